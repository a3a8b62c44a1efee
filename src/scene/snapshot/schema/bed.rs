//! Grains that touch each other, a body or a collider.
//!
//! What a grain touches is one number: another grain's `id`, 2³¹ plus a body's slot, 3 × 2³⁰ plus a collider's slot,
//! 2³² − 2 for the ground, or 2³² − 1 for nothing.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

/// All such grains.
#[derive(Default, Serialize, Deserialize)]
pub struct Bed {
    /// In the order in which they are stepped.
    pub awake: Vec<Grain>,
    /// Block by block.
    pub asleep: Vec<Grain>,
    /// Those of the latest step; `None` if there is no grain.
    pub conditions: Option<Conditions>,
    /// The `id` of the next grain.
    pub next_id: u32,
    /// How often neighbours have been searched for.
    pub searches: u64,
    /// The substeps in a second that the loads on bodies have lately asked for.
    pub load_rate: f32,
    /// The force of the grains that are awake on each thing in the latest step, in N.
    pub loads: Vec<(u32, Vec3)>,
}

/// What the forces between grains follow from.
#[derive(Serialize, Deserialize)]
pub struct Conditions {
    /// In m.
    pub grain_size: f64,
    /// In degrees.
    pub repose_angle: f64,
    /// In kg/m³.
    pub density: f64,
    /// In m/s².
    pub gravity: Vec3,
}

/// A ball that stands for a parcel of sand.
#[derive(Serialize, Deserialize)]
pub struct Grain {
    /// In m.
    pub position: DVec3,
    /// In m/s.
    pub velocity: Vec3,
    /// Of the parcel, in m³.
    pub volume: f64,
    /// Of the ball, in m.
    pub radius: f32,
    /// A random number from 0 to 1, which sets its size and how it looks.
    pub luck: f32,
    /// The terrain's face that it was last over.
    pub face: u32,
    /// What the links of others call it.
    pub id: u32,
    /// What bears its weight.
    pub holder: u32,
    /// A fading sum of its motion, in m.
    pub drift: Vec3,
    /// For how long it has been slow, in s.
    pub quiet: f32,
    /// For how long it has touched nothing, in s.
    pub adrift: f32,
    /// [`Bed::searches`] when its links were last renewed.
    pub renewed: u64,
    /// Its contacts, those with grains last.
    pub links: Vec<Link>,
}

/// A contact of a grain.
#[derive(Serialize, Deserialize)]
pub struct Link {
    /// What it touches.
    pub other: u32,
    /// On the grain, in N over the sand's density in kg/m³.
    pub force: Vec3,
}
