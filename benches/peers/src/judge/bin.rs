//! The heap in the bin: how deep bodies overlap, whether any is lost, and how far their weight strains them.

use std::cell::LazyCell;

use squishbox::glam::{Mat3, Vec3};

use super::bvh::Bvh;
use super::surface::boxes_meet;
use super::{Judge, Surface, Verdict};
use crate::job::{Job, Kind};
use crate::mesh::edges;

/// As a share of the smaller body's size.
const OVERLAP: f32 = 0.02;
/// In free-standing columns the mean strain is `ρ g / E` times the mean height. Neighbours prop each other up, by as
/// much as the heap happens to, so the strain may be this far from that.
const STRAIN_TOLERANCE: f32 = 0.5;
/// Frames between looks.
const EVERY: usize = 4;
const AT_REST: usize = 20;
/// The greatest distance between the points of an edge that are tested, in m.
const SAMPLING: f32 = 0.04;

pub struct Heap {
    rest: Vec<Surface>,
    edges: Vec<Vec<[u32; 2]>>,
    sizes: Vec<f32>,
    /// Half the inside of the bin, along x and z.
    room: Vec3,
    overlap: f32,
    lost: usize,
    strains: Vec<f32>,
    /// Of the bodies' centroids, in m.
    mean_height: f32,
    /// `ρ g / E`, in 1/m.
    strain_by_height: f32,
}

impl Heap {
    pub fn new(job: &Job, rest: &[Surface]) -> Self {
        let inner_face =
            |axis: usize| job.walls.iter().map(|[center, sides]| center[axis] - 0.5 * sides[axis]).fold(0.0, f32::max);
        Self {
            rest: rest.to_vec(),
            edges: rest.iter().map(|surface| edges(&surface.triangles)).collect(),
            sizes: job.bodies.iter().map(|body| body.size.x).collect(),
            room: Vec3::new(inner_face(0), f32::MAX, inner_face(2)),
            overlap: 0.0,
            lost: 0,
            strains: Vec::new(),
            mean_height: 0.0,
            strain_by_height: job.bodies[0].density * job.gravity.length() / job.bodies[0].elasticity.young_modulus,
        }
    }

    /// How far a point is in the floor or a wall.
    fn outside(&self, point: Vec3) -> f32 {
        (point.abs() - self.room).max_element().max(-point.y)
    }

    /// The vertices, and points along the edges, since coarse bodies can cross with no vertex inside.
    fn samples(&self, body: usize, surface: &Surface) -> Vec<Vec3> {
        let along = |&edge: &[u32; 2]| {
            let ([from, to], [start, end]) = (surface.corners(edge), self.rest[body].corners(edge));
            let pieces = (start.distance(end) / SAMPLING).ceil();
            (1..pieces as u32).map(move |piece| from.lerp(to, piece as f32 / pieces))
        };
        surface.positions.iter().copied().chain(self.edges[body].iter().flat_map(along)).collect()
    }

    fn deepest_overlap(&self, surfaces: &[Surface]) -> f32 {
        let bounds: Vec<_> = surfaces.iter().map(Surface::bounds).collect();
        let samples: Vec<_> = surfaces.iter().enumerate().map(|(body, surface)| self.samples(body, surface)).collect();
        let mut deepest = 0.0f32;
        for (host, surface) in surfaces.iter().enumerate() {
            let bvh = LazyCell::new(|| Bvh::new(surface));
            deepest = surface.positions.iter().map(|&own| self.outside(own) / self.sizes[host]).fold(deepest, f32::max);
            for guest in (0..surfaces.len()).filter(|&guest| guest != host && boxes_meet(bounds[guest], bounds[host])) {
                // Nearly all of a neighbour lies beyond the host along the line between them.
                let axis = bounds[guest][0] + bounds[guest][1] - bounds[host][0] - bounds[host][1];
                let reach = surface.positions.iter().map(|own| own.dot(axis)).fold(f32::MIN, f32::max);
                for &point in &samples[guest] {
                    if point.dot(axis) <= reach && boxes_meet([point; 2], bounds[host]) && bvh.contains(point) {
                        deepest = deepest.max(bvh.distance(point) / self.sizes[host].min(self.sizes[guest]));
                    }
                }
            }
        }
        deepest
    }
}

/// The von Mises equivalent of a body's mean strain. The divergence theorem gives the mean deformation gradient from
/// the surface alone. Mean strain is mean stress over the modulus on any mesh, so this tests the material and does not
/// ask for resolution.
fn mean_strain(rest: &Surface, now: &Surface) -> f32 {
    let mut gradient = Mat3::ZERO;
    for ([a, b, c], face) in rest.faces().zip(now.faces()) {
        let (normal, middle) = ((b - a).cross(c - a), face.iter().sum::<Vec3>() - 3.0 * now.positions[0]);
        gradient += Mat3::from_cols(middle * normal.x, middle * normal.y, middle * normal.z);
    }
    let stretch = gradient.transpose() * gradient / gradient.determinant().cbrt().powi(2);
    let deviator = stretch - Mat3::IDENTITY * (stretch.x_axis.x + stretch.y_axis.y + stretch.z_axis.z) / 3.0;
    (deviator.to_cols_array().iter().map(|entry| entry * entry).sum::<f32>() / 6.0).sqrt()
}

impl Judge for Heap {
    fn look(&mut self, frame: usize, surfaces: &[Surface]) {
        if frame.is_multiple_of(EVERY) {
            self.overlap = self.overlap.max(self.deepest_overlap(surfaces));
            let centroids: Vec<_> = surfaces.iter().map(|surface| surface.volume_and_centroid().1).collect();
            self.lost = centroids.iter().filter(|&&centroid| self.outside(centroid) > 0.0).count();
            self.mean_height = centroids.iter().sum::<Vec3>().y / centroids.len() as f32;
        }
        if frame + AT_REST > Kind::Bin.frames() {
            self.strains.extend(self.rest.iter().zip(surfaces).map(|(rest, now)| mean_strain(rest, now)));
        }
    }

    fn least_error(&self) -> f32 {
        self.overlap / OVERLAP
    }

    fn verdict(&self) -> Verdict {
        let mut summary = format!("overlap {:.1}%, {} lost", 100.0 * self.overlap, self.lost);
        let mut conditions = vec![2.0 * self.lost as f32];
        if !self.strains.is_empty() {
            let strain = self.strains.iter().sum::<f32>() / self.strains.len() as f32;
            let share = strain / (self.strain_by_height * self.mean_height);
            summary += &format!(", strain {share:.2} of a column's at a mean height of {:.2} m", self.mean_height);
            conditions.push((share - 1.0).abs() / STRAIN_TOLERANCE);
        }
        Verdict::new(&[self.least_error()], &conditions, summary)
    }
}
