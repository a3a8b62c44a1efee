//! From a `[city.NAME]` table, or a bare map, to the plan of a town.

use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use super::cache::Cache;
use super::{Scene, builtin};
use crate::base::error::{Error, Result};
use crate::base::param::{Field, Value};
use crate::formats::files;
use crate::scenery::SceneryKind;
use crate::scenery::{CitySettings, Town};

impl Scene {
    pub(super) fn around_map(path: &Path) -> Result<Self> {
        let mut scene = Self { path: path.into(), ..Self::default() };
        let file = Value::Text(path.file_name().unwrap_or_default().to_string_lossy().into());
        scene.set_value(&SceneryKind::City.site("town").key("map"), &file, path.display().to_string())?;
        Ok(scene)
    }

    /// Those that it was last built with.
    pub(crate) fn bounds_of_town(&self, name: &str) -> Option<Value> {
        self.cache().assets.towns.get(name).map(|town| town.bounds.value())
    }

    /// Lines that say where one of its towns lies, once it is built.
    pub(crate) fn bearings_of_town(&self, name: &str) -> Option<String> {
        self.cache().assets.towns.get(name).map(|town| town.bearings())
    }

    /// The name and the keys of the first.
    pub(super) fn city(&self) -> Option<(&str, &CitySettings)> {
        self.scenery.iter().find_map(|design| Some((design.site.name.as_str(), design.city()?)))
    }
}

impl Cache {
    pub(super) fn town(&mut self, scene: &Scene, name: &str, settings: &CitySettings) -> Result<Arc<Town>> {
        if let Some(known) = self.assets.towns.get(name).filter(|known| known.settings.has_plan_of(settings)) {
            return Ok(known.clone());
        }
        let find = |name: &str| scene.find_file(name);
        let task = scene.progress.task(format_args!("city `{name}`: plan"));
        let progress = |done: f64| task.set(done);
        let town = Arc::new(match settings.map.as_str() {
            "" => Err(Error::new("there is no `map`", "name an OpenStreetMap file, as in map = \"town.osm.pbf\"")),
            builtin::TOWN => Town::read(settings, builtin::TOWN_MAP, find, progress),
            file => Town::read(
                settings,
                BufReader::new(files::open(&find(file)).map_err(|own| own.about("map"))?),
                find,
                progress,
            ),
        }?);
        self.assets.towns.insert(name.into(), town.clone());
        Ok(town)
    }
}
