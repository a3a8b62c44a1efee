//! The types of this module as the values of scene keys.

use glam::Vec3;

use super::{Bounds, Primitive, Resolution};
use crate::base::param::{Field, Form, Scale, Value, choices, list};

/// A part of space, as a union of boxes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Region(pub Vec<Bounds>);

impl Field for Region {
    const FORM: Form = Form::Region;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let one_box = |value: &Value| match value.items()? {
            [a, b] => Some(Bounds::of([Vec3::read(a, scale)?, Vec3::read(b, scale)?])),
            _ => None,
        };
        one_box(value).map(|only| vec![only]).or_else(|| value.items()?.iter().map(one_box).collect()).map(Self)
    }
    fn value(&self) -> Value {
        Value::List(self.0.iter().map(|part| list(&[Vec3::from(part.min), part.max.into()])).collect())
    }
}

impl Field for Resolution {
    const FORM: Form = Form::Count;
    const WORDS: &'static [&'static str] = &["auto", "exact"];
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        match value {
            _ if value.is_word("auto") => Some(Self::Auto),
            _ if value.is_word("exact") => Some(Self::Exact),
            _ => u32::read(value, scale).map(|count| Self::Particles(count as usize)),
        }
    }
    fn value(&self) -> Value {
        match *self {
            Self::Auto => "auto".into(),
            Self::Exact => "exact".into(),
            Self::Particles(count) => Value::Number(count as f64),
        }
    }
}

choices!(Primitive {
    Sphere = "sphere",
    Cube = "cube",
    Tetrahedron = "tetrahedron",
    Cylinder = "cylinder",
    Capsule = "capsule",
    Torus = "torus",
    Cloth = "cloth",
    Rope = "rope",
});
