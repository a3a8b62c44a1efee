//! Delaunay triangulation over (x, z). Only this file knows spade.
//!
//! Coordinates must be finite and below 1e60; the readers refuse far smaller ones.

use glam::DVec3;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::Tin;

const IN_RANGE: &str = "coordinates are checked before they are triangulated";

#[derive(Clone, Copy)]
struct Site(DVec3);

impl Site {
    fn new(point: DVec3) -> Self {
        // spade refuses coordinates so small that its predicates would underflow.
        let Point2 { x, y: z } = spade::mitigate_underflow(Point2::new(point.x, point.z));
        Self(DVec3::new(x, point.y, z))
    }
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0.x, self.0.z)
    }
}

/// Triangulates the convex hull of `points`, in no useful order. Points in a line give no triangles.
pub fn triangulate(points: Vec<DVec3>) -> Tin {
    let sites = points.into_iter().map(Site::new).collect();
    tin_of(DelaunayTriangulation::<Site>::bulk_load(sites).expect(IN_RANGE))
}

fn tin_of(mesh: impl Triangulation<Vertex = Site>) -> Tin {
    let mut triangles = Vec::with_capacity(mesh.num_inner_faces());
    triangles.extend(mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)));
    Tin { points: mesh.vertices().map(|vertex| vertex.data().0).collect(), triangles }
}
