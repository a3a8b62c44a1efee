//! Tests of the sand's draw data. Those about pixels need a graphics adapter.

use glam::{Vec3, vec3};
use wgpu::TextureFormat::Rgba8Unorm;

use super::*;
use crate::render::tests::{TestRenderer, gpu_or_skip, is_red};
use crate::render::{Camera, Painter};
use crate::{Command, Scene, World};

const ABOVE: Camera = Camera { eye: vec3(0.0, 8.0, 0.0), target: Vec3::ZERO, fov_degrees: 20.0 };

fn world(tables: &str) -> World {
    Scene::parse(&format!("[terrain]\n{tables}"), "sand.toml").unwrap().build().unwrap()
}

fn stamp(world: &mut World, position: &str, size: &str) {
    let keys = [("shape", "square"), ("position", position), ("size", size), ("depth", "0.15")];
    world.apply(&Command::stamp(&keys).unwrap()).unwrap();
    world.step();
}

/// What would be drawn, free of the origin and of what vacant slots hold.
fn drawn(SandPicture { surface, .. }: &SandPicture) -> (Vec<[SandVertex; 3]>, Vec<[u32; 2]>) {
    let corner = |slot: u32| SandVertex {
        position: surface.vertices.values()[slot as usize].position.with_y(0.0),
        ..surface.vertices.values()[slot as usize]
    };
    let faces = surface.triangles.values().iter().filter(|corners| **corners != [0; 3]);
    let wires = surface.wires.iter().flat_map(|wires| [&wires.free, &wires.forced]);
    let lines = wires.flat_map(|lines| lines.values().as_flattened()).filter(|ends| **ends != [0; 2]);
    (faces.map(|corners| corners.map(corner)).collect(), lines.copied().collect())
}

#[test]
fn a_picture_that_follows_the_edits_is_the_one_made_afresh() {
    let mut world = world("size = 3\n[body.ball]\ncage = 42\nsize = 0.5\nmass = 40\nposition = [0, 0.6, 0]");
    let mut picture = SandPicture::new(world.sand().unwrap());
    for position in ["[0.7, 0.7]", "[-1.5, 0]", "[0.9, 0.6]", "[1.4, -1.4]"] {
        stamp(&mut world, position, "0.5");
        for steps in [0, 1, 7, 50] {
            for _ in 0..steps {
                world.step();
            }
            let sand = world.sand().unwrap();
            let mut fresh = SandPicture::new(sand);
            for picture in [&mut picture, &mut fresh] {
                picture.paint(sand, 0.0, true);
            }
            assert!(drawn(&picture) == drawn(&fresh), "{steps} steps after {position}");
            let TerrainMesh { vertices, origin, sides, .. } = &picture.surface;
            for slot in sand.terrain.net.vertices() {
                let position = origin + vertices.values()[slot as usize].position.as_dvec3();
                assert!(position.abs_diff_eq(sand.terrain.point(slot).position(), 1e-6));
            }
            let border = sand.terrain.net.vertices().filter(|&slot| sand.terrain.net.is_on_border(slot)).count();
            assert_eq!(sides.values().len(), 2 * border + 2);
        }
    }
}

#[test]
fn only_what_changed_is_uploaded() {
    let Some(gpu) = gpu_or_skip() else { return };
    let mut world = world("source = 'dunes'\nsize = 12");
    let mut picture = SandPicture::new(world.sand().unwrap());
    let mut buffers = SandBuffers::new(&gpu);
    let mut upload = |world: &World| {
        picture.paint(world.sand().unwrap(), 0.0, false);
        buffers.update(&gpu, &picture);
        buffers.uploaded
    };
    let whole = upload(&world);
    world.step();
    assert_eq!(upload(&world), 0);
    stamp(&mut world, "[1, 1]", "0.3");
    let dug = upload(&world);
    assert!(whole > 2_000_000 && dug > 0 && dug < whole / 50, "{dug} of {whole} bytes");
}

#[test]
fn the_device_shows_what_a_fresh_one_would_after_edits_and_after_another_terrain() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let mut world = world("source = 'dunes'\nsize = 3");
    let mut painter = Painter::of(&world);
    let before = offscreen.draw(painter.picture(), &ABOVE);
    for position in ["[0.5, 0.5]", "[-0.4, 0.2]"] {
        stamp(&mut world, position, "0.6");
        for _ in 0..40 {
            world.step();
        }
        painter.paint(&world, 1.0);
        offscreen.draw(painter.picture(), &ABOVE);
    }
    let followed = offscreen.draw(painter.picture(), &ABOVE);
    offscreen.draw(Painter::of(&self::world("size = 2")).picture(), &ABOVE);
    assert!(followed != before && followed == offscreen.draw(painter.picture(), &ABOVE));
}

#[test]
fn sand_has_its_colour_and_forced_edges_are_red_when_triangles_are_shown() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let mut world = world("size = 4\n[[stamp]]\nshape = 'square'\nsize = 1");
    world.step();
    let mut painter = Painter::of(&world);
    let [plain] = offscreen.probe(painter.picture(), &ABOVE, [Vec3::ZERO]);
    assert!(plain.x > plain.y && plain.y > plain.z + 20.0 && plain.z > 80.0, "{plain}");
    let counts = [false, true].map(|shows_triangles| {
        painter.debug_view.triangles = shows_triangles;
        painter.paint(&world, 1.0);
        let pixels = offscreen.draw(painter.picture(), &ABOVE);
        pixels.into_iter().filter(|pixel| is_red(Vec3::from_array(pixel.map(f32::from)))).count()
    });
    // The square is 42 pixels wide.
    assert!(counts[0] == 0 && (80..400).contains(&counts[1]), "{counts:?}");
}

#[test]
fn a_falling_stream_is_seen_against_the_sky() {
    let Some(mut offscreen) = TestRenderer::open(Rgba8Unorm) else { return };
    let mut world = world("size = 4\n[emitter.pour]\nposition = [0, 3, 0]");
    for _ in 0..30 {
        world.step();
    }
    let camera = Camera { eye: vec3(0.0, 2.5, 3.0), target: vec3(0.0, 2.5, 0.0), fov_degrees: 20.0 };
    let [stream, sky] = offscreen.probe(Painter::of(&world).picture(), &camera, [camera.target, vec3(0.4, 2.5, 0.0)]);
    assert!(stream.x > stream.z + 20.0 && sky.z > sky.x, "{stream} against {sky}");
}
