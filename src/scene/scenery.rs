//! From the tables of bridges, walls, keeps, gates and towns to scenery.

use std::sync::Arc;

use glam::Vec3;

use super::Scene;
use super::cache::Cache;
use super::tables::ColliderKind;
use crate::base::error::{Error, Result};

use super::Structure;
use crate::formats::files;
use crate::geometry::mesh::Texture;
use crate::geometry::terrain::Terrain;
use crate::scene::Table;
use crate::scenery::{BuildCache, CustomPiece, Design, Ground, MOST_INSTANCES, SceneryModel};
use crate::scenery::{SceneryAddress, SceneryKind};

impl Scene {
    /// The height of the highest plane that is level.
    pub(crate) fn floor(&self) -> Option<f32> {
        let planes = self.colliders.values().filter(|own| {
            own.source.mesh.is_empty() && own.source.shape.is_none_or(|shape| shape == ColliderKind::Plane)
        });
        let level = planes.filter(|own| own.settings.rotation.with_y(0.0) == Vec3::ZERO);
        level.map(|own| own.settings.position.unwrap_or_default().y).reduce(f32::max)
    }

    /// Of the `earlier` scenery it keeps every assembly that still holds.
    pub(super) fn build_scenery(
        &self,
        cache: &mut Cache,
        terrain: Option<&Terrain>,
        earlier: &[Structure],
    ) -> Result<Vec<Structure>> {
        let (ground, mut room) = (Ground { terrain, floor: self.floor() }, MOST_INSTANCES);
        let build = |design: &Design| {
            let SceneryAddress { kind, name, .. } = &design.site;
            let earlier = earlier.iter().find(|structure| structure.site == design.site);
            let made = cache.supply(self, design).and_then(|()| {
                let earlier = earlier.map_or(&[][..], |earlier| &earlier.model.assemblies);
                // A town has its own ground, unless that is the terrain.
                let ground = if *kind == SceneryKind::City
                    && !(self.has_sandy_town() && self.city().is_some_and(|first| first.0 == name))
                {
                    Ground::default()
                } else {
                    ground
                };
                let mut build_cache =
                    BuildCache { ground, assets: &cache.assets, earlier, room, model: SceneryModel::default() };
                design.generate(&mut build_cache, &self.scenery)?;
                room = build_cache.room;
                Ok(build_cache.model)
            });
            let blame = |error: Error| error.within(format_args!("{} `{name}`", kind.name()));
            let model = made.map_err(|error| self.locate(&Table::Scenery(design.site.clone()), blame(error)))?;
            let is_shared = self.scenery.iter().any(|other| other.site.name == *name && other.site.kind != *kind);
            let label = if is_shared { format!("{}.{name}", kind.name()) } else { name.clone() };
            let state = design.live_group(&design.site).cloned().unwrap_or_default();
            Ok(Structure::new(design.site.clone(), label, Arc::new(model), state, earlier))
        };
        self.scenery.iter().map(build).collect()
    }
}

impl Cache {
    /// Reads the files that a design names.
    fn supply(&mut self, scene: &Scene, design: &Design) -> Result<()> {
        if let Some(settings) = design.city() {
            self.town(scene, &design.site.name, settings)?;
        }
        for (site, key, name) in design.files() {
            let path = format!("{}.{key}", site.group);
            if key == "texture" && !self.assets.textures.contains_key(&name) {
                let file = scene.find_file(&name);
                let texture = files::read(&file).and_then(Texture::new).map_err(|error| error.at(file.display()));
                self.assets.textures.insert(name, texture.map_err(|error| error.about(&path))?.into());
            } else if key.ends_with("mesh") && !self.assets.pieces.contains_key(&name) {
                let piece = self.model(&scene.path, &name).and_then(|imported| CustomPiece::new(&imported.model));
                self.assets.pieces.insert(name, piece.map_err(|error| error.instead_about(&path))?.into());
            }
        }
        Ok(())
    }
}
