//! What a body may meet in a step: other bodies, itself, and the ridges and tips of colliders.

use glam::Vec3A;

use super::{Pairing, proximity};
use crate::base::arena::Arena;
use crate::physics::contact::collider::ColliderFrame;
use crate::physics::contact::response::{ContactMaterial, Tolerances};
use crate::physics::contact::{Approach, Collider, Ground, Partner, Substep};
use crate::physics::soft::Body;

/// Two edges, or a body and a collider's ridge or tip, keep this share of the skin apart. Surfaces that lie on each
/// other are then held by their vertices alone, and slide without catching.
pub(crate) const EDGE_SKIN: f32 = 0.5;
/// A pair gets a row within this many skins, since other rows may yet push it shut.
pub(crate) const NEAR: f32 = 1.15;
/// No pair comes closer than this share of the skin.
pub(crate) const FLOOR: f32 = 0.125;

/// The world at the start of a step.
pub(crate) struct Surroundings<'a> {
    /// The place in `bodies` of the body in each slot.
    pub places: &'a Arena<u32>,
    pub bodies: &'a [Body],
    pub colliders: &'a Arena<Collider>,
    pub ground: Option<Ground<'a>>,
    /// In seconds.
    pub duration: f32,
}

impl Surroundings<'_> {
    pub fn body(&self, slot: u32) -> &Body {
        &self.bodies[self.places[slot] as usize]
    }

    pub fn meets_anything(body: &Body, neighbours: &[u32], colliders: &Arena<Collider>, duration: f32) -> bool {
        body.meets_itself() || !neighbours.is_empty() || pointed_colliders(body, colliders, duration).next().is_some()
    }
}

/// The colliders that may reach a body with a ridge or a tip, and their slots.
pub(crate) fn pointed_colliders<'a>(
    body: &'a Body,
    colliders: &'a Arena<Collider>,
    duration: f32,
) -> impl Iterator<Item = (&'a Collider, u32)> + use<'a> {
    let region = body.region();
    let pointed = |collider: &Collider| !(collider.features.ridges.is_empty() && collider.features.tips.is_empty());
    let all = colliders.iter().map(|(handle, collider)| (collider, handle.slot));
    all.filter(move |&(collider, slot)| {
        pointed(collider)
            && Approach::of(body, collider, slot) == Approach::ByCage
            && collider.may_reach(&region, duration)
    })
}

/// A body and one partner.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub partner: Partner,
    /// The partner's place. A collider has the body's.
    pub place: usize,
    /// From the body's origin to that of the other body.
    pub shift: Vec3A,
    pub tolerances: Tolerances,
    pub material: ContactMaterial,
    /// Whether the two are crossed, and so have overlaps in place of candidates.
    pub is_tangled: bool,
}

/// A meeting in one substep.
pub(super) struct Sides<'a> {
    pub meeting: &'a Meeting,
    pub body: &'a Body,
    /// The partner, or the body again if that is a collider.
    pub other: &'a Body,
    pub collider: Option<(&'a Collider, ColliderFrame)>,
}

impl<'a> Sides<'a> {
    /// `bodies` are the island's.
    #[inline]
    pub fn new(meeting: &'a Meeting, body: &'a Body, bodies: &'a [Body], substep: &Substep<'a>) -> Self {
        let collider = match meeting.partner {
            Partner::Body(_) => None,
            Partner::Collider(slot) => Some(&substep.colliders[slot]),
        };
        let collider = collider.map(|collider| (collider, collider.view(body, substep.start, substep.h)));
        Self { meeting, body, other: &bodies[meeting.place - substep.first_place], collider }
    }

    pub fn is_self(&self) -> bool {
        self.meeting.partner == Partner::Body(self.body.id.slot())
    }

    /// Whether a pair lies within one segment of a rope, as it may inside a kink. Its row would try to stretch that segment,
    /// with a force that has no bound.
    #[inline]
    pub fn are_linked(&self, pairing: &Pairing) -> bool {
        let Some(rope) = self.body.skeleton().filter(|_| self.is_self()) else { return false };
        let ((ours, theirs), ring) = (pairing.sides(), |particle: &u32| rope.riders[*particle as usize].0);
        ours.iter().any(|own| theirs.iter().any(|other| ring(own).abs_diff(ring(other)) <= 1))
    }

    /// Where a pair's corners are at the start of the substep and at its end, from the body's origin.
    #[inline(always)]
    pub fn corners(&self, pairing: &Pairing) -> [[Vec3A; 4]; 2] {
        let mut corners = [[Vec3A::ZERO; 4]; 2];
        let mut fill = |at: usize, body: &Body, shift: Vec3A| {
            let index = pairing.corners[at] as usize;
            [corners[0][at], corners[1][at]] = [body.previous[index].x() + shift, body.particles[index].x() + shift];
        };
        fill(0, self.body, Vec3A::ZERO);
        let Some((collider, view)) = &self.collider else {
            for at in 1..4 {
                let is_own = at < usize::from(pairing.own);
                fill(at, if is_own { self.body } else { self.other }, self.meeting.shift * f32::from(!is_own));
            }
            return corners;
        };
        for at in 1..usize::from(pairing.own) {
            fill(at, self.body, Vec3A::ZERO);
        }
        let [starts, ends] = &mut corners;
        for (at, (start, end)) in starts.iter_mut().zip(ends).enumerate().skip(pairing.own.into()) {
            *start = view.in_body(collider.features.corner(pairing.own == 3, pairing.corners[3], at));
            *end = *start + view.motion_at(*start);
        }
        corners
    }

    /// The gap that a pair is to keep.
    #[inline]
    pub fn kept_gap(&self, own: u8, skin: f32) -> f32 {
        if own == 2 || self.collider.is_some() { EDGE_SKIN * skin } else { skin }
    }

    /// A sphere is a tip with a radius.
    #[inline]
    pub fn radius(&self) -> f32 {
        self.collider.as_ref().map_or(0.0, |(collider, _)| collider.features.tip_radius)
    }

    /// The meeting's skin; but parts of one body that are close at rest keep only half of that distance, even once they
    /// have been torn apart.
    #[inline]
    pub fn skin(&self, pairing: &Pairing) -> f32 {
        let skin = self.meeting.tolerances.skin;
        if !self.is_self() && (self.collider.is_some() || !self.body.rest.is_torn_from(&self.other.rest)) {
            return skin;
        }
        let rest = |at: usize| if at < pairing.own.into() { &self.body.rest } else { &self.other.rest };
        let at_rest: [Vec3A; 4] =
            std::array::from_fn(|at| rest(at).surface.positions[pairing.corners[at] as usize].into());
        // Most pairs are brought together by a fold, and the line between two corners shows them to be far apart at rest.
        let line = at_rest[0] - at_rest[3];
        let gap = proximity::gaps(pairing.own, &at_rest, line).min_element();
        if gap > 0.0 && gap * gap > 4.0 * skin * skin * line.length_squared() {
            return skin;
        }
        skin.min(0.5 * proximity::closest(pairing.own, &at_rest).distance)
    }
}
