//! The engines, behind one interface.

mod bullet;
mod foreign;
mod jolt;
mod ours;
mod rapier;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use squishbox::glam::Vec3;

use crate::setting::Setting;
use crate::work::Work;

/// Squishbox is first.
pub const ENGINES: [&dyn Engine; 4] = [&ours::Squishbox, &jolt::Jolt, &rapier::Rapier, &bullet::Bullet];

/// Which settings a search may choose from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Contest {
    /// Edges and bending stay on. Squishbox also keeps RK4, all its forces and automatic substeps.
    Full,
    /// The peers as in the full contest, and Squishbox with its default material, made only as stiff as the gate asks.
    Preset,
    /// Anything that passes the gate.
    Open,
}

pub trait Engine: Sync {
    fn name(&self) -> &'static str;

    /// Each is tried with more and more effort. Those of the full contest take part in the open one too.
    fn families(&self, contest: Contest) -> Vec<Setting>;

    /// The family's member that takes about `effort` iterations or substeps.
    fn with_effort(&self, family: &Setting, effort: u32) -> Setting {
        family.clone().with("iterations", effort)
    }

    /// It uses as many threads as the rayon pool that it is called from.
    fn start(&self, work: &Work, setting: &Setting) -> Result<Box<dyn Simulation>>;
}

pub trait Simulation {
    fn step(&mut self);
    /// Of one copy, in the order of [`Work::positions`].
    fn positions(&self, copy: usize) -> Vec<Vec3>;
}
