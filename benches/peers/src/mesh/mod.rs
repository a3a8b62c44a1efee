//! The meshes that the peers simulate: tetrahedra with lumped masses, or the triangles of a sheet.

mod bunny;
mod shapes;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use squishbox::glam::Vec3;

use crate::job::{Body, Elasticity, Job, Kind, Shape};
use crate::setting::Setting;

/// How fast the poles of the ringing ball start to close, in m/s. The strain stays under 2%, as Lamb's theory needs.
const STRIKE: f32 = 0.25;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mesh {
    pub positions: Vec<Vec3>,
    /// Each has a positive volume.
    pub tetrahedra: Vec<[u32; 4]>,
    /// The surface, facing out.
    pub triangles: Vec<[u32; 3]>,
}

/// A body of a job, meshed and in its place.
pub struct Part {
    pub mesh: Mesh,
    /// The edges of the tetrahedra, or those of a sheet that hold.
    pub links: Vec<[u32; 2]>,
    /// Of each vertex, in kg.
    pub masses: Vec<f32>,
    pub pinned: Vec<u32>,
    /// A point `x` starts with the velocity `strain_rate * x`.
    pub strain_rate: Vec3,
    pub elasticity: Elasticity,
}

impl Mesh {
    /// Orients the tetrahedra and finds their surface.
    fn solid(positions: Vec<Vec3>, tetrahedra: Vec<[u32; 4]>) -> Self {
        let mut mesh = Self { positions, ..Self::default() };
        let orient =
            |[a, b, c, d]: [u32; 4]| if mesh.volume_of([a, b, c, d]) > 0.0 { [a, b, c, d] } else { [b, a, c, d] };
        mesh.tetrahedra = tetrahedra.into_iter().map(orient).collect();
        let mut unpaired = BTreeMap::new();
        for &[a, b, c, d] in &mesh.tetrahedra {
            for face in [[a, c, b], [a, b, d], [b, c, d], [a, d, c]] {
                let mut key = face;
                key.sort_unstable();
                if unpaired.remove(&key).is_none() {
                    unpaired.insert(key, face);
                }
            }
        }
        mesh.triangles = unpaired.into_values().collect();
        mesh
    }

    pub fn corners<const N: usize>(&self, element: [u32; N]) -> [Vec3; N] {
        element.map(|vertex| self.positions[vertex as usize])
    }

    pub fn volume_of(&self, tetrahedron: [u32; 4]) -> f32 {
        let [a, b, c, d] = self.corners(tetrahedron);
        (b - a).cross(c - a).dot(d - a) / 6.0
    }

    /// A coarse mesh lies inside its curved shape. Swelling it gives it the true mass at the true density.
    fn with_volume(mut self, volume: f32) -> Self {
        let scale = (volume / self.tetrahedra.iter().map(|&cell| self.volume_of(cell)).sum::<f32>()).cbrt();
        self.move_by(|point| scale * point);
        self
    }

    fn move_by(&mut self, map: impl Fn(Vec3) -> Vec3) {
        for point in &mut self.positions {
            *point = map(*point);
        }
    }
}

/// Each edge of some triangles, once.
pub fn edges(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let all = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    all.map(|[a, b]| [a.min(b), a.max(b)]).collect::<BTreeSet<_>>().into_iter().collect()
}

/// Whether an edge of a sheet at rest runs along its warp or its weft.
pub fn is_thread([from, to]: [Vec3; 2]) -> bool {
    (to.x - from.x).abs().min((to.z - from.z).abs()) < 0.1 * from.distance(to)
}

impl Part {
    /// The setting's `resolution` is the cells across a box, the layers from a ball's centre to its surface, or the
    /// vertices on the bunny's surface. A beam's cells are `aspect` times as long as wide, and a box's are `split`
    /// into five or six tetrahedra. A sheet may leave its `diagonals` off, and then shears freely, as loose weave does.
    pub fn new(job: &Job, body: &Body, setting: &Setting) -> Result<Self> {
        let resolution = || setting.count("resolution").filter(|&count| count > 0).context("give a `resolution`");
        let in_six = setting.word("split") == "6";
        let mut place = body.position;
        let mut mesh = match body.shape {
            Shape::Cuboid => shapes::cuboid(body.size, [resolution()?; 3], in_six),
            Shape::Cantilever => {
                // What the clamp holds would only cost time, so the free length is meshed and its root is pinned.
                let (length, across) = (place.x + 0.5 * body.size.x, resolution()?);
                let along = across as f32 * length / (body.size.y * setting.number("aspect").unwrap_or(1.0));
                place.x = 0.5 * length;
                shapes::cuboid(body.size.with_x(length), [along.round() as u32, across, across], in_six)
            }
            Shape::Ball => shapes::ball(resolution()?).with_volume(std::f32::consts::PI / 6.0 * body.size.x.powi(3)),
            Shape::Bunny => {
                let mesh = bunny::mesh(body.size.x, resolution()?)?;
                // Whatever the mesh, it falls as far as the model does.
                place.y -= 0.5 * body.size.y + mesh.positions.iter().map(|point| point.y).fold(f32::MAX, f32::min);
                mesh
            }
            Shape::Sheet { particles } => shapes::sheet(body.size.x, particles.isqrt()),
        };
        mesh.move_by(|point| place + body.rotation * point);

        let mut masses = vec![0.0; mesh.positions.len()];
        for &cell in &mesh.tetrahedra {
            for vertex in cell {
                masses[vertex as usize] += body.density * mesh.volume_of(cell) / 4.0;
            }
        }
        if mesh.tetrahedra.is_empty() {
            masses.fill(body.density * body.size.x * body.size.z / mesh.positions.len() as f32);
        }
        let is_pinned = |vertex: &u32| body.shape == Shape::Cantilever && mesh.positions[*vertex as usize].x < 1e-4;
        let pinned = (0..masses.len() as u32).filter(is_pinned).collect();
        let faces: Vec<_> =
            mesh.tetrahedra.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, b, d], [a, c, d]]).collect();
        let mut links = edges(if faces.is_empty() { &mesh.triangles } else { &faces });
        if setting.word("diagonals") == "off" {
            links.retain(|&link| is_thread(mesh.corners(link)));
        }
        let squeeze = if job.kind == Kind::Ball { 2.0 * STRIKE / body.size.y } else { 0.0 };
        Ok(Self {
            mesh,
            links,
            masses,
            pinned,
            strain_rate: squeeze * Vec3::new(0.5, -1.0, 0.5),
            elasticity: body.elasticity,
        })
    }

    /// In 1/kg, and 0 where pinned.
    pub fn inverse_masses(&self) -> Vec<f32> {
        let mut inverses: Vec<_> = self.masses.iter().map(|mass| mass.recip()).collect();
        for &vertex in &self.pinned {
            inverses[vertex as usize] = 0.0;
        }
        inverses
    }

    /// The material as springs, for engines that have no modulus: each edge with its stiffness in N/m.
    ///
    /// Springs with `Σ k l² = C V`, spread evenly over all directions, make a solid with `μ = λ = C / 15`. So each
    /// tetrahedron gives each of its six edges `k = 2.5 μ V / l²`, and [`Self::volume_modulus`] is the rest of λ.
    pub fn springs(&self) -> BTreeMap<[u32; 2], f32> {
        let mut springs = BTreeMap::new();
        for &[a, b, c, d] in &self.mesh.tetrahedra {
            let share = 2.5 * self.elasticity.lame().0 * self.mesh.volume_of([a, b, c, d]);
            for [from, to] in [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]] {
                let [start, end] = self.mesh.corners([from, to]);
                *springs.entry([from.min(to), from.max(to)]).or_default() += share / start.distance_squared(end);
            }
        }
        springs
    }

    /// `λ − μ`, in Pa. Beside its springs, a tetrahedron stores `½ (λ − μ) ΔV² / V`.
    pub fn volume_modulus(&self) -> f32 {
        let (mu, lambda) = self.elasticity.lame();
        lambda - mu
    }
}
