//! Colliders that a glTF file animates.

use std::f32::consts::FRAC_PI_2;

use base64::Engine;
use serde_json::{Value, json};
use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{ColliderDef, Scene, World};

use super::{BLOCK, change, pose};
use crate::snapshots::compare_with_unbroken;
use crate::support::*;

/// A node, what of it moves, the interpolation, the times and the values.
type Channel<'a> = (usize, &'a str, &'a str, &'a [f32], &'a [f32]);

const SLIDE: Channel = (0, "translation", "LINEAR", &[0.0, 2.0], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);

/// A file whose mesh 0 is a level square of 4 m about the origin.
fn gltf(nodes: Value, animations: &[(&str, &[Channel])]) -> String {
    let (mut numbers, mut accessors) = (Vec::<f32>::new(), Vec::new());
    let mut add = |values: &[f32], width: usize| {
        let kind = ["SCALAR", "", "VEC3", "VEC4"][width - 1];
        let (offset, count) = (4 * numbers.len(), values.len() / width);
        accessors.push(
            json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": count, "type": kind }),
        );
        numbers.extend(values);
        accessors.len() - 1
    };
    add(&[-2.0, 0.0, -2.0, -2.0, 0.0, 2.0, 2.0, 0.0, -2.0, 2.0, 0.0, 2.0], 3);
    let mut all = Vec::new();
    for (name, own) in animations {
        let (mut channels, mut samplers) = (Vec::new(), Vec::new());
        for &(node, path, interpolation, times, values) in *own {
            channels.push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
            let (input, output) = (add(times, 1), add(values, if path == "rotation" { 4 } else { 3 }));
            samplers.push(json!({ "input": input, "output": output, "interpolation": interpolation }));
        }
        all.push(json!({ "name": name, "channels": channels, "samplers": samplers }));
    }
    let bytes: Vec<_> = numbers.into_iter().flat_map(f32::to_le_bytes).collect();
    let uri =
        format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(&bytes));
    let meshes = json!([{ "primitives": [{ "attributes": { "POSITION": 0 }, "mode": 5 }] }]);
    let views = json!([{ "buffer": 0, "byteLength": bytes.len() }]);
    json!({ "nodes": nodes, "meshes": meshes, "animations": all, "accessors": accessors, "bufferViews": views, "buffers": [{ "uri": uri }] })
        .to_string()
}

fn plate(channel: Channel) -> String {
    gltf(json!([{ "mesh": 0 }]), &[("move", &[channel])])
}

fn scene(file: &str, keys: &str) -> (Scene, tempfile::TempDir) {
    let folder = folder_with(&[("a.gltf", file)]);
    (Scene::parse(&format!("[collider.c]\nmesh = 'a.gltf'\n{keys}"), folder.path().join("s.toml")).unwrap(), folder)
}

fn animated(file: &str, keys: &str) -> World {
    build(&scene(file, keys).0)
}

/// Where the collider is at each time.
fn assert_path(mut world: World, path: &[(f64, Vec3)]) {
    for &(time, expected) in path {
        let wait = time - world.time();
        run(&mut world, wait);
        assert!(pose(&world, "c").0.abs_diff_eq(expected, 1e-4), "at {time}: {} for {expected}", pose(&world, "c").0);
    }
}

#[test]
fn each_interpolation_is_as_gltf_defines_it() {
    let spline = [[0.0; 3], [0.0; 3], [3.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3]];
    for (interpolation, values, at_a_quarter) in [
        ("LINEAR", SLIDE.4, 0.25),
        ("STEP", SLIDE.4, 0.0),
        // (t³ − 2t² + t) · 2 · 3 + (3t² − 2t³) + (t³ − t²) · 2 · −1
        ("CUBICSPLINE", spline.as_flattened(), 0.84375 + 0.15625 + 0.09375),
    ] {
        let world = animated(&plate((0, "translation", interpolation, SLIDE.3, values)), "animation = 'first'");
        assert_path(world, &[(0.0, Vec3::ZERO), (0.5, at_a_quarter * Vec3::X), (2.1, Vec3::X), (3.0, Vec3::X)]);
    }
    assert_path(
        animated(&plate(SLIDE), "animation = 'move'\nloop = true"),
        &[(2.5, 0.25 * Vec3::X), (5.0, 0.5 * Vec3::X)],
    );
    assert_path(animated(&plate(SLIDE), ""), &[(1.0, Vec3::ZERO)]);
}

#[test]
fn parents_and_the_colliders_own_keys_compose_with_it() {
    let turn = [Quat::IDENTITY, Quat::from_rotation_y(FRAC_PI_2)].map(|own| own.to_array());
    let nodes = json!([{ "children": [1], "scale": [2, 2, 2] }, { "mesh": 0, "translation": [1, 0, 0] }]);
    let rise: Channel = (1, "translation", "LINEAR", &[0.0, 1.0], &[1.0, 0.0, 0.0, 1.0, 1.0, 0.0]);
    let file = gltf(
        nodes,
        &[("other", &[SLIDE]), ("arm", &[(0, "rotation", "LINEAR", &[0.0, 1.0], turn.as_flattened()), rise])],
    );
    let mut world = animated(&file, "animation = 'arm'");
    run(&mut world, 1.0 / 3.0);
    assert!(
        pose(&world, "c").1.abs_diff_eq(Quat::from_rotation_y(FRAC_PI_2 / 3.0), 1e-5) && world.warnings().is_empty()
    );
    assert_path(world, &[(1.0, vec3(0.0, 2.0, -2.0))]);
    // At half its size it goes by [-1, 1, -1], which is then turned about z.
    let keys = "animation = 'arm'\nsize = 4\nposition = [10, 0, 0]\nrotation = [0, 0, 90]\nvelocity = [0, 0, 3]";
    assert_path(animated(&file, keys), &[(0.0, vec3(10.0, 0.0, 0.0)), (1.0, vec3(9.0, -1.0, 2.0))]);
}

#[test]
fn it_carries_a_body_by_friction_but_a_jump_throws_nothing() {
    let (scene, _folder) = scene(&plate(SLIDE), &format!("animation = 'first'\nloop = true\n{BLOCK}"));
    let mut worlds = vec![build(&scene)];
    #[cfg(feature = "gpu")]
    worlds.extend(crate::gpu::on_gpu(build(&scene)));
    for world in &mut worlds {
        run(world, 1.5);
        watch(world, 1.0, |world| {
            let velocity = measure(world, "block").velocity;
            assert!(velocity.abs_diff_eq(0.5 * Vec3::X, 0.05), "{velocity} at {}", world.time());
        });
    }
}

#[test]
fn meshes_that_move_differently_are_warned_of_or_chosen_by_node() {
    let nodes = json!([{ "mesh": 0, "name": "lid" }, { "mesh": 0, "name": "base", "translation": [0, -2, 0] }]);
    let same_scale: Channel = (0, "scale", "LINEAR", &[0.0, 1.0], &[1.0; 6]);
    let grow: Channel = (0, "scale", "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 2.0, 2.0, 2.0]);
    let file = gltf(nodes, &[("slide", &[SLIDE, same_scale]), ("grow", &[SLIDE, grow])]);
    assert!(matches!(animated(&file, "animation = 'slide'").warnings(), [only] if only.contains("all follow `lid`")));
    assert!(matches!(animated(&file, "animation = 'grow'\nnode = 'lid'").warnings(), [only] if only.contains("scale")));
    let lid = animated(&file, "animation = 'slide'\nnode = 'lid'");
    assert!(lid.warnings().is_empty() && lid.cast_ray(-Vec3::Y, -Vec3::Y, 9.0).is_none());
    assert_path(lid, &[(1.0, 0.5 * Vec3::X)]);
    assert_path(animated(&file, "node = 'base'"), &[(1.0, -2.0 * Vec3::Y)]);
}

#[test]
fn what_cannot_be_played_is_refused() {
    let broken = |times, values| plate((0, "translation", "LINEAR", times, values));
    for (file, keys, why) in [
        (plate(SLIDE), "animation = 'mvoe'", "did you mean `move`"),
        (plate(SLIDE), "node = 'lid'", "choose from node-1"),
        (gltf(json!([{ "mesh": 0 }]), &[]), "animation = 'first'", "has no animation"),
        (gltf(json!([{}, { "mesh": 0 }]), &[("move", &[SLIDE])]), "animation = 'first'", "neither moves nor turns"),
        (plate((7, SLIDE.1, SLIDE.2, SLIDE.3, SLIDE.4)), "animation = 'first'", "node 7"),
        (broken(&[1.0, 0.0], SLIDE.4), "animation = 'first'", "in order"),
        (broken(&[0.0, 1.0, 2.0], SLIDE.4), "animation = 'first'", "each of its times"),
        (broken(SLIDE.3, &[f32::NAN; 6]), "animation = 'first'", "finite"),
    ] {
        let error = scene(&file, keys).0.build().err().expect(why).to_string();
        assert!(error.contains(why) && error.contains("a.gltf"), "{error}");
    }
    assert!(super::refusal("[collider.c]\nshape = 'box'\nanimation = 'first'").contains("bad.toml:3"));
    // A fault in an animation does not concern a collider that stands still.
    animated(&plate(SLIDE).replace("\"sampler\":0", "\"sampler\":[]"), "");
}

#[test]
fn it_goes_on_exactly_from_a_snapshot_without_its_file() {
    let bob: Channel = (0, "translation", "LINEAR", &[0.0, 0.2, 0.5], &[0.0, 0.0, 0.0, 0.1, 0.05, 0.0, 0.2, 0.0, 0.0]);
    let glide = change(0.2, "collider.c.rotation", "[0, 40, 0]", "duration = 0.6");
    let (scene, folder) = scene(&plate(bob), &format!("animation = 'first'\nloop = true\n{BLOCK}{glide}"));
    scene.build().unwrap();
    drop(folder);
    compare_with_unbroken(scene, 7, 10, build);
}

#[test]
fn a_program_adds_an_animated_collider_and_a_snapshot_needs_no_file_for_it() {
    let folder = folder_with(&[("a.gltf", &plate(SLIDE)), ("a.obj", "")]);
    let (file, snapshot) = (folder.path().join("a.gltf"), folder.path().join("a.snap"));
    for (path, name, words) in [("a.gltf", "mvoe", "`move`"), ("a.gltf", "", "no name"), ("a.obj", "first", "glTF")] {
        let error = ColliderDef::animated(folder.path().join(path), None, name, false).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let mut def = ColliderDef::animated(&file, None, "move", true).unwrap();
    def.name = Some("c".into());
    std::fs::remove_file(file).unwrap();
    let mut world = World::default();
    world.add_collider(&def).unwrap();
    run(&mut world, 0.5);
    world.save_snapshot(&snapshot).unwrap();
    for world in [world, build(&Scene::open(&snapshot).unwrap())] {
        assert_path(world, &[(1.0, 0.5 * Vec3::X), (2.5, 0.25 * Vec3::X)]);
    }
}
