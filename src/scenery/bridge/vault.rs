//! Masonry arches. Each keeps its shape and stays upright, while the wall over it follows the deck.

use std::ops::Range;

use glam::Vec2;

use super::span::{Span, footing};
use crate::base::error::Error;
use crate::base::param::rounded;
use crate::scenery::arch::Arch;
use crate::scenery::builder::{Builder, FaceStyle, Slice};
use crate::scenery::curve::{Station, middle, split};
use crate::scenery::material::{Part, Substance};

/// The thinnest pier, in m.
const LEAST_PIER: f32 = 0.1;
/// The automatic radius, as a fraction of the spacing.
const OPENING: f32 = 0.4;

impl Span {
    pub(super) fn vault(&self, out: &mut Builder<'_>) {
        let Some(arches) = self.arches(out) else { return };
        let (deck, curve) = (&self.deck, &*self.deck.curve);
        let (half, stone) = (0.97 * deck.half, Part::Pillar.of(Substance::Masonry));
        let top = |station: &Station| deck.underside(station) + 0.6 * deck.thickness;
        let mut slices = Vec::new();
        for index in 0..=arches.len() {
            let [before, after] = [arches.get(index.wrapping_sub(1)), arches.get(index)];
            let start = before.map_or(self.range.start, |arch| arch.center + arch.radius);
            let pier = start..after.map_or(self.range.end, |arch| arch.center - arch.radius);
            let stations = curve.stations(pier.clone(), []);
            let springs = before.into_iter().chain(after).map(|arch| arch.spring).fold(f32::MAX, f32::min);
            let lowest = stations.iter().map(|station| top(station) - 0.1).fold(springs, f32::min);
            let bottom =
                footing(out, &curve.at(middle(&pier)), [0.5 * (pier.end - pier.start), 1.5 * half]).min(lowest);
            slices.extend(stations.iter().map(|station| Slice::new(station, [-half, half], [bottom, top(station)])));
            if let Some(arch) = after {
                slices.extend(arch.slices(
                    curve,
                    arch.center - arch.radius..arch.center + arch.radius,
                    [-half, half],
                    top,
                ));
                let size = Vec2::new(0.15 * arch.radius, ring_depth(arch.radius)).max(Vec2::splat(0.15));
                let layers = [[-half - 0.07, -half + 0.5 * size.y], [half - 0.5 * size.y, half + 0.07]];
                arch.ring(out, Part::Arch.of(Substance::Stone).colored(0xc9c1ae), curve, size, &layers);
            }
            if self.settings.cutwaters && before.is_some() && after.is_some() {
                self.cutwaters(out, pier, half, [bottom, springs + 0.35 * arches[0].radius]);
            }
        }
        // Its top is inside the deck.
        let unseen = FaceStyle { material: None, is_solid: false };
        out.strip([stone.solid(), unseen, Part::Arch.of(Substance::Masonry).solid()], &slices);
        out.count("vaults", arches.len());
        if arches.is_empty() {
            self.warn(out, "no vault of this `radius` fits, so it is a solid wall".into());
        }
    }

    /// `None` if they are refused.
    fn arches(&self, out: &mut Builder<'_>) -> Option<Vec<Arch>> {
        let (deck, settings) = (&self.deck, &self.settings);
        let center = deck.curve.at(middle(&self.range));
        let clearance = deck.underside(&center) - out.sample(center.point).map_or(0.0, |found| found.surface);
        let wanted = settings.radius.map_or((1.4 * clearance).clamp(3.0, 18.0), |radius| radius / OPENING);
        let evenly = self.length()
            / (self.length() / wanted + if settings.radius.is_some() { 0.2 } else { 0.5 }).floor().max(1.0);
        let spacing = settings.spacing.unwrap_or(evenly);
        let radius = settings.radius.unwrap_or(OPENING * spacing);
        if settings.spacing.is_some() && spacing < 2.0 * radius + LEAST_PIER {
            let cause = format!("vaults of radius {} m would overlap at a `spacing` of {spacing} m", rounded(radius));
            let remedy = format!("give at least {} m, or a smaller `radius`", rounded(2.02 * radius + LEAST_PIER));
            out.refuse(Error::new(cause, remedy).about(&self.key("spacing")));
        }
        let count = (self.length() / spacing + 0.01).floor().max(1.0);
        out.affords(3000.0 * count, &self.key("spacing")).then_some(())?;
        let first = center.along - 0.5 * (count - 1.0) * spacing + settings.offset.unwrap_or(0.0) % spacing;
        let fits = |center: &f32| {
            self.range.start + 0.5 * LEAST_PIER < center - radius && center + radius < self.range.end - 0.5 * LEAST_PIER
        };
        let arch = |center: f32| {
            let stations =
                deck.curve.stations(center - radius..center + radius, split(center - radius..center + radius, 12));
            // As high as it can be with its ring under the deck all along.
            let outer = radius + ring_depth(radius) + 0.1;
            let room = |station: &Station| {
                deck.underside(station) - (outer.powi(2) - (station.along - center).powi(2)).max(0.0).sqrt()
            };
            Arch { center, radius, spring: stations.iter().map(room).fold(f32::MAX, f32::min) }
        };
        Some((-1..=count as i32).map(|index| first + index as f32 * spacing).filter(fits).map(arch).collect())
    }

    /// A prow with a sloping top on each side of a pier.
    fn cutwaters(&self, out: &mut Builder<'_>, pier: Range<f32>, half: f32, [bottom, top]: [f32; 2]) {
        let (curve, style) = (&self.deck.curve, Part::Cutwater.of(Substance::Masonry).solid());
        let reach = (0.7 * (pier.end - pier.start)).min(half);
        for (side, [from, to]) in
            [(1.0, [pier.start, pier.end]), (-1.0, [pier.end, pier.start])].into_iter().filter(|_| top > bottom)
        {
            let center = curve.at(middle(&pier));
            let plan = [
                curve.at(from).at(side * half, 0.0),
                center.at(side * (half + reach), 0.0),
                curve.at(to).at(side * half, 0.0),
            ];
            let [a, tip, b] = plan.map(|corner| corner.with_y(top));
            out.band(style, plan.map(|corner| [corner.with_y(top), corner.with_y(bottom)]));
            let peak = center.level(side * half, (top + 0.8 * reach).min(self.deck.underside(&center)).max(top));
            out.polygon(style, &[a, tip, peak]);
            out.polygon(style, &[tip, b, peak]);
        }
    }
}

fn ring_depth(radius: f32) -> f32 {
    0.15 + 0.1 * radius
}
