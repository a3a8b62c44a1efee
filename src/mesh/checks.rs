//! Invariants and measurements that the tests of this module share.

use glam::Vec3;

use super::topology::{self, NONE, ends};
use super::{Cage, Mesh};

/// Asserts everything that [`Cage::surface`] promises.
#[track_caller]
pub fn assert_sound(cage: &Cage) {
    let mesh = &cage.surface;
    let mut sides: Vec<_> = (0..3 * mesh.triangles.len() as u32).map(|side| ends(&mesh.triangles, side)).collect();
    sides.sort_unstable();
    assert!(sides.windows(2).all(|pair| pair[0] != pair[1]), "an edge has clashing faces");
    assert_eq!(sides.chunk_by(|a, b| a[0] == b[0]).count(), mesh.positions.len(), "a vertex is unused");
    assert!(mesh.triangles.iter().all(|&face| mesh.vector_area(face).length() > 0.0), "a face has no area");
    if cage.closed {
        assert!(!topology::twins(mesh.positions.len(), &mesh.triangles).contains(&NONE), "an edge is open");
        assert!(mesh.volume() > 0.0, "the surface is inside out");
    }
}

/// In degrees.
pub fn least_angle(mesh: &Mesh) -> f32 {
    let angles = |[a, b, c]: [Vec3; 3]| [(a, b, c), (b, c, a), (c, a, b)].map(|(a, b, c)| (b - a).angle_between(c - a));
    mesh.triangles.iter().flat_map(|&face| angles(mesh.corners(face))).fold(f32::INFINITY, f32::min).to_degrees()
}
