//! Mesh maintenance where the ground has not changed for a while.

use std::collections::VecDeque;

use crate::geometry::terrain::{Mark, Terrain};

/// In seconds. Tidying sooner would remove vertices that moving sand is about to need again.
const QUIET_TIME: f64 = 0.5;

#[derive(Clone, Default)]
pub(crate) struct Upkeep {
    /// The time and the terrain's `touched` after each recent step that changed it.
    pub moments: VecDeque<(f64, u64)>,
    /// Vertices last touched up to this have been tidied.
    pub done: u64,
    pub due: Vec<u32>,
}

impl Upkeep {
    pub fn is_at_rest(&self, terrain: &Terrain) -> bool {
        self.done == terrain.touched.now()
    }

    /// Returns the vertices of moved sand that it has looked at and kept.
    pub fn tick(&mut self, terrain: &mut Terrain, time: f64) -> &[u32] {
        let start = self.done;
        while let Some((_, moment)) = self.moments.pop_front_if(|entry| entry.0 + QUIET_TIME <= time) {
            self.done = moment;
        }
        self.due.clear();
        self.due.extend(terrain.touched.between(start, self.done));
        for &vertex in &self.due {
            terrain.tidy(vertex);
        }
        if terrain.touched.now() > self.moments.back().map_or(self.done, |entry| entry.1) {
            self.moments.push_back((time, terrain.touched.now()));
        }
        self.due.retain(|&vertex| terrain.net.has_vertex(vertex) && terrain.point(vertex).is(Mark::Covered));
        &self.due
    }
}
