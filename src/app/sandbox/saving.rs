//! Taking results away: scenes, snapshots, stills, pictures and recordings.

use std::path::{Path, PathBuf};

use super::{Notice, Sandbox, lock};
use crate::device::Gpu;
use crate::error::Result;
use crate::export::{self, Recording};
use crate::files;
use crate::render::{Camera, Studio};

/// A recording in progress.
pub(super) struct Take {
    recording: Box<dyn Recording>,
    path: PathBuf,
    pub frames: u64,
}

/// How the window shows the world.
pub(in crate::app) struct Shot {
    pub gpu: Gpu,
    pub camera: Camera,
    /// In pixels.
    pub size: [u32; 2],
}

impl Sandbox {
    pub(super) fn has_unsaved_edits(&self) -> bool {
        self.is_dug || self.has_unsaved_keys()
    }

    pub(super) fn has_unsaved_keys(&self) -> bool {
        !std::sync::Arc::ptr_eq(&self.scene, &self.saved) && !self.scene.differences(&self.saved).is_empty()
    }

    pub(in crate::app) fn save_scene(&mut self, path: &Path) -> Result<()> {
        self.scene.save(path)?;
        (self.saved, self.source, self.watch) = (self.scene.clone(), self.source.beside(path), Default::default());
        self.watch.add([path.into()].into_iter().chain(self.scene.files()));
        let missing = self.scene.files().into_iter().find(|file| !file.is_file());
        self.tell_of(
            path,
            &match missing {
                Some(file) => {
                    format!(" It needs {}, which is not there; a snapshot needs no other file.", file.display())
                }
                None if self.is_dug => " Only a snapshot keeps what you have done to the sand.".into(),
                None => String::new(),
            },
        );
        Ok(())
    }

    pub(in crate::app) fn save_snapshot(&mut self, path: &Path) -> Result<()> {
        self.scene.save_snapshot(&mut self.world, path)?;
        (self.saved, self.is_dug) = (self.scene.clone(), false);
        self.watch.overlook_changes();
        self.tell_of(path, "");
        Ok(())
    }

    fn tell_of(&mut self, path: &Path, more: &str) {
        self.notice = Some(Notice::News(format!("Saved {}.{more}", path.display())));
    }

    fn studio(&self, shot: &Shot) -> Result<Studio> {
        Studio::new(&self.world, Some(&shot.gpu), shot.size, lock(&self.painter).insight)
    }

    /// A mesh or a picture, by the extension.
    pub(in crate::app) fn export(&mut self, path: &Path, shot: &Shot) -> Result<()> {
        export::check_target(path, &[], &self.scene.files())?;
        self.world.recall();
        match files::extension(path).as_str() {
            "png" => self.studio(shot)?.shoot(&mut self.world, &shot.camera, path),
            _ => export::still(&self.world, path),
        }?;
        self.tell_of(path, "");
        self.hold();
        Ok(())
    }

    /// Plays, and records every step until it is stopped or the world gets other things in it.
    pub(in crate::app) fn start_recording(&mut self, path: &Path, shot: &Shot) -> Result<()> {
        self.stop_recording()?;
        export::check_target(path, &[], &self.scene.files())?;
        let recording = match files::extension(path).as_str() {
            "png" => self.studio(shot)?.film(shot.camera, path),
            _ => export::recording(&self.world, path)?,
        };
        (self.take, self.is_paused) = (Some(Take { recording, path: path.into(), frames: 0 }), false);
        self.hold();
        self.record_frame()
    }

    pub(super) fn record_frame(&mut self) -> Result<()> {
        let Some(take) = &mut self.take else { return Ok(()) };
        take.frames += 1;
        take.recording.add_frame(&mut self.world).or_else(|error| self.stop_recording().and(Err(error)))
    }

    pub(crate) fn stop_recording(&mut self) -> Result<()> {
        let Some(Take { recording, path, frames }) = self.take.take() else { return Ok(()) };
        recording.finish(&self.world)?;
        self.tell_of(&path, &format!(" It has {frames} frames."));
        self.hold();
        Ok(())
    }
}
