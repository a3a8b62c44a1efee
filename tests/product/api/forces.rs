//! Forces, impulses, pins and steered colliders against Newton's laws.

use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{BodyDef, ColliderDef, Primitive};

use super::*;
use crate::support::*;

#[test]
fn a_force_gives_its_momentum_and_angular_momentum_in_one_step_and_no_more() {
    let mut def = BodyDef::new(&shape(Primitive::Cube, 56), vec3(3.0, 0.0, 0.0));
    def.settings.mass = Some(2.0);
    let (force, arm) = (vec3(0.0, 6.0, 3.0), vec3(0.5, 0.1, 0.2));
    for mut world in on_both(WEIGHTLESS) {
        let id = world.add_body(&def).unwrap();
        world.body_mut(id).unwrap().apply_force_at(force, vec3(3.0, 0.0, 0.0) + arm).unwrap();
        world.body_mut(id).unwrap().apply_force(12.0 * Vec3::X).unwrap();
        run(&mut world, 0.1);
        let measured = world.get_body(id).unwrap().measure();
        assert!(measured.velocity.distance((force + 12.0 * Vec3::X) / 60.0 / 2.0) < 1e-5, "{measured:?}");
        let expected = arm.cross(force) / 60.0;
        assert!(measured.angular_momentum.distance(expected) < 0.01 * expected.length(), "{measured:?}");
    }
}

#[test]
fn a_steady_force_that_equals_the_weight_holds_a_body_still_in_the_air() {
    for mut world in on_both("") {
        let id = add(&mut world, &shape(Primitive::Sphere, 42), Vec3::Y);
        for _ in 0..60 {
            world.body_mut(id).unwrap().apply_force(9.81 * Vec3::Y).unwrap();
            world.step();
        }
        assert!(center(&world, id).distance(Vec3::Y) < 1e-4, "{}", center(&world, id));
    }
}

#[test]
fn an_impulse_at_a_point_gives_the_angular_momentum_of_that_point() {
    let (mut world, impulse, point) = (world(WEIGHTLESS), vec3(-1.0, 0.5, 0.0), vec3(0.4, 0.3, 0.0));
    let id = add(&mut world, &shape(Primitive::Sphere, 162), Vec3::ZERO);
    world.body_mut(id).unwrap().apply_impulse_at(impulse, point).unwrap();
    let measured = world.get_body(id).unwrap().measure();
    assert!(measured.velocity.distance(impulse) < 1e-5, "{measured:?}");
    assert!(measured.angular_momentum.distance(point.cross(impulse)) < 1e-5, "{measured:?}");
}

#[test]
fn a_pinned_vertex_stays_until_it_is_freed() {
    for mut world in on_both("") {
        let id = add(&mut world, &shape(Primitive::Sphere, 42), Vec3::ZERO);
        world.body_mut(id).unwrap().pin(0).unwrap();
        let top = |world: &World| world.get_body(id).unwrap().vertices()[0];
        let start = top(&world);
        run(&mut world, 0.5);
        assert_eq!(top(&world), start);
        world.body_mut(id).unwrap().unpin(0).unwrap();
        run(&mut world, 0.5);
        assert!(top(&world).y < start.y - 1.0);
    }
}

#[test]
fn a_collider_that_is_sent_to_poses_wakes_and_carries_a_body_and_then_lets_it_sleep() {
    for mut world in on_both("") {
        let tray = world.add_collider(&ColliderDef::cuboid(vec3(4.0, 0.2, 4.0))).unwrap();
        let id = add(&mut world, &shape(Primitive::Cube, 26), vec3(1.0, 0.6, 0.0));
        run_until_asleep(&mut world);
        let (start, end) = (center(&world, id), (vec3(1.0, 0.5, 0.0), Quat::from_rotation_y(0.5)));
        // A smooth start and stop, which friction can follow; and then it is sent to where it is.
        for step in 1..=300 {
            let share = 0.5 - 0.5 * (std::f32::consts::PI * (step as f32 / 120.0).min(1.0)).cos();
            world.collider_mut(tray).unwrap().move_to(share * end.0, Quat::from_rotation_y(0.5 * share)).unwrap();
            world.step();
        }
        let (position, rotation) = world.get_collider(tray).unwrap().pose();
        assert!(position == end.0 && rotation.abs_diff_eq(end.1, 1e-6));
        assert!(center(&world, id).distance(end.0 + end.1 * start) < 0.01, "{}", center(&world, id));
        assert_eq!(awake(&world), []);
    }
}

#[test]
fn a_moving_collider_that_is_put_in_a_pose_drops_its_load_and_goes_on_from_there() {
    let (mut world, mut def) = (World::default(), ColliderDef::cuboid(vec3(4.0, 0.2, 4.0)));
    (def.settings.velocity, def.settings.spin) = (0.1 * Vec3::X, 45.0 * Vec3::Y);
    let platform = world.add_collider(&def).unwrap();
    let load = add(&mut world, &shape(Primitive::Cube, 26), 0.6 * Vec3::Y);
    run(&mut world, 1.0);
    world.collider_mut(platform).unwrap().set_pose(5.0 * Vec3::Y, Quat::from_rotation_y(0.2)).unwrap();
    run(&mut world, 1.0);
    let (position, rotation) = world.get_collider(platform).unwrap().pose();
    assert!(position.abs_diff_eq(vec3(0.1, 5.0, 0.0), 1e-5), "{position}");
    assert!(rotation.abs_diff_eq(Quat::from_rotation_y(0.2 + 45_f32.to_radians()), 1e-5), "{rotation}");
    assert!(center(&world, load).y < -4.0);
}
