//! What a simulation holds.

use glam::DVec3;

use crate::base::arena::Arena;
use crate::base::error::{Error, ErrorKind, Result};
use crate::physics::backend::{Backend, Cpu};
use crate::physics::bodies::Bodies;
use crate::physics::broad_phase::BroadPhase;
use crate::physics::contact::Collider;
use crate::physics::events::{ContactEvent, Events};
use crate::physics::id::BodyId;
use crate::physics::islands::Islands;
use crate::physics::sand::bed::Workspace;
use crate::physics::sand::{Processes, Sand};
use crate::physics::soft::{Simd, WorldSettings};

const MAX_BODIES: u64 = 100_000;
/// In all bodies together. At up to 1 KB each, more would exhaust most machines.
const MAX_PARTICLES: u64 = 10_000_000;

/// Refuses so many bodies with so many particles in all, if that is past a limit.
pub(crate) fn check_limits(bodies: u64, particles: u64, remedy: &str) -> Result<()> {
    for (what, count, limit) in [("bodies", bodies, MAX_BODIES), ("particles", particles, MAX_PARTICLES)] {
        if count > limit {
            let cause = format!("the scene would have {count} {what}, and the limit is {limit}");
            return Err(Error::new(cause, remedy).of_kind(ErrorKind::Limit));
        }
    }
    Ok(())
}

/// Simulated time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    pub steps: u64,
    /// The step count and the time at which the rate last changed. Counting from there keeps the time free of
    /// summed rounding.
    pub epoch: (u64, f64),
    /// How far the wind has carried the air, in m. The gusts go with it.
    pub blown: f64,
}

/// Something that a simulation's owner has to know of: mostly what went wrong, and has been recovered from.
pub(crate) enum Incident {
    /// The body is halted in its last good state.
    BlewUp(BodyId),
    /// The CPU has taken over.
    DeviceFailed(Error),
    TerrainFull,
    /// These new bodies have come off that one.
    Parted(BodyId, Vec<BodyId>),
}

pub(crate) struct Simulation {
    pub(super) settings: WorldSettings,
    pub(super) bodies: Bodies,
    pub(super) colliders: Arena<Collider>,
    /// For each joint, the slot of the body that it is stored with.
    pub(super) joints: Arena<u32>,
    pub(super) sand: Option<Sand>,
    pub(super) processes: Processes,
    /// For the bed of grains, and the slots of the bodies that it may touch in this step.
    pub(super) workspace: Workspace,
    pub(super) laden: Vec<u32>,
    pub(super) clock: Clock,
    pub(super) backend: Box<dyn Backend>,
    /// What the CPU backend uses, whenever that runs.
    pub(super) simd: Simd,
    pub(super) broad_phase: BroadPhase,
    pub(super) islands: Islands,
    pub(super) events: Events,
    /// Those that its owner has yet to take, each with its time.
    pub incidents: Vec<(f64, Incident)>,
    /// Edges, and cells, times force evaluations so far: the work done, for benchmarks.
    pub edge_evaluations: u64,
    pub cell_evaluations: u64,
}

impl Simulation {
    pub fn new(settings: WorldSettings) -> Self {
        Self {
            settings,
            bodies: Bodies::default(),
            colliders: Arena::default(),
            joints: Arena::default(),
            sand: None,
            processes: Processes::default(),
            workspace: Workspace::default(),
            laden: Vec::new(),
            clock: Clock::default(),
            backend: Box::<Cpu>::default(),
            simd: Simd::Auto,
            broad_phase: BroadPhase::default(),
            islands: Islands::default(),
            events: Events::default(),
            incidents: Vec::new(),
            edge_evaluations: 0,
            cell_evaluations: 0,
        }
    }

    pub fn settings(&self) -> &WorldSettings {
        &self.settings
    }

    pub fn bodies(&self) -> &Bodies {
        &self.bodies
    }

    pub fn colliders(&self) -> &Arena<Collider> {
        &self.colliders
    }

    pub fn sand(&self) -> Option<&Sand> {
        self.sand.as_ref()
    }

    pub fn backend(&self) -> &dyn Backend {
        &*self.backend
    }

    pub fn simd(&self) -> Simd {
        self.simd
    }

    pub fn contact_events(&self) -> &[ContactEvent] {
        &self.events.latest
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// In seconds.
    pub fn time(&self) -> f64 {
        self.time_after(0)
    }

    /// The time after so many `more` steps.
    pub(super) fn time_after(&self, more: u64) -> f64 {
        let Clock { steps, epoch, .. } = self.clock;
        epoch.1 + (steps + more - epoch.0) as f64 / f64::from(self.settings.rate)
    }

    pub(super) fn report(&mut self, incident: Incident) {
        self.incidents.push((self.time(), incident));
    }

    /// Whether steps would change nothing but the time, until it is edited.
    pub fn is_at_rest(&self) -> bool {
        self.processes.is_empty()
            && self.bodies.awake().next().is_none()
            && !self.colliders.values().any(|collider| collider.is_moving() || collider.target.is_some())
            && self.sand.as_ref().is_none_or(|sand| sand.is_at_rest(&self.settings, self.time()))
    }

    /// A hash of every position and velocity.
    pub fn state_hash(&self) -> u64 {
        let vectors = self.bodies.iter().flat_map(|body| {
            let particles = body.points().flat_map(|particle| [particle.position, particle.velocity]);
            [body.origin].into_iter().chain(particles)
        });
        let bytes = vectors.flat_map(|vector| vector.to_array()).flat_map(f32::to_le_bytes);
        let of_sand = self.sand.iter().flat_map(sand_vectors);
        let bytes = bytes.chain(of_sand.flat_map(|vector| vector.to_array()).flat_map(f64::to_le_bytes));
        // FNV-1a, which unlike the standard library's hash is fixed for good.
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }
}

fn sand_vectors(sand: &Sand) -> impl Iterator<Item = DVec3> + '_ {
    let vertices = sand.terrain.net.vertices().map(|vertex| sand.terrain.point(vertex).position());
    let grains = sand.grains().iter().flat_map(|grain| [grain.position, grain.velocity]).chain(sand.bed.vectors());
    vertices.chain(grains).chain(sand.runoff().iter().map(|drop| drop.position))
}
