//! Squishbox, through its public API.

use anyhow::Result;
use squishbox::World;
use squishbox::glam::Vec3;

use super::{Contest, Engine, Simulation};
use crate::setting::Setting;
use crate::work::Work;

pub struct Squishbox;

impl Engine for Squishbox {
    fn name(&self) -> &'static str {
        "Squishbox"
    }

    /// Times are those for one substep.
    fn families(&self, contest: Contest) -> Vec<Setting> {
        let shape = ("shape_period", &["0.16", "0.13", "0.11", "0.095", "0.08", "0.065"][..]);
        match contest {
            Contest::Full => {
                let skins = [("0.25", "1.2"), ("0.6", "4"), ("1", "12"), ("2", "40")];
                let on_skin = |(strut, hinge)| {
                    Setting::grid(&[
                        shape,
                        ("shape_decay", &["0.03"]),
                        ("period", &[strut]),
                        ("hinge_period", &[hinge]),
                        ("volume_period", &["0.2", "0.1", "0.075"]),
                    ])
                };
                skins.into_iter().flat_map(on_skin).collect()
            }
            Contest::Preset => Setting::grid(&[("stiffness", &["1"])]),
            Contest::Open => Setting::grid(&[
                shape,
                ("shape_decay", &["0.02", "0.03", "0.06", "0.12"]),
                ("integrator", &["leapfrog", "rk4"]),
                ("substeps", &["1"]),
                ("period", &["off"]),
                ("hinge_period", &["off"]),
                ("volume_period", &["off"]),
            ]),
        }
    }

    fn with_effort(&self, family: &Setting, effort: u32) -> Setting {
        family.0.keys().fold(family.clone(), |setting, key| match family.number(key) {
            Some(_) if key == "substeps" || key == "stiffness" => setting.with(key, effort),
            Some(seconds) => setting.with(key, (1e4 * seconds / effort as f32).round() / 1e4),
            None => setting,
        })
    }

    fn start(&self, work: &Work, setting: &Setting) -> Result<Box<dyn Simulation>> {
        let mut scene = work.scene.clone();
        setting.0.iter().try_for_each(|(key, value)| scene.set(&format!("body.it.{key}"), value))?;
        Ok(Box::new(scene.build()?))
    }
}

impl Simulation for World {
    fn step(&mut self) {
        World::step(self);
    }

    fn positions(&self, copy: usize) -> Vec<Vec3> {
        // A body that blows up is put back in a good state and held there, which must not pass for a result.
        let has_blown_up = self.warnings().iter().any(|warning| warning.contains("blew up"));
        let vertices = self.bodies().nth(copy).map(|body| body.cage_vertices()).unwrap_or_default();
        if has_blown_up { vec![Vec3::NAN; vertices.len()] } else { vertices }
    }
}
