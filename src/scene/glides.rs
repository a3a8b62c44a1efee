//! Checking a scene's glides when it is built.

use super::change::Change;
use super::world::automatic_for_body;
use super::{Scene, Table, World};
use crate::base::error::Result;
use crate::base::param::Value;
use crate::physics::simulation::Simulation;

impl Scene {
    /// Refuses a glide that will have no number to start from or to end at. `world` has just been built.
    pub(super) fn check_glides(&self, world: &World) -> Result<()> {
        let mut later = self.clone();
        for (change, place) in &self.changes {
            if change.glides() {
                later.check_glide(change, world).map_err(|error| error.at(place))?;
            }
            later.assign(&change.key, &change.value, String::new())?;
        }
        Ok(())
    }

    /// This scene has had the changes before that one.
    fn check_glide(&self, change @ Change { key, .. }: &Change, world: &World) -> Result<()> {
        let group = self.groups(&key.table).and_then(|groups| groups.live.or(groups.fixed));
        let Some((group, given)) = group.zip(self.get(key)) else { return Ok(()) };
        let automatic = match &key.table {
            _ if !given.is_word("auto") => None,
            // A picture always has a position and a target.
            Table::Camera => Some(Value::List(Vec::new())),
            Table::Body(name) => match world.bodies_called(name).chain(world.awaited_called(name)).next() {
                Some(view) => {
                    let tuning = Simulation::tune(view.body, &self.bodies[name].settings, &self.world, None)?;
                    automatic_for_body(view.body, &tuning, &key.name)
                }
                None => None,
            },
            _ => Some(world.get_key(key)?.1),
        };
        change.check_glide(group, &automatic.unwrap_or(given))
    }
}
