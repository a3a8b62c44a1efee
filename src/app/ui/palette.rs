//! The row of tools, and the settings of the chosen one.

use egui::{Button, ComboBox, Key, Slider, Ui, vec2};

use super::Interface;
use super::chooser::Purpose;
use super::help::TOOLS;
use super::shortcuts::Action;
use crate::app::sandbox::{Sandbox, Spawnable, Tool};
use crate::base::param::{Field, rounded};
use crate::physics::joint::JointKind;
use crate::physics::sand::StampShape::{self, Circle, Cone, Polygon, Pyramid, Sphere, Square};
use crate::physics::soft::Material::{self, Balloon, Clay, Cloth, Foam, Jelly, Rigid, Rubber};

const SHAPES: [StampShape; 6] = [Sphere, Circle, Square, Cone, Pyramid, Polygon];
const MATERIALS: [Option<Material>; 8] =
    [None, Some(Jelly), Some(Rubber), Some(Foam), Some(Clay), Some(Balloon), Some(Cloth), Some(Rigid)];
const JOINTS: [JointKind; 6] =
    [JointKind::Spring, JointKind::Tether, JointKind::Hinge, JointKind::Ball, JointKind::Slider, JointKind::Fixed];
/// What `[` and `]` multiply the size by.
const RESIZE: f64 = 1.25;

impl Interface {
    pub(super) fn palette(&mut self, ui: &mut Ui) {
        ui.horizontal_centered(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for (tool, key, name, help) in TOOLS {
                if matches!(tool, Tool::Dig | Tool::Path | Tool::Join) {
                    ui.add_space(8.0);
                }
                let button = Button::new(name).selected(self.toolbox.tool == tool);
                let button = ui.add_enabled_ui(self.offers(tool), |ui| ui.add_sized(vec2(42.0, 26.0), button)).inner;
                if button
                    .on_hover_text(format!("{help} ({key})"))
                    .on_disabled_hover_text("This scene has no sand; Edit can add some")
                    .clicked()
                {
                    self.toolbox.tool = tool;
                }
            }
            if self.toolbox.tool != Tool::Path && self.status.sketch_hint.is_some() && self.link.is_up_to_date() {
                self.link.ask(|sandbox| sandbox.start_sketch(None));
            }
            if self.toolbox.tool != Tool::Join && self.status.is_joining && self.link.is_up_to_date() {
                self.link.ask(Sandbox::cancel_joint);
            }
            ui.add_space(12.0);
            ui.spacing_mut().slider_width = (0.2 * ui.available_width() - 30.0).clamp(40.0, 110.0);
            self.tool_settings(ui);
        });
    }

    fn offers(&self, tool: Tool) -> bool {
        !tool.needs_sand() || self.status.tool_sizes.is_some()
    }

    /// The size that the chosen tool has, if it has one, and its range.
    fn tool_size(&mut self) -> Option<(&mut f64, [f64; 2])> {
        match self.toolbox.tool {
            Tool::Add => Some((&mut self.toolbox.supply_size, [0.2, 5.0].map(|times| times * self.status.body_size))),
            tool if tool.needs_sand() => Some((&mut self.toolbox.size, self.status.tool_sizes?)),
            _ => None,
        }
    }

    fn tool_settings(&mut self, ui: &mut Ui) {
        match self.toolbox.tool {
            Tool::Poke => {
                ui.label("strength");
                ui.add(Slider::new(&mut self.toolbox.strength, 2.0..=30.0).fixed_decimals(0).suffix(" m/s"));
            }
            Tool::Add => {
                ComboBox::from_id_salt("supply")
                    .width(84.0)
                    .truncate()
                    .height(400.0)
                    .selected_text(self.toolbox.supply.name())
                    .show_ui(ui, |ui| {
                        for supply in Spawnable::BUILT_IN.iter().chain(&self.models) {
                            ui.selectable_value(&mut self.toolbox.supply, supply.clone(), supply.name());
                        }
                        if ui.button("your model…").clicked() {
                            self.act(Action::Choose(Purpose::AddModel));
                        }
                    });
                if !self.toolbox.supply.is_collider() && self.toolbox.supply != Spawnable::Rope {
                    choice(ui, "material", &mut self.toolbox.material, &MATERIALS);
                }
            }
            Tool::Join => {
                choice(ui, "kind of joint", &mut self.toolbox.joint, &JOINTS);
                if matches!(self.toolbox.joint, JointKind::Hinge | JointKind::Slider) {
                    ui.label(" axis");
                    ui.selectable_value(&mut self.toolbox.axis, None, "auto")
                        .on_hover_text("A hinge's faces you, and a slider's runs from the first click to the second");
                    for (index, name) in ["x", "y", "z"].into_iter().enumerate() {
                        ui.selectable_value(&mut self.toolbox.axis, Some(index), name);
                    }
                }
            }
            Tool::Dig | Tool::Raise | Tool::Blade | Tool::Scoop => {
                if matches!(self.toolbox.tool, Tool::Dig | Tool::Raise) {
                    choice(ui, "shape", &mut self.toolbox.shape, &SHAPES);
                }
                ui.label(" depth");
                ui.add(Slider::new(&mut self.toolbox.depth, 0.02..=1.0).fixed_decimals(2))
                    .on_hover_text("As a share of the size");
            }
            _ => {}
        }
        if let Some((size, [least, most])) = self.tool_size() {
            let slider =
                Slider::new(size, least..=most).logarithmic(true).suffix(" m").clamping(egui::SliderClamping::Edits);
            ui.label(" size");
            ui.add(slider.custom_formatter(|size, _| rounded(size).to_string())).on_hover_text("Also [ and ]");
        }
    }

    pub(super) fn press_for_tools(&mut self, key: Key, physical_key: Option<Key>) {
        if let (Key::OpenBracket | Key::CloseBracket, Some((size, [least, most]))) = (key, self.tool_size()) {
            *size = (*size * if key == Key::OpenBracket { RESIZE.recip() } else { RESIZE }).clamp(least, most);
        }
        // Some keyboards have their digits on Shift, so those also go by their places.
        let keys = [Some(key), physical_key.filter(|key| key.name().parse::<u8>().is_ok())].into_iter().flatten();
        let tool = keys.filter_map(|key| TOOLS.iter().find(|entry| entry.1 == key.name())).map(|entry| entry.0).next();
        self.toolbox.tool =
            tool.filter(|&tool| self.offers(tool) && !self.view.is_using_tool()).unwrap_or(self.toolbox.tool);
    }
}

fn choice<T: Field + Copy + PartialEq>(ui: &mut Ui, name: &str, chosen: &mut T, all: &[T]) {
    let menu = ComboBox::from_id_salt(name).width(76.0).selected_text(chosen.value().unquoted());
    menu.show_ui(ui, |ui| {
        for &one in all {
            ui.selectable_value(chosen, one, one.value().unquoted());
        }
    })
    .response
    .on_hover_text(format!("The {name}"));
}
