//! From a `[collider.NAME]` table, or a program's definition, to a collider.

use std::sync::Arc;

use glam::{BVec3, Vec3};

use super::cache::Cache;
use super::shape::{Geometry, check_sides, fit_model, particles_for};
use super::tables::{ColliderKind, ColliderSource, check_one_source};
use super::{ColliderLabel, ColliderTable, Scene, ShapeDef, Warning, WarningKind};
use crate::base::error::{Error, Result};
use crate::base::param::Extent;
use crate::formats::model::Imported;
use crate::geometry::mesh;
use crate::physics::contact::{Collider, ColliderGeometry, ColliderSettings};

/// What [`World::add_collider`](crate::World::add_collider) makes a collider from: a rigid shape that moves only as
/// it is told.
///
/// ```
/// use squishbox::{ColliderDef, World, glam::vec3};
///
/// let mut world = World::default();
/// world.add_collider(&ColliderDef::plane())?;
/// let mut ramp = ColliderDef::cuboid(vec3(4.0, 0.2, 2.0));
/// ramp.settings.position = Some(vec3(0.0, 1.0, 0.0));
/// ramp.settings.rotation.z = 20.0;
/// world.add_collider(&ramp)?;
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone)]
pub struct ColliderDef {
    pub(super) source: ColliderSource,
    pub(super) model: Option<Arc<Imported>>,
    /// For reports, exports and commands. `None` chooses one such as `collider-3`.
    pub name: Option<String>,
    /// Its pose, its steady motion, its friction and its look.
    pub settings: ColliderSettings,
}

impl ColliderDef {
    /// An endless plane that faces up, and is solid below.
    pub fn plane() -> Self {
        Self::of(Some(ColliderKind::Plane), None)
    }

    /// A solid ball of this radius, in m.
    pub fn sphere(radius: f32) -> Self {
        Self::of(Some(ColliderKind::Sphere), Some(Extent::Longest(2.0 * radius)))
    }

    /// A solid box with these sides, in m.
    pub fn cuboid(sides: Vec3) -> Self {
        Self::of(Some(ColliderKind::Box), Some(Extent::Sides(sides)))
    }

    /// The triangles of a shape, at its `size`. They may be open or concave, and stop bodies on both sides.
    pub fn mesh(shape: &ShapeDef) -> Self {
        let model = match &shape.geometry {
            Geometry::Model(imported) => imported.clone(),
            &Geometry::Primitive(primitive) => {
                let model = primitive.model(particles_for(primitive, mesh::Resolution::Auto));
                Imported { model, warnings: Vec::new() }.into()
            }
        };
        Self { model: Some(model), ..Self::of(None, shape.size) }
    }

    fn of(shape: Option<ColliderKind>, size: Option<Extent>) -> Self {
        let source = ColliderSource { shape, size, ..ColliderSource::default() };
        Self { source, model: None, name: None, settings: ColliderSettings::default() }
    }

    pub(super) fn build(&self, name: &str, warnings: &mut Vec<Warning>) -> Result<(Collider, ColliderLabel)> {
        let source = &self.source;
        let sides = match source.size {
            None => Vec3::ONE,
            Some(Extent::Longest(side)) => Vec3::splat(side),
            Some(Extent::Sides(sides)) => sides,
        };
        let (shape, home, model_look) = match (source.shape, &self.model) {
            (Some(ColliderKind::Box), _) => {
                check_sides(sides, BVec3::FALSE)?;
                (ColliderGeometry::Box { half: 0.5 * sides }, Vec3::ZERO, None)
            }
            (Some(ColliderKind::Sphere), _) if sides.min_element() < sides.max_element() => {
                return Err(
                    Error::new("a sphere's sides cannot differ", "give its diameter as one number").about("size")
                );
            }
            (Some(ColliderKind::Sphere), _) => (ColliderGeometry::Sphere { radius: 0.5 * sides.x }, Vec3::ZERO, None),
            (None, Some(imported)) => {
                let about_collider =
                    |warning| Warning::new(WarningKind::Model, format!("collider `{name}`: {warning}"));
                warnings.extend(imported.warnings.iter().map(about_collider));
                let mut model = imported.model.clone();
                let home = fit_model(&mut model, source.size)?;
                let look = mesh::rigid(&model).map_err(|error| error.about("mesh"))?;
                (ColliderGeometry::mesh(look.surface.clone()), home, Some(look))
            }
            (Some(ColliderKind::Plane), _) | (None, None) => {
                if source.size.is_some() {
                    let message =
                        format!("collider `{name}` is an endless plane, so `size` does nothing; a \"box\" has ends");
                    warnings.push(Warning::new(WarningKind::Setting, message));
                }
                (ColliderGeometry::Plane, Vec3::ZERO, None)
            }
        };
        let look = model_look.or_else(|| shape.look());
        Ok((
            Collider::new(shape, home, self.settings.clone()),
            ColliderLabel { name: name.into(), look: look.map(Into::into), added_from: None },
        ))
    }
}

impl std::fmt::Debug for ColliderDef {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ColliderDef")
            .field("name", &self.name)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

impl ColliderTable {
    pub(super) fn build(
        &self,
        scene: &Scene,
        cache: &mut Cache,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Collider, ColliderLabel)> {
        let (source, settings) = (self.source.clone(), self.settings.clone());
        check_one_source(source.shape.is_some(), &source.mesh)?;
        let model = (!source.mesh.is_empty()).then(|| cache.model(&scene.path, &source.mesh)).transpose()?;
        ColliderDef { source, model, name: None, settings }.build(&self.name, warnings)
    }
}
