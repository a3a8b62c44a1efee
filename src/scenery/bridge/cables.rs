//! Bridges that hang from towers: on straight stays, or on main cables and hangers.

use std::ops::Range;

use glam::{FloatExt, Vec3};

use super::span::Span;
use super::tower::Tower;
use crate::base::param::rounded;
use crate::scenery::builder::Builder;
use crate::scenery::curve::{bearing, divide, middle, parts, plan_distance, split};
use crate::scenery::material::{Part, Substance};

/// A side span's length, as a fraction of that between two towers.
const SIDE_SPAN: f32 = 0.4;

impl Span {
    /// The stay from level i meets the deck's edge `offset + i · spacing` from its tower, measured along that edge in
    /// plan. So they are even on the outside of a bend and on the inside.
    pub(super) fn cable_stayed(&self, out: &mut Builder<'_>) {
        let (deck, settings) = (&self.deck, &self.settings);
        let count = settings.towers.unwrap_or(1);
        let reach = 0.5 * self.length() / count as f32;
        let height = self.tower_height((0.55 * reach).max(3.5 * deck.half));
        let thickness = settings.cable_thickness.unwrap_or((height / 220.0).clamp(0.03, 0.4));
        let (edges, mut missed) = ([-1.0, 1.0].map(|side| Edge::new(self, side)), 0);
        for bay in parts(split(self.range.clone(), count)) {
            let tower = Tower::new(self, middle(&bay), height, None);
            tower.build(out, Part::Tower.of(Substance::Concrete).colored(0xdedcd6), &[0.5, 0.93]);
            let offset = settings.offset.unwrap_or(0.2 * reach).max(0.0);
            let fitting = settings
                .spacing
                .map_or((reach / 4.5).clamp(3.0, 16.0), |spacing| (0.97 * reach - offset) / spacing + 1.0);
            for edge in &edges {
                let points = tower.attachments(edge.side, settings.stays.unwrap_or(fitting.clamp(1.0, 500.0) as u32));
                let [first, here, last] = [bay.start, middle(&bay), bay.end].map(|along| edge.distance_at(along));
                let room = 0.96 * (here - first).min(last - here) - offset;
                let spacing = settings.spacing.unwrap_or(room.max(0.0) / (points.len().max(2) - 1) as f32);
                for ((level, &on_tower), way) in
                    points.iter().enumerate().flat_map(|point| [(point, -1.0), (point, 1.0)])
                {
                    let Some(along) = edge.along_at(here + way * (offset + level as f32 * spacing)) else {
                        missed += 1;
                        continue;
                    };
                    let on_deck = deck.cable_point(along, edge.side);
                    out.rod(self.cable(Part::Cable), [on_deck, on_tower], thickness);
                    self.anchor(out, Part::DeckAnchor, [on_deck, on_tower], thickness);
                    self.anchor(out, Part::TowerAnchor, [on_tower, on_deck], thickness);
                    out.count("stays", 1);
                }
            }
        }
        if missed > 0 {
            self.warn(
                out,
                format!("{missed} stays would pass its ends and are left out; lower `offset`, `stays` or `spacing`"),
            );
        }
    }

    /// The cables follow the deck in plan, so that every hanger is vertical.
    pub(super) fn suspension(&self, out: &mut Builder<'_>) {
        let (deck, settings) = (&self.deck, &self.settings);
        let count = settings.towers.unwrap_or(2);
        let height = self.tower_height((self.length() / 7.0).max(2.5 * deck.half));
        let sag = settings.sag.unwrap_or(0.88 * height);
        if sag >= height {
            self.warn(out, "its cables hang below the deck; lower `sag`, or raise `tower_height`".into());
        }
        let main = self.length() / (count as f32 - 1.0 + 2.0 * SIDE_SPAN);
        let towers: Vec<_> = (0..count).map(|index| self.range.start + main * (SIDE_SPAN + index as f32)).collect();
        let red = |part: Part| part.of(Substance::Steel).colored(0xb5402c);
        for &along in &towers {
            Tower::new(self, along, height, Some(deck.cable_line())).build(out, red(Part::Tower), &[0.6, 0.93]);
        }
        let thickness = settings.cable_thickness.unwrap_or((height / 200.0).clamp(0.03, 0.3));
        let spacing = settings.spacing.unwrap_or((main / 16.0).max(1.0));
        if !out.affords(8.0 * self.length() / spacing, &self.key("spacing")) {
            return;
        }
        let ends = [&[self.range.start][..], &towers, &[self.range.end]].concat();
        for (index, bay) in parts(ends.iter().copied()).enumerate() {
            let on_tower = [index > 0, index < towers.len()];
            // A back stay is the same parabola over a shorter span.
            let sag = sag * if on_tower == [true; 2] { 1.0 } else { SIDE_SPAN * SIDE_SPAN };
            let hangers = divide(bay.clone(), spacing);
            for side in [-1.0, 1.0] {
                let level = |along: f32, is_on_tower: bool| {
                    if is_on_tower { deck.curve.at(along).point.y + height } else { deck.cable_point(along, side).y }
                };
                let (from, to) = (level(bay.start, on_tower[0]), level(bay.end, on_tower[1]));
                let on_cable = |along: f32| {
                    let share = (along - bay.start) / (bay.end - bay.start);
                    deck.cable_point(along, side).with_y(from.lerp(to, share) - 4.0 * sag * share * (1.0 - share))
                };
                let joints = deck.curve.stations(bay.clone(), hangers.clone().chain(split(bay.clone(), 8)));
                let points: Vec<_> = joints.iter().map(|joint| on_cable(joint.along)).collect();
                for pair in points.windows(2) {
                    out.rod(red(Part::Cable), [pair[0], pair[1]], 3.0 * thickness);
                }
                let tips = [[points[0], points[1]], [points[points.len() - 1], points[points.len() - 2]]];
                for (tip, is_on_tower) in tips.into_iter().zip(on_tower) {
                    self.anchor(
                        out,
                        if is_on_tower { Part::TowerAnchor } else { Part::DeckAnchor },
                        tip,
                        2.0 * thickness,
                    );
                }
                for ends in hangers
                    .clone()
                    .filter(|&along| bay.start < along && along < bay.end)
                    .map(|along| [deck.cable_point(along, side), on_cable(along)])
                {
                    if ends[1].y > ends[0].y + 0.1 {
                        out.rod(red(Part::Hanger), ends, thickness);
                        self.anchor(out, Part::DeckAnchor, ends, thickness);
                        out.count("hangers", 1);
                    }
                }
            }
            self.warn_if_curved(out, bay);
        }
    }

    fn warn_if_curved(&self, out: &mut Builder<'_>, bay: Range<f32>) {
        let stations = self.deck.curve.stations(bay, []);
        let (from, across) =
            (stations[0].point, bearing(stations[0].point, stations[stations.len() - 1].point).cross(Vec3::Y));
        let swerve = stations.iter().map(|station| (station.point - from).dot(across).abs()).fold(0.0, f32::max);
        if swerve > self.deck.half && out.assembly.warnings.is_empty() {
            let swerve = rounded(swerve);
            let cause =
                format!("the path is too curved for cables to hang over it: it leaves a straight line by {swerve} m");
            self.warn(out, format!("{cause}; straighten it, or add `towers`"));
        }
    }
}

/// One of the deck's cable lines within a span, measured in plan.
struct Edge {
    side: f32,
    /// At each knot, the distance along the deck's middle and along this line.
    marks: Vec<[f32; 2]>,
}

impl Edge {
    fn new(span: &Span, side: f32) -> Self {
        let (mut distance, mut last) = (0.0, span.deck.cable_point(span.range.start, side));
        let mark = |along: f32| {
            let point = span.deck.cable_point(along, side);
            distance += plan_distance(std::mem::replace(&mut last, point), point);
            [along, distance]
        };
        Self {
            side,
            marks: span.deck.curve.stations(span.range.clone(), []).iter().map(|knot| knot.along).map(mark).collect(),
        }
    }

    fn convert(&self, value: f32, from: usize) -> f32 {
        let next = self.marks.partition_point(|mark| mark[from] <= value).clamp(1, self.marks.len() - 1);
        let (a, b) = (self.marks[next - 1], self.marks[next]);
        a[1 - from].lerp(b[1 - from], (value - a[from]) / (b[from] - a[from]).max(f32::MIN_POSITIVE))
    }

    fn distance_at(&self, along: f32) -> f32 {
        self.convert(along, 0)
    }

    /// `None` past its ends.
    fn along_at(&self, distance: f32) -> Option<f32> {
        (0.0..=self.marks[self.marks.len() - 1][1]).contains(&distance).then(|| self.convert(distance, 1))
    }
}
