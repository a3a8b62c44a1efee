//! How one scene differs from another, and merging two versions of one.

use super::{Groups, Key, Scene, Table, groups_of_kind};
use crate::base::param::Value;

#[derive(Debug, PartialEq)]
pub(crate) enum Difference {
    Removed(Table),
    /// Its keys follow, where they differ from their defaults.
    Added(Table),
    Changed {
        key: Key,
        value: Value,
        is_live: bool,
    },
}

impl Scene {
    /// What turns `old` into this.
    pub(crate) fn differences(&self, old: &Self) -> Vec<Difference> {
        // From the last, so that taking out a section does not renumber those still to go.
        let gone = old.tables().into_iter().rev().filter(|table| self.groups(table).is_none());
        let mut found: Vec<_> = gone.map(Difference::Removed).collect();
        for (table, now) in self.tables().into_iter().filter_map(|table| self.groups(&table).map(|now| (table, now))) {
            let defaults;
            let before = match old.groups(&table) {
                Some(before) => before,
                None => {
                    found.push(Difference::Added(table.clone()));
                    defaults = groups_of_kind(&table);
                    Groups { fixed: defaults.fixed.as_deref(), live: defaults.live.as_deref() }
                }
            };
            for (pair, is_live) in [(now.fixed.zip(before.fixed), false), (now.live.zip(before.live), true)] {
                let pairs = pair.into_iter().flat_map(|(now, before)| now.values().into_iter().zip(before.values()));
                found.extend(pairs.filter(|(now, before)| now.1 != before.1).map(|((parameter, value), _)| {
                    Difference::Changed { key: table.key(parameter.key), value, is_live }
                }));
            }
        }
        found
    }

    /// Three-way merge of `self` and `edited` against `base`. `self` wins conflicts.
    pub(crate) fn with_edits(&self, base: &Self, edited: &Self) -> Self {
        let mut merged = self.clone();
        for difference in edited.differences(base) {
            match difference {
                Difference::Removed(table) => merged.remove_table(&table),
                // A section of a bridge that has gone must not bring it back.
                Difference::Added(Table::Scenery(site)) if !site.group.is_empty() && merged.design(&site).is_none() => {
                }
                Difference::Added(table) => merged.add_table(&table),
                Difference::Changed { key, value, .. } if self.get(&key) == base.get(&key) => {
                    // It fails only if the table has gone from the later version.
                    let _ = merged.assign(&key, &value, format!("{key}={value}"));
                }
                Difference::Changed { .. } => {}
            }
        }
        merged
    }

    pub(crate) fn has_script_of(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|scene| scene.changes.iter().map(|(change, _)| change));
        own.eq(other)
    }

    /// This scene, to be written with the comments and the order of `other`.
    pub(crate) fn written_like(&self, other: &Self) -> Self {
        Self { text: other.text.clone(), saved: None, ..self.clone() }
    }
}
