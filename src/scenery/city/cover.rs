//! Land cover, and the tags that choose it.

use crate::formats::geo::osm::Tags;

/// Land cover. Where two overlap, the earlier variant wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LandCover {
    Road,
    CarPark,
    Pavement,
    Railway,
    Path,
    Water,
    Sea,
    Sand,
    Woods,
    Park,
    Grass,
    Field,
    /// Round shops and works, and in a town's centre.
    Yard,
    Open,
}

impl LandCover {
    pub fn of(tags: &Tags) -> Option<Self> {
        let is_open_air =
            ["", "surface", "street_side", "lane"].contains(&tags.get("parking")) && !tags.has("building");
        Some(match (tags.get("natural"), tags.get("landuse"), tags.get("leisure")) {
            _ if tags.get("location") == "underground" || tags.get("layer").starts_with('-') => return None,
            _ if tags.get("amenity") == "parking" && is_open_air => Self::CarPark,
            _ if tags.has("highway") && (tags.has("area") || tags.has("type")) => Self::Path,
            _ if tags.get("waterway") == "riverbank" => Self::Water,
            ("water", ..) | (_, "reservoir" | "basin", _) | (.., "swimming_pool") => Self::Water,
            ("beach" | "sand", ..) => Self::Sand,
            ("wood", ..) | (_, "forest", _) => Self::Woods,
            (_, "cemetery" | "orchard", _) | (.., "park" | "garden") => Self::Park,
            ("grassland" | "scrub" | "heath", ..) | (.., "pitch" | "golf_course" | "playground") => Self::Grass,
            (_, "grass" | "meadow" | "village_green" | "recreation_ground" | "allotments" | "vineyard", _) => {
                Self::Grass
            }
            (_, "farmland" | "farm", _) => Self::Field,
            (_, "commercial" | "retail" | "industrial" | "railway" | "garages" | "construction", _) => Self::Yard,
            _ => return None,
        })
    }
}
