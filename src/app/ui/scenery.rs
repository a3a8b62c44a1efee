//! The Build menu, and scenery's many tables in the inspector.

use egui::{CollapsingHeader, RichText, Ui};

use super::Interface;
use crate::app::sandbox::{Group, Plan, Tool};
use crate::geometry::mesh::Bounds;
use crate::scene::Table;
use crate::scenery::{SceneryAddress, SceneryKind};
use crate::scenery::{SectionKind, part_named};

/// Scenery is tens of metres across, so a closer camera backs off to show at least this much; in m.
const ROOM: f32 = 36.0;

const PLANS: [&[(&str, Plan)]; 3] = [
    &[
        ("Beam bridge", Plan::Bridge(SectionKind::Beam)),
        ("Vaulted bridge", Plan::Bridge(SectionKind::Vault)),
        ("Arch bridge", Plan::Bridge(SectionKind::Arch)),
        ("Cable-stayed bridge", Plan::Bridge(SectionKind::CableStayed)),
        ("Suspension bridge", Plan::Bridge(SectionKind::Suspension)),
        ("Rope bridge", Plan::Bridge(SectionKind::Rope)),
    ],
    &[("Wall", Plan::Wall), ("Keep", Plan::Keep), ("Gate", Plan::Gate)],
    &[
        ("A whole castle", Plan::Castle("castle")),
        ("A fortress", Plan::Castle("fortress")),
        ("A ruin", Plan::Castle("ruin")),
    ],
];

impl Interface {
    pub(super) fn build_menu(&mut self, ui: &mut Ui) {
        ui.set_min_width(200.0);
        for (index, plans) in PLANS.into_iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            if let Some(&(_, plan)) = plans.iter().filter(|(name, _)| ui.button(*name).clicked()).last() {
                self.toolbox.tool = Tool::Path;
                self.link.ask(move |sandbox| sandbox.start_sketch(Some(plan)));
                let camera = &mut self.view.camera;
                if camera.distance() < ROOM && plan != Plan::Gate {
                    *camera = camera.closing_in(Bounds::of([camera.target]).grown(ROOM / 3.0), 1.0);
                    camera.orbit(0.0, (0.5 - camera.axes().z_axis.y).max(0.0));
                }
            }
        }
    }

    /// `selected` is the scenery's own table, or that of the part that was clicked, which then comes first.
    pub(super) fn scenery_groups(&mut self, ui: &mut Ui, selected: &SceneryAddress, groups: &[Group]) {
        let (parts, others): (Vec<_>, Vec<_>) =
            groups.iter().partition(|group| part_named(&group.site.group).is_some());
        if let Some(part) = parts.iter().find(|part| part.site == *selected) {
            ui.label(RichText::new(format!("The {}", title(&part.site))).strong());
            ui.push_id("clicked", |ui| self.rows(ui, &Table::Scenery(part.site.clone()), &part.rows));
            ui.separator();
        }
        for (index, group) in others.iter().enumerate() {
            self.group(ui, group);
            let is_after_sections = others.get(index + 1).is_some_and(|next| next.site.group == "railing");
            if selected.kind == SceneryKind::Bridge && is_after_sections && ui.small_button("Add a section").clicked() {
                let site = selected.whole();
                self.link.attempt(None, move |sandbox| sandbox.add_section(&site));
            }
        }
        CollapsingHeader::new("parts and their materials").show_unindented(ui, |ui| {
            for part in &parts {
                self.group(ui, part);
            }
        });
    }

    fn group(&mut self, ui: &mut Ui, Group { site, rows }: &Group) {
        let table = Table::Scenery(site.clone());
        let heading = match (site.section(), rows.first()) {
            (Some(index), Some(kind)) => format!("section {index}: {}", kind.value.unquoted().replace('_', " ")),
            _ => title(site),
        };
        CollapsingHeader::new(heading).id_salt(&site.group).default_open(site.group.is_empty()).show_unindented(
            ui,
            |ui| {
                self.rows(ui, &table, rows);
                if site.section().is_some() && ui.small_button("Delete this section").clicked() {
                    self.link.attempt(None, move |sandbox| sandbox.remove_section(&table));
                }
            },
        );
    }
}

fn title(site: &SceneryAddress) -> String {
    match site.group.as_str() {
        "" => site.kind.name().into(),
        group => group.trim_start_matches("parts.").replace('.', ": ").replace('_', " "),
    }
}
