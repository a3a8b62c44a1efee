//! What snapshots and the timeline ask of a terrain.

use super::Terrain;

impl Terrain {
    /// Whether its lengths and indices are consistent. Only a damaged snapshot can make this false.
    pub(crate) fn is_whole(&self) -> bool {
        self.points.len() >= self.net.vertex_slots()
            && self.net.is_whole()
            && self.net.vertices().all(|vertex| self.point(vertex).position().is_finite())
            && self.resolution > 0.0
            && self.corners[0].cmplt(self.corners[1]).all()
            && self.hints.is_whole()
            && self.moved.is_whole()
            && self.touched.is_whole()
    }

    /// The memory that a copy takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.points) + self.net.bytes() + self.moved.bytes() + self.touched.bytes()
    }
}
