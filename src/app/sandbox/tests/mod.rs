//! The sandbox as the window drives it.

mod joints;
mod knife;
mod sand;
mod scenery;

use glam::{DVec3, Vec3, dvec2, dvec3, vec3};

use super::*;
use crate::base::param::Value;
use crate::base::progress::Progress;
use crate::scene::Key;

fn open(text: &str) -> Sandbox {
    let scene = Scene::parse(text, "test.toml").unwrap();
    Sandbox::new(Opened { source: Source::default(), world: scene.build().unwrap(), scene, watch: Watch::default() })
}

/// A weightless ball on a pin, which soon falls asleep; then the tables in `more`.
pub fn floating(more: &str) -> Sandbox {
    open(&format!("[world]\ngravity = [0, 0, 0]\n[body.ball]\ncage = 42\npins = [0]\n{more}"))
}

/// Three cubes in a row on sand, at x = 0, 1 and 2.
fn row() -> Sandbox {
    open(
        "# Mine\n\n# Three\n[body.cube]\nshape = 'cube'\ncage = 26\nsize = 0.5\nposition = [0, 0.3, 0]\ncopies = [3, 1, 1]\nspacing = [1, 0, 0]\n\n[terrain]\nresolution = 0.1\n",
    )
}

/// Ten frames a second, on a machine whose steps take no time.
fn run(sandbox: &mut Sandbox, tenths: std::ops::RangeInclusive<u64>) {
    for tenth in tenths {
        sandbox.advance(|| Duration::from_millis(100 * tenth));
    }
}

fn steps(sandbox: &mut Sandbox, count: u32) {
    for _ in 0..count {
        sandbox.step_once();
    }
}

fn set(sandbox: &mut Sandbox, key: &str, value: &str, gesture: Option<u64>) -> Result<()> {
    sandbox.set(&[(Key::parse(key).unwrap(), Value::parse(value))], gesture)
}

fn towards(point: DVec3) -> Ray {
    let from = dvec3(1.0, 3.0, 5.0);
    Ray { from, along: (point - from).normalize() }
}

fn pointer(tool: Tool, at: Vec3) -> Pointer {
    Pointer {
        ray: towards(at.as_dvec3()),
        toolbox: Toolbox { tool, size: 0.6, ..Toolbox::new(0.5, None) },
        is_lifting: false,
    }
}

fn stroke(sandbox: &mut Sandbox, tool: Tool, from: Vec3, to: Vec3) {
    sandbox.press(pointer(tool, from)).unwrap();
    sandbox.aim(Some(pointer(tool, to))).unwrap();
    sandbox.release(None).unwrap();
}

fn saved_text(sandbox: &mut Sandbox) -> String {
    let folder = tempfile::tempdir().unwrap();
    sandbox.save_scene(&folder.path().join("saved.toml")).unwrap();
    std::fs::read_to_string(folder.path().join("saved.toml")).unwrap()
}

#[test]
fn a_reset_keeps_accepted_changes_and_knows_nothing_of_refused_ones() {
    let mut sandbox = floating("");
    set(&mut sandbox, "body.ball.stiffness", "4", None).unwrap();
    assert!(
        set(&mut sandbox, "body.ball.stiffness", "1e12", None)
            .unwrap_err()
            .to_string()
            .contains("nearest workable value")
    );
    assert!(set(&mut sandbox, "body.ball.mesh", "no.obj", None).is_err());
    assert_eq!((sandbox.world.simulation().bodies()[0].settings.stiffness, sandbox.history.done.len()), (4.0, 1));
    sandbox.step_once();
    sandbox.reset().unwrap();
    assert_eq!(
        (sandbox.world.steps(), sandbox.world.simulation().bodies()[0].settings.stiffness, sandbox.is_paused),
        (0, 4.0, true)
    );
}

#[test]
fn a_world_at_rest_needs_no_frames_and_resumes_without_a_jump_at_the_speed_asked_for() {
    let mut sandbox = floating("");
    run(&mut sandbox, 0..=20);
    let (rested, paintings) =
        (sandbox.world.steps(), |sandbox: &mut Sandbox| (sandbox.show(), lock(&sandbox.painter).paintings).1);
    let painted = paintings(&mut sandbox);
    run(&mut sandbox, 21..=22);
    assert!(!sandbox.is_running() && rested < 60 && paintings(&mut sandbox) == painted);

    set(&mut sandbox, "world.gravity", "[0, -1, 0]", None).unwrap();
    sandbox.speed = 0.25;
    run(&mut sandbox, 600..=604);
    assert!((6..=7).contains(&(sandbox.world.steps() - rested)));
}

#[test]
fn a_moving_collider_or_a_change_to_come_keeps_time_passing() {
    let mover = "[collider.far]\nposition = [0, -9, 0]\nvelocity = [1, 0, 0]";
    for more in [mover, "[[change]]\nat = 5\nkey = 'body.ball.mass'\nvalue = 2"] {
        let mut sandbox = floating(more);
        run(&mut sandbox, 0..=20);
        assert!(sandbox.world.body("ball").unwrap().is_asleep() && sandbox.world.time() > 1.99, "{more}");
    }
}

#[test]
fn a_ray_meets_the_surface_where_it_is_aimed_and_misses_beside_it() {
    let sandbox = open("[terrain]\nsize = 4\nsource = 'dunes'\namplitude = 0.1");
    let terrain = sandbox.world.terrain().unwrap();
    for at in [dvec2(0.3, -1.2), dvec2(-1.99, 1.99), dvec2(1.0, 0.0)] {
        let point = dvec3(at.x, terrain.height(at).unwrap(), at.y);
        for ray in [towards(point), Ray { from: point + 50.0 * DVec3::Y, along: DVec3::NEG_Y }] {
            assert!(ray.hit_ground(terrain).unwrap().distance(point) < 1e-6, "{at}");
        }
    }
    for beside in [dvec3(5.0, 0.0, 0.0), dvec3(0.0, 4.0, 0.0), dvec3(0.0, -1.0, 2.0)] {
        assert_eq!(towards(beside).hit_ground(terrain), None, "{beside}");
    }
}

#[test]
fn every_edit_is_undone_and_redone_exactly() {
    let (on_cube, on_sand) = (vec3(1.0, 0.5, 0.0), vec3(-1.0, 0.0, 1.0));
    let mut sandbox = row();
    let mut states = Vec::new();
    let state = |sandbox: &Sandbox| (sandbox.world.state_hash(), sandbox.world.steps(), sandbox.has_unsaved_edits());
    for (tool, at) in [
        (Tool::Poke, on_cube),
        (Tool::Grab, on_cube),
        (Tool::Dig, on_sand),
        (Tool::Raise, on_sand),
        (Tool::Pour, on_sand),
        (Tool::Blade, on_sand),
        (Tool::Add, on_sand),
        (Tool::Move, vec3(0.0, 0.4, 0.0)),
        (Tool::Pin, vec3(2.0, 0.4, 0.0)),
        (Tool::Delete, vec3(2.0, 0.4, 0.0)),
    ] {
        states.push(state(&sandbox));
        sandbox.press(pointer(tool, at)).unwrap();
        sandbox.aim(Some(pointer(tool, at - 0.3 * Vec3::X))).unwrap();
        steps(&mut sandbox, 2);
        sandbox.release(None).unwrap();
        steps(&mut sandbox, 2);
        assert_eq!(sandbox.history.done.len(), states.len(), "{tool:?}");
    }
    states.push(state(&sandbox));
    for (index, expected) in states.iter().enumerate().rev().skip(1) {
        sandbox.undo().unwrap();
        assert_eq!(state(&sandbox), *expected, "undoing edit {index}");
    }
    for expected in &states[1..] {
        sandbox.redo().unwrap();
        assert_eq!(state(&sandbox), *expected);
    }
}

#[test]
fn one_drag_of_a_slider_is_one_edit_and_undoing_it_leaves_time_alone() {
    let mut sandbox = floating("");
    for (value, gesture) in [("2", 1), ("3", 1), ("4", 2), ("5", 2)] {
        set(&mut sandbox, "body.ball.mass", value, Some(gesture)).unwrap();
        sandbox.step_once();
    }
    for expected in [3.0, 1.0, 1.0] {
        sandbox.undo().unwrap();
        assert_eq!((sandbox.world.simulation().bodies()[0].tuning.mass, sandbox.world.steps()), (expected, 4));
    }
    assert!(!sandbox.has_unsaved_edits());
}

#[test]
fn what_the_tools_do_to_the_scene_is_saved_and_outlasts_a_reset() {
    let mut sandbox = row();
    steps(&mut sandbox, 5);
    let others = |sandbox: &Sandbox| sandbox.world.body("cube-3").unwrap().vertices();
    let before = others(&sandbox);
    stroke(&mut sandbox, Tool::Delete, vec3(1.0, 0.4, 0.0), Vec3::ZERO);
    stroke(&mut sandbox, Tool::Add, vec3(-2.0, 0.0, 1.0), Vec3::ZERO);
    assert_eq!(others(&sandbox), before);
    stroke(&mut sandbox, Tool::Move, vec3(-2.0, 0.5, 1.0), vec3(-1.0, 0.5, 1.0));
    let ball = |sandbox: &Sandbox| sandbox.world.body("ball").unwrap().measure().center;
    let moved = ball(&sandbox);
    stroke(&mut sandbox, Tool::Pin, moved, moved);
    let pins = |sandbox: &Sandbox| sandbox.world.body("ball").unwrap().body.pins().collect::<Vec<_>>();
    let pinned = pins(&sandbox);
    assert!(moved.distance(vec3(-1.0, 0.5, 1.0)) < 0.1 && pinned.len() == 1, "{moved}");

    let text = saved_text(&mut sandbox);
    assert!(
        text.starts_with("# Mine\n\n# Three\n[body.cube]")
            && text.contains("omit = [2]")
            && !sandbox.has_unsaved_edits(),
        "{text}"
    );
    sandbox.reset().unwrap();
    for sandbox in [&sandbox, &open(&text)] {
        assert!(sandbox.world.bodies().map(|body| body.name()).eq(["cube-1", "cube-3", "ball"]));
        assert!(ball(sandbox).distance(moved) < 1e-3 && pins(sandbox) == pinned);
    }
    sandbox.delete(&SceneItem::of_table(Table::Body("cube".into()))).unwrap();
    assert!(saved_text(&mut sandbox).starts_with("# Mine\n\n[body.ball]"), "{}", saved_text(&mut sandbox));
}

#[test]
fn the_timeline_goes_back_and_carries_on_as_before_or_as_tuned_since() {
    let mut sandbox = row();
    stroke(&mut sandbox, Tool::Dig, -Vec3::X, Vec3::Z);
    steps(&mut sandbox, 60);
    let end = sandbox.world.state_hash();
    for time in [0.1, 0.9, 1.0, 0.5] {
        sandbox.scrub(time).unwrap();
        assert!((sandbox.world.time() - time).abs() < 0.02 && sandbox.show().timeline == [0.0, 1.0]);
    }
    sandbox.step_back().unwrap();
    let left = 60 - sandbox.world.steps() as u32;
    steps(&mut sandbox, left);
    assert!(left > 30 && sandbox.world.state_hash() == end);

    set(&mut sandbox, "body.cube.mass", "9", None).unwrap();
    sandbox.scrub(0.0).unwrap();
    assert_eq!((sandbox.world.steps(), sandbox.world.simulation().bodies()[0].tuning.mass), (0, 9.0));
    sandbox.undo().unwrap();
    assert_eq!(sandbox.world.state_hash(), end);
}

#[test]
fn the_timeline_of_a_large_world_keeps_its_span_within_its_memory() {
    let mut sandbox =
        open("[world]\nrate = 20\n[terrain]\nsource = 'random'\npoints = 30000\n[collider.c]\nvelocity = [0, -1, 0]");
    for _ in 0..300 {
        sandbox.step_once();
        assert!(sandbox.timeline.bytes <= timeline::MOST_BYTES);
    }
    let [first, last] = sandbox.show().timeline;
    assert!(last - first > 9.0 && sandbox.timeline.bytes > timeline::MOST_BYTES / 2, "{first} to {last} s");
}

#[test]
fn a_recording_ends_whole_before_the_world_gets_other_things() {
    let (mut sandbox, folder) = (row(), tempfile::tempdir().unwrap());
    let Some(gpu) = crate::base::device::testing::or_skip(crate::base::device::Gpu::headless()) else { return };
    let shot = CaptureSettings {
        gpu,
        camera: sandbox.show().stage.camera(&Default::default(), 1.0),
        followed: None,
        size: [8, 8],
        merges: false,
    };
    sandbox.start_recording(&folder.path().join("a.csv"), &shot).unwrap();
    steps(&mut sandbox, 3);
    stroke(&mut sandbox, Tool::Add, -Vec3::X, -Vec3::X);
    steps(&mut sandbox, 3);
    assert_eq!(std::fs::read_to_string(folder.path().join("a.csv")).unwrap().lines().count(), 5);
}

#[test]
fn a_reload_keeps_the_run_and_the_edits_and_saving_never_loses_what_was_typed() {
    let folder = tempfile::tempdir().unwrap();
    let [path, model] = ["mine.toml", "m.obj"].map(|name| folder.path().join(name));
    let text = "[terrain]\nsize = 4\n[collider.c]\nmesh = 'm.obj'\n[body.b]\ncage = 42\nposition = [0, 2, 0]\n";
    std::fs::write(&path, text).unwrap();
    std::fs::write(&model, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap();
    let source = Source { path: path.clone(), ..Source::default() };
    let mut sandbox = Sandbox::new(source.clone().open(Progress::default()).unwrap());
    let change = |sandbox: &mut Sandbox, path: &std::path::Path, text: &str| {
        std::fs::write(path, text).unwrap();
        assert_eq!([(); 2].map(|()| sandbox.watch_files()), [false, true]);
        source.clone().open(Progress::default()).and_then(|opened| sandbox.reload(opened))
    };
    stroke(&mut sandbox, Tool::Dig, -Vec3::X, Vec3::Z);
    set(&mut sandbox, "body.b.mass", "3", None).unwrap();
    set(&mut sandbox, "body.b.friction", "0.1", None).unwrap();
    steps(&mut sandbox, 5);
    let state = sandbox.world.state_hash();

    change(&mut sandbox, &path, &format!("# Typed\n{text}friction = 0.9\n")).unwrap();
    change(&mut sandbox, &model, "v 0 0 0\nv 2.0 0 0\nv 0 1 0\nf 1 2 3").unwrap();
    let settings = &sandbox.world.simulation().bodies()[0].settings;
    assert_eq!((sandbox.world.state_hash(), settings.mass, settings.friction), (state, Some(3.0), 0.9));
    assert!(
        sandbox.world.simulation().colliders()[0].shape.bounds().unwrap().size() == 2.0 && sandbox.has_unsaved_keys()
    );

    for _ in 0..2 {
        sandbox.undo().unwrap();
    }
    sandbox.save_scene(&path).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("# Typed\n{text}friction = 0.1\nmass = 3\n"));
    assert!(change(&mut sandbox, &path, "a long edit with a typo").is_err() && sandbox.save_scene(&path).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "a long edit with a typo");
}

#[test]
fn a_click_that_selects_is_no_edit_and_deleting_twice_takes_one_copy() {
    let mut sandbox = row();
    steps(&mut sandbox, 1);
    stroke(&mut sandbox, Tool::Grab, vec3(1.0, 0.4, 0.0), vec3(1.0, 0.4, 0.0));
    assert!(sandbox.is_paused && sandbox.history.done.is_empty() && sandbox.selection.name() == "cube-2");
    for _ in 0..2 {
        sandbox.delete(&sandbox.selection.clone()).unwrap();
    }
    assert_eq!(sandbox.world.bodies().len(), 2);
}

#[test]
fn keys_that_work_only_together_survive_going_back() {
    let mut sandbox = floating("period = 1e-4\ndecay = 1\n");
    steps(&mut sandbox, 2);
    assert!(set(&mut sandbox, "world.rate", "5", None).is_err());
    set(&mut sandbox, "body.ball.period", "0.1", None).unwrap();
    set(&mut sandbox, "world.rate", "5", None).unwrap();
    sandbox.scrub(0.0).unwrap();
    assert_eq!((sandbox.world.steps(), sandbox.world.settings().rate), (0, 5.0));
}

#[test]
fn an_edit_that_makes_a_cage_reports_it_in_small_steps_and_gets_the_same_cage() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, "[body.bunny]\nmesh = 'built-in:bunny'\ncage = 100").unwrap();
    let [(reports, watched), (none, unwatched)] = [Progress::watched(), Progress::default()].map(|progress| {
        let mut sandbox = Sandbox::new(Source { path: path.clone(), ..Source::default() }.open(progress).unwrap());
        // The window reads it from the last status that it was sent.
        let progress = sandbox.show().scene.progress.clone();
        let earlier = progress.history().len();
        set(&mut sandbox, "body.bunny.cage", "1500", None).unwrap();
        assert_eq!(progress.current(), None);
        let cage = sandbox.world.body("bunny").unwrap().label.shape.cage.surface.positions.clone();
        (progress.history().split_off(earlier), cage)
    });
    assert!(none.is_empty() && watched == unwatched);
    let tasks: Vec<_> = reports.chunk_by(|a, b| a.task == b.task).collect();
    let names: Vec<_> = tasks.iter().map(|own| &own[0].task).collect();
    assert_eq!(names, ["body `bunny`: cage", "body `bunny`: lattice"]);
    for (own, longest_step) in tasks.into_iter().zip([0.2, 0.3]) {
        let done: Vec<_> = own.iter().map(|report| report.done).collect();
        assert_eq!([done[0], done[done.len() - 1]], [0.0, 1.0]);
        assert!(done.windows(2).all(|pair| (0.0..longest_step).contains(&(pair[1] - pair[0]))), "{done:?}");
    }
}

#[test]
fn the_timeline_and_undo_keep_glides_and_late_bodies() {
    let glide = "[[change]]\nat = 0\nduration = 1\nkey = 'collider.lift.position'\nvalue = [5, 1, 0]";
    let mut sandbox = floating(&format!(
        "[body.late]\ncage = 12\nposition = [0, 3, 0]\nat = 0.5\n[collider.lift]\nshape = 'box'\nposition = [5, 0, 0]\n{glide}"
    ));
    let state = |sandbox: &Sandbox| (sandbox.world.state_hash(), sandbox.world.collider("lift").unwrap().pose());
    steps(&mut sandbox, 45);
    let expected = state(&sandbox);
    sandbox.scrub(0.25).unwrap();
    assert!(sandbox.world.body("late").is_none());
    sandbox.select(Table::Body("late".into()));
    assert_eq!(sandbox.show().inspection.remarks[0], "appears at 0.5 s");
    sandbox.delete(&SceneItem::of_table(Table::Body("late".into()))).unwrap();
    assert_eq!(sandbox.world.awaited_bodies().len(), 0);
    sandbox.undo().unwrap();
    steps(&mut sandbox, 30);
    assert_eq!(state(&sandbox), expected);
    set(&mut sandbox, "body.late.at", "2", None).unwrap();
    assert!(sandbox.world.body("late").is_none() && !sandbox.world.is_at_rest());
}

#[test]
fn time_runs_until_the_camera_has_arrived() {
    let mut sandbox = open("[[change]]\nat = 0.5\nduration = 1\nkey = 'camera.fov'\nvalue = 60");
    run(&mut sandbox, 0..=30);
    let status = sandbox.show();
    assert!(!status.is_running && status.time == 1.5);
    assert_eq!(status.stage.camera_at(&status.scene, status.time_drawn, 2.0).fov_degrees, 60.0);
}

#[test]
fn every_built_in_supply_can_be_added() {
    let mut sandbox = open("");
    for (supply, x) in Spawnable::BUILT_IN.into_iter().zip(0u8..) {
        let (name, is_collider) = (supply.name(), supply.is_collider());
        sandbox.spawn(&Toolbox { supply, ..Toolbox::new(1.0, None) }, 3.0 * f32::from(x) * Vec3::X).unwrap();
        assert_eq!(
            (sandbox.world.collider(&name).is_some(), sandbox.world.body(&name).is_some()),
            (is_collider, !is_collider)
        );
    }
}
