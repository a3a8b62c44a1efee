//! How far each particle may move before it can meet a collider or the ground; sixteen at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};

use super::Shape;
use super::collider::ColliderFrame;
use crate::base::wide::{Columns, LANES, Lanes, Wide, Wide3};
use crate::geometry::mesh::Bounds;
use crate::physics::soft::Particle;

pub(super) struct Clearances {
    blocks: Vec<Block>,
    /// A bit for each particle that has to be swept, as of the latest [`Self::look`].
    pub suspects: Vec<u16>,
}

#[derive(Clone, Copy, Default)]
struct Block {
    /// Where the particles were when their clearances were found.
    anchors: [Lanes; 3],
    /// In m. It is zero once a particle has left it.
    radii: Lanes,
}

impl Clearances {
    pub fn new(particles: usize) -> Self {
        let blocks = particles.div_ceil(LANES);
        Self { blocks: vec![Block::default(); blocks], suspects: vec![0; blocks] }
    }

    /// Gives every particle room of `reach` about where it is.
    pub fn anchor(&mut self, particles: &[Particle], reach: f32) {
        dispatch!(Level::new(), simd => {
            for (block, particles) in self.blocks.iter_mut().zip(Particle::blocks(particles)) {
                Columns::load_some(simd, particles).first.store(&mut block.anchors);
                block.radii = Lanes([reach; LANES]);
            }
        });
    }

    /// Keeps that room `margin` away from a collider.
    pub fn avoid(&mut self, shape: &Shape, view: &ColliderFrame, margin: f32) {
        dispatch!(Level::new(), simd => {
            for block in &mut self.blocks {
                let points = Wide3::load(simd, &block.anchors) - Wide3::splat(simd, view.pivot.into());
                let radii = block.radii.load(simd);
                let distances = distances(shape, points.turned(&view.to_collider), radii + margin);
                radii.min(distances - margin).max(0.0).store_array(&mut block.radii.0);
            }
        });
    }

    pub fn stay_above(&mut self, ceiling: f32) {
        for Block { anchors: [_, heights, _], radii } in &mut self.blocks {
            radii.0.iter_mut().zip(heights.0).for_each(|(radius, y)| *radius = radius.min(y - ceiling).max(0.0));
        }
    }

    /// Finds the `suspects`, and returns how far any particle has strayed from its anchor.
    pub fn look(&mut self, particles: &[Particle]) -> f32 {
        dispatch!(Level::new(), simd => {
            let mut farthest = Wide::splat(simd, 0.0);
            let blocks = self.blocks.iter_mut().zip(&mut self.suspects);
            for ((block, suspects), particles) in blocks.zip(Particle::blocks(particles)) {
                let offsets = Columns::load_some(simd, particles).first - Wide3::load(simd, &block.anchors);
                let (strayed, radii) = (offsets.dot(offsets), block.radii.load(simd));
                let is_clear = strayed.simd_lt(radii * radii);
                is_clear.select(radii, Wide::splat(simd, 0.0)).store_array(&mut block.radii.0);
                *suspects = !(is_clear.to_bitmask() as u16) & (u16::MAX >> (LANES - particles.len()));
                farthest = strayed.simd_gt(farthest).select(strayed, farthest);
            }
            farthest.reduce_max().sqrt()
        })
    }
}

/// [`Shape::distance`], except that it may be zero inside a solid.
#[inline(always)]
fn distances<S: Simd>(shape: &Shape, points: Wide3<S>, limits: Wide<S>) -> Wide<S> {
    let simd = limits.simd;
    match shape {
        Shape::Plane => points.y,
        Shape::Sphere { radius } => points.dot(points).sqrt() - *radius,
        Shape::Box { half } => {
            let folded = Wide3 { x: points.x.abs(), y: points.y.abs(), z: points.z.abs() };
            let beyond = (folded - Wide3::splat(simd, *half)).max(Wide3::splat(simd, Vec3::ZERO));
            beyond.dot(beyond).sqrt()
        }
        Shape::Mesh { .. } => {
            let (mut lanes, mut found) = ([Lanes::default(); 3], limits.to_array());
            points.store(&mut lanes);
            mesh_distances(shape, &lanes, &Bounds::of(points.corners()), &mut found);
            Wide::load_array(simd, found)
        }
    }
}

/// Lowers each of the `limits` to its point's distance. The points are neighbours, so one search mostly clears all.
fn mesh_distances(shape: &Shape, [x, y, z]: &[Lanes; 3], around: &Bounds, limits: &mut [f32; LANES]) {
    let (center, spread) = (Vec3A::from(around.center()), 0.5 * around.extent().length());
    let from_center = shape.distance(center, limits.iter().copied().fold(0.0, f32::max) + 1.01 * spread);
    for (lane, limit) in limits.iter_mut().enumerate() {
        let point = Vec3A::new(x.0[lane], y.0[lane], z.0[lane]);
        if from_center - point.distance(center) < *limit {
            *limit = shape.distance(point, *limit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::mesh::Primitive;

    #[test]
    fn wide_distances_match_scalar_ones_up_to_their_limits() {
        let mut rng = fastrand::Rng::with_seed(9);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32()) - 0.5;
        let torus = Shape::mesh(Primitive::Torus.model(100).mesh);
        for shape in [Shape::Plane, Shape::Sphere { radius: 0.4 }, Shape::Box { half: Vec3::new(0.1, 0.5, 0.3) }, torus]
        {
            for _ in 0..200 {
                let (center, limit) = (2.0 * random(), random().length());
                let points: [Vec3A; LANES] = std::array::from_fn(|_| center + 0.3 * random());
                let lanes = [0, 1, 2].map(|axis| Lanes(points.map(|point| point[axis])));
                let found = dispatch!(Level::new(), simd => {
                    distances(&shape, Wide3::load(simd, &lanes), Wide::splat(simd, limit)).to_array()
                });
                for (point, found) in points.into_iter().zip(found) {
                    assert!((found.clamp(0.0, limit) - shape.distance(point, limit).clamp(0.0, limit)).abs() < 1e-6);
                }
            }
        }
    }
}
