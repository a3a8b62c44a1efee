//! The meaning of scene keys, and the errors for wrong ones.

use squishbox::Scene;
use squishbox::glam::Vec3;

use crate::support::*;

const WEDGE: &str = "v 10 0 0\nv 14 0 0\nv 10 2 0\nv 10 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

#[test]
fn size_position_and_rotation_place_the_bounding_box() {
    let placed = |keys: &str| {
        corners(&world_with(&format!("[body.b]\nmesh = 'w.obj'\ncage = 'exact'\n{keys}"), &[("w.obj", WEDGE)]), "b")
    };
    for (keys, low, high) in [
        ("", [10.0, 0.0, 0.0], [14.0, 2.0, 1.0]),
        ("size = 2", [5.0, 0.0, 0.0], [7.0, 1.0, 0.5]),
        ("position = [0, 5, 0]", [-2.0, 4.0, -0.5], [2.0, 6.0, 0.5]),
        ("position = [0, 0, 0]\nsize = [1, 2, 3]", [-0.5, -1.0, -1.5], [0.5, 1.0, 1.5]),
        // About x, which turns y into z, and then about y, which turns that into x.
        ("position = [0, 0, 0]\nrotation = [90, 90, 0]", [-1.0, -0.5, -2.0], [1.0, 0.5, 2.0]),
    ] {
        let found = placed(keys);
        assert!(found.0.distance(low.into()) < 1e-5 && found.1.distance(high.into()) < 1e-5, "{keys}: {found:?}");
    }
}

#[test]
fn nothing_is_implied() {
    assert_eq!(world("").bodies().len(), 0);
    run(&mut world(""), 0.1);
    let mut world = world("[body.b]\ncage = 12");
    run(&mut world, 1.0);
    assert!((measure(&world, "b").center.y + 0.5 * 9.81).abs() < 1e-4);
}

#[test]
fn pins_hold_by_index_and_by_region() {
    let edge = "pin_region = [[-0.5, 0, -0.5], [0.5, 0, -0.5]]";
    let mut world = world(&format!("[body.b]\nshape = 'cloth'\ncage = 25\npins = [24]\nvelocity = [0, 1, 0]\n{edge}"));
    let start = vertices(&world, "b");
    run(&mut world, 1.0);
    for (index, (start, end)) in start.iter().zip(vertices(&world, "b")).enumerate() {
        assert_eq!(*start == end, index == 24 || start.z < -0.49, "vertex {index}");
    }
}

#[test]
fn copies_form_a_grid_and_take_their_tables_commands() {
    let mut world = world("[body.b]\ncage = 12\ncopies = [2, 3, 1]\nspacing = [2, 5, 0]\nposition = [1, 0, 0]");
    assert_eq!(world.bodies().len(), 6);
    assert!(measure(&world, "b-6").center.distance(Vec3::new(3.0, 10.0, 0.0)) < 1e-6);
    set(&mut world, "body.b.substeps", "7");
    set(&mut world, "body.b-2.substeps", "9");
    assert_eq!(world.bodies().map(|body| body.substeps()).collect::<Vec<_>>(), [7, 9, 7, 7, 7, 7]);
}

#[test]
fn a_scenes_changes_happen_at_their_times() {
    let change = |at: f32, value: &str| format!("[[change]]\nat = {at}\nkey = 'world.gravity'\nvalue = {value}\n");
    let mut world =
        world(&format!("{WEIGHTLESS}[body.b]\ncage = 12\n{}{}", change(1.5, "[0, 0, 0]"), change(1.0, "[4, 0, 0]")));
    run(&mut world, 2.0);
    assert!((measure(&world, "b").velocity.x - 2.0).abs() < 1e-4);
}

#[test]
fn set_overrides_any_key_and_can_add_a_table() {
    let mut scene = Scene::parse("[body.'my.ball']\nmesh = 'missing.obj'", "test.toml").unwrap();
    for (key, value) in [
        ("body.my.ball.shape", "Cube"),
        ("body.\"my.ball\".cage", "8"),
        ("body.new.shape", "torus"),
        ("world.rate", "50"),
    ] {
        scene.set(key, value).unwrap();
    }
    let world = scene.build().unwrap();
    assert_eq!((world.body("my.ball").unwrap().particles(), world.bodies().len(), world.step_duration()), (8, 2, 0.02));
    assert!(scene.set("body.nwe.mass", "2").unwrap_err().to_string().contains("did you mean `new`"));
}

#[test]
fn a_mistake_is_named_with_its_file_line_and_remedy_and_exit_status_one() {
    for (text, expected) in [
        ("[body.b]\n\nmesh = 'gone.obj'", ["s.toml:3:", "gone.obj"]),
        ("[body.b]\nsize = 1\nstifness = 2", ["s.toml:3:", "did you mean `stiffness`"]),
        ("# note\n[body.b]\nmass = -1", ["s.toml:3:", "`mass` cannot be -1"]),
        ("[body.b]\nmesh = 'broken.obj'", ["broken.obj:4:", "9"]),
        ("[collider.c]\nmesh = 'broken.obj'", ["broken.obj:4:", "9"]),
        ("[body.b]\nmesh = 'dots.obj'", ["dots.obj", "no faces"]),
        ("[body.b]\nmass = nan", ["s.toml:2:", "a number from"]),
        ("[body.b]\nposition = [1, 2]", ["s.toml:2:", "[x, y, z]"]),
        ("[body.b]\nmaterial = 'jely'", ["s.toml:2:", "did you mean `jelly`"]),
        ("[body.b]\nshape = cube", ["s.toml:2:", "quotes"]),
        ("[body.b]\nshape = 'cube'\nmesh = 'w.obj'", ["s.toml:3:", "both"]),
        ("[body.b]\ncage = 12\npins = [12]", ["s.toml:3:", "from 0 to 11"]),
        ("[body.b]\npin_region = [[5, 5, 5], [6, 6, 6]]", ["s.toml:2:", "no particle"]),
        ("[body.b]\nmass = 2\nperiod = 1e-6", ["s.toml:3:", "nearest workable value of `period`"]),
        ("[body.b]\ninterior_struts = 'all'", ["s.toml:2:", "`cage`"]),
        ("[body.b]\ncopies = [1000, 1000, 1000]", ["s.toml:2:", "limit"]),
        ("[body.b]\nsize = [1, 0, 1]", ["s.toml:2:", "flat"]),
        ("[body]\nmass = 1", ["s.toml:2:", "[body.NAME]"]),
        ("\n[wrold]\nrate = 30", ["s.toml:2:", "did you mean `world`"]),
        ("gravity = [0, 0, 0]", ["s.toml:1:", "[world]"]),
        ("[ocean]\n[body.b]\n", ["s.toml:1:", "unknown table"]),
        ("novelty = 1\nformat = 2", ["s.toml:2:", "upgrade"]),
        ("[body.b]\n[[change]]\nat = 1\nkey = 'body.b.size'\nvalue = 2", ["s.toml:2:", "cannot change during a run"]),
        ("[body.b]\n[[change]]\nat = 1\nkey = 'body.b.stiffness'\nvalue = 1e9", ["s.toml:2:", "nearest workable"]),
    ] {
        let files = [
            ("s.toml", text),
            ("w.obj", WEDGE),
            ("broken.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n"),
            ("dots.obj", "v 0 0 0\n"),
        ];
        let outcome = squishbox(folder_with(&files).path(), &["run", "s.toml"]);
        assert_eq!((outcome.status, outcome.out.as_str()), (Some(1), ""), "{text}: {}", outcome.errors);
        assert!(
            expected.iter().chain(&["help: "]).all(|part| outcome.errors.contains(part)),
            "{text}: {}",
            outcome.errors
        );
    }
}
