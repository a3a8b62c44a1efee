//! Bodies and colliders as sand meets them: triangles and simple solids, at one moment and from one origin.

use glam::{Affine3A, DVec3, Vec3A};

use super::{Collider, ColliderGeometry, Partner};
use crate::base::arena::Arena;
use crate::geometry::mesh::{Bounds, Bvh};
use crate::physics::soft::Body;

/// Stands for the extent of a plane, in m.
const ENDLESS: f32 = 1e9;
/// A body's particles may get so many times as fast as they were at the start of the step.
const SPEED_MARGIN: f32 = 1.5;

/// A triangle of an obstacle.
#[derive(Clone, Copy)]
pub(crate) struct Facet {
    pub face: u32,
    pub corners: [Vec3A; 3],
    pub velocities: [Vec3A; 3],
}

impl Facet {
    /// `None` if it has no area.
    #[inline]
    pub fn normal(&self) -> Option<Vec3A> {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a).try_normalize()
    }
}

pub(crate) struct Obstacle<'a> {
    pub partner: Partner,
    /// `None` leaves it to the sand.
    pub friction: Option<f32>,
    /// Where it is, and the most that it moves in the time that was asked about.
    pub bounds: Bounds,
    pub travel: f32,
    source: Source<'a>,
    /// From its own coordinates, and back.
    placed: Affine3A,
    to_own: Affine3A,
    /// Of a collider: the velocity of its origin, and its spin in rad/s.
    motion: [Vec3A; 2],
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Body(&'a Body),
    /// With the time in the step.
    Collider(&'a Collider, f32),
}

impl<'a> Obstacle<'a> {
    /// Its tree must be current.
    pub fn of_body(body: &'a Body, origin: DVec3, seconds: f32) -> Self {
        let placed = Affine3A::from_translation((body.origin.as_dvec3() - origin).as_vec3());
        let fastest = || body.live().iter().map(|own| own.v().length_squared()).fold(0.0, f32::max).sqrt();
        Self {
            partner: Partner::Body(body.id.slot()),
            friction: Some(body.settings.friction),
            bounds: body.bounds.tree().bounds().shifted(placed.translation),
            travel: if body.is_awake() { SPEED_MARGIN * fastest() * seconds } else { 0.0 },
            source: Source::Body(body),
            to_own: placed.inverse(),
            placed,
            motion: [Vec3A::ZERO; 2],
        }
    }

    /// As it is `time` seconds into the step, which may be negative.
    pub fn of_collider(slot: u32, collider: &'a Collider, origin: DVec3, [time, seconds]: [f32; 2]) -> Self {
        let (position, rotation) = collider.pose_after(time);
        let placed = Affine3A::from_rotation_translation(rotation.as_quat(), (position - origin).as_vec3());
        let endless = Bounds::of([Vec3A::ZERO]).grown(ENDLESS);
        let (bounds, motion) = (collider.shape.bounds(), collider.motion_after(time).map(|own| own.as_vec3a()));
        let arm = bounds.map_or(0.0, |own| own.min.abs().max(own.max.abs()).length());
        Self {
            partner: Partner::Collider(slot),
            friction: collider.settings.friction,
            bounds: match bounds {
                Some(own) => own.transformed(&placed),
                None if placed.y_axis == Vec3A::Y && motion[1] == Vec3A::ZERO => {
                    Bounds { max: endless.max.with_y(placed.translation.y), ..endless }
                }
                None => endless,
            },
            travel: (motion[0].length() + arm * motion[1].length()) * seconds,
            source: Source::Collider(collider, time),
            to_own: placed.inverse(),
            placed,
            motion,
        }
    }

    pub fn body(&self) -> Option<&'a Body> {
        match self.source {
            Source::Body(body) => Some(body),
            Source::Collider(..) => None,
        }
    }

    #[inline]
    pub fn is_closed_body(&self) -> bool {
        self.body().is_some_and(|body| body.rest.volume.is_some())
    }

    /// Whether either side of its triangles may be the outside.
    pub fn is_two_sided(&self) -> bool {
        match self.source {
            Source::Body(body) => body.rest.volume.is_none(),
            Source::Collider(collider, _) => collider.is_open(),
        }
    }

    /// Whether [`Self::nearest`] knows its exact shape.
    #[inline]
    pub fn is_primitive(&self) -> bool {
        matches!(self.source, Source::Collider(own, _) if !matches!(*own.shape, ColliderGeometry::Mesh { .. }))
    }

    /// For a primitive: the distance to `point`, negative inside, and the direction in which that grows.
    #[inline]
    pub fn nearest(&self, point: Vec3A) -> (f32, Vec3A) {
        let Source::Collider(collider, _) = self.source else { return (f32::INFINITY, Vec3A::Y) };
        let point = self.to_own.transform_point3a(point);
        (collider.shape.distance(point, 0.0), self.placed.transform_vector3a(collider.shape.gradient(point)))
    }

    /// Of a collider's material.
    #[inline]
    pub fn velocity_at(&self, point: Vec3A) -> Vec3A {
        self.motion[0] + self.motion[1].cross(point - self.placed.translation)
    }

    /// From where a collider's points are to where they were `seconds` before.
    pub fn since(&self, seconds: f32) -> Affine3A {
        let Source::Collider(collider, time) = self.source else { return Affine3A::IDENTITY };
        if !collider.is_moving() {
            return Affine3A::IDENTITY;
        }
        let [(now, _), (then, turned)] = [time, time - seconds].map(|time| collider.pose_after(time));
        let position = self.placed.translation + (then - now).as_vec3a();
        Affine3A::from_rotation_translation(turned.as_quat(), position.into()) * self.to_own
    }

    /// Reports the triangles that may be in `region`. A primitive has fine ones.
    #[inline]
    pub fn facets(&self, region: &Bounds, mut report: impl FnMut(Facet)) {
        let own = region.transformed(&self.to_own);
        match self.source {
            Source::Body(body) => body.bounds.tree().visit(
                |bounds| bounds.overlaps(&own),
                |face| {
                    let particles = body.rest.surface.triangles[face as usize].map(|i| &body.particles[i as usize]);
                    if Bounds::of(particles.map(|particle| particle.x())).overlaps(&own) {
                        let corners = particles.map(|particle| particle.x() + self.placed.translation);
                        report(Facet { face, corners, velocities: particles.map(|particle| particle.v()) });
                    }
                },
            ),
            Source::Collider(collider, _) => {
                let mut place = |face: u32, corners: [Vec3A; 3]| {
                    let corners = corners.map(|corner| self.placed.transform_point3a(corner));
                    report(Facet { face, corners, velocities: corners.map(|corner| self.velocity_at(corner)) });
                };
                let Some((mesh, tree)) = collider.triangles() else {
                    // One triangle of the plane covers the region.
                    let (middle, size) = (Vec3A::from(own.center()).with_y(0.0), 2.0 * own.size());
                    let corners = [[-1.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, -1.0]]
                        .map(|way| middle + size * Vec3A::from(way));
                    return if own.min.y <= 0.0 && own.max.y >= 0.0 {
                        place(0, corners)
                    };
                };
                let visit = |face: u32| {
                    let corners = mesh.corners(mesh.triangles[face as usize]).map(Vec3A::from);
                    if Bounds::of(corners).overlaps(&own) {
                        place(face, corners);
                    }
                };
                tree.visit(|bounds| bounds.overlaps(&own), visit);
            }
        }
    }
}

pub(crate) struct Obstacles<'a> {
    /// The bodies in their order, and then the colliders.
    pub all: Vec<Obstacle<'a>>,
    /// What positions count from.
    pub origin: DVec3,
    /// Over all that each covers on its travel.
    tree: Bvh,
}

impl<'a> Obstacles<'a> {
    /// `times` are the moment in the step, and for how long they travel from then. The bodies' trees must be current.
    pub fn new(
        bodies: impl IntoIterator<Item = &'a Body>,
        colliders: &'a Arena<Collider>,
        origin: DVec3,
        times: [f32; 2],
    ) -> Self {
        let bodies = bodies.into_iter().map(|body| Obstacle::of_body(body, origin, times[1]));
        let colliders = colliders.iter().map(|(handle, own)| Obstacle::of_collider(handle.slot, own, origin, times));
        let all: Vec<_> = bodies.chain(colliders).collect();
        let tree = Bvh::new(all.len(), |seat| all[seat as usize].bounds.grown(all[seat as usize].travel));
        Self { all, origin, tree }
    }

    #[inline]
    pub fn may_meet(&self, region: &Bounds) -> bool {
        self.tree.bounds().overlaps(region)
    }

    /// Reports each that may come into `region`, with its place.
    #[inline]
    pub fn visit(&self, region: &Bounds, mut report: impl FnMut(u32, &Obstacle<'a>)) {
        let visit = |seat: u32| {
            let obstacle = &self.all[seat as usize];
            if obstacle.bounds.grown(obstacle.travel).overlaps(region) {
                report(seat, obstacle);
            }
        };
        self.tree.visit(|bounds| bounds.overlaps(region), visit);
    }
}
