//! The terrain on the device. Only what an edit has changed is uploaded.

use bytemuck::Pod;

use super::buffers::Buffers;
use super::records::Binding;
use super::records::{GroundFace, GroundPoint};
use crate::base::device::Slots;
use crate::base::error::Result;
use crate::geometry::terrain::{HalfEdge, NONE, Terrain};
use crate::physics::contact::packed::Station;

pub(super) struct GroundCopy {
    points: Slots<GroundPoint>,
    faces: Slots<GroundFace>,
    /// The terrain's ledgers of vertices and of faces, at the last look.
    seen: [u64; 2],
}

impl GroundCopy {
    pub fn new(terrain: &Terrain, buffers: &mut Buffers) -> Result<Self> {
        let net = &terrain.net;
        buffers.admit(Binding::GroundPoints, net.vertex_slots() * size_of::<GroundPoint>())?;
        buffers.admit(Binding::GroundFaces, net.face_slots() * size_of::<GroundFace>())?;
        let copy = Self {
            points: (0..net.vertex_slots() as u32).map(|vertex| point(terrain, vertex)).collect(),
            faces: (0..net.face_slots() as u32).map(|slot| face(terrain, slot)).collect(),
            seen: [terrain.touched.now(), net.rewired.now()],
        };
        buffers.fill(Binding::GroundPoints, copy.points.values())?;
        buffers.fill(Binding::GroundFaces, copy.faces.values())?;
        Ok(copy)
    }

    pub fn follow(&mut self, terrain: &Terrain, buffers: &mut Buffers) -> Result<()> {
        let (net, before) = (&terrain.net, [self.points.now(), self.faces.now()]);
        let [vertices_seen, faces_seen] = std::mem::replace(&mut self.seen, [terrain.touched.now(), net.rewired.now()]);
        terrain.touched.since(vertices_seen).for_each(|vertex| self.points.set(vertex, point(terrain, vertex)));
        for slot in net.rewired.since(faces_seen) {
            let own = face(terrain, slot);
            self.faces.set(slot, own);
            // The faces beside it now have another across from them.
            own.across
                .into_iter()
                .filter(|&slot| slot != NONE)
                .for_each(|slot| self.faces.set(slot, face(terrain, slot)));
        }
        upload(&self.points, before[0], Binding::GroundPoints, buffers)?;
        upload(&self.faces, before[1], Binding::GroundFaces, buffers)
    }
}

fn upload<T: Pod + PartialEq>(slots: &Slots<T>, since: u64, binding: Binding, buffers: &mut Buffers) -> Result<()> {
    if buffers.reserve(binding, size_of_val(slots.values()))? {
        buffers.write(binding, 0, slots.values());
    } else {
        slots.changed_since(since).into_iter().for_each(|run| buffers.write(binding, run.start, &slots.values()[run]));
    }
    Ok(())
}

fn point(terrain: &Terrain, vertex: u32) -> GroundPoint {
    let Station { cell, rest, .. } = Station::at(terrain.point(vertex).position());
    GroundPoint { cell, sunk: terrain.point(vertex).sunk, rest }
}

fn face(terrain: &Terrain, slot: u32) -> GroundFace {
    let across = HalfEdge::of(slot).map(|edge| terrain.net.twin(edge.next()).map_or(NONE, HalfEdge::face));
    GroundFace { corners: terrain.net.corners(slot), across }
}
