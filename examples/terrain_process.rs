//! A terrain process of your own: `cargo run --example terrain_process`.
//!
//! Ground that has been disturbed creeps until it is smooth, as mud does, and none is lost.

use std::collections::BTreeSet;

use squishbox::glam::{DVec2, Vec3Swizzles};
use squishbox::{Process, Result, Scene, Terrain, VertexId};

const SCENE: &str = "
[terrain]
size = 3
resolution = 0.1
repose_angle = 90    # so that only the creep moves it

[[stamp]]
size = 0.8
depth = 0.3
";
/// The share of a difference in height that is evened out in a second.
const RATE: f64 = 1.5;
/// A smaller difference stays, in m.
const SMOOTH: f64 = 0.01;

/// It is told what others have changed, and keeps its own list of what is still moving.
#[derive(Default)]
struct Creep {
    moving: BTreeSet<VertexId>,
}

impl Process for Creep {
    fn tick(&mut self, terrain: &mut Terrain, changed: &[VertexId], seconds: f64) {
        self.moving.extend(changed);
        for vertex in std::mem::take(&mut self.moving) {
            for neighbour in terrain.neighbours(vertex).collect::<Vec<_>>() {
                if even_out(terrain, [vertex, neighbour], RATE * seconds).is_some() {
                    self.moving.extend([vertex, neighbour]);
                }
            }
        }
    }
}

/// Moves ground from the higher of two vertices to the lower. `None` if there is nothing to do.
fn even_out(terrain: &mut Terrain, [a, b]: [VertexId; 2], share: f64) -> Option<()> {
    let (at_a, at_b) = (terrain.position(a)?, terrain.position(b)?);
    let (area_a, area_b) = (terrain.area(a)?, terrain.area(b)?);
    let drop = Some(at_a.y - at_b.y).filter(|drop| drop.abs() > SMOOTH)?;
    let volume = share * drop / (1.0 / area_a + 1.0 / area_b);
    terrain.set_height(at_a.xz(), at_a.y - volume / area_a).ok()?;
    terrain.set_height(at_b.xz(), at_b.y + volume / area_b).ok()?;
    Some(())
}

fn main() -> Result<()> {
    let mut world = Scene::parse(SCENE, "mud.toml")?.build()?;
    world.add_process(Creep::default())?;
    for _ in 0..8 {
        (0..30).for_each(|_| world.step());
        let terrain = world.terrain().expect("the scene has one");
        let depth = -terrain.height(DVec2::ZERO).expect("the origin is on it");
        println!(
            "{:3.1} s: the hole is {depth:.3} m deep, and {:.0e} m³ is astray",
            world.time(),
            terrain.volume().abs()
        );
    }
    Ok(())
}
