//! Converts ways and relations to outlines in metres. A bad outline is repaired or skipped, and reported.

use std::collections::BTreeMap;
use std::fmt;

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::plane::{Area, Ring, crossing, sides, signed_area, simplified};
use crate::formats::geo::Rect;
use crate::formats::geo::osm::{Map, Tags, Way};

/// An outline that encloses less is left out, in m².
const SMALLEST: f64 = 0.05;
/// Up to this many corners it is quicker to look for a crossing than to mend one.
const FEW_CORNERS: usize = 60;
/// A warning lists so many ids for each reason to skip, and for each repair.
const MOST_LISTED: [usize; 2] = [1000, 5];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Id {
    Way(i64),
    Relation(i64),
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Way(id) => write!(f, "w{id}"),
            Self::Relation(id) => write!(f, "r{id}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    Skipped(&'static str),
    Mended(&'static str),
}

pub const MISSING_NODES: &str = "missing nodes";

#[derive(Clone, Default)]
pub struct Flaws(BTreeMap<Flaw, Vec<Id>>);

impl Flaws {
    pub fn note(&mut self, flaw: Flaw, id: Id) {
        self.0.entry(flaw).or_default().push(id);
    }

    pub fn skipped(&self) -> usize {
        self.0.iter().filter(|own| matches!(own.0, Flaw::Skipped(_))).map(|own| own.1.len()).sum()
    }

    pub fn summary(&self) -> Option<String> {
        let phrase = |(flaw, ids): (&Flaw, &Vec<Id>)| {
            let (verb, reason, most) = match flaw {
                Flaw::Skipped(reason) => ("skipped", reason, MOST_LISTED[0]),
                Flaw::Mended(reason) => ("mended", reason, MOST_LISTED[1]),
            };
            let listed: Vec<_> = ids.iter().take(most).map(Id::to_string).collect();
            format!(
                "{} {verb} for {reason} ({}{})",
                ids.len(),
                listed.join(" "),
                if ids.len() > most { " …" } else { "" }
            )
        };
        (!self.0.is_empty()).then(|| self.0.iter().map(phrase).collect::<Vec<_>>().join("; "))
    }
}

/// A way or a multipolygon that encloses something.
pub struct Feature<'a> {
    pub id: Id,
    pub tags: &'a Tags,
    /// Each is an outline and its holes.
    pub pieces: Vec<Area>,
}

impl Feature<'_> {
    pub fn rect(&self) -> Rect {
        self.pieces.iter().map(|piece| piece.rect).fold(Rect::EMPTY, Rect::union)
    }
}

/// A map whose nodes have been projected to metres.
pub struct ProjectedMap<'a> {
    pub map: &'a Map,
    pub places: FxHashMap<i64, DVec2>,
    /// The `bounds` that the map was cut to, if any. Flaws wholly outside them are not reported.
    pub chosen: Option<Rect>,
}

/// Joins lists of nodes that share an end, whichever way they run.
pub fn joined(mut lines: Vec<Vec<i64>>) -> Vec<Vec<i64>> {
    lines.retain(|line| line.len() > 1);
    let mut ends = FxHashMap::<i64, Vec<usize>>::default();
    for (index, line) in lines.iter().enumerate() {
        for end in [line[0], line[line.len() - 1]] {
            ends.entry(end).or_default().push(index);
        }
    }
    for index in 0..lines.len() {
        let mut line = std::mem::take(&mut lines[index]);
        for _ in 0..2 {
            while let Some(&end) = line.last().filter(|&end| *end != line[0])
                && let Some(&other) = ends[&end].iter().find(|&&other| other > index && !lines[other].is_empty())
            {
                let mut next = std::mem::take(&mut lines[other]);
                if next[0] != end {
                    next.reverse();
                }
                line.extend(&next[1..]);
            }
            line.reverse();
        }
        lines[index] = line;
    }
    lines.retain(|line| !line.is_empty());
    lines
}

fn crosses_itself(ring: &[DVec2]) -> bool {
    sides(ring)
        .enumerate()
        .any(|(index, side)| sides(ring).skip(index + 2).any(|other| crossing(side, other).is_some()))
}

impl<'a> ProjectedMap<'a> {
    /// The stretches of a way between its missing nodes.
    pub fn runs(&self, way: &'a Way) -> impl Iterator<Item = &'a [i64]> {
        way.nodes.split(|id| !self.places.contains_key(id)).filter(|run| run.len() > 1)
    }

    pub fn line(&self, nodes: &[i64]) -> Ring {
        let mut line: Ring = nodes.iter().filter_map(|id| self.places.get(id).copied()).collect();
        line.dedup_by(|a, b| a.distance_squared(*b) < 1e-4);
        line
    }

    /// Those whose tags are wanted, in the file's order.
    pub fn features(&self, is_wanted: impl Fn(&Tags) -> bool, flaws: &mut Flaws) -> Vec<Feature<'a>> {
        let relations: Vec<_> = self.map.relations.iter().filter(|relation| is_wanted(&relation.tags)).collect();
        let members: FxHashSet<_> = relations.iter().flat_map(|relation| relation.ways.iter().flatten()).collect();
        let ways = self.map.ways.iter().filter(|way| members.contains(&way.id));
        let ways: FxHashMap<_, _> = ways.map(|way| (way.id, &way.nodes)).collect();
        let own = self.map.ways.iter().filter(|way| is_wanted(&way.tags));
        let mut drafts: Vec<_> = own.map(|way| (Id::Way(way.id), &way.tags, vec![way.nodes.clone()], false)).collect();
        for relation in relations {
            let present = |ids: &Vec<i64>| joined(ids.iter().filter_map(|id| ways.get(id).copied().cloned()).collect());
            let [mut lines, mut holes] = relation.ways.each_ref().map(present);
            let is_cut = relation.ways.iter().flatten().any(|id| !ways.contains_key(id));
            if is_cut {
                // A hole whose outline has gone would be taken for an outline.
                let outlines = Area::new(lines.iter().map(|line| self.line(line)).collect());
                holes.retain(|hole| self.line(hole).iter().any(|&corner| outlines.contains(corner)));
            }
            lines.append(&mut holes);
            drafts.push((Id::Relation(relation.id), &relation.tags, lines, is_cut));
        }
        let made: Vec<_> = drafts.par_iter().map(|draft| self.enclose(&draft.2, draft.3)).collect();
        let mut features = Vec::new();
        for ((id, tags, lines, _), (pieces, flaw)) in drafts.into_iter().zip(made) {
            let places = lines.iter().flatten().filter_map(|id| self.places.get(id).copied());
            if self.chosen.is_none_or(|chosen| chosen.overlaps(Rect::of(places))) {
                if let Some(flaw) = flaw {
                    flaws.note(flaw, id);
                }
                if !pieces.is_empty() {
                    features.push(Feature { id, tags, pieces });
                }
            }
        }
        features
    }

    /// `is_cut` says that some of its ways are missing.
    fn enclose(&self, lines: &[Vec<i64>], is_cut: bool) -> (Vec<Area>, Option<Flaw>) {
        let mut rings: Vec<_> = lines.iter().map(|line| self.line(line)).collect();
        for ring in rings.iter_mut().filter(|ring| ring.len() > 1 && ring.first() == ring.last()) {
            _ = ring.pop();
        }
        rings.retain(|ring| ring.len() > 2);
        let is_crossed = rings.iter().any(|ring| ring.len() <= FEW_CORNERS && crosses_itself(ring));
        let shapes = match &mut rings[..] {
            [only] if only.len() <= FEW_CORNERS && !is_crossed => {
                if signed_area(only) < 0.0 {
                    only.reverse();
                }
                vec![rings]
            }
            _ => simplified(&rings, FillRule::EvenOdd),
        };
        let pieces: Vec<_> = shapes.into_iter().map(Area::new).filter(|piece| piece.size() > SMALLEST).collect();
        let reason = if is_cut || lines.iter().flatten().any(|id| !self.places.contains_key(id)) {
            Some(MISSING_NODES)
        } else if lines.iter().any(|line| line.first() != line.last()) {
            Some("an open outline")
        } else {
            is_crossed.then_some("an outline that crosses itself")
        };
        let flaw =
            if pieces.is_empty() { Some(Flaw::Skipped(reason.unwrap_or("no area"))) } else { reason.map(Flaw::Mended) };
        (pieces, flaw)
    }
}
