//! The CPU backend: the substep loop, in whichever rayon pool it is called from. Threads share the islands, and an
//! island's bodies. Bodies that may touch take their substeps together.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::base::arena::Arena;
use crate::base::error::Result;
use crate::physics::backend::{Backend, BackendKind, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, ContactSystem, Contacts, Ground, Substep};
use crate::physics::islands::Island;
use crate::physics::soft::{Body, Renewal, Solver};

pub(crate) struct Cpu {
    /// Those that no island is using. One is made for each thread that comes to need it.
    systems: Mutex<Vec<ContactSystem>>,
}

impl Default for Cpu {
    /// With one system ready, so that a first contact allocates nothing.
    fn default() -> Self {
        Self { systems: Mutex::new(vec![ContactSystem::default()]) }
    }
}

/// A run of places that holds whole islands.
struct Seats<'a> {
    first_place: usize,
    bodies: &'a mut [Body],
    contacts: &'a mut [Contacts],
    solvers: &'a mut [Solver],
}

impl Seats<'_> {
    fn split_at(self, place: usize) -> [Self; 2] {
        let count = place - self.first_place;
        let (bodies, contacts) = (self.bodies.split_at_mut(count), self.contacts.split_at_mut(count));
        let solvers = self.solvers.split_at_mut(count);
        [
            Self { first_place: self.first_place, bodies: bodies.0, contacts: contacts.0, solvers: solvers.0 },
            Self { first_place: place, bodies: bodies.1, contacts: contacts.1, solvers: solvers.1 },
        ]
    }
}

struct Shared<'a> {
    colliders: &'a Arena<Collider>,
    ground: Option<Ground<'a>>,
    systems: &'a Mutex<Vec<ContactSystem>>,
    duration: f32,
    sums_impulses: bool,
}

impl Backend for Cpu {
    fn kind(&self) -> BackendKind {
        BackendKind::Cpu
    }

    fn advance(&mut self, step: &mut Step<'_>) -> Result<()> {
        let islands = step.islands;
        self.advance_islands(&islands.awake, step);
        Ok(())
    }
}

impl Cpu {
    /// `islands` are some of the step's, in order.
    pub(super) fn advance_islands(&self, islands: &[Island], step: &mut Step<'_>) {
        let Step { colliders, ground, duration, sums_impulses, .. } = *step;
        let Bodies { states, contacts, solvers, .. } = step.bodies;
        let seats = Seats { first_place: 0, bodies: states, contacts, solvers };
        divide(islands, seats, &Shared { colliders, ground, systems: &self.systems, duration, sums_impulses });
    }
}

fn divide(islands: &[Island], seats: Seats<'_>, shared: &Shared<'_>) {
    match islands {
        [] => {}
        [island] => {
            let [_, from_its_start] = seats.split_at(island.places.start);
            let [own, _] = from_its_start.split_at(island.places.end);
            advance(island, own, shared);
        }
        _ => {
            let (first, second) = islands.split_at(islands.len() / 2);
            let [before, after] = seats.split_at(second[0].places.start);
            rayon::join(|| divide(first, before, shared), || divide(second, after, shared));
        }
    }
}

fn advance(island: &Island, Seats { first_place, bodies, contacts, solvers }: Seats<'_>, shared: &Shared<'_>) {
    let &Shared { colliders, ground, systems, duration, sums_impulses } = shared;
    let (h, window) = (duration / island.substeps as f32, island.substeps.div_ceil(island.windows));
    let substep = |index: u32| Substep {
        colliders,
        ground,
        first_place,
        start: index as f32 * h,
        h,
        remaining: (island.substeps - index) as f32 * h,
        window_end: (index + 1).next_multiple_of(window).min(island.substeps) as f32 * h,
        sums_impulses,
    };
    let spare = || systems.lock().unwrap_or_else(PoisonError::into_inner);
    let has_body_contacts = contacts.iter().any(|contacts| contacts.body_contacts.is_involved);
    let mut system = has_body_contacts.then(|| spare().pop().unwrap_or_default());
    // The end of a substep and the start of the next concern one body alone, so they share a pass over the threads.
    for index in 0..=island.substeps {
        (&mut *bodies, &mut *contacts, &mut *solvers).into_par_iter().for_each(|(body, contacts, solver)| {
            if index == 0 {
                let escape = contacts.body_contacts.escape.as_ref();
                contacts.collider_contacts.prepare(body, colliders, ground, duration, escape);
                let drift = escape.map(|escape| escape.velocity).unwrap_or_default();
                solver.begin_step(body, h, island.longest_substep, island.pieces(body), drift);
            } else {
                contacts.collider_contacts.finish(body, &substep(index - 1));
                solver.finish(body, h);
            }
            if index < island.substeps {
                let substep = substep(index);
                solver.substep(body, substep.start, h);
                body.clear_loads();
                contacts.collider_contacts.resolve(body, &substep);
                if contacts.body_contacts.is_involved {
                    body.renew_tubes(substep.span(), if index % window == 0 { Renewal::All } else { Renewal::Left });
                }
            }
        });
        if let Some(system) = system.as_mut().filter(|_| index < island.substeps) {
            system.resolve(bodies, contacts, &substep(index));
        }
    }
    if let Some(system) = system {
        spare().push(system);
    }
}
