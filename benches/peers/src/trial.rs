//! One engine's run of one job, timed and judged.

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::engines::{Engine, Simulation};
use crate::gate::{self, Quality};
use crate::setting::Setting;
use crate::work::{FRAMES, Work};

pub struct Trial<'a> {
    work: &'a Work,
    simulation: Box<dyn Simulation>,
    frames: usize,
    /// In the steps alone.
    pub spent: Duration,
    pub quality: Quality,
}

impl<'a> Trial<'a> {
    pub fn new(engine: &dyn Engine, work: &'a Work, setting: &Setting) -> Result<Self> {
        let simulation = engine.start(work, setting)?;
        Ok(Self { work, simulation, frames: 0, spent: Duration::ZERO, quality: Quality::UNSEEN })
    }

    pub fn is_over(&self) -> bool {
        self.frames == FRAMES
    }

    pub fn advance(&mut self, frames: usize) {
        for _ in 0..frames.min(FRAMES - self.frames) {
            let start = Instant::now();
            self.simulation.step();
            self.spent += start.elapsed();
            self.frames += 1;
            if gate::is_judged(self.frames) {
                self.quality = self.quality.worst(self.present_quality());
            }
        }
    }

    pub fn present_quality(&self) -> Quality {
        let each = (0..self.work.places.len()).map(|copy| Quality::of(self.work, &self.simulation.positions(copy)));
        each.fold(Quality::UNSEEN, Quality::worst)
    }

    pub fn ms_per_frame(&self) -> f64 {
        1e3 * self.spent.as_secs_f64() / self.frames as f64
    }
}
