//! What the tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use squishbox::glam::Vec3;
use squishbox::{BackendKind, Measurements, Scene, World};
use tempfile::TempDir;

pub const FLOOR: &str = "\n[collider.floor]\nshape = 'plane'\n";
pub const WEIGHTLESS: &str = "[world]\ngravity = [0, 0, 0]\n";
pub const SLEEPLESS: &str = "[world]\nsleep = false\n";

pub fn world(text: &str) -> World {
    world_with(text, &[])
}

/// Builds a scene that lies beside these files.
pub fn world_with(text: &str, files: &[(&str, &str)]) -> World {
    let folder = folder_with(files);
    build(&Scene::parse(text, folder.path().join("test.toml")).unwrap_or_else(|error| panic!("{error}")))
}

/// On the CPU, unless `SQUISHBOX_BACKEND` is `gpu`.
pub fn build(scene: &Scene) -> World {
    let mut world = scene.build().unwrap_or_else(|error| panic!("{error}"));
    if std::env::var("SQUISHBOX_BACKEND").is_ok_and(|backend| backend == "gpu") {
        world.set_backend(BackendKind::Gpu).unwrap();
    }
    world
}

pub fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// Runs for `seconds` more, and fails if a body blows up or the adapter fails.
pub fn run(world: &mut World, seconds: f64) {
    watch(world, seconds, |_| {});
}

/// Like [`run`], and calls `look` after every step.
pub fn watch(world: &mut World, seconds: f64, mut look: impl FnMut(&World)) {
    for _ in 0..(seconds / world.step_duration()).round() as u64 {
        world.step();
        assert!(!has_blown_up(world), "{:?}", world.warnings());
        look(world);
    }
}

pub fn has_blown_up(world: &World) -> bool {
    world.warnings().iter().any(|warning| warning.contains("blew up") || warning.contains("adapter failed"))
}

pub fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

pub fn set(world: &mut World, key: &str, value: &str) {
    world.apply(&squishbox::Command::set(key, value).unwrap()).unwrap();
}

pub fn measure(world: &World, body: &str) -> Measurements {
    world.body(body).unwrap().measure()
}

pub fn vertices(world: &World, body: &str) -> Vec<Vec3> {
    world.body(body).unwrap().vertices()
}

/// The lowest and highest corner of the box around a body.
pub fn corners(world: &World, body: &str) -> (Vec3, Vec3) {
    vertices(world, body).into_iter().fold((Vec3::MAX, Vec3::MIN), |(low, high), at| (low.min(at), high.max(at)))
}

pub fn largest_distance(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).max_by(f32::total_cmp).unwrap()
}

/// How deep `point` lies inside a closed surface; zero outside. It shares no code with the product.
pub fn depth_inside(point: Vec3, triangles: &[[Vec3; 3]]) -> f32 {
    let solid_angle = |corners: &[Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
        2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    if triangles.iter().map(solid_angle).sum::<f32>() < std::f32::consts::TAU {
        return 0.0;
    }
    let distance = |&[a, b, c]: &[Vec3; 3]| {
        let (normal, edges) = ((b - a).cross(c - a).normalize(), [(a, b), (b, c), (c, a)]);
        if edges.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) >= 0.0) {
            return (point - a).dot(normal).abs();
        }
        let along = |from: Vec3, to: Vec3| ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        edges.iter().map(|&(from, to)| point.distance(from.lerp(to, along(from, to)))).fold(f32::MAX, f32::min)
    };
    triangles.iter().map(distance).fold(f32::MAX, f32::min)
}

pub fn triangles(world: &World, body: &str) -> Vec<[Vec3; 3]> {
    let at = vertices(world, body);
    world.body(body).unwrap().triangles().map(|triangle| triangle.map(|corner| at[corner as usize])).collect()
}

pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub errors: String,
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_squishbox");

/// Runs the binary in `folder`.
pub fn squishbox(folder: &Path, arguments: &[&str]) -> Outcome {
    outcome_of(Command::new(BINARY).args(arguments).current_dir(folder))
}

/// Runs the binary in `folder`, under a `ulimit` for each of `caps`.
#[cfg(unix)]
pub fn squishbox_under(caps: &[&str], folder: &Path, arguments: &[&str]) -> Outcome {
    let script = caps.iter().map(|cap| format!("ulimit {cap} && ")).collect::<String>() + "exec \"$@\"";
    outcome_of(Command::new("sh").args(["-c", &script, "sh", BINARY]).args(arguments).current_dir(folder))
}

/// `name` is as `kill` takes it.
#[cfg(unix)]
pub fn send_signal(name: &str, to: &std::process::Child) -> bool {
    Command::new("sh").arg("-c").arg(format!("kill -s {name} {}", to.id())).status().is_ok_and(|own| own.success())
}

pub fn outcome_of(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code(), out: text(output.stdout), errors: text(output.stderr) }
}

/// Says that this test is skipped, past the harness, which hides what passing tests print.
pub fn skip(reason: &str) {
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Skips a test that needs graphics, or fails it where graphics are required.
pub fn skip_graphics(reason: &str) {
    assert!(std::env::var_os("SQUISHBOX_REQUIRE_GRAPHICS").is_none(), "{reason}");
    skip(reason);
}

/// The folder of real models, if there is one.
pub fn real_meshes() -> Option<PathBuf> {
    real_files("meshes")
}

/// A folder of real files, if there is one.
pub fn real_files(kind: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("SQUISHBOX_DATA").map(|data| Path::new(&data).join(kind));
    if folder.is_none() {
        skip("SQUISHBOX_DATA is not set");
    }
    folder
}

/// The world on the CPU, and on the GPU if there is one.
pub fn on_both(text: &str) -> Vec<World> {
    #[cfg(feature = "gpu")]
    return [Some(world(text)), crate::gpu::on_gpu(world(text))].into_iter().flatten().collect();
    #[cfg(not(feature = "gpu"))]
    vec![world(text)]
}
