//! How the solver scales with particles and with threads, and the cost of its kernel: `cargo bench --bench solver`.

use std::hint::black_box;
use std::time::Instant;

use rayon::ThreadPool;
use squishbox::{Command, Result, Scene, World};

/// These are stable in four substeps on a ball of any fineness.
const EQUAL_SUBSTEPS: &str =
    "substeps = 4\nperiod = 0.1\nhinge_period = 0.5\nvolume_period = 0.1\nshape_period = 0.1\nshape_decay = 0.03";
const HOLLOW: &str = "interior = 'hollow'";
/// Rivals take turns, so that a busy machine slows them alike, and the median turn is kept.
const TURNS: usize = 9;

fn main() -> Result<()> {
    let pools = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads"));
    // First, while the process has no freed memory to use again.
    growth(&pools[0])?;
    kernel(&pools[0])?;
    threads(&pools)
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
    let start = Instant::now();
    pool.install(|| (0..steps).for_each(|_| world.step()));
    assert!(world.warnings().is_empty(), "{:?}", world.warnings());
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

/// From a chain of steps that each wait for the last and take one cycle.
fn cycles_per_second() -> f64 {
    const ROUNDS: u64 = 2_000_000;
    let (start, [mut state, mask]) = (Instant::now(), black_box([1u64, 0x55]));
    (0..ROUNDS).for_each(|round| state = state.wrapping_add(round) ^ mask);
    black_box(state);
    2.0 * ROUNDS as f64 / start.elapsed().as_secs_f64()
}

/// The pass over the edges is what a ball costs more than one that has only its shape memory.
fn kernel(pool: &ThreadPool) -> Result<()> {
    let mut worlds = [balls(1, 642, EQUAL_SUBSTEPS)?, balls(1, 642, EQUAL_SUBSTEPS)?];
    for key in ["period", "hinge_period", "volume_period"] {
        worlds[1].apply(&Command::set(&format!("body.ball.{key}"), "off")?)?;
    }
    // A closed surface has 3 N − 6 edges, and a step 4 substeps of 4 stages.
    let evaluations = 16.0 * (3 * particles(&worlds[0]) - 6) as f64;
    let turn = |_| {
        let [with, without] = worlds.each_mut().map(|world| seconds_per_step(pool, world, 20));
        [(with - without) / evaluations, cycles_per_second()]
    };
    let turns: Vec<_> = (0..10 * TURNS).map(turn).collect();
    let [seconds, clock] = [0, 1].map(|part| median(turns.iter().map(|turn| turn[part])));
    println!("an edge: {:.1} ns, or {:.1} cycles at {:.2} GHz", 1e9 * seconds, seconds * clock, 1e-9 * clock);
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
