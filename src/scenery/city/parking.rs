//! Stalls in car parks: rows along the lot's own sides, in whichever direction fits the most, and then again in what
//! is left.

use glam::{DAffine2, DVec2};
use rayon::prelude::*;

use super::buildings::Building;
use super::plane::{Area, GridIndex, Segment};
use super::roads::{Road, Traffic};
use crate::formats::geo::Rect;

/// In m.
pub const STALL: DVec2 = DVec2::new(2.5, 5.0);
const AISLE: f64 = 6.0;
const MODULE: f64 = 2.0 * STALL.y + AISLE;
/// Maps are drawn to about a centimetre, so rows keep this far from the sides; in m.
const PLAY: f64 = 0.02;
/// The depths that are tried in a lot with no room for an aisle, each with its distance from the side.
const SHALLOW: [[f64; 2]; 4] = [[5.0, PLAY], [4.8, 0.1], [4.3, 0.2], [3.9, 0.05]];
/// How many of a lot's sides are tried, and how many directions it may have.
const SIDES_TRIED: usize = 8;
const PASSES: usize = 4;
/// A lot with a longer side is taken for a mapping error, and gets no stalls; in m.
const LONGEST: f64 = 1500.0;

#[derive(Clone, Copy, Debug)]
pub struct Stall {
    pub center: DVec2,
    /// Towards its aisle.
    pub out: DVec2,
    pub depth: f64,
}

impl Stall {
    /// With so much of its aisle.
    pub fn corners(&self, apron: f64) -> [DVec2; 4] {
        let (back, front) =
            (self.center - 0.5 * self.depth * self.out, self.center + (0.5 * self.depth + apron) * self.out);
        let side = 0.5 * STALL.x * self.out.perp();
        [back - side, front - side, front + side, back + side]
    }
}

pub struct Lot {
    pub area: Area,
    pub stalls: Vec<Stall>,
}

/// A lot, and the obstacles in it.
struct Yard<'a> {
    lot: &'a Area,
    obstacles: Vec<Area>,
}

/// A lot in the frame of one of its sides, which runs along x with the lot at positive y.
struct LotFrame<'a> {
    yard: &'a Yard<'a>,
    to_plan: DAffine2,
    sides: Vec<Segment>,
    rect: Rect,
}

/// The stalls of one row that stand side by side.
type Run = Vec<Stall>;

impl<'a> LotFrame<'a> {
    fn new(yard: &'a Yard<'a>, [from, to]: Segment) -> Self {
        let to_plan = DAffine2::from_angle_translation((to - from).to_angle(), from);
        let from_plan = to_plan.inverse();
        let seen = |side: Segment| side.map(|end| from_plan.transform_point2(end));
        let sides = yard.obstacles.iter().chain([yard.lot]).flat_map(Area::sides).map(seen).collect();
        Self { yard, to_plan, sides, rect: Rect::of(yard.lot.sides().flat_map(seen)).grown(1.0) }
    }

    /// Stalls with their backs at `back`, facing the sign of `facing`, wherever they and an `apron` before them fit.
    fn row(&self, back: f64, facing: f64, depth: f64, apron: f64) -> Vec<Run> {
        let band = Rect::of([self.rect.low.with_y(back), self.rect.high.with_y(back + facing * (depth + apron))]);
        let mut blocked: Vec<_> = self.sides.iter().filter_map(|&side| band.clip(side)).map(Rect::of).collect();
        blocked.sort_by(|a, b| a.low.x.total_cmp(&b.low.x));
        let place = |x: f64| self.to_plan.transform_point2(DVec2::new(x, back + 0.5 * facing * depth));
        let (mut runs, mut start) = (Vec::new(), band.low.x);
        for next in blocked {
            let (count, middle) = (((next.low.x - start - 0.1 * PLAY) / STALL.x).floor(), start.midpoint(next.low.x));
            let is_free =
                |point| self.yard.lot.contains(point) && !self.yard.obstacles.iter().any(|own| own.contains(point));
            if count >= 1.0 && is_free(place(middle)) {
                let center = |index: u32| place(middle + STALL.x * (f64::from(index) + 0.5 - 0.5 * count));
                let out = facing * self.to_plan.matrix2.y_axis;
                runs.push((0..count as u32).map(|index| Stall { center: center(index), out, depth }).collect());
            }
            start = start.max(next.high.x);
        }
        runs
    }

    /// Modules, of which one starts at `shift`.
    fn modules(&self, shift: f64) -> Vec<Run> {
        let [first, last] = [self.rect.low.y, self.rect.high.y].map(|y| ((y - shift) / MODULE).floor() as i32);
        let starts = (first..=last).map(|module| shift + MODULE * f64::from(module));
        let rows = starts.flat_map(|start| [(start + PLAY, 1.0), (start + MODULE - PLAY, -1.0)]);
        rows.flat_map(|(back, facing)| self.row(back, facing, STALL.y, 0.5 * AISLE - 2.0 * PLAY)).collect()
    }

    /// One row along the side, where the lot is too shallow for an aisle.
    fn single_row(&self, [depth, gap]: [f64; 2]) -> Vec<Run> {
        let mut runs = self.row(gap, 1.0, depth, 0.0);
        let is_shallow =
            |stall: &Stall| !self.yard.lot.contains(stall.center + 0.5 * (stall.depth + AISLE) * stall.out);
        for run in &mut runs {
            run.retain(is_shallow);
        }
        runs
    }
}

impl Yard<'_> {
    fn fill(mut self) -> Vec<Stall> {
        let mut sides: Vec<_> = self.lot.sides().collect();
        sides.sort_by(|a, b| b[0].distance_squared(b[1]).total_cmp(&a[0].distance_squared(a[1])));
        sides.truncate(SIDES_TRIED);
        let mut stalls = Vec::new();
        if self.lot.rect.size().max_element() < LONGEST {
            for _ in 0..PASSES {
                let mut tried = Vec::new();
                for view in sides.iter().map(|&side| LotFrame::new(&self, side)) {
                    tried.extend([0.0, 0.5, -STALL.y].map(|shift| (view.modules(shift), 0.5 * AISLE)));
                    tried.extend(SHALLOW.map(|size| (view.single_row(size), 0.0)));
                }
                // Of equals the first, which has the deepest stalls.
                let best = tried.into_iter().rev().max_by_key(|own| own.0.iter().map(Vec::len).sum::<usize>());
                let Some((runs, apron)) = best.filter(|own| own.0.iter().any(|run| !run.is_empty())) else { break };
                for run in runs.into_iter().filter(|run| !run.is_empty()) {
                    let ends = [run[0], run[run.len() - 1]].map(|stall| stall.corners(apron));
                    let [left, right] = if (run[run.len() - 1].center - run[0].center).dot(run[0].out.perp()) > 0.0 {
                        ends
                    } else {
                        [ends[1], ends[0]]
                    };
                    self.obstacles.push(Area::new(vec![vec![left[0], left[1], right[2], right[3]]]));
                    stalls.extend(run);
                }
            }
        }
        stalls
    }
}

/// Where lots overlap, the earlier has the stalls.
pub fn lay_out(
    areas: Vec<&Area>,
    rect: Rect,
    buildings: &GridIndex<Building>,
    roads: &[Road],
    traffic: &Traffic,
) -> Vec<Lot> {
    let lot = |(index, &area): (usize, &&Area)| {
        let standing = buildings.within(area.rect).map(|building| &building.area);
        let obstacles = standing.chain(areas[..index].iter().copied()).filter(|other| other.rect.overlaps(area.rect));
        let mut stalls = Yard { lot: area, obstacles: obstacles.cloned().collect() }.fill();
        stalls.retain(|stall| {
            let is_in_street =
                traffic.stretches_near(stall.center, 0.5 * STALL.x).any(|own| !roads[own.road].is_service);
            !is_in_street && rect.grown(-STALL.y).contains(stall.center)
        });
        Lot { area: area.clone(), stalls }
    };
    areas.par_iter().enumerate().map(lot).collect()
}
