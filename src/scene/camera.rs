//! The camera, as a scene's changes move it. It follows from the time alone, so a world keeps nothing of it.

use super::{CameraSettings, Scene, Table};
use crate::base::param::Parameters;

impl Scene {
    pub(crate) fn moves_camera(&self) -> bool {
        self.changes.iter().any(|(change, _)| change.key.table == Table::Camera)
    }

    /// The camera's keys at `time`. `resolve` fills in those that are automatic, for a glide to start from.
    pub(crate) fn camera_at(&self, time: f64, resolve: impl Fn(&CameraSettings) -> CameraSettings) -> CameraSettings {
        let all = self.changes.iter().map(|(change, _)| change).filter(|change| change.key.table == Table::Camera);
        let mut begun = all.filter(|change| change.at <= time || change.is_over(time));
        let mut camera = self.camera.clone();
        while let Some(change) = begun.next() {
            let until = begun.clone().find(|later| later.key == change.key).map_or(time, |later| later.at);
            if let Some(start) = resolve(&camera).get(&change.key.name) {
                // The scene's build has refused any value that this would.
                let _ = camera.try_set(&change.key.name, &change.value_at(until, &start));
            }
        }
        camera
    }
}
