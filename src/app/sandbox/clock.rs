//! How many fixed steps a frame takes. It reads no time itself, so tests can supply any.

use std::time::Duration;

/// A frame stops stepping once it has spent this long on it, so that the picture keeps moving.
/// Where drawing is slower than this, stepping gets nine tenths of the frame instead.
const BUDGET: Duration = Duration::from_millis(30);
/// A longer gap between frames is a stall, and only this much of it is simulated.
const LONGEST_FRAME: Duration = Duration::from_millis(250);

/// Keeps a simulation up with real time, or as near as the machine can.
pub(super) struct Clock {
    /// When the latest frame began; `None` while stopped.
    frame_start: Option<Duration>,
    /// Where real time is, in steps from the start of the latest step. Over 1, another is due.
    progress: f64,
    /// When this frame must stop stepping.
    deadline: Duration,
    has_stepped: bool,
}

impl Clock {
    /// Shows the world's present state, and counts time only from the next frame.
    pub const STOPPED: Self = Self { frame_start: None, progress: 1.0, deadline: Duration::ZERO, has_stepped: false };

    /// Begins a frame, for steps of `step` seconds. Returns the real time since the one before.
    pub fn begin_frame(&mut self, now: Duration, step: f64) -> Duration {
        let elapsed = self.frame_start.replace(now).map_or(Duration::ZERO, |before| now.saturating_sub(before));
        let counted = elapsed.min(LONGEST_FRAME);
        self.progress += counted.as_secs_f64() / step;
        self.deadline = now + BUDGET.max(counted * 9 / 10);
        self.has_stepped = false;
        elapsed
    }

    /// Whether to take a step now. Ask again after each, until the answer is no.
    pub fn take_step(&mut self, now: Duration) -> bool {
        if self.has_stepped && now >= self.deadline {
            // Steps carried over would make the next frame later still.
            self.progress = self.progress.min(1.0);
        }
        let is_due = self.progress > 1.0;
        if is_due {
            self.progress -= 1.0;
            self.has_stepped = true;
        }
        is_due
    }

    /// How far through the latest step to draw, from 0 to 1.
    pub fn progress(&self) -> f32 {
        self.progress.min(1.0) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEP: f64 = 0.010;

    /// The steps of a frame that begins at `start` ms, when each takes `cost` ms.
    fn frame(clock: &mut Clock, start: u64, cost: u64) -> u64 {
        clock.begin_frame(Duration::from_millis(start), STEP);
        (0..).take_while(|taken| clock.take_step(Duration::from_millis(start + taken * cost))).count() as u64
    }

    #[test]
    fn the_time_drawn_is_real_time_at_any_frame_rate() {
        for interval in [3, 7, 16, 45] {
            let (mut clock, mut steps) = (Clock::STOPPED, 0);
            for now in (0..1000).step_by(interval) {
                steps += frame(&mut clock, now, 1);
                let drawn = (steps as f64 - 1.0 + f64::from(clock.progress())) * STEP;
                assert!((drawn - now as f64 / 1000.0).abs() < 1e-6, "{drawn} s drawn at {now} ms");
            }
        }
    }

    #[test]
    fn a_slow_machine_keeps_to_the_budget_and_owes_nothing_afterwards() {
        let mut clock = Clock::STOPPED;
        frame(&mut clock, 0, 0);
        assert_eq!(frame(&mut clock, 55, 20), 3);
        assert_eq!(clock.progress(), 1.0);
        assert_eq!(frame(&mut clock, 100, 0), 5);
    }

    #[test]
    fn stepping_goes_on_for_as_long_as_slow_drawing_does() {
        let mut clock = Clock::STOPPED;
        assert_eq!([0, 200, 5000].map(|start| frame(&mut clock, start, 25)), [0, 8, 9]);
    }

    #[test]
    fn a_step_longer_than_the_budget_is_still_taken_once_a_frame() {
        let mut clock = Clock::STOPPED;
        assert_eq!([0, 500, 1000, 1500].map(|start| frame(&mut clock, start, 490)), [0, 1, 1, 1]);
    }

    #[test]
    fn neither_a_pause_nor_a_stall_is_made_up_for() {
        let mut clock = Clock::STOPPED;
        assert_eq!(frame(&mut clock, 60_000, 0), 0);
        assert_eq!(frame(&mut clock, 120_000, 0), 25);
    }
}
