//! Motors and winches against theory.

use super::*;

#[test]
fn a_motor_gains_speed_by_its_strength_and_stalls_under_too_much() {
    // The wheel's inertia is 0.25 kg·m².
    let wheel = rigid("a", "cylinder", "[1, 0.2, 1]", [0.0; 3], "mass = 2")
        + &joint("j", "hinge", &["a"], [0.0; 3], "axis = [0, 1, 0]\nspeed = 180\nstrength = 0.5");
    let mut world = world(&wheel);
    run(&mut world, 1.0);
    assert_near(measure(&world, "a").spin.y, 2.0, 1e-3);
    assert_near(world.joint("j").unwrap().torque().y, 0.5, 1e-3);
    run(&mut world, 4.0);
    assert_near(measure(&world, "a").spin.y.to_degrees(), 180.0, 1e-4);
    assert_near(coordinate(&world, "j"), 180.0 * (5.0 - 0.25 * std::f32::consts::PI), 1e-3);

    for (strength, expected) in [(25.0, 0.5), (15.0, 7.5 - G)] {
        let keys = format!("axis = [0, 1, 0]\nspeed = 0.5\nstrength = {strength}");
        let mut world = crate::support::world(
            &(rigid("a", "cube", "1", [0.0; 3], "mass = 2") + &joint("j", "slider", &["a"], [0.0; 3], &keys)),
        );
        run(&mut world, 1.0);
        assert_near(measure(&world, "a").velocity.y, expected, 1e-3);
    }
}

#[test]
fn a_motor_stops_at_a_limit_and_comes_back_from_it() {
    let mut world = world(
        &(rigid("a", "cube", "1", [0.5, 0.0, 0.0], "")
            + &joint("j", "hinge", &["a"], [0.0; 3], "speed = 90\nlimits = [-20, 45]")),
    );
    for (speed, end) in [("90", 45.0), ("-90", -20.0)] {
        set(&mut world, "joint.j.speed", speed);
        run(&mut world, 1.0);
        assert_near(coordinate(&world, "j"), end, 1e-4);
    }
}

/// A crank of 0.1 m with a motor, a rod of 0.4 m and a piston.
fn engine(motor: &str) -> World {
    let text = rigid("crank", "cylinder", "[0.3, 0.04, 0.3]", [0.0; 3], "rotation = [90, 0, 0]\nmass = 4")
        + &rigid("rod", "cube", "[0.4, 0.02, 0.02]", [0.3, 0.0, 0.0], "mass = 0.3")
        + &rigid("piston", "cube", "0.08", [0.5, 0.0, 0.0], "mass = 0.5")
        + &joint("shaft", "hinge", &["crank"], [0.0; 3], motor)
        + &joint("pin", "hinge", &["rod", "crank"], [0.1, 0.0, 0.0], "")
        + &joint("wrist", "hinge", &["piston", "rod"], [0.5, 0.0, 0.0], "")
        + &joint("bore", "slider", &["piston"], [0.5, 0.0, 0.0], "axis = [1, 0, 0]");
    world(&(WEIGHTLESS.to_owned() + &text))
}

#[test]
fn a_fast_crank_keeps_its_speed_and_its_piston_follows_the_geometry() {
    let mut world = engine("speed = 9000");
    watch(&mut world, 1.0, |world| {
        let (sine, cosine) = coordinate(world, "shaft").to_radians().sin_cos();
        assert_near(measure(world, "piston").center.x, 0.1 * cosine + (0.16 - 0.01 * sine * sine).sqrt(), 1e-3);
    });
    assert_near(coordinate(&world, "shaft"), 9000.0, 0.01);
}

#[test]
fn a_motor_that_cannot_reach_its_speed_does_the_work_of_its_torque() {
    let mut world = engine("speed = 100000\nstrength = 2");
    run(&mut world, 1.0);
    let gained = world.bodies().map(|body| body.measure().kinetic_energy).sum();
    assert_near(gained, 2.0 * coordinate(&world, "shaft").to_radians(), 0.01);
}

#[test]
fn a_motor_that_another_joint_locks_stalls() {
    let text = rigid("a", "cube", "[1, 0.1, 0.1]", [0.5, 0.0, 0.0], "")
        + &joint("drive", "hinge", &["a"], [0.0; 3], "speed = 360")
        + &joint("lock", "ball", &["a"], [1.0, 0.0, 0.0], "");
    let mut world = world(&text);
    watch(&mut world, 1.0, |world| assert!(measure(world, "a").center.distance(0.5 * Vec3::X) < 1e-4));
}

#[test]
fn a_tether_that_glides_shorter_lifts_its_load_with_a_true_velocity() {
    let text = rigid("a", "sphere", "0.2", [0.0; 3], "mass = 2")
        + &joint("j", "tether", &["a"], [0.0; 3], "to = [0, 3, 0]\nlength = 3")
        + "[[change]]\nat = 0\nduration = 2\nease = 'linear'\nkey = 'joint.j.length'\nvalue = 1";
    let mut world = world(&text);
    run(&mut world, 1.0);
    assert_near(measure(&world, "a").velocity.y, 1.0, 1e-3);
    assert_near(world.joint("j").unwrap().force().y, 2.0 * G, 1e-3);
    // When the winch stops, the load flies on by v²/2g.
    let mut highest = 0.0f32;
    watch(&mut world, 1.3, |world| highest = highest.max(measure(world, "a").center.y));
    assert_near(highest - 2.0, 0.5 / G, 0.03);
}
