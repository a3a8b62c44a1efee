//! How one scene differs from another, and bringing a running world in line with that.

use std::path::PathBuf;
use std::sync::Arc;

use super::bodies::Census;
use super::{Scene, builtin, groups_of_kind};
use crate::base::error::Result;
use crate::base::param::{Parameters, Value};
use crate::physics::sand::Emitter;
use crate::scene::{Key, Table};
use crate::scenery::Design;
use crate::world::{Command, Recast, Structure, World, no_terrain};

/// The keys of a table that only building reads, and those that can change during a run.
pub(crate) struct Groups<T> {
    pub fixed: Option<T>,
    pub live: Option<T>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Difference {
    Removed(Table),
    /// Its keys follow, where they differ from their defaults.
    Added(Table),
    Changed {
        key: Key,
        value: Value,
        is_live: bool,
    },
}

impl Scene {
    /// In the order in which they are built.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let mut tables = vec![Table::World, Table::Camera];
        tables.extend(self.terrain.as_ref().map(|_| Table::Terrain));
        tables.extend((0..self.stamps.len()).map(Table::Stamp));
        tables.extend(self.emitters.iter().map(|emitter| Table::Emitter(emitter.0.clone())));
        tables.extend(self.colliders.iter().map(|table| Table::Collider(table.name.clone())));
        tables.extend(self.bodies.iter().map(|table| Table::Body(table.name.clone())));
        tables.extend(self.scenery.iter().flat_map(Design::sites).map(Table::Scenery));
        tables
    }

    pub(crate) fn groups(&self, table: &Table) -> Option<Groups<&dyn Parameters>> {
        fn both<'a>(fixed: &'a dyn Parameters, live: &'a dyn Parameters) -> Groups<&'a dyn Parameters> {
            Groups { fixed: Some(fixed), live: Some(live) }
        }
        Some(match table {
            Table::World => Groups { fixed: None, live: Some(&self.world) },
            Table::Camera => Groups { fixed: Some(&self.camera), live: None },
            Table::Body(name) => {
                self.bodies.iter().find(|own| own.name == *name).map(|own| both(&own.source, &own.settings))?
            }
            Table::Collider(name) => {
                self.colliders.iter().find(|own| own.name == *name).map(|own| both(&own.source, &own.settings))?
            }
            Table::Terrain => self.terrain.as_ref().map(|own| both(&own.source, &own.settings))?,
            Table::Emitter(name) => {
                Groups { fixed: None, live: Some(&self.emitters.iter().find(|own| own.0 == *name)?.1) }
            }
            Table::Stamp(index) => Groups { fixed: Some(self.stamps.get(*index)?), live: None },
            Table::Scenery(site) => {
                let design = self.design(site)?;
                Groups { fixed: Some(design.group(site)?), live: design.live_group(site).map(|live| live as _) }
            }
        })
    }

    pub(crate) fn get(&self, key: &Key) -> Option<Value> {
        let Groups { fixed, live } = self.groups(&key.table)?;
        fixed.into_iter().chain(live).find_map(|group| group.get(&key.name))
    }

    /// With it go the changes to it, and with the terrain its stamps and emitters.
    pub(crate) fn remove_table(&mut self, table: &Table) {
        match table {
            Table::Body(name) => self.bodies.retain(|own| own.name != *name),
            Table::Collider(name) => self.colliders.retain(|own| own.name != *name),
            Table::Emitter(name) => self.emitters.retain(|own| own.0 != *name),
            Table::Terrain => (self.terrain, self.stamps, self.emitters) = Default::default(),
            Table::Scenery(site) => match (site.section(), self.design_mut(site).ok().and_then(Design::sections_mut)) {
                (Some(index), Some(sections)) if index < sections.len() => drop(sections.remove(index)),
                _ => self.scenery.retain(|design| design.site != *site),
            },
            Table::World | Table::Camera | Table::Stamp(_) => {}
        }
        let tables = self.tables();
        self.changes.retain(|change| tables.contains(&change.key.table));
    }

    /// What turns `old` into this.
    pub(crate) fn differences(&self, old: &Self) -> Vec<Difference> {
        // From the last, so that taking out a section does not renumber those still to go.
        let gone = old.tables().into_iter().rev().filter(|table| self.groups(table).is_none());
        let mut found: Vec<_> = gone.map(Difference::Removed).collect();
        for (table, now) in self.tables().into_iter().filter_map(|table| self.groups(&table).map(|now| (table, now))) {
            let defaults;
            let before = match old.groups(&table) {
                Some(before) => before,
                None => {
                    found.push(Difference::Added(table.clone()));
                    defaults = groups_of_kind(&table);
                    Groups { fixed: defaults.fixed.as_deref(), live: defaults.live.as_deref() }
                }
            };
            for (pair, is_live) in [(now.fixed.zip(before.fixed), false), (now.live.zip(before.live), true)] {
                let pairs = pair.into_iter().flat_map(|(now, before)| now.values().into_iter().zip(before.values()));
                found.extend(pairs.filter(|(now, before)| now.1 != before.1).map(|((parameter, value), _)| {
                    Difference::Changed { key: table.key(parameter.key), value, is_live }
                }));
            }
        }
        found
    }

    /// This scene, which is a later version of `base`, and what `edited` has changed in that and this has not.
    pub(crate) fn with_edits(&self, base: &Self, edited: &Self) -> Self {
        let mut merged = self.clone();
        for difference in edited.differences(base) {
            match difference {
                Difference::Removed(table) => merged.remove_table(&table),
                // A section of a bridge that has gone must not bring it back.
                Difference::Added(Table::Scenery(site)) if !site.group.is_empty() && merged.design(&site).is_none() => {
                }
                Difference::Added(table) => merged.add_table(&table),
                Difference::Changed { key, value, .. } if self.get(&key) == base.get(&key) => {
                    // It fails only if the table has gone from the later version.
                    let _ = merged.assign(&key, &value, format!("{key}={value}"));
                }
                Difference::Changed { .. } => {}
            }
        }
        merged
    }

    pub(crate) fn has_script_of(&self, other: &Self) -> bool {
        let [own, other] =
            [self, other].map(|scene| scene.changes.iter().map(|change| (change.at, &change.key, &change.value)));
        own.eq(other)
    }

    /// The same keys as a scene file, with the comments and the order of `other`.
    pub(crate) fn written_like(&self, other: &Self) -> Self {
        Self { text: other.text.clone(), saved: None, ..self.clone() }
    }

    /// Makes the next thing that is built from this model read it again.
    pub(crate) fn forget_model(&self, name: &str) {
        let mut cache = self.cache();
        cache.models.remove(name);
        cache.supplies.pieces.remove(name);
        cache.supplies.towns.retain(|_, town| !town.settings.reads(name));
        cache.blueprints.retain(|blueprint| !blueprint.is_made_of(name));
    }

    /// Changes a world that was made from `old`, with as little upheaval as may be. Live keys take effect at once.
    /// A thing that is new, or has another of its other keys, starts afresh.
    pub(crate) fn update(&self, old: &Self, world: &mut World) -> Result<()> {
        self.update_with_files(old, &[], world)
    }

    /// The same, and things whose file is among the `changed` start afresh too.
    pub(crate) fn update_with_files(&self, old: &Self, changed: &[PathBuf], world: &mut World) -> Result<()> {
        let (mut recast, mut fresh, mut live) = (Recast::default(), Vec::new(), Vec::new());
        let mut is_redesigned = self.floor() != old.floor();
        for difference in self.differences(old) {
            match difference {
                Difference::Removed(table) => recast.removed.push(table),
                Difference::Changed { key, value, is_live: true } => live.push((key, value)),
                Difference::Changed { key: Key { table: Table::Camera, .. }, .. } => {}
                Difference::Changed { key: Key { table: Table::Scenery(_), .. }, .. } => is_redesigned = true,
                Difference::Added(table) | Difference::Changed { key: Key { table, .. }, .. } => fresh.push(table),
            }
        }
        fresh.extend(
            self.file_keys().filter(|(_, name)| changed.contains(&self.find_file(name))).map(|own| own.0.table),
        );
        let is_reread = |(key, name): (Key, String)| {
            ["map", "elevation"].contains(&key.name.as_str()) && changed.contains(&self.find_file(&name))
        };
        let is_replanned = old.city().is_some_and(|before| self.city().is_none_or(|now| !now.1.has_plan_of(before.1)))
            || self.file_keys().any(is_reread);
        fresh.extend((is_replanned && self.has_sandy_town()).then_some(Table::Terrain));
        let mut fresh: Vec<_> = self.tables().into_iter().filter(|table| fresh.contains(table)).collect();
        is_redesigned |=
            fresh.iter().chain(&recast.removed).any(|table| matches!(table, Table::Scenery(_) | Table::Terrain));
        if fresh.iter().any(|table| matches!(table, Table::Terrain | Table::Stamp(_))) {
            recast.sand = self.build_sand(&mut recast.warnings)?;
            fresh.retain(|table| matches!(table, Table::Body(_) | Table::Collider(_) | Table::Scenery(_)));
            live.retain(|(key, _)| !matches!(key.table, Table::Terrain | Table::Emitter(_)));
        }
        live.retain(|(key, _)| !fresh.contains(&key.table));
        let staying = world.bodies().filter(|body| !fresh.contains(&Table::Body(body.label.table.clone())));
        let mut census =
            Census { bodies: world.bodies.len() as u64, particles: staying.map(|body| body.particles() as u64).sum() };
        for table in &fresh {
            self.rebuild(table, world, &mut census, &mut recast).map_err(|error| self.locate(table, error))?;
        }
        if is_redesigned && !(self.scenery.is_empty() && world.scenery.is_empty()) {
            self.redesign(world, &mut recast)?;
        }
        self.set_live(live, world)?;
        recast.removed.extend(fresh);
        if !recast.removed.is_empty() || recast.sand.is_some() || recast.scenery.is_some() {
            world.recast(recast);
        }
        Ok(())
    }

    fn redesign(&self, world: &World, recast: &mut Recast) -> Result<()> {
        let terrain =
            recast.sand.as_ref().map(|sand| &sand.terrain).or(world.terrain()).filter(|_| self.terrain.is_some());
        let scenery = self.with_cache(|cache| self.build_scenery(cache, terrain, &world.scenery))?;
        let later = |old: &Structure| scenery.iter().find(|new| new.site == old.site);
        let stale: Vec<_> = world.scenery.iter().flat_map(|old| old.stale_bodies(later(old))).collect();
        for structure in &scenery {
            let is_wanted = |name: &str| world.body(name).is_none() || stale.iter().any(|stale| stale == name);
            recast.bodies.extend(structure.bodies(&world.settings, is_wanted)?);
        }
        recast.removed.extend(stale.into_iter().map(Table::Body));
        recast.scenery = Some(scenery);
        Ok(())
    }

    /// One key may be refused until another has changed, as a low rate is while a body is stiff.
    fn set_live(&self, mut keys: Vec<(Key, Value)>, world: &mut World) -> Result<()> {
        loop {
            let (count, mut refusal) = (keys.len(), None);
            keys.retain(|(key, value)| {
                let outcome = world.apply(&Command::set_value(key.clone(), value.clone()));
                outcome.map_err(|error| refusal = Some(self.locate(&key.table, error.about(&key.name)))).is_err()
            });
            if keys.len() == count {
                return refusal.map_or(Ok(()), Err);
            }
        }
    }

    fn rebuild(&self, table: &Table, world: &World, census: &mut Census, recast: &mut Recast) -> Result<()> {
        // The world's own settings may have been changed by the scene's script.
        let now = Self { world: world.settings.clone(), ..self.clone() };
        self.with_cache(|cache| {
            // A slider on a size makes many, of which only the last is used.
            cache.blueprints.retain(|blueprint| Arc::strong_count(&blueprint.rest) > 1);
            for own in self.bodies.iter().filter(|own| *table == Table::Body(own.name.clone())) {
                recast.bodies.extend(own.build(&now, cache, census, &mut recast.warnings)?);
            }
            for own in self.colliders.iter().filter(|own| *table == Table::Collider(own.name.clone())) {
                recast.colliders.push(own.build(self, cache, &mut recast.warnings)?);
            }
            for (name, settings) in self.emitters.iter().filter(|own| *table == Table::Emitter(own.0.clone())) {
                settings.check(world.terrain().ok_or_else(no_terrain)?)?;
                recast.emitters.push(Emitter { name: Some(name.clone()), settings: settings.clone() });
            }
            Ok(())
        })
    }

    /// The keys that name files, and what they say.
    pub(super) fn file_keys(&self) -> impl Iterator<Item = (Key, String)> {
        let bodies = self.bodies.iter().map(|own| (Table::Body(own.name.clone()).key("mesh"), own.source.mesh.clone()));
        let colliders =
            self.colliders.iter().map(|own| (Table::Collider(own.name.clone()).key("mesh"), own.source.mesh.clone()));
        let terrain = self.terrain.iter().map(|own| (Table::Terrain.key("source"), own.source.source.clone()));
        let scenery = self.scenery.iter().flat_map(Design::files).map(|(site, key, name)| (site.key(key), name));
        let all = bodies.chain(colliders).chain(terrain).chain(scenery);
        all.filter(|(_, name)| name.contains('.') && !name.starts_with(builtin::PREFIX))
    }

    /// The models and elevation files that it names.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.file_keys().map(|(_, name)| self.find_file(&name)).collect()
    }
}
