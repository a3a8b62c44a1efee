//! Sand: the tools that edit the terrain, the processes that react, and loose grains. `docs/sand.md` explains the
//! model.
//!
//! Sand is conserved: it only moves as an f64 volume between the ground, the grains, and the totals poured and removed.

pub(crate) mod device;
mod emitter;
pub(crate) mod flight;
pub(crate) mod grains;
mod heap;
pub(crate) mod imprint;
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

pub(crate) use self::emitter::Emitter;
use self::grains::Grains;
pub(crate) use self::grains::{Grain, GrainKind};
use self::imprint::Imprint;
use self::process::ChangeCursor;
pub use self::process::Process;
pub(crate) use self::process::Processes;
use self::rain::Runoff;
pub(crate) use self::settings::Soil;
pub use self::settings::{EmitterSettings, SandMaterial, StampSettings, StampShape, TerrainSettings};
use self::slide::Slide;
pub(crate) use self::stamp::Stamp;
pub(crate) use self::step::Surroundings;
use self::upkeep::Upkeep;
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::Ground;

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
    pub grains: Grains,
    pub runoff: Vec<Runoff>,
    /// By the slots of the bodies.
    pub imprints: Vec<Imprint>,
    pub slide: (Slide, ChangeCursor),
    pub upkeep: Upkeep,
    pub poured: f64,
    pub removed: f64,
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
            runoff: Vec::new(),
            imprints: Vec::new(),
            slide: Default::default(),
            upkeep: Upkeep::default(),
            poured: 0.0,
            removed: 0.0,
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
        (self.settings, self.soil) = (settings, soil);
    }

    /// The ground as a collider for bodies.
    pub fn ground(&self) -> Ground<'_> {
        Ground { terrain: &self.terrain, bearing: self.soil.bearing }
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

    /// Frees the ground under the body in a slot, which is being removed, and lets grains fall off it.
    pub fn forget_body(&mut self, slot: u32) {
        if let Some(imprint) = self.imprints.get_mut(slot as usize) {
            std::mem::take(imprint).lift(&mut self.terrain);
        }
        self.stir();
    }

    /// The vertices that are sliding; some may come twice.
    pub fn sliding(&self) -> impl Iterator<Item = u32> + '_ {
        self.slide.0.queue.iter().copied().filter(|&vertex| self.terrain.net.has_vertex(vertex))
    }

    /// The memory that a copy takes.
    pub fn bytes(&self) -> usize {
        self.terrain.bytes() + self.slide.0.bytes() + size_of_val(self.grains()) + size_of_val(self.runoff())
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

    /// Loose grains and falling raindrops.
    pub fn grains(&self) -> &[Grain] {
        &self.grains.all
    }

    pub fn runoff(&self) -> &[Runoff] {
        &self.runoff
    }

    /// It takes time in proportion to the whole mesh.
    pub fn measure(&self) -> SandMeasurements {
        let loads = self.grains.all.iter().map(|grain| grain.volume).chain(self.runoff.iter().map(|drop| drop.load));
        SandMeasurements {
            active_vertices: self.slide.0.active(),
            particles: self.grains.all.len() + self.runoff.len(),
            volume: self.terrain.volume(),
            airborne_volume: loads.fold(0.0, |sum, load| sum + load),
            poured_volume: self.poured,
            removed_volume: self.removed,
        }
    }
}
