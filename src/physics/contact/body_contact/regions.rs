//! A heap's rows are made and solved region by region, on as many threads. Those between two regions follow, together with
//! the rows around them. Regions depend only on the island, so the result does not depend on the threads.

use super::ContactSystem;
use super::system::Members;
use crate::physics::contact::{Contacts, Substep};
use crate::physics::rigid::FrameTable;
use crate::physics::soft::NONE;

/// The most regions of an island.
pub(crate) const REGIONS: usize = 4;
/// A smaller one would have too many of its rows on its border.
const FEWEST_BODIES: usize = 12;

/// How many of so many bodies are in the first of their two regions, if they are enough for two.
pub(crate) fn first_half(bodies: usize) -> Option<usize> {
    (bodies >= 2 * FEWEST_BODIES).then_some(bodies / 2)
}

impl ContactSystem {
    /// Takes up and solves what has been found within each half of some bodies that no frames carry. It must be empty, as must
    /// its `helpers`, which it leaves so.
    pub(super) fn solve_halves(&mut self, members: &mut Members<'_>, helpers: &mut [Self]) {
        let (ours, theirs) = helpers.split_at_mut(helpers.len() / 2);
        let (Some(half), Some((second, theirs))) = (first_half(members.bodies.len()), theirs.split_first_mut()) else {
            return;
        };
        let solve = |system: &mut Self, helpers, (bodies, contacts), first_seat: usize| {
            let substep = &Substep { first_place: members.substep.first_place + first_seat, ..*members.substep };
            let region = &mut Members { bodies, contacts, substep, table: &mut FrameTable::default() };
            system.solve_halves(region, helpers);
            let first_new = system.rows.len();
            system.add_found(region);
            system.solve(first_new, substep.h);
        };
        let (bodies, contacts) = (members.bodies.split_at_mut(half), members.contacts.split_at_mut(half));
        rayon::join(
            || solve(self, ours, (bodies.0, contacts.0), 0),
            || solve(second, theirs, (bodies.1, contacts.1), half),
        );
        self.append(second, half as u32, members.contacts);
    }

    /// Takes the points and the rows of `other`, whose seats count from `first_seat` of these `contacts`.
    fn append(&mut self, other: &mut Self, first_seat: u32, contacts: &mut [Contacts]) {
        let (first_point, first_row) = (self.points.len() as u32, self.rows.len() as u32);
        let renumbered = |row: u32| if row == NONE { NONE } else { first_row + row };
        for mut point in other.points.drain(..) {
            point.seat += first_seat;
            (point.last_row, point.last_plane) = (renumbered(point.last_row), renumbered(point.last_plane));
            contacts[point.seat as usize].body_contacts.points[point.particle as usize] += first_point;
            self.moved.insert(self.points.len() as u32);
            self.points.push(point);
        }
        self.rows.extend(other.rows.drain(..).map(|mut row| {
            (row.points, row.before) = (row.points.map(|point| first_point + point), row.before.map(renumbered));
            row
        }));
        for &point in other.unsettled.members() {
            self.unsettled.insert(first_point + point);
        }
        other.unsettled.clear();
        other.moved.clear();
    }
}
