//! Snapshots and exports of worlds that a program has made.

use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{ColliderDef, Extent, Primitive, Recorder, Resolution, Scene, ShapeDef};

use super::*;
use crate::support::{corners as corners_of, *};

#[test]
fn a_snapshot_keeps_what_a_program_has_made_with_its_handles_and_goes_on_exactly() {
    let folder = folder_with(&[]);
    let path = folder.path().join("game.snap");
    let corners = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z].map(|corner| 0.7 * corner + 0.3);
    let mut wedge = ShapeDef::from_triangles(&corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
    wedge.cage = Resolution::Exact;
    let mut ring = ShapeDef::primitive(Primitive::Torus);
    ring.size = Some(Extent::Longest(1.5));
    let (own, cube) = (wedge.build().unwrap(), shape(Primitive::Cube, 26));
    for mut world in on_both(&format!(
        "[body.old]\ncage = 42\nposition = [5, 1, 0]\n[body.kept]\ncage = 42\nposition = [0, 3, 0]{FLOOR}"
    )) {
        let gone = add(&mut world, &cube, 9.0 * Vec3::Y);
        let [first, second] = [1.0, 1.9].map(|y| add(&mut world, &own, y * Vec3::Y));
        let paddle = world.add_collider(&ColliderDef::mesh(&ring)).unwrap();
        world.add_collider(&ColliderDef::mesh(&wedge)).unwrap();
        run(&mut world, 0.7);
        for id in [gone, world.body("old").unwrap().id()] {
            world.remove_body(id).unwrap();
        }
        world.body_mut(first).unwrap().apply_force(30.0 * Vec3::X).unwrap();
        world.collider_mut(paddle).unwrap().move_to(0.02 * Vec3::Y, Quat::from_rotation_y(0.1)).unwrap();
        world.save_snapshot(&path).unwrap();

        let mut resumed = Scene::open(&path).unwrap().build().unwrap();
        resumed.set_backend(world.backend()).unwrap();
        assert!(resumed.get_body(gone).is_err() && center(&resumed, second) == center(&world, second));
        assert_eq!(add(&mut resumed, &cube, vec3(0.0, 4.0, 0.2)), add(&mut world, &cube, vec3(0.0, 4.0, 0.2)));
        for _ in 0..40 {
            world.step();
            resumed.step();
            assert_eq!((resumed.state_hash(), resumed.contacts()), (world.state_hash(), world.contacts()));
        }
        // What the program added has become tables, which can be edited like any others.
        let (mut scene, name) = (Scene::open(&path).unwrap(), world.get_body(second).unwrap().name());
        scene.set(&format!("body.{name}.size"), "2").unwrap();
        let (low, high) = corners_of(&scene.build().unwrap(), name);
        assert!((high - low - 2.0).abs().max_element() < 1e-4);
    }
}

#[test]
fn exports_and_recordings_have_what_a_program_has_added() {
    let (folder, mut world) = (folder_with(&[]), floors().remove(0));
    let id = add(&mut world, &shape(Primitive::Cube, 8), Vec3::Y);
    world.export(folder.path().join("still.obj")).unwrap();
    let objects = std::fs::read_to_string(folder.path().join("still.obj")).unwrap();
    assert_eq!(objects.lines().filter(|line| line.starts_with("o ")).collect::<Vec<_>>(), ["o body-1", "o collider-1"]);

    let mut recorder = Recorder::new(&world, folder.path().join("fall.csv")).unwrap();
    for _ in 0..3 {
        recorder.add_frame(&mut world).unwrap();
        world.step();
    }
    world.remove_body(id).unwrap();
    assert!(recorder.add_frame(&mut world).unwrap_err().to_string().contains("other bodies"));
    recorder.finish(&world).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("fall.csv")).unwrap().lines().count(), 4);
}

#[test]
fn a_programs_sheet_stays_open_and_pinned_when_a_key_of_its_snapshot_starts_it_afresh() {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0], [0.0, 0.0, 1.0]];
    let mut quad = ShapeDef::from_triangles(&corners, &[[0, 2, 1], [0, 3, 2]]).unwrap();
    (quad.is_sheet, quad.cage) = (true, Resolution::Particles(100));
    let (mut world, mut def) = (World::default(), BodyDef::new(&quad.build().unwrap(), Vec3::ZERO));
    (def.name, def.settings.material) = (Some("sheet".into()), Some(squishbox::Material::Rubber));
    let id = world.add_body(&def).unwrap();
    for corner in [0, 1] {
        world.body_mut(id).unwrap().pin(corner).unwrap();
    }
    let folder = folder_with(&[]);
    world.save_snapshot(folder.path().join("a.snap")).unwrap();

    let described = squishbox(folder.path(), &["check", "a.snap", "--set", "body.sheet.cage=60"]).out;
    assert!(["open cage", "(2 pinned)", "rubber"].iter().all(|part| described.contains(part)), "{described}");
    // A scene file could not be built without the mesh.
    let refusal = Scene::open(folder.path().join("a.snap")).unwrap().save(folder.path().join("a.toml")).unwrap_err();
    assert!(refusal.cause().contains("body.sheet.mesh") && !folder.path().join("a.toml").exists(), "{refusal}");
}
