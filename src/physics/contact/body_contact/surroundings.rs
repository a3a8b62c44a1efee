//! What the narrow phase reads of the world.

use crate::base::arena::Arena;
use crate::physics::contact::Collider;
use crate::physics::soft::Body;

/// The world at the start of a step. The trees of all bodies that [`Self::needs_tree`] are current.
pub(crate) struct Surroundings<'a> {
    /// The place in `bodies` of the body in each slot.
    pub places: &'a Arena<u32>,
    pub bodies: &'a [Body],
    pub colliders: &'a Arena<Collider>,
    pub tangles: &'a Tangles,
    /// In seconds.
    pub duration: f32,
}

impl Surroundings<'_> {
    pub(super) fn body(&self, slot: u32) -> &Body {
        &self.bodies[self.places[slot] as usize]
    }

    pub fn needs_tree(body: &Body, neighbours: &[u32], colliders: &Arena<Collider>, duration: f32) -> bool {
        body.settings.self_collision.is_on()
            || !neighbours.is_empty()
            || pointed_colliders(body, colliders, duration).next().is_some()
    }
}

/// The colliders that may reach a body with a ridge or a tip, and their slots.
pub(super) fn pointed_colliders<'a>(
    body: &Body,
    colliders: &'a Arena<Collider>,
    duration: f32,
) -> impl Iterator<Item = (&'a Collider, u32)> + use<'a> {
    let region = body.region();
    let pointed = |collider: &Collider| !(collider.features.ridges.is_empty() && collider.features.tips.is_empty());
    let all = colliders.iter().map(|(handle, collider)| (collider, handle.slot));
    all.filter(move |(collider, _)| pointed(collider) && collider.may_reach(&region, duration))
}

/// The slots of the pairs of closed bodies that are deep in each other, sorted. Both bodies of a pair must agree on
/// that, or one would hold on to the other.
#[derive(Default)]
pub(crate) struct Tangles(pub(super) Vec<[u32; 2]>);

impl Tangles {
    /// Sets aside enough for this many bodies.
    pub fn reserve(&mut self, bodies: usize) {
        self.0.reserve((8 * bodies).saturating_sub(self.0.len()));
    }

    pub(super) fn contains(&self, a: u32, b: u32) -> bool {
        self.0.binary_search(&[a.min(b), a.max(b)]).is_ok()
    }
}
