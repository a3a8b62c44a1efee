//! How the cage has turned and stretched around each particle.

use glam::{DMat3, Mat3A, Vec3, Vec3A};

use crate::mesh::Mesh;

/// A cage triangle at rest, with edges `e1` and `e2` from its first corner and unit normal `n`.
#[derive(Clone, Debug)]
struct Facet {
    particles: [u32; 3],
    /// `area · [e1 e2 n]⁻¹`
    weighted_inverse: Mat3A,
    /// A hundredth of `|e1 × e2|`. A triangle crushed below this has a normal that fades instead of spinning.
    crushed: f32,
}

/// What is needed to measure the deformation gradient at each particle.
#[derive(Clone, Debug)]
pub struct Frames {
    facets: Vec<Facet>,
    /// One over the rest area of the triangles around each particle.
    inverse_areas: Vec<f32>,
}

impl Frames {
    pub fn new(cage: &Mesh) -> Self {
        let mut areas = vec![0.0; cage.positions.len()];
        let mut facet = |particles: [u32; 3]| {
            let [a, b, c] = cage.corners(particles).map(Vec3::as_dvec3);
            let vector_area = cage.vector_area(particles);
            let area = vector_area.length();
            particles.iter().for_each(|&particle| areas[particle as usize] += area);
            let inverse = DMat3::from_cols(b - a, c - a, vector_area / area).inverse();
            Facet { particles, weighted_inverse: (inverse * area).as_mat3().into(), crushed: (0.02 * area) as f32 }
        };
        let facets = cage.triangles.iter().map(|&particles| facet(particles)).collect();
        Self { facets, inverse_areas: areas.iter().map(|area| area.recip() as f32).collect() }
    }

    /// For each particle, the mean by rest area of its triangles' gradients `[e1' e2' n'] [e1 e2 n]⁻¹`.
    /// Nothing is divided by a present length, so the result is bounded however the cage is crushed.
    pub fn gradients(&self, cage: &[Vec3]) -> Vec<Mat3A> {
        let mut sums = vec![Mat3A::ZERO; self.inverse_areas.len()];
        for facet in &self.facets {
            let [a, b, c] = facet.particles.map(|particle| Vec3A::from(cage[particle as usize]));
            let normal = (b - a).cross(c - a) / facet.crushed;
            let gradient = Mat3A::from_cols(b - a, c - a, normal / normal.length().max(1.0)) * facet.weighted_inverse;
            facet.particles.iter().for_each(|&particle| sums[particle as usize] += gradient);
        }
        sums.iter_mut().zip(&self.inverse_areas).for_each(|(sum, &scale)| *sum *= scale);
        sums
    }
}
