//! The bodies of a recording, in one order for all its frames.

use rustc_hash::FxHashMap;

use crate::physics::id::BodyId;
use crate::scene::{BodyView, World};

/// Those that a world had when the recording began, and then those that had yet to appear.
pub(super) struct Cast {
    present: Vec<BodyId>,
    awaited: Vec<String>,
    /// The names of the joints and the probes, those that wait for a body included.
    pub joints: Vec<String>,
    pub probes: Vec<String>,
}

impl Cast {
    pub fn of(world: &World) -> Self {
        Self {
            present: world.bodies().map(|body| body.id()).collect(),
            awaited: world.awaited_bodies().map(|(body, _)| body.name().into()).collect(),
            joints: world.joint_names().map(String::from).collect(),
            probes: world.probe_names().map(String::from).collect(),
        }
    }

    /// Whether it has a body that is present now.
    pub fn has(&self, body: BodyView<'_>) -> bool {
        body.label.whole.is_none() || self.present.contains(&body.id())
    }

    /// Each as it is, with `true`; or as it will start, with `false`.
    pub fn bodies<'a>(&self, world: &'a World) -> Vec<(BodyView<'a>, bool)> {
        let to_come: FxHashMap<_, _> = world.awaited_bodies().map(|(body, _)| (body.name(), body)).collect();
        let present = self.present.iter().filter_map(|&id| Some((world.get_body(id).ok()?, true)));
        let awaited = self.awaited.iter().filter_map(|name| match to_come.get(name.as_str()) {
            Some(&body) => Some((body, false)),
            None => Some((world.body(name)?, true)),
        });
        present.chain(awaited).collect()
    }
}
