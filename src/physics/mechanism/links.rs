//! What the articulation solves: a joint, a segment of a rope, or a pin about which a rigid body turns.

use std::ops::Range;

use super::ends::{Ends, Impulse, JointPlace};
use super::equations::{Equation, evaluate, fixed_count};
use crate::physics::joint::{Joint, JointKind};
use crate::physics::rigid::Pose;

/// What a link's coordinate is doing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mode {
    Free,
    /// The motor keeps its speed.
    Driven,
    /// The motor cannot, and gives all its strength with this sign.
    Slipping(f64),
    /// It is at its upper limit if the sign is positive, and else at its lower.
    Stopped(f64),
    /// Its limits are equal.
    Locked,
}

impl Mode {
    /// Whether the coordinate's force is unknown, so that it has an equation.
    pub fn holds(self) -> bool {
        matches!(self, Self::Driven | Self::Stopped(_) | Self::Locked)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Joint(JointPlace),
    /// A part of the body at this place in the island.
    Body(usize),
}

#[derive(Clone)]
pub(super) struct Link {
    pub origin: Origin,
    pub kind: JointKind,
    pub ends: Ends,
    /// At the end of the substep, in rad or m; infinite where it has none. And how fast they glide.
    pub limits: [f64; 2],
    pub limit_rates: [f64; 2],
    /// The speed in rad/s or m/s, and the strength in N·m or N.
    pub motor: Option<[f64; 2]>,
    /// The most that it can bear in this step, in N·s.
    pub endurance: f64,
    pub is_broken: bool,
    /// Whether it is a ball on a rope, whose swing means nothing.
    pub is_on_rope: bool,
    /// Whether its `impulse` is summed: it is a joint, or a segment of a rope that may tear.
    pub is_gauged: bool,
    /// Its rows. The last is that of its coordinate, if it has limits or a motor.
    pub rows: Range<usize>,
    /// At the start of the substep.
    pub coordinate: f64,
    pub mode: Mode,
    /// Its tension times this is the square of the frequency with which that makes its sides vibrate, in 1/(kg·m).
    pub softness: f64,
    /// That square in this substep, and the highest in this step; had it not given way.
    pub tautness: f64,
    pub squared_frequency: f64,
    pub impulse: Impulse,
}

impl Link {
    pub fn new(origin: Origin, kind: JointKind, ends: Ends) -> Self {
        Self {
            origin,
            kind,
            ends,
            limits: [f64::NEG_INFINITY, f64::INFINITY],
            limit_rates: [0.0; 2],
            motor: None,
            endurance: f64::INFINITY,
            is_broken: false,
            is_on_rope: false,
            is_gauged: matches!(origin, Origin::Joint(_)),
            rows: 0..0,
            coordinate: 0.0,
            mode: Mode::Free,
            softness: 0.0,
            tautness: 0.0,
            squared_frequency: 0.0,
            impulse: Impulse::default(),
        }
    }

    /// For a step of `duration` seconds. A rope's frames do not turn, so whatever holds one `is_on_rope` is a ball.
    pub fn of_joint(place: JointPlace, joint: &Joint, ends: Ends, is_on_rope: bool, duration: f32) -> Self {
        let (settings, unit) = (&joint.settings, joint.kind.unit());
        let mut link = Self::new(Origin::Joint(place), joint.kind, ends);
        link.coordinate = joint.state.coordinate;
        link.endurance = settings.break_force.map_or(f64::INFINITY, |force| f64::from(force * duration));
        if is_on_rope && !joint.kind.spans() {
            return Self { kind: JointKind::Ball, is_on_rope: true, ..link };
        }
        link.motor = settings.motor().map(|[speed, strength]| [f64::from(speed) * unit, strength.into()]);
        link.limits = [0, 1].map(|side| joint.limits()[side] - joint.state.glide[side]);
        link.limit_rates = joint.state.glide.map(|way| way / f64::from(duration));
        link
    }

    pub fn has_coordinate_row(&self) -> bool {
        self.motor.is_some() || self.limits.iter().any(|limit| limit.is_finite())
    }

    pub fn row_count(&self) -> usize {
        fixed_count(self.kind) + usize::from(self.has_coordinate_row())
    }

    /// With its frames in these poses; zero for a fixed joint.
    pub fn coordinate_at(&self, frames: [Pose; 2]) -> f64 {
        let mut equations = [Equation::default(); 7];
        evaluate(self.kind, &self.ends, frames, self.coordinate, &mut equations[..=fixed_count(self.kind)]);
        equations[fixed_count(self.kind)].value
    }

    /// The rows that have equations now.
    #[inline]
    pub fn held_rows(&self) -> Range<usize> {
        let count = if self.is_broken { 0 } else { fixed_count(self.kind) + usize::from(self.mode.holds()) };
        self.rows.start..self.rows.start + count
    }

    /// The mode that it is most likely to have, from its coordinate and its limits at the start of a substep.
    pub fn first_mode(&self) -> Mode {
        const NEAR: f64 = 1e-6;
        match self.limits {
            [least, most] if least == most => Mode::Locked,
            [_, most] if self.coordinate > most - NEAR => Mode::Stopped(1.0),
            [least, _] if self.coordinate < least + NEAR => Mode::Stopped(-1.0),
            _ => self.unstopped(),
        }
    }

    fn unstopped(&self) -> Mode {
        if self.motor.is_some() { Mode::Driven } else { Mode::Free }
    }

    /// The mode that a solution calls for. It has this coordinate and rate, and these mean forces through the first half
    /// of the substep and through all of it.
    pub fn next_mode(&self, [coordinate, rate]: [f64; 2], [early_force, force]: [f64; 2]) -> Mode {
        let [speed, strength] = self.motor.unwrap_or_default();
        match self.mode {
            Mode::Locked => Mode::Locked,
            Mode::Stopped(side) => {
                // A stop only pushes back, against the load and whatever the motor adds.
                let of_motor = strength * if speed == 0.0 { side } else { speed.signum() };
                if side * (early_force - of_motor) > 0.0 { self.unstopped() } else { self.mode }
            }
            Mode::Driven if force.abs() > strength => Mode::Slipping(force.signum()),
            _ if coordinate > self.limits[1] => Mode::Stopped(1.0),
            _ if coordinate < self.limits[0] => Mode::Stopped(-1.0),
            Mode::Slipping(side) if side * (rate - speed) > 0.0 => Mode::Driven,
            mode => mode,
        }
    }
}
