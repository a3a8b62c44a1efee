//! The rest data of an edge, which carries a strut and perhaps a hinge. The GPU reads the same record.
//!
//! ```text
//!         2
//!        / \
//!       0───1
//!        \ /
//!         3
//! ```

use bytemuck::{Pod, Zeroable};

use super::topology::NONE;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Edge {
    /// Particles 0 and 1.
    pub ends: [u32; 2],
    /// Particles 2 and 3. Either is [`NONE`] where there is no triangle, and then there is no hinge.
    pub wings: [u32; 2],
    /// L0, in m.
    pub length: f32,
    /// The ends' mean share of the mass, times the mean edge length over L0. It scales the strut coefficients.
    pub strut_weight: f32,
    /// That share times the square of the wings' mean distance from the edge, in m². It scales the hinge coefficients.
    pub hinge_weight: f32,
    /// θ0, in radians.
    pub angle: f32,
    /// Times |nl|² and |nr|² these give each triangle's fullness, by which a hinge fades; in 1/m⁴.
    pub fullness_scales: [f32; 2],
}

impl Edge {
    /// The mean of its ends' shares of the body's mass.
    pub(super) fn mass_share(&self, mass_shares: &[f32]) -> f32 {
        0.5 * (mass_shares[self.ends[0] as usize] + mass_shares[self.ends[1] as usize])
    }

    /// Particles 0 to 3, if the edge has a hinge.
    pub fn hinge(&self) -> Option<[u32; 4]> {
        (!self.wings.contains(&NONE)).then_some([self.ends[0], self.ends[1], self.wings[0], self.wings[1]])
    }
}
