//! An engine's settings, by name.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Setting(pub BTreeMap<String, String>);

impl Setting {
    /// Every combination of the values.
    pub fn grid(axes: &[(&str, &[&str])]) -> Vec<Self> {
        axes.iter().fold(vec![Self::default()], |so_far, &(key, values)| {
            so_far.iter().flat_map(|setting| values.iter().map(|value| setting.clone().with(key, value))).collect()
        })
    }

    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.0.insert(key.into(), value.to_string());
        self
    }

    /// Empty if it is not set.
    pub fn word(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }

    /// `None` if it is not set, or is a word such as `off`.
    pub fn number(&self, key: &str) -> Option<f32> {
        self.word(key).parse().ok()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
        out.write_str(&pairs.join(" "))
    }
}
