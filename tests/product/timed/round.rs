//! Cylinders and capsules.

use squishbox::glam::{Vec3, Vec3Swizzles, vec3};
use squishbox::{ColliderDef, Scene, World};

use super::{BLOCK, refusal};
use crate::exports::{Glb, judge};
use crate::snapshots::compare_with_unbroken;
use crate::support::*;

const SHAPES: [&str; 2] = ["cylinder", "capsule"];

/// It lies along z.
fn lying(name: &str, shape: &str, [diameter, x, y]: [f32; 3]) -> String {
    format!(
        "[collider.{name}]\nshape = '{shape}'\nsize = [{diameter}, 3, {diameter}]\nposition = [{x}, {y}, 0]\nrotation = [90, 0, 0]\n"
    )
}

#[test]
fn rays_meet_them_at_their_sizes() {
    let reach =
        |world: &World| [Vec3::X, Vec3::Y].map(|side| 5.0 - world.cast_ray(5.0 * side, -side, 9.0).unwrap().distance);
    for (keys, expected) in [
        ("shape = 'cylinder'", [0.5, 0.5]),
        ("shape = 'capsule'", [0.25, 0.5]),
        ("shape = 'capsule'\nsize = 2", [0.5, 1.0]),
        ("shape = 'capsule'\nsize = [1, 1, 1]", [0.5, 0.5]),
        ("shape = 'cylinder'\nsize = [4, 0.5, 4]", [2.0, 0.25]),
    ] {
        assert_eq!(reach(&world(&format!("[collider.c]\n{keys}"))), expected, "{keys}");
    }
    for def in [ColliderDef::cylinder(0.25, 3.0), ColliderDef::capsule(0.25, 3.0)] {
        let mut world = World::default();
        world.add_collider(&def).unwrap();
        assert_eq!(reach(&world), [0.25, 1.5]);
        let folder = folder_with(&[]);
        world.save_snapshot(folder.path().join("a.snap")).unwrap();
        assert_eq!(reach(&Scene::open(folder.path().join("a.snap")).unwrap().build().unwrap()), [0.25, 1.5]);
    }
}

#[test]
fn sizes_that_they_cannot_have_are_refused() {
    for (shape, size, why) in [
        ("cylinder", "[1, 2, 3]", "x and z"),
        ("capsule", "[1, 3, 2]", "x and z"),
        ("capsule", "[2, 1, 2]", "wider than it is tall"),
        ("cylinder", "[1, 0, 1]", "flat"),
    ] {
        let error = refusal(&format!("[collider.c]\nshape = '{shape}'\nsize = {size}"));
        assert!(error.contains(why) && error.contains("bad.toml:3"), "{error}");
    }
    assert!(World::default().add_collider(&ColliderDef::capsule(f32::NAN, 1.0)).is_err());
}

#[test]
fn cloth_lies_on_their_true_surface() {
    for shape in SHAPES {
        let cloth = "[body.cloth]\nshape = 'cloth'\ncage = 169\nsize = 0.8\nposition = [0, 1.03, 0]\nfriction = 2\n";
        for mut world in on_both(&format!("{cloth}{}", lying("drum", shape, [2.0, 0.0, 0.0]))) {
            run(&mut world, 1.0);
            let gaps = world.body("cloth").unwrap().cage_vertices().into_iter().map(|at| at.xy().length() - 1.0);
            let (least, most) = gaps.fold((f32::MAX, f32::MIN), |(least, most), gap| (least.min(gap), most.max(gap)));
            assert!(least > 0.0 && most < 0.01, "{shape}: from {least} to {most}");
        }
    }
}

#[test]
fn a_block_rests_on_the_end_of_a_cylinder_and_cloth_on_that_of_a_capsule() {
    let post = |shape: &str| format!("[collider.post]\nshape = '{shape}'\nsize = [1, 2, 1]\nposition = [0, -1.02, 0]");
    for mut world in on_both(&format!("{BLOCK}{}", post("cylinder"))) {
        run(&mut world, 1.0);
        assert!((corners(&world, "block").0.y + 0.02).abs() < 0.005);
    }
    for mut world in
        on_both(&format!("[body.cloth]\nshape = 'cloth'\ncage = 121\nsize = 0.6\nfriction = 2\n{}", post("capsule")))
    {
        run(&mut world, 1.0);
        let gaps = vertices(&world, "cloth").into_iter().map(|at| at.distance(vec3(0.0, -0.52, 0.0)) - 0.5);
        let least = gaps.fold(f32::MAX, f32::min);
        assert!((0.0..0.005).contains(&least) && corners(&world, "cloth").1.y > -0.03, "{least}");
    }
}

#[test]
fn thin_ones_do_not_slip_between_particles() {
    let coarse = "[body.cube]\nshape = 'cube'\ncage = 8\nposition = [0, 0.8, 0]\nstiffness = 4\n";
    for shape in SHAPES {
        let bars = lying("a", shape, [0.02, -0.25, 0.0]) + &lying("b", shape, [0.02, 0.25, 0.0]);
        let pin = |(x, z)| {
            format!("[collider.'{x},{z}']\nshape = '{shape}'\nsize = [0.02, 1, 0.02]\nposition = [{x}, -0.5, {z}]\n")
        };
        for under in [bars, [(-0.3, -0.2), (0.3, -0.2), (0.0, 0.3)].map(pin).concat()] {
            for mut world in on_both(&format!("{coarse}{under}")) {
                run(&mut world, 1.5);
                let height = measure(&world, "cube").center.y;
                assert!(height > 0.4, "{under}: {height}");
            }
        }
    }
}

#[test]
fn spinning_rollers_carry_a_soft_body_at_the_speed_of_their_surface() {
    for shape in SHAPES {
        let roller = |index: i32| {
            lying(&format!("r{index}"), shape, [0.14, 0.15 * index as f32, -0.07]) + "spin = [0, 0, -400]\n"
        };
        let text = format!("{BLOCK}stiffness = 4\n{}", (-2..9).map(roller).collect::<String>());
        for mut world in on_both(&text) {
            run(&mut world, 0.5);
            let start = measure(&world, "block").center;
            run(&mut world, 1.0);
            let (way, expected) = (measure(&world, "block").center - start, 0.07 * 400f32.to_radians());
            assert!((way.x / expected - 1.0).abs() < 0.1 && way.yz().length() < 0.03, "{shape}: {way} for {expected}");
        }
        compare_with_unbroken(Scene::parse(&text, "rollers.toml").unwrap(), 11, 2, build);
    }
}

#[test]
fn they_keep_poured_sand_off_the_ground_beneath() {
    for shape in SHAPES {
        let pour = "[terrain]\nsize = 4\n[emitter.jug]\nposition = [0.15, 1.8, 0]\nrate = 0.002\nradius = 0.03\nduration = 0.3\n";
        for mut world in on_both(&format!("{pour}{}", lying("log", shape, [1.0, 0.0, 1.0]))) {
            run(&mut world, 2.5);
            let (sand, terrain) = (world.measure_sand().unwrap(), world.terrain().unwrap());
            assert!(sand.poured_volume > 5e-4 && terrain.height([0.15, 0.0].into()).unwrap() < 1e-5, "{shape}");
        }
    }
}

#[test]
fn their_marks_shade_their_colour_in_exports() {
    let folder = folder_with(&[]);
    for shape in SHAPES {
        world(&format!("[collider.c]\nshape = '{shape}'\ncolor = '#ff0000'"))
            .export(folder.path().join("a.glb"))
            .unwrap();
        let glb = Glb::read(&folder.path().join("a.glb"));
        let shades = glb.floats(&glb.root["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"], 3);
        assert!(shades.iter().any(|&shade| shade > 0.99) && shades.iter().any(|&shade| shade < 0.6));
        assert_eq!(glb.root["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"][1], 0.0);
        judge("gltf.js", folder.path(), &["a.glb"]);
    }
}

#[test]
fn a_capsule_body_has_a_capsules_size_and_volume() {
    let world = world("[body.pill]\nshape = 'capsule'");
    let (low, high) = corners(&world, "pill");
    assert!((high - low).abs_diff_eq(vec3(0.5, 1.0, 0.5), 1e-5));
    let volume = std::f32::consts::PI * 0.25 * 0.25 * (0.5 + 4.0 / 3.0 * 0.25);
    assert!((measure(&world, "pill").rest_volume / volume - 1.0).abs() < 0.02);
}
