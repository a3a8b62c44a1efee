//! Collects the textures of a model while it is read.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::imported::Imported;
use super::text;
use crate::base::error::Result;
use crate::geometry::mesh::Texture;
use crate::geometry::mesh::texture::MOST_TEXTURES;

#[derive(Default)]
pub(super) struct TextureSet {
    known: FxHashMap<String, u8>,
    textures: Vec<Arc<Texture>>,
    complaints: Vec<String>,
}

impl TextureSet {
    /// Returns the 1-based index of the texture called `name`, or 0 if it cannot be used. Each is read once.
    pub fn number(&mut self, name: &str, read: impl FnOnce() -> Result<Vec<u8>>) -> u8 {
        if let Some(&number) = self.known.get(name) {
            return number;
        }
        let mut number = 0;
        match (self.textures.len() < MOST_TEXTURES).then(|| read().and_then(Texture::new)) {
            Some(Ok(texture)) => {
                self.textures.push(Arc::new(texture));
                number = self.textures.len() as u8;
            }
            Some(Err(error)) => {
                self.complaints.push(format!("the texture {} is not used: {}", text::quoted(name), error.cause()))
            }
            None => self.complaints.push(format!("only the first {MOST_TEXTURES} textures are used")),
        }
        self.known.insert(name.into(), number);
        number
    }

    pub fn give_to(mut self, imported: &mut Imported, path: &Path) {
        self.complaints.dedup();
        imported.warnings.extend(self.complaints.iter().map(|complaint| format!("{}: {complaint}", path.display())));
        if self.textures.is_empty() {
            imported.model.paints.clear();
        }
        imported.model.textures = self.textures;
    }
}
