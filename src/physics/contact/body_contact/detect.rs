//! Which candidates come close in a substep, and which would cross.

use glam::{Vec3A, Vec4};

use super::meeting::{FLOOR, Meeting, NEAR, Sides};
use super::pairs::{Candidate, Located};
use super::proximity::{self, Closest, Passage};
use super::{BodyContacts, Pairing};
use crate::physics::contact::Substep;
use crate::physics::contact::response::Tolerances;
use crate::physics::soft::Body;

/// A vertex that is nearest to a triangle's border gets a row only within this many skins, since most such are held by the next.
pub(crate) const BORDER: f32 = 1.02;
/// The sine by which a normal may lean into a face beside its contact point.
pub(crate) const CONE_SLACK: f32 = 0.3;
/// The share of what a pair lacks of its skin that is made up in one substep.
pub(crate) const RECOVERY: f32 = 0.2;
/// The range of a pair that bears a load.
const LOADED: f32 = f32::INFINITY;

/// What a round is to find.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// Every pair that bears a load or comes within its skin.
    Contacts,
    /// Those that the solver has left on a path to cross.
    Hits,
}

impl BodyContacts {
    /// Fills `found`. Returns whether any pair would cross, be it there or not.
    pub(super) fn detect(&mut self, body: &Body, bodies: &[Body], substep: &Substep<'_>, wanted: Wanted) -> bool {
        let Self { all, meetings, overlaps, candidates, found, has_hit, may_cross, .. } = self;
        found.clear();
        let sides_of = |meeting: u32| Sides::new(&meetings[meeting as usize], body, bodies, substep);
        let mut round = Round { wanted, h: substep.h, found, has_hit: false, may_cross };
        let has_moved = |meeting: &Meeting| bodies[meeting.place - substep.first_place].tubes.has_moved;
        let is_due = *has_hit || body.tubes.has_moved || meetings.iter().any(has_moved);
        let candidates = if is_due { &mut candidates[..] } else { &mut [] };
        for group in candidates.chunk_by_mut(|a, b| a.meeting == b.meeting) {
            if !(*has_hit || body.tubes.has_moved || has_moved(&meetings[group[0].meeting as usize])) {
                continue;
            }
            let sides = sides_of(group[0].meeting);
            for some in group.chunks_mut(u64::BITS as usize) {
                let mut doubtful = round.doubtful(&sides, some, substep);
                while doubtful != 0 {
                    round.look_at(&sides, &mut some[doubtful.trailing_zeros() as usize]);
                    doubtful &= doubtful - 1;
                }
            }
        }
        if wanted == Wanted::Contacts {
            let key = |own: &Located| (meetings[own.meeting as usize].partner, own.pairing);
            let order = |a: &Located, b: &Located| (a.meeting, a.pairing).cmp(&(b.meeting, b.pairing));
            round.found.sort_unstable_by(order);
            // One that bears a load may have been thrown out of range by that load.
            let (count, mut next) = (round.found.len(), 0);
            for contact in all.iter() {
                while next < count && key(&round.found[next]) < contact.key {
                    next += 1;
                }
                let number = meetings.partition_point(|meeting| meeting.partner < contact.key.0) as u32;
                let is_found = next < count && key(&round.found[next]) == contact.key;
                if !is_found && !meetings[number as usize].is_tangled {
                    let (sides, pairing) = (sides_of(number), contact.key.1);
                    round.follow(&sides, (number, pairing, sides.skin(&pairing)), &sides.corners(&pairing), LOADED);
                }
            }
            round.found.extend(overlaps.iter().map(|own| own.locate(&sides_of(own.meeting), substep.h)));
            if round.found.len() > count {
                round.found.sort_unstable_by(order);
            }
        }
        *has_hit = round.has_hit;
        round.has_hit
    }
}

struct Round<'a> {
    wanted: Wanted,
    h: f32,
    found: &'a mut Vec<Located>,
    has_hit: bool,
    may_cross: &'a mut bool,
}

impl Round<'_> {
    /// A pair matters to this round if it ends within so many m.
    #[inline]
    fn range(&self, sides: &Sides<'_>, &Candidate { pairing, skin, .. }: &Candidate) -> f32 {
        if self.wanted == Wanted::Hits { FLOOR * skin } else { NEAR * sides.kept_gap(pairing.own, skin) }
    }

    /// A bit for each candidate that the tubes' deviations do not show to be out of range. It has no branches, since the
    /// processor could not foresee them.
    #[inline]
    fn doubtful(&self, sides: &Sides<'_>, candidates: &mut [Candidate], substep: &Substep<'_>) -> u64 {
        let deviations = [&sides.body.tubes.deviations[..], &sides.other.tubes.deviations[..]];
        let (their_share, mut bits) = (f32::from(sides.collider.is_none()), 0);
        for (bit, candidate) in candidates.iter_mut().enumerate() {
            let Candidate { clusters: [ours, theirs], clearance, rate, leeway, skin, .. } = *candidate;
            let (ours, theirs) = (deviations[0][ours as usize], deviations[1][theirs as usize]);
            let change = rate * (substep.start + substep.h * f32::from(rate < 0.0));
            let least = clearance + change - ours.from_path - their_share * theirs.from_path;
            let left = if self.wanted == Wanted::Hits {
                leeway - ours.since_look - their_share * theirs.since_look
            } else {
                f32::MIN
            };
            candidate.leeway = left.max(least - FLOOR * skin);
            bits |= u64::from(!((left >= 0.0) | (least > self.range(sides, candidate)))) << bit;
        }
        bits
    }

    /// Follows a candidate, unless the plane that last kept it apart still does.
    #[inline]
    fn look_at(&mut self, sides: &Sides<'_>, candidate: &mut Candidate) {
        let (Candidate { meeting, pairing, skin, axis, .. }, range) = (*candidate, self.range(sides, candidate));
        let (corners, radius, floor) = (sides.corners(&pairing), sides.radius(), FLOOR * skin);
        let gap = |at: usize, axis: Vec3A| proximity::gaps(pairing.own, &corners[at], axis).min_element() - radius;
        let (mut first, mut last, mut is_hit) = (gap(0, axis), gap(1, axis), false);
        if first <= floor || last <= range {
            let range = if self.wanted == Wanted::Hits { 0.0 } else { range };
            let (passage, normal) = self.follow(sides, (meeting, pairing, skin), &corners, range);
            (first, last) = (gap(0, normal), gap(1, normal));
            (candidate.axis, is_hit) = (normal, passage == Passage::Hit);
        }
        candidate.leeway = if is_hit { f32::MIN } else { (last - floor).max(0.0) * f32::from(first > floor) };
    }

    /// Adds a pair to `found` if it would cross, or ends within `range`. It is given by its meeting, its corners and its skin.
    /// Returns what becomes of it, and the normal at its closest points.
    fn follow(
        &mut self,
        sides: &Sides<'_>,
        pair: (u32, Pairing, f32),
        corners: &[[Vec3A; 4]; 2],
        range: f32,
    ) -> (Passage, Vec3A) {
        let ((meeting, pairing, skin), tolerances) = (pair, &sides.meeting.tolerances);
        if sides.are_linked(&pairing) {
            return (Passage::Clear, Vec3A::ZERO);
        }
        let (own, radius, floor) = (pairing.own, sides.radius(), FLOOR * skin);
        let (passage, closest) = proximity::sweep(own, corners, [radius, floor, tolerances.slop.min(floor)]);
        let (Closest { weights, distance, .. }, outcome) = (closest, (passage, closest.normal));
        let skin = sides.kept_gap(own, skin);
        // A loaded pair is kept where a new one would not be: on a triangle's border, or with the surface around it
        // closer. Otherwise its own push would end it and bring it back in turns, and a heap would never rest.
        let (apart, is_loaded) = (distance - radius, range == LOADED);
        let is_on_border = weights.cmpeq(Vec4::ZERO).any() && (own == 2 || !is_loaded);
        match passage {
            Passage::Touching => {
                *self.may_cross = true;
                return outcome;
            }
            Passage::Hit => self.has_hit = true,
            // The end of an edge is left to its vertex.
            Passage::Clear if apart >= range || is_on_border && (own == 2 || apart > BORDER * skin) => return outcome,
            Passage::Clear => {}
        }
        let is_doubtful = passage == Passage::Hit || is_on_border || !is_loaded && apart < 0.5 * skin;
        if self.wanted == Wanted::Contacts && is_doubtful && !sides.face_each_other(&pairing, &closest) {
            return outcome;
        }
        let gap = |own: &Closest| {
            own.normal.dot((0..4).map(|at| (corners[0][at] - corners[0][0]) * own.weights[at]).sum()) - radius
        };
        // A pair that turns may start behind the plane of its hit. Standing still must always be a way to obey a row.
        let is_behind = passage == Passage::Hit && gap(&closest) < 0.0;
        let closest @ Closest { weights, normal, .. } =
            if is_behind { proximity::closest(own, &corners[0]) } else { closest };
        let allowance = pair_allowance(gap(&closest), [skin, floor], tolerances, self.h);
        let carried = sides.carried(own, corners, weights);
        self.found.push(Located { meeting, pairing, weights, normal, carried, allowance, skin });
        outcome
    }
}

/// How far contact points that start `gap` apart may approach. They are to end a skin apart, and make up what they lack
/// of that gently; but they leave the floor at once.
fn pair_allowance(gap: f32, [skin, floor]: [f32; 2], tolerances: &Tolerances, h: f32) -> f32 {
    let spare = gap - skin;
    match spare {
        _ if spare.abs() < tolerances.slop.min(floor) => 0.0,
        0.0.. => spare,
        _ => (RECOVERY * spare).max(-tolerances.gentle_speed * h).min(gap.max(0.0) - 2.0 * floor),
    }
}

impl Sides<'_> {
    /// How far a collider's contact point moves in the substep.
    fn carried(&self, own: u8, [start, end]: &[[Vec3A; 4]; 2], weights: Vec4) -> Vec3A {
        let theirs = if self.collider.is_some() { usize::from(own)..4 } else { 0..0 };
        theirs.map(|at| (start[at] - end[at]) * weights[at]).sum()
    }

    /// Whether the contact points are closer than the surfaces around them: Chen et al.'s feasible region. If not,
    /// another pair is closer, and this one's normal would be a ghost that catches what slides past.
    fn face_each_other(&self, pairing: &Pairing, closest: &Closest) -> bool {
        let (ours, theirs) = pairing.sides();
        let weights = closest.weights.to_array();
        let (our_weights, their_weights) = weights.split_at(ours.len());
        let is_theirs_feasible = || match &self.collider {
            None => is_feasible(self.other, theirs, their_weights, closest.normal),
            Some((collider, view)) if theirs.len() == 2 => {
                let (slopes, normal) = (collider.features.ridges[theirs[0] as usize].slopes(), closest.normal);
                slopes.iter().all(|slope| slope.dot(view.to_collider * normal) <= CONE_SLACK)
            }
            Some(_) => true,
        };
        is_feasible(self.body, ours, our_weights, -closest.normal) && is_theirs_feasible()
    }
}

/// Whether no triangle at a point of a body rises from there towards `outward`.
fn is_feasible(body: &Body, corners: &[u32], weights: &[f32], outward: Vec3A) -> bool {
    let mut bearing = corners.iter().zip(weights).filter(|(_, weight)| **weight != 0.0).map(|(&corner, _)| corner);
    let (Some(first), second, None) = (bearing.next(), bearing.next(), bearing.next()) else { return true };
    let (second, at) = (second.unwrap_or(first), |particle: u32| body.previous[particle as usize].x());
    let along = (at(second) - at(first)).normalize_or_zero();
    body.rest.topology.around.of(first).iter().all(|&face| {
        let triangle = body.rest.surface.triangles[face as usize];
        !triangle.contains(&second)
            || triangle.into_iter().filter(|&corner| corner != first && corner != second).all(|wing| {
                let slope = at(wing) - at(first);
                let slope = slope - along * slope.dot(along);
                let rise = slope.dot(outward);
                rise <= 0.0 || rise * rise <= CONE_SLACK * CONE_SLACK * slope.length_squared()
            })
    })
}
