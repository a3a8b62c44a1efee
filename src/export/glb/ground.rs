//! The terrain in an animation. Its mesh changes as it goes, and glTF's may not. So the last mesh is the one that is
//! written, and each of its vertices is given the heights that the surface had there.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::document::Document;
use super::morph::Morph;
use crate::base::error::Result;
use crate::export::piece::ExportMesh;
use crate::geometry::mesh::{Bounds, Bvh, vertex_normals};
use crate::geometry::terrain::Terrain;
use crate::physics::sand::Sand;

/// The least time between two poses, in seconds. Each is about as large as a fine body's.
const INTERVAL: f32 = 0.06;

pub(super) struct GroundLog {
    first: Terrain,
    /// The faces that have changed by each time.
    changes: Vec<(f32, Vec<[Vec3; 3]>)>,
    /// The versions of the terrain's vertex and face change logs at the last frame.
    seen: [u64; 2],
}

impl GroundLog {
    pub fn new(terrain: &Terrain) -> Self {
        Self { first: terrain.clone(), changes: Vec::new(), seen: [terrain.touched.now(), terrain.net.rewired.now()] }
    }

    pub fn note(&mut self, time: f32, terrain: &Terrain) {
        if self.changes.last().is_some_and(|last| time < last.0 + INTERVAL) {
            return;
        }
        let net = &terrain.net;
        let [vertices_seen, faces_seen] = std::mem::replace(&mut self.seen, [terrain.touched.now(), net.rewired.now()]);
        let around = terrain
            .touched
            .since(vertices_seen)
            .filter(|&vertex| net.has_vertex(vertex))
            .flat_map(|vertex| net.fan(vertex));
        let mut faces: Vec<_> = around
            .map(|edge| edge.face())
            .chain(net.rewired.since(faces_seen).filter(|&face| net.has_face(face)))
            .collect();
        faces.sort_unstable();
        faces.dedup();
        let corners = |face: u32| terrain.face_points(face).map(|point| point.position().as_vec3());
        self.changes.push((time, faces.into_iter().map(corners).collect()));
    }

    /// `sand` is as it is at the `end`.
    pub fn into_morph(self, document: &mut Document, sand: &Sand, end: f32) -> Result<Morph> {
        let (last, mut piece) = (ExportMesh::of_terrain(sand), ExportMesh::of_terrain(sand));
        for position in &mut piece.positions {
            position.y = self
                .first
                .height(self.first.clamp(position.xz().as_dvec2()))
                .map_or(position.y, |height| height as f32);
        }
        piece.normals = vertex_normals(&piece.positions, &piece.drawn.triangles);
        let mut morph = Morph::new(document, &piece)?;
        let flat = |point: Vec3| point.with_y(0.0);
        let tree = Bvh::new(piece.positions.len(), |vertex| Bounds::of([flat(piece.positions[vertex as usize])]));
        for (time, faces) in self.changes.iter().filter(|change| change.0 < end) {
            for corners in faces {
                let region = Bounds::of(corners.map(flat));
                let lift = |vertex: u32| {
                    let position = &mut piece.positions[vertex as usize];
                    position.y = height_in(corners, position.xz()).unwrap_or(position.y);
                };
                tree.visit(|bounds| bounds.overlaps(&region), lift);
            }
            if !faces.is_empty() {
                piece.normals = vertex_normals(&piece.positions, &piece.drawn.triangles);
            }
            morph.add_key(document, *time, &piece)?;
        }
        morph.add_key(document, end, &last).map(|()| morph)
    }
}

/// `None` outside the triangle's plan.
fn height_in(&[a, b, c]: &[Vec3; 3], at: Vec2) -> Option<f32> {
    let area = |from: Vec3, to: Vec3| (from.xz() - at).perp_dot(to.xz() - at);
    let areas = Vec3::new(area(b, c), area(c, a), area(a, b));
    let weights = areas / areas.element_sum();
    weights.cmpge(Vec3::splat(-1e-4)).all().then(|| weights.dot(Vec3::new(a.y, b.y, c.y)))
}
