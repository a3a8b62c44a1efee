//! Grains and raindrops as camera-facing sprites.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use crate::physics::sand::{Grain, GrainKind, Sand};

/// The exposure time of the motion blur, in s.
const SAND_SHUTTER: f32 = 0.008;
const WATER_SHUTTER: f32 = 0.025;
/// A grain is drawn with so many times its radius: enough to close the gaps of a heap, or too little to show through a wall.
const IN_A_HEAP: f32 = 1.35;
const AT_A_WALL: f32 = 0.85;
/// In flight it is a cloud, which the wind thins and draws out.
const IN_A_STREAM: f32 = 2.6;
const IN_THE_WIND: f32 = 5.0;
/// The width of a raindrop, as a fraction of the resolution.
const DROP: f32 = 0.06;

/// `Sprite` in sprite.wgsl, which documents the fields.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::render) struct Sprite {
    pub position: Vec3,
    pub radius: f32,
    pub streak: Vec3,
    pub luck: f32,
    pub spread: f32,
}

#[derive(Debug, Default)]
pub(super) struct Sprites {
    /// Grains that touch something, and those in flight.
    pub heaps: Vec<Sprite>,
    pub clouds: Vec<Sprite>,
    /// Falling and running raindrops.
    pub water: Vec<Sprite>,
}

impl Sprites {
    /// They count from `origin`, and are where they were `lag` seconds ago.
    pub fn paint(&mut self, sand: &Sand, origin: DVec3, lag: f32) {
        let Self { heaps, clouds, water } = self;
        heaps.clear();
        clouds.clear();
        water.clear();
        let drop = DROP * sand.terrain.resolution() as f32;
        let place = |position: DVec3, velocity: Vec3| (position - origin).as_vec3() - lag * velocity;
        let cloud = |position, velocity: Vec3, volume: f64, luck, spread| Sprite {
            position,
            radius: 0.5 * (volume as f32).cbrt(),
            streak: SAND_SHUTTER * velocity,
            luck,
            spread,
        };
        for &Grain { position, velocity, volume, kind, luck, .. } in sand.grains() {
            let velocity = velocity.as_vec3();
            let position = place(position, velocity);
            match kind {
                GrainKind::Rain => water.push(Sprite {
                    position,
                    radius: 0.5 * drop,
                    streak: WATER_SHUTTER * velocity,
                    luck,
                    spread: 1.0,
                }),
                GrainKind::Sand | GrainKind::Dug => clouds.push(cloud(position, velocity, volume, luck, IN_A_STREAM)),
                GrainKind::Blown => clouds.push(cloud(position, 4.0 * velocity, volume, luck, IN_THE_WIND)),
            }
        }
        for grain in sand.bed.grains() {
            let position = place(grain.position, grain.velocity);
            if grain.links.is_empty() {
                clouds.push(cloud(position, grain.velocity, grain.volume, grain.luck, IN_A_STREAM));
                continue;
            }
            let spread = if grain.links.is_at_wall() { AT_A_WALL } else { IN_A_HEAP };
            heaps.push(Sprite { position, radius: grain.radius, streak: Vec3::ZERO, luck: grain.luck, spread });
        }
        water.extend(sand.runoff().iter().map(|runoff| {
            let velocity = Vec3::new(runoff.velocity.x as f32, 0.0, runoff.velocity.y as f32);
            let position = place(runoff.position, velocity) + 2.0 * drop * Vec3::Y;
            Sprite { position, radius: drop, streak: WATER_SHUTTER * velocity, luck: 0.5, spread: 1.0 }
        }));
    }
}
