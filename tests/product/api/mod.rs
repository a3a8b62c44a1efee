//! The typed API, as a game would use it.

mod editing;
mod forces;
mod queries;
mod saving;

use squishbox::glam::Vec3;
use squishbox::{BodyDef, BodyId, ColliderDef, Primitive, Resolution, Shape, ShapeDef, World};

use crate::support::on_both;

/// A primitive of 1 m.
fn shape(primitive: Primitive, particles: usize) -> Shape {
    let mut def = ShapeDef::primitive(primitive);
    def.cage = Resolution::Particles(particles);
    def.build().unwrap()
}

fn add(world: &mut World, shape: &Shape, position: Vec3) -> BodyId {
    world.add_body(&BodyDef::new(shape, position)).unwrap()
}

/// A world with a floor, on each backend.
fn floors() -> Vec<World> {
    let mut worlds = on_both("");
    for world in &mut worlds {
        world.add_collider(&ColliderDef::plane()).unwrap();
    }
    worlds
}

fn center(world: &World, id: BodyId) -> Vec3 {
    world.get_body(id).unwrap().measure().center
}

fn awake(world: &World) -> Vec<BodyId> {
    world.bodies().filter(|body| !body.is_asleep()).map(|body| body.id()).collect()
}

fn run_until_asleep(world: &mut World) {
    let end = world.time() + 10.0;
    while !awake(world).is_empty() {
        world.step();
        assert!(world.time() < end, "{:?} are still awake", awake(world));
    }
}
