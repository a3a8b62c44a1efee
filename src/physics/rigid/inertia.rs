//! How the mass of a shape is spread.

use glam::{DMat3, DVec3};

use crate::geometry::mesh::Mesh;

pub(crate) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The inertia of 1 kg at `arm`, in m².
pub(crate) fn about_point(arm: DVec3) -> DMat3 {
    DMat3::from_diagonal(DVec3::splat(arm.length_squared())) - outer(arm, arm)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MassProperties {
    /// In m³; zero for a shell.
    pub volume: f64,
    pub center: DVec3,
    /// About the centre, for each kg, in m².
    pub inertia: DMat3,
}

impl MassProperties {
    /// Of the even solid inside a closed mesh, as a sum of tetrahedra on the origin.
    pub fn of_solid(mesh: &Mesh) -> Self {
        Self::of_simplices(mesh, 4.0, |[a, b, c]| a.dot(b.cross(c)) / 6.0)
    }

    /// Of the mesh as a thin, even sheet.
    pub fn of_shell(mesh: &Mesh) -> Self {
        Self { volume: 0.0, ..Self::of_simplices(mesh, 3.0, |[a, b, c]| 0.5 * (b - a).cross(c - a).length()) }
    }

    /// A simplex of n corners x that sum to s has the mean `x xᵀ` of (Σ x xᵀ + s sᵀ) / n (n + 1).
    fn of_simplices(mesh: &Mesh, count: f64, measure: impl Fn([DVec3; 3]) -> f64) -> Self {
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for &triangle in &mesh.triangles {
            let corners @ [a, b, c] = mesh.corners(triangle).map(|corner| corner.as_dvec3());
            let (weight, sum) = (measure(corners), a + b + c);
            volume += weight;
            first += sum * (weight / count);
            second += [a, b, c, sum].map(about_point).into_iter().sum::<DMat3>() * (weight / (count * (count + 1.0)));
        }
        let center = first / volume;
        Self { volume: volume.abs(), center, inertia: second / volume - about_point(center) }
    }
}
