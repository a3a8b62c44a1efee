//! What the user sees and handles: a toolbar, the scene list, the inspector and the 3D view between.

mod control;
mod inspector;
mod notices;
mod palette;
mod scenes;
mod theme;
mod toolbar;
mod view;

use egui::{CentralPanel, Event, Frame, Key, Panel, TextureId, Ui};

pub(super) use self::theme::context;
use super::Sandbox;
use super::library::Library;

const INSPECTOR_WIDTH: f32 = 360.0;

/// What a frame of the interface asks of the window.
#[derive(Default)]
pub(super) struct Outcome {
    /// The pixels that the panels leave for the 3D view.
    pub view_size: [u32; 2],
    pub quit: bool,
}

/// `picture` is the texture that will hold the 3D view.
pub(super) fn show(ui: &mut Ui, sandbox: &mut Sandbox, library: &mut Library, picture: TextureId) -> Outcome {
    let was_typing = ui.ctx().egui_wants_keyboard_input();
    let frame = Frame::new().fill(ui.visuals().panel_fill).inner_margin(8);
    let fixed = |panel: Panel, size: f32| panel.frame(frame).resizable(false).exact_size(size);
    fixed(Panel::top("toolbar"), 42.0).show(ui, |ui| toolbar::show(ui, sandbox));
    if sandbox.tools.is_some() {
        fixed(Panel::top("palette"), 40.0).show(ui, |ui| palette::show(ui, sandbox));
    }
    fixed(Panel::left("scenes"), 204.0).show(ui, |ui| scenes::show(ui, library, &sandbox.source));
    fixed(Panel::right("inspector"), INSPECTOR_WIDTH).show(ui, |ui| {
        for (key, value) in inspector::show(ui, &sandbox.world) {
            sandbox.set(&key, &value);
            ui.ctx().request_repaint();
        }
    });
    // Before the view, so that a key which chooses a tool counts for a click in the same frame.
    let is_typing = was_typing || ui.ctx().egui_wants_keyboard_input();
    let quit = shortcuts(ui, sandbox, is_typing);
    let area = CentralPanel::no_frame().show(ui, |ui| view::show(ui, sandbox, picture)).inner;
    notices::show(ui.ctx(), area, sandbox, library.opening());
    let pixels = (area.size() * ui.pixels_per_point()).round();
    Outcome { view_size: [pixels.x as u32, pixels.y as u32], quit }
}

/// Acts on the keys pressed, and returns whether to quit.
fn shortcuts(ui: &Ui, sandbox: &mut Sandbox, is_typing: bool) -> bool {
    let mut quit = false;
    // In order and one by one: a slow frame may bring several.
    for event in ui.input(|input| input.events.clone()) {
        let Event::Key { key, pressed: true, repeat, modifiers, .. } = event else { continue };
        match key {
            Key::Q if modifiers.command => quit = true,
            _ if is_typing || modifiers.command || modifiers.alt => {}
            Key::Space if !repeat => sandbox.play_or_pause(),
            Key::Period | Key::ArrowRight => sandbox.step_once(),
            Key::R if !repeat => sandbox.reset(),
            Key::F => sandbox.frame_everything(ui.available_rect_before_wrap().aspect_ratio()),
            _ if !repeat => palette::press(key, sandbox),
            _ => {}
        }
    }
    quit
}

/// The window's title. It gives the time only while that stands still, to spare the task bar.
pub(super) fn title(sandbox: &Sandbox) -> String {
    let name = sandbox.source.name();
    match standstill(sandbox) {
        Some(reason) => format!("{name} ({reason}, {:.3} s) - Squishbox", sandbox.world.time()),
        None => format!("{name} - Squishbox"),
    }
}

/// Why time stands still, if it does.
fn standstill(sandbox: &Sandbox) -> Option<&'static str> {
    (!sandbox.is_running()).then_some(if sandbox.is_paused { "paused" } else { "at rest" })
}
