//! A parameter's value before it has a type.

use std::fmt;

/// What a scene file, `--set` or a slider supplies. It prints as TOML.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    /// Its text, or each in its list.
    pub fn change_texts(&mut self, change: &mut dyn FnMut(&mut String)) {
        match self {
            Self::Text(text) => change(text),
            Self::List(items) => items.iter_mut().for_each(|item| item.change_texts(change)),
            _ => {}
        }
    }

    /// Reads TOML, or else takes the text as it stands, so that a shell user need not quote words.
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let toml = text.parse().ok().and_then(|value| Self::from_toml(&value));
        toml.or_else(|| text.parse().ok().map(Self::Number)).unwrap_or_else(|| Self::Text(text.into()))
    }

    /// `None` for dates and tables, which no parameter takes.
    pub fn from_toml(value: &toml_edit::Value) -> Option<Self> {
        use toml_edit::Value as Toml;
        Some(match value {
            Toml::Boolean(flag) => Self::Flag(*flag.value()),
            Toml::Integer(number) => Self::Number(*number.value() as f64),
            Toml::Float(number) => Self::Number(*number.value()),
            Toml::String(text) => Self::Text(text.value().clone()),
            Toml::Array(items) => Self::List(items.iter().map(Self::from_toml).collect::<Option<_>>()?),
            Toml::Datetime(_) | Toml::InlineTable(_) => return None,
        })
    }

    pub fn is_word(&self, word: &str) -> bool {
        matches!(self, Self::Text(text) if text.trim().eq_ignore_ascii_case(word))
    }

    /// As it prints, but text goes without its quotes.
    pub fn unquoted(&self) -> String {
        if let Self::Text(text) = self { text.clone() } else { self.to_string() }
    }

    pub fn items(&self) -> Option<&[Self]> {
        match self {
            Self::List(items) => Some(items),
            _ => None,
        }
    }
}

impl From<f32> for Value {
    fn from(number: f32) -> Self {
        Self::Number(shortest(number))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Number(number) if *number == 0.0 || (1e-4..1e6).contains(&number.abs()) => write!(f, "{number}"),
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Text(text) => write!(f, "{}", toml_edit::Value::from(text.as_str())),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

/// Widens by way of the shortest decimal, so that `0.1` stays `0.1`.
pub(crate) fn shortest(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(f64::NAN)
}

/// `number` to three significant digits, for people to read.
pub(crate) fn rounded(number: impl Into<f64>) -> Value {
    Value::Number(format!("{:.2e}", number.into()).parse().unwrap_or(f64::NAN))
}
