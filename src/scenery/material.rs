//! The named parts of scenery, and their materials.

use std::sync::Arc;

use glam::Vec2;

use crate::base::param::{Color, Field, Scale, choices, parameters};
use crate::geometry::mesh::Texture;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Deck,
    Road,
    Pavement,
    Kerb,
    PavementSide,
    Beam,
    Pillar,
    Tower,
    Cable,
    Hanger,
    Arch,
    Cutwater,
    Railing,
    Post,
    Guardrail,
    DeckAnchor,
    TowerAnchor,
    Wall,
    Walkway,
    Battlement,
    Corbel,
    Hoarding,
    Roof,
    Window,
    Door,
    Trim,
    Portcullis,
    Courtyard,
    Rubble,
    Ground,
    Grass,
    Woods,
    Field,
    Water,
    Path,
    Railway,
    CarPark,
    Marking,
    Car,
    Lamp,
    Tree,
    Bench,
    Figure,
    Aerial,
}
choices!(Part {
    Deck = "deck",
    Road = "road",
    Pavement = "pavement",
    Kerb = "kerb",
    PavementSide = "pavement_side",
    Beam = "beam",
    Pillar = "pillar",
    Tower = "tower",
    Cable = "cable",
    Hanger = "hanger",
    Arch = "arch",
    Cutwater = "cutwater",
    Railing = "railing",
    Post = "post",
    Guardrail = "guardrail",
    DeckAnchor = "deck_anchor",
    TowerAnchor = "tower_anchor",
    Wall = "wall",
    Walkway = "walkway",
    Battlement = "battlement",
    Corbel = "corbel",
    Hoarding = "hoarding",
    Roof = "roof",
    Window = "window",
    Door = "door",
    Trim = "trim",
    Portcullis = "portcullis",
    Courtyard = "courtyard",
    Rubble = "rubble",
    Ground = "ground",
    Grass = "grass",
    Woods = "woods",
    Field = "field",
    Water = "water",
    Path = "path",
    Railway = "railway",
    CarPark = "car_park",
    Marking = "marking",
    Car = "car",
    Lamp = "lamp",
    Tree = "tree",
    Bench = "bench",
    Figure = "figure",
    Aerial = "aerial",
});

impl Part {
    pub fn name(self) -> String {
        self.value().unquoted()
    }

    /// A material for this part, with the substance's default colour and pattern.
    pub fn of(self, substance: Substance) -> PartMaterial {
        PartMaterial {
            part: self,
            substance,
            color: substance.color(),
            tile: Vec2::new(0.8, 0.4),
            is_cladding: false,
            detail: 0.0,
        }
    }
}

/// From one dash on a road to the next, in m.
pub(crate) const DASH: f32 = 9.0;

/// What a surface is made of, which decides its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Substance {
    Plain,
    Stone,
    /// Stone in courses.
    Masonry,
    Shingles,
    Concrete,
    Wood,
    Asphalt,
    Steel,
    Glass,
    /// Grass, leaves or soil.
    Turf,
    /// Plaster with a window in each tile.
    Facade,
}
choices!(Substance {
    Plain = "plain",
    Stone = "stone",
    Masonry = "masonry",
    Shingles = "shingles",
    Concrete = "concrete",
    Wood = "wood",
    Asphalt = "asphalt",
    Steel = "steel",
    Glass = "glass",
    Turf = "turf",
    Facade = "facade",
});

impl Substance {
    pub fn color(self) -> Color {
        Color::hex(match self {
            Self::Plain => 0xc8c8c8,
            Self::Stone | Self::Masonry => 0xb0a898,
            Self::Shingles => 0x9c4a34,
            Self::Concrete => 0xc4c2bc,
            Self::Wood => 0x8a6540,
            Self::Asphalt => 0x505256,
            Self::Steel => 0x8c949c,
            Self::Glass => 0x161c24,
            Self::Turf => 0x6c9048,
            Self::Facade => 0xe2dccc,
        })
    }

    pub fn roughness(self) -> f32 {
        match self {
            Self::Glass => 0.2,
            Self::Steel => 0.45,
            _ => 0.9,
        }
    }
}

/// The material of one part: its substance, colour and pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartMaterial {
    pub part: Part,
    pub substance: Substance,
    pub color: Color,
    /// The length and height of a brick or a shingle, in m. For a road, the width of a lane and the number of lanes.
    pub tile: Vec2,
    /// Bricks and shingles lie on a core that has their pattern, so from afar they can be left out.
    pub is_cladding: bool,
    /// It is culled where this length, in m, covers only a few pixels. At 0 it is always drawn.
    pub detail: f32,
}

impl PartMaterial {
    pub fn colored(self, rgb: u32) -> Self {
        Self { color: Color::hex(rgb), ..self }
    }

    pub fn tiled(self, length: f32, height: f32) -> Self {
        Self { tile: Vec2::new(length, height), ..self }
    }

    pub fn cladding(self) -> Self {
        Self { is_cladding: true, ..self }
    }

    pub fn has_lanes(&self) -> bool {
        (self.part, self.substance) == (Part::Road, Substance::Asphalt)
    }
}

parameters! {
    /// The keys of a `parts.PART` table.
    LookSettings {
        /// What it is made of. Automatic suits the part.
        material: Option<Substance> = None, Scale::NONE;
        /// Automatic is the material's own, or white under a texture.
        color: Option<Color> = None, Scale::NONE;
        /// A PNG or JPEG file, relative to the scene file, in place of the material's pattern.
        texture: String = String::new(), Scale::NONE;
        /// The side of the square that the texture covers before it repeats.
        texture_size: f32 = 2.0, Scale::LENGTH;
    }
}

/// The user's overrides of a part's material.
#[derive(Clone, Debug)]
pub struct MaterialOverride {
    pub settings: LookSettings,
    pub texture: Option<Arc<Texture>>,
}

impl MaterialOverride {
    pub fn applied_to(&self, material: PartMaterial) -> PartMaterial {
        let LookSettings { material: substance, color, texture_size, .. } = self.settings;
        let material = match substance {
            _ if self.texture.is_some() => PartMaterial { substance: Substance::Plain, ..material }
                .colored(0xffffff)
                .tiled(texture_size, texture_size),
            // A road's `tile` holds its lanes, so it cannot serve as a brick's size.
            Some(substance) if material.has_lanes() && substance != material.substance => material.part.of(substance),
            Some(substance) => PartMaterial { substance, color: substance.color(), ..material },
            None => material,
        };
        PartMaterial { color: color.unwrap_or(material.color), ..material }
    }
}
