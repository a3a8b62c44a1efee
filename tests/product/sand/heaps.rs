//! Grains that touch each other: in vessels, on plates, on bodies and in sheets.

use std::f64::consts::PI;

use super::*;

/// 0.5 m across and 0.35 m high, with its floor at y = 0.34.
const BUCKET: &str = "mesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]\n";

fn pour(rate: f64, duration: f64, height: f64) -> String {
    format!("[emitter.a]\nrate = {rate}\nduration = {duration}\nposition = [0, {height}, 0]\n")
}

fn is_asleep(world: &World) -> bool {
    world.grains().all(|grain| grain.phase == GrainPhase::Asleep)
}

#[test]
fn a_bucket_holds_its_heaped_volume_reports_its_weight_and_sleeps() {
    let mut world = world(&format!("[terrain]\n[collider.bucket]\n{BUCKET}{}", pour(0.035, 3.0, 1.1)));
    run(&mut world, 9.0);
    let (floor, rim, depth) = (0.187, 0.235, 0.335);
    let heaped =
        PI / 3.0 * (depth * (floor * floor + floor * rim + rim * rim) + f64::powi(rim, 3) * 34f64.to_radians().tan());
    let (held, weight) = (loose(&world, |_| true), -f64::from(force_on(&world, "bucket").y));
    println!("it holds {held:.4} m³ of {heaped:.4}, and bears {weight:.0} N of {:.0}", held * UNIT_WEIGHT);
    assert!((held / heaped - 1.0).abs() < 0.15 && (weight / (held * UNIT_WEIGHT) - 1.0).abs() < 0.01);
    assert!(is_asleep(&world) && volume(&world) > 0.03 && surplus(&world).abs() < 1e-12);

    set(&mut world, "collider.bucket.position", "[9, 0.5, 0]");
    settle(&mut world, 5.0);
    assert!((volume(&world) - 0.105).abs() < 1e-12);
}

#[test]
fn heaps_on_a_plate_stand_at_the_angle_of_repose() {
    const RADIUS: f64 = 0.3;
    // A trickle and a heavy stream, in m³/s.
    for (angle, rate) in [(22.0f64, 0.012), (34.0, 0.004), (34.0, 0.012), (45.0, 0.012)] {
        let plate = "[collider.plate]\nshape = 'cylinder'\nsize = [0.6, 0.04, 0.6]\nposition = [0, 0.48, 0]\n";
        let (height, duration) = (0.7 + RADIUS * angle.to_radians().tan(), 0.0012 * angle / rate);
        let mut world = world(&format!("[terrain]\nrepose_angle = {angle}\n{plate}{}", pour(rate, duration, height)));
        run(&mut world, duration + 1.5);
        // The mean depth of the sand in a ring.
        let depth = |from: f64, to: f64| {
            let is_in = |grain: &LooseGrain| (from..to).contains(&(f64::from(grain.position.xz().length()) / RADIUS));
            loose(&world, is_in) / (PI * RADIUS * RADIUS * (to * to - from * from))
        };
        let slope = ((depth(0.2, 0.4) - depth(0.7, 0.9)) / (0.5 * RADIUS)).atan().to_degrees();
        println!("{angle}° at {rate} m³/s: the heap stands at {slope:.1}°");
        assert!((slope - angle).abs() < 4.0, "{slope}° for {angle}°");
    }
}

/// An open funnel with an opening of this diameter at y = 1.
fn funnel(opening: f64) -> String {
    let mut text = String::new();
    for (radius, y) in [(0.5 * opening, 1.0), (0.2, 1.15), (0.2, 1.7)] {
        for way in (0..24).map(|turn| DVec2::from_angle(f64::from(turn) * PI / 12.0)) {
            text += &format!("v {} {y} {}\n", radius * way.x, radius * way.y);
        }
    }
    for (first, next) in (0..48).map(|corner| (corner + 1, corner / 24 * 24 + (corner + 1) % 24 + 1)) {
        text += &format!("f {first} {next} {} {}\n", next + 24, first + 24);
    }
    text
}

#[test]
fn a_funnel_runs_steadily_at_beverloos_rate() {
    let (grain, filled) = (0.016, 0.045);
    let mut rates = Vec::new();
    for opening in [0.11, 0.14, 0.18] {
        let stopper = "[collider.stopper]\nshape = 'box'\nsize = [0.3, 0.1, 0.3]\nposition = [0, 0.95, 0]\n";
        let scene = format!(
            "[terrain]\ngrain_size = {grain}\n[collider.funnel]\nmesh = 'a.obj'\n{stopper}{}",
            pour(filled, 1.0, 1.6)
        );
        let mut world = world_with(&scene, &[("a.obj", &funnel(opening))]);
        run(&mut world, 1.6);
        set(&mut world, "collider.stopper.position", "[9, 0.95, 0]");
        // The seconds that each eighth of the middle half takes.
        let times = [6.0, 5.0, 4.0, 3.0, 2.0].map(|eighths| {
            while loose(&world, |grain| grain.position.y > 1.0) > filled * eighths / 8.0 {
                world.step();
                assert!(world.time() < 20.0, "an opening of {opening} m has jammed");
            }
            world.time()
        });
        let rate = 0.5 * filled / (times[4] - times[0]);
        let parts: Vec<_> = times.windows(2).map(|pair| filled / 8.0 / (pair[1] - pair[0]) / rate).collect();
        let beverloo = 0.58 * 9.81f64.sqrt() * (opening - 1.5 * grain).powf(2.5);
        println!("{opening} m: {rate:.5} m³/s, {:.2} of Beverloo's; by eighths {parts:.2?}", rate / beverloo);
        assert!(parts.iter().all(|part| (part - 1.0).abs() < 0.15));
        rates.push(rate / beverloo);
    }
    assert!(rates.iter().all(|rate| (rate / rates[1] - 1.0).abs() < 0.15 && (0.6..1.5).contains(rate)), "{rates:?}");
}

#[test]
fn a_stream_pushes_what_it_hits_with_its_momentum() {
    let wall = "[collider.wall]\nshape = 'box'\nsize = [0.1, 1, 1]\nposition = [0.3, 2, 0]\n";
    let mut world = world(&format!("[terrain]\n{wall}{}velocity = [5, 0, 0]\nradius = 0.1", pour(0.002, 9.0, 2.0)));
    run(&mut world, 0.5);
    // A drag of 1/s takes 1 m/s for each metre.
    let (push, momentum) = (mean_over(&mut world, 1.0, |world| force_on(world, "wall").x), 0.002 * 1600.0 * 4.75);
    println!("the stream pushes with {push:.1} N, and brings {momentum:.1}");
    assert!((push / momentum - 1.0).abs() < 0.15, "{push} N for {momentum}");
}

#[test]
fn a_light_rigid_bucket_on_a_spring_sinks_by_the_weight_of_its_sand() {
    let hanger = "[joint.rail]\ntype = 'slider'\nbodies = ['bucket']\naxis = [0, 1, 0]\n\
        [joint.spring]\ntype = 'spring'\nbodies = ['bucket']\nto = [0, 3, 0]\nstiffness = 2000\ndamping = 300\n";
    let scene = format!("[terrain]\ngrain_size = 0.02\n[body.bucket]\nmaterial = 'rigid'\nmass = 2\n{BUCKET}{hanger}");
    let mut world = world(&(scene + &pour(0.01, 1.5, 1.0)));
    run(&mut world, 3.0);
    let pull = mean_over(&mut world, 0.5, |world| world.joint("spring").unwrap().force().length());
    let weight = 2.0 * 9.81 + 0.015 * UNIT_WEIGHT;
    assert!(loose(&world, |_| true) > 0.0149 && (pull / weight - 1.0).abs() < 0.02, "{pull} N for {weight}");
}

#[test]
fn no_grain_passes_a_sheet_that_sags_and_is_shaken() {
    let sheet =
        "[body.sheet]\nshape = 'cloth'\nsize = 1.2\nmass = 3\nposition = [0, 1.5, 0]\npins = [0, 24, 600, 624]\n";
    let mut world = world(&format!("[terrain]\n{sheet}{}", pour(0.002, 1.5, 2.0)));
    for round in 0..12 {
        let id = world.body("sheet").unwrap().id();
        world
            .body_mut(id)
            .unwrap()
            .apply_impulse(Vec3::new(if round % 2 == 0 { 1.0 } else { -1.0 }, 1.5, 0.0))
            .unwrap();
        run(&mut world, 0.25);
    }
    let (lowest, held) = (corners(&world, "sheet").0.y, loose(&world, |_| true));
    assert!(lowest < 1.4 && world.grains().all(|grain| grain.position.y > lowest), "it hangs to {lowest} m");
    assert!((held - 0.003).abs() < 1e-12 && volume(&world) == 0.0, "{held} m³");
}

#[test]
fn a_sheet_that_sags_to_the_ground_keeps_its_sand() {
    let sheet = "[body.sheet]\nshape = 'cloth'\nposition = [0, 0.7, 0]\npins = [0, 24, 600, 624]\n";
    let mut world = world(&format!("[terrain]\ngrain_size = 0.025\n{sheet}{}", pour(0.01, 2.0, 1.1)));
    run(&mut world, 3.0);
    let (lowest, held) = (corners(&world, "sheet").0.y, loose(&world, |_| true));
    assert!(lowest < 0.01 && held > 0.0198, "{held} m³ in a sheet that hangs to {lowest} m");
}

#[test]
fn a_plate_bears_a_ball_in_a_heap_whether_they_sleep_or_not() {
    let plate = "[collider.plate]\nshape = 'box'\nsize = [1, 0.02, 1]\nposition = [0, 0.3, 0]\n";
    let ball = "[body.ball]\nmaterial = 'rigid'\nsize = 0.2\nmass = 10\nposition = [0, 0.6, 0]\nat = 2\n";
    let mut world = world(&format!("[terrain]\ngrain_size = 0.02\n{plate}{ball}{}", pour(0.02, 1.0, 0.6)));
    run(&mut world, 10.0);
    let (borne, weight) = (-f64::from(force_on(&world, "plate").y), 98.1 + loose(&world, |_| true) * UNIT_WEIGHT);
    assert!(is_asleep(&world) && (borne / weight - 1.0).abs() < 0.01, "{borne} N of {weight}");
}

#[test]
fn a_heap_on_a_soft_body_comes_to_rest() {
    let cushion =
        "[body.cushion]\nshape = 'cube'\nsize = [0.6, 0.2, 0.6]\ncage = 56\nposition = [0, 0.1, 0]\nmass = 20\n";
    let sheet = "[body.sheet]\nshape = 'cloth'\nsize = 1\nposition = [0, 0.5, 0]\npins = [0, 24, 600, 624]\n";
    for bearer in [cushion, sheet] {
        let mut world = world(&format!("[terrain]\n{bearer}{}", pour(0.002, 1.0, 0.7)));
        run(&mut world, 2.0);
        settle(&mut world, 15.0);
        assert!(is_asleep(&world) && loose(&world, |_| true) > 0.0019, "{bearer}");
    }
}

#[test]
fn a_heap_keeps_its_shape_on_a_moving_plate() {
    let plate = "[collider.plate]\nshape = 'box'\nsize = [0.8, 0.04, 0.8]\nposition = [0, 0.48, 0]\n";
    let mut world = world(&format!("[terrain]\n{plate}{}", pour(0.003, 1.0, 0.7)));
    run(&mut world, 3.0);
    let top = |world: &World| world.grains().map(|grain| grain.position).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    let (before, was_asleep) = (top(&world), is_asleep(&world));
    world.apply(&Command::glide("collider.plate.position", "[1, 1.48, 0]", 3.0, "smooth").unwrap()).unwrap();
    run(&mut world, 5.0);
    let moved = top(&world) - before;
    assert!(was_asleep && is_asleep(&world) && moved.distance(Vec3::new(1.0, 1.0, 0.0)) < 0.02, "{moved}");
}
