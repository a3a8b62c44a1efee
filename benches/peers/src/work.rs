//! The jobs: bodies of 1 m, dropped 0.5 m onto a floor.

use std::path::Path;

use anyhow::{Context, Result};
use squishbox::Scene;
use squishbox::glam::Vec3;

/// 3 s at 60 Hz.
pub const FRAMES: usize = 180;
pub const STEP: f32 = 1.0 / 60.0;
pub const DROP: f32 = 0.5;
/// Of each body, in kg.
pub const MASS: f32 = 1.0;
pub const FRICTION: f32 = 0.5;
/// Between copies, in m.
const SPACING: f32 = 3.0;

#[derive(Clone)]
pub struct Work {
    pub name: &'static str,
    /// How Squishbox is given it.
    pub scene: Scene,
    /// The particles that Squishbox makes of that, for the others: those of the first copy, where they start.
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// From the first copy to each.
    pub places: Vec<Vec3>,
}

impl Work {
    pub fn ball() -> Result<Self> {
        Self::new("ball", ("shape", "sphere"), "642", 1)
    }

    pub fn bunny() -> Result<Self> {
        Self::new("bunny", ("mesh", "built-in:bunny"), "2000", 1)
    }

    pub fn spot(file: &Path) -> Result<Self> {
        Self::new("spot", ("mesh", &std::path::absolute(file)?.to_string_lossy()), "exact", 1)
    }

    pub fn balls() -> Result<Self> {
        Self::new("100 balls", ("shape", "sphere"), "642", 10)
    }

    /// There are `side` × `side` copies.
    fn new(name: &'static str, source: (&str, &str), cage: &str, side: u32) -> Result<Self> {
        let text = format!(
            "[world]\nsleep = false\nsettle = false\n[collider.floor]\n[body.it]\n{} = {:?}\nsize = 1\nmass = {MASS}\n\
             interior = 'hollow'\nself_collision = false\nfriction = {FRICTION}\nposition = [0, 0, 0]\ncopies = [{side}, 1, {side}]\nspacing = [{SPACING}, 0, {SPACING}]",
            source.0, source.1
        );
        let mut scene = Scene::parse(&text, "peers.toml")?;
        scene.set("body.it.cage", cage)?;
        let first_of = |scene: &Scene| -> Result<_> {
            let world = scene.build()?;
            let body = world.bodies().next().context("the scene has no body")?;
            Ok((body.cage_vertices(), body.cage_triangles().collect()))
        };
        let lowest = first_of(&scene)?.0.iter().map(|at| at.y).fold(f32::MAX, f32::min);
        scene.set("body.it.position", &format!("[0, {}, 0]", DROP - lowest))?;
        let (positions, triangles) = first_of(&scene)?;
        let places = (0..side * side).map(|copy| SPACING * Vec3::new((copy % side) as f32, 0.0, (copy / side) as f32));
        Ok(Self { name, scene, positions, triangles, places: places.collect() })
    }
}
