//! A frame's free flight through a substep, by any of the integrators.
//!
//! The state is the position, the rotation q, the velocity and the angular momentum L. So with no torque L is constant to
//! the last bit, however the body tumbles:
//!
//! ```text
//! ω = R I⁻¹ Rᵀ L        q′ = ½ ω q        L′ = τ
//! ```

use glam::{DQuat, DVec3, DVec4, Vec3A};

use crate::physics::rigid::{Frame, Pose, Skeleton};
use crate::physics::soft::{Body, Stage};

/// A force and a torque for each kg.
pub(super) type Acceleration = [DVec3; 2];

/// A rigid body in the course of a substep.
#[derive(Clone, Copy)]
pub(super) struct Flight {
    start: Frame,
    pub trial: Frame,
    /// What the stages so far have added to the position, the velocity and the momentum; and to the rotation.
    sums: [DVec3; 3],
    turned: DVec4,
    /// Whether the first trial state lies ahead of the start.
    leads: bool,
    /// From all but springs and drag.
    steady: Acceleration,
    drag: f64,
}

fn rate_of(spin: DVec3, rotation: DVec4) -> DVec4 {
    // The product of the quaternions (spin, 0) and `rotation`, which need not be of unit length.
    0.5 * (spin * rotation.w + spin.cross(rotation.truncate())).extend(-spin.dot(rotation.truncate()))
}

impl Flight {
    /// For a substep of `h` seconds that begins `elapsed` seconds into the step. The first trial state lies `lead`
    /// substeps ahead.
    #[inline]
    pub fn begin(body: &Body, skeleton: &Skeleton, [elapsed, h]: [f32; 2], lead: f32) -> Self {
        let (start, mut steady) = (body.frames[0], [body.coefficients.field.as_dvec3(), DVec3::ZERO]);
        for (particle, force) in body.outside_forces(elapsed, h) {
            let force = force.as_dvec3() / f64::from(body.tuning.mass);
            let arm = start.pose.rotation * skeleton.riders[particle].1.as_dvec3();
            steady = [steady[0] + force, steady[1] + arm.cross(force)];
        }
        let (mut trial, ahead) = (start, f64::from(lead * h));
        if lead != 0.0 {
            trial.pose = start.pose.moved(start.velocity * ahead, skeleton.spin(&start) * ahead);
        }
        let drag = body.coefficients.drag.into();
        Self { start, trial, sums: [DVec3::ZERO; 3], turned: DVec4::ZERO, leads: lead != 0.0, steady, drag }
    }

    /// Takes one stage, with this acceleration from springs. After the last, `trial` is the result.
    #[inline]
    pub fn stage(&mut self, skeleton: &Skeleton, stage: &Stage, h: f64, [force, torque]: Acceleration) {
        let Self { start, trial, .. } = *self;
        let force = force + self.steady[0] - self.drag * trial.velocity;
        let torque = torque + self.steady[1] - self.drag * trial.momentum;
        let (spin, rotation) = (skeleton.spin(&trial), DVec4::from(trial.pose.rotation));
        let (rate, mut curving) = (rate_of(spin, rotation), DVec4::ZERO);
        if stage.sum[1] != 0.0 {
            // A trial state that lies ahead has the change of the spin by tumbling in it already.
            let tumbling = f64::from(!self.leads);
            let gain = skeleton.spin(&Frame { momentum: torque - tumbling * spin.cross(trial.momentum), ..trial });
            curving = rate_of(gain, rotation) + tumbling * rate_of(spin, rate);
        }
        let change = |weights: [f32; 3]| {
            let [drift, fall, kick] = weights.map(|weight| f64::from(weight) * h);
            (
                [drift * trial.velocity + fall * h * force, kick * force, kick * torque],
                drift * rate + fall * h * curving,
            )
        };
        let (more, turned) = change(stage.sum);
        self.sums = [self.sums[0] + more[0], self.sums[1] + more[1], self.sums[2] + more[2]];
        self.turned += turned;
        let ([motion, gained, spun], turned) = stage.next.map_or((self.sums, self.turned), change);
        let rotation = DQuat::from_vec4(DVec4::from(start.pose.rotation) + turned).normalize();
        let pose = Pose { position: start.pose.position + motion, rotation };
        self.trial = Frame { pose, velocity: start.velocity + gained, momentum: start.momentum + spun };
    }
}

/// Integrates a rigid body that no spring pulls on.
#[inline]
pub(super) fn fly(body: &mut Body, [elapsed, h]: [f32; 2]) {
    let Some(skeleton) = body.skeleton() else { return };
    let scheme = body.tuning.integrator.scheme();
    let is_pushed = body.grab.is_some() || !body.applied.is_empty() || !body.cargo.is_empty() || body.air.is_some();
    if skeleton.is_isotropic && body.coefficients.drag == 0.0 && !is_pushed {
        // Its spin and its acceleration are constant, so there is nothing for the stages to find.
        let (frame, h) = (body.frames[0], f64::from(h));
        let gained = body.coefficients.field.as_dvec3() * h;
        let pose = frame.pose.moved((frame.velocity + gained * f64::from(scheme.fall)) * h, skeleton.spin(&frame) * h);
        body.frames[0] = Frame { pose, velocity: frame.velocity + gained, ..frame };
        return;
    }
    let mut flight = Flight::begin(body, skeleton, [elapsed, h], scheme.lead);
    for stage in scheme.stages {
        flight.stage(skeleton, stage, h.into(), [DVec3::ZERO; 2]);
    }
    body.frames[0] = flight.trial;
}

/// A rope's forces are held through the substep. `accelerations` is working memory.
pub(super) fn fly_rope(body: &mut Body, [elapsed, h]: [f32; 2], accelerations: &mut Vec<DVec3>) {
    let (Some(rope), Some(bending)) = (body.skeleton(), body.tuning.bending) else { return };
    let (field, drag) = (body.coefficients.field.as_dvec3(), f64::from(body.coefficients.drag));
    accelerations.clear();
    accelerations.extend(body.frames.iter().map(|frame| field - drag * frame.velocity));
    bending.accelerations(rope, &body.frames, h.into(), |frame, more| accelerations[frame] += more);
    for (particle, force) in body.outside_forces(elapsed, h) {
        let frame = rope.riders[particle].0 as usize;
        accelerations[frame] += force.as_dvec3() / (f64::from(body.tuning.mass) * rope.share(frame));
    }
    body.pinned_frames(|frame| accelerations[frame] = DVec3::ZERO);
    for (frame, acceleration) in body.frames.iter_mut().zip(&*accelerations) {
        let gained = acceleration * f64::from(h);
        frame.pose.position += (frame.velocity + 0.5 * gained) * f64::from(h);
        frame.velocity += gained;
    }
    body.swell(h);
}

/// Moves a body that lies across a collider at `drift`, in m/s, which gives it no speed. If it goes the other way it is
/// braked.
pub(super) fn carry(body: &mut Body, drift: Vec3A, h: f32) {
    let (direction, most) = (drift.normalize_or_zero().as_dvec3(), body.easing_force() / body.tuning.mass * h);
    for frame in &mut body.frames {
        let gained = direction * (-frame.velocity.dot(direction)).clamp(0.0, most.into());
        frame.pose.position += (drift.as_dvec3() + 0.5 * gained) * f64::from(h);
        frame.velocity += gained;
    }
}
