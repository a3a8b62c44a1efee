//! Ray casts.

use std::cell::Cell;

use glam::{Vec3, Vec3A};

use super::Simulation;
use crate::geometry::mesh::{Bounds, segment_hit};
use crate::physics::backend::Download;
use crate::physics::id::{ColliderId, Object};
use crate::physics::soft::Body;

/// Where a ray first meets something. [`World::cast_ray`](crate::World::cast_ray) has an example.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// What it meets.
    pub object: Object,
    /// From the ray's origin, in m.
    pub distance: f32,
    /// In the world.
    pub point: Vec3,
    /// Of the surface: a unit vector that faces the ray.
    pub normal: Vec3,
}

impl Simulation {
    /// The first of the `wanted` objects along a unit `direction`. Bodies on the way must be current.
    pub fn cast_ray(
        &self,
        origin: Vec3,
        direction: Vec3,
        max_distance: f32,
        mut wanted: impl FnMut(Object) -> bool,
    ) -> Option<RayHit> {
        let (limit, mut first) = (Cell::new(max_distance), None::<RayHit>);
        let mut note = |object: Object, hit: Option<(f32, Vec3A)>| {
            let Some((distance, normal)) = hit.filter(|hit| hit.0 <= limit.get()) else { return };
            // Ties go to the lower handle, since the order of the broad phase depends on its past.
            if first.is_none_or(|first| (distance, object) < (first.distance, first.object)) {
                limit.set(distance);
                first = Some(RayHit { object, distance, point: origin + distance * direction, normal: normal.into() });
            }
        };
        for (handle, collider) in self.colliders.iter() {
            let object = Object::Collider(ColliderId(handle));
            if wanted(object) {
                let to_world = collider.transform(0.0);
                let to_own = to_world.matrix3.transpose();
                let (from, along) =
                    (to_own * (Vec3A::from(origin) - to_world.translation), to_own * Vec3A::from(direction));
                let hit = collider.shape.ray_cast(from, along, limit.get());
                note(object, hit.map(|(distance, normal)| (distance, to_world.matrix3 * normal)));
            }
        }
        if let Some(sand) = self.sand.as_ref().filter(|_| wanted(Object::Terrain)) {
            let hit = sand.terrain.cast_ray(origin.as_dvec3(), direction.as_dvec3(), limit.get().into());
            note(Object::Terrain, hit.map(|(distance, normal)| (distance as f32, normal.as_vec3a())));
        }
        let is_on_the_way = |bounds: &Bounds| span_within(bounds, origin, direction, limit.get()).is_some();
        self.broad_phase.tree.visit(is_on_the_way, |slot| {
            let body = &self.bodies[slot];
            if wanted(Object::Body(body.id)) {
                note(Object::Body(body.id), hit_body(body, origin, direction));
            }
        });
        first
    }

    /// Makes current the bodies that a ray may meet.
    pub fn download_along(&mut self, origin: Vec3, direction: Vec3) {
        let (mut slots, meets) =
            (Vec::new(), |bounds: &Bounds| span_within(bounds, origin, direction, f32::MAX).is_some());
        self.broad_phase.tree.visit(meets, |slot| slots.push(slot));
        for slot in slots {
            self.download(Download::Body(slot));
        }
    }
}

/// The distances at which a ray enters and leaves a box, if it meets it within `max_distance`.
fn span_within(bounds: &Bounds, origin: Vec3, direction: Vec3, max_distance: f32) -> Option<[f32; 2]> {
    let (entry, _, exit) = bounds.clip_ray(origin.into(), direction.into());
    let (entry, exit) = (entry.max(0.0), exit.min(max_distance));
    (entry <= exit).then_some([entry, exit])
}

/// The distance to a body's cage, and the normal. A closed body is not hit from inside.
fn hit_body(body: &Body, origin: Vec3, direction: Vec3) -> Option<(f32, Vec3A)> {
    // Only the stretch near the body is tested, where f32 is finest.
    let (from, around) = (origin - body.origin, body.bounds.local.grown(0.01 * body.rest.size));
    let [entry, exit] = span_within(&around, from, direction, f32::MAX)?;
    let ends = [entry, exit].map(|distance| Vec3A::from(from + distance * direction));
    let mut first = None::<(f32, Vec3A)>;
    let visit = |face: u32| {
        let corners @ [a, b, c] = body.corners(face);
        if let Some((along, leaves)) = segment_hit(ends, corners)
            && !(leaves && body.rest.volume.is_some())
            && first.is_none_or(|first| along < first.0)
        {
            first = Some((along, (b - a).cross(c - a).normalize_or(Vec3A::Y) * if leaves { -1.0 } else { 1.0 }));
        }
    };
    match body.bounds.current_tree() {
        Some(tree) => tree.visit(|bounds| bounds.grown(1e-4 * body.rest.size).meets_segment(ends), visit),
        None => (0..body.rest.surface.triangles.len() as u32).for_each(visit),
    }
    first.map(|(along, normal)| (entry + along * (exit - entry), normal))
}
