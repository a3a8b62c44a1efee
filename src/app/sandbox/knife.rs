//! The Knife: a drag cuts all that lies behind its line, and a click stabs.

use super::pick::Hit;
use super::{Notice, Ray, Sandbox};
use crate::base::error::Result;
use crate::physics::soft::Body;

impl Sandbox {
    /// The stroke began along the `first` ray, and has ended along the `last`.
    pub(super) fn slash(&mut self, first: &Ray, last: &Ray) -> Result<()> {
        self.world.download();
        if first.is_near(last) {
            return self.stab(first);
        }
        // The blade reaches well past each body, however wide the stroke is.
        let blade = |body: &Body| {
            let bounds = body.world_bounds();
            let reach = 4.0 * f64::from(bounds.center().distance(first.from.as_vec3()) + bounds.size());
            [first.from, first.at(reach), last.at(reach)].map(|corner| corner.as_vec3())
        };
        let bodies = self.world.bodies().map(|view| view.body);
        let cut = bodies.filter(|body| body.can_tear() && body.under_blade(blade(body)).is_some());
        let cut: Vec<_> = cut.map(|body| (body.id, blade(body))).collect();
        if cut.is_empty() {
            self.notice = Some(Notice::News("Nothing was cut. The knife cuts sheets, ropes and hollow bodies.".into()));
            return Ok(());
        }
        self.begin_cut("cutting");
        cut.into_iter().try_for_each(|(id, blade)| self.world.body_mut(id)?.cut(blade).map(drop))
    }

    fn stab(&mut self, ray: &Ray) -> Result<()> {
        let Some(Hit { thing, point }) = ray.hit(&mut self.world) else { return Ok(()) };
        let Some(view) = thing.body.and_then(|name| self.world.body(&name)) else { return Ok(()) };
        let id = view.id();
        if view.body.can_tear() {
            self.begin_cut(&format!("stabbing {}", view.name()));
        }
        self.world.body_mut(id)?.puncture(point).map(drop)
    }

    fn begin_cut(&mut self, label: &str) {
        self.begin_edit(label);
        self.is_paused = false;
    }
}
