//! What sand costs in waits and in bytes.

use super::{on_gpu, on_own_device, used, world};
use crate::physics::sand::device::PackedGrain;
use crate::{BackendKind, World};

/// A ball in the air, a stream that falls on the ground, a trickle of coarse grains on a plate, and a pit whose walls slide.
const BUSY: &str = "[terrain]\nsize = 3\ngrain_size = 0.06\n[[stamp]]\ndepth = 0.4\nposition = [-0.7, 0.7]\n\
    [emitter.a]\nrate = 0.1\nposition = [0.8, 3, 0.8]\n[emitter.b]\nrate = 0.02\nposition = [0, 0.7, -0.8]\n\
    [collider.plate]\nshape = 'box'\nsize = [0.8, 0.1, 0.8]\nposition = [0, 0.4, -0.8]\n[body.b]\ncage = 42\nposition = [-1, 9, -1]";

fn sand_not_poured(world: &World) -> f64 {
    world
        .measure_sand()
        .map_or(0.0, |sand| sand.volume + sand.airborne_volume - sand.poured_volume + sand.removed_volume)
}

#[test]
fn bodies_flight_the_bed_and_sliding_share_one_wait() {
    let mut world = world(BUSY);
    let volume = sand_not_poured(&world);
    for _ in 0..20 {
        world.step();
    }
    let Some(mut world) = on_gpu(world) else { return };
    for _ in 0..4 {
        world.step_without_readback();
    }
    let used = used(&world);
    for kernel in ["substep", "fly", "push_balls", "sweep_slopes"] {
        assert!(used.dispatches.iter().any(|own| own.0 == kernel && own.1 >= 4), "{kernel} in {used:?}");
    }
    assert!(used.waits == 4 && (sand_not_poured(&world) - volume).abs() < 1e-10, "{used:?}");
}

#[test]
fn of_the_grains_in_flight_only_those_that_are_new_are_uploaded() {
    let Some(mut world) = on_gpu(world("[terrain]\nsize = 3\n[emitter.a]\nrate = 0.003\nposition = [0, 5, 0]")) else {
        return;
    };
    for _ in 0..30 {
        world.step();
    }
    let before = used(&world).uploaded;
    world.step();
    let all = (world.sand().unwrap().grains().len() * size_of::<PackedGrain>()) as u64;
    assert!(10 * (used(&world).uploaded - before) < all, "{} bytes of {all}", used(&world).uploaded - before);
}

#[test]
fn no_sand_is_lost_with_the_device() {
    let Some((mut world, kernels, _)) = on_own_device(BUSY, None) else { return };
    let volume = sand_not_poured(&world);
    for step in 0..24 {
        if step == 20 {
            kernels.gpu.device.destroy();
        }
        world.step_without_readback();
    }
    assert!(world.backend() == BackendKind::Cpu && (sand_not_poured(&world) - volume).abs() < 1e-10);
}
