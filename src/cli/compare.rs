//! `squishbox bench --backend all`.

use serde_json::{Value, json};

use super::options::Options;
use super::output;
use crate::base::error::Result;
use crate::physics::backend::DeviceUse;
use crate::{BackendKind, Scene, World};

/// Each column's heading, and its field in the JSON.
pub(super) const COLUMNS: [(&str, &str); 15] = [
    ("scene", "scene"),
    ("particles", "particles"),
    ("substeps", "substeps"),
    ("steps", "steps"),
    ("cpu ms/step", "cpu_ms_per_step"),
    ("gpu ms/step", "gpu_ms_per_step"),
    ("on device", "device_ms_per_step"),
    ("gpu/cpu", "gpu_over_cpu"),
    ("dispatches", "dispatches_per_step"),
    ("waits", "waits_per_step"),
    ("at most", "most_waits_in_a_step"),
    ("steps handed back", "steps_handed_back"),
    ("pairs found", "pairs_found_on_device_per_step"),
    ("bytes up", "uploaded_bytes_per_step"),
    ("bytes down", "downloaded_bytes_per_step"),
];

/// Without a number of steps, a scene is given about this many particles times steps.
const WORK: usize = 200_000;

/// From a thousand particles to a million: balls that land on a floor, side by side or as one.
pub(super) fn ladder() -> Result<Vec<(String, Scene)>> {
    let many = [("1 ball", 1, 1), ("10 balls", 5, 2), ("100 balls", 10, 10), ("1000 balls", 40, 25)];
    let many = many.map(|(name, x, z)| (name, format!("cage = 1000\ncopies = [{x}, 1, {z}]")));
    let large = [("1 fine ball", "cage = 10000".into()), ("1 finer ball", "cage = 100000".into())];
    let scene = |(name, keys): (&str, String)| {
        let text = format!("[body.ball]\nposition = [0, 0.51, 0]\nvelocity = [0, -1, 0]\n{keys}\n[collider.floor]");
        Ok((name.into(), Scene::parse(&text, "ladder.toml")?))
    };
    many.into_iter().chain(large).map(scene).collect()
}

/// Steps a scene on both backends in turns, so that a busy machine slows both alike.
pub(super) fn measure(name: &str, scene: &Scene, steps: Option<u64>, options: &Options) -> Result<Value> {
    let mut worlds = [options.world(scene)?, options.world(scene)?];
    worlds[1].set_backend(BackendKind::Gpu)?;
    let particles: usize = worlds[0].bodies().map(|body| body.particles()).sum();
    let steps = steps.unwrap_or((WORK / particles.max(1)).clamp(2, 120) as u64);
    let bar = output::progress(name, steps);
    // The first step makes the buffers.
    for world in &mut worlds {
        world.step_without_readback();
    }
    let device_use = |world: &World| world.simulation().backend().device_use();
    let (before, mut walls) = (device_use(&worlds[1]), [0.0; 2]);
    let (mut most_waits, mut steps_handed_back) = (0, 0);
    for _ in 0..steps {
        let last = device_use(&worlds[1]);
        for (wall, world) in walls.iter_mut().zip(&mut worlds) {
            *wall += output::timed(|| world.step_without_readback()).as_secs_f64();
        }
        if let Some((last, now)) = last.zip(device_use(&worlds[1])) {
            most_waits = most_waits.max(now.waits - last.waits);
            steps_handed_back += u64::from(now.handed_back > last.handed_back);
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    output::warn(worlds[1].warnings());

    // If the device failed on the way, the time is not its own.
    let used = before.zip(device_use(&worlds[1]));
    let milliseconds = |seconds: f64| 1e3 * seconds / steps as f64;
    let in_all = |count: fn(&DeviceUse) -> u64| used.as_ref().map(|(a, b)| count(b) - count(a));
    let each_step = |count| in_all(count).map(|all| all / steps);
    // A count that is mostly 0 or 1 must not be rounded down.
    let mean = |count| in_all(count).map(|all| all as f64 / steps as f64);
    Ok(json!({
        "scene": name,
        "bodies": worlds[0].bodies().len(),
        "particles": particles,
        "substeps": worlds[0].bodies().map(|body| body.substeps()).max(),
        "steps": steps,
        "cpu_ms_per_step": milliseconds(walls[0]),
        "gpu_ms_per_step": used.as_ref().map(|_| milliseconds(walls[1])),
        "device_ms_per_step": used.as_ref().and_then(|(a, b)| Some(milliseconds(b.seconds? - a.seconds?))),
        "gpu_over_cpu": used.as_ref().map(|_| walls[1] / walls[0]),
        "islands_handed_back_per_step": mean(|used| used.handed_back),
        "steps_handed_back": used.as_ref().map(|_| steps_handed_back),
        "waits_per_step": mean(|used| used.waits),
        "most_waits_in_a_step": used.as_ref().map(|_| most_waits),
        "pairs_found_on_device_per_step": each_step(|used| used.pairs_found),
        "dispatches_per_step": each_step(DeviceUse::all_dispatches),
        "uploaded_bytes_per_step": each_step(|used| used.uploaded),
        "downloaded_bytes_per_step": each_step(|used| used.downloaded),
    }))
}
