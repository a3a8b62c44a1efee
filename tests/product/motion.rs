//! Free bodies against theory, and the same answer from every code path.

use squishbox::glam::Vec3;
use squishbox::{Scene, Simd, World};

use crate::support::*;

const PATHS: [Simd; 3] = [Simd::Off, Simd::Avx2, Simd::Auto];

pub fn tetrahedron(world_keys: &str, simd: Simd) -> World {
    let mesh = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    let body = "mesh = 'four.obj'\ncage = 'exact'\npins = [2]\nperiod = 0.2\ndecay = 0.1\nhinge_period = 0.4\n\
                hinge_decay = 0.2\nvolume_period = 'off'\nshape_period = 'off'";
    let mut world = world_with(&format!("[world]\n{world_keys}\n[body.t]\n{body}"), &[("four.obj", mesh)]);
    world.set_simd(simd);
    world
}

/// How far a [`tetrahedron`] with 8 substeps is, after a second, from the positions computed in double precision.
pub fn error_after_a_swing(mut world: World) -> f32 {
    let expected = [
        [-0.494563, 0.270776, -0.494563],
        [0.361616, -0.223929, -0.635606],
        [0.0, 1.0, 0.0],
        [-0.635606, -0.223929, 0.361616],
    ];
    run(&mut world, 1.0);
    largest_distance(&vertices(&world, "t"), &expected.map(Vec3::from_array))
}

#[test]
fn a_pinned_tetrahedron_swings_to_the_positions_computed_in_double_precision() {
    for simd in PATHS {
        let error = error_after_a_swing(tetrahedron("substeps = 8", simd));
        println!("{simd:?}: {error:e} m");
        assert!(error < 1e-4, "{simd:?}: {error}");
    }
}

#[test]
fn halving_the_step_cuts_each_integrators_error_by_two_to_its_order() {
    for (integrator, order, coarse) in [("rk4", 4, 2), ("verlet", 2, 8), ("leapfrog", 2, 8), ("euler", 1, 256)] {
        for simd in PATHS {
            let after = |integrator: &str, substeps: u32| {
                let mut world = tetrahedron(
                    &format!("integrator = '{integrator}'\nsubsteps = {substeps}\ngravity = [0, -40, 0]"),
                    simd,
                );
                // Undamped, so that errors last, and since damping costs two of the methods an order.
                set(&mut world, "body.t.decay", "off");
                set(&mut world, "body.t.hinge_decay", "off");
                run(&mut world, 0.25);
                vertices(&world, "t")
            };
            let truth = after("rk4", 32);
            let [long, short] =
                [coarse, 2 * coarse].map(|substeps| largest_distance(&after(integrator, substeps), &truth));
            let (ratio, expected) = (long / short, 2f32.powi(order));
            println!("{integrator} {simd:?}: {long:e} / {short:e} = {ratio}");
            assert!((ratio / expected - 1.0).abs() < 0.2, "{integrator} {simd:?}: {long} / {short} = {ratio}");
        }
    }
}

#[test]
fn a_wobbling_body_keeps_its_momentum_and_angular_momentum() {
    for simd in PATHS {
        // It spins about no axis of symmetry, and fast enough to be thrown out of shape.
        let body = "shape = 'torus'\ncage = 200\nmaterial = 'jelly'\nvelocity = [1, -2, 0.5]\nspin = [400, 500, -200]";
        let mut world = world(&format!("{WEIGHTLESS}[body.ring]\n{body}"));
        world.set_simd(simd);
        let start = measure(&world, "ring");
        let mut most_bent = 0.0f32;
        watch(&mut world, 3.0, |world| most_bent = most_bent.max(measure(world, "ring").shape_error));
        let end = measure(&world, "ring");
        assert!(most_bent > 0.01, "{most_bent}");
        assert!(end.velocity.distance(start.velocity) < 1e-4 * start.velocity.length(), "{simd:?}: {end:?}");
        assert!(
            end.angular_momentum.distance(start.angular_momentum) < 1e-4 * start.angular_momentum.length(),
            "{simd:?}: {start:?} {end:?}"
        );
    }
}

#[test]
fn a_falling_spinning_body_is_not_damped() {
    for simd in PATHS {
        let damped = "decay = 0.03\nhinge_decay = 0.1\nshape_decay = 0.02";
        let mut world = world(&format!(
            "[body.ball]\ncage = 162\nposition = [0, 100, 0]\nvelocity = [3, 0, 0]\nspin = [0, 0, 180]\n{damped}"
        ));
        world.set_simd(simd);
        let (start, pole) = (measure(&world, "ball"), vertices(&world, "ball")[0]);
        run(&mut world, 4.0);
        let end = measure(&world, "ball");
        assert!(end.center.distance(Vec3::new(12.0, 100.0 - 0.5 * 9.81 * 16.0, 0.0)) < 2e-3, "{simd:?}: {end:?}");
        assert!(end.velocity.distance(Vec3::new(3.0, -9.81 * 4.0, 0.0)) < 2e-3, "{simd:?}: {end:?}");
        assert!((end.angular_momentum.z / start.angular_momentum.z - 1.0).abs() < 1e-3, "{simd:?}: {end:?}");
        // Two whole turns, less what the bulge from spinning takes.
        assert!((vertices(&world, "ball")[0] - end.center).distance(pole - start.center) < 0.02);
    }
}

#[test]
fn air_drag_brings_a_body_to_the_wind_plus_its_terminal_velocity() {
    let mut world = world("[world]\nair_drag = 2\nwind = [5, 0, -1]\n[body.ball]\ncage = 42");
    run(&mut world, 1.0);
    let terminal = Vec3::new(5.0, -9.81 / 2.0, -1.0);
    assert!(measure(&world, "ball").velocity.distance(terminal * (1.0 - (-2.0f32).exp())) < 1e-4);
}

#[test]
fn a_tilted_sheet_without_gravity_stays_still() {
    let mut world = world(&format!(
        "{WEIGHTLESS}sleep = false\n[body.sheet]\nshape = 'cloth'\nrotation = [31, 17, -48]\nposition = [3, 1, -2]"
    ));
    let start = vertices(&world, "sheet");
    run(&mut world, 3.0);
    assert!(largest_distance(&start, &vertices(&world, "sheet")) < 1e-5);
}

#[test]
fn a_weightless_body_at_rest_falls_asleep() {
    let mut world = world(&format!("{WEIGHTLESS}[body.ball]\nrotation = [10, 20, 30]"));
    run(&mut world, 2.0);
    assert!(world.body("ball").unwrap().is_asleep());
}

#[test]
fn a_slow_drift_is_not_put_to_sleep() {
    let mut world = world(&format!("{WEIGHTLESS}[body.ball]\ncage = 42\nvelocity = [0.001, 0, 0]"));
    run(&mut world, 5.0);
    assert!((measure(&world, "ball").center.x - 0.005).abs() < 2e-4);
}

#[test]
fn a_small_body_falls_alike_near_the_origin_and_five_kilometres_away() {
    let landed = |x: f32| {
        let mut world = world(&format!(
            "[body.bead]\nshape = 'cube'\nsize = 0.02\ncage = 98\nmaterial = 'foam'\nposition = [{x}, 0.03, {x}]{FLOOR}"
        ));
        run(&mut world, 1.0);
        measure(&world, "bead")
    };
    let (near, far) = (landed(0.0), landed(5000.0));
    assert!(
        (near.center.y - far.center.y).abs() < 1e-5 && (near.shape_error - far.shape_error).abs() < 1e-4,
        "{near:?} {far:?}"
    );
}

/// A body of several patches, a heap of small ones, and every kind of collider.
fn busy_scene() -> Scene {
    let text = format!(
        "[body.large]\ncage = 4002\nmaterial = 'jelly'\nposition = [3, 0.6, 0]\nvelocity = [0, -2, 0]\n\
         [body.small]\nshape = 'cube'\ncage = 56\nsize = 0.4\nposition = [0, 0.6, 0]\ncopies = [2, 3, 2]\ntumble = true\n\
         [collider.rail]\nshape = 'box'\nsize = [0.1, 0.2, 3]\n[collider.knob]\nshape = 'sphere'\nsize = 0.4\nposition = [0.7, 0, 0]{FLOOR}"
    );
    Scene::parse(&text, "busy.toml").unwrap()
}

#[test]
fn the_state_hash_is_the_same_for_one_two_and_eight_threads() {
    let scene = busy_scene();
    for (simd, seconds) in [(Simd::Auto, 1.0), (Simd::Off, 0.4)] {
        let hashes = [1, 2, 8].map(|threads| {
            in_pool(threads, || {
                let mut world = scene.build().unwrap();
                let at_start = world.state_hash();
                world.set_simd(simd);
                run(&mut world, seconds);
                assert_ne!(world.state_hash(), at_start);
                world.state_hash()
            })
        });
        assert_eq!(hashes, [hashes[0]; 3], "{simd:?}");
    }
}

#[test]
fn a_step_allocates_nothing() {
    // On one thread, where the counter sees all the work.
    in_pool(1, || {
        for simd in [Simd::Auto, Simd::Off] {
            // Solid, the small cubes slump so far over the rail that they outgrow the room for contacts.
            let mut scene = busy_scene();
            scene.set("body.small.interior", "hollow").unwrap();
            let mut world = scene.build().unwrap();
            world.set_simd(simd);
            let counted = allocation_counter::measure(|| (0..45).for_each(|_| world.step()));
            assert_eq!(counted.count_total, 0, "{simd:?}");
        }
    });
}
