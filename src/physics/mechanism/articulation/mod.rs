//! Solves all of an island's links at once and exactly, so a heavy load does not stretch a light chain.
//!
//! A substep is one of RATTLE (Andersen 1983), which is of second order and keeps a pendulum's energy. Pushes along the
//! equations' gradients at its start bring the frames to where the links hold, and give them the velocity that goes with
//! that. Impulses along the gradients at its end then take away the velocity that the links do not allow.

mod modes;

use glam::DVec3;

use super::envelope::Envelope;
use super::equations::{Equation, evaluate};
use super::links::{Link, Mode};
use crate::physics::rigid::{FrameTable, Twist};

/// Newton's iteration ends when no equation is off by more than this, in m or rad.
const TOLERANCE: f64 = 1e-7;
/// A rate that is off by less than this is left so, in m/s or rad/s.
const SPEED_TOLERANCE: f64 = 1e-7;
const MOST_ITERATIONS: usize = 8;
/// How often in one projection the modes may change.
const MOST_SWITCHES: usize = 6;
/// Tension makes what it holds vibrate, which is unstable from (ωh)² = 4. Links give way rather than pass this, and the next
/// step takes shorter substeps.
const MOST_TAUTNESS: f64 = 2.5;
/// Up to so many motors are solved after all other links. Each widens the envelope.
const MOST_LATE_MOTORS: usize = 8;
const NO_END: usize = usize::MAX;

/// At the start of the substep, for pushes; or at its end, for impulses.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Position,
    Velocity,
}

#[derive(Default)]
pub(super) struct Articulation {
    pub links: Vec<Link>,
    /// The ends on each frame that can move, as linked lists. An end is twice its link's index, and its side.
    first_ends: Vec<usize>,
    next_ends: Vec<usize>,
    /// For each link, the first row that shares a frame with it.
    first_columns: Vec<usize>,
    order: Vec<usize>,
    /// These have an entry for each row, at each level. The values at the end are those for no shift of the frames.
    equations: [Vec<Equation>; 2],
    totals: [Vec<f64>; 2],
    matrices: [Envelope; 2],
    is_factored: [bool; 2],
    /// Working memory, for each row.
    changes: Vec<f64>,
    h: f64,
}

impl Articulation {
    /// Orders the links so that those which share a frame are close: breadth first, and reversed (Cuthill and McKee 1969).
    /// The table's mobilities must be set.
    pub fn begin_step(&mut self, table: &FrameTable, h: f32) {
        self.h = h.into();
        self.list_ends(table);
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        for link in &mut self.links {
            link.rows.start = usize::MAX;
        }
        let mut next = 0;
        for seed in 0..self.links.len() {
            let reach = |links: &mut [Link], order: &mut Vec<usize>, link: usize| {
                if links[link].rows.start == usize::MAX {
                    links[link].rows.start = usize::MAX - 1 - order.len();
                    order.push(link);
                }
            };
            reach(&mut self.links, &mut order, seed);
            while let Some(&link) = order.get(next) {
                next += 1;
                for frame in self.links[link].ends.frames {
                    for end in ends_on(&self.first_ends, &self.next_ends, frame) {
                        reach(&mut self.links, &mut order, end / 2);
                    }
                }
            }
        }
        self.order = order;
        // Of rows that contradict each other the last is left out, and so a motor that is locked stalls.
        if self.links.iter().filter(|link| link.motor.is_some()).count() <= MOST_LATE_MOTORS {
            for link in self.links.iter_mut().filter(|link| link.motor.is_none()) {
                link.rows.start -= self.order.len();
            }
        }
        self.links.sort_unstable_by_key(|link| link.rows.start);
        self.list_ends(table);
        let mut count = 0;
        for link in &mut self.links {
            link.rows = count..count + link.row_count();
            count = link.rows.end;
        }
        self.first_columns.clear();
        for link in &self.links {
            let ends = link.ends.frames.into_iter().flat_map(|frame| ends_on(&self.first_ends, &self.next_ends, frame));
            self.first_columns.push(ends.map(|end| self.links[end / 2].rows.start).fold(link.rows.start, usize::min));
        }
        for level in 0..2 {
            self.equations[level].resize(count, Equation::default());
            self.totals[level].resize(count, 0.0);
        }
        self.changes.resize(count, 0.0);
    }

    fn list_ends(&mut self, table: &FrameTable) {
        self.first_ends.clear();
        self.first_ends.resize(if self.links.is_empty() { 0 } else { table.starts.len() }, NO_END);
        self.next_ends.clear();
        for (end, frame) in self.links.iter().flat_map(|link| link.ends.frames).enumerate() {
            let can_move = table.mobilities[frame].inverse_mass > 0.0;
            self.next_ends.push(if can_move { std::mem::replace(&mut self.first_ends[frame], end) } else { NO_END });
        }
    }

    /// The frames must be free.
    pub fn begin_substep(&mut self, table: &mut FrameTable) {
        for link in &mut self.links {
            let own = &mut self.equations[0][link.rows.clone()];
            let starts = link.ends.frames.map(|frame| table.starts[frame]);
            evaluate(link.kind, &link.ends, starts, link.coordinate, own);
            if link.has_coordinate_row() {
                link.coordinate = own[own.len() - 1].value;
                link.mode = link.first_mode();
                link.limits = [0, 1].map(|side| link.limits[side] + link.limit_rates[side] * self.h);
            }
            let softness = |side: usize| {
                let (mobility, arm) =
                    (&table.mobilities[link.ends.frames[side]], starts[side].rotation * link.ends.poses[side].position);
                let (direction, length) = arm.normalize_and_length();
                let about_arm = mobility.times(Twist { angular: direction.as_vec3a(), ..Twist::default() }).angular;
                let across_arm = f64::from(mobility.most_angular() - about_arm.dot(direction.as_vec3a()));
                let swinging = if link.kind.spans() { 2.0 / link.coordinate.max(1e-4) } else { 0.0 };
                0.6 * length * across_arm + swinging * f64::from(mobility.inverse_mass)
            };
            (link.softness, link.tautness) = (softness(0) + softness(1), 0.0);
        }
        for totals in &mut self.totals {
            totals.fill(0.0);
        }
        self.is_factored = [false; 2];
        for link in 0..self.links.len() {
            if let Some(side) = self.hopeless_side(table, &self.links[link]) {
                let rows = self.links[link].rows.clone();
                let [start, end] = &mut self.equations;
                end[rows.clone()].copy_from_slice(&start[rows]);
                self.set_mode(table, link, Mode::Slipping(side));
            }
        }
    }

    /// If it `is_first`, the equations are evaluated anew. Otherwise the frames have moved little, and they are linear.
    pub fn project(&mut self, table: &mut FrameTable, is_first: bool) {
        if self.changes.is_empty() {
            return;
        }
        for _ in 0..MOST_SWITCHES {
            for _ in 0..if is_first { MOST_ITERATIONS } else { 1 } {
                if is_first {
                    self.linearize(table);
                }
                if !self.correct(table, Level::Position) {
                    break;
                }
            }
            self.correct(table, Level::Velocity);
            if !self.switch_modes(table) {
                break;
            }
        }
    }

    fn linearize(&mut self, table: &FrameTable) {
        for link in &self.links {
            let (own, frames) = (&mut self.equations[1][link.rows.clone()], link.ends.frames);
            evaluate(link.kind, &link.ends, frames.map(|frame| table.pose_now(frame)), link.coordinate, own);
            for equation in own {
                equation.value -= equation.change(frames.map(|frame| &table.shifts[frame]));
            }
        }
        self.is_factored[1] = false;
    }

    /// The value and the rate of a row at the end of the substep.
    #[inline]
    fn state(&self, table: &FrameTable, link: &Link, row: usize) -> [f64; 2] {
        let (equation, frames) = (&self.equations[1][row], link.ends.frames);
        let value = equation.value + equation.change(frames.map(|frame| &table.shifts[frame]));
        [value, equation.change(frames.map(|frame| &table.speeds[frame]))]
    }

    /// Returns whether there was anything to correct.
    fn correct(&mut self, table: &mut FrameTable, level: Level) -> bool {
        let (mut changes, part, mut worst) = (std::mem::take(&mut self.changes), level as usize, 0.0f64);
        changes.fill(0.0);
        for link in &self.links {
            for row in link.held_rows() {
                changes[row] = self.target(link, row)[part] - self.state(table, link, row)[part];
                worst = worst.max(changes[row].abs());
            }
        }
        let is_needed = worst > if level == Level::Position { TOLERANCE } else { SPEED_TOLERANCE };
        if is_needed {
            self.factor(table, part);
            self.matrices[part].solve(&mut changes);
            self.give_way(&mut changes, level);
            for link in 0..self.links.len() {
                self.apply(table, link, level, &changes[self.links[link].rows.clone()]);
            }
        }
        self.changes = changes;
        is_needed
    }

    /// A row's total as a mean force, in N or N·m: through the first half of the substep, or all of it.
    #[inline]
    fn force(&self, row: usize, level: Level) -> f64 {
        let early = self.totals[0][row] / self.h;
        if level == Level::Position { 2.0 * early / self.h } else { (early + self.totals[1][row]) / self.h }
    }

    /// Scales all totals down alike, if the `changes` would make any link too taut.
    fn give_way(&mut self, changes: &mut [f64], level: Level) {
        let to_force = if level == Level::Position { 2.0 / (self.h * self.h) } else { self.h.recip() };
        let mut highest = 0.0f64;
        for index in 0..self.links.len() {
            let link = &self.links[index];
            let tension =
                |row: usize| self.equations[0][row].linear * (self.force(row, level) + changes[row] * to_force);
            let squared = link.held_rows().map(tension).sum::<DVec3>().length() * link.softness;
            highest = highest.max(squared);
            if level == Level::Velocity {
                self.links[index].tautness = squared;
            }
        }
        let kept = MOST_TAUTNESS / (highest * self.h * self.h);
        for row in self.links.iter().take_while(|_| kept < 1.0).flat_map(Link::held_rows) {
            changes[row] = kept * changes[row] - (1.0 - kept) * self.force(row, level) / to_force;
        }
    }

    /// Adds to the totals of a link's rows.
    #[inline]
    fn apply(&mut self, table: &mut FrameTable, link: usize, level: Level, changes: &[f64]) {
        let (Link { rows, ends, .. }, part) = (&self.links[link], level as usize);
        let (mut linear, mut angular) = (DVec3::ZERO, [DVec3::ZERO; 2]);
        for (row, &change) in rows.clone().zip(changes) {
            let equation = &self.equations[part][row];
            linear += equation.linear * change;
            angular = [angular[0] + equation.angular[0] * change, angular[1] + equation.angular[1] * change];
            self.totals[part][row] += change;
        }
        for (frame, (linear, angular)) in ends.frames.into_iter().zip([(linear, angular[0]), (-linear, angular[1])]) {
            let effect =
                table.mobilities[frame].times(Twist { linear: linear.as_vec3a(), angular: angular.as_vec3a() });
            if level == Level::Position {
                table.shifts[frame].add(effect, 1.0);
            }
            table.speeds[frame].add(effect, if level == Level::Position { self.h.recip() as f32 } else { 1.0 });
        }
    }

    /// J M⁻¹ Jᵀ.
    fn factor(&mut self, table: &FrameTable, part: usize) {
        if std::mem::replace(&mut self.is_factored[part], true) {
            return;
        }
        let (matrix, equations) = (&mut self.matrices[part], &self.equations[part]);
        matrix.reset(
            self.links.iter().zip(&self.first_columns).flat_map(|(link, &first)| link.rows.clone().map(move |_| first)),
        );
        for (link, side) in self.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
            let frame = link.ends.frames[side];
            let (inverse_mass, inverse_inertia) =
                (f64::from(table.mobilities[frame].inverse_mass), table.mobilities[frame].inverse_inertia());
            for row in link.held_rows() {
                let (linear, angular) =
                    (equations[row].linear * inverse_mass, inverse_inertia * equations[row].angular[side]);
                for end in ends_on(&self.first_ends, &self.next_ends, frame) {
                    let sign = if end % 2 == side { 1.0 } else { -1.0 };
                    for column in self.links[end / 2].held_rows().take_while(|&column| column <= row) {
                        let other = &equations[column];
                        matrix.add(row, column, sign * linear.dot(other.linear) + angular.dot(other.angular[end % 2]));
                    }
                }
            }
        }
        matrix.factor();
    }

    /// What a link has done to its first end in this substep.
    fn impulse(&self, table: &FrameTable, link: &Link) -> [DVec3; 2] {
        let (mut linear, mut angular, frame) = (DVec3::ZERO, DVec3::ZERO, link.ends.frames[0]);
        for (part, scale, pose) in [(0, self.h.recip(), &table.starts[frame]), (1, 1.0, &table.poses[frame])] {
            let arm = pose.rotation * link.ends.poses[0].position;
            for row in link.rows.clone() {
                let (equation, total) = (&self.equations[part][row], self.totals[part][row] * scale);
                linear += equation.linear * total;
                angular += (equation.angular[0] - arm.cross(equation.linear)) * total;
            }
        }
        [linear, angular]
    }

    /// Breaks the link that is most overloaded, if any is. It leaves the impulse that it could bear.
    pub fn break_one(&mut self, table: &mut FrameTable) -> bool {
        let breakable = self.links.iter().enumerate().filter(|(_, link)| link.endurance.is_finite() && !link.is_broken);
        let bearable =
            |link: &Link| (link.endurance - link.impulse[0].length()).max(0.0) / self.impulse(table, link)[0].length();
        let overloaded =
            breakable.filter(|(_, link)| (link.impulse[0] + self.impulse(table, link)[0]).length() > link.endurance);
        let Some((index, kept)) =
            overloaded.map(|(index, link)| (index, bearable(link).min(1.0))).min_by(|a, b| a.1.total_cmp(&b.1))
        else {
            return false;
        };
        for level in [Level::Position, Level::Velocity] {
            let mut changes = [0.0; 6];
            for (change, row) in changes.iter_mut().zip(self.links[index].rows.clone()) {
                *change = (kept - 1.0) * self.totals[level as usize][row];
            }
            self.apply(table, index, level, &changes);
        }
        (self.links[index].is_broken, self.is_factored) = (true, [false; 2]);
        true
    }

    pub fn end_substep(&mut self, table: &FrameTable) {
        for index in 0..self.links.len() {
            let link = &mut self.links[index];
            link.squared_frequency = link.squared_frequency.max(link.tautness);
            if link.is_gauged {
                let [linear, angular] = self.impulse(table, &self.links[index]);
                let link = &mut self.links[index];
                link.impulse = [link.impulse[0] + linear, link.impulse[1] + angular];
                link.coordinate = link.coordinate_at(link.ends.frames.map(|frame| table.pose_now(frame)));
            }
        }
    }
}

#[inline]
fn ends_on<'a>(first_ends: &[usize], next_ends: &'a [usize], frame: usize) -> impl Iterator<Item = usize> + use<'a> {
    let known = |end: usize| (end != NO_END).then_some(end);
    std::iter::successors(known(first_ends[frame]), move |&end| known(next_ends[end]))
}
