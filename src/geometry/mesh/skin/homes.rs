//! Each drawn triangle's *home*: the nearest triangle of the cage, with which it goes when the cage tears.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::mesh::groups::Buckets;
use crate::geometry::mesh::locator::MeshBvh;
use crate::geometry::mesh::{Mesh, RenderMesh};

/// Within so many edges, a home that faces the same way is preferred to a nearer one on the back of a thin part.
const FACING_REACH: f32 = 1.0;

/// What all pieces of one skin need of it.
#[derive(Clone, Debug)]
pub(crate) struct Homes {
    /// Each vertex at rest, in the cage's coordinates.
    pub points: Vec<Vec3>,
    /// The number of each triangle of the cage, by its corners.
    pub faces: FxHashMap<[u32; 3], u32>,
    /// The drawn triangles of each.
    pub residents: Buckets,
}

impl Homes {
    pub(super) fn new(cage: &Mesh, drawn: &RenderMesh, points: Vec<Vec3>) -> Self {
        let (surface, reach) = (MeshBvh::new(cage), FACING_REACH * cage.mean_edge());
        let home = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| Vec3A::from(points[drawn.source[corner as usize] as usize]));
            let (center, normal) = ((a + b + c) / 3.0, (b - a).cross(c - a));
            let facing = surface.nearest_where(center, reach, |face| surface.normals[face as usize].dot(normal) > 0.0);
            facing.unwrap_or_else(|| surface.nearest(center)).face
        };
        let homes: Vec<u32> = drawn.triangles.par_iter().map(home).collect();
        let residents = Buckets::new(cage.triangles.len(), homes.iter().copied().zip(0..));
        Self { points, faces: cage.triangles.iter().copied().zip(0..).collect(), residents }
    }
}
