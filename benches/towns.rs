//! How long a town takes, from its files to a world with colliders: `cargo bench --bench towns -- MAP [ELEVATION...]`.

use std::time::Instant;

use squishbox::{Result, Scene};

const RUNS: usize = 5;

fn main() -> Result<()> {
    let mut files = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let (map, elevation) = (files.next().unwrap_or("built-in:town".into()), Vec::from_iter(files));
    let text = format!("[city.town]\nmap = {map:?}\nelevation = {elevation:?}");
    let (mut times, mut memory) = (Vec::new(), 0);
    for _ in 0..RUNS {
        let start = Instant::now();
        let scene = Scene::parse(&text, "towns.toml")?;
        let _world = scene.build()?;
        times.push(start.elapsed().as_secs_f64());
        memory = memory.max(memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem));
    }
    times.sort_by(f64::total_cmp);
    println!("{map}: {:.2} s, and the process holds {} MB", times[RUNS / 2], memory / 1_000_000);
    Ok(())
}
