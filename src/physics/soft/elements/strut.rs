//! Struts: a damped spring along each edge, after House and Keyser, *Foundations of Physically Based Modeling
//! and Animation*.
//!
//! ```text
//!    0───1       h = x1 − x0      L = |h|      u = h / L
//!
//!    E = ½ k (L − L0)²            f1 = −[k (L − L0) + d (v1 − v0)·u] u = −f0
//! ```

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::element::{Element, ModeBound, Oscillator, Pose, Ramp, Spring};
use super::fan::Spoke;
use crate::base::wide::{Float, LaneSet, Lanes};
use crate::physics::soft::edge::Edge;
use crate::physics::soft::spectrum::{Inertia, Spectrum};

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Strut {
    /// Times an edge's `strut_weight`: N/m and N·s/m.
    pub spring: Spring,
}

/// The rest data of one strut for each lane. An idle lane has zero weight.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StrutLanes {
    length: Lanes,
    weight: Lanes,
}

impl StrutLanes {
    pub fn set(&mut self, lane: usize, edge: &Edge) {
        (self.length.0[lane], self.weight.0[lane]) = (edge.length, edge.strut_weight);
    }
}

impl Strut {
    /// Sets an edge's `length` and `strut_weight`. `mean_length` is that of the surface's edges.
    pub fn set_rest(edge: &mut Edge, positions: &[Vec3], mass_shares: &[f32], mean_length: f32) {
        edge.length = (positions[edge.ends[1] as usize] - positions[edge.ends[0] as usize]).length();
        edge.strut_weight = edge.mass_share(mass_shares) * mean_length / edge.length;
    }

    /// f1 as a multiple of h.
    #[inline(always)]
    pub fn force<S: LaneSet>(&self, lanes: S, rest: &StrutLanes, spoke: &Spoke<'_, S>) -> S::Float {
        let Spring { stiffness, damping } = self.spring;
        let rate = spoke.arm.v.dot(spoke.arm.x) * spoke.inverse_length;
        let push = (rest.length.load(lanes) - spoke.length).mul_add(lanes.splat(stiffness), rate * -damping);
        push * (rest.weight.load(lanes) * spoke.inverse_length)
    }

    /// L / L0 − 1.
    pub fn strain(edge: &Edge, position: impl Fn(u32) -> Vec3) -> f32 {
        position(edge.ends[0]).distance(position(edge.ends[1])) / edge.length - 1.0
    }

    /// [`Spectrum::strut`].
    pub fn eigenvalue(edges: &[Edge], inertia: &Inertia<'_>) -> f32 {
        inertia.largest_eigenvalue(|x, kx| {
            for edge in edges {
                let [a, b] = edge.ends.map(|end| end as usize);
                let pull = edge.strut_weight * (x[a] - x[b]);
                kx[a] += pull;
                kx[b] -= pull;
            }
        })
    }

    /// [`Spectrum::skin`].
    pub fn stretch_stiffness(edges: &[Edge]) -> f32 {
        edges.iter().map(|edge| f64::from(edge.strut_weight * edge.length * edge.length)).sum::<f64>() as f32
    }
}

impl Element for Strut {
    type Source = Oscillator;

    fn is_off(&self) -> bool {
        self.spring.is_off()
    }

    fn ramped(&self, target: &Self, ramp: Ramp) -> Self {
        Self { spring: self.spring.ramped(target.spring, ramp) }
    }

    fn for_mass_times(&self, factor: f32) -> Self {
        Self { spring: self.spring.scaled(factor) }
    }

    fn energy(&self, pose: &Pose<'_>) -> f64 {
        let stretch = |edge: &Edge| Self::strain(edge, |particle| pose.position(particle)) * edge.length;
        let weighted = pose.edges.iter().map(|edge| f64::from(edge.strut_weight * stretch(edge).powi(2)));
        0.5 * f64::from(self.spring.stiffness) * weighted.sum::<f64>()
    }

    fn bound(&self, times: Oscillator, _mass: f32, spectrum: &Spectrum) -> ModeBound {
        ModeBound { mode: Spring::new(times, spectrum.strut), extra_stiffness: 0.0 }
    }
}
