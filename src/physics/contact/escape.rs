//! A body that lies across a collider: placed so, or cut into where there was no room.
//!
//! Each particle would keep to the side that it is on, and together they would clamp the collider for good. So the
//! whole body is moved gently the way in which the overlap is thinnest. Meanwhile the faces that oppose that way let it
//! pass, and the others have no friction.

use glam::{Vec3A, Vec3Swizzles};

use super::collider::ColliderFrame;
use super::shape::sweep::Path;
use super::{Collider, Ground};
use crate::base::arena::Arena;
use crate::geometry::mesh::{Bounds, blend};
use crate::physics::soft::Body;

/// Two normals oppose each other if their dot product is below this.
const OPPOSED: f32 = -0.3;
/// About so many of the faces that the body passes through are tried as the way out.
const SAMPLES: usize = 16;

/// A body's way out of the colliders that it lies across, for one step. Vectors are in the body's frame.
#[derive(Clone, Default)]
pub(crate) struct Escape {
    /// In m/s. It is zero if there are none.
    pub velocity: Vec3A,
    /// The slot of each, and a box well around where the two cross.
    regions: Vec<(u32, Bounds)>,
}

impl Escape {
    /// The shortest way, unless something else stands in that. There is only one, since the ways out of several colliders could
    /// cancel.
    pub(super) fn find(
        body: &Body,
        straddles: &[Straddle],
        colliders: &Arena<Collider>,
        ground: Option<Ground<'_>>,
        duration: f32,
    ) -> Self {
        let tried = |direction: Vec3A| {
            let height = |point: Vec3A| point.dot(direction);
            let particles = body.live().iter().map(|particle| particle.x());
            let (first, last) = (
                particles.clone().max_by(|a, b| height(*a).total_cmp(&height(*b)))?,
                particles.clone().map(height).reduce(f32::min)?,
            );
            let (mut depth, mut whole) = (0.0f32, 0.0f32);
            for straddle in straddles {
                let ahead = straddle.obstacles.iter().copied().map(height).fold(f32::MIN, f32::max) + straddle.margin;
                let near = particles.clone().filter(|&point| straddle.region.distance_squared(point) == 0.0);
                depth = depth.max(ahead - near.map(height).fold(ahead - straddle.margin, f32::min));
                whole = whole.max(ahead - last);
            }
            let detour =
                if is_blocked(body, [first, direction], depth, colliders, ground) { body.rest.size } else { 0.0 };
            // Without the whole, a wide sheet would look alike in all directions from its region, and wander.
            Some((depth + 0.5 * whole + detour, direction * body.rest.gentle_speed().min(depth / duration)))
        };
        let normals =
            straddles.iter().flat_map(|own| own.normals.iter().copied().step_by(own.normals.len() / SAMPLES + 1));
        let lines = normals.chain(lattice_lines()).filter_map(Vec3A::try_normalize);
        let best = lines.flat_map(|line| [line, -line]).filter_map(tried).min_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            velocity: best.map_or(Vec3A::ZERO, |best| best.1),
            regions: straddles.iter().map(|own| (own.collider, own.region)).collect(),
        }
    }

    pub(super) fn concerns(&self, collider: u32, point: Vec3A) -> bool {
        self.regions.iter().any(|(slot, region)| *slot == collider && region.distance_squared(point) == 0.0)
    }

    pub(super) fn passes(&self, normal: Vec3A) -> bool {
        self.velocity.normalize_or_zero().dot(normal) < OPPOSED
    }
}

/// The axes and their diagonals, one of each two that are opposite. They are not unit vectors.
pub(super) fn lattice_lines() -> impl Iterator<Item = Vec3A> {
    (0..13).map(|code| Vec3A::new((code % 3) as f32, (code / 9) as f32, (code / 3 % 3) as f32) - 1.0)
}

/// Where a body and a collider pass through each other. Points count from the body's origin.
pub(super) struct Straddle {
    /// Its slot.
    collider: u32,
    view: ColliderFrame,
    /// Well around the places where one surface pierces the other.
    region: Bounds,
    /// The points of the collider that the body has to get past, by this `margin` in m.
    obstacles: Vec<Vec3A>,
    margin: f32,
    normals: Vec<Vec3A>,
}

impl Straddle {
    /// The body's tree must be current. Particles that lie in a solid collider are no straddle, as long as they all leave it
    /// the same way.
    pub fn find(body: &Body, (collider, slot): (&Collider, u32), slop: f32) -> Option<Self> {
        let view = collider.view(body, 0.0, 0.0);
        let margin = collider.features.tip_radius + 2.0 * view.tolerances.skin;
        let mut own =
            Self { collider: slot, view, region: Bounds::EMPTY, obstacles: Vec::new(), margin, normals: Vec::new() };
        own.add_features(body, collider, slop);
        // One that is pinned across a wall was meant to be.
        if !body.pinned {
            own.add_edges(body, collider);
        }
        let region = if own.region == Bounds::EMPTY { body.bounds.local } else { own.region };
        own.region = region.grown(region.size() + 2.0 * body.rest.spacing);
        (!own.obstacles.is_empty()).then_some(own)
    }

    /// The ridges that pass through the body, and the tips that lie in it.
    fn add_features(&mut self, body: &Body, collider @ Collider { features, .. }: &Collider, slop: f32) {
        let (view, surface, is_smooth) = (self.view, body.triangles(), collider.is_smooth_to(body));
        let region = view.bounds_in_collider(&body.bounds.local);
        let visit = |ridge: u32| {
            let ridge = &features.ridges[ridge as usize];
            if is_smooth && ridge.is_lengthwise() {
                return;
            }
            let ends = ridge.ends.map(|end| view.in_body(end));
            surface.pierced_by(ends, slop, |triangle, weights| {
                self.region = self.region.with(blend(triangle.map(surface.position), weights));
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
                self.region = self.region.with(point);
                self.obstacles.push(point);
            }
            self.normals.push(view.to_body * first.1);
        }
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
