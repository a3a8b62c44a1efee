//! The towers from which cables hang.

use glam::{Affine3A, FloatExt, Vec3};

use super::span::{Span, footing};
use crate::geometry::mesh::{blend, nearest_on_triangle};
use crate::scenery::builder::Builder;
use crate::scenery::curve::{Station, split};
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::piece::CustomPiece;

/// The fractions of its height between which stays attach.
const LEVELS: [f32; 2] = [0.55, 0.95];

pub struct Tower<'a> {
    span: &'a Span,
    pub station: Station,
    /// Above the road.
    height: f32,
    /// The thickness of a leg, and its offset at the road and at the top.
    girth: f32,
    legs: [f32; 2],
}

impl Span {
    /// The user's tower keeps its own size unless it is given a height.
    pub fn tower_height(&self, automatic: f32) -> f32 {
        let own = self.tower.as_ref().map(|own| own.bounds.max.y).filter(|&top| top > 0.5);
        self.settings.tower_height.or(own).unwrap_or(automatic)
    }
}

impl<'a> Tower<'a> {
    /// Its legs stand beside the deck, and lean in to the offset `top`, or else until they meet.
    pub fn new(span: &'a Span, along: f32, height: f32, top: Option<f32>) -> Self {
        let girth = span.settings.thickness.unwrap_or((height / 20.0).clamp(0.3, 8.0));
        let legs = [span.deck.half + 0.55 * girth, top.unwrap_or(0.5 * girth)];
        Self { span, station: span.deck.curve.at(along), height, girth, legs }
    }

    /// The middle of a leg, at a height above the road.
    pub fn leg(&self, side: f32, height: f32) -> Vec3 {
        self.station.at(side * self.legs[0].lerp(self.legs[1], (height / self.height).max(0.0)), height)
    }

    /// From the coordinates of the user's tower to the world. One that is wholly below y = 0 stands on the road.
    fn placing(&self, own: &CustomPiece) -> Affine3A {
        let foot = if own.bounds.max.y > 1e-3 * own.bounds.size() { 0.0 } else { own.bounds.min.y };
        let scale = self.height / (own.bounds.max.y - foot).max(1e-3 * own.bounds.size());
        Affine3A::from_scale_rotation_translation(
            Vec3::splat(scale),
            self.station.turn(),
            self.station.at(0.0, -foot * scale),
        )
    }

    /// Where the stays of one side attach, from the lowest up: at even heights, unless the user's tower has marks.
    pub fn attachments(&self, side: f32, count: u32) -> Vec<Vec3> {
        let heights =
            split(LEVELS[0] * self.height..LEVELS[1] * self.height, count.max(2) - 1).skip(usize::from(count < 2));
        let Some(own) = &self.span.tower else { return heights.map(|height| self.leg(side, height)).collect() };
        let placing = self.placing(own);
        let marks = own.marks.iter().filter(|mark| side * mark.z > -1e-3 * own.bounds.size());
        let mut marks: Vec<_> = marks.map(|&mark| placing.transform_point3(mark)).collect();
        marks.sort_by(|a, b| a.y.total_cmp(&b.y));
        if !own.marks.is_empty() {
            return marks;
        }
        let nearest = |point: Vec3| {
            let corners =
                own.surface.corners().map(|corners| corners.map(|corner| placing.transform_point3a(corner.into())));
            let feet = corners.map(|corners| blend(corners, nearest_on_triangle(point.into(), corners)));
            feet.map(Vec3::from).min_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(point)
        };
        heights.map(|height| nearest(self.station.at(side * self.legs[0], height))).collect()
    }

    /// `braces` are the fractions of its height at which beams join the legs.
    pub fn build(&self, out: &mut Builder<'_>, material: PartMaterial, braces: &[f32]) {
        let (station, girth, deck) = (&self.station, self.girth, &self.span.deck);
        let own = self.span.tower.as_ref().map(|own| (own, self.placing(own)));
        let [along, across] = own.map_or([girth, self.legs[0] + girth], |(own, placing)| {
            let reach = own.bounds.min.abs().max(own.bounds.max.abs()) * placing.y_axis.length();
            [reach.x, reach.z]
        });
        let bottom = footing(out, station, [along, across]);
        let ground = out.sample(station.point).map_or(bottom, |found| found.surface);
        out.count("towers", 1);
        let base = |out: &mut Builder<'_>, top: f32| {
            let size = Vec3::new(2.0 * along, top - bottom, 2.0 * across);
            let block = Placement::upright(station.point.with_y(bottom), station.turn(), size);
            if size.y > 0.05 {
                out.cuboid(Part::Pillar.of(Substance::Concrete).solid(), block);
            }
        };
        if let Some((own, placing)) = own {
            let (scale, turn, position) = placing.to_scale_rotation_translation();
            out.instances(material, &own.surface, false).push(Placement::new(position, turn, scale));
            out.barrier_of(&own.surface, placing);
            return base(out, placing.transform_point3(own.bounds.min.into()).y.min(station.point.y - 0.1));
        }
        let foot = (ground + 0.8 * girth).min(deck.underside(station) - 0.1).max(bottom);
        base(out, foot);
        for side in [-1.0, 1.0] {
            // It tapers, and has a knee at the road.
            let ring = |(height, size): (f32, f32)| {
                [(1.0, 1.0), (1.0, -1.0), (-1.0, -1.0), (-1.0, 1.0)].map(|(x, z)| {
                    self.leg(side, height) + station.turn() * Vec3::new(0.65 * x, 0.0, 0.5 * z) * size * girth
                })
            };
            let rings = [((foot - station.point.y).min(-0.05), 1.1), (0.0, 1.05), (self.height, 0.75)].map(ring);
            for corner in 0..4 {
                out.band(material.solid(), rings.map(|ring| [ring[corner], ring[(corner + 1) % 4]]));
            }
            out.polygon(material.solid(), &rings[2]);
        }
        let under = -deck.thickness - 0.4 * girth;
        for height in
            braces.iter().map(|share| share * self.height).chain((station.point.y + under > foot).then_some(under))
        {
            let ends = [-1.0, 1.0].map(|side| self.leg(side, height));
            out.cuboid(material.solid(), Placement::beam(ends, Vec3::Y, 0.9 * girth, 0.8 * girth));
        }
    }
}
