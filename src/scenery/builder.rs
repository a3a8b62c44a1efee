//! The builder of one assembly.

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::curve::{Station, plan_distance};
use super::ground::{Ground, GroundSample, GroundSamples};
use super::material::PartMaterial;
use super::model::{Assembly, Batch, MOST_INSTANCES, Placement, RUN};
use super::piece::CustomPiece;
use super::surface::{BLOCK, ROD, SceneryMesh, planar_uv, triangles_of};
use crate::base::error::{Error, ErrorKind, Result};

/// How faces are added: the material that they are drawn with, if any, and whether they collide.
#[derive(Clone, Copy)]
pub struct FaceStyle {
    pub material: Option<PartMaterial>,
    pub is_solid: bool,
}

impl FaceStyle {
    pub const UNSEEN: Self = Self { material: None, is_solid: true };
}

impl PartMaterial {
    pub fn solid(self) -> FaceStyle {
        FaceStyle { material: Some(self), is_solid: true }
    }

    /// Faces of this material that are drawn but do not collide.
    pub fn non_solid(self) -> FaceStyle {
        FaceStyle { material: Some(self), is_solid: false }
    }
}

/// A cross-section of a wall or a beam. Each side has its bottom and then its top.
#[derive(Clone, Copy)]
pub struct Slice {
    pub left: [Vec3; 2],
    pub right: [Vec3; 2],
}

impl Slice {
    /// A cross-section between two lateral offsets and two world heights.
    pub fn new(station: &Station, laterals: [f32; 2], heights: [f32; 2]) -> Self {
        let [left, right] = laterals.map(|lateral| heights.map(|y| station.level(lateral, y)));
        Self { left, right }
    }

    /// A cross-section between two lateral offsets, and two heights relative to the station.
    pub fn beside(station: &Station, laterals: [f32; 2], heights: [f32; 2]) -> Self {
        Self::new(station, laterals, heights.map(|height| station.point.y + height))
    }

    /// Seen from ahead, anticlockwise.
    fn outline(&self) -> [Vec3; 4] {
        [self.left[1], self.right[1], self.right[0], self.left[0]]
    }
}

pub struct Builder<'a> {
    pub assembly: Assembly,
    /// The geometry that is not instanced, by material.
    surfaces: Vec<(PartMaterial, SceneryMesh)>,
    welds: FxHashMap<[u32; 3], u32>,
    ground: Ground<'a>,
    ground_samples: GroundSamples,
    room: f64,
    refusal: Option<Error>,
}

impl<'a> Builder<'a> {
    pub fn new(ground: Ground<'a>, room: usize) -> Self {
        let (assembly, surfaces, welds, ground_samples, refusal) = Default::default();
        Self { assembly, surfaces, welds, ground, ground_samples, room: room as f64, refusal }
    }

    /// Returns the assembly, and the ground queries that it depends on with their results.
    pub fn finish(self) -> Result<(Assembly, GroundSamples)> {
        let Self { mut assembly, surfaces, ground_samples, refusal, .. } = self;
        assembly.batches.extend(surfaces.into_iter().map(|(material, surface)| Batch {
            material,
            surface: surface.into(),
            is_unit: false,
            placements: vec![Placement::IDENTITY],
            runs: Vec::new(),
        }));
        assembly.batches.retain(|batch| !batch.placements.is_empty() && !batch.surface.triangles.is_empty());
        assembly.batches.par_iter_mut().for_each(Batch::find_runs);
        refusal.map_or(Ok((assembly, ground_samples)), Err)
    }

    pub fn refuse(&mut self, error: Error) {
        self.refusal.get_or_insert(error);
    }

    /// Reserves about `count` instances, or faces that cost as much, before they are made. Past the limit it records an
    /// error about `key` and returns false.
    pub fn affords(&mut self, count: f32, key: &str) -> bool {
        self.room -= f64::from(count);
        if self.room < 0.0 {
            let cause = format!("with this `{key}` and `path` the scene would have more than {MOST_INSTANCES} pieces");
            self.refuse(
                Error::new(cause, "use larger pieces or less of a path; or set `detail = \"low\"` for masonry")
                    .of_kind(ErrorKind::Limit)
                    .about(key),
            );
        }
        self.refusal.is_none()
    }

    pub fn count(&mut self, things: &str, count: usize) {
        match self.assembly.counts.get_mut(things) {
            Some(so_far) => *so_far += count as u64,
            None => _ = self.assembly.counts.insert(things.into(), count as u64),
        }
    }

    pub fn sample(&mut self, point: Vec3) -> Option<GroundSample> {
        let found = self.ground.sample(point);
        self.ground_samples.push((point, found));
        found
    }

    /// The height to which a foundation under all these points has to reach; `None` if there is no ground.
    pub fn footing(&mut self, points: impl IntoIterator<Item = Vec3>) -> Option<f32> {
        points.into_iter().filter_map(|point| Some(self.sample(point)?.footing)).reduce(f32::min)
    }

    pub fn instances(
        &mut self,
        material: PartMaterial,
        surface: &Arc<SceneryMesh>,
        is_unit: bool,
    ) -> &mut Vec<Placement> {
        let batches = &mut self.assembly.batches;
        let known = batches.iter().position(|batch| batch.material == material && Arc::ptr_eq(&batch.surface, surface));
        let index = known.unwrap_or_else(|| {
            batches.push(Batch {
                material,
                surface: surface.clone(),
                is_unit,
                placements: Vec::new(),
                runs: Vec::new(),
            });
            batches.len() - 1
        });
        &mut batches[index].placements
    }

    pub fn blocks(&mut self, material: PartMaterial) -> &mut Vec<Placement> {
        self.instances(material, &BLOCK, true)
    }

    /// Adds instances of the unit block. A large list becomes a batch of its own, so that it is not copied.
    pub fn add_blocks(&mut self, material: PartMaterial, placements: Vec<Placement>) {
        if placements.len() < 8 * RUN {
            return self.blocks(material).extend(placements);
        }
        self.assembly.batches.push(Batch {
            material,
            surface: BLOCK.clone(),
            is_unit: true,
            placements,
            runs: Vec::new(),
        });
    }

    /// Instances of the user's piece, stretched as blocks would be; or else of `built_in`.
    pub fn pieces(
        &mut self,
        material: PartMaterial,
        own: Option<&Arc<CustomPiece>>,
        built_in: &Arc<SceneryMesh>,
    ) -> &mut Vec<Placement> {
        self.instances(material, own.map_or(built_in, |own| &own.unit), own.is_none())
    }

    pub fn rod(&mut self, material: PartMaterial, ends: [Vec3; 2], thickness: f32) {
        self.instances(material, &ROD, true).push(Placement::rod(ends, thickness));
    }

    /// The mesh that collects the non-instanced geometry of this material.
    pub fn surface(&mut self, material: PartMaterial) -> &mut SceneryMesh {
        let index = self.surfaces.iter().position(|known| known.0 == material).unwrap_or_else(|| {
            self.surfaces.push((material, SceneryMesh::default()));
            self.surfaces.len() - 1
        });
        &mut self.surfaces[index].1
    }

    /// Adds a polygon to the collider only. Corners that are exactly equal are welded.
    pub fn barrier(&mut self, corners: &[Vec3]) {
        let (mesh, welds) = (&mut self.assembly.collider, &mut self.welds);
        triangles_of(corners, |triangle| {
            let triangle = triangle.map(|corner| corners[corner] + 0.0).map(|point| {
                *welds.entry(point.to_array().map(f32::to_bits)).or_insert_with(|| {
                    mesh.positions.push(point);
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.triangles.push(triangle);
        });
    }

    pub fn barrier_of(&mut self, surface: &SceneryMesh, transform: Affine3A) {
        for corners in surface.corners() {
            self.barrier(&corners.map(|corner| transform.transform_point3(corner)));
        }
    }

    /// `uv` is given the index of a corner and the normal.
    pub fn mapped_polygon(&mut self, style: FaceStyle, corners: &[Vec3], uv: impl Fn(usize, Vec3) -> Vec2) {
        if let Some(material) = style.material {
            self.surface(material).add_polygon(corners, uv);
        }
        if style.is_solid {
            self.barrier(corners);
        }
    }

    /// Anticlockwise from outside.
    pub fn polygon(&mut self, style: FaceStyle, corners: &[Vec3]) {
        self.mapped_polygon(style, corners, |corner, normal| planar_uv(corners[corner], normal));
    }

    /// A box that is part of a surface, so that its pattern keeps its size.
    pub fn cuboid(&mut self, style: FaceStyle, placement: Placement) {
        let transform = placement.transform();
        for face in BLOCK.vertices.as_chunks::<4>().0 {
            self.polygon(style, &face.map(|vertex| transform.transform_point3(vertex.position)));
        }
    }

    /// Adds a quad strip between two lines. Looking along it from above, the first of each pair is on the left.
    pub fn band(&mut self, style: FaceStyle, rungs: impl IntoIterator<Item = [Vec3; 2]>) {
        let (mut rungs, mut along) = (rungs.into_iter(), 0.0);
        let Some(mut last) = rungs.next() else { return };
        for next in rungs {
            let corners = [last[0], last[1], next[1], next[0]];
            let step = plan_distance(last[0].midpoint(last[1]), next[0].midpoint(next[1]));
            let ahead = (next[0] - last[0]).normalize_or_zero();
            self.mapped_polygon(style, &corners, |corner, normal| {
                let across = (corners[corner] - last[0]).reject_from_normalized(ahead).length();
                let u = along + if corner < 2 { 0.0 } else { step };
                match normal.y.abs() < 0.7 {
                    true if normal.dot(ahead.with_y(0.0).normalize_or_zero()).abs() > 0.1 || step < 1e-3 => {
                        planar_uv(corners[corner], normal)
                    }
                    true => Vec2::new(u, corners[corner].y),
                    false => Vec2::new(u, across),
                }
            });
            (last, along) = (next, along + step);
        }
    }

    /// Lofts a wall or a beam through these slices. It has end caps unless the last slice repeats the first.
    pub fn strip(&mut self, [sides, top, underside]: [FaceStyle; 3], slices: &[Slice]) {
        for (edge, style) in [top, sides, underside, sides].into_iter().enumerate() {
            self.band(style, slices.iter().map(|slice| [slice.outline()[edge], slice.outline()[(edge + 1) % 4]]));
        }
        if let Some((first, last)) = ends_of(slices) {
            let mut start = first.outline();
            start.reverse();
            self.polygon(sides, &start);
            self.polygon(sides, &last.outline());
        }
    }

    /// Sweeps one rectangle along the stations.
    pub fn sweep(&mut self, style: FaceStyle, stations: &[Station], laterals: [f32; 2], heights: [f32; 2]) {
        let slices: Vec<_> = stations.iter().map(|station| Slice::beside(station, laterals, heights)).collect();
        self.strip([style; 3], &slices);
    }
}

/// The first and the last slice; `None` if they form a closed loop.
pub fn ends_of(slices: &[Slice]) -> Option<(&Slice, &Slice)> {
    slices.first().zip(slices.last()).filter(|(first, last)| plan_distance(first.right[1], last.right[1]) > 1e-3)
}
