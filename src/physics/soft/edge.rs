//! A strut and the hinge on it.
//!
//! ```text
//!         2            h = x1 − x0     nl = h × a
//!        / \           a = x2 − x0     nr = b × h
//!       0───1          b = x3 − x0
//!        \ /
//!         3            θ is 0 when flat and positive when convex
//! ```

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::NONE;

/// A hinge starts to fade when a triangle's |n|² falls to this share of its rest value, which is at
/// 71% of its area.
const GUARD: f32 = 0.5;

/// The rest data of one edge.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Edge {
    /// Particles 0 and 1.
    pub ends: [u32; 2],
    /// Particles 2 and 3. Either is [`NONE`] where there is no triangle, and then there is no hinge.
    pub wings: [u32; 2],
    /// L0, in m.
    pub length: f32,
    /// s·m over the body's mass, by which the body's strut coefficients are multiplied.
    pub strut_weight: f32,
    /// m·r² over the body's mass, in m², by which the body's hinge coefficients are multiplied.
    pub hinge_weight: f32,
    /// θ0, in radians.
    pub angle: f32,
    /// Times |nl|² and |nr|² these give each triangle's fullness, in 1/m⁴. See [`Fade`].
    pub fullness_scales: [f32; 2],
}

impl Edge {
    /// `mass_shares` sum to 1; `mean_length` is that of the surface's edges.
    pub(super) fn new(
        ends: [u32; 2],
        wings: [u32; 2],
        positions: &[Vec3],
        mass_shares: &[f32],
        mean_length: f32,
    ) -> Self {
        let at = |particle: u32| positions[particle as usize];
        let h = at(ends[1]) - at(ends[0]);
        let length = h.length();
        let mass = 0.5 * (mass_shares[ends[0] as usize] + mass_shares[ends[1] as usize]);
        let doubled_areas = wings.map(|wing| if wing == NONE { 0.0 } else { h.cross(at(wing) - at(ends[0])).length() });
        let mut edge = Self {
            ends,
            wings,
            length,
            strut_weight: mass * mean_length / length,
            hinge_weight: 0.0,
            angle: 0.0,
            fullness_scales: doubled_areas.map(|area| (GUARD * area * area).max(f32::MIN_POSITIVE).recip()),
        };
        if let Some(particles) = edge.hinge() {
            let arm = 0.5 * (doubled_areas[0] + doubled_areas[1]) / length;
            edge.hinge_weight = mass * arm * arm;
            edge.angle = HingeShape::new(&edge, particles.map(at)).angle;
        }
        edge
    }

    /// Whether this edge of the surface is sharp enough to dig into another between its particles.
    pub fn is_crease(&self) -> bool {
        self.hinge().is_none() || self.angle > 50f32.to_radians()
    }

    /// Particles 0 to 3, if the edge has a hinge.
    pub fn hinge(&self) -> Option<[u32; 4]> {
        (!self.wings.contains(&NONE)).then_some([self.ends[0], self.ends[1], self.wings[0], self.wings[1]])
    }
}

/// The guard against crushed triangles, beside which a hinge's force would grow without bound.
///
/// The hinge's energy is multiplied by `w = q (2 − q)` for each triangle whose fullness `q` is
/// below 1. Fading the energy keeps the force a true gradient. Flooring the force's denominators instead
/// does not, and lets a crumpled body drive itself.
#[derive(Clone, Copy)]
pub(crate) struct Fade {
    /// w.
    pub strength: f32,
    /// ∂w/∂|n|², in 1/m⁴.
    pub slope: f32,
}

impl Fade {
    /// Below this fullness a hinge has no strength to speak of; the floor only averts 0/0.
    pub const EMPTY: f32 = 1e-8;

    #[inline]
    pub fn new(normal: Vec3, fullness_scale: f32) -> Self {
        let q = (normal.length_squared() * fullness_scale).min(1.0);
        Self { strength: q * (2.0 - q), slope: 2.0 * (1.0 - q) * fullness_scale }
    }
}

/// A hinge's angle and how it changes with each particle's position.
pub(crate) struct HingeShape {
    /// θ, in radians.
    pub angle: f32,
    /// ∂θ/∂xᵢ, in 1/m. They sum to zero, so a translation neither bends nor is damped.
    pub gradient: [Vec3; 4],
    /// nl and nr.
    pub normals: [Vec3; 2],
}

impl HingeShape {
    #[inline]
    pub fn new(edge: &Edge, [x0, x1, x2, x3]: [Vec3; 4]) -> Self {
        let (h, a, b) = (x1 - x0, x2 - x0, x3 - x0);
        let (nl, nr) = (h.cross(a), b.cross(h));
        let length = h.length();
        let at_wing = |n: Vec3, scale: f32| n * (-length * scale / (n.length_squared() * scale).max(Fade::EMPTY));
        let (g2, g3) = (at_wing(nl, edge.fullness_scales[0]), at_wing(nr, edge.fullness_scales[1]));
        let g1 = -(a.dot(h) * g2 + b.dot(h) * g3) / (length * length).max(f32::MIN_POSITIVE);
        // (nl × nr)·u equals −L nr·a, which needs no division by a length that may be zero.
        let angle = (-length * nr.dot(a)).atan2(nl.dot(nr));
        Self { angle, gradient: [-(g1 + g2 + g3), g1, g2, g3], normals: [nl, nr] }
    }
}
