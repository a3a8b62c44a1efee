//! Colliders, partners and the ground as plain records for the compute shaders, which document the fields.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, Mat3A, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4};

use super::Collider;
pub(crate) use super::response::{ContactMaterial, Tolerances};
pub(crate) use super::shape::ShapeKind;
use crate::geometry::mesh::{Bounds, Bvh};
use crate::geometry::terrain::{NONE, Terrain};
use crate::physics::soft::Body;

/// The sizes of a node and of a triangle in a [packed tree](pack_tree).
pub(crate) const NODE_WORDS: usize = 8;
pub(crate) const TRIANGLE_WORDS: usize = 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ColliderFrame {
    pub to_body: [Vec4; 3],
    pub turned: [Vec4; 3],
    pub pivot: Vec3,
    pub kind: u32,
    pub shift: Vec3,
    pub each_substep: u32,
    pub half: Vec3,
    pub tip_radius: f32,
    pub tolerances: Tolerances,
    pub material: ContactMaterial,
    pub tree: u32,
    pub ridges: u32,
    pub tips: u32,
    pub ridge_tree: u32,
    pub tip_tree: u32,
    pub padding: [u32; 2],
}

/// The side of a [`Station`]'s cells, in m. Two may be 130,000 km apart.
pub(crate) const STATION_CELL: f64 = 0.0625;

/// A point of the world, finely enough for a small body far from the origin. Its large part is an integer, since a shader's
/// compiler may add floats in any order, as Metal's does, and would then round the small part away.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Station {
    pub cell: IVec3,
    pub padding: u32,
    pub rest: Vec4,
}

impl Station {
    pub fn at(point: DVec3) -> Self {
        let cell = (point / STATION_CELL).round();
        Self { cell: cell.as_ivec3(), padding: 0, rest: (point - cell * STATION_CELL).as_vec3().extend(0.0) }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GroundFrame {
    pub origin: Station,
    pub low: Vec2,
    pub high: Vec2,
    pub tolerances: Tolerances,
    pub material: ContactMaterial,
    pub modulus: f32,
    pub exponent: f32,
    pub density: f32,
    pub face: u32,
    pub face_count: u32,
    pub ceiling: f32,
    pub padding: u32,
}

impl GroundFrame {
    /// The part that tells where the terrain is, seen from `origin`.
    pub fn on(terrain: &Terrain, origin: Vec3) -> Self {
        let from = origin.as_dvec3();
        let [low, high] = terrain.corners().map(|corner| (corner - from.xz()).as_vec2());
        let (face, face_count) = (terrain.locate(from.xz(), NONE).face, terrain.net.face_slots() as u32);
        Self {
            origin: Station::at(from),
            ceiling: (terrain.ceiling() - from.y) as f32,
            low,
            high,
            face,
            face_count,
            ..Self::zeroed()
        }
    }
}

impl ColliderFrame {
    /// The part of a view that never changes. The collider's triangles, ridges and tips are added to `words`,
    /// and its offsets count from the start of those.
    pub fn of_shape(collider: &Collider, words: &mut Vec<u32>) -> Self {
        let (features, tree) = (&collider.features, words.len() as u32);
        let (kind, half, triangles) = collider.shape.packed();
        if let Some((mesh, tree)) = triangles {
            pack_tree(tree, |face| mesh.corners(mesh.triangles[face]).map(Vec3A::from), words);
        }
        let ridges = words.len() as u32;
        add_points(words, features.ridges.iter().flat_map(|ridge| [ridge.ends, ridge.wings]).flatten());
        let tips = words.len() as u32;
        add_points(words, features.tips.iter().copied());
        let ridge_tree = words.len() as u32;
        pack_tree(&features.ridge_tree, |ridge| [0, 1, 1].map(|end| features.ridges[ridge].ends[end]), words);
        let tip_tree = words.len() as u32;
        pack_tree(&features.tip_tree, |tip| [features.tips[tip]; 3], words);
        let (kind, tip_radius) = (kind as u32, features.tip_radius);
        Self { kind, half, tip_radius, tree, ridges, tips, ridge_tree, tip_tree, ..Self::zeroed() }
    }

    /// Completes the view [of the collider's shape](Self::of_shape), for the `h` seconds that begin `start`
    /// seconds into this step.
    pub fn seen_from(&self, body: &Body, collider: &Collider, start: f32, h: f32) -> Self {
        let view = collider.view(body, start, h);
        Self {
            to_body: columns(view.to_body),
            turned: columns(view.turned),
            pivot: view.pivot.into(),
            shift: view.shift.into(),
            tolerances: view.tolerances,
            material: view.material,
            ..*self
        }
    }
}

pub(super) fn columns(matrix: Mat3A) -> [Vec4; 3] {
    [0, 1, 2].map(|column| matrix.col(column).extend(0.0))
}

fn add_points(words: &mut Vec<u32>, points: impl IntoIterator<Item = Vec3A>) {
    words.extend(points.into_iter().flat_map(|point| point.to_array().map(f32::to_bits)));
}

/// In the form that tree.wgsl describes. `triangle` gives an item's corners.
fn pack_tree(tree: &Bvh, triangle: impl Fn(usize) -> [Vec3A; 3], words: &mut Vec<u32>) {
    if tree.depth_first().next().is_none() {
        return words.extend([0, 0, 0, 0, 0, 0, NODE_WORDS as u32, 0]);
    }
    // Where each node above the present one starts.
    let mut open = Vec::new();
    let close = |words: &mut Vec<u32>, open: &mut Vec<usize>, depth: usize| {
        open.drain(depth..).for_each(|start| words[start + 6] = (words.len() - start) as u32);
    };
    for (depth, Bounds { min, max }, faces) in tree.depth_first() {
        close(words, &mut open, depth);
        open.push(words.len());
        add_points(words, [min, max]);
        words.extend([0, faces.len() as u32]);
        for &face in faces {
            add_points(words, triangle(face as usize));
            words.push(face);
        }
    }
    close(words, &mut open, 0);
}
