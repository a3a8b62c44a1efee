//! Shapes as signed distances (metres, negative inside), and ways to blend them.

use glam::{DVec3, dvec3};

/// A model that stands on y = 0.
pub struct Sculpture {
    pub name: &'static str,
    /// Need only be close to a true distance near the surface.
    pub distance: fn(DVec3) -> f64,
    /// The sRGB colour at a point of the surface.
    pub paint: fn(DVec3) -> DVec3,
    /// How far an edge may sag from the surface, in metres. Halving it about doubles the vertices.
    pub tolerance: f64,
    /// The shortest and the longest edge to aim for, in metres.
    pub edges: [f64; 2],
}

impl Sculpture {
    fn gradient(&self, point: DVec3) -> DVec3 {
        const STEP: f64 = 1e-5;
        let slope = |axis: DVec3| (self.distance)(point + STEP * axis) - (self.distance)(point - STEP * axis);
        dvec3(slope(DVec3::X), slope(DVec3::Y), slope(DVec3::Z)) / (2.0 * STEP)
    }

    pub fn normal(&self, point: DVec3) -> DVec3 {
        self.gradient(point).normalize_or_zero()
    }

    /// Moves a nearby point onto the surface, by Newton's method.
    pub fn project(&self, point: DVec3) -> DVec3 {
        (0..3).fold(point, |point, _| {
            let gradient = self.gradient(point);
            point - (self.distance)(point) * gradient / gradient.length_squared().max(0.1)
        })
    }
}

/// The field's value over its gradient's length, which is the distance to first order.
pub fn ellipsoid(point: DVec3, center: [f64; 3], radii: [f64; 3]) -> f64 {
    let radii = DVec3::from(radii);
    let unit = (point - DVec3::from(center)) / radii;
    (unit.length() - 1.0) / (unit.normalize_or(DVec3::X) / radii).length()
}

/// A rod with round ends, whose radius runs from `radii[0]` at `start` to `radii[1]` at `end`.
pub fn limb(point: DVec3, start: [f64; 3], end: [f64; 3], radii: [f64; 2]) -> f64 {
    let (offset, axis) = (point - DVec3::from(start), DVec3::from(end) - DVec3::from(start));
    let along = (offset.dot(axis) / axis.length_squared()).clamp(0.0, 1.0);
    offset.distance(along * axis) - (radii[0] + along * (radii[1] - radii[0]))
}

/// The union, with a fillet wherever the two distances are within `blend`. Its curvature is continuous.
pub fn join(a: f64, b: f64, blend: f64) -> f64 {
    let overlap = (1.0 - (a - b).abs() / blend).max(0.0);
    a.min(b) - overlap * overlap * overlap * blend / 6.0
}

/// `solid` less `hole`, with a rounded rim.
pub fn carve(solid: f64, hole: f64, blend: f64) -> f64 {
    -join(-solid, hole, blend)
}

/// How much paint a shape leaves at `distance`: 1 inside, 0 outside, easing over `feather` either side.
pub fn coverage(distance: f64, feather: f64) -> f64 {
    let t = (0.5 - 0.5 * distance / feather).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
