//! The view of stress: its scale, the colours of a body, and a legend for pictures that have no window around them.

use std::sync::Arc;

use glam::Vec3;

use super::scale_color;
use crate::physics::soft::Body;

/// The scale ends above this share of the most stressed body's cells, so that one pinched cell does not wash it out.
const COVERED: f32 = 0.98;
/// The scale shrinks only once the stress has fallen below this share of it, so that a wobble does not shift it.
const SLACK: f32 = 0.15;
/// It ends no lower than this share of a solid's modulus. Less than that is rounding.
const LEAST_STRAIN: f32 = 1e-3;

/// The stress in Pa that has the last colour: 1, 2 or 5 times a power of ten.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StressScale(pub f32);

impl Default for StressScale {
    fn default() -> Self {
        Self(1.0)
    }
}

impl StressScale {
    pub(super) fn follow<'a>(&mut self, bodies: impl Iterator<Item = &'a Body>) {
        let high = |body: &Body| {
            let (material, mut stresses) = (body.tuning.times.solid?, body.stresses());
            let place = (COVERED * (stresses.len() - 1) as f32) as usize;
            Some(stresses.select_nth_unstable_by(place, f32::total_cmp).1.max(LEAST_STRAIN * material.young_modulus))
        };
        if let Some(high) = bodies.filter_map(high).reduce(f32::max)
            && !(SLACK * self.0..=self.0).contains(&high)
        {
            let decade = 10f32.powf(high.log10().floor());
            self.0 = decade * [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= high).unwrap_or(10.0);
        }
    }

    /// The stress at a share of the scale, such as `50 kPa`.
    pub fn label(self, share: f32) -> String {
        let (unit, prefix) =
            [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|entry| self.0 >= entry.0).unwrap_or((1.0, ""));
        format!("{} {prefix}Pa", crate::base::param::rounded(share * self.0 / unit))
    }

    /// For each particle. A hollow body has the colour of no stress.
    pub(super) fn colors(self, body: &Body) -> Arc<[Vec3]> {
        body.stresses_at_particles().into_iter().map(|stress| scale_color(stress / self.0)).collect()
    }

    /// Draws the legend at the bottom right of a picture, if there is room. Its bar is even in the square root, as the
    /// colours are.
    pub(super) fn stamp_legend(self, pixels: &mut [[u8; 3]], [width, height]: [u32; 2]) {
        // In dots: the legend, and the bar within it.
        const WHOLE: [usize; 2] = [124, 18];
        const BAR: [usize; 2] = [4, 120];
        let mut dots = [[[0x30; 3]; WHOLE[0]]; WHOLE[1]];
        for (row, column) in (3..8).flat_map(|row| (BAR[0]..BAR[1]).map(move |column| (row, column))) {
            let along = (column - BAR[0]) as f32 / (BAR[1] - BAR[0] - 1) as f32;
            dots[row][column] = scale_color(along * along).to_array().map(|part| (255.0 * part) as u8);
        }
        for along in [0.0, 0.5, 1.0] {
            let text = self.label(along * along);
            let start = BAR[0] + (along * (BAR[1] - BAR[0]).saturating_sub(4 * text.len()) as f32) as usize;
            for (letter, left) in text.chars().zip((start..BAR[1]).step_by(4)) {
                for bit in (0..15).filter(|bit| glyph(letter) >> (14 - bit) & 1 == 1) {
                    dots[10 + bit / 3][left + bit % 3] = [0xff; 3];
                }
            }
        }
        let (width, height) = (width as usize, height as usize);
        let dot = (width / 400).max(1);
        let corner = width.checked_sub(dot * (WHOLE[0] + 4)).zip(height.checked_sub(dot * (WHOLE[1] + 4)));
        let Some((left, top)) = corner else { return };
        for (y, x) in (0..dot * WHOLE[1]).flat_map(|y| (0..dot * WHOLE[0]).map(move |x| (y, x))) {
            pixels[(top + y) * width + left + x] = dots[y / dot][x / dot];
        }
    }
}

/// Five rows of three dots, with an octal digit for each row from the top.
fn glyph(letter: char) -> u16 {
    match letter {
        '0' => 0o75557,
        '1' => 0o26227,
        '2' => 0o71747,
        '3' => 0o71317,
        '4' => 0o55711,
        '5' => 0o74717,
        '6' => 0o74757,
        '7' => 0o71111,
        '8' => 0o75757,
        '9' => 0o75717,
        '.' => 0o00002,
        '-' => 0o00700,
        'e' => 0o02743,
        'k' => 0o45655,
        'M' => 0o57755,
        'G' => 0o34553,
        'P' => 0o65644,
        'a' => 0o03553,
        _ => 0,
    }
}
