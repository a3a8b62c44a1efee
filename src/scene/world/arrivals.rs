//! Bodies that appear in mid-run.

use std::sync::Arc;

use super::{BodyView, World};
use crate::base::error::Result;
use crate::base::param::rounded;
use crate::physics::soft::{Body, BodySettings};
use crate::scene::arrival::{Arrival, Entrance};
use crate::scene::{BodyLabel, Warning, WarningKind};

impl World {
    /// Inserts a body, or keeps it for later if its time has yet to come.
    pub(super) fn admit(&mut self, body: Body, label: BodyLabel, entrance: Option<Entrance>) {
        let Some(entrance) = entrance.filter(|entrance| !self.is_due(entrance.at)) else {
            self.insert_body(body, label);
            return;
        };
        let arrival = Arrival::new(entrance, body, label, self.settings());
        let place = self.script.arrivals.partition_point(|other| other.entrance.at <= entrance.at);
        self.script.arrivals.insert(place, Arc::new(arrival));
    }

    /// Inserts the bodies whose time has come. Every body that appears in mid-run does so here, at the end of a step.
    pub(super) fn insert_arrivals(&mut self) {
        while self.script.arrivals.front().is_some_and(|next| self.is_due(next.entrance.at))
            && let Some(arrival) = self.script.arrivals.pop_front()
        {
            let cast = self.cast_edition().clone();
            // The world's settings may have changed since it was made.
            match arrival.with_settings(arrival.body.settings.clone(), self.settings()) {
                Ok(Arrival { body, label, .. }) => {
                    self.insert_body(body, label);
                    self.attach_joints();
                    self.after_arrivals = [self.edition.clone(), cast];
                }
                Err(error) => {
                    let message = format!("a body could not appear at {} s: {error}", rounded(arrival.entrance.at));
                    self.warnings.add(Warning::new(WarningKind::Setting, message));
                    self.edition = Arc::default();
                }
            }
        }
    }

    /// The bodies that have yet to appear, as they will start, each with its time in s. Their handles mean nothing.
    pub(crate) fn awaited_bodies(&self) -> impl ExactSizeIterator<Item = (BodyView<'_>, f64)> {
        self.script.arrivals.iter().map(|own| (BodyView { body: &own.body, label: &own.label }, own.entrance.at))
    }

    /// As [`Self::bodies_called`], of those that have yet to appear.
    pub(crate) fn awaited_called<'a>(&'a self, name: &'a str) -> impl Iterator<Item = BodyView<'a>> {
        let called = self.script.arrivals.iter().filter(move |own| own.is_called(name));
        called.map(|own| BodyView { body: &own.body, label: &own.label })
    }

    /// A copy of the bodies to come, in which those called `name` have the settings that `change` makes of theirs.
    pub(super) fn arrivals_with(
        &self,
        name: &str,
        change: impl Fn(&BodySettings) -> Result<BodySettings>,
    ) -> Result<std::collections::VecDeque<Arc<Arrival>>> {
        let changed = |own: &Arc<Arrival>| match own.is_called(name) {
            true => own.with_settings(change(&own.body.settings)?, self.settings()).map(Arc::new),
            false => Ok(own.clone()),
        };
        self.script.arrivals.iter().map(changed).collect()
    }

    /// As [`Self::edition`], but it stays the same when a body appears on time.
    pub(crate) fn cast_edition(&self) -> &Arc<()> {
        let [latest, cast] = &self.after_arrivals;
        if Arc::ptr_eq(latest, &self.edition) { cast } else { &self.edition }
    }
}
