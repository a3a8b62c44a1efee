//! Measurements as a table, with a row for each frame.

use std::path::{Path, PathBuf};

use glam::Vec3;
use rustc_hash::FxHashSet;

use super::Recording;
use super::cast::Cast;
use crate::base::error::Result;
use crate::base::param::shortest;
use crate::formats::files::{self, Spool};
use crate::physics::soft::Energy;
use crate::scene::{World, measure_together};

pub(super) struct Table {
    path: PathBuf,
    /// Empty until the first frame.
    heading: String,
    rows: Spool,
    cast: Cast,
}

impl Table {
    pub fn new(world: &World, path: &Path) -> Self {
        Self { path: path.into(), heading: String::new(), rows: Spool::beside(path), cast: Cast::of(world) }
    }
}

/// Gives `cell` each column's owner, its name and its value, which is NaN for an empty cell.
fn columns(world: &World, cast: &Cast, mut cell: impl FnMut(&str, &str, f64)) {
    cell("", "step", world.steps() as f64);
    cell("", "time", world.time());
    // The columns are fixed, so the pieces of a body count as one.
    let mut named = FxHashSet::default();
    for (body, is_present) in cast.bodies(world).into_iter().filter(|(body, _)| named.insert(body.whole_name())) {
        let pieces = if is_present { world.pieces(body.whole_name()).collect() } else { vec![body] };
        let energy: Energy = pieces.iter().map(|own| own.body.energy(world.settings().gravity)).sum();
        let measured = measure_together(&pieces);
        let (center, velocity) = (measured.center, measured.velocity);
        for (name, value) in [
            ("center_x", center.x),
            ("center_y", center.y),
            ("center_z", center.z),
            ("velocity_x", velocity.x),
            ("velocity_y", velocity.y),
            ("velocity_z", velocity.z),
            ("volume", measured.volume),
            ("shape_error", measured.shape_error),
            ("kinetic_energy", measured.kinetic_energy),
            ("potential_energy", energy.potential as f32),
            ("elastic_energy", energy.elastic as f32),
        ] {
            cell(body.whole_name(), name, if is_present { shortest(value) } else { f64::NAN });
        }
    }
    if let Some((terrain, sand)) = world.terrain().zip(world.measure_sand()) {
        for (name, value) in [
            ("vertices", terrain.vertex_count() as f64),
            ("active_vertices", sand.active_vertices as f64),
            ("particles", sand.particles as f64),
            ("volume", sand.volume),
            ("airborne_volume", sand.airborne_volume),
            ("poured_volume", sand.poured_volume),
            ("removed_volume", sand.removed_volume),
        ] {
            cell("terrain", name, value);
        }
    }
    let mut vector = |owner: String, name: &str, value: Option<Vec3>| {
        for (axis, part) in ["x", "y", "z"].into_iter().zip(value.unwrap_or(Vec3::NAN).to_array()) {
            cell(&owner, &format!("{name}_{axis}"), shortest(part));
        }
    };
    for name in &cast.probes {
        let probe = world.probe(name);
        vector(format!("probe.{name}"), "position", probe.map(|own| own.position));
        vector(format!("probe.{name}"), "velocity", probe.map(|own| own.velocity));
    }
    for collider in world.colliders() {
        vector(format!("collider.{}", collider.name()), "force", world.collider_force(collider.id()).ok());
    }
    for name in &cast.joints {
        let joint = world.joint(name);
        vector(format!("joint.{name}"), "force", joint.map(|own| own.force()));
        vector(format!("joint.{name}"), "torque", joint.map(|own| own.torque()));
    }
    for name in &cast.joints {
        let (owner, joint) = (format!("joint.{name}"), world.joint(name));
        cell(&owner, "coordinate", joint.map_or(f64::NAN, |own| shortest(own.coordinate())));
        cell(&owner, "elastic_energy", joint.map_or(f64::NAN, |own| shortest(own.joint.energy() as f32)));
    }
}

/// A name stays one cell of text: it is quoted if need be, and a spreadsheet does not take it for a formula.
fn heading(owner: &str, name: &str) -> String {
    let guard = if owner.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    let text = if owner.is_empty() { name.into() } else { format!("{guard}{owner}.{name}") };
    if text.contains([',', ';', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

impl Recording for Table {
    fn add_frame(&mut self, world: &mut World) -> Result<()> {
        world.download();
        let (mut names, mut values) = (Vec::new(), Vec::new());
        columns(world, &self.cast, |owner, name, value| {
            if self.heading.is_empty() {
                names.push(heading(owner, name));
            }
            // Adding zero turns -0 into 0.
            values.push(if value.is_nan() {
                String::new()
            } else if value == 0.0 || value.abs() >= 1e-4 {
                format!("{}", value + 0.0)
            } else {
                format!("{value:e}")
            });
        });
        self.heading += &names.join(",");
        self.rows.add((values.join(",") + "\n").as_bytes()).map_err(|error| files::unwritable(&self.path, &error))
    }

    fn finish(self: Box<Self>, _: &World) -> Result<()> {
        let Self { path, heading, rows, .. } = *self;
        files::write(&path, |out| writeln!(out, "{heading}").and_then(|()| rows.pour_into(out)))
    }
}
