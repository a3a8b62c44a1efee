//! A keep: a hall on any outline, with towers round it.

use glam::{Vec2, Vec3};

use super::fittings::Opening;
use super::roof::Roof;
use super::settings::{BattlementSettings, KeepSettings, Masonry, RoofSettings, TowerSettings};
use super::tower::{Crown, Prism, Tower};
use crate::base::error::{Error, Result};
use crate::scenery::builder::Builder;
use crate::scenery::cache::{AssemblyInputs, BuildCache};
use crate::scenery::curve::{CORNER, Curve, Station, bearing, divide, middle, parts, plan_distance};
use crate::scenery::groups::groups;
use crate::scenery::material::Part;
use crate::scenery::outline::Outline;
use crate::scenery::path::Path;

/// Between columns of windows, in m.
const BAY: f32 = 3.0;

#[derive(Clone, Debug)]
pub struct Keep {
    pub settings: KeepSettings,
    pub roof: RoofSettings,
    pub battlements: BattlementSettings,
    pub towers: TowerSettings,
    pub tower_roof: RoofSettings,
    pub tower_battlements: BattlementSettings,
}
groups!(Keep {
    "" => settings,
    "roof" => roof,
    "battlements" => battlements,
    "towers" => towers,
    "towers.roof" => tower_roof,
    "towers.battlements" => tower_battlements,
});

impl Default for Keep {
    fn default() -> Self {
        let (settings, roof, battlements, tower_roof, tower_battlements) = Default::default();
        let towers = TowerSettings { radius: 2.0, ..TowerSettings::default() };
        Self { settings, roof, battlements, towers, tower_roof, tower_battlements }
    }
}

impl Keep {
    pub fn generate(&self, cache: &mut BuildCache<'_>) -> Result<()> {
        let (settings, masonry) = (&self.settings, self.settings.masonry());
        let path = Path { points: &settings.path, is_closed: true, is_smooth: false, faces_out: true, reach: [0.0; 2] };
        let (outline, corners) = path.curve(&mut cache.model.warnings)?;
        if !Outline::new(&corners).is_simple() {
            let cause = "`path` crosses itself, or encloses nothing";
            return Err(Error::new(cause, "give the corners in their order round the outline").about("path"));
        }
        let height_at =
            |corner: &Vec3| cache.ground.terrain_at(*corner).filter(|_| settings.follow_terrain).unwrap_or(corner.y);
        let level = corners.iter().map(height_at).fold(f32::MIN, f32::max);
        let outline = Curve::polyline(&outline.points().map(|corner| corner.with_y(level)).collect::<Vec<_>>(), true);

        let spots: Vec<_> = match settings.tower_count {
            _ if !self.towers.enabled => Vec::new(),
            None if settings.tower_shift == 0.0 => outline.knots()[1..]
                .iter()
                .filter(|knot| juts_out(&outline, knot.along))
                .map(|knot| knot.along)
                .collect(),
            count => {
                let count = count.unwrap_or(corners.len() as u32);
                (0..count)
                    .map(|index| outline.length() * (index as f32 + settings.tower_shift) / count as f32)
                    .collect()
            }
        };
        let spots: Vec<_> = spots.into_iter().map(|along| outline.at(along)).collect();
        let roof = |settings: &RoofSettings| Roof {
            settings: settings.clone(),
            shingle: cache.assets.piece(&settings.shingle_mesh),
        };
        let crown = Crown::new(settings.top, roof(&self.roof), &self.battlements);
        let tower_crown = Crown::new(self.towers.top, roof(&self.tower_roof), &self.tower_battlements);
        let towers = spots.iter().map(|spot| (spot.point, self.towers.radius)).collect();
        let KeepSettings { height, windows, door, .. } = *settings;
        cache.make(Hall { outline, height, crown, masonry, windows, door, towers })?;
        spots.iter().try_for_each(|spot| {
            cache.make(Tower {
                foot: spot.point,
                outward: spot.side.normalize(),
                height: self.towers.height.unwrap_or(1.35 * height),
                settings: self.towers.clone(),
                crown: tower_crown.clone(),
                masonry,
                doors: Vec::new(),
            })
        })
    }
}

/// Whether the outline turns left there by more than 25°.
fn juts_out(outline: &Curve, along: f32) -> bool {
    let [before, at, after] = [-0.02, 0.0, 0.02].map(|more| outline.at(along + more).point);
    let (from, to) = (bearing(before, at), bearing(at, after));
    from.cross(to).y > 0.0 && from.dot(to) < CORNER
}

#[derive(PartialEq)]
struct Hall {
    outline: Curve,
    height: f32,
    crown: Crown,
    masonry: Masonry,
    windows: bool,
    door: bool,
    /// The middle and the radius of each. Nothing is put behind one.
    towers: Vec<(Vec3, f32)>,
}

impl AssemblyInputs for Hall {
    fn build(&self, out: &mut Builder<'_>) {
        let Self { outline, height, masonry, .. } = self;
        let mass = Prism { masonry, part: Part::Wall, outline, height: *height, depth: 0.0 };
        mass.build(out);
        mass.finish(out, &self.crown, 1.1, "battlements");

        let long_runs = outline.runs().into_iter().filter(|run| run.end - run.start > 0.7 * BAY);
        let bays = long_runs.flat_map(|run| parts(divide(run, BAY))).map(|bay| outline.at(middle(&bay)));
        let is_clear =
            |point: Vec3| self.towers.iter().all(|&(center, radius)| plan_distance(center, point) > radius + 0.9);
        let bays: Vec<_> = bays.filter(|bay| is_clear(bay.point)).collect();
        // The door is in the face that looks most towards +z, near its middle.
        let center = outline.points().sum::<Vec3>() / outline.points().count() as f32;
        let aptness = |bay: &&Station| bay.side.normalize().z - 0.01 * (bay.point.x - center.x).abs();
        let door = bays.iter().max_by(|a, b| aptness(a).total_cmp(&aptness(b)));
        let door = door.filter(|_| self.door && *height > 3.5 && masonry.ruin < 0.5);
        if let Some(bay) = door {
            let foot =
                out.sample(bay.point).map_or(bay.point, |found| bay.point.with_y(found.surface.max(bay.point.y - 2.0)));
            let ahead = bearing(bay.point, outline.at(bay.along + 0.05).point);
            Opening { foot, ahead, size: Vec2::new(1.5, 2.2) }.door(out, masonry);
        }
        if self.windows && out.affords(bays.len() as f32 * height * 2.0, "height") {
            for bay in &bays {
                mass.windows(out, bay.along, if Some(bay) == door { 3.6 } else { 1.6 }, Vec2::new(0.8, 1.3));
            }
        }
    }
}
