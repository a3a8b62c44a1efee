//! All that one body keeps for the body contacts that it owns.

use glam::Vec3;

use super::BodyContact;
use super::meeting::Meeting;
use super::pairs::{Candidate, Located, Overlap};
use crate::physics::contact::Escape;
use crate::physics::contact::impulses::{Impulses, Partner};
use crate::physics::soft::Body;

/// Room is set aside for so many candidates for each contact.
const CANDIDATES_PER_CONTACT: usize = 8;

pub(crate) struct BodyContacts {
    /// Sorted by key. Only these outlast a step.
    pub all: Vec<BodyContact>,
    /// Sorted by partner.
    pub(super) meetings: Vec<Meeting>,
    pub(super) overlaps: Vec<Overlap>,
    pub escape: Option<Escape>,
    pub(super) candidates: Vec<Candidate>,
    /// What the latest round has found.
    pub(super) found: Vec<Located>,
    /// Whether a pair would have crossed then.
    pub(super) has_hit: bool,
    /// For each particle, its place among the points of the [`ContactSystem`](super::ContactSystem), or `NONE`.
    pub(super) points: Vec<u32>,
    /// Whether the body meets anything in this step, be it the owner or not.
    pub is_involved: bool,
    /// Whether it crosses or touches something in this step, or is free to cross itself.
    pub may_cross: bool,
    pub impulses: Impulses,
}

impl BodyContacts {
    /// It has room for so many particles, contacts and partners. Pages that are never written cost no memory.
    pub fn new(particles: usize, contacts: usize, partners: usize) -> Self {
        Self {
            all: Vec::with_capacity(contacts),
            meetings: Vec::with_capacity(partners / 2),
            overlaps: Vec::with_capacity(contacts / 4),
            escape: None,
            candidates: Vec::with_capacity(CANDIDATES_PER_CONTACT * contacts),
            found: Vec::with_capacity(contacts),
            points: Vec::with_capacity(particles),
            has_hit: false,
            is_involved: false,
            may_cross: false,
            impulses: Impulses(Vec::with_capacity(partners / 2)),
        }
    }

    /// For a body whose number of particles has changed.
    pub fn forget_particles(&mut self) {
        self.points.clear();
    }

    /// Whether it is being pushed out of something.
    pub fn is_tangled(&self) -> bool {
        !self.overlaps.is_empty() || self.escape.is_some()
    }

    /// The partners that it is crossed with, of the meetings that it owns.
    pub fn tangled_partners(&self) -> impl Iterator<Item = Partner> + '_ {
        self.meetings.iter().filter(|meeting| meeting.is_tangled).map(|meeting| meeting.partner)
    }

    /// Drops the contacts with one partner. Returns whether there were any.
    pub fn part_from(&mut self, partner: Partner) -> bool {
        let first = self.all.partition_point(|contact| contact.key.0 < partner);
        let end = self.all.partition_point(|contact| contact.key.0 <= partner);
        self.all.drain(first..end).len() > 0
    }

    /// Where each contact is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        self.all.iter().map(|contact| (contact.key.1.point(contact.weights, body).into(), contact.force.into()))
    }

    /// What it presses on.
    pub fn partners(&self) -> impl Iterator<Item = Partner> + '_ {
        self.all.chunk_by(|a, b| a.key.0 == b.key.0).map(|group| group[0].key.0)
    }
}
