//! The engines, behind one interface.

mod bullet;
mod foreign;
mod jolt;
mod mujoco;
mod ours;
mod rapier;

use anyhow::Result;
use clap::ValueEnum;
use rayon::prelude::*;
use squishbox::glam::Vec3;

use crate::job::{Job, Kind};
use crate::mesh::Part;
use crate::setting::Setting;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Engine {
    Squishbox,
    Rapier,
    Jolt,
    Bullet,
    Mujoco,
}

pub const PEERS: [Engine; 4] = [Engine::Rapier, Engine::Jolt, Engine::Bullet, Engine::Mujoco];

pub trait Simulation: Send {
    /// Advances by a frame. Nothing else is timed.
    fn step(&mut self);
    /// Multiplies every velocity. This is how the peers get a job's air drag, the same for all and for free.
    fn slow(&mut self, factor: f32);
    /// Not finite if the engine has given up.
    fn vertices(&mut self, body: usize) -> Vec<Vec3>;
}

/// A simulation at its start, and the surface of each of its bodies.
pub type Started = (Box<dyn Simulation>, Vec<Vec<[u32; 3]>>);

/// One way to use an engine, which a search tries at more and more sizes and substeps.
pub struct Family {
    /// From coarse to fine.
    pub sizes: Vec<Setting>,
}

impl Family {
    /// One family for each combination of the `choices`, each with the same `sizes`. Both are as for [`Setting::grid`].
    fn grid(choices: &str, sizes: &str) -> Vec<Self> {
        let of = |choice: Setting| Self { sizes: Setting::grid(sizes).iter().map(|size| choice.join(size)).collect() };
        Setting::grid(choices).into_iter().map(of).collect()
    }

    /// As [`Self::grid`], for each of the job's meshes.
    fn meshed(kind: Kind, choices: &str) -> Vec<Self> {
        let (shapes, sizes) = match kind {
            Kind::Beam => ("aspect=0.5|1|2", "resolution=1|2|3|4|5|6|8"),
            Kind::Ball => ("", "resolution=1|2|3|4|6|8"),
            Kind::Bunny => ("", "resolution=60|100|150|250|400|600|1000|1600|2500"),
            // At 1 a ball is an icosahedron, whose corners stand out by 9% of its size: four times the overlap allowed.
            Kind::Bin => ("", "resolution=2|3|4"),
            Kind::Sheet => ("", ""),
        };
        Self::grid(&format!("{shapes} {choices}"), sizes)
    }
}

/// What a peer is given.
pub struct Stage<'a> {
    pub job: &'a Job,
    pub parts: &'a [Part],
    pub setting: &'a Setting,
    pub substeps: u32,
    pub threads: u32,
}

impl Engine {
    pub fn name(self) -> &'static str {
        ["Squishbox", "Rapier", "Jolt", "Bullet", "MuJoCo"][self as usize]
    }

    pub fn version(self) -> String {
        match self {
            Self::Squishbox => String::new(),
            Self::Rapier => rapier3d::VERSION.into(),
            Self::Jolt => jolt::version(),
            Self::Bullet => bullet::version(),
            Self::Mujoco => mujoco::version(),
        }
    }

    pub fn families(self, kind: Kind) -> Vec<Family> {
        match self {
            Self::Squishbox => ours::families(kind),
            Self::Rapier => rapier::families(kind),
            Self::Jolt => jolt::families(kind),
            Self::Bullet => bullet::families(kind),
            Self::Mujoco => mujoco::families(kind),
        }
    }

    /// It uses as many threads as the rayon pool that it is called from.
    pub fn start(self, job: &Job, setting: &Setting) -> Result<Started> {
        let start = match self {
            Self::Squishbox => return ours::start(job, setting),
            Self::Rapier => rapier::start,
            Self::Jolt => jolt::start,
            Self::Bullet => bullet::start,
            Self::Mujoco => mujoco::start,
        };
        let parts = job.bodies.iter().map(|body| Part::new(job, body, setting)).collect::<Result<Vec<_>>>()?;
        let (substeps, threads) = (setting.count("substeps").unwrap_or(1), rayon::current_num_threads() as u32);
        let simulation = if job.kind == Kind::Beam {
            // Squishbox chooses substeps for each beam. So the peers' softer beam takes fewer too, by its speed of sound.
            let alone = |part: &Part| {
                let parts = std::slice::from_ref(part);
                let share = parts[0].elasticity.young_modulus / job.bodies[0].elasticity.young_modulus;
                start(&Stage {
                    job,
                    parts,
                    setting,
                    substeps: (substeps as f32 * share.sqrt()).ceil() as u32,
                    threads: 1,
                })
            };
            Box::new(Apart(parts.iter().map(alone).collect::<Result<_>>()?))
        } else {
            start(&Stage { job, parts: &parts, setting, substeps, threads })?
        };
        Ok((simulation, parts.into_iter().map(|part| part.mesh.triangles).collect()))
    }
}

/// Bodies that never meet, each in a world of its own.
struct Apart(Vec<Box<dyn Simulation>>);

impl Simulation for Apart {
    fn step(&mut self) {
        self.0.par_iter_mut().for_each(|world| world.step());
    }

    fn slow(&mut self, factor: f32) {
        for world in &mut self.0 {
            world.slow(factor);
        }
    }

    fn vertices(&mut self, body: usize) -> Vec<Vec3> {
        self.0[body].vertices(0)
    }
}
