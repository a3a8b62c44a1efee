//! Terrain in scene files, reports and exports.

use squishbox::Scene;

use super::*;

#[test]
fn the_report_and_the_exported_triangles_agree_on_the_sand() {
    let scene = "[terrain]\nheight = 1\n[[stamp]]\ndepth = 0.3\ndisplace = false\n[emitter.pour]\nposition = [2, 2, 0]";
    let folder = folder_with(&[("a.toml", scene)]);
    let set = ["--set", "stamp.0.shape=square", "--set", "emitter.pour.rate=0.02", "--set", "terrain.material=wet"];
    let outcome = squishbox(
        folder.path(),
        &[&["run", "a.toml", "--seconds", "1", "--report", "-", "--export", "a.obj"], &set[..]].concat(),
    );
    let report = &serde_json::from_str::<serde_json::Value>(&outcome.out).expect(&outcome.errors)["terrain"];
    let field = |name: &str| report[name].as_f64().unwrap();
    assert!((field("volume") + field("airborne_volume") - (64.0 - field("removed_volume") + 0.02)).abs() < 1e-10);
    assert!(
        (field("removed_volume") - 0.3).abs() < 1e-3 && field("active_vertices") > 0.0 && field("repose_angle") == 60.0
    );

    let text = std::fs::read_to_string(folder.path().join("a.obj")).unwrap();
    let rows = |kind: &'static str| {
        let lines = text.split_once("o terrain\n").unwrap().1.lines().filter_map(move |line| line.strip_prefix(kind));
        lines.map(|line| DVec3::from_slice(&line.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<_>>()))
    };
    let vertices: Vec<_> = rows("v ").collect();
    let corners = rows("f ").map(|face| face.to_array().map(|number| vertices[number as usize - 1]));
    let exported: f64 = corners.map(|[a, b, c]| (b - a).cross(c - a).y * (a.y + b.y + c.y) / 6.0).sum();
    assert!((exported - field("volume")).abs() < 1e-10 && vertices.len() as f64 == field("vertices"));
}

#[test]
fn bad_sand_gets_an_error_with_its_line() {
    let files = [("line.xyz", "0 0 0\n1 1 1\n2 2 5\n"), ("nan.csv", "0,0,0\n1,0,NaN\n0,1,0\n")];
    for (scene, place, words) in [
        ("[[stamp]]\ndepth = 1", "a.toml:1", "add a [terrain]"),
        ("\n[emitter.a]", "a.toml:2", "add a [terrain]"),
        ("[terrain]\n[stamp]", "a.toml:2", "[[stamp]]"),
        ("[terrain]\n[emitter]\nrate = 1", "a.toml:3", "[emitter.NAME]"),
        ("[terrain]\n[emitter.a]\nposition = [9, 1, 0]", "a.toml:3", "not over the terrain"),
        ("[terrain]\n[[stamp]]\n[[stamp]]\nposition = [0, 1, 0]", "a.toml:4", "[x, z]"),
        ("[terrain]\n[[stamp]]\nshape = 'polygon'\npoints = [[0, 0], [1, 1], [2, 2]]", "a.toml:4", "enclose nothing"),
        ("[terrain]\n[[stamp]]\nshape = 'polygon'\npoints = [[1, 1]]", "a.toml:4", "enclose nothing"),
        ("[terrain]\nsource = 'dune'", "a.toml:2", "did you mean `dunes`"),
        ("[terrain]\nrepose_angle = nan", "a.toml:2", "from 1 to 90"),
        ("[terrain]\nresolution = 50", "a.toml:2", "try 0.05"),
        ("[terrain]\n[[change]]\nat = 1\nkey = 'terrain.size'\nvalue = 3", "a.toml:2", "cannot change"),
        ("[terrain]\nsource = 'gone.xyz'", "gone.xyz", "help"),
        ("[terrain]\nsource = 'line.xyz'", "line.xyz", "line"),
        ("[terrain]\nsource = 'nan.csv'", "nan.csv:2", "NaN"),
    ] {
        let folder = folder_with(&[("a.toml", scene), files[0], files[1]]);
        let outcome = squishbox(folder.path(), &["check", "a.toml"]);
        assert_eq!(outcome.status, Some(1), "{scene}");
        assert!(outcome.errors.contains(place) && outcome.errors.contains(words), "{scene}: {}", outcome.errors);
    }
}

#[test]
fn a_real_elevation_file_is_a_scene_with_its_known_heights() {
    let Some(folder) = real_files("dem") else { return };
    let mut world = Scene::open(folder.join("west_bijou_gully.asc")).unwrap().build().unwrap();
    let top = points(&world).map(|at| at.y).fold(0.0, f64::max);
    assert!((lowest(&world) - 1680.78).abs() < 0.05 && (top - 1725.43).abs() < 0.05, "{} to {top}", lowest(&world));
    check(&world);
    let before = volume(&world);
    stamp(&mut world, "size=6; depth=1");
    run(&mut world, 1.0);
    assert!((volume(&world) - before).abs() < 1e-6);
    check(&world);
}
