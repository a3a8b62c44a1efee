//! Sand: the tools that edit the terrain, the processes that react, and loose grains. `docs/sand.md` explains the
//! model.
//!
//! Sand is conserved: it only moves as an f64 volume between the ground, the grains, and the totals poured and removed.

pub(crate) mod bed;
mod crest;
pub(crate) mod device;
pub(crate) mod dig;
mod emitter;
pub(crate) mod flight;
pub(crate) mod grains;
mod heap;
mod loose;
pub(crate) mod process;
pub(crate) mod rain;
mod settings;
pub(crate) mod slide;
pub(crate) mod stamp;
mod step;
pub(crate) mod upkeep;
mod weather;
mod wind;

use std::collections::VecDeque;

use glam::{Vec2, Vec3};

use self::bed::Bed;
use self::dig::Imprint;
pub(crate) use self::emitter::Emitter;
use self::grains::Grains;
pub(crate) use self::grains::{Grain, GrainKind};
pub use self::loose::{GrainPhase, LooseGrain};
use self::process::ChangeCursor;
pub use self::process::Process;
pub(crate) use self::process::Processes;
use self::rain::Runoff;
pub(crate) use self::settings::Soil;
pub use self::settings::{EmitterSettings, SandMaterial, StampSettings, StampShape, TerrainSettings};
use self::slide::Slide;
pub(crate) use self::stamp::Stamp;
pub(crate) use self::step::{Begun, Surroundings};
use self::upkeep::Upkeep;
use crate::base::error::Result;
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::{Footing, Ground, Partner};

/// The tool that the user holds over the ground.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum HeldTool {
    Empty,
    /// It comes down at its `position`, and is dragged to that of each later one.
    Tool(StampSettings),
    Jug(EmitterSettings),
}

/// The sand of a world in a few numbers. Volumes are in m³.
///
/// `volume + airborne_volume` is always what it was at the start, plus `poured_volume`, less
/// `removed_volume`, unless a [`Process`] of yours or [`Terrain::set_height`] changes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SandMeasurements {
    /// The vertices that are sliding.
    pub active_vertices: usize,
    /// Loose grains and raindrops.
    pub particles: usize,
    /// See [`Terrain::volume`].
    pub volume: f64,
    /// What the particles carry.
    pub airborne_volume: f64,
    /// By all emitters so far.
    pub poured_volume: f64,
    /// By stamps that do not displace; negative if they added more than they took.
    pub removed_volume: f64,
}

/// The ground of a world, and all that happens to it.
#[derive(Clone)]
pub(crate) struct Sand {
    pub terrain: Terrain,
    /// One line on where it came from.
    pub summary: String,
    pub settings: TerrainSettings,
    pub soil: Soil,
    pub emitters: Vec<Emitter>,
    /// By the time at which they start.
    pub stamps: VecDeque<Stamp>,
    pub held_tool: Option<Stamp>,
    pub held_jug: Option<EmitterSettings>,
    /// Those in flight, and those that touch something.
    pub grains: Grains,
    pub bed: Bed,
    pub runoff: Vec<Runoff>,
    /// By the slots of the bodies, and of the colliders.
    pub imprints: Vec<Imprint>,
    pub collider_imprints: Vec<Imprint>,
    /// By the slots of the bodies. Each is renewed before its body takes a step.
    pub footings: Vec<Footing>,
    pub slide: (Slide, ChangeCursor),
    pub upkeep: Upkeep,
    pub poured: f64,
    pub removed: f64,
    /// The way of the last wind that shaped it, across which it is drawn with ripples; zero if none has.
    pub downwind: Vec2,
}

impl Sand {
    pub fn new(terrain: Terrain, summary: String, settings: TerrainSettings, seed: u32) -> Self {
        Self {
            soil: Soil::choose(&settings, terrain.resolution()),
            emitters: Vec::new(),
            stamps: VecDeque::new(),
            held_tool: None,
            held_jug: None,
            grains: Grains::new(seed),
            bed: Bed::default(),
            runoff: Vec::new(),
            imprints: Vec::new(),
            collider_imprints: Vec::new(),
            footings: Vec::new(),
            slide: Default::default(),
            upkeep: Upkeep::default(),
            poured: 0.0,
            removed: 0.0,
            downwind: Vec2::ZERO,
            terrain,
            summary,
            settings,
        }
    }

    pub fn settings(&self) -> &TerrainSettings {
        &self.settings
    }

    pub fn soil(&self) -> &Soil {
        &self.soil
    }

    pub fn retune(&mut self, settings: TerrainSettings) {
        let soil = Soil::choose(&settings, self.terrain.resolution());
        if soil.repose_angle < self.soil.repose_angle {
            self.terrain.loosen();
            self.slide.0.repose_angle = soil.repose_angle;
            self.slide.0.look_at(&self.terrain, self.terrain.net.vertices());
        }
        let grain_size =
            if settings.grain_size == self.settings.grain_size { self.soil.grain_size } else { soil.grain_size };
        (self.settings, self.soil) = (settings, Soil { grain_size, ..soil });
    }

    /// The ground as a collider for bodies.
    pub fn ground(&self) -> Ground<'_> {
        Ground { terrain: &self.terrain, bearing: self.soil.bearing, footings: &self.footings }
    }

    pub fn add_stamp(&mut self, settings: StampSettings) -> Result<()> {
        Stamp::new(settings, &self.terrain).map(|stamp| self.queue(stamp))
    }

    /// Those that start at the same time keep their order.
    fn queue(&mut self, stamp: Stamp) {
        self.stamps.insert(self.stamps.partition_point(|other| other.start() <= stamp.start()), stamp);
    }

    pub fn stamps_left(&self) -> usize {
        self.stamps.len()
    }

    pub fn add_emitter(&mut self, emitter: Emitter) -> Result<()> {
        emitter.settings.check(&self.terrain)?;
        self.emitters.push(emitter);
        Ok(())
    }

    /// Frees the ground under the body in a slot, which is being removed or has jumped, and lets grains fall off it.
    pub fn forget_body(&mut self, slot: u32) {
        if let Some(imprint) = self.imprints.get_mut(slot as usize) {
            std::mem::take(imprint).lift(&mut self.terrain);
        }
        self.bed.wake_for(Partner::Body(slot), |_| false);
    }

    /// Frees the ground that the collider in a slot holds, and wakes the grains on it and where it `may_reach`.
    pub fn forget_collider(&mut self, slot: u32, may_reach: impl Fn(&Bounds) -> bool) {
        if let Some(imprint) = self.collider_imprints.get_mut(slot as usize) {
            std::mem::take(imprint).lift(&mut self.terrain);
        }
        self.bed.wake_for(Partner::Collider(slot), may_reach);
    }

    /// Chooses an automatic grain size for streams that may fall on something, if `any_obstacle` is there. It does not shrink
    /// under grains that are loose.
    pub fn fit_grain_size(&mut self, any_obstacle: bool) {
        let rates = self.emitters.iter().map(|emitter| &emitter.settings).chain(&self.held_jug).map(|own| own.rate);
        let rate = if any_obstacle { rates.fold(0.0, f64::max) } else { 0.0 };
        let size = Soil::grain_size(&self.settings, self.terrain.resolution(), rate);
        if size > self.soil.grain_size || self.bed.is_empty() && self.grains.all.is_empty() {
            self.soil.grain_size = size;
        }
    }

    /// The vertices that are sliding; some may come twice.
    pub fn sliding(&self) -> impl Iterator<Item = u32> + '_ {
        self.slide.0.queue.iter().copied().filter(|&vertex| self.terrain.net.has_vertex(vertex))
    }

    /// The memory that a copy takes.
    pub fn bytes(&self) -> usize {
        let particles = size_of_val(self.grains()) + size_of_val(self.runoff()) + size_of_val(&*self.bed.awake);
        self.terrain.bytes() + self.slide.0.bytes() + particles
    }

    pub fn hold(&mut self, hand: &HeldTool) -> Result<()> {
        match (hand, &mut self.held_tool) {
            (HeldTool::Empty, tool) => {
                self.held_jug = None;
                if let Some(tool) = tool.take() {
                    self.queue(tool.let_go());
                }
            }
            (HeldTool::Tool(settings), Some(tool)) => tool.steer(settings.position),
            (HeldTool::Tool(settings), tool) => *tool = Some(Stamp::new(settings.clone(), &self.terrain)?),
            (HeldTool::Jug(settings), _) => {
                settings.check(&self.terrain)?;
                self.held_jug = Some(settings.clone());
            }
        }
        Ok(())
    }

    /// Those in flight, and falling raindrops.
    pub fn grains(&self) -> &[Grain] {
        &self.grains.all
    }

    pub fn runoff(&self) -> &[Runoff] {
        &self.runoff
    }

    /// What grains and the ground do to the collider in a slot, in N.
    pub fn force_on(&self, slot: u32) -> Vec3 {
        let of_ground = self.collider_imprints.get(slot as usize).map_or(Vec3::ZERO, |imprint| imprint.force);
        of_ground + self.bed.force_on(Partner::Collider(slot))
    }

    /// All loose grains and raindrops.
    pub fn particle_count(&self) -> usize {
        self.grains.all.len() + self.bed.len() + self.runoff.len()
    }

    /// It takes time in proportion to the whole mesh.
    pub fn measure(&self) -> SandMeasurements {
        let loads = self.grains.all.iter().map(|grain| grain.volume).chain(self.runoff.iter().map(|drop| drop.load));
        SandMeasurements {
            active_vertices: self.slide.0.active(),
            particles: self.particle_count(),
            volume: self.terrain.volume(),
            airborne_volume: loads.fold(self.bed.volume(), |sum, load| sum + load),
            poured_volume: self.poured,
            removed_volume: self.removed,
        }
    }
}
