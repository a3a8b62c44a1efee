//! Parameters, each declared once. Validation, `--set`, the sliders and the reference page all read
//! that declaration.

mod field;
mod form;
mod value;

pub use field::{Color, Extent, Time};
pub(crate) use field::{Field, Plan, choices, list};
pub(crate) use value::{Value, rounded, shortest};

pub(crate) use self::form::{Form, Scale};
use crate::base::error::{Error, ErrorKind, Result};

/// What a key means and which values it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub key: &'static str,
    pub help: &'static str,
    pub form: Form,
    /// Words accepted in place of the form, such as `auto`.
    pub words: &'static [&'static str],
    pub scale: Scale,
}

impl Parameter {
    /// The values taken, as a phrase: `a number from 0 to 1, or "auto"`.
    pub fn accepts(&self) -> String {
        let [min, max] = self.scale.allowed.map(Value::Number);
        let range = format!("from {min} to {max} {}", self.scale.unit);
        let range = range.trim_end();
        let words = self.words.iter().map(|word| format!("\"{word}\"")).collect::<Vec<_>>().join(", ");
        let form = match self.form {
            Form::Word => return format!("one of {words}"),
            Form::Flag => "true or false".into(),
            Form::Number => format!("a number {range}"),
            Form::Count => format!("a whole number {range}"),
            Form::Vector => format!("[x, y, z], each {range}"),
            Form::Counts => format!("[x, y, z], each a whole number {range}"),
            Form::Extent => format!("a number or [x, y, z], {range}"),
            Form::Pair => format!("[x, z], each {range}"),
            Form::Range => format!("[least, greatest], each {range}"),
            Form::Plan => format!("a number or [x, z], {range}"),
            Form::Pairs => "a list of points [x, z]".into(),
            Form::Points => format!("a list of points [x, y, z], {range}"),
            Form::Indices => "a list of whole numbers from 0".into(),
            Form::Region => "a list of boxes, each two corners [[x, y, z], [x, y, z]]".into(),
            Form::Color => "\"#rrggbb\" or [r, g, b] from 0 to 1".into(),
            Form::Text => "text in quotes".into(),
            Form::Texts => "a list of texts in quotes".into(),
            Form::Sides => "[west, south, east, north] in degrees".into(),
        };
        if words.is_empty() { form } else { format!("{form}, or {words}") }
    }

    pub fn read<T: Field>(&self, value: &Value) -> Result<T> {
        T::read(value, &self.scale).ok_or_else(|| {
            let guess = match value {
                Value::Text(word) => suggestion(word, self.words.iter().copied()),
                _ => String::new(),
            };
            Error::new(format!("`{}` cannot be {value}", self.key), format!("{guess}give {}", self.accepts()))
        })
    }
}

/// A struct made by [`parameters!`].
pub(crate) trait Parameters {
    fn declared(&self) -> &'static [Parameter];
    fn get(&self, key: &str) -> Option<Value>;
    /// Returns whether the key is one of this struct's. A refused value changes nothing.
    fn try_set(&mut self, key: &str, value: &Value) -> Result<bool>;
    fn boxed(&self) -> Box<dyn Parameters>;

    /// Refuses a value that a program has put in a field, if a scene file could not have it.
    fn validate(&self) -> Result<()> {
        let mut copy = self.boxed();
        self.values().iter().try_for_each(|(parameter, value)| copy.try_set(parameter.key, value).map(drop))
    }

    fn values(&self) -> Vec<(&'static Parameter, Value)> {
        self.declared().iter().filter_map(|parameter| Some((parameter, self.get(parameter.key)?))).collect()
    }
}

/// Sets `key` in whichever of `groups` declares it.
pub(crate) fn set(groups: &mut [&mut dyn Parameters], key: &str, value: &Value) -> Result<()> {
    for group in groups.iter_mut() {
        if group.try_set(key, value)? {
            return Ok(());
        }
    }
    Err(unknown("key", key, groups.iter().flat_map(|group| group.declared()).map(|parameter| parameter.key)))
}

/// The error for a name that is not among the `known` ones.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    const MOST_LISTED: usize = 60;
    let known: Vec<_> = known.into_iter().collect();
    let choices = match known.as_slice() {
        [] => format!("there is no {what} here"),
        all if all.len() > MOST_LISTED => {
            format!("choose from {} and {} more", all[..MOST_LISTED].join(", "), all.len() - MOST_LISTED)
        }
        all => format!("choose from {}", all.join(", ")),
    };
    Error::new(format!("unknown {what} `{name}`"), suggestion(name, known) + &choices).of_kind(ErrorKind::NotFound)
}

/// `did you mean …? ` with a trailing space, or nothing when no candidate is close.
fn suggestion<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let typed = typed.to_lowercase();
    // The first measure favours a common beginning; the second forgives swapped letters in short words.
    let likeness = |other: &str| {
        strsim::jaro_winkler(&typed, other).max(0.2 + strsim::normalized_damerau_levenshtein(&typed, other))
    };
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, best)) if score > 0.8 => format!("did you mean `{best}`? If not, "),
        _ => String::new(),
    }
}

/// A field's name as a key: `r#type` is `type`.
pub(crate) const fn unraw(name: &str) -> &str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

/// Declares a struct of parameters. Each field is `key: Type = default, scale;` under a doc comment,
/// which is also its help text. A `pub` one is part of the typed API, and may gain fields.
macro_rules! parameters {
    ($(#[$meta:meta])* pub $name:ident $fields:tt) => {
        $crate::base::param::parameters!(@declare $(#[$meta])* #[non_exhaustive] pub $name $fields);
    };
    ($(#[$meta:meta])* $name:ident $fields:tt) => {
        $crate::base::param::parameters!(@declare $(#[$meta])* pub(crate) $name $fields);
    };
    (@declare $(#[$meta:meta])* $visibility:vis $name:ident {
        $($(#[doc = $help:literal])+ $key:ident: $type:ty = $default:expr, $scale:expr;)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $($(#[doc = $help])+ pub $key: $type,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)+ }
            }
        }

        impl $crate::base::param::Parameters for $name {
            fn declared(&self) -> &'static [$crate::base::param::Parameter] {
                const DECLARED: &[$crate::base::param::Parameter] = &[$($crate::base::param::Parameter {
                    key: $crate::base::param::unraw(stringify!($key)),
                    help: concat!($($help),+).trim_ascii(),
                    form: <$type as $crate::base::param::Field>::FORM,
                    words: <$type as $crate::base::param::Field>::WORDS,
                    scale: $scale,
                }),+];
                DECLARED
            }

            fn get(&self, key: &str) -> Option<$crate::base::param::Value> {
                match key {
                    $(_ if key == $crate::base::param::unraw(stringify!($key)) => Some($crate::base::param::Field::value(&self.$key)),)+
                    _ => None,
                }
            }

            fn try_set(&mut self, key: &str, value: &$crate::base::param::Value) -> $crate::base::error::Result<bool> {
                match self.declared().iter().find(|parameter| parameter.key == key) {
                    $(Some(parameter) if key == $crate::base::param::unraw(stringify!($key)) => self.$key = parameter.read(value)?,)+
                    _ => return Ok(false),
                }
                Ok(true)
            }

            fn boxed(&self) -> Box<dyn $crate::base::param::Parameters> {
                Box::new(self.clone())
            }
        }
    };
}
pub(crate) use parameters;
