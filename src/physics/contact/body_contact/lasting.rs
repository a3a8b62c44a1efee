//! Which rows leave a force to expect in the next substep.

use glam::Vec3A;

use super::ContactSystem;
use super::row::{Row, rows_of};
use crate::physics::soft::Body;

/// Springs that a substep can follow hold no load that would move a particle by more than so many edges in it.
const MOST_LOAD: f32 = 4.0;
/// A row cannot come near that unless its impulse moves its pair by so many skins.
const HEAVY: f32 = 4.0;

impl ContactSystem {
    /// The rows of a zone could not be met, so their forces are no guide to the next.
    pub(super) fn end_zoned_rows(&mut self) {
        let Self { rows, zones, zoning, .. } = self;
        if zones.is_empty() {
            return;
        }
        for row in rows {
            let is_zoned = |point: u32| (point as usize) < zones.len() && zones[zoning.find(point) as usize].is_formed;
            if row.points.into_iter().any(is_zoned) {
                row.response.end();
            }
        }
    }

    /// A light particle that is squeezed bears forces that nearly cancel. If only some of them lasted, they would fling it.
    pub(super) fn end_unbalanced_rows(&mut self, bodies: &[Body], h: f32) {
        let Self { points, rows, reached: heavy, .. } = self;
        let is_heavy = |row: &&Row| row.in_skins([Vec3A::ZERO, row.response.impulse], h)[1] > HEAVY * HEAVY;
        rows.iter().filter(is_heavy).for_each(|row| heavy.extend(row.points));
        let mut next = 0;
        while let Some(&index) = heavy.members().get(next) {
            next += 1;
            let (point, mut load) = (&points[index as usize], Vec3A::ZERO);
            for row in rows_of(rows, points, index).map(|row| &rows[row]) {
                let weights = row.points.into_iter().zip(row.weights.to_array()).filter(|own| own.0 == index);
                load += row.response.lasting_force(h, false) * weights.map(|own| own.1).sum::<f32>();
            }
            let body = &bodies[point.seat as usize];
            if body.solid.is_none() && 0.5 * h * h * point.inverse_mass * load.length() > MOST_LOAD * body.rest.spacing
            {
                // That may unbalance a neighbour in turn.
                loop {
                    let lasts = |&row: &usize| rows[row].response.lasting_force(h, false) != Vec3A::ZERO;
                    let Some(row) = rows_of(rows, points, index).find(lasts) else { break };
                    rows[row].response.end();
                }
                next = 0;
            }
        }
        heavy.clear();
    }
}
