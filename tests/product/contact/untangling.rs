//! Bodies that are crossed from the start, or are left no room.

use super::crossings::*;
use crate::support::*;

#[test]
fn bodies_that_start_crossed_come_apart() {
    let sheet = "shape = 'cloth'\ncage = 121";
    for (a, b) in [
        ("cage = 162", "cage = 162"),
        ("cage = 162", "cage = 42\nsize = 0.3"),
        ("shape = 'cube'\ncage = 8", "shape = 'cube'\ncage = 8\nsize = [2, 0.2, 0.2]\nrotation = [0, 20, 0]"),
        ("shape = 'torus'\ncage = 200", "shape = 'torus'\ncage = 200\nrotation = [30, 0, 0]"),
        ("cage = 162\nsize = 0.6\nmaterial = 'balloon'", sheet),
        (sheet, sheet),
        (sheet, &format!("{sheet}\nrotation = [40, 10, 0]")),
    ] {
        for setting in [WEIGHTLESS, FLOOR] {
            let text =
                format!("{setting}[body.a]\n{a}\nposition = [0, 0.6, 0]\n[body.b]\n{b}\nposition = [0.05, 0.6, 0.02]");
            let mut world = world(&text);
            run(&mut world, 3.0);
            assert_eq!(crossings(&world), 0, "{text}");
            if !a.contains("cloth") {
                assert_eq!(depth_inside(vertices(&world, "b")[0], &triangles(&world, "a")), 0.0, "{text}");
            }
            assert!(world.bodies().all(|body| body.measure().kinetic_energy < 5.0), "{text}");
        }
    }
}

#[test]
fn bodies_that_a_press_leaves_no_room_never_cross_and_recover() {
    let change = |at: f32, speed: f32| {
        format!("[[change]]\nat = {at}\nkey = 'collider.press.velocity'\nvalue = [0, {speed}, 0]\n")
    };
    let mut world = world(&format!(
        "[body.a]\nshape = 'cube'\ncage = 56\nsize = 0.6\nmaterial = 'foam'\nposition = [0, 0.3, 0]\n\
         [body.sheet]\nshape = 'cloth'\ncage = 81\nposition = [0, 0.62, 0]\n\
         [body.b]\ncage = 42\nsize = 0.4\nmaterial = 'foam'\nposition = [0, 0.84, 0]\n\
         [collider.press]\nshape = 'box'\nsize = [8, 1, 8]\nposition = [0, 1.58, 0]\nvelocity = [0, -1, 0]\n{}{FLOOR}",
        change(1.1, 2.0)
    ));
    run_uncrossed(&mut world, 6.0);
    for body in ["a", "b"].map(|body| measure(&world, body)) {
        assert!(body.shape_error < 0.05 && body.center.y > 0.1, "{body:?}");
    }
}

/// A box that comes down to `lowest` m at 1 s, and is up again from 2 s on.
fn press(size: &str, lowest: f32) -> String {
    format!(
        "[collider.press]\nshape = 'box'\nsize = {size}\nposition = [0, 1.2, 0]\nswing = [0, {}, 0]\nswing_period = 4\n\
         [[change]]\nat = 2\nkey = 'collider.press.swing'\nvalue = [0, 0, 0]\n{FLOOR}",
        lowest - 1.0
    )
}

#[test]
fn a_press_that_goes_through_the_floor_does_not_burst_a_solid_under_a_sheet() {
    let mut world = world(&format!(
        "[body.ring]\nshape = 'torus'\nsize = 0.6\nposition = [0, 0.12, 0]\n\
         [body.sheet]\nshape = 'cloth'\nsize = 0.9\ncage = 225\nposition = [0, 0.8, 0]\n{}",
        press("[2, 0.4, 2]", -0.05)
    ));
    watch_uncrossed(&mut world, 3.5, |world| assert!(measure(world, "ring").center.length() < 0.5));
    let ring = measure(&world, "ring");
    assert!(ring.shape_error < 0.02 && ring.center.y > 0.07, "{ring:?}");
}

#[test]
fn a_blade_that_cuts_down_to_the_floor_leaves_the_body_there() {
    let cube = "[body.cube]\nshape = 'cube'\nmaterial = 'jelly'\nsize = 0.6\nposition = [0, 0.301, 0]\n";
    let mut world = world(&format!("{cube}{}", press("[0.03, 0.4, 2]", -0.05)));
    run(&mut world, 10.0);
    let cube = measure(&world, "cube");
    assert!(cube.shape_error < 0.03 && (0.25..0.31).contains(&cube.center.y), "{cube:?}");
}

#[test]
fn a_body_that_starts_across_a_thin_wall_leaves_it_by_the_nearer_side() {
    let slab = "v 0 0 -1\nv 0 0 1\nv 0 1 1\nv 0 1 -1\nf 1 2 3 4\n";
    for wall in ["shape = 'box'\nsize = [0.05, 1, 2]\nposition = [0, 0.5, 0]", "mesh = 'wall.obj'"] {
        for (x, interior) in [(0.2, "solid"), (-0.05, "solid"), (0.1, "hollow")] {
            let ball = format!("size = 0.6\ncage = 162\ninterior = '{interior}'\nposition = [{x}, 0.31, 0]");
            let text = format!("[body.ball]\n{ball}\n[collider.wall]\n{wall}{FLOOR}");
            let mut world = world_with(&text, &[("wall.obj", slab)]);
            watch(&mut world, 1.5, |world| assert!(measure(world, "ball").velocity.length() < 1.0, "{text}"));
            assert!(vertices(&world, "ball").iter().all(|point| point.x * x > 0.0), "{text}");
        }
    }
}

#[test]
fn a_body_that_starts_on_a_skewer_comes_off() {
    for (body, skewer) in
        [("size = 0.6\ncage = 162", "[0.04, 0.04, 2]"), ("shape = 'cloth'\ncage = 225", "[0.1, 4, 0.1]")]
    {
        let text = format!(
            "[body.b]\n{body}\nposition = [0, 1, 0]\n[collider.rod]\nshape = 'box'\nsize = {skewer}\nposition = [0, 1, 0]{FLOOR}"
        );
        for mut world in on_both(&text) {
            run(&mut world, 2.5);
            let center = measure(&world, "b").center;
            // The ball has only to fall. The sheet must also get away from the pole.
            assert!(center.y < 0.5 && (center.y > 0.2 || center.length() > 0.5), "{text}: {center}");
        }
    }
}

#[test]
fn a_cube_that_starts_sunk_over_a_narrow_pedestal_comes_to_stand_on_it() {
    for sunk in [0.0, 0.2] {
        // None of its eight particles is over the pedestal.
        let mut world = world(&format!(
            "[body.cube]\nshape = 'cube'\ncage = 8\nposition = [0, {}, 0]\n[collider.pedestal]\nshape = 'box'\nsize = 0.8",
            0.9 - sunk
        ));
        run(&mut world, 2.0);
        assert!((corners(&world, "cube").0.y - 0.4).abs() < 0.03, "{sunk}: {:?}", measure(&world, "cube"));
    }
}
