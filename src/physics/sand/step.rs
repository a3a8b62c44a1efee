//! The sand's part of a fixed step, which follows that of the bodies.

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::device::Offload;
use super::dig::{self, Site, Solid, Sounding};
use super::flight::{Flight, GRAIN_DRAG};
use super::grains::{GrainKind, GrainState, deposit};
use super::rain::Runoff;
use super::slide::Tick;
use super::stamp::StampTarget;
use super::{Processes, Sand, Soil, rain, weather, wind};
use crate::base::arena::Arena;
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::Terrain;
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, Footing, Partner};
use crate::physics::soft::{Activity, Body, WorldSettings};

/// The rest of the world, as the step has left it.
pub(crate) struct Surroundings<'a> {
    pub settings: &'a WorldSettings,
    pub bodies: &'a mut Bodies,
    pub colliders: &'a Arena<Collider>,
    pub processes: &'a mut Processes,
    /// The times at which the step started and ended, in seconds.
    pub span: [f64; 2],
}

/// What a device has been set to do before the bodies' part of a step.
pub(crate) struct Begun {
    /// The moment of the terrain's changes before it.
    before: u64,
    /// See [`Flight::start_on`]; `None` if no grains fly there.
    flight_origin: Option<Vec3>,
    slide: Tick,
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
            && self.grains.all.is_empty()
            && self.bed.awake.is_empty()
            && self.runoff.is_empty()
            && self.slide.0.is_at_rest()
            && self.slide.1.is_empty(&self.terrain)
            && self.upkeep.is_at_rest(&self.terrain)
    }

    /// Starts on a device what a step needs of it, before the bodies move. So there sand slides at the start of a step, and what
    /// has landed or been dug in it slides in the next.
    pub fn begin_step(&mut self, around: &mut Surroundings<'_>, offload: &mut Offload<'_>) -> Begun {
        let (before, seconds) = (self.terrain.moved.now(), around.span[1] - around.span[0]);
        rain::run_off(&mut self.runoff, &mut self.terrain, &self.soil, seconds);
        let flight = flight(&self.terrain, &self.soil, around.settings, seconds);
        let flying = Some(&self.grains.all).filter(|all| !all.is_empty());
        let flight_origin = flying.and_then(|all| offload.attempt(|device| flight.start_on(device, all)));
        Begun { before, flight_origin, slide: self.begin_slide(around, offload) }
    }

    fn begin_slide(&mut self, around: &Surroundings<'_>, offload: &mut Offload<'_>) -> Tick {
        self.hold_back(around);
        let ((slide, inbox), seconds, mut tick) = (&mut self.slide, around.span[1] - around.span[0], Tick::default());
        slide.repose_angle = self.soil.repose_angle;
        inbox.tick(&mut self.terrain, |terrain, changed| tick = slide.begin(terrain, changed, seconds, offload));
        tick
    }

    fn finish_slide(&mut self, tick: Tick, offload: &mut Offload<'_>) {
        let (slide, inbox) = &mut self.slide;
        slide.finish(tick, &mut self.terrain, offload);
        // It has queued what it moved itself.
        inbox.seen = self.terrain.moved.now();
    }

    /// The whole step, or the rest of one that has `begun` on a device.
    pub fn step(&mut self, around: &mut Surroundings<'_>, begun: Option<Begun>, offload: &mut Offload<'_>) {
        let [start, end] = around.span;
        let (seconds, has_slid) = (end - start, begun.is_some());
        let (before, flight_origin) =
            begun.as_ref().map_or((self.terrain.moved.now(), None), |own| (own.before, own.flight_origin));
        match begun {
            Some(begun) => self.finish_slide(begun.slide, offload),
            None => rain::run_off(&mut self.runoff, &mut self.terrain, &self.soil, seconds),
        }
        self.move_grains(around, flight_origin, offload);
        self.grains.bedded = self.bed.len();
        self.dig(around);
        self.loosen(around);
        if !has_slid {
            let tick = self.begin_slide(around, offload);
            self.finish_slide(tick, offload);
        }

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
        self.bed.wake_on_ground(&self.terrain, before);
    }

    /// Finds how the ground meets each body that may take the coming step of `seconds`.
    pub fn find_footings(&mut self, bodies: &mut Bodies, seconds: f32) {
        let (Self { terrain, soil, imprints, footings, .. }, active) = (self, &mut bodies.states[..bodies.active]);
        let find = |body: &mut Body| {
            let slot = body.id.slot() as usize;
            if f64::from(body.region().min.y) > terrain.ceiling() {
                return (slot, Footing::default());
            }
            body.update_tree();
            let slack = imprints.get(slot).map_or(0.0, |imprint| imprint.slack);
            (slot, dig::footing(&Solid::of_body(body, seconds), terrain, soil, slack, seconds))
        };
        for (slot, footing) in active.par_iter_mut().map(find).collect::<Vec<_>>() {
            *entry(footings, slot as u32) = footing;
        }
    }

    /// Lets the bodies and colliders that have moved dig the ground.
    fn dig(&mut self, Surroundings { bodies, colliders, span, .. }: &mut Surroundings<'_>) {
        let Self { terrain, grains, soil, imprints, collider_imprints, .. } = self;
        let (coarsest, seconds) =
            (Soil::grain_size(&self.settings, terrain.resolution(), f64::MAX), (span[1] - span[0]) as f32);
        let sound = |body: &mut Body| {
            let slot = body.id.slot();
            if f64::from(body.world_bounds().min.y) > terrain.ceiling() + terrain.resolution() {
                return (slot, None);
            }
            body.update_tree();
            let held = imprints.get(slot as usize).map_or(&[][..], |imprint| &imprint.held);
            (slot, Some(Sounding::of(&Solid::of_body(body, seconds), terrain, soil, held)))
        };
        let active = bodies.active;
        let mut awake: Vec<_> =
            bodies.states[..active].par_iter_mut().filter(|body| body.is_awake()).map(sound).collect();
        awake.sort_unstable_by_key(|own| own.0);
        let mut site =
            Site { terrain, grains, soil, seconds: span[1] - span[0], coarsest, grain_size: soil.grain_size };
        for (slot, sounding) in awake {
            let (body, imprint) = (&mut bodies[slot], entry(imprints, slot));
            let Some(sounding) = sounding else {
                std::mem::take(imprint).lift(site.terrain);
                continue;
            };
            let braking = imprint.renew(&mut site, &Solid::of_body(body, seconds), &sounding);
            if braking > 0.0 {
                body.slow((1.0 - braking as f32 * seconds / body.bounds.top_speed).max(0.0));
            }
        }
        for (handle, collider) in colliders.iter() {
            if collider.is_moving() && collider.shape.bounds().is_some() {
                let solid = Solid::of_collider(handle.slot, collider, site.terrain, seconds);
                let sounding = Sounding::of(&solid, site.terrain, site.soil, &[]);
                entry(collider_imprints, handle.slot).renew(&mut site, &solid, &sounding);
            } else if let Some(imprint) = collider_imprints.get_mut(handle.slot as usize) {
                imprint.force = Vec3::ZERO;
                if collider.is_moving() {
                    std::mem::take(imprint).lift(site.terrain);
                }
            }
        }
        self.soil.grain_size = site.grain_size;
    }

    /// Makes the colliders that stand still walls to the sand that is about to slide.
    fn hold_back(&mut self, Surroundings { colliders, .. }: &Surroundings<'_>) {
        let Self { terrain, soil, collider_imprints, slide: (slide, inbox), .. } = self;
        if colliders.len() == 0 || slide.is_at_rest() && inbox.is_empty(terrain) {
            return;
        }
        let moved = terrain.moved.since(inbox.seen).chain(slide.queue.iter().copied());
        let moved: Vec<_> = moved.filter(|&vertex| terrain.net.has_vertex(vertex)).collect();
        let region = Bounds::of(moved.iter().map(|&vertex| terrain.point(vertex).position().as_vec3()));
        let region = region.grown(4.0 * terrain.resolution() as f32);
        for (handle, collider) in colliders.iter().filter(|own| !moved.is_empty() && own.1.may_reach(&region, 0.0)) {
            if !collider.is_moving() || collider.shape.bounds().is_none() {
                let solid = Solid::of_collider(handle.slot, collider, terrain, 0.0);
                dig::hold_back(terrain, &solid, entry(collider_imprints, handle.slot), &moved, soil.repose());
            }
        }
    }

    fn move_grains(
        &mut self,
        Surroundings { settings, bodies, colliders, span, .. }: &mut Surroundings<'_>,
        flight_origin: Option<Vec3>,
        offload: &mut Offload<'_>,
    ) {
        let (terrain, soil, seconds) = (&mut self.terrain, &self.soil, span[1] - span[0]);
        let flight = flight(terrain, soil, settings, seconds);
        if flight_origin
            .and_then(|origin| offload.attempt(|device| flight.finish_on(device, origin, &mut self.grains.all)))
            .is_none()
        {
            self.grains.fly(|grain| flight.advance(grain));
        }
        for grain in &self.grains.take(GrainState::Landed) {
            let spot = match grain.kind {
                GrainKind::Sand | GrainKind::Dug => terrain.fine_spot(grain.position.xz(), grain.face),
                GrainKind::Blown => weather::spot(terrain, grain.position.xz(), grain.face),
                GrainKind::Rain => {
                    self.runoff.extend(Runoff::splash(terrain, soil, grain));
                    continue;
                }
            };
            deposit(terrain, &spot, grain.volume);
        }
        if self.bed.awake.is_empty() {
            return;
        }
        let is_sheet = |place: &usize| bodies.contacts[*place].is_laden && bodies.states[*place].rest.volume.is_none();
        let places: Vec<_> = (0..bodies.len()).filter(is_sheet).collect();
        for &place in &places {
            bodies.states[place].update_tree();
        }
        let sheets: Vec<_> = places.iter().map(|&place| Solid::of_body(&bodies.states[place], 0.0)).collect();
        let reach = (soil.grain_size + 0.5 * terrain.resolution()) * DVec3::Y;
        let is_on_sheet = |at: DVec3| sheets.iter().any(|sheet| sheet.first_hit(at, at - reach).is_some());
        let is_moving = |partner| match partner {
            Partner::Body(slot) => bodies.places.at(slot).is_some() && bodies[slot].is_awake(),
            Partner::Collider(slot) => colliders.at(slot).is_some_and(|own| own.1.is_moving()),
        };
        self.bed.settle(&mut self.grains, terrain, seconds as f32, is_moving, is_on_sheet);
    }

    /// Makes the new grains.
    fn loosen(&mut self, &Surroundings { settings, span, .. }: &Surroundings<'_>) {
        let Self { terrain, grains, soil, .. } = self;
        for emitter in self.emitters.iter().map(|emitter| &emitter.settings).chain(&self.held_jug) {
            self.poured += emitter.pour(terrain, grains, soil, span, settings.gravity.as_dvec3());
        }
        self.emitters.retain(|emitter| emitter.name.is_some() || !emitter.settings.is_dry(span[1]));
        if wind::wear(settings.wind.as_dvec3(), soil) > 0.0 {
            self.downwind = settings.wind.xz().normalize_or_zero();
        }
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
            let is_buried = self.imprints.get(body.id.slot() as usize).is_some_and(|imprint| imprint.is_buried());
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

fn flight<'a>(terrain: &'a Terrain, soil: &Soil, settings: &WorldSettings, seconds: f64) -> Flight<'a> {
    Flight {
        gravity: settings.gravity.as_dvec3(),
        wind: settings.wind.as_dvec3(),
        drag: GRAIN_DRAG + f64::from(settings.air_drag),
        repose: soil.repose(),
        ground_wind: wind::near_ground(settings.wind.as_dvec3(), terrain),
        grain_size: soil.grain_size,
        terrain,
        seconds,
    }
}

/// The entry for a slot, which is made if need be.
fn entry<T: Default>(all: &mut Vec<T>, slot: u32) -> &mut T {
    all.resize_with(all.len().max(slot as usize + 1), T::default);
    &mut all[slot as usize]
}
