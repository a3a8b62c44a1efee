//! Play, step and reset, with the time and the speed.

use egui::{Align, Button, Layout, RichText, Ui, vec2};

use super::standstill;
use crate::BackendKind;
use crate::app::Sandbox;
use crate::app::tools::Tool;

const HINTS: &str = "to orbit  ·  Right-drag to pan  ·  Scroll to zoom  ·  F to frame";

pub(super) fn show(ui: &mut Ui, sandbox: &mut Sandbox) {
    ui.horizontal_centered(|ui| {
        let mut button =
            |text: &str, help: &str| ui.add_sized(vec2(58.0, 26.0), Button::new(text)).on_hover_text(help).clicked();
        if button(if sandbox.is_paused { "Play" } else { "Pause" }, "Play or pause (Space)") {
            sandbox.play_or_pause();
        }
        if button("Step", "Pause, and take one fixed step (. or Right)") {
            sandbox.step_once();
        }
        if button("Reset", "Start again, keeping your settings (R)") {
            sandbox.reset();
        }
        ui.add_space(8.0);
        for (backend, name, help) in [
            (BackendKind::Cpu, "CPU", "Simulate on the processor"),
            (BackendKind::Gpu, "GPU", "Simulate in compute shaders"),
        ] {
            let button = Button::new(name).selected(sandbox.world.backend() == backend);
            if ui.add_sized(vec2(44.0, 26.0), button).on_hover_text(help).clicked() {
                sandbox.error = sandbox.set_backend(backend).err();
            }
        }
        readouts(ui, sandbox);
        if ui.available_width() > 440.0 {
            let has_tool = sandbox.tools.as_ref().is_some_and(|tools| tools.tool != Tool::Look);
            let hints = format!("{} {HINTS}", if has_tool { "Shift-drag" } else { "Drag" });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.weak(hints));
        }
    });
}

fn readouts(ui: &mut Ui, sandbox: &Sandbox) {
    let mut readout = |text: String, help: &str| {
        ui.add_space(12.0);
        // Digits of one width keep the numbers from shuffling about.
        ui.label(RichText::new(text).monospace()).on_hover_text(help);
    };
    readout(format!("{:7.3} s ", sandbox.world.time()), "Simulated time");
    match (standstill(sandbox), sandbox.meter.reading) {
        (Some(reason), _) => readout(reason.into(), "Time stands still while paused, and while nothing can move"),
        (None, Some(reading)) => {
            let help = "Below 1, this machine cannot keep up, and the simulation runs in slow motion";
            readout(format!("{:.2}× real time", reading.speed), help);
            let milliseconds = 1000.0 * reading.step_cost.as_secs_f64();
            readout(format!("{milliseconds:5.2} ms per step"), "The time that one fixed step takes to compute");
        }
        (None, None) => {}
    }
}
