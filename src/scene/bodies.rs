//! From a `[body.NAME]` table to a body and its copies.

use std::sync::Arc;

use glam::{Quat, UVec3, Vec3, Vec4};

use super::build::{Cache, check_one_source, fit_model};
use super::tables::BodySource;
use super::{BodyTable, Scene};
use crate::base::error::{Error, Result};
use crate::base::param::{Color, Extent, rounded};
use crate::geometry::mesh::{Cage, Form, Model, Primitive, Resolution};
use crate::physics::soft::{Body, Interior, Material, Placement, Rest, rotation_from_degrees};
use crate::world::{BodyLabel, Figure};

/// In all bodies together. At about 1 KB each, more would exhaust most machines.
const MAX_PARTICLES: u64 = 10_000_000;
const MAX_BODIES: u64 = 100_000;
/// A stretched primitive with fewer vertices than this keeps them; a remesh would lose its shape.
const FEWEST_TO_REMESH: usize = 50;
const PALETTE: [u32; 7] = [0xe8553f, 0x3f8fe8, 0xf2b632, 0x4fb868, 0x9a66d9, 0xef7fb0, 0x35b8b8];

/// The keys that decide a body's rest data. Bodies that agree on them share it.
#[derive(PartialEq)]
struct Recipe {
    shape: Option<Primitive>,
    mesh: String,
    size: Option<Extent>,
    cage: Resolution,
    form: Form,
    interior: Interior,
}

pub(super) struct Blueprint {
    recipe: Recipe,
    pub figure: Arc<Figure>,
    pub rest: Arc<Rest>,
    /// Where the bounding box is centred when no `position` is given.
    pub home: Vec3,
    warnings: Vec<String>,
}

/// A cage that was made earlier, and the particle that each of its vertices became.
pub(super) struct KnownCage {
    cage: Cage,
    particle_of: Vec<u32>,
}

impl KnownCage {
    /// `None` if the two do not fit together.
    pub fn new(cage: Cage, particle_of: Vec<u32>) -> Option<Self> {
        let mut sorted = particle_of.clone();
        sorted.sort_unstable();
        let is_permutation = sorted.into_iter().eq(0..cage.surface.positions.len() as u32);
        (is_permutation && cage.is_whole()).then_some(Self { cage, particle_of })
    }

    /// For a body that has no table.
    pub fn with_model(self, model: Model) -> Result<(Arc<Rest>, Arc<Figure>)> {
        let rest = Rest::new(&self.cage.surface, self.cage.closed, Interior::None, Some(self.particle_of))?;
        Ok((rest.into(), Figure { model, cage: self.cage }.into()))
    }
}

/// What a world has so far.
#[derive(Default)]
pub(super) struct Census {
    pub bodies: u64,
    pub particles: u64,
}

impl Blueprint {
    pub fn is_made_of(&self, mesh: &str) -> bool {
        self.recipe.mesh == mesh
    }

    /// The cage is made, unless it is `known`.
    fn new(recipe: Recipe, scene: &Scene, cache: &mut Cache, known: Option<KnownCage>) -> Result<Self> {
        let (mut model, resolution, mut warnings) = if recipe.mesh.is_empty() {
            let primitive = recipe.shape.unwrap_or(Primitive::Sphere);
            let particles = particles_for(primitive, recipe.cage);
            // Stretching a primitive spoils its triangles.
            let stretched =
                matches!(recipe.size, Some(Extent::Sides(sides)) if sides.min_element() < sides.max_element());
            let remesh = stretched && recipe.cage != Resolution::Exact && particles >= FEWEST_TO_REMESH;
            (
                primitive.model(particles),
                if remesh { Resolution::Particles(particles) } else { Resolution::Exact },
                Vec::new(),
            )
        } else {
            let imported = cache.model(scene, &recipe.mesh)?;
            (imported.model.clone(), recipe.cage, imported.warnings.clone())
        };
        let home = fit_model(&mut model, recipe.size)?;
        let (cage, particle_of) = match known {
            Some(KnownCage { cage, particle_of }) => (cage, Some(particle_of)),
            None => (Cage::new(&model, resolution, recipe.form).map_err(|error| error.about("cage"))?, None),
        };
        warnings.extend(cage.warnings.iter().cloned());
        let rest = Arc::new(Rest::new(&cage.surface, cage.closed, recipe.interior, particle_of)?);
        Ok(Self { recipe, figure: Arc::new(Figure { model, cage }), rest, home, warnings })
    }
}

fn particles_for(primitive: Primitive, cage: Resolution) -> usize {
    match (cage, primitive) {
        (Resolution::Particles(count), _) => count,
        (Resolution::Exact, Primitive::Cube) => 8,
        (Resolution::Exact, Primitive::Tetrahedron) => 4,
        (_, Primitive::Cube) => 386,
        (_, Primitive::Tetrahedron) => 202,
        (_, Primitive::Cloth) => 625,
        (_, Primitive::Sphere | Primitive::Cylinder | Primitive::Torus) => 642,
    }
}

impl BodyTable {
    fn copies(&self) -> u64 {
        self.source.copies.as_u64vec3().element_product()
    }

    /// Adds what the table asks for to the `census`, as far as that is known without making a cage.
    pub(super) fn announce(&self, census: &mut Census) -> Result<()> {
        let particles = match self.source.cage {
            Resolution::Particles(count) => count,
            cage if self.source.mesh.is_empty() => particles_for(self.source.shape.unwrap_or(Primitive::Sphere), cage),
            _ => 0,
        };
        self.source.interior_struts.check(particles)?;
        census.add(self.copies(), particles)
    }

    /// The table's bodies, which are added to the `census`.
    pub(super) fn build(
        &self,
        scene: &Scene,
        cache: &mut Cache,
        census: &mut Census,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<(Body, BodyLabel)>> {
        let source = &self.source;
        let blueprint = self.blueprint(scene, cache, None)?;
        let rest = &blueprint.rest;
        warnings.extend(blueprint.warnings.iter().map(|warning| format!("body `{}`: {warning}", self.name)));
        let (copies, earlier) = (self.copies(), census.bodies as usize);
        census.add(copies, rest.particle_count())?;

        let default_material = if source.shape == Some(Primitive::Cloth) { Material::Cloth } else { Material::Rubber };
        let radius = rest.surface.positions.iter().map(|&at| (at + rest.center).length()).fold(0.0, f32::max);
        let spacing = source.spacing.unwrap_or(Vec3::splat(2.2 * radius));
        let index = scene.bodies.iter().position(|table| table.name == self.name).unwrap_or_default();
        let (mut rng, mut made) = (fastrand::Rng::with_seed(index as u64), Vec::new());
        for copy in 0..copies as u32 {
            let UVec3 { x: across, z: deep, .. } = source.copies;
            let offset = UVec3::new(copy % across, copy / (across * deep), copy / across % deep).as_vec3() * spacing;
            let rotation =
                if source.tumble { random_rotation(&mut rng) } else { rotation_from_degrees(source.rotation) };
            if source.omit.contains(&(copy + 1)) {
                continue;
            }
            let placement = Placement {
                center: source.position.unwrap_or(blueprint.home) + offset + rotation * rest.center,
                rotation,
                velocity: source.velocity,
                spin: source.spin.map(f32::to_radians),
            };
            let mut body = Body::new(rest.clone(), self.settings.clone(), default_material, &scene.world, &placement)
                .map_err(|error| error.within(format_args!("body `{}`", self.name)))?;
            pin(&mut body, source, &blueprint.figure, offset)?;

            let name = if copies == 1 { self.name.clone() } else { format!("{}-{}", self.name, copy + 1) };
            if copies > 1 && scene.bodies.iter().any(|table| table.name == name) {
                return Err(Error::new(format!("a copy would be named `{name}`, like another body"), "rename one")
                    .about("copies"));
            }
            let default_color = Color::hex(PALETTE[(earlier + copy as usize) % PALETTE.len()]);
            made.push((
                body,
                BodyLabel {
                    name,
                    table: self.name.clone(),
                    figure: blueprint.figure.clone(),
                    default_color,
                    site: None,
                },
            ));
        }
        if made.is_empty() {
            return Err(Error::new("`omit` leaves out every copy", "remove the table instead").about("omit"));
        }
        Ok(made)
    }

    pub(super) fn blueprint(
        &self,
        scene: &Scene,
        cache: &mut Cache,
        cage: Option<KnownCage>,
    ) -> Result<Arc<Blueprint>> {
        let source = &self.source;
        check_one_source(source.shape.is_some(), &source.mesh)?;
        let is_sheet = source.shape == Some(Primitive::Cloth) || self.settings.material == Some(Material::Cloth);
        let recipe = Recipe {
            shape: source.shape,
            mesh: source.mesh.clone(),
            size: source.size,
            cage: source.cage,
            form: if is_sheet { Form::Sheet } else { Form::Solid },
            interior: source.interior_struts,
        };
        if let Some(known) = cache.blueprints.iter().find(|known| known.recipe == recipe && cage.is_none()) {
            return Ok(known.clone());
        }
        let blueprint = Arc::new(Blueprint::new(recipe, scene, cache, cage)?);
        cache.blueprints.push(blueprint.clone());
        Ok(blueprint)
    }
}

impl Census {
    fn add(&mut self, copies: u64, particles: usize) -> Result<()> {
        (self.bodies, self.particles) = (self.bodies + copies, self.particles + copies * particles as u64);
        for (what, count, limit) in [("bodies", self.bodies, MAX_BODIES), ("particles", self.particles, MAX_PARTICLES)]
        {
            if count > limit {
                let cause = format!("the scene would have {count} {what}, and the limit is {limit}");
                return Err(Error::new(cause, "lower `copies` or `cage`").about("copies"));
            }
        }
        Ok(())
    }
}

/// `offset` is that of this copy from the first; the pinned region moves with it.
fn pin(body: &mut Body, source: &BodySource, figure: &Figure, offset: Vec3) -> Result<()> {
    for &vertex in &source.pins {
        let Some(cage_vertex) = figure.cage.skin.particle_of(vertex as usize) else {
            let remedy =
                format!("give vertices from 0 to {} that are part of a face", figure.model.mesh.positions.len() - 1);
            return Err(Error::new(format!("vertex {vertex} cannot be pinned"), remedy).about("pins"));
        };
        body.pin(body.rest.particle_of[cage_vertex as usize]);
    }
    for (part, number) in source.pin_region.0.iter().zip(1..) {
        // A box drawn exactly along an edge should catch it, despite rounding.
        let part = part.shifted((offset - body.origin).into()).grown(1e-4 * body.rest.size);
        let caught: Vec<_> =
            (0..).zip(body.live()).filter(|(_, at)| part.distance_squared(at.x()) == 0.0).map(|hit| hit.0).collect();
        if caught.is_empty() {
            let remedy =
                format!("it is in world coordinates, and particles are about {} m apart", rounded(body.rest.spacing));
            return Err(
                Error::new(format!("box {number} of `pin_region` holds no particle"), remedy).about("pin_region")
            );
        }
        caught.into_iter().for_each(|particle| body.pin(particle));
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
