//! Round arches through masonry, for a bridge's vaults and a gate's passage.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{Vec2, Vec3};

use super::builder::{Builder, Slice};
use super::curve::{Curve, Station, middle, parts, split};
use super::material::PartMaterial;
use super::model::Placement;

const FACETS: u32 = 16;

/// A half circle in the upright surface along a curve.
#[derive(Clone, Copy)]
pub struct Arch {
    /// Along the curve.
    pub center: f32,
    pub radius: f32,
    /// The world height of its springing line.
    pub spring: f32,
}

impl Arch {
    /// A point of the arch, as a distance along the curve and a world height.
    fn point(&self, angle: f32, radius: f32) -> Vec2 {
        Vec2::new(self.center - radius * angle.cos(), self.spring + radius * angle.sin())
    }

    /// The masonry over a `range` of it, up to the height that `top` gives.
    pub fn slices(
        &self,
        curve: &Curve,
        range: Range<f32>,
        laterals: [f32; 2],
        top: impl Fn(&Station) -> f32,
    ) -> Vec<Slice> {
        let facets = split(0.0..PI, FACETS).map(|angle| self.point(angle, self.radius).x);
        let slice = |station: &Station| {
            let rise = (self.radius.powi(2) - (station.along - self.center).powi(2)).max(0.0).sqrt();
            Slice::new(station, laterals, [self.spring + rise, top(station)])
        };
        curve.stations(range, facets).iter().map(slice).collect()
    }

    /// A ring of stones of this `size` at each of the `layers`, which are ranges of offsets. They stand a little into
    /// the opening, and so hide its facets.
    pub fn ring(&self, out: &mut Builder<'_>, material: PartMaterial, curve: &Curve, size: Vec2, layers: &[[f32; 2]]) {
        // An odd number, so that one is the keystone.
        let count = 2 * (0.5 * PI * self.radius / size.x).clamp(2.0, 200.0) as u32 + 1;
        let radius = self.radius + 0.5 * size.y - 0.02 * self.radius.min(3.0);
        for (stone, &[left, right]) in
            parts(split(0.0..PI, count)).flat_map(|stone| layers.iter().map(move |layer| (stone.clone(), layer)))
        {
            let place = |angle: f32, radius: f32| -> Vec3 {
                let point = self.point(angle, radius);
                curve.at(point.x).level(left.midpoint(right), point.y)
            };
            let outward = place(middle(&stone), radius + 1.0) - place(middle(&stone), radius);
            let ends = [stone.start, stone.end].map(|angle| place(angle, radius));
            let mut block = Placement::beam(ends, outward, size.y, right - left);
            // Each block stands in for a wedge, so it is as long as the ring's outer edge needs and overlaps its
            // neighbours on the inside. Every second one is a little wider, to avoid z-fighting.
            block.scale.x *= 1.0 + 0.45 * size.y / radius;
            block.scale.z += 0.02 * ((middle(&stone) / PI * count as f32) as u32 % 2) as f32;
            out.blocks(material).push(block);
        }
    }
}
