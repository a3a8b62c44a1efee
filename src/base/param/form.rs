//! The form, unit and range of a parameter's values.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Flag,
    /// One of the parameter's words and nothing else.
    Word,
    Number,
    Count,
    Vector,
    Counts,
    /// A number or a vector.
    Extent,
    /// An x and a z.
    Pair,
    /// A least and a greatest number.
    Range,
    /// A number or a pair.
    Plan,
    Pairs,
    Points,
    Indices,
    Region,
    Color,
    Text,
    /// One text, or a list.
    Texts,
    /// West, south, east and north.
    Sides,
}

/// The unit and range of a parameter's numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub unit: &'static str,
    pub allowed: [f64; 2],
    /// The part of the range that a slider covers.
    pub usual: [f64; 2],
}

impl Scale {
    pub const NONE: Self = Self::new("", 0.0, 0.0);
    pub const FRACTION: Self = Self::new("", 0.0, 1.0);
    pub const POSITION: Self = Self::new("m", -1e6, 1e6).usually(-10.0, 10.0);
    pub const LENGTH: Self = Self::new("m", 1e-3, 1e5).usually(0.1, 10.0);
    pub const ROTATION: Self = Self::new("°", -3600.0, 3600.0).usually(-180.0, 180.0);
    pub const VELOCITY: Self = Self::new("m/s", -1e4, 1e4).usually(-20.0, 20.0);
    pub const SPIN: Self = Self::new("°/s", -1e5, 1e5).usually(-720.0, 720.0);
    pub const FRICTION: Self = Self::new("", 0.0, 100.0).usually(0.0, 2.0);

    pub const fn new(unit: &'static str, min: f64, max: f64) -> Self {
        Self { unit, allowed: [min, max], usual: [min, max] }
    }

    pub const fn usually(self, min: f64, max: f64) -> Self {
        Self { usual: [min, max], ..self }
    }
}
