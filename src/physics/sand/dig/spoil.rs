//! Where dug sand goes: ahead of what pushes it, or loose on top of what has come under it.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::solid::Solid;
use crate::geometry::terrain::{Mark, Terrain};
use crate::physics::sand::Soil;
use crate::physics::sand::grains::{Grains, deposit};

/// Sand that is pushed rises over so many times its depth ahead, and slides on from there.
const WEDGE: f64 = 1.0;
/// It is laid down at no more than so many points.
const MOST_POINTS: f64 = 16.0;
/// An automatic grain size grows until so many grains reach across what digs, so that a scoop holds some thousands.
const GRAINS_ACROSS: f64 = 28.0;
/// What is longer than so many grains would carry millions, and only pushes sand aside.
const MOST_ACROSS: f64 = 200.0;
/// The most grains that one column becomes; they are made larger instead.
const MOST_GRAINS: f64 = 4096.0;
/// Grains stray from their lattice by up to this share of a grain's size.
const JITTER: f64 = 0.04;
/// A blow loosens sand up to so many times as far as what it hits is wide.
const FARTHEST_SHOCK: f64 = 3.0;
/// What it leaves of a tower falls too, if that is thinner than this share of its reach and twice as high.
const THINNEST_SHELL: f64 = 0.6;

/// The state that digging changes.
pub(in crate::physics::sand) struct Site<'a> {
    pub terrain: &'a mut Terrain,
    pub grains: &'a mut Grains,
    pub soil: &'a Soil,
    /// The length of the step.
    pub seconds: f64,
    /// The largest grain size that digging may choose, and the largest that it has.
    pub coarsest: f64,
    pub grain_size: f64,
}

/// Sand that has been cut from a vertex.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub vertex: u32,
    /// In m³ and in m.
    pub volume: f64,
    pub depth: f64,
    /// Of what pushes it.
    pub velocity: DVec2,
}

impl Slice {
    /// Lays it on the free ground that lies ahead within `reach`. Returns `false` if there is none.
    pub fn push(&self, terrain: &mut Terrain, spacing: f64, reach: f64) -> bool {
        let (Some(way), from) = (self.velocity.try_normalize(), terrain.at(self.vertex)) else { return false };
        let mut face = terrain.face_at(self.vertex);
        let mut is_free = |terrain: &mut Terrain, at: DVec2| {
            let spot = terrain.contains(at).then(|| terrain.fine_spot(at, face))?;
            face = spot.face;
            terrain.face_points(face).iter().all(|corner| corner.is_free()).then_some(face)
        };
        let mut strides = (1..=(reach / spacing) as u32 + 3).map(|stride| from + way * (spacing * f64::from(stride)));
        let Some(start) = strides.find(|&at| is_free(terrain, at).is_some()) else { return false };
        let count = (WEDGE * self.depth / spacing).ceil().clamp(2.0, MOST_POINTS);
        let stride = way * (WEDGE * self.depth / count).max(spacing);
        let points = (0..count as u32).map(|index| (start + stride * f64::from(index), count - f64::from(index)));
        let points: Vec<_> = points.map_while(|(at, weight)| Some((at, is_free(terrain, at)?, weight))).collect();
        let total: f64 = points.iter().map(|point| point.2).sum();
        for &(at, face, weight) in &points {
            let spot = terrain.locate(at, face);
            deposit(terrain, &spot, self.volume * weight / total);
            for corner in terrain.net.corners(spot.face) {
                terrain.mark(corner, Mark::Broken, true);
            }
        }
        !points.is_empty()
    }
}

impl Site<'_> {
    /// Makes grains of the sand that stood over a `solid` at a vertex, up to `height`, where it was. They take at most the
    /// `volume`. Returns what they have taken.
    pub(super) fn loosen(&mut self, solid: &Solid<'_>, vertex: u32, [top, height]: [f64; 2], volume: f64) -> f64 {
        let (terrain, center) = (&*self.terrain, self.terrain.at(vertex));
        let size = (solid.size / GRAINS_ACROSS).min(self.coarsest).max(self.grain_size);
        if solid.size > MOST_ACROSS * size {
            return 0.0;
        }
        let side = size.max((volume / MOST_GRAINS).cbrt());
        let others: Vec<_> = terrain.net.neighbours(vertex).map(|other| terrain.at(other)).collect();
        let reach =
            0.6 * others.iter().map(|other| other.distance(center)).fold(0.0, f64::max).min(4.0 * terrain.resolution());
        let [low, high] = [center - reach, center + reach].map(|corner| (corner / side).round().as_i64vec2());
        let mut places = Vec::new();
        // All columns share one lattice, so that the grains of neighbours do not overlap.
        for at in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |z| DVec2::new(x as f64, z as f64) * side)) {
            if at.distance(center) > reach || others.iter().any(|other| other.distance(at) < center.distance(at)) {
                continue;
            }
            let spans: Vec<_> = solid.spans(at).collect();
            let floor = spans.first().map_or(top, |span| span.top);
            let levels = (0..).map(|level| floor + side * (0.55 + f64::from(level))).take_while(|&y| y < height);
            let is_clear =
                |y: &f64| spans.iter().all(|span| *y < span.under - 0.5 * side || *y > span.top + 0.5 * side);
            places.extend(levels.filter(is_clear).map(|y| DVec3::new(at.x, y, at.y)));
        }
        places.sort_by(|a, b| a.y.total_cmp(&b.y));
        places.truncate((volume / side.powi(3)) as usize);
        for &place in &places {
            self.grain_size = size;
            let jitter = (JITTER * side * self.grains.in_disc()).extend(0.0).xzy();
            self.grains.lay(self.terrain, place + jitter, side.powi(3));
        }
        places.len() as f64 * side.powi(3)
    }

    /// A blow breaks the cohesion of the sand around these `slices`, which then slumps. Its pressure `ρ v²` falls with the
    /// square of the distance, and breaks what it exceeds.
    pub(super) fn shock(&mut self, slices: &[Slice]) {
        let (terrain, cohesion) = (&mut *self.terrain, self.soil.cohesion());
        let volume: f64 = slices.iter().map(|slice| slice.volume).sum();
        if cohesion == 0.0 || volume <= 0.0 {
            return;
        }
        let speed = slices.iter().map(|slice| slice.velocity.length() * slice.volume).sum::<f64>() / volume;
        let width = volume.cbrt();
        let radius = width * (speed * (self.soil.bearing.density / cohesion).sqrt()).min(FARTHEST_SHOCK);
        let center = slices.iter().map(|slice| terrain.at(slice.vertex) * slice.volume).sum::<DVec2>() / volume;
        let (shell, outer) = (THINNEST_SHELL * radius, (1.0 + THINNEST_SHELL) * radius);
        for vertex in terrain.vertices_near([center - outer, center + outer].map(|corner| terrain.clamp(corner))) {
            let (point, offset) = (terrain.point(vertex), terrain.at(vertex) - center);
            let beyond = || terrain.height(center + offset.normalize_or_zero() * outer);
            let topples = || offset.length() < outer && beyond().is_some_and(|foot| point.height - foot > 2.0 * shell);
            if !point.is(Mark::Broken) && (offset.length() < radius || topples()) {
                terrain.mark(vertex, Mark::Broken, true);
                terrain.raise(vertex, 0.0);
            }
        }
    }
}
