//! The directions of a lattice. Cells that lie askew to a thin part make it too stiff.

use glam::{DMat3, DQuat, DVec2, DVec3};

use crate::geometry::mesh::Mesh;

/// The cage's own axes are kept unless others score this much more. A ball has no better ones.
const WORTH_TURNING: f64 = 0.01;
const SWEEPS: usize = 12;

/// The rotation from the lattice's axes to the cage's that lines the most surface up with them. It maximises
/// `Σ area (nx⁴ + ny⁴ + nz⁴)` by Jacobi sweeps, from several starts.
pub(super) fn best_axes(cage: &Mesh) -> DMat3 {
    let face = |&triangle: &[u32; 3]| {
        let [a, b, c] = cage.corners(triangle).map(|corner| corner.as_dvec3());
        (b - a).cross(c - a).normalize_and_length()
    };
    let faces: Vec<(DVec3, f64)> = cage.triangles.iter().map(face).collect();
    let total: f64 = faces.iter().map(|face| face.1).sum();
    let score = |axes: &DMat3| {
        let aligned = |&(normal, area): &(DVec3, f64)| area * axes.transpose_mul_vec3(normal).powf(4.0).element_sum();
        faces.iter().map(aligned).sum::<f64>() / total
    };
    let improved = |start: DVec3| {
        let mut axes = DMat3::from_quat(DQuat::from_scaled_axis(start));
        for about in (0..3).cycle().take(3 * SWEEPS) {
            let [u, v] = [1, 2].map(|offset| axes.col((about + offset) % 3));
            // In a plane, nu⁴ + nv⁴ varies with the real part of (nu + i nv)⁴.
            let fourth_power = |&(normal, area): &(DVec3, f64)| {
                let in_plane = DVec2::new(normal.dot(u), normal.dot(v));
                let squared = in_plane.rotate(in_plane);
                area * squared.rotate(squared)
            };
            let angle = 0.25 * faces.iter().map(fourth_power).sum::<DVec2>().to_angle();
            axes *= DMat3::from_axis_angle(DVec3::AXES[about], angle);
        }
        (score(&axes), axes)
    };
    let own = (score(&DMat3::IDENTITY) + WORTH_TURNING, DMat3::IDENTITY);
    let starts = [DVec3::ZERO, DVec3::new(0.5, 0.3, 0.1), DVec3::new(-0.2, 0.6, -0.5)];
    starts.into_iter().map(improved).fold(own, |best, other| if other.0 > best.0 { other } else { best }).1
}
