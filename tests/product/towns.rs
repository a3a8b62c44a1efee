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
    let pouring = Scene::parse(&format!("{TOWN}[emitter.tap]"), "town.toml").unwrap();
    assert!(pouring.build().is_err_and(|error| error.to_string().contains("source = \"city\"")));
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

#[test]
fn a_body_that_starts_in_the_ground_or_in_a_building_is_lifted_onto_it() {
    for ground in ["", "[terrain]\nsource = 'city'\n"] {
        for (position, expected) in [("-40, 0, 0", 0.0), ("-40, -300, 0", 0.0), ("60, 2, 40", 6.0), ("60, -9, 40", 6.0)]
        {
            let mut world = world(&format!("{TOWN}{ground}[body.b]\ncage = 42\nposition = [{position}]"));
            assert!(world.warnings().iter().any(|warning| warning.contains("lifted")), "{position}");
            run(&mut world, 0.5);
            let lowest = corners(&world, "b").0.y;
            assert!((lowest - expected).abs() < 0.02, "{lowest} m from {position}");
        }
    }
}

#[test]
fn one_under_a_bridge_or_a_canopy_is_left_there() {
    let node = |(id, (x, y)): (i32, (f64, f64))| format!("<node id='{id}' lon='{x}e-4' lat='{y}e-4'/>");
    let places = [(-9.0, 0.0), (9.0, 0.0), (0.0, -2.0), (0.0, 2.0), (5.0, 3.0), (7.0, 3.0), (7.0, 5.0), (5.0, 5.0)];
    let way = |id: i32, nodes: &[i32], tags: &str| {
        let nodes = String::from_iter(nodes.iter().map(|id| format!("<nd ref='{id}'/>")));
        format!("<way id='{id}'>{nodes}{tags}</way>")
    };
    let road = "<tag k='highway' v='primary'/>";
    let map = [
        "<osm><bounds minlon='-0.001' minlat='-0.001' maxlon='0.001' maxlat='0.001'/>".into(),
        String::from_iter((1..).zip(places).map(node)),
        way(1, &[1, 2], road),
        way(2, &[3, 4], &format!("{road}<tag k='bridge' v='yes'/>")),
        way(3, &[5, 6, 7, 8, 5], "<tag k='building' v='roof'/>"),
        "</osm>".into(),
    ];
    let scene = "city.t.map = 'm.osm'\nbody.a.position = [0, 1, 0]\nbody.b.position = [67, 1, -44]\nbody.c.position = [0, 9, 0]";
    let mut world = world_with(scene, &[("m.osm", &map.concat())]);
    run(&mut world, 2.0);
    let heights = ["a", "b", "c"].map(|body| measure(&world, body).center.y);
    assert!(world.warnings().is_empty() && heights[0].max(heights[1]) < 1.0 && heights[2] > 5.0, "{heights:?}");
}

#[test]
fn a_map_is_known_without_its_extension_and_says_where_it_lies() {
    let folder = folder_with(&[("map", include_str!("../../assets/town.osm"))]);
    let described = squishbox(folder.path(), &["check", "map"]).out;
    assert!(described.contains("longitude -30.000000") && described.contains("111.3 m of x"), "{described}");
    let errors =
        squishbox(folder.path(), &["check", "map", "--set", "city.town.bounds=[0, -30, 0.001, -29.999]"]).errors;
    assert!(errors.contains("`bounds` hold nothing") && errors.contains("within [-30.00"), "{errors}");
}

#[test]
fn a_snapshot_in_another_folder_can_still_edit_its_town() {
    let folder = folder_with(&[("m.osm", include_str!("../../assets/town.osm"))]);
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    squishbox(folder.path(), &["run", "m.osm", "--steps", "1", "--save", "inner/a.snap"]);
    let edit = ["check", "a.snap", "--set", "city.town.occupancy=0", "--set", "city.town.street_occupancy=0"];
    let Outcome { out, errors, .. } = squishbox(&folder.path().join("inner"), &edit);
    assert!(out.contains("buildings") && !out.contains(" cars"), "{out}{errors}");
}

#[test]
fn an_instanced_export_reads_back_as_the_merged_one_does() {
    let folder = folder_with(&[]);
    let [instanced, merged] = ["--export a.glb", "--record a.glb --merge"].map(|output| {
        squishbox(folder.path(), &format!("run town --steps 0 {output}").split(' ').collect::<Vec<_>>());
        let is_instanced =
            String::from_utf8_lossy(&std::fs::read(folder.path().join("a.glb")).unwrap()).contains("EXT_mesh");
        let back = ["check", "cube", "--set", "collider.back.mesh=a.glb"];
        let described = squishbox(folder.path(), &back).out;
        (is_instanced, described.lines().find(|line| line.starts_with("collider back")).unwrap().to_owned())
    });
    assert_eq!((instanced.0, merged.0, instanced.1), (true, false, merged.1));
}
