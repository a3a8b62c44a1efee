//! The materials of scenery, and the UVs that go with them, whatever the format.

use std::sync::Arc;

use glam::{Vec2, Vec3, vec2};
use rustc_hash::FxHashMap;

use super::pattern::{CELLS, Pattern, ROAD};
use crate::base::param::Field;
use crate::geometry::mesh::Texture;
use crate::scene::Structure;
use crate::scenery::{DASH, ResolvedBatch, SceneryMesh, SceneryVertex, Substance};

/// A material, and the batches that have it.
pub(super) struct ExportMaterial<'a> {
    /// Such as `outer.wall`. A part with several materials has one entry for each.
    pub name: String,
    /// sRGB. It multiplies the texture.
    pub color: Vec3,
    pub substance: Substance,
    pub texture: Option<Arc<Texture>>,
    /// Each with its surface, whose UVs suit the texture.
    pub batches: Vec<(ResolvedBatch<'a>, SceneryMesh)>,
}

/// A cache of the textures that have been generated for patterns.
#[derive(Default)]
pub(super) struct PatternCache(FxHashMap<Pattern, Arc<Texture>>);

impl PatternCache {
    pub fn of<'a>(&mut self, structure: &'a Structure) -> Vec<ExportMaterial<'a>> {
        let mut finishes: Vec<ExportMaterial<'a>> = Vec::new();
        for shown in structure.shown() {
            let (material, pattern) = (shown.material, pattern_of(&shown));
            let mut surface = SceneryMesh::default();
            surface
                .add(&shown.batch.surface, |vertex| SceneryVertex { uv: mapped(vertex.uv, &shown, pattern), ..vertex });
            let is_alike = |other: &ResolvedBatch<'_>| {
                (other.material.part, other.material.substance, other.material.color)
                    == (material.part, material.substance, material.color)
                    && other.assembly.travel == shown.assembly.travel
            };
            if let Some(known) = finishes.iter_mut().find(|known| is_alike(&known.batches[0].0)) {
                known.batches.push((shown, surface));
                continue;
            }
            let plain = format!("{}.{}", structure.name, material.part.name());
            let names = [plain.clone(), format!("{plain}.{}", material.substance.value().unquoted())];
            let name = names
                .into_iter()
                .chain((2..).map(|number| format!("{plain}.{number}")))
                .find(|name| finishes.iter().all(|known| known.name != *name));
            let drawn =
                pattern.map(|pattern| self.0.entry(pattern).or_insert_with(|| pattern.texture().into()).clone());
            let color = if let Some(Pattern::Road(_)) = pattern {
                (material.color.0 / ROAD).min(Vec3::ONE)
            } else {
                material.color.0
            };
            let texture = shown.texture.cloned().or(drawn);
            finishes.push(ExportMaterial {
                name: name.unwrap_or(plain),
                color,
                substance: material.substance,
                texture,
                batches: vec![(shown, surface)],
            });
        }
        finishes
    }
}

fn pattern_of(ResolvedBatch { material, .. }: &ResolvedBatch<'_>) -> Option<Pattern> {
    match material.substance {
        Substance::Masonry => Some(Pattern::Courses),
        Substance::Shingles => Some(Pattern::Shingles),
        _ => (material.has_lanes() && material.tile.y > 0.0).then_some(Pattern::Road(material.tile.y as u32)),
    }
}

/// With no pattern and no texture, a UV stays in metres.
fn mapped(
    uv: Vec2,
    ResolvedBatch { batch, material, texture, .. }: &ResolvedBatch<'_>,
    pattern: Option<Pattern>,
) -> Vec2 {
    match pattern {
        Some(Pattern::Road(_)) => uv / vec2(DASH, material.tile.element_product()),
        // A single brick shows the inside of one in the texture, so that it can share its core's material.
        Some(_) if batch.is_unit => (0.15 + 0.7 * uv) / CELLS,
        Some(_) => uv / (CELLS * material.tile),
        None if texture.is_some() && !batch.is_unit => uv / material.tile,
        None => uv,
    }
}
