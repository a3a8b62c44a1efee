//! Drag, lift, buoyancy and gusts.

use std::f32::consts::PI;

use squishbox::glam::Vec3;
use squishbox::{Scene, World};

use crate::snapshots::compare_with_unbroken;
use crate::support::*;

const AIR: &str = "[world]\nair_density = 1.2\n";
const FLAG: &str =
    "[body.flag]\nshape = 'cloth'\nrotation = [90, 0, 0]\npin_region = [[-0.5, -0.5, 0], [-0.5, 0.5, 0]]\n";

fn farthest(world: &World) -> f32 {
    vertices(world, "flag").into_iter().map(Vec3::length).fold(0.0, f32::max)
}

#[test]
fn a_flag_flutters_for_a_minute_in_a_steady_wind_and_gains_no_energy() {
    let mut world = world(&format!("{AIR}wind = [8, 0, 0.5]\n{FLAG}cage = 256"));
    let spans = [(); 6].map(|()| {
        let (mut energy, mut swing) = (0.0, [f32::MAX, f32::MIN]);
        watch(&mut world, 10.0, |world| {
            let tip = vertices(world, "flag")[247].z;
            energy += measure(world, "flag").kinetic_energy / 600.0;
            swing = [swing[0].min(tip), swing[1].max(tip)];
        });
        (energy, swing[1] - swing[0])
    });
    println!("{spans:?}");
    assert!(
        spans.iter().all(|&(energy, swing)| (0.5..1.5).contains(&(energy / spans[1].0)) && swing > 0.08),
        "{spans:?}"
    );
    assert!(spans[1].0 > 0.1 && farthest(&world) < 1.0);
}

#[test]
fn plates_balls_and_cubes_reach_the_terminal_speeds_of_their_drag_coefficients() {
    let (disc, ball) = (PI / 4.0, PI / 6.0);
    for (keys, mass, coefficient, area, volume) in [
        ("shape = 'cloth'\ncage = 100", 0.5, 1.17, 1.0, 0.0),
        ("shape = 'cloth'\nmaterial = 'rigid'", 0.5, 1.17, 1.0, 0.0),
        ("shape = 'cube'\nsize = [1, 0.02, 1]\nmaterial = 'rigid'", 1.0, 1.17, 1.0, 0.02),
        ("cells = 30", 2.0, 0.47, disc, ball),
        ("material = 'rigid'", 2.0, 0.47, disc, ball),
        ("shape = 'cube'\nmaterial = 'rigid'", 4.0, 1.05, 1.0, 1.0),
        ("material = 'balloon'", 0.3, 0.47, disc, ball),
    ] {
        let mut world = world(&format!("{AIR}[body.b]\nmass = {mass}\n{keys}"));
        run(&mut world, 5.0);
        let lift: f32 = 9.81 * (1.2 * volume - mass);
        let expected = (2.0 * lift.abs() / (1.2 * coefficient * area)).sqrt().copysign(lift);
        let ratio = measure(&world, "b").velocity.y / expected;
        println!("{keys:?}: {ratio} of {expected} m/s");
        assert!((ratio - 1.0).abs() < 0.05, "{keys}: {ratio}");
        assert_eq!(world.body("b").unwrap().mass(), mass);
    }
}

#[test]
fn a_plate_falls_freely_on_its_edge_and_glides_when_it_is_tilted() {
    let velocity = |tilt: f32| {
        let mut world =
            world(&format!("{AIR}[body.b]\nshape = 'cloth'\nmaterial = 'rigid'\nrotation = [0, 0, {tilt}]"));
        run(&mut world, 0.6);
        measure(&world, "b").velocity
    };
    let (on_edge, tilted) = (velocity(90.0), velocity(20.0));
    assert!(
        (on_edge.y / (-9.81 * 0.6) - 1.0).abs() < 0.03 && tilted.x < -0.5 && tilted.y > 0.7 * on_edge.y,
        "{on_edge}, {tilted}"
    );
}

#[test]
fn a_tethered_balloon_pulls_with_the_weight_of_the_air_that_it_displaces_less_its_own() {
    let tether = "[joint.string]\ntype = 'tether'\nbodies = ['b']\nto = [0, -2, 0]\n";
    for keys in ["material = 'balloon'", "material = 'rigid'", "cells = 30"] {
        let mut world = world(&format!("{AIR}sleep = false\n[body.b]\nmass = 0.2\n{keys}\n{tether}"));
        run(&mut world, 2.0);
        let mut pull = 0.0;
        watch(&mut world, 2.0, |world| pull -= world.joint("string").unwrap().force().y / 120.0);
        let expected = 9.81 * (1.2 * measure(&world, "b").volume - 0.2);
        assert!((pull / expected - 1.0).abs() < 0.02, "{keys}: {pull} N for {expected}");
    }
}

#[test]
fn air_is_stable_however_light_the_body_and_however_dense_the_air() {
    for (density, wind, mass) in [(1.2, 8, 1e-6), (1.2, 40, 1e-3), (1000.0, 2, 0.1)] {
        let others =
            ["shape = 'cloth'\ncage = 49", "shape = 'cloth'\nmaterial = 'rigid'", "shape = 'rope'", "cage = 42"];
        let other = |(keys, index): (&str, u32)| {
            format!(
                "[body.b{index}]\nmass = {mass}\nposition = [0, 0, {}]\nrotation = [9, 30, 50]\n{keys}\n",
                50 * index
            )
        };
        let others: String = others.into_iter().zip(1..).map(other).collect();
        let mut world = world(&format!(
            "[world]\nair_density = {density}\nwind = [{wind}, 0, 1]\n{FLAG}cage = 144\nmass = {mass}\n{others}"
        ));
        watch(&mut world, 3.0, |world| {
            for body in world.bodies() {
                let speed = (2.0 * body.measure().kinetic_energy / body.mass()).sqrt();
                assert!(speed < 1.5 * wind as f32 + 6.0, "{} of {mass} kg: {speed} m/s", body.name());
            }
        });
        assert!(farthest(&world) < 4.0, "{mass} kg: {} m", farthest(&world));
    }
}

#[test]
fn gusts_follow_their_seed_outlast_a_snapshot_and_keep_only_light_bodies_awake() {
    let stone = "[body.stone]\nshape = 'cube'\nmaterial = 'rigid'\nmass = 2000\nposition = [5, -1.5, 0]\n[collider.floor]\nposition = [0, -2, 0]";
    let text = |seed: u32| {
        format!("{AIR}wind = [1, 0, 0]\ngusts = 0.5\ngust_seed = {seed}\n{FLAG}cage = 49\nmass = 0.2\n{stone}")
    };
    let [first, again, other] = [1, 1, 2].map(|seed| {
        let mut world = world(&text(seed));
        run(&mut world, 3.0);
        assert!(world.body("stone").unwrap().is_asleep() && !world.body("flag").unwrap().is_asleep());
        world.state_hash()
    });
    assert!(first == again && first != other);
    compare_with_unbroken(Scene::parse(&text(1), "gusts.toml").unwrap(), 7, 4, build);
}

#[test]
fn both_backends_blow_alike() {
    let bodies = "[body.ball]\ncage = 92\nmass = 0.9\nposition = [4, 0, 0]\n[body.balloon]\nmaterial = 'balloon'\ncage = 92\nmass = 0.2\nposition = [-4, 0, 0]";
    let mut worlds =
        on_both(&format!("{AIR}wind = [3, 0, 4]\ngusts = 0.4\n{FLAG}cage = 49\nself_collision = false\n{bodies}"));
    for world in &mut worlds {
        run(world, 0.4);
    }
    for name in ["flag", "ball", "balloon"] {
        let [ours, theirs] = [&worlds[0], &worlds[worlds.len() - 1]].map(|world| vertices(world, name));
        assert!(measure(&worlds[0], name).center.z > 0.1 && largest_distance(&ours, &theirs) < 2e-3, "{name}");
    }
}

#[test]
fn a_wind_that_can_move_no_body_says_so_and_so_does_a_body_that_floats_by_default() {
    let warnings = |text: &str| world(text).warnings().join("\n");
    assert!(warnings(&format!("[world]\nwind = [8, 0, 0]\n{FLAG}")).contains("the wind can move no body"));
    assert!(warnings(&format!("{AIR}[body.b]\nshape = 'cube'")).contains("lighter than the air"));
    for keys in ["air_density = 1", "air_drag = 1"] {
        assert_eq!(warnings(&format!("[world]\nwind = [8, 0, 0]\n{keys}\n{FLAG}")), "");
    }
}

#[test]
fn a_tilted_card_turns_broadside_and_rocks_or_tumbles_instead_of_gliding_for_ever() {
    for keys in ["shape = 'cube'\nsize = [0.1, 0.001, 0.3]", "shape = 'cloth'\nsize = [0.21, 0, 0.297]"] {
        let mut world =
            world(&format!("{AIR}[body.b]\nmaterial = 'rigid'\nmass = 0.005\nrotation = [0, 0, 30]\n{keys}"));
        let mut most_against = 0f32;
        watch(&mut world, 4.0, |world| {
            let normal = world.body("b").unwrap().rotation() * squishbox::glam::Vec3::Y;
            most_against = most_against.max(normal.x);
        });
        let center = measure(&world, "b").center;
        assert!(
            most_against > 0.1 && center.x.abs() < 2.0 * center.y.abs() && center.y > -12.0,
            "{most_against}, {center}"
        );
    }
}
