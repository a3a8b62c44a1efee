//! Ruins: broken wall tops and rubble.

use std::ops::Range;

use glam::{FloatExt, Quat, Vec2, Vec3, Vec3Swizzles};

use super::settings::Masonry;
use crate::scenery::builder::Builder;
use crate::scenery::curve::{Curve, Station, divide, middle, parts};
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::Placement;

/// The length of a step in a broken top, and the distance between breaches; in m.
const STEP: f32 = 0.8;
const BREACHES: f32 = 8.0;

impl Masonry {
    /// Smooth noise from 0 to 1, which sets how much of a wall has fallen.
    fn weakness(&self, point: Vec3) -> f32 {
        let (cell, within) = ((point.xz() / BREACHES).floor(), (point.xz() / BREACHES).fract_gl());
        let at = |corner: Vec2| self.chance((cell + corner).extend(0.0)).f32();
        let ease = within * within * (3.0 - 2.0 * within);
        at(Vec2::ZERO).lerp(at(Vec2::X), ease.x).lerp(at(Vec2::Y).lerp(at(Vec2::ONE), ease.x), ease.y)
    }

    /// The stretches of a wall, each with the fraction of its height that it has lost.
    pub fn losses(&self, line: &Curve) -> Vec<(Range<f32>, f32)> {
        if self.ruin == 0.0 {
            return vec![(line.whole(), 0.0)];
        }
        let mut losses: Vec<(Range<f32>, f32)> = Vec::new();
        for step in parts(divide(line.whole(), STEP)) {
            let point = line.at(middle(&step)).point;
            let decay = self.weakness(point) + self.ruin - 0.95;
            let loss = if decay > 0.0 { (1.3 * decay + 0.12 * self.chance(point).f32()).min(0.9) } else { 0.0 };
            match losses.last_mut() {
                Some(last) if last.1 == loss => last.0.end = step.end,
                _ => losses.push((step, loss)),
            }
        }
        losses
    }

    /// The stretches that still have their tops.
    pub fn standing(&self, line: &Curve) -> Vec<Curve> {
        let whole = self.losses(line).into_iter().filter(|(range, loss)| *loss == 0.0 && range.end - range.start > 0.4);
        whole.map(|(range, _)| line.part(range)).collect()
    }

    /// The stations of a wall that rises `height` above its line, each with the world height of its broken top. At
    /// least `least` of the height is left.
    pub fn skyline(&self, line: &Curve, [least, height]: [f32; 2]) -> Vec<(Station, f32)> {
        let stretch = |(range, loss): (Range<f32>, f32)| {
            let broken = line.at(middle(&range)).point.y + (height * (1.0 - loss)).max(least);
            let broken = (broken / self.brick.y).ceil() * self.brick.y;
            let top = move |station: Station| (station, if loss > 0.0 { broken } else { station.point.y + height });
            line.stations(range, []).into_iter().map(top)
        };
        self.losses(line).into_iter().flat_map(stretch).collect()
    }

    /// Fallen stones, on both sides of a wall that reaches so far from its line.
    pub fn scatter_rubble(&self, out: &mut Builder<'_>, line: &Curve, reach: f32) {
        for (range, loss) in self.losses(line).into_iter().filter(|(_, loss)| *loss > 0.0) {
            let mut rng = self.chance(line.at(range.start).point);
            for _ in 0..(12.0 * loss * (range.end - range.start) + rng.f32()) as u32 {
                let side = if rng.bool() { 1.0 } else { -1.0 };
                let spot =
                    line.at(range.start.lerp(range.end, rng.f32())).at(side * (reach + 3.0 * rng.f32().powi(2)), 0.0);
                let ground = out.sample(spot).map_or(spot.y, |found| found.surface);
                let turn = Quat::from_rotation_y(6.3 * rng.f32()) * Quat::from_rotation_z(rng.f32() - 0.5);
                let stone =
                    Placement::new(spot.with_y(ground + 0.3 * self.brick.y), turn, self.brick * (0.6 + rng.f32()));
                out.blocks(Part::Rubble.of(Substance::Stone)).push(stone);
            }
        }
    }
}
