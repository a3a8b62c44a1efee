//! The speed readout.

use std::time::Duration;

/// Readings are averaged over this much real time, which keeps their digits readable.
const SPAN: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Reading {
    /// Simulated time over real time.
    pub speed: f64,
    pub step_cost: Duration,
}

#[derive(Default)]
pub(super) struct Meter {
    /// `None` until there has been something to measure.
    pub reading: Option<Reading>,
    real: Duration,
    /// In seconds.
    simulated: f64,
    steps: u32,
    stepping: Duration,
}

impl Meter {
    pub fn count_step(&mut self, cost: Duration) {
        self.steps += 1;
        self.stepping += cost;
    }

    /// Counts a frame that took `real` time and moved the picture on by `simulated` seconds.
    pub fn count_frame(&mut self, real: Duration, simulated: f64) {
        self.real += real;
        self.simulated += simulated;
        if self.real >= SPAN && self.steps > 0 {
            let speed = self.simulated / self.real.as_secs_f64();
            *self = Self { reading: Some(Reading { speed, step_cost: self.stepping / self.steps }), ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_averages_the_latest_span_alone() {
        let mut meter = Meter::default();
        for (simulated, cost) in [(0.25, 2), (0.0625, 40)] {
            for unevenness in [0, 2] {
                meter.count_step(Duration::from_millis(cost - 1 + unevenness));
                meter.count_frame(SPAN / 2, simulated);
            }
            assert_eq!(meter.reading, Some(Reading { speed: 4.0 * simulated, step_cost: Duration::from_millis(cost) }));
        }
    }
}
