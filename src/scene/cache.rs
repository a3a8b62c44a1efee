//! What a scene keeps from one build to the next.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Shape;
use super::shape::load_model;
use super::tables::ColliderSource;
use crate::base::error::Result;
use crate::formats::files;
use crate::formats::model::{self, Imported};
use crate::geometry::animation::Animation;
use crate::scenery::SceneryAssets;

/// How a snapshot's scene begins the names of the models that a program gave, which have no files.
pub(super) const EMBEDDED: &str = "embedded-";

/// What a collider's `node` and `animation` choose of a glTF file.
#[derive(Clone)]
pub(super) struct ModelPart {
    pub model: Arc<Imported>,
    pub animation: Option<Arc<Animation>>,
}

#[derive(Clone, Default)]
pub(super) struct Cache {
    /// By what the `mesh` key says.
    pub models: FxHashMap<String, Arc<Imported>>,
    /// By the `mesh` key, and the other keys that decide a shape, as text.
    pub shapes: FxHashMap<(String, String), Shape>,
    /// By [`ColliderSource::part`].
    pub parts: FxHashMap<[String; 3], ModelPart>,
    pub assets: SceneryAssets,
}

impl Cache {
    /// The model that a `mesh` key of the scene in `scene_file` names.
    pub fn model(&mut self, scene_file: &Path, name: &str) -> Result<Arc<Imported>> {
        if let Some(model) = self.models.get(name) {
            return Ok(model.clone());
        }
        let folder = scene_file.parent().unwrap_or(Path::new(""));
        let imported = Arc::new(load_model(folder, name).map_err(|error| error.about("mesh"))?);
        self.models.insert(name.into(), imported.clone());
        Ok(imported)
    }

    /// The model of a collider that has a `mesh`, and its motion.
    pub fn part(&mut self, scene_file: &Path, source: &ColliderSource) -> Result<ModelPart> {
        let Some(key) = source.part() else {
            return Ok(ModelPart { model: self.model(scene_file, &source.mesh)?, animation: None });
        };
        if let Some(part) = self.parts.get(&key) {
            return Ok(part.clone());
        }
        let file = files::find(scene_file.parent().unwrap_or(Path::new("")), &source.mesh);
        let (model, animation) =
            model::load_part(&file, &source.node, &source.animation).map_err(|error| error.about("mesh"))?;
        let part = ModelPart { model: model.into(), animation: animation.map(Arc::new) };
        self.parts.insert(key, part.clone());
        Ok(part)
    }
}
