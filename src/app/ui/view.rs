//! The 3D view, and the mouse's hold on its camera.

use egui::emath::GuiRounding;
use egui::{Color32, PointerButton, Rect, Sense, TextureId, Ui, pos2};

use crate::app::Sandbox;

/// Radians for each point dragged.
const ORBIT_RATE: f32 = 0.006;
/// Scrolling by this many points zooms by a factor of e.
const ZOOM_DISTANCE: f32 = 300.0;

/// Fills what is left of `ui`, and returns that area.
pub(super) fn show(ui: &mut Ui, sandbox: &mut Sandbox, picture: TextureId) -> Rect {
    let free = ui.available_rect_before_wrap();
    let area = Rect::from_min_size(free.min, free.size().max(egui::Vec2::splat(1.0)));
    let area = area.round_to_pixels(ui.pixels_per_point());
    // Not focusable, or it could keep the keys from their shortcuts.
    let response = ui.allocate_rect(area, Sense::DRAG);
    ui.painter().image(picture, area, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);

    let camera = sandbox.camera(area.aspect_ratio());
    let drag = glam::vec2(response.drag_delta().x, response.drag_delta().y);
    if drag != glam::Vec2::ZERO {
        if response.dragged_by(PointerButton::Primary) {
            camera.orbit(-ORBIT_RATE * drag.x, ORBIT_RATE * drag.y);
        } else {
            camera.pan(drag / area.height());
        }
    }
    let zoom = ui.input(|input| (input.smooth_scroll_delta().y / ZOOM_DISTANCE).exp() * input.zoom_delta());
    if response.hovered() && zoom != 1.0 {
        camera.zoom(zoom);
    }
    area
}
