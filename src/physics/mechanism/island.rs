//! The frames of one island, through a step.

use glam::{DMat3, DVec3, Vec3A};
use rayon::prelude::*;

use super::articulation::Articulation;
use super::ends::{Ends, JointPlace};
use super::flight::{carry, fly, fly_rope};
use super::links::{Link, Origin};
use super::pairs::{Other, Pairs};
use super::patches::Patches;
use super::springs::{Spring, Springs};
use crate::base::arena::Arena;
use crate::physics::contact::{Approach, Contacts, Partner, Substep};
use crate::physics::joint::{Grip, Holder, JointKind};
use crate::physics::rigid::{FrameTable, Mobility, Pose, Relaxation, Residual, Twist, WORLD, converge};
use crate::physics::soft::{Body, Make};

/// How often in a substep manifolds are found again, because a blow has sent a body farther than was foreseen.
const MOST_ROUNDS: usize = 4;
/// The share of a rope's twist that is undone in a second.
const UNTWISTING: f32 = 30.0;
/// A link's frequency falls by no more than this factor in a step, so that the substeps are ready for its next jerk. And it
/// rises by no more than the next, over what the substeps resolve now.
const EASING: f32 = 0.9;
const SURGE: f32 = 8.0;
/// Fewer bodies than this are not worth a second thread.
const FLOWN_AT_ONCE: usize = 128;

/// What acts on frames besides the rows of cages.
#[derive(Default)]
pub(crate) struct Constraints {
    pairs: Pairs,
    articulation: Articulation,
}

impl Relaxation for Constraints {
    fn size(&self) -> usize {
        // Projecting a link takes about as long as so many manifolds do in their lanes.
        let manifolds = self.pairs.batches.len();
        manifolds + 4 * self.articulation.links.len() * usize::from(manifolds > 0)
    }

    fn relax(&mut self, table: &mut FrameTable) -> Residual {
        self.pairs.batches.relax(table)
    }

    fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]) {
        self.pairs.batches.extrapolate(table, ratios);
    }

    fn project(&mut self, table: &mut FrameTable, is_first: bool) {
        self.articulation.project(table, is_first);
    }
}

/// Working memory, which holds nothing from one step to the next.
#[derive(Default)]
pub(crate) struct Mechanism {
    pub table: FrameTable,
    pub constraints: Constraints,
    springs: Springs,
    patches: Patches,
    /// The slot of each collider that has a frame, and that frame.
    colliders: Vec<(u32, usize)>,
    /// For each member, whether it is left out of the common flight.
    flies_apart: Vec<bool>,
    accelerations: Vec<DVec3>,
}

/// The members of an island, and the places of the bodies in all slots.
pub(crate) struct Members<'a> {
    pub bodies: &'a mut [Body],
    pub contacts: &'a mut [Contacts],
    pub places: &'a Arena<u32>,
}

impl Mechanism {
    /// `first` is the step's first substep.
    pub fn begin_step(&mut self, Members { bodies, contacts, places }: Members<'_>, first: &Substep<'_>) {
        let table = &mut self.table;
        table.firsts.clear();
        table.firsts.push(WORLD + 1);
        for body in &*bodies {
            table.firsts.push(table.firsts[table.firsts.len() - 1] + body.frames.len() as u32);
        }
        table.resize(0);
        table.resize(table.firsts[bodies.len()] as usize);
        self.colliders.clear();
        self.springs.all.clear();
        self.patches.clear();
        self.constraints.pairs.clear();
        self.constraints.articulation.links.clear();
        self.flies_apart.clear();
        let seat_of = |slot: u32| places[slot] as usize - first.first_place;
        for seat in 0..bodies.len() {
            let (body, own) = (&bodies[seat], &contacts[seat]);
            self.flies_apart.push(!body.tuning.make.is_rigid() || body.pinned && body.pivots().is_none());
            self.add_pairs((seat, body), own, |slot| (seat_of(slot), &bodies[seat_of(slot)]), first);
            self.add_own_links(seat, body);
            for (index, joint) in own.joints.iter().enumerate().filter(|(_, joint)| !joint.state.is_broken) {
                let (place, mut ends) = (JointPlace { seat, index }, Ends::default());
                let mut is_on_rope = false;
                for (side, end) in joint.ends.iter().enumerate() {
                    (ends.frames[side], ends.poses[side]) = match (end.holder, &end.grip) {
                        (Holder::Body(id), &Grip::Frame(frame)) => {
                            let seat = seat_of(id.slot());
                            let Some(skeleton) = bodies[seat].skeleton() else { continue };
                            is_on_rope |= skeleton.is_rope();
                            let pose = if skeleton.is_rope() {
                                Pose::default()
                            } else {
                                skeleton.poses[frame].inverse().of(&end.pose)
                            };
                            (self.table.firsts[seat] as usize + frame, pose)
                        }
                        (Holder::Body(id), Grip::Patch(held)) => {
                            let (seat, frame) = (seat_of(id.slot()), self.table.add() as usize);
                            self.patches.add(
                                (place, side),
                                (seat, &bodies[seat]),
                                held,
                                (frame, end.orientation, end.load),
                            );
                            (frame, end.pose)
                        }
                        (Holder::Collider(id), _) => (self.frame_of_collider(id.slot()), end.pose),
                        _ => (WORLD as usize, end.pose),
                    };
                }
                if joint.kind == JointKind::Spring {
                    let [stiffness, damping, length] =
                        [joint.settings.stiffness, joint.settings.damping, joint.length()].map(f64::from);
                    let (impulse, loads, movers) = Default::default();
                    self.springs.all.push(Spring { place, ends, stiffness, damping, length, impulse, loads, movers });
                }
                self.constraints.articulation.links.push(Link::of_joint(
                    place,
                    joint,
                    ends,
                    is_on_rope,
                    first.remaining,
                ));
            }
        }
        self.patches.split_masses(bodies);
        let links = self.constraints.articulation.links.iter_mut().map(|link| &mut link.ends);
        for ends in links
            .chain(self.springs.all.iter_mut().map(|spring| &mut spring.ends))
            .filter(|_| !self.patches.all.is_empty())
        {
            for (pose, frame) in ends.poses.iter_mut().zip(ends.frames) {
                pose.position -= self.patches.rest_center(bodies, frame).unwrap_or_default();
            }
        }
        self.patches.begin_substep(bodies, &mut self.table);
        for (seat, (body, own)) in bodies.iter_mut().zip(contacts).enumerate().filter(|(_, own)| own.0.is_carried()) {
            let is_low = first.ground.is_some_and(|ground| f64::from(body.region().min.y) < ground.terrain.ceiling());
            own.is_caged =
                body.tuning.make < Make::Box || own.body_contacts.is_involved || is_low || body.grab.is_some();
            if !own.is_caged && own.collider_contacts.loaded {
                own.collider_contacts.clear_forces();
            }
            self.set_free(seat, body);
        }
        self.springs.begin_step(bodies, &self.table, |seat| self.flies_apart[seat] = true);
        self.constraints.articulation.begin_step(&self.table, first.h);
        self.constraints.pairs.begin_step(first.h, self.table.starts.len());
    }

    fn frame_of_collider(&mut self, slot: u32) -> usize {
        let known = self.colliders.iter().find(|own| own.0 == slot).map(|own| own.1);
        known.unwrap_or_else(|| {
            self.colliders.push((slot, self.table.add() as usize));
            self.table.starts.len() - 1
        })
    }

    /// A pair of bodies belongs to the convex one, or to that with the lower slot.
    fn add_pairs<'a>(
        &mut self,
        own @ (seat, body): (usize, &Body),
        contacts: &Contacts,
        member: impl Fn(u32) -> (usize, &'a Body),
        first: &Substep<'_>,
    ) {
        if body.tuning.make < Make::Box {
            return;
        }
        let frame = self.table.firsts[seat];
        for &slot in &contacts.rigid_neighbours {
            if slot > body.id.slot() || body.tuning.make == Make::Round && member(slot).1.tuning.make == Make::Mesh {
                let (seat, other) = member(slot);
                self.constraints.pairs.add(
                    own,
                    Partner::Body(slot),
                    Other::Body(seat, other),
                    [frame, self.table.firsts[seat]],
                );
            }
        }
        let region = body.region();
        for (handle, collider) in first.colliders.iter().filter(|_| contacts.is_near_collider) {
            if Approach::of(body, collider, handle.slot) == Approach::ByManifold
                && collider.may_reach(&region, first.remaining)
            {
                let distance = collider.travelled.pose.0.as_vec3().distance(region.center());
                let distance = if collider.shape.bounds().is_none() && !collider.is_moving() { 0.0 } else { distance };
                let frames = [frame, self.frame_of_collider(handle.slot) as u32];
                let other = Other::Collider { friction: collider.settings.friction, distance };
                self.constraints.pairs.add(own, Partner::Collider(handle.slot), other, frames);
            }
        }
    }

    /// The segments of a rope, or the pins about which a rigid body turns.
    fn add_own_links(&mut self, seat: usize, body: &Body) {
        let Some(skeleton) = body.skeleton() else { return };
        let (first, links) = (self.table.firsts[seat] as usize, &mut self.constraints.articulation.links);
        for frame in first..first + body.frames.len() - 1 {
            let ends = Ends { frames: [frame, frame + 1], ..Ends::default() };
            links
                .push(Link { limits: [skeleton.spacing; 2], ..Link::new(Origin::Body(seat), JointKind::Tether, ends) });
        }
        let pivots = (body.pinned && !skeleton.is_rope()).then(|| body.pivots()).flatten();
        for pin in pivots.into_iter().flatten().flatten().map(|pin| pin as usize) {
            let points =
                [skeleton.riders[pin].1.as_dvec3(), body.origin.as_dvec3() + body.particles[pin].position.as_dvec3()];
            let ends = Ends {
                frames: [first, WORLD as usize],
                poses: points.map(|position| Pose { position, ..Pose::default() }),
            };
            links.push(Link::new(Origin::Body(seat), JointKind::Ball, ends));
        }
    }

    /// Tells the table where a body's frames are now.
    #[inline]
    fn set_free(&mut self, seat: usize, body: &Body) {
        let (Some(skeleton), first) = (body.skeleton(), self.table.firsts[seat] as usize) else { return };
        for (index, frame) in body.frames.iter().enumerate() {
            let inverse_mass = (f64::from(body.tuning.mass) * skeleton.share(index)).recip();
            let axes = DMat3::from_quat(frame.pose.rotation);
            let inverse_inertia = axes * skeleton.inverse_inertia * axes.transpose();
            let speed =
                Twist { linear: frame.velocity.as_vec3a(), angular: (inverse_inertia * frame.momentum).as_vec3a() };
            let pose = Pose { position: body.origin.as_dvec3() + frame.pose.position, ..frame.pose };
            self.table.set_free(first + index, pose, speed);
            self.table.mobilities[first + index] = Mobility::new(inverse_mass, inverse_inertia * inverse_mass);
        }
        body.pinned_frames(|index| self.table.mobilities[first + index] = Mobility::default());
    }

    /// Integrates the frames as if only springs held them, and gives the soft bodies the loads of their joints.
    pub fn fly(&mut self, bodies: &mut [Body], contacts: &[Contacts], substep: &Substep<'_>) {
        let (times @ [start, h], table) = ([substep.start, substep.h], &mut self.table);
        let carried = ..table.firsts[bodies.len()] as usize;
        table.starts[carried].copy_from_slice(&table.poses[carried]);
        table.start_speeds[carried].copy_from_slice(&table.speeds[carried]);
        for &(slot, frame) in &self.colliders {
            let [before, after] = [start, start + h].map(|time| {
                let (position, rotation) = substep.colliders[slot].pose_after(time);
                Pose { position, rotation }
            });
            let speed = Twist {
                linear: (after.position - before.position).as_vec3a() / h,
                angular: after.turn_from(&before).as_vec3a() / h,
            };
            (table.starts[frame], table.start_speeds[frame]) = (before, speed);
            table.set_free(frame, after, speed);
        }
        self.patches.begin_substep(bodies, table);
        self.springs.integrate(bodies, table, times);
        let members = (&mut *bodies, contacts, &self.flies_apart).into_par_iter().with_min_len(FLOWN_AT_ONCE);
        members.for_each(|(body, own, &is_apart)| {
            if own.is_caged {
                body.previous.copy_from_slice(&body.particles);
            }
            if !is_apart {
                fly(body, times);
            }
        });
        for (seat, (body, own)) in bodies.iter_mut().zip(contacts).enumerate().filter(|(_, own)| own.0.is_carried()) {
            fly_rope(body, times, &mut self.accelerations);
            if let Some(escape) = &own.body_contacts.escape {
                carry(body, escape.velocity, h);
            }
            self.set_free(seat, body);
            if own.is_caged {
                self.apply_loads(seat, body, h);
            }
        }
        let springs = &self.springs.all;
        let ends = || springs.iter().flat_map(|spring| spring.ends.frames.into_iter().zip(spring.loads));
        for (frame, load) in ends().filter(|own| own.0 < carried.end) {
            self.table.apply_load(frame, load, h);
        }
        self.patches.load_bodies(bodies, &self.table, |frame| ends().find(|own| own.0 == frame).unwrap_or_default().1);
    }

    /// Hands the forces that a body's particles are expected to bear on to its frames.
    fn apply_loads(&mut self, seat: usize, body: &mut Body, h: f32) {
        let (Some(skeleton), first) = (body.skeleton(), self.table.firsts[seat]) else { return };
        body.for_each_load(|particle, force| {
            let (frame, offset) = ((first + skeleton.riders[particle].0) as usize, skeleton.riders[particle].1);
            let arm: Vec3A = self.table.starts[frame].rotation.as_quat() * offset;
            self.table.apply_load(frame, Twist::of_force(force, arm), h);
        });
        body.clear_loads();
    }

    /// Solves the joints and the manifolds, once the soft bodies have been integrated too.
    pub fn solve(&mut self, bodies: &mut [Body], contacts: &[Contacts], substep: &Substep<'_>) {
        self.patches.set_free(bodies, &mut self.table, substep.h);
        self.constraints.articulation.begin_substep(&self.table);
        for round in 0..MOST_ROUNDS {
            let (Constraints { pairs, .. }, table) = (&mut self.constraints, &mut self.table);
            if !pairs.find_due(table) && round > 0 {
                break;
            }
            pairs.collide(bodies, table, substep);
            if round > 0 {
                pairs.batches.retract(table);
            }
            pairs.write(contacts, table, substep.start == 0.0);
            pairs.batches.prepare(table);
            converge(&mut self.constraints, &mut self.table);
        }
        self.break_joints();
        self.patches.commit(bodies, &mut self.table, false, substep.h);
        for (seat, body) in bodies.iter_mut().enumerate().filter(|(seat, _)| contacts[*seat].is_caged) {
            let first = self.table.firsts[seat] as usize;
            body.commit_frames(&mut self.table, first);
            if body.tuning.make == Make::Rope {
                body.align_rings((UNTWISTING * substep.h).min(0.25).into());
                for (pose, frame) in self.table.poses[first..].iter_mut().zip(&body.frames) {
                    pose.rotation = frame.pose.rotation;
                }
            }
            body.follow_frames();
        }
    }

    fn break_joints(&mut self) {
        while self.constraints.articulation.break_one(&mut self.table) {
            converge(&mut self.constraints, &mut self.table);
        }
    }

    /// Once the contacts of cages have been solved too.
    pub fn end_substep(&mut self, bodies: &mut [Body], contacts: &[Contacts], substep: &Substep<'_>) {
        self.constraints.pairs.end_substep(&self.table, substep.sums_impulses);
        self.constraints.articulation.end_substep(&self.table);
        self.patches.commit(bodies, &mut self.table, true, substep.h);
        for (seat, (body, own)) in bodies.iter_mut().zip(contacts).enumerate() {
            let first = self.table.firsts[seat] as usize;
            if body.commit_frames(&mut self.table, first) && own.is_caged {
                body.follow_frames();
            }
        }
    }

    /// `last` is the step's last substep.
    pub fn end_step(&mut self, bodies: &mut [Body], contacts: &mut [Contacts], last: &Substep<'_>) {
        let duration = f64::from(last.start + last.h);
        self.constraints.pairs.end_step(bodies, contacts);
        (&mut *bodies, &mut *contacts).into_par_iter().with_min_len(FLOWN_AT_ONCE).for_each(|(body, own)| {
            if !std::mem::take(&mut own.is_caged) {
                body.follow_frames();
            }
            body.held.clear();
            body.frequency *= EASING;
        });
        for link in &self.constraints.articulation.links {
            let frequency = (link.squared_frequency.sqrt() as f32).min(SURGE / last.h);
            match link.origin {
                Origin::Body(seat) => bodies[seat].frequency = bodies[seat].frequency.max(frequency),
                Origin::Joint(JointPlace { seat, index }) => {
                    let state = &mut contacts[seat].joints[index].state;
                    [state.force, state.torque] = link.impulse.map(|own| (own / duration).as_vec3());
                    (state.coordinate, state.is_breaking) = (link.coordinate, link.is_broken);
                    state.frequency = frequency.max(EASING * state.frequency);
                }
            }
        }
        for &Spring { place: JointPlace { seat, index }, impulse, .. } in &self.springs.all {
            let joint = &mut contacts[seat].joints[index];
            joint.state.force += (impulse / duration).as_vec3();
            joint.state.is_breaking |= joint.settings.break_force.is_some_and(|most| joint.state.force.length() > most);
        }
        for patch in &self.patches.all {
            let (JointPlace { seat, index }, side) = patch.end;
            let end = &mut contacts[seat].joints[index].ends[side];
            (end.orientation, end.load) = (patch.orientation, patch.load);
        }
    }
}
