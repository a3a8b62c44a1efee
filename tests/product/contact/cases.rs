//! The first things that a player tries.

use std::path::Path;

use squishbox::glam::Vec3;
use squishbox::{Scene, World};

use super::crossings::*;
use crate::support::*;

fn scene_of(case: &str) -> Scene {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/contact");
    Scene::open(folder.join(format!("{case}.toml"))).unwrap()
}

fn case(name: &str) -> World {
    build(&scene_of(name))
}

fn height(world: &World, body: &str) -> f32 {
    measure(world, body).center.y
}

#[test]
fn the_links_of_a_chain_stay_linked() {
    let mut world = case("chain");
    run_uncrossed(&mut world, 3.0);
    // Each stretches to well under twice its size, so the second could not hang clear of the floor by itself.
    assert!(height(&world, "r0") > 2.3 && height(&world, "r1") > 1.1, "{}", height(&world, "r1"));
    for [upper, lower] in [["r0", "r1"], ["r1", "r2"]] {
        assert!(corners(&world, upper).0.y < corners(&world, lower).1.y, "{upper} and {lower}");
    }
}

#[test]
fn balls_that_meet_fast_collide_and_part() {
    for (name, speed) in [("fast-hit", 50.0), ("foam-hit", 30.0)] {
        let mut world = case(name);
        run_uncrossed(&mut world, 2.0);
        let [a, b] = ["a", "b"].map(|body| measure(&world, body));
        assert!(b.center.x - a.center.x > 0.3 && b.velocity.x > a.velocity.x, "{name}: {a:?} {b:?}");
        assert!((a.velocity + b.velocity).distance(speed * Vec3::X) < 1e-3 * speed, "{name}: {a:?} {b:?}");
        assert!(a.kinetic_energy + b.kinetic_energy < 0.5 * speed * speed, "{name}");
    }
}

#[test]
fn a_sheet_catches_a_small_heavy_fast_ball() {
    let mut world = case("net");
    let mut rises = false;
    watch_uncrossed(&mut world, 3.0, |world| {
        assert!(height(world, "b") > corners(world, "net").0.y);
        rises |= measure(world, "b").velocity.y > 0.0;
    });
    assert!(rises);
}

#[test]
fn cubes_that_are_pressed_together_part_and_recover() {
    let mut world = case("pressed-together");
    run_uncrossed(&mut world, 10.0);
    for body in world.bodies().map(|body| body.measure()) {
        assert!(body.shape_error < 0.05 && body.volume > 0.8 * body.rest_volume, "{body:?}");
    }
}

#[test]
fn a_rug_stays_on_the_floor_when_a_cube_is_dropped_on_it() {
    let mut world = case("rug");
    run_uncrossed(&mut world, 10.0);
    assert!(corners(&world, "rug").1.y < 0.1, "{:?}", corners(&world, "rug"));
}

#[test]
fn settling_does_not_brake_a_cube_on_a_frictionless_floor() {
    let mut world = case("slow-slide");
    run(&mut world, 10.0);
    assert!((measure(&world, "b").center.x - 0.2).abs() < 0.002, "{:?}", measure(&world, "b"));
}

#[test]
fn three_sheets_rest_in_a_heap_and_sleep() {
    // The least change of gravity folds them in another way.
    for tilt in [0.0, 0.001, 0.003, 0.005] {
        let mut scene = scene_of("three-sheets");
        scene.set("world.gravity", &format!("[{tilt}, -9.81, 0]")).unwrap();
        let mut world = build(&scene);
        run_uncrossed(&mut world, 10.0);
        assert_eq!(self_crossings(&world), 0);
        for body in world.bodies() {
            let (low, high) = corners(&world, body.name());
            assert!((high - low).max_element() > 0.6 && high.y < 0.3, "{tilt}: {low} to {high}");
            assert!(body.is_asleep(), "{tilt}: {:?}", body.measure());
        }
    }
}

#[test]
fn two_layers_stay_apart_over_a_ball() {
    let mut world = case("two-layers");
    run_uncrossed(&mut world, 4.0);
    let [lower, upper] = ["s-1", "s-2"].map(|sheet| corners(&world, sheet).1.y);
    assert!(0.6 < lower && lower < upper && upper < 0.63, "{lower} and {upper}");
}

#[test]
fn the_balls_of_a_deep_pile_stay_outside_each_other() {
    // A quarter of the pile, which is as deep.
    let mut scene = scene_of("deep-pile");
    for (key, value) in [
        ("body.b.copies", "[1, 25, 1]"),
        ("collider.r.position", "[0.1, 30, 0]"),
        ("collider.f.position", "[0, 30, 0.15]"),
    ] {
        scene.set(key, value).unwrap();
    }
    let mut world = build(&scene);
    run_uncrossed(&mut world, 3.0);
    assert_outside_each_other(&world);
}

#[test]
#[ignore = "it takes minutes"]
fn the_balls_of_the_whole_deep_pile_stay_outside_each_other() {
    let mut world = case("deep-pile");
    run_uncrossed(&mut world, 15.0);
    assert_outside_each_other(&world);
}

fn assert_outside_each_other(world: &World) {
    for outer in world.bodies() {
        let surface = triangles(world, outer.name());
        for inner in world.bodies().filter(|inner| inner.id() != outer.id()) {
            assert_eq!(depth_inside(inner.vertices()[0], &surface), 0.0, "{} in {}", inner.name(), outer.name());
        }
    }
}

#[test]
fn the_laundry_stays_in_its_drum_and_uncrossed() {
    let mut world = build(&Scene::open("laundry").unwrap());
    let mut highest = 0.0f32;
    watch_uncrossed(&mut world, 6.0, |world| {
        for point in world.bodies().flat_map(|body| body.cage_vertices()) {
            assert!(point.truncate().distance([0.0, 1.0].into()) < 0.85 && point.z.abs() < 0.5, "{point}");
        }
        highest = highest.max(if world.time() > 1.0 { height(world, "towel") } else { 0.0 });
    });
    assert!(highest > 0.8, "the drum must lift it, not only to {highest} m");
}

#[test]
fn bodies_that_fly_side_by_side_are_not_slowed() {
    // The sheets are closer than their skin.
    let sheet = |name: &str, y: f32, speed: f32| {
        format!("[body.{name}]\nshape = 'cloth'\ncage = 100\nposition = [0, {y}, 0]\nvelocity = [{speed}, 80, 0]\n")
    };
    let mut world = world(&format!("{WEIGHTLESS}{}{}", sheet("a", 0.0, 60.0), sheet("b", 0.003, 61.0)));
    run_uncrossed(&mut world, 0.5);
    for (name, speed) in [("a", 60.0), ("b", 61.0)] {
        let found = measure(&world, name);
        assert!(found.velocity.distance(Vec3::new(speed, 80.0, 0.0)) < 0.01, "{found:?}");
        assert!(found.center.distance(0.5 * Vec3::new(speed, 80.0, 0.0)) < 0.01, "{found:?}");
    }
}

#[test]
fn a_sheet_falls_asleep_on_a_rocky_hill() {
    let hill = "[terrain]\nsource = 'hill'\nsize = 4\nmaterial = 'rock'\namplitude = 1\n";
    for mut world in
        on_both(&format!("{hill}[body.sheet]\nshape = 'cloth'\ncage = 225\nsize = 2\nposition = [0, 1.1, 0]"))
    {
        run(&mut world, 4.0);
        assert!(world.bodies().all(|body| body.is_asleep()), "{:?}", measure(&world, "sheet"));
    }
}

#[test]
fn the_events_of_a_violent_blow_add_up_to_the_change_of_momentum() {
    let mut world = world(&format!(
        "{WEIGHTLESS}[body.sheet]\nshape = 'cloth'\ncage = 225\nmass = 0.1\n\
         [body.cube]\nshape = 'cube'\ncage = 56\nsize = 0.3\nmass = 50\nposition = [0, 1, 0]\nvelocity = [0, -100, 0]"
    ));
    let (sheet, mut impulse) = (world.bodies().next().unwrap().id(), Vec3::ZERO);
    watch(&mut world, 0.1, |world| {
        impulse +=
            world.contacts().iter().filter_map(|event| event.seen_from(sheet)).map(|seen| seen.1).sum::<Vec3>() / 60.0;
    });
    let momentum = 0.1 * measure(&world, "sheet").velocity;
    assert!(
        momentum.length() > 5.0 && impulse.distance(momentum) < 0.01 * momentum.length(),
        "{impulse} for {momentum}"
    );
}

#[test]
fn sand_does_not_show_through_a_sheet_that_is_pressed_into_it() {
    let mut world = world(
        "[terrain]\nsize = 3\n[body.sheet]\nshape = 'cloth'\nsize = 1.2\nposition = [0, 0.05, 0]\n\
         [body.ball]\nsize = 0.4\ncage = 162\nmass = 20\nposition = [0, 1, 0]",
    );
    run(&mut world, 2.0);
    let middles: Vec<Vec3> = triangles(&world, "sheet").iter().map(|&[a, b, c]| (a + b + c) / 3.0).collect();
    assert!(middles.iter().any(|middle| middle.y < -0.01), "the ball must leave a hollow");
    let ground = |at: Vec3| world.terrain().unwrap().height([at.x, at.z].map(f64::from).into()).unwrap();
    let covered = middles.iter().filter(|middle| ground(**middle) > f64::from(middle.y)).count();
    assert!(covered < middles.len() / 100, "{covered} of {}", middles.len());
}

#[test]
fn a_sheet_that_drapes_over_a_real_model_stays_outside_it() {
    let Some(folder) = real_meshes() else { return };
    let cow = format!("mesh = '{}'\nsize = 1\nposition = [0, 0.5, 0]\n", folder.join("spot.obj").display());
    let surface = triangles(&world(&format!("[body.cow]\n{cow}")), "cow");
    let mut world =
        world(&format!("[collider.cow]\n{cow}[body.sheet]\nshape = 'cloth'\nsize = 2\nposition = [0, 1.2, 0]{FLOOR}"));
    run(&mut world, 1.0);
    assert!(corners(&world, "sheet").0.y < 0.3 && self_crossings(&world) == 0);
    for [a, b, c] in triangles(&world, "sheet") {
        assert!([a, (a + b + c) / 3.0].iter().all(|&point| depth_inside(point, &surface) == 0.0), "at {a}");
    }
}
