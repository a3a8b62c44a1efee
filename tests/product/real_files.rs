//! Models that other people made. `SQUISHBOX_DATA` names the folder that holds `meshes/`.

use squishbox::Scene;

use crate::support::*;

#[test]
fn every_real_model_lands_and_keeps_its_shape_with_no_settings() {
    let Some(folder) = real_meshes() else { return };
    let files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let mut world = Scene::open(&file).unwrap().build().unwrap();
        let name = world.bodies().next().unwrap().name().to_owned();
        run(&mut world, 4.0);
        let (end, lowest) = (measure(&world, &name), corners(&world, &name).0.y);
        println!("{name}: shape error {}, volume {}, lowest {lowest} m", end.shape_error, end.volume / end.rest_volume);
        assert!(lowest.abs() < 0.04 && end.velocity.y.abs() < 0.3, "{name}: lowest point {lowest}, {end:?}");
        assert!(end.shape_error < 0.1 && (end.volume / end.rest_volume - 1.0).abs() < 0.05, "{name}: {end:?}");
    }
}

#[test]
fn spot_on_its_own_vertices_lands_and_keeps_its_volume() {
    let Some(folder) = real_meshes() else { return };
    let mut scene = Scene::open(folder.join("spot.obj")).unwrap();
    scene.set("body.spot.cage", "exact").unwrap();
    let mut world = scene.build().unwrap();
    assert_eq!(world.body("spot").unwrap().particles(), 2930);
    run(&mut world, 2.0);
    let end = measure(&world, "spot");
    assert!(corners(&world, "spot").0.y < 0.02 && (end.volume / end.rest_volume - 1.0).abs() < 0.05, "{end:?}");
}
