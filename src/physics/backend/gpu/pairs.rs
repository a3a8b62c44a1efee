//! The pairs that the device finds: their room, and those that bear a load from one step to the next.
//!
//! Those stay on the device. Meanwhile a body's own list has one stand-in, with no force, for each partner that it presses
//! on. That is all that islands and sleep need, and an edit that takes a stand-in away ends the pairs that it stands for.

use std::collections::BTreeSet;

use glam::{Vec3A, Vec4};

use super::batch::Batch;
use super::buffers::Buffers;
use super::meetings::Name;
use super::records::{BOX_BYTES, Binding, KeptPair, LANES, PAIR_BYTES, ROW_BYTES, TUBE_BYTES};
use crate::base::error::Result;
use crate::physics::bodies::Bodies;
use crate::physics::contact::{BodyContact, Pairing, Partner};
use crate::physics::soft::NONE;

/// At first there is room for so many pairs for each particle, within the next two figures; and later for three times as
/// many as any step has had. A step that runs out is taken again.
const ROOM_FOR_EACH: u32 = 16;
const FIRST_ROOM: [u32; 2] = [1 << 14, 1 << 19];
const MOST_ROOM: u64 = 1 << 22;
/// No thread goes through more pairs than this.
const MOST_FOR_A_THREAD: u32 = 32;

#[derive(Default)]
pub(super) struct Pairs {
    /// What the steps so far call for; `None` before the first with a meeting.
    pub room: Option<u32>,
    /// In the latest step; and in all, with those of grains.
    latest_count: u32,
    pub found: u64,
    /// How many the `Kept` buffer has, and the meetings that they refer to.
    pub kept_count: u32,
    names: Vec<Name>,
    /// The slots of the bodies whose pairs it has.
    owners: BTreeSet<u32>,
    /// Whether their own lists have stand-ins.
    has_stand_ins: bool,
}

fn contacts_with(bodies: &Bodies, Name { owner, partner, .. }: Name) -> &[BodyContact] {
    let all = &bodies.contacts[bodies.place(owner)].body_contacts.all;
    &all[all.partition_point(|own| own.key.0 < partner)..all.partition_point(|own| own.key.0 <= partner)]
}

/// A contact as its other side sees it.
fn reversed(BodyContact { key: (partner, pairing), weights, force }: BodyContact) -> BodyContact {
    let ((ours, theirs), mut weights) = (pairing.sides(), weights.to_array());
    weights.rotate_left(ours.len());
    BodyContact { key: (partner, Pairing::of(theirs, ours)), weights: -Vec4::from(weights), force: -force }
}

impl Pairs {
    /// Makes room for the batch's search, gives the device what it lacks of the last step's pairs, and completes the plan.
    pub fn prepare(&mut self, batch: &mut Batch, bodies: &Bodies, buffers: &mut Buffers) -> Result<()> {
        let Batch { plan, meetings, .. } = batch;
        let mut renumbering = vec![NONE; self.names.len()];
        let (mut old, mut more): (Vec<_>, _) = (self.names.iter().copied().zip(0..).collect(), Vec::new());
        old.sort_unstable();
        for (&name, number) in meetings.names.iter().zip(0..) {
            let loaded = contacts_with(bodies, name);
            if loaded.is_empty() {
                continue;
            } else if !self.owners.contains(&name.owner) {
                // The CPU may have two rows for one pair.
                for same in loaded.chunk_by(|a, b| a.key == b.key) {
                    let sum = BodyContact { force: same.iter().map(|own| own.force).sum(), ..same[0] };
                    let BodyContact { key: (_, Pairing { own, corners }), weights, force } =
                        if name.is_reversed { reversed(sum) } else { sum };
                    let (own, meeting) = (own.into(), renumbering.len() as u32);
                    more.extend((force != Vec3A::ZERO).then(|| KeptPair {
                        corners,
                        weights,
                        force: force.into(),
                        own,
                        meeting,
                        padding: [0; 3],
                    }));
                }
                renumbering.push(number);
            } else if let Ok(at) = old.binary_search_by_key(&name, |entry| entry.0) {
                renumbering[old[at].1] = number;
            }
        }
        plan.kept_count = self.kept_count + more.len() as u32;
        buffers.extend(Binding::Kept, plan.kept_count as usize * size_of::<KeptPair>())?;
        buffers.write(Binding::Kept, self.kept_count as usize, &more);
        buffers.update(Binding::Renumbering, &renumbering)?;
        buffers.update(Binding::Meetings, &meetings.all)?;

        let least = plan.previous.saturating_mul(ROOM_FOR_EACH).clamp(FIRST_ROOM[0], FIRST_ROOM[1]);
        plan.pair_room = (*self.room.get_or_insert(least)).min(Self::most_room(buffers));
        plan.pair_threads =
            self.latest_count.max(plan.pair_room / MOST_FOR_A_THREAD).min(plan.pair_room).next_multiple_of(LANES);
        for (binding, count, bytes) in [
            (Binding::BodyContacts, plan.pair_room, PAIR_BYTES),
            (Binding::Rows, plan.pair_room, ROW_BYTES),
            (Binding::Keeping, plan.pair_room, size_of::<KeptPair>()),
            (Binding::Tubes, meetings.tube_count, TUBE_BYTES),
            (Binding::Boxes, meetings.box_count, BOX_BYTES),
            (Binding::Ledger, plan.claims + plan.previous, size_of::<u32>()),
        ] {
            buffers.reserve(binding, count as usize * bytes)?;
        }
        buffers.copy(|encoder| encoder.clear_buffer(buffers.get(Binding::Ledger), 0, None))
    }

    pub fn most_room(buffers: &Buffers) -> u32 {
        (buffers.limit / ROW_BYTES as u64).min(MOST_ROOM) as u32
    }

    /// Notes how many a try at a step has found, or would have with more room.
    pub fn note(&mut self, count: u32) {
        (self.latest_count, self.room) = (count, self.room.map(|room| room.max(count.saturating_mul(3))));
    }

    /// Takes the `count` pairs that a step has left in `Keeping` for the true ones of the bodies in the `owners`' slots.
    /// `loaded` tells for each of the meetings with these `names` whether it has any.
    pub fn keep(
        &mut self,
        count: u32,
        (names, loaded): (Vec<Name>, &[u32]),
        owners: BTreeSet<u32>,
        bodies: &mut Bodies,
    ) {
        for &owner in &owners {
            bodies.with_contacts(owner).1.body_contacts.all.clear();
        }
        for (name, _) in
            names.iter().zip(loaded).filter(|&(name, &is_loaded)| is_loaded != 0 && owners.contains(&name.owner))
        {
            let all = &mut bodies.with_contacts(name.owner).1.body_contacts.all;
            let key = (name.partner, Pairing { own: 2, corners: [0; 4] });
            all.insert(
                all.partition_point(|own| own.key < key),
                BodyContact { key, weights: Vec4::ZERO, force: Vec3A::ZERO },
            );
        }
        (self.kept_count, self.names, self.owners, self.has_stand_ins) = (count, names, owners, count > 0);
    }

    /// Takes a body's own list for the true one.
    pub fn forget(&mut self, slot: u32) {
        self.owners.remove(&slot);
    }

    /// Whether any body in a slot that `is_wanted` has stand-ins.
    pub fn stand_in_for_any(&self, bodies: &Bodies, is_wanted: impl Fn(u32) -> bool) -> bool {
        let presses = |&slot: &u32| !bodies.contacts[bodies.place(slot)].body_contacts.all.is_empty();
        self.has_stand_ins && self.owners.iter().filter(|&&slot| is_wanted(slot)).any(presses)
    }

    /// Replaces every stand-in with the pairs that it stands for.
    pub fn unpack(&mut self, kept: impl Iterator<Item = KeptPair>, bodies: &mut Bodies) {
        let lasts: Vec<_> = self
            .names
            .iter()
            .map(|&name| self.owners.contains(&name.owner) && !contacts_with(bodies, name).is_empty())
            .collect();
        for &owner in &self.owners {
            bodies.with_contacts(owner).1.body_contacts.all.clear();
        }
        for KeptPair { corners, weights, force, own, meeting, .. } in
            kept.filter(|pair| lasts.get(pair.meeting as usize) == Some(&true))
        {
            let Name { owner, partner, is_reversed } = self.names[meeting as usize];
            let key: (Partner, _) = (partner, Pairing { own: own as u8, corners });
            let contact = BodyContact { key, weights, force: force.into() };
            bodies.with_contacts(owner).1.body_contacts.all.push(if is_reversed { reversed(contact) } else { contact });
        }
        for &owner in &self.owners {
            bodies.with_contacts(owner).1.body_contacts.all.sort_unstable_by_key(|contact| contact.key);
        }
        self.has_stand_ins = false;
    }
}
