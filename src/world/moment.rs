//! A copy of a world at one moment, for the timeline, for undoing and for snapshots. A world that goes on from
//! one does exactly what the original did.

use std::sync::Arc;

use super::safety::Checkpoint;
use super::sleep::SleepTimer;
use super::{BodyLabel, ColliderLabel, Script, Structure, World};
use crate::base::error::Result;
use crate::physics::contact::{Collider, Contacts, Hull, StoredContacts, StoredHull};
use crate::physics::sand::Sand;
use crate::physics::soft::{Rest, StoredBody, WorldSettings};

pub(crate) struct WorldState {
    /// What never changes is shared with the world.
    pub bodies: Vec<(Arc<Rest>, BodyLabel)>,
    pub colliders: Vec<(Collider, ColliderLabel)>,
    pub scenery: Vec<Structure>,
    pub state: State,
}

pub(crate) struct State {
    pub settings: WorldSettings,
    pub steps: u64,
    pub epoch: (u64, f64),
    pub bodies: Vec<BodyState>,
    pub sand: Option<Sand>,
    pub script: Script,
    pub warnings: Vec<String>,
}

pub(crate) struct BodyState {
    pub body: StoredBody,
    pub hull: StoredHull,
    pub contacts: StoredContacts,
    pub checkpoint: Checkpoint,
    pub drowsiness: SleepTimer,
}

impl WorldState {
    /// About the memory that it does not share.
    pub fn bytes(&self) -> usize {
        let body = |state: &BodyState| {
            size_of::<(BodyState, BodyLabel)>()
                + state.body.bytes()
                + state.contacts.bytes()
                + size_of_val(&*state.checkpoint.positions)
        };
        size_of::<Self>()
            + size_of_val(&*self.colliders)
            + self.state.bodies.iter().map(body).sum::<usize>()
            + self.state.sand.as_ref().map_or(0, Sand::bytes)
    }

    /// Whether its parts fit together, as they do unless it comes from a damaged snapshot.
    pub fn is_whole(&self) -> bool {
        let State { bodies, sand, steps, epoch, .. } = &self.state;
        bodies.len() == self.bodies.len()
            && bodies.iter().zip(&self.bodies).all(|(state, (rest, _))| state.body.fits(rest))
            && sand.as_ref().is_none_or(|sand| sand.terrain.is_whole())
            && (epoch.0..u64::MAX / 2).contains(steps)
            && epoch.1.is_finite()
    }
}

impl World {
    /// It needs `&mut` only to fetch what a graphics device holds.
    pub(crate) fn capture(&mut self) -> WorldState {
        self.recall_everything();
        let body = |index: usize| BodyState {
            body: StoredBody::of(&self.bodies[index]),
            hull: self.hulls[index].stored(),
            contacts: self.contacts[index].stored(),
            checkpoint: self.checkpoints[index].clone(),
            drowsiness: self.drowsiness[index],
        };
        WorldState {
            bodies: self.bodies.iter().map(|body| body.rest.clone()).zip(self.labels.iter().cloned()).collect(),
            colliders: self.colliders.iter().cloned().zip(self.collider_labels.iter().cloned()).collect(),
            scenery: self.scenery.clone(),
            state: State {
                settings: self.settings.clone(),
                steps: self.steps,
                epoch: self.epoch,
                bodies: (0..self.bodies.len()).map(body).collect(),
                sand: self.sand.clone(),
                script: self.script.clone(),
                warnings: self.warnings.clone(),
            },
        }
    }

    /// Becomes as it was, on the backend that it is on. A refusal changes nothing.
    pub(crate) fn restore(&mut self, WorldState { bodies, colliders, scenery, state }: &WorldState) -> Result<()> {
        let revived =
            state.bodies.iter().zip(bodies).map(|(own, (rest, _))| own.body.revive(rest.clone(), &state.settings));
        self.bodies = revived.collect::<Result<_>>()?;
        self.labels = bodies.iter().map(|(_, label)| label.clone()).collect();
        (self.colliders, self.collider_labels) = colliders.iter().cloned().unzip();
        self.scenery.clone_from(scenery);
        self.place_scenery();
        (self.settings, self.steps, self.epoch) = (state.settings.clone(), state.steps, state.epoch);
        (self.sand, self.script, self.warnings) = (state.sand.clone(), state.script.clone(), state.warnings.clone());

        let pairs = || state.bodies.iter().zip(&self.bodies);
        self.hulls = pairs().map(|(own, body)| Hull::revive(&own.hull, body, self.settings.step())).collect();
        self.contacts =
            pairs().map(|(own, body)| Contacts::revive(&own.contacts, body, &self.bodies, &self.colliders)).collect();
        (self.checkpoints, self.drowsiness) =
            state.bodies.iter().map(|own| (own.checkpoint.clone(), own.drowsiness)).unzip();
        self.make_room();
        Ok(())
    }
}
