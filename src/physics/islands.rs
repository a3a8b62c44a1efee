//! Islands: groups of bodies that may touch, and so take their substeps and fall asleep together.

use std::ops::Range;

use super::bodies::Bodies;
use super::contact::halfway;
use super::soft::Body;
use crate::geometry::mesh::Bounds;

/// Contacts between bodies are solved in turn, and need this many rounds a step to hold a heap.
const MIN_SUBSTEPS_IN_COMPANY: u32 = 3;

#[derive(Clone, Debug)]
pub(crate) struct Island {
    /// The places of its bodies.
    pub places: Range<usize>,
    pub substeps: u32,
}

#[derive(Default)]
pub(crate) struct Islands {
    /// Those with a body that is awake, in the order of their places.
    pub awake: Vec<Island>,
    /// For each active body, the lowest slot in its island and its own slot.
    order: Vec<[u32; 2]>,
    /// A union-find forest over places, in which each root has its tree's lowest slot.
    parents: Vec<u32>,
}

impl Islands {
    /// Sets aside enough for this many bodies, so that [`Self::update`] need not allocate.
    pub fn reserve(&mut self, bodies: usize) {
        self.awake.reserve(bodies.saturating_sub(self.awake.len()));
        self.order.reserve(bodies.saturating_sub(self.order.len()));
        self.parents.reserve(bodies.saturating_sub(self.parents.len()));
    }

    /// Groups the active bodies, whose partners must be active too. Each island's members are given neighbouring
    /// places, and linked in a ring that lasts while they sleep.
    pub fn update(&mut self, bodies: &mut Bodies) {
        let Self { awake, order, parents } = self;
        let slot_at = |place: u32| bodies.states[place as usize].id.slot();
        parents.clear();
        parents.extend(0..bodies.active as u32);
        for (contacts, place) in bodies.contacts[..bodies.active].iter().zip(0..) {
            for partner in contacts.body_contacts.partners() {
                let (a, b) = (root(parents, place), root(parents, bodies.places[partner]));
                let (low, high) = if slot_at(a) < slot_at(b) { (a, b) } else { (b, a) };
                parents[high as usize] = low;
            }
        }
        order.clear();
        order.extend((0..bodies.active as u32).map(|place| [slot_at(root(parents, place)), slot_at(place)]));
        order.sort_unstable();

        awake.clear();
        let mut first = 0;
        for members in order.chunk_by_mut(|a, b| a[0] == b[0]) {
            arrange(members, bodies);
            for (seat, &[_, slot]) in members.iter().enumerate() {
                bodies.swap(first + seat, bodies.place(slot));
                bodies.contacts[first + seat].next_in_island = members[(seat + 1) % members.len()][1];
            }
            let places = first..first + members.len();
            first = places.end;
            let states = &bodies.states[places.clone()];
            if states.iter().any(Body::is_awake) {
                let fewest = if states.len() > 1 { MIN_SUBSTEPS_IN_COMPANY } else { 1 };
                let substeps = states.iter().map(Body::substeps).fold(fewest, u32::max);
                awake.push(Island { places, substeps });
            }
        }
    }

    /// The places of all bodies that take substeps.
    pub fn members(&self) -> impl Iterator<Item = usize> + '_ {
        self.awake.iter().flat_map(|island| island.places.clone())
    }
}

/// Orders an island's members so that each split at [`halfway`] is a cut across their longest extent.
fn arrange(members: &mut [[u32; 2]], bodies: &Bodies) {
    let Some(half) = halfway(members.len()) else { return members.sort_unstable() };
    let origin = |member: &[u32; 2]| bodies[member[1]].origin;
    let axis = Bounds::of(members.iter().map(origin)).extent().max_position();
    members.select_nth_unstable_by(half, |a, b| origin(a)[axis].total_cmp(&origin(b)[axis]).then(a.cmp(b)));
    let (first, second) = members.split_at_mut(half);
    arrange(first, bodies);
    arrange(second, bodies);
}

fn root(parents: &mut [u32], mut place: u32) -> u32 {
    while parents[place as usize] != place {
        parents[place as usize] = parents[parents[place as usize] as usize];
        place = parents[place as usize];
    }
    place
}
