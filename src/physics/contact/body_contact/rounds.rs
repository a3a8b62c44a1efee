//! An island's body contacts in one substep: find them, solve them, and check the result until nothing crosses.

use rayon::prelude::*;

use super::detect::Wanted;
use super::system::Members;
use super::{ContactSystem, Mechanics};
use crate::physics::contact::{Contacts, Substep};
use crate::physics::rigid::FrameTable;
use crate::physics::soft::{AT_ONCE, Body, Renewal};

/// Each round passes a blow on to one more layer. What would cross after so many is left to the impact zones.
const MOST_ROUNDS: usize = 8;

impl Members<'_> {
    /// Returns whether any pair would cross.
    fn detect(&mut self, wanted: Wanted) -> bool {
        let (bodies, substep) = (&*self.bodies, self.substep);
        let each = (bodies, &mut *self.contacts).into_par_iter().with_max_len(AT_ONCE).map(|(body, contacts)| {
            contacts.body_contacts.search(body, bodies, substep);
            contacts.body_contacts.detect(body, bodies, substep, wanted)
        });
        each.reduce(|| false, |a, b| a | b)
    }

    /// After the particles have been moved, finds the pairs that would cross.
    fn check(&mut self) -> bool {
        let span = self.substep.span();
        self.bodies
            .par_iter_mut()
            .zip(&*self.contacts)
            .with_max_len(AT_ONCE)
            .filter(|(_, own)| own.body_contacts.is_involved)
            .for_each(|(body, _)| body.renew_tubes(span, Renewal::LeftByPush));
        self.detect(Wanted::Hits)
    }
}

impl ContactSystem {
    /// Corrects an island's particles, and adds the forces to expect to the bodies' loads. The particles must be in
    /// their tubes, and out of the colliders.
    ///
    /// If the island has frames, they are in the `table`, and the `mechanism` has the rest of what acts on them. If not,
    /// it may have `helpers` for its [regions](super::regions).
    pub fn resolve(
        &mut self,
        helpers: &mut [Self],
        (bodies, contacts): (&mut [Body], &mut [Contacts]),
        (table, mechanism): (&mut FrameTable, &mut dyn Mechanics),
        substep: &Substep<'_>,
    ) {
        let has_caged = contacts.iter().any(|own| own.is_caged);
        let members = &mut Members { bodies, contacts, substep, table };
        let (mut has_hit, mut is_revised) = (members.detect(Wanted::Contacts), false);
        self.solve_halves(members, helpers);
        for round in 0..MOST_ROUNDS {
            let first_new = self.rows.len();
            if has_caged && round == 0 {
                self.meet_colliders_with_frames(members, true);
            }
            self.add_found(members);
            // A frame whose supports have been taken back drops, even if no row has been found to replace them.
            let has_dropped = has_caged && self.frame_points.is_empty() && self.follow_frames(members);
            if self.points.is_empty() && !has_hit && !has_dropped && !is_revised {
                break;
            }
            self.solve(first_new, substep.h);
            if !self.frame_points.is_empty() || is_revised {
                self.solve_coupled(members.table, mechanism, substep.h);
                self.follow_frames(members);
            }
            self.write_back(members);
            if self.meet_colliders(members, true) {
                self.write_back(members);
            }
            let has_new_planes = has_caged && self.meet_colliders_with_frames(members, false);
            self.moved.clear();
            has_hit = members.check();
            is_revised = has_caged
                && round + 1 < MOST_ROUNDS
                && mechanism.revise((members.bodies, members.contacts), members.table, substep);
            if !has_hit && !has_new_planes && !is_revised {
                break;
            }
        }
        let first_new = self.rows.len();
        if has_caged && self.add_crossings(members, mechanism) || has_hit || !self.breached.is_empty() {
            self.stop_the_rest(members, mechanism, first_new);
        }
        if !self.points.is_empty() {
            self.finish(members);
        }
    }

    /// [`Self::resolve`], for an island in which everything meets by manifolds. Those have been solved.
    pub fn stop_crossings(
        &mut self,
        (bodies, contacts): (&mut [Body], &mut [Contacts]),
        (table, mechanism): (&mut FrameTable, &mut dyn Mechanics),
        substep: &Substep<'_>,
    ) {
        let members = &mut Members { bodies, contacts, substep, table };
        if self.add_crossings(members, mechanism) {
            self.stop_the_rest(members, mechanism, 0);
            self.finish(members);
        }
    }

    /// The rows from `first_new` on have not been solved.
    fn stop_the_rest(&mut self, members: &mut Members<'_>, mechanism: &mut dyn Mechanics, mut first_new: usize) {
        self.add_found(members);
        let mut lacks_room = false;
        while self.grow_zones(first_new) {
            lacks_room |= self.move_zones(members.table, members.substep.h);
            self.write_back(members);
            self.follow_frames(members);
            first_new = self.rows.len();
            self.meet_colliders(members, false);
            self.meet_colliders_with_frames(members, false);
            self.moved.clear();
            members.check();
            self.add_found(members);
            self.add_crossings(members, mechanism);
        }
        // Bodies never cross each other, so with no room left it is a collider that passes into them.
        for contacts in members.contacts.iter_mut().filter(|_| lacks_room) {
            contacts.collider_contacts.lacks_room = true;
        }
    }
}
