//! Stamps: tools that come down on the ground, and may be dragged through it.

pub(crate) mod blade;
mod cut;
pub(crate) mod outline;

use glam::DVec2;

use self::blade::Blade;
use self::cut::Cut;
use super::grains::{Grains, deposit};
use super::heap::Hollow;
use super::{Soil, StampSettings};
use crate::base::error::Result;
use crate::geometry::terrain::{NONE, Terrain};

/// A longer drag is cut in longer strides.
const MOST_STRIDES: f64 = 1000.0;
const STRIDES_IN_A_RADIUS: f64 = 10.0;
/// The limit on a narrow held tool's strides in one step.
const MOST_STRIDES_BY_HAND: f64 = 4.0;
/// A drag faster than this throws up sand, in m/s.
const SPRAY_SPEED: f64 = 0.5;
/// The largest fraction of the cut sand that a drag throws.
const SPRAY_SHARE: f64 = 0.02;

/// The state that a stamp changes.
pub(super) struct StampTarget<'a> {
    pub terrain: &'a mut Terrain,
    pub grains: &'a mut Grains,
    pub soil: &'a Soil,
    /// The sand that tools have taken away for good, in m³.
    pub removed: &'a mut f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Stamp {
    pub settings: StampSettings,
    pub blade: Blade,
    /// Where its tip last cut, and at what height; `None` until it has come down.
    pub tip: Option<(DVec2, f64)>,
    pub strides_done: u32,
}

impl Stamp {
    pub fn new(settings: StampSettings, terrain: &Terrain) -> Result<Self> {
        Ok(Self { blade: Blade::new(&settings, terrain)?, settings, tip: None, strides_done: 0 })
    }

    /// When it comes down, in seconds.
    pub(super) fn start(&self) -> f64 {
        self.settings.at
    }

    /// Does all that is due by `time`, and returns whether that was all. A drag is cut in strides that do
    /// not depend on the step, so neither does its furrow.
    pub(super) fn advance(&mut self, site: &mut StampTarget<'_>, time: f64) -> bool {
        let StampSettings { position: from, to, at, duration, .. } = self.settings;
        let to = to.unwrap_or(from);
        if self.blade.depth == 0.0 {
            self.cut(site, from, to, 0.0);
            return true;
        }
        self.come_down(site);
        let strides = (from.distance(to) / self.stride()).ceil().min(MOST_STRIDES);
        let due = if time >= at + duration { strides } else { (strides * (time - at) / duration).floor() };
        while f64::from(self.strides_done) < due {
            self.strides_done += 1;
            self.drag(site, from.lerp(to, f64::from(self.strides_done) / strides), from.distance(to) / duration);
        }
        due == strides
    }

    /// Sends a held tool towards `to`.
    pub(super) fn steer(&mut self, to: DVec2) {
        self.settings.to = Some(to);
    }

    /// Converts a held tool into a stamp that does its remaining work at once, so that no click is lost.
    pub(super) fn let_go(mut self) -> Self {
        let position = self.tip.map_or(self.settings.position, |tip| tip.0);
        self.settings = StampSettings { position, at: 0.0, duration: 0.0, ..self.settings };
        self
    }

    /// Takes a held tool to where it was steered, in a step of `seconds`.
    pub(super) fn follow(&mut self, site: &mut StampTarget<'_>, seconds: f64) {
        let from = self.come_down(site);
        let to = self.settings.to.unwrap_or(from);
        let most = (MOST_STRIDES_BY_HAND * (self.blade.spacing / self.stride()).powi(2)).ceil();
        let strides = (from.distance(to) / self.stride()).floor().min(most);
        for stride in 1..=strides as u32 {
            self.drag(site, from.lerp(to, f64::from(stride) / strides), from.distance(to) / seconds);
        }
    }

    /// How far a drag goes from one cut to the next, in m. A cut costs as much as the tool is wide, so a wide one takes fewer.
    fn stride(&self) -> f64 {
        self.blade.spacing.max(self.blade.radius / STRIDES_IN_A_RADIUS)
    }

    /// Makes the first cut, unless that is done. Returns where the tip is.
    fn come_down(&mut self, site: &mut StampTarget<'_>) -> DVec2 {
        let position = self.settings.position;
        if self.tip.is_none() {
            self.tip =
                Some((position, site.terrain.height_of(&site.terrain.locate(position, NONE)) - self.blade.depth));
            self.cut(site, position, position, 0.0);
        }
        self.tip.map_or(position, |tip| tip.0)
    }

    fn drag(&mut self, site: &mut StampTarget<'_>, to: DVec2, speed: f64) {
        if let Some((from, level)) = self.tip {
            self.cut(site, from, to, speed);
            self.tip = Some((to, level));
        }
    }

    fn cut(
        &self,
        StampTarget { terrain, grains, soil, removed }: &mut StampTarget<'_>,
        from: DVec2,
        to: DVec2,
        speed: f64,
    ) {
        let cut = Cut::make(terrain, &self.blade, [from, to], self.tip.map_or(0.0, |tip| tip.1));
        if !self.settings.displace {
            **removed += cut.volume;
        } else if cut.moved.is_empty() {
            // Flips alone may have shifted a little.
            if cut.volume != 0.0 {
                let spot = terrain.fine_spot(to, NONE);
                deposit(terrain, &spot, cut.volume);
            }
        } else {
            let heading = (to - from).normalize_or_zero();
            let mut hollow = Hollow { vertices: &cut.moved, volume: cut.volume, heading, spread: 0.0 };
            let rim = hollow.rim(terrain);
            if speed.is_finite() && speed > SPRAY_SPEED {
                let volume = SPRAY_SHARE * (1.0 - SPRAY_SPEED / speed) * cut.volume;
                hollow.volume -=
                    grains.throw(terrain, soil, &rim, heading, volume, ((1.5 * speed).min(4.0), DVec2::ZERO));
            }
            hollow.bank(terrain, &rim, soil.repose(), |point| cut.leaves_free(point));
        }
        cut.finish(terrain);
    }
}
