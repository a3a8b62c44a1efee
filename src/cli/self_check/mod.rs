//! `squishbox self-check`: each kernel of the GPU backend against its twin on the CPU.
//!
//! The command takes a few cases of each check, and the tests take all of them.

mod bodies;
mod check;
mod contacts;
mod rig;
mod sand;
mod skins;
#[cfg(test)]
mod tests;

use self::check::{Check, Depth, Verdict};
use super::output;
use crate::BackendKind;
use crate::base::error::{Error, ErrorKind, Result};

const CHECKS: [&Check; 18] = [
    &bodies::FORCES,
    &bodies::SOLIDS,
    &bodies::PIECES,
    &bodies::YIELDING,
    &bodies::LOADS,
    &bodies::RESIDENCE,
    &contacts::COLLIDERS,
    &contacts::PAIRS,
    &contacts::EVENTS,
    &contacts::REPEATING,
    &sand::FLIGHT,
    &sand::BED,
    &sand::GUARD,
    &sand::BED_FORCES,
    &sand::SLIDING,
    &sand::CONSERVATION,
    &skins::POSITIONS,
    &skins::NORMALS,
];

pub(super) fn execute() -> Result<()> {
    if let Some(device) = BackendKind::Gpu.open()?.device_use() {
        output::print(&format!("adapter {}{}\n", device.adapter, if device.is_software { " (software)" } else { "" }))?;
    }
    let bar = output::progress("checking", CHECKS.len() as u64);
    let verdicts: Vec<_> = CHECKS.iter().map(|check| check.run(Depth::Quick)).inspect(|_| bar.inc(1)).collect();
    bar.finish_and_clear();
    output::print(&table(&verdicts))?;
    output::print(&conclusion(&verdicts)?)
}

fn table(verdicts: &[Verdict]) -> String {
    let row = |Verdict { check, worst, failure }: &Verdict| {
        let result = if failure.is_some() { "FAILED" } else { "ok" };
        let [found, allowed] =
            [*worst, check.tolerance].map(|own| if own == 0.0 { "0".into() } else { format!("{own:.1e}") });
        [check.name, result, &found, &allowed, check.unit, &check.kernels.join(" ")].map(String::from).to_vec()
    };
    let headings = ["check", "result", "difference", "allowed", "in", "kernels"].map(String::from).to_vec();
    output::table([headings].into_iter().chain(verdicts.iter().map(row)))
}

/// An error, which tells why, if any check has failed.
fn conclusion(verdicts: &[Verdict]) -> Result<String> {
    let explained = |own: &Verdict| Some(format!("\n  {}: {}", own.check.name, own.failure.as_ref()?));
    let failures: Vec<_> = verdicts.iter().filter_map(explained).collect();
    if failures.is_empty() {
        return Ok(format!("\nAll {} checks passed.", verdicts.len()));
    }
    let cause = format!("{} of {} checks failed on this adapter:{}", failures.len(), verdicts.len(), failures.concat());
    let remedy =
        "use `--backend cpu`; update the graphics driver, or try another interface, as with WGPU_BACKEND=vulkan";
    Err(Error::new(cause, remedy).of_kind(ErrorKind::Device))
}
