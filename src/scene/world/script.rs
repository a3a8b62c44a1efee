//! Running a scene's changes, and moving the keys that glide.

use super::World;
use crate::base::error::{Error, Result};
use crate::base::param::{Form, Value, rounded};
use crate::scene::change::{Change, Glide};
use crate::scene::{Table, Warning, WarningKind};

impl World {
    /// Whether a time is past, or nearer to now than to the next step.
    pub(super) fn is_due(&self, time: f64) -> bool {
        time < self.time() + 0.5 * self.step_duration()
    }

    /// Begins the changes that are due, and gives each gliding key the value that it has at the end of the coming
    /// step. Changes to things that have been removed are dropped, and a glide that is refused ends there.
    pub(super) fn run_script(&mut self) {
        while self.script.changes.front().is_some_and(|next| self.is_due(next.at))
            && let Some(change) = self.script.changes.pop_front()
        {
            if change.key.table == Table::Camera {
                // The viewer moves the camera. The world only keeps the time running for it.
                self.script.glides.push(Glide { start: change.value.clone(), change });
            } else if self.has(&change.key.table)
                && let Err(error) = self.begin_change(&change)
            {
                self.warn_of_refusal(&change, &error);
            }
        }
        let (end, mut glides) = (self.time() + self.step_duration(), std::mem::take(&mut self.script.glides));
        glides.retain(|glide @ Glide { change, .. }| {
            let goes_on = change.key.table == Table::Camera
                || self.has(&change.key.table)
                    && self.advance_glide(glide, end).map_err(|error| self.warn_of_refusal(change, &error)).is_ok();
            goes_on && !change.is_over(end)
        });
        self.script.glides = glides;
    }

    /// It takes over from any glide of the same key. A refusal changes nothing.
    pub(super) fn begin_change(&mut self, change: &Change) -> Result<()> {
        if !change.glides() {
            return self.set_key(&change.key, &change.value);
        }
        let (group, start) = self.get_key(&change.key)?;
        group.boxed().try_set(&change.key.name, &change.value)?;
        change.check_glide(group, &start)?;
        self.script.glides.retain(|glide| glide.change.key != change.key);
        self.script.glides.push(Glide { change: change.clone(), start });
        Ok(())
    }

    fn advance_glide(&mut self, Glide { change, start }: &Glide, time: f64) -> Result<()> {
        let form = change.parameter(self.get_key(&change.key)?.0).map(|parameter| parameter.form);
        let value = match (change.value_at(time, start), form) {
            (Value::Number(number), Some(Form::Count)) => Value::Number(number.round()),
            (value, _) => value,
        };
        self.glide_key(&change.key, &value)
    }

    fn warn_of_refusal(&mut self, change: &Change, error: &Error) {
        let message = format!("the change at {} s was refused: {error}", rounded(change.at));
        self.warnings.add(Warning::new(WarningKind::Setting, message));
    }
}
