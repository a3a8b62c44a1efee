//! Yielding of a solid's cells: perfect plasticity with von Mises's criterion, by radial return after each substep (Simo
//! and Hughes, *Computational Inelasticity*).
//!
//! A cell that has flowed has another rest shape. [`Elasticity`] then sees only what is elastic of its derivatives:
//!
//! ```text
//!    Fe = F G        qk,e = qk − F rk        te = t − F s        G = Fp⁻¹, and det G = 1
//! ```
//!
//! The stress at the centroid is `2μ (Ue² − Ue)`, for the stretch Ue of Fe. With its deviator `2μ N`, and the root mean
//! square σb of the stress of the cell's own bending, it yields when
//!
//! ```text
//!    σ² = 6 μ² |N|² + (4/3) σb²  >  σy²
//! ```
//!
//! With the 4/3, pure bending alone yields at a rectangle's plastic moment. All elastic parts then shrink by the share
//! `γ = 1 − σy / σ`. That is a step down the gradient of the energy, and short of its minimum, so it only takes energy out.

use super::cell_rest::{CellRest, CellRestLanes, Flowed, times};
use super::derivatives::Derivatives;
use super::elasticity::{CellLanes, Elasticity, Polar, others};
use crate::base::wide::{Float, LaneSet, Record, Wide3};

/// A cell flows no further than to this `|G|² + |G⁻¹|²`, which it has when it is pressed to a fifth of its height or drawn
/// out to five times its length. Beyond, it is elastic: a thinner cell would need ever more substeps.
pub(crate) const MOST_FLOW: f32 = 36.0;
/// Nor does its rest shape become more of a wedge than this: see [`Elasticity`].
pub(crate) const MOST_WEDGE: f32 = 0.15;
/// One that is crushed below this share of its volume has no stress to go by, and springs back first.
pub(crate) const LEAST_FLOWING: f32 = 0.3;

#[inline(always)]
fn cofactors<S: LaneSet>(m: &[Wide3<S>; 3]) -> [Wide3<S>; 3] {
    [m[1].cross(m[2]), m[2].cross(m[0]), m[0].cross(m[1])]
}

/// `columnsᵀ × v`.
#[inline(always)]
fn dots<S: LaneSet>(columns: &[Wide3<S>; 3], v: Wide3<S>) -> Wide3<S> {
    Wide3 { x: columns[0].dot(v), y: columns[1].dot(v), z: columns[2].dot(v) }
}

/// `mᵀ m`.
#[inline(always)]
fn gram<S: LaneSet>(m: &[Wide3<S>; 3]) -> [Wide3<S>; 3] {
    [dots(m, m[0]), dots(m, m[1]), dots(m, m[2])]
}

#[inline(always)]
fn squared<S: LaneSet>(m: &[Wide3<S>; 3]) -> S::Float {
    m[0].dot(m[0]) + m[1].dot(m[1]) + m[2].dot(m[2])
}

/// Takes the mean of its diagonal off a matrix, and returns that.
#[inline(always)]
fn make_deviator<S: LaneSet>(m: &mut [Wide3<S>; 3]) -> S::Float {
    let mean = (m[0].x + m[1].y + m[2].z) * (1.0 / 3.0);
    (m[0].x, m[1].y, m[2].z) = (m[0].x - mean, m[1].y - mean, m[2].z - mean);
    mean
}

impl<S: LaneSet> Flowed<S> {
    /// `|G|² + |G⁻¹|²`, and the wedge.
    #[inline(always)]
    fn extents(&self, lanes: S, cell: &CellLanes, per_volume: S::Float) -> [S::Float; 2] {
        let (Derivatives { first: g, second: r, third: s }, m) = (&self.0, Wide3::load(lanes, &cell.moments));
        let bent = r[0].dot(r[0]) * (m.y + m.z) + r[1].dot(r[1]) * (m.z + m.x) + r[2].dot(r[2]) * (m.x + m.y);
        [squared(g) + squared(&cofactors(g)), s.dot(*s).mul_add(cell.warping.load(lanes), bent * 0.5) * per_volume]
    }
}

/// Lets the cells flow whose stress is past `yield_stress`, in Pa. Returns how many times as stiff as it was made the
/// thinnest of them now is.
#[inline(always)]
pub(crate) fn flow<S: LaneSet>(
    lanes: S,
    (material, yield_stress): (&Elasticity, f32),
    cells: &[CellLanes],
    rests: &mut [CellRestLanes],
    nodes: &[Record],
) -> f32 {
    let (zero, one, nu) = (lanes.splat(0.0), lanes.splat(1.0), material.poisson_ratio());
    let (mut thinnest, mut states) = (one, [[[zero; 8]; 3]; 2]);
    for (cell, rest) in cells.iter().zip(rests) {
        cell.gather(lanes, nodes, &mut states);
        let old = Flowed::load(lanes, rest);
        let elastic @ Derivatives { first: f, second: q, third } =
            old.elastic(&cell.frame(lanes).differentiate(&states[0]));
        let (c, cofactor) = (gram(&f), cofactors(&f));
        let (norm, det) = (c[0].x + c[1].y + c[2].z, f[0].dot(cofactor[0]));
        // Ue = Rᵀ Fe = gain ((pairs + |F|²) C − C² + a multiple of I), and the deviator loses that last term.
        let Polar { pairs, gain, .. } = Polar::<S>::new(lanes, norm, squared(&cofactor), det);
        let mut strain = gram(&c);
        for k in 0..3 {
            strain[k] = c[k].mul_add(one - gain * (pairs + norm), strain[k] * gain);
        }
        make_deviator(&mut strain);

        let (moments, mut bending) = (Wide3::load(lanes, &cell.moments), third.dot(third) * cell.warping.load(lanes));
        for (k, moment) in [moments.x, moments.y, moments.z].into_iter().enumerate() {
            let [i, j] = others(k);
            let (a, b, twist) = (f[i].dot(q[j]), f[j].dot(q[i]), f[i].dot(q[i]) + f[j].dot(q[j]));
            let plate = (a * a + b * b + a * b * (2.0 * nu)) * (2.0 / (1.0 - nu));
            bending = twist.mul_add(twist, plate).mul_add(moment, bending);
        }
        let per_volume = one / cell.volume.load(lanes).max(lanes.splat(f32::MIN_POSITIVE));
        let size = squared(&strain);
        let stress = (size * 6.0 + bending * per_volume * (8.0 / 3.0 * (1.0 + nu))).sqrt() * material.mu;
        let share = one - lanes.splat(yield_stress) / stress.max(lanes.splat(f32::MIN_POSITIVE));
        let share = det.if_above(lanes.splat(LEAST_FLOWING), share.max(zero), zero);
        if share.any_positive() {
            // At a large strain the stress rises faster than the strain, so the step is shortened.
            let share = share / size.sqrt().mul_add(lanes.splat(2.0), one);
            let new = relaxed(lanes, &old, &elastic, &strain, share);
            keep(lanes, (cell, per_volume), [&old, &new], share, rest);
        }
        thinnest = thinnest.min(rest[CellRest::THINNESS].load(lanes));
    }
    (one / (thinnest * thinnest)).reduce_max()
}

/// The rest shape that has taken up a `share` of the `elastic` part, whose deviatoric `strain` is N.
#[inline(always)]
fn relaxed<S: LaneSet>(
    lanes: S,
    Flowed(old): &Flowed<S>,
    elastic: &Derivatives<S>,
    strain: &[Wide3<S>; 3],
    share: S::Float,
) -> Flowed<S> {
    let (one, mut new, cofactor) = (lanes.splat(1.0), *old, cofactors(&elastic.first));
    let gain = share / elastic.first[0].dot(cofactor[0]).max(lanes.splat(LEAST_FLOWING));
    let square = gram(strain);
    for k in 0..3 {
        // G exp(−γ N) to the second order, and rk + γ F⁻¹ qk,e.
        let change = square[k].mul_add(share * share * 0.5, strain[k] * -share);
        new.first[k] = old.first[k] + times(&old.first, change);
        new.second[k] = times(&old.first, dots(&cofactor, elastic.second[k])).mul_add(gain, old.second[k]);
    }
    new.third = times(&old.first, dots(&cofactor, elastic.third)).mul_add(gain, old.third);
    // The series for the inverse cube root of a determinant near 1.
    let excess = new.first[0].dot(new.first[1].cross(new.first[2])) - one;
    let scale = excess.mul_add(excess * (2.0 / 9.0) - lanes.splat(1.0 / 3.0), one);
    for k in 0..3 {
        new.first[k] = new.first[k] * scale;
    }
    Flowed(new)
}

/// Stores the new rest shape in the lanes that have a `share`, as far as the limits allow.
#[inline(always)]
fn keep<S: LaneSet>(
    lanes: S,
    (cell, per_volume): (&CellLanes, S::Float),
    [old, new]: [&Flowed<S>; 2],
    share: S::Float,
    rest: &mut CellRestLanes,
) {
    let ([flow, wedge], zero) = (new.extents(lanes, cell, per_volume), lanes.splat(0.0));
    let flows = lanes.splat(MOST_FLOW).if_above(flow, share, zero);
    let bends = lanes.splat(MOST_WEDGE).if_above(wedge, share, zero);
    let (Flowed(old), Flowed(new), vectors) = (old, new, rest.as_chunks_mut::<3>().0);
    let mut g = old.first;
    for k in 0..3 {
        g[k] = chosen(lanes, flows, new.first[k], old.first[k]);
        g[k].store_lanes(lanes, &mut vectors[k]);
        chosen(lanes, bends, new.second[k], old.second[k]).store_lanes(lanes, &mut vectors[3 + k]);
    }
    chosen(lanes, bends, new.third, old.third).store_lanes(lanes, &mut vectors[6]);
    // Wolkowicz and Styan's bound on the largest eigenvalue, which is exact for a cell that is pressed flat.
    let mut metric = gram(&g);
    let mean = make_deviator(&mut metric);
    let largest = mean + (squared(&metric) * (2.0 / 3.0)).sqrt();
    let thinness = (lanes.splat(1.0) / largest.max(lanes.splat(1.0))).sqrt();
    let thinness = flows.if_above(zero, thinness, rest[CellRest::THINNESS].load(lanes));
    lanes.store(thinness, &mut rest[CellRest::THINNESS]);
}

/// `new` in the lanes where `share` is positive, else `old`.
#[inline(always)]
fn chosen<S: LaneSet>(lanes: S, share: S::Float, new: Wide3<S>, old: Wide3<S>) -> Wide3<S> {
    let zero = lanes.splat(0.0);
    Wide3 {
        x: share.if_above(zero, new.x, old.x),
        y: share.if_above(zero, new.y, old.y),
        z: share.if_above(zero, new.z, old.z),
    }
}
