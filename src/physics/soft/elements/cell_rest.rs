//! The rest shape of a cell that has flowed, and what is elastic of its derivatives. [`plasticity`](super::plasticity) has
//! the formulas.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Vec3};

use super::derivatives::Derivatives;
use crate::base::wide::{LaneSet, Lanes, Wide3};

/// The rest shape of a cell that may yield.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CellRest {
    /// G.
    pub unflow: Mat3,
    /// The rk as columns, in 1/m.
    pub bends: Mat3,
    /// s, in m.
    pub warp: Vec3,
    /// About its thinnest side now over what it was: one over the root of a bound on the eigenvalues of GᵀG.
    pub thinness: f32,
    pub padding: [f32; 2],
}

impl CellRest {
    pub const UNDEFORMED: Self =
        Self { unflow: Mat3::IDENTITY, bends: Mat3::ZERO, warp: Vec3::ZERO, thinness: 1.0, padding: [0.0; 2] };
    /// The numbers in it.
    pub const WIDTH: usize = size_of::<Self>() / 4;
    pub(super) const THINNESS: usize = 21;
}

/// A [`CellRest`] for each lane.
pub(crate) type CellRestLanes = [Lanes; CellRest::WIDTH];

/// `columns × v`.
#[inline(always)]
pub(super) fn times<S: LaneSet>(columns: &[Wide3<S>; 3], v: Wide3<S>) -> Wide3<S> {
    columns[0].mul_add(v.x, columns[1].mul_add(v.y, columns[2] * v.z))
}

/// G, the rk and s, in the places of the derivatives that they belong to.
pub(super) struct Flowed<S: LaneSet>(pub Derivatives<S>);

impl<S: LaneSet> Flowed<S> {
    #[inline(always)]
    pub fn load(lanes: S, rest: &CellRestLanes) -> Self {
        let vectors = rest.as_chunks::<3>().0;
        Self(Derivatives {
            first: [Wide3::load(lanes, &vectors[0]), Wide3::load(lanes, &vectors[1]), Wide3::load(lanes, &vectors[2])],
            second: [Wide3::load(lanes, &vectors[3]), Wide3::load(lanes, &vectors[4]), Wide3::load(lanes, &vectors[5])],
            third: Wide3::load(lanes, &vectors[6]),
        })
    }

    /// The elastic part of a cell's derivatives.
    #[inline(always)]
    pub fn elastic(&self, Derivatives { first: f, second: q, third }: &Derivatives<S>) -> Derivatives<S> {
        let Derivatives { first: g, second: r, third: s } = &self.0;
        Derivatives {
            first: [times(f, g[0]), times(f, g[1]), times(f, g[2])],
            second: [q[0] - times(f, r[0]), q[1] - times(f, r[1]), q[2] - times(f, r[2])],
            third: *third - times(f, *s),
        }
    }

    /// The elastic part of their rates, as viscosity is to see it. A thin cell would be damped as the square of its
    /// thinness, while its substeps follow only the first power.
    #[inline(always)]
    pub fn elastic_rate(&self, lanes: S, rest: &CellRestLanes, rate: &Derivatives<S>) -> Derivatives<S> {
        let (mut rate, thinness) = (self.elastic(rate), rest[CellRest::THINNESS].load(lanes));
        for k in 0..3 {
            (rate.first[k], rate.second[k]) = (rate.first[k] * thinness, rate.second[k] * thinness);
        }
        rate
    }

    /// The transpose of [`Self::elastic`], for the gradient of the energy.
    #[inline(always)]
    pub fn pull_back(&self, gradient: &Derivatives<S>) -> Derivatives<S> {
        let (Derivatives { first: g, second: r, third: s }, Derivatives { first, second, third }) = (&self.0, gradient);
        macro_rules! column {
            ($axis:ident) => {
                times(first, Wide3 { x: g[0].$axis, y: g[1].$axis, z: g[2].$axis })
                    - third.mul_add(s.$axis, times(second, Wide3 { x: r[0].$axis, y: r[1].$axis, z: r[2].$axis }))
            };
        }
        Derivatives { first: [column!(x), column!(y), column!(z)], ..*gradient }
    }
}
