//! Snapshots, and scenes that are saved.

use std::path::Path;

use squishbox::glam::Vec3;
use squishbox::{Command, Scene, World};

use crate::support::*;

/// A little of everything: bodies in a heap on sand, a pin, self-collision, a moving collider, a stamp in
/// mid-drag, grains, rain and a change to come.
pub const EVERYTHING: &str = r#"
[terrain]
size = 3
resolution = 0.1
rain = 20

[[stamp]]
position = [-1, 1]
to = [1, 1]
size = 0.4
depth = 0.15
at = 0.1

[emitter.pour]
position = [1, 1, -1]
rate = 0.002

[body.cube]
shape = "cube"
cage = 26
size = 0.5
mass = 20
copies = [1, 2, 1]
spacing = [0, 0.55, 0]
position = [0, 0.3, 0]

[body.flag]
shape = "cloth"
cage = 36
size = 0.8
position = [-1, 0.7, -1]
pins = [0]
self_collision = true

[collider.paddle]
shape = "box"
size = [0.2, 0.4, 0.2]
position = [0.5, 0.4, 0]
spin = [0, 90, 0]
swing = [0.3, 0, 0]

[[change]]
at = 0.8
key = "body.cube.stiffness"
value = 0.5
"#;

fn steps(world: &mut World, count: u32) {
    for _ in 0..count {
        world.step();
    }
}

/// Saves and reopens the world every `interval` steps, and compares it with one that is left alone.
pub fn compare_with_unbroken(scene: Scene, interval: u32, breaks: u32, make: impl Fn(&Scene) -> World) {
    let (folder, mut unbroken) = (folder_with(&[]), make(&scene));
    let (path, mut broken, mut scene) = (folder.path().join("world.snap"), make(&scene), scene);
    for _ in 0..=breaks {
        for world in [&mut unbroken, &mut broken] {
            steps(world, interval);
        }
        assert_eq!(
            (broken.state_hash(), broken.time()),
            (unbroken.state_hash(), unbroken.time()),
            "step {}",
            broken.steps()
        );
        assert_eq!((broken.measure_sand(), broken.warnings()), (unbroken.measure_sand(), unbroken.warnings()));
        scene.save_snapshot(&mut broken, &path).unwrap();
        scene = Scene::open(&path).unwrap_or_else(|error| panic!("{error}"));
        broken = make(&scene);
    }
}

#[test]
fn every_built_in_scene_goes_on_from_a_snapshot_exactly_as_it_would_have() {
    for line in squishbox(Path::new("."), &["list"]).out.lines() {
        println!("{line}");
        compare_with_unbroken(Scene::open(line.split(' ').next().unwrap()).unwrap(), 37, 2, build);
    }
}

#[test]
fn so_does_a_scene_with_everything_whenever_it_is_saved_and_until_it_sleeps() {
    compare_with_unbroken(Scene::parse(EVERYTHING, "all.toml").unwrap(), 1, 70, build);
    let heap = format!("[body.b]\nshape = 'cube'\ncage = 26\ncopies = [1, 2, 1]\nposition = [0, 0.6, 0]{FLOOR}");
    compare_with_unbroken(Scene::parse(&heap, "heap.toml").unwrap(), 7, 60, build);
}

#[cfg(feature = "gpu")]
#[test]
fn so_does_one_on_the_gpu() {
    let Some(_) = crate::gpu::on_gpu(world("")) else { return };
    compare_with_unbroken(Scene::parse(EVERYTHING, "all.toml").unwrap(), 9, 4, |scene| {
        crate::gpu::on_gpu(scene.build().unwrap()).unwrap()
    });
}

/// Each fixture is `EVERYTHING` after half a second, and its report. They must never be written again.
#[test]
fn a_snapshot_in_each_format_opens_as_it_was_saved_and_goes_on() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let report = |bytes: &[u8]| serde_json::from_slice::<serde_json::Value>(bytes).unwrap();
    for format in 1..=2 {
        let name = format!("format-{format}.snap");
        let saved = report(&std::fs::read(fixtures.join(&name).with_extension("json")).unwrap());
        let opened = report(squishbox(&fixtures, &["run", &name, "--steps", "0", "--report", "-"]).out.as_bytes());
        for field in ["/steps", "/state_hash", "/terrain/vertices", "/terrain/particles", "/bodies/flag/particles"] {
            assert!(saved.pointer(field).is_some() && saved.pointer(field) == opened.pointer(field), "{name}{field}");
        }

        // Saved again in today's format, it goes on as if it had not been.
        let (mut world, folder) = (build(&Scene::open(fixtures.join(&name)).unwrap()), folder_with(&[]));
        run(&mut world, 0.5);
        world.save_snapshot(folder.path().join("again.snap")).unwrap();
        let mut resumed = build(&Scene::open(folder.path().join("again.snap")).unwrap());
        run(&mut world, 0.5);
        run(&mut resumed, 0.5);
        assert_eq!(resumed.state_hash(), world.state_hash(), "{name}");
        assert!(measure(&world, "cube-2").center.y > 0.0 && world.warnings().is_empty(), "{:?}", world.warnings());
    }
}

#[test]
fn a_scene_in_format_1_opens_whole_and_runs() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let outcome = squishbox(&fixtures, &["run", "format-1.toml", "--seconds", "1", "--report", "-"]);
    let report: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    let names = |kind: &str| Vec::from_iter(report[kind].as_object().unwrap().keys().map(String::as_str));
    assert_eq!(names("bodies"), ["cube-1", "cube-2", "flag", "dessert"]);
    assert_eq!(names("scenery"), ["river", "outer", "hall", "south"]);
    assert_eq!((&report["steps"], &report["warnings"]), (&60.into(), &serde_json::json!([])));
    assert_eq!(report["bodies"]["dessert"]["material"], "jelly");
    assert!((report["terrain"]["poured_volume"].as_f64().unwrap() - 0.002).abs() < 1e-4, "{}", report["terrain"]);
}

#[test]
fn a_snapshot_needs_no_other_file_and_keeps_what_commands_have_done() {
    let tetrahedron = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    let text = "[terrain]\nsource = 'ground.xyz'\n[body.b]\nmesh = 'b.obj'\ncage = 60\nposition = [0, 1, 0]\n[collider.c]\nmesh = 'b.obj'";
    let folder = folder_with(&[
        ("b.obj", tetrahedron),
        ("ground.xyz", "-3 0 -3\n3 0 -3\n3 0 3\n-3 0 3\n0 0.1 1"),
        ("s.toml", text),
    ]);
    let (scene, elsewhere) = (Scene::open(folder.path().join("s.toml")).unwrap(), folder_with(&[]));
    let (mut world, path) = (build(&scene), elsewhere.path().join("no extension"));
    for command in [
        Command::stamp(&[("depth", "0.3"), ("position", "[2, 2]")]).unwrap(),
        Command::grab("b", Vec3::Y),
        Command::drag("b", 3.0 * Vec3::Y),
    ] {
        world.apply(&command).unwrap();
    }
    set(&mut world, "body.b.mass", "7");
    steps(&mut world, 10);
    scene.save_snapshot(&mut world, &path).unwrap();
    drop(folder);

    let mut scene = Scene::open(&path).unwrap();
    let mut resumed = build(&scene);
    for world in [&mut world, &mut resumed] {
        steps(world, 10);
    }
    assert_eq!((resumed.state_hash(), vertices(&resumed, "b")), (world.state_hash(), vertices(&world, "b")));
    // A live key takes effect where it was saved, and another starts its body afresh.
    scene.set("world.gravity", "[0, 0, 0]").unwrap();
    assert_eq!(
        (build(&scene).steps(), build(&scene).state_hash()),
        (10, build(&Scene::open(&path).unwrap()).state_hash())
    );
    scene.set("body.b.cage", "exact").unwrap();
    assert_eq!(build(&scene).body("b").unwrap().particles(), 4);
}

#[test]
fn the_command_resumes_and_refuses_a_snapshot_that_is_cut_short_changed_or_newer() {
    let folder = folder_with(&[("all.toml", EVERYTHING)]);
    let run = |arguments: &str| squishbox(folder.path(), &arguments.split(' ').collect::<Vec<_>>());
    let hash =
        |arguments: &str| serde_json::from_str::<serde_json::Value>(&run(arguments).out).unwrap()["state_hash"].take();
    assert_eq!(run("run all.toml --seconds 0.5 --save a.snap").status, Some(0));
    assert_eq!(run("run a.snap --steps 10 --save a.snap --threads 1").status, Some(0));
    assert_eq!(hash("run a.snap --seconds 0.5 --report -"), hash("run all.toml --steps 70 --report -"));

    let whole = std::fs::read(folder.path().join("a.snap")).unwrap();
    let changed = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    let cuts = [0, 9, 18, 30, whole.len() / 2, whole.len() - 1].map(|length| (whole[..length].to_vec(), "cut short"));
    let others = [
        (changed(16, 3), "upgrade Squishbox"),
        (changed(900, !whole[900]), "checksum"),
        (EVERYTHING.into(), "not a snapshot"),
    ];
    for (bytes, complaint) in cuts.into_iter().chain(others) {
        std::fs::write(folder.path().join("bad.snap"), bytes).unwrap();
        let Outcome { status, errors, .. } = run("run bad.snap");
        assert!(status == Some(1) && errors.contains("bad.snap") && errors.contains(complaint), "{errors}");
    }
}

#[test]
fn a_saved_scene_keeps_comments_order_and_spelling_and_finds_its_model() {
    let text = "# Mine\r\n\r\n[body.b]  # the body\r\nmass = 2.50   # heavy\r\nmesh = 'b.obj'\r\n\r\n# below\r\n[world]\r\nrate = 6e1\r\n";
    let folder = folder_with(&[("s.toml", text), ("b.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")]);
    let (path, read) = (folder.path().join("s.toml"), |path: &Path| std::fs::read_to_string(path).unwrap());
    let mut scene = Scene::open(&path).unwrap();
    scene.save(&path).unwrap();
    assert_eq!(read(&path), text);

    for (key, value) in [
        ("body.b.mass", "3"),
        ("body.b.material", "foam"),
        ("body.my ball.shape", "cube"),
        ("stamp.0.depth", "0.1"),
        ("terrain.size", "2"),
    ] {
        scene.set(key, value).unwrap();
    }
    scene.save(&path).unwrap();
    let expected = "# Mine\n\n[body.b]  # the body\nmass = 3   # heavy\nmesh = 'b.obj'\nmaterial = \"foam\"\n\n[body.\"my ball\"]\n\
        shape = \"cube\"\n\n# below\n[world]\nrate = 6e1\n\n[terrain]\nsize = [2, 2]\n\n[[stamp]]\ndepth = 0.1\n";
    assert_eq!(read(&path), expected.replace('\n', "\r\n"));

    let moved = folder.path().join("sub/moved.toml");
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    scene.save(&moved).unwrap();
    assert!(read(&moved).contains("mesh = \"../b.obj\""), "{}", read(&moved));
    assert_eq!(Scene::open(&moved).unwrap().build().unwrap().state_hash(), scene.build().unwrap().state_hash());
}
