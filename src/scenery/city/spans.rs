//! Where a town's bridges run, and how high.

use glam::{DVec2, FloatExt};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::LandCover;
use super::features::{ProjectedMap, joined};
use super::plane::{crossing, nearest, segments};
use super::roads::{Level, Road};
use crate::formats::geo::{Elevation, Rect};

/// From a road up to the road over it, in m.
const HEADROOM: f64 = 5.8;

pub struct Span {
    pub road: Road,
    /// How far above the elevation both its ends have to be, to clear what it crosses; in m.
    pub rise: f64,
    /// The height of each end that meets no road on the town's ground.
    pub aloft: [Option<f64>; 2],
}

impl Span {
    pub fn ends(&self) -> [i64; 2] {
        [self.road.nodes[0], self.road.nodes[self.road.nodes.len() - 1]]
    }

    /// Near enough, on its deck.
    fn height(&self, point: DVec2, projected: &ProjectedMap<'_>, elevation: &Elevation) -> f64 {
        let ends = self.ends().map(|node| projected.places[&node]);
        let [start, end] = [0, 1].map(|end| self.aloft[end].unwrap_or(elevation.at(ends[end]) + self.rise));
        start.lerp(end, nearest(ends, point).0)
    }
}

pub fn read(projected: &ProjectedMap<'_>, roads: &[Road], elevation: &Elevation, rect: Rect) -> Vec<Span> {
    let boxed: Vec<_> = roads.iter().map(|road| (road.rect(), road)).collect();
    let span = |road: Road| Span { rise: rise(&road, &boxed, elevation), road, aloft: [None; 2] };
    let mut spans: Vec<_> = chains(projected, roads).into_iter().map(span).collect();
    let grounded: FxHashSet<_> =
        roads.iter().filter(|road| road.level != Level::Bridge).flat_map(|road| &road.nodes).collect();
    // Twice, since the span that one leans on may itself be raised later.
    for (index, end) in
        (0..2).flat_map(|_| 0..spans.len()).flat_map(|index| [(index, 0), (index, 1)]).collect::<Vec<_>>()
    {
        let node = spans[index].ends()[end];
        let place = projected.places[&node];
        if !(grounded.contains(&node) && rect.contains(place)) {
            let meeting = spans.iter().filter(|other| other.road.nodes.contains(&node));
            spans[index].aloft[end] = meeting.map(|other| other.height(place, projected, elevation)).reduce(f64::max);
        }
    }
    spans
}

/// Ways on bridges, with those that are alike and follow each other made one.
fn chains(projected: &ProjectedMap<'_>, roads: &[Road]) -> Vec<Road> {
    let mut bridges: Vec<_> = roads.iter().filter(|road| road.level == Level::Bridge).collect();
    bridges.sort_by_key(|road| (road.cover, road.layer));
    let mut spans = Vec::new();
    for alike in bridges.chunk_by(|a, b| (a.cover, a.layer) == (b.cover, b.layer)) {
        let by_start: FxHashMap<_, _> = alike.iter().map(|road| ([road.nodes[0], road.nodes[1]], *road)).collect();
        for nodes in joined(alike.iter().map(|road| road.nodes.clone()).collect()) {
            let pairs = nodes.windows(2).flat_map(|pair| [[pair[0], pair[1]], [pair[1], pair[0]]]);
            let widest = pairs.filter_map(|pair| by_start.get(&pair)).max_by(|a, b| a.width.total_cmp(&b.width));
            spans.extend(widest.map(|&widest| Road { line: projected.line(&nodes), nodes, ..widest.clone() }));
        }
    }
    spans
}

fn rise(span: &Road, roads: &[(Rect, &Road)], elevation: &Elevation) -> f64 {
    let (first, last, rect) = (span.line[0], span.line[span.line.len() - 1], span.rect());
    let passes_under = |other: &&Road| {
        [LandCover::Road, LandCover::Railway].contains(&other.cover)
            && other.level != Level::Tunnel
            && (other.level == Level::Ground || other.layer < span.layer)
    };
    let mut rise = 0.0_f64;
    for other in roads.iter().filter(|own| own.0.overlaps(rect)).map(|own| own.1).filter(passes_under) {
        for at in
            segments(&span.line).flat_map(|own| segments(&other.line).filter_map(move |under| crossing(own, under)))
        {
            let deck = elevation.at(first).lerp(elevation.at(last), nearest([first, last], at).0);
            rise = rise.max(elevation.at(at) + HEADROOM * if other.level == Level::Bridge { 2.0 } else { 1.0 } - deck);
        }
    }
    rise.min(2.5 * HEADROOM)
}
