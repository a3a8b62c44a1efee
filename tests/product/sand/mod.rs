//! Terrain, stamps, sliding, grains, weather, and bodies on sand.

mod bodies;
mod digging;
mod files;
mod grains;
mod heaps;
mod mesh;
mod sliding;
mod stamps;

use fastrand::Rng;
use squishbox::glam::{DVec2, DVec3, Vec3, Vec3Swizzles, dvec2};
use squishbox::{Command, GrainPhase, LooseGrain, SandMeasurements, Terrain, World};

use crate::support::*;

/// Ground that keeps whatever shape it is given.
const FIRM: &str = "[terrain]\nrepose_angle = 90\n";
/// Of dry sand, in N/m³.
const UNIT_WEIGHT: f64 = 1600.0 * 9.81;
const SHAPES: [&str; 6] = ["circle", "square", "sphere", "cone", "pyramid", "polygon"];

fn ground(world: &World) -> &Terrain {
    world.terrain().unwrap()
}

fn sand(world: &World) -> SandMeasurements {
    world.measure_sand().unwrap()
}

fn height(world: &World, x: f64, z: f64) -> f64 {
    ground(world).height(dvec2(x, z)).unwrap()
}

fn faces(world: &World) -> impl Iterator<Item = [DVec3; 3]> + '_ {
    ground(world).triangles().map(|corners| corners.map(|corner| ground(world).position(corner).unwrap()))
}

fn points(world: &World) -> impl Iterator<Item = DVec3> + '_ {
    ground(world).vertices().map(|vertex| ground(world).position(vertex).unwrap())
}

/// The volume above y = 0, from the triangles. It shares no code with the product.
fn volume(world: &World) -> f64 {
    faces(world).map(|[a, b, c]| (b - a).cross(c - a).y * (a.y + b.y + c.y) / 6.0).sum()
}

/// The slope of the steepest face that is no sliver, in degrees.
fn steepest(world: &World) -> f64 {
    let least = 0.1 * ground(world).resolution().powi(2);
    let normals = faces(world).map(|[a, b, c]| (b - a).cross(c - a)).filter(|normal| normal.length() > least);
    normals.map(|normal| normal.xz().length().atan2(normal.y).to_degrees()).fold(0.0, f64::max)
}

fn lowest(world: &World) -> f64 {
    points(world).map(|point| point.y).fold(f64::MAX, f64::min)
}

/// `keys` are written as `shape=cone; depth=0.1`.
fn apply(world: &mut World, command: fn(&[(&str, &str)]) -> squishbox::Result<Command>, keys: &str) {
    let keys: Vec<_> = keys.split(';').map(|pair| pair.trim().split_once('=').unwrap()).collect();
    world.apply(&command(&keys).unwrap()).unwrap();
}

fn stamp(world: &mut World, keys: &str) {
    apply(world, Command::stamp, keys);
    world.step();
}

/// Runs until no sand moves, and fails if that takes more than `seconds`.
fn settle(world: &mut World, seconds: f64) {
    let end = world.time() + seconds;
    loop {
        run(world, 0.5);
        let asleep = world.grains().filter(|grain| grain.phase == GrainPhase::Asleep).count();
        if sand(world).active_vertices + sand(world).particles == asleep {
            return check(world);
        }
        assert!(world.time() < end, "{:?}", sand(world));
    }
}

/// The loose sand of the grains that are `wanted`, in m³.
fn loose(world: &World, wanted: impl Fn(&LooseGrain) -> bool) -> f64 {
    world.grains().filter(wanted).map(|grain| grain.volume).sum()
}

/// What has been made or lost on ground that started level at y = 0, in m³.
fn surplus(world: &World) -> f64 {
    volume(world) + loose(world, |_| true) - sand(world).poured_volume + sand(world).removed_volume
}

fn force_on(world: &World, collider: &str) -> Vec3 {
    world.collider_force(world.collider(collider).unwrap().id()).unwrap()
}

/// The mean of a `reading` over the steps of the coming `seconds`.
fn mean_over(world: &mut World, seconds: f64, reading: impl Fn(&World) -> f32) -> f64 {
    let mut readings = Vec::new();
    watch(world, seconds, |world| readings.push(f64::from(reading(world))));
    readings.iter().sum::<f64>() / readings.len() as f64
}

fn check(world: &World) {
    assert_eq!(ground(world).check(), Ok(()));
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn within(rng: &mut Rng, half: f64) -> DVec2 {
    dvec2(between(rng, -half, half), between(rng, -half, half))
}

/// A grid of points over a square, that lines up with nothing.
fn samples(half: f64) -> impl Iterator<Item = DVec2> {
    let along = move |index: u32| half * (f64::from(index) / 40.3 - 0.9931);
    (0..80).flat_map(move |row| (0..80).map(move |column| dvec2(along(column), along(row))))
}
