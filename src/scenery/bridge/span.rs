//! The inputs from which one section of a bridge is generated.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use super::deck::Deck;
use super::settings::{SectionKind, SectionSettings};
use crate::scenery::builder::Builder;
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::Station;
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::piece::CustomPiece;
use crate::scenery::surface::ROD;

#[derive(PartialEq)]
pub struct Span {
    pub deck: Deck,
    pub range: Range<f32>,
    pub settings: SectionSettings,
    /// The name of its table and a dot, for errors.
    pub prefix: String,
    /// Stretches of the deck under which no pillar stands.
    pub underpasses: Vec<Range<f32>>,
    pub pillar: Option<Arc<CustomPiece>>,
    pub tower: Option<Arc<CustomPiece>>,
    pub anchor: Option<Arc<CustomPiece>>,
    /// For a rope section: the width of its planks and their gap.
    pub planks: Option<[f32; 2]>,
}

impl AssemblyInputs for Span {
    fn build(&self, out: &mut Builder<'_>) {
        match self.settings.r#type {
            SectionKind::Beam => self.beam(out),
            SectionKind::Vault => self.vault(out),
            SectionKind::Arch => self.arch(out),
            SectionKind::CableStayed => self.cable_stayed(out),
            SectionKind::Suspension => self.suspension(out),
            SectionKind::Rope => self.rope(out),
            SectionKind::None => {}
        }
    }
}

/// The height to which a foundation has to reach, under a rectangle of these half sides about a station. With no
/// ground, that is y = 0.
pub fn footing(out: &mut Builder<'_>, station: &Station, [along, across]: [f32; 2]) -> f32 {
    let corners = [(-1.0, -1.0), (-1.0, 1.0), (0.0, 0.0), (1.0, -1.0), (1.0, 1.0)];
    out.footing(corners.map(|(x, z)| station.at(z * across, 0.0) + x * along * station.ahead())).unwrap_or(0.0)
}

impl Span {
    pub fn length(&self) -> f32 {
        self.range.end - self.range.start
    }

    pub fn key(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    pub fn warn(&self, out: &mut Builder<'_>, warning: String) {
        out.assembly.warnings.push(format!("`{}`: {warning}", self.prefix.trim_end_matches('.')));
    }

    pub fn cable(&self, part: Part) -> PartMaterial {
        part.of(Substance::Steel).colored(0xe4e6e8)
    }

    /// A sleeve on a cable of this thickness, from its `end` a little way `towards` the other.
    pub fn anchor(&self, out: &mut Builder<'_>, part: Part, [end, towards]: [Vec3; 2], thickness: f32) {
        let way = (towards - end).normalize_or(Vec3::Y);
        let length = (9.0 * thickness).min(0.3 * end.distance(towards));
        let girth = self.anchor.as_ref().map_or(2.4 * thickness, |own| length * own.extent().x / own.extent().y);
        let sleeve = Placement::rod([end - 0.15 * length * way, end + 0.85 * length * way], girth);
        out.pieces(part.of(Substance::Steel), self.anchor.as_ref(), &ROD).push(sleeve);
    }
}
