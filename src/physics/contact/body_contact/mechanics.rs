//! What the contacts of cages need to know of the rest of what acts on frames: manifolds and joints.

use glam::{Vec3A, Vec4};

use super::row::{Row, Source};
use super::system::Members;
use super::{ContactSystem, Crossing};
use crate::physics::contact::response::Response;
use crate::physics::contact::{ContactMaterial, Contacts, Substep};
use crate::physics::rigid::{FrameTable, Relaxation};
use crate::physics::soft::{Body, NONE};

pub(crate) trait Mechanics: Relaxation {
    /// Looks at where a solution has taken the frames. Returns whether all has to be solved again.
    fn revise(&mut self, members: (&[Body], &[Contacts]), table: &mut FrameTable, substep: &Substep<'_>) -> bool;

    /// Adds the pairs with manifolds that the table's shifts would take into each other.
    fn crossings(&mut self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>, found: &mut Vec<Crossing>);
}

impl ContactSystem {
    /// Adds a row for each crossing of a manifold, for the impact zones alone. Returns whether there are any.
    pub(super) fn add_crossings(&mut self, members: &mut Members<'_>, mechanism: &mut dyn Mechanics) -> bool {
        let (mut found, first_new) = (std::mem::take(&mut self.crossings), self.rows.len());
        mechanism.crossings(members.bodies, members.table, members.substep, &mut found);
        for Crossing { seats, tolerances, normal, room, carried } in found.drain(..) {
            // Any point of a frame stands for all of it.
            let [own, other] = seats.map(|seat| self.point(members, seat, 0));
            self.add_row(Row {
                response: Response::new(normal, room, 0.0, Vec3A::ZERO, ContactMaterial::default(), &tolerances),
                points: [own, other, other, other],
                before: [NONE; 4],
                weights: Vec4::ZERO,
                carried,
                strength: f32::INFINITY,
                scale: 0.0,
                is_backed: false,
                source: Source::Manifold { is_against_collider: own == other },
                levers: NONE,
            });
        }
        self.crossings = found;
        self.rows.len() > first_new
    }
}
