//! From filled boxes to cells and nodes. The material in a box may be several *parts* that do not meet there, such as
//! two ears. Each part becomes a cell, and two cells share the nodes of a face only if material runs through it.

use std::ops::Range;

use glam::{DVec3, UVec3, Vec3, Vec3A};

use super::clip::{Cut, FilledBox, Fragment, VolumeMoments};
use super::grid::Outline;
use super::{Cell, CellPoint, Lattice, corner_offset};
use crate::geometry::mesh::groups::UnionFind;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::mesh::{Bounds, Bvh, blend, nearest_on_triangle, segment_hit};

/// Of each patch of surface in a box, so many fragments look for a way through the material to another patch.
const LOOKOUTS: usize = 8;
/// A box with several parts is shared out among them by so many samples along each side.
const SAMPLES: u32 = 6;
/// Floors that keep a cell from vanishing: its fill, and its material's extent along a side.
const LEAST_FILL: f32 = 1e-3;
const LEAST_EXTENT: f32 = 0.03;

pub(super) struct Parts {
    /// The parts of each box.
    of_box: Vec<Range<u32>>,
    of_fragment: Vec<u32>,
    /// Over the triangles.
    tree: Bvh,
}

fn single(corners: [DVec3; 3]) -> [Vec3A; 3] {
    corners.map(|corner| corner.as_vec3a())
}

fn corners_of(outline: &Outline<'_>, cut: &Cut, triangle: u32) -> [DVec3; 3] {
    outline.triangles[triangle as usize].map(|corner| cut.positions[corner as usize])
}

impl Parts {
    pub fn new(outline: &Outline<'_>, cut: &Cut) -> Self {
        let twins = topology::twins(cut.positions.len(), outline.triangles);
        let (mut of_box, mut of_fragment, mut count) = (Vec::new(), Vec::new(), 0);
        for own in &cut.boxes {
            let (fragments, first) = (&cut.fragments[own.fragments.clone()], count);
            let mut sets = connect(outline, cut, fragments, &twins);
            for fragment in 0..fragments.len() as u32 {
                // A set's representative is its lowest member, so it has been numbered.
                let root = sets.find(fragment);
                of_fragment.push(if root == fragment {
                    count
                } else {
                    of_fragment[own.fragments.start + root as usize]
                });
                count += u32::from(root == fragment);
            }
            count = count.max(first + 1);
            of_box.push(first..count);
        }
        let bounds = |triangle: u32| Bounds::of(single(corners_of(outline, cut, triangle)));
        Self { of_box, of_fragment, tree: Bvh::new(outline.triangles.len(), bounds) }
    }

    pub fn lattice(&self, outline: &Outline<'_>, cut: &Cut) -> Lattice {
        let mut corners = self.shared_corners(outline, cut);
        let (mut nodes, mut cells) = (Vec::new(), Vec::<Cell>::new());
        let mut node_of = Vec::new();
        for (place, own) in cut.boxes.iter().enumerate() {
            let [low, sides] = cut.grid.extent(own.index);
            for moments in self.moments(outline, cut, place) {
                let first = node_of.len();
                for corner in 0..8 {
                    let root = corners.find((first + corner) as u32) as usize;
                    node_of.push(node_of.get(root).copied().unwrap_or_else(|| {
                        nodes.push((outline.axes * (low + corner_offset(corner).as_dvec3() * sides)).as_vec3());
                        nodes.len() as u32 - 1
                    }));
                }
                cells.push(cell_of(std::array::from_fn(|corner| node_of[first + corner]), sides.as_vec3(), &moments));
            }
        }

        let mut vertices = vec![CellPoint { cell: NONE, at: Vec3::ZERO }; cut.positions.len()];
        for own in &cut.boxes {
            let [low, sides] = cut.grid.extent(own.index);
            for fragment in own.fragments.clone() {
                for vertex in outline.triangles[cut.fragments[fragment].triangle as usize].map(|corner| corner as usize)
                {
                    if cut.grid.box_at(cut.positions[vertex]) == own.index {
                        let at = ((outline.positions[vertex] - low) / sides).as_vec3();
                        vertices[vertex] = CellPoint { cell: self.of_fragment[fragment], at };
                    }
                }
            }
        }
        Lattice { nodes, cells, vertices, clamped: Vec::new() }
    }

    /// Sets of the corners of all parts, numbered eight to a part, that are one node.
    fn shared_corners(&self, outline: &Outline<'_>, cut: &Cut) -> UnionFind {
        let mut corners = UnionFind::new(8 * self.of_box.last().map_or(0, |parts| parts.end as usize));
        for ((near, own), axis) in cut.boxes.iter().enumerate().flat_map(|own| [0, 1, 2].map(|axis| (own, axis))) {
            let Some(far) = cut.find(own.index + UVec3::AXES[axis]) else { continue };
            let mut join = |near: u32, far: u32| {
                for corner in (0..8).filter(|corner| corner >> axis & 1 == 0) {
                    corners.join(8 * near + corner + (1 << axis), 8 * far + corner);
                }
            };
            // Material runs through the face where the surface does, or else fills it.
            let beyond = cut.boxes[far].fragments.clone();
            for fragment in own.fragments.clone() {
                if let Some(other) = find_fragment(&cut.fragments[beyond.clone()], cut.fragments[fragment].triangle) {
                    join(self.of_fragment[fragment], self.of_fragment[beyond.start + other]);
                }
            }
            let [low, sides] = cut.grid.extent(own.index);
            let middle = low + 0.5 * (1.0 + DVec3::AXES[axis]) * sides;
            if own.fragments.is_empty() || beyond.is_empty() || self.is_inside(outline, cut, middle) {
                join(self.part_at(cut, near, middle), self.part_at(cut, far, middle));
            }
        }
        corners
    }

    /// Whether the surface winds around a point, by the majority of three rays.
    fn is_inside(&self, outline: &Outline<'_>, cut: &Cut, point: DVec3) -> bool {
        let votes_inside = |direction: &Vec3A| {
            let (ray, mut winding) =
                ([0.0, 2.0].map(|far| point.as_vec3a() + far * self.tree.bounds().size() * direction), 0);
            let count = |triangle: u32| {
                let hit = segment_hit(ray, single(corners_of(outline, cut, triangle)));
                winding += hit.map_or(0, |(_, leaves)| if leaves { 1 } else { -1 });
            };
            self.tree.visit(|bounds| bounds.meets_segment(ray), count);
            winding > 0
        };
        let directions = [Vec3A::new(0.91, 0.37, 0.19), Vec3A::new(-0.23, 0.89, 0.41), Vec3A::new(0.31, -0.29, 0.93)];
        directions.iter().filter(|direction| votes_inside(direction)).count() >= 2
    }

    /// The part that a point of the material in a box belongs to: that of the nearest surface.
    fn part_at(&self, cut: &Cut, place: usize, point: DVec3) -> u32 {
        let (parts, point) = (&self.of_box[place], point.as_vec3a());
        let distance = |fragment: usize| {
            let to = |corners| point.distance_squared(blend(corners, nearest_on_triangle(point, corners)));
            (cut.fragments[fragment].triangles().map(single).map(to).fold(f32::MAX, f32::min), fragment)
        };
        let candidates = cut.boxes[place].fragments.clone().filter(|_| parts.len() > 1);
        candidates
            .map(distance)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(parts.start, |found| self.of_fragment[found.1])
    }

    /// Of each part of a box.
    fn moments(&self, outline: &Outline<'_>, cut: &Cut, place: usize) -> Vec<VolumeMoments> {
        let (parts, FilledBox { index, moments: exact, fragments }) = (&self.of_box[place], &cut.boxes[place]);
        if parts.len() == 1 && exact.volume > 1e-9 {
            return vec![*exact];
        }
        let [low, sides] = cut.grid.extent(*index);
        let mut all = vec![VolumeMoments::default(); parts.len()];
        for sample in 0..SAMPLES.pow(3) {
            let steps = UVec3::new(sample, sample / SAMPLES, sample / SAMPLES.pow(2)) % SAMPLES;
            let at = (steps.as_dvec3() + 0.5) / f64::from(SAMPLES);
            if self.is_inside(outline, cut, low + at * sides) {
                all[(self.part_at(cut, place, low + at * sides) - parts.start) as usize].add_point(1.0, at);
            }
        }
        // So that a part which lies between the samples has a place and an extent.
        for fragment in fragments.clone() {
            for &corner in &cut.fragments[fragment].corners {
                all[(self.of_fragment[fragment] - parts.start) as usize].add_point(1e-3, (corner - low) / sides);
            }
        }
        let scale = exact.volume.max(1e-9) / all.iter().map(|own| own.volume).sum::<f64>();
        let scaled = |own: VolumeMoments| VolumeMoments {
            volume: scale * own.volume,
            first: scale * own.first,
            second: scale * own.second,
        };
        all.into_iter().map(scaled).collect()
    }
}

fn find_fragment(fragments: &[Fragment], triangle: u32) -> Option<usize> {
    fragments.binary_search_by_key(&triangle, |fragment| fragment.triangle).ok()
}

/// Groups the fragments of one box by the part that they bound.
fn connect(outline: &Outline<'_>, cut: &Cut, fragments: &[Fragment], twins: &[u32]) -> UnionFind {
    let mut sets = UnionFind::new(fragments.len());
    for (fragment, own) in fragments.iter().zip(0..) {
        let neighbours = twins[3 * fragment.triangle as usize..][..3].iter().filter(|&&twin| twin != NONE);
        for other in neighbours.filter_map(|twin| find_fragment(fragments, twin / 3)) {
            sets.join(own, other as u32);
        }
    }
    // Two patches of surface bound one part if a straight line leads from one to the other through the material.
    let mut by_patch: Vec<_> = (0..fragments.len() as u32).map(|own| (sets.find(own), own)).collect();
    by_patch.sort_unstable();
    let lookouts =
        by_patch.chunk_by(|a, b| a.0 == b.0).flat_map(|patch| patch.iter().step_by(patch.len().div_ceil(LOOKOUTS)));
    let lookouts: Vec<_> = lookouts.map(|&(_, own)| own).collect();
    let is_behind = |fragment: &Fragment, point: DVec3| {
        let [a, b, c] = corners_of(outline, cut, fragment.triangle);
        (point - a).dot((b - a).cross(c - a)) < 0.0
    };
    for (place, &first) in lookouts.iter().enumerate() {
        for &second in &lookouts[..place] {
            let ends = [first, second].map(|own| &fragments[own as usize]);
            let line = ends.map(Fragment::middle);
            let blocks = |other: &Fragment| {
                ends.iter().all(|end| end.triangle != other.triangle)
                    && segment_hit(line.map(|end| end.as_vec3a()), single(corners_of(outline, cut, other.triangle)))
                        .is_some()
            };
            if sets.find(first) != sets.find(second)
                && is_behind(ends[0], line[1])
                && is_behind(ends[1], line[0])
                && !fragments.iter().any(blocks)
            {
                sets.join(first, second);
            }
        }
    }
    sets
}

fn cell_of(corners: [u32; 8], sides: Vec3, moments: &VolumeMoments) -> Cell {
    let centroid = moments.first / moments.volume;
    let variance = (moments.second / moments.volume - centroid * centroid).as_vec3();
    Cell {
        corners,
        sides,
        fill: (moments.volume as f32).clamp(LEAST_FILL, 1.0),
        centroid: centroid.as_vec3().clamp(Vec3::ZERO, Vec3::ONE),
        variance: variance.clamp(Vec3::splat(LEAST_EXTENT * LEAST_EXTENT / 12.0), Vec3::splat(0.25)),
    }
}
