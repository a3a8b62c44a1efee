//! From the `[terrain]` table, its stamps and its emitters to sand.

use glam::{DVec2, Vec3Swizzles};

use super::Scene;
use super::no_terrain;
use super::tables::TerrainSource;
use crate::base::error::{Error, Result};
use crate::base::param::{rounded, unknown};
use crate::formats::height_field::{self, HeightField, Options};
use crate::geometry::terrain::Terrain;
use crate::physics::sand::{Emitter, Sand};
use crate::scene::Table;

type Generator = fn(&Options) -> HeightField;

const GENERATED: [(&str, Generator); 5] = [
    ("flat", height_field::flat),
    ("dunes", height_field::dunes),
    ("hill", height_field::hill),
    ("valley", height_field::valley),
    ("random", height_field::random),
];

/// The `source` that makes a town's ground sand.
const CITY: &str = "city";

/// The automatic resolution, in m, unless the longer side would then have fewer or more cells than these.
const RESOLUTION: f64 = 0.05;
const CELLS: [f64; 2] = [80.0, 2000.0];
/// With more cells than this along a side, points could not be snapped in f64.
const MOST_CELLS: f64 = 1e8;

fn automatic_resolution(size: DVec2) -> f64 {
    RESOLUTION.clamp(size.max_element() / CELLS[1], size.max_element() / CELLS[0]).min(0.25 * size.min_element())
}

impl Scene {
    pub(super) fn build_sand(&self, warnings: &mut Vec<String>) -> Result<Option<Sand>> {
        let emitters = self.emitters.iter().map(|(name, settings)| (Table::Emitter(name.clone()), name, settings));
        let Some(table) = &self.terrain else {
            let user = (0..self.stamps.len()).map(Table::Stamp).chain(emitters.map(|emitter| emitter.0)).next();
            let missing = match self.city() {
                Some(_) => Error::new("the town's ground is not sand", "add a [terrain] table with source = \"city\""),
                None => no_terrain(),
            };
            return user.map_or(Ok(None), |user| Err(self.locate(&user, missing)));
        };
        let (terrain, summary) =
            self.build_terrain(&table.source, warnings).map_err(|error| self.locate(&Table::Terrain, error))?;
        let mut sand = Sand::new(terrain, summary, table.settings.clone(), table.source.seed);
        if table.source.source.trim().eq_ignore_ascii_case("dunes") {
            sand.downwind = glam::Vec2::X;
        }
        for (index, stamp) in self.stamps.iter().enumerate() {
            sand.add_stamp(stamp.clone()).map_err(|error| self.locate(&Table::Stamp(index), error))?;
            let resolution = sand.terrain.resolution();
            let (reach, [low, high]) = (stamp.size.unwrap_or(1.0), sand.terrain.corners());
            let (from, to) = (stamp.position, stamp.to.unwrap_or(stamp.position));
            if stamp.points.is_empty() && (from.min(to).cmpgt(high + reach) | from.max(to).cmplt(low - reach)).any() {
                warnings.push(format!("stamp {index} misses the terrain, whose x and z run from {low} to {high}"));
            }
            if stamp.size.unwrap_or(1.0) < resolution {
                warnings.push(format!(
                    "stamp {index} is narrower than the terrain's resolution of {} m, so it will be rough; lower `terrain.resolution`",
                    rounded(resolution)
                ));
            }
        }
        for (table, name, settings) in emitters {
            let emitter = Emitter { name: Some(name.clone()), settings: settings.clone() };
            sand.add_emitter(emitter).map_err(|error| self.locate(&table, error))?;
        }
        Ok(Some(sand))
    }

    pub(super) fn has_sandy_town(&self) -> bool {
        self.terrain.as_ref().is_some_and(|table| table.source.source.trim().eq_ignore_ascii_case(CITY))
    }

    fn ground_of_town(&self) -> Result<HeightField> {
        let (name, settings) = self.city().ok_or_else(|| Error::new("there is no town", "add a [city.NAME] table"))?;
        let tin = self.with_cache(|cache| cache.town(self, name, settings))?.tin();
        Ok(HeightField { tin, spacing: f64::MAX, summary: format!("the ground of `{name}`"), warnings: Vec::new() })
    }

    fn build_terrain(&self, source: &TerrainSource, warnings: &mut Vec<String>) -> Result<(Terrain, String)> {
        let &TerrainSource { height, amplitude, tolerance, points, seed, .. } = source;
        let size = source.size.map(|size| size.0);
        let resolution = source.resolution.unwrap_or(size.map_or(RESOLUTION, automatic_resolution));
        let options = Options { size, height, amplitude, tolerance, points, seed, resolution };
        let (name, path) = (source.source.trim(), self.find_file(&source.source));
        let field = match GENERATED.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)) {
            Some((_, generate)) => Ok(generate(&options)),
            None if name.eq_ignore_ascii_case(CITY) => {
                let is_reshaped = size.is_some() || height != 0.0 || amplitude.is_some();
                let warning =
                    "a town's ground keeps its shape, so the terrain's `size`, `height` and `amplitude` are not used";
                warnings.extend(is_reshaped.then(|| warning.into()));
                self.ground_of_town()
            }
            None if path.extension().is_none() => Err(unknown(
                "source",
                name,
                GENERATED.map(|entry| entry.0).into_iter().chain([CITY, "the name of a file"]),
            )),
            None => height_field::load(&path, &options),
        };
        let HeightField { tin, spacing, summary, warnings: own } = field.map_err(|error| error.about("source"))?;
        warnings.extend(own);

        let plan = tin.points.iter().map(|point| point.xz());
        let size = plan.clone().fold(DVec2::MIN, DVec2::max) - plan.fold(DVec2::MAX, DVec2::min);
        let finest = size.max_element() / MOST_CELLS;
        let resolution = source.resolution.unwrap_or(automatic_resolution(size).min(spacing).max(finest));
        if source.resolution.is_some() && !(finest..=size.max_element()).contains(&resolution) {
            let cause = format!(
                "a `resolution` of {resolution} m does not suit a terrain of {} m",
                rounded(size.max_element())
            );
            let remedy = format!("try {}", rounded(automatic_resolution(size)));
            return Err(Error::new(cause, remedy).about("resolution"));
        }
        Ok((Terrain::new(tin, resolution), summary))
    }
}
