//! The broad phase: which bodies may meet in a step.
//!
//! Each body has a leaf in a dynamic tree. The leaf's box is larger than the body's region, so that it is moved,
//! and paired with the leaves that it overlaps, only now and then. Pairs are tested on the regions themselves, so results do not depend on the tree's past.

use std::ops::Range;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::contact::{Collider, Contacts};
use super::heaps::Heaps;
use super::soft::{Activity, Body, Make};
use crate::base::arena::Arena;
use crate::geometry::dynamic_tree::DynamicTree;
use crate::geometry::mesh::Bounds;

/// By how much a leaf's box exceeds the region, as a share of the region's size.
const SLACK: f32 = 0.1;
/// A light body that a heavy one hits leaves at up to this many times that one's speed.
const FLING: f32 = 2.0;

/// Fewer bodies than this are not worth a second thread.
const SEARCHED_AT_ONCE: usize = 32;
/// In a heap a blow counts only if it flings a body by more than so many of its widths in a step.
const DEEP: f32 = 2.0;

#[derive(Default)]
pub(crate) struct BroadPhase {
    /// Its items are the bodies' slots.
    pub tree: DynamicTree,
    /// For each slot.
    boxes: Vec<Boxes>,
    /// The slots whose leaves have moved since they were paired, each with a place for its list.
    moved: Vec<(u32, Vec<u32>)>,
    heaps: Heaps,
}

/// What is kept of a body here, so that its neighbours need not read it.
#[derive(Clone, Copy)]
struct Boxes {
    region: Bounds,
    leaf: Bounds,
    make: Make,
    is_halted: bool,
    has_moved: bool,
}

impl Boxes {
    const NONE: Self =
        Self { region: Bounds::EMPTY, leaf: Bounds::EMPTY, make: Make::Soft, is_halted: false, has_moved: false };
}

impl BroadPhase {
    /// Must follow every change of a body's region or its make, and its halting.
    pub fn follow(&mut self, body: &Body) {
        let (region, slot) = (body.region(), body.id.slot());
        if self.boxes.len() <= slot as usize {
            self.boxes.resize(slot as usize + 1, Boxes::NONE);
            self.moved.reserve(self.boxes.len() - self.moved.len().min(self.boxes.len()));
        }
        let (own, slack) = (&mut self.boxes[slot as usize], SLACK * region.size());
        (own.region, own.make, own.is_halted) = (region, body.tuning.make, body.activity == Activity::Halted);
        if own.leaf.union(region) != own.leaf || own.leaf.size() >= region.size() + 8.0 * slack {
            own.leaf = region.grown(slack);
            self.tree.set(slot, own.leaf);
            self.moved.extend((!std::mem::replace(&mut own.has_moved, true)).then(|| (slot, Vec::new())));
        }
    }

    pub fn remove(&mut self, slot: u32) {
        self.tree.remove(slot);
        let own = &mut self.boxes[slot as usize];
        (own.region, own.leaf) = (Bounds::EMPTY, Bounds::EMPTY);
    }

    /// Makes active all that the coming step of `duration` seconds may involve, and renews their lists of neighbours:
    /// the bodies that are awake, their neighbours and the rest of their islands, and so on.
    pub fn activate_neighbours(&mut self, bodies: &mut Bodies, colliders: &Arena<Collider>, duration: f32) {
        bodies.deactivate_resting();
        for collider in colliders.values().filter(|collider| collider.is_moving()) {
            for body in
                bodies.states[..bodies.active].iter_mut().filter(|body| collider.may_reach(&body.region(), duration))
            {
                body.bounds.flung = body.bounds.flung.max(FLING * collider.travel(&body.world_bounds(), duration));
                self.follow(body);
            }
        }
        let mut searched = 0;
        while searched < bodies.active {
            let searching = searched..bodies.active;
            self.find_neighbours(bodies, searching.clone());
            for place in searching.clone() {
                bodies.activate(bodies.contacts[place].next_in_island);
            }
            searched = searching.end;
            if searched == bodies.active && self.pass_on_blows(bodies) {
                searched = 0;
            }
        }
    }

    /// Widens the regions of the bodies that a neighbour may fling. Returns whether any has grown.
    fn pass_on_blows(&mut self, bodies: &mut Bodies) -> bool {
        let (mut has_grown, mut is_growing) = (false, true);
        let way = |body: &Body| (2.0 * FLING * body.bounds.top_speed * body.bounds.duration).max(body.bounds.flung);
        let hardest = bodies.states[..bodies.active].iter().map(way).fold(0.0, f32::max);
        self.heaps.find(bodies);
        while std::mem::take(&mut is_growing) {
            for place in 0..bodies.active {
                let body = &bodies.states[place];
                let blow = |other: &Body, way: f32| {
                    let (ours, theirs) = (body.world_bounds(), other.world_bounds());
                    way - (ours.min - theirs.max).max(theirs.min - ours.max).max_element().max(0.0)
                };
                let Contacts { neighbours, rigid_neighbours, .. } = &bodies.contacts[place];
                let by_cage = |other: &Body| {
                    blow(other, (FLING * (other.bounds.reach - other.bounds.margin)).max(other.bounds.flung))
                };
                let mut flung = neighbours.iter().map(|&slot| by_cage(&bodies[slot])).fold(0.0, f32::max);
                // Convex shapes come apart cleanly, so in a heap it is enough that none is driven through another.
                let is_in_heap = self.heaps.contain(place);
                let deep = if is_in_heap { DEEP * body.rest.rigid.width } else { 0.0 };
                for other in rigid_neighbours.iter().take_while(|_| hardest > deep).map(|&slot| &bodies[slot]) {
                    let closing = (body.frames[0].velocity - other.frames[0].velocity).length() as f32
                        + if is_in_heap { 0.0 } else { other.whirl() };
                    let way = (FLING * closing * body.bounds.duration).max(other.bounds.flung);
                    flung = if way > deep { flung.max(blow(other, way)) } else { flung };
                }
                // Rounded down to three bits, so that this ends soon, and at the same values in any order.
                let flung = f32::from_bits(flung.to_bits() & u32::MAX << 20);
                if flung > body.bounds.flung.max(0.5 * body.bounds.margin) {
                    bodies.states[place].bounds.flung = flung;
                    self.follow(&bodies.states[place]);
                    (has_grown, is_growing) = (true, true);
                }
            }
        }
        has_grown
    }

    /// Brings the lists of overlapping leaves in line with the leaves that have moved.
    fn pair_leaves(&mut self, bodies: &mut Bodies) {
        let Self { tree, boxes, moved, .. } = self;
        moved.retain(|&(slot, _)| {
            boxes[slot as usize].has_moved = bodies.places.at(slot).is_some();
            boxes[slot as usize].has_moved
        });
        for (slot, list) in &mut *moved {
            std::mem::swap(list, &mut bodies.with_contacts(*slot).1.leaf_neighbours);
        }
        moved.par_iter_mut().with_min_len(SEARCHED_AT_ONCE).for_each(|(slot, list)| {
            let leaf = boxes[*slot as usize].leaf;
            list.clear();
            tree.visit(|bounds| bounds.overlaps(&leaf), |other| list.extend((other != *slot).then_some(other)));
            list.sort_unstable();
        });
        for (slot, list) in &*moved {
            for &other in list.iter().filter(|&&other| !boxes[other as usize].has_moved) {
                let theirs = &mut bodies.with_contacts(other).1.leaf_neighbours;
                if let Err(index) = theirs.binary_search(slot) {
                    theirs.insert(index, *slot);
                }
            }
        }
        for (slot, list) in moved.drain(..) {
            (bodies.with_contacts(slot).1.leaf_neighbours, boxes[slot as usize].has_moved) = (list, false);
        }
    }

    fn find_neighbours(&mut self, bodies: &mut Bodies, searching: Range<usize>) {
        self.pair_leaves(bodies);
        let Bodies { states, contacts, .. } = bodies;
        let all = (&states[searching.clone()], &mut contacts[searching.clone()]).into_par_iter();
        all.with_min_len(SEARCHED_AT_ONCE).for_each(
            |(body, Contacts { neighbours, rigid_neighbours, leaf_neighbours, .. })| {
                let own = &self.boxes[body.id.slot() as usize];
                rigid_neighbours.clone_from(leaf_neighbours);
                keep(leaf_neighbours, |slot| self.boxes[slot as usize].leaf.overlaps(&own.leaf));
                keep(rigid_neighbours, |slot| self.boxes[slot as usize].region.overlaps(&own.region));
                neighbours.clear();
                keep(rigid_neighbours, |slot| {
                    let other = &self.boxes[slot as usize];
                    let (is_met, is_rigid) = (
                        !other.is_halted && !body.exempt.bodies.contains(&slot),
                        own.make.has_manifold_with(other.make),
                    );
                    neighbours.extend((is_met && !is_rigid).then_some(slot));
                    is_met && is_rigid
                });
            },
        );
        if bodies.active == bodies.len() {
            return;
        }
        for place in searching {
            let resting =
                |bodies: &Bodies| bodies.contacts[place].company().find(|&slot| bodies.place(slot) >= bodies.active);
            while let Some(slot) = resting(bodies) {
                bodies.activate(slot);
            }
        }
    }
}

/// [`Vec::retain`] without a branch, which a processor could not predict here.
#[inline]
fn keep(slots: &mut Vec<u32>, mut is_kept: impl FnMut(u32) -> bool) {
    let mut count = 0;
    for index in 0..slots.len() {
        slots[count] = slots[index];
        count += usize::from(is_kept(slots[index]));
    }
    slots.truncate(count);
}
