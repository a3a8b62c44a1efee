//! Bodies in a town, and a town's files.

use squishbox::Scene;

use crate::support::*;

const TOWN: &str = "[city.town]\nmap = 'built-in:town'\n";

#[test]
fn a_ball_rests_on_a_road_a_pavement_a_roof_and_a_field() {
    let places = [(-40.0, 0.0, 0.0), (-40.0, 0.12, 4.3), (60.0, 6.0, 40.0), (-100.0, 0.0, 90.0)];
    let ball = |(index, (x, y, z)): (usize, &(f32, f32, f32))| {
        format!("[body.b{index}]\ncage = 42\nposition = [{x}, {}, {z}]\n", y + 0.55)
    };
    for mut world in on_both(&(TOWN.to_owned() + &String::from_iter(places.iter().enumerate().map(ball)))) {
        run(&mut world, 1.0);
        for (index, place) in places.iter().enumerate() {
            let lowest = corners(&world, &format!("b{index}")).0.y;
            assert!((lowest - place.1).abs() < 0.02, "{lowest} m at {place:?}");
        }
    }
}

#[test]
fn its_ground_can_be_sand() {
    let mut world =
        world(&format!("{TOWN}[terrain]\nsource = 'city'\n[body.ball]\ncage = 42\nposition = [-100, 1, 90]"));
    run(&mut world, 1.0);
    let lowest = corners(&world, "ball").0.y;
    assert!(world.terrain().is_some() && (-0.4..-0.1).contains(&lowest), "{lowest} m");
}

#[test]
fn a_bare_map_opens_and_its_exports_give_credit() {
    let folder = folder_with(&[("My Town.OSM", include_str!("../../assets/town.osm"))]);
    for file in ["town.obj", "town.glb"] {
        squishbox(folder.path(), &["run", "My Town.OSM", "--steps", "0", "--export", file]);
        let text = String::from_utf8_lossy(&std::fs::read(folder.path().join(file)).unwrap()).into_owned();
        assert!(
            ["OpenStreetMap contributors", "town.roof", "town.road", "town.car"]
                .iter()
                .all(|words| text.contains(words))
        );
    }
}

#[test]
fn a_saved_scene_still_finds_each_of_its_elevation_files() {
    let grid =
        |west: f64| format!("ncols 2\nnrows 2\nxllcorner {west}\nyllcorner -0.002\ncellsize 0.002\n100 150\n100 150\n");
    let scene = format!("{TOWN}elevation = ['west.asc', 'east.asc']\n");
    let folder = folder_with(&[("a.toml", &scene), ("west.asc", &grid(-30.003)), ("east.asc", &grid(-30.001))]);
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    let moved = folder.path().join("inner/b.toml");
    Scene::open(folder.path().join("a.toml")).unwrap().save(&moved).unwrap();
    assert!(std::fs::read_to_string(&moved).unwrap().contains(r#"["../west.asc", "../east.asc"]"#));
    Scene::open(&moved).unwrap().build().unwrap();
}
