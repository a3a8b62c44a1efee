//! The 3D view: mouse control of the camera and the tools, and the overlays.

use egui::emath::GuiRounding;
use egui::{
    Align2, Color32, CursorIcon, FontId, PointerButton, Pos2, Rect, Response, Sense, Shape, Stroke, TextureId, Ui,
    pos2, vec2,
};
use glam::{Vec2, Vec3};

use super::Interface;
use super::help::TOOLS;
use super::viewport::{Drag, Viewport};
use crate::app::link::Topic;
use crate::app::sandbox::{Pointer, Tool};
use crate::render::{MOST_BEND_DEGREES, MOST_STRAIN, Measure, scale_color};

/// Radians for each point dragged.
const ORBIT_RATE: f32 = 0.006;
/// Scrolling by this many points zooms by a factor of e.
const ZOOM_DISTANCE: f32 = 300.0;
/// A throw's velocity is measured over this many seconds of pointer motion.
const WAKE: f32 = 0.05;
/// The shares of a scale from -1 to 1 that its legend labels. They are evenly spaced in the square root.
const SIGNED_TICKS: [f32; 5] = [-1.0, -0.25, 0.0, 0.25, 1.0];

fn half_size(area: Rect) -> Vec2 {
    Vec2::new(0.5 * area.width(), -0.5 * area.height())
}

impl Interface {
    /// Fills what is left of `ui`, and returns that area.
    pub(super) fn view(&mut self, ui: &mut Ui, picture: TextureId) -> Rect {
        let free = ui.available_rect_before_wrap();
        let area = Rect::from_min_size(free.min, free.size().max(egui::Vec2::splat(1.0)))
            .round_to_pixels(ui.pixels_per_point());
        // Not focusable, or it could keep the keys from their shortcuts.
        let response = ui.allocate_rect(area, Sense::DRAG);
        ui.painter().image(picture, area, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
        self.view.size =
            <[f32; 2]>::from((area.size() * ui.pixels_per_point()).round()).map(|side| (side as u32).max(1));
        self.view.follow_scene(&self.status);
        self.use_tool(ui, &response);
        self.move_camera(ui, &response);
        self.draw_marks(ui, area);
        self.draw_captions(ui, area);
        area
    }

    fn use_tool(&mut self, ui: &Ui, response: &Response) {
        let (area, (mouse, modifiers)) = (response.rect, ui.input(|input| (input.pointer.clone(), input.modifiers)));
        let ray = |view: &Viewport, at: Pos2| {
            view.ray(Vec2::new(at.x - area.center().x, at.y - area.center().y) / half_size(area))
        };
        let pointer = |own: &Self, at: Pos2| Pointer {
            ray: ray(&own.view, at),
            toolbox: own.toolbox.clone(),
            is_lifting: modifiers.command,
        };
        if let Some(origin) =
            mouse.press_origin().filter(|_| response.drag_started_by(PointerButton::Primary) && !modifiers.shift)
        {
            let pressed = pointer(self, origin);
            self.view.pointer = Some(pressed.clone());
            self.link.attempt(None, move |sandbox| sandbox.press(pressed));
            self.view.drag = Drag::Undecided(self.link.sent, Vec2::ZERO);
        }
        let is_aiming = self.view.is_using_tool() || response.hovered() && !response.dragged() && !modifiers.shift;
        let aimed = mouse.latest_pos().filter(|_| is_aiming).map(|at| pointer(self, at));
        if aimed != self.view.pointer {
            self.view.pointer = aimed.clone();
            self.link.attempt(Some(Topic::Pointer), move |sandbox| sandbox.aim(aimed));
        }
        if self.view.is_using_tool() && !mouse.primary_down() {
            let wake = mouse.latest_pos().map(|at| (ray(&self.view, at - WAKE * mouse.velocity()), WAKE));
            self.link.attempt(None, move |sandbox| sandbox.release(wake));
            self.view.drag = Drag::Camera;
        }
        if is_aiming && !self.status.preview.is_empty() {
            ui.ctx().set_cursor_icon(match self.toolbox.tool {
                Tool::Grab if self.status.has_grip => CursorIcon::Grabbing,
                Tool::Grab => CursorIcon::Grab,
                Tool::Move => CursorIcon::Move,
                _ => CursorIcon::Crosshair,
            });
        }
    }

    fn move_camera(&mut self, ui: &Ui, response: &Response) {
        let (view, mut drag) = (&mut self.view, Vec2::new(response.drag_delta().x, response.drag_delta().y));
        if let Drag::Undecided(request, so_far) = view.drag {
            drag += so_far;
            view.drag = match (self.link.done >= request, self.status.has_grip) {
                (false, _) => Drag::Undecided(request, drag),
                (true, true) => Drag::Tool,
                (true, false) => Drag::Camera,
            };
        }
        if drag != Vec2::ZERO && view.drag == Drag::Camera {
            if response.dragged_by(PointerButton::Primary) {
                // From under a terrain there is nothing to see.
                let room = if self.status.tool_sizes.is_some() {
                    view.camera.axes().z_axis.y.asin().max(0.0)
                } else {
                    f32::MAX
                };
                view.camera.orbit(-ORBIT_RATE * drag.x, (ORBIT_RATE * drag.y).max(-room));
            } else {
                view.camera.pan(drag / response.rect.height());
            }
        }
        let zoom = ui.input(|input| (input.smooth_scroll_delta().y / ZOOM_DISTANCE).exp() * input.zoom_delta());
        if response.hovered() && zoom != 1.0 {
            view.camera.zoom(zoom);
        }
    }

    /// The tool's preview, and the corners of the box around the selection while the pointer is in the inspector.
    fn draw_marks(&self, ui: &Ui, area: Rect) {
        let draw = |line: &[Vec3], color: Color32, width: f32| {
            let place = |&point: &Vec3| {
                Some(
                    area.center()
                        + egui::Vec2::from(
                            (self.view.camera.project(point, self.view.aspect())? * half_size(area)).to_array(),
                        ),
                )
            };
            let Some(points) = line.iter().map(place).collect::<Option<Vec<_>>>() else { return };
            for stroke in
                [Stroke::new(width + 2.0, Color32::from_black_alpha(color.a() / 3)), Stroke::new(width, color)]
            {
                ui.painter_at(area).add(Shape::line(points.clone(), stroke));
            }
        };
        let color =
            if self.toolbox.tool == Tool::Delete { Color32::from_rgb(0xff, 0x50, 0x40) } else { Color32::WHITE };
        if self.view.pointer.is_some() {
            for line in self.status.preview.iter() {
                draw(line, color, 1.5);
            }
        }
        let is_inspecting =
            ui.input(|input| input.pointer.hover_pos()).is_some_and(|at| at.x > area.right() && at.y > area.top());
        if let Some(bounds) = self.status.selected_bounds.filter(|_| is_inspecting) {
            let corners = bounds.corners().map(|corner| bounds.center() + corner);
            for (from, to) in (0..8).flat_map(|from| [1, 2, 4].map(|axis| (corners[from], corners[from ^ axis]))) {
                draw(&[from, from.lerp(to, 0.15)], Color32::WHITE, 1.2);
            }
        }
    }

    /// What the tool does, and what the colours mean.
    fn draw_captions(&self, ui: &Ui, area: Rect) {
        let (painter, font, backdrop) =
            (ui.painter_at(area), FontId::proportional(12.5), Color32::from_black_alpha(130));
        let help = TOOLS.iter().find(|entry| entry.0 == self.toolbox.tool).map_or("", |entry| entry.3);
        let second_click = "Click a body, a collider, the ground or the air; with Ctrl, always the air";
        let help = self.status.sketch_hint.or(self.status.is_joining.then_some(second_click)).unwrap_or(help);
        let more = match self.toolbox.tool {
            Tool::Join if self.status.is_joining => "Esc cancels.",
            Tool::Path if self.status.sketch_hint.is_some() => "Shift-drag to orbit.",
            Tool::Path => "Ctrl lifts a bridge.",
            Tool::Grab if self.status.undo.is_none() => "Drop a model file here to add it.",
            tool if tool.needs_sand() || matches!(tool, Tool::Add | Tool::Knife) => "Shift-drag to orbit.",
            _ => "Drag elsewhere to orbit.",
        };
        let hint = painter.layout(format!("{help}. {more}"), font.clone(), Color32::WHITE, area.width() - 40.0);
        let corner = area.min + vec2(18.0, 14.0);
        painter.rect_filled(Rect::from_min_size(corner, hint.size()).expand2(vec2(8.0, 4.0)), 5.0, backdrop);
        painter.galley(corner, hint, Color32::WHITE);

        let Some(measure) = self.debug_view.measure else { return };
        let signed = |most: f32, unit: &str| SIGNED_TICKS.map(|share| format!("{}{unit}", most * share)).to_vec();
        let (title, labels) = match measure {
            Measure::Strain => ("Strain: squeezed to stretched", signed(100.0 * MOST_STRAIN, "%")),
            Measure::Bend => ("Hinge bend: inward to outward", signed(MOST_BEND_DEGREES, "°")),
            Measure::Stress => {
                ("Von Mises stress", [0.0, 0.25, 1.0].map(|share| self.status.stress_scale.label(share)).to_vec())
            }
        };
        let bar = Rect::from_min_size(area.right_bottom() - vec2(258.0, 44.0), vec2(220.0, 10.0));
        painter.rect_filled(bar.expand2(vec2(30.0, 24.0)), 5.0, Color32::from_black_alpha(170));
        painter.text(bar.center_top() - vec2(0.0, 4.0), Align2::CENTER_BOTTOM, title, font.clone(), Color32::WHITE);
        // The bar is even in the square root, as the colours are.
        let share = |along: f32| {
            let root = if measure == Measure::Stress { along } else { 2.0 * along - 1.0 };
            root * root.abs()
        };
        for step in 0..44 {
            let [red, green, blue] =
                scale_color(share((step as f32 + 0.5) / 44.0)).to_array().map(|part| (255.0 * part) as u8);
            painter.rect_filled(
                Rect::from_min_size(bar.min + vec2(5.0 * step as f32, 0.0), vec2(5.0, 10.0)),
                0.0,
                Color32::from_rgb(red, green, blue),
            );
        }
        for (tick, label) in labels.iter().enumerate() {
            let at = bar.left_bottom() + vec2(tick as f32 / (labels.len() - 1) as f32 * bar.width(), 4.0);
            painter.text(at, Align2::CENTER_TOP, label, font.clone(), Color32::WHITE);
        }
    }
}
