//! Scenes: from a file, a built-in name or a bare model to a world.

mod bodies;
mod build;
mod builtin;
mod city;
mod colliders;
mod edit;
mod key;
mod parse;
mod placing;
#[cfg(test)]
mod reference;
mod ropes;
mod scenery;
mod schema;
mod snapshot;
mod tables;
mod terrain;
mod write;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use self::build::Cache;
pub(crate) use self::builtin::{BUILT_IN, DEFAULT_SCENE};
pub(crate) use self::edit::Difference;
pub(crate) use self::key::{Key, Table};
pub(crate) use self::schema::{groups_of_kind, schema};
use self::snapshot::Saved;
pub(crate) use self::tables::{BodyTable, CameraSettings, ColliderTable, TerrainTable};
use crate::base::error::{Error, Result};
use crate::base::param::{self, Parameters, Value, unknown};
use crate::formats::files;
use crate::formats::height_field;
use crate::physics::sand::{EmitterSettings, StampSettings};
use crate::physics::soft::WorldSettings;
use crate::scenery::Design;

/// Of a scene file. Parsed, it takes up to a hundred times as much.
const MOST_BYTES: u64 = 16 << 20;
/// How far above the floor a bare model starts, in m.
const DROP_HEIGHT: f32 = 0.5;

/// A change that the scene makes to itself while it runs.
#[derive(Clone, Debug)]
struct Change {
    /// In seconds.
    at: f64,
    key: Key,
    value: Value,
    place: String,
}

/// A description of a world. `docs/scenes.md` gives the format.
#[derive(Clone, Default)]
pub struct Scene {
    /// The file, for messages and for finding models.
    path: PathBuf,
    /// The TOML that it was read from, whose comments and order are kept when it is saved.
    text: Arc<str>,
    /// If it comes from a snapshot, where its world starts.
    saved: Option<Arc<Saved>>,
    pub(crate) world: WorldSettings,
    pub(crate) camera: CameraSettings,
    pub(crate) bodies: Vec<BodyTable>,
    pub(crate) colliders: Vec<ColliderTable>,
    pub(crate) scenery: Vec<Design>,
    terrain: Option<TerrainTable>,
    stamps: Vec<StampSettings>,
    emitters: Vec<(String, EmitterSettings)>,
    changes: Vec<Change>,
    /// Where each key was given. A table's own place is under the empty name.
    places: FxHashMap<Key, String>,
    /// Models and cages, kept so that building again is quick.
    cache: Arc<Mutex<Cache>>,
    /// Shows how far a build has got.
    bar: Option<indicatif::ProgressBar>,
}

impl Scene {
    /// Opens a scene file, a snapshot, a built-in scene by name, a map, an elevation file, or a model, which is scaled to
    /// 1 m and dropped on a floor.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        let path = source.as_ref();
        if let Some(built_in) = BUILT_IN.iter().find(|scene| path.as_os_str().eq_ignore_ascii_case(scene.name)) {
            return Self::parse(built_in.text, format!("{}.toml", built_in.name));
        }
        let extension = files::extension(path);
        if extension.is_empty() && !path.exists() && path.components().count() <= 1 {
            let file = files::beside(path, &["toml"]).map(|file| file.to_string_lossy().into_owned());
            let known = file.as_deref().into_iter().chain(BUILT_IN.iter().map(|scene| scene.name));
            return Err(unknown("scene", &path.to_string_lossy(), known));
        }
        if crate::formats::model::EXTENSIONS.contains(&extension.as_str()) {
            return Self::around_model(path);
        }
        // Overpass names its export `map`, and no TOML begins as XML does.
        let is_xml = ["", "xml"].contains(&extension.as_str()) && files::begins_with(path, b"<");
        if is_xml || crate::formats::geo::osm::is_map(path) {
            return Self::around_map(path);
        }
        if extension != "txt" && height_field::is_elevation_file(path) {
            let mut terrain = TerrainTable::default();
            terrain.source.source = path.file_name().unwrap_or_default().to_string_lossy().into();
            return Ok(Self { path: path.into(), terrain: Some(terrain), ..Self::default() });
        }
        if extension == "snap" || files::begins_with(path, snapshot::MAGIC) {
            return snapshot::read(&files::read(path)?, path);
        }
        let bytes = files::read_at_most(path, MOST_BYTES, "keep meshes and lists of points in files of their own");
        let parsed = bytes.and_then(|bytes| match bytes.starts_with(snapshot::MAGIC) {
            // From a pipe.
            true => snapshot::read(&bytes, path),
            false => Self::parse(&files::decode(&bytes), path),
        });
        if parsed.is_err() && path.is_file() && !["", "toml", "txt"].contains(&extension.as_str()) {
            let remedy = format!(
                "give a .toml scene, a .snap snapshot, an .osm or .osm.pbf map, an elevation file, or a model saved as .{}",
                crate::formats::model::EXTENSIONS.join(", .")
            );
            return Err(Error::new(format!("cannot open a .{extension} file"), remedy).at(path.display()));
        }
        parsed
    }

    /// Reads a scene from TOML. `path` names it in errors, and models are found relative to it.
    pub fn parse(text: &str, path: impl Into<PathBuf>) -> Result<Self> {
        let mut scene = Self { path: path.into(), text: text.into(), ..Self::default() };
        parse::read(text, &mut scene)?;
        Ok(scene)
    }

    pub(crate) fn is_snapshot(&self) -> bool {
        self.saved.is_some()
    }

    fn around_model(path: &Path) -> Result<Self> {
        let mut scene = Self { path: path.into(), ..Self::default() };
        let mut body =
            BodyTable { name: path.file_stem().unwrap_or_default().to_string_lossy().into(), ..Default::default() };
        body.source.mesh = path.file_name().unwrap_or_default().to_string_lossy().into();
        let bounds = scene.cache().model(&scene, &body.source.mesh)?.model.mesh.bounds();
        let height = bounds.extent().y / bounds.size().max(f32::MIN_POSITIVE);
        body.source.size = Some(param::Extent::Longest(1.0));
        body.source.position = Some(glam::Vec3::Y * (DROP_HEIGHT + 0.5 * height));
        scene.bodies.push(body);
        scene.colliders.push(ColliderTable { name: "floor".into(), ..Default::default() });
        Ok(scene)
    }

    /// Overrides a key, such as `body.ball.mass`, with a value written as in a scene file. Words need
    /// no quotes. Setting `shape` or `mesh` under a new name adds a body or collider, and `path`, `map` or a gate's
    /// `position` adds scenery; any key adds the terrain, an emitter, or the stamp or section after the last.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let place = format!("{key}={value}");
        let mut value = Value::parse(value);
        let key = Key::parse(key).map_err(|error| error.at(&place))?;
        // A path typed at a shell may well be meant from the working folder.
        if ["mesh", "source", "texture", "map", "elevation", "image"].iter().any(|ending| key.name.ends_with(ending)) {
            value.change_texts(&mut |name| {
                let found =
                    std::path::absolute(&name).ok().filter(|path| path.is_file() && !self.find_file(name).is_file());
                found.into_iter().for_each(|found| *name = found.to_string_lossy().into());
            });
        }
        self.set_value(&key, &value, place.clone()).map_err(|error| error.at(place))
    }

    /// `place` says where the value came from, for errors found later. A refused one changes nothing.
    pub(crate) fn set_value(&mut self, key: &Key, value: &Value, place: String) -> Result<()> {
        let mut changed = self.clone();
        // A shape takes the place of a mesh, and the other way round.
        for (name, rival, unset) in [("shape", "mesh", ""), ("mesh", "shape", "auto")] {
            if key.name == name && matches!(key.table, Table::Body(_) | Table::Collider(_)) {
                changed.add_table(&key.table);
                changed.assign(&key.table.key(rival), &unset.into(), place.clone())?;
            }
        }
        let adds_table = match &key.table {
            Table::Scenery(site) => {
                self.design(site).is_some() || ["path", "position", "map"].contains(&key.name.as_str())
            }
            table => matches!(table, Table::Terrain | Table::Emitter(_) | Table::Stamp(_)),
        };
        if adds_table {
            changed.add_table(&key.table);
        }
        changed.assign(key, value, place)?;
        *self = changed;
        Ok(())
    }

    /// Adds the table if it is new.
    fn add_table(&mut self, table: &Table) {
        match table {
            Table::Body(name) if self.bodies.iter().all(|body| body.name != *name) => {
                self.bodies.push(BodyTable { name: name.clone(), ..Default::default() });
            }
            Table::Collider(name) if self.colliders.iter().all(|collider| collider.name != *name) => {
                self.colliders.push(ColliderTable { name: name.clone(), ..Default::default() });
            }
            Table::Terrain if self.terrain.is_none() => self.terrain = Some(TerrainTable::default()),
            Table::Emitter(name) if self.emitters.iter().all(|emitter| emitter.0 != *name) => {
                self.emitters.push((name.clone(), EmitterSettings::default()));
            }
            Table::Stamp(index) if *index == self.stamps.len() => self.stamps.push(StampSettings::default()),
            Table::Scenery(site) => {
                self.scenery.extend(self.design(site).is_none().then(|| Design::new(site)));
                self.design_mut(site).into_iter().for_each(|design| design.add_group(site));
            }
            _ => {}
        }
    }

    fn assign(&mut self, key: &Key, value: &Value, place: String) -> Result<()> {
        let set = |groups: &mut [&mut dyn Parameters]| param::set(groups, &key.name, value);
        match &key.table {
            Table::World => set(&mut [&mut self.world]),
            Table::Camera => set(&mut [&mut self.camera]),
            Table::Body(name) => match self.bodies.iter_mut().rfind(|body| body.name == *name) {
                Some(body) => set(&mut [&mut body.source, &mut body.settings]),
                None => Err(unknown("body", name, self.bodies.iter().map(|body| body.name.as_str()))),
            },
            Table::Collider(name) => match self.colliders.iter_mut().rfind(|collider| collider.name == *name) {
                Some(collider) => set(&mut [&mut collider.source, &mut collider.settings]),
                None => Err(unknown("collider", name, self.colliders.iter().map(|collider| collider.name.as_str()))),
            },
            Table::Terrain => match &mut self.terrain {
                Some(terrain) => set(&mut [&mut terrain.source, &mut terrain.settings]),
                None => Err(crate::world::no_terrain()),
            },
            Table::Emitter(name) => match self.emitters.iter_mut().rfind(|emitter| emitter.0 == *name) {
                Some(emitter) => set(&mut [&mut emitter.1]),
                None => Err(unknown("emitter", name, self.emitters.iter().map(|emitter| emitter.0.as_str()))),
            },
            Table::Stamp(index) => match self.stamps.get_mut(*index) {
                Some(stamp) => set(&mut [stamp]),
                None => Err(Error::new(
                    format!("there is no stamp {index}"),
                    format!("they are counted from 0, and the next new one is stamp.{}", self.stamps.len()),
                )),
            },
            Table::Scenery(site) => self.design_mut(site)?.set(site, &key.name, value),
        }?;
        self.places.insert(key.clone(), place);
        Ok(())
    }

    /// Gives an error about `table` the place of the key at fault, or failing that, of the table.
    fn locate(&self, table: &Table, error: Error) -> Error {
        let name = error.key().unwrap_or_default();
        let own = if let Table::Scenery(site) = table { site.key(name) } else { table.key(name) };
        let world = error.key().map(|name| Table::World.key(name));
        let keys = [Some(own.clone()), world, Some(own.table.key("")), Some(table.key(""))];
        let place = keys.iter().flatten().find_map(|key| self.places.get(key).cloned());
        error.at(place.unwrap_or_else(|| self.path.display().to_string()))
    }
}
