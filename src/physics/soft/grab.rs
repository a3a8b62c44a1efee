//! The state of a grab: a spring from a hand to a patch of a body.
//!
//! A held patch is drawn to the hand by one spring on its weighted mean `x̄ = Σ m w x / Σ m w`. Each particle gets
//! the acceleration `w·A`, so the spring is conservative and leaves the patch free to turn. It is a force and not a
//! moving pin, so it cannot drag a body through a wall.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// A particle of a patch, or one of the nodes that carry a solid's patch.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Held {
    pub particle: u32,
    /// Its part in the patch's mean.
    pub share: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grab {
    pub patch: Vec<Held>,
    /// `Σ m w` over the body's mass.
    pub weight: f32,
    /// From the point that was grabbed to the patch's mean.
    pub offset: Vec3,
    /// Where the mean is wanted at the start of this step, and in the end; in the world.
    pub hand: Vec3,
    pub target: Vec3,
    /// Of the hand, through this step.
    pub velocity: Vec3,
}

/// A grab's spring in one step. `A = stiffness·(hand − x̄) + damping·(velocity − v̄)`, and at most `most`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pull {
    /// From the body's origin.
    pub hand: Vec3,
    pub velocity: Vec3,
    pub stiffness: f32,
    pub damping: f32,
    pub most: f32,
    /// `Σ m w`, in kg.
    pub mass: f32,
}

impl Grab {
    pub fn send_to(&mut self, point: Vec3) {
        self.target = point + self.offset;
    }
}
