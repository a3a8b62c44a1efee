//! The one way to change a world, for sliders, scene scripts and library users alike.

use glam::Vec3;

use super::{Handling, World, fixed_scenery, fixed_stamp};
use crate::base::error::{Error, Result};
use crate::base::param::{self, Parameters, Value, unknown};
use crate::physics::sand::{Emitter, EmitterSettings, Hand, StampSettings};
use crate::physics::soft::{Activity, Body, BodySettings, Tuning, WorldSettings};
use crate::scene::{Key, Table};
use crate::scenery::Kind;

/// A change to a running [`World`].
#[derive(Clone, Debug, PartialEq)]
pub struct Command(Action);

#[derive(Clone, Debug, PartialEq)]
enum Action {
    Set(Key, Value),
    Stamp(StampSettings),
    Pour(EmitterSettings),
    Hold(Hand),
    Handle(String, Handling),
}

impl Command {
    /// Changes a live key, such as `body.ball.stiffness`, to a value written as in a scene file.
    /// Words need no quotes.
    pub fn set(key: &str, value: &str) -> Result<Self> {
        Ok(Self::set_value(Key::parse(key)?, Value::parse(value)))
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
        let settings: EmitterSettings = table_of(keys)?;
        Ok(Self(Action::Pour(EmitterSettings { duration: settings.duration.or(Some(1.0)), ..settings })))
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

    pub(crate) fn handle(body: &str, handling: Handling) -> Self {
        Self(Action::Handle(body.into(), handling))
    }

    pub(crate) fn hold(hand: Hand) -> Self {
        Self(Action::Hold(hand))
    }

    pub(crate) fn set_value(key: Key, value: Value) -> Self {
        Self(Action::Set(key, value))
    }
}

impl World {
    /// Carries out a command at once. A refused one changes nothing.
    pub fn apply(&mut self, command: &Command) -> Result<()> {
        let now = self.time();
        match &command.0 {
            Action::Set(key, value) => self.set(key, value),
            Action::Stamp(stamp) => self.sand_mut()?.add_stamp(StampSettings { at: now + stamp.at, ..stamp.clone() }),
            Action::Pour(settings) => {
                let settings = EmitterSettings { at: now + settings.at, ..settings.clone() };
                self.sand_mut()?.add_emitter(Emitter { name: None, settings })
            }
            Action::Hold(hand) => self.sand_mut()?.hold(hand),
            Action::Handle(name, handling) => self.handle(name, handling),
        }
    }

    fn set(&mut self, key: &Key, value: &Value) -> Result<()> {
        self.recall();
        match &key.table {
            Table::World => {
                let mut settings = self.settings.clone();
                set_live(&mut settings, key, value)?;
                self.retune(settings, &key.name, |_, body| Ok(body.settings.clone()))?;
            }
            Table::Body(name) => {
                let chosen: Vec<_> =
                    self.labels.iter().map(|label| label.table == *name || label.name == *name).collect();
                if !chosen.contains(&true) {
                    let mut tables: Vec<_> = self.labels.iter().map(|label| label.table.as_str()).collect();
                    tables.dedup();
                    return Err(unknown("body", name, tables));
                }
                self.retune(self.settings.clone(), &key.name, |index, body| {
                    let mut settings = body.settings.clone();
                    if chosen[index] {
                        set_live(&mut settings, key, value)?;
                    }
                    Ok(settings)
                })?;
            }
            Table::Collider(name) => {
                let names = self.collider_labels.iter().map(|label| label.name.as_str());
                let index =
                    names.clone().position(|known| known == name).ok_or_else(|| unknown("collider", name, names))?;
                set_live(&mut self.colliders[index].settings, key, value)?;
                self.colliders[index].advance(0.0);
            }
            Table::Terrain => {
                let sand = self.sand_mut()?;
                let mut settings = sand.settings().clone();
                set_live(&mut settings, key, value)?;
                sand.retune(settings);
            }
            Table::Emitter(name) => {
                let sand = self.sand_mut()?;
                let index = sand.emitters.iter().position(|emitter| emitter.name.as_ref() == Some(name));
                let names = sand.emitters.iter().filter_map(|emitter| emitter.name.as_deref());
                let index = index.ok_or_else(|| unknown("emitter", name, names))?;
                let mut settings = sand.emitters[index].settings.clone();
                set_live(&mut settings, key, value)?;
                settings.check(&sand.terrain)?;
                sand.emitters[index].settings = settings;
            }
            Table::Scenery(site) => {
                let state = &mut self.structure_mut(site)?.state;
                if site.kind != Kind::Gate || !site.group.is_empty() || !state.try_set(&key.name, value)? {
                    return Err(fixed_scenery(key));
                }
                self.place_scenery();
            }
            Table::Stamp(_) => return Err(fixed_stamp()),
            Table::Camera => return Err(Error::new("the camera is not part of a world", "set it in the scene")),
        }
        for (body, hull) in self.bodies.iter_mut().zip(&mut self.hulls) {
            hull.survey(body, self.settings.step());
        }
        self.sand.iter_mut().for_each(|sand| sand.stir());
        self.wake(Activity::Asleep);
        self.wake(Activity::Halted);
        self.warn_of_few_substeps();
        self.backend.catch_up(&mut self.bodies, &self.contacts);
        Ok(())
    }

    /// Gives every body the settings that `choose` makes for it, or else changes none.
    fn retune(
        &mut self,
        world: WorldSettings,
        key: &str,
        choose: impl Fn(usize, &Body) -> Result<BodySettings>,
    ) -> Result<()> {
        let plan = |(index, body): (usize, &Body)| {
            let settings = choose(index, body)?;
            let tuning = Tuning::new(&settings, &world, &body.rest, body.default_material, Some(key));
            Ok((settings, tuning.map_err(|error| error.within(format_args!("body `{}`", self.labels[index].name)))?))
        };
        let plans = self.bodies.iter().enumerate().map(plan).collect::<Result<Vec<_>>>()?;
        // Forces found for one mass would throw a lighter body, or its partners, about.
        let reweighed = plans.iter().zip(&self.bodies).any(|(plan, body)| plan.0.mass != body.settings.mass);
        for ((body, contacts), (settings, tuning)) in self.bodies.iter_mut().zip(&mut self.contacts).zip(plans) {
            body.retune(settings, tuning);
            if reweighed {
                contacts.forget(body);
            }
        }
        if world.rate != self.settings.rate {
            self.epoch = (self.steps, self.time());
        }
        self.settings = world;
        Ok(())
    }

    /// Applies the scene's changes whose time is nearer to now than to the next step.
    pub(super) fn run_script(&mut self) {
        let due = self.time() + 0.5 * self.step_duration();
        while let Some((at, key, value)) = self.script.pop_front_if(|entry| entry.0 < due) {
            if let Err(error) = self.set(&key, &value) {
                self.warn(format!("the change at {} s was refused: {error}", param::rounded(at)));
            }
        }
    }
}

fn table_of<T: Parameters + Default>(keys: &[(&str, &str)]) -> Result<T> {
    let mut table = T::default();
    keys.iter().try_for_each(|(key, value)| param::set(&mut [&mut table], key, &Value::parse(value)))?;
    Ok(table)
}

fn set_live(settings: &mut dyn Parameters, key: &Key, value: &Value) -> Result<()> {
    if settings.try_set(&key.name, value)? {
        return Ok(());
    }
    Err(unknown("live key", &key.name, settings.declared().iter().map(|parameter| parameter.key)))
}
