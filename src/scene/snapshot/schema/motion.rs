//! The records of glides, and of bodies that have yet to appear.

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::physics::Material;
use super::values::{Color, Key, Settings, Value};

/// A change of a key that is under way.
#[derive(Serialize, Deserialize)]
pub struct Glide {
    /// Where it leads.
    pub change: Change,
    /// The key's value when it began.
    pub start: Value,
}

/// A `[[change]]` table.
#[derive(Serialize, Deserialize)]
pub struct Change {
    /// When it begins, in s.
    pub at: f64,
    /// What it changes.
    pub key: Key,
    /// What that is in the end.
    pub value: Value,
    /// Its `duration` and its `ease`.
    pub pace: Settings,
}

/// A body that has yet to appear.
#[derive(Serialize, Deserialize)]
pub struct Arrival {
    /// When it does, in s.
    pub at: f64,
    /// Its own name.
    pub name: String,
    /// The name of its `[body.NAME]` table.
    pub table: String,
    /// An index into the snapshot's cages.
    pub cage: usize,
    /// An index into the snapshot's fillings.
    pub filling: usize,
    /// Used unless its settings give one.
    pub default_color: Color,
    /// The keys of `[body.NAME]` that take effect at once.
    pub settings: Settings,
    /// Used unless its settings give one.
    pub default_material: Material,
    /// Where the origin of its rest shape starts, in m.
    pub center: Vec3,
    /// How that is turned.
    pub rotation: Quat,
    /// In m/s.
    pub velocity: Vec3,
    /// In rad/s.
    pub spin: Vec3,
    /// The particles that are fixed.
    pub pins: Vec<u32>,
}
