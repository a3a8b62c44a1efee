//! Finds the planes by which bodies, colliders and the ground meet a grain until the next search.

use glam::{DVec3, Vec3, Vec3A, Vec3Swizzles};

use super::grain::Other;
use super::law::Law;
use crate::geometry::mesh::{Bounds, blend, nearest_on_triangle};
use crate::geometry::terrain::Terrain;
use crate::physics::contact::{Facet, Obstacle, Obstacles};

/// A grain in a corner of more walls meets the nearest so many.
pub(crate) const MOST_PLANES: usize = 4;
/// Steps of conservative advancement along a grain's path.
pub(crate) const ADVANCES: usize = 3;
/// A plane hides those of the same wall whose points lie less than this share of a grain's radius in front of it.
pub(crate) const HIDING: f32 = 0.02;

/// What grains may meet over the next `seconds`, seen from the origin of the obstacles.
pub(super) struct Walls<'a> {
    pub law: &'a Law,
    pub obstacles: &'a Obstacles<'a>,
    pub terrain: &'a Terrain,
    pub seconds: f32,
}

/// A grain that looks for walls.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub position: Vec3A,
    pub velocity: Vec3A,
    pub radius: f32,
}

/// A plane that touches a wall, and has the grain in front of it.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub other: Other,
    pub point: Vec3A,
    pub normal: Vec3A,
    pub velocity: Vec3A,
    pub friction: f32,
    /// How far the grain has to go to reach the wall itself, in m.
    way: f32,
    /// The place of its obstacle, its triangle and the weights of that one's corners.
    pub seat: u32,
    pub face: u32,
    pub weights: Vec3,
}

/// What lies near a few neighbouring grains.
#[derive(Default)]
pub(super) struct Nearby {
    facets: Vec<NearFacet>,
    solids: Vec<u32>,
    touches: Vec<Touch>,
}

struct NearFacet {
    /// The place of its obstacle.
    seat: u32,
    facet: Facet,
    /// Its unit normal.
    front: Vec3A,
    /// The most that it moves until the next search, and the box that it stays in.
    travel: f32,
    bounds: Bounds,
}

impl Nearby {
    /// The place of the obstacle of each triangle.
    pub fn seats(&self) -> impl Iterator<Item = usize> {
        self.facets.iter().map(|own| own.seat as usize)
    }
}

impl Walls<'_> {
    /// How far from its path a grain looks.
    fn reach(&self, probe: &Probe) -> f32 {
        probe.radius + self.law.margin() + self.law.gravity.length() * self.seconds * self.seconds
    }

    /// Around all that a grain may touch.
    #[inline]
    pub fn swept(&self, probe: &Probe) -> Bounds {
        Bounds::of([probe.position, probe.position + probe.velocity * self.seconds]).grown(self.reach(probe))
    }

    pub fn gather(&self, region: &Bounds, nearby: &mut Nearby) {
        nearby.facets.clear();
        nearby.solids.clear();
        self.obstacles.visit(region, |seat, obstacle| match obstacle.is_primitive() {
            true => nearby.solids.push(seat),
            false => obstacle.facets(&region.grown(obstacle.travel), |facet| {
                let speed = facet.velocities.iter().map(|own| own.length_squared()).fold(0.0, f32::max).sqrt();
                let (travel, bounds) = (speed * self.seconds, Bounds::of(facet.corners).grown(speed * self.seconds));
                if bounds.overlaps(region) {
                    nearby.facets.extend(facet.normal().map(|front| NearFacet { seat, facet, front, travel, bounds }));
                }
            }),
        });
    }

    /// The planes of the obstacles that have been [gathered](Self::gather), nearest first.
    #[inline]
    pub fn touches<'n>(&self, probe: &Probe, nearby: &'n mut Nearby) -> &'n [Touch] {
        let Nearby { facets, solids, touches } = nearby;
        let (reach, motion) = (self.reach(probe), probe.velocity * self.seconds);
        touches.clear();
        for &seat in &*solids {
            let obstacle = &self.obstacles.all[seat as usize];
            let nearest = |at: Vec3A| {
                let (distance, normal) = obstacle.nearest(at);
                (at - normal * distance, normal, Vec3::ZERO)
            };
            touches.extend(self.approach(probe, (seat, obstacle, 0), nearest, |point, _| obstacle.velocity_at(point)));
        }
        let swept = self.swept(probe);
        for &NearFacet { seat, ref facet, front, travel, .. } in facets.iter().filter(|own| own.bounds.overlaps(&swept))
        {
            let (obstacle, height) =
                (&self.obstacles.all[seat as usize], (probe.position - facet.corners[0]).dot(front));
            let least = height.abs() + (motion.dot(front) * height.signum()).min(0.0);
            // A grain that finds itself inside a closed body falls out of it.
            if least > reach + travel || height < 0.0 && obstacle.is_closed_body() {
                continue;
            }
            let nearest = |at: Vec3A| {
                let weights = nearest_on_triangle(at, facet.corners);
                let point = blend(facet.corners, weights);
                let facing = front * height.signum();
                (point, if weights.min_element() > 0.0 { facing } else { (at - point).normalize_or(facing) }, weights)
            };
            let velocity = |_, weights| blend(facet.velocities, weights);
            touches.extend(self.approach(probe, (seat, obstacle, facet.face), nearest, velocity));
        }
        if touches.len() > 1 {
            keep_distinct(touches, HIDING * probe.radius);
        }
        touches
    }

    /// Follows the grain's path to a convex wall by conservative advancement (Mirtich 1996), and gives the plane where it
    /// arrives. `nearest` gives the wall's point for a position, with its normal and its weights.
    #[inline]
    fn approach(
        &self,
        probe: &Probe,
        (seat, obstacle, face): (u32, &Obstacle<'_>, u32),
        nearest: impl Fn(Vec3A) -> (Vec3A, Vec3A, Vec3),
        velocity_at: impl Fn(Vec3A, Vec3) -> Vec3A,
    ) -> Option<Touch> {
        let (reach, mut time, mut at) = (self.reach(probe), 0.0, probe.position);
        for advance in 1.. {
            let (point, normal, weights) = nearest(at);
            let (velocity, distance) = (velocity_at(point, weights), (at - point).dot(normal));
            if distance < reach || advance > ADVANCES {
                let (other, friction) = (Other::of(obstacle.partner), self.law.friction_with(obstacle.friction));
                let way = at.distance(probe.position) + distance;
                return Some(Touch { other, point, normal, velocity, friction, way, seat, face, weights });
            }
            let (relative, left) = (probe.velocity - velocity, self.seconds - time);
            let closing = -relative.dot(normal);
            if closing * left < distance - reach {
                break;
            }
            time += ((distance - probe.radius) / closing).min(left);
            at = probe.position + relative * time;
        }
        None
    }

    /// The plane of the ground under a grain, if it may reach that. `face` is where to start looking.
    #[inline]
    pub fn ground(&self, probe: &Probe, face: &mut u32) -> Option<Touch> {
        let at: DVec3 = self.obstacles.origin + probe.position.as_dvec3();
        let reach = self.reach(probe) + probe.velocity.length() * self.seconds;
        if at.y - f64::from(reach) > self.terrain.ceiling() {
            return None;
        }
        let spot = self.terrain.locate(at.xz(), *face);
        *face = spot.face;
        let height = (at.y - self.terrain.height_of(&spot)) as f32;
        // Beside a steep face its plane is nearer than the face is.
        (height < 2.0 * reach).then(|| Touch {
            other: Other::GROUND,
            point: probe.position - height * Vec3A::Y,
            normal: self.terrain.normal(spot.face).as_vec3a(),
            velocity: Vec3A::ZERO,
            friction: self.law.wall_friction,
            way: height,
            seat: 0,
            face: 0,
            weights: Vec3::ZERO,
        })
    }

    /// Whether a point is under the ground, or all but.
    pub fn is_buried(&self, point: Vec3A) -> bool {
        let at = self.obstacles.origin + point.as_dvec3();
        let least = at.y - 0.02 * f64::from(self.law.grain_size);
        least < self.terrain.ceiling() && self.terrain.height(at.xz()).is_some_and(|height| height > least)
    }
}

/// Drops each plane whose point lies no more than `slop` in front of a nearer plane of the same wall. Such are the edges
/// between the triangles of a flat or convex surface, on which a sliding grain would trip.
fn keep_distinct(touches: &mut Vec<Touch>, slop: f32) {
    touches.sort_by(|a, b| a.way.total_cmp(&b.way));
    let mut kept = 1;
    for index in 1..touches.len() {
        let own = touches[index];
        let hides = |near: &Touch| near.other == own.other && (own.point - near.point).dot(near.normal) < slop;
        if kept < MOST_PLANES && !touches[..kept].iter().any(hides) {
            touches[kept] = own;
            kept += 1;
        }
    }
    touches.truncate(kept);
}
