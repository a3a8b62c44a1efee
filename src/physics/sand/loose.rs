//! Loose grains as others see them.

use glam::Vec3;

use super::{GrainKind, Sand};

/// A loose grain: a parcel of sand that is not part of the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LooseGrain {
    /// Of its centre.
    pub position: Vec3,
    /// In m/s.
    pub velocity: Vec3,
    /// The sand that it stands for, voids included, in m³.
    pub volume: f64,
    /// Whether it flies, lies on something or sleeps.
    pub phase: GrainPhase,
}

/// What a [`LooseGrain`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GrainPhase {
    /// It flies or rolls on the ground, and passes through other grains.
    Flying,
    /// It touches other grains, a body or a collider.
    Touching,
    /// It has come to rest there, and costs no time.
    Asleep,
}

impl Sand {
    /// All but raindrops.
    pub fn loose_grains(&self) -> impl Iterator<Item = LooseGrain> {
        let flying = self.grains.all.iter().filter(|grain| grain.kind != GrainKind::Rain);
        let flying = flying.map(|own| (own.position, own.velocity.as_vec3(), own.volume, GrainPhase::Flying));
        let awake = self.bed.awake.iter().map(|own| (own.position, own.velocity, own.volume, GrainPhase::Touching));
        let asleep = self.bed.sleepers.grains().map(|own| (own.position, own.velocity, own.volume, GrainPhase::Asleep));
        let all = flying.chain(awake).chain(asleep);
        all.map(|(position, velocity, volume, phase)| LooseGrain {
            position: position.as_vec3(),
            velocity,
            volume,
            phase,
        })
    }
}
