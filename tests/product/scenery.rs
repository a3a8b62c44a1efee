//! Bodies against bridges and castles, the user's own pieces, and scenery that is refused.

use serde_json::Value;
use squishbox::glam::Vec3;
use squishbox::{Scene, World};

use crate::support::*;

const BALL: &str = "[body.ball]\ncage = 92\nmass = 20\n";
const WALL: &str = "[wall.w]\npath = [[-15, 0, 0], [15, 0, 0]]\nbrick = [1, 0.5, 0.3]\n";

fn ball(world: &World) -> Vec3 {
    measure(world, "ball").center
}

#[test]
fn a_body_rests_on_each_kind_of_deck() {
    for (keys, road) in [("", 5.0), ("deck = 'planks'", 5.0), ("sections = [{ type = 'rope', sag = 1 }]", 4.0)] {
        let text = format!(
            "[bridge.b]\npath = [[-9, 5, 0], [9, 5, 0]]\n{keys}\n{BALL}shape = 'cylinder'\nposition = [0, {}, 0]{FLOOR}",
            road + 0.505
        );
        for mut world in on_both(&text) {
            run(&mut world, 2.0);
            let (lowest, speed) = (corners(&world, "ball").0.y, measure(&world, "ball").velocity.y);
            assert!((lowest - road).abs() < 0.01 && speed.abs() < 0.02, "{lowest} m at {speed} m/s on {keys}");
        }
    }
}

#[test]
fn a_wall_and_a_shut_portcullis_stop_a_ball_and_an_open_gate_lets_it_roll_through() {
    for (gate, x, passes) in [("", 0, false), ("open = 0", 0, false), ("open = 1", 0, true), ("open = 1", 8, false)] {
        let gate = if gate.is_empty() { String::new() } else { format!("[gate.g]\n{gate}\n") };
        for mut world in on_both(&format!("{WALL}{gate}{BALL}position = [{x}, 0.5, 4]\nvelocity = [0, 0, -14]{FLOOR}"))
        {
            run(&mut world, 1.0);
            assert!(if passes { ball(&world).z < -3.0 } else { ball(&world).z > 1.0 }, "{} with {gate}", ball(&world));
        }
    }
}

#[test]
fn a_portcullis_that_is_raised_in_mid_run_lets_a_waiting_ball_go() {
    let change = "[[change]]\nat = 3\nkey = 'gate.g.open'\nvalue = 1";
    let mut world = world(&format!(
        "[world]\ngravity = [0, -9, -3]\n{WALL}[gate.g]\n{BALL}position = [0, 0.5, 2.5]{FLOOR}{change}"
    ));
    run(&mut world, 2.9);
    assert!((2.0..2.5).contains(&ball(&world).z), "{}", ball(&world));
    run(&mut world, 3.0);
    assert!(ball(&world).z < -2.0, "{}", ball(&world));
    assert!(
        world
            .apply(&squishbox::Command::set("wall.w.height", "9").unwrap())
            .unwrap_err()
            .to_string()
            .contains("`open`")
    );
}

#[test]
fn the_ball_stays_on_the_built_in_rope_bridge() {
    let mut world = build(&Scene::open("rope-bridge").unwrap());
    watch(&mut world, 8.0, |world| assert!(ball(world).y > 3.0 && ball(world).z.abs() < 1.0, "{}", ball(world)));
}

#[test]
fn a_simulated_rope_bridge_stretches_as_an_elastic_cable_does_and_dips_under_a_ball() {
    let sag = |stiffness: f32, ball: &str| {
        let section = format!("{{ type = 'rope', sag = 0.5, simulate = true, stiffness = {stiffness} }}");
        let mut world = world(&format!(
            "world.air_drag = 4\n[bridge.b]\npath = [[-5, 5, 0], [5, 5, 0]]\nsections = [{section}]\n{ball}"
        ));
        run(&mut world, 3.0);
        assert!(world.body("ball").is_none_or(|ball| ball.measure().center.y > 4.4));
        5.0 - world.body("b.rope").unwrap().cage_vertices().iter().map(|at| at.y).fold(f32::MAX, f32::min)
    };
    // A shallow cable of length L, in N links of period P, has s (s² − s₀²) = 3 L² N² g P² / (256 π²). Here N = 30, and
    // N P² = (0.06 s)² over the stiffness. A strut is stiffer by the mean length over its own, which with diagonals
    // is 1.14.
    for (stiffness, expected) in [(1.0, 0.647), (4.0, 0.547)] {
        let found = sag(stiffness, "");
        assert!(((found - 0.5) / (expected - 0.5) - 1.0).abs() < 0.2, "{found} m at a stiffness of {stiffness}");
    }
    assert!(sag(1.0, "[body.ball]\ncage = 92\nmass = 200\nposition = [0, 5.01, 0]") > sag(1.0, "") + 0.1);
}

/// A post from y = −2 to 20, with three marks on each side.
const TOWER: &str = "v -1 -2 -1\nv 1 -2 -1\nv 1 -2 1\nv -1 -2 1\nv 0 20 0\nf 1 2 3 4\nf 2 1 5\nf 3 2 5\nf 4 3 5\nf 1 4 5\n\
    v 0 10 0.4\nv 0 13 0.3\nv 0 17 0.1\nv 0 10 -0.4\nv 0 13 -0.3\nv 0 17 -0.1\n";
const PANEL: &str = "v 0 0 0\nv 6 0 0\nv 6 1 0\nv 0 1 0\nf 1 2 3 4\n";
const OWN_PIECES: &str = "[bridge.b]\npath = [[-30, 6, 0], [0, 6, 12], [30, 6, 0]]\nrailing.mesh = 'panel.obj'\n\
    sections = [{ type = 'cable_stayed', tower_mesh = 'tower.obj' }]\n";

pub fn own_pieces() -> tempfile::TempDir {
    folder_with(&[("tower.obj", TOWER), ("panel.obj", PANEL), ("own.toml", OWN_PIECES)])
}

/// The vertices of an OBJ file's group.
fn group(text: &str, name: &str) -> Vec<Vec3> {
    let lines =
        text.lines().skip_while(|line| *line != format!("g {name}")).skip(1).take_while(|line| !line.starts_with("g "));
    let numbers = |line: &str| line.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<f32>>();
    lines.filter_map(|line| line.strip_prefix("v ")).map(|line| Vec3::from_slice(&numbers(line))).collect()
}

#[test]
fn a_users_tower_takes_its_stays_at_its_marks_and_a_users_railing_bends_and_both_outlast_a_snapshot() {
    let folder = own_pieces();
    let run = |arguments: &str| squishbox(folder.path(), &arguments.split(' ').collect::<Vec<_>>());
    let report: Value = serde_json::from_str(&run("run own.toml --steps 0 --save a.snap --report -").out).unwrap();
    assert_eq!(report["scenery"]["b"]["counts"]["stays"], 12);
    for name in &["tower.obj", "panel.obj"] {
        std::fs::remove_file(folder.path().join(name)).unwrap();
    }
    assert_eq!(run("run a.snap --steps 0 --set bridge.b.width=10 --export b.obj").errors, "");

    let text = std::fs::read_to_string(folder.path().join("b.obj")).unwrap();
    let (tower, stays, railing) = (group(&text, "b.tower"), group(&text, "b.cable"), group(&text, "b.railing"));
    assert!(tower.iter().any(|at| at.distance(Vec3::new(0.0, 26.0, 12.0)) < 0.01));
    for mark in [Vec3::new(0.0, 16.0, 12.4), Vec3::new(0.0, 23.0, 11.9)] {
        assert!(stays.iter().any(|at| at.distance(mark) < 0.06), "{mark}");
    }
    // Flat panels of 6.6 m would have four corners each, and cut across the bend.
    let kerb = group(&text, "b.pavement_side");
    assert!(railing.len() > 200 && railing.iter().all(|at| kerb.iter().any(|edge| edge.distance(*at) < 2.0)));
    let library = std::fs::read_to_string(folder.path().join("b.obj.mtl")).unwrap();
    assert!(text.contains("mtllib b.obj.mtl\n") && text.contains("\no b\n") && library.contains("newmtl b.road\n"));
}

#[test]
fn bad_scenery_is_repaired_or_refused_with_its_key_and_line() {
    const PATH: &str = "path = [[0, 0, 0], [20, 0, 0]]";
    for (text, key, line) in [
        ("[wall.w]\npath = [[0, 0, 0]]".into(), "`path`", 2),
        ("[wall.w]".into(), "`path`", 1),
        ("[bridge.b]\npath = [[1, 0, 1], [1, 5, 1]]".into(), "`path`", 2),
        ("[wall.w]\npath = [[0, 0, 0], [1e9, 0, 0]]".into(), "`path`", 2),
        ("[wall.w]\npath = [[-4e4, 0, 0], [4e4, 0, 0]]".into(), "`path`", 2),
        ("[wall.w]\npath = [[0, 0, 0], [9, 0, 0], [0, 0, 0.1]]".into(), "too sharply", 2),
        ("[keep.k]\npath = [[0, 0, 0], [9, 0, 9], [9, 0, 0], [0, 0, 9]]".into(), "crosses itself", 2),
        (format!("[wall.w]\n{PATH}\nbrick = [0.5, 0, 0.25]"), "`brick`", 3),
        ("[wall.w]\nbrick = [0.02, 0.02, 0.02]\npath = [[0, 0, 0], [9000, 0, 0]]".into(), "`brick`", 2),
        (
            format!("[bridge.b]\n{PATH}\n[[bridge.b.sections]]\nend = 0.6\n[[bridge.b.sections]]\nstart = 0.5"),
            "`start`",
            6,
        ),
        (format!("[bridge.b]\n{PATH}\n[[bridge.b.sections]]\nstart = 0.6\nend = 0.2"), "`end`", 5),
        (format!("[bridge.b]\n{PATH}\n[bridge.b.sections]"), "[[bridge.b.sections]]", 3),
        (format!("[bridge.b]\n{PATH}\n[[bridge.b.section]]"), "did you mean `sections`", 3),
        (format!("[bridge.b]\n{PATH}\nparts.raod.color = '#000000'"), "did you mean `road`", 3),
        (format!("[bridge.b]\n{PATH}\nrailing.mesh = 'gone.obj'"), "gone.obj", 3),
        (format!("[wall.w]\n{PATH}\n[wall.w.towers]\nraduis = 2"), "did you mean `radius`", 4),
        ("[gate.g]\npassage_width = 9".into(), "`passage_width`", 2),
    ] {
        let text: String = text;
        let error =
            Scene::parse(&text, "bad.toml").and_then(|scene| scene.build()).err().map(|error| error.to_string());
        assert!(
            error.as_ref().is_some_and(|error| error.contains(key) && error.contains(&format!("bad.toml:{line}"))),
            "{text}\n{error:?}"
        );
    }
    let repaired = world("[wall.w]\npath = [[0, 0, 0], [0, 0, 0], [9, 0, 0], [9, 0, 0]]");
    assert!(matches!(repaired.warnings(), [only] if only.contains("`path`") && only.contains("wall `w`")));
}
