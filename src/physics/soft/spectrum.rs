//! How stiff the stiffest mode of each kind of force is, for unit coefficients and unit mass.
//! These numbers belong to the shape, so a changed setting renews the substeps in no time.

use glam::Vec3;

use super::Embedding;

/// Lanczos approaches the largest eigenvalue from below; this many rounds get within [`SHORTFALL`].
const ROUNDS: usize = 24;
const SHORTFALL: f32 = 1.02;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spectrum {
    /// The largest eigenvalue of M⁻¹K for the struts, as if each were stiff in every direction.
    /// That covers any pose, and the sideways stiffness of a taut strut.
    pub strut: f32,
    /// The largest eigenvalue of M⁻¹K for the hinges, in the rest pose.
    pub hinge: f32,
    /// Σ |∂V/∂xᵢ|² / mᵢ in the rest pose, in m⁴: the inverse of the mass that moves when the volume changes.
    pub volume: f32,
    /// A bound on the eigenvalues of the geometric stiffness of one pascal, in m.
    pub pressure: f32,
    /// Σ k L² over the struts: their stiffness against an even stretch, in m².
    pub skin: f32,
    /// The largest eigenvalues of M⁻¹K for a solid's cells, with μ and with λ of one pascal; in m.
    pub shear: f32,
    pub bulk: f32,
}

/// The masses that forces on a body's particles move: their own, or those of the nodes that they are embedded in.
pub(crate) struct Inertia<'a> {
    pub shares: &'a [f32],
    pub embedding: Option<&'a Embedding>,
}

impl Inertia<'_> {
    /// [`largest_eigenvalue`], for a stiffness between particles.
    pub fn largest_eigenvalue(&self, add_product: impl Fn(&[Vec3], &mut [Vec3])) -> f32 {
        let Some(embedding) = self.embedding else { return largest_eigenvalue(self.shares, add_product) };
        largest_eigenvalue(self.shares, |x, kx| {
            let mut forces = vec![Vec3::ZERO; embedding.carriers.len()];
            add_product(&embedding.to_particles(x), &mut forces);
            for (sum, force) in kx.iter_mut().zip(embedding.to_nodes(&forces)) {
                *sum += force;
            }
        })
    }

    /// gᵀ M⁻¹ g, for a `gradient` at the particles.
    pub fn inverse_mass(&self, gradient: Vec<Vec3>) -> f32 {
        let gradient = self.embedding.map(|embedding| embedding.to_nodes(&gradient)).unwrap_or(gradient);
        gradient.iter().zip(self.shares).map(|(g, m)| f64::from(g.length_squared() / m)).sum::<f64>() as f32
    }
}

/// The largest eigenvalue of M⁻¹K by the Lanczos method. `add_product(x, kx)` adds K x to `kx`.
pub(super) fn largest_eigenvalue(masses: &[f32], add_product: impl Fn(&[Vec3], &mut [Vec3])) -> f32 {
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
        for (x, next) in current.iter_mut().zip(&mut next) {
            *x = std::mem::take(next) / beta as f32;
        }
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
