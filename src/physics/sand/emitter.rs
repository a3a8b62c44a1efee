//! Emitters, which pour sand.

use glam::{DVec3, Vec3Swizzles};

use super::grains::{GrainKind, Grains};
use super::{EmitterSettings, Soil};
use crate::base::error::{Error, Result};
use crate::geometry::terrain::Terrain;

/// The most grains that one emitter makes in a second; they are made larger instead.
const MOST_GRAINS: f64 = 240_000.0;
/// The automatic stream is as wide as if it were solid sand at this speed, in m/s.
const STREAM_SPEED: f64 = 3.0;
/// Grains leave in all directions with up to this speed, in m/s.
const SCATTER: f64 = 0.08;

#[derive(Clone, Debug)]
pub(crate) struct Emitter {
    /// `None` for one that a command made, which is forgotten once it has run dry.
    pub name: Option<String>,
    pub settings: EmitterSettings,
}

impl EmitterSettings {
    pub(crate) fn check(&self, terrain: &Terrain) -> Result<()> {
        let [low, high] = terrain.corners();
        // The position is an f32, so one meant to be on the border may round to just beyond it.
        let at = self.position.xz();
        if at.cmplt(low.as_vec2()).any() || at.cmpgt(high.as_vec2()).any() {
            let remedy = format!("give it a `position` with x and z from {low} to {high}");
            return Err(Error::new("this emitter is not over the terrain", remedy).about("position"));
        }
        Ok(())
    }

    pub(crate) fn stream_radius(&self) -> f64 {
        self.radius.unwrap_or((self.rate / (std::f64::consts::PI * STREAM_SPEED)).sqrt())
    }

    fn end(&self) -> f64 {
        self.at + self.duration.unwrap_or(f64::INFINITY)
    }

    pub(super) fn is_dry(&self, time: f64) -> bool {
        self.rate == 0.0 || time >= self.end()
    }

    /// Pours what is due between two times, and returns its volume.
    pub(super) fn pour(
        &self,
        terrain: &mut Terrain,
        grains: &mut Grains,
        soil: &Soil,
        [start, end]: [f64; 2],
        gravity: DVec3,
    ) -> f64 {
        let seconds = end.min(self.end()) - start.max(self.at);
        if seconds <= 0.0 || self.rate == 0.0 {
            return 0.0;
        }
        let (volume, radius) = (self.rate * seconds, self.stream_radius());
        let count = (volume / soil.grain_size.powi(3)).min(MOST_GRAINS * seconds).ceil();
        for _ in 0..count as u32 {
            let [offset, scatter] =
                [radius, SCATTER].map(|most| most * grains.in_disc()).map(|at| DVec3::new(at.x, 0.0, at.y));
            // Each is emitted at its own time within the step, or the stream would fall in layers.
            let (age, velocity) = (seconds * grains.rng.f64(), self.velocity.as_dvec3() + scatter);
            let position = self.position.as_dvec3() + offset + (velocity + 0.5 * age * gravity) * age;
            grains.add(terrain, GrainKind::Sand, position, velocity + age * gravity, volume / count);
        }
        volume
    }
}
