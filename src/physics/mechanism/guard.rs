//! Checks manifolds against where their frames really end a substep.
//!
//! A manifold takes its points to move in straight lines, so a body that a blow sets spinning can turn into its partner. Such
//! a pair gets a second, *late* manifold, which is found in the poses at the end: a step of Newton's method. What crosses in
//! spite of that is left to the impact zones.

use glam::Vec3A;

use super::batches::{Batches, Lane};
use super::pair::Pair;
use crate::physics::contact::{Crossing, Partner, Substep};
use crate::physics::rigid::{ContactPoint, FrameTable, MOST_POINTS, Manifold, Pose, Twist};
use crate::physics::soft::Body;

/// A pair is in trouble if it is left with less than the first share of its skin, and has lost more than the second.
const KEPT: f32 = 0.5;
const LOST: f32 = 0.02;

/// What is known of a pair.
#[derive(Clone, Copy, Default)]
struct Watch {
    /// In these poses it was no closer than this, in m.
    poses: [Pose; 2],
    distance: f32,
    /// Of its late manifold, which has points only in the substep for which it was found.
    lane: Option<Lane>,
    is_late: bool,
}

/// A pair in trouble.
struct Trouble {
    pair: usize,
    /// At the start of the substep and at its end, and the shifts that lead there.
    manifolds: [Manifold; 2],
    shifts: [Twist; 2],
}

#[derive(Default)]
pub(super) struct Guard {
    /// One for each pair, or none in a heap. That gets too few passes to meet all its contacts, so zones would freeze it.
    watches: Vec<Watch>,
    /// As of the latest look.
    troubles: Vec<Trouble>,
}

impl Guard {
    pub fn begin_step(&mut self, pairs: usize) {
        self.watches.clear();
        self.watches.resize(pairs, Watch::default());
    }

    /// Takes note of how far apart a pair is in some poses.
    #[inline]
    pub fn note(&mut self, pair: usize, poses: [&Pose; 2], distance: f32) {
        if let Some(watch) = self.watches.get_mut(pair) {
            (watch.poses, watch.distance) = (poses.map(|pose| *pose), distance);
        }
    }

    #[inline]
    pub fn lane(&self, pair: usize) -> Option<Lane> {
        self.watches.get(pair)?.lane
    }

    /// Returns whether the table's shifts leave any pair in trouble.
    pub fn look(&mut self, pairs: &[Pair], bodies: &[Body], table: &FrameTable, substep: &Substep<'_>) -> bool {
        self.troubles.clear();
        for (index, (watch, pair)) in self.watches.iter_mut().zip(pairs).enumerate() {
            let (ends, skin) = (pair.frames.map(|frame| table.pose_now(frame as usize)), pair.tolerances.skin);
            let moved = |side: usize| ends[side].position - watch.poses[side].position;
            let turned = |side: usize| ends[side].turn_from(&watch.poses[side]).length() as f32 * pair.radii[side];
            if watch.distance - moved(0).distance(moved(1)) as f32 - turned(0) - turned(1) > KEPT * skin {
                continue;
            }
            let end = pair.collide(bodies, ends.each_ref(), Vec3A::ZERO, substep);
            (watch.poses, watch.distance) = (ends, end.distance);
            if end.distance < KEPT * skin {
                // Those that lie in each other already are left to come apart.
                let start = pair.collide(bodies, pair.starts(table), Vec3A::ZERO, substep);
                if start.distance > -skin && end.distance < start.distance - (LOST * skin).max(pair.tolerances.slop) {
                    let shifts = pair.frames.map(|frame| table.shifts[frame as usize]);
                    self.troubles.push(Trouble { pair: index, manifolds: [start, end], shifts });
                }
            }
        }
        !self.troubles.is_empty()
    }

    /// Hands the late manifolds of the pairs in trouble to the batches.
    pub fn write(&mut self, pairs: &[Pair], batches: &mut Batches, table: &FrameTable) {
        for Trouble { pair, manifolds: [_, end], shifts } in &self.troubles {
            let (watch, pair) = (&mut self.watches[*pair], &pairs[*pair]);
            let add = || batches.add((pair.frames, end.points().len()), table, pair.material, &pair.tolerances);
            let (lane, [own, other]) = (*watch.lane.get_or_insert_with(add), pair.starts(table));
            let offset = (own.position - other.position).as_vec3a() + shifts[0].linear - shifts[1].linear;
            batches.write(lane, end, &[Vec3A::ZERO; MOST_POINTS], offset);
            batches.backdate(lane, shifts);
            watch.is_late = true;
        }
    }

    /// The pairs in trouble that overlap. One with a collider comes once for each of its points at the start.
    pub fn crossings<'a>(&'a self, pairs: &'a [Pair], table: &'a FrameTable) -> impl Iterator<Item = Crossing> + 'a {
        self.troubles.iter().filter(|own| own.manifolds[1].distance < 0.0).flat_map(move |trouble| {
            let (pair, points) = (&pairs[trouble.pair], trouble.manifolds[0].points());
            let seats = [pair.seat, pair.other_seat].map(|seat| seat as usize);
            let walls = if matches!(pair.partner, Partner::Collider(_)) { points } else { &[] };
            let [own, other] = pair.starts(table);
            let offset = (own.position - other.position).as_vec3a();
            let plain = Crossing { seats, tolerances: pair.tolerances, ..Crossing::default() };
            let against = move |point: &ContactPoint| Crossing {
                normal: point.normal,
                room: (point.gap - pair.tolerances.skin).max(0.0),
                carried: trouble.shifts[1].at(offset + point.arm),
                ..plain
            };
            walls.iter().map(against).chain(walls.is_empty().then_some(plain))
        })
    }

    /// Drops the late manifolds. Their pairs get new ones for the next substep, as do those that lack skin.
    pub fn end_substep(&mut self, pairs: &mut [Pair], batches: &mut Batches) {
        for (watch, pair) in self.watches.iter_mut().zip(pairs) {
            let late = watch.lane.filter(|_| std::mem::take(&mut watch.is_late));
            if let Some(lane) = late {
                batches.write(lane, &Manifold::default(), &[Vec3A::ZERO; MOST_POINTS], Vec3A::ZERO);
            }
            if late.is_some() || watch.distance < KEPT * pair.tolerances.skin {
                pair.leeway = f32::MIN;
            }
        }
    }
}
