//! A copy of a world at one moment, for the timeline, for undoing and for snapshots.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arrival::Arrival;
use super::change::{Change, Glide};
use super::labels::Labels;
use super::{BodyLabel, Structure, Warning};
use crate::physics::joint::Joint;
use crate::physics::simulation::SimulationState;

/// What a world has yet to do by itself.
#[derive(Clone, Default)]
pub(super) struct Script {
    /// In the order of their times.
    pub changes: VecDeque<Change>,
    /// In the order in which they began.
    pub glides: Vec<Glide>,
    /// In the order of their times.
    pub arrivals: VecDeque<Arc<Arrival>>,
    /// Those that wait for a body to appear.
    pub joints: Vec<AwaitedJoint>,
}

/// A joint that has been made and checked. The handles of its holders mean nothing yet.
#[derive(Clone)]
pub(super) struct AwaitedJoint {
    pub name: String,
    /// The names of what its two ends hold; empty for the world.
    pub holders: [String; 2],
    pub joint: Joint,
}

impl Script {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.glides.is_empty() && self.arrivals.is_empty()
    }
}

/// What never changes is shared with the world.
pub(crate) struct WorldState {
    pub(super) simulation: SimulationState,
    pub labels: Labels,
    pub scenery: Vec<Structure>,
    pub(super) script: Script,
    pub(super) warnings: Vec<Warning>,
}

impl WorldState {
    /// About the memory that it does not share.
    pub fn bytes(&self) -> usize {
        self.simulation.bytes() + self.labels.bodies.len() * size_of::<BodyLabel>()
    }
}

#[cfg(test)]
mod tests {
    use crate::Scene;

    #[test]
    fn a_state_whose_grains_have_no_size_is_not_whole() {
        let mut state = Scene::parse("[terrain]", "a.toml").unwrap().build().unwrap().capture().simulation;
        assert!(state.is_whole());
        for size in [0.0, -0.025, f64::NAN] {
            state.sand.as_mut().unwrap().soil.grain_size = size;
            assert!(!state.is_whole(), "{size}");
        }
    }
}
