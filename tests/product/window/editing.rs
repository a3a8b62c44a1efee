//! Tools, undo, the timeline and files.

use super::drop::drop_file;
use super::*;

const SAND: &str = "terrain = { size = 4, material = 'wet' }\ncamera.position = [0, 6, 3]";

/// The time that the title gives, once it gives `reason` and the time is as wanted.
fn time_when(desktop: &mut Desktop, reason: &str, is_wanted: impl Fn(f64) -> bool) -> f64 {
    desktop.poll(reason, |desktop| seconds_in(&desktop.title_with(reason)), |&seconds| is_wanted(seconds))
}

#[test]
fn a_body_is_dragged_by_the_mouse_and_undo_puts_it_back() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    let start = time_when(&mut desktop, "at rest", |_| true);
    let drag = |desktop: &mut Desktop| {
        desktop.xdotool("mousemove 456 380 mousedown 1 mousemove 656 280");
        wait_for_ball(desktop, "the ball to follow", |ball| ball.center.distance(vec2(656.0, 280.0)) < 70.0);
        desktop.xdotool("key space mouseup 1");
        desktop.title_with("(paused, ");
    };
    drag(&mut desktop);
    desktop.xdotool("key ctrl+z");
    time_when(&mut desktop, "paused", |seconds| seconds == start);
    wait_for_ball(&mut desktop, "the ball back in the middle", is_at(VIEW_CENTER));
    desktop.xdotool("key ctrl+shift+z");
    time_when(&mut desktop, "paused", |seconds| seconds > start);
    // A throw is play, and nothing to save.
    let center = desktop.quit()["bodies"]["ball"]["center"].take();
    assert!(center[0].as_f64() > Some(0.9) && center[1].as_f64() > Some(1.8), "{center}");
}

#[test]
fn the_mouse_digs_and_pours_and_a_snapshot_reopens_just_as_it_was() {
    let (scene, folder) = scene_file(SAND);
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.title_with("(at rest, 0.000 s)");
    desktop.xdotool("key 7 mousemove 350 380 mousedown 1 mousemove 450 380 mousemove 580 380 mouseup 1");
    time_when(&mut desktop, "at rest", |seconds| seconds > 0.0);
    desktop.xdotool("key 9 mousemove 460 480 mousedown 1");
    desktop.title_with("*mine.toml - Squishbox");
    desktop.xdotool("key space period period");
    desktop.title_with("(paused, ");
    desktop.xdotool("mouseup 1 key ctrl+q");
    desktop.wait_for_card(true);
    let snapshot = folder.path().join("dug.snap");
    desktop.choose_file("k", &snapshot);
    let report = desktop.report();
    let [volume, airborne, poured, vertices] = ["volume", "airborne_volume", "poured_volume", "vertices"]
        .map(|field| report["terrain"][field].as_f64().unwrap());
    assert!(vertices > 400.0 && poured > 0.002 && (volume + airborne - poured).abs() < 1e-9, "{report}");

    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.xdotool("key space");
    desktop.choose_file("ctrl+o", &snapshot);
    desktop.title_with("dug.snap (paused, ");
    let reopened = desktop.quit();
    assert_eq!((&reopened["state_hash"], &reopened["terrain"]), (&report["state_hash"], &report["terrain"]));
}

#[test]
fn a_slider_is_undone_and_saved_and_the_file_keeps_its_comments() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    select_world(&mut desktop);
    desktop.click(LEAST_GRAVITY_Y);
    wait_for_ball(&mut desktop, "the ball to fall", |ball| ball.center.y > VIEW_CENTER.y + 50.0);
    desktop.xdotool("key ctrl+z");
    let has_edits = |desktop: &mut Desktop| desktop.title_with("mine.toml").starts_with('*');
    desktop.poll("no edits", has_edits, |has_edits| !has_edits);
    desktop.xdotool("key ctrl+y space r period period period");
    desktop.title_with("*mine.toml (paused, 0.050 s)");
    desktop.xdotool("key ctrl+q");
    desktop.wait_for_card(true);
    desktop.xdotool("key Escape");
    desktop.wait_for_card(false);
    desktop.xdotool("key ctrl+s");
    desktop.poll("no edits", has_edits, |has_edits| !has_edits);
    assert_eq!(std::fs::read_to_string(&scene).unwrap(), FLOATING.replace("[0, 0, 0]", "[0, -20, 0]"));
    assert_eq!(desktop.quit()["state_hash"], state_hash_without_a_window(&[&scene, "--steps", "3"]));
}

#[test]
fn ctrl_c_in_the_terminal_keeps_unsaved_edits_in_a_snapshot() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    select_world(&mut desktop);
    desktop.click(LEAST_GRAVITY_Y);
    desktop.title_with("*mine.toml");
    let words = desktop.interrupt();
    let snapshot = words.split([' ', ',']).find(|word| word.ends_with(".snap")).expect(&words);
    squishbox::Scene::open(snapshot).unwrap().save(&scene).unwrap();
    assert!(std::fs::read_to_string(&scene).unwrap().contains("[0, -20, 0]"));
}

#[test]
fn a_dropped_model_joins_the_scene_and_is_exported_with_it() {
    let (scene, folder) = scene_file(SAND);
    let model = folder.path().join("wedge.obj");
    std::fs::write(&model, "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n").unwrap();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.title_with("(at rest, 0.000 s)");
    drop_file(&desktop, &model);
    desktop.title_with("*mine.toml - Squishbox");
    desktop.xdotool("key space 4 mousemove 300 450 click 1");
    desktop.choose_file("ctrl+e", &folder.path().join("out"));
    desktop.choose_file("F12", &folder.path().join("out"));
    desktop.xdotool("key ctrl+s");
    desktop.poll("no edits", |desktop| desktop.title_with("mine.toml"), |title| !title.starts_with('*'));
    assert!(desktop.quit()["bodies"].as_object().unwrap().keys().eq(["wedge", "wedge_2"]));
    assert!(std::fs::read_to_string(&scene).unwrap().contains("[body.wedge]\nmesh = \"wedge.obj\""));
    assert!(std::fs::read(folder.path().join("out.glb")).unwrap().windows(7).any(|name| name == b"wedge_2"));
    assert_eq!(image::image_dimensions(folder.path().join("out.png")).unwrap().0, 2 * VIEW_CENTER.x as u32);
}

#[test]
fn the_timeline_goes_back_and_the_run_goes_on_from_there() {
    let (scene, _folder) = floating();
    let options = [&scene, "--set", "body.ball.spin=[0,90,0]"];
    let Some(mut desktop) = Desktop::open(&options) else { return };
    desktop.xdotool(&format!("key space r{}", " period".repeat(12)));
    desktop.title_with("(paused, 0.200 s)");
    desktop.click(MIDDLE_OF_TIMELINE);
    desktop.title_with("(paused, 0.100 s)");
    desktop.xdotool("key Left Left period");
    desktop.title_with("(paused, 0.083 s)");
    assert_eq!(desktop.quit()["state_hash"], state_hash_without_a_window(&[&options[..], &["--steps", "5"]].concat()));
}

#[test]
fn an_edit_on_disk_is_taken_up_and_a_broken_one_leaves_the_scene_running() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.xdotool("key space r period");
    desktop.title_with("(paused, 0.017 s)");
    std::fs::write(&scene, "[body.ball]\nmass = -1").unwrap();
    let red_outline = |desktop: &mut Desktop| desktop.pixels().iter().filter(|&&rgb| rgb == [0xff, 0x85, 0x7a]).count();
    desktop.poll("an error card", red_outline, |&pixels| pixels > 500);
    desktop.xdotool("key period");
    desktop.title_with("(paused, 0.033 s)");

    std::fs::write(&scene, FLOATING.replace("position = [0, 1.5, 0]", "position = [1, 1.5, 0]")).unwrap();
    wait_for_ball(&mut desktop, "the ball in its new place", |ball| ball.center.x > VIEW_CENTER.x + 100.0);
    desktop.poll("the card to go", red_outline, |&pixels| pixels == 0);
    assert_eq!(desktop.quit()["state_hash"], state_hash_without_a_window(&[&scene, "--steps", "0"]));
}

#[test]
fn a_bridge_is_drawn_from_the_menu_and_a_point_of_it_is_dragged_and_saved() {
    let (scene, _folder) = scene_file("camera = { position = [0, 60, 60], target = [0, 0, 0] }\n[collider.floor]\n");
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.click(BUILD);
    let has_menu = |desktop: &mut Desktop| desktop.pixels()[200 * WIDTH + 330][0] < 0x60;
    desktop.poll("the menu", has_menu, |&has_menu| has_menu);
    desktop.click(FIRST_PLAN);
    desktop.poll("the menu to close", has_menu, |&has_menu| !has_menu);
    for place in [[250, 380], [660, 380]] {
        desktop.click(place);
    }
    desktop.title_with("*mine.toml");
    // With the camera where it is, the ring at the middle of the deck is 46 pixels above the ground that was clicked.
    desktop
        .xdotool("key Escape mousemove 454 334 mousedown 1 mousemove 456 280 mousemove 456 250 mouseup 1 key ctrl+s");
    let saved = |_: &mut Desktop| std::fs::read_to_string(&scene).unwrap();
    let text = desktop.poll("the scene to be saved", saved, |text| text.contains("[[bridge.bridge.sections]]"));
    assert_eq!(text.lines().find(|line| line.starts_with("path")).unwrap().matches('[').count(), 4, "{text}");
    let bridge = desktop.quit()["scenery"]["bridge"].take();
    assert!(
        bridge["bounds"][0][2].as_f64() < Some(-10.0) && bridge["counts"]["pillars"].as_u64() > Some(0),
        "{bridge}"
    );
}

#[test]
fn two_clicks_join_a_body_to_the_world_and_one_puts_a_probe_on_it() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.title_with("at rest");
    desktop.xdotool("key space j");
    desktop.click([456, 380]);
    // The second click must fall in a later frame than the first, which shows it by its preview.
    desktop.xdotool("mousemove 556 160");
    let is_previewed = |desktop: &mut Desktop| {
        desktop.pixels()[200 * super::desktop::WIDTH..][530..546]
            .iter()
            .any(|pixel| pixel.iter().all(|&part| part > 240))
    };
    desktop.poll("the preview", is_previewed, |&is_there| is_there);
    desktop.click([556, 160]);
    desktop.title_with("*mine.toml");
    desktop.xdotool("key ctrl+s");
    desktop.poll("no edits", |desktop| desktop.title_with("mine.toml"), |title| !title.starts_with('*'));
    desktop.xdotool("key k");
    desktop.click([440, 390]);
    desktop.title_with("*mine.toml");
    let report = desktop.quit_and_discard();
    assert!(report["joints"]["spring"].is_object() && report["probes"]["probe"].is_object(), "{report}");
    assert!(
        std::fs::read_to_string(&scene).unwrap().contains("[joint.spring]\ntype = \"spring\"\nbodies = [\"ball\"]")
    );
}
