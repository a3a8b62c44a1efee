//! What a sandbox has in progress: a path being drawn, a joint being made, a drag, a recording and a notice.

use std::path::PathBuf;

use glam::{DVec3, Vec3};

use super::{Ray, SceneItem};
use crate::base::error::Error;
use crate::export::Recording;
use crate::physics::id::BodyId;
use crate::physics::soft::MaterialPoint;
use crate::scenery::{SceneryAddress, SectionKind};

/// What the Build menu offers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) enum Plan {
    Bridge(SectionKind),
    Wall,
    Keep,
    Gate,
    /// All the scenery of a built-in scene.
    Castle(&'static str),
}

/// A path that is being drawn.
pub(super) struct Sketch {
    pub plan: Plan,
    /// Until there are enough of them to build from.
    pub points: Vec<Vec3>,
    /// What has been built, to which further clicks add.
    pub site: Option<SceneryAddress>,
}

impl Sketch {
    /// What the next click does.
    pub fn hint(&self) -> &'static str {
        match (self.plan, &self.site) {
            (Plan::Gate, _) => "Click on a wall, or on the ground, to place the gate",
            (Plan::Castle(_), _) => "Click where the castle is to stand",
            (Plan::Wall, Some(_)) => "Click to carry the wall on, or its first point to close it. Esc finishes",
            (_, Some(_)) => "Click to add a point. Esc finishes",
            (Plan::Keep, None) => "Click the corners of the keep on the ground",
            (_, None) => "Click points on the ground, some tens of metres apart",
        }
    }
}

/// The first end of a joint that is being made. It goes with its body.
#[derive(Clone)]
pub(super) struct FirstEnd {
    pub body: String,
    pub point: MaterialPoint,
}

/// A recording in progress.
pub(super) struct ActiveRecording {
    pub recording: Box<dyn Recording>,
    pub path: PathBuf,
    pub frames: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) enum Notice {
    News(String),
    Error(Error),
}

/// The state of a drag with a tool.
pub(super) enum Drag {
    /// Its click has done all that it does.
    Spent,
    /// A body of a still world that has been clicked. That only selects it, until the mouse moves.
    Touching { name: String, point: Vec3, ray: Ray },
    /// It is dragged in the plane that faced the eye.
    Body { id: BodyId, point: Vec3, normal: Vec3 },
    /// `point` is where it is held, and `start` is where its middle was.
    Moving { thing: SceneItem, first: Ray, point: Vec3, start: Vec3, moved: Option<Vec3>, is_lifting: bool },
    /// A point of a path, where it was, and the ray that took hold of it.
    Point { site: SceneryAddress, index: usize, place: Vec3, first: Ray, is_edit: bool },
    /// It keeps the height at which it was pressed: following the ground that it is changing would make it jump.
    Ground(DVec3),
    /// The knife has come down along the first ray, and is now at the second.
    Knife([Ray; 2]),
    /// The blade or the scoop is in the ground.
    Implement,
}
