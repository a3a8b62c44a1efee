//! Where the bodies are stored.
//!
//! A body has a *slot*, which it keeps for life and by which contacts name it, and a *place* in the arrays, which
//! changes. The bodies that a step has to look at are *active*, and come first, island by island. So a step costs
//! nothing for the others, and each island is one slice that a thread can borrow alone.

use std::ops::{Index, IndexMut};

use super::contact::Contacts;
use super::id::BodyId;
use super::soft::{Activity, Body, Solver};
use crate::base::arena::Arena;

#[derive(Default)]
pub(crate) struct Bodies {
    /// The place of the body in each slot.
    pub places: Arena<u32>,
    /// These three are indexed by place. They are apart so that one body's contacts can change while all bodies
    /// are read.
    pub states: Vec<Body>,
    pub contacts: Vec<Contacts>,
    pub solvers: Vec<Solver>,
    /// How many are active. Every body that is awake is.
    pub active: usize,
    /// In all bodies together.
    pub particles: usize,
}

impl Bodies {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn place(&self, slot: u32) -> usize {
        self.places[slot] as usize
    }

    pub fn get(&self, id: BodyId) -> Option<&Body> {
        self.places.get(id.0).map(|&place| &self.states[place as usize])
    }

    pub fn with_contacts(&mut self, slot: u32) -> (&mut Body, &mut Contacts) {
        let place = self.place(slot);
        (&mut self.states[place], &mut self.contacts[place])
    }

    /// In the order of their slots.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Body> + Clone {
        self.places.values().map(|&place| &self.states[place as usize])
    }

    /// In no fixed order.
    pub fn awake(&self) -> impl Iterator<Item = &Body> {
        self.states[..self.active].iter().filter(|body| body.is_awake())
    }

    /// Stores a body under its own id, and makes it active.
    pub fn insert(&mut self, body: Body, contacts: Contacts, solver: Solver) {
        let id = body.id;
        self.places.put(id.0, self.len() as u32);
        self.particles += body.rest.particle_count();
        self.states.push(body);
        self.contacts.push(contacts);
        self.solvers.push(solver);
        self.activate(id.slot());
    }

    pub fn remove(&mut self, id: BodyId) {
        if self.place(id.slot()) < self.active {
            self.active -= 1;
            self.swap(self.place(id.slot()), self.active);
        }
        self.swap(self.place(id.slot()), self.len() - 1);
        self.places.remove(id.0);
        self.particles -= self.states.pop().map_or(0, |body| body.rest.particle_count());
        self.contacts.pop();
        self.solvers.pop();
    }

    /// Puts a body after the active ones, unless it is one of them. Those keep their places.
    pub fn activate(&mut self, slot: u32) {
        if self.place(slot) >= self.active {
            self.swap(self.place(slot), self.active);
            self.active += 1;
        }
    }

    /// Wakes a body if it is asleep. It keeps its sleep timer, so it may soon sleep again.
    pub fn rouse(&mut self, slot: u32) {
        if self[slot].activity == Activity::Asleep {
            self[slot].activity = Activity::Awake;
            self.activate(slot);
        }
    }

    /// Leaves only the bodies that are awake active.
    pub fn deactivate_resting(&mut self) {
        for place in (0..self.active).rev() {
            if !self.states[place].is_awake() {
                self.active -= 1;
                self.swap(place, self.active);
            }
        }
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        if a != b {
            self.states.swap(a, b);
            self.contacts.swap(a, b);
            self.solvers.swap(a, b);
            for place in [a, b] {
                self.places[self.states[place].id.slot()] = place as u32;
            }
        }
    }
}

/// By slot.
impl Index<u32> for Bodies {
    type Output = Body;

    #[inline]
    fn index(&self, slot: u32) -> &Body {
        &self.states[self.place(slot)]
    }
}

impl IndexMut<u32> for Bodies {
    fn index_mut(&mut self, slot: u32) -> &mut Body {
        let place = self.place(slot);
        &mut self.states[place]
    }
}
