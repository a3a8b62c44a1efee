//! The rest data of a body that frames carry: where each frame is, and which particles ride on it.

use glam::{DMat3, DQuat, DVec3, Vec3, Vec3A};

use super::{Convex, Frame, MassProperties, Pose, about_point};

/// The motion of all of a body's frames together.
pub(crate) struct Whole {
    pub center: DVec3,
    pub velocity: DVec3,
    /// About the centre, for each kg.
    pub momentum: DVec3,
    /// That of a rigid body with the same shape and momentum.
    pub spin: DVec3,
}

#[derive(Clone, Debug)]
pub(crate) struct Skeleton {
    /// Of each frame, in the body's rest coordinates. Those of a rope have x along it.
    pub poses: Vec<Pose>,
    /// Each particle's frame, and where it is in that.
    pub riders: Vec<(u32, Vec3A)>,
    /// Of each frame for each kg, in its own axes, in m²; and its inverse. A rope's frames are points, and have zero for both.
    pub inertia: DMat3,
    pub inverse_inertia: DMat3,
    /// Whether that is the same about every axis, as for a ball or a cube. Then it does not tumble.
    pub is_isotropic: bool,
    /// In m³; zero for a sheet.
    pub volume: f64,
    /// The shape, if it is one that needs no cage.
    pub convex: Option<Convex>,
    /// From one frame of a rope to the next, in m; zero for a rigid body.
    pub spacing: f64,
    /// Across its thinnest way, in m.
    pub width: f32,
}

impl Skeleton {
    /// `particles` and `mass` are in the body's rest coordinates.
    pub fn rigid(particles: &[Vec3], mass: MassProperties, convex: Option<Convex>, width: f32) -> Self {
        let MassProperties { volume, center, inertia } = mass;
        // A needle gets a little about its axis, or nothing could stop it from spinning up.
        let trace = inertia.x_axis.x + inertia.y_axis.y + inertia.z_axis.z;
        let inertia = inertia + DMat3::from_diagonal(DVec3::splat(1e-6 * trace));
        Self {
            poses: vec![Pose { position: center, rotation: DQuat::IDENTITY }],
            riders: particles.iter().map(|particle| (0, (particle.as_dvec3() - center).as_vec3a())).collect(),
            inverse_inertia: inertia.inverse_or_zero(),
            is_isotropic: inertia.abs_diff_eq(DMat3::from_diagonal(DVec3::splat(inertia.x_axis.x)), 1e-12 * trace),
            inertia,
            volume,
            convex,
            spacing: 0.0,
            width,
        }
    }

    /// `frame_of` has an index into `poses` for each particle.
    pub fn rope(particles: &[Vec3], frame_of: &[u32], poses: Vec<Pose>, length: f64, width: f32) -> Self {
        let rider = |(particle, &frame): (&Vec3, &u32)| {
            (frame, poses[frame as usize].inverse().point(particle.as_dvec3()).as_vec3a())
        };
        Self {
            riders: particles.iter().zip(frame_of).map(rider).collect(),
            inertia: DMat3::ZERO,
            inverse_inertia: DMat3::ZERO,
            is_isotropic: true,
            volume: std::f64::consts::FRAC_PI_4 * f64::from(width).powi(2) * length,
            convex: None,
            spacing: length / (poses.len() - 1) as f64,
            poses,
            width,
        }
    }

    #[inline]
    pub fn is_rope(&self) -> bool {
        self.poses.len() > 1
    }

    /// A frame's share of the mass. Each end of a rope has half as much as the rest.
    #[inline]
    pub fn share(&self, frame: usize) -> f64 {
        match self.poses.len() - 1 {
            0 => 1.0,
            last if frame == 0 || frame == last => 0.5 / last as f64,
            last => 1.0 / last as f64,
        }
    }

    /// In rad/s.
    #[inline]
    pub fn spin(&self, frame: &Frame) -> DVec3 {
        self.turned(&self.inverse_inertia, frame.pose.rotation, frame.momentum)
    }

    /// Along the world's axes.
    #[inline]
    pub fn inverse_inertia_at(&self, rotation: DQuat) -> DMat3 {
        if self.is_isotropic {
            return self.inverse_inertia;
        }
        let axes = DMat3::from_quat(rotation);
        axes * self.inverse_inertia * axes.transpose()
    }

    /// A tensor of a frame with this `rotation`, times a vector of the world.
    #[inline]
    fn turned(&self, tensor: &DMat3, rotation: DQuat, vector: DVec3) -> DVec3 {
        if self.is_isotropic {
            tensor.x_axis.x * vector
        } else {
            rotation * (*tensor * (rotation.conjugate() * vector))
        }
    }

    pub fn whole(&self, frames: &[Frame]) -> Whole {
        if let [frame] = frames {
            return Whole {
                center: frame.pose.position,
                velocity: frame.velocity,
                momentum: frame.momentum,
                spin: self.spin(frame),
            };
        }
        let each = || frames.iter().enumerate().map(|(index, frame)| (self.share(index), frame));
        let center: DVec3 = each().map(|(share, frame)| share * frame.pose.position).sum();
        let momentum = each().map(|(share, own)| share * (own.pose.position - center).cross(own.velocity)).sum();
        let least = DMat3::from_diagonal(DVec3::splat(f64::from(self.width).powi(2) / 8.0));
        let inertia = each().fold(least, |sum, (share, frame)| sum + about_point(frame.pose.position - center) * share);
        let velocity = each().map(|(share, frame)| share * frame.velocity).sum();
        Whole { center, velocity, momentum, spin: inertia.inverse_or_zero() * momentum }
    }

    /// What [`Frame::momentum`] is for a `spin`.
    #[inline]
    pub fn momentum(&self, rotation: DQuat, spin: DVec3) -> DVec3 {
        self.turned(&self.inertia, rotation, spin)
    }
}
