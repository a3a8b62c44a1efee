//! The cost of air, yielding and tearing: `cargo bench --bench tearing [-- scenes|cuts|extras]`.

use std::time::Instant;

use squishbox::glam::vec3;
use squishbox::{Result, Scene, World};

fn main() -> Result<()> {
    let only = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let all = [("scenes", scenes as fn() -> _), ("cuts", cuts), ("extras", extras)];
    all.iter().filter(|bench| only.as_ref().is_none_or(|only| only == bench.0)).try_for_each(|bench| bench.1())
}

/// In ms.
fn timed<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    1e3 * start.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn step_times(world: &mut World, steps: usize) -> Vec<f64> {
    (0..steps).map(|_| timed(|| world.step())).collect()
}

/// The first six seconds of each scene.
fn scenes() -> Result<()> {
    println!("| Scene | Mean step, ms | In its slowest half second |");
    for name in ["flag", "parachute", "clay", "tear", "pop"] {
        let times = step_times(&mut Scene::open(name)?.build()?, 360);
        let mean = |times: &[f64]| times.iter().sum::<f64>() / times.len() as f64;
        println!("| `{name}` | {:.1} | {:.1} |", mean(&times), times.windows(30).map(mean).fold(0.0, f64::max));
    }
    Ok(())
}

/// Tears in a sheet, against a step of it.
fn cuts() -> Result<()> {
    println!("| Particles | A step, ms | The first hole | Each further hole | Cutting a corner off |");
    for side in [32, 100, 316] {
        let text =
            format!("[world]\nsleep = false\ngravity = [0, 0, 0]\n[body.s]\nshape = 'cloth'\ncage = {}", side * side);
        let mut world = Scene::parse(&text, "bench.toml")?.build()?;
        let step = median(step_times(&mut world, 5));
        let id = world.bodies().map(|body| body.id()).next().expect("the scene has a sheet");
        let mut sheet = world.body_mut(id)?;
        let mut holes: Vec<_> = (0..25)
            .map(|at| vec3(0.15 * (at % 5) as f32 - 0.3, 0.0, 0.15 * (at / 5) as f32 - 0.3))
            .map(|at| timed(|| sheet.puncture(at)))
            .collect();
        let corner = timed(|| sheet.cut([vec3(0.4, 2.0, 0.4), vec3(-1.2, -1.0, 2.0), vec3(2.0, -1.0, -1.2)]));
        println!("| {} | {step:.2} | {:.2} | {:.2} | {corner:.1} |", side * side, holes.remove(0), median(holes));
    }
    Ok(())
}

/// What each key adds to the step of a body that touches nothing.
fn extras() -> Result<()> {
    println!("| Body | Plain step, ms | With air | With `yield_stress` | With `tear_strain` |");
    for (name, keys) in [("A sheet", "shape = 'cloth'"), ("A solid ball", "interior = 'solid'")] {
        let step = |[world, body]: [&str; 2]| {
            let text =
                format!("[world]\nsleep = false\ngravity = [0, 0, 0]\n{world}\n[body.b]\nmass = 9\n{keys}\n{body}");
            Ok(median(step_times(&mut Scene::parse(&text, "bench.toml")?.build()?, 200)))
        };
        let variants = [["", ""], ["air_density = 1.2", ""], ["", "yield_stress = 10"], ["", "tear_strain = 1"]];
        let times: Vec<f64> = variants.into_iter().map(step).collect::<Result<_>>()?;
        println!("| {name} | {:.2} | {:.2} | {:.2} | {:.2} |", times[0], times[1], times[2], times[3]);
    }
    Ok(())
}
