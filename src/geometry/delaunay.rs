//! Delaunay triangulation over (x, z). Only this file uses spade.
//!
//! Coordinates must be finite and below 1e60; the readers refuse far smaller ones.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::tin::{Tin, place_key};

const IN_RANGE: &str = "coordinates are checked before they are triangulated";

#[derive(Clone, Copy)]
struct DelaunayVertex(DVec3);

impl DelaunayVertex {
    fn new(point: DVec3) -> Self {
        // spade refuses coordinates so small that its predicates would underflow.
        let Point2 { x, y: z } = spade::mitigate_underflow(Point2::new(point.x, point.z));
        Self(DVec3::new(x, point.y, z))
    }
}

impl HasPosition for DelaunayVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0.x, self.0.z)
    }
}

/// Triangulates the convex hull of `points`, in no useful order. Points in a line give no triangles.
pub fn triangulate(points: Vec<DVec3>) -> Tin {
    let sites = points.into_iter().map(DelaunayVertex::new).collect();
    tin_of(DelaunayTriangulation::<DelaunayVertex>::bulk_load(sites).expect(IN_RANGE))
}

/// The constrained Delaunay triangulation of distinct `points`. `edges` are inserted in order, and one that would cross
/// an earlier one is left out.
pub fn triangulate_around(points: &[DVec3], edges: &[[u32; 2]]) -> Tin {
    let sites = points.iter().copied().map(DelaunayVertex::new).collect();
    let mut mesh = ConstrainedDelaunayTriangulation::<DelaunayVertex>::bulk_load(sites).expect(IN_RANGE);
    // Loading reorders the vertices.
    let by_place: FxHashMap<_, _> = mesh.vertices().map(|vertex| (place_key(vertex.data().0), vertex.fix())).collect();
    let handles: Vec<_> = points.iter().map(|&point| by_place[&place_key(DelaunayVertex::new(point).0)]).collect();
    for edge in edges {
        let [from, to] = edge.map(|end| handles[end as usize]);
        if from != to {
            mesh.try_add_constraint(from, to);
        }
    }
    tin_of(mesh)
}

/// An incremental triangulation, whose points are numbered in the order of insertion.
#[derive(Default)]
pub struct IncrementalDelaunay(DelaunayTriangulation<DelaunayVertex>);

impl IncrementalDelaunay {
    /// Inserts a point, quickly if it is near the last one. Returns false if its position was taken.
    pub fn insert(&mut self, point: DVec3) -> bool {
        let count = self.0.num_vertices();
        self.0.insert(DelaunayVertex::new(point)).expect(IN_RANGE).index() == count
    }

    /// Triangles are numbered below this. A triangle keeps its number for as long as it lasts.
    pub fn triangle_numbers(&self) -> usize {
        self.0.num_all_faces()
    }

    /// The number and corners of each triangle that was made since there were `count` points.
    pub fn triangles_since(&self, count: usize) -> impl Iterator<Item = (usize, [usize; 3])> {
        (count..self.0.num_vertices()).flat_map(move |newest| {
            self.0.vertex(FixedVertexHandle::from_index(newest)).out_edges().filter_map(move |edge| {
                let face = edge.face().as_inner()?;
                let corners = face.vertices().map(|vertex| vertex.fix().index());
                corners.iter().all(|&corner| corner <= newest).then(|| (face.fix().index(), corners))
            })
        })
    }

    pub fn finish(self) -> Tin {
        tin_of(self.0)
    }
}

fn tin_of(mesh: impl Triangulation<Vertex = DelaunayVertex> + Sync) -> Tin {
    // Nearly every corner is a cache miss, so threads are used to overlap the waits.
    let faces: Vec<_> = mesh.fixed_inner_faces().collect();
    let corners = |face| mesh.face(face).vertices().map(|vertex| vertex.fix().index() as u32);
    let triangles = faces.into_par_iter().map(corners).collect();
    Tin { points: mesh.vertices().map(|vertex| vertex.data().0).collect(), triangles }
}
