//! Colliders that stand still. They dig nothing, and hold the ground only where sand comes to move near them.

use super::fence;
use super::imprint::Imprint;
use super::solid::Solid;
use crate::geometry::terrain::{Mark, Terrain};

/// Sand that moves in a step stays within so many resolutions of where it has moved before.
const REACH: f64 = 3.5;

/// Makes a `solid` a wall to the sand around the vertices that have `moved`. `repose` is a slope.
pub(in crate::physics::sand) fn hold_back(
    terrain: &mut Terrain,
    solid: &Solid<'_>,
    imprint: &mut Imprint,
    moved: &[u32],
    repose: f64,
) {
    let resolution = terrain.resolution();
    let is_near = |vertex: &u32| {
        terrain.net.has_vertex(*vertex) && solid.rises_near(terrain.point(*vertex).position(), REACH * resolution)
    };
    let mut near: Vec<_> = moved.iter().copied().filter(is_near).collect();
    if near.is_empty() {
        return;
    }
    // Sliding takes in the neighbours of what has moved, and their neighbours may take sand from the air.
    for _ in 0..2 {
        for index in 0..near.len() {
            terrain.refine_around(near[index], resolution);
            near.extend(terrain.net.neighbours(near[index]));
        }
        near.sort_unstable();
        near.dedup();
    }
    let (mut taken, posts) = (Vec::new(), imprint.fences.len());
    for &vertex in &near {
        fence::open_if_overtopped(terrain, solid, vertex);
        let (point, was_held) = (terrain.point(vertex), imprint.held.binary_search(&terrain.id(vertex)).is_ok());
        let is_held = solid.spans(point.at).any(|span| {
            // The inner line of a fence lies in the wall. If that is thin, it is the edge of the sand beyond.
            let is_in_wall = point.is(Mark::Fence) && span.top - point.height > resolution && span.under < point.height;
            span.holds(point.height, resolution)
                && !is_in_wall
                && !solid.is_overtopped(terrain, vertex, span.top, repose)
        });
        if is_held || was_held {
            terrain.mark(vertex, Mark::Held, is_held);
            taken.push((terrain.id(vertex), was_held));
        }
    }
    for &from in &near {
        for to in terrain.net.neighbours(from).collect::<Vec<_>>() {
            // A fence may have come between them.
            if terrain.net.edge_between(from, to).is_none() {
                continue;
            }
            let [a, b] = [from, to].map(|end| *terrain.point(end));
            if a.is(Mark::Held) || a.is(Mark::Fence) && b.is(Mark::Fence) || a.at.distance(b.at) > REACH * resolution {
                continue;
            }
            let Some((point, normal)) = solid.barrier(terrain, from, to) else { continue };
            if !fence::build(terrain, solid, (point, normal), to, &mut imprint.fences) && !b.is(Mark::Held) {
                let lower = if a.height < b.height { from } else { to };
                terrain.mark(lower, Mark::Held, true);
                taken.push((terrain.id(lower), false));
            }
        }
    }
    if imprint.fences.len() > posts {
        imprint.fences.retain(|&id| terrain.index(id).is_some_and(|vertex| terrain.point(vertex).is(Mark::Fence)));
    }
    let mut has_changed = false;
    for &(id, was_held) in &taken {
        let is_held = terrain.point(id.index).is(Mark::Held);
        has_changed |= is_held != was_held;
        if is_held {
            imprint.held.extend((!was_held).then_some(id));
        } else {
            terrain.moved.note(id.index);
        }
    }
    if has_changed {
        imprint.held.retain(|&id| terrain.index(id).is_some_and(|vertex| terrain.point(vertex).is(Mark::Held)));
        imprint.held.sort_unstable();
        imprint.held.dedup();
    }
}
