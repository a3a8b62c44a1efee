//! Joints against theory.

use std::f32::consts::TAU;

use squishbox::glam::vec3;

use super::*;

#[test]
fn a_physical_pendulum_has_the_period_of_its_inertia() {
    let mut world = build(&Scene::open("pendulum").unwrap());
    let (inertia, amplitude) = ((1.0 + 0.04 * 0.04) / 12.0 + 0.25, 5f32.to_radians());
    let expected = TAU * (inertia / (0.5 * G)).sqrt() * (1.0 + amplitude * amplitude / 16.0);
    assert_near(period(&mut world, 10.0, |world| coordinate(world, "pivot") + 5.0), expected, 2e-4);
}

#[test]
fn a_double_pendulum_keeps_its_energy() {
    let mut world = build(&Scene::open("pendulum").unwrap());
    let start = energy(&world);
    // It could lose 21 J by coming to hang.
    watch(&mut world, 30.0, |world| {
        assert!((energy(world) - start).abs() < 0.2, "{} J at {} s", energy(world) - start, world.time())
    });
}

#[test]
fn a_chain_bears_a_hundred_times_the_mass_of_a_link_without_stretching() {
    let link = |index: usize| {
        let (x, name, last) = (0.1 * index as f32, format!("l{index}"), format!("l{}", index.max(1) - 1));
        let body = rigid(&name, "capsule", "[0.03, 0.1, 0.03]", [x + 0.05, 0.0, 0.0], "rotation = [0, 0, 90]");
        body + &joint(&name, "ball", &[name.as_str(), &last][..1 + index.min(1)], [x, 0.0, 0.0], "")
    };
    let load = rigid("load", "sphere", "0.3", [2.15, 0.0, 0.0], "mass = 100")
        + &joint("load", "ball", &["load", "l19"], [2.0, 0.0, 0.0], "");
    // It starts level, and swings through.
    let mut world = world(&((0..20).map(link).collect::<String>() + &load));
    watch(&mut world, 4.0, |world| {
        let stretch: f32 = world.joints().map(|joint| joint.ends()[0].distance(joint.ends()[1])).sum();
        assert!(
            stretch < 0.01 * 2.0 && energy(world) < 10.0,
            "{stretch} m and {} J at {} s",
            energy(world),
            world.time()
        );
    });
    assert!(energy(&world) > -100.0, "{} J", energy(&world));
}

#[test]
fn a_fixed_joint_reports_the_weight_and_the_moment_that_it_bears() {
    let mut world = world(
        &(rigid("a", "cube", "[1, 0.1, 0.1]", [0.5, 0.0, 0.0], "mass = 2")
            + &joint("j", "fixed", &["a"], [0.0; 3], "")),
    );
    run(&mut world, 1.0);
    let joint = world.joint("j").unwrap();
    assert!(joint.force().distance(2.0 * G * Vec3::Y) < 1e-3 && joint.torque().distance(G * Vec3::Z) < 1e-3);
    assert!(is_asleep(&world) && measure(&world, "a").center.distance(0.5 * Vec3::X) < 1e-5);
}

#[test]
fn limits_stop_a_hinge_a_slider_a_ball_and_a_tether() {
    for (kind, keys, end) in [
        ("hinge", "limits = [-30, 10]", -30.0),
        ("slider", "axis = [1, -1, 0]\nlimits = [-1, 0.5]", 0.5),
        ("ball", "axis = [1, 0, 0]\nlimits = [0, 40]", 40.0),
        ("tether", "to = [0, 1, 0]\nlength = 1.5", 1.5),
    ] {
        let position = if kind == "tether" { [0.5, 0.0, 0.0] } else { [0.0; 3] };
        let mut world = world(
            &(rigid("a", "cube", "[1, 0.1, 0.1]", [0.5, 0.0, 0.0], "") + &joint("j", kind, &["a"], position, keys)),
        );
        watch(&mut world, 2.0, |world| {
            assert!(coordinate(world, "j") / end < 1.0001, "{kind}: {}", coordinate(world, "j"))
        });
        assert_near(coordinate(&world, "j"), end, 1e-4);
    }
}

#[test]
fn a_joint_breaks_past_its_force_and_not_before() {
    for kind in ["ball", "spring"] {
        let keys = if kind == "ball" { "break_force = 30" } else { "break_force = 30\nto = [0, 1, 0]\ndamping = 40" };
        let mut world =
            world(&(rigid("a", "sphere", "0.2", [0.0; 3], "mass = 3") + &joint("j", kind, &["a"], [0.0; 3], keys)));
        if kind == "spring" {
            set(&mut world, "joint.j.length", "0.7057");
        }
        run(&mut world, 1.0);
        assert!(!world.joint("j").unwrap().is_broken() && measure(&world, "a").center.y > -0.01, "{kind}");
        set(&mut world, "body.a.mass", "3.2");
        run(&mut world, 2.0);
        let joint = world.joint("j").unwrap();
        assert!(joint.is_broken() && joint.force() == Vec3::ZERO && measure(&world, "a").center.y < -5.0, "{kind}");
    }
}

#[test]
fn a_loop_of_hinges_moves_as_a_parallelogram() {
    let bar = |name, size, position| rigid(name, "cube", size, position, "");
    let text = bar("left", "[0.05, 1, 0.05]", [0.0, -0.5, 0.0])
        + &bar("right", "[0.05, 1, 0.05]", [1.0, -0.5, 0.0])
        + &rigid("seat", "cube", "[1, 0.05, 0.05]", [0.5, -1.0, 0.0], "velocity = [3, 0, 0]")
        + &joint("a", "hinge", &["left"], [0.0; 3], "")
        + &joint("b", "hinge", &["right"], [1.0, 0.0, 0.0], "")
        + &joint("c", "hinge", &["seat", "left"], [0.0, -1.0, 0.0], "")
        + &joint("d", "hinge", &["seat", "right"], [1.0, -1.0, 0.0], "");
    let mut world = world(&text);
    run(&mut world, 0.1);
    let (start, mut widest) = (energy(&world), 0.0f32);
    watch(&mut world, 5.0, |world| {
        assert!(
            (coordinate(world, "a") - coordinate(world, "b")).abs() < 0.01
                && measure(world, "seat").spin.length() < 1e-3
        );
        assert!((energy(world) - start).abs() < 0.01);
        widest = widest.max(coordinate(world, "a"));
    });
    assert!(widest > 25.0, "{widest}");
}

#[test]
fn a_joint_follows_a_collider_that_glides_and_the_collider_bears_the_load() {
    let text = rigid("a", "sphere", "0.2", [0.0, -1.0, 0.0], "mass = 2")
        + "[collider.hook]\nshape = 'sphere'\nsize = 0.1\n[[change]]\nat = 1\nduration = 2\nkey = 'collider.hook.position'\nvalue = [0, 1, 0]\n"
        + "[joint.j]\ntype = 'tether'\nbodies = ['a', 'hook']";
    let mut world = world(&text);
    run(&mut world, 0.9);
    assert!(is_asleep(&world));
    run(&mut world, 3.0);
    assert!(measure(&world, "a").center.length() < 1e-3, "{:?}", measure(&world, "a"));
    assert_near(force_on(&world, "hook").y, -2.0 * G, 1e-3);
}

#[test]
fn soft_bodies_hang_from_joints_by_their_weight() {
    for keys in ["shape = 'cube'", "shape = 'cube'\ninterior = 'hollow'", "shape = 'cloth'\nrotation = [90, 0, 0]"] {
        let text = format!("[world]\nair_drag = 3\n[body.soft]\nsize = 0.5\ncage = 200\n{keys}\n")
            + &rigid("load", "sphere", "0.1", [0.0, -0.3, 0.0], "mass = 0.5")
            + &joint("top", "ball", &["soft"], [0.0, 0.25, 0.0], "")
            + &joint("bottom", "ball", &["load", "soft"], [0.0, -0.25, 0.0], "");
        let mut world = world(&text);
        run(&mut world, 5.0);
        let [top, bottom] = ["top", "bottom"].map(|name| world.joint(name).unwrap());
        assert_near(top.force().y, 1.5 * G, 0.01);
        assert_near(bottom.force().y, 0.5 * G, 0.01);
        assert!(
            top.ends()[0].distance(vec3(0.0, 0.25, 0.0)) < 0.02 && measure(&world, "load").center.y > -0.4,
            "{keys}"
        );
        assert!(is_asleep(&world), "{keys}: {:?}", measure(&world, "soft"));
    }
}

#[test]
fn two_soft_bodies_that_are_joined_keep_their_momentum_and_angular_momentum() {
    let cube = |name: &str, x: f32, more: &str| {
        format!("[body.{name}]\nshape = 'cube'\nsize = 0.5\ncage = 98\nposition = [{x}, 0, 0]\n{more}\n")
    };
    let text = cube("a", -0.26, "velocity = [0, 2, 0]")
        + &cube("b", 0.26, "interior = 'hollow'")
        + &joint("j", "fixed", &["a", "b"], [0.0; 3], "");
    let mut world = world(&(WEIGHTLESS.to_owned() + &text));
    run(&mut world, 2.0);
    let [a, b] = ["a", "b"].map(|name| measure(&world, name));
    assert!((a.velocity + b.velocity).distance(2.0 * Vec3::Y) < 1e-3);
    assert_near(a.center.distance(b.center), 0.52, 0.02);
    assert_near([a, b].map(|own| (own.angular_momentum + own.center.cross(own.velocity)).z).iter().sum(), -0.52, 0.02);
}

#[test]
fn a_cart_drives_on_soft_wheels_and_a_see_saw_balances() {
    let mut cart = build(&Scene::open("cart").unwrap());
    run(&mut cart, 1.0);
    assert_near(measure(&cart, "cart").velocity.x, 220f32.to_radians() * 0.25, 0.1);

    let mut see_saw = build(&Scene::open("see-saw").unwrap());
    run(&mut see_saw, 1.9);
    assert!(coordinate(&see_saw, "pivot").abs() < 0.1);
    assert_near(force_on(&see_saw, "fulcrum").y, -6.0 * G, 0.001);
}
