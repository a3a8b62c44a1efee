//! The grains that touch: what they cost in waits and bytes, and that nothing of them is lost or left to chance.

use glam::Vec3;

use super::{on_gpu, on_own_device, used, world};
use crate::physics::backend::Download;
use crate::physics::sand::bed::Bed;
use crate::physics::sand::device::{BedEdit, BedReport};
use crate::{BackendKind, World};

/// About 1,100 grains fall into a bucket. A step has two searches while they do.
const POURED: &str = "[terrain]\nsize = 3\ngrain_size = 0.02\n[emitter.a]\nrate = 0.03\nduration = 0.3\nposition = [0, 0.7, 0]\n\
    [collider.bucket]\nmesh = 'built-in:bucket'\nsize = 0.4\nposition = [0, 0.5, 0]\n";
/// What a step moves whatever the number of grains, in bytes: coefficients, the bucket's poses and load, and the device's clock.
const OVERHEAD: u64 = 1000;

fn bed(world: &World) -> &Bed {
    &world.sand().unwrap().bed
}

fn steps(world: &mut World, count: u32) {
    for _ in 0..count {
        world.step_without_readback();
    }
}

fn after(text: &str, count: u32) -> World {
    let mut world = world(text);
    steps(&mut world, count);
    world
}

/// Takes a step on the device. Returns its waits, and its bytes up and down.
fn cost_of_step(world: &mut World) -> [u64; 3] {
    let before = used(world);
    world.step_without_readback();
    let now = used(world);
    [now.waits - before.waits, now.uploaded - before.uploaded, now.downloaded - before.downloaded]
}

fn dispatches(world: &World, kernel: &str) -> u64 {
    used(world).dispatches.iter().find(|own| own.0 == kernel).unwrap().1
}

/// The force on the first collider over the weight of the bed.
fn share_borne(world: &World) -> f32 {
    -world.sand().unwrap().force_on(0).y / (bed(world).volume() as f32 * bed(world).law.density * 9.81)
}

#[test]
fn grains_that_stay_in_the_bed_are_not_uploaded_and_send_back_only_a_report() {
    let Some(mut world) = on_gpu(after(&format!("{POURED}spin = [0, 60, 0]"), 60)) else { return };
    let count = bed(&world).awake.len() as u64;
    assert!(count > 1000 && cost_of_step(&mut world)[1] > count * size_of::<BedEdit>() as u64);
    for _ in 0..10 {
        let found = used(&world).pairs_found;
        let [waits, up, down] = cost_of_step(&mut world);
        assert_eq!((waits, bed(&world).awake.len() as u64), (1, count));
        assert!(up < OVERHEAD && down < OVERHEAD + count * size_of::<BedReport>() as u64, "{up} up, {down} down");
        // A grain has about eight neighbours, and a step one search or two.
        assert!((2 * count..12 * count).contains(&(used(&world).pairs_found - found)));
    }
}

#[test]
fn a_heap_is_poured_and_falls_asleep_with_one_wait_in_a_step_and_weighs_what_it_should() {
    let Some(mut world) = on_gpu(world(POURED)) else { return };
    let mut most_searches = 0;
    while !world.is_at_rest() {
        let before = dispatches(&world, "find_pairs");
        assert!(cost_of_step(&mut world)[0] <= 1 && world.steps() < 400, "step {}", world.steps());
        most_searches = most_searches.max(dispatches(&world, "find_pairs") - before);
    }
    assert!(most_searches > 1 && (bed(&world).volume() - 0.009).abs() < 1e-12, "{}", bed(&world).volume());
    assert!((share_borne(&world) - 1.0).abs() < 0.01, "{}", share_borne(&world));
}

#[test]
fn a_run_repeats_exactly_whether_its_links_are_read_or_it_is_restored_on_the_way() {
    // The second stream lands on a heap that sleeps, and wakes a part of it.
    let text = format!("{POURED}[emitter.b]\nrate = 0.002\nat = 2\nposition = [0.1, 0.7, 0]");
    for first in [10, 125] {
        let hashes = [0, 1, 2].map(|way| {
            let mut world = on_gpu(after(&text, first))?;
            for _ in 0..4 {
                steps(&mut world, 5);
                if way > 0 {
                    let state = world.capture();
                    assert!(bed(&world).grains().all(|grain| !grain.links.are_on_device()));
                    if way > 1 {
                        world.restore(&state).unwrap();
                    }
                }
            }
            assert!(world.backend() == BackendKind::Gpu && !bed(&world).awake.is_empty());
            Some((world.state_hash(), world.sand()?.force_on(0)))
        });
        assert_eq!(hashes, [hashes[0]; 3], "from step {first}");
    }
}

#[test]
fn a_heap_keeps_its_forces_when_it_goes_back_to_the_cpu() {
    let Some(mut world) = on_gpu(after(&format!("{POURED}spin = [0, 5, 0]"), 90)) else { return };
    for backend in [BackendKind::Gpu, BackendKind::Cpu, BackendKind::Gpu, BackendKind::Cpu] {
        world.set_backend(backend).unwrap();
        for _ in 0..2 {
            world.step();
            assert!((share_borne(&world) - 1.0).abs() < 0.02, "{} on {backend:?}", share_borne(&world));
        }
    }
}

#[test]
fn a_heap_that_a_body_falls_on_goes_to_the_cpu_with_its_forces_and_without_a_second_wait() {
    let bodies = "[body.near]\ncage = 42\nsize = 0.1\nmass = 0.1\nposition = [0, 0.9, 0]\nat = 1.5\n\
        [body.far]\ncage = 42\nposition = [1, 40, 1]";
    let Some(mut world) = on_gpu(after(&format!("{POURED}spin = [0, 5, 0]\n{bodies}"), 95)) else { return };
    while used(&world).handed_back == 0 {
        assert!(cost_of_step(&mut world)[0] == 1 && world.steps() < 140, "step {}", world.steps());
        assert!((share_borne(&world) - 1.0).abs() < 0.02, "{} in step {}", share_borne(&world), world.steps());
    }
    assert!(dispatches(&world, "push_balls") > 0 && dispatches(&world, "gather_links") == 1);
}

#[test]
fn so_does_one_when_a_grain_lands_beside_a_body_that_sleeps() {
    let shelf = "[collider.shelf]\nshape = 'box'\nsize = [0.6, 0.1, 0.6]\nposition = [1, 0.3, 1]\n\
        [body.cube]\nshape = 'cube'\nmaterial = 'rigid'\nsize = 0.1\nposition = [1.12, 0.4, 1]\n\
        [emitter.b]\nrate = 0.0005\nradius = 0.01\nat = 1.6\nposition = [1, 0.4, 1]";
    let Some(mut world) = on_gpu(after(&format!("{POURED}spin = [0, 5, 0]\n{shelf}"), 95)) else { return };
    for _ in 0..12 {
        assert!(cost_of_step(&mut world)[0] <= 1, "step {}", world.steps());
        assert!((share_borne(&world) - 1.0).abs() < 0.02, "{} in step {}", share_borne(&world), world.steps());
    }
    assert!(dispatches(&world, "gather_links") == 1 && used(&world).handed_back == 0);
    assert!(bed(&world).grains().all(|grain| !grain.links.are_on_device()));
}

#[test]
fn a_heap_stays_as_it_is_when_its_device_is_lost() {
    let Some((mut world, kernels, _)) = on_own_device(&format!("{POURED}spin = [0, 5, 0]"), None) else { return };
    steps(&mut world, 90);
    let heights = |world: &World| {
        let all = || bed(world).grains().map(|grain| grain.position.y);
        [all().sum::<f64>() / bed(world).len() as f64, all().fold(0.0, f64::max)]
    };
    let (before, volume) = (heights(&world), bed(&world).volume());
    kernels.gpu.device.destroy();
    world.simulate(|simulation| simulation.download(Download::Everything));
    steps(&mut world, 40);
    assert!(world.backend() == BackendKind::Cpu && (bed(&world).volume() - volume).abs() < 1e-14);
    // A tenth of a grain.
    assert!(
        heights(&world).iter().zip(before).all(|(now, then)| (now - then).abs() < 0.002),
        "{:?} for {before:?}",
        heights(&world)
    );
    assert!((share_borne(&world) - 1.0).abs() < 0.02, "{}", share_borne(&world));
}

#[test]
fn no_grain_leaves_a_closed_vessel_that_is_shaken_hard() {
    let text = "[terrain]\nsize = 3\ngrain_size = 0.02\n[emitter.a]\nrate = 0.02\nduration = 0.2\nposition = [0, 1, 0]\n\
        [collider.c]\nmesh = 'built-in:hourglass'\nposition = [0, 0.62, 0]\n";
    let Some(mut world) = on_gpu(after(text, 30)) else { return };
    let count = world.grains().count();
    for step in 0..30 {
        let shift = Vec3::X * if step % 4 < 2 { 0.06 } else { 0.0 };
        world.simulate(|simulation| simulation.send_collider(0, Vec3::Y * 0.62 + shift, glam::Quat::IDENTITY));
        world.step();
        let inside = world.grains().filter(|grain| (grain.position - shift).with_y(0.0).length() < 0.3);
        assert_eq!(inside.count(), count, "step {step}");
    }
    assert!(count > 400 && dispatches(&world, "guard_grains") >= 30);
}

/// Mesa's software adapter gives up on so many triangles, and the CPU goes on.
#[test]
fn grains_that_are_larger_than_a_fine_mesh_meet_it_as_on_the_cpu() {
    let text = "[terrain]\nsize = 3\ngrain_size = 0.1\n[emitter.a]\nrate = 0.1\nradius = 0.01\nposition = [0, 1, 0]\n\
        [collider.c]\nmesh = 'built-in:bunny'\nsize = 0.05\nposition = [0, 0.5, 0]";
    let (mut cpu, Some(mut gpu)) = (world(text), on_gpu(world(text))) else { return };
    while cpu.sand().unwrap().force_on(0) == Vec3::ZERO {
        steps(&mut cpu, 1);
        steps(&mut gpu, 1);
        assert!(cpu.steps() < 60);
    }
    let [expected, found] = [&cpu, &gpu].map(|world| world.sand().unwrap().force_on(0));
    println!("{found} N for {expected}; {:?}", gpu.warnings());
    assert!(found.distance(expected) < 0.01 * expected.length(), "{found} N for {expected}");
}
