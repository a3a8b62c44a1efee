//! Poured sand, wind and rain.

use super::*;

/// The middle of the sand that lies above y = 0.
fn center(world: &World) -> DVec2 {
    let heights = samples(3.0).map(|at| (at, height(world, at.x, at.y)));
    let (moment, sum) = heights.fold((DVec2::ZERO, 0.0), |(moment, sum), (at, y)| (moment + at * y, sum + y));
    moment / sum
}

#[test]
fn an_emitter_pours_its_rate_for_its_duration_at_any_step_rate() {
    for rate in [7, 60, 500] {
        let mut world =
            world(&format!("[world]\nrate = {rate}\n[terrain]\n[emitter.a]\nrate = 0.01\nat = 0.33\nduration = 1.21"));
        run(&mut world, 1.0);
        assert!((sand(&world).poured_volume - 0.0067).abs() < 1e-12 && sand(&world).airborne_volume > 0.005);
        settle(&mut world, 5.0);
        assert!((volume(&world) - 0.0121).abs() < 1e-12 && sand(&world).airborne_volume == 0.0);
    }
}

#[test]
fn thrown_sand_lands_where_gravity_and_drag_take_it() {
    let mut world =
        world("[terrain]\n[emitter.a]\nposition = [-1, 3, 0]\nvelocity = [2, 0, 0]\nrate = 0.005\nduration = 0.5");
    settle(&mut world, 5.0);
    // With a drag of 1/s: y = 3 − g·(t − 1 + e^−t), x = −1 + 2·(1 − e^−t).
    let time = (0..).map(|ms| 1e-3 * f64::from(ms)).find(|t| 9.81 * (t - 1.0 + (-t).exp()) > 3.0).unwrap();
    let expected = dvec2(-1.0 + 2.0 * (1.0 - (-time).exp()), 0.0);
    assert!(center(&world).distance(expected) < 0.03, "{} and {expected}", center(&world));
}

#[test]
fn sand_runs_off_steep_bodies_and_colliders_and_lies_on_level_ones() {
    let pour = "[terrain]\n[emitter.a]\nrate = 0.01\nduration = 1\nposition = [0, 2.5, 0]\n";
    for roof in [
        "[collider.a]\nshape = 'sphere'",
        "[body.a]\npin_region = [[-1, 0, -1], [1, 2, 1]]",
        "[collider.a]\nshape = 'box'\nrotation = [0, 0, 45]",
    ] {
        let mut world = world(&format!("{pour}{roof}\nposition = [0, 1, 0]"));
        run(&mut world, 6.0);
        // On a ball of 0.5 m, friction holds it out to the radius 0.5 m · sin 34°, and grains lean on those a little further.
        let stray = loose(&world, |grain| grain.position.xz().length() > 0.35 || roof.contains("box"));
        assert!(stray < 1e-5 && surplus(&world).abs() < 1e-12, "{roof}: {stray} m³");
        assert!(volume(&world) > 0.002 && height(&world, 0.0, 0.0).abs() < 1e-4, "{roof}: {:?}", sand(&world));
    }
    let mut world = world(&format!("{pour}[collider.a]\nshape = 'box'\nsize = [4, 1, 4]\nposition = [0, 1, 0]"));
    run(&mut world, 7.0);
    let perched = world.state_hash();
    run(&mut world, 1.0);
    assert!(sand(&world).airborne_volume > 0.0099 && world.state_hash() == perched);
    set(&mut world, "collider.a.position", "[9, 1, 0]");
    settle(&mut world, 3.0);
    assert!((volume(&world) - 0.01).abs() < 1e-12);
}

#[test]
fn a_floor_at_the_level_of_the_ground_catches_no_sand() {
    let mut world = world(&format!("[terrain]\n[emitter.a]\nduration = 0.5{FLOOR}"));
    settle(&mut world, 5.0);
    assert!((volume(&world) - 0.025).abs() < 1e-12);
}

#[test]
fn grains_roll_down_a_slope_too_steep_for_them() {
    let slope = "v -3 3 -3\nv -3 3 3\nv 0 0 3\nv 0 0 -3\nv 3 0 3\nv 3 0 -3\nf 1 2 3 4\nf 4 3 5 6\n";
    let scene = "[terrain]\nsource = 'a.obj'\nrepose_angle = 20\n[emitter.a]\nposition = [-0.5, 0.7, 0]\nrate = 1e-3\nduration = 0.1";
    let mut world = world_with(scene, &[("a.obj", slope)]);
    let before = volume(&world);
    run(&mut world, 0.5);
    assert!((sand(&world).airborne_volume - 1e-4).abs() < 1e-15);
    run(&mut world, 2.0);
    assert!((volume(&world) - before - 1e-4).abs() < 1e-11);
}

#[test]
fn dunes_travel_downwind_and_a_breeze_moves_nothing() {
    let dunes = |wind: f64| {
        world(&format!("[world]\nwind = [{wind}, 0, 0]\n[terrain]\nsource = 'dunes'\nsize = [6, 2]\nresolution = 0.06"))
    };
    // The phase of the three ridges.
    let phase = |world: &World| {
        let wave = |at: DVec2| DVec2::from_angle(std::f64::consts::PI * at.x) * height(world, at.x, at.y / 3.0);
        samples(3.0).map(wave).sum::<DVec2>()
    };
    for (wind, least, most) in [(3.5, 0.0, 0.0), (10.0, 0.05, 0.9), (-10.0, -0.9, -0.05)] {
        let mut world = dunes(wind);
        let (start, before) = (phase(&world), volume(&world));
        run(&mut world, 15.0);
        let moved = start.angle_to(phase(&world)) / std::f64::consts::PI;
        println!(
            "{wind} m/s: they travel {moved:.3} m and keep {:.2} of their height",
            phase(&world).length() / start.length()
        );
        assert!((least - 1e-6..=most + 1e-6).contains(&moved) && phase(&world).length() > 0.7 * start.length());
        assert!((volume(&world) + sand(&world).airborne_volume - before).abs() < 1e-11);
        check(&world);
    }
}

#[test]
fn rain_carries_sand_from_a_hill_to_its_foot() {
    let mut world = world(
        "[terrain]\nsize = 3\nresolution = 0.05\nrain = 100\n[[stamp]]\nshape = 'cone'\nsize = 2\ndepth = -0.5\ndisplace = false",
    );
    world.step();
    let ring = |world: &World, radii: std::ops::Range<f64>| {
        let heights: Vec<_> =
            samples(1.5).filter(|at| radii.contains(&at.length())).map(|at| height(world, at.x, at.y)).collect();
        heights.iter().sum::<f64>() / heights.len() as f64
    };
    let (flank, before) = (ring(&world, 0.2..0.7), volume(&world));
    run(&mut world, 10.0);
    set(&mut world, "terrain.rain", "0");
    settle(&mut world, 20.0);
    println!(
        "the flank falls by {:.4} m and the foot rises by {:.4} m",
        flank - ring(&world, 0.2..0.7),
        ring(&world, 1.0..1.2)
    );
    assert!(ring(&world, 0.2..0.7) < flank - 0.002 && ring(&world, 1.0..1.2) > 0.001);
    assert!((volume(&world) - before).abs() < 1e-12);
    // Level ground is only dented.
    assert!(points(&world).any(|at| at.xz().length() > 1.8 && at.y < -1e-4));
}
