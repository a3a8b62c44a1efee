//! The tools, and how each is set.

use std::path::PathBuf;

use glam::{DVec2, DVec3};

use super::Ray;
use crate::base::param::Value;
use crate::geometry::terrain::Terrain;
use crate::physics::joint::JointKind;
use crate::physics::sand::{EmitterSettings, HeldTool, StampSettings, StampShape};
use crate::physics::soft::Material;

/// Sand is poured from this many tool sizes above the ground.
const JUG_HEIGHT: f64 = 2.0;
/// The rate of pouring, in cubes of the tool's size per second.
const JUG_RATE: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::app) enum Tool {
    Grab,
    Pin,
    Poke,
    Knife,
    Add,
    Move,
    Delete,
    Dig,
    Raise,
    Pour,
    Blade,
    Scoop,
    Path,
    Join,
    Probe,
}

impl Tool {
    /// Whether a click can land on a joint or a probe.
    pub fn picks_fittings(self) -> bool {
        matches!(self, Self::Grab | Self::Delete)
    }

    pub fn needs_sand(self) -> bool {
        matches!(self, Self::Dig | Self::Raise | Self::Pour | Self::Blade | Self::Scoop)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) struct Toolbox {
    pub tool: Tool,
    /// Of a poke at a body of 1 m, in m/s.
    pub strength: f32,
    pub supply: Spawnable,
    /// `None` is the supply's own.
    pub material: Option<Material>,
    /// Of what is added, in m.
    pub supply_size: f64,
    pub joint: JointKind,
    /// The index of the world's axis that a new joint has. `None` faces the viewer, or for a slider follows the clicks.
    pub axis: Option<usize>,
    pub shape: StampShape,
    /// Of the tools for sand, in m.
    pub size: f64,
    /// As a fraction of the size, so that a larger tool is the same tool.
    pub depth: f64,
}

/// The mouse over the view.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) struct Pointer {
    pub ray: Ray,
    pub toolbox: Toolbox,
    /// Whether a thing is to be moved up and down, and not along the ground.
    pub is_lifting: bool,
}

impl Toolbox {
    /// `body_size` is that of a usual body of the scene, and `sizes` are [`Self::sizes`].
    pub fn new(body_size: f64, sizes: Option<[f64; 2]>) -> Self {
        let size = sizes.map_or(1.0, |[least, most]| (4.0 * least).max(0.1 * most).clamp(least, most));
        Self {
            tool: Tool::Grab,
            strength: 12.0,
            supply: Spawnable::Ball,
            material: None,
            supply_size: body_size,
            joint: JointKind::Spring,
            axis: None,
            shape: StampShape::Sphere,
            size,
            depth: 0.25,
        }
    }

    /// The smallest and the largest tool that suit a terrain.
    pub(super) fn sizes(terrain: &Terrain) -> [f64; 2] {
        let [low, high] = terrain.corners();
        let most = (high - low).max_element() / 3.0;
        [(3.0 * terrain.resolution()).min(0.5 * most), most]
    }

    /// What a tool for sand does at this x and z.
    pub(super) fn hand(&self, terrain: &Terrain, position: DVec2) -> HeldTool {
        let size = self.size;
        let stamp =
            |depth| StampSettings { shape: self.shape, position, size: Some(size), depth, ..Default::default() };
        match (self.tool, terrain.height(position)) {
            (Tool::Dig, _) => HeldTool::Tool(stamp(self.depth * size)),
            (Tool::Raise, _) => HeldTool::Tool(stamp(-self.depth * size)),
            (Tool::Pour, Some(height)) => HeldTool::Jug(EmitterSettings {
                position: DVec3::new(position.x, height + JUG_HEIGHT * size, position.y).as_vec3(),
                rate: JUG_RATE * size.powi(3),
                radius: Some(0.15 * size),
                ..Default::default()
            }),
            _ => HeldTool::Empty,
        }
    }
}

/// What the Add tool adds.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) enum Spawnable {
    Ball,
    Cube,
    Torus,
    Cylinder,
    Capsule,
    Cloth,
    Rope,
    Bunny,
    Jelly,
    /// Colliders: a box, a cylinder and a capsule.
    Block,
    Pillar,
    Bollard,
    /// The path is absolute.
    Model(PathBuf),
}

impl Spawnable {
    pub const BUILT_IN: [Self; 12] = [
        Self::Ball,
        Self::Cube,
        Self::Torus,
        Self::Cylinder,
        Self::Capsule,
        Self::Cloth,
        Self::Rope,
        Self::Bunny,
        Self::Jelly,
        Self::Block,
        Self::Pillar,
        Self::Bollard,
    ];

    pub fn is_collider(&self) -> bool {
        matches!(self, Self::Block | Self::Pillar | Self::Bollard)
    }

    pub fn name(&self) -> String {
        match self {
            Self::Model(path) => path.file_stem().unwrap_or_default().to_string_lossy().into(),
            other => format!("{other:?}").to_lowercase(),
        }
    }

    /// The key that says what it is, and its value.
    pub fn source(&self) -> (&'static str, Value) {
        match self {
            Self::Ball => ("shape", "sphere".into()),
            Self::Block => ("shape", "box".into()),
            Self::Pillar => ("shape", "cylinder".into()),
            Self::Bollard => ("shape", "capsule".into()),
            Self::Bunny | Self::Jelly => ("mesh", Value::Text(format!("built-in:{}", self.name()))),
            Self::Model(path) => ("mesh", Value::Text(path.to_string_lossy().into())),
            other => ("shape", Value::Text(other.name())),
        }
    }
}
