//! Which bodies collide with themselves.

use super::{Body, Element, Rest, SelfCollision};

/// A closed body is stout if 36π V² / A³ is above this. It is 1 for a ball, 0.52 for a cube, and 0.2 for a square bar
/// that is eight times as long as it is wide.
const STOUT: f32 = 0.2;
/// A hinge that is bent inwards by no more than this leaves a body convex, in radians.
const BARELY_CONCAVE: f32 = 0.15;

impl Body {
    /// A cage that crosses itself at rest has no right side to keep to.
    pub fn has_self_collision(&self) -> bool {
        self.wants_self_collision() && !self.rest.crosses_itself()
    }

    /// Whether it does so in the coming step. A solid with inverted cells must pass through itself to recover.
    pub fn meets_itself(&self) -> bool {
        self.has_self_collision() && !self.is_crushed() && !self.is_recovering()
    }

    fn wants_self_collision(&self) -> bool {
        match self.settings.self_collision {
            _ if self.tuning.make.is_rigid() => false,
            SelfCollision::Off => false,
            SelfCollision::On => true,
            SelfCollision::Auto => {
                let keeps_its_shape =
                    self.solid.is_some() || self.rest.has_interior_struts() || !self.tuning.coefficients.shape.is_off();
                // Parts that had passed through each other would be crossed as pieces.
                self.tear_strain().is_some() || !(keeps_its_shape && self.rest.is_stout_and_convex())
            }
        }
    }
}

impl Rest {
    /// Whether it is closed, convex and not slender, so that it cannot bend far enough to meet itself.
    fn is_stout_and_convex(&self) -> bool {
        *self.is_stout_and_convex.get_or_init(|| {
            self.is_one_piece && self.roundness() > STOUT && self.edges.iter().all(|edge| edge.angle > -BARELY_CONCAVE)
        })
    }

    pub(super) fn crosses_itself(&self) -> bool {
        *self
            .crosses_itself
            .get_or_init(|| self.at_rest().cross_themselves(self.links(), 8.0 * f32::EPSILON * self.size))
    }
}
