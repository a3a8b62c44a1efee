//! Shape memory: shape matching, used as a force. Each particle is pulled towards its place in the best rigid fit of
//! the rest shape, and damped towards the rigid motion that has the body's momentum and angular momentum.
//!
//! ```text
//!    gᵢ = c + R qᵢ, where c and R minimise E          E = ½ k Σ mᵢ φᵢ |xᵢ − gᵢ|²
//!    aᵢ = φᵢ [k (gᵢ − xᵢ) + d (v + ω × (xᵢ − c) − vᵢ)]
//! ```
//!
//! qᵢ is the rest position. The firmness φᵢ is 1 in the bulk and less in thin parts.
//!
//! In a solid it acts on the nodes. There k is 0 unless it is asked for, and d damps the slowest modes.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, Vec3};

use super::element::{Element, ModeBound, Oscillator, Pose, Ramp, Spring};
use crate::base::wide::{Columns, Float, LaneSet, Lanes, Record, Wide3};
use crate::physics::soft::fit::{Moments, RigidFit};
use crate::physics::soft::spectrum::Spectrum;

/// A contact moves a particle after the substep, which tightens its springs at no cost and so adds
/// energy as (ωh)². Every particle has the shape memory's full ω, so its ω² is counted this many more times.
const CONTACT_MARGIN: f32 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ShapeMemory {
    /// Per unit of mass: 1/s² and 1/s.
    pub spring: Spring,
    /// The floor under each particle's firmness.
    pub least_firmness: f32,
}

/// The rest data of one particle for each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ShapeMemoryLanes {
    position: [Lanes; 3],
    pub mass_share: Lanes,
    firmness: Lanes,
}

impl ShapeMemoryLanes {
    pub fn set(&mut self, lane: usize, position: Vec3, mass_share: f32, firmness: f32) {
        for axis in 0..3 {
            self.position[axis].0[lane] = position[axis];
        }
        (self.mass_share.0[lane], self.firmness.0[lane]) = (mass_share, firmness);
    }
}

impl ShapeMemory {
    /// `limb_period` is the longest period in a thin part, in seconds.
    pub fn new(times: Oscillator, limb_period: f32) -> Self {
        // `min` also turns the NaN of two periods that are off into 1.
        Self { spring: Spring::new(times, 1.0), least_firmness: f32::min((times.period / limb_period).powi(2), 1.0) }
    }

    /// aᵢ for particles at `x` that move at `v`.
    #[inline(always)]
    pub fn acceleration<S: LaneSet>(
        &self,
        lanes: S,
        rest: &ShapeMemoryLanes,
        fit: &RigidFit,
        x: Wide3<S>,
        v: Wide3<S>,
    ) -> Wide3<S> {
        let arm = x - Wide3::splat(lanes, fit.center);
        let lag = (Wide3::splat(lanes, fit.velocity) - v) + Wide3::splat(lanes, fit.spin).cross(arm);
        let mut pull = lag * lanes.splat(self.spring.damping);
        if self.spring.stiffness != 0.0 {
            let q = Wide3::load(lanes, &rest.position);
            let goal = Wide3::splat(lanes, fit.rotation.x_axis).mul_add(q.x, Wide3::splat(lanes, fit.offset));
            let goal = Wide3::splat(lanes, fit.rotation.y_axis).mul_add(q.y, goal);
            let goal = Wide3::splat(lanes, fit.rotation.z_axis).mul_add(q.z, goal);
            pull = (goal - arm).mul_add(lanes.splat(self.spring.stiffness), pull);
        }
        pull * rest.firmness.load(lanes).max(lanes.splat(self.least_firmness))
    }

    /// These particles' part of the sums from which the rigid fit is found. Those of the rest positions are left at zero
    /// unless it `TURNS`.
    #[inline(always)]
    pub fn moments<S: LaneSet, const TURNS: bool>(
        &self,
        lanes: S,
        rest: &[ShapeMemoryLanes],
        particles: &[Record],
    ) -> Moments {
        let zero = Wide3::splat(lanes, Vec3::ZERO);
        let [mut position, mut velocity, mut angular, mut squares, mut products, mut at_rest] = [zero; 6];
        let mut total = zero.x;
        let mut against_rest = [zero; 3];
        for (records, rest) in particles.as_chunks().0.iter().zip(rest) {
            let Columns { first: x, second: v, .. } = Columns::load(lanes, records);
            let mass = rest.mass_share.load(lanes) * rest.firmness.load(lanes).max(lanes.splat(self.least_firmness));
            total = total + mass;
            let mx = x * mass;
            position = position + mx;
            velocity = v.mul_add(mass, velocity);
            angular = angular + mx.cross(v);
            if TURNS {
                at_rest = Wide3::load(lanes, &rest.position).mul_add(mass, at_rest);
                for (column, q) in against_rest.iter_mut().zip(&rest.position) {
                    *column = mx.mul_add(q.load(lanes), *column);
                }
            }
            squares = Wide3 {
                x: mx.x.mul_add(x.x, squares.x),
                y: mx.y.mul_add(x.y, squares.y),
                z: mx.z.mul_add(x.z, squares.z),
            };
            products = Wide3 {
                x: mx.y.mul_add(x.z, products.x),
                y: mx.z.mul_add(x.x, products.y),
                z: mx.x.mul_add(x.y, products.z),
            };
        }
        let (DVec3 { x: xx, y: yy, z: zz }, DVec3 { x: yz, y: zx, z: xy }) = (squares.sum(), products.sum());
        Moments {
            mass: total.reduce_sum().into(),
            rest: at_rest.sum(),
            position: position.sum(),
            velocity: velocity.sum(),
            angular: angular.sum(),
            against_rest: DMat3::from_cols(against_rest[0].sum(), against_rest[1].sum(), against_rest[2].sum()),
            second: DMat3::from_cols_array(&[xx, xy, zx, xy, yy, yz, zx, yz, zz]),
        }
    }
}

impl Element for ShapeMemory {
    type Source = Oscillator;

    fn is_off(&self) -> bool {
        self.spring.is_off()
    }

    fn ramped(&self, target: &Self, ramp: Ramp) -> Self {
        let least_firmness = ramp.toward(self.least_firmness, target.least_firmness);
        Self { spring: self.spring.ramped(target.spring, ramp), least_firmness }
    }

    fn for_mass_times(&self, _factor: f32) -> Self {
        *self
    }

    fn energy(&self, pose: &Pose<'_>) -> f64 {
        let weighted = |(i, &at_rest): (usize, &Vec3)| {
            let weight = pose.masses.shares[i] * pose.masses.firmness[i].max(self.least_firmness);
            f64::from(weight * pose.masses.particles[i].position.distance_squared(pose.fit.goal(at_rest)))
        };
        let misfit: f64 = pose.masses.rest_positions.iter().enumerate().map(weighted).sum();
        0.5 * f64::from(pose.mass) * f64::from(self.spring.stiffness) * misfit
    }

    fn bound(&self, times: Oscillator, _mass: f32, _spectrum: &Spectrum) -> ModeBound {
        ModeBound { mode: Spring::new(times, 1.0), extra_stiffness: CONTACT_MARGIN * self.spring.stiffness }
    }
}
