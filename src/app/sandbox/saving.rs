//! Saving scenes, snapshots, stills, pictures and recordings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::state::ActiveRecording;
use super::{Notice, Sandbox, lock};
use crate::base::device::Gpu;
use crate::base::error::{Error, Result};
use crate::export::{self};
use crate::formats::files;
use crate::render::{Camera, OffscreenRenderer, Picture};

/// The window's settings for pictures and exports.
pub(in crate::app) struct CaptureSettings {
    pub gpu: Gpu,
    pub camera: Camera,
    /// While the view follows the scene's camera, what that frames.
    pub followed: Option<Picture>,
    /// In pixels.
    pub size: [u32; 2],
    /// Whether glTF is to have scenery as plain meshes, and not as instances.
    pub merges: bool,
}

impl Sandbox {
    pub(super) fn has_unsaved_edits(&self) -> bool {
        self.is_dug || self.has_unsaved_keys()
    }

    pub(super) fn has_unsaved_keys(&self) -> bool {
        !Arc::ptr_eq(&self.scene, &self.saved) && !self.scene.differences(&self.saved).is_empty()
    }

    pub(in crate::app) fn save_scene(&mut self, path: &Path) -> Result<()> {
        if self.watch.has_changed(path) {
            let cause = "this file has changed on disk, and those changes have not been read";
            return Err(Error::new(cause, "mend the file, or save under another name").at(path.display()));
        }
        let scene = Arc::new(self.scene.written_like(&self.on_disk));
        scene.save(path)?;
        (self.scene, self.saved, self.on_disk) = (scene.clone(), scene.clone(), scene);
        (self.source, self.watch) = (self.source.beside(path), Default::default());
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

    /// For when the window fails: keeps unsaved edits in a snapshot, and returns where.
    pub(in crate::app) fn rescue(&mut self) -> Option<PathBuf> {
        let path = std::env::temp_dir().join(format!("squishbox-{}.snap", std::process::id()));
        (self.has_unsaved_edits() && self.save_snapshot(&path).is_ok()).then_some(path)
    }

    fn tell_of(&mut self, path: &Path, more: &str) {
        self.notice = Some(Notice::News(format!("Saved {}.{more}", path.display())));
    }

    fn offscreen(&self, shot: &CaptureSettings) -> Result<OffscreenRenderer> {
        OffscreenRenderer::new(&self.world, Some(&shot.gpu), shot.size, lock(&self.painter).debug_view)
    }

    /// A mesh or a picture, by the extension.
    pub(in crate::app) fn export(&mut self, path: &Path, shot: &CaptureSettings) -> Result<()> {
        export::check_target(path, &[], &self.scene.files())?;
        self.world.download();
        match files::extension(path).as_str() {
            "png" => self.offscreen(shot)?.shoot(&mut self.world, &shot.camera, path),
            _ => export::still(&self.world, path, shot.merges),
        }?;
        self.tell_of(path, "");
        self.hold();
        Ok(())
    }

    /// Plays, and records every step until it is stopped or the world gets other things in it.
    pub(in crate::app) fn start_recording(&mut self, path: &Path, shot: &CaptureSettings) -> Result<()> {
        self.stop_recording()?;
        export::check_target(path, &[], &self.scene.files())?;
        // The user has been asked about the file that they named, and no other.
        let first_picture = (files::extension(path) == "png").then(|| OffscreenRenderer::frame_path(path, 0));
        let companions = export::files_made(path).into_iter().filter(|_| !path.exists());
        if let Some(taken) = companions.chain(first_picture).find(|other| other.exists()) {
            return Err(Error::new("recording would replace this file", "choose another name").at(taken.display()));
        }
        let recording = match files::extension(path).as_str() {
            "png" => {
                let (fixed, stage, scene) =
                    (shot.camera, shot.followed.as_ref().map(Picture::stage), self.scene.clone());
                let camera =
                    move |time, aspect| stage.as_ref().map_or(fixed, |own| own.camera_at(&scene, time, aspect));
                self.offscreen(shot)?.film(camera, path)
            }
            _ => export::recording(&self.world, path, false)?,
        };
        (self.take, self.is_paused) = (Some(ActiveRecording { recording, path: path.into(), frames: 0 }), false);
        self.hold();
        self.record_frame()
    }

    pub(super) fn record_frame(&mut self) -> Result<()> {
        let Some(take) = &mut self.take else { return Ok(()) };
        let Err(error) = take.recording.add_frame(&mut self.world) else {
            take.frames += 1;
            return Ok(());
        };
        let (cause, remedy) = (format!("the recording has ended: {}", error.cause()), take.path.display());
        let ended = Error::new(cause, format!("its first {} frames are saved as {remedy}", take.frames));
        self.stop_recording().and(Err(ended))
    }

    pub(crate) fn stop_recording(&mut self) -> Result<()> {
        let Some(ActiveRecording { recording, path, frames }) = self.take.take() else { return Ok(()) };
        recording.finish(&self.world)?;
        self.tell_of(&path, &format!(" It has {frames} frames."));
        self.hold();
        Ok(())
    }
}
