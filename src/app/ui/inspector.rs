//! The list of what is in the scene, and every parameter of the selected thing, straight from its declaration.

use egui::{Button, CollapsingHeader, RichText, ScrollArea, Ui};

use super::Interface;
use super::control::Control;
use crate::app::link::Topic;
use crate::app::sandbox::{Row, SceneItem};
use crate::scene::Table;

/// Parameters are declared with the most wanted first. Of a long list this many are shown, and the rest folded away.
const LEADING: usize = 6;
const LONG: usize = 10;
/// The list scrolls if it needs more than this.
const LIST_HEIGHT: f32 = 100.0;

impl Interface {
    pub(super) fn inspector(&mut self, ui: &mut Ui) {
        self.things(ui);
        ui.separator();
        let status = self.status.clone();
        let (selection, inspection) = (&status.selection, &status.inspection);
        let heading = RichText::new(self.caption(&selection.table)).heading();
        let delete = |ui: &mut Ui| {
            selection.is_removable()
                && ui.small_button("Delete").on_hover_text(format!("Delete {}", selection.name())).clicked()
        };
        if egui::Sides::new().shrink_left().truncate().show(ui, |ui| ui.label(heading), delete).1 {
            self.link.attempt(None, |sandbox| sandbox.delete(&sandbox.selection.clone()));
        }
        ScrollArea::vertical().id_salt(&selection.table).auto_shrink(false).show(ui, |ui| {
            // Clear of the scroll bar, whether or not there is one, so that nothing shifts when it appears.
            ui.set_max_width(super::INSPECTOR_WIDTH - 28.0);
            for remark in &inspection.remarks {
                _ = ui.label(RichText::new(remark).small().weak());
            }
            ui.add_space(2.0);
            if let Table::Scenery(site) = &selection.table {
                return self.scenery_groups(ui, site, &inspection.groups);
            }
            let (first, rest) =
                inspection.live.split_at(if inspection.live.len() > LONG { LEADING } else { inspection.live.len() });
            self.rows(ui, &selection.table, first);
            let restarts = match selection.table {
                Table::Terrain | Table::Stamp(_) => "levels the sand",
                Table::Camera => "moves the view",
                Table::Joint(_) | Table::Probe(_) => "attaches it anew",
                _ => "starts it afresh",
            };
            for (title, rows) in [
                (format!("{} more", rest.len()), rest),
                (format!("What it is (a change {restarts})"), &inspection.fixed),
            ] {
                if !rows.is_empty() {
                    CollapsingHeader::new(RichText::new(title).weak())
                        .default_open(inspection.live.is_empty() || matches!(selection.table, Table::Joint(_)))
                        .show_unindented(ui, |ui| self.rows(ui, &selection.table, rows));
                }
            }
        });
    }

    fn caption(&self, table: &Table) -> String {
        let copies = |name: &str| {
            let source = &self.status.scene.bodies.values().find(|own| own.name == name)?.source;
            Some(source.copies.as_u64vec3().element_product().saturating_sub(source.omit.len() as u64))
                .filter(|&count| count > 1)
        };
        match table {
            Table::World => "World".into(),
            Table::Terrain => "Sand".into(),
            Table::Camera => "Camera".into(),
            Table::Body(name) => copies(name).map_or(name.clone(), |count| format!("{name} × {count}")),
            // A joint is often named after a body that it holds.
            Table::Joint(name) => format!("joint {name}"),
            Table::Probe(name) if !name.starts_with("probe") => format!("probe {name}"),
            other => SceneItem::of_table(other.clone()).name(),
        }
    }

    fn things(&mut self, ui: &mut Ui) {
        let mut tables = self.status.scene.tables();
        tables.retain(|table| !matches!(table, Table::Scenery(site) if !site.group.is_empty()));
        let selected = match &self.status.selection.table {
            Table::Scenery(site) => Table::Scenery(site.whole()),
            other => other.clone(),
        };
        let kind = |table: &Table| match table {
            Table::Body(_) => (2, "A body"),
            Table::Emitter(_) => (3, "A stream of sand"),
            Table::Collider(_) => (4, "A collider"),
            Table::Terrain => (1, "The terrain"),
            Table::Scenery(_) => (3, "Scenery"),
            Table::Joint(_) => (5, "A joint"),
            Table::Probe(_) => (6, "A probe"),
            Table::Stamp(_) => (7, "A tool that the scene presses into the sand"),
            Table::Camera => (8, "The view that the scene starts with"),
            Table::World => (0, "Gravity, wind, the step and the integrator"),
        };
        tables.sort_by_key(|table| kind(table).0);
        ScrollArea::vertical().id_salt("things").max_height(LIST_HEIGHT).auto_shrink([false, true]).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing = egui::Vec2::splat(4.0);
                for table in tables {
                    let caption: String = self.caption(&table).chars().take(32).collect();
                    let button = Button::new(caption).selected(table == selected).min_size(egui::vec2(0.0, 22.0));
                    if ui.add(button.wrap_mode(egui::TextWrapMode::Extend)).on_hover_text(kind(&table).1).clicked() {
                        self.link.ask(move |sandbox| sandbox.select(table));
                    }
                }
            });
        });
    }

    pub(super) fn rows(&mut self, ui: &mut Ui, table: &Table, rows: &[Row]) {
        for Row { parameter, scale, value, default, automatic } in rows {
            let key = table.key(parameter.key);
            let value = self.pending.iter().rfind(|entry| entry.0 == key).map_or(value, |entry| &entry.1);
            let control = Control::new(parameter, value.clone(), default.clone(), automatic.clone()).with_scale(*scale);
            if let Some(value) = ui.push_id(&key, |ui| control.show(ui)).inner {
                let (keys, gesture) = ([(key.clone(), value.clone())], self.gestures);
                self.link.attempt(Some(Topic::Setting(key.clone())), move |sandbox| sandbox.set(&keys, Some(gesture)));
                self.pending.push((key, value, self.link.sent));
            }
        }
    }
}
