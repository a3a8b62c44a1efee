//! The kinds of joint, and the keys of one that can change while it runs.

use crate::base::error::{Error, Result};
use crate::base::param::{Field, Form, Parameter, Scale, Value, choices, list, parameters};

/// Which motion a joint leaves free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointKind {
    /// None.
    Fixed,
    /// Any turn about one point.
    Ball,
    /// A turn about its axis.
    Hinge,
    /// A move along its axis.
    Slider,
    /// Any, but a force draws its two ends to their distance.
    Spring,
    /// Any that keeps its two ends within their distance.
    Tether,
}

choices!(JointKind {
    Fixed = "fixed",
    Ball = "ball",
    Hinge = "hinge",
    Slider = "slider",
    Spring = "spring",
    Tether = "tether",
});

impl JointKind {
    /// Whether its two ends are at two points.
    pub(crate) fn spans(self) -> bool {
        matches!(self, Self::Spring | Self::Tether)
    }

    /// The unit and the usual range of one of its settings, which depend on whether it turns or moves.
    pub(crate) fn scale(self, parameter: &Parameter) -> Scale {
        let (unit, usual) = match (parameter.key, self) {
            ("limits", Self::Slider) => ("m", [-2.0, 2.0]),
            ("limits", Self::Spring) => ("m", [0.0, 4.0]),
            ("limits", _) => ("°", parameter.scale.usual),
            ("speed", Self::Slider) => ("m/s", [-2.0, 2.0]),
            ("speed", _) => ("°/s", parameter.scale.usual),
            ("strength", Self::Slider) => ("N", parameter.scale.usual),
            ("strength", _) => ("N·m", parameter.scale.usual),
            _ => return parameter.scale,
        };
        Scale { unit, usual, ..parameter.scale }
    }

    /// What its limits and its speed are to be multiplied by, for radians or metres.
    pub(crate) fn unit(self) -> f64 {
        if matches!(self, Self::Ball | Self::Hinge) { 1f64.to_radians() } else { 1.0 }
    }

    /// Whether a joint of this kind has any use for a key.
    pub(crate) fn reads(self, key: &str) -> bool {
        match key {
            "length" => self.spans(),
            "axis" => matches!(self, Self::Ball | Self::Hinge | Self::Slider),
            "limits" => !matches!(self, Self::Fixed | Self::Tether),
            "speed" | "strength" => matches!(self, Self::Hinge | Self::Slider),
            "stiffness" | "damping" => self == Self::Spring,
            _ => true,
        }
    }
}

/// The least and the greatest angle in degrees, or distance in m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits(pub f32, pub f32);

impl Field for Limits {
    const FORM: Form = Form::Range;

    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let [low, high] = value.items()? else { return None };
        Some(Self(f32::read(low, scale)?, f32::read(high, scale)?)).filter(|own| own.0 <= own.1)
    }

    fn value(&self) -> Value {
        list(&[self.0, self.1])
    }
}

parameters! {
    /// The keys of a `[joint.NAME]` table that take effect at once. `None` is "auto".
    /// [`JointDef`](crate::JointDef) has an example.
    pub JointSettings {
        /// How far a hinge may turn in °, or a slider move in m, from where it starts. For a ball, the second is how far its
        /// axis may swing in °; for a spring they bound its length. Automatic has none.
        limits: Option<Limits> = None, Scale::new("", -1e6, 1e6).usually(-180.0, 180.0);
        /// A motor drives a hinge at this many °/s, or a slider at this many m/s. Automatic has no motor.
        speed: Option<f32> = None, Scale::new("", -1e5, 1e5).usually(-360.0, 360.0);
        /// The motor's greatest torque in N·m, or force in N. Automatic has no bound. Without a `speed` it is a brake.
        strength: Option<f32> = None, Scale::new("", 0.0, 1e12).usually(0.0, 200.0);
        /// Of a spring.
        stiffness: f32 = 100.0, Scale::new("N/m", 0.0, 1e12).usually(1.0, 10000.0);
        /// Of a spring.
        damping: f32 = 0.0, Scale::new("N·s/m", 0.0, 1e12).usually(0.0, 50.0);
        /// That of a spring at rest, or the greatest of a tether. Automatic is as at the start.
        length: Option<f32> = None, Scale::new("m", 0.0, 1e6).usually(0.0, 5.0);
        /// It breaks when the mean force of a step would pass this. Automatic never does.
        break_force: Option<f32> = None, Scale::new("N", 0.0, 1e15).usually(1.0, 5000.0);
        /// Whether the two things meet each other. Automatic is true for a spring, a tether and an endless plane.
        collide: Option<bool> = None, Scale::NONE;
    }
}

impl JointSettings {
    /// Refuses a key that this kind of joint would ignore.
    pub(crate) fn check(&self, kind: JointKind) -> Result<()> {
        use crate::base::param::Parameters;
        let mut given =
            self.values().into_iter().zip(Self::default().values()).filter(|(own, default)| own.1 != default.1);
        given.try_for_each(|((parameter, _), _)| kind.check_key(parameter.key))
    }

    /// The motor's speed, and its greatest torque or force.
    pub(crate) fn motor(&self) -> Option<[f32; 2]> {
        self.speed.or(self.strength).map(|_| [self.speed.unwrap_or(0.0), self.strength.unwrap_or(f32::INFINITY)])
    }
}

impl JointKind {
    /// Refuses a key that is given, if this kind has no use for it.
    fn check_key(self, key: &str) -> Result<()> {
        if self.reads(key) {
            return Ok(());
        }
        let reads = |word: &&&str| Self::read(&(**word).into(), &Scale::NONE).is_some_and(|kind| kind.reads(key));
        let kinds: Vec<_> = Self::WORDS.iter().filter(reads).map(|word| format!("\"{word}\"")).collect();
        let cause = format!("a {} joint has no `{key}`", self.value().unquoted());
        Err(Error::new(cause, format!("remove it, or make the `type` {}", kinds.join(" or "))).about(key))
    }
}
