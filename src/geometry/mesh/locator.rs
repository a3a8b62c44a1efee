//! Closest-point queries on a mesh.

use glam::Vec3A;

use super::{Bounds, Bvh, Mesh, blend, nearest_on_triangle};

/// A mesh with a BVH over its triangles.
pub struct MeshBvh<'a> {
    pub mesh: &'a Mesh,
    pub tree: Bvh,
    /// The unit normal of each triangle, or zero.
    pub normals: Vec<Vec3A>,
}

/// The closest point on a mesh to a query point.
#[derive(Clone, Copy, Debug)]
pub struct ClosestMeshPoint {
    pub face: u32,
    pub point: Vec3A,
    /// The distance from the query point.
    pub distance: f32,
}

impl<'a> MeshBvh<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let tree = Bvh::new(mesh.triangles.len(), |face| Bounds::of(mesh.face(face)));
        let normal = |&triangle| mesh.vector_area(triangle).normalize_or_zero().as_vec3a();
        Self { mesh, tree, normals: mesh.triangles.iter().map(normal).collect() }
    }

    /// The nearest point within `radius` on any face that is `allowed`.
    #[inline]
    pub fn nearest_where(&self, point: Vec3A, radius: f32, allowed: impl Fn(u32) -> bool) -> Option<ClosestMeshPoint> {
        let mut best: Option<ClosestMeshPoint> = None;
        self.tree.nearest(point, radius, |face| {
            let corners = self.mesh.face(face);
            // No point of a face is nearer than its plane, which is much quicker to measure to.
            let limit = best.map_or(radius, |best| best.distance);
            if self.normals[face as usize].dot(point - corners[0]).abs() >= limit || !allowed(face) {
                return f32::INFINITY;
            }
            let foot = blend(corners, nearest_on_triangle(point, corners));
            let squared = foot.distance_squared(point);
            if squared < limit * limit {
                best = Some(ClosestMeshPoint { face, point: foot, distance: squared.sqrt() });
            }
            squared
        });
        best
    }

    pub fn nearest_within(&self, point: Vec3A, radius: f32) -> Option<ClosestMeshPoint> {
        self.nearest_where(point, radius, |_| true)
    }

    /// The nearest point, or the mesh's first corner if all are too far for their distances to be squared.
    pub fn nearest(&self, point: Vec3A) -> ClosestMeshPoint {
        let first = || ClosestMeshPoint { face: 0, point: self.mesh.face(0)[0], distance: f32::INFINITY };
        self.nearest_within(point, f32::INFINITY).unwrap_or_else(first)
    }

    /// The signed distance of `point` from the mesh: positive in front.
    pub fn height(&self, point: Vec3A) -> f32 {
        let foot = self.nearest(point);
        foot.distance.copysign(self.normals[foot.face as usize].dot(point - foot.point))
    }
}
