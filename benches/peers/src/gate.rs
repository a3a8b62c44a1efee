//! The quality that every engine must reach. It is measured here, from positions alone, and not by any engine.

use rapier3d::na::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};
use squishbox::glam::Vec3;

use crate::work::{DROP, FRAMES, Work};

const LEAST_VOLUME: f64 = 0.97;
const MOST_SHAPE_ERROR: f64 = 0.02;
/// How far a body may be in the floor, in m. Falling through it would keep any shape.
const DEEPEST: f64 = 0.05;

/// The last half second is judged, so that a search cannot pick a wobble that happens to end well.
pub fn is_judged(frames_taken: usize) -> bool {
    FRAMES - frames_taken <= 30 && frames_taken.is_multiple_of(5)
}

/// The worst that has been seen.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Quality {
    /// As a share of the rest volume.
    pub volume: f64,
    /// The area-weighted RMS distance from the best rigid fit of the rest shape, in m.
    pub shape_error: f64,
    /// Whether it is neither through the floor nor higher than it started.
    pub has_landed: bool,
}

impl Quality {
    pub const UNSEEN: Self = Self { volume: f64::MAX, shape_error: 0.0, has_landed: true };
    const RUINED: Self = Self { volume: 0.0, shape_error: f64::MAX, has_landed: false };

    pub fn of(work: &Work, positions: &[Vec3]) -> Self {
        if !positions.iter().all(|at| at.abs().max_element() < 1e3 && at.is_finite()) {
            return Self::RUINED;
        }
        let [rest, now] = [&work.positions[..], positions]
            .map(|all| all.iter().map(|at| Vector3::from(at.as_dvec3().to_array())).collect::<Vec<_>>());
        let lowest = now.iter().map(|at| at.y).fold(f64::MAX, f64::min);
        Self {
            volume: volume(&work.triangles, &now) / volume(&work.triangles, &rest),
            shape_error: misfit(&rest, &now, &area_shares(&work.triangles, &rest)),
            has_landed: (-DEEPEST..f64::from(DROP)).contains(&lowest),
        }
    }

    pub fn worst(self, other: Self) -> Self {
        Self {
            volume: self.volume.min(other.volume),
            shape_error: self.shape_error.max(other.shape_error),
            has_landed: self.has_landed && other.has_landed,
        }
    }

    pub fn passes(self) -> bool {
        self.has_landed && self.volume >= LEAST_VOLUME && self.shape_error <= MOST_SHAPE_ERROR
    }
}

type Point = Vector3<f64>;

fn volume(triangles: &[[u32; 3]], points: &[Point]) -> f64 {
    let corners = triangles.iter().map(|triangle| triangle.map(|corner| points[corner as usize] - points[0]));
    corners.map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

fn area_shares(triangles: &[[u32; 3]], points: &[Point]) -> Vec<f64> {
    let mut shares = vec![0.0; points.len()];
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| points[corner as usize]);
        triangle.iter().for_each(|&corner| shares[corner as usize] += (b - a).cross(&(c - a)).norm());
    }
    let total: f64 = shares.iter().sum();
    shares.iter().map(|share| share / total).collect()
}

/// By Kabsch's method: the best rotation leaves Σ w (|x|² + |q|²) − 2 (σ1 + σ2 ± σ3), with the singular values of
/// Σ w x qᵀ and the sign of its determinant.
fn misfit(rest: &[Point], now: &[Point], shares: &[f64]) -> f64 {
    let center = |points: &[Point]| points.iter().zip(shares).map(|(at, &share)| at * share).sum::<Point>();
    let (rest_center, center) = (center(rest), center(now));
    let (mut covariance, mut squares) = (Matrix3::zeros(), 0.0);
    for ((q, x), &share) in rest.iter().zip(now).zip(shares) {
        let (q, x) = (q - rest_center, x - center);
        covariance += x * q.transpose() * share;
        squares += share * (x.norm_squared() + q.norm_squared());
    }
    let values = covariance.singular_values();
    let mirrored = if covariance.determinant() < 0.0 { 2.0 * values.min() } else { 0.0 };
    (squares - 2.0 * (values.sum() - mirrored)).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use squishbox::glam::Quat;

    use super::*;

    #[test]
    fn a_toppled_ball_passes_and_a_shrunken_mirrored_or_sunken_one_does_not() {
        let ball = Work::ball().unwrap();
        let judge = |change: &dyn Fn(Vec3) -> Vec3| {
            let moved = ball.positions.iter().map(|&at| change(at - Vec3::Y) + 0.5 * Vec3::Y);
            Quality::of(&ball, &moved.collect::<Vec<_>>())
        };
        let toppled = judge(&|at| Quat::from_rotation_x(2.0) * at + Vec3::X);
        assert!(toppled.passes() && toppled.shape_error < 1e-4 && (toppled.volume - 1.0).abs() < 1e-5);
        let shrunken = judge(&|at| 0.98 * at);
        assert!(!shrunken.passes() && (shrunken.shape_error - 0.01).abs() < 1e-4);
        assert!(judge(&|at| at.with_x(-at.x)).shape_error > 0.5);
        assert!(!judge(&|at| at - 0.1 * Vec3::Y).passes() && !judge(&|at| at * f32::NAN).passes());
    }
}
