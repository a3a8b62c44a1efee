//! Rigid bodies with soft ones, sand and moving colliders.

use squishbox::glam::{DVec2, vec3};

use super::*;
use crate::contact::crossings::{run_uncrossed, watch_uncrossed};

#[test]
fn a_rigid_and_a_soft_body_that_collide_keep_their_momentum() {
    for (shape, soft) in [
        ("cube", "material = 'jelly'"),
        ("sphere", "interior = 'hollow'"),
        ("torus", "shape = 'cloth'\nrotation = [0, 0, 90]"),
    ] {
        let hard =
            rigid("hard", shape, "0.4", [-1.0, 0.1, 0.0], "mass = 2\nvelocity = [4, 0, 0]\nrotation = [10, 20, 30]");
        let mut world = world(&format!("{WEIGHTLESS}{hard}[body.soft]\nsize = 0.8\ncage = 200\n{soft}"));
        watch_uncrossed(&mut world, 1.0, |world| {
            let momentum = 2.0 * measure(world, "hard").velocity + measure(world, "soft").velocity;
            assert!(momentum.distance(8.0 * Vec3::X) < 8e-4, "{shape}: {momentum}");
        });
        assert!(measure(&world, "soft").velocity.x > 1.0, "{shape}");
    }
}

#[test]
fn a_rigid_body_rests_on_a_soft_one_and_the_reverse_at_any_ratio_of_masses() {
    for (masses @ [lower, upper], is_rigid_below) in
        [[1, 100], [100, 1]].into_iter().flat_map(|own| [(own, false), (own, true)])
    {
        let soft = "cage = 218\ncells = 64\nyoung_modulus = 2e5\nrestitution = 0.1";
        let [below, above] = if is_rigid_below { ["material = 'rigid'", soft] } else { [soft, "material = 'rigid'"] };
        let mut world = world(&format!(
            "[body.lower]\nshape = 'cube'\nsize = [0.6, 0.3, 0.6]\nposition = [0, 0.151, 0]\nmass = {lower}\n{below}\n\
             [body.upper]\nshape = 'cube'\nsize = 0.4\nposition = [0, 0.505, 0]\nmass = {upper}\n{above}{FLOOR}"
        ));
        run_uncrossed(&mut world, 5.0);
        let top = measure(&world, "upper");
        assert!(
            is_asleep(&world) && top.center.distance(vec3(0.0, 0.495, 0.0)) < 0.015,
            "{masses:?}, {is_rigid_below}: {top:?}"
        );
        assert_near(force_on(&world, "floor").y, -101.0 * G, 0.01);
    }
}

#[test]
fn a_heavy_brick_lands_on_a_rug_and_a_net_catches_a_ball() {
    let brick = rigid("brick", "cube", "[0.3, 0.1, 0.15]", [0.0, 0.8, 0.0], "mass = 8\nrotation = [20, 30, 10]");
    let mut world = world(&format!("{brick}[body.rug]\nshape = 'cloth'\ncage = 289\nposition = [0, 0.01, 0]{FLOOR}"));
    run_uncrossed(&mut world, 4.0);
    assert!(is_asleep(&world) && measure(&world, "brick").center.y < 0.09, "{:?}", measure(&world, "brick"));

    let net = "[body.net]\nshape = 'cloth'\ncage = 289\npins = [0, 16, 272, 288]\n";
    let mut world = crate::support::world(&(rigid("ball", "sphere", "0.3", [0.02, 0.6, 0.0], "mass = 2") + net));
    run_uncrossed(&mut world, 3.0);
    assert!((-0.3..0.15).contains(&measure(&world, "ball").center.y), "{:?}", measure(&world, "ball"));
}

#[test]
fn a_box_lies_still_on_three_rugs() {
    let rugs = "[world]\nsleep = false\nsettle = false\n[body.rug]\nshape = 'cloth'\ncage = 289\nmass = 0.3\n\
        position = [0, 0.014, 0]\ncopies = [1, 3, 1]\nspacing = [0, 0.01, 0]\n";
    let cube = rigid("box", "cube", "0.2", [0.01, 0.14, 0.02], "mass = 2\nrotation = [0, 20, 0]");
    let mut world = world(&format!("{rugs}{cube}{FLOOR}"));
    run_uncrossed(&mut world, 1.5);
    watch(&mut world, 1.0, |world| {
        let cube = measure(world, "box");
        assert!(cube.velocity.length() < 0.01 && cube.center.y < 0.12, "{cube:?} at {} s", world.time());
    });
}

#[test]
fn a_cushion_under_light_sheets_bears_a_heavy_box() {
    let cushion =
        "[body.cushion]\nshape = 'cube'\ncage = 56\nsize = [0.7, 0.2, 0.7]\nmass = 20\nposition = [0, 0.101, 0]\n";
    let cube = rigid("box", "cube", "0.3", [0.025, 0.6, 0.036], "mass = 30\nrotation = [18, 43, 40]");
    for layers in [1, 2] {
        let sheets = format!(
            "[body.sheet]\nshape = 'cloth'\ncage = 169\nmass = 0.1\nposition = [0, 0.23, 0]\n\
             copies = [1, {layers}, 1]\nspacing = [0, 0.02, 0]\n"
        );
        let mut world = world(&format!("{cushion}{sheets}{cube}{FLOOR}"));
        run_uncrossed(&mut world, 2.0);
        let [cushion, cube] = ["cushion", "box"].map(|name| measure(&world, name));
        assert!(cushion.volume > 0.97 * cushion.rest_volume && cube.center.y > 0.33, "{cushion:?} under {cube:?}");
    }
}

#[test]
fn concave_rigid_rings_hang_in_each_other() {
    let upper = rigid(
        "upper",
        "torus",
        "1",
        [0.0; 3],
        "rotation = [90, 0, 0]\ncage = 200\npin_region = [[-1, 0.3, -1], [1, 1, 1]]",
    );
    let mut world = world(
        &(upper + &rigid("lower", "torus", "1", [0.0, -0.36, 0.0], "rotation = [0, 0, 90]\ncage = 200\nmass = 20")),
    );
    run_uncrossed(&mut world, 3.0);
    assert!((measure(&world, "lower").center.y + 0.4).abs() < 0.03, "{:?}", measure(&world, "lower"));
}

#[test]
fn a_ball_sleeps_in_a_rigid_ring() {
    let text =
        rigid("ring", "torus", "1", [0.0, 0.152, 0.0], "") + &rigid("ball", "sphere", "0.6", [0.05, 0.7, 0.0], "");
    let mut world = world(&(text + FLOOR));
    run(&mut world, 5.0);
    // Its centre is 0.45 m from a circle of radius 0.35 m.
    assert!((measure(&world, "ball").center.y - 0.15 - 0.08f32.sqrt()).abs() < 0.015);
    assert!(is_asleep(&world));
}

#[test]
fn rigid_bodies_dent_sand_and_lose_none_of_it() {
    for shape in ["sphere", "cube"] {
        let mut world = world(&(rigid("a", shape, "0.4", [0.0, 1.2, 0.0], "density = 2500") + "[terrain]\nsize = 3"));
        let before = world.measure_sand().unwrap().volume;
        run(&mut world, 3.0);
        let (sand, bottom) = (world.measure_sand().unwrap(), corners(&world, "a").0.y);
        let under = world.terrain().unwrap().height(DVec2::ZERO).unwrap() as f32;
        assert!((-0.3..-0.01).contains(&bottom) && (under - bottom).abs() < 0.02, "{shape}: {bottom} over {under}");
        assert!((sand.volume + sand.airborne_volume - before).abs() < 1e-9 && is_asleep(&world), "{shape}");
    }
}

#[test]
fn rollers_convey_a_box_and_a_lift_carries_one() {
    let roller = |index: i32| {
        let x = 0.25 * index as f32;
        format!(
            "[collider.r{index}]\nshape = 'cylinder'\nsize = [0.2, 1, 0.2]\nposition = [{x}, 0, 0]\nrotation = [90, 0, 0]\nspin = [0, 0, -286.479]\n"
        )
    };
    let mut world = world(
        &(rigid("a", "cube", "[0.8, 0.1, 0.4]", [0.3, 0.151, 0.0], "") + &(0..9).map(roller).collect::<String>()),
    );
    run(&mut world, 2.0);
    assert!(measure(&world, "a").velocity.distance(0.5 * Vec3::X) < 0.005, "{:?}", measure(&world, "a"));

    let lift = "[collider.lift]\nshape = 'box'\n[[change]]\nat = 1\nduration = 3\nkey = 'collider.lift.position'\nvalue = [2, 1, 0]\n";
    let mut world = crate::support::world(&(rigid("a", "cube", "0.2", [0.0, 0.6004, 0.0], "") + lift));
    run(&mut world, 5.0);
    // The lift's velocity changes in steps, at each of which the box slips a little.
    assert!(measure(&world, "a").center.distance(vec3(2.0, 1.6004, 0.0)) < 3e-3, "{:?}", measure(&world, "a"));
}

#[test]
fn a_press_reports_the_modulus_times_the_area_and_the_strain() {
    let block = "[body.block]\nshape = 'cube'\nsize = 0.5\nposition = [0, 0.2501, 0]\nyoung_modulus = 1e5\npoisson_ratio = 0.3\ndensity = 500\nfriction = 0\n";
    let press = "[collider.press]\nshape = 'box'\nposition = [0, 1.0002, 0]\n\
                 [[change]]\nat = 0\nduration = 1\nkey = 'collider.press.position'\nvalue = [0, 0.9902, 0]\n";
    let mut world = world(&format!("{WEIGHTLESS}{block}{press}{FLOOR}"));
    run(&mut world, 3.0);
    assert_near(force_on(&world, "press").y, 1e5 * 0.25 * 0.02, 0.1);
    assert_near(force_on(&world, "floor").y, -force_on(&world, "press").y, 0.01);
}

#[test]
fn the_floor_reports_the_weight_of_soft_bodies_awake_and_asleep() {
    let text = format!(
        "[body.a]\nshape = 'cube'\nposition = [0, 0.501, 0]\nmass = 3\n[body.b]\nshape = 'cloth'\nposition = [2, 0.01, 0]{FLOOR}"
    );
    for sleep in [true, false] {
        let folder = folder_with(&[("a.toml", &text)]);
        let outcome = squishbox(
            folder.path(),
            &["run", "a.toml", "--seconds", "3", "--set", &format!("world.sleep={sleep}"), "--report", "-"],
        );
        let report: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
        assert_eq!(report["bodies"]["a"]["asleep"], sleep);
        assert_near(report["colliders"]["floor"]["force"][1].as_f64().unwrap() as f32, -4.0 * G, 0.01);
    }
}
