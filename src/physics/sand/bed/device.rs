//! The bed's substeps on the GPU. The CPU lists the contacts.

use glam::Vec3;

use super::chunk::{CHUNK, Chunk};
use super::law::{Law, WallSpring};
use crate::base::error::Result;
use crate::base::wide::LANES;
use crate::physics::sand::device::{Ball, PackedBall, PackedBed, PackedLaw, PackedPair, PackedPlane, SandDevice};

/// Sets the device to take the `balls` of the `chunks` through `count` substeps of `h` seconds.
pub(super) fn start_on(
    device: &mut dyn SandDevice,
    (law, h, count): (&Law, f32, u32),
    chunks: &[Chunk],
    balls: &[Ball],
) -> Result<PackedBed> {
    let bed = pack(law, h, chunks, balls);
    device.start_bed(&bed, count).map(|()| bed)
}

/// Takes the results for the `bed` that [`start_on`] has given.
pub(super) fn finish_on(
    device: &mut dyn SandDevice,
    mut bed: PackedBed,
    chunks: &mut [Chunk],
    balls: &mut [Ball],
) -> Result<()> {
    device.finish_bed(&mut bed)?;
    for (index, (ball, packed)) in balls.iter_mut().zip(&bed.balls).enumerate() {
        *ball = bytemuck::cast(packed.now);
        let chunk = &mut chunks[index / CHUNK];
        let slots = &mut chunk.slots[chunk.blocks[index % CHUNK / LANES].slots[0] as usize..];
        for (slot, pair) in slots.iter_mut().zip(&bed.pairs[packed.pairs[0] as usize..packed.pairs[1] as usize]) {
            slot.set(index % LANES, pair.other, pair.force);
        }
    }
    for (plane, packed) in chunks.iter_mut().flat_map(|chunk| &mut chunk.planes).zip(&bed.planes) {
        (plane.spring.force, plane.impulse) = (packed.force.into(), packed.impulse.into());
    }
    Ok(())
}

fn pack(law: &Law, h: f32, chunks: &[Chunk], all: &[Ball]) -> PackedBed {
    let (mut balls, mut pairs, mut planes) = (Vec::with_capacity(all.len()), Vec::new(), Vec::new());
    for (chunk, own) in chunks.iter().zip(all.chunks(CHUNK)) {
        let mut walls = chunk.planes.iter().peekable();
        for (place, &ball) in own.iter().enumerate() {
            let (block, lane, firsts) = (&chunk.blocks[place / LANES], place % LANES, [pairs.len(), planes.len()]);
            let slots = chunk.slots[block.slots[0] as usize..block.slots[1] as usize].iter();
            let found = slots.map(|slot| PackedPair { force: slot.force(lane), other: slot.others.0[lane] });
            pairs.extend(found.take_while(|pair| pair.other as usize != balls.len()));
            while let Some(plane) = walls.next_if(|plane| plane.grain as usize == place) {
                let WallSpring { normal, force, friction, stiffness, damping, .. } = plane.spring;
                planes.push(PackedPlane {
                    normal: normal.into(),
                    offset: plane.offset,
                    velocity: plane.velocity.into(),
                    friction,
                    force: force.into(),
                    stiffness,
                    impulse: Vec3::ZERO,
                    damping,
                });
            }
            balls.push(PackedBall {
                now: bytemuck::cast(ball),
                next: bytemuck::cast(ball),
                pairs: [firsts[0] as u32, pairs.len() as u32],
                planes: [firsts[1] as u32, planes.len() as u32],
                inverse_mass: block.inverse_masses.0[lane],
                padding: [0; 3],
            });
        }
    }
    let &Law { gravity, stiffness, damping, relaxation, friction, adhesion, .. } = law;
    let ball_count = balls.len() as u32;
    let law = PackedLaw { gravity, h, stiffness, damping, relaxation, friction, adhesion, ball_count, padding: [0; 2] };
    PackedBed { law, balls, pairs, planes }
}
