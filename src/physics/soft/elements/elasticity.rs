//! The cells of a solid: trilinear hexahedra of a fixed corotated material (Stomakhin et al. 2012, *Energetically
//! Consistent Invertible Elasticity*), which has no rest state but the true one, however far it is crushed.
//!
//! ```text
//!      6────7       F = ∂x/∂X, at the centroid of the cell's material, which has the volume V
//!     /│   /│       R = the rotation nearest to F      J = det F
//!    4────5 │
//!    │ 2──│─3       E = V [ μ |F − R|² + ½ λ (J − 1)² + crushing(J) + folding ] + bending
//!    │/   │/
//!    0────1 → x
//! ```
//!
//! One point cannot feel a cell bend or twist, so that is added in closed form, as in the assumed-strain stabilisation
//! of Belytschko and Bindeman (1993). With `qk = ∂²x/∂Xi∂Xj`, where i, j and k are the three axes, the strain varies
//! along k as in a plate of that thickness. So a beam bends truly even if it is one cell thick:
//!
//! ```text
//!    a = Fi·qj     b = Fj·qi     c = Fi·qi + Fj·qj          Mk = ∫ (Xk − centroid)² dV
//!    bending = Σ ½ Mk [ 2μ/(1 − ν) (a² + b² + 2ν a b) + μ c² ] + ½ μ W |∂³x/∂X³|²
//!    folding = ½ μ |F − R|² w + ½ FOLDING (λ + 2μ) max(w − FOLDED, 0)²          the wedge w = Σ ½ (Mi + Mj) |qk|² / V
//! ```
//!
//! Folding is nothing at small strains. It stands in for the corners that would turn inside out, which J at the centroid
//! cannot see: without it a flattened cell folds over, and a thin limb can stay tucked into itself.
//!
//! Damping is Kelvin-Voigt: a stress `2 μ τ Ė` from the rate of Green's strain, the same for bending, and a tension
//! `λ τᵥ J̇`. No rigid motion changes that strain or J, so none is braked.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DQuat, DVec3, Vec3};

use super::cell_rest::{CellRest, CellRestLanes, Flowed};
use super::derivatives::Derivatives;
use super::element::{Element, ModeBound, Pose, Ramp, Spring};
use super::fan::Corners;
use crate::base::prefetch::Prefetcher;
use crate::base::wide::{Float, LaneSet, Lanes, Record, Wide3};
use crate::geometry::mesh::lattice::{Cell, corner_offset, corner_sign};
use crate::physics::soft::fit::nearest_rotation;
use crate::physics::soft::spectrum::Spectrum;

/// Below this share of its volume a cell resists ever harder, as foam does once its pores have closed ...
pub(crate) const CRUSHED: f32 = 0.7;
/// ... up to a further pressure of this many times λ + 2μ, when it is flat.
pub(crate) const CRUSHING: f32 = 4.0;
/// A cell whose wedge w is past this resists folding further, by the next figure times λ + 2μ. A full cell gets there when it
/// is bent through 35°.
pub(crate) const FOLDED: f32 = 0.03;
pub(crate) const FOLDING: f32 = 4.0;
/// That adds about so many times `FOLDING (λ + 2μ) w` to its modulus.
pub(crate) const FOLD_STIFFENING: f32 = 2.0;
/// The most steps of Newton's method for the sum of F's singular values. They reach f32's precision short of inversion.
pub(crate) const NEWTON_STEPS: usize = 3;
/// It converges quadratically, so after a step this small the next would be lost in rounding.
const CONVERGED: f32 = 3e-4;
/// A floor under a denominator that vanishes where a cell has no nearest rotation.
pub(crate) const DEGENERATE: f32 = 1e-5;
/// Substeps are chosen as if λ were at least so many times μ, as for ν = 0.4. The cage's ties are as stiff as the substep
/// allows, and with longer ones a body would sink into its supports.
const LEAST_LAMBDA: f32 = 4.0;

/// The material of a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SolidMaterial {
    /// In Pa.
    pub young_modulus: f32,
    pub poisson_ratio: f32,
    /// See [`Elasticity`].
    pub retardation: f32,
    pub bulk_retardation: f32,
}

impl SolidMaterial {
    pub fn elasticity(&self) -> Elasticity {
        let &Self { young_modulus, poisson_ratio, retardation, bulk_retardation } = self;
        Elasticity { retardation, bulk_retardation, ..Elasticity::inviscid(young_modulus, poisson_ratio) }
    }
}

/// All zero for a hollow body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Elasticity {
    /// Lamé's parameters, in Pa.
    pub mu: f32,
    pub lambda: f32,
    /// τ and τᵥ, in s.
    pub retardation: f32,
    pub bulk_retardation: f32,
}

/// What the kernel needs of a cell's shape.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CellShape {
    /// In 1/m.
    pub inverse_sides: Vec3,
    pub centroid: Vec3,
    /// M, in m⁵.
    pub moments: Vec3,
    /// In m³.
    pub volume: f32,
    /// W, for a third derivative that is taken in the cell's own coordinates; in m.
    pub warping: f32,
}

impl CellShape {
    pub fn of(cell: &Cell) -> Self {
        let (inverse_sides, volume) = (cell.sides.recip(), cell.volume());
        let across = cell.variance.element_product() / cell.variance;
        Self {
            inverse_sides,
            centroid: cell.centroid,
            moments: volume * cell.variance * cell.sides * cell.sides,
            volume,
            warping: volume * (across * inverse_sides * inverse_sides).min_element(),
        }
    }

    /// How much a corner's position counts in each column of F, and in each qk.
    pub fn weights(&self, corner: usize) -> [Vec3; 2] {
        let along = 1.0 - corner_offset(corner) - self.centroid;
        let [x, y, z] = along.to_array();
        let areas = self.inverse_sides.element_product() / self.inverse_sides;
        [-Vec3::new(y * z, z * x, x * y) * self.inverse_sides, along * areas].map(|v| v * corner_sign(corner))
    }

    /// What is elastic of F, of the qk as columns and of the third derivative.
    fn derivatives(&self, corners: &[DVec3; 8], rest: &CellRest) -> (DMat3, DMat3, DVec3) {
        let term = |order: usize, corner: usize| {
            let (x, weights) = (corners[corner] - corners[0], self.weights(corner)[order].as_dvec3());
            DMat3::from_cols(x * weights.x, x * weights.y, x * weights.z)
        };
        let [f, q]: [DMat3; 2] = [0, 1].map(|order| (0..8).map(|corner| term(order, corner)).sum());
        let third: DVec3 = (0..8).map(|corner| -f64::from(corner_sign(corner)) * corners[corner]).sum();
        (f * rest.unflow.as_dmat3(), q - f * rest.bends.as_dmat3(), third - f * rest.warp.as_dvec3())
    }
}

/// One cell for each lane. An idle lane has no volume.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CellLanes {
    pub corners: [Corners; 8],
    inverse_sides: [Lanes; 3],
    centroid: [Lanes; 3],
    pub(super) moments: [Lanes; 3],
    pub(super) volume: Lanes,
    pub(super) warping: Lanes,
}

impl CellLanes {
    pub fn set(&mut self, lane: usize, shape: &CellShape) {
        for axis in 0..3 {
            self.inverse_sides[axis].0[lane] = shape.inverse_sides[axis];
            self.centroid[axis].0[lane] = shape.centroid[axis];
            self.moments[axis].0[lane] = shape.moments[axis];
        }
        (self.volume.0[lane], self.warping.0[lane]) = (shape.volume, shape.warping);
    }

    /// The coordinates of the corners' positions, and of their velocities.
    #[inline(always)]
    pub(super) fn gather<S: LaneSet>(&self, lanes: S, nodes: &[Record], to: &mut [[ByCorner<S>; 3]; 2]) {
        let [[x, y, z], [u, v, w]] = to;
        for (at, corners) in self.corners.iter().enumerate() {
            [x[at], y[at], z[at], _, u[at], v[at], w[at], _] = lanes.gather(nodes, &corners.particles);
        }
    }

    #[inline(always)]
    pub(super) fn frame<S: LaneSet>(&self, lanes: S) -> Frame<S> {
        let (sides, centroid) = (Wide3::load(lanes, &self.inverse_sides), Wide3::load(lanes, &self.centroid));
        Frame { inverse_sides: [sides.x, sides.y, sides.z], centroid: [centroid.x, centroid.y, centroid.z] }
    }
}

/// One number at each corner of a cell.
pub(super) type ByCorner<S> = [<S as LaneSet>::Float; 8];

/// The two axes that follow one.
pub(super) const fn others(k: usize) -> [usize; 2] {
    [(k + 1) % 3, (k + 2) % 3]
}

/// A cell's shape, in lanes.
pub(super) struct Frame<S: LaneSet> {
    inverse_sides: [S::Float; 3],
    centroid: [S::Float; 3],
}

/// Both passes take one coordinate at a time, whose eight values fit in the registers.
impl<S: LaneSet> Frame<S> {
    /// From each coordinate's values at the corners.
    #[inline(always)]
    pub fn differentiate(&self, [x, y, z]: &[ByCorner<S>; 3]) -> Derivatives<S> {
        Derivatives::from_coordinates([self.slopes(*x), self.slopes(*y), self.slopes(*z)])
    }

    /// The transpose of [`Self::differentiate`], negated: each coordinate of the force on each corner.
    #[inline(always)]
    fn forces(&self, lanes: S, gradient: &Derivatives<S>) -> [ByCorner<S>; 3] {
        let [x, y, z] = gradient.coordinates();
        [self.spread(lanes, x), self.spread(lanes, y), self.spread(lanes, z)]
    }

    #[inline(always)]
    fn slopes(&self, mut at: ByCorner<S>) -> [S::Float; 7] {
        // Along each axis in turn, a pair of values becomes the value at the centroid and the difference.
        for axis in 0..3 {
            for near in 0..8 {
                if near >> axis & 1 == 0 {
                    let far = near | 1 << axis;
                    at[far] = at[far] - at[near];
                    at[near] = at[far].mul_add(self.centroid[axis], at[near]);
                }
            }
        }
        let [x, y, z] = self.inverse_sides;
        [at[1] * x, at[2] * y, at[4] * z, at[6] * (y * z), at[5] * (z * x), at[3] * (x * y), at[7]]
    }

    #[inline(always)]
    fn spread(&self, lanes: S, [fx, fy, fz, qx, qy, qz, third]: [S::Float; 7]) -> ByCorner<S> {
        let [x, y, z] = self.inverse_sides;
        let mut at = [lanes.splat(0.0), fx * -x, fy * -y, qz * -(x * y), fz * -z, qy * -(z * x), qx * -(y * z), -third];
        for axis in 0..3 {
            for near in 0..8 {
                if near >> axis & 1 == 0 {
                    let far = near | 1 << axis;
                    at[far] = at[near].mul_add(self.centroid[axis], at[far]);
                    at[near] = at[near] - at[far];
                }
            }
        }
        at
    }
}

impl Elasticity {
    /// `young_modulus` is in Pa.
    pub fn inviscid(young_modulus: f32, poisson_ratio: f32) -> Self {
        let mu = young_modulus / (2.0 * (1.0 + poisson_ratio));
        Self { mu, lambda: 2.0 * mu * poisson_ratio / (1.0 - 2.0 * poisson_ratio), ..Self::default() }
    }

    pub(super) fn poisson_ratio(&self) -> f32 {
        self.lambda / (2.0 * (self.lambda + self.mu))
    }

    /// λ + 2μ, which sets the speed of sound.
    fn wave_modulus(&self) -> f32 {
        self.lambda + 2.0 * self.mu
    }

    /// Adds the forces of some cells on their `nodes`. Returns about how many times as stiff as at rest the stiffest
    /// of them now is. `rests` is read only if it `YIELDS`.
    #[inline(always)]
    pub fn add_forces<S: LaneSet, const YIELDS: bool>(
        &self,
        lanes: S,
        (cells, rests): (&[CellLanes], &[CellRestLanes]),
        nodes: &[Record],
        forces: &mut [Record],
        mut ahead: Prefetcher<'_>,
    ) -> f32 {
        let (law, mut stiffest, mut states) = (Law::new(self), lanes.splat(0.0), [[[lanes.splat(0.0); 8]; 3]; 2]);
        for (index, cell) in cells.iter().enumerate() {
            cell.gather(lanes, nodes, &mut states);
            ahead.advance();
            let frame = cell.frame(lanes);
            let (mut shape, mut rate) = (frame.differentiate(&states[0]), frame.differentiate(&states[1]));
            ahead.advance();
            if YIELDS {
                let flowed = Flowed::load(lanes, &rests[index]);
                (shape, rate) = (flowed.elastic(&shape), flowed.elastic_rate(lanes, &rests[index], &rate));
            }
            let (mut gradient, stiffness) = law.gradient(lanes, cell, &shape, &rate);
            if YIELDS {
                gradient = Flowed::load(lanes, &rests[index]).pull_back(&gradient);
            }
            stiffest = stiffest.max(stiffness);
            ahead.advance();
            let [x, y, z] = frame.forces(lanes, &gradient);
            for (at, corners) in cell.corners.iter().enumerate() {
                lanes.scatter_add_first([x[at], y[at], z[at]], forces, &corners.slots);
            }
            ahead.advance();
        }
        stiffest.reduce_max() / self.wave_modulus()
    }

    /// The energy of one cell, in J.
    pub fn cell_energy(&self, shape: &CellShape, rest: &CellRest, corners: &[DVec3; 8]) -> f64 {
        let [mu, lambda, nu] = [self.mu, self.lambda, self.poisson_ratio()].map(f64::from);
        let ((f, q, third), moments) = (shape.derivatives(corners, rest), shape.moments.as_dvec3());
        let strain: f64 = (f - rotation_of(&f)).to_cols_array().iter().map(|entry| entry * entry).sum();
        let (det, crushed) = (f.determinant(), f64::from(CRUSHED));
        let crushing = crushed / 3.0 * (1.0 - det / crushed).clamp(0.0, 1.0).powi(3) + (-det).max(0.0);
        let density =
            mu * strain + 0.5 * lambda * (det - 1.0).powi(2) + f64::from(CRUSHING * self.wave_modulus()) * crushing;
        let bending = |k: usize| {
            let ([i, j], bend) = (others(k), |along: usize, mode: usize| f.col(along).dot(q.col(mode)));
            let (a, b, c) = (bend(i, j), bend(j, i), bend(i, i) + bend(j, j));
            moments[k] * (2.0 / (1.0 - nu) * (a * a + b * b + 2.0 * nu * a * b) + c * c)
        };
        let spread = |k: usize| 0.5 * (moments.element_sum() - moments[k]) * q.col(k).length_squared();
        let wedge = (0..3).map(spread).sum::<f64>() / f64::from(shape.volume);
        let folded = (wedge - f64::from(FOLDED)).max(0.0);
        let folding = 0.5 * (mu * strain * wedge + f64::from(FOLDING * self.wave_modulus()) * folded * folded);
        f64::from(shape.volume) * (density + folding)
            + 0.5 * mu * ((0..3).map(bending).sum::<f64>() + f64::from(shape.warping) * third.length_squared())
    }

    /// The von Mises stress at the centroid of a cell, in Pa of the body at rest: that of the Kirchhoff stress
    /// `2μ (F − R) Fᵀ`, to which the terms in J add only a pressure.
    pub fn von_mises(&self, shape: &CellShape, rest: &CellRest, corners: &[DVec3; 8]) -> f32 {
        let (f, ..) = shape.derivatives(corners, rest);
        let stress = (f - rotation_of(&f)) * f.transpose() * f64::from(2.0 * self.mu);
        let deviator = stress - DMat3::IDENTITY * (stress.diagonal().element_sum() / 3.0);
        (1.5 * deviator.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>()).sqrt() as f32
    }
}

/// A material, and what follows from it by division.
struct Law {
    material: Elasticity,
    nu: f32,
    /// λ + 2μ and 2μ / (1 − ν), in Pa; and 1 / μ.
    wave_modulus: f32,
    plate_modulus: f32,
    compliance: f32,
}

impl Law {
    /// Inlined, its divisions would be repeated for every cell to spare registers.
    #[inline(never)]
    fn new(&material: &Elasticity) -> Self {
        let (mu, nu, wave_modulus) = (material.mu, material.poisson_ratio(), material.wave_modulus());
        Self { material, nu, wave_modulus, plate_modulus: 2.0 * mu / (1.0 - nu), compliance: mu.recip() }
    }

    /// Of the energy, with the viscous stresses added; and the cell's present modulus, in Pa.
    #[inline(always)]
    fn gradient<S: LaneSet>(
        &self,
        lanes: S,
        cell: &CellLanes,
        shape: &Derivatives<S>,
        rate: &Derivatives<S>,
    ) -> (Derivatives<S>, S::Float) {
        let &Self { material, nu, wave_modulus, plate_modulus, compliance } = self;
        let Elasticity { mu, lambda, retardation, bulk_retardation } = material;
        let (f, q, zero, one) = (&shape.first, &shape.second, lanes.splat(0.0), lanes.splat(1.0));
        let (volume, moments) = (cell.volume.load(lanes), Wide3::load(lanes, &cell.moments));
        let moments = [moments.x, moments.y, moments.z];

        let cofactor = [f[1].cross(f[2]), f[2].cross(f[0]), f[0].cross(f[1])];
        let areas = [cofactor[0].dot(cofactor[0]), cofactor[1].dot(cofactor[1]), cofactor[2].dot(cofactor[2])];
        let lengths = [f[0].dot(f[0]), f[1].dot(f[1]), f[2].dot(f[2])];
        let (norm, det) = (lengths[0] + lengths[1] + lengths[2], f[0].dot(cofactor[0]));
        let Polar { trace, pairs, gain } = Polar::<S>::new(lanes, norm, areas[0] + areas[1] + areas[2], det);

        // A stretched cell would otherwise be damped as the square of its stretch.
        let easing = lanes.splat(4.0) / (norm + one);
        let retardation = easing * retardation;
        let swelling = cofactor[0].dot(rate.first[0]) + cofactor[1].dot(rate.first[1]) + cofactor[2].dot(rate.first[2]);
        let mut bends = [[zero; 3]; 3];
        let (mut spreads, mut folding) = ([zero; 3], zero);
        for k in 0..3 {
            let ([i, j], ahead) = (others(k), rate.second[k].mul_add(retardation, q[k]));
            for along in 0..3 {
                bends[k][along] = rate.first[along].dot(q[k]).mul_add(retardation, f[along].dot(ahead));
            }
            spreads[k] = (moments[i] + moments[j]) * (0.5 * mu);
            folding = q[k].dot(q[k]).mul_add(spreads[k], folding);
        }
        let mut couples = [[zero; 3]; 3];
        for (k, &moment) in moments.iter().enumerate() {
            let ([i, j], plate) = (others(k), moment * plate_modulus);
            couples[j][i] = bends[i][j].mul_add(lanes.splat(nu), bends[j][i]) * plate;
            couples[i][j] = bends[j][i].mul_add(lanes.splat(nu), bends[i][j]) * plate;
            let twist = (bends[i][i] + bends[j][j]) * (moment * mu);
            (couples[i][i], couples[j][j]) = (couples[i][i] + twist, couples[j][j] + twist);
        }

        let crush = det.mul_add(lanes.splat(-1.0 / CRUSHED), one).max(zero).min(one);
        let crushing = crush * (CRUSHING * wave_modulus);
        let tension = (det - one).mul_sub(lanes.splat(lambda), crush * crushing);
        // ∂E/∂F = F A + cofactor × normal + the bending's part, where A is symmetric.
        let shear = volume.mul_add(lanes.splat(2.0 * mu), folding);
        let (turning, viscosity) = (shear * gain, volume * retardation * mu);
        let damped = swelling.mul_add(easing * (lambda * bulk_retardation), tension);
        let (identity, normal) = (shear - turning * (pairs + norm), volume.mul_sub(damped, turning * trace));
        let mut stress = [[zero; 3]; 3];
        for k in 0..3 {
            let [i, j] = others(k);
            stress[k][k] = lengths[k].mul_add(turning, f[k].dot(rate.first[k]).mul_add(viscosity * 2.0, identity));
            stress[i][j] =
                f[i].dot(f[j]).mul_add(turning, (f[i].dot(rate.first[j]) + f[j].dot(rate.first[i])) * viscosity);
            stress[j][i] = stress[i][j];
        }
        let strain = trace.mul_add(lanes.splat(-2.0), norm + lanes.splat(3.0));
        let wedge = folding * compliance / volume.max(lanes.splat(f32::MIN_POSITIVE));
        let folded = (wedge - lanes.splat(FOLDED)).max(zero);
        let unfolding = folded.mul_add(lanes.splat(2.0 * FOLDING * wave_modulus * compliance), strain);
        let mut gradient = Derivatives { third: shape.third * (cell.warping.load(lanes) * mu), ..*shape };
        for k in 0..3 {
            let (mut first, mut second) = (cofactor[k] * normal, q[k] * (unfolding * spreads[k]));
            for i in 0..3 {
                first = f[i].mul_add(stress[i][k], q[i].mul_add(couples[i][k], first));
                second = f[i].mul_add(couples[k][i], second);
            }
            (gradient.first[k], gradient.second[k]) = (first, second);
        }

        let bulk = crushing.mul_add(lanes.splat(2.0 / CRUSHED), lanes.splat(lambda));
        let of_shear = norm.mul_add(lanes.splat(2.0 / 9.0 * mu), lanes.splat(4.0 / 3.0 * mu));
        let modulus =
            bulk.mul_add(areas[0].max(areas[1]).max(areas[2]), (tension * trace).abs() * (1.0 / 6.0) + of_shear);
        let of_fold = folded.if_above(zero, wedge, zero) * (FOLD_STIFFENING * FOLDING * wave_modulus);
        (gradient, modulus + of_fold)
    }
}

fn rotation_of(f: &DMat3) -> DMat3 {
    let (x, z) = (f.x_axis.normalize_or(DVec3::X), f.x_axis.cross(f.y_axis).normalize_or_zero());
    let guess = if z == DVec3::ZERO { DQuat::IDENTITY } else { DQuat::from_rotation_axes(x, z.cross(x), z) };
    DMat3::from_quat(nearest_rotation(f, guess))
}

/// The nearest rotation without a decomposition (Lin, Chitalu and Komura 2022, *Isotropic ARAP Energy Using
/// Cauchy-Green Invariants*): `R = gain × ((pairs + |F|²) F − F FᵀF + trace × cof F)`.
pub(super) struct Polar<S: LaneSet> {
    /// Of F's signed singular values: their sum, and the sum of their products in pairs.
    trace: S::Float,
    pub pairs: S::Float,
    pub gain: S::Float,
}

impl<S: LaneSet> Polar<S> {
    /// From |F|², |cof F|² and det F. The trace is the largest root of `((t² − |F|²) / 2)² − 2 J t − |cof F|²`. Newton's
    /// method nears it from above, so where roots coincide, R is a blend of their rotations and stays bounded.
    #[inline(always)]
    pub fn new(lanes: S, norm: S::Float, areas: S::Float, det: S::Float) -> Self {
        let floor = lanes.splat(DEGENERATE);
        let mut trace = (areas * 3.0).sqrt().mul_add(lanes.splat(2.0), norm).sqrt();
        let mut pairs = trace.mul_sub(trace, norm) * 0.5;
        for _ in 0..NEWTON_STEPS {
            let excess = pairs.mul_sub(pairs, (det * 2.0).mul_add(trace, areas));
            let change = excess * 0.5 / trace.mul_sub(pairs, det).max(floor);
            trace = trace - change;
            pairs = trace.mul_sub(trace, norm) * 0.5;
            if !(change.abs() - lanes.splat(CONVERGED)).any_positive() {
                break;
            }
        }
        Self { trace, pairs, gain: lanes.splat(1.0) / trace.mul_sub(pairs, det).max(floor) }
    }
}

impl Element for Elasticity {
    type Source = Option<SolidMaterial>;

    fn is_off(&self) -> bool {
        self.mu == 0.0
    }

    fn ramped(&self, target: &Self, ramp: Ramp) -> Self {
        Self { mu: ramp.toward(self.mu, target.mu), lambda: ramp.toward(self.lambda, target.lambda), ..*target }
    }

    fn for_mass_times(&self, factor: f32) -> Self {
        Self { mu: factor * self.mu, lambda: factor * self.lambda, ..*self }
    }

    fn energy(&self, pose: &Pose<'_>) -> f64 {
        let energy = |(index, cell): (usize, &Cell)| {
            let corners = cell.corners.map(|node| pose.masses.particles[node as usize].position.as_dvec3());
            self.cell_energy(
                &CellShape::of(cell),
                pose.cell_rests.get(index).unwrap_or(&CellRest::UNDEFORMED),
                &corners,
            )
        };
        pose.cells.iter().enumerate().map(energy).sum()
    }

    fn bound(&self, _: Self::Source, mass: f32, spectrum: &Spectrum) -> ModeBound {
        let (shear, bulk) = (self.mu / mass * spectrum.shear, self.lambda / mass * spectrum.bulk);
        let mode = Spring { stiffness: shear + bulk, damping: self.retardation * shear + self.bulk_retardation * bulk };
        let extra_stiffness = (LEAST_LAMBDA * self.mu - self.lambda).max(0.0) / mass * spectrum.bulk;
        ModeBound { mode, extra_stiffness }
    }
}
