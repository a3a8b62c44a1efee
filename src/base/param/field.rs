//! The types that a parameter can have.

use glam::{DVec2, UVec3, Vec3};

use super::Value;
use super::form::{Form, Scale};

/// A type that converts to and from a [`Value`].
pub(crate) trait Field: Sized {
    const FORM: Form;
    const WORDS: &'static [&'static str] = &[];
    /// `None` if the value has the wrong form or is out of range.
    fn read(value: &Value, scale: &Scale) -> Option<Self>;
    fn value(&self) -> Value;
}

fn number(value: &Value, scale: &Scale) -> Option<f64> {
    match *value {
        Value::Number(number) if (scale.allowed[0]..=scale.allowed[1]).contains(&number) => Some(number),
        _ => None,
    }
}

fn triple<T: Field>(value: &Value, scale: &Scale) -> Option<[T; 3]> {
    let [x, y, z] = value.items()? else { return None };
    Some([T::read(x, scale)?, T::read(y, scale)?, T::read(z, scale)?])
}

pub(crate) fn list<T: Field>(items: &[T]) -> Value {
    Value::List(items.iter().map(Field::value).collect())
}

impl Field for bool {
    const FORM: Form = Form::Flag;
    fn read(value: &Value, _: &Scale) -> Option<Self> {
        if let Value::Flag(flag) = *value { Some(flag) } else { None }
    }
    fn value(&self) -> Value {
        Value::Flag(*self)
    }
}

impl Field for f32 {
    const FORM: Form = Form::Number;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        number(value, scale).map(|number| number as f32)
    }
    fn value(&self) -> Value {
        (*self).into()
    }
}

impl Field for f64 {
    const FORM: Form = Form::Number;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        number(value, scale)
    }
    fn value(&self) -> Value {
        Value::Number(*self)
    }
}

impl Field for DVec2 {
    const FORM: Form = Form::Pair;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let [x, z] = value.items()? else { return None };
        Some(Self::new(number(x, scale)?, number(z, scale)?))
    }
    fn value(&self) -> Value {
        list(&self.to_array())
    }
}

impl Field for Vec<DVec2> {
    const FORM: Form = Form::Pairs;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        value.items()?.iter().map(|item| DVec2::read(item, scale)).collect()
    }
    fn value(&self) -> Value {
        list(self)
    }
}

/// The sides of a rectangle in x and z. One number makes a square.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plan(pub DVec2);

impl Field for Plan {
    const FORM: Form = Form::Plan;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        number(value, scale).map(DVec2::splat).or_else(|| DVec2::read(value, scale)).map(Self)
    }
    fn value(&self) -> Value {
        self.0.value()
    }
}

impl Field for u32 {
    const FORM: Form = Form::Count;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        number(value, scale).filter(|number| number.fract() == 0.0).map(|number| number as u32)
    }
    fn value(&self) -> Value {
        Value::Number(f64::from(*self))
    }
}

impl Field for Vec3 {
    const FORM: Form = Form::Vector;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        triple(value, scale).map(Self::from_array)
    }
    fn value(&self) -> Value {
        list(&self.to_array())
    }
}

impl Field for Vec<Vec3> {
    const FORM: Form = Form::Points;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        value.items()?.iter().map(|item| Vec3::read(item, scale)).collect()
    }
    fn value(&self) -> Value {
        list(self)
    }
}

impl Field for UVec3 {
    const FORM: Form = Form::Counts;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        triple(value, scale).map(Self::from_array)
    }
    fn value(&self) -> Value {
        list(&self.to_array())
    }
}

impl Field for Vec<u32> {
    const FORM: Form = Form::Indices;
    fn read(value: &Value, _: &Scale) -> Option<Self> {
        value.items()?.iter().map(|item| u32::read(item, &Scale::new("", 0.0, u32::MAX.into()))).collect()
    }
    fn value(&self) -> Value {
        list(self)
    }
}

impl Field for String {
    const FORM: Form = Form::Text;
    fn read(value: &Value, _: &Scale) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }
    fn value(&self) -> Value {
        self.as_str().into()
    }
}

impl Field for Vec<String> {
    const FORM: Form = Form::Texts;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let items = value.items().unwrap_or(std::slice::from_ref(value));
        items.iter().map(|item| String::read(item, scale)).filter(|text| text.as_deref() != Some("")).collect()
    }
    fn value(&self) -> Value {
        list(self)
    }
}

/// `None` is written `"auto"`.
impl<T: Field> Field for Option<T> {
    const FORM: Form = T::FORM;
    const WORDS: &'static [&'static str] = AutoAnd::<T>::PADDED.split_at(T::WORDS.len() + 1).0;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        if value.is_word("auto") { Some(None) } else { T::read(value, scale).map(Some) }
    }
    fn value(&self) -> Value {
        self.as_ref().map_or("auto".into(), Field::value)
    }
}

/// `"auto"` and then `T`'s words. An array's length cannot depend on `T`, hence the padding.
struct AutoAnd<T>(T);

impl<T: Field> AutoAnd<T> {
    const PADDED: &'static [&'static str; 16] = &{
        let mut words = ["auto"; 16];
        words.split_at_mut(1).1.split_at_mut(T::WORDS.len()).0.copy_from_slice(T::WORDS);
        words
    };
}

/// A period or decay time in seconds. `"off"` is an endless one, which leaves no force.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time(pub f32);

impl Time {
    /// Turns the force off.
    pub const OFF: Self = Self(f32::INFINITY);
}

impl Field for Time {
    const FORM: Form = Form::Number;
    const WORDS: &'static [&'static str] = &["off"];
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        if value.is_word("off") { Some(Self::OFF) } else { f32::read(value, scale).map(Self) }
    }
    fn value(&self) -> Value {
        if *self == Self::OFF { "off".into() } else { self.0.into() }
    }
}

/// The size of a bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Extent {
    /// The longest side; the proportions are kept.
    Longest(f32),
    /// A side may be zero, for a shape that is flat that way.
    Sides(Vec3),
}

impl Field for Extent {
    const FORM: Form = Form::Extent;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let sides = || Vec3::read(value, &Scale::new("", 0.0, scale.allowed[1]));
        let large_enough = |sides: &Vec3| f64::from(sides.max_element()) >= scale.allowed[0];
        f32::read(value, scale).map(Self::Longest).or_else(|| sides().filter(large_enough).map(Self::Sides))
    }
    fn value(&self) -> Value {
        match self {
            Self::Longest(side) => side.value(),
            Self::Sides(sides) => sides.value(),
        }
    }
}

/// A colour in sRGB.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub(crate) Vec3);

impl Color {
    /// Red, green and blue, each from 0 to 1.
    pub fn to_rgb(self) -> [f32; 3] {
        self.0.into()
    }

    /// From a number such as `0xff8000`.
    pub const fn hex(rgb: u32) -> Self {
        let [_, r, g, b] = rgb.to_be_bytes();
        Self(Vec3::new(r as f32 / 255.0, g as f32 / 255.0, b as f32 / 255.0))
    }
}

impl Field for Color {
    const FORM: Form = Form::Color;
    fn read(value: &Value, _: &Scale) -> Option<Self> {
        let Value::Text(text) = value else { return Vec3::read(value, &Scale::FRACTION).map(Self) };
        let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6 && !digits.starts_with('+'))?;
        u32::from_str_radix(digits, 16).ok().map(Self::hex)
    }
    fn value(&self) -> Value {
        let [r, g, b] = self.0.to_array().map(|channel| (channel * 255.0).round() as u8);
        Value::Text(format!("#{r:02x}{g:02x}{b:02x}"))
    }
}

/// Gives each variant of an enum a word, which is read in any letter case.
macro_rules! choices {
    ($name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        impl $crate::base::param::Field for $name {
            const FORM: $crate::base::param::Form = $crate::base::param::Form::Word;
            const WORDS: &'static [&'static str] = &[$($word),+];
            fn read(value: &$crate::base::param::Value, _: &$crate::base::param::Scale) -> Option<Self> {
                [$(($word, Self::$variant)),+].into_iter().find(|entry| value.is_word(entry.0)).map(|entry| entry.1)
            }
            fn value(&self) -> $crate::base::param::Value {
                match self {
                    $(Self::$variant => $word.into(),)+
                }
            }
        }
    };
}
pub(crate) use choices;
