//! From a scene's tables to a world.

use std::path::{Path, PathBuf};
use std::sync::{Arc, MutexGuard, PoisonError};

use glam::{Affine3A, Vec3};
use rustc_hash::FxHashMap;

use super::bodies::{Blueprint, Census};
use super::{Change, Scene, builtin};
use crate::base::error::{Error, Result};
use crate::base::param::{Extent, Parameters, Scale, rounded, unknown};
use crate::formats::model::Imported;
use crate::geometry::mesh::Model;
use crate::physics::sand::TerrainSettings;
use crate::physics::soft::Tuning;
use crate::scene::Table;
use crate::scenery::Supplies;
use crate::world::{Parts, World, fixed_scenery, fixed_stamp};

#[derive(Clone, Default)]
pub(super) struct Cache {
    pub models: FxHashMap<String, Arc<Imported>>,
    /// Those of the last build.
    pub blueprints: Vec<Arc<Blueprint>>,
    pub supplies: Supplies,
}

impl Cache {
    /// The model that a `mesh` key names.
    pub fn model(&mut self, scene: &Scene, name: &str) -> Result<Arc<Imported>> {
        if let Some(model) = self.models.get(name) {
            return Ok(model.clone());
        }
        let imported = match name.strip_prefix(builtin::PREFIX) {
            Some(own) => match builtin::MODELS.iter().find(|model| model.0.eq_ignore_ascii_case(own)) {
                Some((_, bytes)) => crate::formats::model::parse(Path::new("built-in.obj"), bytes),
                None => Err(unknown("built-in model", own, builtin::MODELS.map(|model| model.0))),
            },
            None => crate::formats::model::load(&scene.find_file(name)),
        };
        let imported = Arc::new(imported.map_err(|error| error.about("mesh"))?);
        self.models.insert(name.into(), imported.clone());
        Ok(imported)
    }
}

impl Scene {
    /// Loads the models, makes their cages and sets everything in place. Models are read from disk
    /// once, so building again is quick. A snapshot gives the world as it was saved.
    pub fn build(&self) -> Result<World> {
        if let Some(saved) = &self.saved {
            let mut world = World::empty();
            world.restore(&saved.moment).map_err(|error| error.at(self.path.display()))?;
            return self.update(&saved.scene, &mut world).map(|()| world);
        }
        let mut parts = Parts { settings: self.world.clone(), ..Parts::default() };
        self.with_cache(|cache| {
            self.make_parts(cache, &mut parts)?;
            let is_used = |rest| parts.bodies.iter().any(|(body, _)| Arc::ptr_eq(&body.rest, &rest));
            cache.blueprints.retain(|blueprint| is_used(blueprint.rest.clone()));
            Ok(())
        })?;
        Ok(World::new(parts))
    }

    pub(super) fn with_cache<T>(&self, work: impl FnOnce(&mut Cache) -> Result<T>) -> Result<T> {
        // Copied, not locked: a thread that waits on parallel work here may pick up another build.
        let mut cache = self.cache().clone();
        let result = work(&mut cache);
        *self.cache() = cache;
        result
    }

    fn make_parts(&self, cache: &mut Cache, parts: &mut Parts) -> Result<()> {
        let mut asked = Census::default();
        for table in &self.bodies {
            table.announce(&mut asked).map_err(|error| self.locate(&Table::Body(table.name.clone()), error))?;
        }
        parts.sand = self.build_sand(&mut parts.warnings)?;
        for table in &self.colliders {
            let made = table.build(self, cache, &mut parts.warnings);
            parts.colliders.push(made.map_err(|error| self.locate(&Table::Collider(table.name.clone()), error))?);
        }
        let mut census = Census::default();
        for table in &self.bodies {
            let made = table.build(self, cache, &mut census, &mut parts.warnings);
            parts.bodies.extend(made.map_err(|error| self.locate(&Table::Body(table.name.clone()), error))?);
        }
        parts.scenery = self.build_scenery(cache, parts.sand.as_ref().map(|sand| &sand.terrain), &[])?;
        for structure in &parts.scenery {
            let made = structure.bodies(&self.world, |_| true);
            parts.bodies.extend(made.map_err(|error| self.locate(&Table::Scenery(structure.site.clone()), error))?);
        }
        // Try each change on a copy of the scene, so that a bad one is refused now and not in mid-run.
        let mut later = self.clone();
        for change in &self.changes {
            later.rehearse(change, parts).map_err(|error| error.at(&change.place))?;
            parts.script.push_back((change.at, change.key.clone(), change.value.clone()));
        }
        Ok(())
    }

    fn rehearse(&mut self, Change { key, value, .. }: &Change, parts: &Parts) -> Result<()> {
        self.assign(key, value, String::new())?;
        let live: &dyn Parameters = match &key.table {
            Table::World | Table::Camera => &self.world,
            Table::Body(_) => &self.bodies[0].settings,
            Table::Collider(_) => &self.colliders[0].settings,
            Table::Terrain => &TerrainSettings::default(),
            Table::Emitter(_) => &self.emitters[0].1,
            Table::Stamp(_) => return Err(fixed_stamp()),
            Table::Scenery(site) => {
                self.design(site).and_then(|own| own.live_group(site)).ok_or_else(|| fixed_scenery(key))?
            }
        };
        if live.get(&key.name).is_none() {
            let known: Vec<_> = live.declared().iter().map(|parameter| parameter.key).collect();
            return Err(Error::new(
                format!("`{key}` cannot change during a run"),
                format!("those that can are {}", known.join(", ")),
            ));
        }
        if let (Table::Emitter(_), Some(sand)) = (&key.table, &parts.sand) {
            self.emitters.iter().try_for_each(|emitter| emitter.1.check(&sand.terrain))?;
        }
        let copies = parts.bodies.chunk_by(|a, b| a.1.table == b.1.table);
        self.bodies.iter().zip(copies).try_for_each(|(table, copies)| {
            let body = &copies[0].0;
            Tuning::new(&table.settings, &self.world, &body.rest, body.default_material, Some(&key.name)).map(drop)
        })
    }

    pub(super) fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Relative to the scene file.
    pub(super) fn find_file(&self, name: &str) -> PathBuf {
        crate::formats::files::find(self.path.parent().unwrap_or(Path::new("")), name)
    }
}

/// Refuses a table that has both a `shape` and a `mesh`.
pub(super) fn check_one_source(has_shape: bool, mesh: &str) -> Result<()> {
    if has_shape && !mesh.is_empty() {
        return Err(Error::new("there is both a `shape` and a `mesh`", "remove one of them").about("mesh"));
    }
    Ok(())
}

/// Centres `model` on the origin and scales it to `size`. Returns where its centre would be had it
/// been scaled about the origin of its own coordinates.
pub(super) fn fit_model(model: &mut Model, size: Option<Extent>) -> Result<Vec3> {
    let bounds = model.mesh.bounds();
    let [smallest, largest] = Scale::LENGTH.allowed;
    let is_flat = bounds.extent().cmple(Vec3::splat(1e-6 * bounds.size()));
    let scale = match size {
        _ if !bounds.size().is_normal() => {
            return Err(Error::new("the model has no extent", "check that it was exported whole").about("mesh"));
        }
        None if !(smallest..=largest).contains(&bounds.size().into()) => {
            let cause = format!(
                "the model is {} m across, and {smallest} to {largest} m can be simulated",
                rounded(bounds.size())
            );
            return Err(Error::new(cause, "give it a `size`").about("mesh"));
        }
        None => Vec3::ONE,
        Some(Extent::Longest(side)) => Vec3::splat(side / bounds.size()),
        Some(Extent::Sides(sides)) if (sides.cmplt(Vec3::splat(1e-5 * sides.max_element())) & !is_flat).any() => {
            return Err(Error::new("`size` would press the shape flat", "make every side positive").about("size"));
        }
        Some(Extent::Sides(sides)) => {
            Vec3::select(is_flat, Vec3::splat(sides.max_element() / bounds.size()), sides / bounds.extent())
        }
    };
    // In two moves, so that a model far from its origin loses no digits.
    model.transform(Affine3A::from_translation(-bounds.center()));
    model.transform(Affine3A::from_scale(scale));
    Ok(bounds.center() * scale)
}
