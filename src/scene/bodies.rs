//! From a `[body.NAME]` table to a body and its copies.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Quat, UVec3, Vec3, Vec4};

use super::cache::Cache;
use super::labels::{Maker, palette_color};
use super::shape::{Geometry, KnownCage, ShapeData, particles_for};
use super::tables::{BodySource, check_one_source};
use super::{BodyLabel, BodyTable, Scene, Shape, ShapeDef, Warning, WarningKind};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::geometry::mesh::lattice::Clamp;
use crate::geometry::mesh::{Bounds, Primitive, Resolution};
use crate::physics::simulation::check_limits;
use crate::physics::soft::{
    Body, Filling, Interior, Material, Placement, SelfCollision, WorldSettings, rotation_from_degrees,
};

/// An automatic cage gets up to this many particles, so that a thin body of a real material is not thickened.
const FINEST_AUTO: usize = 10_000;
/// The particles of a rigid box in a scene with a terrain.
const ON_SAND: usize = 98;

/// What a world has so far.
#[derive(Default)]
pub(super) struct Census {
    pub bodies: u64,
    pub particles: u64,
}

impl Census {
    fn add(&mut self, copies: u64, particles: usize) -> Result<()> {
        (self.bodies, self.particles) = (self.bodies + copies, self.particles + copies * particles as u64);
        check_limits(self.bodies, self.particles, "lower `copies` or `cage`").map_err(|error| error.about("copies"))
    }
}

impl BodyTable {
    pub(super) fn copies(&self) -> u64 {
        self.source.copies.as_u64vec3().element_product()
    }

    /// Whether its thickness decides its mass or its stiffness, as the user expects it to.
    fn has_real_material(&self) -> bool {
        self.settings.young_modulus.or(self.settings.density).is_some()
    }

    /// A particle for each cell face on the surface, if the cage and the cells were both chosen and the cage has less than
    /// half as many. Contacts hold only the particles.
    fn particles_to_hold_cells(&self, body: &Body) -> Option<usize> {
        let are_chosen = self.source.cells.is_some() && self.source.cage != Resolution::Auto;
        let cells = body.solid.as_ref().filter(|_| are_chosen)?.rest.lattice.cells.len();
        let on_one_side = (cells as f32).powf(2.0 / 3.0).round() as usize;
        (body.rest.particle_count() < 3 * on_one_side).then_some(6 * on_one_side)
    }

    /// About keys that do not do what they seem to for a `body` of this table.
    fn remarks(&self, body: &Body, shape: &ShapeData, world: &WorldSettings) -> Vec<Warning> {
        let (mut remarks, name, settings) = (Vec::new(), &self.name, &self.settings);
        if let Some(count) =
            (self.has_real_material() && !body.is_carried()).then(|| shape.particles_for_true_volume()).flatten()
        {
            let ratio = rounded((shape.cage.surface.volume() / shape.model.mesh.volume()) as f32);
            let message = format!(
                "body `{name}` is too thin for its cage, which has {ratio} times its volume, so its mass and stiffness are \
                 off; try `cage = {count}`"
            );
            remarks.push(Warning::new(WarningKind::Model, message));
        }
        if let Some(least) = body.least_modulus_to_stand() {
            let message = format!(
                "body `{name}` is so soft that lying on the ground would crush it flat, which its cells cannot follow; it \
                 needs a modulus of {} Pa, or less weight",
                rounded(least)
            );
            remarks.push(Warning::new(WarningKind::Setting, message));
        }
        if settings.self_collision == SelfCollision::On && !body.tuning.make.is_rigid() && !body.has_self_collision() {
            let message = format!(
                "body `{name}` has a cage that crosses itself, so `self_collision` does nothing; try `cage = \"auto\"`"
            );
            remarks.push(Warning::new(WarningKind::Setting, message));
        }
        if let Some(count) = self.particles_to_hold_cells(body) {
            let message = format!(
                "body `{name}` has too few particles for its cells, which can sink into things between them; try \
                 `cage = {count}`, or fewer `cells`"
            );
            remarks.push(Warning::new(WarningKind::Setting, message));
        }
        if body.tuning.make.is_rigid() && settings.stiffness != 1.0 {
            let message = format!("body `{name}`: `stiffness` has no effect, since it is rigid; remove the key");
            remarks.push(Warning::new(WarningKind::Setting, message));
        }
        let angle = body.tuning.times.yielding.filter(|_| body.solid.is_none()).map(|own| own.angle);
        let idle = [
            (settings.tear_strain.is_some() && !body.can_tear()).then_some(
                "`tear_strain` has no effect, since only sheets, ropes and hollow bodies tear; remove the key",
            ),
            (settings.yield_stress.is_some() && body.is_carried())
                .then_some("`yield_stress` has no effect, since it is rigid or a rope; remove the key"),
            (angle.is_some() && settings.young_modulus.is_some() && settings.interior.is_some())
                .then_some("`young_modulus` has no effect, since it is hollow; set its `stiffness` instead"),
            angle.is_some_and(|angle| angle >= PI).then_some(
                "its hinges would fold flat before they yield; lower `yield_stress`, or raise `mass` or `stiffness`",
            ),
            (settings.mass.or(settings.density).is_none() && body.is_lighter_than_air(world)).then_some(
                "at its automatic 1 kg it is lighter than the air, and will rise; give it a `mass` or a `density`",
            ),
        ];
        let about_body = |remark: &str| Warning::new(WarningKind::Setting, format!("body `{name}`: {remark}"));
        remarks.extend(idle.into_iter().flatten().map(about_body));
        let of_solids = [
            ("young_modulus", settings.young_modulus.is_some() && body.breaking_tension().is_none()),
            ("poisson_ratio", settings.poisson_ratio.is_some()),
            ("cells", self.source.cells.is_some()),
        ];
        for (key, _) in of_solids
            .into_iter()
            .filter(|&(_, is_given)| is_given && body.solid.is_none() && settings.interior.is_none())
        {
            let reason = match body.is_carried() {
                true => "it is rigid or a rope; remove the key",
                false => "its other keys make it hollow; give a closed body `interior = \"solid\"`",
            };
            let message = format!("body `{name}`: `{key}` has no effect, since {reason}");
            remarks.push(Warning::new(WarningKind::Setting, message));
        }
        remarks
    }

    /// Adds what the table asks for to the `census`, as far as that is known without making a cage.
    pub(super) fn announce(&self, scene: &Scene, census: &mut Census) -> Result<()> {
        let particles = match self.particles_in_crowd(scene).map_or(self.source.cage, Resolution::Particles) {
            Resolution::Particles(count) => count,
            _ if self.settings.material == Some(Material::Rigid) || self.source.shape == Some(Primitive::Rope) => 0,
            cage if self.source.mesh.is_empty() => particles_for(self.source.shape.unwrap_or(Primitive::Sphere), cage),
            _ => 0,
        };
        self.source.interior_struts.check(particles)?;
        census.add(self.copies(), particles)
    }

    /// The table's bodies, for a `world` with these settings. They are added to the `census`.
    pub(super) fn build(
        &self,
        scene: &Scene,
        world: &WorldSettings,
        cache: &mut Cache,
        census: &mut Census,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<(Body, BodyLabel)>> {
        let source = &self.source;
        let Shape(shape) = self.shape(scene, cache, None)?;
        let rest = &shape.rest;
        let about_body = |warning| Warning::new(WarningKind::Model, format!("body `{}`: {warning}", self.name));
        warnings.extend(shape.warnings.iter().map(about_body));
        let (copies, earlier) = (self.copies(), census.bodies as usize);
        census.add(copies, rest.particle_count())?;

        let default_material =
            if source.sheet || source.shape == Some(Primitive::Cloth) { Material::Cloth } else { Material::Rubber };
        let index = scene.bodies.get_index_of(&self.name).unwrap_or_default();
        let (mut filling, mut made) = (shape.filling.clone(), Vec::new());
        for (copy, name, placement @ Placement { rotation, .. }) in self.placements(&shape, index) {
            // The pinned region moves with each copy, so those that are turned alike share a lattice.
            if !source.pin_region.0.is_empty() && (source.tumble || made.is_empty()) {
                filling = Arc::new(Filling::new(source.cells, clamps(source, &shape, rotation)));
            }
            let material = self.settings.material.unwrap_or(default_material);
            if rest.volume.is_some() && Interior::choose(&self.settings, world, rest, material) == Interior::Solid {
                filling
                    .solid_with_progress(rest, || scene.progress.task(format_args!("body `{}`: lattice", self.name)));
            }
            let mut body =
                Body::new((rest.clone(), filling.clone()), self.settings.clone(), default_material, world, &placement)
                    .map_err(|error| error.within(format_args!("body `{}`", self.name)))?;
            pin(&mut body, source, &shape)?;
            if copies > 1 && scene.bodies.contains_key(&name) {
                return Err(Error::new(format!("a copy would be named `{name}`, like another body"), "rename one")
                    .about("copies"));
            }
            let (table, default_color) = (self.name.clone(), palette_color(earlier + copy as usize));
            made.push((body, BodyLabel::new([name, table], shape.clone(), default_color, Maker::Table)));
        }
        if made.is_empty() {
            return Err(Error::new("`omit` leaves out every copy", "remove the table instead").about("omit"));
        }
        warnings.extend(self.remarks(&made[0].0, &shape, world));
        Ok(made)
    }

    /// Its geometry, if it is a rope.
    fn rope(&self) -> Result<Option<Geometry>> {
        let &BodySource { shape, ref path, thickness, .. } = &self.source;
        if shape != Some(Primitive::Rope) && !path.is_empty() {
            return Err(Error::new("only a rope has a `path`", "remove it, or give `shape = \"rope\"`").about("path"));
        }
        Ok((shape == Some(Primitive::Rope)).then(|| Geometry::Rope { path: path.clone(), thickness }))
    }

    /// The name of each copy, and how it starts. `index` is the table's among those of its scene.
    pub(super) fn placements<'a>(
        &'a self,
        shape: &'a ShapeData,
        index: usize,
    ) -> impl Iterator<Item = (u32, String, Placement)> {
        let (source, rest, mut rng) = (&self.source, &shape.rest, fastrand::Rng::with_seed(index as u64));
        let radius = rest.surface.positions.iter().map(|&at| (at + rest.center).length()).fold(0.0, f32::max);
        let spacing = source.spacing.unwrap_or(Vec3::splat(2.2 * radius));
        (0..self.copies() as u32).filter_map(move |copy| {
            let UVec3 { x: across, z: deep, .. } = source.copies;
            let offset = UVec3::new(copy % across, copy / (across * deep), copy / across % deep).as_vec3() * spacing;
            let rotation =
                if source.tumble { random_rotation(&mut rng) } else { rotation_from_degrees(source.rotation) };
            let placement = Placement {
                center: source.position.unwrap_or(shape.home) + offset + rotation * rest.center,
                rotation,
                velocity: source.velocity,
                spin: source.spin.map(f32::to_radians),
            };
            let name = if self.copies() == 1 { self.name.clone() } else { format!("{}-{}", self.name, copy + 1) };
            (!source.omit.contains(&(copy + 1))).then_some((copy, name, placement))
        })
    }

    /// Tables that agree on the keys that decide it share one. Its cage is made, unless it is `known`.
    pub(super) fn shape(&self, scene: &Scene, cache: &mut Cache, known: Option<KnownCage>) -> Result<Shape> {
        let &BodySource { shape, ref mesh, size, mut cage, cells, sheet, interior_struts, .. } = &self.source;
        check_one_source(shape.is_some(), mesh)?;
        let is_sheet = sheet || shape == Some(Primitive::Cloth) || self.settings.material == Some(Material::Cloth);
        let (rope, mut is_rigid) = (self.rope()?, self.settings.material == Some(Material::Rigid));
        let may_refine = cage == Resolution::Auto && self.has_real_material() && !is_rigid && rope.is_none();
        let chosen = known.as_ref().map_or_else(|| self.particles_in_crowd(scene), |known| known.asked);
        if let Some(count) = chosen.filter(|_| cage == Resolution::Auto && !is_rigid) {
            cage = Resolution::Particles(count);
        }
        // Sand bears on particles, so a rigid body needs more than its corners there.
        if is_rigid && cage == Resolution::Auto && scene.terrain.is_some() && rope.is_none() {
            is_rigid = mesh.is_empty();
            if matches!(shape, Some(Primitive::Cube | Primitive::Tetrahedron)) {
                cage = Resolution::Particles(ON_SAND);
            }
        }
        let rope_keys = rope.as_ref().map(|_| (&self.source.path, self.source.thickness));
        let kind = (shape, size, cage, cells, is_sheet, interior_struts, may_refine, is_rigid, rope_keys);
        let key = (mesh.clone(), format!("{kind:?}"));
        if let Some(shape) = cache.shapes.get(&key).filter(|_| known.is_none()) {
            return Ok(shape.clone());
        }
        let task = scene.progress.task(format_args!("body `{}`: cage", self.name));
        let geometry = match mesh.is_empty() {
            true => rope.unwrap_or(Geometry::Primitive(shape.unwrap_or(Primitive::Sphere))),
            false => Geometry::Model(cache.model(&scene.path, mesh)?),
        };
        let (def, is_known) =
            (ShapeDef { geometry, size, cage, cells, is_sheet, interior_struts, is_rigid }, known.is_some());
        let (mut shape, mut tried) = (def.build_with(known, &task)?, 0);
        while may_refine
            && !is_known
            && let Some(count @ ..=FINEST_AUTO) = shape.0.particles_for_true_volume()
            && count > tried
        {
            tried = count;
            let task = scene.progress.task(format_args!("body `{}`: finer cage", self.name));
            shape = ShapeDef { cage: Resolution::Particles(count), ..def.clone() }.build_with(None, &task)?;
        }
        cache.shapes.insert(key, shape.clone());
        Ok(shape)
    }
}

/// The boxes of `pin_region`, as a body that starts with this `rotation` sees them.
fn clamps(source: &BodySource, shape: &ShapeData, rotation: Quat) -> Vec<Clamp> {
    let origin = source.position.unwrap_or(shape.home) + rotation * shape.rest.center;
    // A box drawn exactly along an edge should catch it, despite rounding.
    let clamp =
        |part: &Bounds| Clamp { rotation, bounds: part.shifted((-origin).into()).grown(1e-4 * shape.rest.size) };
    source.pin_region.0.iter().map(clamp).collect()
}

fn pin(body: &mut Body, source: &BodySource, shape: &ShapeData) -> Result<()> {
    for &vertex in &source.pins {
        body.pin(shape.particle_of(vertex as usize)?);
    }
    for (clamp, number) in body.filling.clone().clamps.iter().zip(1..) {
        let particles = (0..).zip(&shape.rest.surface.positions);
        let caught: Vec<_> = particles.filter(|(_, at)| clamp.holds(**at, 0.0)).map(|hit| hit.0).collect();
        let holds_nodes = body.solid.as_ref().is_some_and(|solid| !solid.rest.lattice.nodes_in(&[*clamp]).is_empty());
        if caught.is_empty() && !holds_nodes {
            let remedy =
                format!("it is in world coordinates, and particles are about {} m apart", rounded(body.rest.spacing));
            return Err(
                Error::new(format!("box {number} of `pin_region` holds no particle"), remedy).about("pin_region")
            );
        }
        for particle in caught {
            body.pin(particle);
        }
    }
    Ok(())
}

/// Uniform over all rotations: a point of the unit ball in four dimensions, pushed to its surface.
fn random_rotation(rng: &mut fastrand::Rng) -> Quat {
    loop {
        let point = 2.0 * Vec4::new(rng.f32(), rng.f32(), rng.f32(), rng.f32()) - 1.0;
        if (0.01..1.0).contains(&point.length_squared()) {
            return Quat::from_vec4(point.normalize());
        }
    }
}
