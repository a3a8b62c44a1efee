//! Heaps: groups of rigid bodies with so many near pairs that they get less care than others.

use super::bodies::Bodies;
use crate::geometry::mesh::UnionFind;

/// A group with more bodies and more near pairs than these is a heap.
const MOST_BODIES: usize = 64;
const MOST_PAIRS: usize = 512;

pub(crate) fn is_heap([bodies, pairs]: [usize; 2]) -> bool {
    bodies > MOST_BODIES && pairs > MOST_PAIRS
}

#[derive(Default)]
pub(crate) struct Heaps {
    /// Of places.
    groups: UnionFind,
    /// For each place, the bodies and the pairs in its group. It is empty if there are too few in all.
    counts: Vec<[usize; 2]>,
}

impl Heaps {
    /// Among the active bodies, whose neighbours must be active too.
    pub fn find(&mut self, bodies: &Bodies) {
        let contacts = &bodies.contacts[..bodies.active];
        self.counts.clear();
        if !is_heap([contacts.len(), contacts.iter().map(|own| own.rigid_neighbours.len()).sum::<usize>() / 2]) {
            return;
        }
        self.groups.renew(0, contacts.len());
        self.counts.resize(contacts.len(), [1, 0]);
        for (place, (body, own)) in bodies.states.iter().zip(contacts).enumerate() {
            for &other in own.rigid_neighbours.iter().take_while(|&&other| other < body.id.slot()) {
                self.groups.join(place as u32, bodies.places[other]);
                self.counts[place][1] += 1;
            }
        }
        for place in 0..contacts.len() {
            let own = std::mem::take(&mut self.counts[place]);
            let sum = &mut self.counts[self.groups.find(place as u32) as usize];
            *sum = [sum[0] + own[0], sum[1] + own[1]];
        }
        for place in 0..contacts.len() {
            self.counts[place] = self.counts[self.groups.find(place as u32) as usize];
        }
    }

    pub fn contain(&self, place: usize) -> bool {
        self.counts.get(place).copied().is_some_and(is_heap)
    }
}
