//! Bodies against each other and against themselves.

use squishbox::glam::{DVec3, Vec3};
use squishbox::{Scene, World};

use crate::support::*;

/// The deepest that any vertex lies inside another closed body, as a fraction of the smaller one's size.
fn worst_overlap(world: &World) -> f32 {
    let bodies: Vec<_> = world
        .bodies()
        .map(|body| (body.vertices(), triangles(world, body.name()), corners(world, body.name())))
        .collect();
    let mut worst = 0.0f32;
    for (a, (points, _, (own_low, own_high))) in bodies.iter().enumerate() {
        for (_, (_, surface, (low, high))) in bodies.iter().enumerate().filter(|other| other.0 != a) {
            // The shortest side, which understates the size however a body is turned.
            let size = (high - low).min_element().min((own_high - own_low).min_element());
            for point in points.iter().filter(|point| point.cmpgt(*low).all() && point.cmplt(*high).all()) {
                worst = worst.max(depth_inside(*point, surface) / size);
            }
        }
    }
    worst
}

fn three_cubes(cage: &str, askew: f32) -> World {
    // A crooked stack of the default rubber sways until it falls.
    let stiffness = 1.0 + 9.0 * askew;
    let cube = |level: i32| {
        let (shift, turn, height) =
            (0.08 * askew * level as f32, 25.0 * askew * level as f32, 0.52 + 1.05 * level as f32);
        format!(
            "\n[body.c{level}]\nshape = 'cube'\ncage = {cage}\nstiffness = {stiffness}\nposition = [{shift}, {height}, 0]\nrotation = [0, {turn}, 0]"
        )
    };
    world(&format!("{}{FLOOR}", (0..3).map(cube).collect::<String>()))
}

#[test]
fn three_cubes_stack_and_sleep() {
    for cage in ["'auto'", "98", "'exact'"] {
        for askew in [0.0, 1.0] {
            let mut world = three_cubes(cage, askew);
            run(&mut world, 10.0);
            for (body, level) in world.bodies().zip([0.0, 1.0, 2.0]) {
                let center = body.measure().center;
                let at = format!("cage {cage}, askew {askew}, level {level}: {:?}", body.measure());
                assert!(center.distance(Vec3::new(0.08 * askew * level, 0.5 + level, 0.0)) < 0.06, "{at}");
                assert!(body.is_asleep(), "{at}");
            }
        }
    }
}

#[test]
fn a_stack_kept_awake_does_not_creep() {
    let mut world = three_cubes("98", 1.0);
    run(&mut world, 10.0);
    set(&mut world, "world.sleep", "false");
    set(&mut world, "world.settle", "false");
    // Means over some seconds, because a trace of sway is left.
    let mut mean_place = |seconds: f64| {
        let mut places = Vec::new();
        watch(&mut world, seconds, |world| places.push(measure(world, "c2").center.as_dvec3()));
        places.iter().sum::<DVec3>() / places.len() as f64
    };
    let [early, _, late] = [5.0, 20.0, 5.0].map(&mut mean_place);
    assert!(early.distance(late) < 1e-4, "{}", early.distance(late));
}

#[test]
fn a_collision_conserves_momentum_and_angular_momentum_and_adds_no_energy() {
    for (heavy, speed) in [(1.0, 3.0), (5.0, 3.0), (100.0, 2.0), (1.0, 15.0)] {
        let mut world = world(&format!(
            "{WEIGHTLESS}[body.a]\ncage = 252\nmass = {heavy}\nposition = [-1, 0.3, 0]\nvelocity = [{speed}, 0, 0]\n\
             [body.b]\nshape = 'cube'\ncage = 152\nposition = [1, 0, 0.2]\nrotation = [10, 30, 20]\nvelocity = [-{speed}, 0, 0]"
        ));
        let totals = |world: &World| {
            [("a", heavy), ("b", 1.0)].iter().fold((Vec3::ZERO, Vec3::ZERO, 0.0), |sum, &(name, mass)| {
                let body = measure(world, name);
                let momentum = mass * body.velocity;
                (
                    sum.0 + momentum,
                    sum.1 + body.angular_momentum + body.center.cross(momentum),
                    sum.2 + body.kinetic_energy,
                )
            })
        };
        let before = totals(&world);
        run(&mut world, 1.5);
        let after = totals(&world);
        println!("{heavy} kg at {speed} m/s: {before:?} {after:?}");
        assert!(measure(&world, "b").velocity.x > -0.5 * speed, "they must meet");
        assert!(after.0.distance(before.0) < 1e-4 * speed * heavy);
        assert!(after.1.distance(before.1) < 0.03 * before.1.length());
        assert!(after.2 < before.2);
    }
}

#[test]
fn bodies_that_meet_at_thirty_metres_a_second_part_again() {
    for material in ["rubber", "foam", "jelly"] {
        let ball = |name: &str, x: f32| {
            format!(
                "[body.{name}]\ncage = 252\nmaterial = '{material}'\nposition = [{x}, 0, 0]\nvelocity = [{}, 0, 0]\n",
                -15.0 * x.signum()
            )
        };
        let mut world = world(&format!("{WEIGHTLESS}{}{}", ball("a", -1.6), ball("b", 1.6)));
        watch(&mut world, 3.0, |world| {
            assert!(measure(world, "a").center.x < measure(world, "b").center.x, "{material}")
        });
        assert!(
            worst_overlap(&world) < 0.02 && measure(&world, "a").shape_error < 0.05,
            "{material}: {:?}",
            measure(&world, "a")
        );
    }
}

#[test]
fn friction_acts_between_bodies() {
    let slid = |friction: f32| {
        let mut world = world(&format!(
            "[body.slab]\nshape = 'cube'\nsize = [4, 0.4, 1.5]\ncage = 400\nmass = 20\nposition = [0, 0.2, 0]\nfriction = {friction}\n\
             [body.puck]\nshape = 'cube'\nsize = [0.6, 0.2, 0.6]\ncage = 60\nposition = [-1.4, 0.505, 0]\nvelocity = [2, 0, 0]\nfriction = {friction}{FLOOR}"
        ));
        run(&mut world, 2.0);
        measure(&world, "puck").center.x + 1.4
    };
    for friction in [0.15, 0.5] {
        let (found, expected) = (slid(friction), 2.0 * 2.0 / (2.0 * friction * 9.81));
        assert!((found / expected - 1.0).abs() < 0.15, "friction {friction}: {found} for {expected} m");
    }
}

#[test]
fn a_sleeper_wakes_when_hit_and_when_a_setting_changes() {
    let cube = "[body.cube]\nshape = 'cube'\ncage = 98\nmaterial = 'foam'\nposition = [0, 0.5, 0]";
    let mut world = world(&format!(
        "{cube}\n[body.ball]\ncage = 92\nposition = [-20, 0.5, 0]\nvelocity = [6, 0, 0]\nfriction = 0{FLOOR}"
    ));
    run(&mut world, 2.5);
    assert!(world.body("cube").unwrap().is_asleep());
    run(&mut world, 6.5);
    assert!(measure(&world, "cube").center.x > 0.2 && world.body("cube").unwrap().is_asleep());
    set(&mut world, "world.gravity", "[0, 2, 0]");
    run(&mut world, 1.0);
    assert!(measure(&world, "cube").center.y > 1.4);
}

#[test]
fn no_particle_of_the_pile_rests_deep_in_another_body() {
    let mut world = build(&Scene::open("pile").unwrap());
    assert_eq!(world.bodies().len(), 100);
    assert!(world.bodies().map(|body| body.particles()).sum::<usize>() >= 15_000);
    run(&mut world, 8.0);
    let worst = worst_overlap(&world);
    println!("deepest overlap {worst}");
    assert!(worst < 0.02, "{worst}");
    for body in world.bodies().map(|body| body.measure()) {
        assert!(
            body.center.x.abs() < 3.4 && body.center.z.abs() < 4.2 && body.center.y > 0.0,
            "out of the bin: {body:?}"
        );
    }
}

#[test]
fn bodies_that_start_overlapping_come_apart() {
    for (apart, setting) in
        [0.95, 0.8, 0.6, 0.4, 0.0].into_iter().flat_map(|apart| [(apart, WEIGHTLESS), (apart, FLOOR)])
    {
        let mut world = world(&format!(
            "{setting}[body.a]\ncage = 162\nposition = [0, 0.5, 0]\n[body.b]\nshape = 'cube'\ncage = 152\nposition = [{apart}, 0.5, 0]"
        ));
        run(&mut world, 3.0);
        assert!(worst_overlap(&world) < 0.02, "{apart} m apart: {}", worst_overlap(&world));
        assert!(world.bodies().all(|body| body.measure().kinetic_energy < 5.0), "{apart} m apart");
    }
}

#[test]
fn a_pinned_sheet_catches_a_ball() {
    let mut world = build(&Scene::open("cloth").unwrap());
    let pinned = vertices(&world, "sheet")[0];
    watch(&mut world, 6.0, |world| assert!(corners(world, "ball").0.y > corners(world, "sheet").0.y - 0.02));
    assert!(corners(&world, "sheet").0.y > 0.2 && measure(&world, "ball").center.y < 1.5);
    assert_eq!(vertices(&world, "sheet")[0], pinned);
}

#[test]
fn with_self_collision_a_falling_sheet_does_not_pass_through_itself() {
    // Counts the edges that pierce a triangle with which they share no corner.
    let piercings = |self_collision: bool| {
        let sheet = format!(
            "shape = 'cloth'\ncage = 289\nposition = [0, 0.7, 0]\nrotation = [86, 0, 10]\nself_collision = {self_collision}"
        );
        let mut world = world(&format!("[body.sheet]\n{sheet}{FLOOR}"));
        run(&mut world, 2.5);
        let faces = triangles(&world, "sheet");
        let pierces = |from: Vec3, to: Vec3, &[a, b, c]: &[Vec3; 3]| {
            let side = |p: Vec3, q: Vec3, r: Vec3, s: Vec3| (q - p).cross(r - p).dot(s - p) > 0.0;
            let around = [side(from, to, a, b), side(from, to, b, c), side(from, to, c, a)];
            ![a, b, c].contains(&from)
                && ![a, b, c].contains(&to)
                && side(a, b, c, from) != side(a, b, c, to)
                && around == [around[0]; 3]
        };
        let edges = faces.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        edges.filter(|&(from, to)| faces.iter().any(|face| pierces(from, to, face))).count()
    };
    let (without, with) = (piercings(false), piercings(true));
    println!("{without} piercings without, {with} with");
    assert!(without > 50 && with == 0, "{without} without, {with} with");
}
