//! A body as the judges see it.

use squishbox::glam::{DVec3, Vec3};

#[derive(Clone)]
pub struct Surface {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Which of the engine's vertices each position is.
    sources: Vec<u32>,
}

impl Surface {
    /// Keeps only those of an engine's `vertices` that the triangles use.
    pub fn new(vertices: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        let mut sources = triangles.concat();
        sources.sort_unstable();
        sources.dedup();
        let renumber = |vertex| sources.partition_point(|&source| source < vertex) as u32;
        let triangles = triangles.into_iter().map(|triangle| triangle.map(renumber)).collect();
        Self { positions: sources.iter().map(|&source| vertices[source as usize]).collect(), triangles, sources }
    }

    pub fn follow(&mut self, vertices: &[Vec3]) {
        for (position, &source) in self.positions.iter_mut().zip(&self.sources) {
            *position = vertices[source as usize];
        }
    }

    pub fn corners<const N: usize>(&self, element: [u32; N]) -> [Vec3; N] {
        element.map(|vertex| self.positions[vertex as usize])
    }

    pub fn faces(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|&triangle| self.corners(triangle))
    }

    /// Of what it encloses.
    pub fn volume_and_centroid(&self) -> (f32, Vec3) {
        let (mut volume, mut moment) = (0.0, DVec3::ZERO);
        for [a, b, c] in self.faces().map(|face| face.map(|corner| corner.as_dvec3())) {
            let cone = a.cross(b).dot(c) / 6.0;
            (volume, moment) = (volume + cone, moment + cone * (a + b + c) / 4.0);
        }
        (volume as f32, (moment / volume).as_vec3())
    }

    /// The least and the greatest coordinates.
    pub fn bounds(&self) -> [Vec3; 2] {
        bounds(&self.positions)
    }
}

pub fn bounds(points: &[Vec3]) -> [Vec3; 2] {
    points.iter().fold([Vec3::MAX, Vec3::MIN], |[low, high], &point| [low.min(point), high.max(point)])
}

pub fn boxes_meet(a: [Vec3; 2], b: [Vec3; 2]) -> bool {
    a[0].cmple(b[1]).all() && b[0].cmple(a[1]).all()
}
