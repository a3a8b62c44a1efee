//! Contact events and ray casts.

use squishbox::glam::{DVec2, Vec3, vec3};
use squishbox::{BodyDef, ColliderDef, ContactPhase, Object, Primitive, Scene};

use super::*;
use crate::support::*;

/// The force on a body from one other thing in the latest step.
fn force(world: &World, on: BodyId, from: Object) -> Vec3 {
    world.contacts().iter().filter_map(|event| event.seen_from(on)).filter(|own| own.0 == from).map(|own| own.1).sum()
}

#[test]
fn each_contact_in_a_stack_bears_the_weight_above_it() {
    let cube = shape(Primitive::Cube, 26);
    for ground in ["[collider.c]", "[collider.c]\nshape = 'box'\nsize = 0.8\nposition = [0, -0.4, 0]", "[terrain]"] {
        for mut world in on_both(&format!("{SLEEPLESS}{ground}")) {
            let [under, over] = [(0.5, 3.0), (1.51, 2.0)].map(|(y, mass)| {
                let mut def = BodyDef::new(&cube, y * Vec3::Y);
                // Firm and dead, so that the stack is soon still and hardly sags.
                (def.settings.mass, def.settings.stiffness, def.settings.restitution) = (Some(mass), 4.0, Some(0.2));
                world.add_body(&def).unwrap()
            });
            run(&mut world, 2.5);
            let ground = world.collider("c").map_or(Object::Terrain, |collider| Object::Collider(collider.id()));
            for (force, mass) in [(force(&world, under, ground), 5.0), (force(&world, over, Object::Body(under)), 2.0)]
            {
                assert!(force.distance(mass * 9.81 * Vec3::Y) < 0.01 * mass * 9.81, "{force} N under {mass} kg");
            }
            let [between, below] = world.contacts() else { panic!("{:?}", world.contacts()) };
            assert!(between.point.distance(Vec3::Y) < 0.05 && below.point.length() < 0.05, "{:?}", world.contacts());
        }
    }
}

#[test]
fn the_forces_of_a_collision_add_up_to_the_change_of_momentum() {
    let mut def = BodyDef::new(&shape(Primitive::Sphere, 42), vec3(-1.0, 0.8, 0.1));
    def.velocity = vec3(6.0, -2.0, 0.0);
    for mut world in floors() {
        let (thrown, target) =
            (world.add_body(&def).unwrap(), add(&mut world, &shape(Primitive::Cube, 26), vec3(0.6, 0.5, 0.0)));
        let mut momenta = [def.velocity, Vec3::ZERO];
        for _ in 0..30 {
            world.step();
            for (momentum, id) in momenta.iter_mut().zip([thrown, target]) {
                let forces = world.contacts().iter().filter_map(|event| event.seen_from(id)).map(|own| own.1);
                *momentum += (forces.sum::<Vec3>() - 9.81 * Vec3::Y) / 60.0;
            }
        }
        let velocities = [thrown, target].map(|id| world.get_body(id).unwrap().measure().velocity);
        assert!(
            velocities[1].x > 0.5 && largest_distance(&momenta, &velocities) < 0.01,
            "{momenta:?} for {velocities:?}"
        );
    }
}

#[test]
fn every_contact_begins_once_lasts_through_sleep_and_ends_once() {
    for mut world in floors() {
        let id = add(&mut world, &shape(Primitive::Cube, 26), 0.6 * Vec3::Y);
        let mut is_touching = false;
        let mut follow = |world: &mut World, seconds: f64| {
            watch(world, seconds, |world| {
                for event in world.contacts() {
                    assert_eq!(is_touching, event.phase != ContactPhase::Began, "at {} s", world.time());
                    is_touching = event.phase != ContactPhase::Ended;
                }
            });
            is_touching
        };
        assert!(follow(&mut world, 3.0) && awake(&world).is_empty() && world.contacts().is_empty());
        world.body_mut(id).unwrap().apply_impulse(2.0 * Vec3::Y).unwrap();
        assert!(!follow(&mut world, 0.2) && follow(&mut world, 3.0));
        world.remove_body(id).unwrap();
        assert!(!follow(&mut world, 0.1));
    }
}

#[test]
fn rays_meet_the_nearest_thing_at_the_distance_that_geometry_gives() {
    let mut world = floors().remove(0);
    let floor = Object::Collider(world.colliders().next().unwrap().id());
    let mut ball = ColliderDef::sphere(0.5);
    ball.settings.position = Some(vec3(3.0, 1.0, 0.0));
    let ball = Object::Collider(world.add_collider(&ball).unwrap());
    let cube = add(&mut world, &shape(Primitive::Cube, 26), Vec3::Y);
    let cast = |world: &World, from: Vec3, along: Vec3, most: f32| {
        let hit = world.cast_ray(from, along, most)?;
        assert!(hit.point.distance(from + hit.distance * along.normalize()) < 1e-5);
        Some((hit.object, (1e4 * hit.distance).round() / 1e4, (1e3 * hit.normal).round() / 1e3))
    };
    let from = vec3(-2.0, 1.0, 0.0);
    assert_eq!(cast(&world, from, 7.0 * Vec3::X, f32::INFINITY), Some((Object::Body(cube), 1.5, -Vec3::X)));
    assert_eq!(cast(&world, from, Vec3::X, 1.4), None);
    assert_eq!(cast(&world, from, -Vec3::Y, 9.0), Some((floor, 1.0, Vec3::Y)));
    // From inside the cube.
    assert_eq!(cast(&world, Vec3::Y, Vec3::X, 9.0), Some((ball, 2.5, -Vec3::X)));
    assert_eq!(world.cast_ray_where(from, Vec3::X, 9.0, |object| object != Object::Body(cube)).unwrap().object, ball);
    for along in [Vec3::ZERO, Vec3::NAN, Vec3::Y] {
        assert_eq!(cast(&world, from, along, 9.0), None);
    }
    world.body_mut(cube).unwrap().translate(20.0 * Vec3::Z).unwrap();
    assert_eq!(cast(&world, from + 20.0 * Vec3::Z, Vec3::X, 9.0), Some((Object::Body(cube), 1.5, -Vec3::X)));
}

#[test]
fn a_ray_meets_the_terrain_where_it_first_goes_under() {
    let (world, mut rng) =
        (world("[terrain]\nsource = 'dunes'\namplitude = 1\nresolution = 0.2"), fastrand::Rng::with_seed(1));
    let clearance = |at: Vec3| Some(f64::from(at.y) - world.terrain()?.height(DVec2::new(at.x.into(), at.z.into()))?);
    let mut hits = 0;
    for case in 0..300 {
        let mut random = |scale: f32| scale * (vec3(rng.f32(), 0.0, rng.f32()) - vec3(0.5, 0.0, 0.5));
        // Some are upright, and some run along the edges of the mesh.
        let from = random(7.0).round() + 1.5 * Vec3::Y;
        let along = ([Vec3::ZERO, Vec3::X, vec3(1.0, 0.0, 1.0), random(4.0), random(4.0)][case % 5] - 0.4 * Vec3::Y)
            .normalize();
        let hit = world.cast_ray(from, along, f32::INFINITY);
        let before = (0..200).map(|part| from + along * hit.map_or(20.0, |hit| hit.distance) * part as f32 / 200.0);
        assert!(before.filter_map(clearance).all(|gap| gap > -1e-5), "case {case}");
        if let Some(hit) = hit {
            assert!(hit.object == Object::Terrain && clearance(hit.point).unwrap_or(0.0).abs() < 1e-5, "case {case}");
            hits += 1;
        }
    }
    assert!(hits > 150, "{hits}");
}

#[test]
fn scenery_is_met_under_its_name_and_cannot_be_removed() {
    let mut world = Scene::parse("[wall.north]\npath = [[-9, 0, 0], [9, 0, 0]]", "wall.toml").unwrap().build().unwrap();
    let hit = world.cast_ray(vec3(0.0, 1.0, 20.0), -Vec3::Z, 30.0).unwrap();
    let Object::Collider(id) = hit.object else { panic!("{hit:?}") };
    assert_eq!((world.get_collider(id).unwrap().name(), world.colliders().len()), ("north", 0));
    assert!(world.remove_collider(id).unwrap_err().to_string().contains("scenery `north`"));
}
