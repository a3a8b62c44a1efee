//! The world owns the state, takes one fixed step at a time, and applies commands between steps.

mod backend;
mod command;
mod ground;
mod handling;
pub(crate) mod moment;
mod recast;
pub(crate) mod safety;
mod scenery;
pub(crate) mod sleep;
mod step;
mod view;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::command::Command;
pub(crate) use self::ground::{fixed_stamp, no_terrain};
pub(crate) use self::handling::Handling;
pub(crate) use self::moment::{State, WorldState};
pub(crate) use self::recast::Recast;
use self::safety::Checkpoint;
pub(crate) use self::scenery::{Structure, fixed_scenery};
use self::sleep::SleepTimer;
pub(crate) use self::step::Phases;
pub use self::view::BodyView;
use crate::base::param::{Color, Value};
use crate::geometry::mesh::{Cage, Model, Rigid};
use crate::physics::backend::{Backend, Cpu, Simd};
use crate::physics::contact::{Collider, Contacts, Hull, Islands, Neighbours, Tangles};
use crate::physics::sand::{Processes, Sand};
use crate::physics::soft::{Body, WorldSettings};
use crate::scene::Key;
use crate::scenery::Site;

/// A model and the cage that carries it. Copies of a body share one.
pub(crate) struct Figure {
    pub model: Model,
    pub cage: Cage,
}

impl Figure {
    /// Roughly, with the model as it was read and the rest data of its bodies.
    pub fn bytes(&self) -> usize {
        let textures: usize = self.model.textures.iter().map(|texture| texture.file.len()).sum();
        textures + 300 * self.model.mesh.triangles.len() + 500 * self.cage.surface.positions.len()
    }
}

/// What a body is called and looks like. The physics needs neither.
#[derive(Clone)]
pub(crate) struct BodyLabel {
    pub name: String,
    /// The name of its `[body.NAME]` table, which its copies share.
    pub table: String,
    pub figure: Arc<Figure>,
    /// For when neither the settings nor the model give a colour.
    pub default_color: Color,
    /// The scenery that it is a part of, in place of a table of its own.
    pub site: Option<Site>,
}

#[derive(Clone)]
pub(crate) struct ColliderLabel {
    pub name: String,
    /// Its surface, in its own frame; `None` for a plane.
    pub look: Option<Arc<Rigid>>,
}

/// The seconds at which keys are to change, and to what; in order.
pub(crate) type Script = VecDeque<(f64, Key, Value)>;

/// What a world is made from.
#[derive(Default)]
pub(crate) struct Parts {
    pub settings: WorldSettings,
    pub bodies: Vec<(Body, BodyLabel)>,
    pub colliders: Vec<(Collider, ColliderLabel)>,
    pub scenery: Vec<Structure>,
    pub sand: Option<Sand>,
    pub script: Script,
    pub warnings: Vec<String>,
}

/// A running simulation, made by [`Scene::build`](crate::Scene::build).
pub struct World {
    pub(crate) settings: WorldSettings,
    pub(crate) bodies: Vec<Body>,
    pub(crate) labels: Vec<BodyLabel>,
    /// Those that have labels, and then those of the scenery.
    pub(crate) colliders: Vec<Collider>,
    pub(crate) collider_labels: Vec<ColliderLabel>,
    pub(crate) scenery: Vec<Structure>,
    pub(crate) sand: Option<Sand>,
    pub(crate) backend: Box<dyn Backend>,
    /// What the CPU backend uses, whenever that runs.
    simd: Simd,
    pub(crate) hulls: Vec<Hull>,
    /// The bodies whose particles the CPU is about to read.
    wanted: Vec<bool>,
    pub(crate) contacts: Vec<Contacts>,
    checkpoints: Vec<Checkpoint>,
    drowsiness: Vec<SleepTimer>,
    neighbours: Neighbours,
    tangles: Tangles,
    islands: Islands,
    processes: Processes,
    script: Script,
    warnings: Vec<String>,
    steps: u64,
    /// The step count and the time at which the rate last changed. Counting from there keeps the
    /// time free of summed rounding.
    epoch: (u64, f64),
    /// Edges times force evaluations so far: the work done, for benchmarks.
    pub(crate) edge_evaluations: u64,
    /// The real time spent in its steps so far.
    pub(crate) phases: Phases,
    /// Another allocation whenever there are other things in it, or another terrain, so that a picture can tell.
    pub(crate) edition: Arc<()>,
}

impl World {
    pub(crate) fn new(parts: Parts) -> Self {
        let Parts { settings, bodies, colliders, scenery, sand, script, warnings } = parts;
        let mut world = Self { settings, sand, script, warnings, ..Self::empty() };
        (world.bodies, world.labels) = bodies.into_iter().unzip();
        (world.colliders, world.collider_labels) = colliders.into_iter().unzip();
        world.replace_scenery(scenery);
        world.start_afresh(|_| true);
        world
    }

    pub(crate) fn empty() -> Self {
        Self {
            settings: WorldSettings::default(),
            bodies: Vec::new(),
            labels: Vec::new(),
            colliders: Vec::new(),
            collider_labels: Vec::new(),
            scenery: Vec::new(),
            sand: None,
            backend: Box::new(Cpu::new(Simd::Auto, &[])),
            simd: Simd::Auto,
            hulls: Vec::new(),
            wanted: Vec::new(),
            contacts: Vec::new(),
            checkpoints: Vec::new(),
            drowsiness: Vec::new(),
            neighbours: Neighbours::new(0),
            tangles: Tangles::new(0),
            islands: Islands::new(0),
            processes: Processes::default(),
            script: Script::new(),
            warnings: Vec::new(),
            steps: 0,
            epoch: (0, 0.0),
            edge_evaluations: 0,
            phases: Phases::default(),
            edition: Arc::default(),
        }
    }

    /// The fixed steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The simulated time, in seconds.
    pub fn time(&self) -> f64 {
        self.epoch.1 + (self.steps - self.epoch.0) as f64 / f64::from(self.settings.rate)
    }

    /// The length of a fixed step, in seconds.
    pub fn step_duration(&self) -> f64 {
        f64::from(self.settings.rate).recip()
    }

    /// Whether steps would change nothing but the time, until a command is applied.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.script.is_empty()
            && self.processes.is_empty()
            && !self.bodies.iter().any(Body::is_awake)
            && !self.colliders.iter().any(Collider::is_moving)
            && self.sand.as_ref().is_none_or(|sand| sand.is_at_rest(&self.settings, self.time()))
    }

    /// Whatever deserved a remark while the world was built and run, oldest first.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// All bodies, in the scene's order.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = BodyView<'_>> {
        self.bodies.iter().zip(&self.labels).map(|(body, label)| BodyView { body, label })
    }

    /// The body with this name.
    pub fn body(&self, name: &str) -> Option<BodyView<'_>> {
        self.bodies().find(|body| body.name() == name)
    }

    /// A hash of every position and velocity. Equal runs on the same instruction set give equal
    /// hashes, whatever the number of threads.
    pub fn state_hash(&self) -> u64 {
        let vectors = self.bodies.iter().flat_map(|body| {
            [body.origin]
                .into_iter()
                .chain(body.live().iter().flat_map(|particle| [particle.position, particle.velocity]))
        });
        // FNV-1a, which unlike the standard library's hash is fixed for good.
        let bytes = vectors.flat_map(|vector| vector.to_array()).flat_map(f32::to_le_bytes);
        let bytes = bytes.chain(self.sand_state().flat_map(|vector| vector.to_array()).flat_map(f64::to_le_bytes));
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
