//! Springs. Their forces are found anew in each stage of the integrator, so rigid bodies that they join are integrated
//! together, and keep the method's order.

use glam::DVec3;

use super::ends::{Ends, JointPlace};
use super::flight::{Acceleration, Flight};
use crate::geometry::mesh::UnionFind;
use crate::physics::rigid::{FrameTable, Pose, Twist, WORLD};
use crate::physics::soft::{Body, Integrator};

pub(super) struct Spring {
    pub place: JointPlace,
    pub ends: Ends,
    /// In N/m, N·s/m and m.
    pub stiffness: f64,
    pub damping: f64,
    pub length: f64,
    /// On the first end in the step so far, in N·s.
    pub impulse: DVec3,
    /// The mean load in this substep on each end that is not a [`Mover`].
    pub loads: [Twist; 2],
    /// For each end, its place among the movers.
    pub movers: [Option<usize>; 2],
}

/// A rigid body that is free to move, and has a spring.
struct Mover {
    seat: usize,
    /// That of the first of the bodies that springs join it to.
    integrator: Integrator,
    flight: Option<Flight>,
    acceleration: Acceleration,
}

#[derive(Default)]
pub(super) struct Springs {
    pub all: Vec<Spring>,
    movers: Vec<Mover>,
    groups: UnionFind,
}

impl Springs {
    /// Finds the movers of `all`, and reports the place of each in the island.
    pub fn begin_step(&mut self, bodies: &[Body], mut report: impl FnMut(usize)) {
        let Self { all, movers, groups } = self;
        movers.clear();
        for (spring, side) in (0..all.len()).flat_map(|spring| [(spring, 0), (spring, 1)]) {
            let frame = all[spring].ends.frames[side];
            let seat = frame.wrapping_sub(WORLD as usize + 1);
            let is_free = |body: &&Body| body.tuning.make.is_rigid() && body.pivots().is_some();
            all[spring].movers[side] = bodies.get(seat).filter(is_free).map(|body| {
                movers.iter().rposition(|own| own.seat == seat).unwrap_or_else(|| {
                    let integrator = body.tuning.integrator;
                    movers.push(Mover { seat, integrator, flight: None, acceleration: Default::default() });
                    report(seat);
                    movers.len() - 1
                })
            });
        }
        groups.renew(0, movers.len());
        for spring in &*all {
            if let [Some(a), Some(b)] = spring.movers {
                groups.join(a as u32, b as u32);
            }
        }
        for index in 0..movers.len() {
            movers[index].integrator = movers[groups.find(index as u32) as usize].integrator;
        }
    }

    /// Integrates the movers. All other ends are taken to go on as the table has them start.
    pub fn integrate(&mut self, bodies: &mut [Body], table: &FrameTable, times @ [_, h]: [f32; 2]) {
        let Self { all, movers, .. } = self;
        for spring in &mut *all {
            spring.loads = Default::default();
        }
        let method_of = |spring: &Spring, movers: &[Mover]| {
            spring.movers.into_iter().flatten().next().map_or(Integrator::Leapfrog, |own| movers[own].integrator)
        };
        for method in [Integrator::Rk4, Integrator::Euler, Integrator::Verlet, Integrator::Leapfrog] {
            if !all.iter().any(|spring| method_of(spring, movers) == method) {
                continue;
            }
            let (scheme, mut share) = (method.scheme(), method.scheme().lead);
            for mover in &mut *movers {
                let (body, is_due) = (&bodies[mover.seat], mover.integrator == method);
                mover.flight =
                    body.skeleton().filter(|_| is_due).map(|own| Flight::begin(body, own, times, scheme.lead));
            }
            for stage in scheme.stages {
                for spring in &mut *all {
                    if method_of(spring, movers) == method {
                        spring.pull(movers, bodies, table, [share * h, stage.sum[2], h]);
                    }
                }
                for Mover { seat, flight, acceleration, .. } in &mut *movers {
                    if let Some((flight, skeleton)) = flight.as_mut().zip(bodies[*seat].skeleton()) {
                        flight.stage(skeleton, stage, h.into(), std::mem::take(acceleration));
                    }
                }
                share = stage.next.map_or(1.0, |next| next[0]);
            }
            for Mover { seat, flight, .. } in &*movers {
                if let Some(flight) = flight {
                    bodies[*seat].frames[0] = flight.trial;
                }
            }
        }
    }
}

impl Spring {
    /// Adds its force in a stage that lies `time` seconds into a substep of `h`, and has this `weight` in the mean.
    fn pull(&mut self, movers: &mut [Mover], bodies: &[Body], table: &FrameTable, [time, weight, h]: [f32; 3]) {
        let [(a, arm_a, velocity_a), (b, arm_b, velocity_b)] = [0, 1].map(|side| {
            let mover = self.movers[side].map(|own| (&bodies[movers[own].seat], movers[own].flight));
            let (pose, velocity, spin) = match mover {
                Some((body, Some(Flight { trial, .. }))) => {
                    let pose = Pose { position: body.origin.as_dvec3() + trial.pose.position, ..trial.pose };
                    (pose, trial.velocity, body.rest.rigid.spin(&trial))
                }
                _ => {
                    let (frame, time) = (self.ends.frames[side], f64::from(time));
                    let [velocity, spin] =
                        [table.start_speeds[frame].linear, table.start_speeds[frame].angular].map(|own| own.as_dvec3());
                    (table.starts[frame].moved(velocity * time, spin * time), velocity, spin)
                }
            };
            let arm = pose.rotation * self.ends.poses[side].position;
            (pose.position + arm, arm, velocity + spin.cross(arm))
        });
        // One with no length pulls straight to its other end, and is damped in every direction.
        let (direction, slip) = ((a - b).normalize_or_zero(), velocity_a - velocity_b);
        let slip = if self.length > 0.0 { direction * slip.dot(direction) } else { slip };
        let force = -self.stiffness * (a - b - self.length * direction) - self.damping * slip;
        self.impulse += force * f64::from(weight * h);
        for (side, (force, arm)) in [(force, arm_a), (-force, arm_b)].into_iter().enumerate() {
            match self.movers[side].map(|own| &mut movers[own]) {
                Some(Mover { seat, acceleration: [linear, angular], .. }) => {
                    let force = force / f64::from(bodies[*seat].tuning.mass);
                    (*linear, *angular) = (*linear + force, *angular + arm.cross(force));
                }
                None => self.loads[side].add(Twist::of_force(force.as_vec3a(), arm.as_vec3a()), weight),
            }
        }
    }
}
