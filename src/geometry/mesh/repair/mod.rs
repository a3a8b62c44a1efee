//! Mesh repair: welding, dropping degenerate faces and making the winding consistent. No vertex is moved.

mod manifold;
#[cfg(test)]
mod tests;
mod weld;
mod winding;

use rustc_hash::FxHashSet;

pub use manifold::Manifold;

use super::Mesh;
use super::topology::NONE;
use crate::base::error::{Error, ErrorKind, Result};

/// The welding tolerance, as a fraction of the model's size.
const WELD_TOLERANCE: f32 = 4e-6;
/// Sizes, in the model's units, whose squares and cubes single precision can hold.
const SIZES: std::ops::RangeInclusive<f32> = 1e-9..=1e9;

/// A model's triangles, welded, each once, and wound alike where that is possible.
pub struct Repaired {
    /// Every vertex is used, in the model's order. It may be open or non-manifold.
    pub surface: Mesh,
    /// The surface's vertex for each of the model's, or `NONE` if no face uses it.
    pub vertex_of: Vec<u32>,
    /// Where each triangle of the surface came from.
    pub origins: Vec<Origin>,
    /// What was done, as phrases such as "welded 12 vertices".
    pub actions: Vec<String>,
    /// The welding tolerance that was used.
    reach: f32,
}

/// A triangle of the model.
#[derive(Clone, Copy)]
pub struct Origin {
    pub face: u32,
    turned: bool,
}

impl Origin {
    /// Puts values for the model's corners in the order of the repaired ones.
    pub fn pick<T: Copy>(self, per_face: &[[T; 3]]) -> [T; 3] {
        let [a, b, c] = per_face[self.face as usize];
        if self.turned { [a, c, b] } else { [a, b, c] }
    }
}

impl Repaired {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let reach = WELD_TOLERANCE * checked_size(mesh)?;
        let welded = weld::weld(mesh, reach);
        let mut surface = Mesh { positions: mesh.positions.clone(), triangles: Vec::new() };
        let mut faces = Vec::new();
        let mut seen = FxHashSet::with_capacity_and_hasher(mesh.triangles.len(), Default::default());
        let (mut degenerate, mut doubled) = (0, 0);
        for (face, triangle) in (0..).zip(&mesh.triangles) {
            let triangle = triangle.map(|vertex| welded[vertex as usize]);
            let mut sorted = triangle;
            sorted.sort_unstable();
            if sorted[0] == sorted[1] || sorted[1] == sorted[2] {
                degenerate += 1;
            } else if !seen.insert(sorted) {
                doubled += 1;
            } else {
                surface.triangles.push(triangle);
                faces.push(face);
            }
        }
        if surface.triangles.iter().all(|&triangle| is_flat(&surface, triangle, reach)) {
            return Err(no_area());
        }

        let turned = winding::faces_to_turn(&surface);
        let origins: Vec<_> = faces.into_iter().zip(turned).map(|(face, turned)| Origin { face, turned }).collect();
        for (triangle, _) in surface.triangles.iter_mut().zip(&origins).filter(|(_, origin)| origin.turned) {
            triangle.swap(1, 2);
        }
        let renumbered = drop_unused_vertices(&mut surface);
        let vertex_of: Vec<_> = welded.iter().map(|&vertex| renumbered[vertex as usize]).collect();

        let unused = vertex_of.iter().filter(|&&vertex| vertex == NONE).count();
        let actions = [
            action("welded", vertex_of.len() - unused - surface.positions.len(), "vertex", "vertices"),
            action("dropped", unused, "unused vertex", "unused vertices"),
            action("dropped", degenerate, "degenerate face", "degenerate faces"),
            action("dropped", doubled, "doubled face", "doubled faces"),
            action("turned", origins.iter().filter(|origin| origin.turned).count(), "face", "faces"),
        ];
        Ok(Self { surface, vertex_of, origins, actions: actions.into_iter().flatten().collect(), reach })
    }

    /// The surface without the faces that have no area.
    pub fn without_flat_faces(&self) -> Mesh {
        let mut surface = self.surface.clone();
        surface.triangles.retain(|&triangle| !is_flat(&self.surface, triangle, self.reach));
        drop_unused_vertices(&mut surface);
        surface
    }
}

fn checked_size(mesh: &Mesh) -> Result<f32> {
    let size = mesh.bounds().size();
    if !mesh.positions.iter().all(|position| position.is_finite()) {
        Err(Error::new("the mesh has a vertex that is not finite", "check the size and position that it is given"))
    } else if size <= 0.0 {
        Err(no_area())
    } else if !SIZES.contains(&size) {
        let remedy = format!("scale it to between {:e} and {:e}", SIZES.start(), SIZES.end());
        Err(Error::new(format!("the mesh is {size:e} units across"), remedy).of_kind(ErrorKind::Limit))
    } else {
        Ok(size)
    }
}

fn no_area() -> Error {
    Error::new("the mesh has no face with any area", "export a surface, not only points or lines")
}

/// Whether a triangle's height over its longest side is far below the welding tolerance `reach`.
fn is_flat(mesh: &Mesh, triangle: [u32; 3], reach: f32) -> bool {
    let [a, b, c] = mesh.corners(triangle);
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
    2.0 * mesh.vector_area(triangle).length() <= f64::from(0.25 * reach * longest)
}

/// Keeps the order of the rest, and returns each old vertex's new index or `NONE`.
pub fn drop_unused_vertices(mesh: &mut Mesh) -> Vec<u32> {
    let mut renumbered = vec![NONE; mesh.positions.len()];
    for &vertex in mesh.triangles.as_flattened() {
        renumbered[vertex as usize] = 0;
    }
    let mut kept = 0;
    for (old, new) in renumbered.iter_mut().enumerate().filter(|(_, new)| **new != NONE) {
        mesh.positions[kept] = mesh.positions[old];
        *new = kept as u32;
        kept += 1;
    }
    mesh.positions.truncate(kept);
    for vertex in mesh.triangles.as_flattened_mut().iter_mut() {
        *vertex = renumbered[*vertex as usize];
    }
    renumbered
}

/// "welded 1 vertex", "welded 1,200 vertices", or nothing if the count is zero.
fn action(verb: &str, count: usize, one: &str, many: &str) -> Option<String> {
    (count > 0).then(|| format!("{verb} {} {}", with_commas(count), if count == 1 { one } else { many }))
}

/// 1234567 as "1,234,567".
pub fn with_commas(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", with_commas(count / 1000), count % 1000) }
}
