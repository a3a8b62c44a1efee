//! Saving states to the timeline, and going back to them.

use std::sync::Arc;

use super::Sandbox;
use crate::BackendKind;
use crate::base::error::Result;
use crate::scene::Difference;

/// The least time between saved states, in seconds. It is longer on a graphics device, from which each must be
/// downloaded.
const CLOSEST: f64 = 1.0 / 130.0;
const CLOSEST_ON_DEVICE: f64 = 0.25;

impl Sandbox {
    /// Call it before each step.
    pub(super) fn note_on_timeline(&mut self) {
        let time = self.world.time();
        if self.timeline.is_scrubbing || time >= self.timeline.due {
            let (past, is_on_cpu) = (self.present(true), self.world.backend() == BackendKind::Cpu);
            self.timeline.add(time, past, if is_on_cpu { CLOSEST } else { CLOSEST_ON_DEVICE });
        }
    }

    /// Pauses at the moment nearest to `time`. Live keys stay as the user has tuned them.
    pub(in crate::app) fn scrub(&mut self, time: f64) -> Result<()> {
        self.is_paused = true;
        self.hold();
        let (now, distance) = (self.world.time(), |other: f64| (other - time).abs());
        let nearest = self.timeline.moments.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        let Some((_, mut past, _)) = nearest.filter(|nearest| distance(nearest.0) < distance(now)).cloned() else {
            return Ok(());
        };
        if !self.timeline.is_scrubbing {
            let present = self.present(true);
            self.remember("going back in time", None, present.clone());
            self.timeline.add(now, present, CLOSEST);
        }
        let mut tuned = (*past.scene).clone();
        for difference in self.scene.differences(&past.scene) {
            if let Difference::Changed { key, value, is_live } = difference
                && (is_live || key.table == crate::scene::Table::Camera)
                && tuned.groups(&key.table).is_some()
            {
                tuned.set_value(&key, &value, format!("{key}={value}"))?;
            }
        }
        self.go_to(&past)?;
        self.timeline.is_scrubbing = true;
        (past.scene, past.moment) = (Arc::new(tuned), None);
        self.go_to(&past)
    }

    pub(in crate::app) fn step_back(&mut self) -> Result<()> {
        let before = self.timeline.moments.iter().rfind(|moment| moment.0 < self.world.time());
        self.scrub(before.map_or(self.world.time(), |moment| moment.0))
    }
}
