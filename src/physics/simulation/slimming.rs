//! Finding the ropes that have to be [slimmed](crate::physics::soft::Body::slim_to_fit).

use glam::Vec3A;

use super::Simulation;
use crate::geometry::mesh::{blend, nearest_on_triangle};
use crate::physics::contact::Partner;
use crate::physics::soft::{Body, Make};

impl Simulation {
    /// The step's meetings must have been listed. Returns whether any rope has changed.
    pub(super) fn slim_tangled_ropes(&mut self) -> bool {
        let mut has_changed = false;
        for place in 0..self.bodies.active {
            let (rope, own) = (&self.bodies.states[place], &self.bodies.contacts[place]);
            if rope.tuning.make != Make::Rope {
                continue;
            }
            let itself = Partner::Body(rope.id.slot());
            let is_owner = |&slot: &u32| {
                self.bodies.contacts[self.bodies.place(slot)].body_contacts.tangled_partners().any(|own| own == itself)
            };
            let owners = own.neighbours.iter().copied().filter(is_owner).map(Partner::Body);
            let partners: Vec<_> =
                own.body_contacts.tangled_partners().filter(|&own| own != itself).chain(owners).collect();
            let distance = |point: Vec3A, limit: f32| {
                let each = partners.iter().map(|&partner| match partner {
                    Partner::Collider(slot) => self.colliders[slot].distance_from(rope, point, limit),
                    Partner::Body(slot) => {
                        let other = &self.bodies[slot];
                        distance_to_cage(other, point + Vec3A::from(rope.origin - other.origin), limit)
                    }
                });
                each.fold(limit, f32::min)
            };
            if let Some(slimming) = (!partners.is_empty()).then(|| rope.slim_to_fit(distance)).flatten() {
                self.bodies.states[place].slim(slimming);
                has_changed = true;
            }
        }
        has_changed
    }
}

/// From a point that is counted from the body's origin, up to a `limit`. The body's tree must be current.
fn distance_to_cage(body: &Body, point: Vec3A, limit: f32) -> f32 {
    let squared = |face: u32| {
        let corners = body.corners(face);
        point.distance_squared(blend(corners, nearest_on_triangle(point, corners)))
    };
    body.triangles().tree.nearest(point, limit, squared).map_or(limit, |(_, squared)| squared.sqrt())
}
