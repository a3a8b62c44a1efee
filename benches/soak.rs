//! Whether a long session grows in memory or in time: `cargo bench --bench soak [-- MINUTES]`.
//!
//! In `welcome`, a body is picked up and thrown every 4 s, and a furrow is dug in between.

use std::time::Instant;

use squishbox::glam::{Vec2, Vec3};
use squishbox::{Command, Result, Scene, World};

const BODIES: [&str; 3] = ["bunny", "jelly", "ball"];
const TURN_SECONDS: u32 = 4;
const MINUTES_A_ROW: u32 = 5;

fn main() -> Result<()> {
    let minutes = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(60);
    let (mut world, mut rng) = (Scene::open("welcome")?.build()?, fastrand::Rng::with_seed(1));
    let first = sand_unaccounted(&world);
    // The same work each time, to tell a slower step from a busier machine.
    let yardstick = Scene::open("sphere")?;
    println!("minute  ms/step  × yardstick    MB  terrain vertices  sand astray, m³");
    for row in 1..=u32::div_ceil(minutes, MINUTES_A_ROW) {
        let (mut own, mut fixed, earlier) = (0.0, 0.0, world.steps());
        let turns = 60 * MINUTES_A_ROW / TURN_SECONDS;
        for body in BODIES.iter().cycle().take(turns as usize) {
            own += take_turn(&mut world, body, &mut rng)?;
            fixed += advance(&mut yardstick.build()?, 0.25);
        }
        let step = own / (world.steps() - earlier) as f64;
        println!(
            "{:6} {:8.2} {:12.2} {:5.1} {:17} {:16.0e}",
            row * MINUTES_A_ROW,
            1e3 * step,
            step / (fixed / (f64::from(turns) * 0.25 / world.step_duration())),
            memory_stats::memory_stats().map_or(f64::NAN, |usage| usage.physical_mem as f64 / 1e6),
            world.terrain().map_or(0, |terrain| terrain.vertex_count()),
            (sand_unaccounted(&world) - first).abs(),
        );
    }
    world.warnings().iter().for_each(|warning| println!("warning: {warning}"));
    Ok(())
}

/// Returns the seconds that its steps took.
fn take_turn(world: &mut World, body: &str, rng: &mut fastrand::Rng) -> Result<f64> {
    let mut place = || Vec2::new(6.0, 4.0) * (Vec2::new(rng.f32(), rng.f32()) - 0.5);
    let [from, to, start, end] = [(); 4].map(|()| place());
    let center = world.body(body).expect("`welcome` has it").measure().center;
    world.apply(&Command::grab(body, center))?;
    world.apply(&Command::drag(body, center.with_y(2.5)))?;
    let mut spent = advance(world, 0.5);
    world.apply(&Command::drag(body, Vec3::new(from.x, 2.5, from.y)))?;
    spent += advance(world, 1.0);
    world.apply(&Command::throw(body, Vec3::new(to.x - from.x, -3.0, to.y - from.y)))?;
    let [start, end] = [start, start.move_towards(end, 1.5)].map(|at| at.to_string());
    let furrow = [("size", "0.5"), ("depth", "0.12"), ("position", &start), ("to", &end), ("duration", "1")];
    world.apply(&Command::stamp(&furrow)?)?;
    Ok(spent + advance(world, f64::from(TURN_SECONDS) - 1.5))
}

/// Returns the seconds that it took.
fn advance(world: &mut World, seconds: f64) -> f64 {
    let start = Instant::now();
    (0..(seconds / world.step_duration()).round() as u32).for_each(|_| world.step());
    start.elapsed().as_secs_f64()
}

/// This never changes.
fn sand_unaccounted(world: &World) -> f64 {
    let sand = world.measure_sand().expect("`welcome` has sand");
    sand.volume + sand.airborne_volume - sand.poured_volume + sand.removed_volume
}
