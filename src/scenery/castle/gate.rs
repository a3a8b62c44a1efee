//! A gatehouse, with a passage and a portcullis.

use std::ops::Range;

use glam::{Quat, Vec2, Vec3};

use super::fittings::Opening;
use super::settings::{BattlementSettings, Detail, GateSettings, GateState, Masonry};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::scenery::arch::Arch;
use crate::scenery::builder::{Builder, FaceStyle, Slice};
use crate::scenery::cache::{AssemblyInputs, BuildCache};
use crate::scenery::curve::{Curve, Station, bearing, divide, parts, plan_distance};
use crate::scenery::groups::groups;
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::Placement;

/// The least stone beside and over the passage, in m.
const LEAST_STONE: f32 = 0.4;

#[derive(Clone, Debug, Default)]
pub struct Gate {
    pub settings: GateSettings,
    pub state: GateState,
    pub battlements: BattlementSettings,
}
groups!(Gate { "" => settings, "battlements" => battlements });

impl Gate {
    fn depth(&self, wall_thickness: f32) -> f32 {
        self.settings.depth.unwrap_or(wall_thickness + 3.0)
    }

    /// Its place on the middle line of a wall, if it stands on that wall.
    fn seat_on(&self, line: &Curve, thickness: f32) -> Option<Station> {
        let seat = line.nearest(self.settings.position);
        (plan_distance(seat.point, self.settings.position) <= 0.5 * thickness + 1.0).then_some(seat)
    }

    /// The part of a wall's line that it takes the place of. The wall's ends reach a little way into it.
    pub fn gap_in(&self, line: &Curve, thickness: f32) -> Option<Range<f32>> {
        let GateSettings { width, passage_width, .. } = self.settings;
        let half = 0.3 * width + 0.2 * passage_width;
        self.seat_on(line, thickness).map(|seat| seat.along - half..seat.along + half)
    }

    /// `walls` are the middle line and the thickness of each wall of the scene. It lines up with the first that it
    /// stands on.
    pub fn generate(&self, cache: &mut BuildCache<'_>, mut walls: impl Iterator<Item = (Curve, f32)>) -> Result<()> {
        let settings = &self.settings;
        for (key, size, whole, limit) in [
            ("passage_width", settings.passage_width, "width", settings.width - 2.0 * LEAST_STONE),
            ("passage_height", settings.passage_height, "height", settings.height - LEAST_STONE),
        ] {
            if size > limit {
                let remedy = format!("make it at most {} m, or raise `{whole}`", rounded(limit));
                return Err(Error::new(format!("a `{key}` of {size} m leaves no stone around it"), remedy).about(key));
            }
        }
        let seated = walls.find_map(|(line, thickness)| {
            let (seat, gap) = (self.seat_on(&line, thickness)?, self.gap_in(&line, thickness)?);
            Some((seat.point, bearing(line.at(gap.start).point, line.at(gap.end).point), thickness))
        });
        let (center, along_wall, thickness) = seated.unwrap_or((settings.position, Vec3::X, 2.0));
        let ahead =
            settings.heading.map_or(along_wall, |degrees| Quat::from_rotation_y(degrees.to_radians()) * Vec3::X);
        let level = cache.ground.terrain_at(center).filter(|_| settings.follow_terrain).unwrap_or(center.y);
        let line =
            Curve::polyline(&[-0.5, 0.5].map(|side| center.with_y(level) + side * settings.width * ahead), false);

        let radius = 0.5 * settings.passage_width;
        let spring = level + settings.passage_height - radius;
        let passage = Passage { line, arch: [radius, spring], depth: self.depth(thickness) };
        let battlements = self.battlements.clone();
        cache.make(Gatehouse {
            passage: passage.clone(),
            height: settings.height,
            battlements,
            masonry: settings.masonry(),
        })?;
        match settings.portcullis {
            true => {
                cache.make(Portcullis { passage, spacing: settings.bar_spacing, thickness: settings.bar_thickness })
            }
            false => Ok(()),
        }
    }
}

#[derive(Clone, PartialEq)]
struct Passage {
    /// Across the gate, through the middle of its foot.
    line: Curve,
    /// Its radius, and the world height of its springing line.
    arch: [f32; 2],
    depth: f32,
}

impl Passage {
    fn arch(&self) -> Arch {
        Arch { center: 0.5 * self.line.length(), radius: self.arch[0], spring: self.arch[1] }
    }

    fn foot(&self) -> f32 {
        self.line.at(0.0).point.y
    }
}

#[derive(PartialEq)]
struct Gatehouse {
    passage: Passage,
    height: f32,
    battlements: BattlementSettings,
    masonry: Masonry,
}

impl AssemblyInputs for Gatehouse {
    fn build(&self, out: &mut Builder<'_>) {
        let Self { passage: Passage { line, depth, .. }, height, masonry, .. } = self;
        let (arch, foot, laterals) = (self.passage.arch(), self.passage.foot(), [-0.5 * depth, 0.5 * depth]);
        let ends = [line.at(0.0), line.at(line.length())];
        let plan = [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(end, side)| ends[end].at(laterals[side], 0.0));
        let bottom = out.footing(plan).map_or(foot, |footing| footing.min(foot)).min(arch.spring);
        // However ruined it is, it keeps its arch.
        let (losses, least) = (masonry.losses(line), arch.spring + arch.radius + LEAST_STONE);
        let (opening, mut slices) = (arch.center - arch.radius..arch.center + arch.radius, Vec::new());
        for zone in [0.0..opening.start, opening.clone(), opening.end..line.length()] {
            for (range, loss) in &losses {
                let (range, top) =
                    (range.start.max(zone.start)..range.end.min(zone.end), (foot + height * (1.0 - loss)).max(least));
                match zone == opening {
                    _ if range.is_empty() => {}
                    true => slices.extend(arch.slices(line, range, laterals, |_| top)),
                    false => slices.extend(
                        [range.start, range.end].map(|along| Slice::new(&line.at(along), laterals, [bottom, top])),
                    ),
                }
            }
        }
        masonry.build(out, [Part::Wall, Part::Walkway], &slices, true);

        for (along, sides) in [(arch.center - arch.radius, [1, 0]), (arch.center + arch.radius, [0, 1])] {
            let rungs = sides.map(|side| [bottom, arch.spring].map(|y| line.at(along).level(laterals[side], y)));
            masonry.clad(out, Part::Wall, &rungs, 2.0 * LEAST_STONE);
        }
        let (proud, face) = (0.3 * masonry.brick.y + masonry.offset, (1.5 * masonry.brick.x).min(0.5 * depth));
        let mut layers = vec![[laterals[0] - proud, laterals[0] + face], [laterals[1] - face, laterals[1] + proud]];
        if masonry.detail == Detail::High && 2.0 * face < *depth {
            let lining = divide(laterals[0] + face..laterals[1] - face, face.max(0.02 * depth));
            layers.extend(parts(lining).map(|layer| [layer.start, layer.end]));
        }
        let stone =
            Vec2::new(1.6 * masonry.brick.y, (1.2 * masonry.brick.x).min(foot + height - arch.spring - arch.radius));
        arch.ring(out, masonry.material(Part::Trim), line, stone, &layers);

        if losses.iter().any(|(_, loss)| *loss > 0.0) {
            return masonry.scatter_rubble(out, line, 0.5 * depth);
        }
        self.battlements.build(out, masonry, &Curve::polyline(&plan, true).offset(0.0, *height), "battlements");
        let sill = arch.spring + arch.radius + stone.y + 0.7;
        for (side, ahead) in
            [(1, ends[0].ahead()), (0, -ends[0].ahead())].into_iter().filter(|_| sill + 2.6 < foot + height)
        {
            for share in [0.3, 0.7] {
                let foot = line.at(share * line.length()).level(laterals[side], sill);
                Opening { foot, ahead, size: Vec2::new(0.4, 1.1) }.window(out, masonry);
            }
        }
    }
}

/// As it is when shut.
#[derive(PartialEq)]
struct Portcullis {
    passage: Passage,
    spacing: f32,
    thickness: f32,
}

impl AssemblyInputs for Portcullis {
    fn build(&self, out: &mut Builder<'_>) {
        let (Passage { line, depth, .. }, arch, foot) = (&self.passage, self.passage.arch(), self.passage.foot());
        let (lateral, top) = ((0.5 * depth - 0.8).max(0.0), arch.spring + arch.radius);
        let across = arch.center - arch.radius - 0.1..arch.center + arch.radius + 0.1;
        let (iron, turn) = (Part::Portcullis.of(Substance::Steel).colored(0x34363a), line.at(0.0).turn());
        for along in divide(across.clone(), self.spacing) {
            let size = Vec3::new(self.thickness, top - foot, self.thickness);
            out.blocks(iron).push(Placement::upright(line.at(along).level(lateral, foot), turn, size));
        }
        for y in divide(foot..top, self.spacing).skip(1) {
            let ends = [across.start, across.end].map(|along| line.at(along).level(lateral, y - self.thickness));
            out.blocks(iron).push(Placement::beam(ends, Vec3::Y, self.thickness, 1.4 * self.thickness));
        }
        let half = 0.7 * self.thickness;
        out.sweep(FaceStyle::UNSEEN, &line.stations(across, []), [lateral - half, lateral + half], [0.0, top - foot]);
        // Its teeth still show when it is open.
        out.assembly.travel = 0.92 * (top - foot);
    }
}
