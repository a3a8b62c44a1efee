//! A world's bodies, joints, colliders and terrain as meshes, for any export format.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{Affine3A, Vec3};

use crate::base::param::Color;
use crate::geometry::mesh::{Bounds, PartsMesh, RenderMesh, Texture, vertex_normals};

use crate::physics::sand::Sand;
use crate::physics::soft::Material;
use crate::scene::{BodyView, ColliderView, Table, World};

/// The name of the grains that touch something.
pub(super) const GRAINS: &str = "terrain.grains";

pub(super) struct ExportMesh<'a> {
    pub name: Cow<'a, str>,
    pub drawn: Cow<'a, RenderMesh>,
    /// One of each for each drawn vertex.
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub textures: &'a [Arc<Texture>],
    /// In place of its own colours and textures.
    pub color: Option<Color>,
    /// Whether its own colours are marks, which shade `color` too.
    pub has_marks: bool,
    pub roughness: f32,
    pub opacity: f32,
}

impl<'a> ExportMesh<'a> {
    /// In the world.
    pub fn of_body(view: BodyView<'a>) -> Self {
        let (shape, mut positions, mut normals) = (&view.label.shape, Vec::new(), Vec::new());
        view.skin().pose(&view.body.cage_positions().collect::<Vec<_>>(), &mut positions, &mut normals);
        for position in &mut positions {
            *position += view.body.origin;
        }
        let roughness = match view.body.tuning.times.material {
            Material::Jelly | Material::Balloon => 0.17,
            Material::Rubber | Material::Rigid => 0.45,
            Material::Foam | Material::Cloth | Material::Clay => 0.9,
        };
        let (drawn, textures) = (Cow::Borrowed(view.skin().drawn()), &shape.model.textures);
        Self {
            name: view.name().into(),
            drawn,
            positions,
            normals,
            textures,
            color: view.color(),
            has_marks: false,
            roughness,
            opacity: 1.0,
        }
    }

    /// The joint with this name as it is drawn, in the world; `None` if it is broken or has yet to appear.
    pub fn of_joint(world: &World, name: &str) -> Option<Self> {
        let mut mesh = PartsMesh::default();
        world.fitting(&Table::Joint(name.into()))?.add_to(&mut mesh);
        let PartsMesh { positions, normals, colors, triangles } = mesh;
        let mut piece = Self::plain(positions, triangles);
        piece.drawn.to_mut().colors = colors;
        Some(Self { name: format!("joint.{name}").into(), normals, roughness: 0.45, ..piece })
    }

    /// [`Self::of_joint`] for all that hold.
    pub fn of_joints(world: &'a World) -> impl Iterator<Item = Self> {
        world.joint_names().filter_map(|name| Self::of_joint(world, name))
    }

    /// In its own frame. An endless plane is cut to a square that reaches well past `stage`.
    pub fn of_collider(view: ColliderView<'a>, stage: &Bounds) -> Self {
        let piece = match view.look {
            Some(look) => Self {
                drawn: Cow::Borrowed(&look.drawn),
                positions: look.positions.clone(),
                normals: look.normals.clone(),
                textures: &look.textures,
                has_marks: view.collider.shape.has_marks(),
                ..Self::plain(Vec::new(), Vec::new())
            },
            None => {
                let middle = view.collider.transform(0.0).inverse().transform_point3(stage.center()).with_y(0.0);
                let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
                let corners = corners.map(|[x, z]| middle + 2.0 * stage.size().max(1e-3) * Vec3::new(x, 0.0, z));
                Self::plain(corners.into(), vec![[0, 1, 2], [0, 2, 3]])
            }
        };
        Self { name: view.name.into(), color: view.color(), opacity: view.settings().opacity, ..piece }
    }

    /// In the world.
    pub fn of_terrain(sand: &Sand) -> Self {
        let (terrain, mut positions) = (&sand.terrain, Vec::new());
        let mut numbers = vec![0; terrain.net.vertex_slots()];
        for vertex in terrain.net.vertices() {
            numbers[vertex as usize] = positions.len() as u32;
            positions.push(terrain.point(vertex).position().as_vec3());
        }
        let triangles = terrain.triangles().map(|corners| corners.map(|corner| numbers[corner.index as usize]));
        Self { name: "terrain".into(), color: Some(sand.soil().color), ..Self::plain(positions, triangles.collect()) }
    }

    /// The grains that touch something, each as an octahedron; `None` if there are none. In the world.
    pub fn of_grains(sand: &Sand) -> Option<Self> {
        let (mut positions, mut triangles) = (Vec::new(), Vec::new());
        for grain in sand.bed.grains() {
            let (first, center) = (positions.len() as u32, grain.position.as_vec3());
            positions.extend(
                Vec3::AXES.into_iter().flat_map(|axis| [1.0, -1.0].map(|side| center + axis * (side * grain.radius))),
            );
            triangles.extend((0..8u32).map(|octant| {
                let [x, y, z] = [0, 1, 2].map(|axis| first + 2 * axis + (octant >> axis & 1));
                if octant.count_ones() % 2 == 0 { [x, y, z] } else { [x, z, y] }
            }));
        }
        let piece = (!positions.is_empty()).then(|| Self::plain(positions, triangles))?;
        Some(Self { name: GRAINS.into(), color: Some(sand.soil().color), ..piece })
    }

    fn plain(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        let normals = vertex_normals(&positions, &triangles);
        let drawn = Cow::Owned(RenderMesh {
            source: (0..positions.len() as u32).collect(),
            triangles,
            ..RenderMesh::default()
        });
        Self {
            name: "".into(),
            drawn,
            positions,
            normals,
            textures: &[],
            color: None,
            has_marks: false,
            roughness: 0.9,
            opacity: 1.0,
        }
    }

    pub fn placed(mut self, transform: Affine3A) -> Self {
        for position in &mut self.positions {
            *position = transform.transform_point3(*position);
        }
        for normal in &mut self.normals {
            *normal = transform.transform_vector3(*normal);
        }
        self
    }
}

/// The box around the world's origin, its bodies, its scenery and its terrain.
pub(super) fn stage(world: &World) -> Bounds {
    let bodies = world.bodies().map(|view| view.body.world_bounds());
    let ground = world
        .terrain()
        .into_iter()
        .flat_map(|terrain| terrain.corners())
        .map(|at| Vec3::new(at.x as f32, 0.0, at.y as f32));
    let scenery = world.scenery().iter().map(|structure| structure.model.bounds());
    bodies.chain(scenery).fold(Bounds::of(ground.chain([Vec3::ZERO])), Bounds::union)
}
