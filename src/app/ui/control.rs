//! The widgets for one parameter, chosen by its declaration.

use egui::{
    Align, Button, Color32, ComboBox, DragValue, Label, Layout, Popup, PopupCloseBehavior, RichText, Sense, Slider,
    SliderClamping, Stroke, Ui, vec2,
};

use super::theme::{GAP, ROW_HEIGHT};
use crate::base::param::{Color, Field, Form, Parameter, Scale, Value, rounded};

const LABEL_WIDTH: f32 = 94.0;
const WORDS_WIDTH: f32 = 60.0;
const NUMBER_WIDTH: f32 = 74.0;
const RESET_WIDTH: f32 = 12.0;
/// More words than this do not fit side by side, and a longer name does not fit at full size.
const MOST_PRESETS: usize = 7;
const LONG_NAME: usize = 13;
/// The entry after a parameter's presets that selects a custom value.
const OWN: &str = "set";
/// A slider whose ends are further apart than this ratio is logarithmic.
const WIDE_RATIO: f64 = 30.0;

pub(super) struct Control {
    parameter: &'static Parameter,
    scale: Scale,
    /// The value as it is set.
    value: Value,
    default: Value,
    /// The value in effect, which differs if `value` is "auto" and has been resolved.
    effective: Value,
}

impl Control {
    pub fn new(parameter: &'static Parameter, value: Value, default: Value, automatic: Option<Value>) -> Self {
        let effective = match automatic.filter(|_| value.is_word("auto")) {
            Some(Value::Number(number)) if parameter.form != Form::Count => rounded(number),
            chosen => chosen.unwrap_or_else(|| value.clone()),
        };
        Self { parameter, scale: parameter.scale, value, default, effective }
    }

    pub fn with_scale(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    /// Returns the new value, if the user has changed it.
    pub fn show(&self, ui: &mut Ui) -> Option<Value> {
        let edit = match (self.parameter.form, &self.effective) {
            (Form::Flag, &Value::Flag(mut flag)) => {
                let checkbox = |ui: &mut Ui| ui.checkbox(&mut flag, "").changed().then_some(Value::Flag(flag));
                self.row(ui, "", |ui| self.word_or(ui, checkbox))
            }
            (Form::Word, _) if self.parameter.key == "material" && self.parameter.words.len() <= MOST_PRESETS => {
                self.row(ui, "", |ui| self.presets(ui))
            }
            (Form::Word, _) => self.row(ui, "", |ui| self.words(ui, ui.available_width())),
            (Form::Number | Form::Count, number) | (Form::Extent, number @ Value::Number(_)) => {
                self.row(ui, "", |ui| self.word_or(ui, |ui| self.number(ui, number)))
            }
            (Form::Vector | Form::Counts | Form::Extent, Value::List(items)) => {
                self.vector(ui, items, &[" x", " y", " z"])
            }
            (Form::Range, Value::List(items)) => self.vector(ui, items, &[" from", " to"]).map(|own| self.ordered(own)),
            (Form::Color, _) => self.row(ui, "", |ui| self.word_or(ui, |ui| self.color(ui))),
            (_, other) => self.row(ui, "", |ui| self.word_or(ui, |ui| text(ui, other))),
        };
        edit.filter(|value| *value != self.value)
    }

    fn row(&self, ui: &mut Ui, axis: &str, widgets: impl FnOnce(&mut Ui) -> Option<Value>) -> Option<Value> {
        let Parameter { key, help, .. } = self.parameter;
        let contents = |ui: &mut Ui| {
            ui.allocate_ui_with_layout(vec2(LABEL_WIDTH, ROW_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_width(LABEL_WIDTH);
                let name = RichText::new(key.replace('_', " ") + axis);
                ui.add(Label::new(if name.text().len() > LONG_NAME { name.small() } else { name }).truncate())
                    .on_hover_ui(|ui| {
                        ui.label(*help);
                        ui.weak(format!("`{key}` takes {}.", self.parameter.accepts()));
                    });
            });
            let size = vec2(ui.available_width() - RESET_WIDTH - GAP, ROW_HEIGHT);
            let filled = |ui: &mut Ui| {
                ui.set_min_width(size.x);
                widgets(ui)
            };
            let edit = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), filled).inner;
            let can_reset = self.value != self.default && ["", " x", " from"].contains(&axis);
            edit.or((can_reset && self.reset_button(ui)).then(|| self.default.clone()))
        };
        ui.horizontal(contents).inner
    }

    /// An arrow that turns back on itself. The program's fonts have none.
    fn reset_button(&self, ui: &mut Ui) -> bool {
        let (area, response) = ui.allocate_exact_size(vec2(RESET_WIDTH, ROW_HEIGHT), Sense::click());
        let color = if response.hovered() { ui.visuals().strong_text_color() } else { ui.visuals().weak_text_color() };
        let at = |turn: f32| area.center() + 4.5 * egui::Vec2::angled(turn);
        ui.painter().line((0..=14).map(|step| at(-2.5 + 0.36 * step as f32)).collect(), Stroke::new(1.3, color));
        let head = [vec2(-1.6, -3.0), vec2(3.0, 1.6), vec2(-1.6, 1.6)].map(|corner| at(-2.5) + corner);
        ui.painter().add(egui::Shape::convex_polygon(head.into(), color, Stroke::NONE));
        response.on_hover_text(format!("Back to {}", self.default.unquoted())).clicked()
    }

    /// A button for each word, so that one click tries another.
    fn presets(&self, ui: &mut Ui) -> Option<Value> {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 3.0);
        let words = self.parameter.words.iter().filter(|&&word| word != "auto");
        words.fold(None, |chosen, &word| {
            ui.add(Button::new(RichText::new(word).small()).selected(self.effective.is_word(word)))
                .clicked()
                .then(|| word.into())
                .or(chosen)
        })
    }

    /// The parameter's presets, if any, followed by the widget `own`, which is dimmed while a preset is selected.
    fn word_or(&self, ui: &mut Ui, own: impl FnOnce(&mut Ui) -> Option<Value>) -> Option<Value> {
        let word = if self.parameter.words.is_empty() { None } else { self.words(ui, WORDS_WIDTH) };
        self.fade_if_word(ui);
        own(ui).or(word)
    }

    fn word(&self) -> Option<&'static str> {
        self.parameter.words.iter().copied().find(|word| self.value.is_word(word))
    }

    fn fade_if_word(&self, ui: &mut Ui) {
        if self.word().is_some() && self.parameter.form != Form::Color {
            ui.multiply_opacity(0.6);
        }
    }

    fn words(&self, ui: &mut Ui, width: f32) -> Option<Value> {
        let is_only_words = self.parameter.form == Form::Word;
        let current = self.word().unwrap_or(OWN);
        let caption = match is_only_words && self.effective != self.value {
            true => format!("{current} ({})", self.effective.unquoted()),
            false => current.into(),
        };
        let mut chosen = current;
        ComboBox::from_id_salt("words").width(width).selected_text(caption).show_ui(ui, |ui| {
            for &word in self.parameter.words.iter().chain((!is_only_words).then_some(&OWN)) {
                ui.selectable_value(&mut chosen, word, word);
            }
        });
        (chosen != current).then(|| if chosen == OWN { self.first_own_value() } else { chosen.into() })
    }

    /// The initial custom value: the one in effect if possible, so that leaving "auto" changes nothing by itself.
    fn first_own_value(&self) -> Value {
        let scale = &self.scale;
        match self.parameter.form {
            _ if !self.parameter.words.iter().any(|word| self.effective.is_word(word)) => self.effective.clone(),
            Form::Flag => Value::Flag(true),
            Form::Color => Color::hex(0xb0b0b0).value(),
            Form::Vector | Form::Counts => Value::List(vec![self.tidy(middle(scale)); 3]),
            Form::Sides if self.effective.items().is_some() => self.effective.clone(),
            Form::Sides => Value::List([-0.01, -0.01, 0.01, 0.01].map(Value::Number).into()),
            Form::Pair => Value::List(vec![self.tidy(middle(scale)); 2]),
            Form::Range => Value::List(scale.usual.map(Value::Number).into()),
            _ => self.tidy(middle(scale)),
        }
    }

    fn vector(&self, ui: &mut Ui, items: &[Value], axes: &[&str]) -> Option<Value> {
        let mut edit = None;
        for (index, (item, axis)) in items.iter().zip(axes).enumerate() {
            let component = |ui: &mut Ui| {
                let mut items = items.to_vec();
                items[index] = self.number(ui, item)?;
                Some(Value::List(items))
            };
            let widgets = |ui: &mut Ui| {
                if index == 0 {
                    return self.word_or(ui, component);
                }
                if !self.parameter.words.is_empty() {
                    ui.add_space(WORDS_WIDTH + GAP);
                }
                self.fade_if_word(ui);
                component(ui)
            };
            edit = self.row(ui, axis, widgets).or(edit);
        }
        edit
    }

    /// A range one of whose ends has been moved past the other takes that along.
    fn ordered(&self, range: Value) -> Value {
        match (range.items(), self.effective.items()) {
            (Some(&[Value::Number(low), Value::Number(high)]), Some([before, _])) if low > high => {
                Value::List(vec![Value::Number(if *before == Value::Number(low) { high } else { low }); 2])
            }
            _ => range,
        }
    }

    /// A slider over the usual range, and a field that takes any number.
    fn number(&self, ui: &mut Ui, shown: &Value) -> Option<Value> {
        let scale = &self.scale;
        let ([low, high], is_whole) = (scale.usual, self.is_whole());
        let number = if let Value::Number(number) = *shown { Some(number) } else { None };
        // "off" is an endless time, and so lies past the slider's far end.
        let before = number.unwrap_or(if shown.is_word("off") { high } else { low });

        let mut slid = before.clamp(low, high);
        ui.spacing_mut().slider_width = (ui.available_width() - NUMBER_WIDTH - GAP).max(ROW_HEIGHT);
        let slider = Slider::new(&mut slid, low..=high).clamping(SliderClamping::Edits).show_value(false);
        let slider = ui.add(slider.logarithmic(is_logarithmic(scale))).on_hover_text(self.parameter.help);

        let mut typed = before;
        let speed = if is_logarithmic(scale) { 0.01 * before.max(low) } else { 0.002 * (high - low) };
        let field = DragValue::new(&mut typed)
            .speed(if is_whole { speed.max(0.1) } else { speed })
            .max_decimals(if is_whole { 0 } else { 9 })
            .custom_formatter(|_, _| if number.is_some() { shown.to_string() } else { shown.unquoted() })
            .suffix(number.map(|_| suffix(scale.unit)).unwrap_or_default())
            .clip_text(true)
            .update_while_editing(false);
        let field = ui.add_sized(vec2(NUMBER_WIDTH, ROW_HEIGHT), field);

        if slider.changed() {
            Some(self.tidy(slid))
        } else if field.dragged() && typed != before {
            Some(self.tidy(typed.clamp(scale.allowed[0], scale.allowed[1])))
        } else {
            // A typed number goes as it is, so that one out of range gets its error.
            (typed != before).then_some(Value::Number(typed))
        }
    }

    fn is_whole(&self) -> bool {
        matches!(self.parameter.form, Form::Count | Form::Counts)
    }

    /// Rounds off the digits that are finer than a mouse drag.
    fn tidy(&self, number: f64) -> Value {
        if self.is_whole() { Value::Number(number.round()) } else { rounded(number) }
    }

    fn color(&self, ui: &mut Ui) -> Option<Value> {
        let Color(color) = self.parameter.read(&self.effective).ok()?;
        let mut bytes = color.to_array().map(|channel| (255.0 * channel).round() as u8);
        let fill = Color32::from_rgb(bytes[0], bytes[1], bytes[2]);
        let swatch = ui.add_sized(vec2(ui.available_width(), ROW_HEIGHT), Button::new("").fill(fill));
        let mut has_changed = false;
        // egui's own picker needs an emoji font and a clipboard, and this program carries neither.
        Popup::menu(&swatch).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            for (channel, name) in bytes.iter_mut().zip(["red", "green", "blue"]) {
                has_changed |= ui.add(Slider::new(channel, 0..=255).text(name)).changed();
            }
        });
        has_changed.then(|| Color::hex(u32::from_be_bytes([0, bytes[0], bytes[1], bytes[2]])).value())
    }
}

/// For a form with no widget of its own: the value as a scene file writes it.
fn text(ui: &mut Ui, value: &Value) -> Option<Value> {
    let id = ui.scope_id().with("draft");
    let mut draft = ui.data_mut(|data| data.remove_temp(id)).unwrap_or_else(|| value.to_string());
    let field = ui.text_edit_singleline(&mut draft);
    let edit = field.lost_focus().then(|| Value::parse(&draft));
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
    }
    edit.filter(|typed| typed != value)
}

/// A unit as it follows a number: `60 /s`, since `60 1/s` reads as two numbers. A long one is left to the tooltip.
fn suffix(unit: &str) -> String {
    if unit.is_empty() || unit.chars().count() > 5 {
        String::new()
    } else {
        format!(" {}", unit.trim_start_matches('1'))
    }
}

fn is_logarithmic(&Scale { usual: [low, high], .. }: &Scale) -> bool {
    low > 0.0 && high > WIDE_RATIO * low
}

/// The number at the middle of the slider.
fn middle(scale: &Scale) -> f64 {
    let [low, high] = scale.usual;
    if is_logarithmic(scale) { (low * high).sqrt() } else { low.midpoint(high) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::param::Parameters;
    use crate::scene::Table;
    use crate::scenery::SceneryKind;

    fn all_settings() -> Vec<Box<dyn Parameters>> {
        let named =
            [Table::Body, Table::Collider, Table::Joint, Table::Probe, Table::Emitter].map(|kind| kind(String::new()));
        let designs = SceneryKind::ALL.map(|kind| crate::scenery::Design::new(&kind.site("")));
        let scenery =
            designs.iter().flat_map(|design| design.sites()).chain([SceneryKind::Bridge.site("").within("sections.0")]);
        let tables = named.into_iter().chain([Table::World, Table::Terrain, Table::Camera, Table::Stamp(0)]);
        let groups = tables.chain(scenery.map(Table::Scenery)).map(|table| crate::scene::groups_of_kind(&table));
        groups.flat_map(|groups| groups.fixed.into_iter().chain(groups.live)).collect()
    }

    #[test]
    fn every_word_can_be_left_for_a_value_that_is_accepted() {
        for mut settings in all_settings() {
            for parameter in settings.declared().iter().filter(|parameter| parameter.form != Form::Word) {
                for &word in parameter.words {
                    let own = Control::new(parameter, word.into(), word.into(), None).first_own_value();
                    assert_eq!(settings.try_set(parameter.key, &own), Ok(true));
                    assert_ne!(settings.get(parameter.key), Some(word.into()));
                }
            }
        }
    }

    #[test]
    fn the_font_has_every_sign_in_the_units_and_the_help() {
        let mut output = crate::app::ui::context().run_ui(Default::default(), |ui| {
            for parameter in all_settings().iter().flat_map(|settings| settings.declared()) {
                let (text, font) = (parameter.accepts() + parameter.help, egui::FontId::proportional(12.0));
                assert!(ui.fonts_mut(|fonts| fonts.has_glyphs(&font, &text)), "{text}");
            }
        });
        output.textures_delta.clear();
    }

    #[test]
    fn a_control_left_alone_changes_nothing_even_past_the_end_of_its_slider() {
        let mut output = crate::app::ui::context().run_ui(Default::default(), |ui| {
            for settings in all_settings() {
                for parameter in settings.declared() {
                    let beyond = (parameter.form == Form::Number).then(|| parameter.scale.allowed.map(Value::Number));
                    for value in settings.get(parameter.key).into_iter().chain(beyond.into_iter().flatten()) {
                        assert_eq!(
                            Control::new(parameter, value, "auto".into(), None).show(ui),
                            None,
                            "{}",
                            parameter.key
                        );
                    }
                }
            }
        });
        output.textures_delta.clear();
    }
}
