//! Carries out what menus, buttons, keys and the file chooser ask for.

use std::path::PathBuf;

use egui::{Context, Event, Modifiers, Ui};

use super::chooser::{Chooser, Purpose};
use super::shortcuts::{Action, SHORTCUTS};
use super::{Interface, Leaving};
use crate::app::sandbox::{CaptureSettings, Sandbox};
use crate::base::param::Field;
use crate::scene::Table;

impl Interface {
    pub(super) fn shortcuts(&mut self, ui: &Ui, is_typing: bool) {
        // In order and one by one: a slow frame may bring several.
        for event in ui.input(|input| input.events.clone()) {
            let Event::Key { key, physical_key, pressed: true, repeat, modifiers } = event else { continue };
            // Some keyboards need Shift for a full stop or a digit.
            let is_meant = |wanted: Modifiers| {
                wanted.command == modifiers.command
                    && (wanted.shift == modifiers.shift || !wanted.command)
                    && !modifiers.alt
            };
            match SHORTCUTS.iter().find(|entry| entry.1 == key && is_meant(entry.0)).map(|entry| entry.2) {
                Some(Action::Quit) => self.act(Action::Quit),
                _ if is_typing => {}
                Some(Action::Deselect) if self.shows_help || ui.ctx().any_popup_open() => {}
                Some(action)
                    if !repeat || matches!(action, Action::Step | Action::StepBack | Action::Undo | Action::Redo) =>
                {
                    self.act(action)
                }
                None if !modifiers.command => self.press_for_tools(key, physical_key),
                _ => {}
            }
        }
    }

    pub(super) fn act(&mut self, action: Action) {
        let (link, debug_view) = (&mut self.link, self.debug_view);
        match action {
            Action::Choose(Purpose::Record(_)) if self.status.recorded.is_some() => {
                link.attempt(None, Sandbox::stop_recording)
            }
            Action::Choose(purpose) => {
                self.chooser = self.chooser.take().or_else(|| Some(Chooser::new(purpose, &self.status.source)))
            }
            Action::Save if self.status.source.is_scene_file() => {
                self.use_file(Purpose::SaveScene, self.status.source.path.clone())
            }
            Action::Save => self.act(Action::Choose(Purpose::SaveScene)),
            Action::Quit => self.leaving = Some(Leaving::Quit),
            Action::Undo => link.attempt(None, Sandbox::undo),
            Action::Redo => link.attempt(None, Sandbox::redo),
            Action::Delete => link.attempt(None, Sandbox::delete_chosen),
            Action::Deselect => link.ask(Sandbox::deselect),
            Action::Add(fixture) => link.attempt(None, move |sandbox| sandbox.add_fixture(fixture)),
            Action::PlayOrPause => link.ask(Sandbox::play_or_pause),
            Action::Step => link.ask(Sandbox::step_once),
            Action::StepBack => link.attempt(None, Sandbox::step_back),
            Action::Reset => link.attempt(None, Sandbox::reset),
            Action::Frame => self.view.frame(&self.status, self.status.selected_bounds),
            Action::FrameAll => self.view.frame(&self.status, None),
            Action::KeepView => {
                let camera = self.view.camera;
                let keys = [
                    ("position", camera.eye.value()),
                    ("target", camera.target.value()),
                    ("fov", camera.fov_degrees.value()),
                ];
                let keys = keys.map(|(name, value)| (Table::Camera.key(name), value));
                link.attempt(None, move |sandbox| sandbox.set(&keys, None));
            }
            Action::Show(measure) => {
                self.debug_view.measure = Some(measure).filter(|_| debug_view.measure != Some(measure))
            }
            Action::Cage => self.debug_view.cage ^= true,
            Action::Lattice => self.debug_view.lattice ^= true,
            Action::Contacts => self.debug_view.contacts ^= true,
            Action::Triangles => self.debug_view.triangles ^= true,
            Action::Sliding => self.debug_view.sliding ^= true,
            Action::Pins => self.debug_view.pins ^= true,
            Action::Plots => {
                self.shows_plots ^= true;
                let are_shown = self.shows_plots;
                link.ask(move |sandbox| sandbox.show_charts(are_shown));
            }
            Action::Help => self.shows_help ^= true,
        }
        if self.debug_view != debug_view {
            let debug_view = self.debug_view;
            self.link.ask(move |sandbox| sandbox.set_debug_view(debug_view));
        }
    }
}

impl Interface {
    pub(super) fn choose_file(&mut self, context: &Context) {
        let Some((purpose, answer)) =
            self.chooser.as_mut().and_then(|chooser| Some((chooser.purpose, chooser.answer(context)?)))
        else {
            return;
        };
        self.chooser = None;
        if let Some(path) = answer {
            self.use_file(purpose, path);
        }
        context.request_repaint();
    }

    pub(super) fn use_file(&mut self, purpose: Purpose, path: PathBuf) {
        let shot = CaptureSettings {
            gpu: self.gpu.clone(),
            camera: self.view.camera,
            followed: self.view.followed.as_ref().map(|(stage, _)| stage.stage()),
            size: self.view.size,
            merges: self.merges,
        };
        match purpose {
            Purpose::Open => self.leaving = Some(Leaving::Open(self.status.source.beside(path))),
            Purpose::AddModel => self.add_model(&path),
            Purpose::SaveScene => self.link.attempt(None, move |sandbox| sandbox.save_scene(&path)),
            Purpose::SaveSnapshot => self.link.attempt(None, move |sandbox| sandbox.save_snapshot(&path)),
            Purpose::Export(_) => self.link.attempt(None, move |sandbox| sandbox.export(&path, &shot)),
            Purpose::Record(_) => self.link.attempt(None, move |sandbox| sandbox.start_recording(&path, &shot)),
        }
    }
}
