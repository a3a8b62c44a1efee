//! Areas in plan: shrinking them, and covering them with triangles.

use glam::{DVec3, Vec3, Vec3Swizzles};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::mesh::float::outline::offset::OutlineOffset;
use i_overlay::mesh::float::style::{LineJoin, OutlineStyle};
use rustc_hash::FxHashMap;

use crate::geometry::delaunay::triangulate_around;

/// Closed loops, each with the outside on its right.
pub type Loops = Vec<Vec<Vec3>>;

pub struct Outline {
    origin: Vec3,
    /// As x and −z from the origin, in which anticlockwise is what it is from above.
    shapes: Vec<Vec<Vec<[f64; 2]>>>,
}

pub fn sides(corners: &[Vec3]) -> impl Iterator<Item = [Vec3; 2]> + '_ {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// Whether the loops enclose a point in plan.
pub fn encloses(loops: &[Vec<Vec3>], point: Vec3) -> bool {
    let crosses = |&[a, b]: &[Vec3; 2]| {
        (a.z > point.z) != (b.z > point.z) && point.x < a.x + (b.x - a.x) * (point.z - a.z) / (b.z - a.z)
    };
    loops.iter().flat_map(|corners| sides(corners)).filter(crosses).count() % 2 == 1
}

impl Outline {
    /// The corners may run either way.
    pub fn new(corners: &[Vec3]) -> Self {
        let origin = corners[0];
        let flat: Vec<_> = corners.iter().map(|&at| [f64::from(at.x - origin.x), f64::from(origin.z - at.z)]).collect();
        Self { origin, shapes: flat.simplify_shape(FillRule::EvenOdd) }
    }

    /// Whether it is one area with no hole, as it is unless its corners cross over.
    pub fn is_simple(&self) -> bool {
        matches!(&self.shapes[..], [only] if only.len() == 1)
    }

    /// What is left at the height `y` when every side has moved in by `inset`, or out if that is negative.
    pub fn shrunk(&self, inset: f32, y: f32) -> Loops {
        let shapes = match inset == 0.0 {
            true => self.shapes.clone(),
            false => self.shapes.outline(&OutlineStyle::new(-f64::from(inset)).line_join(LineJoin::Miter(0.3))),
        };
        let corner = |&[x, north]: &[f64; 2]| Vec3::new(self.origin.x + x as f32, y, self.origin.z - north as f32);
        shapes.iter().flatten().map(|corners| corners.iter().map(corner).collect()).collect()
    }

    /// Just under the inset at which nothing is left.
    pub fn depth(&self) -> f32 {
        let farthest =
            self.shapes.iter().flatten().flatten().map(|&[x, north]| x.hypot(north) as f32).fold(0.0, f32::max);
        let (mut some, mut none) = (0.0, farthest);
        for _ in 0..11 {
            let middle = 0.5 * (some + none);
            *if self.shrunk(middle, 0.0).is_empty() { &mut none } else { &mut some } = middle;
        }
        0.995 * some
    }
}

/// Triangles that face up and cover the `outer` loops. They follow the `inner` ones too, which may be single points.
pub fn cover(outer: &[Vec<Vec3>], inner: &[Vec<Vec3>]) -> Vec<[Vec3; 3]> {
    let (mut points, mut known, mut edges) = (Vec::<DVec3>::new(), FxHashMap::default(), Vec::new());
    for ends in outer.iter().chain(inner).flat_map(|corners| sides(corners)) {
        edges.push(ends.map(|end| {
            *known.entry((end.xz() + 0.0).to_array().map(f32::to_bits)).or_insert_with(|| {
                points.push(end.as_dvec3());
                points.len() as u32 - 1
            })
        }));
    }
    let tin = triangulate_around(&points, &edges);
    let triangles = tin.triangles.iter().map(|&[a, b, c]| [a, c, b].map(|at| tin.points[at as usize].as_vec3()));
    triangles.filter(|corners| encloses(outer, corners.iter().sum::<Vec3>() / 3.0)).collect()
}
