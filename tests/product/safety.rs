//! Stability under extreme settings, and the recovery of a body that blows up.

use squishbox::{Command, Measurements, Scene, World};

use crate::support::*;

struct RandomDrop {
    text: String,
    size: f32,
    weight: f32,
    /// The kinetic energy with which its middle would reach the floor, in J.
    fall_energy: f32,
    /// How long to watch it.
    seconds: f64,
}

/// A body of any shape, size, mass, interior and times, dropped at a tilt.
fn random_drop(seed: u64) -> RandomDrop {
    let mut rng = fastrand::Rng::with_seed(seed);
    let shape = rng.choice(["sphere", "cube", "tetrahedron", "cylinder", "torus", "cloth"]).unwrap();
    let material = rng.choice(["jelly", "rubber", "foam", "balloon", "cloth"]).unwrap();
    let cage = rng.choice([8, 30, 100, 300]).unwrap();
    let mut between = |low: f32, high: f32| low * (high / low).powf(rng.f32());
    let (size, mass) = (between(0.01, 100.0), between(0.001, 1e4));
    let (height, time) = (size * between(0.05, 20.0), size.sqrt());
    let mut text = format!(
        "[body.b]\nshape = '{shape}'\nmaterial = '{material}'\ncage = {cage}\nsize = {size}\nmass = {mass}\nstiffness = {}\n\
         friction = {}\nrestitution = {}\nposition = [0, {}, 0]\nvelocity = [0, {}, 0]\nrotation = [{}, {}, {}]\n",
        between(0.05, 10.0),
        between(0.01, 2.0),
        between(1.0, 2.0) - 1.0,
        0.9 * size,
        // The speed of the fall, to save watching it.
        -(2.0 * 9.81 * height).sqrt(),
        between(360.0, 720.0),
        between(360.0, 720.0),
        between(360.0, 720.0),
    );
    // Half the closed bodies are solid: bare, or with any skin.
    let is_solid = shape != "cloth" && between(1.0, 4.0) < 2.0;
    if is_solid {
        text += &format!("interior = 'solid'\npoisson_ratio = {}\n", 0.5 - between(0.01, 0.5));
        if between(1.0, 4.0) < 2.0 {
            let modulus = between(10.0, 5000.0) * mass / (size * size);
            text += &format!("young_modulus = {modulus}\ncells = {}\n", between(1.0, 500.0).round());
        }
    }
    let has_times = !is_solid || between(1.0, 8.0) < 2.0;
    for key in [
        "period",
        "decay",
        "hinge_period",
        "hinge_decay",
        "volume_period",
        "volume_decay",
        "shape_period",
        "shape_decay",
    ] {
        match between(1.0, 8.0) {
            _ if !has_times => {}
            ..2.0 => {}
            ..2.4 if key != "period" => text += &format!("{key} = 'off'\n"),
            _ => text += &format!("{key} = {}\n", time * between(0.01, if key == "period" { 0.3 } else { 3.0 })),
        }
    }
    let weight = 9.81 * mass;
    RandomDrop {
        text: text + FLOOR,
        size,
        weight,
        fall_energy: weight * (height + 0.9 * size),
        seconds: 2.0 * f64::from(time),
    }
}

/// If a key of body `b` is refused for its substeps, it gets the value that the refusal offers.
fn nearest_workable_world(text: &str) -> World {
    let mut scene = Scene::parse(text, "drop.toml").unwrap();
    if let Err(error) = scene.build() {
        let message = error.to_string();
        let (_, offer) = message.split_once("nearest workable value of `").expect(&message);
        let (key, value) = offer.split_once("` is ").unwrap();
        scene.set(&format!("body.b.{key}"), value.split(';').next().unwrap()).unwrap();
    }
    build(&scene)
}

/// `SQUISHBOX_CASES` sets how many.
#[test]
fn no_random_body_explodes() {
    let cases = std::env::var("SQUISHBOX_CASES").map_or(150, |count| count.parse().unwrap());
    let explodes = |&seed: &u64| {
        let RandomDrop { text, size, weight, fall_energy, seconds } = random_drop(seed);
        let mut world = nearest_workable_world(&text);
        // Such a body may sag through the floor, and so fall further.
        let is_announced = world.warnings().iter().any(|warning| warning.contains("too few particles for its cells"));
        let energy = |body: &Measurements| body.kinetic_energy + weight * body.center.y;
        // A balloon's pressure holds energy too, and its skin takes a while to balance it.
        let (at_start, most_gain) = (energy(&measure(&world, "b")), if text.contains("balloon") { 10.0 } else { 1.1 });
        let mut steps_under_floor = 0;
        while world.time() < seconds {
            world.step();
            let body = measure(&world, "b");
            let gain = energy(&body) / at_start;
            let is_too_fast = body.kinetic_energy > most_gain * fall_energy && !is_announced;
            if has_blown_up(&world) || gain > most_gain || is_too_fast || corners(&world, "b").0.y < -1e-3 * size {
                let (time, substeps) = (world.time(), world.body("b").unwrap().substeps());
                println!("case {seed} at {time} s with {gain} times its energy, {substeps} substeps:\n{text}");
                return true;
            }
            steps_under_floor += u64::from(body.center.y < -1e-3 * size);
        }
        // A crushing blow drives a lattice past its cage for a moment. It must not stay there unannounced.
        let has_sunk = 2 * steps_under_floor > world.steps() && !is_announced;
        if has_sunk {
            println!("case {seed} has sunk through the floor:\n{text}");
        }
        has_sunk
    };
    let failed: Vec<_> = (0..cases).filter(explodes).collect();
    println!("{} of {cases} cases exploded", failed.len());
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
fn cells_that_are_far_finer_than_a_chosen_cage_get_a_warning_whose_advice_holds_them_up() {
    let cube = |cage: &str| {
        let soft = "young_modulus = 5000\ndensity = 1000\ncells = 27\nposition = [0, 0.5, 0]";
        world(&format!("[body.b]\nshape = 'cube'\nsize = 1\n{soft}\ncage = {cage}{FLOOR}"))
    };
    let coarse = cube("8");
    let (_, advice) = coarse.warnings()[0].split_once("try `cage = ").expect("a warning");
    let mut world = cube(advice.split('`').next().unwrap());
    run(&mut world, 2.0);
    assert!(world.warnings().is_empty() && measure(&world, "b").center.y > 0.1, "{:?}", measure(&world, "b"));
}

#[test]
fn raising_stiffness_a_hundredfold_in_mid_impact_is_safe() {
    for material in ["jelly", "rubber", "foam", "balloon", "cloth"] {
        for seconds in [0.5, 2.0] {
            let mut world =
                world(&format!("[body.b]\ncage = 162\nmaterial = '{material}'\nposition = [0, 1.5, 0]{FLOOR}"));
            run(&mut world, seconds);
            let before = world.body("b").unwrap().substeps();
            set(&mut world, "body.b.stiffness", "100");
            assert!(world.body("b").unwrap().substeps() > 6 * before);
            let mut fastest = 0.0f32;
            watch(&mut world, 1.0, |world| fastest = fastest.max(measure(world, "b").velocity.length()));
            println!("{material} at {seconds} s: {fastest} m/s");
            // It hit the floor at 4.4 m/s.
            assert!(fastest < 7.0, "{material} at {seconds} s leaps off at {fastest} m/s");
        }
    }
}

#[test]
fn a_balloon_with_a_very_stiff_skin_fills_gently() {
    let balloon = "cage = 12\nmaterial = 'balloon'\nperiod = 0.013\nvolume_period = 'off'";
    let mut world = world(&format!("{WEIGHTLESS}[body.b]\n{balloon}"));
    let mut most = 0.0f32;
    watch(&mut world, 2.0, |world| most = most.max(measure(world, "b").kinetic_energy));
    let end = measure(&world, "b");
    println!("{most} J, volume {}", end.volume / end.rest_volume);
    // What its 1 kg would gain in a fall of 1 m.
    assert!(most < 9.81 && end.volume > 1.08 * end.rest_volume, "{most} J, {end:?}");
}

#[test]
fn a_rubber_body_squashed_to_a_tenth_of_its_height_recovers_its_shape() {
    let bunny = "mesh = '../assets/bunny.obj'";
    let passing = format!("{bunny}\nself_collision = false");
    // Ears that lie on the back are nearer to their places than ears that have passed into it.
    for (body, least_error) in [("shape = 'sphere'", 0.15), ("shape = 'cube'", 0.15), (&passing, 0.15), (bunny, 0.14)] {
        let press = "position = [0, 1.1, 0]\nrotation = [180, 0, 0]\nvelocity = [0, -1, 0]";
        let text = format!("[body.b]\n{body}\nsize = 1\nposition = [0, 0.5, 0]\n[collider.press]\n{press}{FLOOR}");
        let mut world = build(&Scene::parse(&text, concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/press.toml")).unwrap());
        run(&mut world, 1.0);
        set(&mut world, "collider.press.velocity", "[0, 0, 0]");
        run(&mut world, 0.5);
        assert!(measure(&world, "b").center.y < 0.1 && measure(&world, "b").shape_error > least_error);
        set(&mut world, "collider.press.velocity", "[0, 3, 0]");
        run(&mut world, 3.0);
        let end = measure(&world, "b");
        assert!(end.shape_error < 0.02 && (end.volume / end.rest_volume - 1.0).abs() < 0.02, "{body}: {end:?}");
    }
}

#[test]
fn a_setting_past_the_substep_limit_is_refused_with_the_nearest_value_that_works() {
    for (key, value, harder) in [("stiffness", "1e9", 1.02), ("period", "1e-6", 0.98), ("hinge_decay", "1e-7", 0.98)] {
        let key = format!("body.b.{key}");
        let mut world = world("[body.b]\ncage = 42");
        let mut try_value =
            |value: &str| world.apply(&Command::set(&key, value).unwrap()).map_err(|error| error.to_string());
        let message = try_value(value).unwrap_err();
        assert!(message.contains(&format!("`{}`", &key["body.b.".len()..])), "{message}");
        let nearest: f64 = message.rsplit(' ').next().unwrap().parse().unwrap();
        assert!(try_value(&(nearest * harder).to_string()).is_err(), "{message}");
        assert_eq!(try_value(&nearest.to_string()), Ok(()));
    }
}

#[test]
fn a_refused_command_changes_nothing() {
    let text = format!("[body.b]\ncage = 42\nposition = [0, 1, 0]{FLOOR}");
    let (mut left_alone, mut pestered) = (world(&text), world(&text));
    for (key, value) in [
        ("body.b.stiffness", "1e12"),
        ("body.b.mass", "-1"),
        ("body.b.size", "2"),
        ("body.c.mass", "1"),
        ("world.rate", "0"),
    ] {
        assert!(pestered.apply(&Command::set(key, value).unwrap()).is_err(), "{key}");
    }
    for world in [&mut left_alone, &mut pestered] {
        run(world, 1.0);
    }
    assert_eq!(left_alone.state_hash(), pestered.state_hash());
}

#[test]
fn a_body_forced_to_blow_up_is_restored_and_reported_while_the_rest_go_on() {
    let good = "[body.good]\ncage = 92\nmaterial = 'foam'\nposition = [0, 1, 0]";
    let mut world =
        world(&format!("{good}\n[body.bad]\ncage = 162\nposition = [3, 1, 0]\nperiod = 0.005\nsubsteps = 1{FLOOR}"));
    assert!(world.warnings()[0].contains("fewer substeps"));
    for _ in 0..180 {
        world.step();
    }
    assert!(world.warnings()[1].contains("body `bad` blew up"), "{:?}", world.warnings());
    assert!(vertices(&world, "bad").iter().all(|at| at.distance(squishbox::glam::Vec3::new(3.0, 1.0, 0.0)) < 3.0));
    assert!(measure(&world, "good").center.y < 0.5);

    set(&mut world, "body.bad.substeps", "auto");
    let stand = |world: &World| measure(world, "bad");
    for _ in 0..300 {
        world.step();
    }
    assert!(
        world.warnings().len() == 2 && stand(&world).shape_error < 0.05,
        "{:?} {:?}",
        world.warnings(),
        stand(&world)
    );
}

#[test]
fn changing_mass_or_rate_in_mid_run_disturbs_nothing() {
    let mut world = world(&format!(
        "{SLEEPLESS}[body.b]\nshape = 'cube'\ncage = 56\nmaterial = 'foam'\nposition = [0, 0.5, 0]{FLOOR}"
    ));
    run(&mut world, 2.0);
    let settled = vertices(&world, "b");
    for (key, value) in [("body.b.mass", "1e4"), ("body.b.mass", "0.001"), ("world.rate", "240"), ("world.rate", "30")]
    {
        set(&mut world, key, value);
        watch(&mut world, 0.5, |world| {
            assert!(largest_distance(&settled, &vertices(world, "b")) < 2e-3, "{key} = {value}")
        });
    }
    assert!((world.time() - 4.0).abs() < 1e-9);
}
