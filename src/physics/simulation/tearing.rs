//! Tearing bodies between steps. A piece that comes off is a body of its own.

use glam::Vec3;

use super::{Incident, Simulation};
use crate::physics::backend::Download;
use crate::physics::id::BodyId;
use crate::physics::joint::{Holder, Joint};
use crate::physics::soft::{Adjustment, Body, Solver, Tear};

impl Simulation {
    /// Tears the bodies that the latest step has strained too far.
    pub(super) fn tear_overstrained(&mut self) {
        let strained = self.bodies.awake().filter_map(|body| Some((body.id.slot(), body.overstrained()?)));
        let mut tears: Vec<_> = strained.collect();
        tears.sort_unstable_by_key(|own| own.0);
        for (slot, tear) in tears {
            self.tear(slot, &tear);
        }
    }

    /// Tears what `choose` finds of a body as it is now. Returns whether there was anything.
    pub fn cut_body(&mut self, slot: u32, choose: impl FnOnce(&Body) -> Option<Tear>) -> bool {
        self.download(Download::Body(slot));
        choose(&self.bodies[slot]).map(|tear| self.tear(slot, &tear)).is_some()
    }

    fn tear(&mut self, slot: u32, tear: &Tear) {
        let id = self.bodies[slot].id;
        let held_by = self.joints_on(Holder::Body(id));
        let joints: Vec<Joint> = held_by.iter().filter_map(|&own| self.joint(own).cloned()).collect();
        held_by.into_iter().for_each(|own| self.remove_joint(own));
        // A warm start is shared by two bodies, so all go or none.
        for other in self.part_from_bodies(slot) {
            self.clear_forces(other);
        }
        if let Some(sand) = &mut self.sand {
            sand.forget_body(slot);
        }
        self.backend.remove_body(slot);

        let place = self.bodies.place(slot);
        let (body, contacts) = (&mut self.bodies.states[place], &mut self.bodies.contacts[place]);
        let (before, pieces) = (body.rest.particle_count(), body.tear(tear, &self.settings));
        self.bodies.particles = self.bodies.particles + body.rest.particle_count() - before;
        body.survey(self.settings.step());
        body.take_checkpoint();
        contacts.refit(body);
        self.bodies.solvers[place] = Solver::new(self.simd, body);
        body.adjustment = Adjustment::NONE;
        let outcome = self.backend.add_body(body, contacts);
        self.fall_back_after(outcome);
        self.wake(slot);

        let pieces: Vec<BodyId> = pieces.into_iter().map(|piece| self.add_body(piece)).collect();
        for mut joint in joints {
            for end in joint.ends.iter_mut().filter(|end| end.holder == Holder::Body(id)) {
                let all = std::iter::once(id).chain(pieces.iter().copied());
                end.holder = Holder::Body(self.nearest_piece(all, end.pose.position.as_vec3()).unwrap_or(id));
            }
            self.insert_joint(joint);
        }
        if !pieces.is_empty() {
            self.report(Incident::Parted(id, pieces));
        }
    }

    /// Which of some pieces of one whole is nearest to a point of its rest coordinates.
    pub fn nearest_piece(&self, pieces: impl Iterator<Item = BodyId>, at_rest: Vec3) -> Option<BodyId> {
        pieces.min_by_key(|id| self.bodies[id.slot()].rest.distance_to(at_rest).to_bits())
    }
}
