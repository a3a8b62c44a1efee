//! Cutting a cage by a grid: which boxes hold material, and the exact moments of what each holds.
//!
//! In a box's own coordinates, from 0 to 1, the divergence theorem gives for a function f of the position
//!
//! ```text
//!    ∫ f dV = ∮ G nx dA,     G(x, y, z) = −∫ f dx from x to 1
//! ```
//!
//! G vanishes on the far face of the box, and nx on its four sides. That leaves the fragments of the cage, and the
//! material on the near face, which is carried along each row of boxes from the one before.

use std::ops::Range;

use glam::{DVec2, DVec3, UVec3, Vec3Swizzles};
use rayon::prelude::*;

use super::grid::{Grid, Outline};

/// A vertex that pokes through a plane by less than this share of a box is taken to lie just behind it. Otherwise a
/// face on a plane would give a whole layer of empty cells.
const SNAP: f64 = 0.02;
const JUST_BEHIND: f64 = 1e-5;

/// The integrals of 1, of the position and of its squared coordinates.
#[derive(Clone, Copy, Default)]
pub(super) struct VolumeMoments {
    pub volume: f64,
    pub first: DVec3,
    pub second: DVec3,
}

impl VolumeMoments {
    pub fn add_point(&mut self, weight: f64, point: DVec3) {
        self.volume += weight;
        self.first += weight * point;
        self.second += weight * point * point;
    }

    /// Adds the prism from a piece of surface with this signed `area` across x, at `point`, to the far face.
    fn add_prism(&mut self, area: f64, DVec3 { x, y, z }: DVec3) {
        let volume = area * (1.0 - x);
        self.volume += volume;
        self.first += volume * DVec3::new(0.5 * (1.0 + x), y, z);
        self.second += volume * DVec3::new((1.0 + x + x * x) / 3.0, y * y, z * z);
    }
}

/// The same integrals over the material on a face across x, in y and z.
#[derive(Clone, Copy, Default)]
struct Section {
    area: f64,
    first: DVec2,
    second: DVec2,
}

impl Section {
    fn extruded(&self) -> VolumeMoments {
        let along = |mean: f64, across: DVec2| DVec3::new(mean * self.area, across.x, across.y);
        VolumeMoments { volume: self.area, first: along(0.5, self.first), second: along(1.0 / 3.0, self.second) }
    }
}

/// The part of a triangle in one box.
pub(super) struct Fragment {
    index: UVec3,
    pub triangle: u32,
    /// A convex polygon.
    pub corners: Vec<DVec3>,
}

impl Fragment {
    pub fn middle(&self) -> DVec3 {
        self.corners.iter().sum::<DVec3>() / self.corners.len() as f64
    }

    pub fn triangles(&self) -> impl Iterator<Item = [DVec3; 3]> + '_ {
        self.corners[1..].windows(2).map(|pair| [self.corners[0], pair[0], pair[1]])
    }
}

/// A box of the grid that holds material.
pub(super) struct FilledBox {
    pub index: UVec3,
    /// In the box's own coordinates.
    pub moments: VolumeMoments,
    /// In the order of their triangles. A box with none is full.
    pub fragments: Range<usize>,
}

pub(super) struct Cut {
    pub grid: Grid,
    /// The cage's vertices, none of which lies on a plane.
    pub positions: Vec<DVec3>,
    pub fragments: Vec<Fragment>,
    /// Sorted by z, y and x.
    pub boxes: Vec<FilledBox>,
}

fn row_order(index: UVec3) -> [u32; 3] {
    index.zyx().to_array()
}

impl Cut {
    pub fn new(outline: &Outline<'_>, grid: Grid) -> Self {
        let off_planes = |(&point, &normal): (&DVec3, &DVec3)| snapped(&grid, point, normal);
        let positions: Vec<_> = outline.positions.iter().zip(&outline.normals).map(off_planes).collect();
        let clip = |(triangle, corners): (usize, &[u32; 3])| {
            let corners = corners.map(|corner| positions[corner as usize]).to_vec();
            let whole = Fragment { index: UVec3::ZERO, triangle: triangle as u32, corners };
            (0..3).fold(vec![whole], |all, axis| all.into_iter().flat_map(|one| slices(one, &grid, axis)).collect())
        };
        let mut fragments: Vec<_> = outline.triangles.par_iter().enumerate().flat_map_iter(clip).collect();
        fragments.par_sort_unstable_by_key(|fragment| (row_order(fragment.index), fragment.triangle));

        let (mut boxes, mut first) = (Vec::<FilledBox>::new(), 0);
        for row in fragments.chunk_by(|a, b| a.index.yz() == b.index.yz()) {
            let (mut section, mut next) = (Section::default(), row[0].index.x);
            for own in row.chunk_by(|a, b| a.index == b.index) {
                let index = own[0].index;
                for x in (next..index.x).filter(|_| section.area > 0.5) {
                    boxes.push(FilledBox { index: index.with_x(x), moments: section.extruded(), fragments: 0..0 });
                }
                let moments = integrate(own, grid.extent(index), &mut section);
                boxes.push(FilledBox { index, moments, fragments: first..first + own.len() });
                (next, first) = (index.x + 1, first + own.len());
            }
        }
        Self { grid, positions, fragments, boxes }
    }

    /// The place of a box in `boxes`.
    pub fn find(&self, index: UVec3) -> Option<usize> {
        self.boxes.binary_search_by_key(&row_order(index), |own| row_order(own.index)).ok()
    }
}

fn snapped(grid: &Grid, mut point: DVec3, normal: DVec3) -> DVec3 {
    let [low, sides] = grid.extent(grid.box_at(point));
    for axis in 0..3 {
        let (along, planes) = ((point[axis] - low[axis]) / sides[axis], &grid.0[axis]);
        let plane = low[axis] + along.round() * sides[axis];
        let is_at = |end: f64| (plane - end).abs() < JUST_BEHIND * sides[axis];
        let outward = match [planes[0], planes[planes.len() - 1]].map(is_at) {
            [true, _] => -1.0,
            [_, true] => 1.0,
            _ => normal[axis].signum(),
        };
        // A surface that merely runs across the plane is left alone.
        let reach = if normal[axis].abs() > 0.3 * normal.length() { SNAP } else { JUST_BEHIND };
        if (-JUST_BEHIND..reach).contains(&((along - along.round()) * outward)) {
            point[axis] = plane - outward * JUST_BEHIND * sides[axis];
        }
    }
    point
}

/// Cuts a fragment at every plane across an axis.
fn slices(Fragment { mut index, triangle, mut corners }: Fragment, grid: &Grid, axis: usize) -> Vec<Fragment> {
    let layers = corners.iter().map(|corner| grid.layer(axis, corner[axis]));
    let (first, last) = layers.fold((u32::MAX, 0), |(first, last), layer| (first.min(layer), last.max(layer)));
    let mut all = Vec::new();
    for layer in first..last {
        let plane = grid.0[axis][layer as usize + 1];
        let (mut below, mut above) = (Vec::new(), Vec::new());
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            (if from[axis] < plane { &mut below } else { &mut above }).push(from);
            if (from[axis] < plane) != (to[axis] < plane) {
                let crossing = from.lerp(to, (plane - from[axis]) / (to[axis] - from[axis]));
                below.push(crossing);
                above.push(crossing);
            }
        }
        index[axis] = layer;
        all.push(Fragment { index, triangle, corners: below });
        corners = above;
    }
    index[axis] = last;
    all.push(Fragment { index, triangle, corners });
    all.retain(|fragment| fragment.corners.len() >= 3);
    all
}

/// The moments of the material in a box. `section` goes from that of its near face to that of its far one.
fn integrate(fragments: &[Fragment], [low, sides]: [DVec3; 2], section: &mut Section) -> VolumeMoments {
    let mut moments = section.extruded();
    for corners in fragments.iter().flat_map(Fragment::triangles) {
        let [a, b, c] = corners.map(|corner| (corner - low) / sides);
        // Positive where a ray along x enters the material.
        let area = -0.5 * (b - a).cross(c - a).x;
        // Hammer's four points, which are exact for cubics.
        let middle = (a + b + c) / 3.0;
        let outer = [a, b, c].map(|corner| (25.0 / 48.0, middle.lerp(corner, 0.4)));
        for (weight, point) in outer.into_iter().chain([(-27.0 / 48.0, middle)]) {
            moments.add_prism(weight * area, point);
            section.area += weight * area;
            section.first += weight * area * point.yz();
            section.second += weight * area * point.yz() * point.yz();
        }
    }
    moments
}
