//! Tearing bodies between steps. A piece that comes off is a body of its own.

use glam::Vec3;
use rustc_hash::FxHashSet;

use super::{Incident, Simulation};
use crate::physics::backend::Download;
use crate::physics::contact::{BodyContact, Partner};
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
        self.download(Download::Everything);
        let (id, may_cross) = (self.bodies[slot].id, self.bodies[slot].bounds.may_cross);
        let held_by = self.joints_on(Holder::Body(id));
        let joints: Vec<Joint> = held_by.iter().filter_map(|&own| self.joint(own).cloned()).collect();
        for own in held_by {
            self.remove_joint(own);
        }
        if let Some(sand) = &mut self.sand {
            sand.forget_body(slot);
        }
        self.backend.remove_body(slot);

        let place = self.bodies.place(slot);
        let (body, contacts) = (&mut self.bodies.states[place], &mut self.bodies.contacts[place]);
        let split: FxHashSet<u32> = tear.edges().iter().flat_map(|&edge| body.rest.edges[edge as usize].ends).collect();
        (body.bounds.may_cross, body.adjustment) = (may_cross, Adjustment::NONE);
        contacts.keep_collider_loads(body);
        let (before, pieces) = (body.rest.particle_count(), body.tear(tear, &self.settings));
        self.bodies.particles = self.bodies.particles + body.rest.particle_count() - before;
        body.survey(self.settings.step());
        body.take_checkpoint();
        contacts.refit(body);
        self.bodies.solvers[place] = Solver::new(self.simd, body);
        let outcome = self.backend.add_body(body);
        self.fall_back_after(outcome);
        self.sift_contacts(slot, |particle| !pieces.is_empty() || split.contains(particle));
        self.wake(slot);

        let pieces: Vec<BodyId> = pieces.into_iter().map(|piece| self.add_body(piece)).collect();
        for piece in &pieces {
            let (body, contacts) = self.bodies.with_contacts(piece.slot());
            contacts.refit(body);
        }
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

    /// Ends the contacts with any particle of a torn body that `has_changed`, and takes their forces off the other side's
    /// loads. The rest keep theirs, and add them to this body's: a heavy load could not be held from a cold start.
    fn sift_contacts(&mut self, slot: u32, has_changed: impl Fn(&u32) -> bool) {
        let members = [self.island_of(slot), vec![slot]].concat();
        for &owner in &members {
            let mut all = std::mem::take(&mut self.bodies.with_contacts(owner).1.body_contacts.all);
            all.retain(|&BodyContact { key: (partner, pairing), weights, force }| {
                let holder = |at: usize| if at < pairing.own.into() { Partner::Body(owner) } else { partner };
                let is_torn = |at: usize| holder(at) == Partner::Body(slot);
                let is_kept = !(0..4).any(|at| is_torn(at) && has_changed(&pairing.corners[at]));
                for at in (0..4).filter(|&at| is_torn(at) == is_kept) {
                    if let Partner::Body(body) = holder(at) {
                        let load = force * if is_kept { weights[at] } else { -weights[at] };
                        self.bodies[body].add_load(pairing.corners[at] as usize, load);
                    }
                }
                is_kept
            });
            self.bodies.with_contacts(owner).1.body_contacts.all = all;
        }
        for member in members {
            self.backend.forget_forces(member);
        }
    }

    /// Which of some pieces of one whole is nearest to a point of its rest coordinates.
    pub fn nearest_piece(&self, pieces: impl Iterator<Item = BodyId>, at_rest: Vec3) -> Option<BodyId> {
        pieces.min_by_key(|id| self.bodies[id.slot()].rest.distance_to(at_rest).to_bits())
    }
}
