//! The fail-safe: impact zones (Provot 1997; Bridson, Fedkiw and Anderson 2002).
//!
//! The particles of a pair that would still cross are joined into a zone, which moves as one for this substep, at their
//! mean velocity. Nothing in a zone can cross, its momentum is kept, and it only loses energy. Zones grow until nothing
//! crosses, which must end, since each round joins two.

use glam::Vec3A;

use super::ContactSystem;
use super::row::{Point, rows_of};
use super::system::Zone;
use crate::geometry::mesh::UnionFind;
use crate::physics::rigid::FrameTable;
use crate::physics::soft::NONE;

/// A zone that colliders have stopped so many times has no room, and stands still.
const MOST_STRIKES: u32 = 12;
/// Passes over the colliders' faces that bear on zones.
const WALL_PASSES: usize = 12;

impl Zone {
    pub(super) fn is_stuck(&self) -> bool {
        self.strikes >= MOST_STRIKES
    }
}

/// Keeps the groups of the first `kept` points. Each later one is by itself, or with all the points of its frame.
pub(super) fn group_by_frames(groups: &mut UnionFind, kept: usize, points: &[Point], frame_points: &[u32]) {
    groups.renew(kept, points.len());
    for (point, index) in points.iter().zip(0..).skip(kept).filter(|(point, _)| point.frame != NONE) {
        groups.join(frame_points[point.frame as usize], index);
    }
}

impl ContactSystem {
    /// Takes the rows from `first_new` on as things that zones must stop. Returns whether any zone has changed.
    pub(super) fn grow_zones(&mut self, first_new: usize) -> bool {
        let Self { points, rows, zoning, zones, frame_points, breached, .. } = self;
        group_by_frames(zoning, zones.len(), points, frame_points);
        zones.resize(points.len(), Zone::default());
        let mut has_changed = false;
        for row in rows[first_new..].iter().chain(breached.iter().map(|&row| &rows[row as usize])) {
            let roots = row.points.map(|point| zoning.find(point));
            let lowest = zoning.join_all(roots);
            let is_within = roots == [lowest; 4];
            let zone = zones[lowest as usize];
            // A plane that a lone point has brought along is obeyed already.
            let is_obeyed = !zone.is_formed && points[row.points[0] as usize].frame == NONE && row.levers == NONE;
            if is_within && (!row.is_against_collider() || is_obeyed || zone.is_stuck()) {
                continue;
            }
            let strikes = roots.into_iter().map(|own| zones[own as usize].strikes).fold(0, u32::max);
            let strikes = strikes + u32::from(is_within && !zone.is_due);
            zones[lowest as usize] = Zone { is_formed: true, is_due: true, strikes, ..Zone::default() };
            has_changed = true;
        }
        has_changed
    }

    /// Moves the zones that have changed. Returns whether any of them has no room.
    pub(super) fn move_zones(&mut self, table: &mut FrameTable, h: f32) -> bool {
        let Self { points, rows, zoning, zones, chosen: walls, moved, frame_points, .. } = self;
        for (mut point, index) in points.iter().copied().zip(0..) {
            // The first point of a frame stands for all of it.
            if let (Some(&first), frame) = (frame_points.get(point.frame as usize), point.frame as usize) {
                if first != index {
                    continue;
                }
                (point.motion, point.velocity) = (table.shifts[frame].linear, table.speeds[frame].linear);
                point.inverse_mass = table.mobilities[frame].inverse_mass;
            }
            let zone = &mut zones[zoning.find(index) as usize];
            if zone.is_due && point.inverse_mass == 0.0 {
                zone.strikes = MOST_STRIKES;
            } else if zone.is_due {
                let mass = point.inverse_mass.recip();
                zone.mass += mass;
                zone.motion += (point.motion - zone.motion) * (mass / zone.mass);
                zone.velocity += (point.velocity - zone.velocity) * (mass / zone.mass);
            }
        }

        // For contact events, each side of a pair is credited with half of what has passed between them.
        for index in 0..points.len() as u32 {
            let (zone, point) = (&zones[zoning.find(index) as usize], &points[index as usize]);
            let joins_bodies =
                |&row: &usize| rows[row].points.iter().any(|&other| points[other as usize].seat != point.seat);
            let is_moved = zone.is_due && point.inverse_mass > 0.0;
            let row = rows_of(rows, points, index).take_while(|_| is_moved).find(joins_bodies);
            if let Some(row) = row.map(|row| &mut rows[row]) {
                let share = if points[row.points[0] as usize].seat == point.seat { 0.5 } else { -0.5 };
                row.response.impulse += (zone.velocity - point.velocity) * (share / point.inverse_mass);
            }
        }

        walls.clear();
        for (row, index) in rows.iter().zip(0..) {
            let roots = row.points.map(|point| zoning.find(point));
            let is_wall = row.is_against_collider() && row.strength == f32::INFINITY && roots == [roots[0]; 4];
            walls.extend((is_wall && zones[roots[0] as usize].is_due).then_some(index));
        }
        for pass in 0..=WALL_PASSES {
            for &index in &*walls {
                let row = &mut rows[index as usize];
                let (zone, normal) = (&mut zones[zoning.find(row.points[0]) as usize], row.response.normal);
                let depth = normal.dot(row.carried - zone.motion) - row.response.allowance.max(0.0);
                if depth > row.response.slop() && pass == WALL_PASSES {
                    zone.strikes = MOST_STRIKES;
                } else if depth > 0.0 {
                    zone.motion += normal * depth;
                    let gained = normal * normal.dot(row.carried / h - zone.velocity).max(0.0);
                    zone.velocity += gained;
                    row.response.impulse += gained * zone.mass;
                }
            }
        }

        let mut lacks_room = false;
        for (point, index) in points.iter_mut().zip(0..) {
            let zone = zones[zoning.find(index) as usize];
            if zone.is_due {
                lacks_room |= zone.is_stuck();
                moved.insert(index);
                [point.motion, point.velocity] =
                    if zone.is_stuck() { [Vec3A::ZERO; 2] } else { [zone.motion, zone.velocity] };
                if point.frame != NONE {
                    table.translate(point.frame as usize, point.motion, point.velocity);
                }
            }
        }
        for zone in zones {
            zone.is_due = false;
        }
        lacks_room
    }
}
