//! Quitting or opening another scene, and the prompt about unsaved edits.

use egui::{Context, Id, Key, Modal, Modifiers};

use super::chooser::Purpose;
use super::shortcuts::Action;
use super::{Interface, Leaving};

impl Interface {
    /// Returns whether there is nothing to ask, so that the window can close at once.
    pub fn ask_to_quit(&mut self) -> bool {
        self.leaving = Some(Leaving::Quit);
        !self.link.status().has_unsaved_edits() && self.link.is_up_to_date()
    }

    pub(super) fn leave(&mut self, context: &Context) {
        if self.leaving.is_none() || self.chooser.is_some() {
            return;
        }
        // An edit may still be on its way.
        let may_leave =
            if self.status.has_unsaved_edits() { self.ask_about_edits(context) } else { self.link.is_up_to_date() };
        if !may_leave {
            return;
        }
        match self.leaving.take() {
            Some(Leaving::Quit) => self.has_quit = true,
            Some(Leaving::Open(source)) => {
                self.is_reloading = false;
                self.library.open(source);
            }
            None => {}
        }
    }

    /// Returns whether they are to be discarded.
    fn ask_about_edits(&mut self, context: &Context) -> bool {
        let status = self.status.clone();
        let question = Modal::new(Id::unique("leaving")).frame(super::theme::card(context)).show(context, |ui| {
            ui.set_width(420.0);
            ui.heading(format!("Keep your edits to {}?", status.source.name()));
            ui.add_space(6.0);
            ui.label(match status.is_dug {
                true => "You have worked the sand. A snapshot keeps that, and everything else as it is now.",
                false => "A scene file keeps how things start. A snapshot also keeps where they are now.",
            });
            ui.add_space(10.0);
            let buttons = |ui: &mut egui::Ui| {
                ui.spacing_mut().button_padding = egui::vec2(10.0, 5.0);
                let mut chosen = |text: &str, key: Key| {
                    ui.button(text).on_hover_text(key.name()).clicked()
                        | ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
                };
                if status.has_unsaved_keys && chosen("Save the scene", Key::S) {
                    self.act(Action::Save);
                }
                if chosen("Save a snapshot…", Key::K) {
                    self.act(Action::Choose(Purpose::SaveSnapshot));
                }
                let is_discarding = chosen("Discard", Key::D);
                if chosen("Cancel", Key::Escape) {
                    self.leaving = None;
                }
                is_discarding
            };
            ui.horizontal(buttons).inner
        });
        question.inner
    }
}
