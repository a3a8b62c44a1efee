//! The terrain in a snapshot. Its public types do not implement serde's traits, which would be a promise.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Edge, Hints, Ledger, Net, Point, Terrain};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Terrain")]
pub(crate) struct StoredTerrain {
    net: Net,
    points: Vec<Point>,
    corners: [DVec2; 2],
    resolution: f64,
    ceiling: f64,
    hints: Hints,
    moved: Ledger,
    touched: Ledger,
    #[serde(skip)]
    suspects: Vec<Edge>,
    gained: f64,
}

pub(crate) mod vertex_ids {
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::geometry::terrain::VertexId;

    pub fn serialize<S: Serializer>(ids: &[VertexId], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(ids.iter().map(|id| (id.index, id.generation)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<VertexId>, D::Error> {
        Ok(Vec::deserialize(deserializer)?
            .into_iter()
            .map(|(index, generation)| VertexId { index, generation })
            .collect())
    }
}

impl Terrain {
    /// Whether its lists fit together, as they do unless it comes from a damaged snapshot.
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
