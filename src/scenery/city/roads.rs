//! Roads, paths, railways and streams: their lines, widths and junctions.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::cover::LandCover;
use super::features::{Flaw, Flaws, Id, MISSING_NODES, ProjectedMap};
use super::measures;
use super::plane::{GridIndex, Segment, nearest, segments};
use crate::formats::geo::Rect;
use crate::formats::geo::osm::Tags;

/// A carriageway is this much wider than its lanes, in m.
const GUTTERS: f64 = 0.5;
/// A junction reaches this far past the kerbs of its widest road, in m.
const JUNCTION_MARGIN: f64 = 3.0;
/// The most clearance that may be asked for, in m.
pub const REACH: f64 = 8.0;
pub const CELL: f64 = 32.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Ground,
    Bridge,
    Tunnel,
}

#[derive(Clone)]
pub struct Road {
    pub id: Id,
    pub nodes: Vec<i64>,
    pub line: Vec<DVec2>,
    pub cover: LandCover,
    pub level: Level,
    pub layer: i32,
    /// From kerb to kerb, and of each pavement; in m.
    pub width: f64,
    pub pavement: f64,
    /// Those that are marked.
    pub lanes: u32,
    pub is_lit: bool,
    pub is_residential: bool,
    /// A driveway or an aisle, which may run through a car park.
    pub is_service: bool,
}

impl Road {
    pub fn is_carriageway(&self) -> bool {
        self.cover == LandCover::Road && self.level != Level::Tunnel
    }

    pub fn rect(&self) -> Rect {
        Rect::of(self.line.iter().copied()).grown(0.5 * self.width + self.pavement)
    }
}

/// What a way is covered with, and its width in m.
pub fn cross_section(tags: &Tags) -> Option<(LandCover, f64)> {
    let carriageway = |lane: f64| (LandCover::Road, lanes(tags) * lane + GUTTERS);
    let (cover, usual) =
        match (tags.get("highway").trim_end_matches("_link"), tags.get("railway"), tags.get("waterway")) {
            ("motorway" | "trunk" | "primary", ..) => carriageway(3.5),
            ("secondary", ..) => carriageway(3.0),
            ("tertiary", ..) => carriageway(2.75),
            ("residential" | "unclassified" | "living_street" | "service" | "road" | "busway" | "raceway", ..) => {
                carriageway(2.5)
            }
            ("pedestrian", ..) => (LandCover::Path, 5.0),
            ("track", ..) => (LandCover::Path, 2.5),
            ("footway" | "path" | "cycleway" | "steps" | "bridleway", ..) => (LandCover::Path, 1.8),
            (_, "rail" | "light_rail" | "narrow_gauge", _) => (LandCover::Railway, 3.5),
            (.., "river" | "canal") => (LandCover::Water, 8.0),
            (.., "stream") => (LandCover::Water, 1.5),
            _ => return None,
        };
    Some((cover, measures::length(tags.get("width"), 60.0).map_or(usual, |width| width.max(0.5))))
}

fn lanes(tags: &Tags) -> f64 {
    let is_one_way = tags.has("oneway") || tags.get("junction") == "roundabout";
    measures::count(tags.get("lanes"), 16.0).unwrap_or(if is_one_way { 1.0 } else { 2.0 })
}

/// `is_built_up` tells where a road has pavements though the map does not say so.
pub fn read(
    projected: &ProjectedMap<'_>,
    rect: Rect,
    pavement: f64,
    is_built_up: impl Fn(DVec2) -> bool,
    flaws: &mut Flaws,
) -> Vec<Road> {
    let mut roads = Vec::new();
    for way in projected.map.ways.iter().filter(|way| !way.tags.has("area")) {
        let (tags, id, kind) = (&way.tags, Id::Way(way.id), way.tags.get("highway"));
        let Some((cover, width)) = cross_section(tags) else { continue };
        let runs: Vec<_> =
            projected.runs(way).map(|run| (run, projected.line(run))).filter(|run| run.1.len() > 1).collect();
        if projected.chosen.is_none() && runs.is_empty() {
            flaws.note(Flaw::Skipped(MISSING_NODES), id);
        } else if projected.chosen.is_none() && runs[0].0.len() < way.nodes.len() {
            flaws.note(Flaw::Mended(MISSING_NODES), id);
        }
        let level = match tags.get("tunnel") {
            _ if tags.has("bridge") && cover != LandCover::Water => Level::Bridge,
            "" | "no" | "building_passage" => Level::Ground,
            _ => Level::Tunnel,
        };
        let is_street =
            cover == LandCover::Road && !["motorway", "motorway_link", "service", "raceway"].contains(&kind);
        let is_marked =
            is_street && !["residential", "unclassified", "living_street"].contains(&kind) || kind == "motorway";
        for (nodes, line) in runs {
            let has_pavement = match tags.get("sidewalk") {
                "" => is_street && 3 * line.iter().filter(|&&point| is_built_up(point)).count() >= line.len(),
                said => cover == LandCover::Road && !["no", "none"].contains(&said),
            };
            let road = Road {
                id,
                nodes: nodes.into(),
                line,
                cover,
                level,
                layer: tags.get("layer").parse().unwrap_or(i32::from(level == Level::Bridge)),
                width,
                pavement: if has_pavement { pavement } else { 0.0 },
                lanes: if is_marked { lanes(tags) as u32 } else { 0 },
                is_lit: cover == LandCover::Road
                    && if tags.get("lit").is_empty() { has_pavement } else { tags.has("lit") },
                is_residential: kind == "residential",
                is_service: kind == "service",
            };
            if road.rect().overlaps(rect) {
                roads.push(road);
            }
        }
    }
    roads
}

/// A straight piece of a carriageway.
pub struct Stretch {
    pub ends: Segment,
    pub half: f64,
    /// Its number among the roads.
    pub road: usize,
}

/// The carriageways and junctions, on which no prop may stand.
pub struct Traffic {
    stretches: GridIndex<Stretch>,
    /// The middle and the radius of each.
    junctions: GridIndex<(DVec2, f64)>,
}

impl Traffic {
    pub fn new(projected: &ProjectedMap<'_>, roads: &[Road], rect: Rect) -> Self {
        let (mut stretches, mut arms) = (Vec::new(), FxHashMap::<i64, (u32, f64)>::default());
        for (number, road) in roads.iter().enumerate().filter(|own| own.1.is_carriageway()) {
            let half = 0.5 * road.width;
            stretches.extend(segments(&road.line).map(|ends| Stretch { ends, half, road: number }));
            for &node in road.nodes.windows(2).flatten() {
                let (count, widest) = arms.entry(node).or_default();
                (*count, *widest) = (*count + 1, widest.max(half));
            }
        }
        let junctions =
            arms.iter().filter(|own| own.1.0 > 2).map(|(id, own)| (projected.places[id], own.1 + JUNCTION_MARGIN));
        Self {
            stretches: GridIndex::new(stretches, rect, CELL, |own| Rect::of(own.ends).grown(own.half + REACH)),
            junctions: GridIndex::new(junctions.collect(), rect, CELL, |own| Rect::of([own.0]).grown(own.1 + REACH)),
        }
    }

    /// Those whose kerb is nearer than `margin`, or that the point is on.
    pub fn stretches_near(&self, point: DVec2, margin: f64) -> impl Iterator<Item = &Stretch> {
        self.stretches.at(point).filter(move |own| nearest(own.ends, point).1 < own.half + margin)
    }

    pub fn is_junction(&self, point: DVec2, margin: f64) -> bool {
        self.junctions.at(point).any(|&(middle, radius)| middle.distance(point) < radius + margin)
    }
}
