//! Every live parameter of the world and of all that is in it, straight from their declarations.

use egui::{CollapsingHeader, RichText, ScrollArea, Ui};

use super::control::Control;
use crate::collide::Collider;
use crate::param::{Field, Key, Parameter, Parameters, Table, Value};
use crate::sand::{Sand, Soil};
use crate::soft::Activity;
use crate::world::{BodyView, World};

/// Parameters are declared with the most wanted first. This many are shown, and the rest folded away.
const LEADING_OF_WORLD: usize = 1;
const LEADING_OF_BODY: usize = 4;
const LEADING_OF_TERRAIN: usize = 3;

/// Returns the changes that the user has asked for.
pub(super) fn show(ui: &mut Ui, world: &World) -> Vec<(Key, Value)> {
    let mut edits = Edits::default();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        // Clear of the scroll bar, whether or not there is one, so that nothing shifts when it appears.
        ui.set_max_width(super::INSPECTOR_WIDTH - 28.0);
        section(ui, &Table::World, "World", true, |ui| {
            let most_substeps = world.bodies().map(|body| body.substeps()).max();
            let automatic = |key: &str| most_substeps.filter(|_| key == "substeps").map(|count| count.value());
            edits.controls(ui, &Table::World, &world.settings, LEADING_OF_WORLD, automatic);
        });
        if let Some(sand) = &world.sand {
            sand_sections(ui, sand, &mut edits);
        }
        let bodies: Vec<_> = world.bodies().collect();
        for copies in bodies.chunk_by(|a, b| a.label.table == b.label.table) {
            let (first, name) = (copies[0], &copies[0].label.table);
            let table = Table::Body(name.clone());
            let title = if copies.len() == 1 { name.clone() } else { format!("{name} × {}", copies.len()) };
            section(ui, &table, &title, true, |ui| {
                ui.label(RichText::new(status(copies)).small());
                ui.label(RichText::new(&first.label.figure.cage.summary).small().weak());
                edits.controls(ui, &table, &first.body.settings, LEADING_OF_BODY, |key| chosen_for_body(first, key));
            });
        }
        for (collider, label) in world.colliders.iter().zip(&world.collider_labels) {
            let table = Table::Collider(label.name.clone());
            section(ui, &table, &format!("{} (collider)", label.name), false, |ui| {
                edits.controls(ui, &table, &collider.settings, usize::MAX, |key| chosen_for_collider(collider, key));
            });
        }
    });
    edits.0
}

fn sand_sections(ui: &mut Ui, sand: &Sand, edits: &mut Edits) {
    section(ui, &Table::Terrain, "Terrain", true, |ui| {
        let (vertices, particles) = (sand.terrain.vertex_count(), sand.grains().len() + sand.runoff().len());
        ui.label(RichText::new(format!("{vertices} vertices · {particles} particles")).small());
        ui.label(RichText::new(&sand.summary).small().weak());
        let automatic = |key: &str| chosen_for_terrain(sand.soil(), key);
        edits.controls(ui, &Table::Terrain, sand.settings(), LEADING_OF_TERRAIN, automatic);
    });
    for (name, settings) in sand.emitters.iter().filter_map(|emitter| Some((emitter.name.as_ref()?, &emitter.settings)))
    {
        let table = Table::Emitter(name.clone());
        section(ui, &table, &format!("{name} (emitter)"), false, |ui| {
            let automatic = |key: &str| (key == "radius").then(|| settings.stream_radius().value());
            edits.controls(ui, &table, settings, usize::MAX, automatic);
        });
    }
}

fn section(ui: &mut Ui, table: &Table, title: &str, is_open: bool, contents: impl FnOnce(&mut Ui)) {
    let header = CollapsingHeader::new(RichText::new(title).heading()).id_salt(table).default_open(is_open);
    header.wrap_mode(egui::TextWrapMode::Truncate).show_unindented(ui, |ui| ui.push_id(table, contents));
    ui.separator();
}

#[derive(Default)]
struct Edits(Vec<(Key, Value)>);

impl Edits {
    /// `automatic` tells what "auto" comes to for a key, where that is known.
    fn controls(
        &mut self,
        ui: &mut Ui,
        table: &Table,
        settings: &dyn Parameters,
        leading: usize,
        automatic: impl Fn(&str) -> Option<Value>,
    ) {
        let mut show = |ui: &mut Ui, parameters: &'static [Parameter]| {
            for parameter in parameters {
                let Some(value) = settings.get(parameter.key) else { continue };
                let control = Control::new(parameter, value, || automatic(parameter.key));
                let edit = ui.push_id(parameter.key, |ui| control.show(ui)).inner;
                self.0.extend(edit.map(|value| (table.key(parameter.key), value)));
            }
        };
        let (first, rest) = settings.declared().split_at(leading.min(settings.declared().len()));
        show(ui, first);
        if !rest.is_empty() {
            let more = RichText::new(format!("{} more", rest.len())).weak();
            CollapsingHeader::new(more).show_unindented(ui, |ui| show(ui, rest));
        }
    }
}

fn chosen_for_body(view: BodyView<'_>, key: &str) -> Option<Value> {
    let tuning = &view.body.tuning;
    match key {
        "material" => Some(tuning.times.material.value()),
        "pressure" => Some(tuning.times.pressure.value()),
        "integrator" => Some(tuning.integrator.value()),
        "substeps" => Some(tuning.substeps.value()),
        "color" => view.label.figure.cage.skin.drawn().colors.is_empty().then(|| view.label.default_color.value()),
        _ => tuning.times.by_key().iter().find(|(name, _)| *name == key).map(|(_, time)| time.value()),
    }
}

fn chosen_for_terrain(soil: &Soil, key: &str) -> Option<Value> {
    match key {
        "repose_angle" => Some(soil.repose_angle.value()),
        "firmness" => Some(soil.bearing.firmness.value()),
        "cohesion" => Some(soil.bearing.cohesion.value()),
        "grain_size" => Some(soil.grain_size.value()),
        "color" => Some(soil.color.value()),
        _ => None,
    }
}

fn chosen_for_collider(collider: &Collider, key: &str) -> Option<Value> {
    (key == "position").then(|| collider.home().value())
}

/// Such as `642 particles · 4 substeps · 99.5% volume · awake`. The volume is that of all `copies`.
fn status(copies: &[BodyView<'_>]) -> String {
    let counted = |count: usize, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
    let mut parts = vec![counted(copies[0].particles(), "particle"), counted(copies[0].substeps() as usize, "substep")];
    let measured = copies.iter().map(BodyView::measure);
    let (volume, at_rest) = measured.fold((0.0, 0.0), |sum, body| (sum.0 + body.volume, sum.1 + body.rest_volume));
    if at_rest > 0.0 {
        parts.push(format!("{:.1}% volume", 100.0 * volume / at_rest));
    }
    let count = |activity: Activity| copies.iter().filter(|view| view.body.activity == activity).count();
    parts.push(match (count(Activity::Halted), count(Activity::Asleep)) {
        (0, 0) => "awake".into(),
        (0, asleep) if asleep == copies.len() => "asleep".into(),
        (0, asleep) => format!("{asleep} asleep"),
        (halted, _) if halted == copies.len() => "halted".into(),
        (halted, _) => format!("{halted} halted"),
    });
    parts.join(" · ")
}
