//! Following the scene's files as they change on disk.

use std::sync::Arc;

use super::{Notice, Sandbox};
use crate::app::library::Opened;
use crate::base::error::Result;

impl Sandbox {
    /// Returns whether one of the scene's files has changed.
    pub(in crate::app) fn watch_files(&mut self) -> bool {
        let has_changed = self.watch.has_settled();
        self.changes_on_disk += u64::from(has_changed);
        has_changed
    }

    /// Takes on what has changed in the same scene, read again. Edits made in the window stay, unless the file has
    /// changed the same key.
    pub(in crate::app) fn reload(&mut self, Opened { scene: read, world, mut watch, .. }: Opened) -> Result<()> {
        // A script, like a snapshot, has meaning only from the start.
        let starts_over = read.is_snapshot() || !read.has_script_of(&self.on_disk);
        let merged = if read.is_snapshot() { read.clone() } else { read.with_edits(&self.on_disk, &self.scene) };
        if starts_over {
            let world = if merged.differences(&read).is_empty() { world } else { merged.build()? };
            self.start_over("the reload", world)?;
        } else {
            let past = self.present(true);
            self.stop_recording()?;
            merged.update_with_files(&self.scene, &self.watch.changed, &mut self.world)?;
            self.remember("the reload", None, past);
        }
        self.views += u64::from(merged.camera != self.scene.camera);
        watch.add(merged.files().into_iter().filter(|_| !merged.is_snapshot()));
        (self.scene, self.on_disk, self.watch) = (Arc::new(merged), Arc::new(read), watch);
        self.saved = self.on_disk.clone();
        self.notice = Some(Notice::News(format!("Read {} again.", self.source.name())));
        self.after_jump();
        Ok(())
    }
}
