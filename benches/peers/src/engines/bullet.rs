//! Bullet: its deformable bodies, explicit and implicit, and for the sheet its classic soft body too.

use std::ffi::c_void;

use anyhow::Result;

use super::foreign::{self, StageRecord};
use super::{Family, Simulation, Stage};
use crate::job::Kind;

/// The `projected` integrator is the explicit one, with contacts held by projection and not by multipliers.
/// `damping` is in proportion to stiffness, in s, and `margin` is in m. A sheet's springs have a `stiffness` in N/m,
/// and the classic body takes `iterations` in a substep.
pub fn families(kind: Kind) -> Vec<Family> {
    let grids: &[&str] = match kind {
        Kind::Beam | Kind::Ball => &["model=linear|neo-hookean integrator=explicit|projected|implicit"],
        Kind::Bunny => {
            &["model=linear|neo-hookean integrator=explicit|projected|implicit damping=0|0.002 margin=0.005"]
        }
        Kind::Bin => &[
            "model=linear|neo-hookean integrator=projected damping=0 margin=0.025 substeps=16",
            "model=linear integrator=implicit damping=0 margin=0.025 substeps=4",
        ],
        Kind::Sheet => &[
            "model=classic iterations=2|8 bend=off|on diagonals=on|off margin=0.015 substeps=4",
            "model=springs integrator=projected stiffness=300 damping=0 self_contacts=on margin=0.015 substeps=32",
            "model=springs integrator=implicit stiffness=300 damping=0.001 margin=0.015 substeps=4",
        ],
    };
    grids.iter().flat_map(|choices| Family::meshed(kind, choices)).collect()
}

/// The twin of the record in `cpp/bullet.cpp`.
#[repr(C)]
struct Settings {
    model: Model,
    mu: f32,
    lambda: f32,
    stiffness: f32,
    damping: f32,
    margin: f32,
    iterations: u32,
    is_implicit: bool,
    projects: bool,
    bends: bool,
    has_self_contacts: bool,
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
enum Model {
    Linear,
    NeoHookean,
    Springs,
    Classic,
}

unsafe extern "C" {
    fn bullet_new(stage: &StageRecord<'_>, settings: &Settings) -> *mut c_void;
    safe fn bullet_version() -> u32;
}

pub fn version() -> String {
    format!("{}.{}", bullet_version() / 100, bullet_version() % 100)
}

pub fn start(stage: &Stage<'_>) -> Result<Box<dyn Simulation>> {
    let (setting, (mu, lambda)) = (stage.setting, stage.parts[0].elasticity.lame());
    let (model, mu, lambda) = match setting.word("model") {
        // Its stress is μ (1 − 1 / (|F|² + 1)) F + (λ (J − 1) − ¾ μ) cof F. These make that Hooke's law at small strain.
        "neo-hookean" => (Model::NeoHookean, 4.0 / 3.0 * mu, lambda + 5.0 / 6.0 * mu),
        "springs" => (Model::Springs, 0.0, 0.0),
        "classic" => (Model::Classic, 0.0, 0.0),
        _ => (Model::Linear, mu, lambda),
    };
    let settings = Settings {
        model,
        mu,
        lambda,
        stiffness: setting.number("stiffness").unwrap_or(0.0),
        damping: setting.number("damping").unwrap_or(0.0),
        margin: setting.number("margin").unwrap_or(0.005),
        iterations: setting.count("iterations").unwrap_or(10),
        is_implicit: setting.word("integrator") == "implicit",
        projects: setting.word("integrator") == "projected",
        bends: setting.word("bend") == "on",
        has_self_contacts: setting.word("self_contacts") == "on",
    };
    foreign::start(stage, bullet_new, &settings)
}
