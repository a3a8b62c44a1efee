//! What editing a world costs as it grows: `cargo bench --bench editing`.

use std::time::Instant;

use squishbox::glam::vec3;
use squishbox::{BackendKind, BodyDef, Primitive, Resolution, Result, Scene, ShapeDef, World};

const ROUNDS: usize = 200;

fn main() -> Result<()> {
    memory()?;
    println!(
        "\nAmong sleeping bodies, in µs (medians)\nbackend  bodies      add   remove     step  add, step, remove, step"
    );
    for backend in [BackendKind::Cpu, BackendKind::Gpu] {
        for side in [10, 100] {
            let mut world = sleepers(side)?;
            match world.set_backend(backend) {
                Ok(()) => add_and_remove(&mut world)?,
                Err(error) => println!("{error}"),
            }
        }
    }
    println!("\nOne [[change]] for each body, in s\n bodies  open and build  run");
    [1000, 10_000].into_iter().try_for_each(changes)
}

/// A square of tetrahedra of 4 particles, on a floor.
fn grid(side: u32) -> Result<World> {
    let keys = format!("shape = 'tetrahedron'\ncage = 4\ncopies = [{side}, 1, {side}]\nposition = [0, 0.42, 0]");
    Scene::parse(&format!("[body.b]\n{keys}\nspacing = [3, 3, 3]\n[collider.floor]"), "grid.toml")?.build()
}

fn sleepers(side: u32) -> Result<World> {
    let mut world = grid(side)?;
    while !world.bodies().all(|body| body.is_asleep()) {
        world.step();
    }
    Ok(world)
}

fn memory() -> Result<()> {
    let usage = || memory_stats::memory_stats().map_or([0; 2], |usage| [usage.physical_mem, usage.virtual_mem]);
    // The thread pool is not the bodies'.
    grid(2)?.step();
    let (before, mut world) = (usage(), grid(316)?);
    for _ in 0..10 {
        world.step();
    }
    let [resident, reserved] = [0, 1].map(|kind| (usage()[kind] - before[kind]) / world.bodies().len());
    println!("A body of 4 particles takes {resident} bytes, and {reserved} of address space");
    Ok(())
}

fn add_and_remove(world: &mut World) -> Result<()> {
    let mut cube = ShapeDef::primitive(Primitive::Cube);
    cube.cage = Resolution::Particles(56);
    let def = BodyDef::new(&cube.build()?, vec3(4.5, 0.55, 4.5));
    let mut samples: [Vec<f64>; 4] = Default::default();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        let id = world.add_body(&def)?;
        let added = start.elapsed();
        world.step();
        let stepped = start.elapsed();
        world.remove_body(id)?;
        let removed = start.elapsed();
        world.step();
        let all = start.elapsed();
        for (samples, time) in samples.iter_mut().zip([added, removed - stepped, all - removed, all]) {
            samples.push(1e6 * time.as_secs_f64());
        }
    }
    assert!(world.bodies().all(|body| body.is_asleep()), "an edit has woken a body that it did not touch");
    let [add, remove, step, all] =
        samples.map(|mut samples| *samples.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    let backend = format!("{:?}", world.backend());
    println!("{backend:7} {:7} {add:8.1} {remove:8.1} {step:8.1} {all:8.1}", world.bodies().len());
    Ok(())
}

fn changes(bodies: usize) -> Result<()> {
    let table = |index: usize| {
        let (x, z, at) = (3 * (index % 100), 3 * (index / 100), 0.5 * index as f64 / bodies as f64);
        format!(
            "[body.b{index}]\nshape = 'tetrahedron'\ncage = 4\nposition = [{x}, 0.42, {z}]\n\
             [[change]]\nat = {at}\nkey = 'body.b{index}.stiffness'\nvalue = 2\n"
        )
    };
    let text = (0..bodies).map(table).collect::<String>() + "[collider.floor]";
    let start = Instant::now();
    let mut world = Scene::parse(&text, "changes.toml")?.build()?;
    let built = start.elapsed();
    while world.time() < 0.6 {
        world.step();
    }
    assert!(world.bodies().all(|body| body.settings().stiffness == 2.0), "a change has been lost");
    println!("{bodies:7} {:15.3} {:6.3}", built.as_secs_f64(), (start.elapsed() - built).as_secs_f64());
    Ok(())
}
