//! The CPU backend: the substep loop, in whichever rayon pool it is called from. Threads share the islands, and an
//! island's bodies. Bodies that may touch take their substeps together.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::base::arena::Arena;
use crate::base::error::Result;
use crate::physics::backend::{Backend, BackendKind, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, ContactSystem, Contacts, Ground, REGIONS, Substep};
use crate::physics::islands::Island;
use crate::physics::mechanism::{Mechanism, Members};
use crate::physics::sand::bed::Run;
use crate::physics::soft::{AT_ONCE, Body, Renewal, Solver};

/// What a thread needs to take an island's step.
#[derive(Default)]
struct Memory {
    system: ContactSystem,
    /// For the other regions of a heap.
    helpers: [ContactSystem; REGIONS - 1],
    mechanism: Mechanism,
}

/// One body's part of a substep.
type Work<'a> = dyn Fn(&mut Body, &mut Contacts, &mut Solver) + Sync + 'a;

pub(crate) struct Cpu {
    /// Those that no island is using. One is made for each thread that comes to need it.
    systems: Mutex<Vec<Memory>>,
}

impl Default for Cpu {
    /// With one system ready, so that a first contact allocates nothing.
    fn default() -> Self {
        Self { systems: Mutex::new(vec![Memory::default()]) }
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
    systems: &'a Mutex<Vec<Memory>>,
    places: &'a Arena<u32>,
    duration: f32,
    sums_impulses: bool,
}

impl Backend for Cpu {
    fn kind(&self) -> BackendKind {
        BackendKind::Cpu
    }

    fn advance(&mut self, step: &mut Step<'_, '_>) -> Result<()> {
        let islands = step.islands;
        self.advance_islands(&islands.awake, step);
        Ok(())
    }
}

impl Cpu {
    /// `islands` are some of the step's, in order.
    pub(super) fn advance_islands(&self, islands: &[Island], step: &mut Step<'_, '_>) {
        let Step { colliders, ground, duration, sums_impulses, .. } = *step;
        let Bodies { states, contacts, solvers, places, .. } = step.bodies;
        let seats = Seats { first_place: 0, bodies: states, contacts, solvers };
        let shared = Shared { colliders, ground, systems: &self.systems, places, duration, sums_impulses };
        divide(islands, seats, step.grains.as_deref_mut(), &shared);
    }
}

fn divide(islands: &[Island], seats: Seats<'_>, grains: Option<&mut Run<'_>>, shared: &Shared<'_>) {
    match islands {
        [] => {}
        [island] => {
            let [_, from_its_start] = seats.split_at(island.places.start);
            let [own, _] = from_its_start.split_at(island.places.end);
            advance(island, own, grains.filter(|_| island.is_laden), shared);
        }
        _ => {
            let (costs, mut sum) = (islands.iter().map(|island| island.cost), 0);
            let half = costs.clone().sum::<usize>() / 2;
            let count = costs
                .take_while(|cost| {
                    sum += cost;
                    sum - cost / 2 < half
                })
                .count();
            let (first, second) = islands.split_at(count.clamp(1, islands.len() - 1));
            let [before, after] = seats.split_at(second[0].places.start);
            let is_with_first = grains.is_some() && first.iter().any(|island| island.is_laden);
            let (theirs, others) = if is_with_first { (grains, None) } else { (None, grains) };
            rayon::join(|| divide(first, before, theirs, shared), || divide(second, after, others, shared));
        }
    }
}

fn advance(island: &Island, seats: Seats<'_>, grains: Option<&mut Run<'_>>, shared: &Shared<'_>) {
    let spare = || shared.systems.lock().unwrap_or_else(PoisonError::into_inner);
    let is_involved = island.has_frames || seats.contacts.iter().any(|contacts| contacts.body_contacts.is_involved);
    let mut memory = is_involved.then(|| spare().pop().unwrap_or_default());
    let schedule = Schedule {
        shared,
        island,
        first_place: seats.first_place,
        h: shared.duration / island.substeps as f32,
        window: island.substeps.div_ceil(island.windows),
    };
    match memory.as_mut() {
        Some(memory) if island.has_frames => schedule.advance_with_frames(seats, memory, grains),
        memory => schedule.advance_soft(seats, memory, grains),
    }
    if let Some(memory) = memory {
        spare().push(memory);
    }
}

/// The substeps of one island.
struct Schedule<'a> {
    shared: &'a Shared<'a>,
    island: &'a Island,
    first_place: usize,
    h: f32,
    /// All tubes are renewed after so many substeps.
    window: u32,
}

impl Schedule<'_> {
    /// There is no `memory` if no cage may meet another.
    fn advance_soft(
        &self,
        Seats { bodies, contacts, solvers, .. }: Seats<'_>,
        mut memory: Option<&mut Memory>,
        mut grains: Option<&mut Run<'_>>,
    ) {
        let count = self.island.substeps;
        let close = |body: &mut Body, contacts: &mut Contacts, solver: &mut Solver, index: u32| match index {
            0 => self.begin(body, contacts, solver),
            _ => self.finish(body, contacts, solver, index - 1),
        };
        // The end of a substep and the start of the next concern one body alone, so they share a pass over the threads,
        // unless grains come between.
        for index in 0..=count {
            if let Some(grains) = &mut grains {
                let all = (&mut *bodies, &mut *contacts, &mut *solvers).into_par_iter();
                all.for_each(|(body, contacts, solver)| close(body, contacts, solver, index));
                grains.substep(bodies, index);
            }
            let is_closed = grains.is_some();
            let all = (&mut *bodies, &mut *contacts, &mut *solvers).into_par_iter().with_max_len(AT_ONCE);
            all.for_each(|(body, contacts, solver)| {
                if !is_closed {
                    close(body, contacts, solver, index);
                }
                if index < count {
                    self.integrate(body, solver, index);
                    self.sweep(body, contacts, index);
                }
            });
            if let Some(Memory { system, helpers, mechanism }) = memory.as_mut().filter(|_| index < count) {
                system.resolve(helpers, (bodies, contacts), mechanism.parts(), &self.substep(index));
            }
        }
    }

    fn advance_with_frames(
        &self,
        Seats { bodies, contacts, solvers, .. }: Seats<'_>,
        memory: &mut Memory,
        mut grains: Option<&mut Run<'_>>,
    ) {
        let Memory { system, mechanism, .. } = memory;
        mechanism.begin_step(Members { bodies, contacts, places: self.shared.places }, &self.substep(0));
        // A rigid body that meets everything by manifolds needs none of the passes over cages.
        let has_cage = |body: &Body, contacts: &Contacts| !body.is_carried() || contacts.is_caged;
        let has_cages = bodies.iter().zip(&*contacts).any(|(body, own)| has_cage(body, own));
        let mut each = |bodies: &mut [Body], contacts: &mut [Contacts], work: &Work<'_>| {
            if has_cages {
                let all = (bodies, contacts, &mut *solvers).into_par_iter();
                all.filter(|own| has_cage(own.0, own.1)).for_each(|(body, own, solver)| work(body, own, solver));
            }
        };
        each(bodies, contacts, &|body, own, solver| self.begin(body, own, solver));
        for index in 0..self.island.substeps {
            let substep = self.substep(index);
            if let Some(grains) = &mut grains {
                grains.substep(bodies, index);
            }
            mechanism.fly(bodies, contacts, &substep);
            each(bodies, contacts, &|body, _, solver| self.integrate(body, solver, index));
            mechanism.solve(bodies, contacts, &substep);
            each(bodies, contacts, &|body, own, _| self.sweep(body, own, index));
            match has_cages {
                true => system.resolve(&mut [], (bodies, contacts), mechanism.parts(), &substep),
                false => system.stop_crossings((bodies, contacts), mechanism.parts(), &substep),
            }
            each(bodies, contacts, &|body, own, solver| self.finish(body, own, solver, index));
            mechanism.end_substep(bodies, contacts, &substep);
        }
        mechanism.end_step(bodies, contacts, &self.substep(self.island.substeps - 1));
        if let Some(grains) = grains {
            grains.substep(bodies, self.island.substeps);
        }
    }

    fn substep(&self, index: u32) -> Substep<'_> {
        let (&Shared { colliders, ground, sums_impulses, .. }, h, count) = (self.shared, self.h, self.island.substeps);
        Substep {
            colliders,
            ground,
            first_place: self.first_place,
            start: index as f32 * h,
            h,
            remaining: (count - index) as f32 * h,
            window_end: (index + 1).next_multiple_of(self.window).min(count) as f32 * h,
            sums_impulses,
        }
    }

    fn begin(&self, body: &mut Body, contacts: &mut Contacts, solver: &mut Solver) {
        let (&Shared { colliders, ground, duration, .. }, escape) =
            (self.shared, contacts.body_contacts.escape.as_ref());
        contacts.collider_contacts.prepare(body, colliders, ground, duration, escape);
        let drift = escape.map(|escape| escape.velocity).unwrap_or_default();
        solver.begin_step(body, self.h, self.island.longest_substep, self.island.pieces(body), drift);
    }

    fn integrate(&self, body: &mut Body, solver: &mut Solver, index: u32) {
        if !body.is_carried() {
            solver.substep(body, index as f32 * self.h, self.h);
        }
    }

    fn sweep(&self, body: &mut Body, contacts: &mut Contacts, index: u32) {
        let substep = self.substep(index);
        if !body.is_carried() {
            contacts.collider_contacts.resolve(body, &substep);
        }
        if contacts.body_contacts.is_involved {
            body.renew_tubes(
                substep.span(),
                if index.is_multiple_of(self.window) { Renewal::All } else { Renewal::Left },
            );
        }
    }

    fn finish(&self, body: &mut Body, contacts: &mut Contacts, solver: &mut Solver, index: u32) {
        contacts.collider_contacts.finish(body, &self.substep(index));
        solver.finish(body, self.h);
    }
}
