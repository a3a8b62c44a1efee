//! The judges. They see only where each body's surface is, and never which engine moved it.

mod ball;
mod beam;
mod bin;
mod bunny;
mod bvh;
mod sheet;
mod surface;
#[cfg(test)]
mod tests;

pub use self::surface::Surface;
use crate::job::{Job, Kind};

/// The tolerance on an answer that theory or a converged run gives.
const TOLERANCE: f32 = 0.1;

#[derive(Clone)]
pub struct Verdict {
    /// The error over what is allowed, so up to 1 passes. Infinite if there is nothing to measure.
    pub error: f32,
    pub summary: String,
}

impl Verdict {
    pub fn void(reason: impl Into<String>) -> Self {
        Self { error: f32::INFINITY, summary: reason.into() }
    }

    /// Each figure is over its limit. The `errors` measure accuracy; `conditions` count only where they are broken.
    fn new(errors: &[f32], conditions: &[f32], summary: String) -> Self {
        let all = errors
            .iter()
            .map(|error| error.abs())
            .chain(conditions.iter().copied().filter(|own| own.is_nan() || *own > 1.0));
        Self { error: all.map(|error| if error.is_nan() { f32::INFINITY } else { error }).fold(0.0, f32::max), summary }
    }

    pub fn passes(&self) -> bool {
        self.error <= 1.0
    }
}

pub trait Judge {
    /// Called after each frame, counted from 1.
    fn look(&mut self, frame: usize, surfaces: &[Surface]);

    /// An error that later frames cannot take back.
    fn least_error(&self) -> f32 {
        0.0
    }

    fn verdict(&self) -> Verdict;
}

/// `rest` has the bodies as they start.
pub fn judge(job: &Job, rest: &[Surface]) -> Box<dyn Judge> {
    match job.kind {
        Kind::Beam => Box::new(beam::Sag::new(job, rest)),
        Kind::Ball => Box::new(ball::Ringing::new(job, &rest[0])),
        Kind::Bunny => Box::new(bunny::Squash::new(&rest[0])),
        Kind::Bin => Box::new(bin::Heap::new(job, rest)),
        Kind::Sheet => Box::new(sheet::Drape::new(job, &rest[0])),
    }
}

fn signed_percent(share: f32) -> String {
    format!("{:+.1}%", 100.0 * share)
}

/// Whichever is further from 0.
fn worse(a: f32, b: f32) -> f32 {
    if a.abs() > b.abs() { a } else { b }
}
