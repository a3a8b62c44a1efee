//! Bringing a running world in line with an edited scene.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::bodies::Census;
use super::world::Edit;
use super::{Difference, Key, Scene, Structure, Table, World, builtin};
use crate::base::error::Result;
use crate::base::param::Value;
use crate::scenery::Design;

impl Scene {
    /// Changes a world that was made from `old`, and disturbs as little of it as may be. Live keys take effect at
    /// once. A thing that is new, or in which any other key differs, starts afresh.
    pub(crate) fn update(&self, old: &Self, world: &mut World) -> Result<()> {
        self.update_with_files(old, &[], world)
    }

    /// [`Self::update`], after which the things whose file is among the `changed` have started afresh too.
    pub(crate) fn update_with_files(&self, old: &Self, changed: &[PathBuf], world: &mut World) -> Result<()> {
        let (mut edit, mut fresh, mut live) = (Edit::default(), FxHashSet::default(), Vec::new());
        let mut is_redesigned = self.floor() != old.floor();
        for difference in self.differences(old) {
            match difference {
                Difference::Removed(table) => edit.removed.push(table),
                Difference::Changed { key, value, is_live: true } => live.push((key, value)),
                Difference::Changed { key: Key { table: Table::Camera, .. }, .. } => {}
                Difference::Changed { key: Key { table: Table::Scenery(_), .. }, .. } => is_redesigned = true,
                Difference::Added(table) | Difference::Changed { key: Key { table, .. }, .. } => {
                    _ = fresh.insert(table)
                }
            }
        }
        let is_changed = |(_, name): &(Key, String)| !changed.is_empty() && changed.contains(&self.find_file(name));
        let reread: Vec<_> = self.file_keys().filter(is_changed).map(|(key, _)| key).collect();
        let is_replanned = old.city().is_some_and(|before| self.city().is_none_or(|now| !now.1.has_plan_of(before.1)))
            || reread.iter().any(|key| ["map", "elevation"].contains(&key.name.as_str()));
        fresh.extend(reread.into_iter().map(|key| key.table));
        fresh.extend((is_replanned && self.has_sandy_town()).then_some(Table::Terrain));
        is_redesigned |=
            fresh.iter().chain(&edit.removed).any(|table| matches!(table, Table::Scenery(_) | Table::Terrain));
        if fresh.iter().any(|table| matches!(table, Table::Terrain | Table::Stamp(_))) {
            self.add_sand(&mut edit)?;
            let is_of_sand = |table: &Table| matches!(table, Table::Terrain | Table::Stamp(_) | Table::Emitter(_));
            fresh.retain(|table| !is_of_sand(table));
            live.retain(|(key, _)| !is_of_sand(&key.table));
        }
        // What is attached to a thing that starts afresh goes with the old one, and has to be made again.
        let is_remade = |name: &str| match self.table_called(name) {
            Some(table) => fresh.contains(&table),
            None => is_redesigned || edit.removed.iter().any(|gone| old.table_called(name).as_ref() == Some(gone)),
        };
        let attached = self.attached_to(is_remade);
        fresh.extend(attached);
        live.retain(|(key, _)| !fresh.contains(&key.table));

        let fresh: Vec<_> = self.tables().into_iter().filter(|table| fresh.contains(table)).collect();
        edit.removed.extend_from_slice(&fresh);
        if !fresh.is_empty() {
            self.forget_unused_shapes();
            let census = census_without(&edit.removed, world);
            self.with_cache(|cache| self.add_things(fresh.iter().cloned(), world, cache, census, &mut edit))?;
        }
        if is_redesigned && !(self.scenery.is_empty() && world.scenery().is_empty()) {
            self.redesign(world, &mut edit)?;
        }
        self.add_attachments(&fresh, world, &mut edit)?;
        self.set_live(live, world)?;
        if !edit.removed.is_empty() || edit.sand.is_some() || edit.scenery.is_some() {
            world.edit(edit);
        }
        Ok(())
    }

    fn redesign(&self, world: &World, edit: &mut Edit) -> Result<()> {
        let terrain =
            edit.sand.as_ref().map(|sand| &sand.terrain).or(world.terrain()).filter(|_| self.terrain.is_some());
        let scenery = self.with_cache(|cache| self.build_scenery(cache, terrain, world.scenery()))?;
        let later = |old: &Structure| scenery.iter().find(|new| new.site == old.site);
        let stale: Vec<_> = world.scenery().iter().flat_map(|old| old.stale_bodies(later(old))).collect();
        for structure in &scenery {
            let is_wanted = |name: &str| world.body(name).is_none() || stale.iter().any(|stale| stale == name);
            edit.bodies.extend(structure.bodies(world.settings(), is_wanted)?);
        }
        edit.removed.extend(stale.into_iter().map(Table::Body));
        edit.scenery = Some(scenery);
        Ok(())
    }

    /// One key may be refused until another has changed, as a low rate is while a body is stiff.
    fn set_live(&self, mut keys: Vec<(Key, Value)>, world: &mut World) -> Result<()> {
        loop {
            let (count, mut refusal) = (keys.len(), None);
            keys.retain(|(key, value)| {
                let outcome = world.set_key(key, value);
                outcome.map_err(|error| refusal = Some(self.locate(&key.table, error.about(&key.name)))).is_err()
            });
            if keys.len() == count {
                return refusal.map_or(Ok(()), Err);
            }
        }
    }

    /// Makes the next thing that is built from this model read it again.
    pub(crate) fn forget_model(&self, name: &str) {
        let mut cache = self.cache();
        cache.models.remove(name);
        cache.parts.retain(|[mesh, ..], _| mesh != name);
        cache.assets.pieces.remove(name);
        cache.assets.towns.retain(|_, town| !town.settings.reads(name));
        cache.shapes.retain(|(mesh, _), _| mesh != name);
    }

    /// The keys that name files, and what they say.
    pub(super) fn file_keys(&self) -> impl Iterator<Item = (Key, String)> {
        let mesh = |table: Table, name: &String| (table.key("mesh"), name.clone());
        let bodies = self.bodies.values().map(move |own| mesh(Table::Body(own.name.clone()), &own.source.mesh));
        let colliders =
            self.colliders.values().map(move |own| mesh(Table::Collider(own.name.clone()), &own.source.mesh));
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

/// The bodies that a world keeps when these tables are removed.
fn census_without(removed: &[Table], world: &World) -> Census {
    let bodies = world.simulation().bodies();
    let mut census = Census { bodies: bodies.len() as u64, particles: bodies.particles as u64 };
    for (body, _) in
        world.awaited_bodies().filter(|(body, _)| !removed.contains(&Table::Body(body.label.table.clone())))
    {
        (census.bodies, census.particles) = (census.bodies + 1, census.particles + body.particles() as u64);
    }
    for table in removed {
        if let Table::Body(name) = table {
            for body in world.bodies_called(name) {
                (census.bodies, census.particles) = (census.bodies - 1, census.particles - body.particles() as u64);
            }
        }
    }
    census
}
