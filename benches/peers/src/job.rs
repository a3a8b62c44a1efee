//! The jobs. Each is a scene file in `jobs/`, which Squishbox runs as it is and which is read here for the peers.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use serde::Deserialize;
use serde_json::Value;
use squishbox::glam::{EulerRot, Quat, UVec3, Vec3};

/// In s.
pub const FRAME: f32 = 1.0 / 60.0;
/// Squishbox's default, which no job changes.
pub const FRICTION: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Kind {
    Beam,
    Ball,
    Bunny,
    Bin,
    Sheet,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["beam", "ball", "bunny", "bin", "sheet"][self as usize]
    }

    pub fn frames(self) -> usize {
        [150, 90, 150, 180, 180][self as usize]
    }

    /// How many times as fast as the best peer Squishbox is meant to be.
    pub fn target(self) -> f64 {
        [30.0, 30.0, 30.0, 3.0, 3.0][self as usize]
    }

    pub fn has_contacts(self) -> bool {
        !matches!(self, Self::Beam | Self::Ball)
    }

    /// Whether a gate is a number that can be missed on either side, so that two errors can cancel.
    pub fn can_pass_by_luck(self) -> bool {
        matches!(self, Self::Beam | Self::Ball | Self::Bunny)
    }

    pub fn file(self) -> PathBuf {
        crate::folder().join(format!("jobs/{}.toml", self.name()))
    }
}

pub struct Job {
    pub kind: Kind,
    pub gravity: Vec3,
    /// From which time in s the air has which drag in 1/s.
    drags: Vec<(f32, f32)>,
    /// The names of the scene's tables of bodies.
    pub tables: Vec<String>,
    pub bodies: Vec<Body>,
    /// At y = 0.
    pub has_floor: bool,
    /// The centre and the sides of each fixed box.
    pub walls: Vec<[Vec3; 2]>,
    /// The radius of a fixed ball at the origin.
    pub obstacle: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Cuboid,
    /// A cuboid along x, of which all before x = 0 is held.
    Cantilever,
    Ball,
    Bunny,
    Sheet {
        particles: u32,
    },
}

#[derive(Clone)]
pub struct Body {
    pub shape: Shape,
    pub size: Vec3,
    pub position: Vec3,
    pub rotation: Quat,
    /// Of a solid, in kg/m³; or of a sheet, in kg/m².
    pub density: f32,
    pub elasticity: Elasticity,
}

#[derive(Clone, Copy)]
pub struct Elasticity {
    /// In Pa.
    pub young_modulus: f32,
    pub poisson_ratio: f32,
}

impl Elasticity {
    /// μ and λ, in Pa.
    pub fn lame(self) -> (f32, f32) {
        let mu = self.young_modulus / (2.0 * (1.0 + self.poisson_ratio));
        (mu, 2.0 * mu * self.poisson_ratio / (1.0 - 2.0 * self.poisson_ratio))
    }
}

/// The keys that a job may give a body. Any other is refused, so Squishbox cannot be tuned by hand.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct BodyTable {
    shape: String,
    mesh: String,
    size: Value,
    position: Vec3,
    rotation: Vec3,
    copies: Option<UVec3>,
    spacing: Vec3,
    pin_region: Vec<Value>,
    cage: Option<u32>,
    material: String,
    density: f32,
    mass: f32,
    young_modulus: f32,
    poisson_ratio: f32,
}

impl Job {
    pub fn open(kind: Kind) -> Result<Self> {
        Self::read(kind).with_context(|| format!("cannot read {}", kind.file().display()))
    }

    fn read(kind: Kind) -> Result<Self> {
        let scene = to_json(std::fs::read_to_string(kind.file())?.parse::<toml_edit::DocumentMut>()?.as_item());
        let number = |value: &Value| value.as_f64().unwrap_or(0.0) as f32;
        let mut job = Self {
            kind,
            gravity: Vec3::deserialize(&scene["world"]["gravity"]).unwrap_or(-9.81 * Vec3::Y),
            drags: vec![(0.0, number(&scene["world"]["air_drag"]))],
            tables: Vec::new(),
            bodies: Vec::new(),
            has_floor: false,
            walls: Vec::new(),
            obstacle: None,
        };
        for change in scene["change"].as_array().into_iter().flatten() {
            if change["key"] != "world.air_drag" {
                bail!("a job can change only `world.air_drag`");
            }
            job.drags.push((number(&change["at"]), number(&change["value"])));
        }
        for (name, table) in scene["body"].as_object().into_iter().flatten() {
            job.tables.push(name.clone());
            job.bodies.extend(BodyTable::deserialize(table)?.bodies()?);
        }
        for (name, table) in scene["collider"].as_object().into_iter().flatten() {
            match table["shape"].as_str() {
                Some("plane") => job.has_floor = true,
                Some("box") => job.walls.push([Vec3::deserialize(&table["position"])?, sides(&table["size"])?]),
                Some("sphere") => job.obstacle = Some(0.5 * number(&table["size"])),
                _ => bail!("the peers have no shape for the collider `{name}`"),
            }
        }
        Ok(job)
    }

    /// The walls, and the floor as one more box.
    pub fn boxes(&self) -> Vec<[Vec3; 2]> {
        self.walls.iter().copied().chain(self.has_floor.then_some([-Vec3::Y, Vec3::new(20.0, 2.0, 20.0)])).collect()
    }

    /// The air's drag through a frame, in 1/s.
    pub fn drag(&self, frame: usize) -> f32 {
        self.drags.iter().rfind(|(from, _)| *from <= (frame as f32 + 0.01) * FRAME).map_or(0.0, |(_, drag)| *drag)
    }
}

impl BodyTable {
    fn bodies(&self) -> Result<Vec<Body>> {
        let shape = match (&*self.shape, &*self.mesh, self.cage) {
            ("cube", "", None) if self.pin_region.is_empty() => Shape::Cuboid,
            ("cube", "", None) => Shape::Cantilever,
            ("sphere", "", None) => Shape::Ball,
            ("", "built-in:bunny", None) => Shape::Bunny,
            ("cloth", "", Some(particles)) if self.material == "cloth" => Shape::Sheet { particles },
            _ => bail!("a body is a cube, a sphere, the bunny or a cloth, and only a cloth has a `cage`"),
        };
        let (size, turn) = (sides(&self.size)?, self.rotation.map(f32::to_radians));
        let copies = self.copies.unwrap_or(UVec3::ONE);
        let copy = |index: u32| {
            let place = UVec3::new(index % copies.x, index / copies.x % copies.y, index / (copies.x * copies.y));
            Body {
                shape,
                size,
                position: self.position + place.as_vec3() * self.spacing,
                rotation: Quat::from_euler(EulerRot::ZYX, turn.z, turn.y, turn.x),
                density: if self.cage.is_some() { self.mass / (size.x * size.z) } else { self.density },
                elasticity: Elasticity { young_modulus: self.young_modulus, poisson_ratio: self.poisson_ratio },
            }
        };
        Ok((0..copies.element_product()).map(copy).collect())
    }
}

fn sides(size: &Value) -> Result<Vec3> {
    Ok(size.as_f64().map_or_else(|| Vec3::deserialize(size), |side| Ok(Vec3::splat(side as f32)))?)
}

fn to_json(item: &toml_edit::Item) -> Value {
    if let Some(table) = item.as_table_like() {
        return table.iter().map(|(key, item)| (key, to_json(item))).collect();
    }
    match item.clone().into_value() {
        Ok(toml_edit::Value::Array(list)) => list.into_iter().map(|value| to_json(&value.into())).collect(),
        Ok(toml_edit::Value::String(text)) => text.into_value().into(),
        Ok(toml_edit::Value::Integer(number)) => number.into_value().into(),
        Ok(toml_edit::Value::Float(number)) => number.into_value().into(),
        _ => Value::Null,
    }
}
