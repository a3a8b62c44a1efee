//! All that a menu, a button or a key can ask for, and the keys that do.

use egui::{Event, Key, KeyboardShortcut, Modifiers, Ui};

use super::Interface;
use super::chooser::{Chooser, Purpose};
use super::leaving::Leaving;
use crate::app::sandbox::{Fixture, Sandbox};
use crate::base::param::Field;
use crate::render::Measure;
use crate::scene::Table;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Choose(Purpose),
    Save,
    Quit,
    Undo,
    Redo,
    Delete,
    Deselect,
    Add(Fixture),
    PlayOrPause,
    Step,
    StepBack,
    Reset,
    Frame,
    FrameAll,
    KeepView,
    Show(Measure),
    Cage,
    Contacts,
    Triangles,
    Sliding,
    Pins,
    Plots,
    Help,
}

const COMMAND: Modifiers = Modifiers::COMMAND;
const COMMAND_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

/// The first for an action is the one that menus name.
const SHORTCUTS: &[(Modifiers, Key, Action)] = &[
    (COMMAND, Key::O, Action::Choose(Purpose::Open)),
    (COMMAND, Key::I, Action::Choose(Purpose::AddModel)),
    (COMMAND, Key::S, Action::Save),
    (COMMAND_SHIFT, Key::S, Action::Choose(Purpose::SaveScene)),
    (COMMAND, Key::K, Action::Choose(Purpose::SaveSnapshot)),
    (COMMAND, Key::E, Action::Choose(Purpose::Export("glb"))),
    (COMMAND, Key::R, Action::Choose(Purpose::Record("glb"))),
    (PLAIN, Key::F12, Action::Choose(Purpose::Export("png"))),
    (COMMAND, Key::Q, Action::Quit),
    (COMMAND, Key::Z, Action::Undo),
    (COMMAND_SHIFT, Key::Z, Action::Redo),
    (COMMAND, Key::Y, Action::Redo),
    (PLAIN, Key::Delete, Action::Delete),
    (PLAIN, Key::Backspace, Action::Delete),
    (PLAIN, Key::Escape, Action::Deselect),
    (PLAIN, Key::Space, Action::PlayOrPause),
    (PLAIN, Key::ArrowRight, Action::Step),
    (PLAIN, Key::Period, Action::Step),
    (PLAIN, Key::ArrowLeft, Action::StepBack),
    (PLAIN, Key::Comma, Action::StepBack),
    (PLAIN, Key::R, Action::Reset),
    (PLAIN, Key::F, Action::Frame),
    (PLAIN, Key::Home, Action::FrameAll),
    (PLAIN, Key::S, Action::Show(Measure::Strain)),
    (PLAIN, Key::B, Action::Show(Measure::Bend)),
    (PLAIN, Key::G, Action::Cage),
    (PLAIN, Key::C, Action::Contacts),
    (PLAIN, Key::T, Action::Triangles),
    (PLAIN, Key::A, Action::Sliding),
    (PLAIN, Key::P, Action::Plots),
    (PLAIN, Key::F1, Action::Help),
];

impl Action {
    /// Such as `Ctrl+S`; empty if it has none.
    pub fn shortcut(self, ui: &Ui) -> String {
        let found = SHORTCUTS.iter().find(|entry| entry.2 == self);
        found
            .map(|&(modifiers, key, _)| ui.ctx().format_shortcut(&KeyboardShortcut::new(modifiers, key)))
            .unwrap_or_default()
    }
}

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
        let (link, insight) = (&mut self.link, self.insight);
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
            Action::Show(measure) => self.insight.measure = Some(measure).filter(|_| insight.measure != Some(measure)),
            Action::Cage => self.insight.cage ^= true,
            Action::Contacts => self.insight.contacts ^= true,
            Action::Triangles => self.insight.triangles ^= true,
            Action::Sliding => self.insight.sliding ^= true,
            Action::Pins => self.insight.pins ^= true,
            Action::Plots => {
                self.shows_plots ^= true;
                let are_shown = self.shows_plots;
                link.ask(move |sandbox| sandbox.show_charts(are_shown));
            }
            Action::Help => self.shows_help ^= true,
        }
        if self.insight != insight {
            let insight = self.insight;
            self.link.ask(move |sandbox| sandbox.set_insight(insight));
        }
    }
}
