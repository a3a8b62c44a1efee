//! How cost grows with the job: `cargo bench --bench scaling [-- MODEL]`.
//!
//! It times the `pile` scene against ten times the bodies, in ten bins and in one, and loading a model
//! against finer copies of it.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use squishbox::glam::Vec3;
use squishbox::{Result, Scene, World};

const STEPS: usize = 240;

fn main() -> Result<()> {
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    piles()?;
    imports(&given.map_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/bunny.obj"), PathBuf::from))
}

fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

/// `pile` in a bin that is wider and longer, with as much floor for each body.
fn pile(across: u32, along: u32) -> Result<World> {
    let (wider, longer) = (6.8 * (across as f32 / 4.0 - 1.0), 8.4 * (along as f32 / 5.0 - 1.0));
    let spacing =
        Vec3::new((3.0 * 1.62 + wider) / (across - 1) as f32, 2.0, (4.0 * 1.62 + longer) / (along - 1) as f32);
    let mut scene = Scene::open("pile")?;
    scene.set("world.sleep", "false")?;
    for body in ["ball", "block", "ring", "drop", "drum"] {
        scene.set(&format!("body.{body}.copies"), &format!("[{across}, 1, {along}]"))?;
        scene.set(&format!("body.{body}.spacing"), &spacing.to_string())?;
    }
    let (side, end) = (Vec3::new(0.2, 4.0, 8.8 + longer), Vec3::new(6.8 + wider, 4.0, 0.2));
    for (wall, size, x, z) in [
        ("left", side, -3.5, 0.5 * longer),
        ("right", side, 3.5 + wider, 0.5 * longer),
        ("back", end, 0.5 * wider, -4.3),
        ("front", end, 0.5 * wider, 4.3 + longer),
    ] {
        scene.set(&format!("collider.{wall}.size"), &size.to_string())?;
        scene.set(&format!("collider.{wall}.position"), &Vec3::new(x, 2.0, z).to_string())?;
    }
    scene.build()
}

/// `pile` so many times over, side by side.
fn bins(count: u32) -> Result<World> {
    let pile: toml_edit::DocumentMut = include_str!("../scenes/pile.toml").parse().expect("a valid scene");
    let mut text = "[world]\nsleep = false\n[collider.floor]\n".to_owned();
    for (bin, kind) in (0..count).flat_map(|bin| [(bin, "body"), (bin, "collider")]) {
        for (name, table) in pile[kind].as_table().into_iter().flatten().filter(|entry| entry.0 != "floor") {
            let mut table = table.clone();
            let x = table["position"][0].as_float().or(table["position"][0].as_integer().map(|x| x as f64));
            table["position"][0] = toml_edit::value(x.expect("a position") + 10.0 * f64::from(bin));
            writeln!(text, "[{kind}.{name}{bin}]\n{table}").unwrap();
        }
    }
    Scene::parse(&text, "bins.toml")?.build()
}

fn piles() -> Result<()> {
    let mut worlds = [pile(4, 5)?, bins(10)?, pile(10, 20)?];
    let mut totals = [0.0; 3];
    // In turns, so that a busy machine slows both alike; long ones, so that each has the caches to itself.
    for _ in 0..STEPS / 30 {
        for (world, total) in worlds.iter_mut().zip(&mut totals) {
            *total += seconds(|| (0..30).for_each(|_| world.step()));
        }
    }
    for ((world, total), place) in worlds.iter().zip(totals).zip(["one bin", "ten bins", "one bin"]) {
        let (bodies, ratio) = (world.bodies().len(), total / totals[0]);
        println!("{bodies:>7} bodies in {place:<8} {:7.1} ms a step  {ratio:5.1} times", 1e3 * total / STEPS as f64);
    }
    Ok(())
}

/// The model as OBJ text, with each edge cut in `parts`, and its number of vertices.
fn refined(vertices: &[Vec3], triangles: &[[u32; 3]], parts: u32) -> (String, usize) {
    let (mut text, mut faces, mut numbers) = (String::new(), String::new(), HashMap::new());
    for &[a, b, c] in triangles {
        let mut number = |i: u32, j: u32| {
            let mut blend = [(a, parts - i - j), (b, i), (c, j)]
                .map(|(corner, share)| if share == 0 { (0, 0) } else { (corner, share) });
            blend.sort_unstable();
            let next = numbers.len() + 1;
            *numbers.entry(blend).or_insert_with(|| {
                let at = blend.iter().map(|&(corner, share)| vertices[corner as usize] * share as f32).sum::<Vec3>()
                    / parts as f32;
                writeln!(text, "v {} {} {}", at.x, at.y, at.z).unwrap();
                next
            })
        };
        for (i, j) in (0..parts).flat_map(|i| (0..parts - i).map(move |j| (i, j))) {
            writeln!(faces, "f {} {} {}", number(i, j), number(i + 1, j), number(i, j + 1)).unwrap();
            if i + j + 1 < parts {
                writeln!(faces, "f {} {} {}", number(i + 1, j), number(i + 1, j + 1), number(i, j + 1)).unwrap();
            }
        }
    }
    (text + &faces, numbers.len())
}

fn imports(model: &Path) -> Result<()> {
    let world = Scene::open(model)?.build()?;
    let body = world.bodies().next().expect("a model makes one body");
    let (vertices, triangles) = (body.vertices(), body.triangles().collect::<Vec<_>>());
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut first = None;
    for parts in 1..=4 {
        let (path, (text, count)) = (folder.path().join("model.obj"), refined(&vertices, &triangles, parts));
        std::fs::write(&path, text).expect("room for a temporary file");
        Scene::open(&path)?.build()?;
        let mut runs = [(); 3].map(|()| seconds(|| Scene::open(&path).and_then(|scene| scene.build())));
        runs.sort_by(f64::total_cmp);
        println!(
            "{count:>7} vertices   {:7.0} ms to load  {:5.1} times",
            1e3 * runs[1],
            runs[1] / *first.get_or_insert(runs[1])
        );
    }
    Ok(())
}
