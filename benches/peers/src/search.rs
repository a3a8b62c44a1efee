//! The search for a peer's fastest setting that passes.
//!
//! Each family starts at its coarsest size with one substep, or with the `substeps` that it names.
//! A trial that fails leads to the next size and to more
//! substeps. Whatever is cheap and comes from a near miss is tried first. Once something passes, only what might be
//! faster is tried. Errors need not fall steadily, so a coarse mesh whose errors happen to cancel is found too. The
//! search then goes on, to the fastest setting that twice the substeps confirm.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use crate::engines::{Engine, Family};
use crate::job::Kind;
use crate::probe::{self, TOO_SLOW};
use crate::record::{self, Record};
use crate::setting::Setting;

const SUBSTEPS: [u32; 18] = [1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180, 256, 360, 512];
/// Times are noisy, so a setting may be expected to take this many times the best and still be tried.
const SLACK: f64 = 1.3;
/// A run of fewer frames says little of its speed, since the first ones build trees and fill caches.
const WARM: usize = 15;

/// The processor time for one trial and for one peer's whole search, in seconds.
fn budgets(kind: Kind) -> (f64, f64) {
    [(10.0, 80.0), (2.0, 20.0), (15.0, 100.0), (90.0, 150.0), (60.0, 120.0)][kind as usize]
}

/// Indices of a family, of one of its sizes and into [`SUBSTEPS`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    family: usize,
    size: usize,
    effort: usize,
}

struct Candidate {
    place: Place,
    expected_ms: f64,
    /// The least goes first.
    priority: f64,
}

struct Search {
    kind: Kind,
    engine: Engine,
    families: Vec<Family>,
    records: Vec<Record>,
    errors: HashMap<Place, f32>,
}

/// Goes on from the `records` of an earlier search, if any, until `effort` times the budget has been spent in all.
pub fn search(kind: Kind, engine: Engine, records: Vec<Record>, effort: f64) -> Result<()> {
    let mut search = Search { kind, engine, families: engine.families(kind), records, errors: HashMap::new() };
    if engine == Engine::Squishbox {
        return search.try_all();
    }
    let first = |(family, own): (usize, &Family)| {
        let effort = SUBSTEPS.partition_point(|&rung| rung < own.sizes[0].count("substeps").unwrap_or(1));
        Candidate { place: Place { family, size: 0, effort }, expected_ms: 0.0, priority: 0.0 }
    };
    let (mut queue, mut tried): (Vec<_>, _) = (search.families.iter().enumerate().map(first).collect(), HashSet::new());
    let spent = |search: &Search| search.records.iter().map(|record| record.seconds).sum::<f64>();
    while spent(&search) < effort * budgets(kind).1 {
        queue.retain(|own| !tried.contains(&own.place) && own.expected_ms <= search.greatest_ms());
        let Some(&Candidate { place, .. }) = queue.iter().min_by(|a, b| a.priority.total_cmp(&b.priority)) else {
            break;
        };
        tried.insert(place);
        let setting = search.families[place.family].sizes[place.size].with("substeps", SUBSTEPS[place.effort]);
        let record = search.run(&setting, 1.0)?;
        let is_confirmed = search.confirms(&setting)?;
        search.errors.insert(place, record.verdict.error);
        queue.extend(search.successors(place, &record, is_confirmed));
    }
    search.trim_substeps(record::fastest_pass, |search, setting| Ok(search.run(setting, 1.0)?.verdict.passes()))?;
    if kind.can_pass_by_luck() {
        search.trim_substeps(record::fastest_confirmed, Search::confirms)?;
    }
    let ending = if queue.is_empty() { "nothing left to try" } else { "out of time" };
    eprintln!(
        "{} on the {}: {} trials in {:.0} s, {ending}",
        engine.name(),
        kind.name(),
        search.records.len(),
        spent(&search)
    );
    for chosen in [record::choose(&search.records), record::fastest_confirmed(&search.records)].into_iter().flatten() {
        eprintln!("  {chosen}");
    }
    Ok(())
}

impl Search {
    /// For an engine that chooses its own substeps, and so has few settings.
    fn try_all(&mut self) -> Result<()> {
        for setting in self.engine.families(self.kind).iter().flat_map(|family| &family.sizes) {
            self.run(setting, 1.0)?;
        }
        if let Some(chosen) = record::choose(&self.records) {
            eprintln!("{} on the {}: {chosen}", self.engine.name(), self.kind.name());
        }
        Ok(())
    }

    /// A frame that takes longer than this is of no interest.
    fn greatest_ms(&self) -> f64 {
        let allowed = 1e3 * budgets(self.kind).0 / self.kind.frames() as f64;
        let best = if self.kind.can_pass_by_luck() { record::fastest_confirmed } else { record::fastest_pass };
        best(&self.records).map_or(allowed, |best| SLACK * best.ms_per_frame)
    }

    /// Whether a setting passes, and where that can be luck, whether it does with twice the substeps too.
    fn confirms(&mut self, setting: &Setting) -> Result<bool> {
        Ok(self.run(setting, 1.0)?.verdict.passes()
            && (!self.kind.can_pass_by_luck() || self.run(&setting.with_twice_the_substeps(), 2.0)?.verdict.passes()))
    }

    /// It may take `allowance` times as long as a setting of interest.
    fn run(&mut self, setting: &Setting, allowance: f64) -> Result<Record> {
        if let Some(known) = self.records.iter().find(|record| record.setting == *setting) {
            return Ok(known.clone());
        }
        // The first frames, which warm the caches, must not count against a very quick run.
        let budget = (1e-3 * allowance * SLACK * self.greatest_ms() * self.kind.frames() as f64).max(0.2);
        let record = probe::in_child(self.kind, self.engine, setting, budget)?;
        self.records.push(record.clone());
        record::save(self.kind, self.engine, &self.records)?;
        Ok(record)
    }

    fn successors(&self, place: Place, record: &Record, is_confirmed: bool) -> Vec<Candidate> {
        let error = record.verdict.error;
        // A run that blows up is cheap, and says nothing of how close the first stable one will be.
        let miss = if error.is_finite() { f64::from(error).clamp(1.0, 10.0) } else { 3.0 };
        // A run that was stopped must not look cheap, or nearly right, for that.
        let rest = if error.is_finite() { self.kind.frames() as f64 / record.frames as f64 } else { 1.0 };
        let candidate = |place, growth: f64| Candidate {
            place,
            expected_ms: if record.frames < WARM { 0.0 } else { growth * record.ms_per_frame },
            priority: growth * record.seconds * (rest * miss).powi(2),
        };
        let with_effort = |effort| Place { effort, ..place };
        let fewer = place.effort.checked_sub(1).map(with_effort);
        let mut next = Vec::from_iter(fewer.filter(|_| record.verdict.passes()).map(|place| candidate(place, 0.0)));
        if is_confirmed || record.verdict.summary == TOO_SLOW {
            return next;
        }
        let has_run = record.frames > 0;
        if place.size + 1 < self.families[place.family].sizes.len() && (error.is_finite() || !has_run) {
            next.push(candidate(Place { size: place.size + 1, ..place }, 1.5));
        }
        let is_same = |before: &f32| (before - error).abs() < 0.005 * error;
        let has_converged =
            record.is_complete(self.kind) && fewer.and_then(|own| self.errors.get(&own)).is_some_and(is_same);
        if place.effort + 1 < SUBSTEPS.len() && has_run && !has_converged {
            next.push(candidate(with_effort(place.effort + 1), 1.25));
        }
        next
    }

    /// Bisects between the `best` setting's substeps and the rung below, for the fewest that meet a `test`.
    fn trim_substeps(
        &mut self,
        best: fn(&[Record]) -> Option<&Record>,
        test: fn(&mut Self, &Setting) -> Result<bool>,
    ) -> Result<()> {
        let Some(best) = best(&self.records).map(|best| best.setting.clone()) else { return Ok(()) };
        let mut passing = best.count("substeps").unwrap_or(1);
        let mut failing = SUBSTEPS.into_iter().rfind(|&rung| rung < passing).unwrap_or(0);
        while passing - failing > 1 + passing / 16 {
            let middle = passing.midpoint(failing);
            *(if test(self, &best.with("substeps", middle))? { &mut passing } else { &mut failing }) = middle;
        }
        Ok(())
    }
}
