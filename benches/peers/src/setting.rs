//! An engine's settings, written as `solver=fem substeps=4`.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Setting(pub BTreeMap<String, String>);

impl Setting {
    pub fn parse(text: &str) -> Self {
        let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        Self(pairs.map(|(key, value)| (key.into(), value.into())).collect())
    }

    /// Every combination of the choices in a text such as `solver=fem|constraints passes=0|3`.
    pub fn grid(text: &str) -> Vec<Self> {
        Self::parse(text).0.iter().fold(vec![Self::default()], |settings, (key, choices)| {
            settings.iter().flat_map(|setting| choices.split('|').map(|choice| setting.with(key, choice))).collect()
        })
    }

    pub fn with(&self, key: &str, value: impl ToString) -> Self {
        let mut setting = self.clone();
        setting.0.insert(key.into(), value.to_string());
        setting
    }

    pub fn with_twice_the_substeps(&self) -> Self {
        self.with("substeps", 2 * self.count("substeps").unwrap_or(1))
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.clone().into_iter().chain(other.0.clone()).collect())
    }

    /// Empty if the key is absent.
    pub fn word(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }

    pub fn number(&self, key: &str) -> Option<f32> {
        self.word(key).parse().ok()
    }

    pub fn count(&self, key: &str) -> Option<u32> {
        self.word(key).parse().ok()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
        formatter.write_str(&pairs.join(" "))
    }
}
