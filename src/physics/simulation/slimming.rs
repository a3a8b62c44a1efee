//! Finding the ropes that have to be [slimmed](crate::physics::soft::Body::slim_to_fit).

use glam::Vec3A;

use super::Simulation;
use crate::physics::contact::Partner;
use crate::physics::soft::Make;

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
                        let point = point + Vec3A::from(rope.origin - other.origin);
                        other.bounds.tree().distance(point, limit, |face| other.corners(face))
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
