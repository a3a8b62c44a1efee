//! The points of rigid bodies and ropes. Each is where its particle was last put, and no row moves it. Rows move the
//! frames, and then the particles follow.

use glam::{Vec3A, Vec4};

use super::ContactSystem;
use super::row::{Source, rows_of};
use super::system::Members;
use crate::physics::contact::collider_contact::MAX_FACES;
use crate::physics::contact::{Partner, Tolerances};
use crate::physics::rigid::Twist;
use crate::physics::soft::NONE;

/// A particle that bore a load looks for its face so many skins further on, so as not to lose its warm start.
const SEEKING: f32 = 4.0;
/// Rows take a frame's turn to be small. A particle that this has left so many skins too deep is solved again.
const BREACH: f32 = 0.6;

impl ContactSystem {
    /// Adds rows for the colliders and the ground that carried particles meet. Unless it `is_first` in the substep,
    /// only bodies that have been pushed are looked at. Returns whether there is anything new to solve.
    pub(super) fn meet_colliders_with_frames(&mut self, members: &mut Members<'_>, is_first: bool) -> bool {
        let (first_new, h) = (self.rows.len(), members.substep.h);
        let mut suspects = std::mem::take(&mut self.suspects);
        for seat in 0..members.bodies.len() {
            if !members.contacts[seat].is_caged || !is_first && !members.bodies[seat].tubes.is_pushed {
                continue;
            }
            let own = &mut members.contacts[seat].collider_contacts;
            own.take_suspects(&members.bodies[seat], members.substep, |particle, force| {
                suspects.push((particle, force))
            });
            let seeking = SEEKING * Tolerances::against_collider(&members.bodies[seat], 0.0).skin;
            for (particle, expected) in suspects.drain(..) {
                if expected != Vec3A::ZERO {
                    let (frame, arm) = members.lever(seat, particle);
                    members.table.apply_load(frame, Twist::of_force(-expected, arm), h);
                }
                if members.bodies[seat].particles[particle as usize].inverse_mass > 0.0 {
                    self.meet_faces(members, (seat, particle), expected, seeking);
                }
            }
        }
        self.suspects = suspects;
        self.breached.clear();
        for (row, index) in
            self.rows.iter().zip(0..).filter(|(row, _)| !is_first && row.levers != NONE && row.is_plane())
        {
            let point = &self.points[row.points[0] as usize];
            let skin = Tolerances::against_collider(&members.bodies[point.seat as usize], 0.0)
                .skin
                .max(8.0 * row.response.slop());
            let way = (point.motion - row.carried).dot(row.response.normal);
            let is_breached = way < -row.response.slop() && way + row.response.allowance < -BREACH * skin;
            self.breached.extend((is_breached && row.strength == f32::INFINITY).then_some(index));
        }
        self.rows.len() > first_new || !self.breached.is_empty()
    }

    /// The first new face starts from the `expected` force.
    fn meet_faces(
        &mut self,
        members: &mut Members<'_>,
        (seat, particle): (usize, u32),
        mut expected: Vec3A,
        seeking: f32,
    ) {
        let (body, own) = (&members.bodies[seat], &members.contacts[seat]);
        let (now, h) = (&body.particles[particle as usize], members.substep.h);
        let mut state =
            [now.x() - body.previous[particle as usize].x() - expected.normalize_or_zero() * seeking, now.v()];
        let (mut known, mut count) = ([0; MAX_FACES], 0);
        let point = own.body_contacts.points.get(particle as usize).copied().filter(|&point| point != NONE);
        for row in point.into_iter().flat_map(|point| rows_of(&self.rows, &self.points, point)) {
            if let (Source::Plane { index }, Some(place)) = (self.rows[row].source, known.get_mut(count)) {
                (*place, count) = (index as usize, count + 1);
            }
        }
        while count < MAX_FACES {
            let own = &mut members.contacts[seat].collider_contacts;
            // It is taken to obey the faces that it has, so that only new ones are found.
            for plane in known[..count].iter().cycle().take(2 * count).map(|&index| &own.planes[index]) {
                let normal = plane.response.normal;
                state[0] -= normal * (plane.response.allowance + (state[0] - plane.motion).dot(normal)).min(0.0);
            }
            if !own.meet(&members.bodies[seat], particle, state, known[..count].iter().copied(), members.substep) {
                return;
            }
            (known[count], count) = (own.planes.len() - 1, count + 1);
            let point = self.point(members, seat, particle);
            self.add_plane(&members.contacts[seat], point, known[count - 1]);
            // No plane backs a frame.
            self.points[point as usize].last_plane = NONE;
            let mut levers = self.levers_of(members, [point; 4], Vec4::X);
            let (body, row) = (&members.bodies[seat], self.rows.len() - 1);
            let row = &mut self.rows[row];
            if let Some(slot) = members.contacts[seat].collider_contacts.planes[known[count - 1]].collider {
                row.carried -= members.reach_axis(&mut levers, [seat; 2], Partner::Collider(slot), row.response.normal);
            }
            let inverse_mass = levers.weigh(members.table, row.response.normal, 0.0);
            let approach = body.previous[particle as usize].v() - row.carried / h;
            row.response.set_mass(if inverse_mass > 0.0 { inverse_mass.recip() } else { 0.0 }, approach);
            let warm_start = [0.5 * h * h, h].map(|time| expected * time * f32::from(inverse_mass > 0.0));
            [row.response.push, row.response.impulse] = warm_start;
            (row.scale, row.levers) = (inverse_mass * SEEKING / seeking, self.levers.len() as u32);
            levers.apply(members.table, warm_start);
            self.levers.push(levers);
            expected = Vec3A::ZERO;
        }
    }

    /// Lets the particles of bodies whose frames have moved follow those, and their points too. Returns whether any has.
    pub(super) fn follow_frames(&mut self, members: &mut Members<'_>) -> bool {
        let (Members { bodies, contacts, table, .. }, mut has_moved) = (members, false);
        for (seat, body) in bodies.iter_mut().enumerate().filter(|(seat, _)| contacts[*seat].is_caged) {
            if body.commit_frames(table, table.firsts[seat] as usize) {
                body.follow_frames();
                (body.tubes.is_pushed, has_moved) = (true, true);
            }
        }
        for point in self.points.iter_mut().filter(|point| point.frame != NONE) {
            let (body, particle) = (&bodies[point.seat as usize], point.particle as usize);
            (point.motion, point.velocity) =
                (body.particles[particle].x() - body.previous[particle].x(), body.particles[particle].v());
        }
        has_moved
    }
}
