//! Solves an island's rows one after another, in a fixed order. Every correction is equal and
//! opposite on the two sides, so momentum is conserved.

use glam::Vec3A;

use super::Stencil;
use crate::collide::Contacts;
use crate::collide::response::Response;
use crate::soft::{Body, Particle};

/// Each row starts from its force in the last substep, so few are needed.
const PASSES: usize = 2;

/// A touch that may act in this substep.
pub(super) struct Row {
    pub response: Response,
    pub stencil: Stencil,
    /// The stencil's sum at the start of the substep.
    pub separation: Vec3A,
    /// How far a collider's contact point moves in the substep.
    pub carried: Vec3A,
    pub other_seat: u32,
    pub touch: u32,
}

impl Stencil {
    #[inline]
    fn entries<'a>(&'a self, own: &'a [Particle], other: &'a [Particle]) -> impl Iterator<Item = (&'a Particle, f32)> {
        (0..4).map(move |i| {
            (&(if i < self.own as usize { own } else { other })[self.particles[i] as usize], self.weights[i])
        })
    }

    #[inline]
    pub(super) fn sum(&self, own: &[Particle], other: &[Particle], part: impl Fn(&Particle) -> Vec3A) -> Vec3A {
        self.entries(own, other).fold(Vec3A::ZERO, |sum, (particle, weight)| sum + part(particle) * weight)
    }

    /// Σ wᵢ²/mᵢ: how far the contact points part for a unit push.
    #[inline]
    pub(super) fn inverse_mass(&self, own: &[Particle], other: &[Particle]) -> f32 {
        self.entries(own, other).map(|(particle, weight)| particle.inverse_mass * weight * weight).sum()
    }
}

impl Row {
    /// Calls `act` with each particle's body, its index there and its weight.
    #[inline]
    fn each(&self, seat: usize, bodies: &mut [Body], act: impl Fn(&mut Body, usize, f32)) {
        for i in 0..4 {
            let seat = if i < self.stencil.own as usize { seat } else { self.other_seat as usize };
            act(&mut bodies[seat], self.stencil.particles[i] as usize, self.stencil.weights[i]);
        }
    }
}

/// Corrects the island's particles, and adds the forces to expect to the bodies' loads.
pub(crate) fn resolve_touches(bodies: &mut [Body], contacts: &mut [Contacts], h: f32) {
    let rate = h.recip();
    for pass in 1..=PASSES {
        for (seat, Contacts { touches, .. }) in contacts.iter_mut().enumerate() {
            for row in &mut touches.rows {
                let (own, other) = (&bodies[seat].particles, &bodies[row.other_seat as usize].particles);
                let slip = row.stencil.sum(own, other, Particle::x) - row.separation - row.carried;
                let velocity = row.stencil.sum(own, other, Particle::v) - row.carried * rate;
                let push = row.response.correct_position(slip);
                let impulse = row.response.correct_velocity(slip, velocity);
                if push != Vec3A::ZERO || impulse != Vec3A::ZERO {
                    row.each(seat, bodies, |body, index, weight| {
                        let particle = &mut body.particles[index];
                        let share = weight * particle.inverse_mass;
                        (particle.position, particle.velocity) =
                            ((particle.x() + push * share).into(), (particle.v() + impulse * share).into());
                    });
                }
                if pass == PASSES {
                    let force = row.response.lasting_force(h);
                    touches.all[row.touch as usize].force = force;
                    if force != Vec3A::ZERO {
                        row.each(seat, bodies, |body, index, weight| body.add_load(index, force * weight));
                    }
                }
            }
        }
    }
}
