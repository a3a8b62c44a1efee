//! Heaps: groups of rigid bodies with so many near pairs that they get less care than others.

use super::bodies::Bodies;
use crate::geometry::mesh::UnionFind;

/// A group with more near pairs is a heap.
pub(crate) const MOST_PAIRS: usize = 512;

#[derive(Default)]
pub(crate) struct Heaps {
    /// Of places.
    groups: UnionFind,
    /// For each place, the pairs in its group. It is empty if there are too few in all.
    pairs: Vec<usize>,
}

impl Heaps {
    /// Among the active bodies, whose neighbours must be active too.
    pub fn find(&mut self, bodies: &Bodies) {
        let contacts = &bodies.contacts[..bodies.active];
        self.pairs.clear();
        if contacts.iter().map(|own| own.rigid_neighbours.len()).sum::<usize>() <= 2 * MOST_PAIRS {
            return;
        }
        self.groups.renew(0, contacts.len());
        self.pairs.resize(contacts.len(), 0);
        for (place, (body, own)) in bodies.states.iter().zip(contacts).enumerate() {
            for &other in own.rigid_neighbours.iter().take_while(|&&other| other < body.id.slot()) {
                self.groups.join(place as u32, bodies.places[other]);
                self.pairs[place] += 1;
            }
        }
        for place in 0..contacts.len() {
            let own = std::mem::take(&mut self.pairs[place]);
            self.pairs[self.groups.find(place as u32) as usize] += own;
        }
        for place in 0..contacts.len() {
            self.pairs[place] = self.pairs[self.groups.find(place as u32) as usize];
        }
    }

    pub fn contain(&self, place: usize) -> bool {
        self.pairs.get(place).is_some_and(|&pairs| pairs > MOST_PAIRS)
    }
}
