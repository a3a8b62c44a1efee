//! A bare triangle surface.

use glam::{DVec3, Vec3, Vec3A};

use super::{Bounds, topology};

/// Vertices and the triangles between them, counter-clockwise seen from outside.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [Vec3; 3] {
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// Whether it has triangles, and all their corners are finite points of it.
    pub fn is_whole(&self) -> bool {
        !self.triangles.is_empty()
            && self.positions.iter().all(|position| position.is_finite())
            && self.triangles.as_flattened().iter().all(|&corner| (corner as usize) < self.positions.len())
    }

    /// The box around the triangles; unused vertices do not count.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.triangles.iter().flat_map(|&triangle| self.corners(triangle)))
    }

    /// Whether its triangles all hang together. No vertex may be unused.
    pub fn is_one_piece(&self) -> bool {
        super::topology::pieces(self.positions.len(), &self.triangles).1 == 1
    }

    /// Whether its faces' areas cancel as those of a closed surface do. Its vertices need not be welded.
    pub fn is_watertight(&self) -> bool {
        self.triangles.iter().map(|&triangle| self.vector_area(triangle)).sum::<DVec3>().length() < 1e-4 * self.area()
    }

    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|&triangle| self.vector_area(triangle).length()).sum()
    }

    /// The triangle's normal times its area.
    pub(super) fn vector_area(&self, triangle: [u32; 3]) -> DVec3 {
        let [a, b, c] = self.corners(triangle).map(Vec3::as_dvec3);
        0.5 * (b - a).cross(c - a)
    }

    /// The corners of the triangle with this index.
    #[inline]
    pub(super) fn face(&self, index: u32) -> [Vec3A; 3] {
        let [a, b, c] = self.corners(self.triangles[index as usize]);
        [a.into(), b.into(), c.into()]
    }

    /// The mean length of the triangles' sides.
    pub(super) fn mean_edge(&self) -> f32 {
        let perimeter = |[a, b, c]: [Vec3; 3]| f64::from(a.distance(b) + b.distance(c) + c.distance(a));
        let total: f64 = self.triangles.iter().map(|&triangle| perimeter(self.corners(triangle))).sum();
        (total / (3 * self.triangles.len()) as f64) as f32
    }

    /// The connected pieces of a mesh with no unused vertex, numbered as by [`topology::pieces`].
    pub(super) fn pieces(&self) -> Vec<Self> {
        let (piece_of, count) = topology::pieces(self.positions.len(), &self.triangles);
        let mut pieces = vec![Self::default(); count];
        let mut renumbered = Vec::new();
        for (&position, &piece) in self.positions.iter().zip(&piece_of) {
            renumbered.push(pieces[piece as usize].positions.len() as u32);
            pieces[piece as usize].positions.push(position);
        }
        for triangle in &self.triangles {
            let piece = &mut pieces[piece_of[triangle[0] as usize] as usize];
            piece.triangles.push(triangle.map(|vertex| renumbered[vertex as usize]));
        }
        pieces
    }

    pub fn append(&mut self, other: &Self) {
        let first = self.positions.len() as u32;
        self.positions.extend(&other.positions);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)));
    }

    /// The signed volume, which has a meaning only if the surface is closed.
    pub fn volume(&self) -> f64 {
        signed_volume(&self.triangles, |vertex| self.positions[vertex as usize])
    }
}

/// The volume inside closed `triangles`, as a sum of tetrahedra on one of their own corners.
pub fn signed_volume(triangles: &[[u32; 3]], position: impl Fn(u32) -> Vec3) -> f64 {
    let Some(first) = triangles.first() else { return 0.0 };
    let apex = position(first[0]).as_dvec3();
    let sixfold = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| position(vertex).as_dvec3() - apex);
        a.dot(b.cross(c))
    };
    triangles.iter().map(sixfold).sum::<f64>() / 6.0
}
