//! Finds the manifold of a convex shape and another, a plane or a mesh: first a normal, and then where the faces that
//! look along it lie over each other.

use glam::{Affine3A, Vec3A};

use super::boxes::{overlap_of_faces, separating_axis};
use super::clip::overlap;
use super::distance::{Separation, along, separation};
use super::manifold::Candidates;
use super::{ContactPoint, Convex, Manifold, PlacedConvex};
use crate::geometry::mesh::{Bounds, Bvh, Mesh};

/// Points that are closer than this share of the shape's least half side count as one.
const TWIN: f32 = 0.1;
/// Two boxes get a further point if their faces miss their true distance by so many skins. It is just above what a face's axis is
/// preferred by.
const MISSED: f32 = 0.3;

/// One convex shape, with its centre at the origin, and what it needs to know of its partner.
pub(crate) struct Query {
    pub own: PlacedConvex,
    /// How far it is about to go beyond its partner, in m.
    pub motion: Vec3A,
    /// Points with wider gaps are left out, in m.
    pub margin: f32,
    /// The gap that is kept, and the rounding of a gap; in m.
    pub skin: f32,
    pub slop: f32,
}

impl Query {
    fn candidates(&self) -> Candidates {
        Candidates::new(TWIN * self.own.shape.half_sides().min_element(), self.skin)
    }

    /// Against all that lies below a plane through `point`.
    pub fn plane(&self, point: Vec3A, normal: Vec3A) -> Manifold {
        let (mut found, mut distance) = (self.candidates(), f32::MAX);
        for &arm in self.own.face(-normal).corners() {
            let gap = (arm - point).dot(normal);
            distance = distance.min(gap);
            if gap < self.margin {
                found.add(ContactPoint { arm, normal, gap });
            }
        }
        found.choose(distance)
    }

    #[inline]
    pub fn convex(&self, other: &PlacedConvex) -> Manifold {
        let (Convex::Box { half: ours }, Convex::Box { half: theirs }) = (self.own.shape, other.shape) else {
            let mut found = self.candidates();
            let distance = self.add_points(other, &mut found);
            return found.choose(distance);
        };
        let boxes = [(&self.own.axes, ours.into()), (&other.axes, theirs.into())];
        let axis = separating_axis(boxes, [-other.center, self.motion], self.margin, 0.25 * self.skin);
        let (normal, distance) = match axis {
            Ok(found) => found,
            Err(distance) => return Manifold::empty(distance),
        };
        let mut found = self.candidates();
        let least = overlap_of_faces(boxes, [other.center, normal], [0.25 * self.skin, self.margin], |arm, gap| {
            found.add(ContactPoint { arm, normal, gap });
        });
        if least > distance + MISSED * self.skin && distance + self.motion.dot(normal).min(0.0) < 0.5 * self.skin {
            // Their nearest corners lie beside each other's faces.
            let arm = self.own.nearest(other.nearest(along(&self.own, other, normal).point));
            found.add(ContactPoint { arm, normal, gap: distance });
        }
        found.choose(distance)
    }

    /// Against triangles that stop things on both sides. `placed` leads from their own coordinates.
    pub fn mesh(&self, mesh: &Mesh, tree: &Bvh, placed: &Affine3A) -> Manifold {
        let (to_mesh, half) = (placed.inverse(), self.own.shape.half_sides());
        let own = Affine3A { matrix3: self.own.axes, translation: Vec3A::ZERO };
        let region = Bounds::of([-half, half]).transformed(&(to_mesh * own)).grown(self.margin);
        let (mut found, mut distance) = (self.candidates(), self.margin);
        let visit = |face: u32| {
            let corners = mesh.corners(mesh.triangles[face as usize]);
            if Bounds::of(corners).overlaps(&region) {
                let shape = Convex::Triangle(corners.map(|corner| corner - corners[0]));
                let triangle =
                    PlacedConvex { shape, center: placed.transform_point3a(corners[0].into()), axes: placed.matrix3 };
                distance = distance.min(self.add_points(&triangle, &mut found));
            }
        };
        tree.visit(|bounds| bounds.overlaps(&region), visit);
        found.choose(distance)
    }

    /// Returns the distance.
    fn add_points(&self, other: &PlacedConvex, found: &mut Candidates) -> f32 {
        let now = separation(&self.own, other, self.slop);
        if now.gap > self.margin {
            return now.gap;
        }
        // If it is going to pass by, the normal is taken from where it will be. That of now would catch it on the next
        // triangle's edge.
        let later =
            (self.motion.length() > self.skin).then(|| separation(&self.own.shifted(self.motion), other, self.slop));
        let Separation { normal, gap, point } = match later {
            Some(later) if later.gap > 0.5 * self.skin && later.normal.dot(now.normal) > 0.7 => {
                Separation { gap: later.gap - self.motion.dot(later.normal), point: later.point - self.motion, ..later }
            }
            _ => now,
        };
        let has_faces = !self.own.shape.is_sphere() && !other.shape.is_sphere();
        if !has_faces || self.add_faces(other, normal, found) > gap + 0.25 * self.skin {
            found.add(ContactPoint { arm: point, normal, gap });
        }
        now.gap
    }

    /// Returns the least gap among the points.
    #[inline]
    fn add_faces(&self, other: &PlacedConvex, normal: Vec3A, found: &mut Candidates) -> f32 {
        let mut least = f32::MAX;
        overlap(&mut self.own.face(-normal), &mut other.face(normal), normal, 0.25 * self.skin, |arm, gap| {
            least = least.min(gap);
            if gap < self.margin {
                found.add(ContactPoint { arm, normal, gap });
            }
        });
        least
    }
}
