//! What a hand can do to a body.

use glam::Vec3;

use super::World;
use crate::base::error::{Error, Result};
use crate::base::param::{Scale, unknown};
use crate::physics::soft::Activity;

/// Points are in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Handling {
    Grab(Vec3),
    Drag(Vec3),
    Throw(Vec3),
    Poke {
        at: Vec3,
        velocity: Vec3,
    },
    /// Pins a particle, or frees one that is pinned.
    TogglePin(u32),
    /// Moves the whole body by so much, and stops it.
    Shift(Vec3),
}

impl Handling {
    fn check(&self) -> Result<()> {
        let (point, velocity) = match *self {
            Self::Grab(point) | Self::Drag(point) | Self::Shift(point) => (point, Vec3::ZERO),
            Self::Throw(velocity) => (Vec3::ZERO, velocity),
            Self::Poke { at, velocity } => (at, velocity),
            Self::TogglePin(_) => return Ok(()),
        };
        for (vector, Scale { unit, allowed: [least, most], .. }) in
            [(point, Scale::POSITION), (velocity, Scale::VELOCITY)]
        {
            if !vector.abs().cmple(Vec3::splat(most as f32)).all() {
                return Err(Error::new(
                    format!("{vector} {unit} is out of range"),
                    format!("give numbers from {least} to {most}"),
                ));
            }
        }
        Ok(())
    }
}

impl World {
    pub(crate) fn index_of(&self, name: &str) -> Result<usize> {
        let names = self.labels.iter().map(|label| label.name.as_str());
        names.clone().position(|known| known == name).ok_or_else(|| unknown("body", name, names))
    }

    pub(super) fn handle(&mut self, name: &str, handling: &Handling) -> Result<()> {
        handling.check()?;
        let index = self.index_of(name)?;
        if let Handling::Drag(to) = *handling {
            self.bodies[index].grab.iter_mut().for_each(|grab| grab.send_to(to));
            return Ok(());
        }
        self.recall();
        let (body, contacts) = (&mut self.bodies[index], &mut self.contacts[index]);
        match *handling {
            Handling::Grab(at) => body.grab_at(at),
            Handling::Drag(_) => {}
            Handling::Throw(velocity) => body.let_go(velocity),
            Handling::Poke { at, velocity } => body.poke(at, velocity),
            Handling::TogglePin(particle) => {
                body.toggle_pin(particle);
                contacts.forget(body);
            }
            Handling::Shift(by) => {
                body.origin += by;
                body.slow(0.0);
                body.origin.y +=
                    self.sand.as_ref().filter(|_| !body.pinned).map_or(0.0, |sand| sand.ground().depth_of(body));
                self.hulls[index].just_placed = true;
                self.part_from(index);
            }
        }
        self.bodies[index].activity = Activity::Awake;
        self.drowsiness[index] = Default::default();
        self.hulls[index].survey(&mut self.bodies[index], self.settings.step());
        self.backend.catch_up(&mut self.bodies, &self.contacts);
        Ok(())
    }

    /// Ends the contacts of a body that has jumped, and wakes whatever may have lain on it.
    fn part_from(&mut self, index: usize) {
        for (other, (contacts, body)) in self.contacts.iter_mut().zip(&mut self.bodies).enumerate() {
            if other == index || contacts.body_contacts.partners().any(|partner| partner as usize == index) {
                contacts.body_contacts.clear();
                contacts.forget(body);
            }
        }
        self.sand.iter_mut().for_each(|sand| sand.stir());
        self.wake(Activity::Asleep);
    }
}
