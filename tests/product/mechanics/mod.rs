//! Rigid bodies, ropes, joints, probes and forces.

mod joints;
mod keeping;
mod meeting;
mod motors;
mod rigid;
mod ropes;
mod springs;

use squishbox::glam::Vec3;
use squishbox::{Scene, World};

use crate::support::*;

pub const G: f32 = 9.81;

/// A `[body.NAME]` table. `size` is written as in a scene.
pub fn rigid(name: &str, shape: &str, size: &str, position: [f32; 3], more: &str) -> String {
    format!("[body.{name}]\nmaterial = 'rigid'\nshape = '{shape}'\nsize = {size}\nposition = {position:?}\n{more}\n")
}

/// A `[joint.NAME]` table.
pub fn joint(name: &str, kind: &str, bodies: &[&str], position: [f32; 3], more: &str) -> String {
    format!("[joint.{name}]\ntype = '{kind}'\nbodies = {bodies:?}\nposition = {position:?}\n{more}\n")
}

#[track_caller]
pub fn assert_near(found: f32, expected: f32, share: f32) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} for {expected}");
}

pub fn force_on(world: &World, collider: &str) -> Vec3 {
    world.collider_force(world.collider(collider).unwrap().id()).unwrap()
}

pub fn coordinate(world: &World, joint: &str) -> f32 {
    world.joint(joint).unwrap().coordinate()
}

/// The same world, saved as a snapshot and opened again.
pub fn resumed(world: &mut World) -> World {
    let folder = folder_with(&[]);
    world.save_snapshot(folder.path().join("a.snap")).unwrap();
    build(&Scene::open(folder.path().join("a.snap")).unwrap())
}

/// Kinetic, and that of all weights on Earth.
pub fn energy(world: &World) -> f32 {
    world.bodies().map(|body| body.measure().kinetic_energy + body.mass() * G * body.measure().center.y).sum()
}

pub fn is_asleep(world: &World) -> bool {
    world.bodies().all(|body| body.is_asleep())
}

/// The mean time from one rise of `signal` through zero to the next, over `seconds`.
pub fn period(world: &mut World, seconds: f64, signal: impl Fn(&World) -> f32) -> f32 {
    let (mut last, mut rises) = (signal(world), Vec::new());
    watch(world, seconds, |world| {
        let now = signal(world);
        rises.extend(
            (last < 0.0 && now >= 0.0).then(|| world.time() - f64::from(now / (now - last)) * world.step_duration()),
        );
        last = now;
    });
    assert!(rises.len() > 2, "{rises:?}");
    ((rises[rises.len() - 1] - rises[0]) / (rises.len() - 1) as f64) as f32
}
