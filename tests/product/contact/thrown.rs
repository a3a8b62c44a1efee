//! Random bodies, thrown together.

use fastrand::Rng;
use squishbox::World;
use squishbox::glam::Vec3;

use super::crossings::crossings;
use crate::support::*;

/// In m/s.
const FASTEST: f32 = 100.0;

struct Throw {
    text: String,
    /// Long enough for the bodies to meet and part.
    seconds: f64,
}

/// Two to eight bodies start apart, and head for one point. `with_frames`, half of them are rigid or ropes.
fn random_throw(seed: u64, meshes: &[String], with_frames: bool) -> Throw {
    let mut rng = Rng::with_seed(seed);
    let spread = |rng: &mut Rng, low: f32, high: f32| low * (high / low).powf(rng.f32());
    let vector = |rng: &mut Rng| 2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0;
    let top_speed = spread(&mut rng, 3.0, 2.0 * FASTEST).min(FASTEST);
    let (mut text, mut placed) = (WEIGHTLESS.to_owned(), Vec::<(Vec3, f32)>::new());
    let mut bodies = Vec::new();
    for _ in 0..rng.usize(2..=8) {
        let size = spread(&mut rng, 0.1, 2.0);
        let mut position = 0.1 * vector(&mut rng);
        let way = vector(&mut rng).normalize();
        while placed.iter().any(|&(other, its_size)| position.distance(other) < 0.9 * (size + its_size)) {
            position += 0.05 * way;
        }
        placed.push((position, size));
        let material = ["jelly", "rubber", "foam", "balloon"][rng.usize(..4)];
        let shape = match rng.usize(..if with_frames { 16 } else { 8 }) {
            kind @ 8..13 => format!(
                "shape = '{}'\nmaterial = 'rigid'",
                ["sphere", "cube", "torus", "cylinder", "capsule"][kind - 8]
            ),
            13 => format!("mesh = '{}'\nmaterial = 'rigid'", meshes[rng.usize(..meshes.len())]),
            14 | 15 => {
                let path = [Vec3::X, 0.3 * vector(&mut rng), Vec3::NEG_X].map(|point| (0.5 * size * point).to_array());
                let (mass, rotation) = (spread(&mut rng, 0.1, 100.0), 180.0 * vector(&mut rng));
                let rope = format!("shape = 'rope'\npath = {path:?}\nthickness = {}", 0.04 * size);
                bodies.push(format!("{rope}\nmass = {mass}\nposition = {position}\nrotation = {rotation}"));
                continue;
            }
            0 | 1 => "shape = 'cloth'".into(),
            6 | 7 => format!("mesh = '{}'\nmaterial = '{material}'", meshes[rng.usize(..meshes.len())]),
            kind => format!("shape = '{}'\nmaterial = '{material}'", ["sphere", "cube", "torus", "cylinder"][kind - 2]),
        };
        let cage = if shape.starts_with("mesh") { rng.usize(150..300) } else { rng.usize(40..250) };
        let interior = if shape.contains("cloth") || rng.f32() > 0.2 { "auto" } else { "hollow" };
        let (mass, rotation) = (spread(&mut rng, 0.1, 100.0), 180.0 * vector(&mut rng));
        bodies.push(format!(
            "{shape}\ninterior = '{interior}'\ncage = {cage}\nsize = {size}\nmass = {mass}\nposition = {position}\nrotation = {rotation}"
        ));
    }
    // All would reach the middle at once.
    let arrival = placed.iter().map(|(position, _)| position.length()).fold(0.0, f32::max) / top_speed;
    for (index, (body, (position, _))) in bodies.iter().zip(&placed).enumerate() {
        text += &format!("[body.b{index}]\n{body}\nvelocity = {}\n", -*position / arrival);
    }
    Throw { text, seconds: f64::from(2.0 * arrival).clamp(0.1, 1.0) + 0.2 }
}

fn crossed(world: &World) -> Option<String> {
    let count = crossings(world);
    (count > 0).then(|| format!("{count} crossings"))
}

/// What is wrong with a world that started with this kinetic energy and momentum.
fn fault(world: &World, (energy, momentum): (f32, Vec3)) -> Option<String> {
    let now = totals(world);
    let mass: f32 = world.bodies().map(|body| body.mass()).sum();
    if has_blown_up(world) {
        Some("a body has blown up".into())
    } else if now.0 > 1.01 * energy {
        Some(format!("{} times the energy", now.0 / energy))
    } else {
        let error = now.1.distance(momentum) / (2.0 * mass * energy).sqrt();
        (error > 1e-3).then(|| format!("the momentum has changed by {error}"))
    }
}

fn totals(world: &World) -> (f32, Vec3) {
    let each = world.bodies().map(|body| (body.measure().kinetic_energy, body.mass() * body.measure().velocity));
    each.fold((0.0, Vec3::ZERO), |sum, own| (sum.0 + own.0, sum.1 + own.1))
}

/// What balloons gain from their pressure: twice their greatest kinetic energy if nothing is thrown, since their skins hold
/// as much again.
fn inflation_energy(text: &str, seconds: f64) -> f32 {
    let mut most = 0.0f32;
    if text.contains("balloon") {
        let unthrown: Vec<_> = text.lines().filter(|line| !line.starts_with("velocity")).collect();
        watch(&mut world(&unthrown.join("\n")), seconds, |world| most = most.max(totals(world).0));
    }
    2.0 * most
}

fn trapped(world: &World) -> Option<String> {
    let closed = world.bodies().filter(|body| body.measure().rest_volume > 0.0);
    closed.into_iter().find_map(|outer| {
        let at = outer.cage_vertices();
        let surface: Vec<_> =
            outer.cage_triangles().map(|triangle| triangle.map(|corner| at[corner as usize])).collect();
        let mut others = world.bodies().filter(|inner| inner.id() != outer.id());
        let inner = others.find(|inner| depth_inside(inner.cage_vertices()[0], &surface) > 0.0)?;
        Some(format!("{} is trapped in {}", inner.name(), outer.name()))
    })
}

#[test]
fn thrown_bodies_never_cross_nor_trap_each_other_nor_gain_energy() {
    assert_throws(false);
}

#[test]
fn thrown_rigid_bodies_and_ropes_never_cross_nor_trap_each_other_nor_gain_energy() {
    assert_throws(true);
}

/// `SQUISHBOX_CASES` sets how many, and `SQUISHBOX_SEED` the first. Real models join in if there are any.
fn assert_throws(with_frames: bool) {
    let number = |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, cases) = (number("SQUISHBOX_SEED", 0), number("SQUISHBOX_CASES", 24));
    let mut meshes = ["bunny", "l-piece", "t-piece", "jelly"].map(|name| format!("built-in:{name}")).to_vec();
    if let Some(folder) = real_meshes() {
        meshes[3] = folder.join("spot.obj").display().to_string();
    }
    let fails = |&seed: &u64| {
        let Throw { text, seconds } = random_throw(seed, &meshes, with_frames);
        let mut world = world(&text);
        let (energy, momentum) = totals(&world);
        let (start, mut found) = ((energy + inflation_energy(&text, seconds), momentum), None);
        while found.is_none() && world.time() < seconds {
            world.step();
            found = fault(&world, start).or_else(|| crossed(&world));
        }
        let found = found.or_else(|| trapped(&world));
        found.inspect(|fault| println!("case {seed} at {} s: {fault}\n{text}", world.time())).is_some()
    };
    let failed: Vec<_> = (first..first + cases).filter(fails).collect();
    println!("{} of {cases} cases failed", failed.len());
    assert!(failed.is_empty(), "{failed:?}");
}
