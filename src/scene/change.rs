//! Changes of keys at set times, at once or as glides.

use super::Key;
use crate::base::error::{Error, Result};
use crate::base::param::{Form, Parameter, Parameters, Scale, Value, choices, parameters};

/// A glide that has less than this left is over, so that rounding does not cost it a step; in s.
const SLACK: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ease {
    Smooth,
    Linear,
}
choices!(Ease { Smooth = "smooth", Linear = "linear" });

parameters! {
    /// The keys of a `[[change]]` table that make it gradual.
    Pace {
        /// The time in which a number or a vector glides to its `value`. At 0 it jumps.
        duration: f64 = 0.0, Scale::new("s", 0.0, 1e9).usually(0.0, 20.0);
        /// A smooth glide starts and ends at rest; a linear one keeps one speed.
        ease: Ease = Ease::Smooth, Scale::NONE;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Change {
    /// In seconds.
    pub at: f64,
    pub key: Key,
    pub value: Value,
    pub pace: Pace,
}

impl Change {
    pub fn glides(&self) -> bool {
        self.pace.duration > 0.0
    }

    pub fn is_over(&self, time: f64) -> bool {
        time + SLACK >= self.at + self.pace.duration
    }

    /// What the key is at `time`, if it was `start` when the change began.
    pub fn value_at(&self, time: f64, start: &Value) -> Value {
        if self.is_over(time) {
            return self.value.clone();
        }
        let elapsed = ((time - self.at) / self.pace.duration).max(0.0);
        let share = match self.pace.ease {
            Ease::Smooth => elapsed * elapsed * (3.0 - 2.0 * elapsed),
            Ease::Linear => elapsed,
        };
        blend(start, &self.value, share)
    }

    /// Refuses a glide of a key in `group`, unless it can go from `start` to its value.
    pub fn check_glide(&self, group: &dyn Parameters, start: &Value) -> Result<()> {
        let Self { key, value, .. } = self;
        let refusal = |cause: String, remedy: &str| Err(Error::new(format!("`{key}` cannot glide{cause}"), remedy));
        match self.parameter(group).map(|parameter| parameter.form) {
            Some(Form::Number | Form::Count | Form::Vector | Form::Pair) if !is_numeric(value) => {
                refusal(format!(" to {value}"), "give a number as the `value`, or remove the `duration`")
            }
            Some(Form::Number | Form::Count | Form::Vector | Form::Pair) if !is_numeric(start) => refusal(
                format!(" from {start}, which stands for no number here"),
                "give the key a number before the glide starts, or remove the `duration`",
            ),
            Some(Form::Number | Form::Count | Form::Vector | Form::Pair) => Ok(()),
            _ => refusal(", since it is not a number or a vector".into(), "remove the `duration`"),
        }
    }

    /// How `group` declares the key.
    pub fn parameter(&self, group: &dyn Parameters) -> Option<&'static Parameter> {
        group.declared().iter().find(|parameter| parameter.key == self.key.name)
    }
}

/// A change that is under way.
#[derive(Clone, Debug)]
pub(super) struct Glide {
    pub change: Change,
    pub start: Value,
}

fn is_numeric(value: &Value) -> bool {
    match value {
        Value::Number(_) => true,
        Value::List(items) => items.iter().all(is_numeric),
        Value::Flag(_) | Value::Text(_) => false,
    }
}

fn blend(from: &Value, to: &Value, share: f64) -> Value {
    match (from, to) {
        // Rounding must not take it out of the key's range.
        (&Value::Number(from), &Value::Number(to)) => {
            Value::Number((from + (to - from) * share).max(from.min(to)).min(from.max(to)))
        }
        (Value::List(from), Value::List(to)) => {
            Value::List(from.iter().zip(to).map(|(from, to)| blend(from, to, share)).collect())
        }
        _ => to.clone(),
    }
}
