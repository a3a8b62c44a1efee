//! Procedural height fields.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::field::{DEFAULT_SIZE, HeightField, Options};
use super::noise::Noise;
use crate::geometry::delaunay;
use crate::geometry::tin::{Tin, corners, stretch_heights};

/// Dunes are sampled more coarsely than asked, rather than with many more vertices than this.
const MOST_DUNE_VERTICES: f64 = 250_000.0;
/// The distance between the rows of a triangular lattice of unit spacing: √3 / 2.
const ROW: f64 = 0.866_025_403_784_438_6;
/// Along the longer side of a hill or a valley.
const LANDFORM_CELLS: f64 = 90.0;
const RIDGES: f64 = 3.0;
/// The fraction of a dune's length that faces the wind.
const WINDWARD: f64 = 0.7;
/// The steepest slope at the automatic amplitude, in degrees: dry sand rests on it.
const STEEPEST: f64 = 29.0;
/// The largest automatic amplitude, as a fraction of the longer side.
const TALLEST: f64 = 0.08;

/// A level rectangle of two triangles.
pub(crate) fn flat(options: &Options) -> HeightField {
    let size = size_of(options);
    let points = corners(-size / 2.0, size / 2.0).map(|at| DVec3::new(at.x, options.height, at.y)).to_vec();
    HeightField {
        tin: Tin { points, triangles: vec![[0, 1, 2], [0, 2, 3]] },
        spacing: size.min_element(),
        summary: format!("flat, {} by {} m", size.x, size.y),
        warnings: Vec::new(),
    }
}

/// Sinuous ridges shaped by a wind along +x. Opposite sides match.
pub(crate) fn dunes(options: &Options) -> HeightField {
    let size = size_of(options);
    let coarsest = size.x / (8.0 * RIDGES);
    // The second term bounds the border of a thin strip.
    let finest = (size.element_product() / (ROW * MOST_DUNE_VERTICES)).sqrt().max(size.max_element() / 20_000.0);
    let spacing = options.resolution.min(coarsest).max(finest);

    let mut rng = Rng::with_seed(options.seed.into());
    let aspect = size / size.x;
    let [bends, wiggles, crests] = [2.0, 4.0, 3.0].map(|cells| Noise::new(aspect * cells, &mut rng));
    let [start, sway_start] = [rng.f64(), rng.f64()];
    let sways = (1.6 * aspect.y).round().max(1.0);
    // A narrow strip has no room for its ridges to wind.
    let winding = aspect.y.min(1.0);
    let height = |at: DVec2| {
        let place = (at / size + 0.5).fract_gl();
        let sway = (TAU * (sways * place.y + place.x + sway_start)).sin();
        let shift = 0.5 * bends.at(place) + 0.12 * wiggles.at(place) + 0.07 * sway;
        let phase = (RIDGES * place.x + start + winding * shift).rem_euclid(1.0);
        let rise = (phase / WINDWARD).min((1.0 - phase) / (1.0 - WINDWARD));
        // Half straight, half eased: a crisp crest, and flanks of nearly one slope.
        let profile = 0.5 * rise + 0.5 * rise * rise * (3.0 - 2.0 * rise);
        profile * (1.0 + 0.5 * winding * crests.at(place))
    };
    let points = lattice(size / 2.0, spacing).into_iter().map(|at| DVec3::new(at.x, height(at), at.y)).collect();
    finish("dunes", points, spacing, options)
}

/// A level top, which covers nearly half of the width, and slopes all round it.
pub(crate) fn hill(options: &Options) -> HeightField {
    landform("hill", options, |place| (0.98 - place.length()) / 0.52)
}

/// Level banks at both ends of x, and a level bed that runs along z between them.
pub(crate) fn valley(options: &Options) -> HeightField {
    landform("valley", options, |place| (place.x.abs() - 0.3) / 0.4)
}

/// `rise` is given a place from −1 to 1 each way. The ground climbs smoothly as that goes from 0 to 1.
fn landform(name: &str, options: &Options, rise: impl Fn(DVec2) -> f64) -> HeightField {
    let size = size_of(options);
    let spacing = options.resolution.max(size.max_element() / LANDFORM_CELLS).min(size.min_element() / 4.0);
    let spacing = spacing.max(size.max_element() / 20_000.0);
    let bumps = Noise::new(size / size.max_element() * 7.0, &mut Rng::with_seed(options.seed.into()));
    let height = |at: DVec2| {
        let share = rise(2.0 * at / size).clamp(0.0, 1.0);
        let share = share + 0.7 * share * (1.0 - share) * bumps.at(at / size + 0.5);
        share * share * (3.0 - 2.0 * share)
    };
    let points = lattice(size / 2.0, spacing).into_iter().map(|at| DVec3::new(at.x, height(at), at.y)).collect();
    finish(name, points, spacing, options)
}

/// Exactly `options.points` vertices, scattered over rolling ground.
pub(crate) fn random(options: &Options) -> HeightField {
    let (size, count) = (size_of(options), options.points.max(4) as usize);
    // The spacing of a square grid of as many points: (x / spacing + 1)(z / spacing + 1) = count.
    let (sum, inner) = (size.element_sum(), count as f64 - 1.0);
    let spacing = (sum + (sum * sum + 4.0 * inner * size.element_product()).sqrt()) / (2.0 * inner);

    let mut rng = Rng::with_seed(options.seed.into());
    let [hills, bumps] = [2.0, 5.0].map(|cells| Noise::new(size / size.max_element() * cells, &mut rng));
    let level = |at: DVec2| DVec3::new(at.x, 0.0, at.y);
    let mut points = Vec::with_capacity(count);
    let corners = corners(-size / 2.0, size / 2.0);
    for (side, &from) in corners.iter().enumerate() {
        let along = corners[(side + 1) % 4] - from;
        let steps = ((along.length() / spacing) as usize).clamp(1, count / 2 - 1);
        points.push(level(from));
        points
            .extend((1..steps).map(|step| level(from + along * (step as f64 + 0.5 * rng.f64() - 0.25) / steps as f64)));
    }
    // A point very near the border would make a steep sliver with it.
    let inside = (size - spacing).max(size / 2.0);
    points.resize_with(count, || level(inside * (DVec2::new(rng.f64(), rng.f64()) - 0.5)));
    points.par_iter_mut().for_each(|point| {
        let place = DVec2::new(point.x, point.z) / size + 0.5;
        point.y = hills.at(place) + 0.2 * bumps.at(place);
    });
    finish("random points", points, spacing, options)
}

fn size_of(options: &Options) -> DVec2 {
    options.size.unwrap_or(DVec2::splat(DEFAULT_SIZE))
}

/// A triangular lattice through the origin, and border points that face each other across the rectangle.
fn lattice(half: DVec2, spacing: f64) -> Vec<DVec2> {
    let inside = half - spacing / 2.0;
    let (columns, rows) = ((inside.x / spacing).floor() as i64, (inside.y / (spacing * ROW)).floor() as i64);
    let mut points = corners(-half, half).to_vec();
    for x in (-columns..=columns).map(|column| column as f64 * spacing) {
        points.extend([DVec2::new(x, -half.y), DVec2::new(x, half.y)]);
    }
    for row in -rows..=rows {
        let z = row as f64 * spacing * ROW;
        points.extend([DVec2::new(-half.x, z), DVec2::new(half.x, z)]);
        let along = (-columns - 1..=columns).map(|column| (column as f64 + (row & 1) as f64 / 2.0) * spacing);
        points.extend(along.filter(|x| x.abs() <= inside.x).map(|x| DVec2::new(x, z)));
    }
    points
}

/// Triangulates `points` and brings their heights, in any unit, to the amplitude.
fn finish(name: &str, mut points: Vec<DVec3>, spacing: f64, options: &Options) -> HeightField {
    let size = size_of(options);
    stretch_heights(&mut points, 1.0);
    let mut tin = delaunay::triangulate(points).in_spatial_order();
    let gentle = || (TALLEST * size.max_element()).min(STEEPEST.to_radians().tan() / tin.steepest());
    let amplitude = options.amplitude.unwrap_or_else(gentle);
    for point in &mut tin.points {
        point.y = point.y * amplitude + options.height;
    }
    let summary = format!("{name}; {}", tin.describe());
    HeightField { tin, spacing, summary, warnings: Vec::new() }
}
