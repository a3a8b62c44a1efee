//! The scene list.

use std::time::Duration;

use egui::text::LayoutJob;
use egui::{Align, Button, Layout, ScrollArea, TextFormat, TextStyle, Ui};

use crate::app::Source;
use crate::app::library::{Entry, Library};

/// How often to look whether a scene has opened.
const POLL: Duration = Duration::from_millis(50);

pub(super) fn show(ui: &mut Ui, library: &mut Library, running: &Source) {
    ui.heading("Scenes");
    let mut chosen = None;
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            ui.spacing_mut().button_padding.y = 3.0;
            for entry in &library.entries {
                let is_running = entry.source.is_same_scene(running);
                if ui.add(Button::selectable(is_running, caption(ui, entry, is_running)).wrap()).clicked() {
                    chosen = Some(Source { backend: running.backend, ..entry.source.clone() });
                }
            }
        });
        ui.separator();
        ui.label(egui::RichText::new("Drop a model or a scene file on this window to open it.").small());
    });
    if let Some(source) = chosen {
        library.open(source);
    }
    if library.opening().is_some() {
        ui.ctx().request_repaint_after(POLL);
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
