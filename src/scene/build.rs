//! From a scene's tables to a world.

#![deny(clippy::wildcard_enum_match_arm)]

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrival::Entrance;
use super::bodies::Census;
use super::cache::Cache;
use super::change::Change;
use super::state::Script;
use super::tables::BodySource;
use super::world::{Edit, not_live};
use super::{Scene, Table, Warning, WarningKind, World, no_terrain};
use crate::base::error::Result;
use crate::physics::sand::Emitter;
use crate::physics::simulation::Simulation;
use crate::physics::soft::Body;

impl Scene {
    /// Loads the models, makes their cages and sets everything in place. Models are read from disk
    /// once, so building again is quick. A snapshot gives the world as it was saved.
    pub fn build(&self) -> Result<World> {
        let mut world = World::of(Self { saved: None, ..self.clone() });
        if let Some(saved) = &self.saved {
            world.restore(&saved.state).map_err(|error| error.at(self.path.display()))?;
            return self.update(&saved.scene, &mut world).map(|()| world);
        }
        let mut asked = Census::default();
        for table in self.bodies.values() {
            table.announce(self, &mut asked).map_err(|error| self.locate(&Table::Body(table.name.clone()), error))?;
        }
        let mut edit = Edit::default();
        self.add_sand(&mut edit)?;
        let things = self.tables().into_iter().filter(|table| !matches!(table, Table::Emitter(_)));
        self.with_cache(|cache| {
            self.add_things(things, &world, cache, Census::default(), &mut edit)?;
            let scenery = self.build_scenery(cache, edit.sand.as_ref().map(|sand| &sand.terrain), &[])?;
            for structure in &scenery {
                let made = structure.bodies(&self.world, |_| true);
                edit.bodies.extend(made.map_err(|error| self.locate(&Table::Scenery(structure.site.clone()), error))?);
            }
            edit.scenery = Some(scenery);
            self.add_attachments(&self.tables(), &world, &mut edit)
        })?;
        self.forget_unused_shapes();
        edit.warnings.extend(self.idle_wind());
        world.set_script(self.rehearse(&edit)?);
        world.edit(edit);
        self.check_glides(&world)?;
        Ok(world)
    }

    /// A warning, if it has bodies and a wind that never acts on them.
    fn idle_wind(&self) -> Option<Warning> {
        let is_changed = |name: &str| self.changes.iter().any(|(change, _)| change.key == Table::World.key(name));
        let has_air =
            self.world.air_density + self.world.air_drag > 0.0 || is_changed("air_density") || is_changed("air_drag");
        let has_wind = self.world.wind != glam::Vec3::ZERO || is_changed("wind");
        let message = "the wind can move no body, since there is no air; set `air_density = 1.2` in [world]";
        (has_wind && !has_air && !self.bodies.is_empty()).then(|| Warning::new(WarningKind::Setting, message))
    }

    /// Drops the shapes that no body has. A slider on a size makes many.
    pub(super) fn forget_unused_shapes(&self) {
        self.cache().shapes.retain(|_, shape| Arc::strong_count(&shape.0) > 1);
    }

    /// Adds the terrain, with its stamps and emitters, to an edit.
    pub(super) fn add_sand(&self, edit: &mut Edit) -> Result<()> {
        let mut warnings = Vec::new();
        edit.sand = self.build_sand(&mut warnings)?;
        edit.warnings.extend(warnings.into_iter().map(|message| Warning::new(WarningKind::Terrain, message)));
        Ok(())
    }

    /// Adds to an edit of `world` what each of `tables` makes by itself.
    pub(super) fn add_things(
        &self,
        tables: impl Iterator<Item = Table>,
        world: &World,
        cache: &mut Cache,
        mut census: Census,
        edit: &mut Edit,
    ) -> Result<()> {
        for table in tables {
            let outcome = match &table {
                Table::Body(name) => {
                    let BodySource { at, velocity, spin, .. } = self.bodies[name].source;
                    edit.entrances.insert(name.clone(), Entrance { at, velocity, spin: spin.map(f32::to_radians) });
                    // The world's own settings may have been changed by the scene's script.
                    let made = self.bodies[name].build(self, world.settings(), cache, &mut census, &mut edit.warnings);
                    made.map(|bodies| edit.bodies.extend(bodies))
                }
                Table::Collider(name) => {
                    self.colliders[name].build(self, cache, &mut edit.warnings).map(|made| edit.colliders.push(made))
                }
                Table::Emitter(name) => {
                    let emitter = Emitter { name: Some(name.clone()), settings: self.emitters[name].clone() };
                    let checked = world.terrain().ok_or_else(no_terrain).and_then(|on| emitter.settings.check(on));
                    checked.map(|()| edit.emitters.push(emitter))
                }
                // The ground and scenery are each built as a whole.
                Table::Terrain | Table::Stamp(_) | Table::Scenery(_) => Ok(()),
                // These come once there are bodies to attach them to.
                Table::Joint(_) | Table::Probe(_) => Ok(()),
                Table::World | Table::Camera => Ok(()),
            };
            outcome.map_err(|error| self.locate(&table, error))?;
        }
        Ok(())
    }

    /// Tries each change on a copy of the scene, so that a bad one is refused now and not in mid-run.
    fn rehearse(&self, made: &Edit) -> Result<Script> {
        let bodies: FxHashMap<_, _> = made.bodies.iter().map(|(body, label)| (label.table.as_str(), body)).collect();
        let (mut later, mut script) = (self.clone(), Script::default());
        for (change, place) in &self.changes {
            later.try_change(change, &bodies, made).map_err(|error| error.at(place))?;
            script.changes.push_back(change.clone());
        }
        Ok(script)
    }

    /// `bodies` has one for each table.
    fn try_change(
        &mut self,
        Change { key, value, .. }: &Change,
        bodies: &FxHashMap<&str, &Body>,
        made: &Edit,
    ) -> Result<()> {
        self.assign(key, value, String::new())?;
        let live = self.groups(&key.table).and_then(|groups| groups.live);
        if key.table != Table::Camera && live.is_none_or(|live| live.get(&key.name).is_none()) {
            return Err(not_live(key, live));
        }
        let tune = |name: &String| {
            Simulation::tune(bodies[name.as_str()], &self.bodies[name].settings, &self.world, Some(&key.name)).map(drop)
        };
        match (&key.table, &made.sand) {
            (Table::World, _) => self.bodies.keys().try_for_each(tune),
            (Table::Body(name), _) => tune(name),
            (Table::Joint(name), _) => self.joints[name].settings.check(self.joints[name].source.r#type),
            (Table::Emitter(name), Some(sand)) => self.emitters[name].check(&sand.terrain),
            _ => Ok(()),
        }
    }
}
