//! One body contact.

use glam::{Vec3A, Vec4};

use crate::physics::contact::{Collider, Partner};
use crate::physics::soft::{Body, Rest};

/// A vertex and a triangle, two edges, or a triangle and a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pairing {
    /// How many of the `corners` are this body's: 1, 2 or 3. The rest are the partner's.
    pub own: u8,
    /// Particles. A collider's corners all have the number of its ridge or its tip.
    pub corners: [u32; 4],
}

impl Pairing {
    #[inline]
    pub fn of(own: &[u32], other: &[u32]) -> Self {
        let corner = |at: usize| *own.get(at).unwrap_or_else(|| &other[at - own.len()]);
        Self { own: own.len() as u8, corners: std::array::from_fn(corner) }
    }

    /// This body's corners, and the partner's.
    #[inline]
    pub fn sides(&self) -> (&[u32], &[u32]) {
        self.corners.split_at(usize::from(self.own))
    }

    /// The contact point on `body`, which owns the contact, from its origin.
    pub(super) fn point(&self, weights: Vec4, body: &Body) -> Vec3A {
        let weighted = |(at, &particle): (usize, &u32)| weights[at] * body.particles[particle as usize].x();
        self.sides().0.iter().enumerate().map(weighted).sum()
    }
}

/// A contact that bore a load in the last substep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BodyContact {
    pub key: (Partner, Pairing),
    /// With these, the corners add up to the vector from the partner's contact point to this body's.
    pub weights: Vec4,
    /// On this body, in N.
    pub force: Vec3A,
}

impl BodyContact {
    /// Whether all the features that it names exist, as they do unless it comes from a damaged snapshot. `rest_of` and
    /// `collider_at` look into slots.
    pub fn fits<'a>(
        &self,
        own: &Rest,
        rest_of: impl Fn(u32) -> Option<&'a Rest>,
        collider_at: impl Fn(u32) -> Option<&'a Collider>,
    ) -> bool {
        let (partner, pairing) = self.key;
        let count = match (partner, pairing.own) {
            (Partner::Body(slot), 1..=3) => rest_of(slot).map(Rest::particle_count),
            (Partner::Collider(slot), 2) => collider_at(slot).map(|collider| collider.features.ridges.len()),
            (Partner::Collider(slot), 3) => collider_at(slot).map(|collider| collider.features.tips.len()),
            _ => None,
        };
        let are_below = |corners: &[u32], count: usize| corners.iter().all(|&corner| (corner as usize) < count);
        count.is_some_and(|count| {
            let (ours, theirs) = pairing.sides();
            are_below(ours, own.particle_count()) && are_below(theirs, count)
        }) && self.weights.is_finite()
            && self.force.is_finite()
    }
}
