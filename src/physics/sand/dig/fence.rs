//! Fences: two lines of vertices a hair apart along a steep wall, between which no sand slides. The ground may stand at
//! any height on either, so sand lies right against the wall, however thin that is.

use glam::{DVec2, DVec3, Vec3A, Vec3Swizzles};

use super::solid::{HEADROOM, STEEP, Solid};
use crate::geometry::terrain::{Mark, NONE, Terrain, VertexId};

/// From the wall to each line. This and the rest are fractions of the resolution.
const HAIR: f64 = 0.02;
/// A post within the first distance along the wall, and the second across it, is used again.
const SNAP: [f64; 2] = [0.55, 0.15];
/// An overhang gets another fence when the sand meets it so far beyond the last.
const OVERHANG: f64 = 0.7;
/// No piece is added where more vertices of fences than this lie within one resolution. That bounds the mesh.
const MOST_POSTS: usize = 20;

/// Builds a piece of fence through a `point` of a wall, which was found on the way to the vertex `beyond`. Its vertices are
/// added to `posts`. Returns whether it has.
pub(super) fn build(
    terrain: &mut Terrain,
    solid: &Solid<'_>,
    (point, normal): (DVec3, Vec3A),
    beyond: u32,
    posts: &mut Vec<VertexId>,
) -> bool {
    let (resolution, beyond) = (terrain.resolution(), *terrain.point(beyond));
    let out = normal.xz().as_dvec2().normalize_or_zero();
    let leeway = resolution * if normal.y < -0.02 { OVERHANG } else { SNAP[1] };
    let is_fenced =
        beyond.is(Mark::Fence) && (!beyond.is(Mark::Held) || (beyond.at - point.xz()).dot(out).abs() < leeway);
    if normal.y.abs() > STEEP || is_fenced || terrain.is_full() {
        return false;
    }
    let mut near = terrain.vertices_near([-resolution, resolution].map(|reach| terrain.clamp(point.xz() + reach)));
    near.retain(|&vertex| {
        terrain.point(vertex).is(Mark::Fence) && terrain.at(vertex).distance(point.xz()) < resolution
    });
    if near.len() > MOST_POSTS {
        return false;
    }
    // Pieces of one straight wall end at the same points, wherever they are begun.
    let along = point.xz().dot(out.perp()) / resolution;
    let ends = [along.floor() - along, along.floor() + 1.0 - along].map(|shift| {
        let on_wall = |share: f64| {
            let at = point + (out.perp() * (shift * share * resolution)).extend(0.0).xzy();
            let reach = (0.5 * resolution * out).extend(0.0).xzy();
            solid.first_hit(at + reach, at - reach).filter(|hit| hit.1.dot(normal) > 0.5)
        };
        let (at, normal) = [1.0, 0.75, 0.5, 0.25].into_iter().find_map(on_wall).unwrap_or((point, normal));
        post(terrain, at.xz(), normal.xz().as_dvec2().normalize_or(out))
    });
    let mut chain = Vec::new();
    for [from, to] in [[ends[0][0], ends[1][0]], [ends[0][1], ends[1][1]], ends[0], ends[1]] {
        terrain.force(from, to, &mut chain);
    }
    for &vertex in &chain {
        posts.extend((!terrain.point(vertex).is(Mark::Fence)).then(|| terrain.id(vertex)));
        terrain.mark(vertex, Mark::Fence, true);
    }
    terrain.legalize();
    terrain.repay(&chain);
    ends[0] != ends[1]
}

/// The vertices outside and inside a wall at a point of it, which faces `out`.
fn post(terrain: &mut Terrain, at: DVec2, out: DVec2) -> [u32; 2] {
    let (at, resolution) = (terrain.clamp(at), terrain.resolution());
    let [along, across] = SNAP.map(|share| share * resolution);
    let mut near = terrain.vertices_near([at - along, at + along].map(|corner| terrain.clamp(corner)));
    near.retain(|&vertex| {
        let offset = terrain.at(vertex) - at;
        terrain.point(vertex).is(Mark::Fence) && offset.length() < along && offset.dot(out).abs() < across
    });
    near.sort_by(|&a, &b| terrain.at(a).distance(at).total_cmp(&terrain.at(b).distance(at)));
    match near.into_iter().find_map(|vertex| Some([vertex, partner(terrain, vertex)?])) {
        Some([a, b]) if (terrain.at(a) - terrain.at(b)).dot(out) > 0.0 => [a, b],
        Some([a, b]) => [b, a],
        None => [HAIR, -HAIR].map(|side| terrain.split_at(at + out * (side * resolution), NONE)),
    }
}

/// The vertex across the fence from one.
fn partner(terrain: &Terrain, vertex: u32) -> Option<u32> {
    let gap = |other: u32| terrain.at(other).distance(terrain.at(vertex)) / (2.0 * HAIR * terrain.resolution());
    terrain.net.neighbours(vertex).find(|&other| terrain.point(other).is(Mark::Fence) && (gap(other) - 1.0).abs() < 0.1)
}

/// Takes a vertex out of its fence, if the sand there stands above the wall.
pub(super) fn open_if_overtopped(terrain: &mut Terrain, solid: &Solid<'_>, vertex: u32) {
    let (own, resolution) = (*terrain.point(vertex), terrain.resolution());
    let Some(other) = own.is(Mark::Fence).then(|| partner(terrain, vertex)).flatten() else { return };
    let (floor, way) = (terrain.point(other).height, (terrain.at(other) - own.at).normalize());
    if own.height < floor + HEADROOM * resolution || !solid.is_near(own.position().with_y(floor), 2.0 * resolution) {
        return;
    }
    // Behind a wall that leans away there is air, which the sand would fill.
    let is_solid = |at: DVec2| {
        let height = terrain.height(at).unwrap_or(floor);
        solid
            .spans(at)
            .find(|span| span.top > height)
            .is_none_or(|span| span.under < height + 2.0 * HEADROOM * resolution)
    };
    let ahead = own.position() + (way * (own.height - floor).max(resolution)).extend(0.0).xzy();
    let is_open = match solid.first_hit(own.position(), ahead) {
        None => true,
        Some((hit, _)) => hit.xz().distance(own.at) > resolution && is_solid(hit.xz() + way * resolution),
    };
    for end in [vertex, other].into_iter().filter(|_| is_open) {
        terrain.mark(end, Mark::Fence, false);
        terrain.moved.note(end);
    }
}
