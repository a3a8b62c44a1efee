//! In a scene with many solids, those whose resolution is left to the engine share a budget of particles. Their cells follow
//! from those.

use super::shape::particles_for;
use super::{BodyTable, Scene};
use crate::geometry::mesh::{AUTO_PARTICLES, Primitive, Resolution};
use crate::physics::soft::{Interior, InteriorStruts, Material};

/// About as many particles as two cores keep in a heap of jelly in real time.
const BUDGET: u64 = 7500;
/// With fewer, a ball would not be round, and a model would lose its limbs.
const FEWEST: u64 = 75;
const FEWEST_FOR_A_MESH: u64 = 300;

impl BodyTable {
    /// Whether its keys ask for solids, and none asks for a resolution or counts on one. A preset alone does not, since programs
    /// may count on the particles of its shape.
    fn may_be_coarsened(&self) -> bool {
        let (source, settings) = (&self.source, &self.settings);
        source.cage == Resolution::Auto
            && source.cells.is_none()
            && source.pins.is_empty()
            && source.pin_region.0.is_empty()
            && source.interior_struts == InteriorStruts::None
            && !source.sheet
            && !matches!(source.shape, Some(Primitive::Cloth | Primitive::Rope))
            && settings.material.is_none_or(Material::is_solid)
            && settings.interior.map_or(settings.young_modulus.is_some(), |interior| interior == Interior::Solid)
    }

    /// The particles of each of its bodies, if the `scene` is so crowded that they get fewer than alone.
    pub(super) fn particles_in_crowd(&self, scene: &Scene) -> Option<usize> {
        if !self.may_be_coarsened() {
            return None;
        }
        let mut crowd = 0;
        for table in scene.bodies.values().filter(|table| table.may_be_coarsened()) {
            crowd += table.copies();
            if crowd >= BUDGET / FEWEST {
                break;
            }
        }
        let (fewest, alone) = match self.source.mesh.is_empty() {
            true => (FEWEST, particles_for(self.source.shape.unwrap_or(Primitive::Sphere), Resolution::Auto)),
            false => (FEWEST_FOR_A_MESH, AUTO_PARTICLES.0),
        };
        Some((BUDGET / crowd.max(1)).max(fewest) as usize).filter(|&share| share < alone)
    }
}
