//! The actions that a menu, a button or a key can ask for, and their keyboard shortcuts.

use egui::{Key, KeyboardShortcut, Modifiers, Ui};

use super::chooser::Purpose;
use crate::app::sandbox::Fixture;
use crate::render::Measure;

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
    Lattice,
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
pub(super) const SHORTCUTS: &[(Modifiers, Key, Action)] = &[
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
    (PLAIN, Key::V, Action::Show(Measure::Stress)),
    (PLAIN, Key::G, Action::Cage),
    (PLAIN, Key::L, Action::Lattice),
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
