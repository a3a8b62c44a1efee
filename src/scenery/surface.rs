//! Triangles with normals and UVs.

use std::f32::consts::TAU;
use std::sync::{Arc, LazyLock};

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec2, Vec3};

use crate::geometry::mesh::{Bounds, triangulate};

/// A triangle that is thinner than this, in m, is left out.
const SLIVER: f32 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct SceneryVertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// In m. `u` runs along a road or a wall, and `v` across the one and up the other.
    pub uv: Vec2,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SceneryMesh {
    pub vertices: Vec<SceneryVertex>,
    /// Anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// The cube of side 1 about the origin: a brick, a plank or a shingle, as it is scaled.
pub static BLOCK: LazyLock<Arc<SceneryMesh>> = LazyLock::new(|| {
    let mut block = SceneryMesh::default();
    for normal in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let up = if normal.y == 0.0 { Vec3::Y } else { Vec3::Z * -normal.y };
        let uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        let corners = uvs.map(|uv| 0.5 * normal + (uv.x - 0.5) * up.cross(normal) + (uv.y - 0.5) * up);
        block.add_polygon(&corners, |corner, _| uvs[corner]);
    }
    Arc::new(block)
});

/// A cylinder that fits [`BLOCK`], along Y.
pub static ROD: LazyLock<Arc<SceneryMesh>> = LazyLock::new(|| Arc::new(SceneryMesh::cylinder(8)));
/// A [`ROD`] with more sides, for things that are thick enough to show them.
pub static COLUMN: LazyLock<Arc<SceneryMesh>> = LazyLock::new(|| Arc::new(SceneryMesh::cylinder(20)));

/// Twice the vector area.
pub fn area_of(corners: &[Vec3]) -> Vec3 {
    corners[1..].windows(2).map(|pair| (pair[0] - corners[0]).cross(pair[1] - corners[0])).sum()
}

/// The triangles of a flat polygon, as indices into it. Slivers are left out.
pub fn triangles_of(corners: &[Vec3], mut emit: impl FnMut([usize; 3])) {
    let normal = area_of(corners).normalize_or_zero();
    let is_sound = |triangle: [usize; 3]| {
        let [a, b, c] = triangle.map(|corner| corners[corner]);
        let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        (b - a).cross(c - a).dot(normal) > SLIVER * longest
    };
    if corners.len() == 4 && is_sound([0, 1, 2]) && is_sound([0, 2, 3]) {
        emit([0, 1, 2]);
        emit([0, 2, 3]);
        return;
    }
    triangulate(
        corners.len(),
        |corner| corners[corner],
        |triangle| {
            if is_sound(triangle) {
                emit(triangle);
            }
        },
    );
}

/// The UV of a point on a face that has none of its own: level and upright on a wall, and the plan on a floor.
pub fn planar_uv(point: Vec3, normal: Vec3) -> Vec2 {
    match Vec3::Y.cross(normal).normalize_and_length() {
        (along, sine) if sine > 0.1 => Vec2::new(point.dot(along), point.y / sine),
        _ => Vec2::new(point.x, -point.z),
    }
}

impl SceneryMesh {
    /// It is shaded flat. `uv` is given the index of a corner and the normal.
    pub fn add_polygon(&mut self, corners: &[Vec3], uv: impl Fn(usize, Vec3) -> Vec2) {
        let (first, before) = (self.vertices.len(), self.triangles.len());
        triangles_of(corners, |triangle| self.triangles.push(triangle.map(|corner| (first + corner) as u32)));
        if self.triangles.len() > before {
            let normal = area_of(corners).normalize();
            let vertex = |(corner, &position)| SceneryVertex { position, normal, uv: uv(corner, normal) };
            self.vertices.extend(corners.iter().enumerate().map(vertex));
        }
    }

    fn cylinder(sides: u32) -> Self {
        let mut cylinder = Self::default();
        let out = |side: u32| Vec2::from_angle(-TAU * (side % sides) as f32 / sides as f32).extend(0.0);
        let out = |side: u32| Vec3::new(out(side).x, 0.0, out(side).y);
        for (side, y) in (0..=sides).flat_map(|side| [(side, -0.5), (side, 0.5)]) {
            let uv = Vec2::new(side as f32 / sides as f32, y + 0.5);
            cylinder.vertices.push(SceneryVertex { position: (0.5 * out(side)).with_y(y), normal: out(side), uv });
        }
        let quad = |first: u32| [[first, first + 2, first + 3], [first, first + 3, first + 1]];
        cylinder.triangles.extend((0..sides).flat_map(|side| quad(2 * side)));
        for y in [-0.5, 0.5] {
            let rim = (0..sides).map(|side| (0.5 * out(if y > 0.0 { side } else { sides - side })).with_y(y));
            let rim: Vec<_> = rim.collect();
            cylinder.add_polygon(&rim, |corner, normal| planar_uv(rim[corner], normal) + 0.5);
        }
        cylinder
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.vertices.iter().map(|vertex| vertex.position))
    }

    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> + '_ {
        self.triangles.iter().map(|triangle| triangle.map(|corner| self.vertices[corner as usize].position))
    }

    /// Adds a copy of `other`, with each vertex changed.
    pub fn add(&mut self, other: &Self, change: impl Fn(SceneryVertex) -> SceneryVertex) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(other.vertices.iter().copied().map(change));
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|corner| first + corner)));
    }

    /// `transform` must not mirror.
    pub fn add_moved(&mut self, other: &Self, transform: Affine3A) {
        let turn = transform.matrix3.inverse().transpose();
        self.add(other, |SceneryVertex { position, normal, uv }| SceneryVertex {
            position: transform.transform_point3(position),
            normal: (turn * normal).normalize_or(Vec3::Y),
            uv,
        });
    }

    /// Cut where it crosses each of the planes at these `x`, which rise, so that it can bend there.
    pub fn sliced(&self, planes: &[f32]) -> Self {
        let mut sliced = Self::default();
        let mut add = |polygon: &[SceneryVertex]| {
            let (first, corners) =
                (sliced.vertices.len(), polygon.iter().map(|vertex| vertex.position).collect::<Vec<_>>());
            if corners.len() > 2 {
                triangles_of(&corners, |triangle| {
                    sliced.triangles.push(triangle.map(|corner| (first + corner) as u32))
                });
                sliced.vertices.extend(polygon);
            }
        };
        for triangle in &self.triangles {
            let mut rest = triangle.map(|corner| self.vertices[corner as usize]).to_vec();
            let Bounds { min, max } = Bounds::of(rest.iter().map(|vertex| vertex.position));
            for &x in planes.iter().filter(|&&x| min.x < x && x < max.x) {
                let [before, after] = [-1.0, 1.0].map(|side| clipped(&rest, x, side));
                add(&before);
                rest = after;
            }
            add(&rest);
        }
        sliced
    }
}

/// The part of a convex polygon on one `side` of a plane of x.
fn clipped(polygon: &[SceneryVertex], x: f32, side: f32) -> Vec<SceneryVertex> {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [start, end] = [from, to].map(|vertex| side * (vertex.position.x - x));
        if start >= 0.0 {
            kept.push(*from);
        }
        if start * end < 0.0 {
            let share = start / (start - end);
            let normal = from.normal.lerp(to.normal, share).normalize_or(from.normal);
            kept.push(SceneryVertex {
                position: from.position.lerp(to.position, share),
                normal,
                uv: from.uv.lerp(to.uv, share),
            });
        }
    }
    kept
}
