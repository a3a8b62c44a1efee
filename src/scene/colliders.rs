//! From a `[collider.NAME]` table to a collider.

use glam::Vec3;

use super::build::{Cache, check_one_source, fit_model};
use super::tables::ColliderKind;
use super::{ColliderTable, Scene};
use crate::base::error::{Error, Result};
use crate::base::param::Extent;
use crate::geometry::mesh::{self, Primitive};
use crate::physics::contact::{Collider, Shape};
use crate::world::ColliderLabel;

/// Of the mesh by which a sphere is drawn and exported. It collides as a true sphere.
const SPHERE_VERTICES: usize = 2562;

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
        let look_of = |primitive: Primitive, vertices: usize| {
            let mut model = primitive.model(vertices);
            fit_model(&mut model, source.size)?;
            mesh::rigid(&model).map(Some)
        };
        let (shape, home, look) = match source.shape {
            Some(ColliderKind::Box) => (Shape::Box { half: 0.5 * sides }, Vec3::ZERO, look_of(Primitive::Cube, 8)?),
            Some(ColliderKind::Sphere) if sides.min_element() < sides.max_element() => {
                return Err(
                    Error::new("a sphere's sides cannot differ", "give its diameter as one number").about("size")
                );
            }
            Some(ColliderKind::Sphere) => {
                (Shape::Sphere { radius: 0.5 * sides.x }, Vec3::ZERO, look_of(Primitive::Sphere, SPHERE_VERTICES)?)
            }
            _ if source.mesh.is_empty() => {
                if source.size.is_some() {
                    warnings.push(format!(
                        "collider `{}` is an endless plane, so `size` does nothing; a \"box\" has ends",
                        self.name
                    ));
                }
                (Shape::Plane, Vec3::ZERO, None)
            }
            _ => {
                let imported = cache.model(scene, &source.mesh)?;
                warnings.extend(imported.warnings.iter().map(|warning| format!("collider `{}`: {warning}", self.name)));
                let mut model = imported.model.clone();
                let home = fit_model(&mut model, source.size)?;
                let look = mesh::rigid(&model).map_err(|error| error.about("mesh"))?;
                (Shape::mesh(look.surface.clone()), home, Some(look))
            }
        };
        Ok((
            Collider::new(shape, home, self.settings.clone()),
            ColliderLabel { name: self.name.clone(), look: look.map(Into::into) },
        ))
    }
}
