//! Paving inside a closed wall.

use glam::Vec3;

use super::settings::{Detail, Masonry};
use crate::geometry::mesh::Bounds;
use crate::scenery::builder::Builder;
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{Curve, divide, parts, plan_distance};
use crate::scenery::material::Part;
use crate::scenery::outline::{cover, encloses};

/// It lies this far above the ground, in m, which a ball rolls over.
const RAISED: f32 = 0.04;
/// On a terrain it has at most this many heights along a side.
const FINEST: f32 = 40.0;

#[derive(PartialEq)]
pub struct Courtyard {
    /// The foot of the wall.
    pub outline: Curve,
    pub masonry: Masonry,
    pub follows_terrain: bool,
}

impl AssemblyInputs for Courtyard {
    fn build(&self, out: &mut Builder<'_>) {
        let (bounds, material) = (Bounds::of(self.outline.points()), self.masonry.material(Part::Courtyard));
        let lifted = |out: &mut Builder<'_>, point: Vec3| {
            let ground = self.follows_terrain.then(|| out.sample(point)).flatten();
            point.with_y(ground.map_or(point.y, |found| found.surface) + RAISED)
        };
        let rim = [self.outline.points().map(|point| lifted(out, point)).collect::<Vec<_>>()];
        let (spacing, mut inner) = ((bounds.size() / FINEST).max(1.5), Vec::new());
        if self.follows_terrain {
            for x in divide(bounds.min.x..bounds.max.x, spacing) {
                for point in divide(bounds.min.z..bounds.max.z, spacing).map(|z| Vec3::new(x, bounds.min.y, z)) {
                    if encloses(&rim, point) && plan_distance(self.outline.nearest(point).point, point) > 0.3 * spacing
                    {
                        inner.push(vec![lifted(out, point)]);
                    }
                }
            }
        }
        let triangles = cover(&rim, &inner);
        for corners in &triangles {
            out.polygon(material.solid(), corners);
        }

        let (tile, extent) = (material.tile, bounds.extent());
        if self.masonry.detail == Detail::Low || !out.affords(extent.x * extent.z / tile.element_product(), "brick") {
            return;
        }
        // Each slab lies in the plane of the triangle that its middle is on.
        for corners in triangles {
            let (around, normal) = (Bounds::of(corners), (corners[1] - corners[0]).cross(corners[2] - corners[0]));
            let on_plane = |point: Vec3| point - Vec3::Y * (point - corners[0]).dot(normal) / normal.y;
            let (mut rng, own) = (self.masonry.chance(corners[0]), [corners.to_vec()]);
            for row in (around.min.z / tile.y).floor() as i32..=(around.max.z / tile.y) as i32 {
                let (z, shift) = ((row as f32 + 0.5) * tile.y, 0.5 * (row & 1) as f32);
                let joints = (around.min.x / tile.x).floor() as i32 - 1..(around.max.x / tile.x) as i32 + 2;
                for slab in parts(joints.map(|joint| (joint as f32 + shift) * tile.x)) {
                    let ends = [slab.start, slab.end].map(|x| Vec3::new(x, 0.0, z));
                    if encloses(&own, ends[0].midpoint(ends[1])) {
                        self.masonry.lay_slab(out, material.cladding(), ends.map(on_plane), tile.y, &mut rng);
                    }
                }
            }
        }
    }
}
