//! The world's sand, as the library's users and the step see it.

use glam::DVec3;

use super::safety::NOTABLE_OVERLAP;
use super::{BodyLabel, World};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::geometry::terrain::Terrain;
use crate::physics::sand::device::Offload;
use crate::physics::sand::{Process, Sand, SandMeasurements, Surroundings};
use crate::physics::soft::{Activity, Body};
use crate::scenery::Kind;

pub(crate) fn no_terrain() -> Error {
    Error::new("there is no terrain", "add a [terrain] table to the scene")
}

pub(crate) fn fixed_stamp() -> Error {
    Error::new("a stamp cannot change during a run", "add another stamp with a later `at`")
}

impl World {
    /// The ground, if the scene has a `[terrain]`.
    pub fn terrain(&self) -> Option<&Terrain> {
        self.sand.as_ref().map(|sand| &sand.terrain)
    }

    /// The same, to edit. Sleeping bodies wake, and processes learn of the edits in the next step.
    pub fn terrain_mut(&mut self) -> Option<&mut Terrain> {
        self.wake(Activity::Asleep);
        self.sand.as_mut().map(|sand| &mut sand.terrain)
    }

    /// Measures the sand, in time linear in the terrain's vertices; `None` if there is no terrain.
    pub fn measure_sand(&self) -> Option<SandMeasurements> {
        self.sand.as_ref().map(Sand::measure)
    }

    /// Runs a process in every step from now on, after sliding and after those added before it.
    pub fn add_process(&mut self, process: impl Process + 'static) -> Result<()> {
        self.processes.add(Box::new(process), &self.sand.as_ref().ok_or_else(no_terrain)?.terrain);
        Ok(())
    }

    pub(super) fn sand_mut(&mut self) -> Result<&mut Sand> {
        self.sand.as_mut().ok_or_else(no_terrain)
    }

    /// The sand's part of the step that began at `start` and has just been counted.
    pub(super) fn step_sand(&mut self, start: f64) {
        let span = [start, self.time()];
        let Self { sand: Some(sand), settings, bodies, hulls, colliders, processes, backend, .. } = self else {
            return;
        };
        let was_full = sand.terrain.is_full();
        let mut offload = Offload { device: backend.for_sand(), failure: None };
        sand.step(&mut Surroundings { settings, bodies, hulls, colliders, processes, span }, &mut offload);
        let warning = "the terrain has reached its limit of vertices and is refined no further; raise its `resolution`";
        let failure = offload.failure;
        if !was_full && sand.terrain.is_full() {
            self.warn(warning.into());
        }
        if let Some(failure) = failure {
            self.fall_back(&failure);
        }
    }

    /// Lifts those of the bodies that start in sand or in a town, since neither pushes anything out.
    pub(super) fn unearth(&mut self, is_new: impl Fn(&BodyLabel) -> bool) {
        for (body, label) in
            self.bodies.iter_mut().zip(&self.labels).filter(|(body, label)| !body.pinned && is_new(label))
        {
            let mut lift = |depth_of: &dyn Fn(&Body) -> f32, what: &str| {
                let depth = depth_of(body);
                body.origin.y += depth;
                if depth > NOTABLE_OVERLAP * body.rest.size {
                    self.warnings.push(format!(
                        "body `{}` starts {} m inside {what} and is lifted onto it; move its `position`",
                        label.name,
                        rounded(depth)
                    ));
                }
            };
            self.sand.iter().for_each(|sand| lift(&|body| sand.ground().depth_of(body), "the terrain"));
            let towns = self.scenery.iter().filter(|structure| structure.site.kind == Kind::City);
            towns.for_each(|town| lift(&|body| town.depth_of(body), "the town"));
        }
    }

    /// Every position and velocity in the sand.
    pub(super) fn sand_state(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.sand.iter().flat_map(|sand| {
            let vertices = sand.terrain.net.vertices().map(|vertex| sand.terrain.point(vertex).position());
            let grains = sand.grains().iter().flat_map(|grain| [grain.position, grain.velocity]);
            vertices.chain(grains).chain(sand.runoff().iter().map(|drop| drop.position))
        })
    }
}
