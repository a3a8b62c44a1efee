//! Towns from maps. A [`Town`] is the layout, which is slow to make and is cached. Each of its tiles is built in three
//! layers, so that changing the cars does not rebuild the ground or the buildings.

mod bridges;
mod buildings;
mod coast;
mod cover;
mod features;
mod furniture;
mod grade;
mod ground;
mod houses;
mod land;
mod measures;
mod parking;
mod plane;
mod props;
mod roads;
mod roof;
mod settings;
mod spans;
#[cfg(test)]
mod tests;
mod town;

use std::sync::Arc;

use self::furniture::PropLayer;
use self::ground::GroundLayer;
use self::houses::BuildingLayer;
pub(crate) use self::settings::CitySettings;
use self::town::Tile;
pub(crate) use self::town::Town;
use super::cache::BuildCache;
use super::groups::groups;
use super::material::{LookSettings, MaterialOverride, Part};
use super::model::MOST_INSTANCES;
use crate::base::error::{Error, ErrorKind, Result};

#[derive(Clone, Debug, Default)]
pub struct City {
    pub settings: CitySettings,
}
groups!(City { "" => settings });

impl City {
    pub fn generate(&self, cache: &mut BuildCache<'_>, town: &Arc<Town>) -> Result<()> {
        let tiles = || (0..town.lands.len()).map(|number| Tile { town: town.clone(), number });
        if town.wooded_area() / self.settings.tree_spacing.powi(2) > 0.5 * cache.room as f64 {
            let cause = format!("with this `tree_spacing` the scene would have more than {MOST_INSTANCES} pieces");
            return Err(Error::new(cause, "raise it, or narrow `bounds`")
                .of_kind(ErrorKind::Limit)
                .about("tree_spacing"));
        }
        let is_on_sand = cache.ground.terrain.is_some();
        cache.make_all(tiles().map(|tile| GroundLayer { tile, is_on_sand }).collect())?;
        cache.make_all(tiles().map(|tile| BuildingLayer { tile, storey: self.settings.storey }).collect())?;
        cache.make_all(tiles().map(|tile| PropLayer { tile, settings: self.settings.clone() }).collect())?;
        let mut flaws = town.flaws.clone();
        let bridges = bridges::generate(cache, town, &mut flaws);
        cache.model.counts = town
            .counts()
            .chain([("bridges", bridges), ("skipped", flaws.skipped())])
            .map(|own| (own.0.into(), own.1 as u64))
            .collect();
        cache.model.warnings.extend(town.warnings.iter().cloned().chain(flaws.summary()));
        if let Some(aerial) = &town.aerial {
            let settings = LookSettings { texture_size: 1.0, ..LookSettings::default() };
            cache
                .model
                .looks
                .insert(Part::Aerial, MaterialOverride { settings, texture: Some(aerial.texture.clone()) });
        }
        Ok(())
    }
}
