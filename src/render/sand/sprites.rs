//! Grains and raindrops as camera-facing sprites.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use crate::physics::sand::{Grain, GrainKind, Sand};

/// The exposure time of the motion blur, in s.
const SAND_SHUTTER: f32 = 0.002;
const WATER_SHUTTER: f32 = 0.025;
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
}

pub(super) fn paint(sand: &Sand, origin: DVec3, lag: f32, grains: &mut Vec<Sprite>, water: &mut Vec<Sprite>) {
    grains.clear();
    water.clear();
    let (grain, drop) = (sand.soil().grain_size, DROP * sand.terrain.resolution() as f32);
    for &Grain { position, velocity, volume, kind, luck, .. } in sand.grains() {
        let velocity = velocity.as_vec3();
        let position = (position - origin).as_vec3() - lag * velocity;
        if kind == GrainKind::Rain {
            water.push(Sprite { position, radius: 0.5 * drop, streak: WATER_SHUTTER * velocity, luck });
        } else {
            // A grain of more than the usual volume stands for a cloud of grains, so it is not drawn larger.
            let radius = (volume as f32).cbrt().min(grain as f32) * (0.25 + 0.3 * luck);
            grains.push(Sprite { position, radius, streak: SAND_SHUTTER * velocity, luck });
        }
    }
    water.extend(sand.runoff().iter().map(|runoff| {
        let velocity = Vec3::new(runoff.velocity.x as f32, 0.0, runoff.velocity.y as f32);
        let position = (runoff.position - origin).as_vec3() + 2.0 * drop * Vec3::Y - lag * velocity;
        Sprite { position, radius: drop, streak: WATER_SHUTTER * velocity, luck: 0.5 }
    }));
}
