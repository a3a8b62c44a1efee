//! Makes the winding of faces consistent.

use glam::DVec3;

use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::mesh::{Bounds, Mesh};

/// Which triangles must be flipped to agree with their neighbours. A patch that encloses a volume then faces outward;
/// any other faces the way that most of it did.
pub fn faces_to_turn(mesh: &Mesh) -> Vec<bool> {
    let twins = topology::twins(mesh.positions.len(), &mesh.triangles);
    let mut turned = vec![false; mesh.triangles.len()];
    let mut seen = turned.clone();
    let mut patch = Vec::new();
    for seed in 0..mesh.triangles.len() {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        patch.clear();
        patch.push(seed);
        let (mut visited, mut closed) = (0, true);
        while let Some(&face) = patch.get(visited) {
            visited += 1;
            for side in (0..3).map(|corner| 3 * face as u32 + corner) {
                let twin = twins[side as usize];
                if twin == NONE {
                    closed = false;
                } else if !std::mem::replace(&mut seen[twin as usize / 3], true) {
                    let clash = topology::ends(&mesh.triangles, side) == topology::ends(&mesh.triangles, twin);
                    turned[twin as usize / 3] = turned[face] != clash;
                    patch.push(twin as usize / 3);
                }
            }
        }
        if is_backwards(mesh, &patch, &turned, closed) {
            for &face in &patch {
                turned[face] = !turned[face];
            }
        }
    }
    turned
}

fn is_backwards(mesh: &Mesh, patch: &[usize], turned: &[bool], closed: bool) -> bool {
    let center = Bounds::of(patch.iter().flat_map(|&face| mesh.face(face as u32))).center().as_dvec3();
    let (mut area, mut kept_area, mut opening, mut volume) = (0.0, 0.0, DVec3::ZERO, 0.0);
    for &face in patch {
        let triangle = mesh.triangles[face];
        let vector_area = mesh.vector_area(triangle) * if turned[face] { -1.0 } else { 1.0 };
        area += vector_area.length();
        kept_area += if turned[face] { 0.0 } else { vector_area.length() };
        opening += vector_area;
        volume += vector_area.dot(mesh.corners(triangle)[0].as_dvec3() - center) / 3.0;
    }
    // A ball has a volume of 0.094 area^1.5, and a bowl an opening of half its area.
    let encloses = closed || (opening.length() < 0.15 * area && volume.abs() > 0.02 * area * area.sqrt());
    if encloses { volume < 0.0 } else { kept_area < 0.5 * area }
}
