//! Springs against theory.

use std::f32::consts::TAU;

use super::*;

/// 2 kg on 50 N/m, which starts 0.2 m from where it would rest.
fn mass_on_a_spring(world_keys: &str, body_keys: &str) -> World {
    let body = rigid("bob", "sphere", "0.2", [0.2, 0.0, 0.0], &format!("mass = 2\n{body_keys}"));
    let spring = joint("spring", "spring", &["bob"], [0.2, 0.0, 0.0], "to = [-1, 0, 0]\nlength = 1\nstiffness = 50");
    world(&format!("{WEIGHTLESS}{world_keys}\n{body}{spring}"))
}

#[test]
fn a_spring_has_the_period_of_its_mass_and_stiffness() {
    for integrator in ["rk4", "verlet", "leapfrog"] {
        let mut world = mass_on_a_spring("", &format!("integrator = '{integrator}'"));
        assert_near(period(&mut world, 8.0, |world| measure(world, "bob").center.x), TAU * (2f32 / 50.0).sqrt(), 1e-3);
    }
}

#[test]
fn the_error_of_a_spring_falls_with_the_order_of_each_integrator() {
    for (integrator, order, rate) in [("euler", 1, 960), ("verlet", 2, 60), ("leapfrog", 2, 60), ("rk4", 4, 20)] {
        let error = |rate: u32| {
            let mut world = mass_on_a_spring(&format!("rate = {rate}\nintegrator = '{integrator}'"), "");
            run(&mut world, 2.0);
            let (bob, (sine, cosine)) = (measure(&world, "bob"), 10f32.sin_cos());
            (bob.center.x - 0.2 * cosine).hypot(bob.velocity.x / 5.0 + 0.2 * sine)
        };
        let found = (error(rate) / error(2 * rate)).log2();
        assert!((found - order as f32).abs() < 0.1, "{integrator} has the order {found}");
    }
}

#[test]
fn two_masses_on_a_spring_swing_with_their_reduced_mass_and_keep_their_momentum() {
    let bodies = rigid("a", "cube", "0.2", [0.0; 3], "velocity = [1, 0, 0]")
        + &rigid("b", "cube", "0.2", [1.0, 0.0, 0.0], "mass = 3");
    let mut world =
        world(&format!("{WEIGHTLESS}{bodies}[joint.s]\ntype = 'spring'\nbodies = ['a', 'b']\nstiffness = 300"));
    assert_near(
        period(&mut world, 3.0, |world| world.joint("s").unwrap().coordinate() - 1.0),
        TAU * (0.75f32 / 300.0).sqrt(),
        1e-3,
    );
    assert_near(measure(&world, "a").velocity.x + 3.0 * measure(&world, "b").velocity.x, 1.0, 1e-5);
}

#[test]
fn a_damped_spring_dies_away_at_the_rate_of_its_damping() {
    let mut world = mass_on_a_spring("", "");
    set(&mut world, "joint.spring.damping", "1");
    let (decay, frequency) = (0.25f32, (25.0f32 - 0.0625).sqrt());
    run(&mut world, 4.0);
    let (sine, cosine) = (4.0 * frequency).sin_cos();
    assert_near(
        measure(&world, "bob").center.x,
        0.2 * (-4.0 * decay).exp() * (cosine + decay / frequency * sine),
        1e-3,
    );
}

#[test]
fn a_soft_body_on_a_spring_has_the_same_period_and_hangs_as_low() {
    for interior in ["solid", "hollow"] {
        let body = format!("[body.bob]\nsize = 0.3\ncage = 162\ninterior = '{interior}'\nstiffness = 4\n");
        let mut world =
            world(&(body + &joint("s", "spring", &["bob"], [0.0, 0.15, 0.0], "to = [0, 1.5, 0]\nstiffness = 30")));
        let found = period(&mut world, 6.0, |world| measure(world, "bob").center.y + G / 30.0);
        assert_near(found, TAU / 30f32.sqrt(), 0.01);
    }
}

#[test]
fn a_very_stiff_spring_gets_the_substeps_that_it_needs() {
    let mut world = mass_on_a_spring("", "");
    set(&mut world, "joint.spring.stiffness", "2e6");
    watch(&mut world, 0.5, |world| assert!(measure(world, "bob").center.x.abs() < 0.2001));
}
