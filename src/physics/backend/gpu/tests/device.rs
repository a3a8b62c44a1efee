//! What is kept on the device, and what happens when it fails.

use glam::Vec3;

use super::super::kernels::Kernels;
use super::super::records::Status;
use super::{edit, first, on_gpu, on_own_device, used, world};
use crate::base::device::testing::or_skip;
use crate::{BackendKind, World};

/// A body's status, and the two ticks of the stopwatch.
const SUMMARY_BYTES: u64 = size_of::<Status>() as u64 + 16;

#[test]
fn a_lost_device_leaves_the_cpu_to_go_on_from_the_last_step() {
    let text = "[body.b]\ncage = 42\nposition = [0, 0.6, 0]\n[collider.floor]";
    let Some((mut gpu, kernels, _)) = on_own_device(text, None) else { return };
    let mut cpu = world(text);
    for step in 0..120 {
        assert_eq!(gpu.backend() == BackendKind::Gpu, step <= 5);
        if step == 5 {
            kernels.gpu.device.destroy();
        }
        cpu.step();
        gpu.step();
        assert!(first(&cpu).measure().center.distance(first(&gpu).measure().center) < 1e-4, "step {step}");
    }
    let [warning] = gpu.warnings() else { panic!("{:?}", gpu.warnings()) };
    assert!(warning.contains("graphics adapter failed") && warning.contains("goes on on the CPU"), "{warning}");
}

#[test]
fn a_scene_past_a_limit_of_the_device_is_refused_with_both_sizes() {
    let Some((world, _, outcome)) = on_own_device("[body.b]\ninterior = 'hollow'\ncopies = [4, 1, 4]", Some(1_000_000))
    else {
        return;
    };
    let error = outcome.unwrap_err().to_string();
    assert!(error.contains("1.31 MB for its particles") && error.contains("allows 1 MB"), "{error}");
    assert_eq!(world.backend(), BackendKind::Cpu);
}

#[test]
fn dispatches_do_not_grow_with_the_bodies_and_what_is_unchanged_stays_on_the_device() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let [one, many] = [1, 8].map(|count| {
        let mut world = world(&format!("[body.b]\npins = [0]\ncopies = [{count}, 1, 1]"));
        world.set_backend(BackendKind::Gpu).unwrap();
        let [before, after] = [(); 2].map(|()| {
            world.step();
            used(&world)
        });
        assert!(after.uploaded - before.uploaded < 576 * count, "{after:?}");
        after.all_dispatches() - before.all_dispatches()
    });
    assert!(one > 0 && one == many, "{one} and {many}");
}

/// A ball that is thrown, so that its origin moves, and then settles and sleeps. It meets a cube on the way.
const THROWN: &str = "[body.a]\ncage = 42\nposition = [0, 1, 0]\nvelocity = [6, 0, 0]\nmaterial = 'foam'\n\
    [body.b]\nshape = 'cube'\ncage = 26\nposition = [2.5, 0.5, 0.8]\n[collider.floor]\n[world]\nair_drag = 1";

#[test]
fn particles_that_stay_on_the_device_move_exactly_as_those_read_back_in_every_step() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let [mut read, mut left] = [(); 2].map(|()| world(THROWN));
    for world in [&mut read, &mut left] {
        world.set_backend(BackendKind::Gpu).unwrap();
    }
    let mut steps_away = 0;
    while !read.is_at_rest() {
        read.step();
        left.step_without_readback();
        steps_away += u64::from(!left.simulation().backend().is_current(0));
    }
    left.download();
    assert_eq!((left.state_hash(), left.is_at_rest(), left.warnings()), (read.state_hash(), true, &[][..]));
    assert!((read.steps() / 2..read.steps() - 10).contains(&steps_away), "{steps_away} of {}", read.steps());
}

#[test]
fn a_body_that_meets_only_planes_sends_back_a_summary_whatever_its_size() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    for cage in [42, 2562] {
        let mut world = world(&format!("[body.b]\ncage = {cage}\nposition = [0, 0.5, 0]\n[collider.floor]"));
        world.set_backend(BackendKind::Gpu).unwrap();
        let before = used(&world).downloaded;
        for _ in 0..3 {
            world.step_without_readback();
        }
        assert!(used(&world).downloaded - before <= 3 * SUMMARY_BYTES);
        let (bounds, top_speed) = (first(&world).bounds.local, first(&world).bounds.top_speed);
        edit(&mut world, |_| ());
        let expected = &first(&world).bounds;
        assert!(bounds == expected.local && (top_speed / expected.top_speed - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_body_that_is_lost_with_its_device_goes_on_from_where_it_was_last_seen() {
    let text = "[world]\ngravity = [0, 0, 0]\n[body.b]\ncage = 42\nvelocity = [6, 0, 0]";
    let Some((mut world, kernels, _)) = on_own_device(text, None) else { return };
    for _ in 0..40 {
        world.step_without_readback();
    }
    kernels.gpu.device.destroy();
    world.step_without_readback();
    let measured = first(&world).measure();
    assert!(world.backend() == BackendKind::Cpu && world.warnings().len() == 1);
    // It was read in step 30, and has taken one more on the CPU.
    assert!((measured.center.x - 3.1).abs() < 1e-3 && (measured.velocity.x - 6.0).abs() < 1e-3, "{measured:?}");
}

/// A weightless ring of so many particles, whose substep is too long for a `limit` on its corrections.
fn jolted(cage: u32, limit: f32) -> World {
    let keys = format!("shape = 'torus'\ncage = {cage}\ninterior = 'hollow'\nself_collision = false");
    let (mut world, mut rng) =
        (world(&format!("[world]\ngravity = [0, 0, 0]\nrate = 1000\n[body.b]\n{keys}")), fastrand::Rng::with_seed(4));
    let mut random = || 2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0;
    edit(&mut world, |body| {
        let reach = 0.1 * body.rest.spacing;
        for particle in body.points_mut() {
            (particle.position, particle.velocity) = (1.1 * particle.position + reach * random(), random());
        }
        body.tuning.correction_limit = limit;
    });
    world
}

#[test]
fn a_body_too_large_to_take_a_substep_in_pieces_takes_the_whole_step_again_with_more() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let after_a_step = |limit: f32, factor: u32| {
        let mut world = jolted(20_000, limit);
        edit(&mut world, |body| body.tuning.substeps *= factor);
        world.set_backend(BackendKind::Gpu).unwrap();
        world.step();
        assert_eq!(world.backend(), BackendKind::Gpu, "{:?}", world.warnings());
        first(&world).live().iter().map(|particle| particle.velocity).collect::<Vec<_>>()
    };
    let retaken = after_a_step(0.05, 1);
    let finer = [1, 2, 4, 8].into_iter().find(|&factor| after_a_step(f32::INFINITY, factor) == retaken);
    assert!(finer > Some(1), "{finer:?}");
}

#[test]
fn a_small_body_that_needs_more_pieces_than_a_workgroup_may_take_is_handed_back() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let [mut cpu, mut gpu] = [(); 2].map(|()| jolted(1500, 1e-7));
    gpu.set_backend(BackendKind::Gpu).unwrap();
    cpu.step();
    gpu.step();
    assert_eq!((used(&gpu).handed_back, gpu.state_hash()), (1, cpu.state_hash()));
}

#[test]
fn the_device_tells_a_solid_that_has_collapsed_from_one_that_is_only_squeezed() {
    for (flattening, has_collapsed) in [(0.02, true), (0.9, false)] {
        let mut world = world(
            "[world]\ngravity = [0, 0, 0]\nrate = 2000\n[body.b]\nshape = 'cube'\ncage = 26\ninterior = 'solid'\ncells = 27",
        );
        edit(&mut world, |body| {
            for point in body.points_mut() {
                point.position.y *= flattening;
            }
        });
        let Some(mut world) = on_gpu(world) else { return };
        world.step_without_readback();
        assert_eq!((world.simulation().backend().may_have_collapsed(0), used(&world).handed_back), (has_collapsed, 0));
    }
}
