//! Railings and guardrails: panels between posts, bent along the deck.

use std::ops::Range;
use std::sync::Arc;

use glam::{Quat, Vec3};

use super::deck::Deck;
use super::settings::{RailSettings, RailStyle};
use crate::scenery::builder::{Builder, FaceStyle};
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{divide, middle, parts};
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::piece::CustomPiece;
use crate::scenery::surface::{BLOCK, SceneryMesh, SceneryVertex};

/// Between upright bars, in m.
const BARS: f32 = 0.16;

#[derive(PartialEq)]
pub struct Rail {
    pub deck: Deck,
    pub range: Range<f32>,
    /// The offset of its line, and the height of its foot above the road.
    pub place: [f32; 2],
    /// A railing or a guardrail.
    pub part: Part,
    pub style: RailStyle,
    pub settings: RailSettings,
    pub panel: Option<Arc<CustomPiece>>,
    pub end: Option<Arc<CustomPiece>>,
    pub post: Option<Arc<CustomPiece>>,
}

impl AssemblyInputs for Rail {
    fn build(&self, out: &mut Builder<'_>) {
        let (curve, [lateral, foot], height) = (&self.deck.curve, self.place, self.settings.height);
        let own_length = self.panel.as_ref().map(|panel| (height * panel.extent().x / panel.extent().y).max(0.1));
        let cuts = self.deck.cuts(self.range.clone(), self.settings.length.or(own_length).unwrap_or(2.0));
        let (count, has_ends) = (cuts.len() - 1, !curve.is_closed || self.range != curve.whole());
        let triangles = self.panel.iter().map(|panel| count * panel.surface.triangles.len()).sum::<usize>();
        if !out.affords(3.0 * triangles as f32, &format!("{}.mesh", self.part.name())) {
            return;
        }
        let half = if self.style == RailStyle::Wall { 0.2 } else { 0.05 };
        let stations = curve.stations(self.range.clone(), []);
        out.sweep(FaceStyle::UNSEEN, &stations, [lateral - half, lateral + half], [foot, foot + height]);

        let mut built_in = self.range.clone();
        for (index, panel) in parts(cuts.iter().copied()).enumerate() {
            let end = self.end.as_ref().filter(|_| has_ends && (index == 0 || index + 1 == count));
            if let Some(piece) = end.or(self.panel.as_ref()) {
                self.bend(out, piece, panel.clone(), end.is_some() && index == 0);
                built_in =
                    if index == 0 { panel.end..built_in.end } else { built_in.start..built_in.end.min(panel.start) };
            }
        }
        if built_in.start < built_in.end {
            self.panels(out, built_in);
        }
        out.count("panels", count);
        let posts = (0..count + usize::from(has_ends)).filter(|&joint| self.has_post(joint, count));
        for joint in posts {
            self.post(out, cuts[joint]);
        }
    }
}

impl Rail {
    fn material(&self, part: Part) -> PartMaterial {
        match self.style {
            RailStyle::Bars => part.of(Substance::Steel).colored(0x46525c),
            RailStyle::Beam => part.of(Substance::Steel).colored(0xb4b8bc),
            RailStyle::Wood => part.of(Substance::Wood),
            RailStyle::Wall => part.of(Substance::Masonry),
        }
    }

    /// Whether one stands after so many of the `count` panels.
    fn has_post(&self, joint: usize, count: usize) -> bool {
        let middle = self.settings.panels_per_post as usize;
        let end = self.settings.end_panels.map_or(middle, |panels| panels as usize);
        let is_inner = joint >= end && joint + end <= count;
        middle > 0
            && (joint == 0
                || joint == count
                || is_inner && (joint + end == count || (joint - end).is_multiple_of(middle)))
    }

    fn post(&self, out: &mut Builder<'_>, along: f32) {
        let (station, [lateral, foot], height) = (self.deck.curve.at(along), self.place, self.settings.height);
        let size = match (&self.post, self.style) {
            (Some(post), _) => post.extent() * 1.1 * height / post.extent().y,
            (_, RailStyle::Wall) => Vec3::new(0.5, 1.15 * height, 0.5),
            (_, RailStyle::Wood) => Vec3::new(0.12, 1.08 * height, 0.12),
            (_, RailStyle::Bars) => Vec3::new(0.08, 1.03 * height, 0.08),
            (_, RailStyle::Beam) => Vec3::new(0.1, 0.95 * height, 0.1),
        };
        let material =
            if self.style == RailStyle::Wall { Part::Post.of(Substance::Stone) } else { self.material(Part::Post) };
        let turn =
            if lateral < 0.0 { station.turn() * Quat::from_rotation_y(std::f32::consts::PI) } else { station.turn() };
        // A little into the deck, which may slope.
        let post = Placement::upright(station.at(lateral, foot - 0.03), turn, size);
        out.pieces(material, self.post.as_ref(), &BLOCK).push(post);
        out.count("posts", 1);
    }

    fn panels(&self, out: &mut Builder<'_>, range: Range<f32>) {
        let (curve, [lateral, foot], height) = (&self.deck.curve, self.place, self.settings.height);
        let (stations, material) = (curve.stations(range.clone(), []), self.material(self.part));
        // Half the width of each rail, and its bottom and top as fractions of the height.
        let rails: &[(f32, f32, f32)] = match self.style {
            RailStyle::Bars => &[(0.035, 0.95, 1.0), (0.02, 0.1, 0.14)],
            RailStyle::Wood => &[(0.045, 0.91, 1.0), (0.025, 0.55, 0.64), (0.025, 0.22, 0.31)],
            RailStyle::Wall => &[(0.17, 0.0, 0.88), (0.22, 0.88, 1.0)],
            RailStyle::Beam => &[(0.1, 0.86, 1.0), (0.065, 0.74, 0.86), (0.1, 0.6, 0.74)],
        };
        for &(half, low, high) in rails {
            out.sweep(
                material.non_solid(),
                &stations,
                [lateral - half, lateral + half],
                [low, high].map(|share| foot + share * height),
            );
        }
        if self.style == RailStyle::Bars {
            for bay in parts(divide(range, BARS)) {
                let station = curve.at(middle(&bay));
                let size = Vec3::new(0.022, 0.85 * height, 0.022);
                out.blocks(material).push(Placement::upright(
                    station.at(lateral, foot + 0.12 * height),
                    station.turn(),
                    size,
                ));
            }
        }
    }

    /// A copy of the user's piece over `range`, cut at the curve's knots so that it bends with it.
    fn bend(&self, out: &mut Builder<'_>, piece: &CustomPiece, range: Range<f32>, is_reversed: bool) {
        let (curve, [lateral, foot], height) = (&self.deck.curve, self.place, self.settings.height);
        let (length, center) = (range.end - range.start, middle(&range));
        let flips = Vec3::new(if is_reversed { -1.0 } else { 1.0 }, 1.0, if lateral < 0.0 { -1.0 } else { 1.0 });
        let scale = flips * Vec3::new(length, height, height * piece.extent().z / piece.extent().y);
        let mut sized = SceneryMesh::default();
        sized.add(&piece.unit, |SceneryVertex { position, normal, uv }| SceneryVertex {
            position: position * scale,
            normal: normal / scale,
            uv,
        });
        if flips.element_product() < 0.0 {
            for triangle in &mut sized.triangles {
                triangle.swap(1, 2);
            }
        }
        let stations = curve.stations(range, []);
        let planes: Vec<_> = stations[1..stations.len() - 1].iter().map(|station| station.along - center).collect();
        let sliced = if planes.is_empty() { sized } else { sized.sliced(&planes) };
        out.surface(self.material(self.part)).add(&sliced, |SceneryVertex { position, normal, uv }| {
            let station = curve.at(center + position.x);
            let position = station.at(lateral + position.z, foot + 0.5 * height + position.y);
            SceneryVertex { position, normal: (station.turn() * normal).normalize_or(Vec3::Y), uv }
        });
    }
}
