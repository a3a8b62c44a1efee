//! The surface of a solid on a grid, by marching cubes with the cases traced instead of tabled.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::field::DistanceField;
use crate::geometry::mesh::Mesh;

/// The corners of each face of a cell, counter-clockwise from outside. A corner's bits are its z, y and x.
const FACES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// An edge of a cell, from its corner inside the solid to its corner outside.
type Crossing = [usize; 2];

/// A closed, outward manifold, which may have several pieces.
pub fn contour(field: &DistanceField) -> Mesh {
    let cases: Vec<_> = (0..256).map(loops).collect();
    let steps: [usize; 8] =
        std::array::from_fn(|bits| field.index(IVec3::new(bits as i32 & 1, bits as i32 >> 1 & 1, bits as i32 >> 2)));
    let mut mesh = Mesh::default();
    let mut vertices = FxHashMap::default();
    let mut ring = Vec::new();
    // Cells that wrap round the grid's border are empty, like the border itself.
    for cell in 0..field.values.len() - steps[7] {
        let case = (0..8).fold(0, |case, corner| case | usize::from(field.is_inside(cell + steps[corner])) << corner);
        for crossings in &cases[case] {
            ring.clear();
            for ends in crossings.iter().map(|crossing| crossing.map(|corner| cell + steps[corner])) {
                ring.push(*vertices.entry(ends).or_insert_with(|| {
                    let [inside, outside] = ends.map(|end| field.values[end]);
                    let [from, to] = ends.map(|end| field.node(end).as_vec3a());
                    let along = (inside / (inside - outside)).clamp(0.01, 0.99);
                    mesh.positions.push(field.to_model(from.lerp(to, along)).into());
                    mesh.positions.len() as u32 - 1
                }));
            }
            // A long loop may cross one face twice, where a diagonal could be the next cell's as well.
            if ring.len() > 5 {
                let sum: Vec3 = ring.iter().map(|&vertex| mesh.positions[vertex as usize]).sum();
                mesh.positions.push(sum / ring.len() as f32);
                ring.push(ring[0]);
                ring.insert(0, mesh.positions.len() as u32 - 1);
            }
            mesh.triangles.extend(ring[1..].windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
        }
    }
    mesh
}

/// The polygons in a cell whose inside corners are the bits of `case`.
fn loops(case: usize) -> Vec<Vec<Crossing>> {
    let inside = |corner: usize| case >> corner & 1 == 1;
    // On each face a segment cuts off each run of outside corners. Both cells that share the face agree.
    let mut segments: Vec<(Crossing, Crossing)> = Vec::new();
    for face in FACES {
        let corner = |step: usize| face[step % 4];
        for exit in (0..4).filter(|&step| inside(corner(step)) && !inside(corner(step + 1))) {
            let entry = (exit + 2..exit + 4).find(|&step| inside(corner(step))).unwrap_or(exit + 4);
            segments.push(([corner(entry), corner(entry - 1)], [corner(exit), corner(exit + 1)]));
        }
    }
    let mut loops = Vec::new();
    while let Some((first, mut next)) = segments.pop() {
        let mut crossings = vec![first];
        while let Some(found) = segments.iter().position(|segment| segment.0 == next) {
            crossings.push(next);
            next = segments.swap_remove(found).1;
        }
        loops.push(crossings);
    }
    loops
}
