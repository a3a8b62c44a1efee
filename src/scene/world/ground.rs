//! The world's terrain and sand.

use super::World;
use crate::base::error::Result;
use crate::base::param::Parameters;
use crate::geometry::terrain::Terrain;
use crate::physics::sand::{
    Emitter, EmitterSettings, HeldTool, LooseGrain, Process, Sand, SandMeasurements, StampSettings, TerrainSettings,
};
use crate::scene::no_terrain;

impl World {
    /// The ground, if the scene has a `[terrain]`.
    pub fn terrain(&self) -> Option<&Terrain> {
        self.sand().map(|sand| &sand.terrain)
    }

    /// The ground, to edit it. Sleeping bodies wake, and processes learn of the edits in the next step.
    pub fn terrain_mut(&mut self) -> Option<&mut Terrain> {
        self.simulation.ground_mut().map(|sand| &mut sand.terrain)
    }

    /// Those in effect, if there is a terrain.
    pub fn terrain_settings(&self) -> Option<&TerrainSettings> {
        self.sand().map(Sand::settings)
    }

    /// Changes what the ground is made of, and its weather. Sleeping bodies wake.
    pub fn set_terrain_settings(&mut self, settings: TerrainSettings) -> Result<()> {
        settings.validate()?;
        self.simulation.ground_mut().ok_or_else(no_terrain)?.retune(settings);
        Ok(())
    }

    /// Stamps the terrain. `at` counts from now.
    pub fn stamp(&mut self, settings: &StampSettings) -> Result<()> {
        settings.validate()?;
        let settings = StampSettings { at: self.time() + settings.at, ..settings.clone() };
        self.sand_mut()?.add_stamp(settings)
    }

    /// Pours sand. `at` counts from now, and without a `duration` it pours for one second.
    pub fn pour(&mut self, settings: &EmitterSettings) -> Result<()> {
        settings.validate()?;
        let (at, duration) = (self.time() + settings.at, settings.duration.or(Some(1.0)));
        self.sand_mut()?
            .add_emitter(Emitter { name: None, settings: EmitterSettings { at, duration, ..settings.clone() } })
    }

    /// The grains that are not part of the ground, in no particular order.
    pub fn grains(&self) -> impl Iterator<Item = LooseGrain> {
        self.sand().into_iter().flat_map(Sand::loose_grains)
    }

    /// Measures the sand, in time linear in the terrain's vertices; `None` if there is no terrain.
    pub fn measure_sand(&self) -> Option<SandMeasurements> {
        self.sand().map(Sand::measure)
    }

    /// Runs a process in every step from now on, after sliding and after those added before it.
    pub fn add_process(&mut self, process: impl Process + 'static) -> Result<()> {
        self.sand_mut()?;
        self.simulation.add_process(Box::new(process));
        Ok(())
    }

    /// Says what the user holds over the ground.
    pub(crate) fn hold(&mut self, hand: &HeldTool) -> Result<()> {
        self.sand_mut()?.hold(hand)
    }

    pub(crate) fn sand(&self) -> Option<&Sand> {
        self.simulation.sand()
    }

    pub(crate) fn emitter(&self, name: &str) -> Option<&EmitterSettings> {
        let emitter = self.sand()?.emitters.iter().find(|emitter| emitter.name.as_deref() == Some(name))?;
        Some(&emitter.settings)
    }

    fn sand_mut(&mut self) -> Result<&mut Sand> {
        self.simulation.sand_mut().ok_or_else(no_terrain)
    }
}
