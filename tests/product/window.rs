//! The window, on a virtual display. Tests see it as a user does: by its title, its pixels and its report.

mod desktop;
mod drop;
mod editing;

use std::time::{Duration, Instant};

use squishbox::glam::{Vec2, vec2};
use tempfile::TempDir;

use self::desktop::{Desktop, WIDTH, squishbox};

// Where things are in a window of 1280 × 720.
const PLAY: [usize; 2] = [34, 700];
const STEP: [usize; 2] = [92, 700];
const RESET: [usize; 2] = [150, 700];
const MIDDLE_OF_TIMELINE: [usize; 2] = [462, 700];
const CPU: [usize; 2] = [1197, 20];
const GPU: [usize; 2] = [1249, 20];
const SCENES: [usize; 2] = [36, 20];
const BUILD: [usize; 2] = [190, 20];
const FIRST_PLAN: [usize; 2] = [230, 52];
/// Whichever built-in scene is there will do.
const AMID_THE_SCENES: [usize; 2] = [100, 230];
const WORLD: [usize; 2] = [928, 94];
const LEAST_GRAVITY_Y: [usize; 2] = [1016, 182];
const VIEW_CENTER: Vec2 = vec2(456.0, 380.0);
const SELECTED: [u8; 3] = [0x2f, 0x62, 0x9e];

/// A green ball that floats in the middle of the view, a little above a floor.
const FLOATING: &str = r##"# Afloat
world.gravity = [0, 0, 0]  # for now
camera = { position = [0, 1.5, 7], target = [0, 1.5, 0] }
body.ball = { position = [0, 1.5, 0], cage = 42, material = "foam", color = "#00c000" }
collider.floor = { shape = "plane" }
"##;

/// The path of the scene, which lasts as long as the folder.
fn scene_file(text: &str) -> (String, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, text).unwrap();
    (path.to_str().unwrap().into(), folder)
}

fn floating() -> (String, TempDir) {
    scene_file(FLOATING)
}

fn select_world(desktop: &mut Desktop) {
    desktop.click(WORLD);
    desktop.xdotool("mousemove 1100 600");
    desktop.poll(
        "the world's keys",
        |desktop| desktop.pixels()[WORLD[1] * WIDTH + WORLD[0]],
        |&color| color == SELECTED,
    );
}

fn seconds_in(title: &str) -> f64 {
    title.split(' ').find_map(|word| word.parse().ok()).unwrap()
}

fn is_at(place: Vec2) -> impl Fn(&Ball) -> bool {
    move |ball| ball.center.distance(place) < 10.0
}

/// The green pixels.
#[derive(Debug)]
struct Ball {
    center: Vec2,
    area: usize,
}

fn wait_for_ball(desktop: &mut Desktop, what: &str, is_wanted: impl Fn(&Ball) -> bool) -> Ball {
    let look = |desktop: &mut Desktop| {
        let green = desktop.pixels().into_iter().enumerate().filter(|&(_, [r, g, b])| g / 2 > r.max(b));
        let places: Vec<_> = green.map(|(index, _)| vec2((index % WIDTH) as f32, (index / WIDTH) as f32)).collect();
        Ball { center: places.iter().sum::<Vec2>() / places.len() as f32, area: places.len() }
    };
    desktop.poll(what, look, |ball| ball.area > 1000 && is_wanted(ball))
}

fn state_hash_without_a_window(arguments: &[&str]) -> serde_json::Value {
    let output = squishbox().args(["run", "--report", "-"]).args(arguments).output().unwrap();
    serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["state_hash"].take()
}

#[test]
fn keys_and_buttons_play_pause_step_and_reset() {
    let (scene, _folder) = floating();
    let options = [&scene, "--set", "body.ball.spin=[0,90,0]", "--simd", "off", "--threads", "1"];
    let Some(mut desktop) = Desktop::open(&options) else { return };
    let pause_and_play = |desktop: &mut Desktop| {
        desktop.xdotool("key space");
        let title = desktop.title_with("(paused, ");
        desktop.click(PLAY);
        desktop.title_with("mine.toml - Squishbox");
        seconds_in(&title)
    };
    desktop.poll("time to pass", pause_and_play, |&seconds| seconds > 0.2);

    desktop.click(PLAY);
    desktop.title_with("(paused, ");
    desktop.click(RESET);
    desktop.title_with("(paused, 0.000 s)");
    desktop.click(STEP);
    desktop.title_with("(paused, 0.017 s)");
    desktop.xdotool("key r period Right period");
    desktop.title_with("(paused, 0.050 s)");

    let report = desktop.quit();
    assert_eq!((&report["steps"], &report["threads"]), (&3.into(), &1.into()));
    assert_eq!(report["state_hash"], state_hash_without_a_window(&[&options[..], &["--steps", "3"]].concat()));
}

#[test]
fn one_click_moves_the_simulation_to_the_gpu_where_it_is_drawn_from() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene, "--backend", "gpu"]) else { return };
    wait_for_ball(&mut desktop, "the ball afloat", |ball| ball.center.distance(VIEW_CENTER) < 10.0);
    desktop.click(CPU);
    assert_eq!(desktop.quit()["backend"], "cpu");

    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.click(GPU);
    select_world(&mut desktop);
    desktop.click(LEAST_GRAVITY_Y);
    wait_for_ball(&mut desktop, "the ball to fall", |ball| ball.center.y > VIEW_CENTER.y + 50.0);
    let report = desktop.quit_and_discard();
    assert!(report["backend"] == "gpu" && report["warnings"] == serde_json::json!([]), "{report}");
}

#[test]
fn the_view_is_centred_between_the_panels_and_follows_the_mouse() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene, "--set", "body.ball.pins=[0]"]) else { return };
    // From here on, only input asks for frames.
    desktop.title_with("(at rest, ");
    let first = wait_for_ball(&mut desktop, "the ball in the middle", is_at(VIEW_CENTER));

    desktop.resize(1, 1);
    desktop.resize(1000, 600);
    wait_for_ball(&mut desktop, "the ball in the new middle", is_at(VIEW_CENTER - vec2(140.0, 60.0)));
    desktop.resize(WIDTH, 720);
    wait_for_ball(&mut desktop, "the ball back in the middle", is_at(VIEW_CENTER));

    desktop.xdotool("mousemove 500 200 click --repeat 5 4");
    wait_for_ball(&mut desktop, "a zoom", |ball| ball.area > 2 * first.area);
    desktop.xdotool("mousedown 3 mousemove 600 200");
    wait_for_ball(&mut desktop, "a pan", |ball| ball.center.x > VIEW_CENTER.x + 60.0);
    desktop.xdotool("mouseup 3 key f");
    wait_for_ball(&mut desktop, "the ball framed", |ball| (ball.center.x - VIEW_CENTER.x).abs() < 20.0);
    desktop.quit();
}

#[test]
fn another_scene_can_be_chosen() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.xdotool("key space");
    desktop.title_with("(paused, ");
    desktop.click(SCENES);
    desktop.poll("the menu", |desktop| desktop.pixels()[45 * WIDTH + 250], |&color| color == SELECTED);
    desktop.click(AMID_THE_SCENES);
    let chosen =
        desktop.poll("another scene", |desktop| desktop.title_with("(paused, "), |title| !title.starts_with("mine"));
    let name = chosen.split(' ').next().unwrap();
    assert_eq!(desktop.quit()["state_hash"], state_hash_without_a_window(&[name, "--steps", "0"]));
}

#[test]
fn no_time_passes_while_the_window_cannot_be_drawn_to_and_then_it_goes_on() {
    const GAP: Duration = Duration::from_secs(2);
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene, "--set", "body.ball.spin=[0,90,0]"]) else { return };
    // Wider than any adapter's textures.
    for (width, height) in [(32_500, 130), (1, 1), (1000, 600)] {
        desktop.resize(width, height);
        desktop.xdotool("key space r");
        desktop.title_with("(paused, 0.000 s)");
        desktop.xdotool("key space");
        desktop.title_with("mine.toml - Squishbox");
    }
    desktop.resize(WIDTH, 720);
    // Only a debug build can stage a fault.
    for fault in ["zero size", "outdated", "lost"].into_iter().filter(|_| cfg!(debug_assertions)) {
        desktop.xdotool("key space r");
        desktop.title_with("(paused, 0.000 s)");
        let start = Instant::now();
        desktop.xdotool("key space");
        desktop.title_with("mine.toml - Squishbox");
        desktop.stage_fault(fault);
        std::thread::sleep(GAP);
        desktop.stage_fault("");
        wait_for_ball(&mut desktop, "the ball", is_at(VIEW_CENTER));
        desktop.xdotool("key space");
        // However slow the machine is, it simulates no more than the real time outside the gap, and the frame
        // that was begun.
        let seconds = seconds_in(&desktop.title_with("(paused, "));
        assert!(seconds < (start.elapsed() - GAP).as_secs_f64() + 0.25, "{seconds} s with a {fault} surface");
        desktop.xdotool("key space");
        desktop.title_with("mine.toml - Squishbox");
    }
    desktop.quit();
}

#[test]
fn a_lost_device_is_replaced_and_the_simulation_goes_on_on_the_new_one() {
    let (scene, _folder) = floating();
    // Only a debug build can stage a fault.
    let open = || Desktop::open(&[&scene, "--backend", "gpu", "--set", "body.ball.spin=[0,90,0]"]);
    let Some(mut desktop) = cfg!(debug_assertions).then(open).flatten() else { return };
    wait_for_ball(&mut desktop, "the ball afloat", is_at(VIEW_CENTER));
    let menu = |desktop: &mut Desktop| {
        desktop.pixels()[10 * WIDTH..30 * WIDTH].chunks(WIDTH).flat_map(|row| row[..200].to_vec()).collect::<Vec<_>>()
    };
    let lettering = menu(&mut desktop);
    desktop.stage_fault("lost device");
    desktop.poll("the device to be lost", |desktop| desktop.has_staged_fault(), |&is_staged| !is_staged);

    select_world(&mut desktop);
    desktop.click(LEAST_GRAVITY_Y);
    wait_for_ball(&mut desktop, "the ball to fall", |ball| ball.center.y > VIEW_CENTER.y + 50.0);
    assert!(menu(&mut desktop) == lettering, "the menus look different");
    let report = desktop.quit_and_discard();
    let warnings = report["warnings"].as_array().unwrap();
    assert!(report["backend"] == "gpu" && warnings.len() == 1, "{report}");
    assert!(warnings[0].as_str().unwrap().contains("graphics adapter failed"), "{report}");
}

#[test]
fn what_cannot_be_shown_is_an_error_that_names_the_remedy() {
    for (arguments, remedy) in [
        (&["single-sphere"][..], "`squishbox run"),
        (&["spehre"], "did you mean `sphere`"),
        (&["single-sphere", "--set", "body.ball.mass=-1"], "give a number"),
        (&["single-sphere", "--report", "no/such/folder/report.json"], "create it first"),
    ] {
        let output = squishbox().args(arguments).output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && error.contains(remedy), "{arguments:?}: {error}");
    }
}
