//! What stands in the ground, and what moves through it.

use squishbox::Scene;

use super::*;

/// The volume over y = 0 on the side of positive x, from `from` on.
fn beyond(world: &World, from: f64) -> f64 {
    let heights = samples(1.0).map(|at| height(world, from + 1.0 + at.x, 1.9 * at.y));
    heights.sum::<f64>() * 2.0 * 3.8 / 6400.0
}

#[test]
fn a_pile_lies_against_a_wall_however_thin_and_slumps_when_that_goes() {
    for keys in ["size = [0.2, 1.4, 6]", "size = [0.004, 1.4, 6]", "size = [0.02, 1.4, 6]\nrotation = [0, 2, 0]"] {
        let pour = "[emitter.a]\nposition = [-0.35, 1, 0]\nrate = 0.06\nduration = 2.5";
        let mut world = world(&format!("[terrain]\nsize = [6, 4]\n[collider.wall]\nshape = 'box'\n{keys}\n{pour}"));
        run(&mut world, 3.0);
        settle(&mut world, 10.0);
        let (peak, at_wall) = (height(&world, -0.35, 0.0), height(&world, -0.11, 0.0));
        assert!(beyond(&world, 0.11) < 0.0015 && surplus(&world).abs() < 1e-12, "{keys}: {} m³", beyond(&world, 0.11));
        assert!(peak > 0.4 && at_wall > peak - 0.24 * 37f64.to_radians().tan(), "{keys}: {at_wall} m of {peak}");

        world.remove_collider(world.collider("wall").unwrap().id()).unwrap();
        settle(&mut world, 10.0);
        assert!(height(&world, 0.0, 0.0) > 0.05 && steepest(&world) < 36.5, "{keys}: {}°", steepest(&world));
    }
}

#[test]
fn poured_sand_lies_against_a_body() {
    let post = "[body.post]\nshape = 'cylinder'\nmaterial = 'rigid'\nsize = [0.3, 1, 0.3]\nposition = [0.3, 0.5, 0]\nmass = 150";
    let mut world = world(&format!("[terrain]\n{post}\n[emitter.a]\nposition = [-0.1, 1, 0]\nduration = 2"));
    run(&mut world, 6.0);
    let (peak, beside) = (height(&world, -0.1, 0.0), height(&world, 0.09, 0.0));
    assert!(peak > 0.3 && beside > peak - 0.19 * 40f64.to_radians().tan(), "{beside} m beside it, of {peak}");
    assert!(surplus(&world).abs() < 1e-12);
}

/// A blade 2 m wide at x = -1.5, which has come down to this `depth` and begins to move along x.
fn blade(depth: f64, speed: f64) -> World {
    let blade = "[collider.blade]\nshape = 'box'\nsize = [0.04, 1, 2]\nposition = [-1.5, 0.5, 0]";
    let mut world = world(&format!("[terrain]\nsize = [6, 5]\n{blade}\nvelocity = [0, {}, 0]", -depth));
    run(&mut world, 1.0);
    set(&mut world, "collider.blade.velocity", &format!("[{speed}, 0, 0]"));
    world
}

#[test]
fn a_slow_blade_meets_rankines_pressure() {
    let shares = [0.05, 0.1, 0.2, 0.4].map(|depth| {
        let force = mean_over(&mut blade(depth, 0.02), 1.0, |world| -force_on(world, "blade").x);
        let rankine = 0.5 * (45f64 + 17.0).to_radians().tan().powi(2) * UNIT_WEIGHT * depth * depth * 2.0;
        println!("{depth} m: {force:.0} N, {:.2} of Rankine's", force / rankine);
        force / rankine
    });
    let power = 2.0 + (shares[3] / shares[0]).ln() / 8f64.ln();
    assert!(shares.iter().all(|share| (1.0..1.5).contains(share)) && (power - 2.0).abs() < 0.1, "{shares:?}");
}

#[test]
fn a_blade_cuts_a_trench_heaps_sand_ahead_and_spills_it_round() {
    let mut world = blade(0.1, 0.7);
    run(&mut world, 3.0);
    let force = force_on(&world, "blade");
    assert!((force.y / force.x + 17f32.to_radians().tan()).abs() < 0.03, "{force}");
    assert!((height(&world, -0.3, 0.0) + 0.1).abs() < 0.01, "{}", height(&world, -0.3, 0.0));
    assert!(height(&world, 0.8, 0.0) > 0.25 && height(&world, 0.1, 1.2) > 0.01, "{}", height(&world, 0.1, 1.2));
    assert!(surplus(&world).abs() < 1e-11);
    check(&world);
}

#[test]
fn a_shot_goes_as_deep_at_any_step_rate_and_a_slanting_one_does_not_fall_through() {
    let depth = |rate: u32, across: u32| {
        let shot = "[body.shot]\nmaterial = 'rigid'\nsize = 0.1\ndensity = 7800\nposition = [-1, 0.5, 0]";
        let mut world = world(&format!("[world]\nrate = {rate}\n[terrain]\n{shot}\nvelocity = [{across}, -10, 0]"));
        run(&mut world, 0.6);
        -measure(&world, "shot").center.y
    };
    let [straight, finer, slanting] = [depth(60, 0), depth(240, 0), depth(60, 10)];
    assert!((straight / finer - 1.0).abs() < 0.05 && slanting < 2.0 * straight, "{straight}, {finer} and {slanting} m");
}

#[test]
fn thrown_sand_does_not_jam_between_a_fast_blade_and_its_heap() {
    let mut world = blade(0.2, 1.5);
    run(&mut world, 1.0);
    let [jammed, flying] =
        [GrainPhase::Touching, GrainPhase::Flying].map(|own| loose(&world, |grain| grain.phase == own));
    assert!(jammed < 0.5 * flying, "{jammed} m³, and {flying} m³ in flight");
}

#[test]
fn a_wheels_pull_rises_with_slip_and_levels_off_and_a_spinning_one_digs_in() {
    let rig = |speed: f64, rim: f64| {
        let block = |name, z| {
            format!(
                "[body.{name}]\nshape = 'cube'\nmaterial = 'rigid'\nsize = 0.1\nmass = 5\nposition = [-1, 0.3, {z}]\n"
            )
        };
        world(&format!(
            "[terrain]\n{}{}\
            [body.wheel]\nshape = 'cylinder'\nmaterial = 'rigid'\nsize = [0.6, 0.2, 0.6]\nrotation = [90, 0, 0]\n\
            mass = 40\nfriction = 1\nposition = [-1, 0.301, 0]\n\
            [joint.rail]\ntype = 'slider'\nbodies = ['carriage']\naxis = [1, 0, 0]\nspeed = {speed}\n\
            [joint.lift]\ntype = 'slider'\nbodies = ['hub', 'carriage']\naxis = [0, 1, 0]\n\
            [joint.axle]\ntype = 'hinge'\nbodies = ['wheel', 'hub']\nspeed = {}",
            block("carriage", 0.5),
            block("hub", 0.3),
            -(rim / 0.3).to_degrees()
        ))
    };
    let pulls = [0.0, 0.05, 0.1, 0.2, 0.4, 0.6].map(|slip| {
        let mut world = rig(0.3, 0.3 / (1.0 - slip));
        run(&mut world, 1.5);
        mean_over(&mut world, 1.5, |world| -world.joint("rail").unwrap().force().x) / (45.0 * 9.81)
    });
    println!("pull over load: {pulls:.3?}");
    assert!(
        pulls[..5].is_sorted()
            && pulls[0] < 0.1
            && (0.25..0.67).contains(&pulls[4])
            && (pulls[5] - pulls[4]).abs() < 0.05
    );

    let mut world = rig(0.0, 1.0);
    let heights = [1.0, 4.0].map(|seconds| {
        run(&mut world, seconds);
        measure(&world, "wheel").center.y
    });
    assert!(heights[1] < heights[0] - 0.03 && height(&world, -1.4, 0.0) > 0.02, "{heights:?}");
}

#[test]
fn a_scoop_carries_sand_to_a_bucket_and_none_is_lost() {
    let mut world = build(&Scene::open("digger").unwrap());
    run(&mut world, 3.5);
    let carried = loose(&world, |grain| grain.position.y > 0.5);
    assert!(carried > 0.04 && (volume(&world) + carried).abs() < 0.002, "{carried} m³");
    run(&mut world, 3.5);
    let weight = -f64::from(force_on(&world, "bucket").y);
    assert!((weight / (carried * UNIT_WEIGHT) - 1.0).abs() < 0.05 && surplus(&world).abs() < 1e-12, "{weight} N");
    check(&world);
}

#[test]
fn digging_carrying_and_tipping_do_not_depend_on_the_threads_and_resume_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let hash = |arguments: &str| {
        let arguments: Vec<_> = ["run", "--report", "-"].into_iter().chain(arguments.split(' ')).collect();
        let outcome = squishbox(folder.path(), &arguments);
        serde_json::from_str::<serde_json::Value>(&outcome.out).expect(&outcome.errors)["state_hash"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let lid = "--set body.b.shape=cube --set body.b.size=0.2 --set body.b.cage=26 --set body.b.position=[-1,0.1,0.4]";
    for (scene, steps) in
        [("digger".into(), 180), (format!("digger {lid}"), 80), ("sandcastle".into(), 50), ("buggy".into(), 40)]
    {
        let whole = hash(&format!("{scene} --steps {} --threads 3", 2 * steps));
        hash(&format!("{scene} --steps {steps} --threads 1 --save a.snap"));
        assert_eq!(hash(&format!("a.snap --steps {steps} --threads 2")), whole, "{scene}");
    }
}

#[test]
fn a_wet_tower_stands_until_a_blow_breaks_it_into_a_heap() {
    let tower =
        "[terrain]\nmaterial = 'wet'\nrepose_angle = 89\n[[stamp]]\nsize = 0.4\ndepth = -0.8\ndisplace = false\n";
    let ball = "[body.ball]\nmaterial = 'rigid'\nsize = 0.3\nmass = 60\nat = 1\nposition = [-1, 0.55, 0]\nvelocity = [7, 0, 0]";
    let mut world = world(&format!("{tower}{ball}"));
    run(&mut world, 0.9);
    assert!((height(&world, 0.15, 0.0) - 0.8).abs() < 1e-9);
    run(&mut world, 4.0);
    let top = points(&world).map(|point| point.y).fold(0.0, f64::max);
    assert!(top < 0.45 && surplus(&world).abs() < 1e-12, "{top} m");
}

#[test]
fn the_crests_of_a_wet_furrow_are_smooth() {
    let stamp = "[[stamp]]\nshape = 'square'\nsize = 0.6\ndepth = 0.2\nposition = [-1.5, 0.3]\nto = [1.5, -0.3]\nduration = 1.5";
    let mut world = world(&format!("[terrain]\nsize = 5\nmaterial = 'wet'\n{stamp}"));
    run(&mut world, 1.5);
    settle(&mut world, 10.0);
    let crest = |x: f64| (0..400).map(|index| height(&world, x, 0.003 * f64::from(index))).fold(0.0, f64::max);
    let tooth = |x: f64| (crest(x) - 0.5 * (crest(x - 0.05) + crest(x + 0.05))).abs();
    let worst = (0..100).map(|index| tooth(0.013 * f64::from(index) - 0.5)).fold(0.0, f64::max);
    println!("teeth of {worst:.4} m on a crest of {:.3} m", crest(0.0));
    assert!(crest(0.0) > 0.1 && worst < 0.01);
}
