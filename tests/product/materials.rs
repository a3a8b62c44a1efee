//! The behaviour that the manual promises for each material.

use squishbox::Scene;

use crate::support::*;

/// The height of the top once the body has settled, with air drag to hasten that.
fn resting_height(scene: &mut Scene, body: &str, keys: &[(&str, &str)]) -> f32 {
    for (key, value) in keys {
        scene.set(&format!("body.{body}.{key}"), value).unwrap();
    }
    scene.set("world.air_drag", "4").unwrap();
    let mut world = build(scene);
    run(&mut world, 3.0);
    corners(&world, body).1.y
}

fn ball() -> Scene {
    Scene::parse(&format!("[body.ball]\nposition = [0, 0.5, 0]{FLOOR}"), "ball.toml").unwrap()
}

#[test]
fn a_material_rests_at_the_same_height_on_any_cage() {
    for (mut scene, body) in [(ball(), "ball"), (Scene::open("jelly").unwrap(), "jelly")] {
        for material in ["jelly", "rubber", "foam", "balloon"] {
            let keys =
                |cage| [("material", material), ("cage", cage), ("position", "[0, 0.5, 0]"), ("rotation", "[0, 0, 0]")];
            let mut heights = ["300", "1000", "3000"].map(|cage| resting_height(&mut scene, body, &keys(cage)));
            println!("{body} of {material}: {heights:?}");
            heights.sort_by(f32::total_cmp);
            assert!(heights[2] < 1.05 * heights[0], "{body} of {material}: {heights:?}");
        }
    }
}

#[test]
fn sag_falls_steadily_as_stiffness_rises() {
    for material in ["jelly", "rubber", "foam", "balloon"] {
        let keys = |stiffness| [("material", material), ("cage", "362"), ("stiffness", stiffness)];
        let heights =
            ["0.25", "0.5", "1", "2", "4", "8"].map(|stiffness| resting_height(&mut ball(), "ball", &keys(stiffness)));
        println!("{material}: {heights:?}");
        assert!(heights.is_sorted_by(|softer, stiffer| softer < stiffer), "{material}: {heights:?}");
    }
}

#[test]
fn a_material_sags_by_the_same_share_at_any_size_and_mass() {
    let share = |size: f32, mass: f32| {
        let time = size.sqrt();
        let body =
            format!("material = 'jelly'\ncage = 162\nsize = {size}\nmass = {mass}\nposition = [0, {}, 0]", 0.5 * size);
        let mut world = world(&format!("[world]\nair_drag = {}\n[body.b]\n{body}{FLOOR}", 4.0 / time));
        run(&mut world, 3.0 * f64::from(time));
        measure(&world, "b").center.y / size
    };
    let usual = share(1.0, 1.0);
    assert!(usual < 0.47);
    for (size, mass) in [(0.01, 0.001), (0.01, 1e4), (100.0, 0.001), (100.0, 1e4)] {
        assert!(
            (share(size, mass) / usual - 1.0).abs() < 0.01,
            "{size} m, {mass} kg: {} for {usual}",
            share(size, mass)
        );
    }
}

#[test]
fn the_materials_move_differently() {
    // The first rebound's height, the deepest squash and the least volume, for a drop from 1 m.
    let drop = |material: &str| {
        let mut world = world(&format!("[body.b]\nmaterial = '{material}'\ncage = 362\nposition = [0, 1.5, 0]{FLOOR}"));
        let (mut rebound, mut squash, mut volume) = (0.0f32, 0.0f32, f32::MAX);
        watch(&mut world, 1.5, |world| {
            let (body, (low, high)) = (measure(world, "b"), corners(world, "b"));
            rebound = rebound.max(if world.time() > 0.55 { low.y } else { 0.0 });
            (squash, volume) = (squash.max(1.0 - (high.y - low.y)), volume.min(body.volume / body.rest_volume));
        });
        println!("{material}: rebound {rebound}, squash {squash}, volume {volume}");
        (rebound, squash, volume)
    };
    let [jelly, rubber, foam, balloon, cloth] = ["jelly", "rubber", "foam", "balloon", "cloth"].map(drop);
    assert!(rubber.0 > 0.15 && foam.0 < 0.03, "rubber bounces and foam does not");
    assert!(jelly.1 > 1.5 * rubber.1 && jelly.2 > 0.95, "jelly squashes far and keeps its volume");
    assert!(foam.2 < 0.93, "foam gives up volume");
    assert!(balloon.0 > 0.4 && balloon.1 > 1.3 * rubber.1, "a balloon bounces, and is softer than rubber");
    assert!(cloth.2 < 0.5, "a ball of cloth collapses");
}

#[test]
fn of_the_four_integrators_euler_bounces_its_ball_highest() {
    let mut world = build(&Scene::open("integrators").unwrap());
    run(&mut world, 0.6);
    let mut highest = [0.0f32; 4];
    watch(&mut world, 2.0, |world| {
        for (top, body) in highest.iter_mut().zip(world.bodies()) {
            *top = top.max(corners(world, body.name()).0.y);
        }
    });
    assert!(highest[..3].iter().all(|other| highest[3] > 1.5 * other), "{highest:?}");
}

#[test]
fn the_jelly_still_wobbles_two_seconds_after_it_lands() {
    let mut world = build(&Scene::open("jelly").unwrap());
    let at_rest = vertices(&world, "jelly");
    let top = (0..at_rest.len()).max_by(|&a, &b| at_rest[a].y.total_cmp(&at_rest[b].y)).unwrap();
    run(&mut world, 2.3);
    let mut path = Vec::new();
    watch(&mut world, 1.0, |world| path.push(vertices(world, "jelly")[top]));
    let span = path.iter().flat_map(|a| path.iter().map(|b| a.distance(*b))).fold(0.0, f32::max);
    let turns = path.windows(3).filter(|three| (three[1].x - three[0].x) * (three[2].x - three[1].x) < 0.0).count();
    assert!(span > 0.03 && turns >= 3, "{span} m, {turns} turns");
}

#[test]
fn the_bunnys_ears_flop_and_recover() {
    let mut scene = Scene::open("bunny").unwrap();
    let mut world = build(&scene);
    scene.set("body.bunny.rotation", "[0, 0, 0]").unwrap();
    let at_rest = vertices(&scene.build().unwrap(), "bunny");
    let highest_on = |side: f32| {
        let on_side = (0..at_rest.len()).filter(|&i| at_rest[i].x * side > 0.0);
        on_side.max_by(|&a, &b| at_rest[a].y.total_cmp(&at_rest[b].y)).unwrap()
    };
    let tips = [-1.0, 1.0].map(highest_on);
    let splay = |at: &[squishbox::glam::Vec3]| {
        (at[tips[0]].distance(at[tips[1]]) - at_rest[tips[0]].distance(at_rest[tips[1]])).abs()
    };
    let mut most = 0.0f32;
    watch(&mut world, 6.0, |world| most = most.max(splay(&vertices(world, "bunny"))));
    let last = splay(&vertices(&world, "bunny"));
    assert!(most > 0.15 && last < 0.05, "most {most} m, last {last} m");
    assert!(corners(&world, "bunny").1.y > 0.9, "it must end upright");
}
