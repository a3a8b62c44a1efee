//! Packs a skin into the buffer layout that skin.wgsl describes.

use glam::Vec3;

use super::weights::{Blend, INFLUENCES};
use super::{Binding, Skin};
use crate::geometry::mesh::groups::Buckets;

/// A facet is its three particles, its `crushed`, and its share as three columns.
pub(crate) const FACET_WORDS: usize = 3 + 1 + 9;
/// A blend is its vertices of the cage, their weights, the lever, the normal at rest and the colour.
pub(crate) const BLEND_WORDS: usize = 2 * INFLUENCES + 3 + 3 + 1;

impl Skin {
    /// Returns where the cage and the blends start in `words`. `particle_of` renumbers the cage's vertices.
    pub fn pack(&self, particle_of: &[u32], words: &mut Vec<u32>) -> [u32; 2] {
        let bits = |vector: Vec3| vector.to_array().map(f32::to_bits);
        let facets = self.frames.facets();
        let corners = Buckets::new(particle_of.len(), facets.iter().flat_map(|facet| facet.particles).zip(0..));
        let mut entries = Vec::with_capacity(5 * particle_of.len() + 1);
        for (vertex, &particle) in particle_of.iter().enumerate() {
            let rest = if let Binding::Blended { rest, .. } = &self.binding { rest[vertex] } else { Vec3::ZERO };
            entries.extend([words.len() as u32, particle].into_iter().chain(bits(rest)));
            for &corner in corners.of(vertex as u32) {
                let facet = &facets[corner as usize / 3];
                words.extend(facet.particles.map(|vertex| particle_of[vertex as usize]));
                words.push(facet.crushed.to_bits());
                words.extend(facet.shares[corner as usize % 3].to_cols_array().map(f32::to_bits));
            }
        }
        let cage = words.len() as u32;
        words.extend(entries.into_iter().chain([cage]));

        let blends = words.len() as u32;
        for (index, (&source, &normal)) in self.drawn.source.iter().zip(&self.normals).enumerate() {
            let Blend { particles, weights, lever } = match &self.binding {
                Binding::Blended { blends, .. } => blends[source as usize],
                Binding::Exact(riders) => {
                    let mut blend = Blend { lever: riders[source as usize].offset, ..Blend::default() };
                    (blend.particles[0], blend.weights[0]) = (riders[source as usize].particle, 1.0);
                    blend
                }
            };
            words.extend(particles.into_iter().chain(weights.map(f32::to_bits)).chain(bits(lever)).chain(bits(normal)));
            words.push(u32::from_le_bytes(crate::geometry::mesh::color_bytes(self.drawn.colors.get(index))));
        }
        [cage, blends]
    }
}
