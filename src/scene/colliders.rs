//! From a `[collider.NAME]` table, or a program's definition, to a collider.

use std::path::Path;
use std::sync::Arc;

use glam::{BVec3, Vec3};

use super::cache::Cache;
use super::shape::{Geometry, check_sides, fit_model, particles_for};
use super::tables::{ColliderKind, ColliderSource, check_one_source};
use super::{ColliderLabel, ColliderTable, Scene, ShapeDef, Warning, WarningKind};
use crate::base::error::{Error, Result};
use crate::base::param::Extent;
use crate::formats::files;
use crate::formats::model::{self, Imported};
use crate::geometry::animation::{Animation, Playback};
use crate::geometry::mesh::{self, Bounds};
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
    pub(super) animation: Option<Arc<Animation>>,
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

    /// A solid cylinder along y, of this radius and height in m.
    pub fn cylinder(radius: f32, height: f32) -> Self {
        Self::of(Some(ColliderKind::Cylinder), Some(Extent::Sides(Vec3::new(2.0 * radius, height, 2.0 * radius))))
    }

    /// A solid capsule along y, of this radius and height in m. The height includes its round caps.
    pub fn capsule(radius: f32, height: f32) -> Self {
        Self::of(Some(ColliderKind::Capsule), Some(Extent::Sides(Vec3::new(2.0 * radius, height, 2.0 * radius))))
    }

    /// The triangles of a shape, at its `size`. They may be open or concave, and stop bodies on both sides.
    pub fn mesh(shape: &ShapeDef) -> Self {
        let model = match &shape.geometry {
            Geometry::Model(imported) => imported.clone(),
            Geometry::Rope { path, thickness } => {
                let model = shape.tube(path, *thickness).map(|tube| tube.model()).unwrap_or_default();
                Imported { model, warnings: Vec::new() }.into()
            }
            &Geometry::Primitive(primitive) => {
                let model = primitive.model(particles_for(primitive, mesh::Resolution::Auto));
                Imported { model, warnings: Vec::new() }.into()
            }
        };
        Self { model: Some(model), ..Self::of(None, shape.size) }
    }

    /// The meshes of a glTF file, moved by one of its node animations: by its name, or `"first"`. A `node` chooses a part of
    /// the file. Unless it `loops`, it stays in its last pose.
    pub fn animated(path: impl AsRef<Path>, node: Option<&str>, animation: &str, loops: bool) -> Result<Self> {
        let (path, node) = (path.as_ref(), node.unwrap_or_default());
        if animation.is_empty() {
            return Err(Error::new("the animation has no name", "give its name, or \"first\"").about("animation"));
        } else if !is_gltf(path) {
            return Err(Error::new("an animation needs a glTF model", "give a .gltf or .glb file").at(path.display()));
        }
        let (model, motion) = model::load_part(path, node, animation)?;
        let source = ColliderSource {
            node: node.into(),
            animation: animation.into(),
            r#loop: loops,
            ..ColliderSource::default()
        };
        Ok(Self { source, model: Some(model.into()), animation: motion.map(Arc::new), ..Self::of(None, None) })
    }

    fn of(shape: Option<ColliderKind>, size: Option<Extent>) -> Self {
        let source = ColliderSource { shape, size, ..ColliderSource::default() };
        Self { source, model: None, animation: None, name: None, settings: ColliderSettings::default() }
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
            (Some(ColliderKind::Cylinder), _) => {
                let (radius, half_height) = round_sides("cylinder", sides)?;
                (ColliderGeometry::Cylinder { radius, half_height }, Vec3::ZERO, None)
            }
            (Some(ColliderKind::Capsule), _) => {
                let is_given = matches!(source.size, Some(Extent::Sides(_)));
                let sides = if is_given { sides } else { sides * Vec3::new(0.5, 1.0, 0.5) };
                let (radius, half_height) = round_sides("capsule", sides)?;
                if half_height < radius {
                    let remedy = "its height includes its round caps, so make that at least its diameter";
                    return Err(Error::new("a capsule cannot be wider than it is tall", remedy).about("size"));
                }
                (ColliderGeometry::Capsule { radius, half_height: half_height - radius }, Vec3::ZERO, None)
            }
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
        let mut collider = Collider::new(shape, home, self.settings.clone());
        if let Some((animation, imported)) = self.animation.as_deref().zip(self.model.as_ref()) {
            let as_read = imported.model.mesh.bounds();
            let (center, scale) = (as_read.center().as_dvec3(), self.scale(&as_read).as_dvec3());
            collider.animate(Playback::new(animation.clone(), center, scale, source.r#loop));
        }
        Ok((collider, ColliderLabel { name: name.into(), look: look.map(Into::into), added_from: None }))
    }

    /// What its `size` multiplies lengths by, along each axis.
    fn scale(&self, as_read: &Bounds) -> Vec3 {
        match self.source.size {
            None => Vec3::ONE,
            Some(Extent::Longest(side)) => Vec3::splat(side / as_read.size()),
            Some(Extent::Sides(sides)) => {
                let is_flat = as_read.extent().cmple(Vec3::splat(1e-6 * as_read.size()));
                Vec3::select(is_flat, Vec3::splat(sides.max_element() / as_read.size()), sides / as_read.extent())
            }
        }
    }
}

fn is_gltf(path: &Path) -> bool {
    ["gltf", "glb"].contains(&files::extension(path).as_str())
}

/// The radius and half the height of a `shape` that is round about y.
fn round_sides(shape: &str, sides: Vec3) -> Result<(f32, f32)> {
    if sides.x != sides.z {
        let remedy = "give `size` as [diameter, height, diameter], and lay it down with `rotation`";
        return Err(Error::new(format!("a {shape}'s x and z cannot differ"), remedy).about("size"));
    }
    check_sides(sides, BVec3::FALSE)?;
    Ok((0.5 * sides.x, 0.5 * sides.y))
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
        if source.part().is_some() && !is_gltf(source.mesh.as_ref()) {
            let key = if source.animation.is_empty() { "node" } else { "animation" };
            let remedy = format!("give a .gltf or .glb file as the `mesh`, or remove `{key}`");
            return Err(Error::new(format!("`{key}` needs a glTF model"), remedy).about(key));
        }
        if source.r#loop && source.animation.is_empty() {
            let message = format!("collider `{}` has no `animation`, so `loop` does nothing", self.name);
            warnings.push(Warning::new(WarningKind::Setting, message));
        }
        let part = (!source.mesh.is_empty()).then(|| cache.part(&scene.path, &source)).transpose()?;
        let (model, animation) = part.map_or((None, None), |part| (Some(part.model), part.animation));
        ColliderDef { source, model, animation, name: None, settings }.build(&self.name, warnings)
    }
}
