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
