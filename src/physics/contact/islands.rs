//! Islands: groups of bodies that may touch, and so take their substeps and fall asleep together.

use super::Contacts;
use crate::geometry::mesh::Bounds;
use crate::physics::soft::Body;

/// Contacts between bodies are solved in turn, and need this many rounds a step to hold a heap.
const MIN_SUBSTEPS_IN_COMPANY: u32 = 3;

/// More bodies than this are halved, again and again, so that threads can solve the halves' contacts.
const SMALL_GROUP: usize = 16;

/// Where a run of an island's members splits into two that lie apart; `None` if it is too small to split.
pub(super) fn halfway(members: usize) -> Option<usize> {
    (members > SMALL_GROUP).then_some(members / 2)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Island {
    pub len: u32,
    /// Zero if none of its bodies is awake.
    pub substeps: u32,
}

impl Island {
    pub fn substeps_for<'a>(members: impl ExactSizeIterator<Item = &'a Body>) -> u32 {
        let fewest = if members.len() > 1 { MIN_SUBSTEPS_IN_COMPANY } else { 1 };
        members.map(|body| body.tuning.substeps).fold(fewest, u32::max)
    }
}

pub(crate) struct Islands {
    islands: Vec<Island>,
    /// All bodies, island by island.
    order: Vec<u32>,
    seats: Vec<u32>,
    /// The exchanges that put an array indexed by body into `order`.
    swaps: Vec<(usize, usize)>,
    /// A union-find forest in which each root is its tree's lowest body.
    parents: Vec<u32>,
}

impl Islands {
    pub fn new(bodies: usize) -> Self {
        Self {
            islands: Vec::with_capacity(bodies),
            order: (0..bodies as u32).collect(),
            seats: vec![0; bodies],
            swaps: Vec::with_capacity(bodies),
            parents: vec![0; bodies],
        }
    }

    pub fn update(&mut self, bodies: &[Body], contacts: &[Contacts]) {
        let parents = &mut self.parents;
        parents.iter_mut().zip(0..).for_each(|(parent, body)| *parent = body);
        for (contacts, body) in contacts.iter().zip(0..) {
            for partner in contacts.body_contacts.partners() {
                let (a, b) = (root(parents, body), root(parents, partner));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
        // A parent always comes before its child, so one pass leaves every body at its root.
        (0..parents.len()).for_each(|body| parents[body] = parents[parents[body] as usize]);
        self.order.sort_unstable_by_key(|&body| (parents[body as usize], body));

        self.islands.clear();
        for members in self.order.chunk_by_mut(|&a, &b| parents[a as usize] == parents[b as usize]) {
            arrange(members, bodies);
            members.iter().zip(0..).for_each(|(&body, seat)| self.seats[body as usize] = seat);
            let members = members.iter().map(|&body| &bodies[body as usize]);
            let substeps = Island::substeps_for(members.clone());
            let awake = members.clone().any(Body::is_awake);
            self.islands.push(Island { len: members.len() as u32, substeps: if awake { substeps } else { 0 } });
        }

        // Follow each cycle of the permutation once, marking its places in the spent forest.
        self.swaps.clear();
        const DONE: u32 = u32::MAX;
        for start in 0..parents.len() {
            let mut place = start;
            while std::mem::replace(&mut parents[place], DONE) != DONE && self.order[place] as usize != start {
                self.swaps.push((place, self.order[place] as usize));
                place = self.order[place] as usize;
            }
        }
    }

    pub fn all(&self) -> &[Island] {
        &self.islands
    }

    /// The bodies of each island that takes substeps.
    pub fn awake(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.order[..];
        self.islands
            .iter()
            .filter_map(move |island| rest.split_off(..island.len as usize).filter(|_| island.substeps > 0))
    }

    /// Each body's place among the members of its island.
    pub fn seats(&self) -> &[u32] {
        &self.seats
    }

    /// Reorders an array indexed by body, so that each island is one run of it.
    pub fn gather<T>(&self, items: &mut [T]) {
        self.swaps.iter().for_each(|&(a, b)| items.swap(a, b));
    }

    /// Undoes [`Self::gather`].
    pub fn scatter<T>(&self, items: &mut [T]) {
        self.swaps.iter().rev().for_each(|&(a, b)| items.swap(a, b));
    }
}

/// Orders an island's members so that each split at [`halfway`] is a cut across their longest extent.
fn arrange(members: &mut [u32], bodies: &[Body]) {
    let Some(half) = halfway(members.len()) else { return members.sort_unstable() };
    let origin = |member: u32| bodies[member as usize].origin;
    let axis = Bounds::of(members.iter().copied().map(origin)).extent().max_position();
    members.select_nth_unstable_by(half, |&a, &b| origin(a)[axis].total_cmp(&origin(b)[axis]).then(a.cmp(&b)));
    let (first, second) = members.split_at_mut(half);
    arrange(first, bodies);
    arrange(second, bodies);
}

fn root(parents: &mut [u32], mut body: u32) -> u32 {
    while parents[body as usize] != body {
        parents[body as usize] = parents[parents[body as usize] as usize];
        body = parents[body as usize];
    }
    body
}
