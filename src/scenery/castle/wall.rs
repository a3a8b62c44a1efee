//! A curtain wall, with all that stands on it.

use std::ops::Range;

use glam::Vec3;

use super::courtyard::Courtyard;
use super::gate::Gate;
use super::hoardings::Hoardings;
use super::roof::Roof;
use super::settings::{
    BattlementSettings, HoardingSettings, Masonry, RoofSettings, Sides, TowerSettings, WallSettings,
};
use super::tower::{Crown, Tower};
use crate::base::error::{Error, Result};
use crate::scenery::builder::{Builder, Slice, ends_of};
use crate::scenery::cache::{AssemblyInputs, BuildCache};
use crate::scenery::curve::{Curve, Station, plan_distance};
use crate::scenery::ground::Ground;
use crate::scenery::groups::groups;
use crate::scenery::material::Part;
use crate::scenery::path::Path;

/// On a terrain, the foot has a height every so many metres, which is the mean of the ground that far to either side.
const DRAPE: f32 = 3.0;

#[derive(Clone, Debug, Default)]
pub struct Wall {
    pub settings: WallSettings,
    pub battlements: BattlementSettings,
    pub hoardings: HoardingSettings,
    pub hoarding_roof: RoofSettings,
    pub towers: TowerSettings,
    pub tower_roof: RoofSettings,
    pub tower_battlements: BattlementSettings,
}
groups!(Wall {
    "" => settings,
    "battlements" => battlements,
    "hoardings" => hoardings,
    "hoardings.roof" => hoarding_roof,
    "towers" => towers,
    "towers.roof" => tower_roof,
    "towers.battlements" => tower_battlements,
});

impl Wall {
    /// The middle of its foot in plan, and its control points.
    pub fn line(&self, warnings: &mut Vec<String>) -> Result<(Curve, Vec<Vec3>)> {
        let WallSettings { ref path, closed, smooth, thickness, batter, .. } = self.settings;
        let gallery = if self.hoardings.enabled { self.hoardings.depth + self.hoarding_roof.eaves } else { 0.0 };
        let reach = [-0.5 * thickness, 0.5 * thickness + batter.max(gallery)];
        Path { points: path, is_closed: closed, is_smooth: smooth, faces_out: true, reach }.curve(warnings)
    }

    fn draped(&self, line: Curve, ground: Ground<'_>) -> Curve {
        if ground.terrain.is_none() || !self.settings.follow_terrain {
            return line;
        }
        let height = |along: f32| ground.terrain_at(line.at(along).point).unwrap_or(line.at(along).point.y);
        line.draped(DRAPE, |station| {
            [-DRAPE, 0.0, DRAPE].map(|more| height(station.along + more)).iter().sum::<f32>() / 3.0
        })
    }

    /// `gates` are all those of the scene; the ones that stand on it open it.
    pub fn generate(&self, cache: &mut BuildCache<'_>, gates: &[&Gate]) -> Result<()> {
        let (settings, masonry) = (&self.settings, self.settings.masonry());
        let (line, points) = self.line(&mut cache.model.warnings)?;
        let line = self.draped(line, cache.ground);
        let gaps: Vec<_> = gates.iter().filter_map(|gate| gate.gap_in(&line, settings.thickness)).collect();
        let WallSettings { height, thickness, batter, batter_height, .. } = *settings;
        let roof = |settings: &RoofSettings| Roof {
            settings: settings.clone(),
            shingle: cache.assets.piece(&settings.shingle_mesh),
        };
        let (gallery_roof, tower_roof) = (roof(&self.hoarding_roof), roof(&self.tower_roof));

        let stretches = between(&line, gaps.clone());
        if stretches.is_empty() {
            return Err(Error::new("a gate takes up the whole of this wall", "make its `path` longer").about("path"));
        }
        for stretch in stretches.into_iter().map(|range| line.part(range)) {
            for standing in masonry.standing(&stretch) {
                let edge = |line: &Curve| line.offset(0.5 * thickness, height);
                let inner = (settings.battlements_on == Sides::Both).then(|| edge(&standing.reversed()));
                for edge in [edge(&standing)].into_iter().chain(inner) {
                    cache.make(Parapet { edge, settings: self.battlements.clone(), masonry })?;
                }
                if self.hoardings.enabled {
                    let (settings, roof) = (self.hoardings.clone(), gallery_roof.clone());
                    cache.make(Hoardings { edge: edge(&standing), settings, roof, masonry })?;
                }
            }
            let batter = [batter, (batter_height * height).min(height)];
            cache.make(Curtain { line: stretch, height, thickness, batter, masonry })?;
        }
        if settings.courtyard && line.is_closed {
            let follows_terrain = settings.follow_terrain && cache.ground.terrain.is_some();
            cache.make(Courtyard { outline: line.clone(), masonry, follows_terrain })?;
        } else if settings.courtyard {
            cache.model.warnings.push("only a wall that is `closed` has a `courtyard`".into());
        }

        let crown = Crown::new(self.towers.top, tower_roof, &self.tower_battlements);
        let radius = self.towers.radius;
        // A tower would block a gate's passage.
        let is_clear = |spot: &Station| {
            gaps.iter().all(|gap| {
                plan_distance(line.at(gap.start.midpoint(gap.end)).point, spot.point)
                    > radius + 0.25 * (gap.end - gap.start)
            })
        };
        if self.towers.enabled {
            for spot in points.iter().map(|&point| line.nearest(point)).filter(is_clear) {
                let walks = [-radius, radius].map(|more| spot.along + more);
                let walks = walks.into_iter().filter(|along| line.is_closed || line.whole().contains(along));
                cache.make(Tower {
                    foot: spot.point,
                    outward: spot.side.normalize(),
                    height: self.towers.height.unwrap_or(height + 5.0),
                    settings: self.towers.clone(),
                    crown: crown.clone(),
                    masonry,
                    doors: walks.map(|along| line.at(along).at(-0.1 * thickness, height)).collect(),
                })?;
            }
        }
        Ok(())
    }
}

/// What is left of a line between the `gaps`.
fn between(line: &Curve, mut gaps: Vec<Range<f32>>) -> Vec<Range<f32>> {
    gaps.sort_by(|a, b| a.start.total_cmp(&b.start));
    let (mut start, mut end, mut left) = (0.0, line.length(), Vec::new());
    if let Some(first) = gaps.first().filter(|_| line.is_closed) {
        (start, end) = (first.start, first.start + line.length());
    }
    for gap in gaps {
        left.push(start..gap.start);
        start = gap.end.max(start);
    }
    left.push(start..end);
    left.retain(|range| range.end - range.start > 0.05);
    left
}

#[derive(PartialEq)]
struct Parapet {
    edge: Curve,
    settings: BattlementSettings,
    masonry: Masonry,
}

impl AssemblyInputs for Parapet {
    fn build(&self, out: &mut Builder<'_>) {
        self.settings.build(out, &self.masonry, &self.edge, "battlements");
    }
}

/// The two faces and the walk.
#[derive(PartialEq)]
struct Curtain {
    line: Curve,
    height: f32,
    thickness: f32,
    /// How far the outer face leans out at its foot, and over what height.
    batter: [f32; 2],
    masonry: Masonry,
}

impl AssemblyInputs for Curtain {
    fn build(&self, out: &mut Builder<'_>) {
        let Self { ref line, height, thickness, batter: [lean, rise], ref masonry } = *self;
        let half = 0.5 * thickness;
        let bottom = |out: &mut Builder<'_>, station: &Station| {
            let footing = out.footing([-half, half + lean].map(|lateral| station.at(lateral, 0.0)));
            footing.map_or(station.point.y, |footing| footing.min(station.point.y))
        };
        let skyline = masonry.skyline(line, [if lean > 0.0 { rise } else { 0.3 }, height]);
        let slices =
            skyline.iter().map(|(station, top)| Slice::new(station, [-half, half], [bottom(out, station), *top]));
        let slices: Vec<_> = slices.collect();
        masonry.build(out, [Part::Wall, Part::Walkway], &slices, true);
        masonry.scatter_rubble(out, line, half + lean);
        if lean == 0.0 {
            return;
        }
        // A wedge against the outer face.
        let wedge = |station: &Station| {
            let (low, top) = (bottom(out, station), station.at(half, rise));
            Slice { left: [station.level(half, low), top], right: [station.level(half + lean, low), top] }
        };
        let wedges: Vec<_> = line.knots().iter().map(wedge).collect();
        let style = masonry.material(Part::Wall).solid();
        out.band(style, wedges.iter().map(|wedge| [wedge.right[1], wedge.right[0]]));
        if let Some((first, last)) = ends_of(&wedges) {
            out.polygon(style, &[first.left[0], first.right[0], first.right[1]]);
            out.polygon(style, &[last.right[0], last.left[0], last.right[1]]);
        }
        masonry.clad(out, Part::Wall, &wedges.iter().map(|wedge| wedge.right).collect::<Vec<_>>(), thickness);
    }
}
