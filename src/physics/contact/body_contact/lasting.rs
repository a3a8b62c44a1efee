//! Which rows leave a force to expect in the next substep.

use glam::Vec3A;

use super::ContactSystem;
use super::row::{Point, Row, Source, approach, rows_of};
use super::system::{Blow, Zone};
use super::zones::group_by_frames;
use crate::physics::contact::response::LEAST_BLOW;
use crate::physics::soft::{Body, NONE};

/// Springs that a substep can follow hold no load that would move a particle by more than so many edges in it.
const MOST_LOAD: f32 = 4.0;
/// A row cannot come near that unless its impulse moves its pair by so many skins.
const HEAVY: f32 = 4.0;

impl ContactSystem {
    /// The rows of a zone could not be met, so their forces are no guide to the next. But they last where a frame bears on a solid
    /// that has room to give. A zone does not stretch its ties, so the frame would sink in for ever if they began afresh each time.
    pub(super) fn end_zoned_rows(&mut self, bodies: &[Body]) {
        let Self { points, rows, zones, zoning, .. } = self;
        if zones.is_empty() {
            return;
        }
        for (point, index) in points.iter().zip(0..zones.len() as u32) {
            let zone = &mut zones[zoning.find(index) as usize];
            zone.has_frame |= point.frame != NONE;
            zone.has_tie |= bodies[point.seat as usize].solid.is_some();
        }
        let is_no_guide = |zone: &Zone| zone.is_formed && (zone.is_stuck() || !(zone.has_frame && zone.has_tie));
        for row in rows {
            let ends_row =
                |point: u32| (point as usize) < zones.len() && is_no_guide(&zones[zoning.find(point) as usize]);
            if row.points.into_iter().any(ends_row) {
                row.response.end();
            }
        }
    }

    /// The force that stops a frame will not recur. A row allows for that by its own mass, which is far too little if a light
    /// particle lies between the frame and what stops it. So rows that bear on each other are judged together: they have met a
    /// blow if their sides were closing, on the mean, at more than a gentle speed.
    pub(super) fn end_blows(&mut self, bodies: &[Body], h: f32) {
        let Self { points, rows, frame_points, zoning: groups, blows, .. } = self;
        let is_light = |point: &Point| point.frame == NONE && bodies[point.seat as usize].solid.is_none();
        let strikes = |row: &Row| row.levers != NONE && row.points.iter().any(|&own| is_light(&points[own as usize]));
        if frame_points.is_empty() || !rows.iter().any(strikes) {
            return;
        }
        group_by_frames(groups, 0, points, frame_points);
        for row in rows.iter().filter(|row| row.response.is_loaded()) {
            groups.join_all(row.points);
        }
        blows.clear();
        blows.resize(points.len(), Blow::default());
        for row in rows.iter().filter(|row| row.response.is_loaded()) {
            let (blow, normal) = (&mut blows[groups.find(row.points[0]) as usize], row.response.normal);
            let (pressed, body) =
                (row.response.impulse.dot(normal), &bodies[points[row.points[0] as usize].seat as usize]);
            let own = row.points.map(|point| &points[point as usize]);
            blow.work -= pressed * approach(bodies, own, row.weights, row.carried / h).dot(normal);
            blow.gentle_work += if strikes(row) { pressed * LEAST_BLOW * body.rest.gentle_speed() } else { 0.0 };
        }
        for row in rows.iter_mut().filter(|row| !matches!(row.source, Source::Pair { is_tied: true, .. })) {
            let Blow { work, gentle_work } = blows[groups.find(row.points[0]) as usize];
            if gentle_work > 0.0 && work > gentle_work {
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
