mod device;
mod shaders;

use crate::physics::soft::Body;
use crate::{Scene, Simd, World};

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
