//! The sand's part of a fixed step, which follows that of the bodies.

use glam::{DVec2, Vec3Swizzles};

use super::device::Offload;
use super::flight::{Flight, GRAIN_DRAG};
use super::grains::{GrainKind, deposit};
use super::rain::Runoff;
use super::stamp::StampTarget;
use super::{Processes, Sand, rain, weather, wind};
use crate::base::arena::Arena;
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, Obstacles};
use crate::physics::soft::{Activity, WorldSettings};

/// The rest of the world, as the step has left it.
pub(crate) struct Surroundings<'a> {
    pub settings: &'a WorldSettings,
    pub bodies: &'a mut Bodies,
    pub colliders: &'a Arena<Collider>,
    pub processes: &'a mut Processes,
    /// The times at which the step started and ended, in seconds.
    pub span: [f64; 2],
}

impl Sand {
    /// Whether steps would change nothing, if no body or collider moves.
    pub fn is_at_rest(&self, settings: &WorldSettings, time: f64) -> bool {
        self.stamps.is_empty()
            && self.held_tool.is_none()
            && self.held_jug.is_none()
            && self.emitters.iter().all(|emitter| emitter.settings.is_dry(time))
            && self.settings.rain == 0.0
            && wind::wear(settings.wind.as_dvec3(), &self.soil) == 0.0
            && !self.grains.are_moving
            && self.runoff.is_empty()
            && self.slide.0.is_at_rest()
            && self.slide.1.is_empty(&self.terrain)
            && self.upkeep.is_at_rest(&self.terrain)
    }

    /// Makes grains that rest on a body or a collider check again whether it is still there.
    pub fn stir(&mut self) {
        self.grains.are_moving = !self.grains.all.is_empty();
    }

    pub fn step(&mut self, around: &mut Surroundings<'_>, offload: &mut Offload<'_>) {
        let [start, end] = around.span;
        let (seconds, before) = (end - start, self.terrain.moved.now());
        let mut awake: Vec<_> = around.bodies.awake().map(|body| body.id.slot()).collect();
        awake.sort_unstable();
        for slot in awake {
            self.imprints.resize_with(self.imprints.len().max(slot as usize + 1), Default::default);
            let body = &mut around.bodies[slot];
            self.imprints[slot as usize].renew(&mut self.terrain, &mut self.grains, &self.soil, body, seconds);
        }
        self.move_grains(around, offload);
        self.loosen(around);

        let (slide, inbox) = &mut self.slide;
        slide.repose_angle = self.soil.repose_angle;
        inbox.tick(&mut self.terrain, |terrain, changed| slide.tick(terrain, changed, seconds, offload));
        let before_others = self.terrain.moved.now();
        for (process, inbox) in &mut around.processes.0 {
            inbox.tick(&mut self.terrain, |terrain, changed| process.tick(terrain, changed, seconds));
        }
        let mut is_reshaped = self.terrain.moved.now() != before_others;
        // The volume correction for a flip or a removal may have left a face too steep.
        let tidied = self.upkeep.tick(&mut self.terrain, end);
        self.slide.0.look_at(&self.terrain, tidied.iter().copied());
        // Last, so that a stamp is seen for one step as it was cut.
        let before_tools = self.terrain.moved.now();
        let has_tools = self.held_tool.is_some() || self.stamps.front().is_some_and(|stamp| stamp.start() < end);
        let beneath: Vec<_> = if has_tools { self.heights_beneath(around).collect() } else { Vec::new() };
        self.use_tools(around.span);
        self.lift_bodies(around, &beneath);
        is_reshaped |= self.terrain.moved.now() != before_tools;
        self.wake_bodies(around, before, is_reshaped);
    }

    fn move_grains(
        &mut self,
        Surroundings { settings, bodies, colliders, span, .. }: &mut Surroundings<'_>,
        offload: &mut Offload<'_>,
    ) {
        let (terrain, soil, seconds) = (&mut self.terrain, &self.soil, span[1] - span[0]);
        let mut ring = Vec::new();
        self.runoff.retain_mut(|drop| drop.advance(terrain, soil, seconds, &mut ring));
        let is_stirred = self.grains.are_moving
            || !self.slide.1.is_empty(terrain)
            || bodies.awake().next().is_some()
            || colliders.values().any(Collider::is_moving);
        if self.grains.all.is_empty() || !is_stirred {
            return;
        }
        for body in &mut bodies.states {
            body.update_tree();
        }
        let flight = Flight {
            obstacles: &Obstacles::new(bodies.iter().collect(), colliders, 0.1 * soil.grain_size, seconds),
            gravity: settings.gravity.as_dvec3(),
            wind: settings.wind.as_dvec3(),
            drag: GRAIN_DRAG + f64::from(settings.air_drag),
            repose: soil.repose(),
            ground_wind: wind::near_ground(settings.wind.as_dvec3(), terrain),
            grain_size: soil.grain_size,
            terrain,
            seconds,
        };
        if offload.attempt(|device| flight.advance_on(device, &mut self.grains.all)).is_none() {
            self.grains.fly(|grain| flight.advance(grain));
        }
        self.grains.collect_landed(|grain| {
            let spot = match grain.kind {
                GrainKind::Sand => terrain.fine_spot(grain.position.xz(), grain.face),
                GrainKind::Blown => weather::spot(terrain, grain.position.xz(), grain.face),
                GrainKind::Rain => return self.runoff.extend(Runoff::splash(terrain, soil, grain)),
            };
            deposit(terrain, &spot, grain.volume);
        });
        self.grains.spread(soil.grain_size);
    }

    /// Makes the new grains.
    fn loosen(&mut self, &Surroundings { settings, span, .. }: &Surroundings<'_>) {
        let Self { terrain, grains, soil, .. } = self;
        for emitter in self.emitters.iter().map(|emitter| &emitter.settings).chain(&self.held_jug) {
            self.poured += emitter.pour(terrain, grains, soil, span, settings.gravity.as_dvec3());
        }
        self.emitters.retain(|emitter| emitter.name.is_some() || !emitter.settings.is_dry(span[1]));
        wind::blow(terrain, grains, soil, settings.wind.as_dvec3(), span[1] - span[0]);
        rain::fall(terrain, grains, self.settings.rain, settings.wind.as_dvec3(), span[1] - span[0]);
    }

    fn use_tools(&mut self, [start, end]: [f64; 2]) {
        let Self { terrain, grains, soil, removed, stamps, .. } = self;
        let mut site = StampTarget { terrain, grains, soil, removed };
        // Far above the rounding of a time, and far below a step.
        let slack = 1e-6 * (end - start);
        let mut next = 0;
        while let Some(stamp) = stamps.get_mut(next).filter(|stamp| stamp.start() < end - slack) {
            if stamp.advance(&mut site, end + slack) {
                stamps.remove(next);
            } else {
                next += 1;
            }
        }
        if let Some(tool) = &mut self.held_tool {
            tool.follow(&mut site, end - start);
        }
    }

    /// The height of the ground under the middle of each body.
    fn heights_beneath(&self, around: &Surroundings<'_>) -> impl Iterator<Item = Option<f64>> {
        let middles = around.bodies.states.iter().map(|body| body.origin + body.bounds.local.center());
        middles.map(|middle| self.terrain.height(middle.xz().as_dvec2()))
    }

    /// Lifts the bodies under which a tool has raised the ground from the heights `before`, since sand pushes nothing
    /// up.
    fn lift_bodies(&self, around: &mut Surroundings<'_>, before: &[Option<f64>]) {
        let rises: Vec<_> = before.iter().zip(self.heights_beneath(around)).map(|(old, new)| old.zip(new)).collect();
        for (body, rise) in around.bodies.states.iter_mut().zip(rises) {
            let is_buried = self.imprints.get(body.id.slot() as usize).is_some_and(|imprint| imprint.is_buried);
            if let Some((old, new)) = rise.filter(|_| !body.pinned && !is_buried) {
                body.origin.y += (new - old.max((body.origin.y + body.bounds.local.min.y).into())).max(0.0) as f32;
            }
        }
    }

    /// Wakes the sleepers under which sand has moved since `moment`. A tool or a process may have
    /// `reshaped` faces whose corners are far from any body.
    fn wake_bodies(&self, around: &mut Surroundings<'_>, moment: u64, reshaped: bool) {
        let terrain = &self.terrain;
        if terrain.moved.now() == moment || around.bodies.states.iter().all(|body| body.activity != Activity::Asleep) {
            return;
        }
        let moved: Vec<_> = terrain.moved.since(moment).map(|vertex| terrain.at(vertex)).collect();
        // Waking a body moves it to an earlier place, in exchange for one that has been looked at.
        for place in 0..around.bodies.len() {
            let body = &around.bodies.states[place];
            let region = body.region().grown(terrain.resolution() as f32);
            let [low, high] = [region.min, region.max].map(|corner| corner.xz().as_dvec2());
            let is_under = |at: &DVec2| (at.cmpge(low) & at.cmple(high)).all();
            if body.activity == Activity::Asleep && (reshaped || moved.iter().any(is_under)) {
                around.bodies.rouse(body.id.slot());
            }
        }
    }
}
