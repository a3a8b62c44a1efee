//! The state of the 3D view: its camera, its size and the drag in progress.

use glam::Vec2;

use crate::app::sandbox::{Pointer, Ray, Status};
use crate::geometry::mesh::Bounds;
use crate::render::{Camera, Picture};
use crate::scene::CameraSettings;

/// What a drag with the left button controls.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Drag {
    Camera,
    /// The sandbox has not yet answered this request, so it is unknown whether the tool hit anything. The drag so far
    /// is kept in case it goes to the camera.
    Undecided(u64, Vec2),
    Tool,
}

pub(in crate::app) struct Viewport {
    pub camera: Camera,
    /// In pixels.
    pub size: [u32; 2],
    /// Whether the camera has been given the scene's own view.
    pub(super) is_placed: bool,
    /// While the scene moves the camera and the user has not: what it frames, and where it last put it.
    pub(super) followed: Option<(Picture, Camera)>,
    pub(super) drag: Drag,
    /// What the sandbox was last told.
    pub(super) pointer: Option<Pointer>,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            camera: Camera::framing(Bounds::EMPTY, 1.0),
            size: [1, 1],
            is_placed: false,
            followed: None,
            drag: Drag::Camera,
            pointer: None,
        }
    }
}

impl Viewport {
    pub(super) fn aspect(&self) -> f32 {
        self.size[0] as f32 / self.size[1] as f32
    }

    /// Gives the camera the scene's own view, and follows the scene's changes of that until the user moves it.
    pub(super) fn follow_scene(&mut self, status: &Status) {
        let followed = self.followed.take().filter(|(_, camera)| *camera == self.camera).map(|(stage, _)| stage);
        let is_placed = std::mem::replace(&mut self.is_placed, true);
        if let Some(stage) = if is_placed { followed } else { Some(status.stage.stage()) } {
            self.camera = stage.camera_at(&status.scene, status.time_drawn, self.aspect());
            self.followed = status.scene.moves_camera().then_some((stage, self.camera));
        }
    }

    /// The ray through a point of the view, from -1 to 1 each way with +y up.
    pub(super) fn ray(&self, place: Vec2) -> Ray {
        Ray { from: self.camera.eye.as_dvec3(), along: self.camera.ray(place, self.aspect()).as_dvec3() }
    }

    pub(super) fn is_using_tool(&self) -> bool {
        self.drag != Drag::Camera
    }

    /// Frames `bounds`, or everything.
    pub(super) fn frame(&mut self, status: &Status, bounds: Option<Bounds>) {
        let automatic = CameraSettings { position: None, target: None, ..status.scene.camera };
        self.camera = bounds.map_or_else(
            || status.stage.camera(&automatic, self.aspect()),
            |bounds| self.camera.closing_in(bounds, self.aspect()),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::sandbox::tests::floating;

    #[test]
    fn the_view_follows_the_scenes_camera_until_the_user_moves_it() {
        let mut sandbox = floating("[[change]]\nat = 0\nduration = 1\nease = 'linear'\nkey = 'camera.fov'\nvalue = 95");
        let mut view = Viewport::default();
        let mut step = |view: &mut Viewport| {
            sandbox.step_once();
            view.follow_scene(&sandbox.show());
            view.camera.fov_degrees
        };
        assert_eq!([step(&mut view), step(&mut view)], [36.0, 37.0]);
        view.camera.zoom(2.0);
        assert_eq!([step(&mut view), step(&mut view)], [37.0; 2]);
    }
}
