//! The shaders' uniforms and instance data, derived from the camera and the picture.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};

use super::camera::{Camera, solid};
use super::picture::{Finish, Ground, Item};
use crate::geometry::mesh::Bounds;

/// The side of the shadow map, in texels.
pub(super) const SHADOW_SIZE: u32 = 2048;

/// High, and to the left of the default view, so that shadows fall where they are seen.
const TOWARDS_SUN: Vec3 = Vec3::new(-0.3, 0.76, 0.58);

/// The shadow map's depth range over its width. It is deep enough to take in casters well outside the focus.
const SHADOW_DEPTH: f32 = 32.0;

/// Shadows reach at least this far from the camera's target, as a multiple of its distance.
const SHADED_REACH: f32 = 1.5;

/// `Frame` in frame.wgsl, which documents the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Frame {
    pub to_clip: Mat4,
    pub to_shadow: Mat4,
    pub right: Vec3,
    pub near: f32,
    pub up: Vec3,
    pub haze_distance: f32,
    pub forward: Vec3,
    pub shadow_width: f32,
    pub sun: Vec3,
    pub shadow_depth: f32,
    pub size: Vec2,
    pub slopes: Vec2,
}

impl Frame {
    pub fn new(camera: &Camera, focus: Bounds, size: [u32; 2]) -> Self {
        let focus = solid(focus);
        let size = Vec2::new(size[0] as f32, size[1] as f32);
        let (axes, slopes) = (camera.axes(), camera.slopes(size.x / size.y));
        let near = 0.005 * camera.distance().min(camera.eye.distance(focus.center()) + focus.size());
        // Depth is near / distance ahead: 1 at the near plane and 0 at infinity.
        let projection = Mat4::from_cols(Vec4::X / slopes.x, Vec4::Y / slopes.y, Vec4::NEG_W, near * Vec4::Z);
        let sun = TOWARDS_SUN.normalize();
        let (to_shadow, shadow_width) = fit_shadow(sun, shaded_part(focus, camera), camera.eye);
        Self {
            to_clip: projection * Mat4::from_mat3(axes.transpose()),
            to_shadow,
            right: axes.x_axis,
            near,
            up: axes.y_axis,
            haze_distance: 5.0 * camera.distance().max(focus.size()),
            forward: -axes.z_axis,
            shadow_width,
            sun,
            shadow_depth: SHADOW_DEPTH * shadow_width,
            size,
            slopes,
        }
    }

    /// Frustum test of a box that is given relative to the eye.
    pub fn sees(&self, bounds: &Bounds) -> bool {
        let (center, half) = (bounds.center(), 0.5 * bounds.extent());
        let sides = [(self.right, self.slopes.x), (self.up, self.slopes.y)];
        let inward = sides.into_iter().flat_map(|(axis, slope)| [axis, -axis].map(|axis| slope * self.forward + axis));
        { inward }.all(|normal| center.dot(normal) + half.dot(normal.abs()) >= 0.0)
    }
}

/// The part of `focus` that the shadow map covers. From close by, that is only what is near the camera's target.
fn shaded_part(focus: Bounds, camera: &Camera) -> Bounds {
    let near = Bounds::of([camera.target]).grown(SHADED_REACH * camera.distance());
    if near.overlaps(&focus) {
        solid(Bounds { min: near.min.max(focus.min), max: near.max.min(focus.max) })
    } else {
        focus
    }
}

/// The sun's view of `focus`, and its width in metres.
///
/// The width changes in steps and the centre by whole texels, so shadows do not shimmer as the focus moves.
fn fit_shadow(sun: Vec3, focus: Bounds, eye: Vec3) -> (Mat4, f32) {
    let right = Vec3::Y.cross(sun).normalize();
    let to_sun = Mat3::from_cols(right, sun.cross(right), -sun).transpose();
    // The margin leaves room for penumbras and for the fade at the map's edge.
    let needed = 1.2 * focus.extent().length();
    let width = ((3.0 * needed.log2()).ceil() / 3.0).exp2();
    let texel = width / SHADOW_SIZE as f32;
    let center = (to_sun * focus.center() / texel).round() * texel;
    let scale = Vec3::new(2.0, 2.0, 1.0 / SHADOW_DEPTH) / width;
    let offset = scale * (to_sun * eye - center) + 0.5 * Vec3::Z;
    (Mat4::from_translation(offset) * Mat4::from_scale(scale) * Mat4::from_mat3(to_sun), width)
}

/// `Instance` in item.wgsl, which documents the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ItemInstance {
    pub row_x: Vec4,
    pub row_y: Vec4,
    pub row_z: Vec4,
    pub color: Vec4,
    pub finish: Vec4,
}

impl ItemInstance {
    pub fn new(item: &Item, eye: Vec3) -> Self {
        let mut transform = Mat4::from(item.transform);
        transform.w_axis -= eye.extend(0.0);
        let [roughness, reflection, glow, sheen] = match item.finish {
            Finish::Matte => [0.85, 0.1, 0.0, 0.1],
            Finish::Satin => [0.45, 0.55, 0.0, 0.0],
            Finish::Glossy => [0.17, 1.0, 1.0, 0.0],
            Finish::Fabric => [1.0, 0.0, 0.0, 1.0],
        };
        Self {
            row_x: transform.row(0),
            row_y: transform.row(1),
            row_z: transform.row(2),
            color: item.color.extend(item.opacity.clamp(0.0, 1.0)),
            finish: Vec4::new(roughness, reflection, glow, sheen),
        }
    }
}

/// `Plane` in ground.wgsl, which documents the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct GroundInstance {
    pub normal: Vec4,
    pub tangent: Vec4,
    pub bitangent: Vec4,
    pub color: Vec4,
}

impl GroundInstance {
    /// Nothing if the eye is behind the plane.
    pub fn new(ground: &Ground, focus: Bounds, eye: Vec3) -> Option<Self> {
        let normal = ground.normal.try_normalize()?;
        let tangent = normal.cross(Vec3::Z).try_normalize().unwrap_or(Vec3::X);
        let bitangent = tangent.cross(normal);
        let from_point = eye - ground.point;
        let height = normal.dot(from_point);
        // A power of ten, so that the grid serves as a ruler.
        let cell = 10f32.powf((0.15 * solid(focus).size()).log10().round());
        // The pattern repeats every ten cells.
        let phase = |axis: Vec3| axis.extend(axis.dot(from_point).rem_euclid(10.0 * cell));
        (height > 0.0).then(|| Self {
            normal: normal.extend(height),
            tangent: phase(tangent),
            bitangent: phase(bitangent),
            color: ground.color.extend(cell),
        })
    }
}
