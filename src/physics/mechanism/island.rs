//! The frames of one island, through a step.

use glam::{DVec3, Vec3A};
use rayon::prelude::*;

use super::articulation::Articulation;
use super::ends::{Ends, JointPlace};
use super::flight::{carry, fly, fly_rope};
use super::links::{Link, Origin};
use super::pair::{Other, Pair};
use super::pairs::Pairs;
use super::patches::Patches;
use super::springs::{Spring, Springs};
use crate::base::arena::Arena;
use crate::physics::contact::{Contacts, Crossing, Mechanics, Partner, Substep};
use crate::physics::joint::{Grip, Holder, JointKind};
use crate::physics::rigid::{
    Bending, Budget, FrameTable, Mobility, Pose, Relaxation, Residual, Twist, WORLD, converge,
};
use crate::physics::soft::{Body, Make};

/// How often in a substep manifolds are revised, because a blow has sent a body elsewhere than was foreseen.
const MOST_REVISIONS: usize = 4;
/// The share of a rope's twist that is undone in a second.
const UNTWISTING: f32 = 30.0;
/// A rope is jerked while its tension is so many times its mean over about the next figure, in s.
const JERK: f64 = 1.5;
const STEADYING: f32 = 0.2;
/// A link's frequency falls by no more than this factor in a step, so that the substeps are ready for its next jerk. And it
/// rises by no more than the next, over what the substeps resolve now.
const EASING: f32 = 0.9;
const SURGE: f32 = 8.0;
/// Fewer bodies than this are not worth a second thread.
const FLOWN_AT_ONCE: usize = 128;

/// What acts on frames besides the rows of cages.
#[derive(Default)]
struct Constraints {
    pairs: Pairs,
    articulation: Articulation,
}

impl Relaxation for Constraints {
    fn size(&self) -> usize {
        // Projecting a link takes about as long as so many manifolds do in their lanes.
        self.pairs.batches.size() + 4 * self.articulation.links.len()
    }

    fn is_exact(&self) -> bool {
        self.pairs.batches.size() == 0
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

impl Mechanics for Constraints {
    fn revise(&mut self, members: (&[Body], &[Contacts]), table: &mut FrameTable, substep: &Substep<'_>) -> bool {
        self.pairs.revise(members, table, substep)
    }

    fn crossings(&mut self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>, found: &mut Vec<Crossing>) {
        self.pairs.crossings(bodies, table, substep, found);
    }
}

/// Working memory, which holds nothing from one step to the next.
#[derive(Default)]
pub(crate) struct Mechanism {
    table: FrameTable,
    constraints: Constraints,
    springs: Springs,
    patches: Patches,
    /// The slot of each collider that has a frame, and that frame.
    colliders: Vec<(u32, usize)>,
    /// How many frames are the world's or belong to bodies.
    carried: usize,
    /// For each member, whether it is a rigid body that is flown with the others of its kind, on all threads.
    is_plain: Vec<bool>,
    /// The places of the other rigid bodies and of the ropes, and whether springs integrate each.
    others: Vec<(usize, bool)>,
    /// Working memory for ropes.
    accelerations: Vec<DVec3>,
    tautness: Vec<f64>,
    ratios: Vec<f64>,
    is_borne: Vec<bool>,
}

/// The members of an island, and the places of the bodies in all slots.
pub(crate) struct Members<'a> {
    pub bodies: &'a mut [Body],
    pub contacts: &'a mut [Contacts],
    pub places: &'a Arena<u32>,
}

impl Mechanism {
    /// What the contacts of cages are solved together with.
    pub fn parts(&mut self) -> (&mut FrameTable, &mut dyn Mechanics) {
        (&mut self.table, &mut self.constraints)
    }

    /// `first` is the step's first substep.
    pub fn begin_step(&mut self, Members { bodies, contacts, places }: Members<'_>, first: &Substep<'_>) {
        let table = &mut self.table;
        let mut count = WORLD + 1 + bodies.len() as u32;
        table.firsts.clear();
        for (body, own) in bodies.iter().zip(WORLD + 1..) {
            let is_rope = body.tuning.make == Make::Rope;
            table.firsts.push(if is_rope { count } else { own });
            count += if is_rope { body.frames.len() as u32 } else { 0 };
        }
        table.resize(0);
        table.resize(count as usize);
        self.carried = count as usize;
        self.colliders.clear();
        self.springs.all.clear();
        self.patches.clear();
        self.constraints.pairs.clear();
        self.constraints.articulation.links.clear();
        self.is_plain.clear();
        self.others.clear();
        let seat_of = |slot: u32| places[slot] as usize - first.first_place;
        for seat in 0..bodies.len() {
            let (body, own) = (&bodies[seat], &contacts[seat]);
            // A rigid body that only manifolds hold is read by nothing until the step ends.
            let is_plain = body.tuning.make.is_rigid() && !own.is_caged && !body.pinned && own.held_by.is_empty();
            self.is_plain.push(is_plain);
            self.others.extend((body.is_carried() && !is_plain).then_some((seat, false)));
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
        let members =
            (&*bodies, contacts, self.table.of_members(bodies.len())).into_par_iter().with_min_len(FLOWN_AT_ONCE);
        members.filter(|own| own.0.tuning.make.is_rigid()).for_each(|(body, own, mut entry)| {
            if !own.is_caged && own.collider_contacts.loaded {
                own.collider_contacts.clear_forces();
            }
            body.publish_frame(0, &mut entry);
        });
        for &(seat, _) in &self.others {
            publish(&bodies[seat], self.table.firsts[seat] as usize, &mut self.table);
        }
        let others = &mut self.others;
        self.springs.begin_step(bodies, |seat| {
            let index = others.partition_point(|own| own.0 < seat);
            others[index].1 = true;
        });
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
                let frames = [frame, self.table.firsts[seat]];
                self.constraints.pairs.add(Pair::new(own, Partner::Body(slot), Other::Body(seat, other), frames));
            }
        }
        for &slot in &contacts.near_colliders {
            let collider = &first.colliders[slot];
            let is_still_plane = collider.shape.bounds().is_none() && !collider.is_moving();
            let distance =
                if is_still_plane { 0.0 } else { collider.travelled.pose.0.as_vec3().distance(body.region().center()) };
            let frames = [frame, self.frame_of_collider(slot) as u32];
            let other = Other::Collider { friction: collider.settings.friction, distance };
            self.constraints.pairs.add(Pair::new(own, Partner::Collider(slot), other, frames));
        }
    }

    /// The segments of a rope, or the pins about which a rigid body turns.
    fn add_own_links(&mut self, seat: usize, body: &Body) {
        let Some(skeleton) = body.skeleton() else { return };
        if !body.pinned && !skeleton.is_rope() {
            return;
        }
        let (first, links) = (self.table.firsts[seat] as usize, &mut self.constraints.articulation.links);
        for frame in first..first + body.frames.len() - 1 {
            let ends = Ends { frames: [frame, frame + 1], ..Ends::default() };
            let link = Link::new(Origin::Body(seat), JointKind::Tether, ends);
            links.push(Link { limits: [skeleton.spacing; 2], is_gauged: body.tear_strain().is_some(), ..link });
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

    /// Integrates the frames as if only springs held them, and gives the soft bodies the loads of their joints.
    pub fn fly(&mut self, bodies: &mut [Body], contacts: &[Contacts], substep: &Substep<'_>) {
        let (times @ [start, h], table) = ([substep.start, substep.h], &mut self.table);
        let members = (&mut *bodies, &self.is_plain, table.of_members(self.is_plain.len())).into_par_iter();
        members.with_min_len(FLOWN_AT_ONCE).filter(|own| *own.1).for_each(|(body, _, mut entry)| {
            body.commit_frame(0, &mut entry);
            entry.restart();
            body.blow(start, h);
            fly(body, times);
            body.publish_frame(0, &mut entry);
        });
        for &(seat, _) in &self.others {
            for frame in (table.firsts[seat] as usize..).take(bodies[seat].frames.len()) {
                table.entry(frame).restart();
            }
            bodies[seat].blow(start, h);
        }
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
            table.entry(frame).set_free(after, speed);
        }
        self.patches.begin_substep(bodies, table);
        self.springs.integrate(bodies, table, times);
        for index in 0..self.others.len() {
            let (seat, is_sprung) = self.others[index];
            let (body, own) = (&mut bodies[seat], &contacts[seat]);
            if own.is_caged {
                body.previous.copy_from_slice(&body.particles);
            }
            if body.tuning.make == Make::Rope {
                fly_rope(body, times, &mut self.accelerations);
            } else if !is_sprung && (!body.pinned || body.pivots().is_some()) {
                fly(body, times);
            }
            if let Some(escape) = &own.body_contacts.escape {
                carry(body, escape.velocity, h);
            }
            publish(body, self.table.firsts[seat] as usize, &mut self.table);
            if own.is_caged {
                self.apply_loads(seat, body, h);
            }
        }
        let springs = &self.springs.all;
        let ends = || springs.iter().flat_map(|spring| spring.ends.frames.into_iter().zip(spring.loads));
        for (frame, load) in ends().filter(|own| own.0 < self.carried) {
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
        self.constraints.articulation.begin_substep(&mut self.table);
        self.constraints.pairs.begin_substep((bodies, contacts), &mut self.table, substep);
        for round in 0..=MOST_REVISIONS {
            self.converge();
            if round == MOST_REVISIONS || !self.constraints.revise((bodies, contacts), &mut self.table, substep) {
                break;
            }
        }
        self.break_joints();
        self.patches.commit(bodies, &mut self.table, false, substep.h);
        for &(seat, _) in self.others.iter().filter(|own| contacts[own.0].is_caged) {
            let (body, first) = (&mut bodies[seat], self.table.firsts[seat] as usize);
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

    fn converge(&mut self) {
        let budget = if self.constraints.pairs.is_heap() { Budget::BRISK } else { Budget::THOROUGH };
        converge(&mut self.constraints, &mut self.table, budget);
    }

    fn break_joints(&mut self) {
        while self.constraints.articulation.break_one(&mut self.table) {
            self.converge();
        }
    }

    /// Once the contacts of cages have been solved too.
    pub fn end_substep(&mut self, bodies: &mut [Body], contacts: &[Contacts], substep: &Substep<'_>) {
        self.constraints.pairs.end_substep(&self.table, self.others.iter().any(|own| contacts[own.0].is_caged));
        self.constraints.articulation.end_substep(&self.table);
        self.patches.commit(bodies, &mut self.table, true, substep.h);
        for &(seat, _) in &self.others {
            let (body, first) = (&mut bodies[seat], self.table.firsts[seat] as usize);
            if body.commit_frames(&mut self.table, first) && contacts[seat].is_caged {
                body.follow_frames();
            }
        }
        self.damp_jerks(bodies, substep.h);
    }

    fn damp_jerks(&mut self, bodies: &mut [Body], h: f32) {
        self.tautness.clear();
        for link in &self.constraints.articulation.links {
            if let Origin::Body(seat) = link.origin {
                self.tautness.resize(bodies.len(), 0.0);
                self.tautness[seat] = self.tautness[seat].max(link.tautness);
            }
        }
        for (seat, (body, &tautness)) in bodies.iter_mut().zip(&self.tautness).enumerate() {
            let (Make::Rope, Some(rope)) = (body.tuning.make, &body.rest.rope) else { continue };
            let excess = tautness.min(f64::from(h).powi(-2)) - JERK * f64::from(body.steady_tautness);
            body.steady_tautness += (tautness as f32 - body.steady_tautness) * (h / STEADYING).min(1.0);
            if excess > 0.0 {
                self.is_borne.clear();
                self.is_borne.resize(body.frames.len(), false);
                body.for_each_load(|particle, _| self.is_borne[rope.riders[particle].0 as usize] = true);
                Bending::damp_jerk(
                    rope,
                    (&mut body.frames, &self.is_borne),
                    [excess.sqrt(), h.into()],
                    &mut self.ratios,
                );
                body.stop_pinned_frames();
                publish(body, self.table.firsts[seat] as usize, &mut self.table);
            }
        }
    }

    /// `last` is the step's last substep.
    pub fn end_step(&mut self, bodies: &mut [Body], contacts: &mut [Contacts], last: &Substep<'_>) {
        let duration = f64::from(last.start + last.h);
        let members = (&mut *bodies, &mut *contacts, &self.is_plain, self.table.of_members(self.is_plain.len()));
        members.into_par_iter().with_min_len(FLOWN_AT_ONCE).enumerate().for_each(
            |(seat, (body, own, &is_plain, mut entry))| {
                if is_plain {
                    body.commit_frame(0, &mut entry);
                }
                if !own.is_caged {
                    body.follow_frames();
                }
                own.drift_speed = entry.travel(0.5 * body.rest.rigid.width) / last.h;
                self.constraints.pairs.hand_back((seat, body), own, last.sums_impulses);
                body.held.clear();
                body.frequency *= EASING;
                body.most_tension = (0.0, 0);
            },
        );
        for link in &self.constraints.articulation.links {
            let frequency = (link.squared_frequency.sqrt() as f32).min(SURGE / last.h);
            match link.origin {
                Origin::Body(seat) => {
                    let (body, tension) = (&mut bodies[seat], (link.impulse[0].length() / duration) as f32);
                    body.frequency = body.frequency.max(frequency);
                    if tension > body.most_tension.0 {
                        body.most_tension = (tension, link.ends.frames[0] as u32 - self.table.firsts[seat]);
                    }
                }
                Origin::Joint(JointPlace { seat, index }) => {
                    let state = &mut contacts[seat].joints[index].state;
                    [state.force, state.torque] = link.impulse.map(|own| (own / duration).as_vec3());
                    (state.coordinate, state.is_breaking) =
                        (if link.is_on_rope { 0.0 } else { link.coordinate }, link.is_broken);
                    (state.frequency, state.glide) = (frequency.max(EASING * state.frequency), [0.0; 2]);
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

/// Tells the table where a body's frames are now. They begin at `first`.
fn publish(body: &Body, first: usize, table: &mut FrameTable) {
    for index in 0..body.frames.len() {
        body.publish_frame(index, &mut table.entry(first + index));
    }
    body.pinned_frames(|index| table.mobilities[first + index] = Mobility::default());
}
