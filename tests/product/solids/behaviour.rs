//! What solids do in scenes.

use std::fmt::Write;

use squishbox::glam::{Vec2, Vec3};
use squishbox::{Command, Scene, World};

use crate::support::*;

/// Drags a point of a body by `pull`, and returns how far each of the `watched` points has then moved.
fn moved_by_pulling<const N: usize>(mut world: World, point: Vec3, pull: Vec3, watched: [Vec3; N]) -> [f32; N] {
    let before = vertices(&world, "b");
    world.apply(&Command::grab("b", point)).unwrap();
    world.apply(&Command::drag("b", point + pull)).unwrap();
    run(&mut world, 2.0);
    let after = vertices(&world, "b");
    watched.map(|point| {
        let nearest =
            (0..before.len()).min_by(|&a, &b| before[a].distance(point).total_cmp(&before[b].distance(point)));
        nearest.map(|vertex| after[vertex].distance(before[vertex])).unwrap()
    })
}

#[test]
fn pulling_one_ear_does_not_drag_the_other() {
    let bunny = "mesh = 'built-in:bunny'\nsize = 1\nposition = [0, 0.5, 0]\npin_region = [[-1, -1, -1], [1, 0.62, 1]]";
    // The ears' roots are less than an automatic cell apart, and the crown between them yields a little.
    for (cells, most) in [("'auto'", 0.15), ("2000", 0.05)] {
        let world = world(&format!("{WEIGHTLESS}[body.b]\n{bunny}\ncells = {cells}"));
        let tip = |side: f32| {
            vertices(&world, "b").into_iter().filter(|at| at.x * side > 0.0).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap()
        };
        let tips = [1.0, -1.0].map(tip);
        let [pulled, other] = moved_by_pulling(world, tips[0], Vec3::new(0.15, -0.06, 0.0), tips);
        println!("{pulled} m and {other} m");
        assert!(pulled > 0.15 && other < most * pulled, "{pulled} m and {other} m");
    }
}

/// A ring of radius 0.4 in the xy plane, with a section of 0.1 m, cut by a gap of 4 mm where it crosses the x axis.
fn c_shape() -> String {
    const RINGS: usize = 48;
    let mut text = String::new();
    for ring in 0..RINGS {
        let outward = Vec2::from_angle(0.005 + (std::f32::consts::TAU - 0.01) * ring as f32 / (RINGS - 1) as f32);
        for (radius, z) in [(0.35, -0.05), (0.45, -0.05), (0.45, 0.05), (0.35, 0.05)] {
            writeln!(text, "v {} {} {z}", radius * outward.x, radius * outward.y).unwrap();
        }
    }
    for (ring, side) in (0..RINGS - 1).flat_map(|ring| (0..4).map(move |side| (ring, side))) {
        let [a, b] = [side, (side + 1) % 4].map(|corner| 4 * ring + corner + 1);
        writeln!(text, "f {a} {} {} {b}", a + 4, b + 4).unwrap();
    }
    text + "f 1 2 3 4\nf -1 -2 -3 -4\n"
}

#[test]
fn the_ends_of_a_c_open_freely() {
    let text = format!("{WEIGHTLESS}[body.b]\nmesh = 'c.obj'\npin_region = [[-1, -1, -1], [-0.3, 1, 1]]");
    let ends = [0.002, -0.002].map(|y| Vec3::new(0.45, y, 0.05));
    let world = world_with(&text, &[("c.obj", &c_shape())]);
    let [pulled, other] = moved_by_pulling(world, ends[0] + 0.03 * Vec3::Y, Vec3::Y * 0.3, ends);
    assert!(pulled > 0.25 && other < 0.003, "{pulled} m and {other} m");
}

#[test]
fn a_noodle_hangs_down_on_both_sides_of_a_rail() {
    let rail = "[collider.rail]\nshape = 'box'\nsize = [0.1, 0.1, 1]\n";
    let noodle = "shape = 'cube'\nsize = [1.6, 0.07, 0.07]\nposition = [0, 0.1, 0]\nmaterial = 'jelly'";
    let mut world = world(&format!("[world]\nair_drag = 2\n{rail}[body.b]\n{noodle}"));
    run(&mut world, 3.0);
    let (low, high) = corners(&world, "b");
    assert!(low.y < -0.55 && high.y > 0.1 && high.x - low.x < 0.7, "{low} to {high}");
}

#[test]
fn a_heavy_ball_dents_a_slab_and_does_not_sink_through() {
    let slab = "shape = 'cube'\nsize = [1.2, 0.3, 1.2]\nposition = [0, 0.15, 0]\nmaterial = 'jelly'\nmass = 4";
    let ball = "[body.ball]\nsize = 0.3\ncage = 162\nposition = [0, 0.46, 0]\nmass = 3";
    let mut world = world(&format!("[world]\nair_drag = 3\n[body.slab]\n{slab}\n{ball}{FLOOR}"));
    run(&mut world, 3.0);
    let bottom = corners(&world, "ball").0.y;
    assert!((0.15..0.28).contains(&bottom), "{bottom}");
}

#[test]
fn a_spinning_solid_is_not_braked_however_dead_its_material() {
    for world in
        &mut on_both(&format!("{WEIGHTLESS}[body.b]\nshape = 'cube'\ncage = 98\nmaterial = 'foam'\nspin = [0, 360, 0]"))
    {
        run(world, 1.0);
        let start = measure(world, "b");
        run(world, 4.0);
        let end = measure(world, "b");
        assert!(end.spin.distance(start.spin) < 1e-3 * start.spin.length(), "{start:?} became {end:?}");
        assert!((end.spin.y / std::f32::consts::TAU - 1.0).abs() < 0.1, "{end:?}");
    }
}

#[test]
fn solids_that_collide_keep_their_momentum_and_angular_momentum() {
    let text = "[body.a]\nmaterial = 'jelly'\nmass = 2\nposition = [-0.7, 0.3, 0]\nvelocity = [3, 0, 0]\n\
                [body.b]\nshape = 'cube'\nposition = [0.7, 0, 0]\nrotation = [20, 30, 0]";
    let mut world = world(&format!("{WEIGHTLESS}{text}"));
    let totals = |world: &World| {
        world.bodies().fold([Vec3::ZERO; 2], |[linear, angular], body| {
            let (now, momentum) = (body.measure(), body.mass() * body.measure().velocity);
            [linear + momentum, angular + now.angular_momentum + now.center.cross(momentum)]
        })
    };
    let before = totals(&world);
    run(&mut world, 1.0);
    let after = totals(&world);
    assert!(measure(&world, "b").velocity.x > 1.5);
    assert!(after[0].distance(before[0]) < 1e-4 * before[0].length(), "{before:?} became {after:?}");
    assert!(after[1].distance(before[1]) < 1e-2 * before[1].length(), "{before:?} became {after:?}");
}

#[test]
fn restitution_sets_how_a_solid_ball_rebounds() {
    let rebound = |restitution: f32| {
        let ball = format!("position = [0, 0.52, 0]\nvelocity = [0, -4, 0]\nrestitution = {restitution}");
        let mut world = world(&format!("{WEIGHTLESS}[body.b]\n{ball}{FLOOR}"));
        run(&mut world, 0.6);
        measure(&world, "b").velocity.y / 4.0
    };
    let rebounds = [0.0, 0.25, 0.5, 0.75, 1.0].map(rebound);
    println!("{rebounds:?}");
    assert!(
        rebounds.is_sorted() && rebounds[0] < 0.5 && (rebounds[2] - 0.5).abs() < 0.1 && rebounds[4] > 0.9,
        "{rebounds:?}"
    );
}

#[test]
fn a_pinned_vertex_holds_a_solid_until_it_is_unpinned() {
    for world in &mut on_both("[world]\nair_drag = 4\n[body.b]\ncage = 162\npins = [0]") {
        run(world, 2.0);
        let (top, hanging) = (vertices(world, "b")[0], measure(world, "b"));
        assert!(top.distance(0.5 * Vec3::Y) < 1e-5 && (-0.3..-0.005).contains(&hanging.center.y), "{top} {hanging:?}");
        assert!(hanging.velocity.length() < 0.02, "{hanging:?}");
        world.body_mut(world.body("b").unwrap().id()).unwrap().unpin(0).unwrap();
        run(world, 1.0);
        assert!((measure(world, "b").velocity.y + 9.81 / 4.0).abs() < 0.1, "{:?}", measure(world, "b"));
    }
}

#[test]
fn a_support_feeds_no_vibration_however_fine_the_cage_or_lively_the_material() {
    for keys in ["cage = 162", "cage = 162\npoisson_ratio = 0", "cage = 2500\ncells = 150"] {
        let body = format!("{SLEEPLESS}settle = false\n[body.b]\nstiffness = 10\nrestitution = 1\n{keys}");
        // Let go from where it is not yet stretched, it swings no higher.
        let mut hanging = world(&format!("{body}\npins = [0]"));
        watch(&mut hanging, 3.0, |world| {
            assert!(measure(world, "b").center.y < 2e-4, "{keys}: {:?}", measure(world, "b"))
        });
        let mut rocking = world(&format!("{body}\npins = [0, 1, 5, 20, 21, 22]"));
        run(&mut rocking, 4.0);
        assert!(measure(&rocking, "b").kinetic_energy < 0.01, "{keys}: {:?}", measure(&rocking, "b"));
        let mut dropped = world(&format!("{body}\nposition = [0, 0.7, 0]{FLOOR}"));
        watch(&mut dropped, 3.0, |world| {
            assert!(measure(world, "b").center.y < 0.7, "{keys}: {:?}", measure(world, "b"))
        });
    }
}

#[test]
fn a_rolling_solid_does_not_drive_itself_on() {
    for keys in ["", "cage = 162", "stiffness = 10", "shape = 'cylinder'\nrotation = [90, 0, 0]"] {
        let rolling = "position = [0, 0.49, 0]\nvelocity = [1, 0, 0]\nspin = [0, 0, -115]";
        let mut world = world(&format!("[body.b]\n{rolling}\n{keys}{FLOOR}"));
        run(&mut world, 6.0);
        assert!((0.5..1.0).contains(&measure(&world, "b").velocity.x), "{keys}: {:?}", measure(&world, "b"));
    }
}

#[test]
fn the_legs_of_a_jelly_cow_spring_back_from_a_fall() {
    let Some(cow) = real_meshes().map(|folder| folder.join("spot.obj")) else { return };
    for height in [1.25, 1.5, 2.5] {
        let body = format!("mesh = {cow:?}\nsize = 1\nmaterial = 'jelly'\nposition = [0, {height}, 0]");
        let mut world = world(&format!("[body.b]\n{body}{FLOOR}"));
        run(&mut world, 1.5);
        set(&mut world, "world.gravity", "[0, 0, 0]");
        set(&mut world, "world.air_drag", "5");
        run(&mut world, 3.5);
        assert!(measure(&world, "b").shape_error < 0.002, "from {height} m: {:?}", measure(&world, "b"));
    }
}

#[test]
fn the_scenes_of_solids_come_to_rest_draped() {
    for (scene, body) in [("beam", "soft"), ("noodles", "jelly-1"), ("blocks", "t2")] {
        let mut world = build(&Scene::open(scene).unwrap());
        run(&mut world, 5.0);
        for view in world.bodies() {
            let now = view.measure();
            assert!(now.center.y > 0.0 && now.center.length() < 2.5, "{scene}, {}: {now:?}", view.name());
            assert!((now.volume / now.rest_volume - 1.0).abs() < 0.06, "{scene}, {}: {now:?}", view.name());
        }
        assert!(measure(&world, body).shape_error > 0.02, "{scene}: {:?}", measure(&world, body));
    }
}
