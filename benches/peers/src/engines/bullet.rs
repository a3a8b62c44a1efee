//! Bullet: position-based links, pose matching and pressure. Its soft bodies use one thread.

use std::ffi::c_void;

use anyhow::Result;
use squishbox::glam::Vec3;

use super::foreign::{Drop, Shim};
use super::{Contest, Engine, Simulation};
use crate::setting::Setting;
use crate::work::Work;

pub struct Bullet;

/// See `cpp/bullet.cpp`.
#[repr(C)]
struct Settings {
    iterations: u32,
    bends: u32,
    pose_matching: f32,
    pressure: f32,
}

unsafe extern "C" {
    fn bullet_new(drop: &Drop, settings: &Settings) -> *mut c_void;
    fn bullet_step(world: *mut c_void);
    fn bullet_positions(world: *mut c_void, copy: u32, out: *mut Vec3);
    fn bullet_free(world: *mut c_void);
}

impl Engine for Bullet {
    fn name(&self) -> &'static str {
        "Bullet"
    }

    fn families(&self, contest: Contest) -> Vec<Setting> {
        Setting::grid(&[
            ("bend", if contest != Contest::Open { &["links"] } else { &["none"] }),
            ("pose_matching", &["0", "0.2", "0.5", "0.8", "1"]),
            ("pressure", &["0", "10", "100"]),
        ])
    }

    fn start(&self, work: &Work, setting: &Setting) -> Result<Box<dyn Simulation>> {
        let number = |key| setting.number(key).unwrap_or(0.0);
        let settings = Settings {
            iterations: number("iterations") as u32,
            bends: u32::from(setting.word("bend") == "links"),
            pose_matching: number("pose_matching"),
            pressure: number("pressure"),
        };
        let shim = Shim { new: bullet_new, step: bullet_step, positions: bullet_positions, free: bullet_free };
        Ok(shim.start(work, &settings))
    }
}
