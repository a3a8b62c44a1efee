//! Colliders: rigid shapes that stand still or move as told, and that nothing pushes back.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use glam::{Affine3A, DQuat, DVec3, EulerRot, Mat3A, Quat, Vec3, Vec3A};

use super::ColliderGeometry;
use super::features::Features;
use super::response::{ContactMaterial, Tolerances};
use crate::base::param::{Color, Scale, parameters};
use crate::geometry::animation::Playback;
use crate::geometry::mesh::{Bounds, Bvh, Mesh};
use crate::physics::rigid::Pose;
use crate::physics::soft::{Body, rotation_from_degrees};

parameters! {
    /// The keys of a `[collider.NAME]` table that take effect at once. `None` is "auto".
    /// [`ColliderDef`](crate::ColliderDef) has an example.
    pub ColliderSettings {
        /// The centre of the bounding box, or a point of a plane. A mesh without it keeps its coordinates.
        position: Option<Vec3> = None, Scale::POSITION;
        /// Turns about the world's x, then y, then z axis. An unturned plane faces up.
        rotation: Vec3 = Vec3::ZERO, Scale::ROTATION;
        /// Steady motion.
        velocity: Vec3 = Vec3::ZERO, Scale::VELOCITY;
        /// Steady turning about the world's axes.
        spin: Vec3 = Vec3::ZERO, Scale::SPIN;
        /// The amplitude of a sine motion to and fro.
        swing: Vec3 = Vec3::ZERO, Scale::POSITION.usually(-2.0, 2.0);
        /// The period of that motion.
        swing_period: f32 = 2.0, Scale::new("s", 0.01, 1e6).usually(0.2, 10.0);
        /// Combined with a body's by the geometric mean. Automatic leaves it to the body.
        friction: Option<f32> = None, Scale::FRICTION;
        /// The colour, in place of the model's own.
        color: Option<Color> = None, Scale::NONE;
        /// Below 1 it is drawn see-through, and at 0 not at all.
        opacity: f32 = 1.0, Scale::FRACTION;
    }
}

/// What a collider's own motion has done to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Travel {
    /// How far it has moved, turned and swung by the start of this step.
    pub drift: DVec3,
    pub turn: DQuat,
    pub phase: f64,
    /// The pose at the start of this step.
    pub pose: (DVec3, DQuat),
}

#[derive(Clone, Debug)]
pub(crate) struct Collider {
    pub shape: Arc<ColliderGeometry>,
    pub(super) features: Arc<Features>,
    /// What sand needs, once it has come near: a primitive as a mesh, and whether a mesh encloses nothing.
    tessellated: Arc<OnceLock<Option<ColliderGeometry>>>,
    is_open: Arc<OnceLock<bool>>,
    pub settings: ColliderSettings,
    /// The position when the settings give none.
    home: Vec3,
    pub travelled: Travel,
    /// Moves it within the frame that its settings give.
    animation: Option<Arc<Playback>>,
    /// For how long that has played, in s.
    pub played: f64,
    /// The pose that it is to have at the end of the next step.
    pub target: Option<(Vec3, Quat)>,
    /// Whether its settings put it elsewhere than it is, and it is to move there through the next step.
    is_gliding: bool,
    /// The velocity and the spin, in rad/s, that take it to its pose at the end of a step, in place of its steady motion.
    steering: Option<[DVec3; 2]>,
}

impl Collider {
    /// `shape` is centred on its own origin, which is put at `home` unless the settings say otherwise.
    pub fn new(shape: ColliderGeometry, home: Vec3, settings: ColliderSettings) -> Self {
        let features = Arc::new(shape.features());
        let (drift, turn) = (DVec3::ZERO, DQuat::IDENTITY);
        let travelled = Travel { drift, turn, phase: 0.0, pose: (drift, turn) };
        let mut collider = Self {
            shape: Arc::new(shape),
            features,
            tessellated: Arc::default(),
            is_open: Arc::default(),
            settings,
            home,
            travelled,
            animation: None,
            played: 0.0,
            target: None,
            is_gliding: false,
            steering: None,
        };
        collider.advance(0.0);
        collider
    }

    /// From now on the animation moves it, as well as its settings.
    pub fn animate(&mut self, animation: Playback) {
        self.animation = Some(animation.into());
        self.advance(0.0);
    }

    /// Whether it has an animation that has not ended, though it may stand still for now.
    pub fn is_playing(&self) -> bool {
        self.animation.as_ref().is_some_and(|animation| !animation.is_over(self.played))
    }

    /// If its animation jumps within the next `seconds`, the pose to take at once, so that the rest is smooth.
    pub fn pose_after_jump(&self, seconds: f32) -> Option<(DVec3, DQuat)> {
        let animation = self.animation.as_ref().filter(|_| self.is_playing() && self.target.is_none())?;
        let (shift, turn) = animation.pose_after_jump(self.played, self.played + f64::from(seconds))?;
        let (position, rotation) = self.without_animation(self.travelled.pose);
        Some((position + rotation * shift, (rotation * turn).normalize()))
    }

    /// The frame in which its animation, as far as it has played, would give it this pose.
    fn without_animation(&self, (position, rotation): (DVec3, DQuat)) -> (DVec3, DQuat) {
        let Some((shift, turn)) = self.animation.as_ref().map(|own| own.pose(self.played)) else {
            return (position, rotation);
        };
        let frame = rotation * turn.inverse();
        (position - frame * shift, frame)
    }

    #[inline]
    pub fn is_moving(&self) -> bool {
        match self.steering {
            Some(steering) => steering != [DVec3::ZERO; 2],
            None => [self.settings.velocity, self.settings.spin, self.settings.swing] != [Vec3::ZERO; 3],
        }
    }

    /// The pose in which it would start with these settings.
    pub fn first_pose(&self, settings: ColliderSettings) -> (DVec3, DQuat) {
        let travelled = Travel { drift: DVec3::ZERO, turn: DQuat::IDENTITY, phase: 0.0, ..self.travelled };
        let mut fresh = Self { travelled, played: 0.0, ..self.clone() };
        fresh.set_settings(settings);
        fresh.travelled.pose
    }

    /// Takes up other settings at once.
    pub fn set_settings(&mut self, settings: ColliderSettings) {
        (self.settings, self.steering) = (settings, None);
        self.advance(0.0);
    }

    /// Takes up other settings, and moves to the pose that they give through the next step.
    pub fn glide_to(&mut self, settings: ColliderSettings) {
        let placing = |own: &ColliderSettings| (own.position, own.rotation, own.swing);
        self.is_gliding |= placing(&settings) != placing(&self.settings);
        self.settings = settings;
    }

    /// Chooses its motion through a step of `seconds`.
    pub fn begin_step(&mut self, seconds: f32) {
        let (from, turned) = self.travelled.pose;
        let (end, own_turn) = match self.target {
            Some((position, rotation)) => (Some((position.as_dvec3(), rotation.as_dquat().normalize())), DVec3::ZERO),
            None => (
                (self.is_gliding || self.is_playing()).then(|| self.later(seconds).pose),
                self.spin() * f64::from(seconds),
            ),
        };
        self.steering = end.map(|(position, rotation)| {
            let turn = rotation * turned.inverse();
            let turn = if turn.w < 0.0 { -turn } else { turn };
            // One that is sent to where it is must not keep bodies awake by its rounding.
            let angles = if turn.xyz().length() < 1e-9 { DVec3::ZERO } else { turn.to_scaled_axis() };
            // Two poses do not tell how many whole turns lie between them, but its spin does.
            let axis = angles.normalize_or(own_turn.normalize_or_zero());
            let whole_turns = ((own_turn - angles).dot(axis) / TAU).round();
            [position - from, angles + whole_turns * TAU * axis].map(|change| change / f64::from(seconds))
        });
    }

    /// Where [`Self::advance`] would take it.
    fn later(&self, seconds: f32) -> Travel {
        let mut later = self.clone();
        later.advance(seconds);
        later.travelled
    }

    /// Moves on by a step of `seconds`. A target that is reached becomes the `position` and `rotation` of the settings.
    pub fn end_step(&mut self, seconds: f32) {
        self.is_gliding = false;
        match self.target.take() {
            Some((position, rotation)) => {
                self.played += f64::from(seconds);
                self.set_pose(position, rotation);
            }
            None if self.steering.is_some() || self.is_moving() => self.advance(seconds),
            // A swing that is set later starts in time with the clock.
            None => self.advance_phase(seconds.into()),
        }
    }

    /// Makes this pose the `position` and `rotation` of the settings, and starts its own motion afresh from there.
    pub fn set_pose(&mut self, position: Vec3, rotation: Quat) {
        let (position, rotation) = self.without_animation((position.as_dvec3(), rotation.as_dquat()));
        let (position, rotation) = (position.as_vec3(), rotation.as_quat());
        let (z, y, x) = rotation.to_euler(EulerRot::ZYX);
        (self.settings.position, self.settings.rotation) = (Some(position), Vec3::new(x, y, z).map(f32::to_degrees));
        // What rounding has left out of those angles.
        let turn = rotation.as_dquat().normalize()
            * rotation_from_degrees(self.settings.rotation).as_dquat().normalize().inverse();
        self.travelled = Travel { drift: DVec3::ZERO, turn, phase: 0.0, ..self.travelled };
        self.advance(0.0);
    }

    /// The position when the settings give none.
    pub fn home(&self) -> Vec3 {
        self.home
    }

    /// Moves on by `seconds`, and takes up any changed setting.
    pub fn advance(&mut self, seconds: f32) {
        let seconds = f64::from(seconds);
        self.travelled.drift += self.settings.velocity.as_dvec3() * seconds;
        self.travelled.turn = (DQuat::from_scaled_axis(self.spin() * seconds) * self.travelled.turn).normalize();
        self.advance_phase(seconds);
        let settings = &self.settings;
        let position = settings.position.unwrap_or(self.home).as_dvec3() + self.travelled.drift;
        let rotation = self.travelled.turn * rotation_from_degrees(settings.rotation).as_dquat();
        self.travelled.pose = (position + settings.swing.as_dvec3() * self.travelled.phase.sin(), rotation.normalize());
        if let Some(animation) = &self.animation {
            self.played += seconds;
            let ((position, rotation), (shift, turn)) = (self.travelled.pose, animation.pose(self.played));
            self.travelled.pose = (position + rotation * shift, (rotation * turn).normalize());
        }
    }

    fn advance_phase(&mut self, seconds: f64) {
        self.travelled.phase = (self.travelled.phase + self.swing_rate() * seconds) % TAU;
    }

    fn spin(&self) -> DVec3 {
        self.settings.spin.as_dvec3() * (TAU / 360.0)
    }

    fn swing_rate(&self) -> f64 {
        TAU / f64::from(self.settings.swing_period)
    }

    /// The pose `seconds` after the start of this step.
    #[inline]
    pub fn pose_after(&self, seconds: f32) -> (DVec3, DQuat) {
        if !self.is_moving() {
            return self.travelled.pose;
        }
        let seconds = f64::from(seconds);
        if let Some([velocity, spin]) = self.steering {
            let (position, rotation) = self.travelled.pose;
            return (position + velocity * seconds, DQuat::from_scaled_axis(spin * seconds) * rotation);
        }
        let swung = (self.travelled.phase + self.swing_rate() * seconds).sin() - self.travelled.phase.sin();
        let moved = self.settings.velocity.as_dvec3() * seconds + self.settings.swing.as_dvec3() * swung;
        (self.travelled.pose.0 + moved, DQuat::from_scaled_axis(self.spin() * seconds) * self.travelled.pose.1)
    }

    /// The velocity of its origin and its spin in rad/s, `seconds` after the start of this step.
    pub fn motion_after(&self, seconds: f32) -> [DVec3; 2] {
        let swinging = self.swing_rate() * (self.travelled.phase + self.swing_rate() * f64::from(seconds)).cos();
        let velocity = self.settings.velocity.as_dvec3() + self.settings.swing.as_dvec3() * swinging;
        self.steering.unwrap_or([velocity, self.spin()])
    }

    /// Whether it is a mesh that has no inside, or is wound inside out.
    pub fn is_open(&self) -> bool {
        *self.is_open.get_or_init(|| {
            self.shape.packed().2.is_some_and(|(mesh, _)| !mesh.is_watertight() || mesh.volume() <= 0.0)
        })
    }

    /// Its surface in its own frame; `None` for a plane.
    pub fn triangles(&self) -> Option<(&Mesh, &Bvh)> {
        let tessellated = || self.tessellated.get_or_init(|| self.shape.tessellated().map(ColliderGeometry::mesh));
        self.shape.packed().2.or_else(|| tessellated().as_ref()?.packed().2)
    }

    /// From its own frame to the world, `seconds` after the start of this step.
    #[inline]
    pub fn transform(&self, seconds: f32) -> Affine3A {
        let (position, rotation) = self.pose_after(seconds);
        Affine3A::from_rotation_translation(rotation.as_quat(), position.as_vec3())
    }

    /// The most that any of its points near `region`, in the world, can move in `seconds`.
    #[inline]
    pub fn travel(&self, region: &Bounds, seconds: f32) -> f32 {
        if !self.is_moving() {
            return 0.0;
        }
        let settings = &self.settings;
        let arm = region.center().distance(self.travelled.pose.0.as_vec3()) + 0.5 * region.extent().length();
        if let Some([velocity, spin]) = self.steering {
            return (velocity.length() as f32 + arm * spin.length() as f32) * seconds;
        }
        let speed = settings.velocity.length() + settings.swing.length() * self.swing_rate() as f32;
        (speed + arm * self.spin().length() as f32) * seconds
    }

    /// The most by which the path of a point that goes as far as `travel` in `seconds` may leave its chord.
    pub fn swerve(&self, travel: f32, seconds: f32) -> f32 {
        let swing_rate = if self.settings.swing == Vec3::ZERO { 0.0 } else { self.swing_rate() };
        let rate = self.steering.map_or(self.spin().length().max(swing_rate), |[_, spin]| spin.length());
        travel * (0.25 * rate as f32 * seconds).min(1.0)
    }

    /// Whether it may come into `region`, in the world, within `seconds`.
    #[inline]
    pub fn may_reach(&self, region: &Bounds, seconds: f32) -> bool {
        let Affine3A { matrix3, translation } = self.transform(0.0);
        let region = region.grown(self.travel(region, seconds)).shifted(-translation);
        let region = region.transformed(&Affine3A { matrix3: matrix3.transpose(), translation: Vec3A::ZERO });
        self.shape.bounds().map_or(region.min.y <= 0.0, |bounds| bounds.overlaps(&region))
    }

    /// Whether it is a post so much thicker than a rope's segments are long that it cannot slip between the rope's rings. Its
    /// lengthwise ridges are then left out, since they would mesh with the segments as the teeth of a sprocket do.
    pub(super) fn is_smooth_to(&self, body: &Body) -> bool {
        let (ColliderGeometry::Cylinder { radius, .. } | ColliderGeometry::Capsule { radius, .. }) = *self.shape else {
            return false;
        };
        body.skeleton().is_some_and(|own| own.is_rope() && f64::from(radius) >= own.spacing)
    }

    /// The rotation vector by which it turns in the `h` seconds that begin `start` seconds into this step.
    pub(super) fn turn_within(&self, start: f32, h: f32) -> Vec3A {
        let [before, after] =
            [start, start + h].map(|time| Pose { rotation: self.pose_after(time).1, ..Pose::default() });
        after.turn_from(&before).as_vec3a()
    }

    /// How deep the body's deepest particle lies inside this collider, if it is solid; in m.
    pub fn depth_of(&self, body: &Body) -> f32 {
        let view = self.view(body, 0.0, 0.0);
        body.live().iter().map(|particle| -self.shape.distance(view.in_collider(particle.x()), 0.0)).fold(0.0, f32::max)
    }

    /// The distance from a point that is counted from a body's origin. See [`ColliderGeometry::distance`].
    pub fn distance_from(&self, body: &Body, point: Vec3A, limit: f32) -> f32 {
        self.shape.distance(self.view(body, 0.0, 0.0).in_collider(point), limit)
    }

    /// How it looks from a body during the `h` seconds that begin `start` seconds into this step.
    pub(super) fn view(&self, body: &Body, start: f32, h: f32) -> ColliderFrame {
        let (position, rotation) = self.pose_after(start);
        let (end_position, end_rotation) = self.pose_after(start + h);
        let pivot = Vec3A::from((position - body.origin.as_dvec3()).as_vec3());
        let turned = glam::DMat3::from_quat(end_rotation * rotation.inverse()) - glam::DMat3::IDENTITY;
        let to_body = Mat3A::from_quat(rotation.as_quat());
        let to_collider = to_body.transpose();
        let magnitude = self.shape.rounding_scale(pivot, to_body.y_axis);
        ColliderFrame {
            to_body,
            to_collider,
            pivot,
            shift: (end_position - position).as_vec3().into(),
            turned: if self.is_moving() { turned.as_mat3().into() } else { Mat3A::ZERO },
            tolerances: Tolerances::against_collider(body, magnitude),
            material: ContactMaterial::against_collider(body, self.settings.friction),
        }
    }
}

/// A collider over one substep, in coordinates from a body's origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct ColliderFrame {
    pub to_body: Mat3A,
    pub to_collider: Mat3A,
    pub pivot: Vec3A,
    pub shift: Vec3A,
    /// The rotation over the substep, less the identity.
    pub turned: Mat3A,
    pub tolerances: Tolerances,
    pub material: ContactMaterial,
}

impl ColliderFrame {
    #[inline]
    pub fn in_collider(&self, point: Vec3A) -> Vec3A {
        self.to_collider * (point - self.pivot)
    }

    #[inline]
    pub fn in_body(&self, point: Vec3A) -> Vec3A {
        self.to_body * point + self.pivot
    }

    pub fn bounds_in_collider(&self, bounds: &Bounds) -> Bounds {
        bounds.shifted(-self.pivot).transformed(&Affine3A::from_mat3(self.to_collider.into()))
    }

    /// How far the collider's material at `point` moves in the substep.
    #[inline]
    pub fn motion_at(&self, point: Vec3A) -> Vec3A {
        self.shift + self.turned * (point - self.pivot)
    }
}
