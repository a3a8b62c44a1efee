//! Solves an island's rows one after another, in an order that does not depend on the threads. Every
//! correction is equal and opposite on the two sides, so momentum is conserved.

use glam::Vec3A;

use super::{BodyContact, BodyContacts, Row};

use crate::physics::soft::{Body, Particle};

/// Each row starts from its force in the last substep, so few are needed.
pub(crate) const FEWEST_PASSES: usize = 2;
/// But where rows are few, each takes a large share of a blow, and the order in which they are solved would kick a
/// body aside. So there are as many passes as make this many visits to a row, up to the next figure.
pub(crate) const VISITS: usize = 256;
pub(crate) const MOST_PASSES: usize = 16;

/// More bodies than this are halved, again and again, so that threads can solve the halves' contacts.
const SMALL_GROUP: usize = 16;

/// Where a run of an island's members splits into two that lie apart; `None` if it is too small to split.
pub(crate) fn halfway(members: usize) -> Option<usize> {
    (members > SMALL_GROUP).then_some(members / 2)
}

/// One pass over the rows.
#[derive(Clone, Copy)]
struct Pass {
    h: f32,
    is_last: bool,
}

impl Row {
    /// Calls `act` with each particle's body, its index there and its weight.
    #[inline]
    fn each(&self, seats: [usize; 2], bodies: &mut [Body], act: impl Fn(&mut Body, usize, f32)) {
        for i in 0..4 {
            let seat = seats[usize::from(i >= self.stencil.own as usize)];
            act(&mut bodies[seat], self.stencil.particles[i] as usize, self.stencil.weights[i]);
        }
    }

    /// `seats` are the places in `bodies` of the owner of `touches` and of its partner.
    #[inline]
    fn solve(
        &mut self,
        seats: [usize; 2],
        bodies: &mut [Body],
        body_contacts: &mut [BodyContact],
        Pass { h, is_last }: Pass,
    ) {
        let [own, other] = seats.map(|seat| &bodies[seat].particles);
        let slip = self.stencil.sum(own, other, Particle::x) - self.separation - self.carried;
        let velocity = self.stencil.sum(own, other, Particle::v) - self.carried * h.recip();
        let push = self.response.correct_position(slip);
        let impulse = self.response.correct_velocity(slip, velocity);
        if push != Vec3A::ZERO || impulse != Vec3A::ZERO {
            self.each(seats, bodies, |body, index, weight| {
                let particle = &mut body.particles[index];
                let share = weight * particle.inverse_mass;
                (particle.position, particle.velocity) =
                    ((particle.x() + push * share).into(), (particle.v() + impulse * share).into());
            });
        }
        if is_last {
            let force = self.response.lasting_force(h, seats.iter().any(|&seat| bodies[seat].solid.is_some()));
            body_contacts[self.contact as usize].force = force;
            if force != Vec3A::ZERO {
                self.each(seats, bodies, |body, index, weight| body.add_load(index, force * weight));
            }
        }
    }
}

/// Corrects the island's particles, and adds the forces to expect to the bodies' loads.
pub(crate) fn resolve_body_contacts(bodies: &mut [Body], contacts: &mut [impl AsMut<BodyContacts> + Send], h: f32) {
    let rows: usize = contacts.iter_mut().map(|own| own.as_mut().rows.len()).sum();
    let passes = VISITS.checked_div(rows).map_or(0, |passes| passes.clamp(FEWEST_PASSES, MOST_PASSES));
    (1..=passes).for_each(|pass| solve_among(0, bodies, contacts, Pass { h, is_last: pass == passes }));
}

/// Solves the rows among a run of members that starts at the seat `first`: those within each half of it at
/// once, and then those between the halves.
fn solve_among(first: usize, bodies: &mut [Body], contacts: &mut [impl AsMut<BodyContacts> + Send], pass: Pass) {
    let half = halfway(bodies.len());
    if let Some(half) = half {
        let (bodies, contacts) = (bodies.split_at_mut(half), contacts.split_at_mut(half));
        rayon::join(
            || solve_among(first, bodies.0, contacts.0, pass),
            || solve_among(first + half, bodies.1, contacts.1, pass),
        );
    }
    for (own, body_contacts) in contacts.iter_mut().map(AsMut::as_mut).enumerate() {
        for (seat, rows) in &body_contacts.runs {
            let other = seat.wrapping_sub(first);
            if other < bodies.len() && half.is_none_or(|half| (own < half) != (other < half)) {
                let solve = |row: &mut Row| row.solve([own, other], bodies, &mut body_contacts.all, pass);
                body_contacts.rows[rows.clone()].iter_mut().for_each(solve);
            }
        }
    }
}
