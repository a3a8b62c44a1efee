//! Solids against theory, and what a cell costs: `cargo bench --bench solids -- [accuracy] [speed] [PLOT.svg]`.

#[path = "../tests/product/solids/theory.rs"]
mod theory;

use std::fmt::Write;
use std::time::Instant;

use squishbox::glam::Vec2;
use squishbox::{Result, Scene, World};

use self::theory::{Rod, ball_mode, elastica, finite_ball, hertz, jelly_damping};

const GAMMAS: [f32; 5] = [1.0, 3.0, 10.0, 30.0, 100.0];
const MORE_CELLS: u32 = 2500;
/// Rivals take turns, so that a busy machine slows them alike, and the median turn is kept.
const TURNS: usize = 15;

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |part: &str| words.is_empty() || words.iter().any(|word| word == part);
    // First, while the process has no freed memory to use again.
    if is_wanted("speed") {
        rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread").install(speed)?;
    }
    if is_wanted("accuracy") {
        accuracy();
    }
    for path in words.iter().filter(|word| word.ends_with(".svg")) {
        std::fs::write(path, plot()).expect("the plot's folder can be written to");
    }
    Ok(())
}

fn accuracy() {
    println!("Each figure is over what theory says. Sag is for gamma = {GAMMAS:?}.");
    let rods = [
        ("square", Rod::SQUARE),
        ("round", Rod::ROUND),
        ("square, file", Rod::SQUARE.askew()),
        ("round, file", Rod::ROUND.askew()),
    ];
    for (name, rod) in rods {
        println!("{name}: sag {:.3?}", GAMMAS.map(|gamma| rod.sag(gamma)));
        let (frequency, hanging, buckling, twist) = (rod.frequency(), rod.hanging(), rod.buckling(), rod.twist());
        println!(
            "{name}: frequency {frequency:.3}, stretch and narrowing {hanging:.3?}, buckling {buckling:.3}, twist {twist:.3}"
        );
    }
    for (name, rod) in [
        ("square, poisson_ratio 0", Rod { poisson_ratio: 0.0, ..Rod::SQUARE }),
        ("square, poisson_ratio 0.49", Rod { poisson_ratio: 0.49, ..Rod::SQUARE }),
        ("square, twice as thick", Rod { thickness: 0.1, ..Rod::SQUARE }),
        ("square, more cells", Rod { cells: Some(MORE_CELLS), ..Rod::SQUARE }),
        ("round, more cells", Rod { cells: Some(MORE_CELLS), ..Rod::ROUND }),
    ] {
        println!("{name}: sag {:.3?}", GAMMAS.map(|gamma| rod.sag(gamma)));
    }
    println!("ball of jelly: damping ratio {:.3?}", [0.3, 0.47, 0.49].map(jelly_damping));
    for keys in ["", "cells = 8000\ncage = 5000"] {
        println!("ball {keys:?}: mode {:.3}, {:.3}", ball_mode(0.3, 2.646, keys), ball_mode(0.45, 2.662, keys));
        for share in [0.02, 0.05, 0.1] {
            let found = hertz(share, 0.45, keys);
            println!(
                "  sinking by {share} of the radius: {found:.3}, or {:.3} for a whole ball",
                found / finite_ball(share, 0.45)
            );
        }
    }
}

fn speed() -> Result<()> {
    const SUBSTEPS: usize = 8;
    let held = || memory_stats::memory_stats().map_or(f64::NAN, |usage| usage.physical_mem as f64);
    let cells_of = |world: &World| world.bodies().map(|body| body.cells()).sum::<usize>();
    let mut worlds = Vec::new();
    // Each is a wobbling cube, soft enough for the same substeps, and with a cage that costs next to nothing.
    for (cells, copies) in [(100_000, 1), (10_000, 1), (1000, 1), (1000, 100)] {
        let text = format!(
            "[world]\nsleep = false\ngravity = [0, 0, 0]\n[body.b]\nshape = 'cube'\ncage = 8\nspin = [0, 40, 0]\n\
             young_modulus = 10\nsubsteps = {SUBSTEPS}\ncells = {cells}\ncopies = [{copies}, 1, 1]"
        );
        let (before, start) = (held(), Instant::now());
        let mut world = Scene::parse(&text, "solids.toml")?.build()?;
        let built = start.elapsed().as_secs_f64();
        world.step();
        if cells * copies >= 100_000 {
            let bytes = (held() - before) / cells_of(&world) as f64;
            println!(
                "{} cells in {copies}: built in {built:.2} s on one thread, {bytes:.0} bytes each",
                cells_of(&world)
            );
        }
        worlds.push(world);
    }
    let nanoseconds = |world: &mut World| {
        let (cells, start) = (cells_of(world), Instant::now());
        let (steps, warned) = ((50_000 / cells).max(1), world.warnings().len());
        for _ in 0..steps {
            world.step();
        }
        assert_eq!(world.warnings().len(), warned, "{:?}", world.warnings());
        1e9 * start.elapsed().as_secs_f64() / (steps * cells * SUBSTEPS * 4) as f64
    };
    let turns: Vec<Vec<_>> = (0..TURNS).map(|_| worlds.iter_mut().map(nanoseconds).collect()).collect();
    for (index, world) in worlds.iter().enumerate() {
        let median = |of: &dyn Fn(&Vec<f64>) -> f64| {
            *turns.iter().map(of).collect::<Vec<_>>().select_nth_unstable_by(TURNS / 2, f64::total_cmp).1
        };
        println!(
            "{:>6} cells in {:>3}: {:.1} ns for a cell and an evaluation on one thread, {:.2} times that of 1,000",
            cells_of(world),
            world.bodies().len(),
            median(&|turn| turn[index]),
            median(&|turn| turn[index] / turn[2]),
        );
    }
    Ok(())
}

/// Points of the square beam's axis, over the elastica.
fn plot() -> String {
    let place = |point: Vec2| Vec2::new(50.0, 40.0) + 380.0 * Vec2::new(point.x, -point.y);
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 520 460' width='520' font-family='sans-serif' font-size='13'>\n\
         <rect width='520' height='460' fill='white'/>\n\
         <text x='50' y='22'>Lines: the elastica. Dots: Squishbox, with automatic cells.</text>\n",
    );
    for tick in [0.0, 0.25, 0.5, 0.75, 1.0] {
        let Vec2 { x, y } = place(Vec2::new(tick, -tick));
        writeln!(svg, "<path d='M{x} 40V420M50 {y}H430' stroke='#ddd'/>").unwrap();
        writeln!(svg, "<text x='{x}' y='440' text-anchor='middle'>{tick} m</text>").unwrap();
        writeln!(svg, "<text x='44' y='{}' text-anchor='end'>{tick}</text>", y + 4.0).unwrap();
    }
    for gamma in GAMMAS {
        let curve: Vec<_> = elastica(gamma).into_iter().map(place).collect();
        let points: String = curve.iter().rev().step_by(50).map(|at| format!("{:.1},{:.1} ", at.x, at.y)).collect();
        writeln!(svg, "<polyline points='{points}50,40' fill='none' stroke='#333'/>").unwrap();
        let (trial, tip) = (Rod::SQUARE.sagged(gamma), curve[curve.len() - 1]);
        for at in (1..=10).map(|tenth| place(trial.axis_at(0.1 * tenth as f32).truncate())) {
            writeln!(svg, "<circle cx='{:.1}' cy='{:.1}' r='3.5' fill='#e8304a'/>", at.x, at.y).unwrap();
        }
        writeln!(svg, "<text x='{:.0}' y='{:.0}'>Γ = {gamma}</text>", tip.x + 10.0, tip.y + 4.0).unwrap();
    }
    svg + "</svg>\n"
}
