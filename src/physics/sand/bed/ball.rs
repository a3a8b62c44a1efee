//! A grain through the substeps.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};

/// A grain of the bed as its neighbours see it.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Ball {
    pub position: Vec3,
    pub radius: f32,
    pub velocity: Vec3,
    /// What the stiffness of its contacts goes with: its volume, or less in a crowd.
    pub contact_mass: f32,
}

impl Ball {
    #[inline]
    pub fn x(&self) -> Vec3A {
        self.position.into()
    }

    #[inline]
    pub fn v(&self) -> Vec3A {
        self.velocity.into()
    }
}
