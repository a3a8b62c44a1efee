//! Rapier: its constraint solver and its implicit FEM solver, each with its three cell models.

use std::f32::consts::TAU;

use anyhow::Result;
use rapier3d::prelude::*;
use squishbox::glam::Vec3;

use super::{Family, Simulation, Stage};
use crate::job::{FRAME, FRICTION, Kind};
use crate::mesh::{Part, is_thread};

/// `passes` are the extra Gauss-Seidel passes of a substep, and `cg` the most iterations of the FEM solver. `damping`
/// is the cells' damping ratio and `radius` the particles', in m. `steps` are whole steps in a frame, each with its
/// own collision detection and `substeps`. A sheet's `edges`, `diagonals` and `bend` are natural frequencies,
/// in Hz. `speculation` turns on speculative contacts between edges.
pub fn families(kind: Kind) -> Vec<Family> {
    let grids: &[&str] = match kind {
        Kind::Beam => &[
            "solver=constraints model=volume|corotational|neo-hookean passes=0|3 damping=0|1",
            "solver=fem model=volume|corotational|neo-hookean passes=0 cg=20|200 damping=0",
        ],
        Kind::Ball => &[
            "solver=constraints model=volume|corotational|neo-hookean passes=0|1|3 damping=0",
            "solver=fem model=volume|corotational|neo-hookean passes=0 cg=5|20 damping=0",
        ],
        Kind::Bunny => &[
            "solver=constraints model=volume|corotational|neo-hookean passes=0|3 damping=0|0.3 radius=0.005",
            "solver=fem model=volume|corotational|neo-hookean passes=0|3 cg=20 damping=0 radius=0.005",
        ],
        Kind::Bin => &[
            "solver=constraints model=volume|corotational passes=0|2 damping=0.1 radius=0.025 steps=1|2 speculation=on substeps=6",
            "solver=constraints model=volume passes=0 damping=0.1 radius=0.025 steps=1|2|4 substeps=4",
            "solver=constraints model=neo-hookean passes=0 damping=0.1 radius=0.025 speculation=on substeps=6",
            "solver=fem model=corotational passes=2 cg=20 damping=0.1 radius=0.025 speculation=on substeps=2",
        ],
        Kind::Sheet => &[
            "edges=1000 bend=off diagonals=on|off passes=0 self_contacts=on radius=0.005|0.015 substeps=8",
            "edges=1000 bend=10|30|100 diagonals=on|off passes=0 self_contacts=off radius=0.005 substeps=8",
            "edges=10000 bend=100 diagonals=30 passes=1|3 self_contacts=off radius=0.005 substeps=11",
        ],
    };
    grids.iter().flat_map(|choices| Family::meshed(kind, choices)).collect()
}

struct Running {
    world: PhysicsWorld,
    bodies: Vec<SoftBodyHandle>,
    steps: u32,
}

fn vector(own: Vec3) -> Vector {
    Vector::from_array(own.to_array())
}

pub fn start(stage: &Stage<'_>) -> Result<Box<dyn Simulation>> {
    let (Stage { job, setting, .. }, mut world) = (stage, PhysicsWorld::new());
    let steps = setting.count("steps").unwrap_or(1);
    world.gravity = vector(job.gravity);
    let parameters = &mut world.integration_parameters;
    parameters.dt = FRAME / steps as f32;
    parameters.num_solver_iterations = stage.substeps as usize;
    parameters.soft_bodies.recovery.edge_speculation = setting.word("speculation") == "on";
    if let Some(iterations) = setting.count("cg") {
        parameters.soft_bodies.fem.max_linear_iterations = iterations as usize;
    }

    for [center, sides] in job.boxes() {
        let wall = ColliderBuilder::cuboid(0.5 * sides.x, 0.5 * sides.y, 0.5 * sides.z);
        world.insert_collider(wall.translation(vector(center)).friction(FRICTION), None);
    }
    if let Some(radius) = job.obstacle {
        world.insert_collider(ColliderBuilder::ball(radius).friction(FRICTION), None);
    }

    let mut bodies = Vec::new();
    for part in stage.parts {
        let builder = SoftBodyBuilder::new(part.mesh.positions.iter().copied().map(vector).collect())
            .masses(part.masses.clone())
            .pinned_particles(part.pinned.iter().copied())
            .additional_pgs_iterations(setting.count("passes").unwrap_or(3) as usize)
            .self_contacts(setting.word("self_contacts") == "on")
            .particle_radius(setting.number("radius").unwrap_or(0.01))
            .can_sleep(false);
        let builder = if job.kind == Kind::Sheet { sheet(builder, part, stage) } else { solid(builder, part, stage) };
        let handle = world.insert_soft_body(if job.kind.has_contacts() {
            builder.surface_collider(ColliderBuilder::ball(0.05).density(0.0).friction(FRICTION))
        } else {
            builder.no_surface_collider()
        });
        for (index, &position) in part.mesh.positions.iter().enumerate() {
            world.soft_bodies[handle].set_particle_velocity(index, vector(part.strain_rate * position));
        }
        bodies.push(handle);
    }
    Ok(Box::new(Running { world, bodies, steps }))
}

fn sheet(builder: SoftBodyBuilder, part: &Part, stage: &Stage<'_>) -> SoftBodyBuilder {
    let softness = |key| stage.setting.number(key).map(|frequency| SpringCoefficients::new(frequency, 1.0));
    let mut builder = builder.surface(part.mesh.triangles.clone()).edges(part.links.clone());
    if let Some(softness) = softness("edges") {
        builder.material.edge_softness = softness;
    }
    if let Some(softness) = softness("diagonals") {
        let diagonals = (0..).zip(&part.links).filter(|&(_, &link)| !is_thread(part.mesh.corners(link)));
        builder.edge_softness = diagonals.map(|(index, _)| (index, softness)).collect();
    }
    if let Some(softness) = softness("bend") {
        (builder.material.bend_softness, builder.dihedrals) = (softness, builder.surface_dihedrals());
    }
    builder
}

fn solid(builder: SoftBodyBuilder, part: &Part, stage: &Stage<'_>) -> SoftBodyBuilder {
    let damping = stage.setting.number("damping").unwrap_or(1.0);
    let is_fem = stage.setting.word("solver") == "fem";
    let builder = builder
        .cells(part.mesh.tetrahedra.clone())
        .solver(if is_fem { SoftBodySolver::Fem } else { SoftBodySolver::Constraints })
        .material(SoftBodyMaterial {
            young_modulus: part.elasticity.young_modulus,
            poisson_ratio: part.elasticity.poisson_ratio,
            elastic_damping_ratio: damping,
            ..Default::default()
        });
    match stage.setting.word("model") {
        "volume" => with_springs(builder.cell_model(SoftBodyCellModel::Volume), part, damping),
        "neo-hookean" => builder.cell_model(SoftBodyCellModel::NeoHookean),
        _ => builder.cell_model(SoftBodyCellModel::Corotational),
    }
}

/// The volume model takes frequencies and no modulus. A constraint of stiffness `k` has `ω² = k Σ |∇ᵢ|² / mᵢ`.
fn with_springs(mut builder: SoftBodyBuilder, part: &Part, damping: f32) -> SoftBodyBuilder {
    let inverse_masses = part.inverse_masses();
    let softness = |squared: f32| SpringCoefficients::new(squared.sqrt() / TAU, damping);
    for (edge, stiffness) in part.springs() {
        let mobility: f32 = edge.iter().map(|&end| inverse_masses[end as usize]).sum();
        if mobility > 0.0 {
            builder.edge_softness.push((builder.edges.len() as u32, softness(stiffness * mobility)));
            builder.edges.push(edge);
        }
    }
    // All cells share one frequency, so it is set for the mean compliance of the volume.
    let (mut volume, mut compliance) = (0.0, 0.0);
    for &cell in &part.mesh.tetrahedra {
        let of_corner = |corner: usize| {
            let [a, b, c] = part.mesh.corners([1, 2, 3].map(|offset| cell[(corner + offset) % 4]));
            ((b - a).cross(c - a) / 6.0).length_squared() * inverse_masses[cell[corner] as usize]
        };
        volume += part.mesh.volume_of(cell);
        compliance += (0..4).map(of_corner).sum::<f32>();
    }
    builder.material.volume_softness = softness(part.volume_modulus() * compliance / volume);
    builder
}

impl Simulation for Running {
    fn step(&mut self) {
        for _ in 0..self.steps {
            self.world.step();
        }
    }

    fn slow(&mut self, factor: f32) {
        for &handle in &self.bodies {
            let body = &mut self.world.soft_bodies[handle];
            for index in 0..body.num_particles() {
                body.set_particle_velocity(index, factor * body.particle_velocity(index));
            }
        }
    }

    fn vertices(&mut self, body: usize) -> Vec<Vec3> {
        self.world.soft_bodies[self.bodies[body]].particle_positions().map(|at| at.to_array().into()).collect()
    }
}
