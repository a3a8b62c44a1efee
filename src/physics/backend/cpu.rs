//! The CPU backend: the substep loop, in whichever rayon pool it is called from. Threads share the islands, and an
//! island's bodies. Bodies that may touch take their substeps together.

use rayon::prelude::*;

use crate::base::arena::Arena;
use crate::base::error::Result;
use crate::physics::backend::{Backend, BackendKind, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, Contacts, Ground, Substep, resolve_body_contacts};
use crate::physics::islands::Island;
use crate::physics::soft::{Body, Solver};

pub(crate) struct Cpu;

/// A run of places that holds whole islands.
struct Members<'a> {
    first_place: usize,
    bodies: &'a mut [Body],
    contacts: &'a mut [Contacts],
    solvers: &'a mut [Solver],
}

impl Members<'_> {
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
    places: &'a Arena<u32>,
    duration: f32,
    sums_impulses: bool,
}

impl Backend for Cpu {
    fn kind(&self) -> BackendKind {
        BackendKind::Cpu
    }

    fn advance(&mut self, step: &mut Step<'_>) -> Result<()> {
        let Step { colliders, ground, islands, duration, sums_impulses, .. } = *step;
        let Bodies { places, states, contacts, solvers, .. } = step.bodies;
        let members = Members { first_place: 0, bodies: states, contacts, solvers };
        divide(&islands.awake, members, &Shared { colliders, ground, places, duration, sums_impulses });
        Ok(())
    }
}

fn divide(islands: &[Island], members: Members<'_>, shared: &Shared<'_>) {
    match islands {
        [] => {}
        [island] => {
            let [_, from_its_start] = members.split_at(island.places.start);
            let [own, _] = from_its_start.split_at(island.places.end);
            advance(island, own, shared);
        }
        _ => {
            let (first, second) = islands.split_at(islands.len() / 2);
            let [before, after] = members.split_at(second[0].places.start);
            rayon::join(|| divide(first, before, shared), || divide(second, after, shared));
        }
    }
}

fn advance(island: &Island, Members { first_place, bodies, contacts, solvers }: Members<'_>, shared: &Shared<'_>) {
    let &Shared { colliders, ground, places, duration, sums_impulses } = shared;
    let h = duration / island.substeps as f32;
    let substep = |index: u32| Substep {
        colliders,
        ground,
        places,
        first_place,
        start: index as f32 * h,
        h,
        remaining: (island.substeps - index) as f32 * h,
        sums_impulses,
    };
    let has_body_contacts = contacts.iter().any(|contacts| !contacts.body_contacts.all.is_empty());
    // Collider contacts are solved last in a substep. They and the next integration concern one body alone, so they
    // share a pass over the threads.
    for index in 0..=island.substeps {
        (&mut *bodies, &mut *contacts, &mut *solvers).into_par_iter().for_each(|(body, contacts, solver)| {
            if index == 0 {
                contacts.collider_contacts.prepare(body, colliders, ground, duration);
                solver.begin_step(body, h);
            } else {
                if sums_impulses {
                    contacts.body_contacts.sum_impulses(body);
                }
                contacts.collider_contacts.resolve(body, &substep(index - 1));
                solver.finish(body, h);
            }
            if index < island.substeps {
                solver.substep(body, index as f32 * h, h);
                body.loads.fill(Default::default());
            }
        });
        if index < island.substeps && has_body_contacts {
            let substep = substep(index);
            contacts
                .par_iter_mut()
                .enumerate()
                .for_each(|(seat, own)| own.body_contacts.locate(seat, bodies, &substep));
            resolve_body_contacts(bodies, contacts, h);
        }
    }
}
