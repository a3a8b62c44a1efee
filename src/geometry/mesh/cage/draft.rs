//! Candidate cages, by remeshing or wrapping, and the choice between them. Meshes here are of about unit size.

use super::quality::{self, EVEN, FAIR, crosses_itself, overhang};
use super::remesh::{Keep, edge_for, hull, remesh};
use super::solid::{Solid, WindingNumber};
use crate::base::progress::Progress;
use crate::geometry::mesh::Mesh;
use crate::geometry::mesh::locator::MeshBvh;

/// Grid cells per cage edge.
const CELLS_PER_EDGE: f32 = 4.0;
/// The share of the progress that is left which one candidate takes. The rest is kept for others, in case it is refused.
pub const ATTEMPT: f64 = 0.7;

/// A candidate for the cage.
#[derive(Default)]
pub struct Candidate {
    pub surface: Mesh,
    /// See [`quality::grade`].
    pub grade: f32,
    /// The fraction of the model's surface that was thickened.
    pub thin: f32,
    /// How many rods join separate parts.
    pub bridges: usize,
}

impl Candidate {
    pub fn of(surface: Mesh) -> Self {
        Self { grade: quality::grade(&surface), surface, ..Self::default() }
    }

    /// Remeshes one closed manifold, unless it is too thin or tangled for that to go well.
    pub fn remeshed(model: &Mesh, count: usize, progress: &Progress) -> Option<Self> {
        // A solid's mean thickness is about 2 V / A. Most of one this thin would only be crumpled.
        if 2.0 * model.volume() / model.area() < 0.2 * f64::from(edge_for(model.area(), count)) {
            return None;
        }
        let locator = MeshBvh::new(model);
        let draft =
            Self::of(remesh(&locator, count, Keep::OutlineAndCreases, &hull(&locator), &progress.part(0.0, 0.95)));
        let cage = MeshBvh::new(&draft.surface);
        let faithful = draft.grade >= FAIR
            && draft.has_about(count)
            && overhang(model, &cage) < 0.5 * draft.surface.mean_edge()
            && !crosses_itself(&cage);
        progress.set(1.0);
        faithful.then_some(draft)
    }

    /// Remeshes one open manifold, along its creases too if they leave room for even triangles.
    pub fn sheet(model: &Mesh, count: usize, progress: &Progress) -> Self {
        let model = MeshBvh::new(model);
        let creased = Self::of(remesh(&model, count, Keep::OutlineAndCreases, &[], &progress.next(ATTEMPT)));
        if creased.grade >= FAIR {
            return creased;
        }
        let smooth = Self::of(remesh(&model, count, Keep::Outline, &[], &progress.next(ATTEMPT)));
        if smooth.grade > creased.grade { smooth } else { creased }
    }

    /// Wraps any triangles in a closed surface, more loosely each time until it is even.
    pub fn wrapped(model: &Mesh, count: usize, progress: &Progress) -> Option<Self> {
        let locator = MeshBvh::new(model);
        let (winding, hull) = (WindingNumber::new(&locator), hull(&locator));
        let mut edge = edge_for(model.area(), count).clamp(2.0 / count as f32, edge_for(6.0, count));
        let mut best: Option<(f32, Self)> = None;
        let mut last_cell = 0.0;
        for looseness in [1.0, 1.12, 1.3, 1.6, 2.0, 3.0] {
            let attempt = progress.next(ATTEMPT);
            let solid = solid_to_suit(&winding, count, looseness / CELLS_PER_EDGE, &mut edge, &attempt.next(0.3))?;
            // At the limit of the grid's size, a looser fit may be the same solid.
            if std::mem::replace(&mut last_cell, solid.cell) > 0.95 * solid.cell && best.is_some() {
                continue;
            }
            let surface = remesh(&MeshBvh::new(&solid.surface), count, Keep::Outline, &hull, &attempt.next(0.95));
            let draft = Self { thin: solid.thin, bridges: solid.bridges, ..Self::of(surface) };
            let sound = draft.has_about(count) && !crosses_itself(&MeshBvh::new(&draft.surface));
            let merit = draft.grade * if sound { 1.0 } else { 0.5 };
            if draft.surface.volume() > 0.0 && best.as_ref().is_none_or(|best| merit > best.0) {
                best = Some((merit, draft));
            }
            // A looser fit has a cost too, so the required triangle quality falls as the fit loosens.
            if best.as_ref().is_some_and(|best| best.0 >= if looseness < 1.5 { EVEN } else { FAIR }) {
                break;
            }
        }
        best.map(|best| best.1)
    }

    fn has_about(&self, count: usize) -> bool {
        is_about(self.surface.positions.len(), count)
    }
}

/// Whether `found` is within 3% of `wanted`.
pub fn is_about(found: usize, wanted: usize) -> bool {
    100 * found.abs_diff(wanted) <= 3 * wanted
}

/// The solid whose cells are `share` of the edge that `count` vertices have on it. The edge depends on the
/// solid's area, and that on the cells, so the guess in `edge` is improved until the two agree.
fn solid_to_suit(
    model: &WindingNumber,
    count: usize,
    share: f32,
    edge: &mut f32,
    progress: &Progress,
) -> Option<Solid> {
    let mut tries = 1..;
    loop {
        let cell = share * *edge;
        let solid = Solid::new(model, cell, &progress.next(ATTEMPT));
        if solid.surface.triangles.is_empty() {
            return None;
        }
        *edge = edge_for(solid.surface.area(), count);
        let wanted = share * *edge;
        let finest_possible = solid.cell > cell && wanted < solid.cell;
        if (0.9..1.08).contains(&(wanted / solid.cell)) || finest_possible || tries.next() == Some(6) {
            return Some(solid);
        }
    }
}
