//! The way back for a solid that is inside out.
//!
//! Each inverted cell rights itself along its own shortest side. Neighbours that choose differently can lock each other,
//! like a sock that is half turned. So while half of the body is inverted it also gets shape memory, which knows the whole
//! shape, and that fades afterwards. A few inverted cells must not call it up: under a heavy load it would lift the load.

use glam::Vec3;

use super::Solid;
use crate::geometry::mesh::lattice::Cell;
use crate::physics::soft::{Body, Spring};

/// An inverted cell makes [`Solid::stiffening`] at least this.
const CRUSHED_STIFFENING: f32 = 3.0;
/// A body is inside out if half of about so many of its cells are.
const SAMPLES: usize = 16;
/// The shape memory's frequency: in radians for the time that a shear wave takes across the body, but no more than the
/// second figure in a substep. It is damped critically, so that it flings nothing.
const PULL: [f32; 2] = [10.0, 0.5];
/// The time in which its stiffness fades by half, in s; and the share at which it ends.
const HALF_LIFE: f32 = 0.05;
const LAST_SHARE: f32 = 1e-4;

impl Body {
    /// Whether it may have an inverted cell. If so, its nodes must be current for [`Self::ease_coefficients`].
    pub fn is_crushed(&self) -> bool {
        self.solid.as_ref().is_some_and(|solid| solid.stiffening > CRUSHED_STIFFENING)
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
            let is_inside_out = 2 * samples.clone().filter(|cell| solid.is_inverted(cell)).count() >= samples.len();
            let now = &mut self.coefficients.shape.spring.stiffness;
            *now = now.max(if is_inside_out { full } else { 0.0 });
            let pull = if is_inside_out { full } else { now.min(full) * (-duration / HALF_LIFE).exp2() };
            if pull > LAST_SHARE * full {
                let Spring { stiffness, damping } = &mut target.shape.spring;
                (*stiffness, *damping) = (stiffness.max(pull), damping.max(2.0 * now.min(full).sqrt()));
            }
        }
        self.coefficients.approach(&target, easing);
    }
}

impl Solid {
    /// At the middle of its box.
    fn is_inverted(&self, cell: &Cell) -> bool {
        let corners = cell.corners.map(|node| self.nodes[node as usize].position);
        let side = |bit: usize| (0..8).map(|corner| corners[corner | bit] - corners[corner]).sum::<Vec3>();
        side(1).dot(side(2).cross(side(4))) < 0.0
    }
}
