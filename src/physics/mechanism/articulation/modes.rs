//! The active set: whether each link is free, at a limit, driven or slipping, and what that asks of its rows.

use super::{Articulation, Level};
use crate::physics::mechanism::equations::fixed_count;
use crate::physics::mechanism::links::{Link, Mode, Origin};
use crate::physics::rigid::FrameTable;

/// A link that is violated at the start of a substep makes up this share of that, but no faster than the next figure in m/s
/// or rad/s.
const RECOVERY: f64 = 0.2;
const RECOVERY_SPEED: f64 = 2.0;
/// A rope that has given way draws its load back in about this time, in s.
const RETRACTION: f64 = 0.1;
/// In rad or m: a motor is not tried at a speed that takes it so much farther in a substep than it goes now.
const LONG_WAY: f64 = 0.01;

impl Articulation {
    /// What the value and the rate of a row are to be at the end of the substep.
    #[inline]
    pub(super) fn target(&self, link: &Link, row: usize) -> [f64; 2] {
        let (start, most) = (self.equations[0][row].value, RECOVERY_SPEED * self.h);
        let towards = |goal: f64, rate: f64| {
            let carried = start + rate * self.h;
            [carried + (RECOVERY * (goal - carried)).clamp(-most, most), rate]
        };
        match link.mode {
            _ if row < link.rows.start + fixed_count(link.kind) => towards(0.0, 0.0),
            Mode::Stopped(side) => {
                let (limit, rate) = (link.limits[usize::from(side > 0.0)], link.limit_rates[usize::from(side > 0.0)]);
                if side * (start + rate * self.h - limit) > 0.0 { towards(limit, rate) } else { [limit, rate] }
            }
            // The load has to keep its speed from one substep to the next. To start and stop it in each would take far more
            // tension than a light rope can bear.
            Mode::Locked if matches!(link.origin, Origin::Body(_)) && start > link.limits[0] => {
                let rate = (link.limits[0] - start) / RETRACTION.max(self.h / RECOVERY);
                [start + rate * self.h, rate]
            }
            Mode::Locked => towards(link.limits[0], link.limit_rates[0]),
            _ => link.motor.map_or([start, 0.0], |[speed, _]| [start + speed * self.h, speed]),
        }
    }

    /// Which way a motor has to speed up, if it could not get to its speed in this substep even with nothing else to drive.
    /// To try would take the frames too far for Newton's method.
    pub(super) fn hopeless_side(&self, table: &FrameTable, link: &Link) -> Option<f64> {
        let [speed, strength] = link.motor.filter(|_| link.mode == Mode::Driven && !link.is_broken)?;
        let (equation, frames) = (&self.equations[0][link.rows.end - 1], link.ends.frames);
        let lack = speed - equation.change(frames.map(|frame| &table.speeds[frame]));
        let ease = |side: usize| {
            let (mobility, angular) = (&table.mobilities[frames[side]], equation.angular[side]);
            f64::from(mobility.inverse_mass) * equation.linear.length_squared()
                + angular.dot(mobility.inverse_inertia() * angular)
        };
        (lack.abs() > strength * (ease(0) + ease(1)) * self.h && lack.abs() * self.h > LONG_WAY).then(|| lack.signum())
    }

    /// Returns whether any has changed.
    pub(super) fn switch_modes(&mut self, table: &mut FrameTable) -> bool {
        let mut has_changed = false;
        for index in 0..self.links.len() {
            let link = &self.links[index];
            if link.is_broken || link.mode == Mode::Locked || !link.has_coordinate_row() {
                continue;
            }
            let row = link.rows.end - 1;
            let forces = [Level::Position, Level::Velocity].map(|level| self.force(row, level));
            let mode = link.next_mode(self.state(table, link, row), forces);
            if mode != link.mode {
                self.set_mode(table, index, mode);
                has_changed = true;
            }
        }
        has_changed
    }

    pub(super) fn set_mode(&mut self, table: &mut FrameTable, index: usize, mode: Mode) {
        let Link { rows, motor, .. } = self.links[index].clone();
        if !mode.holds() {
            let force =
                if let (Mode::Slipping(side), Some([_, strength])) = (mode, motor) { side * strength } else { 0.0 };
            // Half of the impulse comes with the push, and half at the end.
            for (level, total) in
                [(Level::Position, 0.5 * force * self.h * self.h), (Level::Velocity, 0.5 * force * self.h)]
            {
                let mut changes = [0.0; 6];
                changes[rows.len() - 1] = total - self.totals[level as usize][rows.end - 1];
                self.apply(table, index, level, &changes);
            }
        }
        (self.links[index].mode, self.is_factored) = (mode, [false; 2]);
    }
}
