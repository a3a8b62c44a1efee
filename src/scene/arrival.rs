//! A body that has been made and checked, and is to appear later.

use glam::Vec3;

use super::BodyLabel;
use crate::base::error::Result;
use crate::physics::soft::{Body, BodySettings, Placement, WorldSettings};

/// When and how the bodies of a table appear.
#[derive(Clone, Copy)]
pub(super) struct Entrance {
    /// In seconds.
    pub at: f64,
    /// In m/s and rad/s.
    pub velocity: Vec3,
    pub spin: Vec3,
}

pub(super) struct Arrival {
    pub entrance: Entrance,
    /// As it will start. It has no handle yet.
    pub body: Body,
    pub label: BodyLabel,
}

impl Arrival {
    /// `body` has taken no step.
    pub fn new(entrance: Entrance, mut body: Body, label: BodyLabel, world: &WorldSettings) -> Self {
        body.survey(world.step());
        Self { entrance, body, label }
    }

    /// Whether a key of `[body.NAME]` concerns it: `name` is that of its table, or its own.
    pub fn is_called(&self, name: &str) -> bool {
        self.label.table == name || self.label.name == name
    }

    /// As if it had been made with these settings in the first place. Its cage and its lattice are kept.
    pub fn with_settings(&self, settings: BodySettings, world: &WorldSettings) -> Result<Self> {
        let (old, Entrance { velocity, spin, .. }) = (&self.body, self.entrance);
        let placement = Placement { center: old.origin, rotation: old.orientation.as_quat(), velocity, spin };
        let shape = (old.rest.clone(), old.filling.clone());
        let mut body = Body::new(shape, settings, old.default_material, world, &placement)
            .map_err(|error| error.within(format_args!("body `{}`", self.label.name)))?;
        for particle in old.pins() {
            body.pin(particle);
        }
        Ok(Self::new(self.entrance, body, self.label.clone(), world))
    }
}
