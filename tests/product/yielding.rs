//! Solids that flow past their yield stress, and shells that keep their folds.

use squishbox::glam::vec3;
use squishbox::{Recorder, Scene, Simd, World};

use crate::snapshots::compare_with_unbroken;
use crate::support::*;

/// It yields at a strain of 1%.
const METAL: &str = "young_modulus = 1e6\npoisson_ratio = 0.3\ndensity = 1000\nyield_stress = 1e4\nshape = 'cube'\n";

/// A plate that comes down from one height to another in a second, and goes back.
fn press(from: f32, to: f32) -> String {
    let change = |at: f32, height: f32| {
        format!(
            "[[change]]\nat = {at}\nduration = 1\nkey = 'collider.press.position'\nvalue = [0, {}, 0]\n",
            height + 0.05
        )
    };
    format!(
        "[collider.press]\nshape = 'box'\nsize = [3, 0.1, 3]\nposition = [0, {}, 0]\n{FLOOR}{}{}",
        from + 0.05,
        change(0.0, to),
        change(1.2, from + 0.1)
    )
}

fn height(world: &World) -> f32 {
    let (low, high) = corners(world, "b");
    high.y - low.y
}

fn volume_ratio(world: &World) -> f32 {
    measure(world, "b").volume / measure(world, "b").rest_volume
}

#[test]
fn a_bar_springs_back_below_its_yield_stress_and_above_it_keeps_the_rest_of_its_strain() {
    for strain in [0.007, 0.03, 0.1, 0.4] {
        let bar = format!(
            "{WEIGHTLESS}[body.b]\n{METAL}size = [0.3, 0.4, 0.3]\ncells = 48\nfriction = 0\nposition = [0, 0.2001, 0]\n"
        );
        let probes =
            "[probe.low]\nbody = 'b'\nposition = [0, 0, 0]\n[probe.high]\nbody = 'b'\nposition = [0, 0.4, 0]\n";
        let (mut world, mut least) = (world(&(bar + probes + &press(0.401, 0.4 * (1.0 - strain)))), 1f32);
        // The contacts give a little, so the material is strained by less than the press has come down.
        let length = |world: &World| world.probe("high").unwrap().position.y - world.probe("low").unwrap().position.y;
        watch(&mut world, 3.0, |world| least = least.min(length(world) / 0.4));
        assert!((1.0 - least - strain).abs() < 0.004, "{least}");
        let (kept, expected) = (1.0 - height(&world) / 0.4, (1.0 - least / 0.99).max(0.0));
        println!("pressed by {strain}: keeps {kept} for {expected}, and {} of its volume", volume_ratio(&world));
        assert!((kept - expected).abs() < 0.05 * expected + 2e-4 && (volume_ratio(&world) - 1.0).abs() < 0.002);
    }
}

#[test]
fn a_bar_under_a_dead_load_flows_until_its_section_bears_it() {
    // The true stress falls as it widens, so it stops at the height σy / σ0 of what it had.
    for (load, expected) in [(0.9, 1.0), (1.25, 0.8), (2.0, 0.5)] {
        let weight = format!(
            "[body.weight]\nshape = 'cube'\nsize = [0.8, 0.1, 0.8]\nmaterial = 'rigid'\nfriction = 0\nposition = [0, 0.351, 0]\nmass = 9\n[[change]]\nat = 0\nduration = 1\nkey = 'body.weight.mass'\nvalue = {}\n",
            load * 900.0 / 9.81
        );
        let guide = "[joint.guide]\ntype = 'slider'\nbodies = ['weight']\naxis = [0, 1, 0]\n";
        let bar = METAL.replace("density = 1000", "mass = 2");
        let mut world = world(&format!(
            "[world]\nair_drag = 30\n[body.b]\n{bar}size = 0.3\ncage = 56\ncells = 8\nfriction = 0\nposition = [0, 0.1505, 0]\n{weight}{guide}{FLOOR}"
        ));
        run(&mut world, 5.0);
        world.remove_body(world.body("weight").unwrap().id()).unwrap();
        run(&mut world, 0.5);
        println!("{load} times the yield load: {} of its height for {expected}", height(&world) / 0.3);
        assert!(
            (height(&world) / 0.3 - expected).abs() < 0.002 + 0.1 * (1.0 - expected)
                && (volume_ratio(&world) - 1.0).abs() < 0.005
        );
    }
}

#[test]
fn a_clamped_beam_collapses_at_its_plastic_moment() {
    // Under its weight the root bears ρ g b t L² / 2, and its plastic moment is σy b t² / 4.
    // A clamp stops it from bulging, and in plane strain it is 2 / √3 times as strong.
    let at_collapse = 2.0 * 1000.0 * 9.81 / 0.1 * 0.866;
    let droop = |yield_stress: f32| {
        let beam = "shape = 'cube'\nsize = [1.1, 0.1, 0.1]\nposition = [0.45, 0, 0]\npin_region = [[-1, -1, -1], [0, 1, 1]]\nyoung_modulus = 8e7\npoisson_ratio = 0.3\ndensity = 1000";
        let mut world = world(&format!("[world]\nair_drag = 60\n[body.b]\n{beam}\nyield_stress = {yield_stress}"));
        run(&mut world, 1.0);
        set(&mut world, "world.gravity", "[0, 0, 0]");
        run(&mut world, 1.0);
        -0.05 - corners(&world, "b").0.y
    };
    let [holds, falls] = [1.1, 0.9].map(|factor| droop(factor * at_collapse));
    println!("it keeps a droop of {holds} m, and {falls} m");
    assert!(holds < 1e-4 && falls > 0.005);
}

/// The kinetic and the elastic energy of body `b` after each of so many steps, as a table records them.
fn energies(world: &mut World, steps: u32) -> Vec<f64> {
    let folder = folder_with(&[]);
    let mut recorder = Recorder::new(world, folder.path().join("e.csv")).unwrap();
    for _ in 0..steps {
        recorder.add_frame(world).unwrap();
        world.step();
    }
    recorder.finish(world).unwrap();
    let text = std::fs::read_to_string(folder.path().join("e.csv")).unwrap();
    let is_energy = |name: &str| ["b.kinetic_energy", "b.elastic_energy"].contains(&name);
    let sum = |line: &str| {
        let cells = line.split(',').zip(text.lines().next().unwrap().split(','));
        cells.filter(|own| is_energy(own.1)).map(|own| own.0.parse::<f64>().unwrap()).sum()
    };
    text.lines().skip(1).map(sum).collect()
}

#[test]
fn yielding_only_takes_energy_out_and_keeps_momentum() {
    let undamped = "restitution = 1\nshape_decay = 'off'\ncage = 98\nself_collision = false\nshape = 'cube'";
    for (keys, yield_stress) in
        [("interior = 'solid'", 15), ("interior = 'hollow'\ndecay = 'off'\nhinge_decay = 'off'", 150)]
    {
        let [elastic, plastic] = [1_000_000, yield_stress].map(|stress| {
            let mut world =
                world(&format!("{WEIGHTLESS}rate = 600\n[body.b]\n{undamped}\n{keys}\nyield_stress = {stress}"));
            let id = world.body("b").unwrap().id();
            world.body_mut(id).unwrap().poke(vec3(0.5, 0.1, 0.2), vec3(-12.0, 0.0, 2.0)).unwrap();
            let before = measure(&world, "b");
            let (energies, after) = (energies(&mut world, 200), measure(&world, "b"));
            assert!(
                after.velocity.distance(before.velocity) < 1e-4
                    && after.angular_momentum.distance(before.angular_momentum) < 1e-4
            );
            assert!(energies.windows(2).all(|pair| pair[1] < pair[0] * (1.0 + 1e-4)), "{keys}: {energies:?}");
            energies[0] - energies[20]
        });
        println!("{keys:?}: it loses {plastic} J, and {elastic} J if it is elastic");
        assert!(plastic > 1.05 * elastic);
    }
}

#[test]
fn any_model_of_clay_keeps_its_dent_and_its_volume_and_falls_asleep() {
    for shape in ["shape = 'sphere'", "mesh = 'built-in:bunny'\ncage = 400", "shape = 'torus'\nrotation = [80, 0, 0]"] {
        let mut world =
            world(&format!("[body.b]\n{shape}\nmaterial = 'clay'\nsize = 0.5\nposition = [0, 1.5, 0]{FLOOR}"));
        run(&mut world, 5.0);
        println!("{shape:?}: {} of its volume", volume_ratio(&world));
        assert!(measure(&world, "b").shape_error > 0.03 && (volume_ratio(&world) - 1.0).abs() < 0.02, "{shape}");
        assert!(world.body("b").unwrap().is_asleep(), "{shape}");
    }
}

#[test]
fn a_can_stands_crumples_and_stays_crumpled() {
    let can = "[body.b]\nshape = 'cylinder'\nsize = [0.5, 0.8, 0.5]\ncage = 250\nmaterial = 'clay'\ninterior = 'hollow'\nposition = [0, 0.401, 0]\n";
    let [touched, crushed] = [0.82, 0.3].map(|to| {
        let mut world = world(&(can.to_owned() + &press(0.83, to)));
        run(&mut world, 3.0);
        measure(&world, "b")
    });
    assert!(
        touched.shape_error < 0.005 && crushed.shape_error > 0.15 && crushed.volume < 0.6 * crushed.rest_volume,
        "{crushed:?}"
    );
}

const STRUCK: &str = "[body.b]\nmaterial = 'clay'\ncage = 162\nposition = [0, 0.52, 0]\nvelocity = [0, -6, 0]\n\
    [body.shell]\nmaterial = 'clay'\ninterior = 'hollow'\nself_collision = false\ncage = 162\nposition = [3, 0.52, 0]\nvelocity = [0, -7, 0]";

#[test]
fn both_backends_and_one_lane_yield_alike_and_a_change_of_backend_keeps_the_dents() {
    let text = format!("{STRUCK}{FLOOR}");
    let mut worlds = on_both(&text);
    worlds.push(world(&text));
    worlds.last_mut().unwrap().set_simd(Simd::Off);
    for world in &mut worlds {
        run(world, 0.25);
        world.set_backend(squishbox::BackendKind::Cpu).unwrap();
        run(world, 0.25);
    }
    for name in ["b", "shell"] {
        let expected = measure(&worlds[0], name);
        for own in worlds.iter().map(|world| measure(world, name)) {
            assert!(
                own.shape_error > 0.01 && (own.shape_error / expected.shape_error - 1.0).abs() < 0.03,
                "{name}: {own:?}"
            );
            assert!(own.center.abs_diff_eq(expected.center, 0.01));
        }
    }
}

#[test]
fn a_snapshot_in_mid_flow_goes_on_exactly() {
    compare_with_unbroken(Scene::parse(&format!("{STRUCK}{FLOOR}"), "struck.toml").unwrap(), 2, 8, build);
}
