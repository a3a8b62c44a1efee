//! Sheets, ropes and hollow bodies that tear, and their pieces.

use serde_json::Value;
use squishbox::glam::{Vec3, vec3};
use squishbox::{BodyDef, Primitive, Recorder, Scene, ShapeDef, World};

use crate::contact::crossings::self_crossings;
use crate::exports::{Glb, judge, run_in, textured_square};
use crate::snapshots::compare_with_unbroken;
use crate::support::*;

/// A ball falls through a sheet that is held along two sides, in the first half second.
const RIP: &str = "[body.s]\nshape = 'cloth'\ncage = 256\nstiffness = 4\ntear_strain = 0.15\nposition = [0, 0.6, 0]\n\
    pin_region = [[[-1, 0, -1], [-0.49, 1, 1]], [[0.49, 0, -1], [1, 1, 1]]]\n\
    [body.ball]\nmaterial = 'rigid'\nsize = 0.25\nmass = 20\nposition = [0.02, 0.8, 0.03]\nvelocity = [0, -2, 0]\n\
    [collider.floor]\n[probe.p]\nbody = 's'\nposition = [0.2, 0.6, 0.1]\n";

/// Cuts all pieces of a body through the plane at this x.
fn cut_at(world: &mut World, name: &str, x: f32) {
    for id in world.pieces(name).map(|piece| piece.id()).collect::<Vec<_>>() {
        world.body_mut(id).unwrap().cut([vec3(x, 20.0, 0.0), vec3(x, -9.0, -20.0), vec3(x, -9.0, 20.0)]).unwrap();
    }
}

fn mass_and_momentum(world: &World) -> (f32, Vec3) {
    let each = world.bodies().map(|body| (body.mass(), body.mass() * body.measure().velocity));
    each.fold(Default::default(), |sum, own| (sum.0 + own.0, sum.1 + own.1))
}

#[test]
fn a_sheet_bears_a_light_load_and_tears_under_a_heavy_one_with_no_crossing() {
    for mut world in on_both(RIP) {
        watch(&mut world, 0.7, |world| {
            assert_eq!((world.crossings(), self_crossings(world)), (0, 0), "at {} s", world.time())
        });
        assert!(measure(&world, "ball").center.y < 0.2 && world.body("s").unwrap().tears() > 0);
        assert!((world.pieces("s").map(|piece| piece.mass()).sum::<f32>() - 1.0).abs() < 1e-5);
    }
    let mut world = world(&RIP.replace("mass = 20", "mass = 0.1"));
    run(&mut world, 1.5);
    assert!(measure(&world, "ball").center.y > 0.5 && world.body("s").unwrap().tears() == 0);
}

#[test]
fn a_shot_through_a_free_sheet_keeps_mass_and_momentum() {
    let ball = "[body.ball]\nmaterial = 'rigid'\nsize = 0.2\nmass = 5\nposition = [0, 0.3, 0]\nvelocity = [0, -12, 0]";
    let mut world = world(&format!("{WEIGHTLESS}[body.s]\nshape = 'cloth'\ncage = 256\ntear_strain = 0.1\n{ball}"));
    watch(&mut world, 0.5, |world| {
        let (mass, momentum) = mass_and_momentum(world);
        assert!((mass - 6.0).abs() < 1e-5 && momentum.distance(vec3(0.0, -60.0, 0.0)) < 2e-3, "{mass} kg, {momentum}");
    });
    assert!(world.body("s").unwrap().tears() > 0);
}

#[test]
fn a_tear_is_the_same_on_any_number_of_threads_and_through_any_snapshot() {
    let scene = Scene::parse(&RIP.replace("cage = 256", "cage = 1400"), "rip.toml").unwrap();
    let hashes = [1, 2, 5].map(|threads| {
        in_pool(threads, || {
            let mut world = build(&scene);
            run(&mut world, 0.3);
            assert!(world.body("s").unwrap().tears() > 2);
            world.state_hash()
        })
    });
    assert_eq!(hashes, [hashes[0]; 3]);
    compare_with_unbroken(Scene::parse(RIP, "rip.toml").unwrap(), 1, 40, build);
    compare_with_unbroken(
        Scene::parse(
            &format!("{RIP}[world]\nair_density = 1").replace("stiffness", "yield_stress = 9\nstiffness"),
            "rip.toml",
        )
        .unwrap(),
        3,
        12,
        build,
    );
    compare_with_unbroken(Scene::parse(&hanging(12.0), "rope.toml").unwrap(), 4, 8, build);
}

#[test]
fn a_cut_adds_no_motion_and_its_pieces_fall_collide_and_sleep_by_themselves() {
    let mut still = world(&format!("{WEIGHTLESS}[body.s]\nshape = 'cloth'"));
    for x in [-0.3, 0.0, 0.1] {
        cut_at(&mut still, "s", x);
    }
    run(&mut still, 0.3);
    assert!(still.pieces("s").count() == 4 && still.bodies().all(|piece| piece.measure().kinetic_energy < 1e-6));

    let flag =
        "[body.s]\nshape = 'cloth'\ncage = 144\nposition = [0, 3, 0]\npin_region = [[-0.5, 3, -1], [-0.5, 3, 1]]";
    let mut world = world(&format!("{flag}{FLOOR}[probe.corner]\nbody = 's'\nposition = [0.5, 3, 0.5]"));
    cut_at(&mut world, "s", 0.2);
    let (held, fallen) = (world.body("s").unwrap().id(), world.body("s~2").unwrap().id());
    for _ in 0..240 {
        world.body_mut(held).unwrap().apply_force(vec3(0.0, 0.0, 0.1)).unwrap();
        world.step();
    }
    let [held, fallen] = [held, fallen].map(|id| world.get_body(id).unwrap());
    assert!(!held.is_asleep() && held.measure().center.y > 2.0 && fallen.is_asleep() && fallen.whole_name() == "s");
    assert!((0.0..0.02).contains(&fallen.measure().center.y) && world.probe("corner").unwrap().position.y < 0.02);
}

/// A rope that tears at 0.1 × 1e6 Pa × its section of 7.07 cm², which is 70.7 N; and a weight on it.
fn hanging(mass: f32) -> String {
    format!(
        "[body.s]\nshape = 'rope'\npath = [[0, 2, 0], [0, 1, 0]]\nthickness = 0.03\nmass = 0.1\npins = [0]\nyoung_modulus = 1e6\ntear_strain = 0.1\n\
         [body.weight]\nmaterial = 'rigid'\nshape = 'cube'\nsize = 0.2\nmass = 1\nposition = [0, 0.88, 0]\n\
         [joint.knot]\ntype = 'ball'\nbodies = ['weight', 's']\nposition = [0, 1, 0]\n\
         [[change]]\nat = 0\nduration = 0.5\nkey = 'body.weight.mass'\nvalue = {mass}"
    )
}

#[test]
fn a_rope_parts_at_its_breaking_tension_and_the_knot_goes_with_its_piece() {
    for (mass, pieces) in [(6.8, 1), (7.4, 2)] {
        let mut world = world(&hanging(mass));
        run(&mut world, 1.5);
        assert_eq!((world.pieces("s").count(), world.crossings(), world.warnings()), (pieces, 0, &[][..]), "{mass} kg");
        let (weight, [knot, _]) = (measure(&world, "weight").center, world.joint("knot").unwrap().ends());
        assert!((weight.y < -2.0) == (pieces == 2) && knot.distance(weight) < 0.13);
        assert!(world.pieces("s").any(|piece| piece.measure().center.y > 1.4));
    }
}

#[test]
fn a_punctured_balloon_bursts_and_loses_its_lift_and_a_slack_shell_only_has_a_hole() {
    let mut world = world(
        "[world]\nair_density = 1.2\n[body.b]\nmaterial = 'balloon'\ncage = 252\nmass = 0.3\n[body.shell]\ninterior = 'hollow'\ncage = 162\nposition = [9, 0, 0]",
    );
    run(&mut world, 0.5);
    let before = measure(&world, "b");
    for name in ["b", "shell"] {
        let (id, top) = (world.body(name).unwrap().id(), measure(&world, name).center + 0.5 * Vec3::Y);
        assert!(world.body_mut(id).unwrap().puncture(top).unwrap());
    }
    run(&mut world, 1.5);
    assert!(
        before.velocity.y > 1.0
            && world.pieces("b").count() >= 2
            && world.pieces("b").all(|own| own.measure().velocity.y < 0.0)
    );
    assert_eq!((world.pieces("shell").count(), world.body("shell").unwrap().particles()), (1, 163));
}

#[test]
fn each_piece_keeps_its_part_of_the_texture() {
    let folder = textured_square();
    let mut world = build(&Scene::open(folder.path().join("s.toml")).unwrap());
    cut_at(&mut world, "b", 0.2);
    world.export(folder.path().join("cut.glb")).unwrap();
    let (glb, mut area) = (Glb::read(&folder.path().join("cut.glb")), 0.0);
    for (mesh, name) in glb.root["meshes"].as_array().unwrap().iter().zip(["b", "b~2"]) {
        let attributes = &mesh["primitives"][0]["attributes"];
        let (positions, uvs) = (glb.floats(&attributes["POSITION"], 3), glb.floats(&attributes["TEXCOORD_0"], 2));
        for (at, uv) in positions.chunks(3).zip(uvs.chunks(2)) {
            assert!((uv[0] - (0.5 + 0.5 * at[0])).abs() < 1e-4 && (uv[1] - (0.5 - 0.5 * at[1])).abs() < 1e-4);
        }
        area += triangles(&world, name).iter().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum::<f32>();
    }
    assert!((area - 4.0).abs() < 1e-3 && corners(&world, "b").1.x < 0.7 && corners(&world, "b~2").0.x > -0.3);
}

#[test]
fn a_model_is_drawn_apart_where_its_cage_has_parted() {
    let mut world = world(&format!(
        "{WEIGHTLESS}[body.b]\nmesh = 'built-in:bunny'\nsize = 1\nposition = [0, 0, 0]\ninterior = 'hollow'"
    ));
    let longest =
        |world: &World, name: &str| triangles(world, name).iter().map(|[a, b, _]| a.distance(*b)).fold(0.0, f32::max);
    let before = longest(&world, "b");
    cut_at(&mut world, "b", 0.03);
    let id = world.body("b").unwrap().id();
    world.body_mut(id).unwrap().translate(vec3(0.0, 0.0, 5.0)).unwrap();
    run(&mut world, 0.1);
    assert!(world.bodies().len() > 1 && world.bodies().all(|piece| longest(&world, piece.name()) < 1.2 * before));
}

#[test]
fn a_tear_is_recorded_in_gltf_and_reported_as_one_body_and_a_point_cache_refuses_it_before_the_run() {
    let folder = folder_with(&[("s.toml", RIP)]);
    run_in(folder.path(), "run s.toml --seconds 0.6 --record a.glb --record a.csv --export b.glb --report r.json");
    judge("gltf.js", folder.path(), &["a.glb", "b.glb"]);
    let report: Value = serde_json::from_slice(&std::fs::read(folder.path().join("r.json")).unwrap()).unwrap();
    let (sheet, glb) = (&report["bodies"]["s"], Glb::read(&folder.path().join("a.glb")));
    assert!((sheet["mass"].as_f64().unwrap() - 1.0).abs() < 1e-5 && report["bodies"].as_object().unwrap().len() == 2);
    assert!(sheet["pieces"].as_u64() > Some(1) && sheet["pieces"] == sheet["by_piece"].as_object().unwrap().len());

    // In every frame the nodes that are shown hold the sheet's triangles once.
    let animation = &glb.root["animations"][0];
    let is_shown = |node: usize, time: f32| {
        let scales = animation["channels"].as_array().unwrap().iter();
        scales.filter(|own| own["target"]["node"] == node && own["target"]["path"] == "scale").all(|own| {
            let sampler = &animation["samplers"][own["sampler"].as_u64().unwrap() as usize];
            let key = glb.floats(&sampler["input"], 1).iter().rposition(|&key| key <= time).unwrap();
            glb.floats(&sampler["output"], 3)[3 * key] == 1.0
        })
    };
    for frame in 0..36 {
        let nodes = glb.root["nodes"].as_array().unwrap().iter().enumerate();
        let shown = nodes.filter(|(node, own)| {
            own["name"].as_str().unwrap().starts_with('s') && is_shown(*node, (frame as f32 + 0.5) / 60.0)
        });
        let indices = shown.map(|(_, own)| {
            glb.root["meshes"][own["mesh"].as_u64().unwrap() as usize]["primitives"][0]["indices"].as_u64().unwrap()
        });
        assert_eq!(
            indices.map(|own| glb.root["accessors"][own as usize]["count"].as_u64().unwrap()).sum::<u64>(),
            3 * 450
        );
    }

    let refused = squishbox(folder.path(), &["run", "s.toml", "--seconds", "1000", "--record", "a.pc2"]);
    assert!(
        refused.status != Some(0)
            && refused.errors.contains("cannot hold a tear")
            && !folder.path().join("a.pc2").exists()
    );
}

#[test]
fn what_a_program_has_added_and_cut_outlasts_a_snapshot_and_ends_a_point_cache() {
    let (folder, mut world) = (folder_with(&[]), World::default());
    let sheet =
        world.add_body(&BodyDef::new(&ShapeDef::primitive(Primitive::Cloth).build().unwrap(), Vec3::ZERO)).unwrap();
    let name = world.get_body(sheet).unwrap().name().to_owned();
    let mut cache = Recorder::new(&world, folder.path().join("a.pc2")).unwrap();
    cache.add_frame(&mut world).unwrap();
    for x in [0.2, -0.3] {
        cut_at(&mut world, &name, x);
    }
    assert!(cache.add_frame(&mut world).unwrap_err().to_string().contains("cannot hold a tear"));
    assert!(world.body_mut(sheet).unwrap().pin(0).unwrap_err().to_string().contains("another piece"));
    world.remove_body(sheet).unwrap();
    world.save_snapshot(folder.path().join("a.snap")).unwrap();
    let mut reopened = Scene::open(folder.path().join("a.snap")).unwrap().build().unwrap();
    for world in [&mut world, &mut reopened] {
        run(world, 0.1);
    }
    assert_eq!((reopened.pieces(&name).count(), reopened.state_hash()), (2, world.state_hash()));
}

#[test]
fn what_cannot_tear_says_so() {
    let mut world = world("[body.b]\nyoung_modulus = 1e4\ntear_strain = 0.1\ncage = 42");
    assert!(world.warnings()[0].contains("`tear_strain` has no effect"));
    let id = world.body("b").unwrap().id();
    assert!(world.body_mut(id).unwrap().puncture(Vec3::ZERO).unwrap_err().to_string().contains("cannot be cut"));
}

#[test]
fn a_heavy_box_that_lands_on_the_crumpled_remains_flings_nothing() {
    for (strain, x, speed) in [(0.5, 0.059008963, 4.8058786), (0.03, 0.06028979, 3.7874074)] {
        let mut world = world(&format!(
            "[body.s]\nshape = 'cloth'\nstiffness = 10\nposition = [0, 1, 0]\npins = [0, 24, 600, 624]\ntear_strain = {strain}\n\
             [body.b]\nshape = 'cube'\nmaterial = 'rigid'\nsize = 0.35\nmass = 25\nposition = [{x}, 1.4, 0.03]\n\
             rotation = [20, 30, 10]\nvelocity = [0, -{speed}, 0]\n[collider.floor]"
        ));
        // The sheet weighs 1 kg, and the box lands at under 8 m/s.
        watch(&mut world, 0.7, |world| {
            let energy: f32 = world.pieces("s").map(|piece| piece.measure().kinetic_energy).sum();
            assert!(energy < 64.0 && world.crossings() == 0, "{energy} J at {} s", world.time());
        });
    }
}

#[test]
fn a_box_that_pinches_scraps_on_the_floor_gains_no_energy() {
    let drops = [
        (0.0, 0.5, 0.1, 25.0, [0.019, 1.6, -0.085], [32, 29, 2]),
        (1.2, 0.5, 0.15, 60.0, [0.003, 1.6, -0.061], [0, 45, 31]),
        (1.2, 0.5, 0.15, 25.0, [-0.08, 1.6, 0.0], [0, 15, 28]),
        (1.2, 1.0, 0.1, 60.0, [-0.098, 1.6, 0.069], [31, 18, 0]),
        (0.0, 1.0, 0.1, 25.0, [-0.03, 1.6, -0.043], [45, 2, 40]),
        (1.2, 0.5, 0.15, 60.0, [-0.068, 1.6, -0.044], [5, 2, 13]),
    ];
    for drop @ (air, stiffness, strain, mass, position, rotation) in drops {
        let mut world = world(&format!(
            "[world]\nair_density = {air}\n[body.s]\nshape = 'cloth'\nsize = 1.4\ncage = 256\nstiffness = {stiffness}\n\
             tear_strain = {strain}\nposition = [0, 1, 0]\npin_region = [[[-1, 0, -1], [-0.69, 2, 1]], [[0.69, 0, -1], [1, 2, 1]]]\n\
             [body.b]\nshape = 'cube'\nmaterial = 'rigid'\nsize = 0.3\nmass = {mass}\nposition = {position:?}\n\
             rotation = {rotation:?}\n[collider.floor]"
        ));
        let mut least = f32::MAX;
        watch(&mut world, 1.5, |world| {
            let cube = measure(world, "b");
            // As the height that it could reach, in m. It starts with 1.6, and the sheet's own would add under 0.05.
            let energy = cube.center.y + cube.kinetic_energy / (mass * 9.81);
            least = least.min(energy);
            assert!(energy < least + 0.05, "{drop:?}: from {least} to {energy} m at {} s", world.time());
        });
        assert!(least < 0.3, "{drop:?} must reach the floor");
    }
}

#[test]
fn scraps_that_hang_side_by_side_from_pins_come_to_rest() {
    let sheet = RIP.replace("256\nstiffness = 4\ntear_strain = 0.15", "100").replace("mass = 20", "mass = 5");
    for strain in [0.02, 0.1] {
        let mut world = world(&format!("{sheet}[[change]]\nat = 0.3\nkey = 'body.s.tear_strain'\nvalue = {strain}"));
        watch(&mut world, 4.0, |world| {
            let energy: f32 = world.pieces("s").map(|piece| piece.measure().kinetic_energy).sum();
            assert!(energy < if world.time() < 3.0 { 50.0 } else { 0.1 }, "{energy} J at {} s", world.time());
        });
        assert!(world.pieces("s").count() > 10 && world.warnings().is_empty());
    }
}
