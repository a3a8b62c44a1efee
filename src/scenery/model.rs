//! What generators make: instances of meshes, each of a named part, and a simple collider.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat3, Quat, Vec3, Vec3A, Vec4};

use super::ground::GroundSamples;
use super::material::{MaterialOverride, Part, PartMaterial};
use super::surface::SceneryMesh;
use crate::geometry::mesh::{Bounds, Mesh, Texture};

/// Instances are bounded in runs of this many, for culling and picking.
pub const RUN: usize = 2048;

/// The transform of one instance: scale, then rotation, then translation.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Placement {
    pub position: Vec3,
    /// A quaternion in 16 bits a number, which is within 1e-4 rad and keeps a million bricks to 32 MB.
    pub turn: [i16; 4],
    pub scale: Vec3,
}

impl Placement {
    pub const IDENTITY: Self = Self { position: Vec3::ZERO, turn: [0, 0, 0, i16::MAX], scale: Vec3::ONE };

    #[inline]
    pub fn new(position: Vec3, turn: Quat, scale: Vec3) -> Self {
        let turn = (Vec4::from(turn) * f32::from(i16::MAX)).to_array().map(|part| part as i16);
        Self { position, turn, scale }
    }

    /// A block whose x runs between two points, with its y as near to `up` as may be.
    pub fn beam([from, to]: [Vec3; 2], up: Vec3, height: f32, width: f32) -> Self {
        let (x, length) = (to - from).normalize_and_length();
        let z = x.cross(up).normalize_or(x.any_orthonormal_vector());
        let turn = Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z));
        Self::new(from.midpoint(to), turn, Vec3::new(length.max(1e-4), height, width))
    }

    /// A rod whose y runs between two points.
    pub fn rod([from, to]: [Vec3; 2], thickness: f32) -> Self {
        let length = from.distance(to).max(1e-4);
        let turn = Quat::from_rotation_arc(Vec3::Y, (to - from).normalize_or(Vec3::Y));
        Self::new(from.midpoint(to), turn, Vec3::new(thickness, length, thickness))
    }

    /// A vertical piece that stands on `foot`.
    pub fn upright(foot: Vec3, turn: Quat, size: Vec3) -> Self {
        Self::new(foot + 0.5 * size.y * Vec3::Y, turn, size)
    }

    pub fn rotation(&self) -> Quat {
        Quat::from_vec4(Vec4::from_array(self.turn.map(f32::from)).normalize_or(Vec4::W))
    }

    pub fn transform(&self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale, self.rotation(), self.position)
    }
}

#[derive(Debug)]
pub struct Batch {
    pub material: PartMaterial,
    pub surface: Arc<SceneryMesh>,
    /// Whether the surface fills the cube of side 1, with UVs from 0 to 1, and is sized by its instances.
    pub is_unit: bool,
    pub placements: Vec<Placement>,
    /// The bounds of each run of [`RUN`] placements.
    pub runs: Vec<Bounds>,
}

impl Batch {
    pub(super) fn find_runs(&mut self) {
        let own = self.surface.bounds();
        let tight = |run: &[Placement]| {
            run.iter().map(|placement| own.transformed(&placement.transform())).fold(Bounds::EMPTY, Bounds::union)
        };
        // Bricks are many and small, so a loose box that ignores their rotations will do.
        let loose = |run: &[Placement]| {
            let (mut bounds, mut largest) = (Bounds::EMPTY, Vec3A::ZERO);
            for placement in run {
                (bounds, largest) = (bounds.with(placement.position.into()), largest.max(placement.scale.into()));
            }
            bounds.grown(0.5 * largest.length())
        };
        let is_cladding = self.material.is_cladding;
        self.runs = self.placements.chunks(RUN).map(|run| if is_cladding { loose(run) } else { tight(run) }).collect();
    }

    pub fn bounds(&self) -> Bounds {
        self.runs.iter().copied().fold(Bounds::EMPTY, Bounds::union)
    }

    fn is_whole(&self) -> bool {
        let SceneryMesh { vertices, triangles } = &*self.surface;
        self.runs.len() == self.placements.len().div_ceil(RUN)
            && !self.placements.is_empty()
            && triangles.as_flattened().iter().all(|&corner| (corner as usize) < vertices.len())
    }
}

/// A part of a model that is built as a unit, and cached until its inputs change.
#[derive(Debug, Default)]
pub struct Assembly {
    pub batches: Vec<Batch>,
    /// It may have no triangles.
    pub collider: Mesh,
    /// How many it has of each thing, such as `bricks`.
    pub counts: BTreeMap<String, u64>,
    pub warnings: Vec<String>,
    /// How far it rises as its gate opens, in m.
    pub travel: f32,
    /// If it is to be simulated, the sheet that carries it. It is then drawn as a body, and not as scenery.
    pub sheet: Option<Sheet>,
    pub(crate) cache_key: Option<CacheKey>,
}

/// An open surface that hangs from some of its vertices.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    pub mesh: Mesh,
    pub pins: Vec<u32>,
    /// In kg.
    pub mass: f32,
    /// The period of a strut, in s.
    pub period: f32,
}

impl Assembly {
    /// Its approximate size in memory, including the BVH of its collider.
    pub fn bytes(&self) -> usize {
        let batch = |batch: &Batch| size_of_val(&*batch.placements) + 40 * batch.surface.vertices.len();
        self.batches.iter().map(batch).sum::<usize>() + 200 * self.collider.triangles.len()
    }

    pub fn instances(&self) -> usize {
        self.batches.iter().map(|batch| batch.placements.len()).sum()
    }
}

/// A bridge, a wall, a keep, a gate or a town.
#[derive(Clone, Debug, Default)]
pub struct SceneryModel {
    pub assemblies: Vec<Arc<Assembly>>,
    pub looks: BTreeMap<Part, MaterialOverride>,
    pub warnings: Vec<String>,
    /// Counts of things that belong to no single assembly.
    pub counts: BTreeMap<String, u64>,
}

/// A batch with the user's material and the gate's travel applied, ready to draw or export.
pub struct ResolvedBatch<'a> {
    pub assembly: &'a Arc<Assembly>,
    /// Among the assembly's batches.
    pub index: usize,
    pub batch: &'a Batch,
    /// The batch's material, with the user's overrides.
    pub material: PartMaterial,
    pub texture: Option<&'a Arc<Texture>>,
    /// A translation of the whole batch.
    pub shift: Vec3,
}

impl SceneryModel {
    /// The batches of one of its assemblies, when its gate is so far `open`.
    pub fn dress<'a>(&'a self, assembly: &'a Arc<Assembly>, open: f32) -> impl Iterator<Item = ResolvedBatch<'a>> {
        assembly.batches.iter().enumerate().map(move |(index, batch)| {
            let look = self.looks.get(&batch.material.part);
            let material = look.map_or(batch.material, |look| look.applied_to(batch.material));
            let texture = look.and_then(|look| look.texture.as_ref());
            ResolvedBatch { assembly, index, batch, material, texture, shift: open * assembly.travel * Vec3::Y }
        })
    }

    /// The batches of all assemblies that are not simulated.
    pub fn shown(&self, open: f32) -> impl Iterator<Item = ResolvedBatch<'_>> {
        self.assemblies.iter().filter(|own| own.sheet.is_none()).flat_map(move |own| self.dress(own, open))
    }

    pub fn bounds(&self) -> Bounds {
        self.assemblies.iter().flat_map(|own| &own.batches).map(Batch::bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// The counts of all its assemblies, and its totals of `instances`, `triangles` and `collider_triangles`.
    pub fn counts(&self) -> BTreeMap<&str, u64> {
        let mut counts: BTreeMap<_, _> = self.counts.iter().map(|(name, &count)| (name.as_str(), count)).collect();
        for assembly in &self.assemblies {
            let triangles = assembly.batches.iter().map(|batch| batch.placements.len() * batch.surface.triangles.len());
            let totals = [
                ("instances", assembly.instances()),
                ("triangles", triangles.sum()),
                ("collider_triangles", assembly.collider.triangles.len()),
            ];
            let own = assembly.counts.iter().map(|(name, &count)| (name.as_str(), count));
            for (name, count) in own.chain(totals.map(|(name, count)| (name, count as u64))) {
                *counts.entry(name).or_default() += count;
            }
        }
        counts
    }

    /// Its counts, as a phrase.
    pub fn summary(&self) -> String {
        let counts = self.counts().into_iter().filter(|&(_, count)| count > 0);
        counts
            .map(|(things, count)| {
                let one = if things == "benches" { "bench" } else { things.trim_end_matches('s') };
                format!("{count} {}", if count == 1 { one } else { things }.replace('_', " "))
            })
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Whether its lengths and indices are consistent. Only a damaged snapshot can make this false.
    pub fn is_whole(&self) -> bool {
        self.assemblies.iter().map(|own| &**own).all(|Assembly { batches, collider, .. }| {
            batches.iter().all(Batch::is_whole) && (collider.triangles.is_empty() || collider.is_whole())
        })
    }
}

/// The limit on instances in all the scenery of a scene. Each takes 32 bytes.
pub const MOST_INSTANCES: usize = 10_000_000;

/// An assembly's cache key: its inputs, and the ground samples that it used.
#[derive(Debug)]
pub struct CacheKey {
    pub(super) inputs: Box<dyn Any + Send + Sync>,
    pub(super) ground_samples: GroundSamples,
}
