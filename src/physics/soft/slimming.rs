//! A rope that is laid on something by its path often starts a little way in it.
//!
//! It cannot be pushed out one way, as other bodies are, since it may be wrapped round. So its tube is made thin enough to be
//! clear, and then swells against ordinary contacts.

use glam::Vec3A;

use super::{Body, Make};

/// The clearance is measured at so many points of each segment.
const SAMPLES: u32 = 12;
/// The tube fills this share of it.
const FILLED: f32 = 0.9;
/// With less than this share of its radius left, its middle counts as passing through.
const THINNEST: f32 = 0.15;
/// It regains so many times its radius in a second.
const SWELLING: f32 = 4.0;

impl Body {
    /// What [`Self::slimming`] has to be for a rope to be clear. `distance` leads from a point, counted from its origin, to
    /// the nearest thing; it need not be exact beyond its second argument. `None` if slimming does not help.
    pub fn slim_to_fit(&self, distance: impl Fn(Vec3A, f32) -> f32) -> Option<f32> {
        let rope = self.skeleton().filter(|_| self.tuning.make == Make::Rope)?;
        let (radius, gap) = (0.5 * rope.width, 0.5 * rope.spacing as f32 / SAMPLES as f32);
        let points = self.frames.windows(2).flat_map(|ends| {
            let [from, to] = [ends[0], ends[1]].map(|frame| frame.pose.position.as_vec3a());
            (0..=SAMPLES).map(move |index| from.lerp(to, index as f32 / SAMPLES as f32))
        });
        let least = points.map(|point| distance(point, 2.0 * radius)).fold(f32::MAX, f32::min).max(gap);
        // An edge may lie between two of the points.
        let kept = FILLED * (least * least - gap * gap).sqrt() / radius;
        (THINNEST..1.0 - self.slimming).contains(&kept).then_some(1.0 - kept)
    }

    /// Takes effect at once, for its tree too.
    pub fn slim(&mut self, slimming: f32) {
        (self.slimming, self.bounds.tree_is_current) = (slimming, false);
        self.follow_frames();
        self.update_tree();
    }

    /// For a substep of `h` seconds.
    pub fn swell(&mut self, h: f32) {
        self.slimming = (self.slimming - SWELLING * h).max(0.0);
    }
}
