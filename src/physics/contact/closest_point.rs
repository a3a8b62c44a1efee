//! The point of a body's surface nearest to a point outside, followed from triangle to triangle.
//!
//! Walking instead of searching is cheap, and it keeps to the side from which a point came, even if
//! that point has sunk past the middle of something thin.

use glam::{Vec3, Vec3A};

use crate::geometry::mesh::{Bvh, blend, nearest_on_triangle, segment_hit};
use crate::physics::soft::{NONE, Particle, Rest};

/// Only a badly crumpled surface needs more.
pub(crate) const MAX_STRIDES: usize = 32;
pub(crate) const MAX_ADVANCES: usize = 3;
/// Triangles within this many skins of a closest point can share its load.
pub(crate) const NORMAL_CONE_REACH: f32 = 3.0;
pub(crate) const MAX_WALLS: usize = 8;
pub(crate) const NORMAL_CONE_PASSES: usize = 6;

/// A body's triangles at one moment.
#[derive(Clone, Copy)]
pub(super) struct DeformedSurface<'a> {
    pub rest: &'a Rest,
    pub particles: &'a [Particle],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ClosestPoint {
    pub face: u32,
    pub weights: Vec3,
    /// Positive in front of the surface.
    pub distance: f32,
    /// The direction in which `distance` grows; zero where the surface is crushed.
    pub normal: Vec3A,
    /// On the open edge of a sheet, around which a point may change sides.
    pub on_rim: bool,
}

impl DeformedSurface<'_> {
    #[inline]
    pub fn corners(&self, face: u32) -> [Vec3A; 3] {
        self.rest.surface.triangles[face as usize].map(|corner| self.particles[corner as usize].x())
    }

    #[inline]
    pub fn normal(&self, face: u32) -> Vec3A {
        let [a, b, c] = self.corners(face);
        (b - a).cross(c - a).normalize_or_zero()
    }

    /// The nearest point of one triangle: its weights, and the vector from it to `point`.
    #[inline]
    pub fn nearest(&self, point: Vec3A, face: u32) -> (Vec3, Vec3A) {
        let corners = self.corners(face);
        let weights = nearest_on_triangle(point, corners);
        (weights, point - blend(corners, weights))
    }

    /// The nearest triangle within `radius`. `tree` must be current.
    pub fn search(&self, tree: &Bvh, point: Vec3A, radius: f32) -> Option<u32> {
        tree.nearest(point, radius, |face| self.nearest(point, face).1.length_squared()).map(|found| found.0)
    }

    /// The outward direction at a particle, with each triangle weighted by its angle there.
    pub fn normal_at(&self, particle: u32) -> Vec3A {
        let weighted = |&face: &u32| {
            let corners = self.corners(face);
            let corner = self.corner_of(face, particle);
            let [u, v] = [1, 2].map(|offset| corners[(corner + offset) % 3] - corners[corner]);
            let normal = u.cross(v).normalize_or_zero();
            if normal == Vec3A::ZERO { normal } else { normal * u.angle_between(v) }
        };
        self.rest.topology.around.of(particle).iter().map(weighted).sum()
    }

    /// Whether the closed surface winds around `point`. Unlike the side of the nearest triangle, this
    /// is right even where the surface is crumpled through itself. `tree` must be current.
    pub fn encloses(&self, tree: &Bvh, point: Vec3A) -> bool {
        // In no direction that a grid of particles is likely to line up with.
        let ray = [point, point + Vec3A::new(1.0, 1.618, 0.414) * tree.bounds().size()];
        let mut winding = 0;
        let cross =
            |face| winding += segment_hit(ray, self.corners(face)).map_or(0, |(_, leaves)| if leaves { 1 } else { -1 });
        tree.visit(|bounds| bounds.meets_segment(ray), cross);
        winding > 0
    }

    fn corner_of(&self, face: u32, particle: u32) -> usize {
        self.rest.surface.triangles[face as usize].iter().position(|&corner| corner == particle).unwrap_or(0)
    }

    /// The closest point to one that is about to travel by `motion`, in `h` seconds.
    ///
    /// Seen from beside an edge, a point that will only skim past it seems headed into it. So the
    /// point is advanced as far as is surely free, and the plane is taken from there.
    pub fn approach(&self, point: Vec3A, (motion, h): (Vec3A, f32), face: u32, skin: f32) -> ClosestPoint {
        let mut closest = self.walk(point, face, 0.25 * skin);
        if closest.weights.min_element() > 0.0 {
            return closest;
        }
        let velocities =
            self.rest.surface.triangles[closest.face as usize].map(|corner| self.particles[corner as usize].v());
        let motion = motion - blend(velocities, closest.weights) * h;
        let (side, mut advanced) = (closest.distance.signum(), 0.0);
        for _ in 0..MAX_ADVANCES {
            let (closing, room) = (-side * motion.dot(closest.normal), closest.distance.abs() - 0.5 * skin);
            if room < 0.1 * skin
                || closing * (1.0 - advanced) < (room - 0.5 * skin).max(0.1 * skin)
                || closest.weights.min_element() > 0.0
            {
                break;
            }
            advanced = (advanced + room / closing).min(1.0);
            closest = self.walk(point + motion * advanced, closest.face, 0.25 * skin);
        }
        ClosestPoint { distance: closest.distance - advanced * motion.dot(closest.normal), ..closest }
    }

    /// The normal for a point on `side` of the surface that bears `force`.
    ///
    /// In a dent several triangles hold a point at once, and the nearest alone would let it shoot
    /// through the others. Together they push in any direction between their normals, so this gives
    /// the one closest to the force.
    pub fn normal_in_cone(&self, closest: &ClosestPoint, side: f32, force: Vec3A, skin: f32) -> Vec3A {
        let (own, reach) = (closest.normal * side, closest.distance.abs() + NORMAL_CONE_REACH * skin);
        if closest.weights.min_element() * self.rest.spacing > reach {
            return own;
        }
        let base = blend(self.corners(closest.face), closest.weights);
        let hub = self.rest.surface.triangles[closest.face as usize][closest.weights.max_position()];
        let walls = self.rest.topology.around.of(hub).iter().filter(|&&face| {
            let [a, b, c] = self.corners(face);
            face != closest.face
                && (a + b + c - 3.0 * base).dot(own) > skin
                && self.nearest(base, face).1.length() < reach
        });
        let mut shares = [(own, 0.0f32); MAX_WALLS];
        let count =
            1 + shares[1..].iter_mut().zip(walls).map(|(share, &face)| share.0 = self.normal(face) * side).count();
        if count == 1 {
            return own;
        }
        // Non-negative least squares, one wall at a time.
        let (wanted, mut borne) = (force / force.abs().max_element(), Vec3A::ZERO);
        for _ in 0..NORMAL_CONE_PASSES {
            for (normal, share) in &mut shares[..count] {
                let more = (wanted - borne).dot(*normal).max(-*share);
                (*share, borne) = (*share + more, borne + *normal * more);
            }
        }
        borne.normalize_or(own)
    }

    /// Walks from `face` until no neighbour is nearer to `point`. Closer than `blur`, the direction
    /// to the point is too noisy to serve as the normal.
    pub fn walk(&self, point: Vec3A, mut face: u32, blur: f32) -> ClosestPoint {
        let topology = &self.rest.topology;
        let (mut weights, mut offset) = self.nearest(point, face);
        for _ in 0..MAX_STRIDES {
            let across;
            let neighbours = match Place::of(weights) {
                Place::Inside => break,
                Place::Edge { opposite } => {
                    across = [topology.across(face, opposite)];
                    &across[..]
                }
                Place::Corner(corner) => topology.around.of(self.rest.surface.triangles[face as usize][corner]),
            };
            let here = face;
            for &other in neighbours.iter().filter(|&&other| other != NONE && other != here) {
                let found = self.nearest(point, other);
                // The margin keeps rounding from passing it to and fro over a shared edge.
                if found.1.length_squared() < 0.9999 * offset.length_squared() {
                    (face, (weights, offset)) = (other, found);
                }
            }
            if face == here {
                break;
            }
        }

        let (front, on_rim) = match Place::of(weights) {
            Place::Inside => {
                let normal = self.normal(face);
                return ClosestPoint { face, weights, distance: offset.dot(normal), normal, on_rim: false };
            }
            Place::Edge { opposite } => match topology.across(face, opposite) {
                NONE => (self.normal(face), true),
                other => (self.normal(face) + self.normal(other), false),
            },
            Place::Corner(corner) => {
                let particle = self.rest.surface.triangles[face as usize][corner];
                let ends_fan = |&face: &u32| topology.across(face, (self.corner_of(face, particle) + 1) % 3) == NONE;
                (
                    self.normal_at(particle),
                    self.rest.volume.is_none() && topology.around.of(particle).iter().any(ends_fan),
                )
            }
        };
        let distance = offset.length().copysign(offset.dot(front));
        // From inside, the nearest edge or corner is the bottom of a dent. The way out is up its
        // middle; heading straight for it would balance the point on a knife's edge.
        if distance.abs() <= blur || (distance < 0.0 && self.rest.volume.is_some()) {
            let normal = front.normalize_or_zero();
            return ClosestPoint { face, weights, distance: offset.dot(normal), normal, on_rim };
        }
        let normal = offset / distance;
        ClosestPoint { face, weights, distance, normal, on_rim }
    }
}

enum Place {
    Inside,
    Edge { opposite: usize },
    Corner(usize),
}

impl Place {
    #[inline]
    fn of(weights: Vec3) -> Self {
        match weights.cmpeq(Vec3::ZERO).bitmask().count_ones() {
            0 => Self::Inside,
            1 => Self::Edge { opposite: weights.min_position() },
            _ => Self::Corner(weights.max_position()),
        }
    }
}
