//! The broad phase: which bodies may meet in a step.
//!
//! Each body has a leaf in a dynamic tree. The leaf's box is larger than the body's region, so that it is moved
//! only now and then. Pairs are tested on the regions themselves, so results do not depend on the tree's past.

use std::ops::Range;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::soft::{Activity, Body};
use crate::geometry::dynamic_tree::DynamicTree;

/// By how much a leaf's box exceeds the region, as a share of the region's size.
const SLACK: f32 = 0.1;

#[derive(Default)]
pub(crate) struct BroadPhase {
    /// Its items are the bodies' slots.
    pub tree: DynamicTree,
}

impl BroadPhase {
    /// Must follow every change of a body's region.
    pub fn follow(&mut self, body: &Body) {
        let region = body.region();
        let slack = SLACK * region.size();
        let fits = self
            .tree
            .bounds_of(body.id.slot())
            .is_some_and(|leaf| leaf.union(region) == leaf && leaf.size() < region.size() + 8.0 * slack);
        if !fits {
            self.tree.set(body.id.slot(), region.grown(slack));
        }
    }

    /// Makes active all that the coming step may involve, and returns how many of those have to look for contacts.
    ///
    /// First come the bodies that are awake and their neighbours, whose lists of neighbours are renewed. Then come
    /// the neighbours of those, and the rest of everyone's island. Among them nothing has moved, so their contacts
    /// still hold.
    pub fn activate_neighbours(&self, bodies: &mut Bodies) -> usize {
        bodies.deactivate_resting();
        let awake = bodies.active;
        self.find_neighbours(bodies, 0..awake);
        let searching = bodies.active;
        self.find_neighbours(bodies, awake..searching);
        let mut place = 0;
        while place < bodies.active {
            bodies.activate(bodies.contacts[place].next_in_island);
            place += 1;
        }
        searching
    }

    fn find_neighbours(&self, bodies: &mut Bodies, searching: Range<usize>) {
        let Bodies { places, states, contacts, .. } = bodies;
        let all = (&states[searching.clone()], &mut contacts[searching.clone()]).into_par_iter();
        all.for_each(|(body, contacts)| {
            let (region, neighbours) = (body.region(), &mut contacts.neighbours);
            neighbours.clear();
            let visit = |slot: u32| {
                let other = &states[places[slot] as usize];
                if other.id != body.id && other.activity != Activity::Halted && other.region().overlaps(&region) {
                    neighbours.push(slot);
                }
            };
            self.tree.visit(|bounds| bounds.overlaps(&region), visit);
            neighbours.sort_unstable();
        });
        for place in searching {
            for index in 0..bodies.contacts[place].neighbours.len() {
                bodies.activate(bodies.contacts[place].neighbours[index]);
            }
        }
    }
}
