//! The bed's substeps through one step, and the searches between them.

use fearless_simd::{Level, dispatch};
use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

use super::ball::Ball;
use super::carriers::Carriers;
use super::chunk::{CHUNK, Chunk, Crowd, Tag, add_to};
use super::conditions::Conditions;
use super::device::Started;
use super::grain::{BedGrain, Other, Role};
use super::grid::Grid;
use super::guard::Guard;
use super::law::Law;
use super::state::Bed;
use super::walls::Walls;
use crate::base::error::Result;
use crate::base::wide::LANES;
use crate::physics::contact::Obstacles;
use crate::physics::sand::device::{Offload, SandDevice};
use crate::physics::soft::Body;

/// Pairs and planes are listed afresh after so many of the longest substeps, or twice as many in a calm bed.
const SEARCH_AFTER: f32 = 8.5;
/// An arriving grain is caught by so many that it overlaps, if those are held.
pub(crate) const CATCHERS: usize = 2;
/// It keeps at most this speed against them, in [paces](Law::pace). The rest of its momentum goes to their holder.
/// With much less, a plug would grow up a dense stream faster than its sand could spread, and with more it would wash the heap away.
pub(crate) const LANDING_SPEED: f32 = 1.0;
/// The rate that a load has asked for falls by this factor in a step.
const EASING: f32 = 0.97;

/// Working memory, which holds nothing from one step to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    grid: Grid,
    spare: Vec<BedGrain>,
    tags: Vec<Tag>,
    /// Padded to whole blocks: as they are, and for the next substep.
    balls: [Vec<Ball>; 2],
    /// Where the balls were at the search.
    starts: Vec<Vec3A>,
    chunks: Vec<Chunk>,
    carriers: Carriers,
    /// See [`Guard::before`].
    before: Vec<(Vec<Vec3A>, f32)>,
}

pub(crate) struct Run<'a> {
    bed: &'a mut Bed,
    work: &'a mut Workspace,
    conditions: Conditions<'a>,
    law: Law,
    /// Of the balls.
    origin: DVec3,
    h: f32,
    /// The pairs take one substep for so many of the bodies', and a search lasts for so many of the bodies'.
    stride: u32,
    interval: u32,
    /// Until it has, the bed is as it was.
    has_begun: bool,
    /// What has acted on each wall so far, over the density.
    impulses: Vec<(Other, Vec3A)>,
}

/// A [`Run`] that waits for a device.
pub(crate) struct Suspended {
    pub substeps: u32,
    interval: u32,
    /// `None` if the device is only to give the grains' links back.
    started: Option<Started>,
}

impl<'a> Run<'a> {
    /// The bed must have a grain that is awake.
    pub fn new(bed: &'a mut Bed, work: &'a mut Workspace, conditions: Conditions<'a>) -> Self {
        let (law, Conditions { duration, substeps, .. }) = (bed.law, conditions);
        let h = duration / substeps as f32;
        let stride = ((law.longest_substep / h) as u32).clamp(1, substeps);
        let lasting = SEARCH_AFTER * law.longest_substep;
        let lasting = if bed.is_calm(2.0 * lasting) { 2.0 * lasting } else { lasting };
        let searches = (duration / lasting).ceil() as u32;
        let interval = substeps.div_ceil(searches.max(1)).next_multiple_of(stride);
        let origin = bed.awake[bed.awake.len() / 2].position;
        Self { bed, work, conditions, law, origin, h, stride, interval, has_begun: false, impulses: Vec::new() }
    }

    /// Takes the grains through the substep with this `index`, and gives the `carriers` their forces for it. The index
    /// after the last ends the step.
    pub fn substep(&mut self, carriers: &mut [Body], index: u32) {
        if index == self.conditions.substeps {
            self.pause(carriers, index);
            return carriers.iter_mut().for_each(|body| body.bear_grains(&[]));
        }
        if index.is_multiple_of(self.interval) {
            self.pause(carriers, index);
            let obstacles = self.obstacles(&*carriers, index);
            self.search(&obstacles, true, self.length(index) as f32 * self.h);
            let Workspace { chunks, carriers: own, .. } = self.work;
            own.renew((&self.law, self.h), (carriers, &self.bed.awake), chunks.iter().flat_map(|own| &own.on_bodies));
        }
        let lag = index % self.stride;
        let times = [lag as f32 * self.h, self.h];
        let Workspace { chunks, balls: [balls, _], carriers: own, .. } = self.work;
        own.exchange(&self.law, times, (carriers, self.origin), (balls, chunks));
        if lag + 1 == self.stride || index + 1 == self.conditions.substeps {
            self.advance([(index - lag) % self.interval, lag + 1].map(|count| count as f32 * self.h));
        }
    }

    /// Takes the whole step among `bodies` that do not move, whose trees are current, and ends it. But if there is a device it
    /// does not wait for that, and returns what [`Self::resume`] needs. A device knows no bodies as walls, so it takes the step
    /// only if there are none.
    pub fn take_alone(mut self, bodies: &[&Body], offload: &mut Offload<'_>) -> Option<Suspended> {
        let started = offload.attempt(|device| {
            if !bodies.is_empty() {
                return self.bed.order_links(device).map(|()| None);
            }
            self.begin();
            // Not for the device: the bed's own passes over its grains count on neighbours being side by side.
            self.sort();
            self.bed.start_on(device, self.conditions, self.interval).map(Some)
        });
        let Some(started) = started else {
            self.take_on_cpu(bodies);
            return None;
        };
        Some(Suspended { substeps: self.conditions.substeps, interval: self.interval, started })
    }

    /// Ends a step that [`Self::take_alone`] has left. If the device has failed, the CPU takes it.
    pub fn resume(self, Suspended { interval, started, .. }: Suspended, bodies: &[&Body], offload: &mut Offload<'_>) {
        let mut run = Self { interval, has_begun: started.is_some(), ..self };
        let impulses = offload.attempt(|device| match started {
            Some(started) => run.bed.finish_on(device, started).map(Some),
            None => run.take_links(device).map(|()| None),
        });
        match impulses.flatten() {
            Some(impulses) => run.bed.set_loads(&impulses, run.conditions.duration),
            None => run.take_on_cpu(bodies),
        }
    }

    /// See [`Bed::order_links`]. Substeps on the CPU need them.
    pub fn order_links(&self, device: &mut dyn SandDevice) -> Result<()> {
        self.bed.order_links(device)
    }

    pub fn take_links(&mut self, device: &mut dyn SandDevice) -> Result<()> {
        self.bed.take_links(device)
    }

    fn take_on_cpu(mut self, bodies: &[&Body]) {
        self.work.carriers = Carriers::default();
        self.work.before.clear();
        for first in (0..self.conditions.substeps).step_by(self.interval as usize) {
            let count = self.length(first);
            self.search(&self.obstacles(bodies.iter().copied(), first), false, count as f32 * self.h);
            for index in 0..count {
                self.advance([index as f32 * self.h, self.h]);
            }
            self.hand_back(&self.obstacles(bodies.iter().copied(), first + count), count as f32 * self.h);
        }
        self.end();
    }

    /// Gives the bed the forces of the step.
    pub fn end(self) {
        let Self { bed, work, law, mut impulses, conditions: Conditions { duration, .. }, .. } = self;
        for &(holder, force) in work.chunks.iter().flat_map(|chunk| &chunk.on_sleepers) {
            add_to(&mut impulses, holder, law.up * (law.up.dot(force) * duration));
        }
        bed.set_loads(&impulses, duration);
    }

    /// The substeps from the search before this one to the next.
    fn length(&self, index: u32) -> u32 {
        self.interval.min(self.conditions.substeps - index)
    }

    /// As they are before the substep with this `index`.
    fn obstacles<'b>(&self, bodies: impl IntoIterator<Item = &'b Body>, index: u32) -> Obstacles<'b>
    where
        'a: 'b,
    {
        let times = [index, self.interval].map(|count| count as f32 * self.h);
        Obstacles::new(bodies, self.conditions.colliders, self.origin, times)
    }

    /// Ends the substeps since the last search, if there was one, before the substep with this `index`.
    fn pause(&mut self, carriers: &mut [Body], index: u32) {
        let origin = self.origin;
        let positions = move |body: &Body| {
            let offset = (body.origin.as_dvec3() - origin).as_vec3a();
            body.live().iter().map(|particle| particle.x() + offset).collect::<Vec<_>>()
        };
        carriers.par_iter_mut().for_each(Body::refit_tree);
        let now: Vec<_> = carriers.iter().map(|body| (positions(body), 0.0)).collect();
        if index > 0 {
            for ((then, travel), (now, _)) in self.work.before.iter_mut().zip(&now) {
                *travel = then.iter().zip(now).map(|(a, b)| a.distance_squared(*b)).fold(0.0, f32::max).sqrt();
            }
            self.bed.load_rate = self.bed.load_rate.max(self.work.carriers.wanted_rate(&self.law));
            let seconds = ((index - 1) % self.interval + 1) as f32 * self.h;
            self.hand_back(&self.obstacles(&*carriers, index), seconds);
        }
        self.work.before = now;
    }

    /// Adds the sleepers that may be touched, once.
    fn begin(&mut self) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.bed.sleepers.lend_shell(&self.law, &mut self.bed.awake);
            self.bed.load_rate *= EASING;
        }
    }

    fn search(&mut self, obstacles: &Obstacles<'_>, are_carriers: bool, seconds: f32) {
        self.begin();
        self.sort();
        self.make_balls();
        self.catch_arrivals(are_carriers);
        let (Workspace { grid, tags, balls: [balls, next], starts, chunks, .. }, grains) =
            (&mut *self.work, &mut self.bed.awake);
        chunks.resize_with(grains.len().div_ceil(CHUNK), Chunk::default);
        let (law, crowd) = (&self.law, Crowd { grid, grains, tags });
        (&mut *chunks, balls.par_chunks_mut(CHUNK)).into_par_iter().enumerate().for_each(|(index, (chunk, balls))| {
            chunk.find_pairs(law, crowd, index * CHUNK, balls);
        });
        let walls = Walls { law, obstacles, terrain: self.conditions.terrain, seconds };
        let all = (&mut *chunks, grains.par_chunks_mut(CHUNK), balls.par_chunks(CHUNK)).into_par_iter();
        all.enumerate().for_each(|(index, (chunk, grains, balls))| {
            chunk.find_planes(&walls, are_carriers, index * CHUNK, (grains, balls));
        });
        starts.clear();
        starts.extend(balls[..grains.len()].iter().map(Ball::x));
        next.resize(balls.len(), Ball::default());
    }

    /// Puts the grains in the order of their cells.
    fn sort(&mut self) {
        let (Workspace { grid, spare, .. }, grains, origin) = (&mut *self.work, &mut self.bed.awake, self.origin);
        grid.sort(grains.par_iter().map(|grain| (grain.position - origin).as_vec3()), self.law.cell());
        grid.sorted.par_iter().with_min_len(CHUNK).map(|own| grains[own.1 as usize]).collect_into_vec(spare);
        std::mem::swap(grains, spare);
    }

    /// Makes the balls and tags of the sorted grains, and lets them be found.
    fn make_balls(&mut self) {
        let (Workspace { grid, tags, balls: [balls, _], .. }, grains) = (&mut *self.work, &self.bed.awake);
        let (origin, searches) = (self.origin, self.bed.searches);
        let seen = grains.par_iter().with_min_len(CHUNK).map(|grain| {
            let &BedGrain { velocity, radius, id, holder, role, .. } = grain;
            let (position, contact_mass) = ((grain.position - origin).as_vec3(), grain.volume as f32);
            (
                Ball { position, radius, velocity, contact_mass },
                Tag { id, holder, role, is_current: grain.renewed == searches },
            )
        });
        seen.unzip_into_vecs(balls, tags);
        for (index, ball) in balls.iter().enumerate().filter(|own| tags[own.0].role != Role::Arriving) {
            grid.show(index, ball.x(), ball.radius);
        }
        balls.resize(grains.len().next_multiple_of(LANES), Ball::default());
    }

    /// A stream covers several grains' lengths between searches, so it cannot be stopped pair by pair. Nor should it be: real
    /// grains are far smaller, and dig no crater where they land.
    fn catch_arrivals(&mut self, are_carriers: bool) {
        let (Workspace { grid, tags, balls: [balls, _], .. }, grains) = (&mut *self.work, &mut self.bed.awake);
        let in_chunk = |first: usize| {
            let (mut cursor, mut caught) = (None, Vec::new());
            dispatch!(Level::new(), simd => {
                for index in (first..tags.len()).take(CHUNK).filter(|&index| tags[index].role == Role::Arriving) {
                    let (ball, mut count, mut sum, mut holder) = (&balls[index], 0, Vec3A::ZERO, Other::NOTHING);
                    let cursor = cursor.get_or_insert_with(|| grid.cursor(index));
                    grid.visit(simd, cursor, (index, ball, 0.0), |other, _| {
                        if tags[other].holder != Other::NOTHING {
                            (count, sum, holder) = (count + 1, sum + balls[other].v(), tags[other].holder);
                        }
                    });
                    caught.extend((count >= CATCHERS).then(|| (index, sum / count as f32, holder)));
                }
            });
            caught
        };
        let caught: Vec<_> = (0..tags.len()).into_par_iter().step_by(CHUNK).map(in_chunk).collect();
        let mut blows = Vec::new();
        for &(index, theirs, holder) in caught.iter().flatten() {
            let ball = &mut balls[index];
            let velocity = theirs + (ball.v() - theirs).clamp_length_max(LANDING_SPEED * self.law.pace);
            add_to(&mut blows, holder, (ball.v() - velocity) * ball.contact_mass);
            ball.velocity = velocity.into();
            (grains[index].role, tags[index].role, tags[index].holder) = (Role::Awake, Role::Awake, holder);
            grid.show(index, ball.x(), ball.radius);
        }
        for (holder, blow) in blows {
            if !are_carriers || !holder.is_body() {
                add_to(&mut self.impulses, holder, blow);
                continue;
            }
            // A light body would be knocked from under its heap, so the heap takes the blow.
            let is_on_it = |own: &(&mut Ball, &Tag)| own.1.holder == holder && own.1.role == Role::Awake;
            let mass: f32 = balls.iter_mut().zip(&*tags).filter(is_on_it).map(|own| own.0.contact_mass).sum();
            for (ball, _) in balls.iter_mut().zip(&*tags).filter(is_on_it) {
                ball.velocity += Vec3::from(blow / mass);
            }
        }
    }

    /// `times` are the seconds since the search, and those to advance by.
    fn advance(&mut self, times: [f32; 2]) {
        let (Workspace { balls: [balls, next], chunks, .. }, how) =
            (&mut *self.work, (&self.law, self.conditions.level));
        (chunks, next.par_chunks_mut(CHUNK)).into_par_iter().enumerate().for_each(|(index, (chunk, next))| {
            chunk.advance(how, times, (balls, index * CHUNK), next);
        });
        std::mem::swap(balls, next);
    }

    /// Ends the `seconds` since a search. The `obstacles` are as they are now.
    fn hand_back(&mut self, obstacles: &Obstacles<'_>, seconds: f32) {
        let Workspace { tags, balls: [balls, _], starts, chunks, carriers, before, .. } = &mut *self.work;
        self.bed.searches += 1;
        let (guard, stamp) = (Guard { obstacles, before, seconds }, (&self.law, self.origin, self.bed.searches));
        let all =
            (&mut *chunks, self.bed.awake.par_chunks_mut(CHUNK), balls.par_chunks_mut(CHUNK), starts.par_chunks(CHUNK));
        all.into_par_iter().enumerate().for_each(|(index, (chunk, grains, balls, starts))| {
            let first = (index * CHUNK) as u32;
            guard.check(stamp.0, starts, balls);
            chunk.hand_back(stamp, (grains, balls), tags, carriers.links(first..first + CHUNK as u32));
        });
        for plane in chunks.iter().flat_map(|chunk| &chunk.planes) {
            add_to(&mut self.impulses, plane.other, -plane.impulse);
        }
    }
}
