//! Jolt: extended position-based dynamics, with rigid edges, bending and gas pressure.

use std::ffi::c_void;

use anyhow::Result;
use squishbox::glam::Vec3;

use super::foreign::{Drop, Shim};
use super::{Contest, Engine, Simulation};
use crate::setting::Setting;
use crate::work::Work;

pub struct Jolt;

/// See `cpp/jolt.cpp`.
#[repr(C)]
struct Settings {
    iterations: u32,
    bend: u32,
    bend_compliance: f32,
    gas: f32,
}

unsafe extern "C" {
    fn jolt_new(drop: &Drop, settings: &Settings) -> *mut c_void;
    fn jolt_step(world: *mut c_void);
    fn jolt_positions(world: *mut c_void, copy: u32, out: *mut Vec3);
    fn jolt_free(world: *mut c_void);
}

impl Engine for Jolt {
    fn name(&self) -> &'static str {
        "Jolt"
    }

    fn families(&self, contest: Contest) -> Vec<Setting> {
        let pressure = ("pressure", &["0", "1", "3", "10", "30", "100"][..]);
        match contest {
            Contest::Full | Contest::Preset => {
                Setting::grid(&[("bend", &["dihedral"]), ("bend_compliance", &["0", "0.03", "1"]), pressure])
            }
            Contest::Open => Setting::grid(&[("bend", &["none", "distance"]), pressure]),
        }
    }

    fn start(&self, work: &Work, setting: &Setting) -> Result<Box<dyn Simulation>> {
        let number = |key| setting.number(key).unwrap_or(0.0);
        let settings = Settings {
            iterations: number("iterations") as u32,
            bend: match setting.word("bend") {
                "distance" => 1,
                "dihedral" => 2,
                _ => 0,
            },
            bend_compliance: number("bend_compliance"),
            gas: number("pressure"),
        };
        Ok(Shim { new: jolt_new, step: jolt_step, positions: jolt_positions, free: jolt_free }.start(work, &settings))
    }
}
