//! The surface of a rope: rings about evenly spaced points of a path.

use std::f32::consts::TAU;

use glam::{Quat, Vec3};

use super::{Mesh, MeshModel};

/// The vertices of a ring.
const RING: usize = 8;
/// Rings are about so many diameters apart. Closer ones would meet on the inside of a tight bend.
const RING_SPACING: f32 = 1.5;
/// How far the ring at a cut end lies back, in radii. A tip stands out by half of one.
const CUT_BACK: f32 = 0.65;
/// The segments that a rope has by itself.
const SEGMENTS: [usize; 2] = [2, 200];

#[derive(Clone, Debug, PartialEq)]
pub struct Tube {
    /// The centre of each ring, and its axes, of which x runs along the path. They do not twist about it.
    pub rings: Vec<(Vec3, Quat)>,
    /// Of the path, in m.
    pub length: f32,
    pub diameter: f32,
}

impl Tube {
    /// With about so many vertices, if that is given. The path must have a length.
    pub fn along(path: &[Vec3], diameter: f32, vertices: Option<usize>) -> Self {
        let mut ways = vec![0.0];
        for pair in path.windows(2) {
            ways.push(ways[ways.len() - 1] + pair[0].distance(pair[1]));
        }
        let length = ways[ways.len() - 1];
        let by_itself = ((length / (RING_SPACING * diameter)).round() as usize).clamp(SEGMENTS[0], SEGMENTS[1]);
        let segments = vertices.map_or(by_itself, |count| (count / RING).max(SEGMENTS[0] + 1) - 1);
        let center = |ring: usize| {
            let way = length * ring.min(segments) as f32 / segments as f32;
            let next = ways.partition_point(|&own| own < way).clamp(1, path.len() - 1);
            path[next - 1]
                .lerp(path[next], (way - ways[next - 1]) / (ways[next] - ways[next - 1]).max(f32::MIN_POSITIVE))
        };
        let mut axes = Quat::IDENTITY;
        let ring = |ring: usize| {
            let tangent = (center(ring + 1) - center(ring.saturating_sub(1))).normalize_or(axes * Vec3::X);
            axes = (Quat::from_rotation_arc(axes * Vec3::X, tangent) * axes).normalize();
            (center(ring), axes)
        };
        Self { rings: (0..=segments).map(ring).collect(), length, diameter }
    }

    pub fn vertex_count(&self) -> usize {
        RING * self.rings.len() + 2
    }

    /// The ring that a vertex of the model belongs to.
    pub fn ring_of(&self, vertex: usize) -> usize {
        (vertex.saturating_sub(1) / RING).min(self.rings.len() - 1)
    }

    /// The mesh of [`Self::model`]. Where its start or its end `is_cut`, that lies back from its ring's centre, and so
    /// clear of the other side of the cut.
    pub fn with_cut_ends(&self, is_cut: [bool; 2]) -> Mesh {
        let (mut mesh, last, radius) = (self.model().mesh, self.rings.len() - 1, 0.5 * self.diameter);
        let back = (CUT_BACK * radius).min(0.4 * self.length / last as f32);
        for (vertex, position) in mesh.positions.iter_mut().enumerate() {
            let ring = self.ring_of(vertex);
            let Some(side) = [0, last].iter().position(|&end| end == ring).filter(|&side| is_cut[side]) else {
                continue;
            };
            let (center, axes) = self.rings[ring];
            let outward = axes * Vec3::X * if side == 0 { -1.0 } else { 1.0 };
            let height = (*position - center).dot(outward);
            *position += outward * (back * (height / (CUT_BACK * radius) - 1.0) - height);
        }
        mesh
    }

    /// Its first vertex is the tip at the start of the path, and its last the tip at the end.
    pub fn model(&self) -> MeshModel {
        let (radius, last) = (0.5 * self.diameter, self.rings.len() - 1);
        let tip = |ring: usize, way: f32| (ring, self.rings[ring].1 * Vec3::X * way);
        let around = (0..RING * self.rings.len()).map(|vertex| {
            let (sine, cosine) = (TAU * (vertex % RING) as f32 / RING as f32).sin_cos();
            (vertex / RING, self.rings[vertex / RING].1 * Vec3::new(0.0, cosine, sine))
        });
        let vertices: Vec<_> = [tip(0, -0.5)].into_iter().chain(around).chain([tip(last, 0.5)]).collect();
        let at = |ring: usize, step: usize| (1 + ring * RING + step % RING) as u32;
        let mut triangles = Vec::new();
        for step in 0..RING {
            triangles.push([0, at(0, step + 1), at(0, step)]);
            triangles.push([vertices.len() as u32 - 1, at(last, step), at(last, step + 1)]);
            for ring in 0..last {
                triangles.push([at(ring, step), at(ring, step + 1), at(ring + 1, step + 1)]);
                triangles.push([at(ring, step), at(ring + 1, step + 1), at(ring + 1, step)]);
            }
        }
        let normals = triangles.iter().map(|face| face.map(|vertex| vertices[vertex as usize].1.normalize())).collect();
        let positions = vertices.iter().map(|&(ring, outward)| self.rings[ring].0 + outward * radius).collect();
        MeshModel { normals, ..Mesh { positions, triangles }.into() }
    }
}
