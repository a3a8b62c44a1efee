//! What to draw, as plain data.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec2, Vec3};

use super::Camera;
use super::sand::SandPicture;
use crate::geometry::mesh::{Bounds, RenderMesh, Texture};
use crate::scene::{CameraSettings, Scene};
use crate::scenery::{Assembly, Batch, PartMaterial, ResolvedBatch};

/// Everything in one frame, except the camera.
#[derive(Debug)]
pub struct Picture {
    /// Uploaded vertices are cached by an item's index in this list, so keep the order stable.
    pub items: Vec<Item>,
    pub scenery: Vec<SceneryDraw>,
    pub grounds: Vec<Ground>,
    pub sand: Option<SandPicture>,
    pub strokes: Vec<Stroke>,
    /// The bounds of the shadow casters: the tighter, the finer the shadows. It also sets the scale of the grid.
    pub focus: Bounds,
}

impl Default for Picture {
    fn default() -> Self {
        let (items, scenery, grounds, sand, strokes) = Default::default();
        Self { items, scenery, grounds, sand, strokes, focus: Bounds::EMPTY }
    }
}

impl Picture {
    /// A copy with only what [`Self::camera`] needs.
    pub fn stage(&self) -> Self {
        Self { grounds: self.grounds.clone(), focus: self.focus, ..Self::default() }
    }

    /// The scene's camera at a time in s, as its changes have moved it.
    pub fn camera_at(&self, scene: &Scene, time: f64, aspect: f32) -> Camera {
        let resolve = |settings: &CameraSettings| {
            let Camera { eye, target, .. } = self.camera(settings, aspect);
            CameraSettings { position: Some(eye), target: Some(target), ..*settings }
        };
        self.camera(&scene.camera_at(time, resolve), aspect)
    }

    /// The camera that these keys give. Without a position or a target, it frames everything and the ground below it.
    pub fn camera(&self, settings: &CameraSettings, aspect: f32) -> Camera {
        let focus = self.focus;
        let below =
            self.grounds.iter().map(|ground| ground.normal * (ground.point - focus.center()).dot(ground.normal));
        let near = below.filter(|drop| drop.length() < 5.0 * focus.size());
        let framed = Camera::framing(near.fold(focus, |all, drop| all.with((focus.center() + drop).into())), aspect);
        let target = settings.target.unwrap_or(framed.target);
        let half_width = |degrees: f32| (0.5 * degrees).to_radians().tan();
        let back = (framed.eye - framed.target) * half_width(framed.fov_degrees) / half_width(settings.fov);
        let eye = settings.position.filter(|&eye| eye != target).unwrap_or(target + back);
        let camera = Camera { eye, target, fov_degrees: settings.fov };
        if settings.position.is_some() { camera.widened(focus, aspect) } else { camera }
    }
}

/// A triangle mesh, seen from both sides.
#[derive(Clone, Debug)]
pub struct Item {
    /// Anticlockwise seen from the side that the normals point to.
    pub triangles: Arc<[[u32; 3]]>,
    pub positions: Vec<Vec3>,
    /// One per vertex, or empty for flat shading.
    pub normals: Vec<Vec3>,
    /// sRGB, one per vertex, multiplying `color`; or empty.
    pub colors: Arc<[Vec3]>,
    /// It belongs with `triangles`, and changes only when that does.
    pub texturing: Option<Arc<Texturing>>,
    /// Vertices skinned on the device. If present, `positions`, `normals` and `colors` are stale.
    pub posed: Option<Posed>,
    /// Rotation and translation only.
    pub transform: Affine3A,
    /// Vertices are uploaded only when this changes, or `triangles` is another allocation.
    pub revision: u64,
    /// sRGB.
    pub color: Vec3,
    pub finish: Finish,
    /// Under 1 the item is see-through and casts no shadow.
    pub opacity: f32,
}

#[derive(Debug)]
pub struct Texturing {
    /// One per vertex, with v from the bottom.
    pub uvs: Vec<Vec2>,
    /// Consecutive runs of triangles: how many there are in each, and their texture if any.
    pub runs: Vec<(u32, Option<Arc<Texture>>)>,
}

/// An unlit line between two points of the world, with round ends. If they are equal it is a dot.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Stroke {
    pub start: Vec3,
    /// In pixels of a picture 720 high.
    pub width: f32,
    pub end: Vec3,
    /// sRGB, and opacity.
    pub color: [u8; 4],
}

/// Vertices that are on the device already.
#[derive(Clone, Debug)]
pub struct Posed {
    pub vertices: wgpu::Buffer,
    pub first_vertex: u32,
    pub bounds: Bounds,
}

impl Item {
    /// An item with these triangles and no vertices yet.
    pub(super) fn new(triangles: &[[u32; 3]]) -> Self {
        Self {
            triangles: triangles.into(),
            positions: Vec::new(),
            normals: Vec::new(),
            colors: Arc::default(),
            texturing: None,
            posed: None,
            transform: Affine3A::IDENTITY,
            revision: 0,
            color: Vec3::ONE,
            finish: Finish::Matte,
            opacity: 1.0,
        }
    }

    /// An item for a model, with its triangles sorted by texture and no vertices yet.
    pub(super) fn of_model(drawn: &RenderMesh, textures: &[Arc<Texture>]) -> Self {
        if textures.is_empty() || drawn.uvs.is_empty() {
            return Self::new(&drawn.triangles);
        }
        let groups = drawn.by_paint();
        let each = [None].into_iter().chain(textures.iter().cloned().map(Some)).chain(std::iter::repeat(None));
        let runs = groups.iter().map(|group| group.len() as u32).zip(each).collect();
        Self { texturing: Some(Arc::new(Texturing { uvs: drawn.uvs.clone(), runs })), ..Self::new(&groups.concat()) }
    }

    pub(super) fn is_opaque(&self) -> bool {
        self.opacity >= 1.0
    }
}

/// A shading preset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finish {
    /// Foam, plaster, stone.
    Matte,
    /// Rubber, plastic.
    Satin,
    /// Jelly: wet highlights and an inner glow.
    Glossy,
    /// Cloth: a sheen at the silhouette, and light coming through from behind.
    Fabric,
}

/// An endless plane with a grid, seen only from its front.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    /// Grid lines cross here.
    pub point: Vec3,
    pub normal: Vec3,
    /// sRGB.
    pub color: Vec3,
}

/// The draw data of one batch of scenery.
#[derive(Clone, Debug)]
pub struct SceneryDraw {
    pub(super) assembly: Arc<Assembly>,
    pub(super) index: usize,
    pub(super) material: PartMaterial,
    pub(super) texture: Option<Arc<Texture>>,
    pub(super) shift: Vec3,
}

impl SceneryDraw {
    pub(super) fn new(ResolvedBatch { assembly, index, material, texture, shift, .. }: ResolvedBatch<'_>) -> Self {
        Self { assembly: assembly.clone(), index, material, texture: texture.cloned(), shift }
    }

    pub(super) fn batch(&self) -> &Batch {
        &self.assembly.batches[self.index]
    }
}
