//! A scene's tables, and getting and setting their keys.
//!
//! Every match on a [`Table`] here names all its variants, so the compiler lists what a new section lacks.

#![deny(clippy::wildcard_enum_match_arm)]

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::cache::Cache;
use super::change::Change;
use super::{
    BodyTable, CameraSettings, ColliderTable, JointTable, Key, ProbeSource, Section, Table, TerrainTable, WorldState,
};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{self, Parameters, Value, unknown};
use crate::base::progress::Progress;
use crate::formats::files;
use crate::physics::sand::{EmitterSettings, StampSettings};
use crate::physics::soft::WorldSettings;
use crate::scenery::{Design, SceneryAddress, SectionSettings};

/// What a scene from a snapshot starts from: the world, and the scene that it was made from.
pub(super) struct Saved {
    pub scene: Scene,
    pub state: WorldState,
}

/// The keys of a table that only building reads, and those that can change during a run.
pub(crate) struct Groups<T> {
    pub fixed: Option<T>,
    pub live: Option<T>,
}

/// A description of a world. `docs/scenes.md` gives the format.
///
/// ```
/// use squishbox::Scene;
///
/// let mut scene = Scene::open("single-sphere")?;
/// scene.set("body.ball.material", "foam")?;
/// let world = scene.build()?;
/// assert!(world.body("ball").is_some());
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Scene {
    /// The file, for messages and for finding models.
    pub(super) path: PathBuf,
    /// The TOML that it was read from, whose comments and order are kept when it is saved.
    pub(super) text: Arc<str>,
    /// If it comes from a snapshot, where its world starts.
    pub(super) saved: Option<Arc<Saved>>,
    pub(crate) world: WorldSettings,
    pub(crate) camera: CameraSettings,
    pub(crate) bodies: IndexMap<String, BodyTable>,
    pub(crate) colliders: IndexMap<String, ColliderTable>,
    pub(crate) joints: IndexMap<String, JointTable>,
    pub(crate) probes: IndexMap<String, ProbeSource>,
    pub(crate) scenery: Vec<Design>,
    pub(super) terrain: Option<TerrainTable>,
    pub(super) stamps: Vec<StampSettings>,
    pub(super) emitters: IndexMap<String, EmitterSettings>,
    /// In the order of their times, each with where it was given.
    pub(super) changes: Vec<(Change, String)>,
    /// Where each key was given. A table's own place is under the empty name.
    pub(super) places: FxHashMap<Key, String>,
    /// Models and cages, kept so that building again is quick.
    pub(super) cache: Arc<Mutex<Cache>>,
    /// Where its builds and updates report, and those of its clones.
    pub(crate) progress: Progress,
}

pub(crate) fn no_terrain() -> Error {
    Error::new("there is no terrain", "add a [terrain] table to the scene").of_kind(ErrorKind::NotFound)
}

/// The defaults of any table of the same kind.
pub(crate) fn groups_of_kind(table: &Table) -> Groups<Box<dyn Parameters>> {
    if matches!(table, Table::Scenery(site) if site.section().is_some()) {
        return Groups { fixed: Some(Box::<SectionSettings>::default()), live: None };
    }
    let table = match (table, Section::named(table.section_name())) {
        (Table::Scenery(_), _) | (_, None) => table.clone(),
        (_, Some(section)) => section.example(),
    };
    let mut scene = Scene::default();
    scene.add_table(&table);
    let Groups { fixed, live } = scene.groups(&table).unwrap_or(Groups { fixed: None, live: None });
    Groups { fixed: fixed.map(Parameters::boxed), live: live.map(Parameters::boxed) }
}

impl Scene {
    /// Overrides a key, such as `body.ball.mass`, with a value written as in a scene file. Words need
    /// no quotes. Setting `shape` or `mesh` under a new name adds a body or collider, `bodies` a joint and `body` a probe; `path`, `map` or a gate's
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
                if let Some(found) = found {
                    *name = found.to_string_lossy().into();
                }
            });
        }
        self.set_value(&key, &value, place.clone()).map_err(|error| error.at(place))
    }

    /// `place` says where the value came from, for errors found later. A refused one changes nothing.
    pub(crate) fn set_value(&mut self, key: &Key, value: &Value, place: String) -> Result<()> {
        let is_new = self.groups(&key.table).is_none();
        let name = key.name.as_str();
        // A shape takes the place of a mesh, and the other way round.
        let rival = [("shape", "mesh", ""), ("mesh", "shape", "auto")].into_iter().find(|entry| entry.0 == name);
        let (adds_table, rival) = match &key.table {
            Table::Body(_) | Table::Collider(_) => (rival.is_some(), rival),
            Table::Joint(_) | Table::Probe(_) => (["type", "bodies", "body"].contains(&name), None),
            Table::Scenery(site) => (self.design(site).is_some() || ["path", "position", "map"].contains(&name), None),
            Table::World | Table::Camera | Table::Terrain | Table::Stamp(_) | Table::Emitter(_) => (true, None),
        };
        let before = (is_new && matches!(key.table, Table::Scenery(_))).then(|| self.scenery.clone());
        if adds_table {
            self.add_table(&key.table);
        }
        let outcome = self.assign(key, value, place.clone());
        match (&outcome, rival, before) {
            (Ok(()), Some((_, rival, unset)), _) => self.assign(&key.table.key(rival), &unset.into(), place)?,
            (Err(_), _, Some(before)) => self.scenery = before,
            (Err(_), _, None) if is_new => self.take_out(&key.table),
            _ => {}
        }
        outcome
    }

    /// In the order of their sections.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let of_section = |example: Table| -> Vec<Table> {
            match example {
                Table::World | Table::Camera => vec![example],
                Table::Body(_) => self.bodies.keys().cloned().map(Table::Body).collect(),
                Table::Collider(_) => self.colliders.keys().cloned().map(Table::Collider).collect(),
                Table::Joint(_) => self.joints.keys().cloned().map(Table::Joint).collect(),
                Table::Probe(_) => self.probes.keys().cloned().map(Table::Probe).collect(),
                Table::Terrain => self.terrain.iter().map(|_| Table::Terrain).collect(),
                Table::Stamp(_) => (0..self.stamps.len()).map(Table::Stamp).collect(),
                Table::Emitter(_) => self.emitters.keys().cloned().map(Table::Emitter).collect(),
                // Its kinds share one order.
                Table::Scenery(_) => Vec::new(),
            }
        };
        let scenery = self.scenery.iter().flat_map(Design::sites).map(Table::Scenery);
        Section::all().flat_map(|(_, section)| of_section(section.example())).chain(scenery).collect()
    }

    /// `None` if there is no such table.
    pub(crate) fn groups(&self, table: &Table) -> Option<Groups<&dyn Parameters>> {
        let (fixed, live): (Option<&dyn Parameters>, Option<&dyn Parameters>) = match table {
            Table::World => (None, Some(&self.world)),
            Table::Camera => (Some(&self.camera), None),
            Table::Body(name) => (Some(&self.bodies.get(name)?.source), Some(&self.bodies[name].settings)),
            Table::Collider(name) => (Some(&self.colliders.get(name)?.source), Some(&self.colliders[name].settings)),
            Table::Joint(name) => (Some(&self.joints.get(name)?.source), Some(&self.joints[name].settings)),
            Table::Probe(name) => (Some(self.probes.get(name)?), None),
            Table::Terrain => (Some(&self.terrain.as_ref()?.source), Some(&self.terrain.as_ref()?.settings)),
            Table::Stamp(index) => (Some(self.stamps.get(*index)?), None),
            Table::Emitter(name) => (None, Some(self.emitters.get(name)?)),
            Table::Scenery(site) => {
                let design = self.design(site)?;
                (Some(design.group(site)?), design.live_group(site).map(|live| live as _))
            }
        };
        Some(Groups { fixed, live })
    }

    pub(crate) fn get(&self, key: &Key) -> Option<Value> {
        let Groups { fixed, live } = self.groups(&key.table)?;
        fixed.into_iter().chain(live).find_map(|group| group.get(&key.name))
    }

    /// Sets a key of a table that exists.
    pub(super) fn assign(&mut self, key: &Key, value: &Value, place: String) -> Result<()> {
        fn named<'a, T>(tables: &'a mut IndexMap<String, T>, table: &Table, name: &str) -> Result<&'a mut T> {
            match tables.get_index_of(name) {
                Some(index) => Ok(&mut tables[index]),
                None => Err(unknown(table.section_name(), name, tables.keys().map(String::as_str))),
            }
        }
        let set = |groups: &mut [&mut dyn Parameters]| param::set(groups, &key.name, value);
        match &key.table {
            Table::World => set(&mut [&mut self.world]),
            Table::Camera => set(&mut [&mut self.camera]),
            Table::Body(name) => {
                let body = named(&mut self.bodies, &key.table, name)?;
                set(&mut [&mut body.source, &mut body.settings])
            }
            Table::Collider(name) => {
                let collider = named(&mut self.colliders, &key.table, name)?;
                set(&mut [&mut collider.source, &mut collider.settings])
            }
            Table::Joint(name) => {
                let joint = named(&mut self.joints, &key.table, name)?;
                set(&mut [&mut joint.source, &mut joint.settings])
            }
            Table::Probe(name) => set(&mut [named(&mut self.probes, &key.table, name)?]),
            Table::Terrain => {
                let terrain = self.terrain.as_mut().ok_or_else(no_terrain)?;
                set(&mut [&mut terrain.source, &mut terrain.settings])
            }
            Table::Stamp(index) => {
                let remedy = format!("they are counted from 0, and the next new one is stamp.{}", self.stamps.len());
                let missing = || Error::new(format!("there is no stamp {index}"), remedy).of_kind(ErrorKind::NotFound);
                set(&mut [self.stamps.get_mut(*index).ok_or_else(missing)?])
            }
            Table::Emitter(name) => set(&mut [named(&mut self.emitters, &key.table, name)?]),
            Table::Scenery(site) => self.design_mut(site)?.set(site, &key.name, value),
        }?;
        self.places.insert(key.clone(), place);
        Ok(())
    }

    /// Adds the table if it is new.
    pub(super) fn add_table(&mut self, table: &Table) {
        match table {
            Table::World | Table::Camera => {}
            Table::Body(name) => {
                self.bodies
                    .entry(name.clone())
                    .or_insert_with(|| BodyTable { name: name.clone(), ..Default::default() });
            }
            Table::Collider(name) => {
                let new = || ColliderTable { name: name.clone(), ..Default::default() };
                self.colliders.entry(name.clone()).or_insert_with(new);
            }
            Table::Joint(name) => _ = self.joints.entry(name.clone()).or_default(),
            Table::Probe(name) => _ = self.probes.entry(name.clone()).or_default(),
            Table::Terrain => _ = self.terrain.get_or_insert_default(),
            Table::Stamp(index) => self.stamps.extend((*index == self.stamps.len()).then(StampSettings::default)),
            Table::Emitter(name) => _ = self.emitters.entry(name.clone()).or_default(),
            Table::Scenery(site) => {
                self.scenery.extend(self.design(site).is_none().then(|| Design::new(site)));
                if let Ok(design) = self.design_mut(site) {
                    design.add_group(site);
                }
            }
        }
    }

    /// With it go the changes to it, with a body or a collider its joints and probes, and with the terrain its stamps and
    /// emitters.
    pub(crate) fn remove_table(&mut self, table: &Table) {
        for attached in self.attached_to(|name| self.table_called(name).as_ref() == Some(table)) {
            self.take_out(&attached);
        }
        self.take_out(table);
        if *table == Table::Terrain {
            (self.stamps, self.emitters) = Default::default();
        }
        self.drop_idle_changes();
    }

    /// The table that makes the body or the collider with this name.
    pub(super) fn table_called(&self, name: &str) -> Option<Table> {
        let of_copy = name.rsplit_once('-').filter(|parts| parts.1.parse::<u32>().is_ok()).map(|parts| parts.0);
        let body = [Some(name), of_copy].into_iter().flatten().find(|own| self.bodies.contains_key(*own));
        body.map(|own| Table::Body(own.into()))
            .or_else(|| self.colliders.get(name).map(|_| Table::Collider(name.into())))
    }

    /// The joints and probes that give a name which `is_chosen`.
    pub(super) fn attached_to(&self, is_chosen: impl Fn(&str) -> bool) -> Vec<Table> {
        let joints = self.joints.iter().filter(|(_, own)| own.source.bodies.iter().any(|name| is_chosen(name)));
        let probes = self.probes.iter().filter(|(_, own)| is_chosen(&own.body));
        joints.map(|own| Table::Joint(own.0.clone())).chain(probes.map(|own| Table::Probe(own.0.clone()))).collect()
    }

    /// Drops the changes to tables that it no longer has.
    pub(super) fn drop_idle_changes(&mut self) {
        let changes = std::mem::take(&mut self.changes);
        self.changes = changes.into_iter().filter(|(change, _)| self.groups(&change.key.table).is_some()).collect();
    }

    fn take_out(&mut self, table: &Table) {
        match table {
            Table::World | Table::Camera => {}
            Table::Body(name) => drop(self.bodies.shift_remove(name)),
            Table::Collider(name) => drop(self.colliders.shift_remove(name)),
            Table::Joint(name) => drop(self.joints.shift_remove(name)),
            Table::Probe(name) => drop(self.probes.shift_remove(name)),
            Table::Terrain => self.terrain = None,
            // Only the last can go, since the others would be numbered anew.
            Table::Stamp(index) if index + 1 == self.stamps.len() => drop(self.stamps.pop()),
            Table::Stamp(_) => {}
            Table::Emitter(name) => drop(self.emitters.shift_remove(name)),
            Table::Scenery(site) => match (site.section(), self.design_mut(site).ok().and_then(Design::sections_mut)) {
                (Some(index), Some(sections)) if index < sections.len() => drop(sections.remove(index)),
                _ => self.scenery.retain(|design| design.site != *site),
            },
        }
    }

    pub(crate) fn design(&self, site: &SceneryAddress) -> Option<&Design> {
        self.scenery.iter().find(|design| site.is_part_of(&design.site))
    }

    pub(crate) fn design_mut(&mut self, site: &SceneryAddress) -> Result<&mut Design> {
        match self.scenery.iter().position(|design| site.is_part_of(&design.site)) {
            Some(index) => Ok(&mut self.scenery[index]),
            None => {
                let alike = self.scenery.iter().filter(|other| other.site.kind == site.kind);
                Err(unknown(site.kind.name(), &site.name, alike.map(|other| other.site.name.as_str())))
            }
        }
    }

    /// Gives an error about `table` the place of the key at fault, or failing that, of the table.
    pub(super) fn locate(&self, table: &Table, error: Error) -> Error {
        let name = error.key().unwrap_or_default();
        let own = if let Table::Scenery(site) = table { site.key(name) } else { table.key(name) };
        let world = error.key().map(|name| Table::World.key(name));
        let keys = [Some(own.clone()), world, Some(own.table.key("")), Some(table.key(""))];
        let place = keys.iter().flatten().find_map(|key| self.places.get(key).cloned());
        error.at(place.unwrap_or_else(|| self.path.display().to_string()))
    }

    pub(crate) fn is_snapshot(&self) -> bool {
        self.saved.is_some()
    }

    pub(crate) fn reporting_to(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    pub(super) fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn with_cache<T>(&self, work: impl FnOnce(&mut Cache) -> Result<T>) -> Result<T> {
        // Copied, not locked: a thread that waits on parallel work here may pick up another build.
        let mut cache = self.cache().clone();
        let result = work(&mut cache);
        *self.cache() = cache;
        result
    }

    /// Relative to the scene file.
    pub(super) fn find_file(&self, name: &str) -> PathBuf {
        files::find(self.path.parent().unwrap_or(Path::new("")), name)
    }
}
