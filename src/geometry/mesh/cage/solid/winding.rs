//! The generalised winding number: the solid angle that a surface fills, over 4π. It is 1 inside a closed
//! surface and 0 outside, adds up where parts overlap, and passes smoothly from one to the other across a hole.

use std::f32::consts::PI;

use glam::Vec3A;

use crate::geometry::mesh::cage::quality::cross;
use crate::geometry::mesh::locator::MeshBvh;

/// A group of triangles counts as one dipole from more than this many of its radii away.
const DISTANT: f32 = 1.7;

/// The far-field approximation of a group of triangles.
#[derive(Clone, Copy, Default)]
struct Dipole {
    center: Vec3A,
    vector_area: Vec3A,
    area: f32,
}

impl Dipole {
    fn merged(self, other: Self) -> Self {
        let area = self.area + other.area;
        let center = self.center.lerp(other.center, if area > 0.0 { other.area / area } else { 1.0 });
        Self { center, vector_area: self.vector_area + other.vector_area, area }
    }
}

pub struct WindingNumber<'a> {
    pub surface: &'a MeshBvh<'a>,
    dipoles: Vec<Dipole>,
}

impl<'a> WindingNumber<'a> {
    pub fn new(surface: &'a MeshBvh<'a>) -> Self {
        let of_face = |&face: &u32| {
            let corners = surface.mesh.face(face);
            let vector_area = 0.5 * cross(corners);
            Dipole { center: corners.iter().sum::<Vec3A>() / 3.0, vector_area, area: vector_area.length() }
        };
        let of_leaf = |faces: &[u32]| faces.iter().map(of_face).fold(Dipole::default(), Dipole::merged);
        Self { surface, dipoles: surface.tree.summarize(of_leaf, Dipole::merged) }
    }

    /// The winding number at `point`, to a few hundredths, in O(log n).
    pub fn at(&self, point: Vec3A) -> f32 {
        let (mut far, mut near) = (0.0, 0.0);
        self.surface.tree.descend(
            |node, bounds| {
                let Dipole { center, vector_area, .. } = self.dipoles[node];
                let radius_squared = (bounds.max - center).max(center - bounds.min).length_squared();
                let squared = center.distance_squared(point);
                let distant = squared > DISTANT * DISTANT * radius_squared;
                if distant {
                    far += vector_area.dot(center - point) / (squared * squared.sqrt());
                }
                !distant
            },
            |face| near += solid_angle(self.surface.mesh.face(face), point),
        );
        (far + near) / (4.0 * PI)
    }
}

/// The signed solid angle of a triangle seen from `eye`, by Van Oosterom and Strackee's formula.
#[inline]
fn solid_angle([a, b, c]: [Vec3A; 3], eye: Vec3A) -> f32 {
    let (a, b, c) = (a - eye, b - eye, c - eye);
    let (la, lb, lc) = (a.length(), b.length(), c.length());
    let (y, x) = (a.dot(b.cross(c)), la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb);
    // Most angles are small, and then two terms of the series are good to 1e-4.
    2.0 * if 5.0 * y.abs() < x { y / x * (1.0 - (y / x).powi(2) / 3.0) } else { y.atan2(x) }
}
