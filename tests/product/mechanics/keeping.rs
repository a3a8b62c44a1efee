//! Joints and probes in scene files, the typed API, snapshots and recordings.

use squishbox::glam::vec3;
use squishbox::{BodyDef, ErrorKind, JointDef, JointKind, Material, Object, Primitive, ShapeDef};

use super::*;

const SOFT: &str = "[body.soft]\ncage = 42\n[collider.post]\nshape = 'box'\nposition = [3, 0, 0]\n";

#[test]
fn a_joint_or_a_probe_that_cannot_be_is_refused_by_its_key() {
    for (keys, key, words) in [
        ("[joint.j]\ntype = 'ball'", "bodies", "0 names"),
        ("[joint.j]\nbodies = ['sofa']", "bodies", "did you mean `soft`"),
        ("[joint.j]\nbodies = ['soft', 'world']", "bodies", "name that body alone"),
        ("[joint.j]\nbodies = ['post']", "bodies", "names no body"),
        ("[joint.j]\nbodies = ['soft', 'soft']", "bodies", "twice"),
        ("[joint.j]\nbodies = ['soft']\nposition = [0, 5, 0]", "position", "holds no part of body `soft`"),
        ("[joint.j]\nbodies = ['soft']\ntype = 'hinge'\naxis = [0, 0, 0]", "axis", "is zero"),
        ("[joint.j]\nbodies = ['soft']\ntype = 'spring'", "to", "needs a `to`"),
        ("[joint.j]\nbodies = ['soft']\ntype = 'ball'\nspeed = 3", "speed", "\"hinge\" or \"slider\""),
        ("[joint.j]\nbodies = ['soft']\ntype = 'hinge'\nlimits = [3, 1]", "limits", "[least, greatest]"),
        ("[probe.p]\nbody = 'post'", "body", "unknown body"),
        ("[probe.p]\nbody = 'soft'\nposition = [0, 5, 0]", "position", "from body `soft`"),
        ("[body.r]\nshape = 'rope'\npath = [[0, 0, 0]]", "path", "less than its `thickness`"),
        ("[body.r]\npath = [[0, 0, 0], [1, 0, 0]]", "path", "only a rope"),
        ("[body.r]\nshape = 'rope'\nsize = 2", "size", "no `size`"),
    ] {
        let error = Scene::parse(&format!("{SOFT}{keys}"), "a.toml")
            .and_then(|scene| scene.build())
            .err()
            .expect(keys)
            .to_string();
        assert!(
            error.contains("a.toml:") && error.contains(&format!("`{key}`")) && error.contains(words),
            "{keys}: {error}"
        );
    }
}

#[test]
fn the_stiffness_of_a_rigid_body_is_warned_of() {
    let mut world =
        Scene::parse(&rigid("a", "cube", "1", [0.0; 3], "stiffness = 3"), "a.toml").unwrap().build().unwrap();
    let warnings = world.take_warnings();
    assert!(warnings.len() == 1 && warnings[0].to_string().contains("`stiffness` has no effect"), "{warnings:?}");
}

#[test]
fn a_body_or_a_collider_takes_its_joints_and_probes_along() {
    let text = SOFT.to_owned()
        + &rigid("a", "cube", "0.2", [1.0, 0.0, 0.0], "")
        + "[joint.tie]\ntype = 'tether'\nbodies = ['a', 'soft']\n\
                [joint.hook]\ntype = 'tether'\nbodies = ['post', 'a']\n[probe.p]\nbody = 'soft'";
    let mut world = world(&text);
    run(&mut world, 0.2);
    let tie = world.joint("tie").unwrap().id();
    world.remove_body(world.body("soft").unwrap().id()).unwrap();
    assert_eq!(world.get_joint(tie).err().unwrap().kind(), ErrorKind::NotFound);
    assert_eq!((world.joints().count(), world.probes().count()), (1, 0));
    run(&mut world, 0.2);
    world.remove_collider(world.collider("post").unwrap().id()).unwrap();
    run(&mut world, 1.0);
    assert!(world.joints().count() == 0 && measure(&world, "a").velocity.y < -G);
}

#[test]
fn a_joint_waits_for_its_body_to_appear() {
    let text = rigid("a", "cube", "0.2", [0.0; 3], "at = 0.5")
        + &joint("j", "hinge", &["a"], [0.0; 3], "")
        + "[[change]]\nat = 0.1\nkey = 'joint.j.speed'\nvalue = 60\n[probe.p]\nbody = 'a'\nposition = [0.1, 0, 0]";
    let mut world = world(&text);
    run(&mut world, 0.25);
    assert!(world.joint("j").is_none() && world.probe("p").is_none());
    let mut world = resumed(&mut world);
    run(&mut world, 1.75);
    let probe = world.probe("p").unwrap();
    assert!(probe.position.distance(0.1 * Vec3::Y) < 1e-4, "{probe:?}");
    assert_near(probe.velocity.x, -0.1 * 60f32.to_radians(), 1e-3);
}

#[test]
fn a_program_joins_bodies_and_a_snapshot_keeps_that() {
    let mut world = World::default();
    let mut def = BodyDef::new(&ShapeDef::primitive(Primitive::Cube).build().unwrap(), vec3(1.5, 0.0, 0.0));
    def.settings.material = Some(Material::Rigid);
    let cube = world.add_body(&def).unwrap();
    let rope = ShapeDef::rope(&[Vec3::ZERO, Vec3::X], 0.05).build().unwrap();
    let mut def = BodyDef::new(&rope, Vec3::ZERO);
    def.position = None;
    let rope = world.add_body(&def).unwrap();
    world.add_joint(&JointDef::new(JointKind::Ball, rope, Vec3::ZERO)).unwrap();
    let mut knot = JointDef::new(JointKind::Ball, cube, Vec3::X);
    knot.other = Some(Object::Body(rope));
    let knot = world.add_joint(&knot).unwrap();
    world.add_probe("corner", cube, vec3(2.0, 0.5, 0.5)).unwrap();
    run(&mut world, 0.5);

    let mut again = resumed(&mut world);
    for world in [&mut world, &mut again] {
        run(world, 0.5);
    }
    assert_eq!(again.state_hash(), world.state_hash());
    assert_eq!(again.get_joint(knot).unwrap().force(), world.get_joint(knot).unwrap().force());
    assert_eq!(again.probe("corner"), world.probe("corner"));
    assert!(world.get_joint(knot).unwrap().ends()[0].length() < 1.001);
    world.remove_joint(knot).unwrap();
    run(&mut world, 1.5);
    assert!(world.get_body(cube).unwrap().measure().center.length() > 3.0);
}

#[test]
fn probes_follow_the_material_of_soft_bodies() {
    for keys in ["shape = 'cube'", "interior = 'hollow'", "shape = 'cloth'"] {
        let text = format!(
            "{WEIGHTLESS}[body.a]\n{keys}\ncage = 200\nspin = [0, 30, 0]\nvelocity = [0, 1, 0]\n[probe.p]\nbody = 'a'\nposition = [0.31, 0, 0]"
        );
        let mut world = world(&text);
        assert!(world.probe("p").unwrap().position.distance(vec3(0.31, 0.0, 0.0)) < 1e-4, "{keys}");
        run(&mut world, 3.0);
        let probe = world.probe("p").unwrap();
        assert!(
            probe.position.distance(vec3(0.0, 3.0, -0.31)) < 3e-3
                && probe.velocity.distance(vec3(-0.1623, 1.0, 0.0)) < 3e-3,
            "{keys}: {probe:?}"
        );
    }
}

#[test]
fn the_report_and_the_csv_have_probes_and_the_forces_of_joints_and_colliders() {
    let text =
        rigid("a", "cube", "0.2", [0.0, 2.0, 0.0], "mass = 2") + &rigid("b", "cube", "0.2", [1.0, 0.1004, 0.0], "");
    let text = text
        + &joint("j", "ball", &["a"], [0.0, 2.1, 0.0], "")
        + "[probe.p]\nbody = 'a'\nposition = [0.1, 2, 0]"
        + FLOOR;
    let folder = folder_with(&[("a.toml", &text)]);
    let outcome = squishbox(
        folder.path(),
        &["run", "a.toml", "--steps", "10", "--record", "a.csv", "--every", "5", "--report", "-"],
    );
    let report: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    let table = std::fs::read_to_string(folder.path().join("a.csv")).unwrap();
    let [heading, _, middle, _] = table.lines().collect::<Vec<_>>()[..] else { panic!("{table}") };
    for (pointer, column, expected) in [
        ("/joints/j/force/1", "joint.j.force_y", 2.0 * G),
        ("/colliders/floor/force/1", "collider.floor.force_y", -G),
        ("/probes/p/position/0", "probe.p.position_x", 0.1),
    ] {
        assert_near(report.pointer(pointer).unwrap().as_f64().unwrap() as f32, expected, 1e-3);
        let cell = heading.split(',').zip(middle.split(',')).find(|own| own.0 == column).expect(column).1;
        assert_near(cell.parse().unwrap(), expected, 1e-3);
    }
}

#[test]
fn a_heap_of_rigid_bodies_is_the_same_on_any_number_of_threads() {
    let text =
        rigid("a", "cube", "0.2", [0.0, 0.2, 0.0], "copies = [8, 6, 8]\nspacing = [0.3, 0.3, 0.3]\ntumble = true")
            + FLOOR;
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut world = world(&text);
            run(&mut world, 0.8);
            world.state_hash()
        })
    });
    assert_eq!(one, three);
}

#[test]
fn both_backends_move_a_mechanism_alike_beside_a_soft_body() {
    let text = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/cart.toml")).unwrap();
    let mut worlds = on_both(&(text + "[body.apart]\ncage = 42\nposition = [0, 3, 4]"));
    for world in &mut worlds {
        run(world, 0.4);
    }
    for name in ["cart", "front_left", "apart"] {
        assert!(
            measure(&worlds[0], name).center.distance(measure(&worlds[worlds.len() - 1], name).center) < 1e-4,
            "{name}"
        );
    }
}
