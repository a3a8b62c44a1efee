//! How long scenery takes to generate, with its collider: `cargo bench --bench scenery`.

use std::time::Instant;

use squishbox::{Result, Scene};

const RUNS: usize = 9;

fn main() -> Result<()> {
    let wall = |length: u32, height: u32| {
        format!("[wall.it]\npath = [[0, 0, 0], [{length}, 0, 0]]\nheight = {height}\ntowers.enabled = false")
    };
    let vaults = "[collider.floor]\n[bridge.it]\npath = [[0, 10, 0], [125, 14, 20], [250, 10, 0]]\n\
                  sections = [{ type = 'vault', radius = 4, spacing = 10 }]";
    // The largest is first, while the process has no freed memory to use again.
    for (name, text) in [
        ("a wall of 1,830 by 40 m", wall(1830, 40)),
        ("a wall of 183 by 40 m", wall(183, 40)),
        ("a wall of 9,250 by 6 m", wall(9250, 6)),
        ("a wall of 925 by 6 m", wall(925, 6)),
        ("a bridge of 25 vaults", vaults.into()),
        ("the fortress", include_str!("../scenes/fortress.toml").into()),
    ] {
        let held = || memory_stats::memory_stats().map_or(f64::NAN, |usage| usage.physical_mem as f64 / 1e6);
        let (scene, mut times, mut memory) = (Scene::parse(&text, "scenery.toml")?, Vec::new(), 0.0f64);
        for _ in 0..RUNS {
            let start = Instant::now();
            let world = scene.build()?;
            times.push(1e3 * start.elapsed().as_secs_f64());
            memory = memory.max(held());
            drop(world);
        }
        times.sort_by(f64::total_cmp);
        println!("{name:<24} {:6.1} ms, and the process holds {memory:.0} MB", times[RUNS / 2]);
    }
    Ok(())
}
