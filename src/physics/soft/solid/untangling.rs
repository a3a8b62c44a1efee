//! The way back for a solid that is inside out, or crushed flat.
//!
//! Each inverted cell rights itself along its own shortest side. Neighbours that choose differently can lock each other,
//! like a sock that is half turned; and a body that is crushed flat springs back so hard that it can knot a limb. So while
//! half of it has collapsed it also gets shape memory, which knows the whole shape, and that fades afterwards. A few
//! collapsed cells must not call it up: under a heavy load it would lift the load.

use glam::Vec3;

use super::Solid;
use crate::geometry::mesh::lattice::Cell;
use crate::physics::soft::elements::elasticity::Elasticity;
use crate::physics::soft::{Body, Spring};

/// An inverted cell makes [`Solid::stiffening`] at least this.
const CRUSHED_STIFFENING: f32 = 3.0;
/// A cell has collapsed below this share of its volume, times λ / (λ + 2μ): foam may truly be pressed that far.
pub(crate) const COLLAPSED: f32 = 0.3;
/// A body has collapsed if half of about so many of its cells have.
pub(crate) const SAMPLES: usize = 16;
/// The shape memory's frequency: in radians for the time that a shear wave takes across the body, but no more than the
/// second figure in a substep. It is damped critically, so that it flings nothing.
const PULL: [f32; 2] = [20.0, 0.5];
/// The time in which its stiffness fades by half, in s; and the share at which it ends.
const HALF_LIFE: f32 = 0.1;
const LAST_SHARE: f32 = 1e-4;

impl Body {
    /// Whether it may have an inverted cell. If so, its nodes must be current for [`Self::ease_coefficients`].
    pub fn is_crushed(&self) -> bool {
        self.solid.as_ref().is_some_and(|solid| solid.stiffening > CRUSHED_STIFFENING)
    }

    /// Whether it has collapsed, and still has the shape memory that brings it back.
    pub fn is_recovering(&self) -> bool {
        self.solid.is_some()
            && self.coefficients.shape.spring.stiffness > self.tuning.coefficients.shape.spring.stiffness
    }

    /// Sets the coefficients for a step of `duration` seconds. They may stiffen as they would in `easing` seconds.
    pub fn ease_coefficients(&mut self, duration: f32, easing: f32) {
        let mut target = self.tuning.coefficients;
        if let Some(solid) = &self.solid {
            let density = self.tuning.mass / self.rest.volume.unwrap_or_default();
            let crossing = (target.elasticity.mu / density).sqrt() / self.rest.size;
            let full = (PULL[0] * crossing).min(PULL[1] * self.tuning.substeps as f32 / duration).powi(2);
            let cells = &solid.rest.lattice.cells;
            let samples = cells.iter().step_by(cells.len().div_ceil(SAMPLES));
            let Elasticity { mu, lambda, .. } = target.elasticity;
            let least = COLLAPSED * lambda / (lambda + 2.0 * mu);
            let has_collapsed =
                2 * samples.clone().filter(|cell| solid.volume_ratio(cell) < least).count() >= samples.len();
            let now = &mut self.coefficients.shape.spring.stiffness;
            *now = now.max(if has_collapsed { full } else { 0.0 });
            let pull = if has_collapsed { full } else { now.min(full) * (-duration / HALF_LIFE).exp2() };
            if pull > LAST_SHARE * full {
                let Spring { stiffness, damping } = &mut target.shape.spring;
                (*stiffness, *damping) = (stiffness.max(pull), damping.max(2.0 * now.min(full).sqrt()));
            }
        }
        self.coefficients.approach(&target, easing);
    }
}

impl Solid {
    /// J, at the middle of a cell's box.
    fn volume_ratio(&self, cell: &Cell) -> f32 {
        let corners = cell.corners.map(|node| self.nodes[node as usize].position);
        let side = |bit: usize| (0..8).map(|corner| corners[corner | bit] - corners[corner]).sum::<Vec3>();
        side(1).dot(side(2).cross(side(4))) / (4.0 * cell.sides).element_product()
    }
}
