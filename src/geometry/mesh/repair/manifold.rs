//! Cuts a repaired surface apart until it can be simulated.

use rustc_hash::FxHashSet;

use super::{Repaired, action, drop_unused_vertices, is_flat};
use crate::geometry::mesh::Mesh;
use crate::geometry::mesh::topology::{self, NONE, ends, next, previous};

/// A surface with no zero-area face, whose every edge has at most two faces, wound consistently.
pub struct Manifold {
    pub surface: Mesh,
    /// For each triangle of the repaired surface, this surface's vertices at its corners. One that only
    /// flat faces used is `NONE`.
    pub corners: Vec<[u32; 3]>,
    /// Whether every edge has two faces, around a positive volume.
    pub closed: bool,
    /// Whether some edge has only one face.
    pub has_outline: bool,
    /// How many vertices were added to cut the surface apart.
    pub cuts: usize,
    /// What was done, as phrases.
    pub actions: Vec<String>,
}

impl Manifold {
    pub fn new(repaired: &Repaired) -> Self {
        let mut surface = repaired.surface.clone();
        let mut cuts = split_fans(&mut surface);
        let mut corners = surface.triangles.clone();
        let flat = |mesh: &Mesh, triangle| is_flat(mesh, triangle, repaired.reach);
        let flat_faces = surface.triangles.iter().filter(|&&triangle| flat(&surface, triangle)).count();
        if flat_faces > 0 {
            flip_away(&mut surface, flat);
            surface.triangles = surface.triangles.iter().copied().filter(|&face| !flat(&surface, face)).collect();
            cuts += split_fans(&mut surface);
            let renumbered = drop_unused_vertices(&mut surface);
            for vertex in corners.as_flattened_mut().iter_mut() {
                *vertex = renumbered[*vertex as usize];
            }
        }
        let has_outline = topology::twins(surface.positions.len(), &surface.triangles).contains(&NONE);
        let closed = !has_outline && surface.volume() > f64::from(repaired.reach) * surface.area();
        let actions = [
            action("removed", flat_faces, "flat face", "flat faces"),
            action("split", cuts, "non-manifold vertex", "non-manifold vertices"),
        ];
        Self { surface, corners, closed, has_outline, cuts, actions: actions.into_iter().flatten().collect() }
    }
}

/// Gives each fan of triangles a vertex of its own, and returns how many were added. A fan has only two
/// ends, so this also leaves no edge with more than two faces.
fn split_fans(mesh: &mut Mesh) -> usize {
    let count = mesh.positions.len();
    let mut fans = topology::fans(&mesh.triangles, &topology::twins(count, &mesh.triangles), |_, _| true);
    let mut taken = vec![false; count];
    let corners = mesh.triangles.as_flattened_mut();
    for corner in 0..corners.len() {
        let first = fans.find(corner as u32) as usize;
        if first != corner {
            corners[corner] = corners[first];
        } else if std::mem::replace(&mut taken[corners[corner] as usize], true) {
            mesh.positions.push(mesh.positions[corners[corner] as usize]);
            corners[corner] = mesh.positions.len() as u32 - 1;
        }
    }
    mesh.positions.len() - count
}

/// Flips the longest edge of each flat face, which splits its neighbour in two and leaves no slit.
fn flip_away(mesh: &mut Mesh, flat: impl Fn(&Mesh, [u32; 3]) -> bool) {
    // A run of flat faces loses one from each end in a round.
    const ROUNDS: usize = 16;
    for _ in 0..ROUNDS {
        let twins = topology::twins(mesh.positions.len(), &mesh.triangles);
        let mut edges: FxHashSet<_> = (0..twins.len() as u32).map(|side| ends(&mesh.triangles, side)).collect();
        let mut changed = vec![false; mesh.triangles.len()];
        for face in 0..mesh.triangles.len() {
            if changed[face] || !flat(mesh, mesh.triangles[face]) {
                continue;
            }
            let length = |side| {
                let [from, to] = ends(&mesh.triangles, side).map(|vertex| mesh.positions[vertex as usize]);
                from.distance_squared(to)
            };
            let first = 3 * face as u32;
            let side = (first..first + 3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(first);
            let twin = twins[side as usize];
            if twin == NONE || changed[twin as usize / 3] {
                continue;
            }
            let [a, b, c, d] =
                [side, next(side), previous(side), previous(twin)].map(|at| mesh.triangles.as_flattened()[at as usize]);
            if !flat(mesh, [a, d, c]) && !flat(mesh, [b, c, d]) && edges.insert([c, d]) && edges.insert([d, c]) {
                (mesh.triangles[face], mesh.triangles[twin as usize / 3]) = ([a, d, c], [b, c, d]);
                (changed[face], changed[twin as usize / 3]) = (true, true);
            }
        }
        if !changed.contains(&true) {
            break;
        }
    }
}
