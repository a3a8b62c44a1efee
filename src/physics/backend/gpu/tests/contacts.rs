//! Pairs that the device finds, and keeps from step to step.

use super::super::Compute;
use super::super::buffers::Buffers;
use super::super::kernels::Kernels;
use super::{on_gpu, used, world};
use crate::physics::backend::Download;
use crate::physics::contact::Partner;
use crate::{BackendKind, World};

/// A fine block on a coarse one, which overhangs the edges of a box. So some meetings are reversed, and some are not.
fn stack(cage: u32, steps: u32) -> World {
    let block = "shape = 'cube'\ninterior = 'solid'\ncells = 8\nmaterial = 'foam'";
    let mut world = world(&format!(
        "[world]\nsleep = false\nsettle = false\n[collider.box]\nshape = 'box'\nsize = 0.8\nposition = [0, -0.4, 0]\n\
        [body.low]\n{block}\ncage = 26\nposition = [0, 0.502, 0]\n\
        [body.top]\n{block}\ncage = {cage}\nsize = 0.7\nposition = [0.05, 1.356, 0.03]\nrotation = [0, 20, 0]"
    ));
    for _ in 0..steps {
        world.step();
    }
    world
}

/// For each body and each of its partners, the sum of the upward forces of its pairs.
fn loads(world: &mut World) -> Vec<(Partner, f32)> {
    world.simulate(|simulation| simulation.download(Download::Everything));
    let all = world.simulation().bodies().contacts.iter().map(|own| &own.body_contacts.all);
    let groups = all.flat_map(|all| all.chunk_by(|a, b| a.key.0 == b.key.0));
    groups.map(|group| (group[0].key.0, group.iter().map(|own| own.force.y).sum())).collect()
}

#[test]
fn bodies_in_contact_cost_one_wait_a_step_and_no_more_bytes_for_having_more_particles() {
    let Some(counts) = [56, 386]
        .map(|cage| {
            let mut world = on_gpu(stack(cage, 20))?;
            world.step_without_readback();
            let before = used(&world);
            for _ in 0..3 {
                world.step_without_readback();
            }
            let after = used(&world);
            assert_eq!((after.waits - before.waits, after.handed_back), (3, 0));
            assert!(after.pairs_found > before.pairs_found && !world.simulation().backend().is_current(0));
            Some([after.uploaded - before.uploaded, after.downloaded - before.downloaded])
        })
        .into_iter()
        .collect::<Option<Vec<_>>>()
    else {
        return;
    };
    // Three steps move less than the smaller one's particles would in one direction.
    assert!(counts.as_flattened().iter().all(|&bytes| bytes < 3 * 32 * (26 + 56)), "{counts:?}");
}

#[test]
fn the_loads_of_pairs_come_back_from_the_device_as_the_cpu_has_them() {
    let Some(mut gpu) = on_gpu(stack(56, 120)) else { return };
    let mut cpu = stack(56, 123);
    for _ in 0..3 {
        gpu.step_without_readback();
    }
    let (found, expected) = (loads(&mut gpu), loads(&mut cpu));
    assert!(expected.len() == 2 && found.len() == 2 && used(&gpu).handed_back == 0, "{found:?} for {expected:?}");
    for (own, theirs) in found.iter().zip(&expected) {
        assert!(own.0 == theirs.0 && (own.1 / theirs.1 - 1.0).abs() < 0.05, "{found:?} for {expected:?}");
    }
}

#[test]
fn a_run_is_the_same_whether_its_pairs_stay_on_the_device_or_go_through_the_cpu() {
    let Some(mut stays) = on_gpu(stack(56, 5)) else { return };
    let mut travels = stack(56, 5);
    for _ in 0..6 {
        stays.step_without_readback();
        travels.set_backend(BackendKind::Gpu).unwrap();
        travels.step();
        travels.set_backend(BackendKind::Cpu).unwrap();
    }
    assert!(!loads(&mut stays).is_empty());
    assert_eq!((stays.state_hash(), used(&stays).handed_back), (travels.state_hash(), 0));
}

#[test]
fn a_step_that_runs_out_of_room_for_pairs_is_taken_again_with_more_and_ends_the_same() {
    let Some(mut roomy) = on_gpu(stack(56, 5)) else { return };
    let (mut cramped, mut backend) = (stack(56, 5), Compute::new(Buffers::new(Kernels::shared().unwrap())).unwrap());
    backend.pairs.room = Some(8);
    cramped.simulate(|simulation| simulation.move_to(Box::new(backend))).unwrap();
    roomy.step();
    cramped.step();
    assert!(used(&cramped).waits > used(&roomy).waits);
    assert_eq!((cramped.state_hash(), used(&cramped).handed_back), (roomy.state_hash(), 0));
}

#[test]
fn bodies_that_are_thrown_together_do_not_cross_on_the_device() {
    let text = "[world]\ngravity = [0, 0, 0]\n[body.a]\nshape = 'torus'\ncage = 96\nposition = [-0.7, 0, 0]\nvelocity = [4, 0, 0]\n\
        rotation = [60, 0, 10]\n[body.b]\nshape = 'cube'\ncage = 26\nposition = [0.7, 0.1, 0]\nvelocity = [-4, 0, 0]\nrotation = [10, 30, 40]";
    let Some(mut world) = on_gpu(world(text)) else { return };
    let mut touches = 0;
    for _ in 0..10 {
        world.step();
        touches += world.simulation().contact_events().len();
        assert_eq!(world.crossings(), 0);
    }
    assert!(touches > 2 && used(&world).handed_back == 0, "{touches} touches, {:?}", used(&world));
}
