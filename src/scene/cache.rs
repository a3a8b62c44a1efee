//! What a scene keeps from one build to the next.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Shape;
use super::shape::load_model;
use crate::base::error::Result;
use crate::formats::model::Imported;
use crate::scenery::SceneryAssets;

/// How a snapshot's scene begins the names of the models that a program gave, which have no files.
pub(super) const EMBEDDED: &str = "embedded-";

#[derive(Clone, Default)]
pub(super) struct Cache {
    /// By what the `mesh` key says.
    pub models: FxHashMap<String, Arc<Imported>>,
    /// By the `mesh` key, and the other keys that decide a shape, as text.
    pub shapes: FxHashMap<(String, String), Shape>,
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
}
