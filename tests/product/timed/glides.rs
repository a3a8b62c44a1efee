//! Keys that glide.

use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{Command, Scene};

use super::{BLOCK, change, pose, refusal};
use crate::exports::{Glb, judge, run_in};
use crate::snapshots::compare_with_unbroken;
use crate::support::*;

const TABLE: &str = "[collider.table]\nshape = 'box'\nsize = [3, 0.2, 3]\nposition = [0, -0.1, 0]\n";
const LINEAR: &str = "duration = 1\nease = 'linear'";

#[test]
fn a_glide_follows_its_ease_and_ends_on_its_value() {
    for (pace, at_a_quarter) in [("duration = 1", 0.15625), (LINEAR, 0.25)] {
        let mut world = world(&change(0.5, "world.wind", "[8, 0, -4]", pace));
        for (seconds, share) in [(0.5, 0.0), (0.25, at_a_quarter), (0.25, 0.5), (0.5, 1.0), (1.0, 1.0)] {
            run(&mut world, seconds);
            assert_eq!(world.settings().wind, share * vec3(8.0, 0.0, -4.0), "{pace} at {}", world.time());
        }
    }
}

#[test]
fn a_later_change_or_a_command_takes_over_from_where_the_key_is() {
    let text = change(0.0, "world.air_drag", "4", LINEAR) + &change(0.5, "world.air_drag", "0", LINEAR);
    let mut world = world(&text);
    run(&mut world, 1.0);
    assert_eq!(world.settings().air_drag, 1.0);
    set(&mut world, "world.air_drag", "3");
    run(&mut world, 1.0);
    assert_eq!(world.settings().air_drag, 3.0);
    world.apply(&Command::glide("world.air_drag", "1", 2.0, "smooth").unwrap()).unwrap();
    assert!(world.apply(&Command::glide("world.air_drag", "-1", 2.0, "smooth").unwrap()).is_err());
    run(&mut world, 1.0);
    assert_eq!(world.settings().air_drag, 2.0);
    assert!(Command::glide("world.air_drag", "1", f64::NAN, "smooth").is_err());
}

#[test]
fn auto_starts_from_the_value_in_effect() {
    let glides = change(0.0, "body.block.young_modulus", "1e4", LINEAR)
        + &change(0.0, "body.block.mass", "3", LINEAR)
        + &change(0.0, "terrain.repose_angle", "44", LINEAR);
    let mut world = world(&format!("{BLOCK}[terrain]\n{glides}"));
    let start = world.body("block").unwrap().young_modulus().unwrap();
    run(&mut world, 0.5);
    let block = world.body("block").unwrap();
    assert!((block.young_modulus().unwrap() / start.midpoint(1e4) - 1.0).abs() < 1e-5);
    assert_eq!((block.mass(), world.terrain_settings().unwrap().repose_angle), (2.0, Some(39.0)));
}

#[test]
fn what_cannot_glide_is_refused_by_its_key_and_line() {
    for (key, value, why) in [
        ("body.block.material", "'foam'", "not a number or a vector"),
        ("body.block.color", "[1, 0, 0]", "not a number or a vector"),
        ("world.sleep", "false", "not a number or a vector"),
        ("body.block.mass", "'auto'", "to \"auto\""),
        ("body.block.restitution", "0.5", "from \"auto\""),
        ("body.block.period", "0.5", "from \"off\""),
        ("body.block.size", "2", "cannot change during a run"),
    ] {
        let error = refusal(&format!("{BLOCK}{}", change(1.0, key, value, "duration = 1")));
        assert!(error.contains(key) && error.contains(why) && error.contains("bad.toml:8"), "{error}");
    }
    for pace in ["duration = -1", "duration = inf", "ease = 'bouncy'", "duraton = 1"] {
        assert!(refusal(&change(0.0, "world.air_drag", "1", pace)).contains("bad.toml:6"), "{pace}");
    }
}

#[test]
fn a_glide_warns_once() {
    let mut world = world(&format!("{WEIGHTLESS}{BLOCK}{}", change(0.0, "body.block.substeps", "3", LINEAR)));
    run(&mut world, 1.5);
    assert_eq!((world.body("block").unwrap().substeps(), world.warnings().len()), (3, 1), "{:?}", world.warnings());
    // A command is not rehearsed, so this one meets a limit on its way.
    let mut world = crate::support::world(&format!("{WEIGHTLESS}[body.b]\ncage = 12\ninterior = 'hollow'"));
    world.apply(&Command::glide("body.b.stiffness", "1e12", 1.0, "linear").unwrap()).unwrap();
    run(&mut world, 1.0);
    assert!(matches!(world.warnings(), [only] if only.contains("was refused")), "{:?}", world.warnings());
}

#[test]
fn a_body_that_a_glide_keeps_blowing_up_is_warned_of_once() {
    let glide = change(0.0, "body.block.friction", "0", "duration = 5");
    let mut world = world(&format!("{BLOCK}substeps = 1\nstiffness = 50{FLOOR}{glide}"));
    for _ in 0..120 {
        world.step();
    }
    assert_eq!(world.warnings().iter().filter(|warning| warning.contains("blew up")).count(), 1);
}

#[test]
fn a_gliding_collider_carries_a_body_and_lets_far_ones_sleep() {
    let far = "[body.far]\nshape = 'cube'\ncage = 26\nsize = 0.3\nposition = [9, -0.85, 0]\n[collider.floor]\nposition = [0, -1, 0]";
    let glide = change(3.0, "collider.table.position", "[1, 0.4, 0]", "duration = 2");
    for mut world in on_both(&format!("{BLOCK}{TABLE}{far}{glide}")) {
        run(&mut world, 3.0);
        assert!(world.bodies().all(|body| body.is_asleep()));
        let start = measure(&world, "block").center;
        watch(&mut world, 1.0, |world| assert!(world.body("far").unwrap().is_asleep()));
        let velocity = measure(&world, "block").velocity;
        assert!(velocity.abs_diff_eq(vec3(0.75, 0.375, 0.0), 0.03), "{velocity}");
        run(&mut world, 3.0);
        assert!((measure(&world, "block").center - start).abs_diff_eq(vec3(1.0, 0.5, 0.0), 0.02));
        assert!(world.body("block").unwrap().is_asleep());
    }
}

#[test]
fn a_rotation_of_720_degrees_turns_a_body_twice() {
    let glide = change(0.0, "collider.table.rotation", "[0, 720, 0]", "duration = 6");
    let (mut world, mut turned) = (world(&format!("{BLOCK}{TABLE}{glide}")), 0.0);
    watch(&mut world, 6.5, |world| turned += measure(world, "block").spin.y.to_degrees() / 60.0);
    assert!((turned - 720.0f32).abs() < 10.0, "{turned}");
}

#[test]
fn a_colliders_own_motion_goes_on_while_it_glides() {
    let own = format!("{TABLE}velocity = [1, 0, 0]\nspin = [0, 100, 0]\nswing = [0, 0, 0.5]\n");
    let (mut plain, mut gliding) =
        (world(&own), world(&(own.clone() + &change(0.0, "collider.table.position", "[0, 1.9, 0]", LINEAR))));
    for step in 1..=90 {
        plain.step();
        gliding.step();
        let ((position, rotation), expected) = (pose(&gliding, "table"), pose(&plain, "table"));
        assert!(position.abs_diff_eq(expected.0 + (step as f32 / 30.0).min(2.0) * Vec3::Y, 1e-5), "{step}: {position}");
        assert!(rotation.abs_diff_eq(expected.1, 1e-6));
    }
}

#[test]
fn a_gliding_spin_brings_a_body_up_to_speed() {
    let mut world = world(&format!("{BLOCK}{TABLE}{}", change(2.0, "collider.table.spin", "[0, 90, 0]", LINEAR)));
    run(&mut world, 3.5);
    assert!((measure(&world, "block").spin.y.to_degrees() - 90.0).abs() < 2.0);
}

#[test]
fn a_program_that_places_a_collider_ends_its_glide() {
    let mut world = world(&format!("{TABLE}{}", change(0.0, "collider.table.position", "[5, 0, 0]", LINEAR)));
    run(&mut world, 0.5);
    let id = world.collider("table").unwrap().id();
    world.collider_mut(id).unwrap().set_pose(Vec3::Y, Quat::IDENTITY).unwrap();
    run(&mut world, 1.0);
    assert_eq!(pose(&world, "table").0, Vec3::Y);
}

#[test]
fn a_gate_glides_open() {
    let gate = format!("[gate.main]\nposition = [0, 0, 0]\nopen = 0{FLOOR}");
    let mut world = world(&(gate + &change(0.0, "gate.main.open", "1", LINEAR)));
    // The lowest height at which a ray through the gateway meets anything.
    let clearance = |world: &squishbox::World| {
        let is_blocked = |&height: &f32| world.cast_ray(vec3(0.0, height, 20.0), Vec3::NEG_Z, 40.0).is_some();
        (1..200).map(|step| 0.05 * step as f32).find(is_blocked).unwrap()
    };
    let heights = [0.0, 0.25, 0.25, 0.25].map(|seconds| {
        run(&mut world, seconds);
        clearance(&world)
    });
    assert!(heights.is_sorted_by(|a, b| a + 0.3 < *b), "{heights:?}");
    assert_eq!(world.warnings(), [""; 0]);
}

#[test]
fn a_recording_moves_the_portcullis_of_a_gate_that_glides_and_no_other_part() {
    let text = "[gate.main]\nposition = [0, 0, 0]\nopen = 0\n".to_owned() + &change(0.0, "gate.main.open", "1", LINEAR);
    let folder = folder_with(&[("s.toml", &text)]);
    run_in(folder.path(), "run s.toml --seconds 1 --every 30 --record a.glb");
    let glb = Glb::read(&folder.path().join("a.glb"));
    let animation = &glb.root["animations"][0];
    let channels = animation["channels"].as_array().unwrap();
    let moves: Vec<_> = channels.iter().filter(|own| own["target"]["path"] == "translation").collect();
    assert!(!moves.is_empty());
    for channel in moves {
        let node = &glb.root["nodes"][channel["target"]["node"].as_u64().unwrap() as usize];
        let shifts = glb.floats(&animation["samplers"][channel["sampler"].as_u64().unwrap() as usize]["output"], 3);
        assert!(node["name"].as_str().unwrap().starts_with("main.portcullis"), "{node}");
        assert!(shifts[1] < -1.0 && (shifts[4] - 0.5 * shifts[1]).abs() < 1e-3 && shifts[7] == 0.0, "{shifts:?}");
    }
    judge("gltf.js", folder.path(), &["a.glb"]);
}

#[test]
fn glides_go_on_exactly_from_a_snapshot_and_are_saved_with_their_scene() {
    let text = format!("{BLOCK}{TABLE}spin = [0, 20, 0]\n[gate.main]\nposition = [30, 0, 0]\n")
        + &change(0.1, "collider.table.position", "[0.3, 0.2, 0]", "duration = 0.5")
        + &change(0.2, "collider.table.rotation", "[5, 0, 0]", LINEAR)
        + &change(0.2, "gate.main.open", "0.3", LINEAR)
        + &change(0.3, "camera.fov", "50", LINEAR)
        + &change(0.3, "body.block.young_modulus", "9000", "duration = 0.4");
    let mut scene = Scene::parse(&text, "glides.toml").unwrap();
    compare_with_unbroken(scene.clone(), 7, 12, build);
    let folder = folder_with(&[]);
    scene.set("world.air_drag", "1").unwrap();
    scene.save(folder.path().join("again.toml")).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("again.toml")).unwrap().matches("duration").count(), 5);
}

#[cfg(feature = "gpu")]
#[test]
fn the_camera_glides_in_frames_and_in_screenshots() {
    let Some(_) = crate::gpu::on_gpu(world("")) else { return };
    let still =
        |position: &str, fov: u32| format!("[camera]\nposition = {position}\ntarget = [0, 0, 0]\nfov = {fov}\n{TABLE}");
    let moving = still("[0, 4, 8]", 30)
        + &change(0.0, "camera.position", "[8, 4, 0]", LINEAR)
        + &change(0.25, "camera.fov", "50", "");
    let automatic = TABLE.to_owned() + &change(0.0, "camera.position", "[8, 4, 0]", LINEAR);
    let folder = folder_with(&[
        ("moving.toml", &moving),
        ("halfway.toml", &still("[4, 4, 4]", 50)),
        ("automatic.toml", &automatic),
        ("plain.toml", TABLE),
    ]);
    for arguments in [
        "moving.toml --seconds 0.5 --every 30 --record frame.png --screenshot end.png",
        "halfway.toml --steps 0 --screenshot halfway.png",
        "automatic.toml --seconds 0.5 --every 30 --record auto.png",
        "plain.toml --steps 0 --screenshot plain.png",
    ] {
        crate::exports::run_in(folder.path(), &format!("run {arguments} --resolution 160x90"));
    }
    let [first, second, end, halfway, from_auto, later, plain] =
        ["frame-0000", "frame-0001", "end", "halfway", "auto-0000", "auto-0001", "plain"]
            .map(|name| std::fs::read(folder.path().join(format!("{name}.png"))).unwrap());
    assert!(first != second && second == halfway && end == halfway);
    assert!(from_auto == plain && later != plain);
}
