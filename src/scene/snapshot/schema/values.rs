//! Settings, and the keys that name them.

use glam::Vec3;
use serde::{Deserialize, Serialize};

/// Red, green and blue in sRGB, from 0 to 1.
pub type Color = Vec3;

/// Keys and values as in one table of a scene file. A key that is left out takes its default.
#[derive(Serialize, Deserialize)]
pub struct Settings(pub Vec<(String, Value)>);

/// The value of a setting.
#[derive(Serialize, Deserialize)]
pub enum Value {
    /// True or false.
    Flag(bool),
    /// In the unit of its key.
    Number(f64),
    /// A name, a choice or a path.
    Text(String),
    /// A vector, a colour or any other array.
    List(Vec<Value>),
}

/// A full key, such as `body.ball.mass`.
#[derive(Serialize, Deserialize)]
pub struct Key {
    /// The table that it is in.
    pub table: Table,
    /// Its last part, such as `mass`.
    pub name: String,
}

/// A table of a scene file.
#[derive(Serialize, Deserialize)]
pub enum Table {
    /// `[world]`.
    World,
    /// `[camera]`.
    Camera,
    /// `[body.NAME]`.
    Body(String),
    /// `[collider.NAME]`.
    Collider(String),
    /// `[joint.NAME]`.
    Joint(String),
    /// `[probe.NAME]`.
    Probe(String),
    /// `[terrain]`.
    Terrain,
    /// `[emitter.NAME]`.
    Emitter(String),
    /// A `[[stamp]]`, by index.
    Stamp(usize),
    /// A table of a piece of scenery.
    Scenery(Site),
}

/// One of the tables of a piece of scenery.
#[derive(Serialize, Deserialize)]
pub struct Site {
    /// The first part of the table's name.
    pub kind: SceneryKind,
    /// The name of the piece.
    pub name: String,
    /// The table within the piece, such as `towers.roof`; empty for its own.
    pub group: String,
}

/// A kind of scenery.
#[derive(Serialize, Deserialize)]
pub enum SceneryKind {
    Bridge,
    Wall,
    Keep,
    Gate,
    City,
}
