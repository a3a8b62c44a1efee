//! Sand carries bodies and yields under them.

use super::*;

fn ball(keys: &str, terrain: &str) -> World {
    world(&format!("[terrain]\n{terrain}\n[body.ball]\n{keys}"))
}

fn is_asleep(world: &World) -> bool {
    world.body("ball").unwrap().is_asleep()
}

#[test]
fn a_small_body_in_the_middle_of_a_large_triangle_is_carried_and_leaves_a_mark() {
    for shape in ["sphere", "cube"] {
        let mut world = ball(&format!("shape = '{shape}'\nsize = 0.1\nposition = [1.7, 0.2, -1.6]"), "size = 10");
        assert_eq!(ground(&world).vertex_count(), 4);
        run(&mut world, 4.0);
        let (bottom, center) = (f64::from(corners(&world, "ball").0.y), measure(&world, "ball").center);
        println!("{shape}: bottom at {bottom:.4} m, mark {:.4} m deep", -lowest(&world));
        assert!((-0.04..-0.002).contains(&bottom) && (lowest(&world) - bottom).abs() < 0.005);
        assert!(center.xz().distance([1.7, -1.6].into()) < 0.03 && is_asleep(&world));
        assert!(points(&world).all(|at| at.y.abs() < 1e-9 || at.xz().distance(dvec2(1.7, -1.6)) < 0.4));
        assert!(volume(&world).abs() < 1e-12);
        check(&world);
    }
}

#[test]
fn a_plate_sinks_until_bekkers_pressure_bears_its_weight() {
    for (mass, exponent) in [(400.0, 1.0), (1600.0, 1.0), (400.0, 1.4), (2000.0, 0.7)] {
        // The drag lowers it gently, so that it does not overshoot.
        let keys = format!(
            "shape = 'cube'\nsize = [1, 0.2, 1]\nposition = [0, 0.1, 0]\nmass = {mass}\nfriction = 0\n[world]\nair_drag = 150"
        );
        let mut world = ball(&keys, &format!("firmness = 3e5\ncohesion = 5e4\nsinkage_exponent = {exponent}"));
        run(&mut world, 4.0);
        let (sunk, expected) = (-height(&world, 0.0, 0.0), f64::powf(mass * 9.81 / (3e5 + 5e4 / 0.5), 1.0 / exponent));
        println!("{mass} kg, n = {exponent}: {sunk:.4} m, and {expected:.4} m by the law");
        assert!((sunk / expected - 1.0).abs() < 0.15);
    }
}

#[test]
fn heavier_bodies_sink_deeper_and_rock_does_not_yield() {
    let depth = |mass: u32, terrain: &str| {
        let mut world = ball(&format!("size = 0.5\nposition = [0, 0.5, 0]\nmass = {mass}\nrestitution = 0.2"), terrain);
        run(&mut world, if terrain.contains("rock") { 15.0 } else { 5.0 });
        assert!(
            is_asleep(&world) && (f64::from(corners(&world, "ball").0.y) - lowest(&world)).abs() < 0.005,
            "{mass} kg"
        );
        -lowest(&world)
    };
    let depths = [1, 10, 100, 300].map(|mass| depth(mass, ""));
    println!("{depths:.3?} m");
    assert!(depths[0] > 0.0 && depths.is_sorted_by(|a, b| *b > 1.3 * a));
    assert!(depth(100, "material = 'wet'") < depths[2] && depth(100, "material = 'snow'") > depths[2]);
    assert_eq!(depth(300, "material = 'rock'"), 0.0);
}

#[test]
fn a_rolling_ball_leaves_a_track_and_stops() {
    let mut world = ball(
        "size = 0.5\nmass = 20\nposition = [-3, 0.25, 0]\nvelocity = [3, 0, 0]\nspin = [0, 0, -690]\nrestitution = 0.2",
        "size = [16, 4]",
    );
    run(&mut world, 10.0);
    let end = f64::from(measure(&world, "ball").center.x);
    println!("it stops after {:.2} m", end + 3.0);
    assert!(is_asleep(&world) && (-1.5..7.0).contains(&end));
    for x in (1..20).map(|part| -3.0 + (end + 3.0) * f64::from(part) / 20.0) {
        let banks = [-1.0, 1.0]
            .map(|side| (5..40).map(|cm| height(&world, x, 0.01 * side * f64::from(cm))).fold(0.0, f64::max));
        let middle = height(&world, x, 0.0);
        assert!(middle < 0.0 && banks.iter().all(|bank| bank - middle > 0.005), "at {x}: {middle} between {banks:?}");
    }
}

#[test]
fn a_drop_from_ten_metres_makes_a_crater_without_spikes() {
    let mut world = ball("size = 0.5\nmass = 100\nposition = [0, 10, 0]\nstiffness = 10", "");
    let mut most_thrown = 0;
    watch(&mut world, 3.0, |world| most_thrown = most_thrown.max(sand(world).particles));
    settle(&mut world, 10.0);
    let top = points(&world).map(|at| at.y).fold(0.0, f64::max);
    println!("{:.3} m deep, with a rim of {top:.3} m and {most_thrown} grains", -lowest(&world));
    assert!(lowest(&world) < -0.1 && top > 0.01 && top < -0.5 * lowest(&world) && most_thrown > 100);
    let terrain = ground(&world);
    for vertex in terrain.vertices() {
        let around = terrain.neighbours(vertex).map(|other| terrain.position(other).unwrap().y);
        let (at, highest) = (terrain.position(vertex).unwrap(), around.fold(f64::MIN, f64::max));
        // A lone peak that had slid to rest would stand 34 mm above all its neighbours.
        assert!(at.y < highest + 0.5 * 0.034, "a spike of {} m at {at}", at.y - highest);
    }
    assert!(surplus(&world).abs() < 1e-12);
}

#[test]
fn a_sleeper_wakes_and_falls_when_it_is_undermined() {
    let mut world = ball("shape = 'cube'\nsize = 0.4\nposition = [0, 0.2, 0]", "");
    run(&mut world, 3.0);
    assert!(is_asleep(&world));
    stamp(&mut world, "size=2; depth=0.3");
    run(&mut world, 4.0);
    assert!(is_asleep(&world) && (corners(&world, "ball").0.y + 0.3).abs() < 0.03);
}

#[test]
fn a_wall_of_rock_and_the_side_of_the_terrain_stop_a_fast_body() {
    let wall =
        "material = 'rock'\n[[stamp]]\nshape = 'square'\nsize = 2\nposition = [2, 0]\ndepth = -2\ndisplace = false";
    for (position, face) in [("-1, 0.3, 0", 1.0), ("-6, -1, 0", -4.0)] {
        let mut world = ball(&format!("size = 0.4\nposition = [{position}]\nvelocity = [15, 0, 0]"), wall);
        watch(&mut world, 0.6, |world| {
            assert!(corners(world, "ball").1.x < face + 0.02, "{:?}", corners(world, "ball"))
        });
        assert!(measure(&world, "ball").velocity.x < 0.0);
    }
}

#[test]
fn a_body_that_starts_buried_is_lifted_with_a_warning() {
    let mut world = ball("", "height = 2");
    assert!(world.warnings()[0].contains("2.5 m inside the terrain"), "{:?}", world.warnings());
    run(&mut world, 1.0);
    assert!((corners(&world, "ball").0.y - 2.0).abs() < 0.02);
}

#[test]
fn every_material_comes_to_rest_on_dunes() {
    for material in ["jelly", "rubber", "foam", "balloon", "cloth"] {
        let shape = if material == "cloth" { "cloth" } else { "cube" };
        let keys = format!("shape = '{shape}'\nmaterial = '{material}'\nmass = 10\nposition = [0, 1, 0]\nsize = 0.8");
        let mut world = ball(&keys, "source = 'dunes'\namplitude = 0.2");
        run(&mut world, 12.0);
        let gaps =
            vertices(&world, "ball").into_iter().map(|at| f64::from(at.y) - height(&world, at.x.into(), at.z.into()));
        let gap = gaps.fold(f64::MAX, f64::min);
        assert!(
            is_asleep(&world) && (-0.04..0.005).contains(&gap),
            "{material}: {gap} m, {:?}",
            measure(&world, "ball")
        );
    }
}

#[test]
fn a_body_that_sinks_out_of_sight_is_buried_and_leaves_no_shaft() {
    for body in ["size = 0.5\nmass = 5000\nposition = [0, 1, 0]", "size = 0.1\nmass = 6\nposition = [0, 10, 0]"] {
        let mut world = world(&format!("[terrain]\n[body.b]\ncage = 162\n{body}"));
        run(&mut world, 4.0);
        settle(&mut world, 10.0);
        assert!(height(&world, 0.0, 0.0) > f64::from(corners(&world, "b").0.y) + 0.05, "{body}");
        assert!(steepest(&world) < 34.0 + 2.0 && volume(&world).abs() < 1e-9, "{body}: {}°", steepest(&world));
    }
}

#[test]
fn ground_that_is_raised_under_a_body_lifts_it() {
    let mut world = world(&format!("{FIRM}[body.b]\ncage = 162\nsize = 0.5\nposition = [0, 0.25, 0]"));
    run(&mut world, 3.0);
    let before = measure(&world, "b").center.y;
    stamp(&mut world, "size=2; depth=-0.8; displace=false");
    run(&mut world, 2.0);
    assert!((measure(&world, "b").center.y - before - 0.8).abs() < 0.02, "{:?}", measure(&world, "b"));
}
