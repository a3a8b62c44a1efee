//! The shape that remeshing must keep: a surface, and the creases on it.

use glam::Vec3A;
use rustc_hash::FxHashSet;

use super::editable::{EditableMesh, Role};
use crate::geometry::mesh::groups::UnionFind;
use crate::geometry::mesh::locator::MeshBvh;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::mesh::{Bounds, Bvh, nearest_on_segment};

/// The cosine of 40°. Faces that meet at more make a crease, and a crease that turns by more has a corner.
const SHARP: f32 = 0.766;

/// Which edges the new mesh must run along.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Outline,
    OutlineAndCreases,
}

pub struct Target<'a> {
    pub surface: &'a MeshBvh<'a>,
    creases: Vec<[u32; 2]>,
    crease_tree: Bvh,
    /// Vertices of the surface, thinned out to a few for each new one.
    pub landmarks: Vec<Vec3A>,
    /// The edge length that is aimed at.
    edge: f32,
}

impl<'a> Target<'a> {
    pub fn new(surface: &'a MeshBvh<'a>, keep: Keep, edge: f32) -> Self {
        let mesh = surface.mesh;
        let creases = find_creases(surface, keep, edge);
        let ends = |crease: u32| creases[crease as usize].map(|vertex| mesh.positions[vertex as usize]);
        let crease_tree = Bvh::new(creases.len(), |crease| Bounds::of(ends(crease)));
        let mut cells = FxHashSet::default();
        let points = mesh.positions.iter().map(|&point| Vec3A::from(point));
        let landmarks = points.filter(|point| cells.insert((point * 3.0 / edge).floor().as_ivec3())).collect();
        Self { surface, creases, crease_tree, landmarks, edge }
    }

    /// The surface itself, ready for editing.
    pub fn editable(&self) -> EditableMesh {
        let mut editable = EditableMesh::new(self.surface.mesh, &self.creases);
        for &vertex in self.creases.as_flattened() {
            if let [before, after] = *editable.creases(vertex) {
                let heading = |from, to| (editable.point(to) - editable.point(from)).normalize_or_zero();
                if heading(before, vertex).dot(heading(vertex, after)) < SHARP {
                    editable.roles[vertex as usize] = Role::Corner;
                }
            }
        }
        editable
    }

    /// The nearest place for a vertex with this role. Its `normal` keeps it on its own side of a thin part.
    pub fn project(&self, point: Vec3A, normal: Vec3A, role: Role) -> Vec3A {
        if role >= Role::Crease {
            let on = |crease: u32| {
                let [a, b] = self.creases[crease as usize].map(|end| self.surface.mesh.positions[end as usize].into());
                Vec3A::lerp(a, b, nearest_on_segment(point, a, b))
            };
            let found = self.crease_tree.nearest(point, f32::INFINITY, |crease| on(crease).distance_squared(point));
            return found.map_or(point, |(crease, _)| on(crease));
        }
        let facing = |face: u32| self.surface.normals[face as usize].dot(normal) >= 0.0;
        self.surface.nearest_where(point, 0.6 * self.edge, facing).unwrap_or_else(|| self.surface.nearest(point)).point
    }
}

fn find_creases(surface: &MeshBvh, keep: Keep, edge: f32) -> Vec<[u32; 2]> {
    let mesh = surface.mesh;
    let normal = |side: u32| surface.normals[side as usize / 3];
    let (mut outline, mut creases) = (Vec::new(), Vec::new());
    for (side, twin) in (0..).zip(topology::twins(mesh.positions.len(), &mesh.triangles)) {
        if twin == NONE {
            outline.push(topology::ends(&mesh.triangles, side));
        } else if keep == Keep::OutlineAndCreases && side < twin && normal(side).dot(normal(twin)) < SHARP {
            creases.push(topology::ends(&mesh.triangles, side));
        }
    }
    // A network of creases that is only a few new edges long is noise, or a detail too small to keep.
    let mut networks = UnionFind::new(mesh.positions.len());
    for &[a, b] in &creases {
        _ = networks.join(a, b);
    }
    let mut lengths = vec![0.0; mesh.positions.len()];
    for &[a, b] in &creases {
        lengths[networks.find(a) as usize] += mesh.positions[a as usize].distance(mesh.positions[b as usize]);
    }
    creases.retain(|&[a, _]| lengths[networks.find(a) as usize] > 2.5 * edge);
    [outline, creases].concat()
}
