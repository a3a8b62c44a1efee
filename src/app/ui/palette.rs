//! The row of tools for the ground.

use egui::{Button, ComboBox, Key, Slider, Ui, vec2};

use crate::app::Sandbox;
use crate::app::tools::{Tool, Tools};
use crate::param::{Field, rounded};
use crate::sand::StampShape::{self, Circle, Cone, Pyramid, Sphere, Square};

const TOOLS: [(Tool, &str, Key, &str); 4] = [
    (Tool::Look, "Look", Key::Num1, "Drag to orbit"),
    (Tool::Dig, "Dig", Key::Num2, "Click to dig a hole, or drag to plough a furrow"),
    (Tool::Raise, "Raise", Key::Num3, "Click or drag to heap up the sand from round about"),
    (Tool::Pour, "Pour", Key::Num4, "Hold to pour new sand"),
];
const SHAPES: [StampShape; 5] = [Sphere, Circle, Square, Cone, Pyramid];
/// What `[` and `]` multiply the size by.
const RESIZE: f64 = 1.25;

pub(super) fn show(ui: &mut Ui, sandbox: &mut Sandbox) {
    ui.horizontal_centered(|ui| {
        let Some((tools, terrain)) = sandbox.tools.as_mut().zip(sandbox.world.terrain()) else { return };
        for (tool, name, key, help) in TOOLS {
            let button = ui.add_sized(vec2(58.0, 24.0), Button::new(name).selected(tools.tool == tool));
            if button.on_hover_text(format!("{help} ({})", key.name())).clicked() {
                tools.tool = tool;
            }
        }
        ui.spacing_mut().slider_width = 70.0;
        ui.add_enabled_ui(tools.tool != Tool::Look, |ui| {
            let [least, most] = Tools::sizes(terrain);
            let slider = Slider::new(&mut tools.size, least..=most).logarithmic(true).suffix(" m");
            ui.label("  size");
            ui.add(slider.custom_formatter(|size, _| rounded(size).to_string())).on_hover_text("Also [ and ]");
        });
        ui.add_enabled_ui(matches!(tools.tool, Tool::Dig | Tool::Raise), |ui| {
            ui.label("  depth");
            ui.add(Slider::new(&mut tools.depth, 0.02..=1.0).fixed_decimals(2)).on_hover_text("As a share of the size");
            ComboBox::from_id_salt("shape").width(72.0).selected_text(tools.shape.value().unquoted()).show_ui(
                ui,
                |ui| {
                    for shape in SHAPES {
                        ui.selectable_value(&mut tools.shape, shape, shape.value().unquoted());
                    }
                },
            );
        });
        ui.add_space(8.0);
        let mut is_shown = sandbox.painter.insight.triangles;
        if ui
            .checkbox(&mut is_shown, "Triangles")
            .on_hover_text("Show the mesh, with forced edges in red (T)")
            .changed()
        {
            sandbox.toggle_triangles();
        }
    });
}

pub(super) fn press(key: Key, sandbox: &mut Sandbox) {
    let Some((tools, terrain)) = sandbox.tools.as_mut().zip(sandbox.world.terrain()) else { return };
    let [least, most] = Tools::sizes(terrain);
    match key {
        Key::T => sandbox.toggle_triangles(),
        Key::OpenBracket => tools.size = (tools.size / RESIZE).max(least),
        Key::CloseBracket => tools.size = (tools.size * RESIZE).min(most),
        _ if tools.is_down() => {}
        _ => tools.tool = TOOLS.iter().find(|entry| entry.2 == key).map_or(tools.tool, |entry| entry.0),
    }
}
