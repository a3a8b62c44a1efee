//! Ropes against theory.

use super::*;
use crate::contact::crossings::{run_uncrossed, self_crossings};

#[test]
fn a_rope_hangs_as_a_catenary() {
    let rope = "[body.rope]\nshape = 'rope'\npath = [[-0.5, 0, 0], [0, -0.33166, 0], [0.5, 0, 0]]\n";
    let probe = "[probe.middle]\nbody = 'rope'\nposition = [0, -0.33166, 0]\n";
    let joints =
        joint("a", "ball", &["rope"], [-0.5, 0.0, 0.0], "") + &joint("b", "ball", &["rope"], [0.5, 0.0, 0.0], "");
    for ends in [&joints[..], "pins = [0, 329]\n"] {
        let mut world = world(&format!("{rope}{ends}{probe}"));
        run(&mut world, 8.0);
        assert_near(world.probe("middle").unwrap().position.y, -0.2923, 0.005);
        assert!(is_asleep(&world));
        // The tension at the lowest point is the weight of a = 0.4695 m of it.
        if let Some(joint) = world.joint("b") {
            assert_near(joint.force().x, G / 1.2 * 0.4695, 0.005);
        }
    }
}

/// The length of a rope after it has borne a hundred times its own mass for 2 s.
fn loaded_length(path: &str, length: f32) -> f32 {
    let text = format!("[body.rope]\nshape = 'rope'\npath = {path}\nmass = 0.2\n")
        + &rigid("load", "sphere", "0.2", [0.0, -1.1, 0.0], "mass = 20")
        + &joint("top", "ball", &["rope"], [0.0; 3], "")
        + &joint("bottom", "ball", &["load", "rope"], [0.0, -1.0, 0.0], "");
    let mut world = world(&text);
    let start = energy(&world);
    watch(&mut world, 2.0, |world| {
        assert!(measure(world, "load").center.length() < 1.05 * length + 0.1 && energy(world) < start + 0.5)
    });
    world.joint("bottom").unwrap().ends()[0].length()
}

#[test]
fn a_rope_bears_a_heavy_load_and_stops_its_fall() {
    assert_near(loaded_length("[[0, 0, 0], [0, -1, 0]]", 1.0), 1.0, 0.002);
    assert_near(loaded_length("[[0, 0, 0], [0.5, -0.5, 0], [0, -1, 0]]", 2f32.sqrt()), 2f32.sqrt(), 0.002);
}

#[test]
fn a_rope_over_a_post_holds_or_slips_as_the_capstan_equation_says() {
    // exp(μπ) is 2.57.
    for (heavy, holds) in [(3.3, true), (5.0, false)] {
        let mut scene = Scene::open("ropes").unwrap();
        for (key, value) in [("body.line.friction", 0.3), ("body.line.mass", 0.05), ("body.heavy.mass", heavy)] {
            scene.set(key, &value.to_string()).unwrap();
        }
        let mut world = build(&scene);
        // A rope that holds has stopped its loads by then.
        run(&mut world, if holds { 0.7 } else { 0.4 });
        let before = measure(&world, "heavy").center.y;
        run(&mut world, 0.3);
        let fall = before - measure(&world, "heavy").center.y;
        assert!(if holds { fall.abs() < 0.003 } else { fall > 0.1 }, "{heavy} kg falls by {fall} m");
    }
}

/// Loads of 1 and 1.5 kg on a rope of 20 mm, whose `path` goes over a smooth post of 0.1 m radius at this distance from its axis.
fn atwood_machine(radius: f32) -> World {
    let arc =
        (0..=12).map(|index| (index as f32 * 15.0).to_radians()).map(|at| [radius * at.cos(), radius * at.sin(), 0.0]);
    let path: Vec<_> = [[radius, -1.0, 0.0]].into_iter().chain(arc).chain([[-radius, -1.0, 0.0]]).collect();
    let text = format!("[body.rope]\nshape = 'rope'\npath = {path:?}\nthickness = 0.02\nmass = 0.05\nfriction = 0\n")
        + "[collider.post]\nshape = 'cylinder'\nsize = [0.2, 0.6, 0.2]\nrotation = [90, 0, 0]\n"
        + &rigid("light", "sphere", "0.1", [-radius, -1.05, 0.0], "mass = 1")
        + &rigid("heavy", "sphere", "0.1", [radius, -1.05, 0.0], "mass = 1.5")
        + &joint("light", "ball", &["light", "rope"], [-radius, -1.0, 0.0], "")
        + &joint("heavy", "ball", &["heavy", "rope"], [radius, -1.0, 0.0], "");
    world(&text)
}

#[test]
fn an_atwood_machine_gains_speed_as_theory_says_even_if_its_rope_starts_a_little_way_in_the_post() {
    for radius in [0.112, 0.106] {
        let mut world = atwood_machine(radius);
        run(&mut world, 0.05);
        let mut again = resumed(&mut world);
        for world in [&mut world, &mut again] {
            run(world, 0.65);
        }
        assert_eq!(again.state_hash(), world.state_hash());
        let closing = measure(&world, "light").velocity.y - measure(&world, "heavy").velocity.y;
        assert_near(0.5 * closing, 0.7 * G * 0.5 / 2.55, 0.04);
    }
}

#[test]
fn a_drum_winds_up_a_rope_and_friction_relieves_its_anchor() {
    let text = "[body.rope]\nshape = 'rope'\npath = [[0.112, 0, 0], [0.112, -1.2, 0.05]]\nmass = 0.1\n".to_owned()
        + &rigid("drum", "cylinder", "[0.2, 0.4, 0.2]", [0.0; 3], "rotation = [90, 0, 0]\nmass = 2")
        + &rigid("load", "cube", "0.1", [0.112, -1.25, 0.05], "mass = 5")
        + &joint("axle", "hinge", &["drum"], [0.0; 3], "speed = 180\nstrength = 20")
        + &joint("anchor", "ball", &["rope", "drum"], [0.112, 0.0, 0.0], "collide = true")
        + &joint("hook", "ball", &["rope", "load"], [0.112, -1.2, 0.05], "");
    let mut world = world(&text);
    run(&mut world, 1.3);
    let mut torque = 0.0;
    watch(&mut world, 0.5, |world| torque += world.joint("axle").unwrap().torque().z / 30.0);
    assert_near(torque, 5.06 * G * 0.11, 0.05);
    assert_near(measure(&world, "load").center.y + 1.25, coordinate(&world, "axle").to_radians() * 0.11, 0.03);
    assert!(world.joint("anchor").unwrap().force().length() < 5.0 * G, "{}", world.joint("anchor").unwrap().force());
}

#[test]
fn a_rope_falls_in_a_heap_without_passing_through_itself_or_another() {
    for lean in [0.03, 0.031] {
        let text = format!(
            "[body.a]\nshape = 'rope'\npath = [[0, 0.05, 0], [{lean}, 0.6, 0.02], [0, 1.2, 0]]\nthickness = 0.03\n\
             [body.b]\nshape = 'rope'\npath = [[-0.5, 0.016, 0.05], [0.5, 0.016, 0.05]]\nthickness = 0.03\n{FLOOR}"
        );
        let mut world = world(&text);
        run_uncrossed(&mut world, 8.0);
        let (low, high) = corners(&world, "a");
        assert!(self_crossings(&world) == 0 && low.y > -1e-3 && high.y < 0.15, "{lean}: {low} to {high}");
        assert!(is_asleep(&world), "{lean}: {:?}", measure(&world, "a"));
    }
}
