//! Finding the cheapest setting that passes the gate.

use std::time::Duration;

use anyhow::Result;

use crate::engines::Engine;
use crate::setting::Setting;
use crate::trial::Trial;
use crate::work::{FRAMES, Work};

const EFFORTS: [u32; 16] = [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 42, 54, 70];
/// A trial is given up once it has cost this many times the best; the margin is for noise.
const DEARER: f64 = 1.2;
/// No body comes back from this shape error, in m.
const WRECKED: f64 = 0.2;

#[derive(Clone)]
pub struct Best {
    pub setting: Setting,
    cost: Duration,
}

/// Tries all families at each effort in turn, and drops a family once it passes or costs more than the `best` so far.
pub fn cheapest(
    engine: &dyn Engine,
    work: &Work,
    mut families: Vec<Setting>,
    mut best: Option<Best>,
) -> Result<Option<Best>> {
    for effort in EFFORTS {
        for family in std::mem::take(&mut families) {
            let setting = engine.with_effort(&family, effort);
            let budget = best.as_ref().map_or(Duration::MAX, |best| best.cost.mul_f64(DEARER));
            let mut trial = Trial::new(engine, work, &setting)?;
            while !trial.is_over()
                && trial.spent < budget
                && trial.quality.passes()
                && trial.present_quality().shape_error < WRECKED
            {
                trial.advance(10);
            }
            if trial.is_over() && trial.quality.passes() {
                let found = Best { setting, cost: trial.spent };
                best = best.into_iter().chain([found]).min_by_key(|best| best.cost);
            } else if trial.spent < budget {
                families.push(family);
            }
        }
    }
    Ok(best)
}

/// Copies that do not touch take the setting of one alone, with more iterations if rounding fails any of them.
pub fn for_copies(engine: &dyn Engine, work: &Work, alone: Option<Setting>) -> Result<Option<Setting>> {
    let Some(alone) = alone else { return Ok(None) };
    let more = alone.number("iterations").into_iter().flat_map(|least| (1..=3).map(move |more| least as u32 + more));
    for setting in [alone.clone()].into_iter().chain(more.map(|effort| engine.with_effort(&alone, effort))) {
        let mut trial = Trial::new(engine, work, &setting)?;
        trial.advance(FRAMES);
        if trial.quality.passes() {
            return Ok(Some(setting));
        }
    }
    Ok(None)
}
