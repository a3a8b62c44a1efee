//! Rapier: soft constraints for edges, dihedral angles, volume and shape matching.

use anyhow::{Context, Result};
use rapier3d::prelude::*;
use squishbox::glam::Vec3;

use super::{Contest, Engine, Simulation};
use crate::setting::Setting;
use crate::work::{FRICTION, MASS, STEP, Work};

pub struct Rapier;

struct Running {
    world: PhysicsWorld,
    bodies: Vec<SoftBodyHandle>,
}

impl Engine for Rapier {
    fn name(&self) -> &'static str {
        "Rapier"
    }

    /// The numbers are natural frequencies, in Hz.
    fn families(&self, contest: Contest) -> Vec<Setting> {
        let (edges, bend): (&[&str], _) = match contest {
            Contest::Full | Contest::Preset => (&["30"], "10"),
            Contest::Open => (&["off", "30"], "off"),
        };
        Setting::grid(&[
            ("edges", edges),
            ("bend", &[bend]),
            ("shape", &["10", "30", "100"]),
            ("volume", &["off", "30"]),
            ("extra_passes", &["0", "3"]),
        ])
    }

    fn start(&self, work: &Work, setting: &Setting) -> Result<Box<dyn Simulation>> {
        let mut world = PhysicsWorld::new();
        let parameters = &mut world.integration_parameters;
        parameters.dt = STEP;
        parameters.num_solver_iterations = setting.number("iterations").unwrap_or(1.0) as usize;
        // These would add to the cost at the landing, and the gate does not need them.
        parameters.soft_bodies.max_extra_substeps = 0;
        world
            .insert_collider(ColliderBuilder::cuboid(50.0, 1.0, 50.0).translation(-Vector::Y).friction(FRICTION), None);

        let vector = |at: &Vec3| Vector::from_array(at.to_array());
        let softness = |key| SpringCoefficients::new(setting.number(key).unwrap_or(1.0), 1.0);
        let mut body = SoftBodyBuilder::trimesh(work.positions.iter().map(vector).collect(), work.triangles.clone())
            .context("the mesh is empty")?
            .mass(MASS)
            .material(SoftBodyMaterial {
                edge_softness: softness("edges"),
                bend_softness: softness("bend"),
                volume_softness: softness("volume"),
                shape_matching_softness: softness("shape"),
                ..Default::default()
            })
            .volume_preservation(setting.number("volume").is_some())
            .additional_pgs_iterations(setting.number("extra_passes").unwrap_or(0.0) as usize)
            .surface_collider(ColliderBuilder::ball(0.05).density(0.0).friction(FRICTION))
            .can_sleep(false);
        if setting.number("edges").is_none() {
            body.edges.clear();
        }
        if setting.number("bend").is_none() {
            body.dihedrals.clear();
        }
        let bodies = work.places.iter().map(|at| world.insert_soft_body(body.clone().translated(vector(at)))).collect();
        Ok(Box::new(Running { world, bodies }))
    }
}

impl Simulation for Running {
    fn step(&mut self) {
        self.world.step();
    }

    fn positions(&self, copy: usize) -> Vec<Vec3> {
        self.world.soft_bodies[self.bodies[copy]].particle_positions().map(|at| at.to_array().into()).collect()
    }
}
