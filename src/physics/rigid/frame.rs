//! The state of a rigid frame. It is in f64, so that an integrator's error is not lost in rounding.

use glam::{DQuat, DVec3};

/// Takes points from a thing's own coordinates to outer ones.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    pub position: DVec3,
    pub rotation: DQuat,
}

impl Pose {
    pub fn point(&self, own: DVec3) -> DVec3 {
        self.position + self.rotation * own
    }

    /// `inner`, which is in this pose's own coordinates, in the outer ones.
    pub fn of(&self, inner: &Self) -> Self {
        Self { position: self.point(inner.position), rotation: self.rotation * inner.rotation }
    }

    pub fn inverse(&self) -> Self {
        let rotation = self.rotation.conjugate();
        Self { position: rotation * -self.position, rotation }
    }

    /// Moved by `motion`, and turned about its own origin by the rotation vector `turn`.
    #[inline]
    pub fn moved(&self, motion: DVec3, turn: DVec3) -> Self {
        let change = match turn.length_squared() {
            // The series of sin(θ/2)/θ and cos(θ/2), which are off by less than 10⁻⁹.
            squared @ ..0.01 => {
                let sine = 0.5 - squared * (1.0 / 48.0 - squared * (1.0 / 3840.0));
                DQuat::from_vec4((turn * sine).extend(1.0 - squared * (0.125 - squared * (1.0 / 384.0))))
            }
            _ => DQuat::from_scaled_axis(turn),
        };
        // One step of Newton's method keeps it of unit length.
        let rotation = change * self.rotation;
        Self { position: self.position + motion, rotation: rotation * (1.5 - 0.5 * rotation.length_squared()) }
    }

    /// The rotation vector that leads here from `earlier`.
    #[inline]
    pub fn turn_from(&self, earlier: &Self) -> DVec3 {
        let change = self.rotation * earlier.rotation.conjugate();
        let (sine, squared) = (change.xyz() * change.w.signum(), change.xyz().length_squared());
        match squared < 0.01 {
            true => sine * (2.0 + squared * (1.0 / 3.0 + 0.15 * squared)),
            false => sine * (2.0 * squared.sqrt().atan2(change.w.abs()) / squared.sqrt()),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.position.is_finite() && self.rotation.is_normalized()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    /// Of its centre of mass, from the body's origin.
    pub pose: Pose,
    /// In m/s.
    pub velocity: DVec3,
    /// Its angular momentum for each kg, along the world's axes, in m²/s. Unlike the spin it is constant in free flight.
    pub momentum: DVec3,
}

impl Frame {
    pub fn is_whole(&self) -> bool {
        self.pose.is_whole() && self.velocity.is_finite() && self.momentum.is_finite()
    }
}
