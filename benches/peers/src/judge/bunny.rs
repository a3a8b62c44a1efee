//! The bunny's deepest squash and its sag at rest, against a converged run.
//!
//! Its height is that of its centroid over its lowest point. So neither a collision margin nor sinking into the floor
//! counts, and an ear that flops counts only by its volume. Squash and sag are what it loses of that height.

use super::{Judge, Surface, TOLERANCE, Verdict, signed_percent, worse};
use crate::job::Kind;

/// In m. `run converge` shows where they come from.
const SQUASH: f32 = 0.0415;
const SAG: f32 = 0.0081;
/// This is under 1% of the height. Fine runs scatter by 15% of the sag, with how the ears settle and the feet stick.
const SAG_TOLERANCE: f32 = 0.25;
/// The worst of so many last frames counts.
const AT_REST: usize = 20;
/// How far it may ever sink into the floor, and rest above it; in m.
const FLOOR_TOLERANCE: f32 = 0.02;

pub struct Squash {
    rest_height: f32,
    /// The height lost at each frame.
    losses: Vec<f32>,
    off_floor: f32,
}

fn height(surface: &Surface) -> f32 {
    surface.volume_and_centroid().1.y - surface.bounds()[0].y
}

impl Squash {
    pub fn new(rest: &Surface) -> Self {
        Self { rest_height: height(rest), losses: Vec::new(), off_floor: 0.0 }
    }

    /// The peak of a parabola through the deepest frame and its neighbours, since frames fall anywhere in the impact.
    fn deepest(&self) -> f32 {
        let peak = |&[before, at, after]: &[f32; 3]| {
            let is_peak = at > before && at > after;
            if is_peak { at + (after - before).powi(2) / (8.0 * (2.0 * at - before - after)) } else { at }
        };
        self.losses.array_windows().map(peak).fold(0.0, f32::max)
    }
}

impl Judge for Squash {
    fn look(&mut self, frame: usize, surfaces: &[Surface]) {
        self.losses.push(self.rest_height - height(&surfaces[0]));
        let lowest = surfaces[0].bounds()[0].y;
        let is_resting = frame + AT_REST > Kind::Bunny.frames();
        self.off_floor = worse(self.off_floor, if is_resting { lowest } else { lowest.min(0.0) });
    }

    fn least_error(&self) -> f32 {
        (self.deepest() / SQUASH - 1.0) / TOLERANCE
    }

    fn verdict(&self) -> Verdict {
        let squash = self.deepest() / SQUASH - 1.0;
        let sag = self.losses.iter().rev().take(AT_REST).map(|loss| loss / SAG - 1.0).fold(0.0, worse);
        let mut summary = format!(
            "squash {:.1} mm ({}), sag {:.2} mm ({})",
            1e3 * SQUASH * (1.0 + squash),
            signed_percent(squash),
            1e3 * SAG * (1.0 + sag),
            signed_percent(sag)
        );
        if self.off_floor.abs() > FLOOR_TOLERANCE {
            summary += &format!(", {:+.0} mm off the floor", 1e3 * self.off_floor);
        }
        Verdict::new(&[squash / TOLERANCE, sag / SAG_TOLERANCE], &[self.off_floor.abs() / FLOOR_TOLERANCE], summary)
    }
}
