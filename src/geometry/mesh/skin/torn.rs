//! The skin of a piece of a torn cage.
//!
//! Each drawn triangle goes where its [home](super::homes) goes, with its texture.
//! A vertex whose triangles are on both sides of a crack is doubled. Near a crack it follows the three corners of one
//! triangle on its own side.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::frames::Frames;
use super::homes::Homes;
use super::weights::{Blend, INFLUENCES};
use super::{Binding, ParticleBinding, Skin};
use crate::geometry::mesh::topology::NONE;
use crate::geometry::mesh::{Mesh, RenderMesh, UnionFind, blend, nearest_on_triangle, vertex_normals};

/// A piece of a cage, as it is bound to.
struct Piece<'a> {
    cage: &'a Mesh,
    /// The whole's vertex for each of its own; and its own for each of the whole's, or `NONE` if there are several.
    vertices: &'a [u32],
    copies: FxHashMap<u32, u32>,
    /// Of the box around it. Rest positions count from there.
    center: Vec3,
}

impl Piece<'_> {
    /// Whether two triangles meet, with no crack between them.
    fn are_together(&self, faces: [u32; 2]) -> bool {
        let [ours, theirs] = faces.map(|face| self.cage.triangles[face as usize]);
        let is_copy = |a: u32, b: u32| a != b && self.vertices[a as usize] == self.vertices[b as usize];
        ours.iter().any(|own| theirs.contains(own)) && !ours.iter().any(|&a| theirs.iter().any(|&b| is_copy(a, b)))
    }

    /// A blend of the whole's vertices as one of its own; `None` if a crack is near.
    fn adopt(&self, point: Vec3, Blend { mut particles, weights, .. }: Blend) -> Option<Blend> {
        for particle in &mut particles {
            *particle = self.copies.get(particle).copied().filter(|&own| own != NONE)?;
        }
        Some(self.blend(point, particles, weights))
    }

    /// Binds a point to the nearest of some triangles.
    fn bind(&self, point: Vec3, faces: impl Iterator<Item = u32>) -> Blend {
        let weigh = |face: u32| {
            let weights = nearest_on_triangle(point.into(), self.cage.face(face));
            (blend(self.cage.face(face), weights).distance_squared(point.into()), face, weights)
        };
        let (_, face, weights) = faces.map(weigh).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let particles = std::array::from_fn(|slot| self.cage.triangles[face as usize][slot.min(2)]);
        self.blend(point, particles, std::array::from_fn(|slot| if slot < 3 { weights[slot] } else { 0.0 }))
    }

    fn blend(&self, point: Vec3, particles: [u32; INFLUENCES], weights: [f32; INFLUENCES]) -> Blend {
        let parts = particles
            .iter()
            .zip(weights)
            .map(|(&own, weight)| weight * (self.cage.positions[own as usize] - self.center));
        Blend { particles, weights, lever: point - self.center - 0.5 * parts.sum::<Vec3>() }
    }
}

impl Skin {
    /// One that shows a cage as it is, shaded smoothly.
    pub fn of_cage(cage: &Mesh) -> Self {
        let source: Vec<u32> = (0..cage.positions.len() as u32).collect();
        let riders = source.iter().map(|&particle| ParticleBinding { particle, offset: Vec3::ZERO }).collect();
        let drawn = RenderMesh { triangles: cage.triangles.clone(), source, ..RenderMesh::default() };
        Self::of_parts(
            cage,
            Binding::Exact(riders),
            Vec::new(),
            (drawn, vertex_normals(&cage.positions, &cage.triangles)),
        )
    }

    /// Its part on a piece of its cage. That is at rest, and each of its vertices is a copy of the one in `vertices`.
    pub fn of_piece(&self, cage: &Mesh, vertices: &[u32]) -> Self {
        let homes = self.homes.get_or_init(|| {
            let (cage, mut points) = (&self.frames.cage, Vec::new());
            self.positions(&cage.positions, &mut points);
            Homes::new(cage, &self.drawn, points)
        });
        let mut piece = Piece { cage, vertices, copies: FxHashMap::default(), center: cage.bounds().center() };
        for (&vertex, own) in vertices.iter().zip(0..) {
            piece.copies.entry(vertex).and_modify(|copy| *copy = NONE).or_insert(own);
        }
        let residents = self.residents(homes, &piece);
        let drawn_at =
            |corner: u32| self.drawn.triangles[residents[corner as usize / 3].0 as usize][corner as usize % 3];
        let (source_of, home_of) =
            (|corner| self.drawn.source[drawn_at(corner) as usize], |corner: u32| residents[corner as usize / 3].1);
        let mut corners: Vec<u32> = (0..3 * residents.len() as u32).collect();
        corners.sort_by_cached_key(|&corner| source_of(corner));

        let mut drawn = RenderMesh { triangles: vec![[0; 3]; residents.len()], ..RenderMesh::default() };
        let (mut blends, mut normals, mut known) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |blend: Blend, corners: &[u32]| {
            known.clear();
            for &corner in corners {
                let old = drawn_at(corner) as usize;
                let place = known.iter().position(|&own| own == old).unwrap_or_else(|| {
                    known.push(old);
                    drawn.source.push(blends.len() as u32);
                    drawn.uvs.extend(self.drawn.uvs.get(old));
                    drawn.colors.extend(self.drawn.colors.get(old));
                    drawn.paints.extend(self.drawn.paints.get(old));
                    normals.push(self.normals[old]);
                    known.len() - 1
                });
                drawn.triangles.as_flattened_mut()[corner as usize] = (normals.len() - known.len() + place) as u32;
            }
            blends.push(blend);
        };
        for around in corners.chunk_by(|&a, &b| source_of(a) == source_of(b)) {
            let source = source_of(around[0]) as usize;
            let point = homes.points[source];
            if let Some(blend) = piece.adopt(point, self.blend_of(source)) {
                add(blend, around);
                continue;
            }
            let mut sides = UnionFind::new(around.len());
            for (a, b) in (0..around.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if piece.are_together([home_of(around[a]), home_of(around[b])]) {
                    sides.join(a as u32, b as u32);
                }
            }
            let mut by_side: Vec<_> = (0..).zip(around).map(|(index, &corner)| (sides.find(index), corner)).collect();
            by_side.sort_unstable();
            for side in by_side.chunk_by(|a, b| a.0 == b.0) {
                let corners: Vec<_> = side.iter().map(|own| own.1).collect();
                add(piece.bind(point, corners.iter().map(|&corner| home_of(corner))), &corners);
            }
        }
        let rest = cage.positions.iter().map(|at| at - piece.center).collect();
        Self::of_parts(cage, Binding::Blended { blends, rest }, Vec::new(), (drawn, normals))
    }

    /// Each drawn triangle of a piece, with its home there. A piece that is too small to have any borrows the nearest.
    fn residents(&self, homes: &Homes, piece: &Piece<'_>) -> Vec<(u32, u32)> {
        let mut residents = Vec::new();
        for (triangle, face) in piece.cage.triangles.iter().zip(0..) {
            let in_whole = homes.faces.get(&triangle.map(|corner| piece.vertices[corner as usize]));
            residents.extend(in_whole.into_iter().flat_map(|&own| homes.residents.of(own)).map(|&own| (own, face)));
        }
        if residents.is_empty() {
            let distance = |triangle: &u32| {
                let corners = self.drawn.triangles[*triangle as usize].map(|own| self.drawn.source[own as usize]);
                corners.iter().map(|&own| homes.points[own as usize].distance(piece.center)).sum::<f32>().to_bits()
            };
            residents.extend((0..self.drawn.triangles.len() as u32).min_by_key(distance).map(|own| (own, 0)));
        }
        residents
    }

    /// What a vertex follows, but for its lever.
    fn blend_of(&self, vertex: usize) -> Blend {
        match &self.binding {
            Binding::Blended { blends, .. } => blends[vertex],
            Binding::Exact(riders) => Blend {
                particles: [riders[vertex].particle; INFLUENCES],
                weights: std::array::from_fn(|slot| f32::from(slot == 0)),
                lever: Vec3::ZERO,
            },
        }
    }

    pub(super) fn of_parts(
        cage: &Mesh,
        binding: Binding,
        particles: Vec<u32>,
        (drawn, normals): (RenderMesh, Vec<Vec3>),
    ) -> Self {
        Self { frames: Frames::new(cage), binding, particles, drawn, normals, homes: Default::default() }
    }
}
