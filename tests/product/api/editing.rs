//! Adding, changing and removing things while a world runs.

use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{BodyDef, ColliderDef, Error, ErrorKind, Extent, Primitive, Scene, ShapeDef, Time, WarningKind, World};

use super::*;
use crate::support::*;

#[test]
fn a_world_made_by_a_program_runs_as_the_same_scene_does() {
    let text = "[body.b]\nshape = 'cube'\ncage = 56\nposition = [0, 1, 0]\nvelocity = [1, 0, 0]\nmass = 3\n\
                [collider.floor]\n[collider.post]\nshape = 'box'\nsize = [0.2, 0.4, 3]";
    let mut from_scene = Scene::parse(text, "same.toml").unwrap().build().unwrap();
    let mut own = World::default();
    own.add_collider(&ColliderDef::plane()).unwrap();
    own.add_collider(&ColliderDef::cuboid(vec3(0.2, 0.4, 3.0))).unwrap();
    let mut def = BodyDef::new(&shape(Primitive::Cube, 56), Vec3::Y);
    (def.velocity, def.settings.mass) = (Vec3::X, Some(3.0));
    own.add_body(&def).unwrap();
    run(&mut own, 1.0);
    run(&mut from_scene, 1.0);
    assert_eq!(own.state_hash(), from_scene.state_hash());
}

#[test]
fn a_handle_is_refused_once_its_thing_is_removed_though_another_takes_its_place() {
    let (mut world, cube) = (World::default(), shape(Primitive::Cube, 8));
    let (old, floor) = (add(&mut world, &cube, Vec3::Y), world.add_collider(&ColliderDef::plane()).unwrap());
    world.remove_body(old).unwrap();
    world.remove_collider(floor).unwrap();
    let (new, wall) = (add(&mut world, &cube, Vec3::Y), world.add_collider(&ColliderDef::plane()).unwrap());
    assert!(new != old && wall != floor && BodyId::from_bits(new.to_bits()) == new);
    let refusals = [
        world.get_body(old).err(),
        world.remove_body(old).err(),
        world.body_mut(old).err(),
        world.remove_collider(floor).err(),
    ];
    assert_eq!(refusals.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::NotFound); 4]);
    assert_eq!((world.bodies().len(), world.colliders().len()), (1, 1));
}

#[test]
fn an_edit_wakes_only_what_it_touches() {
    let cube = shape(Primitive::Cube, 26);
    for mut world in floors() {
        let [under, over, aside] =
            [vec3(0.0, 0.5, 0.0), vec3(0.0, 1.51, 0.0), vec3(1.2, 0.5, 0.0)].map(|at| add(&mut world, &cube, at));
        run_until_asleep(&mut world);
        let stays = center(&world, aside);

        let passing = add(&mut world, &cube, vec3(0.0, 0.6, 1.3));
        run(&mut world, 0.2);
        assert_eq!(awake(&world), [passing]);
        world.remove_body(passing).unwrap();
        let mut far = ColliderDef::sphere(0.5);
        far.settings.position = Some(vec3(5.0, 0.0, 0.0));
        let far = world.add_collider(&far).unwrap();
        world.remove_collider(far).unwrap();
        world.step();
        assert_eq!(awake(&world), []);

        world.remove_body(under).unwrap();
        world.step();
        assert_eq!(awake(&world), [over]);
        run_until_asleep(&mut world);
        assert!(center(&world, over).y < 0.51 && center(&world, aside) == stays);

        let mut settings = world.get_body(over).unwrap().settings().clone();
        settings.stiffness = 2.0;
        world.body_mut(over).unwrap().set_settings(settings).unwrap();
        world.step();
        assert_eq!(awake(&world), [over]);

        let floor = world.colliders().next().unwrap().id();
        world.remove_collider(floor).unwrap();
        run(&mut world, 0.5);
        assert!(center(&world, aside).y < -0.5 && world.warnings().is_empty(), "{:?}", world.warnings());
    }
}

#[test]
fn bodies_that_come_and_go_elsewhere_leave_a_heap_exactly_as_it_would_be() {
    let (cube, ball) = (shape(Primitive::Cube, 26), shape(Primitive::Sphere, 162));
    for (mut quiet, mut busy) in floors().into_iter().zip(floors()) {
        let heaps = [&mut quiet, &mut busy].map(|world| [0.6, 1.8].map(|y| add(world, &cube, vec3(0.2 * y, y, 0.0))));
        let mut visitors = Vec::new();
        for step in 0..40 {
            // They make the device's buffers grow, and leave gaps in them.
            visitors.push(add(&mut busy, [&cube, &ball][step % 2], vec3(10.0 + 3.0 * step as f32, 50.0, 0.0)));
            if step % 3 > 0 {
                busy.remove_body(visitors.remove(step % visitors.len())).unwrap();
            }
            quiet.step();
            busy.step();
        }
        let vertices = |world: &World, heap: [BodyId; 2]| heap.map(|id| world.get_body(id).unwrap().cage_vertices());
        assert_eq!(vertices(&quiet, heaps[0]), vertices(&busy, heaps[1]));
        assert_eq!(busy.warnings(), &[] as &[String]);
    }
}

#[test]
fn a_program_keeps_the_order_of_its_vertices_and_gets_their_normals() {
    // An octahedron in a program's own coordinates, wound inside out, with a vertex that no face uses.
    let corners =
        [Vec3::X, Vec3::Y, Vec3::Z, -Vec3::X, -Vec3::Y, -Vec3::Z, Vec3::ZERO].map(|corner| (corner + 5.0).to_array());
    let faces = [[0, 2, 1], [2, 3, 1], [3, 5, 1], [5, 0, 1], [2, 0, 4], [3, 2, 4], [5, 3, 4], [0, 5, 4]];
    let shape = ShapeDef::from_triangles(&corners, &faces).unwrap().build().unwrap();
    let (mut world, mut def) = (World::default(), BodyDef::new(&shape, Vec3::ZERO));
    (def.position, def.rotation) = (None, Quat::from_rotation_y(1.0));
    let id = world.add_body(&def).unwrap();
    let (mut positions, mut normals) = ([[0.0; 3]; 6], [[0.0; 3]; 6]);
    world.get_body(id).unwrap().write_vertices(&mut positions, &mut normals);
    for ((corner, position), normal) in corners.into_iter().zip(positions).zip(normals) {
        let outward = def.rotation * (Vec3::from(corner) - 5.0);
        assert!(Vec3::from(position).distance(outward + 5.0) < 1e-4, "{position:?}");
        assert!(Vec3::from(normal).distance(outward) < 1e-3, "{normal:?} for {outward}");
    }
}

#[test]
fn bad_input_is_refused_with_its_kind_and_changes_nothing() {
    let (mut world, cube) = (World::default(), shape(Primitive::Cube, 26));
    let mut named = BodyDef::new(&cube, Vec3::ZERO);
    named.name = Some("crate".into());
    let (id, floor) = (world.add_body(&named).unwrap(), world.add_collider(&ColliderDef::plane()).unwrap());
    let before = (world.state_hash(), world.settings().clone());
    let with = |change: fn(&mut BodyDef)| {
        let mut def = BodyDef::new(&cube, Vec3::Y);
        change(&mut def);
        def
    };
    let mut flat = ShapeDef::primitive(Primitive::Cube);
    flat.size = Some(Extent::Longest(f32::NAN));
    let mut timeless = world.settings().clone();
    timeless.rate = 0.0;
    let (invalid, point) = (ErrorKind::InvalidInput, [[0.0; 3]; 3]);
    let cases: Vec<(Option<Error>, ErrorKind, &str)> = vec![
        (world.add_body(&named).err(), invalid, "`crate` already"),
        (world.add_body(&with(|def| def.position = Some(Vec3::NAN))).err(), invalid, "position"),
        (world.add_body(&with(|def| def.rotation = Quat::from_xyzw(0.0, 0.0, 0.0, 0.0))).err(), invalid, "rotation"),
        (world.add_body(&with(|def| def.settings.mass = Some(-1.0))).err(), invalid, "`mass`"),
        (world.add_body(&with(|def| def.settings.period = Some(Time(1e-7)))).err(), ErrorKind::Limit, "`period`"),
        (world.add_collider(&ColliderDef::sphere(0.0)).err(), invalid, "`size`"),
        (world.add_collider(&ColliderDef::cuboid(vec3(1.0, 0.0, 1.0))).err(), invalid, "flat"),
        (world.set_settings(timeless).err(), invalid, "`rate`"),
        (world.body_mut(id).unwrap().apply_force(Vec3::INFINITY).err(), invalid, "out of range"),
        (world.body_mut(id).unwrap().apply_impulse_at(Vec3::X, Vec3::NAN).err(), invalid, "position"),
        (world.body_mut(id).unwrap().apply_impulse_at(Vec3::Y, 1e5 * Vec3::X).err(), invalid, "an impulse"),
        (world.body_mut(id).unwrap().pin(26).err(), invalid, "vertex 26"),
        (world.collider_mut(floor).unwrap().move_to(1e5 * Vec3::Y, Quat::IDENTITY).err(), invalid, "jump"),
        (world.stamp(&Default::default()).err(), ErrorKind::NotFound, "terrain"),
        (flat.build().err(), invalid, "`size`"),
        (ShapeDef::from_triangles(&point, &[[0, 1, 3]]).err(), invalid, "triangle 0"),
        (ShapeDef::from_triangles(&point, &[[0, 1, 2]]).unwrap().build().err(), invalid, "no extent"),
        (ShapeDef::open("missing.obj").err(), ErrorKind::Io, "missing.obj"),
    ];
    for (error, kind, words) in cases {
        let error = error.unwrap_or_else(|| panic!("nothing was said of {words}"));
        assert!(error.kind() == kind && error.to_string().contains(words), "{:?}: {error}", error.kind());
    }
    assert_eq!((world.state_hash(), world.settings().clone(), world.colliders().len()), (before.0, before.1, 1));
}

#[test]
fn warnings_have_kinds_and_can_be_taken() {
    let mut world = World::default();
    world.add_collider(&ColliderDef::plane()).unwrap();
    let mut def = BodyDef::new(&shape(Primitive::Sphere, 162), Vec3::ZERO);
    (def.settings.substeps, def.settings.stiffness) = (Some(1), 1000.0);
    world.add_body(&def).unwrap();
    for _ in 0..30 {
        world.step();
    }
    let kinds: Vec<_> = world.take_warnings().iter().map(|warning| warning.kind()).collect();
    assert_eq!(kinds, [WarningKind::FewSubsteps, WarningKind::Overlap, WarningKind::BlewUp]);
    assert!(world.warnings().is_empty());
}

#[test]
fn random_edits_of_a_heap_leave_nothing_hanging_in_the_air_or_blown_up() {
    let shapes = [shape(Primitive::Cube, 26), shape(Primitive::Sphere, 42), shape(Primitive::Tetrahedron, 4)];
    for seed in 0..8 {
        let (mut rng, mut world) = (fastrand::Rng::with_seed(seed), floors().remove(0));
        for _ in 0..60 {
            let at = vec3(3.0 * rng.f32(), 0.6 + 3.0 * rng.f32(), 3.0 * rng.f32());
            let body = rng.choice(world.bodies().map(|body| body.id()).collect::<Vec<_>>());
            let post = world.colliders().nth(1).map(|collider| collider.id());
            match (rng.u8(..8), body, post) {
                (0, Some(id), _) => world.remove_body(id).unwrap(),
                (1, Some(id), _) => world.body_mut(id).unwrap().translate(Vec3::Y).unwrap(),
                (2, _, Some(id)) => world.remove_collider(id).unwrap(),
                (3, ..) => {
                    let mut post = [ColliderDef::cuboid(Vec3::ONE), ColliderDef::sphere(0.5)][rng.usize(..2)].clone();
                    post.settings.position = Some(at.with_y(0.2));
                    world.add_collider(&post).unwrap();
                }
                _ => drop(add(&mut world, &shapes[rng.usize(..3)], at)),
            }
            // Things that are added into a heap push it apart, but nothing in a jam may explode.
            watch(&mut world, [0.0, 0.05, 1.5][rng.usize(..3)], |world| {
                assert!(
                    world.bodies().all(|body| body.measure().kinetic_energy < 500.0),
                    "seed {seed} at {} s",
                    world.time()
                );
            });
        }
        // Without the colliders, everything has to notice and fall.
        for id in world.colliders().map(|collider| collider.id()).collect::<Vec<_>>() {
            world.remove_collider(id).unwrap();
        }
        run(&mut world, 2.0);
        for body in world.bodies() {
            assert!(body.measure().velocity.y < -5.0, "seed {seed}, {}: {:?}", body.name(), body.measure());
        }
    }
}
