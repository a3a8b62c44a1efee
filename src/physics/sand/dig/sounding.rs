//! Where something lies in the ground. Finding that changes nothing, so threads do it for many at once before any digs.

use super::solid::{HEADROOM, STEEP, Sample, Solid, Span};
use crate::geometry::terrain::{Terrain, VertexId};
use crate::physics::sand::Soil;

#[derive(Default)]
pub(in crate::physics::sand) struct Sounding {
    /// The pieces of its surface that are in the ground or just over it.
    pub(super) samples: Vec<Sample>,
    /// Its lowest span at each vertex that it held in the step before, in rising order. It will mostly hold those again.
    spans: Vec<(VertexId, Option<Span>)>,
}

impl Sounding {
    /// `held` are the vertices of its imprint.
    pub fn of(solid: &Solid<'_>, terrain: &Terrain, soil: &Soil, held: &[VertexId]) -> Self {
        if soil.bearing.is_rigid() {
            return Self::default();
        }
        let mut samples = solid.samples((terrain, solid.ceiling(terrain, 0.0)), solid.spacing(terrain), 0.0, |_| true);
        let highest =
            |sample: &Sample| terrain.face_points(sample.ground).iter().map(|own| own.height).fold(f64::MIN, f64::max);
        let is_wall = |sample: &Sample| sample.normal.y.abs() < STEEP && sample.point.y < highest(sample);
        samples.retain(|sample| sample.depth > -HEADROOM * terrain.resolution() || is_wall(sample));
        let span = |&id: &VertexId| Some((id, solid.spans(terrain.at(terrain.index(id)?)).next()));
        Self { samples, spans: held.iter().filter_map(span).collect() }
    }

    /// The first of [`Solid::spans`] at a vertex.
    pub(super) fn lowest_span(&self, solid: &Solid<'_>, terrain: &Terrain, vertex: u32) -> Option<Span> {
        match self.spans.binary_search_by_key(&terrain.id(vertex), |own| own.0) {
            Ok(place) => self.spans[place].1,
            Err(_) => solid.spans(terrain.at(vertex)).next(),
        }
    }
}
