//! `squishbox check`.

use std::path::Path;

use glam::Vec3;

use super::options::Options;
use super::output;
use crate::base::error::Result;
use crate::base::param::{Field, Parameters, Time, rounded};
use crate::physics::joint::JointSettings;
use crate::physics::sand::Emitter;
use crate::physics::soft::{Body, Element, Make};
use crate::scene::{ColliderView, JointView, Structure, World};
use crate::scenery::SceneryKind;

pub(super) fn execute(source: &Path, options: &Options) -> Result<()> {
    let scene = options.scene(source)?;
    let world = options.world(&scene)?;
    output::warn(world.warnings());
    let settings = world.settings();
    let mut lines = vec![format!("world: {} steps a second, gravity {} m/s²", settings.rate, settings.gravity.value())];

    let bodies: Vec<_> = world.bodies().chain(world.awaited_bodies().map(|(body, _)| body)).collect();
    for copies in bodies.chunk_by(|a, b| a.label.table == b.label.table && a.settings() == b.settings()) {
        let (body, label) = (copies[0].body, copies[0].label);
        let (rest, tuning) = (&body.rest, &body.tuning);
        let times = tuning.times.by_key().map(|(key, time)| match time {
            Time::OFF => format!("{key} off"),
            Time(seconds) => format!("{key} {}", rounded(seconds)),
        });
        let count = if copies.len() > 1 { format!("{} copies, each ", copies.len()) } else { String::new() };
        let material = tuning.times.material.value().unquoted();
        let inside = body.solid.as_ref().zip(tuning.times.solid).map_or("hollow".into(), |(solid, material)| {
            let (lattice, density) = (&solid.rest.lattice, tuning.own_mass / rest.volume.unwrap_or_default());
            format!(
                "solid: {} cells, {} nodes ({} clamped); young_modulus {} Pa, poisson_ratio {}, density {} kg/m³",
                lattice.cells.len(),
                lattice.nodes.len(),
                lattice.clamped.len(),
                rounded(material.young_modulus),
                material.poisson_ratio,
                rounded(density),
            )
        });
        let awaited = world.awaited_bodies().find(|(body, _)| body.label.table == label.table);
        let arrival = awaited.map(|(_, at)| format!("  appears at {at} s"));
        let material = if tuning.make == Make::Rope { "rope".into() } else { material };
        lines.push(format!(
            "body {}: {count}{} m, {} kg, {material}",
            label.table,
            rounded(rest.size),
            rounded(tuning.own_mass)
        ));
        if let Some(summary) = copies[0].summary_of_frames() {
            let (pins, integrator) = (body.pins().count(), tuning.integrator.value().unquoted());
            lines.push(format!("  {summary}"));
            lines.extend((tuning.make == Make::Mesh).then(|| format!("  {}", label.shape.cage.summary)));
            lines.push(format!("  pins: {pins}; substeps: {} of {integrator}", tuning.substeps));
            lines.extend(failure(body).into_iter().chain(arrival));
            continue;
        }
        lines.extend([
            format!("  {}", label.shape.cage.summary),
            format!("  {inside}"),
            format!("  self_collision {}", if body.has_self_collision() { "on" } else { "off" }),
            format!(
                "  {} particles ({} pinned), {} struts, {} hinges; {} substeps of {}",
                rest.particle_count(),
                body.pins().count(),
                if body.solid.is_some() && tuning.coefficients.strut.is_off() { 0 } else { rest.edges.len() },
                rest.edges.iter().filter(|edge| edge.hinge().is_some() && !tuning.coefficients.hinge.is_off()).count(),
                tuning.substeps,
                tuning.integrator.value().unquoted(),
            ),
            format!("  {}", times[..4].join(", ")),
            format!("  {}, pressure {}", times[4..].join(", "), rounded(tuning.times.pressure)),
        ]);
        lines.extend(failure(body).into_iter().chain(arrival));
    }

    for ColliderView { name, collider, .. } in world.colliders() {
        let shape = &collider.shape;
        let motion = if collider.is_moving() || collider.is_playing() { ", moving" } else { "" };
        lines.push(format!("collider {name}: {shape} at {:.3}{motion}", collider.transform(0.0).translation));
    }
    for name in world.joint_names() {
        let text = world.joint(name).map_or("waits for a body to appear".into(), |joint| describe(joint, &world));
        lines.push(format!("joint {name}: {text}"));
    }
    for (name, table) in &scene.probes {
        let place =
            world.probe(name).map_or(", once that appears".into(), |probe| format!(" at {}", point(probe.position)));
        lines.push(format!("probe {name}: on {}{place}", table.body));
    }
    for Structure { site, model, .. } in world.scenery() {
        lines.push(format!("{} {}: {}", site.kind.name(), site.name, model.summary()));
        let bearings = scene.bearings_of_town(&site.name).filter(|_| site.kind == SceneryKind::City);
        lines.extend(bearings.iter().flat_map(|text| text.lines()).map(|line| format!("  {line}")));
    }
    if let Some(sand) = world.sand() {
        lines.extend([
            format!("terrain: {}", sand.summary),
            format!(
                "  {}, resting at {}°; resolution {} m; {} vertices, {} forced edges; stamps: {}",
                sand.settings().material.value().unquoted(),
                sand.soil().repose_angle,
                rounded(sand.terrain.resolution()),
                sand.terrain.vertex_count(),
                sand.terrain.forced_edges().count(),
                sand.stamps_left(),
            ),
        ]);
        for Emitter { name, settings } in &sand.emitters {
            let lasting = settings.duration.map_or("ever".into(), |seconds| format!("{seconds} s"));
            let (name, position) = (name.as_deref().unwrap_or_default(), settings.position.value());
            lines.push(format!(
                "emitter {name}: {} m³/s at {position}, from {} s for {lasting}",
                settings.rate, settings.at
            ));
        }
    }
    output::print(&lines.join("\n"))
}

/// What a joint holds and where, and those of its live keys that are given.
fn describe(joint: JointView<'_>, world: &World) -> String {
    let ([first, second], kind) = (joint.ends(), joint.kind());
    let mut text = format!("{} at {}", joint.summary(world), point(first));
    if kind.spans() {
        text += &format!(" and {}, {} m apart", point(second), rounded(first.distance(second)));
    } else if kind.reads("axis") {
        text += &format!(", axis {}", point(joint.axis()));
    }
    for ((parameter, value), (_, default)) in
        joint.settings().values().into_iter().zip(JointSettings::default().values())
    {
        if value != default || parameter.key == "stiffness" && kind.reads("stiffness") {
            text += format!("; {} {value} {}", parameter.key, parameter.scale.unit).trim_end();
        }
    }
    text
}

/// To three decimals, with no negative zero.
fn point(vector: Vec3) -> String {
    format!("{:.3}", (1e3 * vector).round() / 1e3 + 0.0)
}

/// A line on where a body yields and tears, if it does either.
fn failure(body: &Body) -> Option<String> {
    let yields = body.tuning.times.yielding.map(|own| match body.solid {
        Some(_) => format!("yields at {} Pa", rounded(own.stress)),
        None => format!(
            "yields at {} Pa, where a hinge is bent by {}°",
            rounded(own.stress),
            rounded(own.angle.to_degrees())
        ),
    });
    let tears = body.tear_strain().map(|strain| match body.breaking_tension() {
        Some(tension) => format!("tears at a tension of {} N", rounded(tension)),
        None => format!("tears at a strain of {strain}"),
    });
    let both: Vec<_> = yields.into_iter().chain(tears).collect();
    (!both.is_empty()).then(|| format!("  {}", both.join("; ")))
}
