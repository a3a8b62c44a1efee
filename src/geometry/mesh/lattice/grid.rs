//! Where the planes between cells go: on the ends of clamps and on flat faces, and evenly between those.

use glam::{DMat3, DVec3, UVec3, Vec3};

use crate::geometry::mesh::Mesh;

/// Cells along the body's mean chord in its thinnest direction. Three cells twist within 10% of theory.
const ACROSS: f64 = 2.7;
/// Cells along its longest side.
const ALONG: f64 = 12.0;
/// How much longer than wide cells are, along a rod or a plate. The width alone sets the time step.
const MOST_STRETCH: f64 = 2.0;
/// No cell is narrower than this share of the spacing, since the narrowest sets the time step.
const NARROWEST: f64 = 0.7;
/// The cells of a plate that is thinner than that are at most so many times as thick as it is.
const MOST_PADDING: f64 = 3.0;
/// A flat face gets a plane if it has this share of all the area that faces along that axis.
const NOTABLE_FACE: f64 = 0.04;
/// Cosines: a face is flat, and the end of a clamp runs across an axis.
const FLAT: f64 = 0.9995;
const ACROSS_AXIS: f64 = 0.8;

/// A cage in the axes of its lattice, and what the grid needs to know of its shape.
pub(super) struct Outline<'a> {
    /// From these axes to the cage's.
    pub axes: DMat3,
    pub positions: Vec<DVec3>,
    pub triangles: &'a [[u32; 3]],
    /// For each vertex: outward, and of no set length.
    pub normals: Vec<DVec3>,
    corners: [DVec3; 2],
    volume: f64,
    /// `∫ |n| dA / 2`: the area of its shadow along each axis, counting every layer.
    shadows: DVec3,
    /// Along each axis, where planes are wanted; the most important first.
    marks: [Vec<f64>; 3],
}

impl<'a> Outline<'a> {
    /// `cuts` are the ends of clamps, each a normal and a point.
    pub fn new(cage: &'a Mesh, axes: DMat3, cuts: &[[Vec3; 2]]) -> Self {
        let turned = |vector: Vec3| axes.transpose_mul_vec3(vector.as_dvec3());
        let positions: Vec<_> = cage.positions.iter().map(|&point| turned(point)).collect();
        let corners = positions.iter().fold([DVec3::MAX, DVec3::MIN], |[low, high], &at| [low.min(at), high.max(at)]);
        let (mut normals, mut shadows) = (vec![DVec3::ZERO; positions.len()], DVec3::ZERO);
        let mut flats: [Vec<(f64, f64)>; 3] = Default::default();
        for triangle in &cage.triangles {
            let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
            let area = 0.5 * (b - a).cross(c - a);
            shadows += 0.5 * area.abs();
            for &corner in triangle {
                normals[corner as usize] += area;
            }
            let axis = area.abs().max_position();
            if area[axis].abs() > FLAT * area.length() {
                flats[axis].push(((a + b + c)[axis] / 3.0, area.length()));
            }
        }
        let size = (corners[1] - corners[0]).max_element();
        let marks = std::array::from_fn(|axis| {
            let [low, high] = corners.map(|corner| corner[axis]);
            let across = cuts.iter().filter(|[normal, _]| turned(*normal)[axis].abs() > ACROSS_AXIS);
            // A clamp that barely catches an end holds just that end.
            let clamps =
                across.map(|&[_, point]| turned(point)[axis]).filter(|at| (at - low).min(high - at) > 1e-3 * size);
            let faces = flat_faces(&mut flats[axis], 1e-3 * size, NOTABLE_FACE * 2.0 * shadows[axis]);
            clamps.chain([low, high]).chain(faces).collect()
        });
        let volume = cage.volume().max(1e-9 * size.powi(3));
        Self { axes, positions, triangles: &cage.triangles, normals, corners, volume, shadows, marks }
    }

    /// The mean length of the material along lines in each direction.
    fn chords(&self) -> DVec3 {
        self.volume / self.shadows.max(DVec3::splat(f64::MIN_POSITIVE))
    }

    /// Each side of a cell, over the spacing.
    fn stretch(&self) -> DVec3 {
        (0.5 * self.chords() / self.chords().min_element()).clamp(DVec3::ONE, DVec3::splat(MOST_STRETCH))
    }

    /// The widest spacing at which the body bends and twists truly.
    pub fn needed_spacing(&self) -> f64 {
        (self.chords().min_element() / ACROSS).min((self.corners[1] - self.corners[0]).max_element() / ALONG)
    }

    /// A first guess at the spacing that gives so many cells. A thin shell needs them for its area.
    pub fn spacing_for(&self, cells: f64) -> f64 {
        let cell = self.stretch().element_product();
        let by_area = ((self.shadows * self.stretch()).max_element() / (cell * cells)).sqrt();
        let by_length = ((self.corners[1] - self.corners[0]) / self.stretch()).max_element() / cells;
        (self.volume / (cell * cells)).cbrt().max(by_area).max(by_length)
    }
}

/// The levels at which `faces`, each a level and an area, add up to `least_area`; the largest first.
fn flat_faces(faces: &mut [(f64, f64)], tolerance: f64, least_area: f64) -> Vec<f64> {
    faces.sort_by(|a, b| a.0.total_cmp(&b.0));
    let merge = |run: &[(f64, f64)]| {
        let area: f64 = run.iter().map(|face| face.1).sum();
        (run.iter().map(|face| face.0 * face.1).sum::<f64>() / area, area)
    };
    let mut levels: Vec<_> = faces.chunk_by(|a, b| b.0 - a.0 < tolerance).map(merge).collect();
    levels.sort_by(|a, b| b.1.total_cmp(&a.1));
    levels.into_iter().take_while(|level| level.1 >= least_area).map(|level| level.0).collect()
}

/// Planes along each axis, in rising order. They enclose the cage.
pub(super) struct Grid(pub [Vec<f64>; 3]);

impl Grid {
    pub fn new(outline: &Outline<'_>, spacing: f64) -> Self {
        let narrowest = NARROWEST * spacing;
        Self(std::array::from_fn(|axis| {
            let mut marks: Vec<f64> = Vec::new();
            for &mark in &outline.marks[axis] {
                if marks.iter().all(|other| (other - mark).abs() >= narrowest) {
                    marks.push(mark);
                }
            }
            marks.sort_by(f64::total_cmp);
            let ([low, high], first, last) =
                (outline.corners.map(|corner| corner[axis]), marks[0], marks[marks.len() - 1]);
            if high - low < narrowest {
                // A plate lies in the middle of one layer, or its mass would not.
                let half = 0.5 * narrowest.min(MOST_PADDING * (high - low));
                return vec![0.5 * (low + high) - half, 0.5 * (low + high) + half];
            }
            // An end that was too near to another plane leaves its cells partly empty.
            if first > low {
                marks.insert(0, low.min(first - narrowest));
            }
            if last < high {
                marks.push(high.max(last + narrowest));
            }
            let mut planes = vec![marks[0]];
            for pair in marks.windows(2) {
                let width = pair[1] - pair[0];
                let count = (width / (spacing * outline.stretch()[axis])).round().max(1.0);
                planes.extend((1..=count as u32).map(|step| pair[0] + width * f64::from(step) / count));
            }
            planes
        }))
    }

    /// The number of the layer of boxes that a coordinate is in, or of the nearest.
    pub fn layer(&self, axis: usize, coordinate: f64) -> u32 {
        let planes = &self.0[axis];
        planes[1..planes.len() - 1].partition_point(|&plane| plane <= coordinate) as u32
    }

    pub fn box_at(&self, point: DVec3) -> UVec3 {
        UVec3::from_array([0, 1, 2].map(|axis| self.layer(axis, point[axis])))
    }

    /// The lowest corner of a box, and its sides.
    pub fn extent(&self, index: UVec3) -> [DVec3; 2] {
        let corner = |index: UVec3| DVec3::from_array([0, 1, 2].map(|axis| self.0[axis][index[axis] as usize]));
        [corner(index), corner(index + 1) - corner(index)]
    }
}
