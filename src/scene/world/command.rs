//! Changing a world by names and keys written as text. It is a thin layer over the typed API.

#![deny(clippy::wildcard_enum_match_arm)]

use glam::Vec3;

use super::World;
use crate::base::error::{Error, Result};
use crate::base::param::{self, Parameters, Value, unknown};
use crate::physics::sand::{EmitterSettings, StampSettings};
use crate::scene::change::{Change, Pace};
use crate::scene::{Key, Table, no_terrain};
use crate::scenery::SceneryKind;

/// A change to a running [`World`], in the words of a scene file. [`World::apply`] carries it out.
#[derive(Clone, Debug, PartialEq)]
pub struct Command(Action);

#[derive(Clone, Debug, PartialEq)]
enum Action {
    Set(Key, Value),
    Glide(Key, Value, Pace),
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

    /// Makes a live number or vector glide to a value in `duration` seconds from now. `ease` is `"smooth"` or
    /// `"linear"`. A later change of the same key takes over.
    ///
    /// ```
    /// use squishbox::{Command, Scene};
    ///
    /// let mut world = Scene::parse("[collider.lift]\nshape = 'box'", "lift.toml")?.build()?;
    /// world.apply(&Command::glide("collider.lift.position", "[0, 2, 0]", 1.0, "linear")?)?;
    /// (0..30).for_each(|_| world.step());
    /// assert_eq!(world.collider("lift").expect("the scene has one").pose().0.y, 1.0);
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn glide(key: &str, value: &str, duration: f64, ease: &str) -> Result<Self> {
        let pace = table_of(&[("duration", &duration.to_string()), ("ease", ease)])?;
        Ok(Self(Action::Glide(Key::parse(key)?, Value::parse(value), pace)))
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
            Action::Glide(key, value, pace) => self.begin_change(&Change {
                at: self.time(),
                key: key.clone(),
                value: value.clone(),
                pace: pace.clone(),
            }),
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

    /// Changes a live key, and ends any glide of it.
    pub(crate) fn set_key(&mut self, key: &Key, value: &Value) -> Result<()> {
        self.assign_key(key, value)?;
        self.script.glides.retain(|glide| glide.change.key != *key);
        Ok(())
    }

    fn assign_key(&mut self, key: &Key, value: &Value) -> Result<()> {
        match &key.table {
            Table::World => self.retune(with_key(self.settings(), key, value)?, Some(&key.name)),
            Table::Body(name) => {
                let chosen: Vec<_> = self.bodies_called(name).collect();
                if chosen.is_empty() && self.awaited_called(name).next().is_none() {
                    return Err(self.unknown_body(name));
                }
                let arrivals = self.arrivals_with(name, |settings| with_key(settings, key, value))?;
                let changes = chosen.iter().map(|body| Ok((body.id(), with_key(body.settings(), key, value)?)));
                self.retune_bodies(changes.collect::<Result<_>>()?, Some(&key.name))?;
                self.script.arrivals = arrivals;
                Ok(())
            }
            Table::Collider(name) => {
                let missing = || unknown("collider", name, self.colliders().map(|collider| collider.name));
                let collider = self.collider(name).ok_or_else(missing)?;
                let settings = with_key(collider.settings(), key, value)?;
                self.collider_mut(collider.id)?.set_settings(settings)
            }
            Table::Joint(name) => {
                let settings = with_key(self.joint_settings(name)?, key, value)?;
                self.set_named_joint(name, settings)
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
            Table::Stamp(_) | Table::Probe(_) | Table::Camera => Err(not_live(key, None)),
        }
    }

    /// Gives a gliding key the value that it has at the end of the coming step. Colliders and the limits of joints
    /// move there through the step.
    pub(super) fn glide_key(&mut self, key: &Key, value: &Value) -> Result<()> {
        if let Table::Collider(name) = &key.table
            && let Some(collider) = self.collider(name)
        {
            let (slot, settings) = (collider.id.slot(), with_key(collider.settings(), key, value)?);
            self.simulation.glide_collider(slot, settings);
        } else if let Table::Scenery(site) = &key.table {
            let index = self.structure_index(site)?;
            self.scenery[index].state = with_key(&self.scenery[index].state, key, value)?;
            self.glide_structure(index);
        } else if let Table::Joint(name) = &key.table
            && let Some((id, before)) = self.joint(name).map(|view| (view.joint.id, view.joint.limits()))
        {
            self.assign_key(key, value)?;
            self.simulation.glide_joint(id, before);
        } else {
            self.assign_key(key, value)?;
        }
        Ok(())
    }

    /// The settings that hold a live key, and its value. For "auto" that is the number in effect, if there is one.
    pub(in crate::scene) fn get_key(&self, key: &Key) -> Result<(&dyn Parameters, Value)> {
        let group: &dyn Parameters = match &key.table {
            Table::World => self.settings(),
            Table::Body(name) => match self.bodies_called(name).next() {
                Some(body) => body.settings(),
                None => {
                    let awaited = self.script.arrivals.iter().find(|arrival| arrival.is_called(name));
                    &awaited.ok_or_else(|| self.unknown_body(name))?.body.settings
                }
            },
            Table::Collider(name) => {
                let missing = || unknown("collider", name, self.colliders().map(|collider| collider.name));
                self.collider(name).ok_or_else(missing)?.settings()
            }
            Table::Joint(name) => self.joint_settings(name)?,
            Table::Terrain => self.terrain_settings().ok_or_else(no_terrain)?,
            Table::Emitter(name) => {
                let emitters = &self.sand().ok_or_else(no_terrain)?.emitters;
                let names = emitters.iter().filter_map(|emitter| emitter.name.as_deref());
                self.emitter(name).ok_or_else(|| unknown("emitter", name, names))?
            }
            Table::Scenery(site) if site.kind == SceneryKind::Gate && site.group.is_empty() => {
                &self.scenery[self.structure_index(site)?].state
            }
            Table::Scenery(_) | Table::Stamp(_) | Table::Probe(_) | Table::Camera => return Err(not_live(key, None)),
        };
        let value = group.get(&key.name).ok_or_else(|| unknown_live_key(group, key))?;
        Ok((group, value.is_word("auto").then(|| self.automatic(key)).flatten().unwrap_or(value)))
    }

    fn unknown_body(&self, name: &str) -> Error {
        let all = self.bodies().chain(self.awaited_bodies().map(|(body, _)| body));
        let mut tables: Vec<_> = all.map(|body| body.label.table.as_str()).collect();
        tables.dedup();
        unknown("body", name, tables)
    }

    /// Whether it has anything that the live keys of this table would change.
    pub(super) fn has(&self, table: &Table) -> bool {
        match table {
            Table::World | Table::Camera => true,
            Table::Body(name) => {
                self.bodies_called(name).next().is_some() || self.awaited_called(name).next().is_some()
            }
            Table::Collider(name) => self.collider(name).is_some(),
            Table::Terrain => self.sand().is_some(),
            Table::Emitter(name) => self.emitter(name).is_some(),
            Table::Scenery(site) => self.structure(site).is_some(),
            Table::Joint(name) => self.joint_settings(name).is_ok(),
            Table::Stamp(_) | Table::Probe(_) => false,
        }
    }
}

/// The error for a key that cannot change during a run. `live` are the keys of its table that can.
pub(in crate::scene) fn not_live(key: &Key, live: Option<&dyn Parameters>) -> Error {
    let fixed = format!("`{key}` cannot change during a run");
    match (&key.table, live) {
        (Table::Stamp(_), _) => Error::new("a stamp cannot change during a run", "add another stamp with a later `at`"),
        (Table::Probe(_), _) => Error::new(fixed, "add another probe"),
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
    Err(unknown_live_key(settings, key))
}

fn unknown_live_key(settings: &dyn Parameters, key: &Key) -> Error {
    unknown("live key", &key.name, settings.declared().iter().map(|parameter| parameter.key))
}
