mod bed;
mod contacts;
mod device;
mod sand;
mod shaders;

use std::sync::Arc;

use super::Compute;
use super::buffers::Buffers;
use super::kernels::Kernels;
use crate::base::device::testing::or_skip;
use crate::physics::backend::DeviceUse;
use crate::physics::soft::Body;
use crate::{BackendKind, Result, Scene, Simd, World};

fn world(text: &str) -> World {
    let mut world =
        Scene::parse(text, "test.toml").and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}"));
    world.set_simd(Simd::Off);
    world
}

fn first(world: &World) -> &Body {
    &world.simulation().bodies()[0]
}

fn edit(world: &mut World, change: impl FnOnce(&mut Body)) {
    world.simulate(|simulation| simulation.edit_body(0, change));
}

/// A world on a device that no other test uses.
fn on_own_device(text: &str, limit: Option<u64>) -> Option<(World, Arc<Kernels>, Result<()>)> {
    let (kernels, mut world) = (Arc::new(or_skip(Kernels::open())?), world(text));
    let mut buffers = Buffers::new(kernels.clone());
    buffers.limit = limit.unwrap_or(buffers.limit);
    let outcome = world.simulate(|simulation| simulation.move_to(Box::new(Compute::new(buffers)?)));
    Some((world, kernels, outcome))
}

/// `None` if the test is skipped.
fn on_gpu(mut world: World) -> Option<World> {
    or_skip(world.set_backend(BackendKind::Gpu)).map(|()| world)
}

fn used(world: &World) -> DeviceUse {
    world.simulation().backend().device_use().unwrap_or_else(|| panic!("{:?}", world.warnings()))
}
