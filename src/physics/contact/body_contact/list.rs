//! The body contacts of one body, as a list.

use std::ops::Range;

use glam::Vec3;

use super::BodyContact;
use super::Row;
use crate::physics::contact::impulses::{Impulses, Partner};
use crate::physics::soft::Body;

/// The contacts that one body is responsible for.
pub(crate) struct BodyContacts {
    /// Sorted by key.
    pub all: Vec<BodyContact>,
    pub(super) rows: Vec<Row>,
    /// The rows with each partner, and its seat. A collider has this body's.
    pub(super) runs: Vec<(usize, Range<usize>)>,
    pub impulses: Impulses,
}

impl BodyContacts {
    /// It has room for so many contacts with so many partners. Pages that are never written cost no memory.
    pub fn new(contacts: usize, partners: usize) -> Self {
        Self {
            all: Vec::with_capacity(contacts),
            rows: Vec::with_capacity(contacts),
            runs: Vec::with_capacity(partners),
            impulses: Impulses(Vec::with_capacity(partners / 2)),
        }
    }

    pub fn begin_step(&mut self) {
        self.rows.clear();
        self.impulses.0.clear();
    }

    /// Adds the impulses of the substep just solved to the step's sums.
    pub fn sum_impulses(&mut self, body: &Body) {
        for row in &self.rows {
            let partner = self.all[row.contact as usize].key.0;
            self.impulses.add(Some(partner), row.response.impulse, row.stencil.point(body));
        }
    }

    /// Drops the contacts with one partner. Returns whether any of them bore a load.
    pub fn part_from(&mut self, partner: Partner) -> bool {
        let first = self.all.partition_point(|contact| contact.key.0 < partner);
        let end = self.all.partition_point(|contact| contact.key.0 <= partner);
        self.all.drain(first..end).any(|contact| contact.is_loaded())
    }

    /// Where each contact that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        self.all
            .iter()
            .filter(|contact| contact.is_loaded())
            .map(|contact| (contact.stencil.point(body).into(), contact.force.into()))
    }

    /// The bodies that this one may touch.
    pub fn partners(&self) -> impl Iterator<Item = u32> + '_ {
        self.all.chunk_by(|a, b| a.key.0 == b.key.0).filter_map(|group| match group[0].key.0 {
            Partner::Body(body) => Some(body),
            Partner::Collider(_) => None,
        })
    }
}
