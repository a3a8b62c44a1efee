//! What the inspector shows of the selected thing.

use std::collections::BTreeMap;

use glam::Vec3;

use super::Sandbox;
use crate::base::param::{Field, Parameter, Parameters, Scale, Value, rounded};
use crate::physics::joint::{Holder, JointEnd};
use crate::physics::sand::Soil;
use crate::physics::soft::{Activity, Make};
use crate::scene::Table;
use crate::scene::{BodyView, JointView, World};
use crate::scene::{automatic_for_body, groups_of_kind};
use crate::scenery::SceneryAddress;
use crate::scenery::part_named;

const WAITING: &str = "waits for a body to appear";

pub(in crate::app) struct Inspection {
    /// A line each.
    pub remarks: Vec<String>,
    /// The keys that take effect at once, and those that start the thing afresh.
    pub live: Vec<Row>,
    pub fixed: Vec<Row>,
    /// Of a joint, the name and the unit of its coordinate.
    pub coordinate: Option<[&'static str; 2]>,
    /// Of scenery, all its tables, in place of those two lists.
    pub groups: Vec<Group>,
}

pub(in crate::app) struct Group {
    pub site: SceneryAddress,
    pub rows: Vec<Row>,
}

pub(in crate::app) struct Row {
    pub parameter: &'static Parameter,
    /// The parameter's own, unless its unit depends on the thing.
    pub scale: Scale,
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
        let joint = if let Table::Joint(name) = table { world.joint(name) } else { None };
        let joint_table = if let Table::Joint(name) = table { self.scene.joints.get(name) } else { None };
        let sand = world.sand().filter(|_| *table == Table::Terrain);

        // Live keys are read from the world, where the scene's script may have changed them.
        let live: Option<&dyn Parameters> = (copies.first().map(|first| &first.body.settings as &dyn Parameters))
            .or(collider.map(|view| view.settings() as _))
            .or(joint.map(|view| view.settings() as _))
            .or(joint_table.map(|own| &own.settings as _))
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
            _ if joint.is_some() => joint.and_then(|view| self.chosen_for_joint(view, key)),
            (.., "substeps") => world.bodies().map(|body| body.substeps()).max().map(|count| count.value()),
            _ => None,
        };
        let remarks = match (copies.first(), sand) {
            (Some(first), _) => {
                let awaited = world.awaited_bodies().find(|(body, _)| body.label.table == first.label.table);
                let state = awaited.map_or_else(|| state_of(&copies), |(_, at)| format!("appears at {at} s"));
                vec![state, first.summary_of_frames().unwrap_or_else(|| first.label.shape.cage.summary.clone())]
            }
            (_, Some(sand)) => {
                let particles = sand.particle_count();
                vec![format!("{} vertices · {particles} particles", sand.terrain.vertex_count()), sand.summary.clone()]
            }
            _ => match (table, joint) {
                (_, Some(joint)) => state_of_joint(joint, world),
                (Table::Probe(name), _) => world.probe(name).map_or(vec![WAITING.into()], |probe| {
                    vec![format!("at {} m", short(probe.position)), format!("velocity {} m/s", short(probe.velocity))]
                }),
                (Table::Joint(_), _) => vec![WAITING.into()],
                _ => Vec::new(),
            },
        };
        let (defaults, fixed) = (groups_of_kind(table), self.scene.groups(table).and_then(|groups| groups.fixed));
        let (mut live, mut fixed) = (rows(live, defaults.live, automatic), rows(fixed, defaults.fixed, automatic));
        let is_read = |key: &str| match (copies.first(), joint_table) {
            (Some(first), _) => body_reads(first.body.tuning.make, first.body.rest.rope.is_some(), key),
            (_, Some(own)) => own.source.r#type.reads(key),
            _ => true,
        };
        if let Some(own) = joint_table {
            for row in &mut live {
                row.scale = own.source.r#type.scale(row.parameter);
            }
        }
        // One that is given stays, so that it can be reset.
        for rows in [&mut live, &mut fixed] {
            rows.retain(|row| is_read(row.parameter.key) || row.value != row.default);
        }
        Inspection {
            remarks,
            live,
            fixed,
            coordinate: joint.and_then(|view| view.coordinate_label()),
            groups: Vec::new(),
        }
    }

    fn chosen_for_joint(&self, view: JointView<'_>, key: &str) -> Option<Value> {
        let is_endless = |end: &JointEnd| matches!(end.holder, Holder::Collider(id) if self.world.get_collider(id).is_ok_and(|own| own.bounds().is_none()));
        match key {
            "length" => Some(view.joint.length().value()),
            "collide" => Some((view.kind().spans() || view.joint.ends.iter().any(is_endless)).value()),
            "position" => self.scene.start_of_end(&self.world, view, 0).map(|point| point.value()),
            "to" => self.scene.start_of_end(&self.world, view, 1).map(|point| point.value()),
            _ => None,
        }
    }

    /// It leaves out the parts that the model does not have, and the keys that would do nothing.
    fn inspect_scenery(&self, site: &SceneryAddress) -> Inspection {
        let mut inspection = Inspection {
            remarks: Vec::new(),
            live: Vec::new(),
            fixed: Vec::new(),
            coordinate: None,
            groups: Vec::new(),
        };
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
        scale: parameter.scale,
        value,
        default,
    };
    pairs.map(row).collect()
}

/// Whether a key does anything for a body of this make, whose `shape` may be a rope.
fn body_reads(make: Make, has_path: bool, key: &str) -> bool {
    match key {
        "path" | "thickness" => has_path,
        "size" | "mesh" | "sheet" => !has_path,
        "stiffness" | "tear_strain" | "shape_decay" | "self_collision" => !make.is_rigid(),
        "interior" | "young_modulus" | "yield_stress" | "poisson_ratio" | "pressure" | "cells" | "interior_struts" => {
            make == Make::Soft
        }
        _ => make == Make::Soft || !(key.ends_with("period") || key.ends_with("decay")),
    }
}

/// With as many decimals as give its largest part three digits, and at most three.
fn short(vector: Vec3) -> String {
    let decimals = (2.0 - vector.abs().max_element().log10().floor()).clamp(0.0, 3.0) as usize;
    let steps = 10f32.powi(decimals as i32);
    format!("{:.decimals$}", (vector * steps).round() / steps + 0.0)
}

fn state_of_joint(joint: JointView<'_>, world: &World) -> Vec<String> {
    if joint.is_broken() {
        return vec![format!("{} · broken", joint.summary(world))];
    }
    let coordinate = joint.coordinate_label().map(|[name, unit]| {
        format!(" · {name} {} {unit}", rounded((1e3 * joint.coordinate()).round() / 1e3 + 0.0)).replace(" °", "°")
    });
    vec![
        joint.summary(world) + &coordinate.unwrap_or_default(),
        format!("force {} N", short(joint.force())),
        format!("torque {} N·m", short(joint.torque())),
    ]
}

fn chosen_for_body(view: BodyView<'_>, key: &str) -> Option<Value> {
    let tuning = &view.body.tuning;
    match key {
        "material" => Some(tuning.times.material.value()),
        "interior" => Some(view.interior().value()),
        "cells" => view.body.solid.is_some().then(|| (view.cells() as u32).value()),
        "self_collision" => Some(view.body.has_self_collision().value()),
        "integrator" => Some(tuning.integrator.value()),
        "shape_decay" if view.body.is_carried() => None,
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
    let is_soft = !copies[0].body.is_carried();
    let mut parts = Vec::from_iter(is_soft.then(|| counted(copies[0].particles(), "particle")));
    parts.extend((copies[0].cells() > 0).then(|| counted(copies[0].cells(), "cell")));
    parts.push(counted(copies[0].substeps() as usize, "substep"));
    let measured = copies.iter().map(BodyView::measure);
    let (volume, at_rest) = measured.fold((0.0, 0.0), |sum, body| (sum.0 + body.volume, sum.1 + body.rest_volume));
    if at_rest > 0.0 && is_soft {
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
