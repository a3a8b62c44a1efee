//! Play, step and reset, the timeline, and the time scale.

use egui::{Button, ComboBox, RichText, Slider, SliderClamping, Ui, vec2};

use super::Interface;
use super::shortcuts::Action;
use crate::app::link::Topic;

const SPEEDS: [f64; 7] = [0.02, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0];
/// What the time and the speed take, to the right of the timeline.
const TAIL_WIDTH: f32 = 168.0;

impl Interface {
    pub(super) fn transport(&mut self, ui: &mut Ui) {
        ui.horizontal_centered(|ui| {
            for (text, help, action) in [
                (if self.status.is_paused { "Play" } else { "Pause" }, "Play or pause", Action::PlayOrPause),
                ("Step", "Pause, and take one fixed step", Action::Step),
                ("Reset", "Start again, keeping your edits to the scene", Action::Reset),
            ] {
                if ui
                    .add_sized(vec2(52.0, 26.0), Button::new(text))
                    .on_hover_text(format!("{help} ({})", action.shortcut(ui)))
                    .clicked()
                {
                    self.act(action);
                }
            }
            ui.add_space(6.0);
            self.timeline(ui);
            ui.add_sized(
                vec2(84.0, 26.0),
                egui::Label::new(RichText::new(format!("{:8.3} s", self.status.time)).monospace()),
            )
            .on_hover_text("Simulated time");
            let before = self.speed;
            let menu = ComboBox::from_id_salt("speed").width(66.0).selected_text(format!("{before}×"));
            let menu = menu.show_ui(ui, |ui| {
                for speed in SPEEDS {
                    _ = ui.selectable_value(&mut self.speed, speed, format!("{speed}×"));
                }
            });
            menu.response.on_hover_text("The time scale");
            if let Some(speed) = Some(self.speed).filter(|&speed| speed != before) {
                self.link.ask(move |sandbox| sandbox.speed = speed);
            }
        });
    }

    fn timeline(&mut self, ui: &mut Ui) {
        let ([first, last], mut time) = (self.status.timeline, self.status.time);
        ui.spacing_mut().slider_width = (ui.available_width() - TAIL_WIDTH).max(40.0);
        let slider = Slider::new(&mut time, first..=last.max(first + 1e-9))
            .clamping(SliderClamping::Edits)
            .smart_aim(false)
            .show_value(false);
        let help = format!("Drag back through the last {:.1} s, and play on from there", last - first);
        let slider = ui.add_enabled(last > first, slider).on_hover_text(help);
        if slider.changed() {
            self.link.attempt(Some(Topic::Timeline), move |sandbox| sandbox.scrub(time));
        }
    }
}
