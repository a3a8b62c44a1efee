//! Bringing a body's bounds, tree and origin in line with its particles.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};

use super::{Body, Particle, Survey};
use crate::base::wide::{Columns, LANES, Wide, Wide3};
use crate::geometry::mesh::{Bounds, IndexedTriangles};

/// Speeds change within a step, so distances reckoned from them are multiplied by this.
const SPEED_MARGIN: f32 = 1.25;

#[inline(always)]
fn survey<S: Simd>(simd: S, particles: &[Particle]) -> Survey {
    let (mut low, mut high) = (Wide3::splat(simd, Vec3::MAX), Wide3::splat(simd, Vec3::MIN));
    let (mut fastest, mut sum) = (Wide::splat(simd, 0.0), Wide::splat(simd, 0.0));
    for block in Particle::blocks(particles) {
        let Columns { first: x, second: v, .. } = Columns::load_some(simd, block);
        let speed = v.dot(v);
        (low, high, fastest) = (low.min(x), high.max(x), fastest.max(speed));
        // Unlike min and max, a sum does not lose a NaN.
        sum += (x.x + x.y) + (x.z + speed);
    }
    let bounds = Bounds { min: low.corners()[0].into(), max: high.corners()[1].into() };
    Survey { bounds, top_speed: if sum.reduce_sum().is_finite() { fastest.reduce_max().sqrt() } else { f32::NAN } }
}

/// For so few particles that summing up the lanes would take longer than all the rest.
fn survey_few(particles: &[Particle]) -> Survey {
    let (mut fastest, mut sum) = (0.0f32, Vec3A::ZERO);
    for particle in particles {
        let speed = particle.v().length_squared();
        (fastest, sum) = (if speed > fastest { speed } else { fastest }, sum + particle.x() + speed);
    }
    let bounds = Bounds::of(particles.iter().map(Particle::x));
    Survey { bounds, top_speed: if sum.is_finite() { fastest.sqrt() } else { f32::NAN } }
}

impl Body {
    /// Renews the bounds for a step of `duration` seconds, and brings the origin along.
    pub fn survey(&mut self, duration: f32) {
        let found = self.bounds.reported.take();
        let found = found.unwrap_or_else(|| match self.live() {
            few if few.len() <= LANES => survey_few(few),
            many => dispatch!(Level::new(), simd => survey(simd, many)),
        });
        let bounds = found.bounds.shifted((-self.move_origin(found.bounds.center())).into());
        self.accept_survey(Survey { bounds, ..found }, duration);
    }

    pub fn accept_survey(&mut self, Survey { bounds, top_speed }: Survey, duration: f32) {
        let own = &mut self.bounds;
        (own.local, own.top_speed, own.duration) = (bounds, top_speed, duration);
        own.margin = 0.006 * self.rest.size + self.tuning.coefficients.field.length() * duration * duration;
        own.reach = SPEED_MARGIN * top_speed * duration + own.margin;
        (own.flung, own.tree_is_current) = (0.0, false);
    }

    /// Moves the origin near `center`, given from the old origin, once the body has strayed from it.
    /// Returns how far the origin moved.
    fn move_origin(&mut self, center: Vec3) -> Vec3 {
        // Rounding would nudge pins, and a pinned body stays near anyway.
        if self.pinned || center.abs().max_element() < 0.25 * self.rest.size {
            return Vec3::ZERO;
        }
        let origin = self.origin + center;
        // The shift that the rounded origin really made.
        let shift = origin - self.origin;
        for particle in self.points_mut() {
            particle.position -= shift;
        }
        for frame in &mut self.frames {
            frame.pose.position -= origin.as_dvec3() - self.origin.as_dvec3();
        }
        self.adjustment.shift += shift;
        self.origin = origin;
        shift
    }

    /// Multiplies every velocity by `factor`, which is at most 1.
    pub fn slow(&mut self, factor: f32) {
        self.blend_velocity(factor, Vec3::ZERO);
        self.adjustment.brake *= factor;
    }

    /// The box around the particles, in the world.
    #[inline]
    pub fn world_bounds(&self) -> Bounds {
        self.bounds.local.shifted(self.origin.into())
    }

    /// The part of the world that the body is likely to stay in during the step.
    #[inline]
    pub fn region(&self) -> Bounds {
        self.world_bounds().grown(self.bounds.reach + self.bounds.flung)
    }

    /// Must precede any use of the tree after a survey.
    pub fn update_tree(&mut self) {
        let Self { bounds, rest, particles, .. } = self;
        if !std::mem::replace(&mut bounds.tree_is_current, true) {
            let corners = |face: u32| rest.surface.triangles[face as usize].map(|i| particles[i as usize].x());
            bounds.tree.copy_if_empty(&rest.tree);
            bounds.tree.refit(|face| Bounds::of(corners(face)));
        }
    }

    /// Brings the tree up to date in the middle of a step.
    pub fn refit_tree(&mut self) {
        self.bounds.tree_is_current = false;
        self.update_tree();
    }

    /// The tree must be current.
    pub fn triangles(&self) -> IndexedTriangles<'_, impl Fn(u32) -> Vec3A + Copy> {
        let position = |particle: u32| self.particles[particle as usize].x();
        IndexedTriangles { triangles: &self.rest.surface.triangles, position, tree: self.bounds.tree() }
    }

    /// The corners of a triangle, from the origin.
    pub fn corners(&self, face: u32) -> [Vec3A; 3] {
        self.rest.surface.triangles[face as usize].map(|i| self.particles[i as usize].x())
    }
}
