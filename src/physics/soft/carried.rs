//! Bodies that frames carry: rigid ones and ropes. The frames are their state, and the particles only follow.

use glam::{DQuat, DVec3, Mat3A, Vec3, Vec3A};

use super::{Body, Make, Moments, Placement, RigidFit};
use crate::physics::rigid::{Convex, Entry, Frame, FrameTable, Mobility, Pose, Skeleton, Twist};

/// Pins are on one line if none is farther from it than this share of the body's size.
const IN_LINE: f32 = 0.01;

impl Body {
    /// `None` if it is soft.
    #[inline]
    pub fn skeleton(&self) -> Option<&Skeleton> {
        self.tuning.make.skeleton(&self.rest)
    }

    #[inline]
    pub fn is_carried(&self) -> bool {
        self.tuning.make != Make::Soft
    }

    #[inline]
    pub fn convex(&self) -> Option<Convex> {
        self.rest.rigid.convex.filter(|_| self.tuning.make.is_rigid())
    }

    /// How much faster than its centre any point of a rigid body moves, in m/s.
    pub fn whirl(&self) -> f32 {
        self.frames.first().map_or(0.0, |frame| self.bounds.top_speed - frame.velocity.length() as f32).max(0.0)
    }

    /// Puts the frames where a body that is not deformed has them. `spin` is about its centre of mass.
    pub(super) fn place_frames(&mut self, Placement { rotation, velocity, spin, .. }: &Placement) {
        let Some(skeleton) = self.skeleton() else { return };
        let whole = Pose { position: DVec3::ZERO, rotation: rotation.as_dquat().normalize() };
        let shares = skeleton.poses.iter().enumerate().map(|(index, pose)| pose.position * skeleton.share(index));
        let (center, spin) = (whole.point(shares.sum()), spin.as_dvec3());
        let frame = |at_rest: &Pose| {
            let pose = whole.of(at_rest);
            let velocity = velocity.as_dvec3() + spin.cross(pose.position - center);
            Frame { pose, velocity, momentum: skeleton.momentum(pose.rotation, spin) }
        };
        self.frames = skeleton.poses.iter().map(frame).collect();
        self.follow_frames();
    }

    /// Finds the frames from the particles, which then take their places on them.
    pub(super) fn fit_frames(&mut self) {
        self.frames.clear();
        let Some(skeleton) = self.skeleton() else { return };
        let mut sums = vec![Moments::ZERO; skeleton.poses.len()];
        for (particle, &(frame, offset)) in self.live().iter().zip(&skeleton.riders) {
            let sum = &mut sums[frame as usize];
            *sum = sum.plus(&Moments::of_particle(1.0, particle.position, particle.velocity, offset.into()));
        }
        let frame = |moments: &Moments| {
            let mut rotation = self.orientation;
            let fit = RigidFit::new(moments, &mut rotation);
            Frame {
                pose: Pose { position: fit.goal(Vec3::ZERO).as_dvec3(), rotation },
                velocity: (fit.velocity + fit.spin.cross(fit.offset)).as_dvec3(),
                momentum: skeleton.momentum(rotation, fit.spin.as_dvec3()),
            }
        };
        self.frames = sums.iter().map(frame).collect();
        self.follow_frames();
    }

    /// Takes the particles to their places on the frames. Those of a rigid body that are pinned stay, and hold it.
    pub fn follow_frames(&mut self) {
        let Some(skeleton) = self.tuning.make.skeleton(&self.rest) else { return };
        let (mut known, mut axes, mut motion) = (u32::MAX, Mat3A::IDENTITY, [Vec3A::ZERO; 3]);
        for (particle, &(index, offset)) in self.particles.iter_mut().zip(&skeleton.riders) {
            if index != known {
                let frame = &self.frames[index as usize];
                (known, axes) = (index, Mat3A::from_quat(frame.pose.rotation.as_quat()));
                motion = [frame.pose.position, frame.velocity, skeleton.spin(frame)].map(|own| own.as_vec3a());
            }
            let (arm, [position, velocity, spin]) = (axes * offset * (1.0 - self.slimming), motion);
            if particle.inverse_mass > 0.0 || skeleton.is_rope() {
                (particle.position, particle.velocity) = ((position + arm).into(), (velocity + spin.cross(arm)).into());
            }
        }
        if !skeleton.is_rope() {
            self.orientation = self.frames[0].pose.rotation;
        }
    }

    /// Takes up what the solvers have done to its frames, which begin at `first` in the table. Returns whether they have
    /// moved any. The particles have yet to follow.
    pub fn commit_frames(&mut self, table: &mut FrameTable, first: usize) -> bool {
        (0..self.frames.len())
            .fold(false, |has_changed, index| self.commit_frame(index, &mut table.entry(first + index)) | has_changed)
    }

    /// [`Self::commit_frames`], for one of them.
    #[inline]
    pub fn commit_frame(&mut self, index: usize, entry: &mut Entry<'_>) -> bool {
        let Some(skeleton) = self.tuning.make.skeleton(&self.rest) else { return false };
        let (changes @ [_, gained], frame) = (entry.commit(), &mut self.frames[index]);
        let has_changed = changes != [Default::default(); 2] || entry.pose.rotation != frame.pose.rotation;
        frame.velocity += gained.linear.as_dvec3();
        frame.momentum += skeleton.momentum(frame.pose.rotation, gained.angular.as_dvec3());
        frame.pose = Pose { position: entry.pose.position - self.origin.as_dvec3(), ..*entry.pose };
        has_changed
    }

    /// Tells the table where one of its frames has got to by itself, and how easily that is moved if nothing pins it.
    #[inline]
    pub fn publish_frame(&self, index: usize, entry: &mut Entry<'_>) {
        let Some(skeleton) = self.skeleton() else { return };
        let (frame, inverse_mass) =
            (&self.frames[index], (f64::from(self.tuning.mass) * skeleton.share(index)).recip());
        let inverse_inertia = skeleton.inverse_inertia_at(frame.pose.rotation);
        let speed = Twist { linear: frame.velocity.as_vec3a(), angular: (inverse_inertia * frame.momentum).as_vec3a() };
        entry.set_free(Pose { position: self.origin.as_dvec3() + frame.pose.position, ..frame.pose }, speed);
        *entry.mobility = Mobility::new(inverse_mass, inverse_inertia * inverse_mass);
    }

    /// The one or two pins about which a rigid body can still turn; `None` if its pins hold it fast.
    pub fn pivots(&self) -> Option<[Option<u32>; 2]> {
        let at = |particle: u32| self.rest.surface.positions[particle as usize];
        let Some(first) = self.pins().next() else { return Some([None; 2]) };
        let second = self.pins().max_by(|&a, &b| at(a).distance(at(first)).total_cmp(&at(b).distance(at(first))))?;
        let line = (at(second) - at(first)).normalize_or_zero();
        let is_in_line = self.pins().all(|pin| (at(pin) - at(first)).cross(line).length() < IN_LINE * self.rest.size);
        is_in_line.then_some([Some(first), (second != first).then_some(second)])
    }

    /// Reports each frame that pins hold fast, perhaps more than once.
    pub fn pinned_frames(&self, mut report: impl FnMut(usize)) {
        match self.skeleton().filter(|_| self.pinned) {
            Some(rope) if rope.is_rope() => self.pins().for_each(|pin| report(rope.riders[pin as usize].0 as usize)),
            Some(_) if self.pivots().is_none() => report(0),
            _ => {}
        }
    }

    /// Gives the frames impulses in N·s that are meant for the particles.
    pub(super) fn push_frames(&mut self, impulses: impl Iterator<Item = (usize, Vec3)>) {
        let Some(skeleton) = self.tuning.make.skeleton(&self.rest) else { return };
        for (particle, impulse) in impulses {
            let (index, offset) = skeleton.riders[particle];
            let frame = &mut self.frames[index as usize];
            let gained = impulse.as_dvec3() / (f64::from(self.tuning.mass) * skeleton.share(index as usize));
            frame.velocity += gained;
            frame.momentum += (frame.pose.rotation * offset.as_dvec3()).cross(gained) * f64::from(!skeleton.is_rope());
        }
        self.stop_pinned_frames();
    }

    /// Gives all of it that is not pinned another velocity: `factor` times what it has, and `added`.
    pub fn blend_velocity(&mut self, factor: f32, added: Vec3) {
        for particle in self.points_mut().filter(|particle| particle.inverse_mass > 0.0) {
            particle.velocity = particle.velocity * factor + added;
        }
        for frame in &mut self.frames {
            frame.velocity = frame.velocity * f64::from(factor) + added.as_dvec3();
            frame.momentum *= f64::from(factor);
        }
        if self.pinned && added != Vec3::ZERO {
            self.stop_pinned_frames();
        }
    }

    pub fn stop_pinned_frames(&mut self) {
        let mut frames = std::mem::take(&mut self.frames);
        self.pinned_frames(|index| frames[index] = Frame { pose: frames[index].pose, ..Frame::default() });
        self.frames = frames;
        self.follow_frames();
    }

    /// Turns a rope's rings square to it, each by the least turn. A `share` of their twist against each other is undone.
    pub fn align_rings(&mut self, share: f64) {
        let (frames, last) = (&mut self.frames, self.rest.rope.as_ref().map_or(0, |rope| rope.poses.len() - 1));
        let twist = |a: DQuat, b: DQuat| {
            let between = a.conjugate() * b;
            2.0 * between.x * between.w.signum()
        };
        let mut behind = 0.0;
        for index in 0..=last {
            let [before, own, after] =
                [index.saturating_sub(1), index, (index + 1).min(last)].map(|at| frames[at].pose);
            let (axis, ahead) = (own.rotation * DVec3::X, twist(own.rotation, after.rotation));
            let tangent = (after.position - before.position).normalize_or(axis);
            // Half way between the two axes, which stays exact for the least turns.
            let bend = DQuat::from_vec4(axis.cross(tangent).extend(1.0 + axis.dot(tangent).max(-0.99)));
            let untwist = DQuat::from_xyzw(0.5 * share * (ahead - behind), 0.0, 0.0, 1.0);
            (frames[index].pose.rotation, behind) = ((bend * own.rotation * untwist).normalize(), ahead);
        }
    }
}
