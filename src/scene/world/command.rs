//! Changing a world by names and keys written as text. It is a thin layer over the typed API.

#![deny(clippy::wildcard_enum_match_arm)]

use glam::Vec3;

use super::World;
use crate::base::error::{Error, Result};
use crate::base::param::{self, Parameters, Value, unknown};
use crate::physics::sand::{EmitterSettings, StampSettings};
use crate::scene::{Key, Table, Warning, WarningKind, no_terrain};
use crate::scenery::SceneryKind;

/// A change to a running [`World`], in the words of a scene file. [`World::apply`] carries it out.
#[derive(Clone, Debug, PartialEq)]
pub struct Command(Action);

#[derive(Clone, Debug, PartialEq)]
enum Action {
    Set(Key, Value),
    Stamp(StampSettings),
    Pour(EmitterSettings),
    Handle(String, Handling),
}

/// What a hand can do to a body. Points are in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Handling {
    Grab(Vec3),
    Drag(Vec3),
    Throw(Vec3),
    Poke { at: Vec3, velocity: Vec3 },
}

impl Command {
    /// Changes a live key, such as `body.ball.stiffness`, to a value written as in a scene file.
    /// Words need no quotes.
    pub fn set(key: &str, value: &str) -> Result<Self> {
        Ok(Self(Action::Set(Key::parse(key)?, Value::parse(value))))
    }

    /// Stamps the terrain. The keys are those of a `[[stamp]]` table, and `at` counts from now.
    ///
    /// ```
    /// squishbox::Command::stamp(&[("shape", "cone"), ("position", "[1, 0]"), ("depth", "0.2")])?;
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn stamp(keys: &[(&str, &str)]) -> Result<Self> {
        table_of(keys).map(Action::Stamp).map(Self)
    }

    /// Pours sand. The keys are those of an `[emitter.NAME]` table, and `at` counts from now. Without a
    /// `duration` it pours for one second.
    pub fn pour(keys: &[(&str, &str)]) -> Result<Self> {
        table_of(keys).map(Action::Pour).map(Self)
    }

    /// Takes hold of a body, near a point of the world.
    ///
    /// ```
    /// use squishbox::{Command, Scene, glam::vec3};
    ///
    /// let mut world = Scene::open("single-sphere")?.build()?;
    /// let center = world.body("ball").expect("the scene has a ball").measure().center;
    /// world.apply(&Command::grab("ball", center))?;
    /// world.apply(&Command::drag("ball", center + vec3(2.0, 1.0, 0.0)))?;
    /// (0..60).for_each(|_| world.step());
    /// world.apply(&Command::throw("ball", vec3(5.0, 0.0, 0.0)))?;
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn grab(body: &str, at: Vec3) -> Self {
        Self::handle(body, Handling::Grab(at))
    }

    /// Sends the point by which a body is held to another place. Without a grab it does nothing.
    pub fn drag(body: &str, to: Vec3) -> Self {
        Self::handle(body, Handling::Drag(to))
    }

    /// Lets go of a held body, which is then at least as fast as `velocity` in that direction.
    pub fn throw(body: &str, velocity: Vec3) -> Self {
        Self::handle(body, Handling::Throw(velocity))
    }

    /// Strikes a body near a point of the world: the surface there gains `velocity`.
    pub fn poke(body: &str, at: Vec3, velocity: Vec3) -> Self {
        Self::handle(body, Handling::Poke { at, velocity })
    }

    fn handle(body: &str, handling: Handling) -> Self {
        Self(Action::Handle(body.into(), handling))
    }
}

impl World {
    /// Carries out a command at once. A refused one changes nothing.
    pub fn apply(&mut self, command: &Command) -> Result<()> {
        match &command.0 {
            Action::Set(key, value) => self.set_key(key, value),
            Action::Stamp(settings) => self.stamp(settings),
            Action::Pour(settings) => self.pour(settings),
            Action::Handle(name, handling) => {
                let mut body = self.body_mut(self.body_id(name)?)?;
                match *handling {
                    Handling::Grab(at) => body.grab(at),
                    Handling::Drag(to) => body.drag(to),
                    Handling::Throw(velocity) => body.release(velocity),
                    Handling::Poke { at, velocity } => body.poke(at, velocity),
                }
            }
        }
    }

    /// Changes a live key.
    pub(crate) fn set_key(&mut self, key: &Key, value: &Value) -> Result<()> {
        match &key.table {
            Table::World => self.retune(with_key(self.settings(), key, value)?, Some(&key.name)),
            Table::Body(name) => {
                let chosen: Vec<_> = self.bodies_called(name).collect();
                if chosen.is_empty() {
                    let mut tables: Vec<_> = self.bodies().map(|body| body.label.table.as_str()).collect();
                    tables.dedup();
                    return Err(unknown("body", name, tables));
                }
                let changes = chosen.iter().map(|body| Ok((body.id(), with_key(body.settings(), key, value)?)));
                self.retune_bodies(changes.collect::<Result<_>>()?, Some(&key.name))
            }
            Table::Collider(name) => {
                let missing = || unknown("collider", name, self.colliders().map(|collider| collider.name));
                let collider = self.collider(name).ok_or_else(missing)?;
                let settings = with_key(collider.settings(), key, value)?;
                self.collider_mut(collider.id)?.set_settings(settings)
            }
            Table::Terrain => {
                self.set_terrain_settings(with_key(self.terrain_settings().ok_or_else(no_terrain)?, key, value)?)
            }
            Table::Emitter(name) => {
                let sand = self.simulation.sand_mut().ok_or_else(no_terrain)?;
                let index = sand.emitters.iter().position(|emitter| emitter.name.as_ref() == Some(name));
                let names = sand.emitters.iter().filter_map(|emitter| emitter.name.as_deref());
                let index = index.ok_or_else(|| unknown("emitter", name, names))?;
                let settings = with_key(&sand.emitters[index].settings, key, value)?;
                settings.check(&sand.terrain)?;
                sand.emitters[index].settings = settings;
                Ok(())
            }
            Table::Scenery(site) => {
                let index = self.structure_index(site)?;
                if site.kind != SceneryKind::Gate
                    || !site.group.is_empty()
                    || !self.scenery[index].state.try_set(&key.name, value)?
                {
                    return Err(not_live(key, None));
                }
                self.place_structure(index);
                Ok(())
            }
            Table::Stamp(_) | Table::Camera => Err(not_live(key, None)),
        }
    }

    /// Applies the scene's changes whose time is nearer to now than to the next step. Those to things that have been
    /// removed are dropped.
    pub(super) fn run_script(&mut self) {
        let due = self.time() + 0.5 * self.step_duration();
        while let Some((at, key, value)) = self.script.pop_front_if(|entry| entry.0 < due) {
            if self.has(&key.table)
                && let Err(error) = self.set_key(&key, &value)
            {
                let message = format!("the change at {} s was refused: {error}", param::rounded(at));
                self.warnings.add(Warning::new(WarningKind::Setting, message));
            }
        }
    }

    /// Whether it has anything that the live keys of this table would change.
    pub(super) fn has(&self, table: &Table) -> bool {
        match table {
            Table::World => true,
            Table::Body(name) => self.labels.bodies_of(name).next().is_some(),
            Table::Collider(name) => self.collider(name).is_some(),
            Table::Terrain => self.sand().is_some(),
            Table::Emitter(name) => self.emitter(name).is_some(),
            Table::Scenery(site) => self.structure(site).is_some(),
            Table::Stamp(_) | Table::Camera => false,
        }
    }
}

/// The error for a key that cannot change during a run. `live` are the keys of its table that can.
pub(in crate::scene) fn not_live(key: &Key, live: Option<&dyn Parameters>) -> Error {
    let fixed = format!("`{key}` cannot change during a run");
    match (&key.table, live) {
        (Table::Stamp(_), _) => Error::new("a stamp cannot change during a run", "add another stamp with a later `at`"),
        (Table::Camera, _) => Error::new("the camera is not part of a world", "set it in the scene"),
        (_, Some(live)) => {
            let known: Vec<_> = live.declared().iter().map(|parameter| parameter.key).collect();
            Error::new(fixed, format!("those that can are {}", known.join(", ")))
        }
        (_, None) => Error::new(fixed, "of scenery, only a gate's `open` can; set the others in the scene"),
    }
}

fn table_of<T: Parameters + Default>(keys: &[(&str, &str)]) -> Result<T> {
    let mut table = T::default();
    keys.iter().try_for_each(|(key, value)| param::set(&mut [&mut table], key, &Value::parse(value)))?;
    Ok(table)
}

/// A copy of `settings` with one key changed.
fn with_key<T: Parameters + Clone>(settings: &T, key: &Key, value: &Value) -> Result<T> {
    let mut changed = settings.clone();
    if changed.try_set(&key.name, value)? {
        return Ok(changed);
    }
    Err(unknown("live key", &key.name, settings.declared().iter().map(|parameter| parameter.key)))
}
