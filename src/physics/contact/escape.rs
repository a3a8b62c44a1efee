//! A body that lies across a collider: placed so, or cut into where there was no room.
//!
//! Each particle would keep to the side that it is on, and together they would clamp the collider for good. So the
//! whole body is moved gently the way in which the overlap is thinnest. Meanwhile the faces that oppose that way let it
//! pass, and the others have no friction.

use glam::{Vec3A, Vec3Swizzles};

use super::collider::ColliderFrame;
use super::shape::Path;
use super::{Collider, Ground};
use crate::base::arena::Arena;
use crate::geometry::mesh::{Bounds, blend};
use crate::physics::soft::Body;

/// Two normals oppose each other if their dot product is below this.
const OPPOSED: f32 = -0.3;
/// About so many of the faces that the body passes through are tried as the way out.
const SAMPLES: usize = 16;

/// The way out of one collider, for one step. Vectors are in the body's frame.
#[derive(Clone, Copy)]
pub(crate) struct Escape {
    /// Its slot.
    pub collider: u32,
    direction: Vec3A,
    /// In m.
    depth: f32,
    /// Where the two cross, and well around that.
    region: Bounds,
}

impl Escape {
    /// In a step of `duration` seconds. It moves the body, and gives it no speed.
    pub fn velocity(&self, body: &Body, duration: f32) -> Vec3A {
        self.direction * body.rest.gentle_speed().min(self.depth / duration)
    }

    pub(super) fn concerns(&self, collider: u32, point: Vec3A) -> bool {
        self.collider == collider && self.region.distance_squared(point) == 0.0
    }

    pub(super) fn passes(&self, normal: Vec3A) -> bool {
        self.direction.dot(normal) < OPPOSED
    }
}

/// The axes and their diagonals, one of each two that are opposite. They are not unit vectors.
pub(super) fn lattice_lines() -> impl Iterator<Item = Vec3A> {
    (0..13).map(|code| Vec3A::new((code % 3) as f32, (code / 9) as f32, (code / 3 % 3) as f32) - 1.0)
}

/// Where a body and a collider pass through each other. Points count from the body's origin.
pub(super) struct Straddle {
    view: ColliderFrame,
    /// Around the places where one surface pierces the other.
    piercings: Bounds,
    /// The points of the collider that the body has to get past, by this `radius`.
    obstacles: Vec<Vec3A>,
    radius: f32,
    normals: Vec<Vec3A>,
}

impl Straddle {
    /// The body's tree must be current. Particles that lie in a solid collider are no straddle, as long as they all leave it
    /// the same way.
    pub fn find(body: &Body, collider: &Collider, slop: f32) -> Option<Self> {
        let (view, radius) = (collider.view(body, 0.0, 0.0), collider.features.tip_radius);
        let mut own = Self { view, piercings: Bounds::EMPTY, obstacles: Vec::new(), radius, normals: Vec::new() };
        own.add_features(body, collider, slop);
        // One that is pinned across a wall was meant to be.
        if !body.pinned {
            own.add_edges(body, collider);
        }
        (!own.obstacles.is_empty()).then_some(own)
    }

    /// The ridges that pass through the body, and the tips that lie in it.
    fn add_features(&mut self, body: &Body, Collider { features, .. }: &Collider, slop: f32) {
        let (view, surface) = (self.view, body.triangles());
        let region = view.bounds_in_collider(&body.bounds.local);
        let visit = |ridge: u32| {
            let ridge = &features.ridges[ridge as usize];
            let ends = ridge.ends.map(|end| view.in_body(end));
            surface.pierced_by(ends, slop, |triangle, weights| {
                self.piercings = self.piercings.with(blend(triangle.map(surface.position), weights));
                self.obstacles.extend(ends);
                self.normals.extend(ridge.slopes().map(|slope| view.to_body * slope));
            });
        };
        features.ridge_tree.visit(|bounds| bounds.overlaps(&region), visit);
        let visit = |tip: u32| {
            let tip = view.in_body(features.tips[tip as usize]);
            self.obstacles.extend(surface.enclose(tip).then_some(tip));
        };
        features.tip_tree.visit(|bounds| body.rest.volume.is_some() && bounds.overlaps(&region), visit);
    }

    /// The body's edges whose ends are held by faces that oppose each other.
    fn add_edges(&mut self, body: &Body, Collider { shape, .. }: &Collider) {
        let view = self.view;
        let face = |from: Vec3A, to: Vec3A| {
            let (direction, length) = (to - from).normalize_and_length();
            let mut found = shape.ray_cast(from, direction, length).map(|hit| (from + direction * hit.0, hit.1));
            if shape.distance(from, 0.0) < 0.0 {
                let path = Path { from, motion: Vec3A::ZERO, home: from };
                shape
                    .sweep(&path, &view.tolerances, |hit| found = Some((from - hit.normal * hit.distance, hit.normal)));
            }
            found
        };
        for ends in body.rest.links() {
            let [a, b] = ends.map(|end| view.in_collider(body.particles[end as usize].x()));
            let Some(first) = face(a, b) else { continue };
            let Some(second) = face(b, a).filter(|second| second.1.dot(first.1) < OPPOSED) else { continue };
            for point in [first.0, second.0].map(|point| view.in_body(point)) {
                self.piercings = self.piercings.with(point);
                self.obstacles.push(point);
            }
            self.normals.push(view.to_body * first.1);
        }
    }

    /// The shortest way out, unless something else stands in that.
    pub fn escape(
        &self,
        body: &Body,
        collider: u32,
        colliders: &Arena<Collider>,
        ground: Option<Ground<'_>>,
    ) -> Escape {
        let region = match self.piercings == Bounds::EMPTY {
            true => body.bounds.local,
            false => self.piercings,
        };
        let region = region.grown(region.size() + 2.0 * body.rest.spacing);
        let particles = || body.live().iter().map(|particle| particle.x());
        let tried = |direction: Vec3A| {
            let near = particles().filter(|&point| region.distance_squared(point) == 0.0);
            let last = near.map(|point| point.dot(direction)).reduce(f32::min)?;
            let ahead = self.obstacles.iter().map(|point| point.dot(direction)).fold(last, f32::max);
            let depth = ahead - last + self.radius + 2.0 * self.view.tolerances.skin;
            let first = particles().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)))?;
            let detour =
                if is_blocked(body, [first, direction], depth, colliders, ground) { body.rest.size } else { 0.0 };
            // A wide sheet looks alike in all directions from the middle of the region, and would wander.
            let whole = ahead - particles().map(|point| point.dot(direction)).fold(last, f32::min);
            Some((depth + 0.5 * whole + detour, Escape { collider, direction, depth, region }))
        };
        let normals = self.normals.iter().copied().step_by(self.normals.len() / SAMPLES + 1);
        let lines = normals.chain(lattice_lines()).filter_map(Vec3A::try_normalize);
        let best = lines.flat_map(|line| [line, -line]).filter_map(tried).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(Escape { collider, direction: Vec3A::ZERO, depth: 0.0, region }, |best| best.1)
    }
}

/// Whether a point of a body cannot go `length` m in a direction.
fn is_blocked(
    body: &Body,
    [point, direction]: [Vec3A; 2],
    length: f32,
    colliders: &Arena<Collider>,
    ground: Option<Ground<'_>>,
) -> bool {
    let end = point + direction * length;
    let in_world = body.origin.as_dvec3() + end.as_dvec3();
    let path = Bounds::of([point, end]).shifted(body.origin.into());
    ground.and_then(|ground| ground.terrain.height(in_world.xz())).is_some_and(|height| height > in_world.y)
        || colliders.values().filter(|collider| collider.may_reach(&path, 0.0)).any(|collider| {
            let view = collider.view(body, 0.0, 0.0);
            collider.shape.distance(view.in_collider(end), 0.0) < 0.0
                || collider.shape.ray_cast(view.in_collider(point), view.to_collider * direction, length).is_some()
        })
}
