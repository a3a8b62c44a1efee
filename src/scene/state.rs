//! A copy of a world at one moment, for the timeline, for undoing and for snapshots.

use std::collections::VecDeque;

use super::labels::Labels;
use super::{BodyLabel, Key, Structure, Warning};
use crate::base::param::Value;
use crate::physics::simulation::SimulationState;

/// The seconds at which keys are to change, and to what; in order.
pub(super) type Script = VecDeque<(f64, Key, Value)>;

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
