//! The window, on a virtual display. Tests see it as a user does: by its title, its pixels and its report.

mod desktop;

use squishbox::glam::{Vec2, vec2};
use tempfile::TempDir;

use self::desktop::{Desktop, WIDTH, squishbox};

// Where things are in a window of 1280 × 720.
const PLAY: [usize; 2] = [37, 21];
const STEP: [usize; 2] = [101, 21];
const RESET: [usize; 2] = [165, 21];
const CPU: [usize; 2] = [230, 21];
const GPU: [usize; 2] = [280, 21];
/// When it is in the list, a file comes first.
const FIRST_SCENE: [usize; 2] = [100, 82];
/// Whichever built-in scene is there will do.
const AMID_THE_SCENES: [usize; 2] = [100, 290];
const LEAST_GRAVITY_Y: [usize; 2] = [1024, 107];
const VIEW_CENTER: Vec2 = vec2(562.0, 381.0);

/// A green ball that floats in the middle of the view, a little above a floor.
const FLOATING: &str = r##"
world.gravity = [0, 0, 0]
camera = { position = [0, 1.5, 7], target = [0, 1.5, 0] }
body.ball = { position = [0, 1.5, 0], cage = 42, material = "foam", color = "#00c000" }
collider.floor = { shape = "plane" }
"##;

/// The path of the scene, which lasts as long as the folder.
fn floating() -> (String, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("floating.toml");
    std::fs::write(&path, FLOATING).unwrap();
    (path.to_str().unwrap().into(), folder)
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
        desktop.title_with("floating.toml - Squishbox");
        title.split(' ').find_map(|word| word.parse::<f64>().ok()).unwrap()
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
fn a_slider_changes_the_running_simulation_and_outlasts_a_reset() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    wait_for_ball(&mut desktop, "the ball afloat", |ball| ball.center.distance(VIEW_CENTER) < 10.0);
    desktop.click(LEAST_GRAVITY_Y);
    wait_for_ball(&mut desktop, "the ball to fall", |ball| ball.center.y > VIEW_CENTER.y + 50.0);
    desktop.xdotool("key space r period period period");
    desktop.title_with("(paused, 0.050 s)");
    let expected = state_hash_without_a_window(&[&scene, "--steps", "3", "--set", "world.gravity=[0,-20,0]"]);
    assert_eq!(desktop.quit()["state_hash"], expected);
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
    desktop.click(LEAST_GRAVITY_Y);
    wait_for_ball(&mut desktop, "the ball to fall", |ball| ball.center.y > VIEW_CENTER.y + 50.0);
    let report = desktop.quit();
    assert!(report["backend"] == "gpu" && report["warnings"] == serde_json::json!([]), "{report}");
}

#[test]
fn the_view_is_centred_between_the_panels_and_follows_the_mouse() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene, "--set", "body.ball.pins=[0]"]) else { return };
    // From here on, only input asks for frames.
    desktop.title_with("(at rest, ");
    let is_at = |place: Vec2| move |ball: &Ball| ball.center.distance(place) < 10.0;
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
fn the_mouse_digs_a_furrow_and_pours_a_pile_and_no_sand_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let scene = folder.path().join("ground.toml");
    std::fs::write(&scene, "terrain = { size = 4, material = 'wet' }\ncamera.position = [0, 6, 3]").unwrap();
    let Some(mut desktop) = Desktop::open(&[scene.to_str().unwrap()]) else { return };
    desktop.title_with("(at rest, 0.000 s)");
    desktop.xdotool("mousemove 450 380 mousedown 1 mousemove 550 380 mousemove 680 380 mouseup 1");
    let has_rested = |title: &String| title.contains("(at rest") && !title.contains(" 0.000 s");
    desktop.poll("the furrow to settle", |desktop| desktop.title_with("Squishbox"), has_rested);

    desktop.xdotool("key 4 mousemove 560 480 mousedown 1");
    desktop.title_with("ground.toml - Squishbox");
    desktop.xdotool("key space period period");
    desktop.title_with("(paused, ");
    desktop.xdotool("mouseup 1");
    let terrain = desktop.quit()["terrain"].take();
    let [volume, airborne, poured, vertices] =
        ["volume", "airborne_volume", "poured_volume", "vertices"].map(|field| terrain[field].as_f64().unwrap());
    assert!(vertices > 400.0 && poured > 0.002 && (volume + airborne - poured).abs() < 1e-9, "{terrain}");
}

#[test]
fn another_scene_can_be_chosen_and_a_broken_one_leaves_it_running() {
    let (scene, _folder) = floating();
    let Some(mut desktop) = Desktop::open(&[&scene]) else { return };
    desktop.xdotool("key space");
    desktop.title_with("(paused, ");
    desktop.click(AMID_THE_SCENES);
    let title = |desktop: &mut Desktop| desktop.title_with("(paused, ");
    let chosen = desktop.poll("another scene", title, |title| !title.starts_with("floating"));
    assert!(chosen.contains("0.000 s"), "{chosen}");

    std::fs::write(&scene, "[body.ball]\nmass = -1").unwrap();
    desktop.click(FIRST_SCENE);
    let red_outline = |desktop: &mut Desktop| desktop.pixels().iter().filter(|&&rgb| rgb == [0xff, 0x85, 0x7a]).count();
    desktop.poll("an error card", red_outline, |&pixels| pixels > 500);
    desktop.xdotool("key period");
    let name = desktop.title_with("(paused, 0.017 s)").split(' ').next().unwrap().to_owned();
    assert_eq!(desktop.quit()["state_hash"], state_hash_without_a_window(&[&name, "--steps", "1"]));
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
