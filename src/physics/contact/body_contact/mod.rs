//! Contacts that join several particles.
//!
//! Once a step, [`BodyContacts::find`] lists the pairs of features that may meet. After each substep,
//! [`BodyContacts::locate`] turns those that are close into rows, and [`resolve_touches`] solves the rows.
//! A row's normal and weights are those at the start of the substep, when the features were still
//! apart, so the side is never in doubt however far they then moved.

mod find;
pub(crate) mod fold;
pub(crate) mod locate;
pub(crate) mod packed;
pub(crate) mod solve;
mod stored;
mod tangle;

use std::ops::Range;

use glam::{Vec3, Vec3A, Vec4};

pub(crate) use self::find::Surroundings;
use self::fold::Fold;
pub(crate) use self::packed::PackedBodyContact;
use self::solve::Row;
pub(crate) use self::solve::resolve_body_contacts;
pub(crate) use self::stored::StoredBodyContacts;
pub(crate) use self::tangle::Tangles;
use crate::physics::soft::Body;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Partner {
    /// Another body, or this one.
    Body(u32),
    Collider(u32),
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
    fn particle_on(particle: u32, [a, b, c]: [u32; 3], weights: Vec3) -> Self {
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
    fn new(partner: Partner, pairing: Pairing, face: u32, side: f32) -> Self {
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

    fn is_loaded(&self) -> bool {
        self.force != Vec3A::ZERO
    }
}

/// The touches that one body is responsible for.
pub(crate) struct BodyContacts {
    /// Sorted by key.
    all: Vec<BodyContact>,
    rows: Vec<Row>,
    /// The rows with each partner, and its seat. A collider has this body's.
    runs: Vec<(usize, Range<usize>)>,
}

impl BodyContacts {
    /// Sets aside room for a body in the thick of a heap, so that steps need not allocate. Pages that
    /// are never written cost no memory.
    pub(super) fn new(body: &Body) -> Self {
        let room = (6 * body.rest.particle_count()).clamp(256, 1 << 14);
        Self { all: Vec::with_capacity(room), rows: Vec::with_capacity(room), runs: Vec::with_capacity(64) }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn clear(&mut self) {
        self.all.clear();
    }

    /// Where each touch that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        self.all.iter().filter(|contact| contact.is_loaded()).map(|BodyContact { stencil, force, .. }| {
            let own = (0..usize::from(stencil.own)).map(|at| (stencil.particles[at], stencil.weights[at].abs()));
            let sum: Vec4 =
                own.map(|(particle, weight)| weight * body.particles[particle as usize].position.extend(1.0)).sum();
            (sum.truncate() / sum.w.max(f32::MIN_POSITIVE), (*force).into())
        })
    }

    /// The bodies that this one may touch.
    pub fn partners(&self) -> impl Iterator<Item = u32> + '_ {
        self.all.chunk_by(|a, b| a.key.0 == b.key.0).filter_map(|group| match group[0].key.0 {
            Partner::Body(body) => Some(body),
            Partner::Collider(_) => None,
        })
    }

    pub(super) fn bear_load(&self) -> bool {
        self.all.iter().any(BodyContact::is_loaded)
    }

    pub(super) fn forget(&mut self) {
        self.all.iter_mut().for_each(|contact| contact.force = Vec3A::ZERO);
    }
}
