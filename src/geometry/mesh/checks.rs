//! Invariants, measurements and models that the tests of this module share.

use std::io::Write;
use std::path::PathBuf;

use glam::{Affine3A, Vec3};

use super::topology::{self, NONE, ends};
use super::{Cage, Mesh, MeshModel, Primitive};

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

/// A box with this centre and these sides.
pub fn block(center: [f32; 3], sides: [f32; 3]) -> Mesh {
    let mut model = Primitive::Cube.model(8);
    model.transform(Affine3A::from_translation(center.into()) * Affine3A::from_scale(sides.into()));
    model.mesh
}

/// All the meshes as one model, not welded.
pub fn assembly(meshes: impl IntoIterator<Item = Mesh>) -> MeshModel {
    let mut all = Mesh::default();
    for mesh in meshes {
        all.append(&mesh);
    }
    all.into()
}

/// A unit cube whose six faces share none of their 24 vertices.
pub fn unshared_cube() -> MeshModel {
    let face = |side: usize| {
        let sign = if side < 3 { 0.5 } else { -0.5 };
        let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(side + step) % 3]);
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        let positions = corners.map(|(a, b)| sign * (out + a * u) + 0.5 * b * v).to_vec();
        Mesh { positions, triangles: vec![[0, 1, 2], [0, 2, 3]] }
    };
    assembly((0..6).map(face))
}

/// The folder of real mesh files, or a notice that the test is skipped.
pub fn real_meshes() -> Option<PathBuf> {
    let folder = std::env::var_os("SQUISHBOX_DATA").map(|data| PathBuf::from(data).join("meshes"));
    if folder.is_none() {
        let line =
            format!("skipped {}: SQUISHBOX_DATA is not set\n", std::thread::current().name().unwrap_or("a test"));
        // `eprintln!` would be captured, and hidden when the test passes.
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    folder
}
