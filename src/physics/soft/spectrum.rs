//! How stiff the stiffest mode of each kind of force is, for unit coefficients and unit mass.
//! These numbers belong to the shape, so a changed setting renews the substeps in no time.

use glam::Vec3;

use super::{Edge, HingeShape};
use crate::geometry::mesh::Mesh;

/// Lanczos approaches the largest eigenvalue from below; this many rounds get within [`SHORTFALL`].
const ROUNDS: usize = 24;
const SHORTFALL: f32 = 1.02;

#[derive(Clone, Copy, Debug)]
pub(super) struct Spectrum {
    /// The largest eigenvalue of M⁻¹K for the struts, as if each were stiff in every direction.
    /// That covers any pose, and the sideways stiffness of a taut strut.
    pub strut: f32,
    /// The same for the hinges, in the rest pose.
    pub hinge: f32,
    /// Σ |∂V/∂xᵢ|² / mᵢ in the rest pose, in m⁴.
    pub volume: f32,
    /// The same for one pascal, whose push turns and grows with the triangles; in m.
    pub pressure: f32,
    /// Σ k L² over the struts: their stiffness against an even stretch, in m².
    pub skin: f32,
}

impl Spectrum {
    pub fn new(surface: &Mesh, mass_shares: &[f32], edges: &[Edge]) -> Self {
        let at = |particle: u32| surface.positions[particle as usize];
        let strut = largest_eigenvalue(mass_shares, |x, kx| {
            for edge in edges {
                let [a, b] = edge.ends.map(|end| end as usize);
                let pull = edge.strut_weight * (x[a] - x[b]);
                kx[a] += pull;
                kx[b] -= pull;
            }
        });

        let hinges: Vec<_> = (edges.iter().filter_map(|edge| Some((edge, edge.hinge()?))))
            .map(|(edge, ids)| (ids, HingeShape::new(edge, ids.map(at)).gradient.map(|g| g * edge.hinge_weight.sqrt())))
            .collect();
        let hinge = largest_eigenvalue(mass_shares, |x, kx| {
            for (ids, gradient) in &hinges {
                let bend: f32 = (0..4).map(|i| gradient[i].dot(x[ids[i] as usize])).sum();
                (0..4).for_each(|i| kx[ids[i] as usize] += bend * gradient[i]);
            }
        });

        let mut gradient = vec![Vec3::ZERO; mass_shares.len()];
        for &triangle in &surface.triangles {
            let [a, b, c] = surface.corners(triangle);
            triangle.iter().for_each(|&corner| gradient[corner as usize] += (b - a).cross(c - a) / 6.0);
        }
        let volume = gradient.iter().zip(mass_shares).map(|(g, m)| f64::from(g.length_squared() / m)).sum::<f64>();

        // ∂²V/∂xi∂xj is a cross product with (wing − other wing)/6; Gershgorin's row sums bound it.
        let mut rows = vec![0.0; mass_shares.len()];
        for [a, b, left, right] in edges.iter().filter_map(Edge::hinge) {
            let coupling =
                at(left).distance(at(right)) / 6.0 / (mass_shares[a as usize] * mass_shares[b as usize]).sqrt();
            rows[a as usize] += coupling;
            rows[b as usize] += coupling;
        }
        let skin =
            edges.iter().map(|edge| f64::from(edge.strut_weight * edge.length * edge.length)).sum::<f64>() as f32;
        Self { strut, hinge, skin, volume: volume as f32, pressure: rows.into_iter().fold(0.0, f32::max) }
    }
}

/// The largest eigenvalue of M⁻¹K by the Lanczos method. `add_product(x, kx)` adds K x to `kx`.
fn largest_eigenvalue(masses: &[f32], add_product: impl Fn(&[Vec3], &mut [Vec3])) -> f32 {
    let norm = |x: &[Vec3]| {
        x.iter().zip(masses).map(|(x, &m)| x.as_dvec3().length_squared() * f64::from(m)).sum::<f64>().sqrt()
    };
    let mut rng = fastrand::Rng::with_seed(0);
    let mut next: Vec<_> =
        masses.iter().map(|m| (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5) / m.sqrt()).collect();
    let (mut current, mut before) = (vec![Vec3::ZERO; masses.len()], vec![Vec3::ZERO; masses.len()]);
    // Rows of the tridiagonal matrix, as (entry left of the diagonal, diagonal entry).
    let mut rows: Vec<(f64, f64)> = Vec::new();
    for round in 0..ROUNDS {
        let beta = norm(&next);
        if rows.last().is_some_and(|&(_, alpha)| beta <= 1e-5 * alpha) {
            break;
        }
        std::mem::swap(&mut before, &mut current);
        current.iter_mut().zip(&mut next).for_each(|(x, next)| *x = std::mem::take(next) / beta as f32);
        add_product(&current, &mut next);
        let alpha: f64 = current.iter().zip(&next).map(|(x, kx)| f64::from(x.dot(*kx))).sum();
        for i in 0..masses.len() {
            next[i] = next[i] / masses[i] - alpha as f32 * current[i] - beta as f32 * before[i];
        }
        rows.push((if round == 0 { 0.0 } else { beta }, alpha));
    }

    // A shift lies above every eigenvalue exactly when all pivots of (shift·I − T) are positive.
    let above_all = |shift: f64| {
        let pivot =
            |last: f64, &(beta, alpha): &(f64, f64)| Some(shift - alpha - beta * beta / last).filter(|p| *p > 0.0);
        rows.iter().try_fold(1.0, pivot).is_some()
    };
    let (mut low, mut high) = (0.0, rows.iter().map(|(beta, alpha)| 2.0 * beta + alpha.abs()).sum::<f64>());
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *(if above_all(middle) { &mut high } else { &mut low }) = middle;
    }
    SHORTFALL * high as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stiffest_mode_of_a_ring_of_springs_is_bounded_closely() {
        // Unit springs between masses m: neighbours swing against each other with ω² = 4/m.
        for count in [2, 6, 5000] {
            let found = largest_eigenvalue(&vec![0.5; count], |x, kx| {
                (0..count).for_each(|i| kx[i] += 2.0 * x[i] - x[(i + 1) % count] - x[(i + count - 1) % count]);
            });
            assert!((8.0..8.2).contains(&found), "{count} masses: {found}");
        }
    }
}
