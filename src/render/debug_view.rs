//! Debug views of what the solver sees: strain, bend, stress, cages, lattices, contacts, pins and sliding sand.

use std::sync::Arc;

use glam::Vec3;

use super::{Finish, Item, StressScale, Stroke, scale_color};
use crate::geometry::mesh::vertex_normals;
use crate::physics::soft::{Body, Edge};
use crate::scene::World;

/// The ends of the scale of colours.
pub const MOST_STRAIN: f32 = 0.1;
pub const MOST_BEND_DEGREES: f32 = 20.0;

const CAGE: [u8; 4] = [0x10, 0x18, 0x30, 0xb0];
const LATTICE: [u8; 4] = [0x00, 0x50, 0x58, 0xd0];
const CONTACT: [u8; 4] = [0xff, 0x20, 0x40, 0xff];
const FORCE: [u8; 4] = [0xff, 0xd0, 0x20, 0xff];
const SLIDING: [u8; 4] = [0x10, 0x60, 0xff, 0xff];
const PIN: [[u8; 4]; 2] = [[0x20, 0x20, 0x28, 0xff], [0xff, 0xff, 0xff, 0xff]];

/// The debug views that are shown beside the plain picture, or in its place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DebugView {
    /// Bodies are drawn as their cages, coloured by this.
    pub measure: Option<Measure>,
    pub cage: bool,
    pub lattice: bool,
    pub contacts: bool,
    pub pins: bool,
    pub triangles: bool,
    pub sliding: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Strain,
    Bend,
    Stress,
}

impl DebugView {
    /// Whether bodies are drawn as their cages.
    pub(super) fn bares_cages(&self) -> bool {
        self.measure.is_some() || self.cage
    }

    pub(super) fn reads_particles(&self) -> bool {
        self.bares_cages() || self.lattice || self.contacts
    }

    /// Gives an item of a body's cage its vertices.
    pub(super) fn paint_cage(&self, item: &mut Item, body: &Body, stress: StressScale) {
        item.positions = body.live().iter().map(|particle| particle.position).collect();
        (item.finish, item.revision) = (Finish::Matte, item.revision + 1);
        (item.normals, item.colors) = match self.measure {
            Some(measure) => (vertex_normals(&item.positions, &item.triangles), colors(body, measure, stress)),
            None => Default::default(),
        };
    }

    pub(super) fn strokes(&self, world: &World) -> Vec<Stroke> {
        let mut strokes = Vec::new();
        let dot = |at: Vec3, width: f32, color| Stroke { start: at, width, end: at, color };
        let bodies = world.simulation().bodies();
        for (body, contacts) in bodies.states.iter().zip(&bodies.contacts) {
            let at = |particle: u32| body.origin + body.particles[particle as usize].position;
            if self.cage {
                strokes.extend(body.rest.edges.iter().map(|edge| Stroke {
                    start: at(edge.ends[0]),
                    width: 1.0,
                    end: at(edge.ends[1]),
                    color: CAGE,
                }));
            }
            if let Some(solid) = body.solid.as_ref().filter(|_| self.lattice) {
                let at = |node: u32| body.origin + solid.nodes[node as usize].position;
                let line =
                    |[start, end]: [u32; 2]| Stroke { start: at(start), width: 1.0, end: at(end), color: LATTICE };
                strokes.extend(solid.rest.lattice.edges().into_iter().map(line));
                let clamped = solid.rest.lattice.clamped.iter().filter(|_| solid.is_clamped);
                strokes.extend(clamped.map(|&node| dot(at(node), 6.0, PIN[0])));
            }
            for (place, force) in self.contacts.then(|| contacts.loaded(body)).into_iter().flatten() {
                // A force of the body's weight on Earth is drawn as long as the body, and a quarter of it half as long.
                let length = body.rest.size * (force.length() / (9.81 * body.tuning.mass)).sqrt().min(1.0);
                let start = body.origin + place;
                strokes.push(Stroke {
                    start,
                    width: 2.0,
                    end: start + length * force.normalize_or_zero(),
                    color: FORCE,
                });
                strokes.push(dot(start, 6.0, CONTACT));
            }
            if self.pins && body.pinned {
                strokes.extend(body.pins().flat_map(|pin| [dot(at(pin), 10.0, PIN[0]), dot(at(pin), 6.0, PIN[1])]));
            }
        }
        if let Some(sand) = world.sand().filter(|_| self.sliding) {
            strokes.extend(
                sand.sliding().map(|vertex| dot(sand.terrain.point(vertex).position().as_vec3(), 4.0, SLIDING)),
            );
        }
        strokes
    }
}

fn colors(body: &Body, measure: Measure, stress: StressScale) -> Arc<[Vec3]> {
    match measure {
        Measure::Strain => edge_colors(body, |edge| body.strain(edge) / MOST_STRAIN),
        Measure::Bend => {
            edge_colors(body, |edge| body.bend(edge).map_or(0.0, |bend| bend.0.to_degrees() / MOST_BEND_DEGREES))
        }
        Measure::Stress => stress.colors(body),
    }
}

/// Each particle shows the one of its edges whose share of the scale is furthest from zero.
fn edge_colors(body: &Body, share_of: impl Fn(&Edge) -> f32) -> Arc<[Vec3]> {
    let mut shares = vec![0.0f32; body.live().len()];
    for edge in &*body.edges() {
        let share = share_of(edge);
        for end in edge.ends.map(|end| end as usize) {
            shares[end] = if share.abs() > shares[end].abs() { share } else { shares[end] };
        }
    }
    shares.into_iter().map(scale_color).collect()
}
