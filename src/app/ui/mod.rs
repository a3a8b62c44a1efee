//! The user interface: bars above and below the 3D view, and the inspector beside it.

mod action;
mod chooser;
mod control;
mod help;
mod inspector;
mod leaving;
mod menus;
mod notices;
mod palette;
mod plots;
mod scenery;
mod shortcuts;
mod theme;
mod transport;
mod view;
mod viewport;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{CentralPanel, Event, Frame, Panel, TextureId, Ui};

use self::chooser::{Chooser, POLL};
pub(super) use self::theme::context;
use self::viewport::Viewport;
use super::Source;
use super::library::Library;
use super::link::Link;
use super::sandbox::{Sandbox, Spawnable, Status, Toolbox};
use crate::base::device::Gpu;
use crate::base::param::Value;
use crate::formats::files;
use crate::render::DebugView;
use crate::scene::Key;

const INSPECTOR_WIDTH: f32 = 368.0;

pub(super) struct Interface {
    pub link: Link,
    /// As of the start of this frame.
    pub status: Arc<Status>,
    pub view: Viewport,
    pub has_quit: bool,
    /// The files that have been dropped on the window since the last frame.
    pub dropped: Vec<PathBuf>,
    gpu: Gpu,
    library: Library,
    /// Whether what the library is opening is the running scene, read again.
    is_reloading: bool,
    toolbox: Toolbox,
    /// The user's own models, which the Add tool offers.
    models: Vec<Spawnable>,
    debug_view: DebugView,
    speed: f64,
    /// See [`super::sandbox::Shot::merges`].
    merges: bool,
    shows_plots: bool,
    shows_help: bool,
    /// Values that have been sent and not yet confirmed, with the number of each request. A slider shows them.
    pending: Vec<(Key, Value, u64)>,
    /// Counts presses of buttons and keys. All that one press changes is undone together.
    gestures: u64,
    chooser: Option<Chooser>,
    leaving: Option<Leaving>,
    notices: Notices,
    is_hidden: bool,
}

impl Interface {
    pub fn new(mut link: Link, gpu: Gpu) -> Self {
        let status = link.status();
        Self {
            view: Viewport::default(),
            has_quit: false,
            dropped: Vec::new(),
            library: Library::new(&status.source),
            is_reloading: false,
            toolbox: Toolbox::new(status.body_size, status.tool_sizes),
            models: Vec::new(),
            debug_view: DebugView { pins: true, ..DebugView::default() },
            speed: 1.0,
            merges: false,
            shows_plots: false,
            shows_help: false,
            pending: Vec::new(),
            gestures: 0,
            chooser: None,
            leaving: None,
            notices: Notices::default(),
            is_hidden: false,
            link,
            status,
            gpu,
        }
    }

    /// Goes on with another device, since the last has failed.
    pub fn replace_device(&mut self, gpu: Gpu) {
        let device = gpu.clone();
        self.link.attempt(None, move |sandbox| sandbox.replace_device(device));
        self.gpu = gpu;
    }

    /// `picture` is the texture that will hold the 3D view.
    pub fn show(&mut self, ui: &mut Ui, picture: TextureId) {
        self.catch_up();
        self.take_dropped();
        let is_press = |event: &Event| {
            matches!(
                event,
                Event::PointerButton { pressed: true, .. } | Event::Key { pressed: true, repeat: false, .. }
            )
        };
        self.gestures += u64::from(ui.input(|input| input.events.iter().any(is_press)));
        let was_typing = ui.ctx().egui_wants_keyboard_input() || self.chooser.is_some() || self.leaving.is_some();

        let frame = Frame::new().fill(ui.visuals().panel_fill).inner_margin(8);
        let fixed = |panel: Panel, size: f32| panel.frame(frame).resizable(false).exact_size(size);
        fixed(Panel::top("menus"), 40.0).show(ui, |ui| self.menus(ui));
        fixed(Panel::top("palette"), 42.0).show(ui, |ui| self.palette(ui));
        fixed(Panel::right("inspector"), INSPECTOR_WIDTH).show(ui, |ui| self.inspector(ui));
        fixed(Panel::bottom("transport"), 42.0).show(ui, |ui| self.transport(ui));
        if self.shows_plots {
            fixed(Panel::bottom("plots"), plots::height(&self.status)).show(ui, |ui| plots::show(ui, &self.status));
        }
        // Before the view, so that a key which chooses a tool counts for a click in the same frame.
        self.shortcuts(ui, was_typing || ui.ctx().egui_wants_keyboard_input());
        let area = CentralPanel::no_frame().show(ui, |ui| self.view(ui, picture)).inner;
        self.notices(ui.ctx(), area);
        self.shows_help = self.shows_help && help::show(ui.ctx());
        self.choose_file(ui.ctx());
        self.leave(ui.ctx());
        if self.library.opening().is_some() || !self.link.is_up_to_date() {
            ui.ctx().request_repaint_after(POLL);
        }
    }

    /// Picks up results from other threads.
    fn catch_up(&mut self) {
        let (before, status) = (std::mem::replace(&mut self.status, self.link.status()), self.status.clone());
        self.is_hidden = false;
        self.pending.retain(|&(_, _, request)| request > self.link.done);
        let fresh = Toolbox::new(status.body_size, status.tool_sizes);
        if status.views != before.views {
            self.view.is_placed = false;
            self.toolbox.supply_size = fresh.supply_size;
        }
        if status.tool_sizes != before.tool_sizes {
            self.toolbox.size = fresh.size;
        }
        if status.tool_sizes.is_none() && self.toolbox.tool.needs_sand() {
            self.toolbox.tool = fresh.tool;
        }
        if !status.source.is_same_scene(&before.source) {
            self.library.list(&status.source);
        }
        if status.changes_on_disk != before.changes_on_disk && (self.is_reloading || self.library.opening().is_none()) {
            self.is_reloading = true;
            self.library.open(status.source.clone());
        }
        if let Some(opened) = self.library.take_opened() {
            let take = if self.is_reloading { Sandbox::reload } else { Sandbox::replace };
            self.link.attempt(None, move |sandbox| take(sandbox, opened?));
        }
    }

    /// Pauses the simulation until the window is visible again.
    pub fn hide(&mut self) {
        if !std::mem::replace(&mut self.is_hidden, true) {
            self.link.hold();
        }
    }

    /// Adds dropped models to the scene, taking other files dropped with them to be their textures. Any other file is
    /// opened in place of the scene.
    fn take_dropped(&mut self) {
        let dropped = std::mem::take(&mut self.dropped).into_iter();
        let (models, others): (Vec<_>, Vec<_>) =
            dropped.partition(|path| crate::formats::model::EXTENSIONS.contains(&files::extension(path).as_str()));
        for path in &models {
            self.add_model(path);
        }
        if let Some(path) = others.first().filter(|_| models.is_empty()) {
            self.leaving = Some(Leaving::Open(self.status.source.beside(path)));
        }
    }

    fn add_model(&mut self, path: &Path) {
        self.toolbox.supply = Spawnable::Model(std::path::absolute(path).unwrap_or_else(|_| path.into()));
        if !self.models.contains(&self.toolbox.supply) {
            self.models.push(self.toolbox.supply.clone());
        }
        let (toolbox, middle, target) =
            (self.toolbox.clone(), self.view.ray(glam::Vec2::ZERO), self.view.camera.target);
        self.link.attempt(None, move |sandbox| sandbox.drop_in(&toolbox, middle, target));
    }

    /// The window's title. It shows the time only while that is stopped, so that the task bar is not redrawn.
    pub fn title(&self) -> String {
        let (name, mark) = (self.status.source.name(), if self.status.has_unsaved_edits() { "*" } else { "" });
        match self.status.standstill() {
            Some(reason) => format!("{mark}{name} ({reason}, {:.3} s) - Squishbox", self.status.time),
            None => format!("{mark}{name} - Squishbox"),
        }
    }
}

pub(super) enum Leaving {
    Quit,
    Open(Source),
}

#[derive(Default)]
struct Notices {
    /// The warnings that the user has closed.
    read: Vec<String>,
    /// The transient message that is shown, and the time at which it expires.
    news: Option<(String, f64)>,
}
