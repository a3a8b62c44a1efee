//! How far each particle may move before it can meet a collider or the ground; sixteen at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::collider::ColliderFrame;
use super::shape::ColliderGeometry;
use crate::base::wide::{Columns, LANES, Lanes, Wide, Wide3};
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
    pub fn avoid(&mut self, shape: &ColliderGeometry, view: &ColliderFrame, margin: f32) {
        dispatch!(Level::new(), simd => {
            for block in &mut self.blocks {
                let points = Wide3::load(simd, &block.anchors) - Wide3::splat(simd, view.pivot.into());
                let radii = block.radii.load(simd);
                let distances = shape.wide_distances(points.turned(&view.to_collider), radii + margin);
                radii.min(distances - margin).max(0.0).store_array(&mut block.radii.0);
            }
        });
    }

    pub fn stay_above(&mut self, ceiling: f32) {
        for Block { anchors: [_, heights, _], radii } in &mut self.blocks {
            for (radius, y) in radii.0.iter_mut().zip(heights.0) {
                *radius = radius.min(y - ceiling).max(0.0);
            }
        }
    }

    /// Leaves a particle no room.
    pub fn deny(&mut self, particle: usize) {
        self.blocks[particle / LANES].radii.0[particle % LANES] = 0.0;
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
