//! Squishbox, through its public API.

use anyhow::{Context, Result};
use squishbox::glam::Vec3;
use squishbox::{BodyId, Scene, World};

use super::{Family, Simulation, Started};
use crate::job::{Job, Kind};
use crate::setting::Setting;

/// Of the pokes that set the ball ringing, in m/s.
const POKE: f32 = 1.0;

struct Running {
    world: World,
    bodies: Vec<BodyId>,
}

/// What a user might try who has one job to speed up. The substeps stay automatic.
pub fn families(kind: Kind) -> Vec<Family> {
    let sizes = match kind {
        Kind::Beam => "cells=5|11|20|44|88 cage=26|50|100|200",
        Kind::Ball => "cells=1|8|16|27|40|64|120 cage=12|42|92|162",
        Kind::Bunny => "cells=10|20|40|80|150 cage=60|100|150|250|400|600|1000",
        Kind::Bin => "cells=1|8|16|27 cage=42|56",
        Kind::Sheet => "stiffness=3|3.5|4|5",
    };
    // Only the sheet may come to touch itself.
    let meetings = if kind == Kind::Sheet { "self_collision=true|false" } else { "self_collision=false" };
    Family::grid(&format!("integrator=rk4|leapfrog {meetings}"), sizes)
}

/// The setting has keys of a body, which are set on every body. It is empty for the headline figures.
pub fn start(job: &Job, setting: &Setting) -> Result<Started> {
    let mut scene = Scene::open(job.kind.file())?;
    for (key, value) in &setting.0 {
        for table in &job.tables {
            scene.set(&format!("body.{table}.{key}"), value)?;
        }
    }
    let mut world = scene.build()?;
    let bodies: Vec<_> = world.bodies().map(|body| body.id()).collect();
    if job.kind == Kind::Ball {
        // The API has no velocity field. These pokes have the symmetry of the one that the peers are given.
        let mut ball = world.body_mut(*bodies.first().context("the scene has no body")?)?;
        for outward in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            ball.poke(0.5 * job.bodies[0].size * outward, POKE * Vec3::new(0.5, -1.0, 0.5) * outward)?;
        }
    }
    let triangles = world.bodies().map(|body| body.cage_triangles().collect()).collect();
    Ok((Box::new(Running { world, bodies }), triangles))
}

impl Simulation for Running {
    fn step(&mut self) {
        self.world.step();
    }

    /// The scene has the drag already.
    fn slow(&mut self, _: f32) {}

    fn vertices(&mut self, body: usize) -> Vec<Vec3> {
        // A body that blows up is put back in a good state and held there, which must not pass for a result.
        let has_blown_up = self.world.warnings().iter().any(|warning| warning.contains("blew up"));
        match self.world.get_body(self.bodies[body]) {
            Ok(body) if !has_blown_up => body.cage_vertices(),
            _ => vec![Vec3::NAN],
        }
    }
}
