//! A model in the form that a renderer wants: one normal, UV and colour for each vertex.

use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::repair::Repaired;
use super::topology::{self, next, previous};
use super::{Mesh, MeshModel};

/// The cosine of the crease angle, 50°. Normals are not smoothed across sharper edges.
const CREASE: f64 = 0.643;

/// The static attributes of a render mesh. Vertices are split at creases and seams.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RenderMesh {
    pub triangles: Vec<[u32; 3]>,
    /// The model's vertex for each drawn one.
    pub source: Vec<u32>,
    /// One for each drawn vertex, or empty.
    pub uvs: Vec<Vec2>,
    /// sRGB from 0 to 1, one for each drawn vertex, or empty.
    pub colors: Vec<Vec3>,
    /// As [`MeshModel::paints`]; one for each drawn vertex, or empty.
    pub paints: Vec<u8>,
}

/// A unit normal for each vertex: the mean of its triangles', by area.
pub fn vertex_normals(positions: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    let mut sums = vec![DVec3::ZERO; positions.len()];
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| positions[corner as usize].as_dvec3());
        for &corner in triangle {
            sums[corner as usize] += (b - a).cross(c - a);
        }
    }
    sums.into_iter().map(|sum| sum.normalize_or(DVec3::Y).as_vec3()).collect()
}

/// A vertex's colour with full opacity; white if it has none.
pub fn color_bytes(color: Option<&Vec3>) -> [u8; 4] {
    color.unwrap_or(&Vec3::ONE).extend(1.0).to_array().map(|channel| (255.0 * channel + 0.5) as u8)
}

impl RenderMesh {
    /// The triangles grouped by texture. Group 0 has none.
    pub fn by_paint(&self) -> Vec<Vec<[u32; 3]>> {
        let mut groups = vec![Vec::new(); 1 + usize::from(self.paints.iter().copied().max().unwrap_or(0))];
        let paint =
            |triangle: &[u32; 3]| self.paints.get(triangle[0] as usize).filter(|_| !self.uvs.is_empty()).copied();
        for triangle in &self.triangles {
            groups[usize::from(paint(triangle).unwrap_or(0))].push(*triangle);
        }
        groups
    }

    /// Merges the corners of a `shaded` model that agree in every attribute. Also returns each vertex's normal.
    pub(super) fn new(model: &MeshModel) -> (Self, Vec<Vec3>) {
        let (mut drawn, mut normals) = (Self::default(), Vec::new());
        drawn.triangles.clone_from(&model.mesh.triangles);
        let by_vertex = topology::corners_by_vertex(model.mesh.positions.len(), &model.mesh.triangles);
        let mut known = FxHashMap::default();
        for vertex in 0..model.mesh.positions.len() as u32 {
            known.clear();
            known.shrink_to(16);
            for corner in by_vertex.of(vertex).iter().map(|&corner| corner as usize) {
                let normal = model.normals.as_flattened()[corner];
                let uv = model.uvs.as_flattened().get(corner).copied();
                let color = model.colors.as_flattened().get(corner).copied();
                let paint = model.paints.as_flattened().get(corner).copied();
                let bits =
                    [normal, uv.unwrap_or_default().extend(paint.unwrap_or(0).into()), color.unwrap_or_default()]
                        .map(|value| value.to_array().map(f32::to_bits));
                drawn.triangles.as_flattened_mut()[corner] = *known.entry(bits).or_insert_with(|| {
                    normals.push(normal);
                    drawn.source.push(vertex);
                    drawn.uvs.extend(uv);
                    drawn.colors.extend(color);
                    drawn.paints.extend(paint);
                    normals.len() as u32 - 1
                });
            }
        }
        (drawn, normals)
    }
}

/// The model with its own vertices, only the faces that repair kept, and a unit normal at every corner.
pub(super) fn shaded(model: &MeshModel, repaired: &Repaired) -> MeshModel {
    fn kept<T: Copy>(repaired: &Repaired, per_face: &[[T; 3]]) -> Vec<[T; 3]> {
        repaired.origins.iter().take_while(|_| !per_face.is_empty()).map(|origin| origin.pick(per_face)).collect()
    }
    let surface = &repaired.surface;
    let mut normals = smooth_normals(surface);
    for ((normals, given), &triangle) in normals.iter_mut().zip(kept(repaired, &model.normals)).zip(&surface.triangles)
    {
        let given = given.map(Vec3::normalize_or_zero);
        let facing = surface.vector_area(triangle).normalize_or_zero().as_vec3().dot(given.iter().sum());
        // Normals that are missing or lie in the face are discarded; those that point inward are flipped.
        if !given.contains(&Vec3::ZERO) && facing.abs() > 0.1 {
            *normals = given.map(|normal| normal * facing.signum());
        }
    }
    let mesh = Mesh { positions: model.mesh.positions.clone(), triangles: kept(repaired, &model.mesh.triangles) };
    let (uvs, colors, paints) =
        (kept(repaired, &model.uvs), kept(repaired, &model.colors), kept(repaired, &model.paints));
    MeshModel { mesh, normals, uvs, colors, paints, textures: Vec::new() }
}

/// At each corner, the mean normal of the faces between two creases, weighted by their angles there and
/// by their areas, so that a large flat face looks flat up to the fillet around it.
fn smooth_normals(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    let faces: Vec<DVec3> = mesh.triangles.iter().map(|&face| mesh.vector_area(face).normalize_or_zero()).collect();
    let twins = topology::twins(mesh.positions.len(), &mesh.triangles);
    let mut fans =
        topology::fans(&mesh.triangles, &twins, |a, b| faces[a as usize / 3].dot(faces[b as usize / 3]) > CREASE);
    let point = |corner: u32| mesh.positions[mesh.triangles.as_flattened()[corner as usize] as usize];
    let mean_area = mesh.area() / faces.len() as f64;
    let mut sums = vec![Vec3::ZERO; twins.len()];
    for corner in 0..twins.len() as u32 {
        let [a, b] = [next(corner), previous(corner)].map(|end| (point(end) - point(corner)).normalize_or(Vec3::X));
        let vector_area = mesh.vector_area(mesh.triangles[corner as usize / 3]) / mean_area;
        sums[fans.find(corner) as usize] += vector_area.as_vec3() * a.angle_between(b);
    }
    let mut normal = |corner| sums[fans.find(corner) as usize].normalize_or(Vec3::Y);
    (0..faces.len() as u32).map(|face| [0, 1, 2].map(|corner| normal(3 * face + corner))).collect()
}
