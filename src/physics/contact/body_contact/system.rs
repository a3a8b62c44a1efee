//! An island's contacts in one substep, as rows between copies of the particles that they concern.

use glam::{Vec3A, Vec4};
use rayon::prelude::*;

use super::index_set::IndexSet;
use super::levers::Levers;
use super::meeting::Meeting;
use super::pairs::Located;
use super::row::{Point, Row, Source, apply, approach, rows_of, solve_row};
use super::{BodyContact, Crossing, Pairing};
use crate::geometry::mesh::UnionFind;
use crate::physics::contact::collider_contact::{CORNER_PASSES, MAX_FACES};
use crate::physics::contact::response::Response;
use crate::physics::contact::{Contacts, Partner, Substep};
use crate::physics::rigid::FrameTable;
use crate::physics::soft::{Body, Make, NONE};

/// Room is set aside for so many rows and points. Pages that are never written cost no memory.
const ROOM: usize = 1 << 14;

/// The clearances of fewer bodies are not worth a second thread.
const LOOKED_AT_ONCE: usize = 8;

/// A pair that lacks some of its skin gives way by this share of how far its load would move its heaviest particle.
pub(crate) const COMPLIANCE: f32 = 0.01;
/// Where there is no room, a row starts from only this share of its last force. Forces that merely cancel each other
/// would otherwise last, and kick the body when one of them ends.
const KEPT_IN_JAM: f32 = 0.8;
/// Close to pins, the free particles of a pair have so little weight that parting it would fling them. Below this sum of
/// weights it is only kept from closing, and from twice that on it regains its skin as any pair does.
pub(crate) const LEAST_LEVERAGE: f32 = 0.2;
/// Masses are very unequal beyond this ratio.
const UNEQUAL: f32 = 8.0;

/// Of a row's push and its impulse: the conjugate direction, and what the latest pass has added.
#[derive(Clone, Copy, Default)]
pub(super) struct Direction {
    pub sum: [Vec3A; 2],
    pub latest: [Vec3A; 2],
}

/// An impact zone. Each point has one, which has a meaning only if the point is its zone's root.
#[derive(Clone, Copy, Default)]
pub(super) struct Zone {
    pub is_formed: bool,
    /// Whether it has changed in this round.
    pub is_due: bool,
    /// How often colliders have stopped it.
    pub strikes: u32,
    /// Whether any of its points is carried by a frame, and any tied to a solid. Both are found at the end of the substep.
    pub has_frame: bool,
    pub has_tie: bool,
    /// In kg.
    pub mass: f32,
    pub motion: Vec3A,
    pub velocity: Vec3A,
}

/// Of a group of rows, in J: the sum of each one's impulse times the speed at which its sides were closing; and the most that
/// this is without a blow.
#[derive(Clone, Copy, Default)]
pub(super) struct Blow {
    pub work: f32,
    pub gentle_work: f32,
}

/// The members of an island.
pub(super) struct Members<'a> {
    pub bodies: &'a mut [Body],
    pub contacts: &'a mut [Contacts],
    pub substep: &'a Substep<'a>,
    /// It is empty unless the island has frames or joints.
    pub table: &'a mut FrameTable,
}

impl Members<'_> {
    /// The frame that carries a particle, and the arm to that at the start of the substep.
    pub fn lever(&self, seat: usize, particle: u32) -> (usize, Vec3A) {
        let (own, offset) =
            self.bodies[seat].skeleton().map_or_else(Default::default, |own| own.riders[particle as usize]);
        let frame = (self.table.firsts[seat] + own) as usize;
        (frame, self.table.starts[frame].rotation.as_quat() * offset)
    }

    /// [`Levers::reach_axis`], if a row of the body at `seat` is between a rope and a rigid body or a collider. `other_seat`
    /// counts only if the `partner` is a body.
    pub fn reach_axis(
        &self,
        levers: &mut Levers,
        [seat, other_seat]: [usize; 2],
        partner: Partner,
        normal: Vec3A,
    ) -> Vec3A {
        let make = |seat: usize| self.bodies[seat].tuning.make;
        let (rope, turn) = match partner {
            Partner::Collider(slot) if make(seat) == Make::Rope => {
                (seat, self.substep.colliders[slot].turn_within(self.substep.start, self.substep.h))
            }
            Partner::Body(_) if make(seat) == Make::Rope && make(other_seat).is_rigid() => (seat, Vec3A::ZERO),
            Partner::Body(_) if make(seat).is_rigid() && make(other_seat) == Make::Rope => (other_seat, Vec3A::ZERO),
            _ => return Vec3A::ZERO,
        };
        let first = self.table.firsts[rope] as usize;
        levers.reach_axis(self.table, first..first + self.bodies[rope].frames.len(), normal, turn)
    }
}

/// Working memory, which holds nothing from one substep to the next.
pub(crate) struct ContactSystem {
    pub(super) points: Vec<Point>,
    pub(super) rows: Vec<Row>,
    pub(super) levers: Vec<Levers>,
    /// The first point of each frame, or [`NONE`]. It is empty while no frame has one.
    pub(super) frame_points: Vec<u32>,
    /// The carried particles of one body that may meet a collider, and their last forces.
    pub(super) suspects: Vec<(u32, Vec3A)>,
    /// The rows of colliders' faces that carried particles have been left all but through.
    pub(super) breached: Vec<u32>,
    pub(super) crossings: Vec<Crossing>,
    /// The rows that are being worked on, and a direction for each.
    pub(super) chosen: Vec<u32>,
    pub(super) directions: Vec<Direction>,
    /// The points that may have moved in this round.
    pub(super) moved: IndexSet,
    /// Those with a row that is still changing; those that had one before this run; and those of them that it has reached.
    pub(super) unsettled: IndexSet,
    pub(super) due: IndexSet,
    pub(super) reached: IndexSet,
    /// The rows that this run has reached.
    pub(super) taken: IndexSet,
    /// Once there is any zone, both have an entry for each point.
    pub(super) zoning: UnionFind,
    pub(super) zones: Vec<Zone>,
    /// One for each point, while blows are looked for. That groups the points in `zoning`.
    pub(super) blows: Vec<Blow>,
}

impl Default for ContactSystem {
    fn default() -> Self {
        fn roomy<T>() -> Vec<T> {
            Vec::with_capacity(ROOM)
        }
        let mut zoning = UnionFind::default();
        zoning.reserve(ROOM);
        let [moved, unsettled, due, reached, taken] = [ROOM; 5].map(IndexSet::with_capacity);
        let (points, rows, chosen, directions) = (roomy(), roomy(), roomy(), roomy());
        let (levers, frame_points, suspects, zones) = (Vec::new(), Vec::new(), Vec::new(), roomy());
        Self {
            points,
            rows,
            levers,
            frame_points,
            suspects,
            breached: Vec::new(),
            crossings: Vec::new(),
            chosen,
            directions,
            moved,
            unsettled,
            due,
            reached,
            taken,
            zoning,
            zones,
            blows: Vec::new(),
        }
    }
}

impl ContactSystem {
    /// A particle's point. A new one brings along the planes that bear on it.
    #[inline]
    pub(super) fn point(&mut self, members: &mut Members<'_>, seat: usize, particle: u32) -> u32 {
        let (body, contacts) = (&members.bodies[seat], &mut members.contacts[seat]);
        let known = &mut contacts.body_contacts.points;
        if known.is_empty() {
            known.resize(body.rest.particle_count(), NONE);
        }
        let index = &mut known[particle as usize];
        if *index != NONE {
            return *index;
        }
        *index = self.points.len() as u32;
        let (index, own) = (*index, &body.particles[particle as usize]);
        let (motion, mut inverse_mass) = (own.x() - body.previous[particle as usize].x(), own.inverse_mass);
        let mut frame = NONE;
        if let Some(skeleton) = body.skeleton() {
            (frame, inverse_mass) = (members.table.firsts[seat] + skeleton.riders[particle as usize].0, 0.0);
            self.frame_points.resize(members.table.starts.len(), NONE);
            self.frame_points[frame as usize] = self.frame_points[frame as usize].min(index);
        }
        let seat = seat as u32;
        self.points.push(Point {
            motion,
            velocity: own.v(),
            inverse_mass,
            seat,
            particle,
            last_row: NONE,
            last_plane: NONE,
            frame,
        });
        self.moved.insert(index);
        for plane in contacts.collider_contacts.planes_of(particle) {
            self.add_plane(contacts, index, plane);
        }
        index
    }

    pub(super) fn add_plane(&mut self, contacts: &Contacts, point: u32, index: usize) {
        let plane = &contacts.collider_contacts.planes[index];
        self.points[point as usize].last_plane = self.rows.len() as u32;
        self.add_row(Row {
            response: plane.response,
            points: [point; 4],
            before: [NONE; 4],
            weights: Vec4::X,
            carried: plane.motion,
            strength: plane.strength,
            scale: 0.0,
            is_backed: false,
            source: Source::Plane { index: index as u32 },
            levers: NONE,
        });
    }

    #[inline]
    pub(super) fn add_row(&mut self, mut row: Row) {
        row.before = row.points.map(|point| self.points[point as usize].last_row);
        for point in row.points {
            self.points[point as usize].last_row = self.rows.len() as u32;
        }
        self.rows.push(row);
    }

    /// The points of a pair, and their weights.
    #[inline]
    fn stencil(
        &mut self,
        members: &mut Members<'_>,
        (seat, meeting): (usize, &Meeting),
        pairing: &Pairing,
        mut weights: Vec4,
    ) -> ([u32; 4], Vec4) {
        let mut points = [0; 4];
        for (at, &corner) in pairing.corners.iter().enumerate() {
            points[at] = match meeting.partner {
                _ if at < usize::from(pairing.own) => self.point(members, seat, corner),
                Partner::Body(_) => self.point(members, meeting.place - members.substep.first_place, corner),
                Partner::Collider(_) => {
                    weights[at] = 0.0;
                    points[0]
                }
            };
        }
        (points, weights)
    }

    #[inline]
    fn has_frames(&self, points: [u32; 4]) -> bool {
        !self.frame_points.is_empty() && points.iter().any(|&point| self.points[point as usize].frame != NONE)
    }

    pub(super) fn levers_of(&self, members: &Members<'_>, points: [u32; 4], weights: Vec4) -> Levers {
        let mut levers = Levers::default();
        for (point, weight) in points.map(|point| &self.points[point as usize]).into_iter().zip(weights.to_array()) {
            if point.frame != NONE && weight != 0.0 {
                let (frame, arm) = members.lever(point.seat as usize, point.particle);
                levers.add(frame, weight, arm);
            }
        }
        levers
    }

    /// Makes rows of what the bodies have found. The integrator has applied the forces of their last contacts, and
    /// those are moved to the rows, or taken back. What they have with bodies that are not `members` is left.
    pub(super) fn add_found(&mut self, members: &mut Members<'_>) {
        let (&Substep { h, first_place, .. }, has_been_solved) = (members.substep, !self.rows.is_empty());
        let places = first_place..first_place + members.bodies.len();
        for seat in 0..members.bodies.len() {
            let own = &mut members.contacts[seat].body_contacts;
            if own.found.is_empty() && own.all.is_empty() {
                continue;
            }
            let (mut found, mut last) = (std::mem::take(&mut own.found), std::mem::take(&mut own.all));
            let meetings = std::mem::take(&mut own.meetings);
            let meeting_with = |partner| &meetings[meetings.partition_point(|meeting| meeting.partner < partner)];
            for &BodyContact { key: (partner, pairing), weights, force } in &last {
                let meeting = meeting_with(partner);
                if !places.contains(&meeting.place) {
                    continue;
                }
                let (points, weights) = self.stencil(members, (seat, meeting), &pairing, weights);
                apply(&mut self.points, points, weights, force * (-0.5 * h * h), force * -h);
                if has_been_solved {
                    self.unsettled.extend(points);
                }
                if self.has_frames(points) {
                    self.levers_of(members, points, weights).apply(members.table, [force * (-0.5 * h * h), force * -h]);
                }
            }
            let mut warm_starts = last.iter().peekable();
            let is_taken = |located: &Located| places.contains(&meetings[located.meeting as usize].place);
            for located in found.iter().filter(|located| is_taken(located)) {
                let meeting = &meetings[located.meeting as usize];
                let key = (meeting.partner, located.pairing);
                while warm_starts.next_if(|contact| contact.key < key).is_some() {}
                let force = warm_starts.next_if(|contact| contact.key == key).map_or(Vec3A::ZERO, |own| own.force);
                self.add_pair(members, (seat, meeting), located, force);
            }
            found.retain(|located| !is_taken(located));
            last.retain(|contact| !places.contains(&meeting_with(contact.key.0).place));
            let own = &mut members.contacts[seat].body_contacts;
            (own.found, own.all, own.meetings) = (found, last, meetings);
        }
    }

    fn add_pair(&mut self, members: &mut Members<'_>, owner: (usize, &Meeting), located: &Located, force: Vec3A) {
        let (&Located { pairing, normal, mut carried, allowance, skin, .. }, (seat, meeting)) = (located, owner);
        let (points, weights) = self.stencil(members, owner, &pairing, located.weights);
        let h = members.substep.h;
        let approach = approach(members.bodies, points.map(|index| &self.points[index as usize]), weights, carried / h);
        let mut inverse_mass = 0.0;
        for (index, weight) in points.into_iter().zip(weights.to_array()) {
            inverse_mass += self.points[index as usize].inverse_mass * weight * weight;
        }
        let mut levers = self.has_frames(points).then(|| self.levers_of(members, points, weights));
        let seats = [seat, meeting.place - members.substep.first_place];
        if let Some(levers) = &mut levers {
            carried -= members.reach_axis(levers, seats, meeting.partner, normal);
            inverse_mass = levers.weigh(members.table, normal, inverse_mass);
        }
        let mass = if inverse_mass > 0.0 { inverse_mass.recip() } else { 0.0 };
        let own = points.map(|index| &self.points[index as usize]);
        let inverse_masses = Vec4::from_array(own.map(|point| match point.frame {
            NONE => point.inverse_mass,
            frame => members.table.mobilities[frame as usize].inverse_mass,
        }));
        let lacks_room = seats.iter().any(|&seat| members.contacts[seat].collider_contacts.lacks_room);
        let free = Vec4::from_array(own.map(|point| f32::from(point.inverse_mass > 0.0 || point.frame != NONE)));
        let leverage = (free.dot(weights.abs()) / LEAST_LEVERAGE - 1.0).clamp(0.0, 1.0);
        let allowance = allowance.max(leverage * allowance);
        let force = force * leverage * if lacks_room { KEPT_IN_JAM } else { 1.0 };
        let [push, impulse] = if mass > 0.0 { [force * (0.5 * h * h), force * h] } else { [Vec3A::ZERO; 2] };
        // Where there is no room to regain the skin, the force would otherwise grow without end.
        let given_way = COMPLIANCE * push.length() * inverse_masses.min_element();
        let allowance = allowance + given_way.min(-allowance).max(0.0);
        let mut response = Response::new(normal, allowance, mass, approach, meeting.material, &meeting.tolerances);
        (response.push, response.impulse) = (push, impulse);
        let mut strength = f32::INFINITY;
        if meeting.is_tangled {
            let [ours, theirs] = seats.map(|seat| members.bodies[seat].easing_force());
            // A push of limited force parts soft bodies by denting them. Rigid ones would only creep.
            let is_rigid = seats.iter().all(|&seat| members.bodies[seat].tuning.make.is_rigid());
            (response.friction, strength) = (0.0, if is_rigid { strength } else { ours.max(theirs) });
        }
        let is_tied = seats.iter().any(|&seat| members.bodies[seat].solid.is_some());
        let source = Source::Pair { partner: meeting.partner, pairing, is_tied };
        let is_backed = own.iter().any(|point| point.last_plane != NONE)
            && inverse_masses.max_element() > UNEQUAL * inverse_masses.min_element()
            && !lacks_room;
        let (before, scale) = ([NONE; 4], inverse_mass / skin);
        let mut row =
            Row { response, points, before, weights, carried, strength, scale, is_backed, source, levers: NONE };
        if let Some(levers) = levers {
            levers.apply(members.table, [push, impulse]);
            row.levers = self.levers.len() as u32;
            self.levers.push(levers);
        }
        row.apply(&mut self.points, response.push, response.impulse);
        self.add_row(row);
    }

    /// Moves the particles to their points.
    pub(super) fn write_back(&self, members: &mut Members<'_>) {
        for point in self.moved.members().iter().map(|&index| &self.points[index as usize]) {
            let body = &mut members.bodies[point.seat as usize];
            let own = &mut body.particles[point.particle as usize];
            if point.inverse_mass > 0.0 {
                let position = body.previous[point.particle as usize].x() + point.motion;
                body.tubes.is_pushed |= position != own.x();
                (own.position, own.velocity) = (position.into(), point.velocity.into());
            }
        }
    }

    /// Adds rows for the colliders that points have been pushed into, and solves those if it `obeys`. The particles
    /// must be at their points. Returns whether there were any.
    pub(super) fn meet_colliders(&mut self, members: &mut Members<'_>, obeys: bool) -> bool {
        let first_new = self.rows.len();
        let all = (&*members.bodies, &mut *members.contacts).into_par_iter().with_min_len(LOOKED_AT_ONCE);
        all.filter(|(body, _)| body.tubes.is_pushed && !body.is_carried())
            .for_each(|(body, contacts)| contacts.collider_contacts.look(body, members.substep));
        for at in 0..self.moved.members().len() {
            let index = self.moved.members()[at] as usize;
            let Point { seat, particle, inverse_mass, .. } = self.points[index];
            let (body, contacts) = (&members.bodies[seat as usize], &mut members.contacts[seat as usize]);
            while inverse_mass > 0.0 && body.tubes.is_pushed && contacts.collider_contacts.is_suspect(particle) {
                let (mut known, mut count) = ([0; 2 * MAX_FACES], 0);
                let rows = rows_of(&self.rows, &self.points, index as u32);
                for (known, row) in known.iter_mut().zip(rows.filter(|&row| self.rows[row].is_plane())) {
                    (*known, count) = (row, count + 1);
                }
                let planes = known[..count].iter().filter_map(|&row| match self.rows[row].source {
                    Source::Plane { index } => Some(index as usize),
                    _ => None,
                });
                let state = [self.points[index].motion, self.points[index].velocity];
                if count == known.len()
                    || !contacts.collider_contacts.meet(body, particle, state, planes, members.substep)
                {
                    break;
                }
                known[count] = self.rows.len();
                self.add_plane(contacts, index as u32, contacts.collider_contacts.planes.len() - 1);
                if !obeys {
                    break;
                }
                for _ in 0..if count == 0 { 1 } else { CORNER_PASSES } {
                    for &row in &known[..=count] {
                        solve_row(&mut self.rows, row, &mut self.points, members.substep.h);
                    }
                }
            }
        }
        self.rows.len() > first_new
    }

    /// Hands the rows' forces to the bodies, as what to expect in the next substep, and empties the system.
    pub(super) fn finish(&mut self, members: &mut Members<'_>) {
        let Members { bodies, contacts, substep, .. } = members;
        self.end_zoned_rows(bodies);
        self.end_blows(bodies, substep.h);
        self.end_unbalanced_rows(bodies, substep.h);
        for row in self.rows.drain(..) {
            let seat = self.points[row.points[0] as usize].seat as usize;
            let (partner, pairing, is_tied) = match row.source {
                Source::Pair { partner, pairing, is_tied } => (partner, pairing, is_tied),
                Source::Manifold { .. } => continue,
                Source::Plane { index } => {
                    contacts[seat].collider_contacts.planes[index as usize].response = row.response;
                    continue;
                }
            };
            let own = &mut contacts[seat].body_contacts;
            if substep.sums_impulses && row.response.impulse != Vec3A::ZERO {
                own.impulses.add(Some(partner), row.response.impulse, pairing.point(row.weights, &bodies[seat]));
            }
            let force = row.response.lasting_force(substep.h, is_tied);
            if force != Vec3A::ZERO {
                own.all.push(BodyContact { key: (partner, pairing), weights: row.weights, force });
                for (index, weight) in row.points.into_iter().zip(row.weights.to_array()) {
                    let point = &self.points[index as usize];
                    bodies[point.seat as usize].add_load(point.particle as usize, force * weight);
                }
            }
        }
        for own in
            contacts.iter_mut().map(|own| &mut own.body_contacts.all).filter(|all| !all.is_sorted_by_key(|own| own.key))
        {
            own.sort_unstable_by_key(|contact| contact.key);
        }
        for point in self.points.drain(..) {
            contacts[point.seat as usize].body_contacts.points[point.particle as usize] = NONE;
        }
        self.zones.clear();
        self.levers.clear();
        self.breached.clear();
        self.frame_points.clear();
        self.unsettled.clear();
        self.moved.clear();
    }
}
