//! The JSON report of a run. `docs/commands.md` lists its fields.

use glam::Vec3;
use serde_json::{Map, Value, json};

use crate::base::param::{Field, Time, shortest};
use crate::physics::sand::Sand;
use crate::physics::soft::Activity;
use crate::scene::{BodyView, ColliderView, JointView, ProbeView, Structure, World, measure_together};

pub(crate) fn report(world: &World, wall_seconds: f64) -> Value {
    json!({
        "format": 1,
        "backend": world.backend().name(),
        "adapter": world.simulation().backend().device_use().map(|used| used.adapter),
        "simd": world.simd_name(),
        "threads": rayon::current_num_threads(),
        "steps": world.steps(),
        "time": world.time(),
        "wall_seconds": wall_seconds,
        "state_hash": format!("{:016x}", world.state_hash()),
        "crossings": world.crossings(),
        "warnings": world.warnings(),
        "bodies": world.wholes().map(|pieces| (pieces[0].whole_name().to_owned(), body(&pieces))).collect::<Map<_, _>>(),
        "colliders": world.colliders().map(|view| (view.name().to_owned(), collider(world, view))).collect::<Map<_, _>>(),
        "joints": world.joints().map(|view| (view.name().to_owned(), joint(view))).collect::<Map<_, _>>(),
        "probes": world.probes().map(|view| (view.name.to_owned(), probe(view))).collect::<Map<_, _>>(),
        "terrain": world.sand().map(terrain),
        "scenery": world.scenery().iter().map(|own| (own.name.clone(), structure(own))).collect::<Map<_, _>>(),
    })
}

fn vector(vector: Vec3) -> [f64; 3] {
    // Adding zero turns -0 into 0.
    vector.to_array().map(|part| shortest(part) + 0.0)
}

fn collider(world: &World, view: ColliderView<'_>) -> Value {
    json!({ "position": vector(view.pose().0), "force": vector(world.simulation().force_on(view.id())) })
}

fn joint(view: JointView<'_>) -> Value {
    json!({
        "type": view.kind().value().unquoted(),
        "force": vector(view.force()),
        "torque": vector(view.torque()),
        "coordinate": shortest(view.coordinate()),
        "broken": view.is_broken(),
    })
}

fn probe(view: ProbeView<'_>) -> Value {
    json!({ "position": vector(view.position), "velocity": vector(view.velocity) })
}

fn structure(Structure { site, model, .. }: &Structure) -> Value {
    let corners = [model.bounds().min, model.bounds().max].map(|corner| corner.to_array().map(shortest));
    json!({ "kind": site.kind.name(), "counts": model.counts(), "bounds": corners })
}

fn terrain(sand: &Sand) -> Value {
    let (terrain, measured) = (&sand.terrain, sand.measure());
    json!({
        "vertices": terrain.vertex_count(),
        "active_vertices": measured.active_vertices,
        "volume": measured.volume,
        "airborne_volume": measured.airborne_volume,
        "poured_volume": measured.poured_volume,
        "removed_volume": measured.removed_volume,
        "particles": measured.particles,
        "triangles": terrain.net.face_count(),
        "forced_edges": terrain.forced_edges().count(),
        "resolution": terrain.resolution(),
        "repose_angle": sand.soil().repose_angle,
    })
}

fn piece(view: &BodyView<'_>) -> (String, Value) {
    let measured = view.measure();
    let own = json!({
        "particles": view.particles(),
        "mass": shortest(view.mass()),
        "center": vector(measured.center),
        "velocity": vector(measured.velocity),
        "asleep": view.is_asleep(),
    });
    (view.name().into(), own)
}

/// All the `pieces` of a body count as one.
fn body(pieces: &[BodyView<'_>]) -> Value {
    let (view, measured) = (pieces[0], measure_together(pieces));
    let times = &view.body.tuning.times;
    let seconds = |time: Time| if time == Time::OFF { json!("off") } else { json!(shortest(time.0)) };
    json!({
        "particles": pieces.iter().map(BodyView::particles).sum::<usize>(),
        "mass": shortest(pieces.iter().map(|own| f64::from(own.mass())).sum::<f64>() as f32),
        "pieces": pieces.len(),
        "by_piece": pieces.iter().filter(|_| pieces.len() > 1).map(piece).collect::<Map<_, _>>(),
        "interior": view.interior().value().unquoted(),
        "cells": view.cells(),
        "young_modulus": view.young_modulus().map(shortest),
        "poisson_ratio": view.poisson_ratio().map(shortest),
        "yield_stress": times.yielding.map(|own| shortest(own.stress)),
        "substeps": view.substeps(),
        "center": vector(measured.center),
        "velocity": vector(measured.velocity),
        "angular_momentum": vector(measured.angular_momentum),
        "spin": vector(measured.spin.map(f32::to_degrees)),
        "volume": shortest(measured.volume),
        "rest_volume": shortest(measured.rest_volume),
        "shape_error": shortest(measured.shape_error),
        "kinetic_energy": shortest(measured.kinetic_energy),
        "asleep": pieces.iter().all(BodyView::is_asleep),
        "halted": pieces.iter().any(|own| own.body.activity == Activity::Halted),
        "material": times.material.value().unquoted(),
        "times": times.by_key().into_iter().map(|(key, time)| (key.to_owned(), seconds(time))).collect::<Map<_, _>>(),
        "pressure": shortest(times.pressure),
    })
}
