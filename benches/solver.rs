//! How the solver scales with particles and with threads, and the cost of its kernels: `cargo bench --bench solver`. After
//! `--`, name any of the parts `growth`, `kernels`, `threads` and `scenes` to run only those.

use std::hint::black_box;
use std::time::Instant;

use rayon::ThreadPool;
use squishbox::{Command, Result, Scene, Simd, World};

/// These are stable in four substeps on a ball of any fineness.
const EQUAL_SUBSTEPS: &str =
    "substeps = 4\nperiod = 0.1\nhinge_period = 0.5\nvolume_period = 0.1\nshape_period = 0.1\nshape_decay = 0.03";
const HOLLOW: &str = "interior = 'hollow'";
/// Rivals take turns, so that a busy machine slows them alike, and the median turn is kept.
const TURNS: usize = 9;

fn main() -> Result<()> {
    let pools = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads"));
    let named: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |part: &str| named.is_empty() || named.iter().any(|name| name == part);
    // First, while the process has no freed memory to use again.
    if is_wanted("growth") {
        growth(&pools[0])?;
    }
    if is_wanted("kernels") {
        kernels(&pools[0])?;
    }
    if is_wanted("threads") {
        threads(&pools)?;
    }
    if is_wanted("scenes") {
        scenes(&pools)?;
    }
    Ok(())
}

/// Balls that land on a floor, apart from each other.
fn balls(side: u32, particles: u32, keys: &str) -> Result<World> {
    let text = format!(
        "[world]\nsleep = false\n[collider.floor]\n[body.ball]\nposition = [0, 0.51, 0]\nvelocity = [0, -1, 0]\n\
         cage = {particles}\ncopies = [{side}, 1, {side}]\n{keys}"
    );
    Scene::parse(&text, "solver.toml")?.build()
}

fn particles(world: &World) -> usize {
    world.bodies().map(|body| body.particles()).sum()
}

fn seconds_per_step(pool: &ThreadPool, world: &mut World, steps: usize) -> f64 {
    let (warned, start) = (world.warnings().len(), Instant::now());
    pool.install(|| (0..steps).for_each(|_| world.step()));
    assert_eq!(world.warnings().len(), warned, "{:?}", world.warnings());
    start.elapsed().as_secs_f64() / steps as f64
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn growth(pool: &ThreadPool) -> Result<()> {
    let held = || memory_stats::memory_stats().map_or(f64::NAN, |usage| usage.physical_mem as f64);
    let mut worlds = Vec::new();
    for (side, each) in [(32, 1000), (1, 1_000_000), (10, 1000), (1, 100_000), (3, 1000), (1, 10_000)] {
        let before = held();
        let mut world = balls(side, each, EQUAL_SUBSTEPS)?;
        seconds_per_step(pool, &mut world, 2);
        let (bodies, count) = (world.bodies().len(), particles(&world));
        if count > 500_000 {
            println!("{count:>8} particles in {bodies:>4}: {:.0} bytes each", (held() - before) / count as f64);
        }
        worlds.push(world);
    }
    worlds.sort_by_key(|world| (world.bodies().len() > 1, particles(world)));
    let nanoseconds = |world: &mut World| {
        let count = particles(world);
        1e9 * seconds_per_step(pool, world, (200_000 / count).clamp(1, 4)) / count as f64
    };
    let turns: Vec<Vec<_>> = (0..TURNS).map(|_| worlds.iter_mut().map(nanoseconds).collect()).collect();
    for (index, world) in worlds.iter().enumerate() {
        let (cost, ratio) = (
            median(turns.iter().map(|turn| turn[index])),
            median(turns.iter().map(|turn| turn[index] / turn[index / 3 * 3])),
        );
        let (bodies, count) = (world.bodies().len(), particles(world));
        println!("{count:>8} particles in {bodies:>4}: {cost:.0} ns each a step on one thread, {ratio:.2} times");
    }
    Ok(())
}

/// From a chain of multiplications that each wait for the last. On today's processors one takes three cycles.
fn cycles_per_second() -> f64 {
    const ROUNDS: u64 = 2_000_000;
    let start = Instant::now();
    black_box((0..ROUNDS).fold(black_box(3u64), |state, _| state.wrapping_mul(state)));
    3.0 * ROUNDS as f64 / start.elapsed().as_secs_f64()
}

/// The pass over the edges is what a ball costs more than one that has only its shape memory, and that one is all passes over
/// particles. The pass over the cells is what a cube costs more than those passes over its nodes.
fn kernels(pool: &ThreadPool) -> Result<()> {
    let cube = "[world]\nsleep = false\ngravity = [0, 0, 0]\n[body.cube]\nshape = 'cube'\ncage = 8\ncells = 512\n\
                spin = [0, 40, 0]\nyoung_modulus = 10\nsubsteps = 4";
    let mut worlds =
        [balls(1, 642, EQUAL_SUBSTEPS)?, balls(1, 642, EQUAL_SUBSTEPS)?, Scene::parse(cube, "solver.toml")?.build()?];
    for key in ["period", "hinge_period", "volume_period"] {
        worlds[1].apply(&Command::set(&format!("body.ball.{key}"), "off")?)?;
    }
    for world in &mut worlds {
        world.apply(&Command::set("world.gravity", "[0, 0, 0]")?)?;
    }
    let (points, cells) =
        (particles(&worlds[0]) as f64, worlds[2].bodies().map(|body| body.cells() as f64).sum::<f64>());
    // A closed surface has 3 N − 6 edges, and a step 4 substeps of 4 stages.
    let (edges, nodes, stages) = (3.0 * points - 6.0, (cells.cbrt() + 1.0).powi(3), 16.0);
    let turn = |_| {
        let [with, without, solid] = worlds.each_mut().map(|world| seconds_per_step(pool, world, 20) / stages);
        [(with - without) / edges, without / points, (solid - nodes * without / points) / cells, cycles_per_second()]
    };
    let turns: Vec<_> = (0..10 * TURNS).map(turn).collect();
    let [edge, particle, cell, clock] = [0, 1, 2, 3].map(|part| median(turns.iter().map(|turn| turn[part])));
    for (name, seconds) in [("an edge", edge), ("a particle", particle), ("a cell", cell)] {
        println!("{name}: {:.1} ns, or {:.1} cycles at {:.2} GHz", 1e9 * seconds, seconds * clock, 1e-9 * clock);
    }
    Ok(())
}

/// What SIMD and a second thread give through the first three seconds of whole scenes.
fn scenes(pools: &[ThreadPool; 2]) -> Result<()> {
    let job = |name: &str| format!("{}/benches/peers/jobs/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let built_in = ["beam", "noodles", "bunny", "blocks", "laundry", "pile"].map(|name| (name, name.to_owned()));
    for (name, source) in built_in.into_iter().chain(["ball", "bin", "sheet"].map(|name| (name, job(name)))) {
        let mut scene = Scene::open(source)?;
        scene.set("world.sleep", "false")?;
        let mut rivals = [(&pools[0], scene.build()?), (&pools[0], scene.build()?), (&pools[1], scene.build()?)];
        rivals[0].1.set_simd(Simd::Off);
        let turns: Vec<_> =
            (0..18).map(|_| rivals.each_mut().map(|(pool, world)| seconds_per_step(pool, world, 10))).collect();
        let [lane, one, two] =
            [0, 1, 2].map(|rival| turns.iter().map(|turn| turn[rival]).sum::<f64>() / turns.len() as f64);
        println!(
            "{name:>8}: {:.2} ms a step on one thread, {:.1} times as fast as one lane, {:.2} times as fast on two",
            1e3 * one,
            lane / one,
            one / two
        );
    }
    Ok(())
}

fn threads(pools: &[ThreadPool; 2]) -> Result<()> {
    for (side, each, steps) in [(10, 642, 6), (1, 50_000, 1)] {
        let mut worlds = [balls(side, each, HOLLOW)?, balls(side, each, HOLLOW)?];
        let turn = |_| [0, 1].map(|rival| seconds_per_step(&pools[rival], &mut worlds[rival], steps));
        let turns: Vec<_> = (0..TURNS).map(turn).collect();
        assert_eq!(worlds[0].state_hash(), worlds[1].state_hash());
        println!(
            "{:>8} particles in {:>4}: {:.1} ms a step on one thread, {:.2} times as fast on two",
            particles(&worlds[0]),
            side * side,
            1e3 * median(turns.iter().map(|turn| turn[0])),
            median(turns.iter().map(|turn| turn[0] / turn[1])),
        );
    }
    Ok(())
}
