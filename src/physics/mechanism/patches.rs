//! A patch of a soft body as a frame: the best rigid fit of its masses, with their mass and inertia. What the frame is given,
//! they get as a rigid motion, which conserves momentum and leaves them free to deform.
//!
//! A mass that several patches hold is split between them (Tonge, Benevolenski and Voroshilov 2012).

use std::ops::Range;

use glam::{DMat3, DQuat, DVec3, Vec3, Vec3A};

use super::ends::JointPlace;
use crate::physics::rigid::{FrameTable, Mobility, Pose, Twist, about_point};
use crate::physics::soft::{Body, Moments, Particle, RigidFit};

#[derive(Clone, Copy)]
struct Member {
    /// Among [`Body::masses`].
    index: u32,
    /// The part of that mass that is this patch's, in kg and as a share.
    mass: f32,
    share: f32,
}

pub(super) struct Patch {
    /// The joint, and which of its ends this is.
    pub end: (JointPlace, usize),
    /// Its body's place in the island.
    pub seat: usize,
    pub frame: usize,
    members: Range<usize>,
    pub orientation: DQuat,
    /// What it bore in the last substep, besides springs.
    pub load: Twist,
    /// Its speed in this substep had no joint held it.
    free_speed: Twist,
    /// In kg, and about its centre in kg·m². The mass is zero if all of it is pinned.
    mass: f32,
    inertia: DMat3,
}

#[derive(Default)]
pub(super) struct Patches {
    pub all: Vec<Patch>,
    members: Vec<Member>,
    /// For each mass of one body, how many patches hold it.
    counts: Vec<u16>,
}

impl Patches {
    pub fn clear(&mut self) {
        self.all.clear();
        self.members.clear();
    }

    /// `held` are masses of the `body` at `seat`. Pinned ones count only if there are no others.
    pub fn add(
        &mut self,
        end: (JointPlace, usize),
        (seat, body): (usize, &Body),
        held: &[u32],
        start: (usize, DQuat, Twist),
    ) {
        let (masses, first, (frame, orientation, load)) = (body.masses(), self.members.len(), start);
        let is_free = |&index: &u32| masses.particles[index as usize].inverse_mass > 0.0;
        let can_move = held.iter().filter(|index| is_free(index)).count() > 2;
        let member =
            |&index: &u32| Member { index, mass: masses.shares[index as usize] * body.tuning.mass, share: 1.0 };
        self.members.extend(held.iter().filter(|index| !can_move || is_free(index)).map(member));
        let (members, mass, free_speed) = (first..self.members.len(), f32::from(can_move), Twist::default());
        self.all.push(Patch { end, seat, frame, members, orientation, load, free_speed, mass, inertia: DMat3::ZERO });
    }

    /// Must follow the last [`Self::add`] of a step.
    pub fn split_masses(&mut self, bodies: &[Body]) {
        let Self { all, members, counts } = self;
        all.sort_unstable_by_key(|patch| (patch.seat, patch.frame));
        for of_one_body in all.chunk_by_mut(|a, b| a.seat == b.seat) {
            counts.clear();
            counts.resize(bodies[of_one_body[0].seat].masses().shares.len(), 0);
            for member in of_one_body.iter().flat_map(|patch| &members[patch.members.clone()]) {
                counts[member.index as usize] += 1;
            }
            for patch in of_one_body {
                for member in &mut members[patch.members.clone()] {
                    member.share = f32::from(counts[member.index as usize]).recip();
                    member.mass *= member.share;
                }
                patch.mass *= members[patch.members.clone()].iter().map(|own| own.mass).sum::<f32>();
            }
        }
    }

    /// The centre of the patch of a frame, in its body's rest coordinates.
    pub fn rest_center(&self, bodies: &[Body], frame: usize) -> Option<DVec3> {
        let patch = self.all.iter().find(|patch| patch.frame == frame)?;
        let moments = patch.moments(&self.members, &bodies[patch.seat]);
        Some(moments.rest / moments.mass)
    }

    pub fn begin_substep(&mut self, bodies: &[Body], table: &mut FrameTable) {
        for patch in &mut self.all {
            (table.starts[patch.frame], table.start_speeds[patch.frame]) =
                patch.fit(&self.members, &bodies[patch.seat], table);
        }
    }

    /// Gives the bodies the loads to expect, and those of springs, which `spring_load` knows by the frame.
    pub fn load_bodies(&self, bodies: &mut [Body], table: &FrameTable, spring_load: impl Fn(usize) -> Twist) {
        for patch in &self.all {
            bodies[patch.seat].held.clear();
        }
        for patch in &self.all {
            let (body, mut load) = (&mut bodies[patch.seat], spring_load(patch.frame));
            load.add(patch.load, 1.0);
            let acceleration = table.mobilities[patch.frame].times(load);
            let center = (table.starts[patch.frame].position - body.origin.as_dvec3()).as_vec3a();
            for member in &self.members[patch.members.clone()] {
                let arm = body.masses().particles[member.index as usize].x() - center;
                body.held.push((member.index, acceleration.at(arm) * member.mass));
            }
        }
    }

    /// Once the bodies have been integrated. The expected loads are taken back, and left to the joints to give again.
    pub fn set_free(&mut self, bodies: &[Body], table: &mut FrameTable, h: f32) {
        for patch in &mut self.all {
            let (pose, speed) = patch.fit(&self.members, &bodies[patch.seat], table);
            table.entry(patch.frame).set_free(pose, speed);
            table.apply_load(patch.frame, Twist::default().since(patch.load), h);
            patch.free_speed = table.speeds[patch.frame];
        }
    }

    /// Hands on what the solvers have done to the frames. Once contacts have been solved, a hollow body gets only the
    /// velocity, since its particles are its cage.
    pub fn commit(&mut self, bodies: &mut [Body], table: &mut FrameTable, is_after_contacts: bool, h: f32) {
        for patch in self.all.iter_mut().filter(|patch| patch.mass > 0.0) {
            let body = &mut bodies[patch.seat];
            let center = (table.poses[patch.frame].position - body.origin.as_dvec3()).as_vec3a();
            let ([shift, speed], moves) =
                (table.entry(patch.frame).commit(), !is_after_contacts || body.solid.is_some());
            let masses: &mut [Particle] = body.solid.as_mut().map_or(&mut body.particles, |solid| &mut solid.nodes);
            for member in &self.members[patch.members.clone()] {
                let own = &mut masses[member.index as usize];
                let arm = own.x() - center;
                own.position += Vec3::from(shift.at(arm) * (member.share * f32::from(moves)));
                own.velocity += Vec3::from(speed.at(arm) * member.share);
            }
            let gained = table.speeds[patch.frame].since(patch.free_speed);
            let torque = (patch.inertia * gained.angular.as_dvec3()).as_vec3a();
            patch.load = Twist { linear: gained.linear * (patch.mass / h), angular: torque / h };
        }
    }
}

impl Patch {
    fn moments(&self, members: &[Member], body: &Body) -> Moments {
        let masses = body.masses();
        members[self.members.clone()].iter().fold(Moments::ZERO, |sum, member| {
            let (own, at_rest) =
                (&masses.particles[member.index as usize], masses.rest_positions[member.index as usize]);
            sum.plus(&Moments::of_particle(member.mass, own.position, own.velocity, at_rest))
        })
    }

    /// Returns its pose in the world and its speed, and renews its mobility.
    fn fit(&mut self, members: &[Member], body: &Body, table: &mut FrameTable) -> (Pose, Twist) {
        let moments = self.moments(members, body);
        let (fit, center) = (RigidFit::new(&moments, &mut self.orientation), moments.position / moments.mass);
        let trace = moments.second.x_axis.x + moments.second.y_axis.y + moments.second.z_axis.z;
        let inertia = DMat3::from_diagonal(DVec3::splat(trace)) - moments.second - about_point(center) * moments.mass;
        // The surplus keeps it invertible if the patch is drawn out to a line.
        let surplus = 1e-3 * (inertia.x_axis.x + inertia.y_axis.y + inertia.z_axis.z);
        self.inertia = inertia + DMat3::from_diagonal(DVec3::splat(surplus));
        if self.mass > 0.0 {
            table.mobilities[self.frame] = Mobility::new(moments.mass.recip(), self.inertia.inverse_or_zero());
        }
        let speed = Twist { linear: Vec3A::from(fit.velocity), angular: fit.spin.into() };
        (Pose { position: body.origin.as_dvec3() + center, rotation: self.orientation }, speed)
    }
}
