//! Small machine parts as one mesh: rods, wires, balls and blocks. Their vertex counts do not depend on their places.

use std::f32::consts::{PI, TAU};

use glam::{Quat, Vec2, Vec3};

/// The sides of a rod or a ball, and of a wire.
const SIDES: u32 = 16;
const WIRE_SIDES: u32 = 6;

/// Each list but `triangles` has an entry for each vertex.
#[derive(Clone, Debug, Default)]
pub struct PartsMesh {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    /// sRGB.
    pub colors: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl PartsMesh {
    /// Gives a colour to all that has been added since the last one was given.
    pub fn paint(&mut self, color: Vec3) {
        self.colors.resize(self.positions.len(), color);
    }

    /// A cylinder with flat ends, from `span[0]` to `span[1]` along the x axis of a frame.
    pub fn rod(&mut self, origin: Vec3, axes: Quat, [low, high]: [f32; 2], radius: f32) {
        let profile = [
            (low, 0.0, Vec2::NEG_X),
            (low, radius, Vec2::NEG_X),
            (low, radius, Vec2::Y),
            (high, radius, Vec2::Y),
            (high, radius, Vec2::X),
            (high, 0.0, Vec2::X),
        ];
        for pair in profile.as_chunks::<2>().0 {
            self.rings(
                SIDES,
                pair.iter().map(|&(x, radius, normal)| (origin + x * (axes * Vec3::X), axes, radius, normal)),
            );
        }
    }

    pub fn ball(&mut self, center: Vec3, radius: f32) {
        let rows = SIDES / 2;
        let ring = |row: u32| {
            let normal = Vec2::from_angle(PI * (1.0 - row as f32 / rows as f32));
            (center + radius * normal.x * Vec3::X, Quat::IDENTITY, radius * normal.y, normal)
        };
        self.rings(SIDES, (0..=rows).map(ring));
    }

    /// A cube whose sides are `half` from its centre.
    pub fn block(&mut self, center: Vec3, axes: Quat, half: f32) {
        for face in 0..6 {
            let [normal, u, v] = [0, 1, 2].map(|offset| axes * Vec3::AXES[(face + offset) % 3]);
            let (sign, first) = (if face < 3 { 1.0 } else { -1.0 }, self.positions.len() as u32);
            for [x, y] in [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]] {
                self.positions.push(center + half * (sign * (normal + x * u) + y * v));
                self.normals.push(sign * normal);
            }
            self.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|face| face.map(|corner| first + corner)));
        }
    }

    /// A tube with open ends through some points. The x axis of `axes` is about the way in which it starts.
    pub fn wire(&mut self, path: &[Vec3], mut axes: Quat, radius: f32) {
        let ring = |index: usize| {
            let (ahead, before) = (path[(index + 1).min(path.len() - 1)], path[index.saturating_sub(1)]);
            let last = axes * Vec3::X;
            axes = (Quat::from_rotation_arc(last, (ahead - before).normalize_or(last)) * axes).normalize();
            (path[index], axes, radius, Vec2::Y)
        };
        self.rings(WIRE_SIDES, (0..path.len()).map(ring));
    }

    /// Joins rings in turn. Each has a centre, axes with x through it, a radius, and a normal along x and outward.
    fn rings(&mut self, sides: u32, rings: impl Iterator<Item = (Vec3, Quat, f32, Vec2)>) {
        for (index, (center, axes, radius, normal)) in rings.enumerate() {
            let (first, [x, y, z]) = (self.positions.len() as u32, Vec3::AXES.map(|axis| axes * axis));
            for side in 0..sides {
                let (sine, cosine) = (TAU * side as f32 / sides as f32).sin_cos();
                let outward = cosine * y + sine * z;
                self.positions.push(center + radius * outward);
                self.normals.push((normal.x * x + normal.y * outward).normalize_or(Vec3::Y));
                if index > 0 {
                    let (own, next) = (first + side, first + (side + 1) % sides);
                    self.triangles.extend([[own - sides, next - sides, next], [own - sides, next, own]]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faces_are_wound_as_their_normals_point() {
        let (mut mesh, axes) = (PartsMesh::default(), Quat::from_rotation_z(0.7));
        mesh.rod(Vec3::ONE, axes, [-1.0, 2.0], 0.3);
        mesh.ball(Vec3::ONE, 0.5);
        mesh.block(Vec3::ONE, axes, 0.5);
        mesh.wire(&[Vec3::ZERO, Vec3::X, Vec3::new(2.0, 0.5, 0.0)], axes, 0.1);
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|corner| mesh.positions[corner as usize]);
            assert!((b - a).cross(c - a).dot(mesh.normals[triangle[0] as usize]) > -1e-6, "{triangle:?}");
        }
    }
}
