//! The help dialog that F1 shows.

use egui::{Context, Grid, Id, Modal, RichText, ScrollArea, Ui};

use super::chooser::Purpose;
use super::shortcuts::Action;
use crate::app::sandbox::Tool;
use crate::render::Measure;

/// Returns whether it is still open.
pub(super) fn show(context: &Context) -> bool {
    let card = Modal::new(Id::unique("help")).frame(super::theme::card(context)).show(context, |ui| {
        let is_closed = egui::Sides::new()
            .show(ui, |ui| ui.heading("Drop a model on the window, and throw it about"), |ui| ui.button("Close"))
            .1
            .clicked();
        let room = context.content_rect().height() - 110.0;
        ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, |ui| ui.horizontal_top(columns));
        is_closed
    });
    !(card.inner || card.should_close())
}

fn columns(ui: &mut Ui) {
    let keys = |ui: &Ui, actions: &[(Action, &'static str)]| {
        actions.iter().map(|&(action, text)| (action.shortcut(ui), text.into())).collect::<Vec<_>>()
    };
    ui.vertical(|ui| {
        let tools = TOOLS.iter().map(|(_, key, name, help)| (format!("{key}  {name}"), (*help).into()));
        section(ui, "Tools", tools.chain([("[  ]".into(), "A smaller or a larger tool".into())]).collect());
        let mouse = [
            ("Shift-drag", "Orbit; so does a drag beside what the tool works on"),
            ("Right-drag", "Pan"),
            ("Wheel", "Zoom"),
        ];
        let framing = keys(ui, &[(Action::Frame, "Frame the selection"), (Action::FrameAll, "Frame everything")]);
        section(
            ui,
            "Camera",
            mouse.map(|(input, text)| (input.into(), text.into())).into_iter().chain(framing).collect(),
        );
        let time = [
            (Action::PlayOrPause, "Play or pause"),
            (Action::Step, "One step on"),
            (Action::StepBack, "Back along the timeline"),
            (Action::Reset, "Start again"),
        ];
        section(ui, "Time", keys(ui, &time));
    });
    ui.add_space(20.0);
    ui.vertical(|ui| {
        let views = [
            (Action::Show(Measure::Strain), "Strain"),
            (Action::Show(Measure::Bend), "Hinge bend"),
            (Action::Show(Measure::Stress), "Stress"),
            (Action::Cage, "Cages"),
            (Action::Lattice, "Lattices"),
            (Action::Contacts, "Contacts"),
            (Action::Triangles, "The terrain's triangles"),
            (Action::Sliding, "Active sand"),
            (Action::Plots, "Plots"),
        ];
        section(ui, "Views", keys(ui, &views));
        let files = [
            (Action::Undo, "Undo"),
            (Action::Redo, "Redo"),
            (Action::Delete, "Delete the selection"),
            (Action::Choose(Purpose::Open), "Open"),
            (Action::Choose(Purpose::AddModel), "Add a model"),
            (Action::Save, "Save the scene"),
            (Action::Choose(Purpose::SaveSnapshot), "Save a snapshot"),
            (Action::Choose(Purpose::Export("glb")), "Export as glTF"),
            (Action::Choose(Purpose::Record("glb")), "Record, or stop"),
            (Action::Choose(Purpose::Export("png")), "Take a picture"),
            (Action::Quit, "Quit"),
        ];
        section(ui, "Edits and files", keys(ui, &files));
    });
}

fn section(ui: &mut Ui, title: &str, rows: Vec<(String, String)>) {
    ui.add_space(8.0);
    ui.label(RichText::new(title).weak());
    Grid::new(title).min_col_width(84.0).min_row_height(17.0).show(ui, |ui| {
        for (input, meaning) in rows {
            ui.label(RichText::new(input).strong());
            ui.label(meaning);
            ui.end_row();
        }
    });
}

/// The tools, with their keys, names and hints.
pub(super) const TOOLS: [(Tool, &str, &str, &str); 15] = [
    (Tool::Grab, "1", "Grab", "Drag a body, and let go on the move to throw it"),
    (Tool::Pin, "2", "Pin", "Click a body to pin it there, or a pin to pull it out"),
    (Tool::Poke, "3", "Poke", "Click a body to strike it"),
    (Tool::Knife, "X", "Knife", "Drag across a sheet, a rope or a hollow body to cut it, or click to stab it"),
    (Tool::Add, "4", "Add", "Click where something new is to land"),
    (Tool::Move, "5", "Move", "Drag a thing along the ground; with Ctrl, up and down"),
    (Tool::Delete, "6", "Delete", "Click a thing to take it away"),
    (Tool::Dig, "7", "Dig", "Click to dig a hole, or drag to plough a furrow"),
    (Tool::Raise, "8", "Raise", "Click or drag to heap up the sand from round about"),
    (Tool::Pour, "9", "Pour", "Hold to pour new sand"),
    (Tool::Blade, "U", "Blade", "Drag to push the sand ahead"),
    (Tool::Scoop, "I", "Scoop", "Drag to fill it, let go to lift it, and click to tip it out"),
    (Tool::Path, "0", "Path", "Click scenery, then drag its points; a small ring adds one, and Delete removes one"),
    (Tool::Join, "J", "Join", "Click a body, and then what to join it to"),
    (Tool::Probe, "K", "Probe", "Click a body to follow that point of it in the plots"),
];
