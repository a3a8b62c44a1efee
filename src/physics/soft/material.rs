//! The named materials, and the two models of a body that they can be.

use crate::base::param::choices;

/// What a body feels like. With the body's size and mass, it chooses the modulus of a solid, or every period and decay
/// time of a hollow body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Material {
    /// Soft, and wobbles for long.
    Jelly,
    /// Firm and bouncy.
    Rubber,
    /// Crushes easily, and hardly bounces.
    Foam,
    /// A skin under pressure.
    Balloon,
    /// A sheet that hardly resists bending.
    Cloth,
    /// Keeps its shape exactly.
    Rigid,
    /// Keeps every dent, and its volume.
    Clay,
}
choices!(Material {
    Jelly = "jelly",
    Rubber = "rubber",
    Foam = "foam",
    Balloon = "balloon",
    Cloth = "cloth",
    Rigid = "rigid",
    Clay = "clay",
});

/// What is inside a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interior {
    /// An elastic material, which carries stress from place to place.
    Solid,
    /// Nothing. The surface keeps its shape by struts, hinges, its volume and shape memory.
    Hollow,
}
choices!(Interior { Solid = "solid", Hollow = "hollow" });

/// A material as a solid.
pub(super) struct SolidPreset {
    /// Young's modulus over the density and the body's size, in m/s². A body on its base is strained by about g over this.
    pub specific_modulus: f32,
    pub poisson_ratio: f32,
    /// Of the slowest mode.
    pub damping_ratio: f32,
}

/// A material on a hollow body of 1 m and [`REFERENCE_PARTICLES`]. Each pair is a period in seconds and
/// the decay time as a multiple of it.
pub(super) struct Preset {
    pub strut: (f32, f32),
    pub hinge: (f32, f32),
    pub volume: (f32, f32),
    pub shape: (f32, f32),
    /// The share by which the pressure stretches the skin.
    pub inflation: f32,
}

pub(super) const REFERENCE_PARTICLES: f32 = 1000.0;
pub(super) const OFF: (f32, f32) = (f32::INFINITY, 1.0);

impl Material {
    /// Whether a closed body of it is solid, unless it is told otherwise.
    pub(crate) fn is_solid(self) -> bool {
        matches!(self, Self::Jelly | Self::Rubber | Self::Foam | Self::Clay)
    }

    pub(super) fn solid_preset(self) -> SolidPreset {
        let (specific_modulus, poisson_ratio, damping_ratio) = match self {
            Self::Jelly => (120.0, 0.47, 0.05),
            Self::Rubber | Self::Balloon | Self::Cloth | Self::Rigid => (1000.0, 0.4, 0.2),
            Self::Foam => (120.0, 0.1, 1.4),
            Self::Clay => (1500.0, 0.42, 0.2),
        };
        SolidPreset { specific_modulus, poisson_ratio, damping_ratio }
    }

    pub(super) fn preset(self) -> Preset {
        let (strut, hinge, volume, shape, inflation) = match self {
            Self::Jelly => ((0.040, 2.0), (0.15, 4.0), (0.05, 2.0), (0.30, 4.0), 0.0),
            Self::Rubber => ((0.040, 1.5), (0.15, 4.0), (0.04, 1.0), (0.05, 0.25), 0.0),
            Self::Foam => ((0.060, 1.0), (0.20, 4.0), OFF, (0.14, 0.1), 0.0),
            Self::Balloon => ((0.014, 10.0), (0.30, 10.0), (0.06, 10.0), (0.40, 10.0), 0.04),
            Self::Cloth => ((0.016, 1.2), (0.60, 1.5), OFF, OFF, 0.0),
            Self::Clay => ((0.008, 1.5), (0.025, 4.0), OFF, OFF, 0.0),
            Self::Rigid => (OFF, OFF, OFF, OFF, 0.0),
        };
        Preset { strut, hinge, volume, shape, inflation }
    }
}
