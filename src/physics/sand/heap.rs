//! Where displaced sand goes: a bank around the hollow that it came from.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use crate::geometry::terrain::{Terrain, TerrainVertex};

/// A bank is at least this many spacings wide, so that it is smooth.
const NARROWEST: f64 = 3.0;
/// It is at most so many times as high as it is wide. On open ground it is an eighth as high as that, or less.
const HIGHEST: f64 = 2.0;
/// A wider or a longer bank is given vertices further apart than the resolution.
const WIDEST: f64 = 8.0;
const MOST_SPACINGS: f64 = 768.0;

/// Ground that has just been lowered, or raised.
pub(super) struct Hollow<'a> {
    /// In rising order.
    pub vertices: &'a [u32],
    /// What it lost, in m³; negative if it was raised.
    pub volume: f64,
    /// Zero for a bank of even height, up to a unit vector for one that lies ahead and to the sides.
    pub heading: DVec2,
    /// The least width of the bank, in m.
    pub spread: f64,
}

/// A vertex of the hollow's edge, and the way out of the hollow from there.
pub(super) struct Rim {
    pub vertex: u32,
    pub outward: DVec2,
}

impl Hollow<'_> {
    pub fn rim(&self, terrain: &Terrain) -> Vec<Rim> {
        let on_rim = |&vertex: &u32| {
            let outside = terrain.net.neighbours(vertex).filter(|other| self.vertices.binary_search(other).is_err());
            let ways = outside.map(|other| (terrain.at(other) - terrain.at(vertex)).normalize_or_zero());
            Some(Rim { vertex, outward: ways.reduce(|sum, way| sum + way)?.normalize_or_zero() })
        };
        self.vertices.iter().filter_map(on_rim).collect()
    }

    /// Puts the volume on the vertices around the hollow that are `free`, no steeper than about `slope`.
    pub fn bank(&self, terrain: &mut Terrain, rim: &[Rim], slope: f64, free: impl Fn(&TerrainVertex) -> bool) {
        let seeds: Vec<_> = rim.iter().map(|rim| rim.vertex).collect();
        let edge: Vec<_> = seeds.iter().map(|&vertex| terrain.at(vertex)).collect();
        let [low, high] = edge.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], &at| [low.min(at), high.max(at)]);
        let length = FRAC_PI_2 * (high - low).max(DVec2::splat(terrain.resolution())).element_sum();
        // A parabola of area a and width w starts at the slope 6a / w².
        let width = (6.0 * self.volume.abs() / (length * slope.min(1.0))).sqrt().max(self.spread);
        let spacing = terrain.spacing_for(length + 6.0 * width, MOST_SPACINGS).max(terrain.spacing_for(width, WIDEST));
        let width = width.max(NARROWEST * spacing);

        let edge = Points::new(edge);
        let mut takers = terrain.explore(&seeds, spacing, |terrain, vertex| {
            let point = terrain.point(vertex);
            let offset = point.at - edge.nearest(point.at)?;
            let out = offset.length() / width;
            if out >= 1.0 {
                return None;
            }
            let ahead = offset.normalize_or_zero().dot(self.heading);
            let weight = out * (1.0 - out) * (1.0 - 0.65 * (self.heading.length() - ahead));
            let takes = weight > 0.0 && point.is_free() && self.vertices.binary_search(&vertex).is_err();
            // The way out may lead over the top of a wall, which takes nothing itself.
            if takes && free(point) { Some(weight) } else { (offset.length() < 0.5 * spacing).then_some(0.0) }
        });
        takers.retain(|taker| taker.1 > 0.0);
        let room: f64 = takers.iter().map(|&(vertex, weight)| weight * terrain.share(vertex)).sum();
        // Where walls leave little room the bank would be a spike, so the rest goes back. No weight is over a quarter.
        let banked = self.volume.clamp(-4.0 * HIGHEST * width * room, 4.0 * HIGHEST * width * room);
        for &(vertex, weight) in &takers {
            terrain.raise(vertex, weight * banked / room);
        }
        if banked != self.volume {
            terrain.spread(self.vertices, self.volume - banked);
        }
    }
}

/// Points sorted by x, for nearest-neighbour queries.
struct Points(Vec<DVec2>);

impl Points {
    fn new(mut points: Vec<DVec2>) -> Self {
        points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
        Self(points)
    }

    fn nearest(&self, at: DVec2) -> Option<DVec2> {
        let (left, right) = self.0.split_at(self.0.partition_point(|point| point.x < at.x));
        let (mut least, mut nearest) = (f64::MAX, None);
        let mut try_point = |point: &DVec2| {
            if point.distance_squared(at) < least {
                (least, nearest) = (point.distance_squared(at), Some(*point));
            }
            (point.x - at.x).powi(2) <= least
        };
        _ = right.iter().all(&mut try_point);
        _ = left.iter().rev().all(&mut try_point);
        nearest
    }
}
