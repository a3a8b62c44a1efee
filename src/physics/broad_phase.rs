//! The broad phase: which bodies may meet in a step.
//!
//! Each body has a leaf in a dynamic tree. The leaf's box is larger than the body's region, so that it is moved
//! only now and then. Pairs are tested on the regions themselves, so results do not depend on the tree's past.

use std::ops::Range;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::contact::{Collider, Contacts};
use super::soft::{Activity, Body};
use crate::base::arena::Arena;
use crate::geometry::dynamic_tree::DynamicTree;

/// By how much a leaf's box exceeds the region, as a share of the region's size.
const SLACK: f32 = 0.1;
/// A light body that a heavy one hits leaves at up to this many times that one's speed.
const FLING: f32 = 2.0;

/// As a share of a rigid body's width.
const DEEP: f32 = 1.0;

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
        while std::mem::take(&mut is_growing) {
            for place in 0..bodies.active {
                let body = &bodies.states[place];
                let blow = |other: &Body| {
                    let way = (FLING * (other.bounds.reach - other.bounds.margin)).max(other.bounds.flung);
                    let (ours, theirs) = (body.world_bounds(), other.world_bounds());
                    way - (ours.min - theirs.max).max(theirs.min - ours.max).max_element().max(0.0)
                };
                let hardest = |slots: &[u32]| slots.iter().map(|&slot| blow(&bodies[slot])).fold(0.0, f32::max);
                let Contacts { neighbours, rigid_neighbours, .. } = &bodies.contacts[place];
                // Convex shapes come apart cleanly, so only a blow that could drive one deep into another counts.
                let of_rigid = Some(hardest(rigid_neighbours)).filter(|&way| way > DEEP * body.rest.rigid.width);
                let flung = hardest(neighbours).max(of_rigid.unwrap_or(0.0));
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

    fn find_neighbours(&self, bodies: &mut Bodies, searching: Range<usize>) {
        let Bodies { places, states, contacts, .. } = bodies;
        let all = (&states[searching.clone()], &mut contacts[searching.clone()]).into_par_iter();
        all.for_each(|(body, contacts)| {
            let (region, Contacts { neighbours, rigid_neighbours, .. }) = (body.region(), contacts);
            neighbours.clear();
            rigid_neighbours.clear();
            let visit = |slot: u32| {
                let other = &states[places[slot] as usize];
                if other.id != body.id && other.activity != Activity::Halted && other.region().overlaps(&region) {
                    let is_rigid = body.tuning.make.has_manifold_with(other.tuning.make);
                    let list = if is_rigid { &mut *rigid_neighbours } else { &mut *neighbours };
                    list.extend((!body.exempt.bodies.contains(&slot)).then_some(slot));
                }
            };
            self.tree.visit(|bounds| bounds.overlaps(&region), visit);
            neighbours.sort_unstable();
            rigid_neighbours.sort_unstable();
        });
        for place in searching {
            let resting =
                |bodies: &Bodies| bodies.contacts[place].company().find(|&slot| bodies.place(slot) >= bodies.active);
            while let Some(slot) = resting(bodies) {
                bodies.activate(slot);
            }
        }
    }
}
