//! Buildings from the map's tags. What a tag does not give is estimated from the type and the neighbours.

use glam::DVec2;
use rayon::prelude::*;

use super::features::Feature;
use super::measures::{color, count, length};
use super::plane::{Area, GridIndex};
use super::roads::{CELL, REACH};
use super::roof::Shape;
use crate::base::param::Color;
use crate::formats::geo::Rect;
use crate::formats::geo::osm::Tags;

/// In m.
const TALLEST: f64 = 1000.0;
const NEIGHBOURHOOD: f64 = 80.0;
/// Parts take the place of a building of which they cover this share.
const COVERED: f64 = 0.9;
/// In a town's centre, buildings cover this fraction of the ground.
const DENSE: f64 = 0.33;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Height {
    /// To the top of the roof.
    Metres(f64),
    /// To the eaves.
    Storeys(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Shed,
    /// A roof on posts.
    Canopy,
    House,
    Block,
    Hall,
    Church,
}

impl Use {
    /// `size` is the footprint, in m².
    fn of(tags: &Tags, size: f64) -> Self {
        match tags.get("building") {
            "garage" | "garages" | "shed" | "hut" | "kiosk" | "service" | "greenhouse" | "toilets" => Self::Shed,
            "roof" | "carport" => Self::Canopy,
            "house" | "detached" | "semidetached_house" | "terrace" | "bungalow" | "farm" | "cabin" => Self::House,
            "industrial" | "warehouse" | "retail" | "supermarket" | "barn" | "farm_auxiliary" | "hangar" => Self::Hall,
            "church" | "cathedral" | "chapel" => Self::Church,
            "yes" | "residential" | "" if size < 35.0 => Self::Shed,
            "yes" | "residential" | "" if size < 300.0 => Self::House,
            _ => Self::Block,
        }
    }

    fn usual_storeys(self) -> f64 {
        match self {
            Self::Shed => 0.9,
            Self::Canopy => 1.3,
            Self::House | Self::Hall => 2.0,
            Self::Block => 3.0,
            Self::Church => 4.0,
        }
    }
}

/// One outline with its courtyards: a building, a piece of one, or a `building:part`.
pub struct Building {
    pub area: Area,
    pub kind: Use,
    pub height: Height,
    /// Where it starts, if that is above the ground.
    pub start: Option<Height>,
    pub roof: Option<Shape>,
    pub roof_height: Option<f64>,
    /// Of the walls and of the roof.
    pub colors: [Option<Color>; 2],
    /// Whether it is the first piece of a building.
    pub is_counted: bool,
    /// Whether its parts are built in its place.
    pub is_replaced: bool,
    /// For a part, the number of the building that it is in.
    pub whole: Option<usize>,
    is_part: bool,
    is_measured: bool,
}

impl Building {
    fn new(area: Area, tags: &Tags, is_first: bool) -> Self {
        let height = |metres: &str, storeys: &str| {
            let metres = length(tags.get(metres), TALLEST).map(Height::Metres);
            metres.or(count(tags.get(storeys), 250.0).map(Height::Storeys))
        };
        let (kind, own) = (Use::of(tags, area.size()), height("height", "building:levels"));
        Self {
            area,
            kind,
            height: own.unwrap_or(Height::Storeys(kind.usual_storeys())),
            start: height("min_height", "building:min_level"),
            roof: Shape::named(tags.get("roof:shape")),
            roof_height: length(tags.get("roof:height"), TALLEST)
                .or(count(tags.get("roof:levels"), 20.0).map(|levels| 3.0 * levels)),
            colors: ["building:colour", "roof:colour"].map(|key| color(tags.get(key))),
            is_counted: is_first && tags.has("building"),
            is_replaced: false,
            whole: None,
            is_part: !tags.has("building"),
            is_measured: own.is_some(),
        }
    }

    /// Points spread over its footprint.
    fn samples(&self) -> Vec<DVec2> {
        self.area.samples(self.area.rect.size().max_element() / 12.0).collect()
    }

    /// Whether it is a large building that is hemmed in by others.
    pub fn is_downtown(&self, all: &GridIndex<Self>) -> bool {
        if self.is_part || ![Use::Block, Use::Hall, Use::Church].contains(&self.kind) {
            return false;
        }
        let around = Area::new(vec![self.area.rect.grown(0.5 * NEIGHBOURHOOD).corners().into()]);
        let samples: Vec<_> = around.samples(around.rect.size().max_element() / 12.0).collect();
        let built = samples.iter().filter(|&&point| all.at(point).any(|other| other.area.contains(point))).count();
        built as f64 > DENSE * samples.len() as f64
    }

    /// The median height of those nearby that are of its use and of about its size.
    fn like_its_neighbours(&self, all: &GridIndex<Self>) -> Option<Height> {
        let is_alike = |other: &&Self| {
            other.is_measured
                && !other.is_part
                && other.kind == self.kind
                && (0.4..2.5).contains(&(other.area.size() / self.area.size()))
        };
        let mut heights: Vec<_> =
            all.within(self.area.rect.grown(NEIGHBOURHOOD)).filter(is_alike).map(|own| own.height).collect();
        heights.sort_by(|a, b| a.metres(3.0).total_cmp(&b.metres(3.0)));
        heights.get(heights.len().checked_sub(1)? / 2).copied()
    }
}

impl Height {
    pub fn metres(self, storey: f64) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Storeys(storeys) => storeys * storey,
        }
    }
}

pub fn read(outlines: Vec<Feature<'_>>, rect: Rect) -> GridIndex<Building> {
    let pieces = outlines.into_iter().flat_map(|Feature { tags, pieces, .. }| {
        pieces.into_iter().enumerate().map(|(index, area)| Building::new(area, tags, index == 0))
    });
    let mut all = GridIndex::new(pieces.collect(), rect, CELL, |own| own.area.rect.grown(REACH));
    let infer = |own: &Building| {
        let parts: Vec<_> = all.within(own.area.rect).filter(|other| other.is_part).collect();
        let samples = if parts.is_empty() { Vec::new() } else { own.samples() };
        let covered = samples.iter().filter(|&&point| parts.iter().any(|part| part.area.contains(point))).count();
        let holds = |&number: &usize| {
            let other = &all.items[number];
            !other.is_part && samples.get(samples.len() / 2).is_some_and(|&point| other.area.contains(point))
        };
        let whole = all.numbers(own.area.rect).filter(|_| own.is_part).find(holds);
        let height = match whole {
            _ if own.is_measured => None,
            Some(whole) => Some(all.items[whole].height),
            None if [Use::House, Use::Block].contains(&own.kind) => own.like_its_neighbours(&all),
            None => None,
        };
        (height, whole, !own.is_part && covered as f64 > COVERED * samples.len() as f64)
    };
    let inferred: Vec<_> = all.items.par_iter().map(infer).collect();
    for (number, (height, whole, is_replaced)) in inferred.into_iter().enumerate() {
        let (kind, colors) = (all.items[whole.unwrap_or(number)].kind, all.items[whole.unwrap_or(number)].colors);
        let own = &mut all.items[number];
        own.colors = [0, 1].map(|index| own.colors[index].or(colors[index]));
        (own.height, own.whole, own.is_replaced, own.kind) = (height.unwrap_or(own.height), whole, is_replaced, kind);
    }
    all
}
