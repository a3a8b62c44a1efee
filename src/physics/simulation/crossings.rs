//! Counting the places where bodies pass through each other.

use glam::Vec3A;
use rayon::prelude::*;

use super::Simulation;
use crate::geometry::mesh::{Bounds, IndexedTriangles};
use crate::physics::soft::Body;

impl Simulation {
    /// How many edges of cages pierce the cage of another body. All particles must be current.
    pub fn crossings(&self) -> usize {
        let pierced = self.bodies.states.par_iter().flat_map_iter(|body| self.edges_through(body));
        let mut edges: Vec<_> = pierced.collect();
        edges.sort_unstable();
        edges.dedup();
        edges.len()
    }

    /// Each as its body's slot and its ends.
    fn edges_through(&self, body: &Body) -> Vec<(u32, [u32; 2])> {
        let (bounds, mut others, mut edges) = (body.world_bounds(), Vec::new(), Vec::new());
        self.broad_phase.tree.visit(|node| node.overlaps(&bounds), |slot| others.push(&self.bodies[slot]));
        others.retain(|other| {
            other.id != body.id
                && !body.exempt.bodies.contains(&other.id.slot())
                && other.world_bounds().overlaps(&bounds)
        });
        if others.is_empty() {
            return edges;
        }
        let mut tree = body.rest.tree.clone();
        tree.refit(|face| Bounds::of(body.corners(face)));
        let position = |particle: u32| body.particles[particle as usize].x();
        let surface = IndexedTriangles { triangles: &body.rest.surface.triangles, position, tree: &tree };
        for other in others {
            let shift = Vec3A::from(other.origin - body.origin);
            for ends in other.rest.links() {
                let segment = ends.map(|end| other.particles[end as usize].x() + shift);
                surface.pierced_by(segment, 0.0, |_, _| edges.push((other.id.slot(), ends)));
            }
        }
        edges
    }
}
