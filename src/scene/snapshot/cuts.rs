//! The cages of torn bodies. A snapshot holds the cuts that made them, which pieces of one body mostly share.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::convert::Stored;
use super::envelope::misfit;
use super::schema::physics;
use crate::base::error::Result;
use crate::physics::soft::{Cut, Rest};

type Records = Vec<(Option<usize>, physics::Cut)>;

#[derive(Default)]
pub(super) struct CutWriter {
    pub records: Records,
    known: FxHashMap<*const Cut, usize>,
}

impl CutWriter {
    /// Returns the index of its last cut.
    pub fn add(&mut self, rest: &Rest) -> Option<usize> {
        rest.cuts().iter().fold(None, |before, cut| {
            Some(*self.known.entry(Arc::as_ptr(cut)).or_insert_with(|| {
                self.records.push((before, cut.store()));
                self.records.len() - 1
            }))
        })
    }
}

pub(super) struct CutReader {
    cuts: Vec<(Option<usize>, Cut)>,
    /// For each, how many others follow it.
    branches: Vec<usize>,
    /// The rest data after each cut that several follow, by that cut and the whole.
    known: FxHashMap<(usize, *const Rest), Arc<Rest>>,
}

impl CutReader {
    pub fn new(records: Records) -> Result<Self> {
        let (cuts, mut branches): (Vec<(Option<usize>, Cut)>, _) = (Stored::load(records)?, Vec::new());
        for (before, _) in &cuts {
            if let Some(before) = *before {
                *branches.get_mut(before).ok_or_else(misfit)? += 1;
            }
            branches.push(0);
        }
        Ok(Self { cuts, branches, known: FxHashMap::default() })
    }

    /// What the cuts up to the `last` make of a `whole`.
    pub fn rest(&mut self, whole: &Arc<Rest>, last: Option<usize>) -> Result<Arc<Rest>> {
        let (mut to_make, mut next) = (Vec::new(), last);
        let key = |index: usize| (index, Arc::as_ptr(whole));
        while let Some(index) = next.filter(|&index| !self.known.contains_key(&key(index))) {
            to_make.push(index);
            next = self.cuts.get(index).ok_or_else(misfit)?.0;
        }
        let mut rest = next.map_or(whole, |index| &self.known[&key(index)]).clone();
        for index in to_make.into_iter().rev() {
            if !rest.repeat(&self.cuts[index].1) {
                return Err(misfit());
            } else if self.branches[index] > 1 {
                self.known.insert(key(index), rest.clone());
            }
        }
        Ok(rest)
    }
}
