//! The substep loop. Bodies that may touch take their substeps together.

use rayon::prelude::*;

use super::Solver;
use crate::physics::backend::Step;
use crate::physics::contact::{Collider, Contacts, Ground, Island, Substep, resolve_body_contacts};
use crate::physics::soft::Body;

/// The members of one or more whole islands.
struct Members<'a> {
    bodies: &'a mut [Body],
    contacts: &'a mut [Contacts],
    solvers: &'a mut [Solver],
}

struct Shared<'a> {
    colliders: &'a [Collider],
    ground: Option<Ground<'a>>,
    seats: &'a [u32],
    duration: f32,
}

pub(super) fn advance_all(step: &mut Step<'_>, solvers: &mut [Solver]) {
    let &mut Step { ref mut bodies, ref hulls, ref mut contacts, colliders, ground, islands, duration, .. } = step;
    let awake = (&mut **contacts, &**bodies, &**hulls).into_par_iter().filter(|(_, body, _)| body.is_awake());
    awake
        .for_each(|(contacts, body, hull)| contacts.collider_contacts.prepare(body, hull, colliders, ground, duration));
    // Each island becomes one run of each slice, which a thread can then borrow alone.
    islands.gather(bodies);
    islands.gather(contacts);
    islands.gather(solvers);
    let shared = Shared { colliders, ground, seats: islands.seats(), duration };
    divide(islands.all(), Members { bodies, contacts, solvers }, &shared);
    islands.scatter(bodies);
    islands.scatter(contacts);
    islands.scatter(solvers);
}

fn divide(islands: &[Island], members: Members<'_>, shared: &Shared<'_>) {
    match islands {
        _ if islands.iter().all(|island| island.substeps == 0) => {}
        [island] => advance(island, members, shared),
        _ => {
            let (first, second) = islands.split_at(islands.len() / 2);
            let count = first.iter().map(|island| island.len as usize).sum();
            let bodies = members.bodies.split_at_mut(count);
            let contacts = members.contacts.split_at_mut(count);
            let solvers = members.solvers.split_at_mut(count);
            rayon::join(
                || divide(first, Members { bodies: bodies.0, contacts: contacts.0, solvers: solvers.0 }, shared),
                || divide(second, Members { bodies: bodies.1, contacts: contacts.1, solvers: solvers.1 }, shared),
            );
        }
    }
}

fn advance(island: &Island, Members { bodies, contacts, solvers }: Members<'_>, shared: &Shared<'_>) {
    let h = shared.duration / island.substeps as f32;
    let substep = |index: u32| Substep {
        colliders: shared.colliders,
        ground: shared.ground,
        seats: shared.seats,
        start: index as f32 * h,
        h,
        remaining: (island.substeps - index) as f32 * h,
    };
    // Colliders have the last word on a substep. That and the next integration concern one body
    // alone, so they share a pass over the threads.
    for index in 0..=island.substeps {
        (&mut *bodies, &mut *contacts, &mut *solvers).into_par_iter().for_each(|(body, contacts, solver)| {
            if index > 0 {
                contacts.collider_contacts.resolve(body, &substep(index - 1));
                body.resolve_grab(index as f32 * h, h);
            }
            if index < island.substeps {
                solver.substep(body, h);
                body.loads.fill(Default::default());
            }
        });
        if index < island.substeps && contacts.iter().any(|contacts| !contacts.body_contacts.is_empty()) {
            let substep = substep(index);
            contacts
                .par_iter_mut()
                .enumerate()
                .for_each(|(seat, own)| own.body_contacts.locate(seat, bodies, &substep));
            resolve_body_contacts(bodies, contacts, h);
        }
    }
}
