//! A town's bridges, handed to the bridge generator.

use std::ops::Range;

use glam::{DVec2, FloatExt, Vec3, Vec3Swizzles};

use super::cover::LandCover;
use super::features::{Flaw, Flaws};
use super::plane::{lifted, segments, stations, steps};
use super::roads::Road;
use super::spans::Span;
use super::town::Town;
use crate::scenery::bridge::{Bridge, SectionKind, SectionSettings};
use crate::scenery::cache::BuildCache;
use crate::scenery::ground::Ground;

/// The deck is this far above the road that it meets, to avoid z-fighting; in m.
const LIP: f64 = 0.03;
/// The deck's height is set at points this far apart, in m.
const STEP: f64 = 10.0;
/// A shorter bridge is left to the ground, in m.
const SHORTEST: f64 = 1.0;
/// A longer one has pillars, in m.
const CLEAR_SPAN: f64 = 36.0;
/// Pillars keep this far from a road or a railway, along the bridge; in whole metres.
const PILLAR_MARGIN: usize = 3;
/// A bridge that follows a road for longer than this has to stand on it, in m.
const LONGEST_UNDERPASS: usize = 70;

/// Straight from end to end in height, but never under the ground.
fn profile(town: &Town, span: &Span) -> Vec<Vec3> {
    let mut points: Vec<_> = segments(&span.road.line).flat_map(|own| steps(own, STEP)).collect();
    points.dedup();
    let length: f64 = segments(&points).map(|[from, to]| from.distance(to)).sum();
    let [start, end] =
        [(0, points[0]), (1, points[points.len() - 1])].map(|(end, at)| span.aloft[end].unwrap_or(town.height(at)));
    let (mut along, mut last) = (0.0, points[0]);
    let on_deck = |point: DVec2| {
        along += std::mem::replace(&mut last, point).distance(point);
        lifted(point, start.lerp(end, along / length).max(town.height(point)) + LIP)
    };
    points
        .into_iter()
        .map(on_deck)
        .filter(|point| town.rect.grown(0.5 * STEP).contains(point.xz().as_dvec2()))
        .collect()
}

/// Where a road or a railway runs under a deck of this width, from 0 to 1 along it.
fn underpasses(town: &Town, path: &[Vec3], width: f64) -> Vec<Range<f32>> {
    let is_over_traffic = |(middle, ahead): (DVec2, DVec2)| {
        let mut across = steps([-0.5, 0.5].map(|side| middle + side * width * ahead.perp()), 1.0);
        across.any(|point| [LandCover::Road, LandCover::Railway].contains(&town.sample(point).1))
    };
    let metres: Vec<_> = stations(&plan(path), 1.0).into_iter().map(is_over_traffic).collect();
    let mut found = Vec::<Range<usize>>::new();
    for metre in (0..metres.len()).filter(|&metre| metres[metre]) {
        let around = metre.saturating_sub(PILLAR_MARGIN)..metre + 1 + PILLAR_MARGIN;
        match found.last_mut().filter(|last| last.end >= around.start) {
            Some(last) => last.end = around.end,
            None => found.push(around),
        }
    }
    let share = |metre: usize| metre as f32 / metres.len() as f32;
    found.into_iter().filter(|own| own.len() <= LONGEST_UNDERPASS).map(|own| share(own.start)..share(own.end)).collect()
}

fn plan(path: &[Vec3]) -> Vec<DVec2> {
    path.iter().map(|point| point.xz().as_dvec2()).collect()
}

fn design(town: &Town, span: &Road, path: Vec<Vec3>, length: f64) -> Bridge {
    let pavement = if span.cover == LandCover::Road { span.pavement.clamp(0.5, 1.5) } else { 0.2 };
    let width = span.width + 2.0 * pavement;
    let mut bridge = Bridge { underpasses: underpasses(town, &path, width), ..Bridge::default() };
    let settings = &mut bridge.settings;
    (settings.path, settings.smooth, settings.abutments, settings.lanes) = (path, false, false, Some(0));
    (settings.width, settings.pavement) = (Some(width as f32), Some(pavement as f32));
    let kind = if length > CLEAR_SPAN { SectionKind::Beam } else { SectionKind::None };
    let columns = if span.width > 5.0 { 2 } else { 1 };
    bridge.sections.push(SectionSettings { r#type: kind, spacing: Some(22.0), columns, ..SectionSettings::default() });
    bridge
}

/// One that bends too sharply for its width is built straight from end to end.
pub fn generate(cache: &mut BuildCache<'_>, town: &Town, flaws: &mut Flaws) -> usize {
    let (ground, warnings, mut built) = (cache.ground, std::mem::take(&mut cache.model.warnings), 0);
    for span in &town.spans {
        let path = profile(town, span);
        let line = plan(&path);
        let length: f64 = segments(&line).map(|[from, to]| from.distance(to)).sum();
        if length < SHORTEST {
            continue;
        }
        let under = segments(&line).flat_map(|own| steps(own, 5.0)).map(|point| town.height(point));
        cache.ground = Ground { terrain: None, floor: Some(under.fold(f64::MAX, f64::min) as f32 - 1.0) };
        let mut attempt = |path: &[Vec3]| {
            let before = cache.model.assemblies.len();
            let made = design(town, &span.road, path.into(), length).generate(cache);
            made.inspect_err(|_| cache.model.assemblies.truncate(before)).is_ok()
        };
        if attempt(&path) {
            built += 1;
        } else if attempt(&[path[0], path[path.len() - 1]]) {
            built += 1;
            flaws.note(Flaw::Mended("a sharp bend on a bridge"), span.road.id);
        } else {
            flaws.note(Flaw::Skipped("a sharp bend on a bridge"), span.road.id);
        }
    }
    (cache.ground, cache.model.warnings) = (ground, warnings);
    built
}
