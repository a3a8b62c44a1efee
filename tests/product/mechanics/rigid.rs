//! Rigid bodies alone, on colliders and on each other.

use squishbox::glam::vec3;

use super::*;

#[test]
fn a_ball_and_a_cylinder_roll_down_a_slope_as_their_inertias_say() {
    let (sine, cosine) = 20f32.to_radians().sin_cos();
    let quad = "v -9 0 -9\nv 9 0 -9\nv 9 0 9\nv -9 0 9\nv -0.7 0 0.01\nf 5 2 1\nf 5 3 2\nf 5 4 3\nf 5 1 4\n";
    for slope in ["shape = 'plane'", "mesh = 'quad.obj'"] {
        for (shape, size, share) in [("sphere", "0.4", 5.0 / 7.0), ("cylinder", "[0.4, 0.7, 0.4]", 2.0 / 3.0)] {
            let body = rigid("a", shape, size, [-0.201 * sine, 0.201 * cosine, 0.0], "rotation = [90, 0, 0]");
            let mut world =
                world_with(&format!("{body}[collider.slope]\n{slope}\nrotation = [0, 0, 20]"), &[("quad.obj", quad)]);
            run(&mut world, 1.5);
            let now = measure(&world, "a");
            assert_near(now.velocity.length() / 1.5, share * G * sine, 0.002);
            assert_near(now.spin.z * 0.2, now.velocity.length(), 0.002);
        }
    }
}

#[test]
fn a_ball_rolls_on_level_ground_without_slowing_or_bumping() {
    let mut world = world(&(rigid("a", "sphere", "0.2", [0.0, 0.1004, 0.0], "velocity = [1.4, 0, 0]") + FLOOR));
    run(&mut world, 1.0);
    watch(&mut world, 5.0, |world| assert!(measure(world, "a").velocity.distance(Vec3::X) < 1e-4));
}

#[test]
fn a_box_holds_on_a_slope_below_its_friction_and_slides_on_a_steeper_one() {
    for (degrees, expected) in [(25f32, 0.0), (35.0, G * (35f32.to_radians().sin() - 0.5 * 35f32.to_radians().cos()))] {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let gravity = format!("{SLEEPLESS}settle = false\ngravity = [{}, {}, 0]\n", G * sine, -G * cosine);
        let mut world = world(&(gravity + &rigid("a", "cube", "[0.4, 0.2, 0.3]", [0.0, 0.1004, 0.0], "") + FLOOR));
        run(&mut world, 2.0);
        let way = measure(&world, "a").center.x;
        assert!((way - 2.0 * expected).abs() < 1e-4 + 0.01 * expected, "{way} m at {degrees}°");
    }
}

#[test]
fn a_box_slides_over_the_seams_between_others() {
    let tiles: String =
        (0..8).map(|tile| format!("[collider.t{tile}]\nshape = 'box'\nposition = [{tile}, -0.5, 0]\n")).collect();
    let mut world =
        world(&(rigid("a", "cube", "0.3", [0.0, 0.1506, 0.0], "friction = 0\nvelocity = [6, 0, 0]") + &tiles));
    run(&mut world, 1.0);
    assert!(measure(&world, "a").velocity.distance(6.0 * Vec3::X) < 0.01, "{:?}", measure(&world, "a"));
}

#[test]
fn a_box_spun_about_its_middle_axis_flips_and_keeps_its_angular_momentum_and_energy() {
    let mut world =
        world(&(WEIGHTLESS.to_owned() + &rigid("a", "cube", "[0.1, 0.4, 0.8]", [0.0; 3], "spin = [2, 600, 0]")));
    let (start, mut flips, mut side) = (measure(&world, "a"), 0, 1.0);
    assert_near(start.angular_momentum.y, (0.01 + 0.64) / 12.0 * 600f32.to_radians(), 1e-4);
    watch(&mut world, 10.0, |world| {
        let (now, axis) = (measure(world, "a"), world.body("a").unwrap().rotation() * Vec3::Y);
        assert!(now.angular_momentum.distance(start.angular_momentum) < 1e-6 * start.angular_momentum.length());
        assert_near(now.kinetic_energy, start.kinetic_energy, 1e-4);
        if side * axis.y < -0.99 {
            (flips, side) = (flips + 1, -side);
        }
    });
    assert!(flips >= 4, "{flips}");
}

#[test]
fn every_shape_has_its_true_volume_and_inertia() {
    // An L of three unit cubes, extruded by 1.
    let outline = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]];
    let mut obj: String = [0, 1].iter().flat_map(|z| outline.map(|[x, y]| format!("v {x} {y} {z}\n"))).collect();
    obj.extend((1..=6).map(|a| format!("f {a} {} {} {}\n", a % 6 + 1, a % 6 + 7, a + 6)));
    obj += "f 6 5 4 3 2 1\nf 7 8 9 10 11 12\n";
    let pi = std::f32::consts::PI;
    // Two half balls of radius ¼, whose centres of mass lie 3/32 beyond the ends of a tube of length ½.
    let (balls, tube) = (pi / 48.0, pi / 32.0);
    let capsule = (balls * (0.4 / 16.0 + 1.0 / 16.0 + 3.0 / 64.0) + tube * (1.0 / 64.0 + 1.0 / 48.0)) / (balls + tube);
    for (keys, volume, about_z) in [
        ("shape = 'sphere'", pi / 6.0, 0.1),
        ("shape = 'cylinder'\nsize = [1, 2, 1]", pi / 2.0, 1.0 / 16.0 + 1.0 / 3.0),
        ("shape = 'capsule'", balls + tube, capsule),
        ("mesh = 'l.obj'", 3.0, 1.0 / 6.0 + 4.0 / 9.0),
    ] {
        let text = format!("[body.a]\nmaterial = 'rigid'\ndensity = 10\nspin = [0, 0, 57.29578]\n{keys}");
        let world = world_with(&text, &[("l.obj", &obj)]);
        assert_near(world.body("a").unwrap().mass(), 10.0 * volume, 1e-4);
        assert_near(measure(&world, "a").angular_momentum.z, 10.0 * volume * about_z, 1e-4);
    }
}

#[test]
fn every_shape_lands_on_every_collider_and_sleeps_there() {
    let floors = [
        "shape = 'plane'",
        "shape = 'box'\nsize = [40, 1, 40]\nposition = [0, -0.5, 0]",
        "shape = 'cylinder'\nsize = [40, 1, 40]\nposition = [0, -0.5, 0]",
        "mesh = 'quad.obj'",
    ];
    let quad = "v -20 0 -20\nv 20 0 -20\nv 20 0 20\nv -20 0 20\nf 1 4 3 2\n";
    for (floor, shape) in
        floors.iter().flat_map(|floor| ["cube", "cylinder", "tetrahedron", "torus"].map(|shape| (floor, shape)))
    {
        let size = if shape == "cylinder" { "[0.4, 0.15, 0.4]" } else { "0.4" };
        let text = rigid("a", shape, size, [0.1, 1.0, 0.0], "rotation = [20, 30, 10]\nmass = 3")
            + "[collider.floor]\n"
            + floor;
        let mut world = world_with(&text, &[("quad.obj", quad)]);
        watch(&mut world, 5.0, |world| assert!(corners(world, "a").0.y > -1e-3, "{shape} in {floor}"));
        assert!(is_asleep(&world) && corners(&world, "a").0.y < 2e-3, "{shape} on {floor}: {:?}", measure(&world, "a"));
        assert_near(force_on(&world, "floor").y, -3.0 * G, 0.01);
    }
}

#[test]
fn twenty_stacked_boxes_stand_and_sleep_and_the_floor_bears_their_weight() {
    for spacing in ["[1, 0.5, 1]", "[1, 0.52, 1]"] {
        let mut world = world(
            &(rigid("a", "cube", "0.5", [0.0, 0.25, 0.0], &format!("copies = [1, 20, 1]\nspacing = {spacing}"))
                + FLOOR),
        );
        run(&mut world, 5.0);
        let top = measure(&world, "a-20").center;
        assert!(is_asleep(&world) && top.distance(vec3(0.0, 9.77, 0.0)) < 0.02, "{top}");
        assert_near(force_on(&world, "floor").y, -20.0 * G, 0.01);
    }
}

#[test]
fn a_tall_tower_of_small_blocks_with_gaps_stands_and_sleeps() {
    let block = |(layer, place): (usize, i32)| {
        let (across, height) = (0.0255 * place as f32, 0.015 * (layer as f32 + 0.5));
        let (size, position) = match layer % 2 {
            0 => ("[0.025, 0.015, 0.075]", [across, height, 0.0]),
            _ => ("[0.075, 0.015, 0.025]", [0.0, height, across]),
        };
        rigid(&format!("b{layer}_{}", place + 1), "cube", size, position, "density = 600")
    };
    // Every other layer has lost its middle block, or both of its outer ones.
    let places = |layer: usize| [&[-1, 0, 1][..], &[-1, 1], &[-1, 0, 1], &[0]][layer % 4];
    let all = (0..15).flat_map(|layer| places(layer).iter().map(move |&place| (layer, place)));
    let mut world = world(&(all.map(block).collect::<String>() + FLOOR));
    run(&mut world, 4.0);
    let top = measure(&world, "b14_1").center;
    assert!(is_asleep(&world) && top.distance(0.2175 * Vec3::Y) < 1e-3, "{top}");
}

#[test]
fn a_heap_of_boxes_in_a_bin_falls_asleep_with_none_in_another() {
    let wall = |name: &str, size: [f32; 3], position: [f32; 3]| {
        format!("[collider.{name}]\nshape = 'box'\nsize = {size:?}\nposition = {position:?}\n")
    };
    let keys = "copies = [7, 8, 7]\nspacing = [0.36, 0.36, 0.36]\ntumble = true";
    let text = rigid("a", "cube", "0.2", [-1.08, 0.3, -1.08], keys)
        + &wall("left", [1.0, 8.0, 4.0], [-1.76, 4.0, 0.0])
        + &wall("right", [1.0, 8.0, 4.0], [1.76, 4.0, 0.0])
        + &wall("back", [4.0, 8.0, 1.0], [0.0, 4.0, -1.76])
        + &wall("front", [4.0, 8.0, 1.0], [0.0, 4.0, 1.76]);
    let mut world = world(&(text + FLOOR));
    run(&mut world, 20.0);
    assert!(is_asleep(&world) && world.crossings() == 0, "{} crossings", world.crossings());
    let borne: Vec3 = ["floor", "left", "right", "back", "front"].map(|name| force_on(&world, name)).iter().sum();
    assert_near(borne.y, -392.0 * G, 0.01);
}

#[test]
fn a_heavy_box_rests_on_a_light_one() {
    let text = rigid("light", "cube", "0.4", [0.0, 0.2, 0.0], "")
        + &rigid("heavy", "cube", "0.4", [0.05, 0.7, 0.0], "mass = 100");
    let mut world = world(&(text + FLOOR));
    watch(&mut world, 3.0, |world| assert!(measure(world, "heavy").center.y > 0.599));
    assert!(is_asleep(&world) && measure(&world, "heavy").center.distance(vec3(0.05, 0.6016, 0.0)) < 2e-3);
}

#[test]
fn a_ball_rebounds_with_its_restitution_and_two_swap_their_speeds() {
    let mut world = world(&(rigid("a", "sphere", "0.2", [0.0, 2.1, 0.0], "restitution = 0.7") + FLOOR));
    run(&mut world, 0.7);
    let mut highest = 0.0f32;
    watch(&mut world, 0.8, |world| highest = highest.max(measure(world, "a").center.y - 0.1));
    assert_near(highest, 0.49 * 2.0, 0.02);

    let balls = rigid("a", "sphere", "0.2", [0.0; 3], "restitution = 1\nvelocity = [3, 0, 0]")
        + &rigid("b", "sphere", "0.2", [1.0, 0.0, 0.0], "");
    let mut world = crate::support::world(&(WEIGHTLESS.to_owned() + &balls));
    run(&mut world, 1.0);
    assert!(measure(&world, "a").velocity.length() < 1e-3 && (measure(&world, "b").velocity.x - 3.0).abs() < 1e-3);
}

#[test]
fn a_blow_passes_along_a_row_of_balls_to_the_last() {
    let ball = |index: usize| {
        let (x, speed) = if index == 0 { (-0.5, 1.0) } else { (0.1002 * index as f32, 0.0) };
        rigid(
            &format!("b{index}"),
            "sphere",
            "0.1",
            [x, 0.0, 0.0],
            &format!("restitution = 1\nvelocity = [{speed}, 0, 0]"),
        )
    };
    let mut world = world(&(WEIGHTLESS.to_owned() + &(0..5).map(ball).collect::<String>()));
    run(&mut world, 1.0);
    let speeds = [0, 1, 2, 3, 4].map(|index| measure(&world, &format!("b{index}")).velocity.x);
    assert!(speeds[..4].iter().all(|speed| speed.abs() < 0.01) && (speeds[4] - 1.0).abs() < 0.01, "{speeds:?}");
}

#[test]
fn newtons_cradle_swings_one_ball_at_a_time() {
    let ball = |index: usize| {
        let (name, x, speed) = (format!("b{index}"), 0.1002 * index as f32, if index == 0 { -1.0 } else { 0.0 });
        rigid(
            &name,
            "sphere",
            "0.1",
            [x, 0.0, 0.0],
            &format!("restitution = 1\nfriction = 0\nvelocity = [{speed}, 0, 0]"),
        ) + &joint(&name, "tether", &[&name], [x, 0.0, 0.0], &format!("to = [{x}, 0.5, 0]"))
    };
    let mut world = world(&(0..5).map(ball).collect::<String>());
    let (start, mut highest) = (energy(&world), [0.0f32; 5]);
    watch(&mut world, 4.0, |world| {
        highest = std::array::from_fn(|index| highest[index].max(measure(world, &format!("b{index}")).center.y));
    });
    assert_near(highest[4], 0.5 / G, 0.02);
    assert!(highest[1..4].iter().all(|&height| height < 1e-3), "{highest:?}");
    assert_near(energy(&world), start, 0.05);
}

#[test]
fn a_box_rides_a_turntable_without_creeping_outwards() {
    let table =
        "[collider.table]\nshape = 'cylinder'\nsize = [2, 0.2, 2]\nposition = [0, -0.1, 0]\nspin = [0, 90, 0]\n";
    let speed = 0.5 * 90f32.to_radians();
    let keys = format!("velocity = [0, 0, {}]\nspin = [0, 90, 0]", -speed);
    let mut world = world(&(rigid("a", "cube", "0.1", [0.5, 0.0502, 0.0], &keys) + table));
    run(&mut world, 20.0);
    assert_near(measure(&world, "a").center.with_y(0.0).length(), 0.5, 0.01);
    assert_near(measure(&world, "a").velocity.length(), speed, 0.01);
}

#[test]
fn a_fast_body_does_not_pass_through_a_thin_wall() {
    let walls = ["shape = 'box'\nsize = [0.01, 4, 4]", "mesh = 'wall.obj'"];
    for (wall, shape) in
        walls.iter().flat_map(|wall| ["sphere", "cube", "capsule", "cylinder", "torus"].map(|shape| (wall, shape)))
    {
        let body = rigid("a", shape, "0.1", [-3.0, 0.0, 0.1], "velocity = [100, 0, 0]\nrotation = [10, 20, 30]");
        let text = format!("{WEIGHTLESS}{body}[collider.wall]\n{wall}");
        let mut world = world_with(&text, &[("wall.obj", "v 0 -2 -2\nv 0 2 -2\nv 0 2 2\nv 0 -2 2\nf 1 2 3 4\n")]);
        watch(&mut world, 0.1, |world| {
            let center = measure(world, "a").center;
            assert!(center.x < 0.0 || center.abs().max_element() > 2.0, "{shape} is through {wall}");
        });
    }
}

#[test]
fn bodies_that_start_in_each_other_come_apart_gently() {
    let shapes = ["cube", "sphere", "cylinder", "capsule", "tetrahedron"];
    for (a, b) in shapes.iter().enumerate().flat_map(|(index, a)| shapes[index..].iter().map(move |b| (a, b))) {
        let mut world = world(&format!(
            "{WEIGHTLESS}{}{}",
            rigid("a", a, "0.5", [0.0; 3], ""),
            rigid("b", b, "0.5", [0.05, 0.02, 0.0], "")
        ));
        watch(&mut world, 3.0, |world| assert!(measure(world, "a").velocity.length() < 0.8, "{a} and {b}"));
        assert_eq!(world.crossings(), 0, "{a} and {b}");
    }
}

#[test]
fn pins_hold_a_rigid_body_as_a_pivot_or_a_clamp() {
    let mut pivoted = world(&rigid("a", "cube", "0.4", [0.0; 3], "pins = [0]"));
    let (pin, start) = (vertices(&pivoted, "a")[0], energy(&pivoted));
    watch(&mut pivoted, 1.0, |world| assert_near(measure(world, "a").center.distance(pin), 0.2 * 3f32.sqrt(), 1e-4));
    assert!(measure(&pivoted, "a").center.length() > 0.05 && (energy(&pivoted) - start).abs() < 0.01);

    let shelf = rigid("shelf", "cube", "[1, 0.1, 1]", [0.0; 3], "pin_region = [[-1, -1, -1], [0, 1, 1]]");
    let mut clamped = world(&(shelf + &rigid("a", "cube", "0.2", [0.3, 0.5, 0.0], "mass = 50")));
    run(&mut clamped, 2.0);
    assert!(measure(&clamped, "shelf").center.length() < 1e-6 && (measure(&clamped, "a").center.y - 0.15).abs() < 1e-3);
}

#[test]
fn a_rigid_body_is_pushed_grabbed_and_made_soft_again() {
    let mut world = world(&(WEIGHTLESS.to_owned() + &rigid("a", "cube", "1", [0.0; 3], "mass = 6\ncage = 56")));
    let id = world.body("a").unwrap().id();
    world.body_mut(id).unwrap().apply_impulse_at(vec3(0.0, 6.0, 0.0), vec3(0.5, 0.0, 0.0)).unwrap();
    assert!(
        measure(&world, "a").velocity.distance(Vec3::Y) < 1e-5
            && measure(&world, "a").spin.distance(3.0 * Vec3::Z) < 1e-4
    );
    world.body_mut(id).unwrap().set_velocity(Vec3::ZERO).unwrap();
    world.body_mut(id).unwrap().apply_force(vec3(360.0, 0.0, 0.0)).unwrap();
    world.step();
    assert!(measure(&world, "a").velocity.distance(Vec3::X) < 1e-5 && measure(&world, "a").spin.length() < 1e-4);
    for material in ["rubber", "rigid"] {
        set(&mut world, "body.a.material", material);
        run(&mut world, 0.2);
        assert!(measure(&world, "a").velocity.distance(Vec3::X) < 1e-3, "{material}");
    }
    let center = measure(&world, "a").center;
    world.body_mut(id).unwrap().grab(center + 0.5 * Vec3::Y).unwrap();
    world.body_mut(id).unwrap().drag(vec3(0.0, 3.0, 0.0)).unwrap();
    run(&mut world, 3.0);
    assert_near(measure(&world, "a").center.distance(vec3(0.0, 3.0, 0.0)), 0.5, 0.05);
}
