//! Passes a blow along a row of bouncy bodies one contact at a time, as in Newton's cradle.
//!
//! Solved all at once, the row would leave as one body. So while a body is struck, those of its bouncy contacts that neither
//! approach nor bear a load are left out of the velocities. They approach in the next substep, and rebound then. This is the
//! generalised reflection of Smith et al. (2012), with a substep for each stage.

use super::batch::{Batch, Point, Touching, get};
use crate::base::wide::LANES;
use crate::physics::rigid::FrameTable;

/// A contact bears a load if its force would accelerate its sides by more than this, in m/s².
const PRESSED: f32 = 0.5;
/// In m/s.
const ANY_SPEED: f32 = 1e9;

/// The batches have been prepared. `is_struck` is working memory.
pub(super) fn defer_blows(batches: &mut [Batch], touching: &[Touching], table: &FrameTable, is_struck: &mut Vec<bool>) {
    is_struck.clear();
    is_struck.resize(table.starts.len(), false);
    let inverse_mass = |frame: usize| table.mobilities[frame].inverse_mass;
    for (batch, touching) in batches.iter().zip(touching) {
        for (lane, frames) in bouncy_lanes(batch).into_iter().flatten() {
            let mut points = batch.points[..batch.count].iter().zip(touching);
            if points.any(|(own, touches)| own.is_used.0[lane] * touches.0[lane] * own.allowances[1].0[lane] < 0.0) {
                for frame in frames {
                    is_struck[frame] = inverse_mass(frame) > 0.0;
                }
            }
        }
    }
    for batch in batches {
        for (lane, [a, b]) in
            bouncy_lanes(batch).into_iter().flatten().filter(|(_, [a, b])| is_struck[*a] || is_struck[*b])
        {
            let points = &mut batch.points[..batch.count];
            let load: f32 = points.iter().map(|own| get(&own.force, lane).length()).sum();
            let is_idle = |own: &Point| own.is_used.0[lane] * own.allowances[1].0[lane] >= 0.0;
            if load * (inverse_mass(a) + inverse_mass(b)) < PRESSED && points.iter().all(is_idle) {
                for own in points {
                    own.allowances[1].0[lane] = ANY_SPEED;
                }
            }
        }
    }
}

/// Each with its frames.
fn bouncy_lanes(batch: &Batch) -> [Option<(usize, [usize; 2])>; LANES] {
    std::array::from_fn(|lane| {
        (lane < batch.lanes && batch.restitution.0[lane] > 0.0)
            .then(|| (lane, batch.frames.map(|own| own.0[lane] as usize)))
    })
}
