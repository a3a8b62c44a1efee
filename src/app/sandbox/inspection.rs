//! What the inspector shows of the selected thing.

use std::collections::BTreeMap;

use super::Sandbox;
use crate::base::param::{Field, Parameter, Parameters, Value};
use crate::physics::sand::Soil;
use crate::physics::soft::Activity;
use crate::scene::BodyView;
use crate::scene::Table;
use crate::scene::{automatic_for_body, groups_of_kind};
use crate::scenery::SceneryAddress;
use crate::scenery::part_named;

pub(in crate::app) struct Inspection {
    /// A line each.
    pub remarks: Vec<String>,
    /// The keys that take effect at once, and those that start the thing afresh.
    pub live: Vec<Row>,
    pub fixed: Vec<Row>,
    /// Of scenery, all its tables, in place of those two lists.
    pub groups: Vec<Group>,
}

pub(in crate::app) struct Group {
    pub site: SceneryAddress,
    pub rows: Vec<Row>,
}

pub(in crate::app) struct Row {
    pub parameter: &'static Parameter,
    pub value: Value,
    pub default: Value,
    /// What "auto" comes to, where that is known.
    pub automatic: Option<Value>,
}

impl Sandbox {
    pub(super) fn inspect(&self) -> Inspection {
        let (world, table) = (&self.world, &self.selection.table);
        if let Table::Scenery(site) = table {
            return self.inspect_scenery(site);
        }
        let (mut copies, mut collider, mut emitter) = (Vec::new(), None, None);
        match table {
            Table::Body(name) => copies.extend(world.bodies_called(name).chain(world.awaited_called(name))),
            Table::Collider(name) => collider = world.collider(name),
            Table::Emitter(name) => emitter = world.emitter(name),
            _ => {}
        }
        let sand = world.sand().filter(|_| *table == Table::Terrain);

        // Live keys are read from the world, where the scene's script may have changed them.
        let live: Option<&dyn Parameters> = (copies.first().map(|first| &first.body.settings as &dyn Parameters))
            .or(collider.map(|view| view.settings() as _))
            .or(emitter.map(|emitter| emitter as _))
            .or(sand.map(|sand| sand.settings() as _))
            .or((*table == Table::World).then_some(world.settings() as _));
        let automatic = |key: &str| match (copies.first(), collider, emitter, sand, key) {
            (Some(first), .., "position") => self.scene.start_of(&first.label.table).map(|start| start.value()),
            (Some(&first), ..) => chosen_for_body(first, key),
            (_, Some(view), .., "position") => Some(view.collider.home().value()),
            (_, Some(view), .., "size") => view.collider.shape.bounds().map(|bounds| bounds.size().value()),
            (_, Some(view), .., "color") => view.color().map(|color| color.value()),
            (_, _, Some(emitter), _, "radius") => Some(emitter.stream_radius().value()),
            (.., Some(sand), "resolution") => Some(sand.terrain.resolution().value()),
            (.., Some(sand), "size") => Some((sand.terrain.corners()[1] - sand.terrain.corners()[0]).value()),
            (.., Some(sand), _) => chosen_for_terrain(sand.soil(), key),
            (.., "substeps") => world.bodies().map(|body| body.substeps()).max().map(|count| count.value()),
            _ => None,
        };
        let remarks = match (copies.first(), sand) {
            (Some(first), _) => {
                let awaited = world.awaited_bodies().find(|(body, _)| body.label.table == first.label.table);
                let state = awaited.map_or_else(|| state_of(&copies), |(_, at)| format!("appears at {at} s"));
                vec![state, first.label.shape.cage.summary.clone()]
            }
            (_, Some(sand)) => {
                let particles = sand.grains().len() + sand.runoff().len();
                vec![format!("{} vertices · {particles} particles", sand.terrain.vertex_count()), sand.summary.clone()]
            }
            _ => Vec::new(),
        };
        let (defaults, fixed) = (groups_of_kind(table), self.scene.groups(table).and_then(|groups| groups.fixed));
        let (live, fixed) = (rows(live, defaults.live, automatic), rows(fixed, defaults.fixed, automatic));
        Inspection { remarks, live, fixed, groups: Vec::new() }
    }

    /// It leaves out the parts that the model does not have, and the keys that would do nothing.
    fn inspect_scenery(&self, site: &SceneryAddress) -> Inspection {
        let mut inspection =
            Inspection { remarks: Vec::new(), live: Vec::new(), fixed: Vec::new(), groups: Vec::new() };
        let Some((design, structure)) = self.scene.design(site).zip(self.world.structure(site)) else {
            return inspection;
        };
        let batches = structure.model.assemblies.iter().flat_map(|assembly| structure.model.dress(assembly, 0.0));
        let materials: BTreeMap<_, _> = batches.map(|shown| (shown.material.part, shown.material)).collect();
        inspection.remarks.push(structure.model.summary());
        for site in design.sites() {
            let (defaults, part) = (groups_of_kind(&Table::Scenery(site.clone())), part_named(&site.group));
            let material = part.and_then(|part| materials.get(&part));
            let automatic = |key: &str| {
                let of_part = material
                    .map(|material| if key == "color" { material.color.value() } else { material.substance.value() });
                if key == "bounds" { self.scene.bounds_of_town(&site.name) } else { of_part }
            };
            let mut all = rows(design.live_group(&site).map(|_| &structure.state as _), defaults.live, automatic);
            all.extend(rows(design.group(&site), defaults.fixed, automatic));
            let section = site.section().and_then(|index| design.sections().get(index));
            all.retain(|row| section.is_none_or(|section| section.heeds(row.parameter.help)));
            if part.is_none() || material.is_some() {
                inspection.groups.push(Group { site, rows: all });
            }
        }
        inspection
    }
}

fn rows(
    group: Option<&dyn Parameters>,
    defaults: Option<Box<dyn Parameters>>,
    automatic: impl Fn(&str) -> Option<Value>,
) -> Vec<Row> {
    let pairs =
        group.zip(defaults).into_iter().flat_map(|(group, defaults)| group.values().into_iter().zip(defaults.values()));
    let row = |((parameter, value), (_, default)): ((&'static Parameter, Value), (_, Value))| Row {
        automatic: value.is_word("auto").then(|| automatic(parameter.key)).flatten(),
        parameter,
        value,
        default,
    };
    pairs.map(row).collect()
}

fn chosen_for_body(view: BodyView<'_>, key: &str) -> Option<Value> {
    let tuning = &view.body.tuning;
    match key {
        "material" => Some(tuning.times.material.value()),
        "interior" => Some(view.interior().value()),
        "cells" => view.body.solid.is_some().then(|| (view.cells() as u32).value()),
        "self_collision" => Some(view.body.has_self_collision().value()),
        "integrator" => Some(tuning.integrator.value()),
        "color" => view.color().map(|color| color.value()),
        "size" => Some(view.body.rest.size.value()),
        "cage" => Some((view.particles() as u32).value()),
        _ => automatic_for_body(view.body, tuning, key),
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

/// Such as `642 particles · 552 cells · 4 substeps · 99.5% volume · awake`. The volume is that of all `copies`.
fn state_of(copies: &[BodyView<'_>]) -> String {
    let counted = |count: usize, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
    let mut parts = vec![counted(copies[0].particles(), "particle")];
    parts.extend((copies[0].cells() > 0).then(|| counted(copies[0].cells(), "cell")));
    parts.push(counted(copies[0].substeps() as usize, "substep"));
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
