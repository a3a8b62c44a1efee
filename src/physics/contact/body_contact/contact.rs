//! One body contact, and the row that the solver makes of it.

use glam::{Vec3, Vec3A, Vec4};

use crate::physics::contact::response::Response;
use crate::physics::contact::{Collider, Partner};
use crate::physics::soft::{Body, Particle, Rest};

/// Two features of one body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fold {
    Face { particle: u32, face: u32 },
    Edges(u32, u32),
}

/// A feature of this body, and what of its partner it may meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pairing {
    /// A particle and the nearest point of a body.
    Particle(u32),
    /// An edge, and a body's crease or a collider's ridge.
    Edges { own: u32, other: u32 },
    /// The nearest point of this body, and a collider's corner.
    Tip(u32),
    /// A particle inside a body with which this one is tangled.
    Sunk(u32),
    /// Two features of this body.
    Fold(Fold),
}

/// The vector from the partner's contact point to this body's, as a weighted sum of particles.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stencil {
    pub particles: [u32; 4],
    pub weights: Vec4,
    /// How many of `particles` are this body's; the rest are the partner's.
    pub own: u8,
}

impl Stencil {
    /// A particle of this body, and a point of the partner's triangle.
    pub fn particle_on(particle: u32, [a, b, c]: [u32; 3], weights: Vec3) -> Self {
        Self { particles: [particle, a, b, c], weights: Vec4::new(1.0, -weights.x, -weights.y, -weights.z), own: 1 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BodyContact {
    pub key: (Partner, Pairing),
    /// Where the walk to the nearest point goes on from.
    pub face: u32,
    /// 1 if the point is in front of the surface that is walked, −1 if it belongs behind.
    pub side: f32,
    /// As last located: the stencil, its sum, and the distance less the skin.
    pub stencil: Stencil,
    pub separation: Vec3A,
    pub gap: f32,
    /// On this body in the last substep, in N.
    pub force: Vec3A,
    /// For how many steps its particle has been deep inside.
    pub deep_steps: u8,
    /// The way to push a sunk particle.
    pub way_out: Vec3A,
}

impl BodyContact {
    pub fn new(partner: Partner, pairing: Pairing, face: u32, side: f32) -> Self {
        let [separation, force, way_out] = [Vec3A::ZERO; 3];
        Self {
            key: (partner, pairing),
            face,
            side,
            stencil: Stencil::default(),
            separation,
            gap: 0.0,
            force,
            deep_steps: 0,
            way_out,
        }
    }

    pub fn is_loaded(&self) -> bool {
        self.force != Vec3A::ZERO
    }
}

/// A touch at the start of the substep.
pub(super) struct Located {
    pub stencil: Stencil,
    /// The way to push this body.
    pub normal: Vec3A,
    pub distance: f32,
}

/// A touch that may act in this substep.
pub(super) struct Row {
    pub response: Response,
    pub stencil: Stencil,
    /// The stencil's sum at the start of the substep.
    pub separation: Vec3A,
    /// How far a collider's contact point moves in the substep.
    pub carried: Vec3A,
    pub contact: u32,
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

    /// The contact point on `body`, which owns the contact, from its origin.
    pub(super) fn point(&self, body: &Body) -> Vec3A {
        let weighted =
            |at: usize| self.weights[at].abs() * body.particles[self.particles[at] as usize].position.extend(1.0);
        let sum: Vec4 = (0..usize::from(self.own)).map(weighted).sum();
        Vec3A::from_vec4(sum) / sum.w.max(f32::MIN_POSITIVE)
    }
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
        let counts = |rest: &Rest| [rest.particle_count(), rest.topology.links.len(), rest.surface.triangles.len()];
        let [particles, edges, faces] = counts(own);
        // Of a collider, the stencil names no particle, edges are ridges, and the faces are tips.
        let partner = match self.key.0 {
            Partner::Body(slot) => rest_of(slot).map(counts),
            Partner::Collider(slot) => {
                collider_at(slot).map(|own| [particles, own.features.ridges.len(), own.features.tips.len()])
            }
        };
        let Some([its_particles, its_edges, its_faces]) = partner else { return false };
        let limits = match self.key {
            (Partner::Body(_), Pairing::Particle(particle) | Pairing::Sunk(particle)) => {
                [(particle, particles), (self.face, its_faces)]
            }
            (_, Pairing::Edges { own, other }) => [(own, edges), (other, its_edges)],
            (Partner::Collider(_), Pairing::Tip(tip)) => [(tip, its_faces), (self.face, faces)],
            (Partner::Body(_), Pairing::Fold(Fold::Face { particle, face })) => [(particle, particles), (face, faces)],
            (Partner::Body(_), Pairing::Fold(Fold::Edges(first, second))) => [(first, edges), (second, edges)],
            _ => return false,
        };
        let stencil = (0..)
            .zip(self.stencil.particles)
            .map(|(at, index)| (index, if at < self.stencil.own { particles } else { its_particles }));
        self.stencil.own <= 4 && stencil.chain(limits).all(|(index, count)| (index as usize) < count)
    }
}
