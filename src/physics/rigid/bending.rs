//! The forces within a rope. It does not stretch, so its bending energy is quadratic in the positions (Bergou et al. 2006):
//!
//! ```text
//! E = ½ EI Σ |x₋ − 2 x + x₊|² / l³
//! ```

use glam::DVec3;

use super::{Frame, Skeleton, Whole};
use crate::base::param::Time;

/// On Earth a rope droops over an edge within about so many diameters: its gravito-bending length, (EI / w)^⅓.
const DROOP: f32 = 1.5;
/// Of its sharpest bend.
const DAMPING_RATIO: f32 = 0.2;
/// A bend is braked from closing beyond a right angle, where the ends of its two segments are so many segments apart, and a
/// sharper one is opened gently. In that the tube would pass through itself. Each end loses the next share of the excess speed in a substep.
const LEAST_SPAN: f64 = std::f64::consts::SQRT_2;
const BRAKED: f64 = 0.35;
/// The damping ratio of its slowest sideways mode while it is jerked.
const JERK_DAMPING: f64 = 1.0;
/// The time in which a change of its shape falls to 1/e, in s.
const DECAY: f32 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bending {
    /// EI / (l⁴ × the mass of a metre), in 1/s².
    stiffness: f32,
    /// The viscosity over the stiffness, in s.
    retardation: f32,
    /// On all motion but that of the rope as a whole, in 1/s.
    drag: f32,
}

impl Bending {
    /// It is `factor` times as stiff as usual.
    pub fn new(rope: &Skeleton, factor: f32, decay: Option<Time>) -> Self {
        let stiffness = factor * 9.81 * (DROOP * rope.width).powi(3) / (rope.spacing as f32).powi(4);
        let retardation = 2.0 * DAMPING_RATIO / (4.0 * stiffness.sqrt());
        Self { stiffness, retardation, drag: 2.0 / decay.map_or(DECAY, |time| time.0) }
    }

    /// The substeps that it needs in a second.
    pub fn rate(&self) -> f32 {
        4.0 * self.stiffness.sqrt() + self.drag
    }

    /// Damps the whipping of a rope that is jerked taut, or its load would bounce for ever. `excess` is the frequency that the
    /// tension beyond its steady one would give it, in rad/s; so a steady load meets no drag.
    ///
    /// It is a viscosity between neighbours, taken implicitly by Thomas's algorithm. It leaves out the frames that something
    /// bears on, or it would brake a rope that runs over a pulley. `ratios` is working memory.
    pub fn damp_jerk(
        rope: &Skeleton,
        (frames, is_borne): (&mut [Frame], &[bool]),
        [excess, h]: [f64; 2],
        ratios: &mut Vec<f64>,
    ) {
        let (last, coupling) =
            (frames.len() - 1, JERK_DAMPING * frames.len() as f64 * excess * h / std::f64::consts::PI);
        let (mut ratio, mut behind, mut before) = (0.0, 0.0, DVec3::ZERO);
        ratios.clear();
        for (index, frame) in frames.iter_mut().enumerate() {
            let ahead = if index == last || is_borne[index] || is_borne[index + 1] { 0.0 } else { coupling };
            let mass = rope.share(index) / rope.share(1);
            let pivot = mass + ahead + behind * (1.0 - ratio);
            frame.velocity = (mass * frame.velocity + behind * before) / pivot;
            (ratio, behind, before) = (ahead / pivot, ahead, frame.velocity);
            ratios.push(ratio);
        }
        for index in (0..last).rev() {
            frames[index].velocity += ratios[index] * frames[index + 1].velocity;
        }
    }

    /// Reports accelerations of the frames, for a substep of `h` seconds. They are those at its middle.
    pub fn accelerations(&self, rope: &Skeleton, frames: &[Frame], h: f64, mut report: impl FnMut(usize, DVec3)) {
        let ahead = |frame: &Frame| frame.pose.position + frame.velocity * (0.5 * h + f64::from(self.retardation));
        let opening = (9.81 * f64::from(rope.width)).sqrt();
        for (three, middle) in frames.windows(3).zip(1..) {
            let bend = (ahead(&three[0]) - 2.0 * ahead(&three[1]) + ahead(&three[2])) * f64::from(self.stiffness);
            let (across, span) = (three[2].pose.position - three[0].pose.position).normalize_and_length();
            let closing = (three[0].velocity - three[2].velocity).dot(across);
            let excess = (closing - ((span - LEAST_SPAN * rope.spacing) / h).max(-opening)).max(0.0);
            let braking = across * (BRAKED * excess / h);
            for (index, own) in [(middle - 1, -bend - braking), (middle, 2.0 * bend), (middle + 1, braking - bend)] {
                report(index, own * (rope.share(1) / rope.share(index)));
            }
        }
        let Whole { center, velocity, spin, .. } = rope.whole(frames);
        for (index, frame) in frames.iter().enumerate() {
            report(
                index,
                (velocity + spin.cross(frame.pose.position - center) - frame.velocity) * f64::from(self.drag),
            );
        }
    }
}
