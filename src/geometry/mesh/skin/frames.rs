//! How the cage has turned and stretched around each particle.
//!
//! The deformation gradient `F` of a particle is the least-squares fit that takes the sides `e` and the unit
//! normals `n` of its triangles from rest to where they are now:
//!
//! ```text
//! F = Σ (Σ e' eᵀ + s n' nᵀ) M⁻¹        M = Σ (Σ e eᵀ + s n nᵀ)        s = NORMAL_WEIGHT · area
//! ```
//!
//! On a flat patch only the normals tell what happens across it. At an edge or a corner the sides do, and
//! then the fit sees shear as well.

use std::sync::OnceLock;

use glam::{DMat3, Mat3A, Vec3, Vec3A};

use crate::geometry::mesh::Mesh;

/// Less sees more of the shear at creases, but mistakes more of a dent in a smooth patch for it.
const NORMAL_WEIGHT: f64 = 0.5;

/// A cage triangle, with sides `e1` and `e2` from its first corner.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub(super) particles: [u32; 3],
    /// The triangle adds `[e1' e2' n'] · share` to the gradient of each of its particles.
    pub(super) shares: [Mat3A; 3],
    /// A hundredth of `|e1 × e2|` at rest. Crushed below this, the normal fades instead of spinning.
    pub(super) crushed: f32,
}

/// What is needed to measure the deformation gradient at each particle.
#[derive(Clone, Debug)]
pub struct Frames {
    /// At rest.
    pub(crate) cage: Mesh,
    /// They take 350 bytes a particle, so they are built only when the body is drawn or exported.
    pub(crate) facets: OnceLock<Vec<Facet>>,
}

impl Frames {
    pub fn new(cage: &Mesh) -> Self {
        Self { cage: cage.clone(), facets: OnceLock::new() }
    }

    pub(super) fn facets(&self) -> &[Facet] {
        self.facets.get_or_init(|| Self::facets_of(&self.cage))
    }

    fn facets_of(cage: &Mesh) -> Vec<Facet> {
        // `[e1 e2 n]`, and the matrix that turns it into `Σ e eᵀ + s n nᵀ`; the third side is `e2 − e1`.
        let basis_and_dual = |triangle: [u32; 3]| {
            let [a, b, c] = cage.corners(triangle).map(Vec3::as_dvec3);
            let (e1, e2, vector_area) = (b - a, c - a, cage.vector_area(triangle));
            let dual = DMat3::from_cols(2.0 * e1 - e2, 2.0 * e2 - e1, NORMAL_WEIGHT * vector_area).transpose();
            (DMat3::from_cols(e1, e2, vector_area.normalize()), dual)
        };
        let mut moments = vec![DMat3::ZERO; cage.positions.len()];
        for &triangle in &cage.triangles {
            let (basis, dual) = basis_and_dual(triangle);
            for &particle in &triangle {
                moments[particle as usize] += basis * dual;
            }
        }
        let facet = |&particles: &[u32; 3]| {
            let dual = basis_and_dual(particles).1;
            let shares = particles.map(|particle| (dual * moments[particle as usize].inverse()).as_mat3().into());
            Facet { particles, shares, crushed: (0.02 * cage.vector_area(particles).length()) as f32 }
        };
        cage.triangles.iter().map(facet).collect()
    }

    /// One for each particle. Nothing is divided by a present length, so they are bounded however the cage
    /// is crushed.
    pub fn gradients(&self, cage: &[Vec3]) -> Vec<Mat3A> {
        let mut gradients = vec![Mat3A::ZERO; cage.len()];
        for facet in self.facets() {
            let corner = |corner: usize| Vec3A::from(cage[facet.particles[corner] as usize]);
            let (e1, e2) = (corner(1) - corner(0), corner(2) - corner(0));
            let normal = e1.cross(e2) / facet.crushed;
            let basis = Mat3A::from_cols(e1, e2, normal / normal.length().max(1.0));
            for (&particle, &share) in facet.particles.iter().zip(&facet.shares) {
                gradients[particle as usize] += basis * share;
            }
        }
        gradients
    }
}
