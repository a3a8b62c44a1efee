//! Many solids in one scene.

use squishbox::glam::Vec3;
use squishbox::{Scene, World};

use crate::snapshots::compare_with_unbroken;
use crate::support::*;

const JELLY: &str = "material = 'jelly'\nsize = 0.5\ndensity = 1000\nyoung_modulus = 1.2e5";

fn particles(world: &World, body: &str) -> usize {
    world.body(body).unwrap().particles()
}

#[test]
fn solids_share_a_budget_of_particles_unless_their_keys_count_on_a_resolution() {
    let with_crowd = |count: u32, keys: &str| {
        let world = world(&format!(
            "[body.crowd]\n{JELLY}\ncopies = [{count}, 1, 1]\n[body.one]\nposition = [0, 5, 0]\n{keys}"
        ));
        [particles(&world, "crowd-1"), particles(&world, "one")]
    };
    assert_eq!(with_crowd(10, JELLY), [642, 642]);
    assert_eq!(with_crowd(29, "interior = 'solid'"), [252, 252]);
    assert_eq!(with_crowd(300, JELLY), [92, 92]);
    for keys in ["cage = 642", "cells = 100", "pins = [0]", "interior = 'hollow'"] {
        assert_eq!(with_crowd(100, &format!("{JELLY}\n{keys}")), [92, 642], "{keys}");
    }
    assert_eq!(with_crowd(100, "material = 'jelly'"), [92, 642]);
}

#[test]
fn a_snapshot_keeps_the_cages_of_a_crowd() {
    let text =
        format!("[body.b]\n{JELLY}\nposition = [0, 0.3, 0]\ncopies = [4, 3, 4]\nspacing = [0.52, 0.52, 0.52]{FLOOR}");
    compare_with_unbroken(Scene::parse(&text, "crowd.toml").unwrap(), 12, 2, build);
}

/// They are enough for four regions, and all fly at their middle.
#[test]
fn a_crowd_that_collides_keeps_its_momentum_and_crosses_nowhere_on_any_number_of_threads() {
    let body = |index: u32| {
        let at = Vec3::new((index % 4) as f32, (index / 4 % 4) as f32, (index / 16) as f32) - 1.5;
        let askew = 0.03 * Vec3::new((index % 3) as f32, (index % 5) as f32 / 2.0, (index % 7) as f32 / 3.0);
        format!("\n[body.b{index}]\n{JELLY}\nposition = {}\nvelocity = {}", 0.6 * at + askew, Vec3::X - 1.5 * at)
    };
    let text = format!("{WEIGHTLESS}{}", (0..64).map(body).collect::<String>());
    let hashes = [1, 2, 5].map(|threads| {
        in_pool(threads, || {
            let mut world = world(&text);
            watch(&mut world, 0.5, |world| assert_eq!(world.crossings(), 0));
            let mean = world.bodies().map(|body| body.measure().velocity).sum::<Vec3>() / 64.0;
            assert!(mean.distance(Vec3::X) < 1e-4, "{mean}");
            assert!(measure(&world, "b0").velocity.y < 0.5, "they must meet");
            world.state_hash()
        })
    });
    assert_eq!(hashes, [hashes[0]; 3]);
}
