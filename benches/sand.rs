//! The cost of terrain and sand: `cargo bench --bench sand [-- build|stamp|wear|grains|heaps|tools]`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use fastrand::Rng;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use squishbox::{Command, GrainPhase, Result, Scene, World};

const MILLION: usize = 1_000_000;

fn main() -> Result<()> {
    let only = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let all = [
        ("build", build as fn() -> _),
        ("stamp", stamp),
        ("wear", wear),
        ("grains", grains),
        ("heaps", heaps),
        ("tools", tools),
    ];
    all.iter().filter(|bench| only.as_ref().is_none_or(|only| only == bench.0)).try_for_each(|bench| bench.1())
}

fn world(text: &str) -> Result<World> {
    Scene::parse(text, "bench.toml")?.build()
}

/// In ms. What `work` returns is dropped outside the time.
fn timed<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _made = std::hint::black_box(work());
    1e3 * start.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn vertex_count(world: &World) -> usize {
    world.terrain().map_or(0, |terrain| terrain.vertex_count())
}

/// The most memory that the process holds during `work`, in MB, sampled every millisecond.
fn peak_memory(work: impl FnOnce()) -> f64 {
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            let mut most = 0;
            while !is_done.load(Ordering::Relaxed) {
                most = most.max(memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem));
                std::thread::sleep(Duration::from_millis(1));
            }
            most as f64 / 1e6
        });
        work();
        is_done.store(true, Ordering::Relaxed);
        watcher.join().expect("the watcher only reads")
    })
}

fn build() -> Result<()> {
    let ours = || world(&format!("[terrain]\nsource = 'random'\npoints = {MILLION}\nsize = 80"));
    let memory = peak_memory(|| drop(ours()));
    let mut rng = Rng::with_seed(1);
    let points: Vec<_> = (0..MILLION).map(|_| Point2::new(80.0 * rng.f64(), 80.0 * rng.f64())).collect();
    let bare = |points| timed(|| DelaunayTriangulation::<Point2<f64>>::bulk_load(points));
    let (own, spade): (Vec<_>, Vec<_>) = (0..5).map(|_| (timed(ours), bare(points.clone()))).unzip();
    let (own, spade) = (median(own), median(spade));
    println!(
        "build   {MILLION} points: {own:.0} ms, {:.2} times spade's {spade:.0} ms; {memory:.0} MB at most",
        own / spade
    );
    Ok(())
}

/// A digging stamp of 1 m on fresh ground, with the bank around it, and the tidying in the 1.5 s after it.
/// Nothing slides.
fn stamp() -> Result<()> {
    let terrain = |points: usize| {
        let size = 0.08 * (points as f64).sqrt();
        world(&format!(
            "[terrain]\nsource = 'random'\npoints = {points}\nsize = {size}\namplitude = 0.1\nrepose_angle = 90"
        ))
    };
    for displace in ["false", "true"] {
        let (mut large, mut times) = (terrain(MILLION)?, [Vec::new(), Vec::new()]);
        for round in 0..20 {
            let mut small = terrain(10_000)?;
            for place in 0..9 {
                let (x, z) = (2.5 * f64::from(place % 3 - 1), 2.5 * f64::from(place / 3 - 1));
                let far = (x + 8.0 * f64::from(round % 5 - 2), z + 8.0 * f64::from(round / 5 - 2));
                for ((world, (x, z)), times) in [(&mut small, (x, z)), (&mut large, far)].into_iter().zip(&mut times) {
                    let position = format!("[{x}, {z}]");
                    world.apply(&Command::stamp(&[
                        ("position", &position),
                        ("depth", "0.1"),
                        ("displace", displace),
                    ])?)?;
                    times.push([timed(|| world.step()), timed(|| (0..90).for_each(|_| world.step()))]);
                }
            }
        }
        for (part, name) in ["stamp ", "upkeep"].into_iter().enumerate() {
            let [small, large] = times.each_ref().map(|times| median(times.iter().map(|pair| pair[part]).collect()));
            let ratio = large / small;
            println!(
                "{name}  displace = {displace}: {small:.2} ms among 10,000 vertices, {large:.2} ms among {MILLION}: {ratio:.2} times"
            );
        }
    }
    Ok(())
}

/// A stamp in every step on the same ground, and then steps once all is at rest.
fn wear() -> Result<()> {
    let (mut world, mut rng) = (world("[terrain]\nsize = 4")?, Rng::with_seed(1));
    for thousands in (2..=10).step_by(2) {
        let mut total = 0.0;
        for _ in 0..2000 {
            let shape = ["circle", "square", "sphere", "cone"][rng.usize(..4)];
            let position = format!("[{}, {}]", 2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0);
            let depth = (0.2 * rng.f64() - 0.1).to_string();
            world.apply(&Command::stamp(&[
                ("shape", shape),
                ("position", &position),
                ("size", "0.5"),
                ("depth", &depth),
            ])?)?;
            total += timed(|| world.step());
        }
        println!(
            "wear    {thousands:>2},000 stamps: {} vertices, {:.2} ms a step",
            vertex_count(&world),
            total / 2000.0
        );
    }
    (0..1200).for_each(|_| world.step());
    let idle = rayon::scope(|_| timed(|| (0..1000).for_each(|_| world.step())));
    println!("wear    at rest: {} vertices, {idle:.2} µs a step", vertex_count(&world));
    Ok(())
}

fn grains() -> Result<()> {
    let pour = |x: i32| format!("[emitter.at{x}]\nposition = [{x}, 3, 0]\nrate = 0.14\n");
    let mut world = world(&format!("[terrain]\nsize = 12\n{}{}", pour(-2), pour(2)))?;
    (0..120).for_each(|_| world.step());
    let (mut total, mut particles, mut sliding) = (0.0, usize::MAX, 0);
    for _ in 0..300 {
        total += timed(|| world.step());
        let sand = world.measure_sand().expect("the scene has a terrain");
        (particles, sliding) = (particles.min(sand.particles), sliding + sand.active_vertices);
    }
    let (step, threads) = (total / 300.0, rayon::current_num_threads());
    println!(
        "grains  at least {particles}, with {} vertices sliding: {step:.2} ms a step on {threads} threads, {:.1} times real time",
        sliding / 300,
        1e3 * world.step_duration() / step
    );
    Ok(())
}

/// The mean time of the steps of the coming `seconds`, in ms.
fn step_time(world: &mut World, seconds: f64) -> f64 {
    let steps = (seconds / world.step_duration()).round();
    timed(|| (0..steps as u32).for_each(|_| world.step())) / steps
}

/// Sand of the usual grain, 12 grains deep, in a tray that is rocked, then shaken so hard that its sand flows, and then left alone.
fn heaps() -> Result<()> {
    const GRAIN: f64 = 0.0125;
    for count in [20_000.0, 60_000.0, 200_000.0] {
        let (volume, radius) = (count * GRAIN.powi(3), (count / 12.0 / std::f64::consts::PI).sqrt() * GRAIN);
        let width = radius / 0.39;
        let mut world = world(&format!(
            "[terrain]\ngrain_size = {GRAIN}\n\
             [collider.tray]\nmesh = 'built-in:bucket'\nsize = [{width}, 0.5, {width}]\nposition = [0, 0.5, 0]\nswing_period = 0.5\n\
             [emitter.a]\nposition = [0, 0.7, 0]\nradius = {}\nrate = {volume}\nduration = 1",
            0.95 * radius
        ))?;
        step_time(&mut world, 1.5);
        for (name, swing, rest) in [("rocked", 0.02, 0.5), ("churned", 0.08, 0.5), ("still", 0.0, 5.0)] {
            world.apply(&Command::set("collider.tray.swing", &format!("[{swing}, 0, 0]"))?)?;
            step_time(&mut world, rest);
            let time = step_time(&mut world, 1.5);
            let awake = world.grains().filter(|own| own.phase == GrainPhase::Touching).count();
            println!("heaps   {count} {name}, {awake} awake: {time:.2} ms a step, {:.2} µs each", 1e3 * time / count);
        }
    }
    Ok(())
}

/// Tools 2 m wide that are dragged at 1.5 m/s, and the scenes of digging and pouring.
fn tools() -> Result<()> {
    let stamp = |shape| {
        format!(
            "[[stamp]]\nshape = '{shape}'\nsize = 2\ndepth = 0.2\nposition = [-2.25, 0]\nto = [2.25, 0]\nduration = 3"
        )
    };
    let blade =
        "[collider.a]\nshape = 'box'\nsize = [0.05, 1.2, 2]\nposition = [-2.25, 0.4, 0]\nvelocity = [1.5, 0, 0]";
    let mut jobs = Vec::new();
    for (name, tool) in [("round stamp", stamp("circle")), ("square stamp", stamp("square")), ("blade", blade.into())] {
        jobs.push((name, world(&format!("[terrain]\nsize = [10, 6]\n{tool}"))?, 3));
    }
    for name in ["hourglass", "digger", "buggy", "sandcastle"] {
        jobs.push((name, Scene::open(name)?.build()?, 14));
    }
    for (name, mut world, seconds) in jobs {
        let times: Vec<_> = (0..seconds).map(|_| step_time(&mut world, 1.0)).collect();
        let (mean, most) = (times.iter().sum::<f64>() / times.len() as f64, times.iter().copied().fold(0.0, f64::max));
        println!("tools   {name}: {mean:.1} ms a step, and {most:.1} ms in its slowest second");
    }
    Ok(())
}
