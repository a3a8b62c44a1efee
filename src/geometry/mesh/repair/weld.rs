//! Vertex welding.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::geometry::mesh::Mesh;
use crate::geometry::mesh::topology::{self, NONE};

/// For each vertex, the vertex that stands for it: the first within `reach`, else itself.
///
/// Only vertices on an open edge, or on an edge shorter than `reach`, take part, so closed parts that
/// merely touch stay apart.
pub fn weld(mesh: &Mesh, reach: f32) -> Vec<u32> {
    let origin = Vec3::from(mesh.bounds().min);
    let place = |vertex: u32| (mesh.positions[vertex as usize] - origin) / reach;
    let mut loose = vec![false; mesh.positions.len()];
    for (side, twin) in (0..).zip(topology::twins(mesh.positions.len(), &mesh.triangles)) {
        let [from, to] = topology::ends(&mesh.triangles, side);
        if twin == NONE || place(from).distance_squared(place(to)) <= 1.0 {
            (loose[from as usize], loose[to as usize]) = (true, true);
        }
    }

    // Cells are wide against the reach, so that most searches look in one. Each holds a linked list.
    let cell = |point: Vec3| (point / 8.0 + 0.37).floor().as_ivec3();
    let mut newest: FxHashMap<IVec3, u32> = FxHashMap::default();
    let mut older = vec![NONE; loose.len()];
    let mut welded: Vec<u32> = (0..loose.len() as u32).collect();
    for vertex in (0..loose.len() as u32).filter(|&vertex| loose[vertex as usize]) {
        let point = place(vertex);
        let (low, high) = (cell(point - 1.0), cell(point + 1.0));
        let mut first = vertex;
        for x in low.x..=high.x {
            for y in low.y..=high.y {
                for z in low.z..=high.z {
                    let mut other = newest.get(&IVec3::new(x, y, z)).copied().unwrap_or(NONE);
                    while other != NONE {
                        if place(other).distance_squared(point) <= 1.0 {
                            first = first.min(other);
                        }
                        other = older[other as usize];
                    }
                }
            }
        }
        welded[vertex as usize] = first;
        if first == vertex {
            older[vertex as usize] = newest.insert(cell(point), vertex).unwrap_or(NONE);
        }
    }
    welded
}
