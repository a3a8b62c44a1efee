//! Upright buildings: a tower, and the hall of a keep.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3};

use super::fittings::Opening;
use super::roof::Roof;
use super::settings::{BattlementSettings, Masonry, Top, TowerSettings};
use crate::scenery::builder::{Builder, Slice};
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::curve::{Curve, Station, bearing, divide, middle, parts};
use crate::scenery::material::{Part, Substance};
use crate::scenery::outline::{cover, sides};

/// From one row of windows to the next, in m.
const STOREY: f32 = 3.6;

/// A solid prism of stone on a level outline.
pub struct Prism<'a> {
    pub masonry: &'a Masonry,
    pub part: Part,
    /// At the foot, with the outside on its right.
    pub outline: &'a Curve,
    pub height: f32,
    /// How far below its foot it reaches at least, in m.
    pub depth: f32,
}

impl Prism<'_> {
    pub fn is_ruined(&self) -> bool {
        self.masonry.losses(self.outline).iter().any(|(_, loss)| *loss > 0.0)
    }

    /// The corners of its top.
    pub fn crown(&self) -> Vec<Vec3> {
        self.outline.points().map(|corner| corner + self.height * Vec3::Y).collect()
    }

    /// Its faces, but no top. A ruin is a hollow shell instead.
    pub fn build(&self, out: &mut Builder<'_>) {
        let Self { masonry, part, outline, height, .. } = *self;
        let samples = outline.stations(outline.whole(), divide(outline.whole(), 3.0));
        let foot = outline.knots()[0].point.y - self.depth;
        let bottom = out.footing(samples.iter().map(|station| station.point)).map_or(foot, |footing| footing.min(foot));
        if self.is_ruined() {
            let fits = |thickness: &f32| outline.squared(*thickness).kink([-thickness, 0.0]).is_none();
            let thickness = [0.8, 0.4, 0.2].into_iter().find(fits).unwrap_or(0.01);
            let skyline = masonry.skyline(outline, [0.5, height]);
            let shell = outline.squared(thickness);
            let slice = |(station, top): &(Station, f32)| {
                Slice::new(&shell.at(station.along), [-thickness, 0.0], [bottom, *top])
            };
            masonry.build(out, [part; 2], &skyline.iter().map(slice).collect::<Vec<_>>(), true);
            return masonry.scatter_rubble(out, outline, thickness);
        }
        let rungs: Vec<_> =
            outline.knots().iter().map(|knot| [knot.point.with_y(bottom), knot.at(0.0, height)]).collect();
        out.band(masonry.material(part).solid(), rungs.iter().map(|&[bottom, top]| [top, bottom]));
        masonry.clad(out, part, &rungs, 0.2 * outline.length());
    }

    /// A roof, or else a paved top with battlements. `pitch` is the roof's automatic one.
    pub fn finish(&self, out: &mut Builder<'_>, top: &Crown, pitch: f32, group: &str) {
        let (masonry, is_ruined) = (self.masonry, self.is_ruined());
        match top {
            Crown::Roof(_) if is_ruined => {}
            Crown::Roof(roof) => {
                let peak = roof.build(out, masonry, &self.crown(), pitch);
                if self.part == Part::Tower {
                    let center = self.crown().iter().sum::<Vec3>() / self.crown().len() as f32;
                    let finial = Part::Roof.of(Substance::Steel).colored(0x4a4c50);
                    out.rod(finial, [-0.5, 0.15].map(|more| center.with_y(peak + more)), 0.34);
                    out.rod(finial, [0.0, 1.3].map(|more| center.with_y(peak + more)), 0.07);
                }
            }
            Crown::Battlements(battlements) => {
                for corners in if is_ruined { Vec::new() } else { cover(&[self.crown()], &[]) } {
                    out.polygon(masonry.material(Part::Walkway).solid(), &corners);
                }
                for edge in masonry.standing(self.outline) {
                    battlements.build(out, masonry, &edge.offset(0.0, self.height), group);
                }
            }
        }
    }

    /// A column of windows at this place on the outline, from `lowest` above the foot up to what is left of the top.
    pub fn windows(&self, out: &mut Builder<'_>, along: f32, lowest: f32, size: Vec2) {
        let losses = self.masonry.losses(self.outline);
        let near = losses.iter().filter(|(range, _)| range.start < along + size.x && along - size.x < range.end);
        let top = self.height * (1.0 - near.map(|(_, loss)| *loss).fold(0.0, f32::max));
        let [before, station, after] = [-0.02, 0.0, 0.02].map(|more| self.outline.at(along + more));
        let sills = (0..).map(|storey| self.height - 1.6 - size.y - 0.5 * size.x - STOREY * storey as f32);
        for sill in sills.take_while(|&sill| sill >= lowest).filter(|sill| sill + size.y + size.x < top) {
            Opening { foot: station.at(0.0, sill), ahead: bearing(before.point, after.point), size }
                .window(out, self.masonry);
        }
    }
}

#[derive(Clone, PartialEq)]
pub enum Crown {
    Roof(Roof),
    Battlements(BattlementSettings),
}

impl Crown {
    pub fn new(top: Top, roof: Roof, battlements: &BattlementSettings) -> Self {
        if top == Top::Roof { Self::Roof(roof) } else { Self::Battlements(battlements.clone()) }
    }
}

#[derive(PartialEq)]
pub struct Tower {
    /// The middle of its foot.
    pub foot: Vec3,
    /// One of its faces looks this way, which is away from its wall.
    pub outward: Vec3,
    pub height: f32,
    pub settings: TowerSettings,
    pub crown: Crown,
    pub masonry: Masonry,
    /// Where walks along the wall meet it.
    pub doors: Vec<Vec3>,
}

impl AssemblyInputs for Tower {
    fn build(&self, out: &mut Builder<'_>) {
        let TowerSettings { radius, sides: count, depth, windows, .. } = self.settings;
        let corner = |index: u32| Quat::from_rotation_y(TAU * (index as f32 - 0.5) / count as f32) * self.outward;
        let corners: Vec<_> = (0..count).map(|index| self.foot + radius * corner(index)).collect();
        let outline = Curve::polyline(&corners, true);
        let mass = Prism { masonry: &self.masonry, part: Part::Tower, outline: &outline, height: self.height, depth };
        mass.build(out);
        mass.finish(out, &self.crown, 1.7, "towers.battlements");
        out.count("towers", 1);

        let faces: Vec<_> = parts(divide(outline.whole(), outline.length() / count as f32)).collect();
        let turns = [0, count / 2, count.div_ceil(4), count - count.div_ceil(4)];
        let turns = &turns[..if count < 4 { 1 } else { 4 }];
        if windows && radius >= 1.0 {
            for (index, &face) in turns.iter().enumerate() {
                // Those that do not look outward stay above the wall.
                let walk = self.doors.iter().map(|door| door.y - self.foot.y + 2.6).fold(2.5, f32::max);
                mass.windows(
                    out,
                    middle(&faces[face as usize]),
                    if index == 0 { 2.5 } else { walk },
                    Vec2::new(0.35, 1.1),
                );
            }
        }
        for &door in self.doors.iter().filter(|door| door.y + 3.0 < self.foot.y + self.height && !mass.is_ruined()) {
            let facing = |side: &[Vec3; 2]| bearing(self.foot, side[0].midpoint(side[1])).dot(bearing(self.foot, door));
            let Some([from, to]) = sides(&corners).max_by(|a, b| facing(a).total_cmp(&facing(b))) else { continue };
            let foot = outline.nearest(door).point.with_y(door.y);
            Opening { foot, ahead: bearing(from, to), size: Vec2::new(0.8, 1.6) }.door(out, &self.masonry);
        }
    }
}
