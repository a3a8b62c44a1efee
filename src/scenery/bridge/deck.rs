//! The deck, and the lines on it to which other things attach.
//!
//! ```text
//!   cable line  rail line                  solid
//!        ╷ ╷
//!       ┌───────┬┐                ┌┬───────┐
//!       │ pavement└───── road ─────┘ kerb  │ pavement side
//!       └───╲                          ╱───┘
//!            ╲────────── deck ────────╱
//! ```

use std::ops::Range;
use std::sync::Arc;

use glam::{Vec2, Vec3, vec2};

use super::settings::{BridgeSettings, DeckKind, Fit};
use crate::base::error::{Error, Result};
use crate::scenery::builder::{Builder, FaceStyle};
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{Curve, Station, divide, parts};
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;

/// In m.
const KERB_WIDTH: f32 = 0.2;
pub const PLANK_THICKNESS: f32 = 0.07;
const LANE: f32 = 3.0;

/// The dimensions of a deck, for the parts that stand on it or carry it.
#[derive(Clone, PartialEq)]
pub struct Deck {
    pub curve: Arc<Curve>,
    pub kind: DeckKind,
    /// Half the width, and half that of the road between the kerbs.
    pub half: f32,
    pub road: f32,
    pub thickness: f32,
    /// The height of its edges above the road.
    pub edge: f32,
    pub fit: Fit,
}

impl Deck {
    pub fn new(curve: Curve, width: f32, settings: &BridgeSettings) -> Result<Self> {
        let BridgeSettings { deck: kind, thickness, kerb_height, fit, .. } = *settings;
        let pavement = settings.pavement.unwrap_or(if width < 5.0 { 0.0 } else { 0.15 * width });
        let pavement = if kind == DeckKind::Solid { pavement } else { 0.0 };
        if pavement > 0.45 * width {
            let cause = format!("two pavements of {pavement} m leave no road on a deck of {width} m");
            return Err(Error::new(cause, "lower `pavement`, or raise `width`").about("pavement"));
        }
        let (half, edge) = (0.5 * width, if pavement > 0.0 { kerb_height } else { 0.0 });
        Ok(Self { curve: curve.into(), kind, half, road: half - pavement, thickness, edge, fit })
    }

    /// Where a cable meets it, on the side whose sign is given.
    pub fn cable_point(&self, along: f32, side: f32) -> Vec3 {
        self.curve.at(along).at(side * self.cable_line(), self.edge)
    }

    pub fn cable_line(&self) -> f32 {
        self.half - 0.12
    }

    pub fn rail_line(&self) -> f32 {
        self.half - (0.1 * self.half).clamp(0.1, 0.4)
    }

    /// The world height of its underside.
    pub fn underside(&self, station: &Station) -> f32 {
        station.point.y - self.thickness
    }

    /// What carries a deck of this kind.
    pub fn support(&self, part: Part) -> PartMaterial {
        match self.kind {
            DeckKind::Solid => part.of(Substance::Concrete),
            DeckKind::Planks => part.of(Substance::Wood).colored(0x6e5033),
        }
    }

    /// The ends of the pieces of `range`.
    pub fn cuts(&self, range: Range<f32>, length: f32) -> Vec<f32> {
        if self.fit == Fit::Even {
            return divide(range, length).collect();
        }
        let whole = ((range.end - range.start) / length - 0.01).ceil().max(1.0) as u32;
        (0..whole).map(|index| range.start + index as f32 * length).chain([range.end]).collect()
    }

    /// Planks of this width and gap across `range` of a curve.
    pub fn lay_planks(&self, out: &mut Builder<'_>, curve: &Curve, range: Range<f32>, [width, gap]: [f32; 2]) {
        for plank in parts(self.cuts(range, width + gap).into_iter()) {
            let ends = [plank.start, plank.end].map(|along| curve.at(along).at(0.0, -0.5 * PLANK_THICKNESS));
            let mut placement = Placement::beam(ends, Vec3::Y, PLANK_THICKNESS, 2.0 * self.half);
            placement.scale.x *= width / (width + gap);
            out.blocks(Part::Deck.of(Substance::Wood)).push(placement);
            out.count("planks", 1);
        }
    }
}

/// One unbroken length of the deck.
#[derive(PartialEq)]
pub struct Stretch {
    pub deck: Deck,
    pub range: Range<f32>,
    pub segment: f32,
    pub lanes: Option<u32>,
    /// Their width, and the gap between them.
    pub planks: [f32; 2],
}

impl AssemblyInputs for Stretch {
    fn build(&self, out: &mut Builder<'_>) {
        let (deck, range) = (&self.deck, self.range.clone());
        let knots = deck.curve.stations(range.clone(), []);
        if deck.kind == DeckKind::Planks {
            deck.lay_planks(out, &deck.curve, range, self.planks);
            out.sweep(FaceStyle::UNSEEN, &knots, [-deck.half, deck.half], [-deck.thickness, 0.0]);
            for middle in [-0.65, 0.65].map(|share| share * deck.half) {
                let heights = [-deck.thickness, -PLANK_THICKNESS];
                out.sweep(deck.support(Part::Beam).non_solid(), &knots, [middle - 0.13, middle + 0.13], heights);
            }
            return;
        }
        let cuts = deck.cuts(range.clone(), self.segment);
        out.count("segments", cuts.len() - 1);
        let (stations, profile) = (deck.curve.stations(range.clone(), cuts), self.profile());
        for (&(from, material), &(to, _)) in profile.iter().zip(profile.iter().cycle().skip(1)) {
            let rung = |station: &Station| [from, to].map(|point| station.at(point.x, point.y));
            out.band(material.non_solid(), stations.iter().map(rung));
            out.band(FaceStyle::UNSEEN, knots.iter().map(rung));
        }
        if !deck.curve.is_closed || range != deck.curve.whole() {
            let outline = |along: f32| profile.iter().map(move |(point, _)| deck.curve.at(along).at(point.x, point.y));
            out.polygon(deck.support(Part::Deck).solid(), &outline(range.start).rev().collect::<Vec<_>>());
            out.polygon(deck.support(Part::Deck).solid(), &outline(range.end).collect::<Vec<_>>());
        }
    }
}

impl Stretch {
    /// The cross-section, from the road's left edge round to the right: each point's offset and height, and the
    /// material of the face that follows it.
    fn profile(&self) -> Vec<(Vec2, PartMaterial)> {
        let Deck { half, road, thickness, edge, .. } = self.deck;
        let lanes = self.lanes.unwrap_or((2.0 * road / LANE).round().max(1.0) as u32) as f32;
        let asphalt = Part::Road.of(Substance::Asphalt).tiled(2.0 * road / lanes.max(1.0), lanes);
        let [deck, side, kerb] = [Part::Deck, Part::PavementSide, Part::Kerb].map(|part| part.of(Substance::Concrete));
        let pavement = Part::Pavement.of(Substance::Masonry).tiled(0.6, 0.6).colored(0xaeaca6);
        // The right half, from the road outwards and then under.
        let kerb_edge = road + KERB_WIDTH.min(0.5 * (half - road));
        let raised = [(vec2(road, 0.0), kerb), (vec2(road, edge), kerb), (vec2(kerb_edge, edge), pavement)];
        let lower =
            [(vec2(half, edge), side), (vec2(half, -0.5 * thickness), deck), (vec2(0.8 * half, -thickness), deck)];
        let right: Vec<_> = raised.into_iter().filter(|_| edge > 0.0).chain(lower).collect();
        let left = (0..right.len()).rev().map(|index| {
            (right[index].0 * vec2(-1.0, 1.0), index.checked_sub(1).map_or(asphalt, |before| right[before].1))
        });
        right.iter().copied().chain(left).collect()
    }
}
