//! Regular meshes, centred on the origin.

use std::collections::HashMap;

use squishbox::glam::{UVec3, Vec3, vec3};

use super::Mesh;

/// Corners of a cube are numbered by their bits: 1 for x, 2 for y and 4 for z.
const FIVE: [[u32; 4]; 5] = [[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]];
/// The six paths along edges from corner 0 to corner 7.
const SIX: [[u32; 4]; 6] = [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]];

fn grid(counts: UVec3) -> impl Iterator<Item = UVec3> {
    (0..counts.element_product())
        .map(move |index| UVec3::new(index / (counts.y * counts.z), index / counts.z % counts.y, index % counts.z))
}

fn bits(corner: u32) -> UVec3 {
    UVec3::new(corner & 1, corner >> 1 & 1, corner >> 2)
}

pub fn cuboid(sides: Vec3, cells: [u32; 3], in_six: bool) -> Mesh {
    let cells = UVec3::from(cells);
    let positions = grid(cells + 1).map(|node| (node.as_vec3() / cells.as_vec3() - 0.5) * sides).collect();
    let index = |node: UVec3| (node.x * (cells.y + 1) + node.y) * (cells.z + 1) + node.z;
    let split: &[_] = if in_six { &SIX } else { &FIVE };
    // Each cube is the mirror image of its neighbours, so their faces match and no diagonal is favoured.
    let of_cube =
        |cube: UVec3| split.iter().map(move |cell| cell.map(|corner| index(cube + (bits(corner) ^ (cube & 1)))));
    Mesh::solid(positions, grid(cells).flat_map(of_cube).collect())
}

/// Of radius 1: the twenty tetrahedra of an icosahedron, each cut into `layers³`, with each layer blown out into a
/// sphere. All of its cells are close to regular.
pub fn ball(layers: u32) -> Mesh {
    let golden = 0.5 + 1.25f32.sqrt();
    let rectangle = [(1.0, golden), (1.0, -golden), (-1.0, golden), (-1.0, -golden)];
    let tips: Vec<_> =
        rectangle.iter().flat_map(|&(a, b)| [vec3(0.0, a, b), vec3(a, b, 0.0), vec3(b, 0.0, a)]).collect();
    let are_joined = |a: u32, b: u32| a < b && tips[a as usize].distance(tips[b as usize]) < 2.1;
    let is_face = |face: &UVec3| are_joined(face.x, face.y) && are_joined(face.y, face.z) && are_joined(face.x, face.z);

    let (mut positions, mut tetrahedra, mut known) = (Vec::new(), Vec::new(), HashMap::new());
    for face in grid(UVec3::splat(12)).filter(is_face) {
        // The part of a cubic grid with x ≥ y ≥ z is one tetrahedron, which `SIX` cuts into equal ones.
        let cells = grid(UVec3::splat(layers)).flat_map(|cube| SIX.map(|cell| cell.map(|corner| cube + bits(corner))));
        for cell in cells.filter(|cell| cell.iter().all(|node| node.x >= node.y && node.y >= node.z)) {
            tetrahedra.push(cell.map(|node| {
                let mut weights = [0; 12];
                for (tip, weight) in [(face.x, node.x - node.y), (face.y, node.y - node.z), (face.z, node.z)] {
                    weights[tip as usize] = weight;
                }
                *known.entry(weights).or_insert_with(|| {
                    let direction: Vec3 = tips.iter().zip(weights).map(|(tip, weight)| tip * weight as f32).sum();
                    positions.push(direction.normalize_or_zero() * node.x as f32 / layers as f32);
                    positions.len() as u32 - 1
                })
            }));
        }
    }
    Mesh::solid(positions, tetrahedra)
}

/// Level, with `count` vertices along each side, and diagonals that alternate.
pub fn sheet(side: f32, count: u32) -> Mesh {
    let place = |node: UVec3| (node.as_vec3() / (count - 1) as f32 - vec3(0.5, 0.0, 0.5)) * side;
    let of_square = |square: UVec3| {
        let [a, b, c, d] = [0, 1, count + 1, count].map(|offset| square.x * count + square.z + offset);
        if (square.x + square.z).is_multiple_of(2) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    };
    Mesh {
        positions: grid(UVec3::new(count, 1, count)).map(place).collect(),
        tetrahedra: Vec::new(),
        triangles: grid(UVec3::new(count - 1, 1, count - 1)).flat_map(of_square).collect(),
    }
}
