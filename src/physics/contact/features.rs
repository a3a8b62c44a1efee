//! The edges and corners of a collider, which can slip between a body's particles.

use std::f32::consts::TAU;

use glam::{Vec3, Vec3A};

use crate::geometry::mesh::{Bounds, Bvh, Mesh};
use crate::physics::soft::{NONE, Topology};

/// Two faces within 1° of one plane make no ridge.
const FLAT: f32 = -0.99985;
/// A vertex whose angles sum to within this of a full turn is no tip, in radians.
const BLUNT: f32 = 0.1;

/// An edge, and the third corner of each face beside it. On a rim both are the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ridge {
    pub ends: [Vec3A; 2],
    pub wings: [Vec3A; 2],
}

impl Ridge {
    pub fn new(ends: [u32; 2], wings: [u32; 2], position: impl Fn(u32) -> Vec3A) -> Self {
        let second = if wings[1] == NONE { wings[0] } else { wings[1] };
        Self { ends: ends.map(&position), wings: [wings[0], second].map(&position) }
    }

    /// Of a cylinder or a capsule: whether it runs along the round side, where the true shape has no edge.
    pub fn is_lengthwise(&self) -> bool {
        self.ends[0].y != self.ends[1].y
    }

    /// Unit vectors from the edge, square to it, into each face.
    pub fn slopes(&self) -> [Vec3A; 2] {
        self.wings.map(|wing| (wing - self.ends[0]).reject_from(self.ends[1] - self.ends[0]).normalize_or_zero())
    }
}

#[derive(Debug, Default)]
pub(super) struct Features {
    pub ridges: Vec<Ridge>,
    pub ridge_tree: Bvh,
    pub tips: Vec<Vec3A>,
    pub tip_tree: Bvh,
    /// A sphere is one tip with a radius.
    pub tip_radius: f32,
}

impl Features {
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let topology = Topology::new(mesh.positions.len(), &mesh.triangles);
        let position = |vertex: u32| Vec3A::from(mesh.positions[vertex as usize]);
        let ridges = topology.links.iter().map(|link| Ridge::new(link.ends, link.wings, position)).filter(|ridge| {
            let [left, right] = ridge.slopes();
            left.dot(right) > FLAT
        });

        let mut turns = vec![0.0; mesh.positions.len()];
        for &triangle in &mesh.triangles {
            let corners: [Vec3; 3] = mesh.corners(triangle);
            for corner in 0..3 {
                let [u, v] = [1, 2].map(|offset| corners[(corner + offset) % 3] - corners[corner]);
                turns[triangle[corner] as usize] += u.cross(v).length().atan2(u.dot(v));
            }
        }
        let tips = (0..).zip(turns).filter(|&(_, turn)| turn > 0.0 && turn < TAU - BLUNT).map(|tip| position(tip.0));
        Self::new(ridges.collect(), tips.collect(), 0.0)
    }

    /// Corner `at` of a [`Pairing`](super::Pairing) with a tip or a ridge.
    #[inline]
    pub fn corner(&self, is_tip: bool, index: u32, at: usize) -> Vec3A {
        if is_tip { self.tips[index as usize] } else { self.ridges[index as usize].ends[at % 2] }
    }

    pub fn new(ridges: Vec<Ridge>, tips: Vec<Vec3A>, tip_radius: f32) -> Self {
        Self {
            ridge_tree: Bvh::new(ridges.len(), |ridge| Bounds::of(ridges[ridge as usize].ends)),
            tip_tree: Bvh::new(tips.len(), |tip| Bounds::of([tips[tip as usize]]).grown(tip_radius)),
            ridges,
            tips,
            tip_radius,
        }
    }
}
