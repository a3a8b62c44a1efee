//! What every kind of element provides.

use std::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::cell_rest::CellRest;
use crate::base::wide::Record;
use crate::geometry::mesh::lattice::Cell;
use crate::physics::soft::edge::Edge;
use crate::physics::soft::fit::RigidFit;
use crate::physics::soft::particle::PointMasses;
use crate::physics::soft::spectrum::Spectrum;

/// Hinges and the volume stiffen as a body deforms. Their bounds allow for this factor; anything more is met by
/// taking a substep again in pieces.
pub(super) const DEFORMATION_MARGIN: f32 = 1.5;

/// The coefficients of one kind of element in one body. The force kernel is an inherent method, since its
/// arguments depend on the pass that it runs in.
pub(crate) trait Element {
    /// What its coefficients are made from.
    type Source;

    /// Whether it exerts no force.
    fn is_off(&self) -> bool;
    /// The coefficients one step further on the way to `target`.
    fn ramped(&self, target: &Self, ramp: Ramp) -> Self;
    /// The coefficients for a body that is `factor` times as heavy.
    fn for_mass_times(&self, factor: f32) -> Self;
    /// The potential energy in J, of which the elastic force is minus the gradient.
    fn energy(&self, pose: &Pose<'_>) -> f64;
    /// Bounds its stiffest mode, given its `source` and the body's mass in kg.
    fn bound(&self, source: Self::Source, mass: f32, spectrum: &Spectrum) -> ModeBound;
}

/// A deformed body and its rest shape.
pub(crate) struct Pose<'a> {
    pub particles: &'a [Record],
    pub edges: &'a [Edge],
    pub masses: PointMasses<'a>,
    /// Their corners are among the `masses`.
    pub cells: &'a [Cell],
    /// One for each cell, or none if they cannot yield.
    pub cell_rests: &'a [CellRest],
    /// In kg.
    pub mass: f32,
    /// In m³; zero for an open surface.
    pub volume: f32,
    /// Weighted as the shape memory weights it.
    pub fit: RigidFit,
}

impl Pose<'_> {
    pub fn position(&self, particle: u32) -> Vec3 {
        Vec3::from_slice(&self.particles[particle as usize].0)
    }
}

/// Upper bounds on the eigenvalues of M⁻¹K and M⁻¹C for one kind of element.
#[derive(Clone, Copy)]
pub(crate) struct ModeBound {
    /// ω² in 1/s², and the damping rate of the same mode in 1/s.
    pub mode: Spring,
    /// A further ω² that is not paired with damping, in 1/s².
    pub extra_stiffness: f32,
}

/// An undamped period and a decay time, in seconds; infinite when off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Oscillator {
    pub period: f32,
    pub decay: f32,
}

/// A stiffness and a damping coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Spring {
    pub stiffness: f32,
    pub damping: f32,
}

impl Spring {
    /// k = 4π² m / P² and d = 2 m / T.
    pub fn new(times: Oscillator, mass: f32) -> Self {
        Self { stiffness: mass * (TAU / times.period).powi(2), damping: mass * 2.0 / times.decay }
    }

    pub fn is_off(self) -> bool {
        self.stiffness == 0.0 && self.damping == 0.0
    }

    pub(super) fn scaled(self, factor: f32) -> Self {
        Self { stiffness: factor * self.stiffness, damping: factor * self.damping }
    }

    /// Damping stores no energy, so it takes its target at once.
    pub(super) fn ramped(self, target: Self, ramp: Ramp) -> Self {
        Self { stiffness: ramp.toward(self.stiffness, target.stiffness), damping: target.damping }
    }
}

/// Limits how fast a coefficient rises. Stiffening a deformed body at once would multiply its stored energy, and
/// launch it.
#[derive(Clone, Copy)]
pub(crate) struct Ramp {
    /// The largest factor by which a coefficient may rise.
    pub(super) growth: f32,
    pub(super) is_first_step: bool,
}

impl Ramp {
    /// In seconds.
    const DOUBLING_TIME: f32 = 0.05;

    /// `seconds` is infinite before the first step.
    pub fn over(seconds: f32) -> Self {
        Self { growth: (seconds / Self::DOUBLING_TIME).exp2(), is_first_step: !seconds.is_finite() }
    }

    /// A coefficient that was zero starts from 1e-4 of its target.
    pub(super) fn toward(self, now: f32, target: f32) -> f32 {
        if now >= target { target } else { target.min(self.growth * now.max(1e-4 * target)) }
    }
}
