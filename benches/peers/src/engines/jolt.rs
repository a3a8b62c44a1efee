//! Jolt: extended position-based dynamics, with a constraint on each edge and on the volume of each tetrahedron.

use std::ffi::c_void;

use anyhow::Result;

use super::foreign::{self, Span, StageRecord};
use super::{Family, Simulation, Stage};
use crate::job::Kind;
use crate::mesh::is_thread;

/// Its iterations are `substeps`. `steps` are its collision steps in a frame, each with as many. A sheet's `bend` and
/// `diagonals` are compliances. Soft bodies meet neither each other nor themselves.
pub fn families(kind: Kind) -> Vec<Family> {
    let choices = match kind {
        Kind::Beam => "split=5|6",
        Kind::Ball => "",
        // Nothing can pass, so one reasonable mesh stands for all.
        Kind::Bin => return Family::grid("resolution=2 substeps=8", ""),
        Kind::Bunny => "steps=1|2",
        Kind::Sheet => "bend=off|1000|300|100|30 diagonals=0|0.02|0.1 radius=0.01 substeps=11",
    };
    Family::meshed(kind, choices)
}

/// The twins of the records in `cpp/jolt.cpp`.
#[repr(C)]
struct Spring {
    ends: [u32; 2],
    compliance: f32,
}

#[repr(C)]
struct Settings<'a> {
    springs: Span<'a, Span<'a, Spring>>,
    volume_modulus: f32,
    bend_compliance: f32,
    radius: f32,
    steps: u32,
}

unsafe extern "C" {
    fn jolt_new(stage: &StageRecord<'_>, settings: &Settings<'_>) -> *mut c_void;
    safe fn jolt_version() -> u32;
}

pub fn version() -> String {
    format!("{}.{}", jolt_version() / 100, jolt_version() % 100)
}

pub fn start(stage: &Stage<'_>) -> Result<Box<dyn Simulation>> {
    let mut springs: Vec<Vec<_>> = Vec::new();
    for part in stage.parts {
        springs.push(if stage.job.kind == Kind::Sheet {
            let shear = stage.setting.number("diagonals").unwrap_or(0.0);
            let compliance = |ends| if is_thread(part.mesh.corners(ends)) { 0.0 } else { shear };
            part.links.iter().map(|&ends| Spring { ends, compliance: compliance(ends) }).collect()
        } else {
            part.springs().into_iter().map(|(ends, stiffness)| Spring { ends, compliance: stiffness.recip() }).collect()
        });
    }
    let springs: Vec<_> = springs.iter().map(|own| Span::new(own)).collect();
    let settings = Settings {
        springs: Span::new(&springs),
        volume_modulus: stage.parts[0].volume_modulus(),
        bend_compliance: stage.setting.number("bend").unwrap_or(-1.0),
        radius: stage.setting.number("radius").unwrap_or(0.0),
        steps: stage.setting.count("steps").unwrap_or(1),
    };
    foreign::start(stage, jolt_new, &settings)
}
