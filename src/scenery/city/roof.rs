//! A roof is the lowest of a few planes over the smallest rectangle round its building, so it fits any outline.

use std::f64::consts::FRAC_PI_4;

use glam::{DMat2, DVec2};

use super::plane::{Area, Ring, Segment, sides};
use crate::formats::geo::Rect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Flat,
    Gabled,
    Hipped,
    Pyramidal,
    Skillion,
    Gambrel,
    Mansard,
    Dome,
}

impl Shape {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "flat" => Self::Flat,
            "gabled" | "saltbox" | "pitched" => Self::Gabled,
            "hipped" | "half-hipped" => Self::Hipped,
            "pyramidal" | "cone" => Self::Pyramidal,
            "skillion" => Self::Skillion,
            "gambrel" | "round" => Self::Gambrel,
            "mansard" => Self::Mansard,
            "dome" | "onion" => Self::Dome,
            _ => return None,
        })
    }
}

/// The smallest rectangle round an outline that lies along one of its sides.
pub struct Frame {
    center: DVec2,
    /// Along its longer sides.
    ridge: DVec2,
    /// Half its length and half its width.
    pub half: DVec2,
}

impl Frame {
    pub fn around(area: &Area) -> Self {
        let outline = &area.rings[0];
        let along = |[from, to]: Segment| {
            let ridge = (to - from).normalize_or(DVec2::X);
            let axes = DMat2::from_cols(ridge, ridge.perp());
            let rect = Rect::of(outline.iter().map(|&corner| axes.transpose() * corner));
            let (center, half) = (axes * rect.center(), 0.5 * rect.size());
            if half.x >= half.y {
                Self { center, ridge, half }
            } else {
                Self { center, ridge: ridge.perp(), half: DVec2::new(half.y, half.x) }
            }
        };
        let frames = sides(outline).step_by(outline.len().div_ceil(32)).map(along);
        frames
            .min_by(|a, b| a.half.element_product().total_cmp(&b.half.element_product()))
            .unwrap_or_else(|| along([DVec2::ZERO, DVec2::X]))
    }
}

#[derive(Clone, Copy)]
struct Plane {
    slope: DVec2,
    /// Its height above the eaves at the roof's centre.
    middle: f64,
}

pub struct Roof {
    center: DVec2,
    planes: Vec<Plane>,
}

impl Roof {
    pub fn new(shape: Shape, &Frame { center, ridge, half }: &Frame, rise: f64) -> Self {
        // From the middle to the eaves, at 1, each line is at a − b·distance of the rise.
        let profile: &[[f64; 2]] = match shape {
            Shape::Flat => &[[0.0, 0.0]],
            Shape::Skillion => &[[0.5, 0.5]],
            Shape::Gambrel | Shape::Mansard => &[[1.0, 0.35], [3.0, 3.0]],
            Shape::Dome => &[[1.0, 0.2], [1.25, 0.85], [2.6, 2.6]],
            _ => &[[1.0, 1.0]],
        };
        let eighths: &[u8] = match shape {
            Shape::Flat | Shape::Skillion => &[2],
            Shape::Gabled | Shape::Gambrel => &[2, 6],
            Shape::Dome => &[0, 1, 2, 3, 4, 5, 6, 7],
            _ => &[0, 2, 4, 6],
        };
        // Hips are as steep as the sides, and so leave a ridge.
        let reach = if [Shape::Hipped, Shape::Mansard].contains(&shape) { DVec2::splat(half.y) } else { half };
        let plane = |eighth: u8, [a, b]: [f64; 2]| {
            let out = DVec2::from_angle(FRAC_PI_4 * f64::from(eighth)) / reach;
            Plane { slope: -rise * b * ridge.rotate(out), middle: rise * (a + b * out.x.abs() * (half.x - reach.x)) }
        };
        Self {
            center,
            planes: eighths.iter().flat_map(|&eighth| profile.iter().map(move |&line| plane(eighth, line))).collect(),
        }
    }

    fn over(&self, plane: &Plane, point: DVec2) -> f64 {
        plane.middle + plane.slope.dot(point - self.center)
    }

    /// Above the eaves.
    pub fn height(&self, point: DVec2) -> f64 {
        self.planes.iter().map(|plane| self.over(plane, point)).fold(f64::MAX, f64::min)
    }

    /// A convex polygon, or a segment, cut into the pieces that lie under each plane.
    pub fn facets<'a>(&'a self, polygon: &'a [DVec2]) -> impl Iterator<Item = Ring> + 'a {
        self.planes.iter().enumerate().map(move |(index, own)| {
            let others = self.planes[..index].iter().chain(&self.planes[index + 1..]);
            others.fold(polygon.to_vec(), |polygon, other| {
                let mut kept = Vec::new();
                for [from, to] in sides(&polygon) {
                    let [start, end] = [from, to].map(|point| self.over(other, point) - self.over(own, point));
                    if start >= 0.0 {
                        kept.push(from);
                    }
                    if start * end < 0.0 {
                        kept.push(from.lerp(to, start / (start - end)));
                    }
                }
                kept
            })
        })
    }
}
