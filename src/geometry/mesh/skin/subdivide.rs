//! Cuts a model's large triangles up, so that it can show the cage bending.

use std::ops::{Add, Mul};

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::geometry::mesh::MeshModel;

/// Edges are left longer than asked if the model would gain more triangles than this.
const MOST_ADDED: f32 = 200_000.0;

/// Halves the edges of a `shaded` model until none is longer than `longest`. Whether an edge is cut depends
/// on that edge alone, so neighbouring faces still meet. Returns an end of the edge of each new vertex.
pub fn subdivide(model: &mut MeshModel, mut longest: f32) -> Vec<u32> {
    let sides = |model: &MeshModel, face: usize| {
        let [a, b, c] = model.mesh.corners(model.mesh.triangles[face]);
        [a.distance(b), b.distance(c), c.distance(a)]
    };
    // Halving all sides makes four triangles, and halving only a sliver's long ones makes three: log₂ 3 = 1.6.
    let added = |longest: f32| -> f32 {
        let pieces = |face| {
            let cuts = Vec3::from(sides(model, face)) / longest;
            let (long, short) = (cuts.max_element(), cuts.min_element().max(1.0));
            if long > 1.0 { 2.0 * long.powf(1.6) * short.powf(0.4) } else { 0.0 }
        };
        (0..model.mesh.triangles.len()).map(pieces).sum()
    };
    while added(longest) > MOST_ADDED {
        longest *= 1.25;
    }

    let (mut middles, mut parents) = (FxHashMap::default(), Vec::new());
    let mut face = 0;
    while face < model.mesh.triangles.len() {
        let lengths = sides(model, face);
        let side = Vec3::from(lengths).max_position();
        if lengths[side] <= longest {
            face += 1;
            continue;
        }
        let positions = &mut model.mesh.positions;
        let [a, b] = [side, (side + 1) % 3].map(|corner| model.mesh.triangles[face][corner]);
        let middle = *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
            positions.push(positions[a as usize].midpoint(positions[b as usize]));
            parents.push(a);
            positions.len() as u32 - 1
        });
        halve(&mut model.mesh.triangles, face, side, |_, _| middle);
        halve(&mut model.normals, face, side, |a, b| mean(a, b).normalize_or(a));
        halve(&mut model.uvs, face, side, mean);
        halve(&mut model.colors, face, side, mean);
        halve(&mut model.paints, face, side, |a, _| a);
    }
    parents
}

fn mean<T: Add<Output = T> + Mul<f32, Output = T>>(a: T, b: T) -> T {
    (a + b) * 0.5
}

/// Cuts one face's values in two across a side. The second half goes at the end; an empty list stays empty.
fn halve<T: Copy + PartialEq>(faces: &mut Vec<[T; 3]>, face: usize, side: usize, between: impl Fn(T, T) -> T) {
    let Some(&corners) = faces.get(face) else { return };
    let [a, b, c] = [0, 1, 2].map(|step| corners[(side + step) % 3]);
    let middle = if a == b { a } else { between(a, b) };
    faces[face] = [a, middle, c];
    faces.push([middle, b, c]);
}
