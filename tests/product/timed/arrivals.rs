//! Bodies that appear at a set time.

use serde_json::Value;
use squishbox::glam::{Vec3, vec3};
use squishbox::{BodyDef, Primitive, Recorder, Scene, ShapeDef};

use super::{BLOCK, change, refusal};
use crate::exports::{Glb, judge, run_in};
use crate::snapshots::compare_with_unbroken;
use crate::support::*;

const LATE: &str =
    "[body.late]\ncage = 42\nsize = 0.4\nposition = [0, 1, 0]\nvelocity = [0, -1, 0]\nspin = [0, 0, 50]\n";

#[test]
fn a_late_body_does_what_it_would_have_done_from_the_start() {
    let copies = format!("{LATE}copies = [2, 1, 1]\nrotation = [10, 20, 30]\npins = [3]\n");
    for (mut early, mut late) in
        on_both(&format!("{copies}{FLOOR}")).into_iter().zip(on_both(&format!("{copies}at = 0.5{FLOOR}")))
    {
        run(&mut late, 29.0 / 60.0);
        assert!(late.bodies().len() == 0 && late.body("late-1").is_none());
        late.step();
        assert_eq!((late.bodies().len(), late.state_hash()), (2, early.state_hash()));
        run(&mut early, 0.5);
        run(&mut late, 0.5);
        assert!(largest_distance(&vertices(&early, "late-2"), &vertices(&late, "late-2")) < 1e-4);
    }
}

#[test]
fn it_wakes_what_it_lands_on() {
    for mut world in on_both(&format!("{BLOCK}{LATE}at = 3{FLOOR}")) {
        run(&mut world, 3.0);
        assert!(world.body("block").unwrap().is_asleep());
        run(&mut world, 0.4);
        assert!(!world.body("block").unwrap().is_asleep() && world.crossings() == 0);
    }
}

#[test]
fn it_is_checked_with_its_scene_and_keeps_its_name() {
    assert!(refusal(&format!("{LATE}at = 5\npins = [999]")).contains("cannot be pinned"));
    assert!(refusal(&format!("{LATE}at = 5{}", change(1.0, "body.late.stiffness", "1e12", ""))).contains("bad.toml:8"));
    let mut world = world(&format!("{LATE}at = 5"));
    let mut def = BodyDef::new(&ShapeDef::primitive(Primitive::Cube).build().unwrap(), Vec3::ZERO);
    def.name = Some("late".into());
    assert!(world.add_body(&def).unwrap_err().to_string().contains("already"));
}

#[test]
fn changes_before_it_appears_apply() {
    let changes = change(0.1, "body.late.interior", "'hollow'", "")
        + &change(0.0, "body.late.mass", "5", "duration = 2\nease = 'linear'")
        + &change(0.2, "world.gravity", "[0, 0, 0]", "");
    let mut world = world(&format!("{LATE}at = 1{changes}"));
    set(&mut world, "body.late.friction", "0.1");
    run(&mut world, 1.5);
    let late = world.body("late").unwrap();
    assert_eq!((late.cells(), late.mass(), late.settings().friction), (0, 4.0, 0.1));
    assert!(late.measure().center.abs_diff_eq(vec3(0.0, 0.5, 0.0), 1e-3));
}

#[test]
fn it_appears_alike_after_a_snapshot_without_its_file() {
    let folder = folder_with(&[("drum.obj", include_str!("../../../assets/drum.obj"))]);
    let more = "[body.drum]\nmesh = 'drum.obj'\ncage = 60\nsize = 0.4\nposition = [2, 1, 0]\ncopies = [2, 1, 1]\ntumble = true\n\
                pin_region = [[1, 1.05, -1], [3, 2, 1]]\nat = 0.6";
    let glide = change(0.1, "body.late.mass", "2", "duration = 0.5");
    let scene =
        Scene::parse(&format!("{BLOCK}{LATE}at = 0.3\n{more}{FLOOR}{glide}"), folder.path().join("late.toml")).unwrap();
    scene.build().unwrap();
    drop(folder);
    compare_with_unbroken(scene, 5, 12, build);
}

#[test]
fn reports_leave_it_out_and_recordings_keep_a_place_for_it() {
    let never = "[body.never]\ncage = 12\nposition = [5, 1, 0]\nat = 9\n";
    let folder = folder_with(&[("s.toml", &format!("{never}{LATE}at = 0.1\n{BLOCK}{FLOOR}"))]);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    run_in(
        folder.path(),
        "run s.toml --steps 12 --every 3 --record a.csv --record a.glb --record a.pc2 --report r.json",
    );
    let report: Value = serde_json::from_str(&read("r.json")).unwrap();
    assert_eq!(report["bodies"].as_object().unwrap().keys().collect::<Vec<_>>(), ["block", "late"]);

    let table = read("a.csv");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    let column = |name: &str| {
        let index = rows[0].iter().position(|&heading| heading == name).unwrap();
        rows[1..].iter().map(|row| row[index].parse::<f32>().ok()).collect::<Vec<_>>()
    };
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    assert!(
        matches!(column("late.center_y")[..], [None, None, Some(start), Some(_), Some(_)] if (start - 1.0).abs() < 1e-3)
    );
    assert_eq!(column("never.volume"), [None; 5]);

    let glb = Glb::read(&folder.path().join("a.glb"));
    let names: Vec<_> = glb.root["nodes"].as_array().unwrap().iter().map(|node| &node["name"]).collect();
    assert_eq!(names, ["block", "late", "floor"]);
    let animation = &glb.root["animations"][0];
    let channel =
        animation["channels"].as_array().unwrap().iter().find(|own| own["target"]["path"] == "scale").unwrap();
    let sampler = &animation["samplers"][channel["sampler"].as_u64().unwrap() as usize];
    assert!(channel["target"]["node"] == 1 && sampler["interpolation"] == "STEP");
    assert_eq!(glb.floats(&sampler["input"], 1), [0.0, 0.1]);
    assert!(glb.pose("late", 0.2)[0].y < glb.pose("late", 0.1)[0].y - 0.1);

    let points = read("a.obj").lines().filter(|line| line.starts_with("v ")).count();
    assert_eq!(std::fs::read(folder.path().join("a.pc2")).unwrap().len(), 32 + 5 * 12 * points);
    assert_eq!(read("a.obj").matches("\ng ").count(), 3);
    judge("gltf.js", folder.path(), &["a.glb"]);
}

#[test]
fn a_programs_recording_outlasts_an_arrival_but_not_a_removal() {
    let (folder, mut world) = (folder_with(&[]), world(&format!("{LATE}copies = [2, 1, 1]\nat = 0.05")));
    let mut recorder = Recorder::new(&world, folder.path().join("a.pc2")).unwrap();
    for _ in 0..6 {
        recorder.add_frame(&mut world).unwrap();
        world.step();
    }
    world.remove_body(world.body("late-1").unwrap().id()).unwrap();
    assert!(recorder.add_frame(&mut world).is_err());
    recorder.finish(&world).unwrap();
}
