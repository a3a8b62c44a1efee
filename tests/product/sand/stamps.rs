//! Stamps cut their own shape, and nothing else.

use std::f64::consts::PI;

use super::*;

/// A ravine, or with a negative `depth` a ridge, whose bottom is one edge along z.
fn ravine(depth: f64, more: &str) -> World {
    let corners = [-4, 4].map(|z| format!("v -4 0 {z}\nv 0 {} {z}\nv 4 0 {z}\n", -depth)).concat();
    let mesh = corners + "f 1 4 5\nf 1 5 2\nf 2 5 6\nf 2 6 3\n";
    world_with(&format!("[terrain]\nsource = 'ravine.obj'\n{more}"), &[("ravine.obj", &mesh)])
}

#[test]
fn each_shape_digs_its_own_volume_to_its_own_depth() {
    let hexagon = 1.5 * 3f64.sqrt() / 4.0;
    let volumes = [PI / 4.0 * 0.3, 0.3, PI * 0.09 * (1.5 - 0.3) / 3.0, PI / 4.0 * 0.1, 0.1, hexagon * 0.3];
    for (shape, expected) in SHAPES.into_iter().zip(volumes) {
        for sign in [1.0, -1.0] {
            let mut world = world(FIRM);
            stamp(
                &mut world,
                &format!("shape={shape}; depth={}; position=[0.31, -0.2]; rotation=10; displace=false", 0.3 * sign),
            );
            let dug = -sign * volume(&world);
            assert!((dug / expected - 1.0).abs() < 0.015, "{shape}: {dug} m³, not {expected}");
            assert!((height(&world, 0.31, -0.2) + 0.3 * sign).abs() < 1e-9, "{shape}");
            assert!((sand(&world).removed_volume - sign * dug).abs() < 1e-12, "{shape}");
            check(&world);
        }
    }
}

#[test]
fn a_plain_stamp_forces_its_outline_and_moves_nothing() {
    let mut world = ravine(1.0, "");
    stamp(&mut world, "shape=square; size=2; position=[0.3, 0]");
    run(&mut world, 2.0);
    assert!(samples(4.0).all(|at| (height(&world, at.x, at.y) - (at.x.abs() / 4.0 - 1.0)).abs() < 1e-12));
    let edges = ground(&world).forced_edges().map(|ends| ends.map(|end| ground(&world).position(end).unwrap().xz()));
    let is_on_outline = |at: DVec2| ((at - dvec2(0.3, 0.0)).abs().max_element() - 1.0).abs() < 1e-9;
    let length: f64 = edges.filter(|[a, b]| is_on_outline(a.lerp(*b, 0.4))).map(|[a, b]| a.distance(b)).sum();
    assert!((length - 8.0).abs() < 1e-9, "{length}");
}

#[test]
fn a_stamp_across_a_ravine_of_one_edge_leaves_the_outside_as_it_was() {
    for (shape, reach) in SHAPES.into_iter().zip([1.0, 1.4143, 1.0, 1.0, 1.4143, 1.0]) {
        let mut world = ravine(1.5, "repose_angle = 90");
        stamp(
            &mut world,
            &format!("shape={shape}; size=2; position=[0.4, 0.1]; depth=0.4; rotation=20; displace=false"),
        );
        assert!((height(&world, 0.4, 0.1) + 1.75).abs() < 1e-6, "{shape}: {}", height(&world, 0.4, 0.1));
        // Upkeep must leave it too.
        for _ in 0..2 {
            for at in samples(4.0).chain(samples(1.7)).filter(|at| at.distance(dvec2(0.4, 0.1)) > reach) {
                let error = height(&world, at.x, at.y) - 1.5 * (at.x.abs() / 4.0 - 1.0);
                assert!(error.abs() < 1e-9, "{shape}: {error} m at {at}");
            }
            run(&mut world, 3.0);
        }
        check(&world);
    }
}

#[test]
fn ground_that_is_deeper_than_the_tool_is_left() {
    let mut world = ravine(2.0, "repose_angle = 90");
    stamp(&mut world, "shape=square; size=3; position=[1, 0]; depth=0.35; displace=false");
    for at in samples(1.4).map(|at| at + DVec2::X) {
        let expected = (at.x.abs() / 2.0 - 2.0).min(-1.85);
        assert!((height(&world, at.x, at.y) - expected).abs() < 0.01, "{at}");
    }
}

#[test]
fn a_ridge_from_a_file_survives_a_stamp_beside_it_and_the_sliding_that_follows() {
    let mut world = ravine(-1.0, "");
    assert_eq!(ground(&world).forced_edges().count(), 1);
    stamp(&mut world, "size=0.6; position=[1, 0]; depth=0.1");
    settle(&mut world, 10.0);
    run(&mut world, 3.0);
    assert!(height(&world, 1.0, 0.0) < 0.7);
    for at in samples(4.0).flat_map(|at| [at.with_x(0.0), at.with_x(-at.x.abs())]) {
        assert!((height(&world, at.x, at.y) - (1.0 + at.x / 4.0)).abs() < 1e-6, "{at}: {}", height(&world, at.x, at.y));
    }
}

#[test]
fn a_drag_leaves_the_same_smooth_furrow_at_any_step_rate() {
    for shape in SHAPES {
        let furrows = [7, 60, 240].map(|rate| {
            let drag = format!(
                "shape = '{shape}'\nsize = 0.8\ndepth = 0.2\nposition = [-2, 0]\nto = [2, 0]\ndisplace = false"
            );
            let mut world = world(&format!("[world]\nrate = {rate}\n{FIRM}[[stamp]]\n{drag}"));
            run(&mut world, 3.0);
            check(&world);
            for at in samples(1.5) {
                let (here, middle) = (height(&world, at.x, at.y), height(&world, 0.0, at.y));
                assert!((here - middle).abs() < 0.01, "{shape} at {rate}: {here} m at {at}, {middle} m in the middle");
            }
            assert!((height(&world, 0.123, 0.0) + 0.2).abs() < 1e-3, "{shape}");
            volume(&world)
        });
        assert!(furrows.iter().all(|dug| (dug / furrows[0] - 1.0).abs() < 1e-3), "{shape}: {furrows:?}");
    }
}

#[test]
fn displaced_sand_lies_around_a_stamp_and_mostly_ahead_of_a_drag() {
    let mut world = world(FIRM);
    stamp(&mut world, "depth=0.3");
    let banks = [(0.75, 0.0), (-0.75, 0.0), (0.0, 0.75), (0.53, -0.53)].map(|(x, z)| height(&world, x, z));
    assert!(banks.iter().all(|bank| *bank > 0.05 && (bank / banks[0] - 1.0).abs() < 0.05), "{banks:?}");
    assert!(volume(&world).abs() < 1e-12 && (height(&world, 0.0, 0.0) + 0.3).abs() < 1e-12);

    let mut world = super::world("[terrain]\n[[stamp]]\ndepth = 0.15\nposition = [-1, 0]\nto = [1, 0]");
    run(&mut world, 1.0);
    settle(&mut world, 10.0);
    let highest = |side: f64| points(&world).filter(|at| at.x * side > 1.3).map(|at| at.y).fold(0.0, f64::max);
    assert!(highest(1.0) > 1.5 * highest(-1.0), "{} m ahead, {} m behind", highest(1.0), highest(-1.0));
    assert!(volume(&world).abs() < 1e-12 && height(&world, 0.0, 0.0) < -0.14 && height(&world, 0.0, 0.75) > 0.02);
}

#[test]
fn a_polygon_may_be_concave_cross_itself_and_repeat_its_points() {
    let ell = "[[0,0],[1,0],[2,0],[2,0],[2,1],[1,1],[1,2],[0,2],[0,0]]";
    for (points, more, area) in [
        (ell, "", 3.0),
        (ell, "; size=1", 0.75),
        (ell, "; to=[0.5, 0]; duration=0", 4.0),
        ("[[0,0],[2,2],[2,0],[0,2]]", "", 2.0),
    ] {
        let mut world = world(FIRM);
        stamp(&mut world, &format!("shape=polygon; points={points}; depth=0.1; displace=false{more}"));
        assert!((volume(&world) / (-0.1 * area) - 1.0).abs() < 0.005, "{points}{more}: {}", volume(&world));
        check(&world);
    }
}

#[test]
fn a_ridge_steeper_than_sand_can_stand_survives_a_stamp_at_its_foot() {
    let profile = [(-4, 0), (-1, 0), (0, 2), (1, 0), (4, 0)];
    let points: String = [-4, 4].iter().flat_map(|x| profile.map(|(z, y)| format!("{x} {z} {y}\n"))).collect();
    let mut world = world_with("[terrain]\nsource = 'ridge.xyz'", &[("ridge.xyz", &points)]);
    stamp(&mut world, "depth=0.2; position=[0, 1.6]; displace=false");
    settle(&mut world, 10.0);
    let crest = |x: f64| height(&world, x, 0.0);
    assert!(crest(0.0) > 1.95 && (crest(3.0) - 2.0).abs() < 1e-9, "{} and {}", crest(0.0), crest(3.0));
    // The hole's far side is on the plain, and slides as sand does.
    assert!(height(&world, 0.0, 2.15) < -0.01);
}
