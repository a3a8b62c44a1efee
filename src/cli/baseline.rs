//! An earlier result of `squishbox bench --json`, to compare with.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::output;
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;

/// Each column's heading, and its field in the JSON.
pub(super) const COLUMNS: [(&str, &str); 3] =
    [("saved ms/step", "saved_ms_per_step"), ("× saved", "speedup_over_saved"), ("same state", "same_state")];

#[derive(Deserialize)]
pub(super) struct Baseline {
    backend: String,
    simd: String,
    threads: usize,
    scenes: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    scene: String,
    steps: u64,
    ms_per_step: f64,
    state_hash: String,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        serde_json::from_str(&files::decode(&files::read(path)?)).map_err(|error| {
            let remedy = "save one with `squishbox bench --json > FILE`, on one backend";
            Error::new(format!("this is not a result of `squishbox bench`: {error}"), remedy)
                .of_kind(ErrorKind::Format)
                .at(path.display())
        })
    }

    pub fn warn_if_unlike(&self, now: (&str, &str, usize)) {
        let Self { backend, simd, threads, .. } = self;
        if now != (backend, simd, *threads) {
            output::remark(
                "warning",
                &format!("the saved result has backend {backend}, simd {simd}, threads {threads}"),
            );
        }
    }

    /// Adds the [`COLUMNS`] to a scene's result. Steps early and late in a scene cost differently, so only a run of the
    /// same length counts.
    pub fn annotate(&self, result: &mut Value) {
        let (scene, steps) = (&result["scene"], &result["steps"]);
        let Some(saved) = self.scenes.iter().find(|saved| *scene == saved.scene && *steps == saved.steps) else {
            return output::remark("warning", &format!("the saved result has no run of {scene} with {steps} steps"));
        };
        result["saved_ms_per_step"] = json!(saved.ms_per_step);
        result["speedup_over_saved"] = json!(result["ms_per_step"].as_f64().map(|now| saved.ms_per_step / now));
        result["same_state"] = json!(result["state_hash"] == saved.state_hash);
    }
}
