//! Where a body is and how far it may get, as of the start of a step.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::{Vec2, Vec3, Vec3A};

use crate::base::wide::{Columns, LANES, Lanes, Wide, Wide3};
use crate::geometry::mesh::{Bounds, Bvh, segment_hit};
use crate::physics::soft::{Body, Particle};

/// Speeds change within a step, so distances reckoned from them are stretched by this.
const HASTE: f32 = 1.25;

pub(crate) struct Hull {
    /// From the body's origin.
    pub bounds: Bounds,
    /// The fastest particle's speed, in m/s; not finite if any particle's state is not.
    pub top_speed: f32,
    /// How far any particle is likely to move in the step, in m.
    pub reach: f32,
    /// The part of `reach` that does not depend on speed.
    pub(super) margin: f32,
    duration: f32,
    /// The body has not taken a step since it was put in its place.
    pub just_placed: bool,
    tree: Bvh,
    /// Sixteen particles in each; the last is filled up with repeats.
    pub(super) paths: Vec<Paths>,
    tree_is_current: bool,
    paths_are_current: bool,
    /// What a backend has found at the end of the latest step, so that the particles need not be read.
    pub reported: Option<Survey>,
}

/// The fields of a [`Hull`] that take a look at every particle.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    pub bounds: Bounds,
    pub top_speed: f32,
}

#[derive(Clone)]
pub(crate) struct StoredHull {
    pub survey: Survey,
    pub just_placed: bool,
}

impl Survey {
    #[inline(always)]
    fn of<S: Simd>(simd: S, body: &Body) -> Self {
        let (mut low, mut high) = (Wide3::splat(simd, Vec3::MAX), Wide3::splat(simd, Vec3::MIN));
        let (mut fastest, mut sum) = (Wide::splat(simd, 0.0), Wide::splat(simd, 0.0));
        for block in Particle::blocks(body.live()) {
            let Columns { first: x, second: v, .. } = Columns::load_some(simd, block);
            let speed = v.dot(v);
            (low, high, fastest) = (low.min(x), high.max(x), fastest.max(speed));
            // Unlike min and max, a sum does not lose a NaN.
            sum += (x.x + x.y) + (x.z + speed);
        }
        let bounds = Bounds { min: low.corners()[0].into(), max: high.corners()[1].into() };
        Self { bounds, top_speed: if sum.reduce_sum().is_finite() { fastest.reduce_max().sqrt() } else { f32::NAN } }
    }
}

/// Where particles are, and how far they are likely to move in the step at their present velocity.
#[derive(Clone, Copy, Default)]
pub(super) struct Paths {
    pub start: [Lanes; 3],
    pub motion: [Lanes; 3],
}

impl Hull {
    pub fn new(body: &mut Body, duration: f32) -> Self {
        let mut hull = Self::blank(body);
        hull.survey(body, duration);
        hull
    }

    fn blank(body: &Body) -> Self {
        Self {
            bounds: Bounds::EMPTY,
            top_speed: 0.0,
            reach: 0.0,
            margin: 0.0,
            duration: 0.0,
            just_placed: true,
            // A body that meets nothing but planes never fills these, and unwritten pages cost no memory.
            paths: Vec::with_capacity(body.particles.len() / LANES),
            tree: body.rest.tree.room_for_copy(),
            tree_is_current: false,
            paths_are_current: false,
            reported: None,
        }
    }

    pub fn stored(&self) -> StoredHull {
        StoredHull { survey: Survey { bounds: self.bounds, top_speed: self.top_speed }, just_placed: self.just_placed }
    }

    /// As it was, which a fresh survey would not be: the body may have been braked since.
    pub fn revive(stored: &StoredHull, body: &Body, duration: f32) -> Self {
        let mut hull = Self { just_placed: stored.just_placed, ..Self::blank(body) };
        hull.accept(stored.survey, body, duration);
        hull
    }

    /// Looks at the body as it is now, and brings the body's origin along.
    pub fn survey(&mut self, body: &mut Body, duration: f32) {
        let survey = self.reported.take().unwrap_or_else(|| dispatch!(Level::new(), simd => Survey::of(simd, body)));
        let bounds = survey.bounds.shifted((-body.follow(survey.bounds.center())).into());
        self.accept(Survey { bounds, ..survey }, body, duration);
    }

    fn accept(&mut self, Survey { bounds, top_speed }: Survey, body: &Body, duration: f32) {
        (self.bounds, self.top_speed, self.duration) = (bounds, top_speed, duration);
        self.margin = 0.006 * body.rest.size + body.tuning.coefficients.field.length() * duration * duration;
        self.reach = self.reach_at(self.top_speed);
        (self.tree_is_current, self.paths_are_current) = (false, false);
    }

    /// Multiplies every velocity of the body by `factor`, which is at most 1.
    pub fn slow(&mut self, body: &mut Body, factor: f32) {
        body.slow(factor);
        self.paths_are_current = false;
    }

    /// The same, after a step.
    pub fn follow_step(&mut self, body: &mut Body) {
        self.survey(body, self.duration);
        self.just_placed = false;
    }

    /// How far a particle at this speed is likely to move in the step.
    #[inline]
    pub(super) fn reach_at(&self, speed: f32) -> f32 {
        HASTE * speed * self.duration + self.margin
    }

    /// The part of the world that the body is likely to stay in during the step.
    pub fn region(&self, origin: Vec3) -> Bounds {
        self.bounds.shifted(origin.into()).grown(self.reach)
    }

    /// Must precede any use of the tree or the paths after a survey.
    pub fn update_tree(&mut self, body: &Body) {
        if !std::mem::replace(&mut self.tree_is_current, true) {
            let corners =
                |face: u32| body.rest.surface.triangles[face as usize].map(|i| body.particles[i as usize].x());
            self.tree.copy_if_empty(&body.rest.tree);
            self.tree.refit(|face| Bounds::of(corners(face)));
        }
        if !std::mem::replace(&mut self.paths_are_current, true) {
            self.paths.resize(body.particles.len() / LANES, Paths::default());
            dispatch!(Level::new(), simd => {
                for (paths, block) in self.paths.iter_mut().zip(Particle::blocks(body.live())) {
                    let Columns { first: x, second: v, .. } = Columns::load_some(simd, block);
                    x.store(&mut paths.start);
                    (v * Wide::splat(simd, HASTE * self.duration)).store(&mut paths.motion);
                }
            });
        }
    }

    /// The lowest point of the body over this x and z, all from its origin. The tree must be current.
    pub fn underside(&self, body: &Body, at: Vec2) -> Option<f32> {
        let [low, high] = [self.bounds.min.y - self.margin, self.bounds.max.y + self.margin];
        let ray = [low, high].map(|y| Vec3A::new(at.x, y, at.y));
        let (column, mut first) = (Bounds::of(ray), None::<f32>);
        let visit = |face: u32| {
            let corners = body.rest.surface.triangles[face as usize].map(|i| body.particles[i as usize].x());
            first = first.into_iter().chain(segment_hit(ray, corners).map(|hit| hit.0)).reduce(f32::min);
        };
        self.tree().visit(|bounds| bounds.overlaps(&column), visit);
        first.map(|along| low + along * (high - low))
    }

    /// The triangles, from the body's origin.
    pub(super) fn tree(&self) -> &Bvh {
        debug_assert!(self.tree_is_current);
        &self.tree
    }
}
