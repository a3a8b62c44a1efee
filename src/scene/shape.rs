//! The shapes of bodies: a model, the cage that carries it, and the rest data of that cage.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use glam::{Affine3A, BVec3, Vec3};

use super::builtin;
use super::tables::BodySource;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{Extent, Parameters, Scale, rounded, unknown};
use crate::base::progress::Progress;
use crate::formats::files;
use crate::formats::model::{self, Imported};
use crate::geometry::mesh::{Cage, CageForm, Mesh, MeshModel, Primitive, Resolution, RopeTube};
use crate::physics::rigid::Convex;
use crate::physics::soft::{Filling, InteriorStruts, Outline, Rest};

/// A stretched primitive with fewer vertices than this keeps them; a remesh would lose its shape.
const FEWEST_TO_REMESH: usize = 50;
/// A closed model of a rigid body is its own cage if it has no more triangles than this.
const MOST_AS_IT_IS: usize = 4000;

#[derive(Clone)]
pub(super) enum Geometry {
    Primitive(Primitive),
    Model(Arc<Imported>),
    /// An empty path is a metre along x.
    Rope {
        path: Vec<Vec3>,
        thickness: f32,
    },
}

/// What a [`Shape`] is made from. The mesh needs no repair: it may be open, unwelded or wound either way.
///
/// ```
/// use squishbox::{Extent, Primitive, Resolution, ShapeDef};
///
/// let mut ball = ShapeDef::primitive(Primitive::Sphere);
/// (ball.size, ball.cage) = (Some(Extent::Longest(0.5)), Resolution::Particles(162));
/// let ball = ball.build()?;
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let mut wedge = ShapeDef::from_triangles(&corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
/// wedge.cage = Resolution::Exact;
/// let wedge = wedge.build()?;
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone)]
pub struct ShapeDef {
    pub(super) geometry: Geometry,
    /// Of the bounding box. `None` is 1 m for a primitive, and a mesh's own units.
    pub size: Option<Extent>,
    /// How many particles are simulated.
    pub cage: Resolution,
    /// About how many cells a solid of this shape has. `None` is enough for it to bend and twist truly.
    pub cells: Option<u32>,
    /// Whether an open mesh is cloth and stays open. Otherwise it is closed, or given a thickness.
    pub is_sheet: bool,
    /// Struts through the inside.
    pub interior_struts: InteriorStruts,
    /// Whether its bodies are to be rigid. An automatic cage then keeps the sharp edges of the shape, with few particles.
    pub is_rigid: bool,
}

impl ShapeDef {
    /// A built-in shape.
    pub fn primitive(primitive: Primitive) -> Self {
        match primitive {
            Primitive::Rope => Self::rope(&[], BodySource::default().thickness),
            _ => Self { is_sheet: primitive == Primitive::Cloth, ..Self::of(Geometry::Primitive(primitive)) },
        }
    }

    /// A rope of this diameter through some points, in m. A body of it with no `position` lies along them.
    pub fn rope(path: &[Vec3], thickness: f32) -> Self {
        Self::of(Geometry::Rope { path: path.into(), thickness })
    }

    /// Reads an OBJ, STL, PLY or glTF file, or takes a built-in model such as `"built-in:bunny"`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let imported = path.to_str().map_or_else(|| model::load(path), |name| load_model(Path::new(""), name))?;
        Ok(Self::of(Geometry::Model(imported.into())))
    }

    /// Copies a program's own mesh. The vertices keep their order in [`BodyView`](crate::BodyView).
    pub fn from_triangles(vertices: &[impl Into<Vec3> + Copy], triangles: &[[u32; 3]]) -> Result<Self> {
        let positions: Vec<Vec3> = vertices.iter().map(|&vertex| vertex.into()).collect();
        let is_missing = |corner: &u32| *corner as usize >= positions.len();
        if triangles.is_empty() {
            return Err(Error::new("the mesh has no triangles", "give at least one"));
        } else if let Some(index) = triangles.iter().position(|triangle| triangle.iter().any(is_missing)) {
            let cause =
                format!("triangle {index} is {:?}, and there are {} vertices", triangles[index], positions.len());
            return Err(Error::new(cause, "count the vertices from 0"));
        } else if let Some(index) = positions.iter().position(|position| !position.is_finite()) {
            return Err(Error::new(format!("vertex {index} is at {}", positions[index]), "give finite coordinates"));
        }
        let model = Mesh { positions, triangles: triangles.into() }.into();
        Ok(Self::of(Geometry::Model(Imported { model, warnings: Vec::new() }.into())))
    }

    pub(super) fn of(geometry: Geometry) -> Self {
        Self {
            geometry,
            size: None,
            cage: Resolution::Auto,
            cells: None,
            is_sheet: false,
            interior_struts: InteriorStruts::None,
            is_rigid: false,
        }
    }

    /// Makes the cage, which for a mesh takes some tenths of a second. So build a shape once, and add many bodies.
    pub fn build(&self) -> Result<Shape> {
        self.keys().validate()?;
        self.build_with(None, &Progress::default())
    }

    /// As the keys of a table, but for its `mesh`.
    pub(super) fn keys(&self) -> BodySource {
        let of_geometry = match self.geometry.clone() {
            Geometry::Primitive(primitive) => BodySource { shape: Some(primitive), ..Default::default() },
            Geometry::Model(_) => BodySource::default(),
            Geometry::Rope { path, thickness } => {
                BodySource { shape: Some(Primitive::Rope), path, thickness, ..Default::default() }
            }
        };
        BodySource {
            size: self.size,
            cage: self.cage,
            cells: self.cells,
            sheet: self.is_sheet,
            interior_struts: self.interior_struts,
            ..of_geometry
        }
    }

    /// The shape, if it is a box, a sphere, a cylinder or a capsule.
    fn convex(&self) -> Option<Convex> {
        let Geometry::Primitive(primitive) = self.geometry else { return None };
        let proportions = if primitive == Primitive::Capsule { Vec3::new(0.5, 1.0, 0.5) } else { Vec3::ONE };
        let half @ Vec3 { x: radius, y, z } = 0.5
            * match self.size {
                Some(Extent::Sides(sides)) => sides,
                Some(Extent::Longest(side)) => side * proportions,
                None => proportions,
            };
        match primitive {
            Primitive::Cube => Some(Convex::Box { half }),
            Primitive::Sphere if radius == z && radius == y => Some(Convex::Capsule { radius, half_height: 0.0 }),
            Primitive::Capsule if radius == z && radius <= y => {
                Some(Convex::Capsule { radius, half_height: y - radius })
            }
            Primitive::Cylinder if radius == z => Some(Convex::Cylinder { radius, half_height: y }),
            _ => None,
        }
    }

    pub(super) fn tube(&self, path: &[Vec3], thickness: f32) -> Result<RopeTube> {
        if self.size.is_some() {
            return Err(Error::new("a rope has no `size`", "give its `path` and its `thickness` instead").about("size"));
        }
        let path = if path.is_empty() { &[Vec3::X * -0.5, Vec3::X * 0.5] } else { path };
        let length: f32 = path.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        if length < thickness {
            let cause = format!("the rope's `path` is {} m long, which is less than its `thickness`", rounded(length));
            return Err(Error::new(cause, "give two points or more, as in [[0, 1, 0], [1, 1, 0]]").about("path"));
        }
        let vertices = if let Resolution::Particles(count) = self.cage { Some(count) } else { None };
        Ok(RopeTube::along(path, thickness, vertices))
    }

    /// The cage is made, unless it is `known`.
    pub(super) fn build_with(&self, known: Option<KnownCage>, progress: &Progress) -> Result<Shape> {
        let mut tube = None;
        let (mut model, resolution, mut warnings) = match &self.geometry {
            &Geometry::Primitive(primitive) => {
                let is_exact = self.is_rigid && self.cage == Resolution::Auto;
                let particles = particles_for(primitive, if is_exact { Resolution::Exact } else { self.cage });
                self.interior_struts.check(particles)?;
                // Stretching a primitive spoils its triangles.
                let stretched =
                    matches!(self.size, Some(Extent::Sides(sides)) if sides.min_element() < sides.max_element());
                let stays_even = self.is_rigid || primitive == Primitive::Capsule;
                let remesh =
                    stretched && !stays_even && self.cage != Resolution::Exact && particles >= FEWEST_TO_REMESH;
                let resolution = if remesh { Resolution::Particles(particles) } else { Resolution::Exact };
                let model = match (primitive, self.size) {
                    (Primitive::Capsule, Some(Extent::Sides(sides))) => {
                        check_sides(sides, BVec3::FALSE)?;
                        Primitive::capsule(sides, particles)
                    }
                    _ => primitive.model(particles),
                };
                (model, resolution, Vec::new())
            }
            Geometry::Rope { path, thickness } => {
                (tube.insert(self.tube(path, *thickness)?).model(), Resolution::Exact, Vec::new())
            }
            Geometry::Model(imported) => (imported.model.clone(), self.cage, imported.warnings.clone()),
        };
        let home = fit_model(&mut model, self.size)?;
        if let Some(round) = self.convex().filter(|own| self.is_rigid && own.is_round()) {
            // Stretched until its flat sides touch its box, the mesh has corners outside the shape that manifolds keep clear.
            for position in &mut model.mesh.positions {
                *position = round.clamp(*position);
            }
        }
        let form = if self.is_sheet { CageForm::Sheet } else { CageForm::Solid };
        let task = progress.part(0.0, 0.95);
        let (cage, particle_of) = match known {
            Some(KnownCage { cage, particle_of, .. }) => (cage, Some(particle_of)),
            None => {
                let is_small =
                    self.is_rigid && resolution == Resolution::Auto && model.mesh.triangles.len() <= MOST_AS_IT_IS;
                let as_it_is = is_small.then(|| Cage::new(&model, Resolution::Exact, form, &Progress::default()).ok());
                match as_it_is.flatten().filter(|cage| cage.closed) {
                    Some(cage) => (cage, None),
                    None => (Cage::new(&model, resolution, form, &task).map_err(|error| error.about("cage"))?, None),
                }
            }
        };
        warnings.extend(cage.warnings.iter().cloned());
        let rings = tube.as_mut().map(|tube| rings_of(tube, home, &cage)).transpose()?;
        let outline = match (tube.as_ref().zip(rings.as_ref()), self.convex()) {
            (Some((tube, rings)), _) => Outline::Rope(tube, rings),
            (_, Some(convex)) => Outline::Convex(convex),
            _ => Outline::Model(&model.mesh),
        };
        let rest = Rest::new((&cage.surface, cage.closed), outline, self.interior_struts, particle_of)?.into();
        progress.set(1.0);
        let filling = Filling::new(self.cells, Vec::new()).into();
        Ok(Shape(Arc::new(ShapeData { def: Some(self.clone()), model, cage, rest, filling, home, warnings })))
    }
}

/// The ring of each vertex of a rope's cage. The tube is moved as its model has been, from `home` to the origin.
fn rings_of(tube: &mut RopeTube, home: Vec3, cage: &Cage) -> Result<Vec<u32>> {
    let mut rings = vec![u32::MAX; cage.surface.positions.len()];
    for (center, _) in &mut tube.rings {
        *center -= home;
    }
    for vertex in 0..tube.vertex_count() {
        match cage.skin.particle_of(vertex).map(|own| &mut rings[own as usize]) {
            Some(ring @ &mut u32::MAX) if cage.closed => *ring = tube.ring_of(vertex) as u32,
            _ => {
                let cause = "the rope's `path` runs back onto itself, or is too long for its `thickness`";
                return Err(Error::new(cause, "keep its parts a thickness apart, or make it thicker").about("path"));
            }
        }
    }
    if rings.contains(&u32::MAX) {
        return Err(
            Error::new("the rope's cage does not fit its `path`", "build it from its scene again").about("path")
        );
    }
    Ok(rings)
}

/// All that bodies of one shape share, from [`ShapeDef::build`]. Cloning it is cheap, and any world can use it.
#[derive(Clone)]
pub struct Shape(pub(crate) Arc<ShapeData>);

pub(crate) struct ShapeData {
    /// `None` for a part of scenery.
    pub(super) def: Option<ShapeDef>,
    /// Centred, and scaled to its size.
    pub model: MeshModel,
    pub cage: Cage,
    pub rest: Arc<Rest>,
    /// For those of its bodies that have no clamp.
    pub filling: Arc<Filling>,
    /// Where the bounding box is centred when no position is given.
    pub home: Vec3,
    pub warnings: Vec<String>,
}

impl ShapeData {
    /// For a part of scenery, whose model stands where it is. `particle_of` is as in [`Rest::new`].
    pub(super) fn in_place(model: MeshModel, cage: Cage, particle_of: Option<Vec<u32>>) -> Result<Arc<Self>> {
        let rest =
            Rest::new((&cage.surface, cage.closed), Outline::Model(&model.mesh), InteriorStruts::None, particle_of)?
                .into();
        Ok(Arc::new(Self {
            def: None,
            model,
            cage,
            rest,
            filling: Arc::default(),
            home: Vec3::ZERO,
            warnings: Vec::new(),
        }))
    }

    /// The particle that a vertex of the model follows most closely.
    pub(super) fn particle_of(&self, vertex: usize) -> Result<u32> {
        let found = self.cage.skin.particle_of(vertex).map(|own| self.rest.particle_of[own as usize]);
        found.ok_or_else(|| {
            let remedy =
                format!("give vertices from 0 to {} that are part of a face", self.model.mesh.positions.len() - 1);
            Error::new(format!("vertex {vertex} cannot be pinned"), remedy).about("pins")
        })
    }

    /// For each chosen particle that [`Self::particle_of`] can give, the nearest vertex for which it does; in order.
    pub(super) fn vertices_of(&self, is_chosen: impl Fn(u32) -> bool) -> Vec<u32> {
        let mut found = Vec::new();
        for (vertex, position) in (0..).zip(&self.model.mesh.positions) {
            let Some(own) = self.cage.skin.particle_of(vertex as usize) else { continue };
            if is_chosen(self.rest.particle_of[own as usize]) {
                found.push((own, position.distance(self.cage.surface.positions[own as usize]), vertex));
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        found.dedup_by_key(|entry| entry.0);
        let mut vertices: Vec<_> = found.iter().map(|entry| entry.2).collect();
        vertices.sort_unstable();
        vertices
    }

    /// Roughly, with the model as it was read.
    pub fn bytes(&self) -> usize {
        let textures: usize = self.model.textures.iter().map(|texture| texture.file.len()).sum();
        textures + 300 * self.model.mesh.triangles.len() + 500 * self.cage.surface.positions.len()
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Shape").field(&self.0.cage.summary).finish()
    }
}

impl fmt::Debug for ShapeDef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShapeDef").field("size", &self.size).field("cage", &self.cage).finish_non_exhaustive()
    }
}

/// A cage from a snapshot, and the particle that each of its vertices became.
pub(super) struct KnownCage {
    pub cage: Cage,
    pub particle_of: Vec<u32>,
    /// The particles that it was made for, if that was not left to the shape.
    pub asked: Option<usize>,
}

impl KnownCage {
    /// Whether the two fit together.
    pub fn is_whole(&self) -> bool {
        let mut sorted = self.particle_of.clone();
        sorted.sort_unstable();
        sorted.into_iter().eq(0..self.cage.surface.positions.len() as u32)
            && self.cage.is_whole()
            && self.asked.is_none_or(|count| (4..=1_000_000).contains(&count))
    }
}

/// Reads a built-in model, or a file whose `name` leads from `folder`.
pub(super) fn load_model(folder: &Path, name: &str) -> Result<Imported> {
    let Some(own) = name.strip_prefix(builtin::PREFIX) else { return model::load(&files::find(folder, name)) };
    match builtin::MODELS.iter().find(|model| model.0.eq_ignore_ascii_case(own)) {
        Some((_, bytes)) => model::parse(Path::new("built-in.obj"), bytes),
        None => Err(unknown("built-in model", own, builtin::MODELS.map(|model| model.0))),
    }
}

pub(super) fn particles_for(primitive: Primitive, cage: Resolution) -> usize {
    match (cage, primitive) {
        (Resolution::Particles(count), _) => count,
        (Resolution::Exact, Primitive::Cube) => 8,
        (Resolution::Exact, Primitive::Tetrahedron) => 4,
        (_, Primitive::Cube) => 386,
        (_, Primitive::Tetrahedron) => 202,
        (_, Primitive::Cloth) => 625,
        (_, Primitive::Rope) => 274,
        (_, Primitive::Sphere | Primitive::Cylinder | Primitive::Capsule | Primitive::Torus) => 642,
    }
}

/// Refuses a `size` that would flatten a shape along an axis on which it is not flat already.
pub(super) fn check_sides(sides: Vec3, is_flat: BVec3) -> Result<()> {
    if (sides.cmplt(Vec3::splat(1e-5 * sides.max_element())) & !is_flat).any() {
        return Err(Error::new("`size` would press the shape flat", "make every side positive").about("size"));
    }
    Ok(())
}

/// Centres `model` on the origin and scales it to `size`. Returns where its centre would be had it
/// been scaled about the origin of its own coordinates.
pub(super) fn fit_model(model: &mut MeshModel, size: Option<Extent>) -> Result<Vec3> {
    let bounds = model.mesh.bounds();
    let [smallest, largest] = Scale::LENGTH.allowed;
    let is_flat = bounds.extent().cmple(Vec3::splat(1e-6 * bounds.size()));
    let scale = match size {
        _ if !bounds.size().is_normal() => {
            return Err(Error::new("the model has no extent", "check that it was exported whole").about("mesh"));
        }
        None if !(smallest..=largest).contains(&bounds.size().into()) => {
            let cause = format!(
                "the model is {} m across, and {smallest} to {largest} m can be simulated",
                rounded(bounds.size())
            );
            return Err(Error::new(cause, "give it a `size`").of_kind(ErrorKind::Limit).about("mesh"));
        }
        None => Vec3::ONE,
        Some(Extent::Longest(side)) => Vec3::splat(side / bounds.size()),
        Some(Extent::Sides(sides)) => {
            check_sides(sides, is_flat)?;
            Vec3::select(is_flat, Vec3::splat(sides.max_element() / bounds.size()), sides / bounds.extent())
        }
    };
    // In two moves, so that a model far from its origin loses no digits.
    model.transform(Affine3A::from_translation(-bounds.center()));
    model.transform(Affine3A::from_scale(scale));
    Ok(bounds.center() * scale)
}

impl ShapeData {
    /// If the cage misses the model's volume because the model is thin, the particles to try instead.
    pub(super) fn particles_for_true_volume(&self) -> Option<usize> {
        /// The share of the volume that may be missed.
        const TOLERANCE: f64 = 0.04;
        /// Remeshing keeps a part that is this many edges thick.
        const THICKNESS: f64 = 0.6;
        let (volume, area, now) = (self.model.mesh.volume(), self.model.mesh.area(), self.rest.particle_count());
        let (edge, excess) = (2.0 * volume / area / THICKNESS, self.cage.surface.volume() / volume - 1.0);
        // Each particle has two equilateral triangles.
        let count = (area / (0.866 * edge * edge)).min(1e6) as usize;
        // That is for the mean thickness. A lens is far thinner at its rim.
        let for_rim = (excess > 0.0 && count > now / 4).then_some(2 * now);
        let count = if count > now * 5 / 4 { count } else { for_rim? };
        (self.cage.closed && volume > 0.0 && excess.abs() > TOLERANCE).then_some(count.next_multiple_of(100))
    }
}
