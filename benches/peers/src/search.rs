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

pub fn passes(engine: &dyn Engine, work: &Work, setting: &Setting) -> bool {
    Trial::new(engine, work, setting).is_ok_and(|mut trial| {
        trial.advance(FRAMES);
        trial.quality.passes()
    })
}
