//! Hinges: a damped torsional spring on the dihedral angle of each edge between two triangles, after House and
//! Keyser, *Foundations of Physically Based Modeling and Animation*.
//!
//! ```text
//!       2       h = x1 − x0     nl = h × a     θ  = atan2((nl × nr)·h / L, nl·nr)
//!      / \      a = x2 − x0     nr = b × h     g2 = −L nl / |nl|²     g1 = −((a·h) g2 + (b·h) g3) / L²
//!     0───1     b = x3 − x0     L  = |h|       g3 = −L nr / |nr|²     g0 = −(g1 + g2 + g3)
//!      \ /
//!       3       θ is 0 when flat and positive when convex, gᵢ = ∂θ/∂xᵢ, and δ = wrap(θ − θ0)
//!
//!    E = ½ w k δ²         fᵢ = −w [k δ + d Σⱼ gⱼ·vⱼ] gᵢ − ½ k δ² ∂w/∂xᵢ
//! ```
//!
//! g2 and g3 grow without bound as a triangle is crushed, so the energy is faded by w, the product of q (2 − q)
//! for the fullness q of each triangle. Fading the energy keeps the force a true gradient. Flooring the
//! denominators instead does not, and lets a crumpled body gain energy.

use std::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::element::{DEFORMATION_MARGIN, Element, ModeBound, Oscillator, Pose, Ramp, Spring};
use super::fan::{ByArm, Corners, Face, Fan, MIN_FULLNESS, Spoke};
use crate::base::wide::{Float, LaneSet, Lanes, OneLane, Record, Wide3, atan2, indicator};
use crate::physics::soft::edge::Edge;
use crate::physics::soft::spectrum::{Inertia, Spectrum};
use crate::physics::soft::topology::NONE;

/// The fade starts when a triangle's |n|² falls to this share of its rest value, which is at 71% of its area.
const FADE_START: f32 = 0.5;
/// A triangle with less fullness has no normal to go by, and its hinges do not yield.
pub(crate) const LEAST_YIELDING: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Hinge {
    /// Times an edge's `hinge_weight`: N·m and N·m·s.
    pub spring: Spring,
}

/// The rest data of one hinge for each lane. A lane without a hinge has zero weight.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HingeLanes {
    weight: Lanes,
    pub angle: AngleLanes,
}

/// The cosine and the sine of θ0, for each lane.
pub(crate) type AngleLanes = [Lanes; 2];

impl HingeLanes {
    pub fn set(&mut self, lane: usize, edge: &Edge) {
        self.weight.0[lane] = edge.hinge_weight;
        (self.angle[1].0[lane], self.angle[0].0[lane]) = edge.angle.sin_cos();
    }

    /// 1 in the lanes that have a hinge, else 0.
    #[inline(always)]
    pub fn exists<S: LaneSet>(&self, lanes: S) -> S::Float {
        indicator(lanes, self.weight.load(lanes))
    }
}

/// One hinge's forces without the fade's gradient: f1 = −tip₀ nl − tip₁ nr, f2 = wing₀ nl and f3 = wing₁ nr.
#[derive(Clone, Copy)]
pub(crate) struct HingeForce<S: LaneSet> {
    tip: [S::Float; 2],
    wing: [S::Float; 2],
    /// k δ².
    doubled_energy: S::Float,
}

impl<S: LaneSet> HingeForce<S> {
    #[inline(always)]
    pub fn zero(lanes: S) -> Self {
        let zero = lanes.splat(0.0);
        Self { tip: [zero; 2], wing: [zero; 2], doubled_energy: zero }
    }

    /// The force on this hinge's particle 1 as a multiple of nl, from itself and from the `next` hinge.
    #[inline(always)]
    pub fn along_left(&self, next: &Self) -> S::Float {
        next.wing[1] - self.tip[0]
    }

    /// The force on this hinge's particle 1 as a multiple of nr, from itself and from the `previous` hinge.
    #[inline(always)]
    pub fn along_right(&self, previous: &Self) -> S::Float {
        previous.wing[0] - self.tip[1]
    }
}

impl Hinge {
    /// Sets an edge's `fullness_scales`, `hinge_weight` and `angle`.
    pub fn set_rest(edge: &mut Edge, positions: &[Vec3], mass_shares: &[f32]) {
        let at = |particle: u32| positions[particle as usize];
        let (x0, h) = (at(edge.ends[0]), at(edge.ends[1]) - at(edge.ends[0]));
        let doubled_areas = edge.wings.map(|wing| if wing == NONE { 0.0 } else { h.cross(at(wing) - x0).length() });
        edge.fullness_scales = doubled_areas.map(|area| (FADE_START * area * area).max(f32::MIN_POSITIVE).recip());
        if let Some(particles) = edge.hinge() {
            let arm = 0.5 * (doubled_areas[0] + doubled_areas[1]) / h.length();
            edge.hinge_weight = edge.mass_share(mass_shares) * arm * arm;
            edge.angle = dihedral(particles.map(at)).0;
        }
    }

    /// Lets the rest `angle` follow a hinge that is bent past the yield angle, whose cosine and sine are the `limit`.
    #[inline(always)]
    pub fn flow<S: LaneSet>(
        lanes: S,
        rest: &HingeLanes,
        angle: &mut AngleLanes,
        spoke: &Spoke<'_, S>,
        limit: [f32; 2],
    ) {
        let ((cos, minus_sin), zero) = (spoke.angle(), lanes.splat(0.0));
        let scale =
            lanes.splat(1.0) / cos.mul_add(cos, minus_sin * minus_sin).max(lanes.splat(f32::MIN_POSITIVE)).sqrt();
        let (cos, sin, cos0, sin0) = (cos * scale, -minus_sin * scale, angle[0].load(lanes), angle[1].load(lanes));
        let excess = (lanes.splat(limit[0]) - cos.mul_add(cos0, sin * sin0)) * rest.exists(lanes);
        let excess = spoke.left.fullness.min(spoke.right.fullness).if_above(lanes.splat(LEAST_YIELDING), excess, zero);
        let back = lanes.splat(limit[1]).copysign(sin.mul_sub(cos0, cos * sin0));
        lanes.store(excess.if_above(zero, sin.mul_add(back, cos * limit[0]), cos0), &mut angle[0]);
        lanes.store(excess.if_above(zero, sin * limit[0] - cos * back, sin0), &mut angle[1]);
    }

    /// `angle` is that of `rest`, unless the hinge may yield.
    #[inline(always)]
    pub fn force<S: LaneSet>(
        &self,
        lanes: S,
        rest: &HingeLanes,
        angle: &AngleLanes,
        spoke: &Spoke<'_, S>,
    ) -> HingeForce<S> {
        let &Spoke { length, inverse_length, left, right, .. } = spoke;
        // θ turned back by θ0 gives −δ.
        let ((cos, minus_sin), cos0, sin0) = (spoke.angle(), angle[0].load(lanes), angle[1].load(lanes));
        let unbend = atan2(lanes, minus_sin.mul_add(cos0, cos * sin0), cos.mul_sub(cos0, minus_sin * sin0));

        // g2 = to_left·nl, g3 = to_right·nr and g1 = −(along_left·g2 + along_right·g3).
        let (to_left, to_right) = (length * left.gain, length * right.gain);
        let per_squared = inverse_length * inverse_length;
        let (along_left, along_right) = (left.overlap * per_squared, right.overlap * per_squared);
        let unbending = to_left.mul_add(
            along_left.mul_sub(left.lift[0], left.lift[1]),
            to_right * along_right.mul_sub(right.lift[1], right.lift[0]),
        );
        let (weight, elastic) = (rest.weight.load(lanes), unbend * self.spring.stiffness);
        let faded = weight * fade(lanes, left.fullness) * fade(lanes, right.fullness);
        let torque = faded * unbending.mul_add(lanes.splat(self.spring.damping), elastic);
        let wing = [torque * to_left, torque * to_right];
        let tip = [wing[0] * along_left, wing[1] * along_right];
        HingeForce { tip, wing, doubled_energy: weight * unbend * elastic }
    }

    /// Adds −½ k δ² ∂w/∂xᵢ, which lies in the planes of the crushed triangles and is zero for all others.
    /// `corners` are the hub and then the ring.
    #[inline(always)]
    pub fn add_fade_forces<S: LaneSet>(
        lanes: S,
        fan: &Fan<'_, S>,
        hinges: &ByArm<HingeForce<S>>,
        fullness_scales: &[Lanes],
        corners: &[Corners],
        forces: &mut [Record],
    ) {
        let (arms, faces) = (fan.arms, &fan.faces[..fan.len + 1]);
        let zero = Wide3::splat(lanes, Vec3::ZERO);
        let (mut on_hub, mut carried) = (zero, zero);
        for (i, &Face { normal, fullness, .. }) in faces.iter().enumerate() {
            // A hinge's energy is also faded by its other triangle. Beyond the ends there is no hinge, so any will do.
            let before = fade(lanes, faces[i.saturating_sub(1)].fullness);
            let after = fade(lanes, faces[fan.len.min(i + 1)].fullness);
            let energy = hinges[i].doubled_energy.mul_add(before, hinges[i + 1].doubled_energy * after);
            let normal = normal * (fullness_scales[i].load(lanes) * (fullness - lanes.splat(1.0)) * 2.0) * energy;
            let (earlier, later) = (arms[i + 1].x.cross(normal), normal.cross(arms[i].x));
            corners[i + 1].add_force(lanes, carried + earlier, forces);
            (on_hub, carried) = (on_hub - earlier - later, later);
        }
        corners[faces.len() + 1].add_force(lanes, carried, forces);
        corners[0].add_force(lanes, on_hub, forces);
    }

    /// δ in radians and the fade w, if the edge has a hinge.
    pub fn bend(edge: &Edge, position: impl Fn(u32) -> Vec3) -> Option<(f32, f32)> {
        let (angle, normals) = dihedral(edge.hinge()?.map(position));
        let fullness = |side: usize| (normals[side].length_squared() * edge.fullness_scales[side]).min(1.0);
        let bend = angle - edge.angle;
        Some((bend - TAU * (bend / TAU).round(), fade(OneLane(0), fullness(0)) * fade(OneLane(0), fullness(1))))
    }

    /// [`Spectrum::hinge`], for K = Σ k g gᵀ.
    pub fn eigenvalue(edges: &[Edge], positions: &[Vec3], inertia: &Inertia<'_>) -> f32 {
        let weighted_gradient = |edge: &Edge| {
            let ids = edge.hinge()?.map(|id| id as usize);
            let x @ [x0, x1, x2, x3] = ids.map(|id| positions[id]);
            let (h, length, normals) = (x1 - x0, x1.distance(x0), dihedral(x).1);
            let [g2, g3] = [0, 1].map(|side| {
                let (n, scale) = (normals[side], edge.fullness_scales[side]);
                n * (-length * scale / (n.length_squared() * scale).max(MIN_FULLNESS))
            });
            let g1 = -((x2 - x0).dot(h) * g2 + (x3 - x0).dot(h) * g3) / (length * length).max(f32::MIN_POSITIVE);
            Some((ids, [-(g1 + g2 + g3), g1, g2, g3].map(|g| g * edge.hinge_weight.sqrt())))
        };
        let hinges: Vec<_> = edges.iter().filter_map(weighted_gradient).collect();
        inertia.largest_eigenvalue(|x, kx| {
            for (ids, gradient) in &hinges {
                let bend: f32 = (0..4).map(|i| gradient[i].dot(x[ids[i]])).sum();
                for i in 0..4 {
                    kx[ids[i]] += bend * gradient[i];
                }
            }
        })
    }
}

/// One triangle's factor of w.
#[inline(always)]
fn fade<S: LaneSet>(lanes: S, fullness: S::Float) -> S::Float {
    fullness * (lanes.splat(2.0) - fullness)
}

/// θ in radians, and nl and nr.
fn dihedral([x0, x1, x2, x3]: [Vec3; 4]) -> (f32, [Vec3; 2]) {
    let (h, a, b) = (x1 - x0, x2 - x0, x3 - x0);
    let (nl, nr) = (h.cross(a), b.cross(h));
    // (nl × nr)·h / L equals −L nr·a, which needs no division by a length that may be zero.
    ((-h.length() * nr.dot(a)).atan2(nl.dot(nr)), [nl, nr])
}

impl Element for Hinge {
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
        let weighted = |edge: &Edge| {
            let (bend, fade) = Self::bend(edge, |particle| pose.position(particle))?;
            Some(f64::from(fade * edge.hinge_weight * bend * bend))
        };
        0.5 * f64::from(self.spring.stiffness) * pose.edges.iter().filter_map(weighted).sum::<f64>()
    }

    fn bound(&self, times: Oscillator, _mass: f32, spectrum: &Spectrum) -> ModeBound {
        ModeBound { mode: Spring::new(times, spectrum.hinge * DEFORMATION_MARGIN), extra_stiffness: 0.0 }
    }
}
