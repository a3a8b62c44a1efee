//! Grabbing, poking and pinning bodies.

use squishbox::glam::{Vec3, vec3};
use squishbox::{Command, World};

use crate::support::*;

fn apply(world: &mut World, command: Command) {
    world.apply(&command).unwrap();
}

#[test]
fn a_body_of_any_material_and_size_hangs_from_the_hand_that_lifts_it() {
    for (keys, size) in [
        ("material = 'rubber'", 1.0),
        ("material = 'jelly'", 1.0),
        ("material = 'balloon'", 0.1),
        ("shape = 'cloth'", 1.0),
        ("shape = 'cube'\nmass = 900", 20.0),
    ] {
        let mut world = world(&format!("[body.b]\n{keys}\nsize = {size}\nposition = [0, {}, 0]{FLOOR}", 0.5 * size));
        run(&mut world, 0.5);
        let before = vertices(&world, "b");
        let held = (0..before.len())
            .max_by(|&a, &b| (before[a].y - before[a].x.abs()).total_cmp(&(before[b].y - before[b].x.abs())))
            .unwrap();
        let target = size * vec3(2.0, 3.0, 0.0);
        apply(&mut world, Command::grab("b", before[held]));
        apply(&mut world, Command::drag("b", target));
        run(&mut world, 6.0);
        let (astray, measured) = (vertices(&world, "b")[held].distance(target) / size, measure(&world, "b"));
        println!("{keys:?}: {astray} sizes from the hand, at {} m/s", measured.velocity.length());
        assert!(
            astray < 0.3 && measured.center.y < target.y && measured.velocity.length() < 0.05 * size,
            "{keys}: {astray}, {measured:?}"
        );
    }
}

#[test]
fn a_hand_cannot_drag_a_body_through_the_floor() {
    let mut world = world(&format!("[body.b]\nposition = [0, 0.5, 0]{FLOOR}"));
    apply(&mut world, Command::grab("b", Vec3::Y));
    apply(&mut world, Command::drag("b", -50.0 * Vec3::Y));
    watch(&mut world, 1.5, |world| assert!(corners(world, "b").0.y > -0.002));
    apply(&mut world, Command::throw("b", Vec3::ZERO));
    run(&mut world, 3.0);
    assert!(measure(&world, "b").shape_error < 0.02);
}

#[test]
fn a_throw_sets_the_speed_and_a_poke_wakes_and_pushes() {
    let mut world = world(&format!("{WEIGHTLESS}[body.b]\ncage = 162\ninterior = 'hollow'"));
    run(&mut world, 1.0);
    assert!(world.body("b").unwrap().is_asleep());
    apply(&mut world, Command::poke("b", 0.5 * Vec3::X, -4.0 * Vec3::X));
    run(&mut world, 0.5);
    // The weights 1 − r²/R² average a half over a cap with R² / D² of the area.
    let expected = -4.0 * 0.5 * 0.28 * 0.28;
    assert!((measure(&world, "b").velocity.x / expected - 1.0).abs() < 0.15, "{:?}", measure(&world, "b"));

    apply(&mut world, Command::grab("b", Vec3::Y));
    apply(&mut world, Command::throw("b", 3.0 * Vec3::Z));
    run(&mut world, 0.5);
    assert!((measure(&world, "b").velocity.z - 3.0).abs() < 1e-3);
}

#[test]
fn a_hand_on_no_body_or_at_no_place_is_refused() {
    let mut world = world("[body.ball]\ncage = 42");
    assert!(world.apply(&Command::grab("bal", Vec3::ZERO)).unwrap_err().to_string().contains("did you mean `ball`"));
    assert!(
        world.apply(&Command::poke("ball", Vec3::ZERO, Vec3::NAN)).unwrap_err().to_string().contains("out of range")
    );
}
