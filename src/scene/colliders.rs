//! From a `[collider.NAME]` table to a collider.

use glam::Vec3;

use super::build::{Cache, check_one_source, fit_model};
use super::tables::ColliderKind;
use super::{ColliderTable, Scene};
use crate::base::error::{Error, Result};
use crate::base::param::Extent;
use crate::geometry::mesh;
use crate::physics::contact::{Collider, Shape};
use crate::world::ColliderLabel;

impl ColliderTable {
    pub(super) fn build(
        &self,
        scene: &Scene,
        cache: &mut Cache,
        warnings: &mut Vec<String>,
    ) -> Result<(Collider, ColliderLabel)> {
        let source = &self.source;
        check_one_source(source.shape.is_some(), &source.mesh)?;
        let sides = match source.size {
            None => Vec3::ONE,
            Some(Extent::Longest(side)) => Vec3::splat(side),
            Some(Extent::Sides(sides)) => sides,
        };
        let (shape, home, model_look) = match source.shape {
            Some(ColliderKind::Box) if sides.min_element() < 1e-5 * sides.max_element() => {
                return Err(Error::new("`size` would press the shape flat", "make every side positive").about("size"));
            }
            Some(ColliderKind::Box) => (Shape::Box { half: 0.5 * sides }, Vec3::ZERO, None),
            Some(ColliderKind::Sphere) if sides.min_element() < sides.max_element() => {
                return Err(
                    Error::new("a sphere's sides cannot differ", "give its diameter as one number").about("size")
                );
            }
            Some(ColliderKind::Sphere) => (Shape::Sphere { radius: 0.5 * sides.x }, Vec3::ZERO, None),
            None if !source.mesh.is_empty() => {
                let imported = cache.model(scene, &source.mesh)?;
                warnings.extend(imported.warnings.iter().map(|warning| format!("collider `{}`: {warning}", self.name)));
                let mut model = imported.model.clone();
                let home = fit_model(&mut model, source.size)?;
                let look = mesh::rigid(&model).map_err(|error| error.about("mesh"))?;
                (Shape::mesh(look.surface.clone()), home, Some(look))
            }
            Some(ColliderKind::Plane) | None => {
                if source.size.is_some() {
                    warnings.push(format!(
                        "collider `{}` is an endless plane, so `size` does nothing; a \"box\" has ends",
                        self.name
                    ));
                }
                (Shape::Plane, Vec3::ZERO, None)
            }
        };
        let look = model_look.or_else(|| shape.look());
        Ok((
            Collider::new(shape, home, self.settings.clone()),
            ColliderLabel { name: self.name.clone(), look: look.map(Into::into) },
        ))
    }
}
