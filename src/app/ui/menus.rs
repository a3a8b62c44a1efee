//! The top bar: menus, the backend, and the speed.

use egui::containers::menu::MenuBar;
use egui::text::LayoutJob;
use egui::{Align, Button, Layout, RichText, ScrollArea, TextFormat, TextStyle, Ui, vec2};

use super::chooser::Purpose;
use super::shortcuts::Action;
use super::{Interface, Leaving};
use crate::BackendKind;
use crate::app::library::Entry;
use crate::app::sandbox::Fixture;
use crate::render::Measure;

impl Interface {
    pub(super) fn menus(&mut self, ui: &mut Ui) {
        MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding = vec2(9.0, 4.0);
            ui.menu_button("Scenes", |ui| self.scenes(ui));
            ui.menu_button("File", |ui| self.file_menu(ui));
            ui.menu_button("Edit", |ui| self.edit_menu(ui));
            ui.menu_button("Build", |ui| self.build_menu(ui));
            ui.menu_button("View", |ui| self.view_menu(ui));
            if ui.button("Help").on_hover_text("The mouse and the keys (F1)").clicked() {
                self.act(Action::Help);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.reset_style();
                self.backends(ui);
                self.readouts(ui);
            });
        });
    }

    fn item(&mut self, ui: &mut Ui, text: &str, action: Action, is_enabled: bool) {
        if ui.add_enabled(is_enabled, Button::new(text).shortcut_text(action.shortcut(ui))).clicked() {
            self.act(action);
        }
    }

    fn scenes(&mut self, ui: &mut Ui) {
        ui.set_width(560.0);
        let room = ui.ctx().content_rect().height() - 70.0;
        ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, |ui| {
            for pair in self.library.entries.chunks(2) {
                ui.columns(2, |columns| {
                    for (ui, entry) in columns.iter_mut().zip(pair) {
                        let is_running = entry.source.is_same_scene(&self.status.source);
                        if ui
                            .add(
                                Button::selectable(is_running, caption(ui, entry, is_running))
                                    .wrap()
                                    .min_size(vec2(0.0, 50.0)),
                            )
                            .clicked()
                        {
                            self.leaving = Some(Leaving::Open(entry.source.clone()));
                        }
                    }
                });
            }
        });
    }

    fn file_menu(&mut self, ui: &mut Ui) {
        ui.set_min_width(280.0);
        let choose = |own: &mut Self, ui: &mut Ui, text: &str, purpose: Purpose| {
            own.item(ui, text, Action::Choose(purpose), true)
        };
        choose(self, ui, "Open…", Purpose::Open);
        choose(self, ui, "Add a model…", Purpose::AddModel);
        ui.separator();
        self.item(ui, "Save the scene", Action::Save, true);
        choose(self, ui, "Save the scene as…", Purpose::SaveScene);
        choose(self, ui, "Save a snapshot…", Purpose::SaveSnapshot);
        ui.separator();
        for (text, extension) in [("Export as glTF…", "glb"), ("Export as OBJ…", "obj"), ("Take a picture…", "png")]
        {
            choose(self, ui, text, Purpose::Export(extension));
        }
        if !self.status.scene.scenery.is_empty() {
            let help = "Write out every brick, for programs that do not read instances";
            ui.checkbox(&mut self.merges, "Merge scenery in glTF").on_hover_text(help);
        }
        ui.separator();
        if self.status.recorded.is_some() {
            choose(self, ui, "Stop recording", Purpose::Record("glb"));
        } else {
            for (text, extension) in
                [("a glTF animation", "glb"), ("a point cache", "pc2"), ("measurements", "csv"), ("pictures", "png")]
            {
                choose(self, ui, &format!("Record {text}…"), Purpose::Record(extension));
            }
        }
        ui.separator();
        self.item(ui, "Quit", Action::Quit, true);
    }

    fn edit_menu(&mut self, ui: &mut Ui) {
        ui.set_min_width(280.0);
        let status = self.status.clone();
        for (verb, label, action) in [("Undo", &status.undo, Action::Undo), ("Redo", &status.redo, Action::Redo)] {
            self.item(ui, &format!("{verb} {}", label.as_deref().unwrap_or_default()), action, label.is_some());
        }
        ui.separator();
        let has_sand = status.tool_sizes.is_some();
        self.item(ui, "Add sand", Action::Add(Fixture::Sand), !has_sand);
        self.item(ui, "Add a stream of sand", Action::Add(Fixture::Emitter), has_sand);
        self.item(ui, "Add a floor", Action::Add(Fixture::Floor), true);
        self.item(ui, "Delete the selection", Action::Delete, status.selection.is_removable());
    }

    fn view_menu(&mut self, ui: &mut Ui) {
        ui.set_min_width(280.0);
        let debug_view = self.debug_view;
        for (text, action, is_on) in [
            ("Strain", Action::Show(Measure::Strain), debug_view.measure == Some(Measure::Strain)),
            ("Hinge bend", Action::Show(Measure::Bend), debug_view.measure == Some(Measure::Bend)),
            ("Stress", Action::Show(Measure::Stress), debug_view.measure == Some(Measure::Stress)),
            ("Cages", Action::Cage, debug_view.cage),
            ("Lattices", Action::Lattice, debug_view.lattice),
            ("Contacts", Action::Contacts, debug_view.contacts),
            ("Pins", Action::Pins, debug_view.pins),
            ("The terrain's triangles", Action::Triangles, debug_view.triangles),
            ("Active sand", Action::Sliding, debug_view.sliding),
            ("Plots", Action::Plots, self.shows_plots),
        ] {
            if ui.add(Button::new(text).selected(is_on).shortcut_text(action.shortcut(ui))).clicked() {
                self.act(action);
            }
        }
        ui.separator();
        self.item(ui, "Frame the selection", Action::Frame, self.status.selected_bounds.is_some());
        self.item(ui, "Frame everything", Action::FrameAll, true);
        self.item(ui, "Make this the scene's view", Action::KeepView, true);
    }

    /// The backend buttons, laid out from right to left.
    fn backends(&mut self, ui: &mut Ui) {
        for (backend, name, help) in [
            (BackendKind::Gpu, "GPU", "Simulate in compute shaders"),
            (BackendKind::Cpu, "CPU", "Simulate on the processor"),
        ] {
            let button = Button::new(name).selected(self.status.backend == backend);
            if ui.add_sized(vec2(46.0, 24.0), button).on_hover_text(help).clicked() {
                self.link.attempt(None, move |sandbox| sandbox.set_backend(backend));
            }
        }
    }

    /// The performance readouts, laid out from right to left.
    fn readouts(&mut self, ui: &mut Ui) {
        let mut readout = |text: String, help: &str| {
            ui.add_space(10.0);
            // Digits of one width keep the numbers from shuffling about.
            ui.label(RichText::new(text).monospace()).on_hover_text(help);
        };
        match (self.status.standstill(), self.status.reading) {
            (Some(reason), _) => readout(reason.into(), "Time stands still while paused, and while nothing can move"),
            (None, Some(reading)) => {
                readout(
                    format!("{:5.2} ms per step", 1e3 * reading.step_cost.as_secs_f64()),
                    "The time that one fixed step takes to compute",
                );
                readout(
                    format!("{:.2}× real time", reading.speed),
                    "Below the speed that is asked for, this machine cannot keep up",
                );
            }
            (None, None) => {}
        }
        if let Some(frames) = self.status.recorded {
            ui.add_space(10.0);
            if ui
                .add(
                    Button::new(format!("Stop recording ({frames} frames)"))
                        .fill(egui::Color32::from_rgb(0xb0, 0x30, 0x30)),
                )
                .clicked()
            {
                self.act(Action::Choose(Purpose::Record("glb")));
            }
        }
    }
}

fn caption(ui: &Ui, entry: &Entry, is_running: bool) -> LayoutJob {
    let format = |style: TextStyle, color| TextFormat::simple(style.resolve(ui.style()), color);
    let quiet = if is_running { ui.visuals().text_color() } else { ui.visuals().weak_text_color() };
    let mut job = LayoutJob::default();
    job.append(&(entry.source.name() + "\n"), 0.0, format(TextStyle::Body, ui.visuals().strong_text_color()));
    job.append(&entry.description, 0.0, format(TextStyle::Small, quiet));
    job
}
