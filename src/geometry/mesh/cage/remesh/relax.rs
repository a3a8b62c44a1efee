//! Tangential relaxation of vertices, and their projection onto the target.

use glam::Vec3A;
use rayon::prelude::*;

use super::Remesher;
use super::editable::Role;
use crate::geometry::mesh::cage::quality::cross;
use crate::geometry::mesh::locator::MeshBvh;

/// A bulge that stands out by more than this fraction of an edge gets a vertex of its own.
const BULGE: f32 = 0.25;

impl Remesher<'_> {
    /// Slides each vertex towards the centre of its triangles, which evens out their areas.
    pub fn relax(&mut self) {
        let editable = &self.editable;
        let relaxed = |&vertex: &u32| {
            let (point, normal, role) = (editable.point(vertex), editable.vertex_normal(vertex), editable.role(vertex));
            let step = match (role, editable.creases(vertex)) {
                (Role::Crease, &[before, after]) => {
                    let along = (editable.point(after) - editable.point(before)).normalize_or_zero();
                    0.7 * along * along.dot(editable.point(before).midpoint(editable.point(after)) - point)
                }
                (Role::Free, _) => {
                    let (mut moment, mut total) = (Vec3A::ZERO, f32::MIN_POSITIVE);
                    for [p, q] in editable.rim(vertex).map(|rim| rim.map(|end| editable.point(end) - point)) {
                        let area = p.cross(q).length();
                        (moment, total) = (moment + area * (p + q), total + area);
                    }
                    let step = 0.45 * moment / total;
                    step - normal * step.dot(normal)
                }
                _ => return point,
            };
            self.target.project(point + step, normal, role)
        };
        let vertices = editable.vertices();
        let points: Vec<_> = vertices.par_iter().with_min_len(256).map(relaxed).collect();
        for (vertex, point) in vertices.into_iter().zip(points) {
            self.editable.points[vertex as usize] = point;
        }
    }

    /// Moves a vertex to the top of each bulge that the mesh cuts off, and holds it there.
    pub fn reach_for_tips(&mut self) {
        let (mesh, vertices) = (self.editable.to_mesh(), self.editable.vertices());
        let surface = MeshBvh::new(&mesh);
        let missed = |&landmark: &Vec3A| {
            if surface.nearest_within(landmark, BULGE * self.edge).is_some() {
                return None;
            }
            let foot = surface.nearest(landmark);
            let corners = mesh.triangles[foot.face as usize].map(|corner| vertices[corner as usize]);
            let away = |&corner: &u32| self.editable.point(corner).distance(landmark).to_bits();
            let nearest = corners.into_iter().min_by_key(away)?;
            let outside = surface.normals[foot.face as usize].dot(landmark - foot.point) > 0.0;
            (outside && foot.distance < 1.5 * self.edge).then_some((foot.distance, nearest, landmark))
        };
        let mut bulges: Vec<_> = self.target.landmarks.par_iter().with_min_len(256).filter_map(missed).collect();
        bulges.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut settled = vec![false; self.editable.points.len()];
        for (_, vertex, landmark) in bulges {
            if !std::mem::replace(&mut settled[vertex as usize], true) && self.editable.role(vertex) <= Role::Tip {
                for [neighbour, _] in self.editable.rim(vertex) {
                    settled[neighbour as usize] = true;
                }
                (self.editable.points[vertex as usize], self.editable.roles[vertex as usize]) = (landmark, Role::Tip);
            }
        }
    }

    /// Flat triangles with their corners on a curved surface lie to one side of it. This lifts each vertex
    /// by the mean gap around it, so that the mesh straddles the target and has its volume.
    pub fn straddle(&mut self) {
        let editable = &self.editable;
        let lifted = |&vertex: &u32| {
            let (mut gap, mut total) = (0.0, f32::MIN_POSITIVE);
            for corners in editable.rim(vertex).map(|[p, q]| editable.corners([vertex, p, q])) {
                let (center, normal) = (corners.iter().sum::<Vec3A>() / 3.0, cross(corners));
                gap += (self.target.project(center, normal, Role::Free) - center).dot(normal);
                total += normal.length();
            }
            // Under a paraboloid, a triangle's mean gap is 3/4 of that at its centre.
            editable.point(vertex) + 0.75 * gap / total * editable.vertex_normal(vertex)
        };
        let mut vertices = editable.vertices();
        vertices.retain(|&vertex| editable.role(vertex) == Role::Free);
        let points: Vec<_> = vertices.par_iter().with_min_len(256).map(lifted).collect();
        for (vertex, point) in vertices.into_iter().zip(points) {
            _ = self.move_if_sound(vertex, point);
        }
    }
}
