//! The 3D view, and the mouse's hold on its camera and on the ground.

use egui::emath::GuiRounding;
use egui::{Color32, PointerButton, Pos2, Rect, Response, Sense, Shape, Stroke, TextureId, Ui, pos2};

use crate::app::Sandbox;
use crate::app::tools::Ray;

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

    let is_working = work_the_ground(ui, &response, sandbox);
    let camera = sandbox.camera(area.aspect_ratio());
    let drag = glam::vec2(response.drag_delta().x, response.drag_delta().y);
    if drag != glam::Vec2::ZERO && !is_working {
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

/// Gives the mouse to the chosen tool, and outlines where that would act. Returns whether it is in use.
fn work_the_ground(ui: &Ui, response: &Response, sandbox: &mut Sandbox) -> bool {
    let (area, aspect) = (response.rect, response.rect.aspect_ratio());
    let camera = *sandbox.camera(aspect);
    let Some((tools, terrain)) = sandbox.tools.as_mut().zip(sandbox.world.terrain()) else { return false };
    let to_points = glam::vec2(0.5 * area.width(), -0.5 * area.height());
    let ray = |pointer: Pos2| {
        let place = glam::vec2(pointer.x - area.center().x, pointer.y - area.center().y) / to_points;
        Ray { from: camera.eye.as_dvec3(), along: camera.ray(place, aspect).as_dvec3() }
    };
    let (pointer, is_orbiting) = ui.input(|input| (input.pointer.clone(), input.modifiers.shift));
    let was_working = tools.is_down();
    let hands = [
        match pointer.press_origin() {
            Some(origin) if response.drag_started_by(PointerButton::Primary) && !is_orbiting => {
                tools.press(terrain, ray(origin))
            }
            _ => None,
        },
        pointer.latest_pos().and_then(|pointer| tools.drag(terrain, ray(pointer))),
        if pointer.primary_down() { None } else { tools.release() },
    ];

    let is_aiming = tools.is_down() || response.hovered() && !response.dragged() && !is_orbiting;
    let outline = pointer.latest_pos().filter(|_| is_aiming).map(|pointer| tools.outline(terrain, ray(pointer)));
    let places = outline.into_iter().flatten().map(|point| camera.project(point.as_vec3(), aspect));
    let points = places.map(|place| Some(area.center() + egui::Vec2::from((place? * to_points).to_array())));
    if let Some(points) = points.collect::<Option<Vec<_>>>().filter(|points| !points.is_empty()) {
        for (width, color) in [(3.5, Color32::from_black_alpha(90)), (1.5, Color32::WHITE)] {
            ui.painter_at(area).add(Shape::closed_line(points.clone(), Stroke::new(width, color)));
        }
    }
    let is_working = was_working || tools.is_down();
    hands.into_iter().flatten().for_each(|hand| sandbox.use_hand(hand));
    is_working
}
