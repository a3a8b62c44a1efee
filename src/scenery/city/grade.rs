//! The shape of the ground: the elevation, cut and filled so that roads are level across and climb to their bridges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{DVec2, FloatExt};
use rustc_hash::FxHashMap;

use super::cover::LandCover;
use super::features::ProjectedMap;
use super::plane::{GridIndex, Segment, nearest, segments, steps};
use super::roads::{CELL, Level, Road};
use super::spans::Span;
use crate::formats::geo::{Elevation, Rect};

/// Rise over run on the way up to a bridge, for vehicles and on foot.
const RAMPS: [f64; 2] = [0.07, 0.25];
/// The width of a cutting or an embankment, in m.
const BANK: f64 = 8.0;
/// A road follows the elevation at points this far apart, in m.
pub const STEP: f64 = 16.0;

/// A piece of a road's bed.
struct Bed {
    ends: Segment,
    heights: [f64; 2],
    /// To the back of the pavement.
    half: f64,
}

pub struct Grade {
    pub elevation: Elevation,
    beds: GridIndex<Bed>,
}

fn ramp(road: &Road) -> f64 {
    RAMPS[usize::from(road.cover == LandCover::Path)]
}

/// How far above the elevation the nodes near bridges are. It falls off along the roads that lead away.
fn lifts(projected: &ProjectedMap<'_>, roads: &[Road], spans: &[Span]) -> FxHashMap<i64, f64> {
    let mut links = FxHashMap::<i64, Vec<(i64, f64)>>::default();
    for road in roads.iter().filter(|road| road.level == Level::Ground && road.cover != LandCover::Water) {
        for pair in road.nodes.windows(2) {
            let fall = ramp(road) * projected.places[&pair[0]].distance(projected.places[&pair[1]]);
            for end in [0, 1] {
                links.entry(pair[end]).or_default().push((pair[1 - end], fall));
            }
        }
    }
    // Positive floats sort in the order of their bits.
    let mut pending: BinaryHeap<_> =
        spans.iter().flat_map(|span| span.ends().map(|node| (span.rise.to_bits(), Reverse(node)))).collect();
    let mut lifts = FxHashMap::default();
    while let Some((lift, Reverse(node))) = pending.pop().map(|(bits, node)| (f64::from_bits(bits), node)) {
        if lift > 0.0 && !lifts.contains_key(&node) {
            lifts.insert(node, lift);
            let onward = links.get(&node).into_iter().flatten().filter(|link| link.1 < lift);
            pending.extend(onward.map(|&(next, fall)| ((lift - fall).to_bits(), Reverse(next))));
        }
    }
    lifts
}

impl Grade {
    pub fn new(projected: &ProjectedMap<'_>, roads: &[Road], spans: &[Span], elevation: Elevation, rect: Rect) -> Self {
        let (lifts, mut beds) = (lifts(projected, roads, spans), Vec::new());
        for road in roads.iter().filter(|road| road.level == Level::Ground && road.cover != LandCover::Water) {
            for pair in road.nodes.windows(2) {
                let ends =
                    [pair[0], pair[1]].map(|node| (projected.places[&node], lifts.get(&node).copied().unwrap_or(0.0)));
                if road.cover == LandCover::Path && ends.iter().all(|end| end.1 == 0.0) {
                    continue;
                }
                let height = |point: DVec2| {
                    let from_ends = ends.map(|(end, lift)| lift - ramp(road) * end.distance(point));
                    elevation.at(point) + from_ends.into_iter().fold(0.0, f64::max)
                };
                let points: Vec<_> = rect
                    .grown(2.0 * CELL)
                    .clip(ends.map(|end| end.0))
                    .into_iter()
                    .flat_map(|own| steps(own, STEP))
                    .collect();
                let half = 0.5 * road.width + road.pavement;
                beds.extend(segments(&points).map(|ends| Bed { ends, heights: ends.map(height), half }));
            }
        }
        Self { elevation, beds: GridIndex::new(beds, rect, CELL, |bed| Rect::of(bed.ends).grown(bed.half + BANK)) }
    }

    pub fn is_graded(&self, point: DVec2) -> bool {
        self.beds.at(point).any(|bed| nearest(bed.ends, point).1 < bed.half + BANK)
    }

    pub fn at(&self, point: DVec2) -> f64 {
        let (mut sum, mut weights, mut graded) = (0.0, 0.0, 0.0_f64);
        for bed in self.beds.at(point) {
            let (share, distance) = nearest(bed.ends, point);
            let closeness = 1.0 - ((distance - bed.half) / BANK).clamp(0.0, 1.0);
            // The nearest centre line dominates the blend, yet the ground has no step between two roads.
            let weight = closeness / (1.0 + distance * distance).powi(3);
            sum += weight * bed.heights[0].lerp(bed.heights[1], share);
            (weights, graded) = (weights + weight, graded.max(closeness));
        }
        let natural = self.elevation.at(point);
        if weights > 0.0 { natural.lerp(sum / weights, graded) } else { natural }
    }

    /// The lines along which banks meet the natural ground need vertices, or a bank would be as wide as a triangle.
    pub fn toes(&self, rect: Rect) -> impl Iterator<Item = DVec2> + '_ {
        let toes = self.beds.within(rect.grown(1.0)).flat_map(|bed| {
            let out = (bed.ends[1] - bed.ends[0]).normalize_or_zero().perp() * (bed.half + BANK);
            let middle = bed.ends[0].midpoint(bed.ends[1]);
            let is_banked =
                |toe: &DVec2| (self.elevation.at(*toe) - bed.heights[0].midpoint(bed.heights[1])).abs() > 1.0;
            [middle + out, middle - out].map(|toe| Some(toe).filter(is_banked))
        });
        toes.flatten().filter(move |&toe| rect.grown(-1.0).contains(toe))
    }
}
