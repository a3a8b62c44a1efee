//! The `squishbox` command.

use std::path::Path;

use serde_json::Value;
use squishbox::Scene;
use squishbox::glam::Vec3;

use crate::support::*;

fn json(arguments: &[&str]) -> Value {
    let outcome = squishbox(folder_with(&[]).path(), arguments);
    assert_eq!(outcome.status, Some(0), "{}", outcome.errors);
    serde_json::from_str(&outcome.out).unwrap()
}

#[test]
fn every_listed_scene_runs_from_any_folder_without_a_warning() {
    let listing = squishbox(folder_with(&[]).path(), &["list"]).out;
    let names: Vec<_> = listing.lines().map(|line| line.split(' ').next().unwrap()).collect();
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap();
    assert_eq!(names.len(), files.count());
    for name in names {
        let report = json(&["run", name, "--seconds", "1.5", "--report", "-"]);
        assert_eq!(report["warnings"], Value::Array(Vec::new()), "{name}");
    }
}

#[test]
fn the_report_agrees_with_the_library() {
    let report = json(&[
        "run",
        "single-sphere",
        "--steps",
        "40",
        "--set",
        "body.ball.mass=2",
        "--threads",
        "3",
        "--simd",
        "off",
        "--report",
        "-",
    ]);
    let mut scene = Scene::open("single-sphere").unwrap();
    scene.set("body.ball.mass", "2").unwrap();
    let mut world = scene.build().unwrap();
    world.set_simd(squishbox::Simd::Off);
    for _ in 0..40 {
        world.step();
    }

    let expected = serde_json::json!({ "format": 1, "backend": "cpu", "simd": "off", "threads": 3, "steps": 40, "time": 40.0 / 60.0 });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&report[field], value, "{field}");
    }
    assert_eq!(report["state_hash"], format!("{:016x}", world.state_hash()));
    assert!(report["wall_seconds"].is_f64());
    let (ball, measured) = (&report["bodies"]["ball"], measure(&world, "ball"));
    assert_eq!((&ball["particles"], &ball["substeps"]), (&642.into(), &world.body("ball").unwrap().substeps().into()));
    for (reported, value) in [
        (&ball["center"][1], measured.center.y),
        (&ball["velocity"][1], measured.velocity.y),
        (&ball["volume"], measured.volume),
        (&ball["rest_volume"], measured.rest_volume),
        (&ball["shape_error"], measured.shape_error),
        (&ball["kinetic_energy"], measured.kinetic_energy),
    ] {
        assert_eq!(reported.as_f64().unwrap() as f32, value);
    }
}

#[test]
fn an_export_has_an_object_for_everything_and_keeps_the_vertex_order_and_every_digit() {
    let scene = format!(
        "[body.wedge]\nmesh = 'w.obj'\ncage = 'exact'\nspin = [30, 0, 10]\n[collider.\"a\\nb\"]\nshape = 'box'\nposition = [5, 0, 0]{FLOOR}"
    );
    let folder = folder_with(&[
        ("s.toml", &scene),
        ("w.obj", "v 0 3 0\nv 1 2 0\nv 0 2 1\nv 0 2 0\nf 4 1 2\nf 4 2 3\nf 4 3 1\nf 2 1 3\n"),
    ]);
    assert_eq!(squishbox(folder.path(), &["run", "s.toml", "--steps", "9", "--export", "out.OBJ"]).status, Some(0));
    let text = std::fs::read_to_string(folder.path().join("out.OBJ")).unwrap();
    assert_eq!(text.lines().filter_map(|line| line.strip_prefix("o ")).collect::<Vec<_>>(), ["wedge", "a_b", "floor"]);
    let point =
        |line: &str| Vec3::from_slice(&line.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<_>>());
    let exported: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("v ")).map(point).collect();

    let mut world = Scene::open(folder.path().join("s.toml")).unwrap().build().unwrap();
    assert!(vertices(&world, "wedge")[0].distance(Vec3::new(0.0, 3.0, 0.0)) < 1e-6);
    for _ in 0..9 {
        world.step();
    }
    assert_eq!(exported[..4], vertices(&world, "wedge"));
    assert!(exported[4..12].iter().all(|corner| (*corner - Vec3::new(5.0, 0.0, 0.0)).abs() == Vec3::splat(0.5)));
    assert_eq!(tobj::load_obj(folder.path().join("out.OBJ"), &tobj::GPU_LOAD_OPTIONS).unwrap().0.len(), 3);
}

#[cfg(feature = "gpu")]
#[test]
fn a_screenshot_shows_the_body_in_its_colour() {
    let folder = folder_with(&[]);
    let arguments = [
        "run",
        "single-sphere",
        "--steps",
        "0",
        "--set",
        "body.ball.color=#00c000",
        "--screenshot",
        "a.png",
        "--resolution",
        "160x120",
    ];
    let outcome = squishbox(folder.path(), &arguments);
    if outcome.errors.contains("graphics adapter") {
        return skip_graphics(&outcome.errors);
    }
    let file = std::io::Cursor::new(std::fs::read(folder.path().join("a.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height), (160, 120));
    let green = pixels.chunks(frame.color_type.samples()).filter(|pixel| pixel[1] / 2 > pixel[0].max(pixel[2])).count();
    assert!((500..5000).contains(&green), "{green} green pixels");
}

#[test]
fn check_describes_a_scene_and_bench_times_it() {
    let described =
        squishbox(folder_with(&[]).path(), &["check", "hanging-sphere", "--set", "body.ball.period=0.05"]).out;
    assert!(
        ["642 particles (1 pinned)", "period 0.05", "collider floor: plane"]
            .iter()
            .all(|part| described.contains(part)),
        "{described}"
    );

    let timed = json(&["bench", "cube", "--steps", "30", "--json"]);
    let same = json(&["run", "cube", "--steps", "30", "--report", "-"]);
    assert_eq!(timed["scenes"][0]["state_hash"], same["state_hash"]);
    assert!(
        ["ms_per_step", "real_time_factor", "ns_per_edge", "simd_speedup"]
            .iter()
            .all(|field| timed["scenes"][0][field].is_f64())
    );
}

#[test]
fn bench_splits_its_time_by_phase_and_compares_with_a_saved_result() {
    let folder = folder_with(&[("other.json", "{}")]);
    let bench = |more: &str| squishbox(folder.path(), &format!("bench cube {more}").split(' ').collect::<Vec<_>>());
    let first = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap()["scenes"][0].take();
    let saved = bench("--steps 30 --json").out;
    std::fs::write(folder.path().join("saved.json"), &saved).unwrap();

    let (saved, now) = (first(&saved), first(&bench("--steps 30 --json --compare saved.json").out));
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let in_phases: f64 = now["phase_ms_per_step"].as_object().unwrap().values().map(number).sum();
    assert!(0.0 < in_phases && in_phases <= number(&now["ms_per_step"]) && number(&now["spread_percent"]) >= 0.0);
    let ratio = number(&saved["ms_per_step"]) / number(&now["ms_per_step"]);
    assert!((number(&now["speedup_over_saved"]) / ratio - 1.0).abs() < 1e-9 && now["same_state"] == true, "{now}");

    let changed = bench("--steps 30 --compare saved.json --set world.gravity=[0,-1,0]").out;
    assert!(changed.lines().nth(1).unwrap().ends_with(" no") && changed.contains("contacts"), "{changed}");
    assert!(bench("--steps 20 --compare saved.json").errors.contains("no run of \"cube\" with 20 steps"));
    let refused = bench("--compare other.json");
    assert!(refused.status == Some(1) && refused.errors.contains("other.json"), "{}", refused.errors);
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "PowerShell", "elvish"] {
        let script = squishbox(Path::new("."), &["completions", shell]).out;
        assert!(["bench", "screenshot", "backend"].iter().all(|word| script.contains(word)), "{shell}: {script}");
    }
}

#[test]
fn wrong_usage_exits_with_two_and_other_failures_with_one() {
    let folder = folder_with(&[("w.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"), ("model.fbx", "ÿØÿ")]);
    for (arguments, status, part) in [
        ("run", 2, "SCENE"),
        ("run cube --seconds soon", 2, "number of seconds"),
        ("run cube --seconds 1 --steps 1", 2, "cannot be used"),
        ("run cube --set mass", 2, "KEY=VALUE"),
        ("run cube --threads 0", 2, "threads"),
        ("cube --seconds 1", 2, "begin with `squishbox run`"),
        ("chek cube", 2, "did you mean `check`"),
        ("run buny", 1, "did you mean `bunny`"),
        ("run gone.toml", 1, "gone.toml"),
        ("run model.fbx", 1, ".obj"),
        ("run cube --set body.cube.mas=1", 1, "did you mean `mass`"),
        ("run cube --export out.fbx", 1, ".obj"),
        ("run cube --report nowhere/out.json", 1, "no folder"),
        ("run w.obj --export w.obj", 1, "overwrite"),
    ] {
        let outcome = squishbox(folder.path(), &arguments.split(' ').collect::<Vec<_>>());
        assert!(outcome.status == Some(status) && outcome.errors.contains(part), "{arguments}: {}", outcome.errors);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
