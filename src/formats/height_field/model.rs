//! The upper surface of a mesh.

use std::path::Path;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::cover::TriangleGrid;
use super::field::{HeightField, Options};
use super::frame;
use super::grid::Grid;
use crate::base::error::{Error, Result};
use crate::geometry::tin::{Tin, between, bounds, orientation};

/// The grid cells along the longer side, when a mesh has to be resampled.
const CELLS: f64 = 512.0;
/// Heights agree within this fraction of the mesh's size: `f32` rounding, on a steep slope.
const AGREEMENT: f64 = 1e-5;
/// The fraction of the area that may be lost, such as slivers that rounding has flipped.
const NEGLIGIBLE: f64 = 1e-4;

pub fn load(path: &Path, options: &Options) -> Result<HeightField> {
    // The importer's warnings are about colours, which terrain does not use.
    let mesh = crate::formats::model::load(path)?.model.mesh;
    let positions: Vec<_> = mesh.positions.iter().map(|position| position.as_dvec3()).collect();
    let mut all = compact(&positions, &mesh.triangles);
    let mut warnings = Vec::new();
    frame::fit(&mut all.points, options, &mut warnings)?;
    let (low, high) = bounds(&all.points);
    let slack = AGREEMENT * (high - low).max_element();

    let (sloped, upright): (Vec<_>, Vec<_>) = all.triangles.iter().partition(|&&triangle| area(&all, triangle) > 0.0);
    let covered: f64 = sloped.iter().map(|&triangle| area(&all, triangle)).sum();
    if covered <= frame::ROUNDING * (high - low).xz().element_product() {
        return Err(Error::new("seen from above, the mesh has no area", "export it with Y up"));
    }
    let cover = TriangleGrid::new(&all.points, &sloped);
    let shows = |probe: DVec3| cover.height(probe.xz()).is_none_or(|top| top <= probe.y + slack);
    let visible: Vec<_> = sloped.iter().copied().filter(|&triangle| probes(&all, triangle).any(shows)).collect();
    let is_wall = |&triangle: &[u32; 3]| {
        let [a, b, c] = all.corners_of(triangle);
        (b - a).cross(c - a).length() > slack * a.distance(b).max(a.distance(c))
    };
    let exact = keep(&compact(&all.points, &visible), slack);
    if exact.is_none() || visible.len() < sloped.len() || upright.iter().any(is_wall) {
        warnings.push("the mesh has walls, overhangs or an underside; only its upper surface is used (Y is up)".into());
    }
    let (how, (tin, spacing)) = match exact {
        Some(kept) => (format!("{} kept", visible.len()), kept),
        None => ("sampled from above".into(), sample(&cover, low.xz(), high.xz(), options)?),
    };
    let summary = format!("{} triangles, {how}; {}", all.triangles.len(), tin.describe());
    Ok(HeightField { tin, spacing, summary, warnings })
}

/// Drops the points that no triangle uses. The result need not hold the invariants of a [`Tin`].
fn compact(points: &[DVec3], triangles: &[[u32; 3]]) -> Tin {
    let (mut used, mut renamed) = (Vec::new(), vec![None; points.len()]);
    let mut rename = |corner: u32| {
        *renamed[corner as usize].get_or_insert_with(|| {
            used.push(points[corner as usize]);
            used.len() as u32 - 1
        })
    };
    Tin { triangles: triangles.iter().map(|triangle| triangle.map(&mut rename)).collect(), points: used }
}

/// A triangle's area in plan.
fn area(mesh: &Tin, triangle: [u32; 3]) -> f64 {
    orientation(mesh.corners_of(triangle).map(|corner| corner.xz())).abs() / 2.0
}

/// A triangle's middle, and a point near each corner.
fn probes(mesh: &Tin, triangle: [u32; 3]) -> impl Iterator<Item = DVec3> {
    let [a, b, c] = mesh.corners_of(triangle);
    let middle = (a + b + c) / 3.0;
    [middle, a, b, c].into_iter().map(move |corner| corner.lerp(middle, 0.1))
}

/// A terrain that keeps all these triangles, and their spacing; `None` if they are not a height field.
fn keep(mesh: &Tin, slack: f64) -> Option<(Tin, f64)> {
    if mesh.triangles.is_empty() {
        return None;
    }
    let (points, renamed) = frame::weld(&mesh.points);
    let mut faces: Vec<_> = mesh.triangles.iter().map(|triangle| triangle.map(|at| renamed[at as usize])).collect();
    for face in &mut faces {
        face.sort_unstable();
    }
    faces.sort_unstable();
    faces.dedup();
    let mut edges: Vec<_> = faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [a, c]]).collect();
    edges.sort_unstable();
    let outline: Vec<_> = edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() == 1).map(|uses| uses[0]).collect();
    edges.dedup();
    let spacing = frame::spacing(mesh);
    let tin = frame::fill_out(points, &outline, &edges, spacing);

    let cover = TriangleGrid::new(&tin.points, &tin.triangles);
    let agrees = |probe: DVec3| cover.height(probe.xz()).is_some_and(|height| (height - probe.y).abs() <= slack);
    let (mut lost, mut whole) = (0.0, 0.0);
    for &triangle in &mesh.triangles {
        whole += area(mesh, triangle);
        lost += if probes(mesh, triangle).all(agrees) { 0.0 } else { area(mesh, triangle) };
    }
    (lost <= NEGLIGIBLE * whole).then_some((tin, spacing))
}

/// Samples the mesh from above on a grid, and simplifies that.
fn sample(cover: &TriangleGrid, low: DVec2, high: DVec2, options: &Options) -> Result<(Tin, f64)> {
    let cells = ((high - low) / (high - low).max_element() * CELLS).ceil();
    let (columns, rows) = (cells.x as usize + 1, cells.y as usize + 1);
    let heights = (0..columns * rows).map(|index| {
        let share = DVec2::new((index % columns) as f64, (index / columns) as f64) / cells;
        cover.height(between(low, high, share)).map_or(f32::NAN, |height| height as f32)
    });
    let mut grid = Grid { columns, rows, heights: heights.collect(), georeference: None };
    grid.fill_voids()?;
    let cell = ((high - low) / cells).min_element();
    let (tin, _) = grid.thin(low, high, options.tolerance.unwrap_or(0.1 * cell));
    Ok((tin, cell))
}
