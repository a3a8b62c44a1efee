//! Beams on pillars, and the piers at which sections end.

use glam::Vec3;

use super::deck::Deck;
use super::settings::DeckKind;
use super::span::{Span, footing};
use crate::scenery::builder::{Builder, Slice};
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{Station, split};
use crate::scenery::material::{Part, PartMaterial};
use crate::scenery::model::Placement;
use crate::scenery::surface::{BLOCK, COLUMN, ROD};

/// A pillar shorter than this is left out, in m.
const SHORTEST: f32 = 0.2;

impl Span {
    pub(super) fn beam(&self, out: &mut Builder<'_>) {
        let (deck, is_solid) = (&self.deck, self.deck.kind == DeckKind::Solid);
        let spacing = self.settings.spacing.unwrap_or(if is_solid { 16.0 } else { 6.0 });
        // A deck of planks has beams of its own.
        let depth = if is_solid { (spacing / 20.0).clamp(0.3, 3.0) } else { 0.0 };
        let girders = (deck.half / 1.5).round().max(1.0) as u32;
        if is_solid {
            for middle in split(-0.6 * deck.half..0.6 * deck.half, girders) {
                let (stations, half) = (deck.curve.stations(self.range.clone(), []), (0.08 * deck.half).min(0.3));
                let heights = [-deck.thickness - depth, -deck.thickness];
                out.sweep(deck.support(Part::Beam).solid(), &stations, [middle - half, middle + half], heights);
            }
        }
        let cuts = deck.cuts(self.range.clone(), spacing);
        let goes_round = deck.curve.is_closed && self.range == deck.curve.whole();
        if out.affords(500.0 * (cuts.len() as u32 * self.settings.columns) as f32, &self.key("spacing")) {
            let inner = &cuts[usize::from(!goes_round)..cuts.len() - 1];
            let mut places: Vec<_> = inner.iter().filter_map(|&along| self.beside_underpass(along)).collect();
            places.dedup_by(|next, last| !self.underpasses.is_empty() && *next - *last < 0.25 * spacing);
            for along in places {
                self.pillar(out, &deck.curve.at(along), depth);
            }
        }
    }

    /// The nearest place where a pillar may stand, unless that is an end of the section.
    fn beside_underpass(&self, along: f32) -> Option<f32> {
        let Some(gap) = self.underpasses.iter().find(|gap| gap.contains(&along)) else { return Some(along) };
        let side = if along - gap.start < gap.end - along { gap.start } else { gap.end };
        (self.range.start < side && side < self.range.end).then_some(side)
    }

    /// Its top is `depth` below the deck.
    fn pillar(&self, out: &mut Builder<'_>, station: &Station, depth: f32) {
        let (deck, turn, material) = (&self.deck, station.turn(), self.deck.support(Part::Pillar));
        let girth = self.settings.thickness.unwrap_or((0.25 * deck.half).min(2.0));
        let reach = self.settings.spread * deck.half * f32::from(self.settings.columns > 1);
        let (top, bottom) = (deck.underside(station) - depth, footing(out, station, [girth, reach + girth]));
        let ground = out.sample(station.point).map_or(bottom, |found| found.surface);
        if top - ground < SHORTEST {
            return;
        }
        out.count("pillars", 1);
        let part = |lateral: f32, [low, high]: [f32; 2], [length, width]: [f32; 2]| {
            Placement::upright(station.level(lateral, low), turn, Vec3::new(length, high - low, width))
        };
        if let Some(own) = &self.pillar {
            let width = 1.6 * deck.half;
            let whole = part(0.0, [bottom, top], [width * own.extent().x / own.extent().z, width]);
            out.pieces(material, Some(own), &BLOCK).push(whole);
            return out.barrier_of(&own.unit, whole.transform());
        }
        let cap = (0.9 * girth).min(0.4 * (top - ground));
        let base = ground + (0.5 * girth).min(0.2 * (top - ground));
        // On a slope the cap reaches a little into the beams, so that no light shows over it.
        let across = 2.0 * (reach + 0.7 * girth).max(0.72 * deck.half);
        out.cuboid(material.solid(), part(0.0, [top - cap, top + 0.08], [1.3 * girth, across]));
        out.cuboid(material.solid(), part(0.0, [bottom, base], [2.0 * girth, 2.0 * (reach + girth)]));
        for lateral in split(-reach..reach, (self.settings.columns - 1).max(1)).take(self.settings.columns as usize) {
            let column = part(lateral, [base, top - cap], [girth; 2]);
            out.pieces(material, None, &COLUMN).push(column);
            out.barrier_of(&ROD, column.transform());
        }
    }
}

/// A wall across the deck, from the ground up: at an end of the bridge, or between two sections.
#[derive(PartialEq)]
pub struct Pier {
    pub deck: Deck,
    pub along: f32,
    /// 1 at the start, −1 at the end and 0 between.
    pub inward: f32,
    pub material: PartMaterial,
}

impl AssemblyInputs for Pier {
    fn build(&self, out: &mut Builder<'_>) {
        let (deck, curve) = (&self.deck, &self.deck.curve);
        let half = (0.15 * deck.half + 0.2).min(0.1 * curve.length());
        // An abutment is as wide as the deck and holds its end. A pier stays under it.
        let (across, rise) = if self.inward == 0.0 { (0.78 * deck.half, 0.1) } else { (1.02 * deck.half, 0.6) };
        let center = self.along + self.inward * (half + 0.01);
        let bottom = footing(out, &curve.at(center), [half, across]);
        let top = |station: &Station| deck.underside(station) + rise * deck.thickness;
        let stations = curve.stations(center - half..center + half, []);
        if stations.iter().all(|station| top(station) - bottom > SHORTEST) {
            let slice = |station| Slice::new(station, [-across, across], [bottom, top(station)]);
            out.strip([self.material.solid(); 3], &stations.iter().map(slice).collect::<Vec<_>>());
        }
    }
}
