//! Tests of drawn pixels. They need a graphics adapter.

use std::sync::Arc;

use glam::{Affine3A, Vec3, vec3};
use wgpu::TextureFormat::{self, Rgba8Unorm, Rgba8UnormSrgb};

use super::screenshot::capture;
use super::*;
use crate::base::device::Gpu;
use crate::base::device::testing::or_skip;
use crate::geometry::mesh::Bounds;

const SIDE: u32 = 120;

/// A device, unless there is none and the test may be skipped.
pub(super) fn gpu_or_skip() -> Option<Gpu> {
    or_skip(Gpu::headless())
}

/// A red square `scale` wide that floats as high above a grey floor, and a camera straight above it.
fn awning(scale: f32) -> (Picture, Camera) {
    let corners = [(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)].map(|(x, z)| scale * vec3(x, 1.0, z));
    let item = Item {
        triangles: Arc::new([[0, 1, 2], [0, 2, 3]]),
        positions: corners.to_vec(),
        normals: vec![Vec3::Y; 4],
        colors: Arc::new([]),
        texturing: None,
        posed: None,
        transform: Affine3A::IDENTITY,
        revision: 0,
        color: vec3(0.9, 0.1, 0.1),
        finish: Finish::Matte,
        opacity: 1.0,
    };
    let floor = Ground { point: Vec3::ZERO, normal: Vec3::Y, color: Vec3::splat(0.7) };
    let picture = Picture {
        scenery: Vec::new(),
        items: vec![item],
        grounds: vec![floor],
        sand: None,
        strokes: Vec::new(),
        focus: Bounds::of(corners),
    };
    (picture, Camera { eye: 8.0 * scale * Vec3::Y, target: Vec3::ZERO, fov_degrees: 30.0 })
}

/// Where `awning(1.0)` shows its square, the square's shadow, and sunlit floor.
const SQUARE: Vec3 = Vec3::Y;
const SHADED: Vec3 = vec3(0.75, 0.0, -0.85);
const SUNLIT: Vec3 = vec3(-0.75, 0.0, 0.85);

pub(super) struct TestRenderer {
    gpu: Gpu,
    renderer: Renderer,
    format: TextureFormat,
}

impl TestRenderer {
    pub fn open(format: TextureFormat) -> Option<Self> {
        gpu_or_skip().map(|gpu| Self { renderer: Renderer::new(&gpu, format), gpu, format })
    }

    pub fn draw(&mut self, picture: &Picture, camera: &Camera) -> Vec<[u8; 3]> {
        capture(&self.gpu, &mut self.renderer, self.format, picture, camera, [SIDE; 2]).unwrap()
    }

    /// The colours, from 0 to 255, of the pixels in which `points` appear.
    pub fn probe<const N: usize>(&mut self, picture: &Picture, camera: &Camera, points: [Vec3; N]) -> [Vec3; N] {
        let pixels = self.draw(picture, camera);
        points.map(|point| {
            let pixel = (camera.project(point, 1.0).unwrap() * glam::vec2(1.0, -1.0) + 1.0) * 0.5 * SIDE as f32;
            Vec3::from_array(pixels[(pixel.y as u32 * SIDE + pixel.x as u32) as usize].map(f32::from))
        })
    }
}

pub(super) fn is_red(color: Vec3) -> bool {
    color.x > 2.0 * color.y.max(color.z)
}

#[test]
fn an_item_and_its_shadow_are_drawn_from_a_centimetre_to_a_kilometre() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    for scale in [0.01, 1.0, 1000.0] {
        let (picture, camera) = awning(scale);
        let [square, shaded, sunlit] = offscreen.probe(&picture, &camera, [SQUARE, SHADED, SUNLIT].map(|p| scale * p));
        assert!(is_red(square) && square.x > 200.0, "at {scale} m the square is {square}");
        assert!(shaded.y < 0.8 * sunlit.y, "at {scale} m the shadow is {shaded} and the floor {sunlit}");
    }
}

#[test]
fn glass_tints_what_is_behind_it_and_casts_no_shadow() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let (mut picture, camera) = awning(1.0);
    picture.items[0].opacity = 0.3;
    let [square, shaded, sunlit] = offscreen.probe(&picture, &camera, [SQUARE, SHADED, SUNLIT]);
    assert!(square.x > square.y + 30.0 && !is_red(square), "{square}");
    assert!(shaded.y > 0.9 * sunlit.y, "{shaded} against {sunlit}");
}

#[test]
fn from_below_an_item_is_seen_and_the_ground_is_not() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let (picture, above) = awning(1.0);
    let [square, sky] = offscreen.probe(&picture, &Camera { eye: -above.eye, ..above }, [SQUARE, SUNLIT]);
    assert!(is_red(square) && sky.z > sky.x + 30.0, "{square} against {sky}");
}

#[test]
fn a_closed_item_is_seen_from_outside_and_inside_however_it_is_wound() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let (mut picture, above) = awning(1.0);
    let within = Camera { eye: vec3(0.0, 0.7, 0.01), target: Vec3::Y, ..above };
    picture.items[0].positions.push(Vec3::ZERO);
    picture.items[0].normals.clear();
    let pyramid = [[0, 1, 2], [0, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]];
    for triangles in [pyramid, pyramid.map(|[a, b, c]| [a, c, b])] {
        picture.items[0].triangles = Arc::new(triangles);
        let [outside] = offscreen.probe(&picture, &above, [SQUARE]);
        let [inside] = offscreen.probe(&picture, &within, [SQUARE]);
        assert!(is_red(outside) && outside.x > 200.0 && is_red(inside), "{outside} and {inside}");
    }
}

#[test]
fn vertices_are_uploaded_when_the_revision_changes_and_not_before() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let (mut picture, camera) = awning(1.0);
    let before = offscreen.draw(&picture, &camera);
    for position in &mut picture.items[0].positions {
        position.x += 1.0;
    }
    assert!(offscreen.draw(&picture, &camera) == before);
    picture.items[0].revision += 1;
    assert_eq!(offscreen.probe(&picture, &camera, [SQUARE, SQUARE + Vec3::X]).map(is_red), [false, true]);
}

#[test]
fn srgb_and_plain_targets_hold_the_same_picture() {
    let Some(mut plain) = TestRenderer::open(Rgba8Unorm) else { return };
    let Some(mut srgb) = TestRenderer::open(Rgba8UnormSrgb) else { return };
    let (mut picture, camera) = awning(1.0);
    picture.items[0].opacity = 0.5;
    let (plain, srgb) = (plain.draw(&picture, &camera), srgb.draw(&picture, &camera));
    let worst = plain.as_flattened().iter().zip(srgb.as_flattened()).map(|(a, b)| a.abs_diff(*b)).max();
    assert!(worst <= Some(1), "{worst:?}");
}

#[test]
fn empty_and_broken_pictures_show_the_sky() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let camera = Camera { eye: Vec3::ZERO, target: Vec3::ZERO, fov_degrees: 60.0 };
    let sky = offscreen.draw(&Picture::default(), &camera);
    assert!(sky[0][2] > sky[0][0] + 30, "{:?}", sky[0]);

    let (mut broken, _) = awning(1.0);
    broken.items = vec![broken.items[0].clone(); 2];
    broken.items[0].positions.truncate(2);
    broken.items[1].positions.fill(Vec3::NAN);
    broken.grounds[0].normal = Vec3::ZERO;
    broken.focus = Bounds::of([Vec3::ZERO, Vec3::INFINITY]);
    assert!(offscreen.draw(&broken, &camera) == sky);
}

#[test]
fn a_screenshot_is_a_png_of_the_size_asked_for_or_an_error() {
    let Some(gpu) = gpu_or_skip() else { return };
    let mut world = crate::Scene::parse("[body.b]\ncolor = '#e01010'", "red.toml").unwrap().build().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shot.png");
    for size in [[0, 10], [10, u32::MAX]] {
        let error =
            super::OffscreenRenderer::new(&world, Some(&gpu), size, DebugView::default()).err().unwrap().to_string();
        assert!(error.contains("from 1 to") && !path.exists(), "{error}");
    }
    let mut offscreen = super::OffscreenRenderer::new(&world, Some(&gpu), [33, 21], DebugView::default()).unwrap();
    let camera = offscreen.camera(&mut world, &Default::default());
    offscreen.shoot(&mut world, &camera, &path).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut pixels = [[[0; 3]; 33]; 21];
    reader.next_frame(pixels.as_flattened_mut().as_flattened_mut()).unwrap();
    assert_eq!(reader.info().size(), (33, 21));
    assert!(is_red(Vec3::from_array(pixels[10][16].map(f32::from))));
}
