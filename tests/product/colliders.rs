//! Bodies against planes, boxes, spheres and meshes.

use squishbox::World;
use squishbox::glam::Vec3;

use crate::support::*;

/// A square of 40 m at y = 0, cut into four triangles about a point near the middle.
const SQUARE: &str =
    "v -20 0 -20\nv 20 0 -20\nv 20 0 20\nv -20 0 20\nv 0.1 0 0.2\nf 1 5 2\nf 2 5 3\nf 3 5 4\nf 4 5 1\n";
/// One level ground, as three kinds of collider.
const GROUNDS: [&str; 3] =
    ["shape = 'plane'", "shape = 'box'\nsize = [40, 1, 40]\nposition = [0, -0.5, 0]", "mesh = 'square.obj'"];

fn on_ground(ground: &str, text: &str) -> World {
    world_with(&format!("{text}\n[collider.ground]\n{ground}"), &[("square.obj", SQUARE)])
}

/// A flat block under gravity tilted by `degrees`: how far it goes in the two seconds after the
/// first, and its acceleration then.
fn slide(ground: &str, friction: f32, degrees: f32) -> (f32, f32) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let gravity = 9.81 * Vec3::new(0.6 * sin, -cos, 0.8 * sin);
    let block = format!(
        "shape = 'cube'\ncage = 98\nsize = [1, 0.3, 1]\nposition = [0, 0.15, 0]\nfriction = {friction}\nshape_decay = 0.03"
    );
    let mut world =
        on_ground(ground, &format!("{SLEEPLESS}settle = false\ngravity = {gravity}\n[body.block]\n{block}"));
    run(&mut world, 1.0);
    let start = measure(&world, "block");
    run(&mut world, 2.0);
    let end = measure(&world, "block");
    (end.center.distance(start.center), end.velocity.distance(start.velocity) / 2.0)
}

#[test]
fn a_block_holds_below_its_friction_angle_and_slides_above_it_as_coulomb_says() {
    for ground in GROUNDS {
        for friction in [0.2f32, 0.5, 0.9] {
            let limit = friction.atan().to_degrees();
            let (crept, _) = slide(ground, friction, limit - 1.5);
            assert!(crept < 1e-4, "{ground}, friction {friction}: crept {crept} m");
            for degrees in [limit + 1.5, limit + 8.0] {
                let (sin, cos) = degrees.to_radians().sin_cos();
                let (found, expected) = (slide(ground, friction, degrees).1, 9.81 * (sin - friction * cos));
                assert!(
                    (found / expected - 1.0).abs() < 0.05,
                    "{ground}, friction {friction}, {degrees}°: {found} for {expected} m/s²"
                );
            }
        }
    }
}

#[test]
fn a_block_holds_on_a_turned_collider_too() {
    let moved = |degrees: f32| {
        let lift = 0.15 / degrees.to_radians().cos();
        let block = format!(
            "shape = 'cube'\ncage = 98\nsize = [1, 0.3, 1]\nposition = [0, {lift}, 0]\nrotation = [0, 0, {degrees}]"
        );
        let mut world = on_ground(
            &format!("rotation = [0, 0, {degrees}]"),
            &format!("{SLEEPLESS}settle = false\n[body.block]\n{block}"),
        );
        run(&mut world, 1.5);
        let start = measure(&world, "block").center;
        run(&mut world, 2.0);
        measure(&world, "block").center - start
    };
    assert!(moved(24.0).length() < 1e-4, "{}", moved(24.0));
    assert!(moved(29.0).x < -1.0);
}

#[test]
fn resting_bodies_neither_jitter_nor_creep() {
    for ground in GROUNDS {
        // Bodies whose own damping is enough have no help from `settle`.
        for (body, settle) in [
            ("shape = 'cube'\ncage = 98\ninterior = 'hollow'", false),
            ("shape = 'cube'\ncage = 98\nrestitution = 0.3", false),
            ("shape = 'cylinder'\ncage = 200\nmaterial = 'foam'", false),
            ("shape = 'torus'\ncage = 200\nmaterial = 'jelly'", true),
        ] {
            let mut world = on_ground(
                ground,
                &format!(
                    "{SLEEPLESS}settle = {settle}\n[body.b]\nposition = [0, 0.6, 0]\nrotation = [4, 20, 0]\n{body}"
                ),
            );
            run(&mut world, 10.0);
            let settled = vertices(&world, "b");
            watch(&mut world, 5.0, |world| {
                let (moved, energy) =
                    (largest_distance(&settled, &vertices(world, "b")), measure(world, "b").kinetic_energy);
                assert!(moved < 2e-5 && energy < 1e-8, "{body} on {ground}: moved {moved} m, with {energy} J");
            });
            assert!(corners(&world, "b").0.y.abs() < 1e-3);
        }
    }
}

#[test]
fn a_body_that_lands_flat_on_all_its_particles_rebounds_by_its_restitution() {
    for ground in GROUNDS {
        for restitution in [0.0, 0.3, 0.8] {
            let sheet = format!(
                "shape = 'cloth'\ncage = 25\nposition = [0, 0.2, 0]\nvelocity = [0, -4, 0]\nrestitution = {restitution}"
            );
            let mut world = on_ground(ground, &format!("{WEIGHTLESS}[body.sheet]\n{sheet}"));
            run(&mut world, 0.3);
            let found = measure(&world, "sheet").velocity.y / 4.0;
            assert!((found - restitution).abs() < 1e-3, "{ground}: {found} for {restitution}");
        }
    }
}

#[test]
fn a_ball_bounces_higher_with_more_restitution_and_never_gains_energy() {
    let rebounds = [0.0, 0.25, 0.5, 0.75, 1.0].map(|restitution| {
        let ball = format!("cage = 362\nposition = [0, 0.7, 0]\nvelocity = [0, -4, 0]\nrestitution = {restitution}");
        let mut world = world(&format!("{WEIGHTLESS}[body.ball]\n{ball}{FLOOR}"));
        run(&mut world, 0.5);
        measure(&world, "ball").velocity.y / 4.0
    });
    println!("{rebounds:?}");
    assert!(rebounds.is_sorted() && rebounds[4] > rebounds[0] + 0.1 && rebounds[4] <= 1.0, "{rebounds:?}");
}

#[test]
fn a_ball_at_thirty_metres_a_second_passes_neither_a_thin_plate_nor_one_triangle() {
    let triangle = "v -30 0 -20\nv 30 0 -20\nv 0 0 40\nf 1 2 3\n";
    for wall in ["shape = 'box'\nsize = [40, 0.05, 40]", "mesh = 'one.obj'"] {
        for (material, size, side) in [
            ("rubber", 1.0, 1.0),
            ("jelly", 1.0, -1.0),
            ("rubber", 0.1, -1.0),
            ("foam", 0.3, 1.0),
            ("balloon", 0.5, 1.0),
        ] {
            let ball = format!(
                "cage = 162\nmaterial = '{material}'\nsize = {size}\nposition = [0, {}, 0]\nvelocity = [2, {}, 1]",
                1.9 * side,
                -30.0 * side
            );
            let mut world = world_with(
                &format!("{WEIGHTLESS}[body.ball]\n{ball}\n[collider.wall]\n{wall}"),
                &[("one.obj", triangle)],
            );
            watch(&mut world, 0.5, |world| {
                assert!(
                    vertices(world, "ball").iter().all(|at| at.y * side > 0.0),
                    "{size} m of {material} through {wall}"
                );
            });
        }
    }
}

#[test]
fn a_fast_collider_does_not_pass_through_a_sleeping_body() {
    let bat = "shape = 'box'\nsize = [0.05, 8, 8]\nposition = [-60, 3, 0]\nvelocity = [20, 0, 0]";
    let mut world = world(&format!(
        "[body.b]\nshape = 'cube'\ncage = 98\nmaterial = 'foam'\nposition = [0, 0.5, 0]\n[collider.bat]\n{bat}{FLOOR}"
    ));
    run(&mut world, 2.5);
    assert!(world.body("b").unwrap().is_asleep());
    watch(&mut world, 1.0, |world| assert!(corners(world, "b").0.x > -60.0 + 20.0 * world.time() as f32));
}

#[test]
fn a_cube_laid_across_a_thin_rail_is_held_by_it() {
    // No particle is above a rail: only the cube's edges can bear on them.
    let blade = "v -0.01 0 -2\nv 0.01 0 -2\nv 0 1 -2\nv -0.01 0 2\nv 0.01 0 2\nv 0 1 2\nf 1 4 6 3\nf 2 3 6 5\nf 1 2 5 4\nf 1 3 2\nf 4 5 6\n";
    for rail in ["shape = 'box'\nsize = [0.02, 1, 4]\nposition = [0, 0.5, 0]", "mesh = 'blade.obj'"] {
        for cage in [8, 56, 152] {
            // Two upright planes keep it from tipping off.
            let guides = "[collider.left]\nposition = [-0.52, 0, 0]\nrotation = [0, 0, -90]\nfriction = 0\n\
                          [collider.right]\nposition = [0.52, 0, 0]\nrotation = [0, 0, 90]\nfriction = 0";
            let text = format!(
                "[body.b]\nshape = 'cube'\ncage = {cage}\nposition = [0, 1.7, 0]\n[collider.rail]\n{rail}\n{guides}{FLOOR}"
            );
            let mut world = world_with(&text, &[("blade.obj", blade)]);
            run(&mut world, 4.0);
            let height = measure(&world, "b").center.y;
            assert!((1.45..1.51).contains(&height), "cage {cage} on {rail}: {height}");
        }
    }
}

#[test]
fn a_coarse_cube_is_held_by_small_spheres_and_spikes_under_its_faces() {
    let spike = "v -0.02 0 -0.02\nv 0.02 0 -0.02\nv 0 0 0.02\nv 0 0.05 0\nf 1 4 2\nf 2 4 3\nf 3 4 1\nf 1 2 3\n";
    for prop in ["shape = 'sphere'", "mesh = 'spike.obj'"] {
        let props = [(-0.3, -0.2), (0.3, -0.1), (-0.05, 0.3)].iter().enumerate();
        let props: String = props
            .map(|(i, (x, z))| format!("\n[collider.p{i}]\n{prop}\nsize = 0.05\nposition = [{x}, 0.975, {z}]"))
            .collect();
        let mut world = world_with(
            &format!("[body.b]\nshape = 'cube'\ncage = 8\nstiffness = 10\nposition = [0, 1.6, 0]{props}{FLOOR}"),
            &[("spike.obj", spike)],
        );
        run(&mut world, 4.0);
        assert!((measure(&world, "b").center.y - 1.5).abs() < 0.02, "{prop}: {:?}", measure(&world, "b"));
    }
}

#[test]
fn a_frictionless_block_slides_over_seams_without_catching() {
    let tiles: String = (0..6)
        .map(|i| {
            format!("\n[collider.t{i}]\nshape = 'box'\nsize = [1.5, 1, 4]\nposition = [{}, -0.5, 0]", 1.5 * i as f32)
        })
        .collect();
    let block = "[body.b]\nshape = 'cube'\ninterior = 'hollow'\ncage = 56\nsize = 0.8\nposition = [-0.3, 0.4, 0.1]\nvelocity = [3, 0, 0]\nfriction = 0";
    for mut world in [world(&format!("{block}{tiles}")), on_ground(GROUNDS[2], block)] {
        run(&mut world, 2.0);
        assert!((measure(&world, "b").velocity.x - 3.0).abs() < 0.03, "{:?}", measure(&world, "b"));
    }
}

#[test]
fn a_body_comes_to_rest_in_a_narrow_groove_between_different_colliders() {
    let left = "rotation = [0, 0, -70]";
    let right = "mesh = 'square.obj'\nposition = [0, 0, 0]\nrotation = [0, 0, 70]";
    let mut world = on_ground(
        right,
        &format!("[body.b]\ncage = 162\nmaterial = 'foam'\nposition = [0.1, 3, 0]\n[collider.left]\n{left}"),
    );
    watch(&mut world, 6.0, |world| {
        assert!(vertices(world, "b").iter().all(|at| at.y > at.x.abs() * 70f32.to_radians().tan()));
    });
    assert!(world.body("b").unwrap().is_asleep());
}

#[test]
fn a_moving_collider_carries_a_body_by_friction() {
    let carried = |motion: &str| {
        let block = "[body.b]\nshape = 'cube'\ncage = 56\nsize = 0.4\nmaterial = 'foam'\nposition = [1, 0.2, 0]";
        let mut world = on_ground(&format!("{}\n{motion}", GROUNDS[1]), block);
        run(&mut world, 3.0);
        measure(&world, "b")
    };
    assert!(carried("velocity = [0.5, 0.2, 0]").velocity.distance(Vec3::new(0.5, 0.2, 0.0)) < 1e-3);
    let turned = carried("spin = [0, 30, 0]");
    assert!(turned.velocity.distance(Vec3::Y.cross(turned.center) * 30f32.to_radians()) < 5e-3, "{turned:?}");
    assert!(turned.center.distance(Vec3::new(0.0, 0.2, -1.0)) < 0.05, "{turned:?}");
    assert!((carried("swing = [0, 0.5, 0]\nswing_period = 4").center.y - (0.2 - 0.5)).abs() < 0.02);
}

#[test]
fn a_body_that_starts_inside_the_floor_is_eased_out_with_a_warning() {
    let mut world = world(&format!("[body.b]\ncage = 162{FLOOR}"));
    assert!(world.warnings()[0].contains("inside collider `floor`"));
    watch(&mut world, 3.0, |world| assert!(measure(world, "b").center.y < 0.7));
    assert!(corners(&world, "b").0.y > -1e-3 && measure(&world, "b").shape_error < 0.02);
}
