//! The rigid motion that best fits a deformed body.

use glam::{DMat3, DQuat, DVec3, Mat3, Vec3};

use crate::physics::rigid::outer;

/// The search for a rotation ends after a turn this small, in radians. Convergence is quadratic, so the error is then
/// below f32 rounding.
pub(crate) const ROTATION_TOLERANCE: f64 = 2e-4;

/// Weighted sums over particles at `x`, moving at `v`, whose rest positions are `q`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub mass: f64,
    pub position: DVec3,
    pub velocity: DVec3,
    pub rest: DVec3,
    /// Σ m x × v.
    pub angular: DVec3,
    /// Σ m x qᵀ.
    pub against_rest: DMat3,
    /// Σ m x xᵀ.
    pub second: DMat3,
}

impl Moments {
    pub const ZERO: Self = Self {
        mass: 0.0,
        position: DVec3::ZERO,
        velocity: DVec3::ZERO,
        rest: DVec3::ZERO,
        angular: DVec3::ZERO,
        against_rest: DMat3::ZERO,
        second: DMat3::ZERO,
    };

    pub fn of_particle(mass: f32, position: Vec3, velocity: Vec3, rest: Vec3) -> Self {
        let (mass, x, v) = (f64::from(mass), position.as_dvec3(), velocity.as_dvec3());
        Self {
            mass,
            position: mass * x,
            velocity: mass * v,
            rest: mass * rest.as_dvec3(),
            angular: mass * x.cross(v),
            against_rest: outer(mass * x, rest.as_dvec3()),
            second: outer(mass * x, x),
        }
    }

    pub fn plus(self, other: &Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            position: self.position + other.position,
            velocity: self.velocity + other.velocity,
            rest: self.rest + other.rest,
            angular: self.angular + other.angular,
            against_rest: self.against_rest + other.against_rest,
            second: self.second + other.second,
        }
    }

    /// The angular momentum about the centre of mass.
    pub fn spin_momentum(&self) -> DVec3 {
        self.angular - self.position.cross(self.velocity) / self.mass
    }
}

/// The rigid pose nearest to a body, and the rigid motion with the same momentum and angular
/// momentum. Pulling towards both therefore conserves both.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RigidFit {
    pub center: Vec3,
    pub rotation: Mat3,
    /// From `center` to where the origin of the rest positions belongs.
    pub offset: Vec3,
    pub velocity: Vec3,
    /// In rad/s.
    pub spin: Vec3,
}

impl RigidFit {
    /// `orientation` is a guess, such as the last result, and is improved in place.
    pub fn new(moments: &Moments, orientation: &mut DQuat) -> Self {
        let center = moments.position / moments.mass;
        *orientation = nearest_rotation(&(moments.against_rest - outer(center, moments.rest)), *orientation);
        let rotation = DMat3::from_quat(*orientation);
        let offset = (rotation * moments.rest / -moments.mass).as_vec3();
        Self { rotation: rotation.as_mat3(), offset, ..Self::of_motion(moments) }
    }

    /// Without its `rotation` and `offset`, and so without the moments of the rest positions.
    pub fn of_motion(moments: &Moments) -> Self {
        let center = moments.position / moments.mass;
        let spread = moments.second - outer(moments.position, center);
        // The small surplus keeps the inertia invertible when a body is crushed to a line.
        let inertia = DMat3::from_diagonal(DVec3::splat(trace(&spread) * (1.0 + 1e-9) + 1e-30)) - spread;
        Self {
            center: center.as_vec3(),
            velocity: (moments.velocity / moments.mass).as_vec3(),
            spin: solve(&inertia, moments.spin_momentum()).as_vec3(),
            ..Self::default()
        }
    }

    /// Where the particle with this rest position belongs.
    pub fn goal(&self, rest: Vec3) -> Vec3 {
        self.center + (self.offset + self.rotation * rest)
    }
}

/// The rotation R that maximises tr(Rᵀ A), by Newton's method on the rotation vector. Unlike a
/// polar decomposition it never returns a reflection, so a body turned inside out turns back.
pub(super) fn nearest_rotation(a: &DMat3, mut rotation: DQuat) -> DQuat {
    for _ in 0..32 {
        let b = DMat3::from_quat(rotation).transpose() * *a;
        let slope = DVec3::new(b.y_axis.z - b.z_axis.y, b.z_axis.x - b.x_axis.z, b.x_axis.y - b.y_axis.x);
        let curvature = DMat3::from_diagonal(DVec3::splat(trace(&b))) - (b + b.transpose()) * 0.5;
        let minor = curvature.x_axis.x * curvature.y_axis.y - curvature.x_axis.y.powi(2);
        let concave = curvature.x_axis.x > 0.0 && minor > 0.0 && curvature.determinant() > 0.0;
        let turn =
            if concave { solve(&curvature, slope).clamp_length_max(1.0) } else { 0.7 * slope.normalize_or_zero() };
        rotation = (rotation * DQuat::from_vec4((0.5 * turn).extend(1.0))).normalize();
        if turn.length_squared() < ROTATION_TOLERANCE * ROTATION_TOLERANCE || turn.is_nan() {
            break;
        }
    }
    rotation
}

/// Cramer's rule for a symmetric matrix.
fn solve(m: &DMat3, right: DVec3) -> DVec3 {
    let adjugate = DMat3::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis));
    adjugate * right / m.x_axis.dot(adjugate.x_axis)
}

fn trace(m: &DMat3) -> f64 {
    m.x_axis.x + m.y_axis.y + m.z_axis.z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rotation_of_a_stretched_flat_or_mirrored_body_is_found_from_any_guess() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random = || DQuat::from_scaled_axis(6.0 * (DVec3::new(rng.f64(), rng.f64(), rng.f64()) - 0.5));
        for stretch in [[1.0, 1.0, 1.0], [3.0, 1.0, 0.2], [1.0, 0.5, 0.0], [1.0, 0.8, -0.3]] {
            for _ in 0..200 {
                let (truth, axes) = (random(), DMat3::from_quat(random()));
                let a = DMat3::from_quat(truth) * axes * DMat3::from_diagonal(stretch.into()) * axes.transpose();
                let error = (nearest_rotation(&a, random()) * truth.inverse()).xyz().length();
                assert!(error < 1e-6, "{stretch:?}: {error}");
            }
        }
    }
}
