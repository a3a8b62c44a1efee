//! Pressure in a closed body: a gas, and a damped spring on the enclosed volume. The volume and its gradient are
//! exact, by the divergence theorem.
//!
//! ```text
//!    V = Σ a·(b × c) / 6 over the triangles         ∂V/∂xᵢ = Σ n / 6 over the triangles at i
//!    p = p0 min(1, V0 / V) − k (V − V0) − d dV/dt         fᵢ = p ∂V/∂xᵢ
//! ```
//!
//! The gas pressure falls as the body swells, or a soft skin could never hold it.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::element::{DEFORMATION_MARGIN, Element, ModeBound, Oscillator, Pose, Ramp, Spring};
use super::fan::{Face, Spoke};
use crate::base::wide::{Columns, Float, LaneSet, Wide3};
use crate::geometry::mesh::Mesh;
use crate::physics::soft::edge::Edge;
use crate::physics::soft::spectrum::{Inertia, Spectrum};

/// The most pressure times volume that a body starts with, in J for each kg and each m of its size: the
/// energy of a fall of four times that size.
const INITIAL_PRESSURE_LIMIT: f32 = 40.0;
/// The loss of volume at which the bound takes the pressure's geometric stiffness.
const SQUEEZE: f32 = 0.05;

/// All zero for an open surface.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Volume {
    /// Pa/m³ and Pa·s/m³.
    pub spring: Spring,
    /// V0, in m³.
    pub rest_volume: f32,
    /// p0, in Pa.
    pub rest_pressure: f32,
    /// p0 in the first step. The skin starts slack, so a high pressure all at once would throw it outwards.
    pub initial_pressure: f32,
}

impl Volume {
    /// `size` is the body's longest side in m, and `volume` is `None` if it is open.
    pub fn new(
        times: Oscillator,
        pressure: f32,
        mass: f32,
        size: f32,
        volume: Option<f32>,
        spectrum: &Spectrum,
    ) -> Self {
        let rest_volume = volume.unwrap_or(0.0);
        Self {
            spring: Spring::new(times, volume.map_or(0.0, |_| mass / spectrum.volume)),
            rest_volume,
            rest_pressure: pressure,
            initial_pressure: pressure.min(INITIAL_PRESSURE_LIMIT * mass * size / rest_volume.abs()),
        }
    }

    /// p in Pa, at a volume in m³ that grows at `rate` m³/s.
    pub fn pressure(&self, volume: f64, rate: f64) -> f32 {
        let swell = (volume - f64::from(self.rest_volume)) as f32;
        let gas = if swell > 0.0 { self.rest_volume / (self.rest_volume + swell) } else { 1.0 };
        self.rest_pressure * gas - (self.spring.stiffness * swell + self.spring.damping * rate as f32)
    }

    /// Adds a triangle's part of 6 ∂V/∂x at one corner to `sum`. `hinged` is 1 if the opposite edge is a spoke of this
    /// fan, else 0. Each edge is a spoke once, so every corner gets the normal once.
    #[inline(always)]
    pub fn add_gradient<S: LaneSet>(face: &Face<S>, hinged: S::Float, sum: Wide3<S>) -> Wide3<S> {
        face.normal.mul_add(hinged, sum)
    }

    /// Adds the force to `sum`, given p and 6 ∂V/∂x.
    #[inline(always)]
    pub fn add_force<S: LaneSet>(lanes: S, pressure: f32, gradient: Wide3<S>, sum: Wide3<S>) -> Wide3<S> {
        gradient.mul_add(lanes.splat(pressure / 6.0), sum)
    }

    /// [`Spectrum::volume`].
    pub fn inverse_mass(surface: &Mesh, inertia: &Inertia<'_>) -> f32 {
        let mut gradient = vec![Vec3::ZERO; surface.positions.len()];
        for &triangle in &surface.triangles {
            let [a, b, c] = surface.corners(triangle);
            for corner in triangle {
                gradient[corner as usize] += (b - a).cross(c - a) / 6.0;
            }
        }
        inertia.inverse_mass(gradient)
    }

    /// [`Spectrum::pressure`]. ∂²V/∂xᵢ∂xⱼ is a cross product with (wing − other wing) / 6, and Gershgorin's row
    /// sums bound it.
    pub fn pressure_eigenvalue(edges: &[Edge], positions: &[Vec3], mass_shares: &[f32]) -> f32 {
        let mut rows = vec![0.0; mass_shares.len()];
        for ids in edges.iter().filter_map(Edge::hinge) {
            let [a, b, left, right] = ids.map(|id| id as usize);
            let coupling = positions[left].distance(positions[right]) / 6.0 / (mass_shares[a] * mass_shares[b]).sqrt();
            rows[a] += coupling;
            rows[b] += coupling;
        }
        rows.into_iter().fold(0.0, f32::max)
    }
}

/// 18 V and 6 dV/dt, summed over fans. Each triangle is counted once for each of its edges.
pub(crate) struct VolumeSums<S: LaneSet> {
    volume: S::Float,
    rate: S::Float,
}

impl<S: LaneSet> VolumeSums<S> {
    #[inline(always)]
    pub fn zero(lanes: S) -> Self {
        Self { volume: lanes.splat(0.0), rate: lanes.splat(0.0) }
    }

    /// Adds the motion of a spoke's two wings relative to the hub.
    #[inline(always)]
    pub fn add_spoke(&mut self, spoke: &Spoke<'_, S>, hinged: S::Float) {
        self.rate = (spoke.left.lift[1] + spoke.right.lift[0]).mul_add(hinged, self.rate);
    }

    /// Adds the position and the motion of the hub. `gradient` is the sum of [`Volume::add_gradient`].
    #[inline(always)]
    pub fn add_hub(&mut self, hub: &Columns<S>, gradient: Wide3<S>) {
        self.volume = self.volume + gradient.dot(hub.first);
        self.rate = self.rate + gradient.dot(hub.second);
    }

    /// V in m³ and dV/dt in m³/s.
    #[inline(always)]
    pub fn total(&self) -> glam::DVec2 {
        glam::dvec2(f64::from(self.volume.reduce_sum()) / 18.0, f64::from(self.rate.reduce_sum()) / 6.0)
    }
}

impl Element for Volume {
    type Source = Oscillator;

    fn is_off(&self) -> bool {
        self.spring.is_off() && self.rest_pressure == 0.0
    }

    fn ramped(&self, target: &Self, ramp: Ramp) -> Self {
        let rest_pressure = match ramp.is_first_step {
            true => target.initial_pressure,
            // Half as fast as a stiffness: each rise excites a skin that is only lightly damped.
            false => Ramp { growth: ramp.growth.sqrt(), ..ramp }.toward(self.rest_pressure, target.rest_pressure),
        };
        Self { spring: self.spring.ramped(target.spring, ramp), rest_pressure, ..*target }
    }

    fn for_mass_times(&self, factor: f32) -> Self {
        Self { spring: self.spring.scaled(factor), rest_pressure: factor * self.rest_pressure, ..*self }
    }

    fn energy(&self, pose: &Pose<'_>) -> f64 {
        let (at_rest, swell) = (f64::from(self.rest_volume), f64::from(pose.volume - self.rest_volume));
        let gas_work = if swell > 0.0 { at_rest * (swell / at_rest).ln_1p() } else { swell };
        0.5 * f64::from(self.spring.stiffness) * swell * swell - f64::from(self.rest_pressure) * gas_work
    }

    fn bound(&self, times: Oscillator, mass: f32, spectrum: &Spectrum) -> ModeBound {
        let pressure = self.pressure(f64::from((1.0 - SQUEEZE) * self.rest_volume), 0.0);
        ModeBound { mode: Spring::new(times, DEFORMATION_MARGIN), extra_stiffness: pressure / mass * spectrum.pressure }
    }
}
