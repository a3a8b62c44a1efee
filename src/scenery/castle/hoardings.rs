//! A wooden gallery, hung outside the top of a wall.

use glam::{Quat, Vec3};

use super::battlements::edge_for;
use super::roof::Roof;
use super::settings::{HoardingSettings, Masonry};
use crate::scenery::builder::{Builder, FaceStyle, Slice};
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{Curve, Station, divide, heading, middle, parts, plan_distance};
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::Placement;

/// The rise of its roof for each metre inwards.
const PITCH: f32 = 0.55;

#[derive(PartialEq)]
pub struct Hoardings {
    /// The top edge of a face that looks to its right.
    pub edge: Curve,
    pub settings: HoardingSettings,
    pub roof: Roof,
    pub masonry: Masonry,
}

impl AssemblyInputs for Hoardings {
    fn build(&self, out: &mut Builder<'_>) {
        let HoardingSettings { depth, height, plank_width, plank_thickness, roof_depth, .. } = self.settings;
        let eaves = depth + self.roof.settings.eaves;
        let Some(edge) = edge_for(&self.edge, eaves.max(roof_depth - eaves)) else { return };
        if !out.affords(3.0 * edge.length() / plank_width, "hoardings.plank_width") {
            return;
        }
        out.sweep(FaceStyle::UNSEEN, edge.knots(), [0.0, depth], [-plank_thickness, height]);
        let (wood, front) = (Part::Hoarding.of(Substance::Wood), edge.offset(depth, 0.0));
        for plank in edge.runs().into_iter().flat_map(|run| parts(divide(run, plank_width))) {
            let station = edge.at(middle(&plank));
            let ends = [0.0, depth].map(|lateral| station.at(lateral, -0.5 * plank_thickness));
            out.blocks(wood).push(Placement::beam(ends, Vec3::Y, plank_thickness, 0.96 * (plank.end - plank.start)));
            out.count("planks", 1);
        }
        for (index, plank) in (1..).zip(front.runs().into_iter().flat_map(|run| parts(divide(run, plank_width)))) {
            let has_slit = self.settings.slit_every > 0 && index % self.settings.slit_every == 0;
            self.wall_plank(out, [plank.start, plank.end].map(|along| front.at(along).point), has_slit);
            out.count("planks", 1);
        }
        self.frames(out, &edge, eaves - roof_depth);
        self.roof(out, &edge, [eaves - roof_depth, eaves]);
    }
}

impl Hoardings {
    /// The height of the roof's underside.
    fn roof_height(&self, lateral: f32) -> f32 {
        self.settings.height + PITCH * (self.settings.depth - lateral)
    }

    /// One with a slit is made of the pieces around a cross.
    fn wall_plank(&self, out: &mut Builder<'_>, [from, to]: [Vec3; 2], has_slit: bool) {
        let HoardingSettings { height, plank_thickness, slit_size, .. } = self.settings;
        let (turn, half) = (heading(to - from), 0.48 * plan_distance(from, to));
        let mut board = |[left, right]: [f32; 2], [low, high]: [f32; 2]| {
            let foot = from.midpoint(to) + turn * Vec3::new(left.midpoint(right), low, 0.0);
            let size = Vec3::new(right - left, high - low, plank_thickness);
            out.blocks(Part::Hoarding.of(Substance::Wood)).push(Placement::upright(foot, turn, size));
        };
        let (eye, long, foot) = (0.6 * height, (0.5 * slit_size).min(0.35 * height), -0.25);
        if !has_slit {
            return board([-half, half], [foot, height]);
        }
        let (gap, arm) = ((0.12 * long).min(0.3 * half), (0.6 * long).min(0.8 * half));
        board([-half, half], [foot, eye - long]);
        board([-half, half], [eye + long, height]);
        for [inner, outer, edge] in [[gap, arm, half], [-gap, -arm, -half]] {
            let ordered = |a: f32, b: f32| [a.min(b), a.max(b)];
            board(ordered(inner, edge), [eye - long, eye - gap]);
            board(ordered(inner, edge), [eye + gap, eye + long]);
            board(ordered(outer, edge), [eye - gap, eye + gap]);
        }
    }

    /// Posts under both edges of the roof, and a triangular bracket under the floor.
    fn frames(&self, out: &mut Builder<'_>, edge: &Curve, back: f32) {
        let HoardingSettings { depth, post_thickness: thickness, post_spacing, plank_thickness, .. } = self.settings;
        let timber = Part::Hoarding.of(Substance::Wood).colored(0x5e4429);
        let bays = edge.runs().into_iter().flat_map(|run| parts(divide(run, post_spacing))).map(|bay| bay.start);
        for station in bays.chain((!edge.is_closed).then(|| edge.length())).map(|along| edge.at(along)) {
            let post = |lateral: f32, foot: f32, turn: Quat| {
                let size = Vec3::new(thickness, self.roof_height(lateral) - foot, thickness);
                Placement::upright(station.at(lateral, foot), turn, size)
            };
            let under = -plank_thickness - 0.5 * thickness;
            let [root, tip, heel] =
                [(0.0, under), (depth, under), (0.0, under - 1.2 * depth)].map(|(x, y)| station.at(x, y));
            let bracket = [[root, tip], [heel, tip], [heel, root]]
                .map(|ends| Placement::beam(ends, station.ahead(), thickness, thickness));
            let posts =
                [post(depth + 0.4 * thickness, -0.3, station.turn()), post(back + thickness, 0.0, station.turn())];
            out.blocks(timber).extend(bracket.into_iter().chain(posts));
        }
    }

    fn roof(&self, out: &mut Builder<'_>, edge: &Curve, [back, eaves]: [f32; 2]) {
        let thickness = self.settings.plank_thickness;
        let slice = |station: &Station| {
            let [left, right] = [back, eaves]
                .map(|lateral| [0.0, thickness].map(|more| station.at(lateral, self.roof_height(lateral) + more)));
            Slice { left, right }
        };
        let wood = Part::Hoarding.of(Substance::Wood).solid();
        out.strip([wood, self.roof.material().solid(), wood], &edge.knots().iter().map(slice).collect::<Vec<_>>());

        let slant = (eaves - back) * PITCH.hypot(1.0);
        let rows = (slant / self.roof.settings.shingle_length).round().max(1.0);
        for row in 0..rows as usize {
            let lateral = eaves - (eaves - back) * row as f32 / rows;
            let line = edge.offset(lateral, self.roof_height(lateral) + thickness);
            let length = (slant / rows * (1.0 + self.roof.settings.overlap)).min(slant * (1.0 - row as f32 / rows));
            for ends in line.knots().windows(2).map(|pair| [pair[0].point, pair[1].point]) {
                let up = (Vec3::Y.cross(ends[1] - ends[0]).normalize_or_zero() + PITCH * Vec3::Y).normalize();
                self.roof.lay_row(out, &self.masonry, ends, length * up, row);
            }
        }
    }
}
