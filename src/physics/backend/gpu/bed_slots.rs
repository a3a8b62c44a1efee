//! Which grain of the bed each slot on the device holds, and what has to be uploaded to change that.

use rustc_hash::FxHashMap;

use crate::physics::sand::bed::grain::{Link, Other, Role};
use crate::physics::sand::device::{BedEdit, BedReport};
use crate::physics::soft::NONE;

#[derive(Default)]
pub(super) struct BedSlots {
    /// As the device has them. Those that move come first, and there are no gaps.
    held: Vec<BedEdit>,
    by_id: FxHashMap<u32, u32>,
    /// The slots of those that move, in the bed's order.
    pub moving: Vec<u32>,
}

/// What turns the grains of the last step into those of this one.
#[derive(Default)]
pub(super) struct Upload {
    pub edits: Vec<BedEdit>,
    pub links: Vec<Link>,
}

fn is_still(grain: &BedEdit) -> bool {
    grain.role == Role::Still as u32
}

impl BedSlots {
    /// `NONE` if the device does not have it.
    pub fn slot_of(&self, id: Other) -> u32 {
        self.by_id.get(&id.0).copied().unwrap_or(NONE)
    }

    /// Gives each of the `grains` a slot: the one that it has, unless that is now past the end of those of its kind.
    pub fn assign(&mut self, grains: &[(BedEdit, &[Link])]) -> Upload {
        let moving_count = grains.iter().filter(|own| !is_still(&own.0)).count() as u32;
        let ranges = [0..moving_count, moving_count..grains.len() as u32];
        let known: Vec<_> = grains.iter().map(|own| self.slot_of(own.0.id)).collect();
        let mut is_taken = vec![false; grains.len()];
        let keeps = |((grain, _), slot): (&(BedEdit, _), &u32)| {
            ranges[usize::from(is_still(grain))].contains(slot)
                && !std::mem::replace(&mut is_taken[*slot as usize], true)
        };
        let keeps: Vec<_> = grains.iter().zip(&known).map(keeps).collect();
        let mut free = ranges.map(|range| range.filter(|&slot| !is_taken[slot as usize]));

        let (mut upload, mut held) = (Upload::default(), vec![grains[0].0; grains.len()]);
        self.moving.clear();
        self.by_id.clear();
        for ((&(grain, links), known), keeps) in grains.iter().zip(known).zip(keeps) {
            let slot = if keeps { known } else { free[usize::from(is_still(&grain))].next().expect("each has a slot") };
            held[slot as usize] = grain;
            self.by_id.insert(grain.id.0, slot);
            self.moving.extend((!is_still(&grain)).then_some(slot));
            let old = self.held.get(known as usize);
            if keeps && old.map(bytemuck::bytes_of) == Some(bytemuck::bytes_of(&grain)) {
                continue;
            }
            // A sleeper's links are always on the CPU, so no links move into a slot from which others move.
            let has_links = !is_still(&grain) && old.is_some_and(|old| old.renewed == grain.renewed);
            if !has_links {
                upload.links.extend(links);
            }
            let (source, links_end) = (if has_links { known } else { NONE }, upload.links.len() as u32);
            upload.edits.push(BedEdit { slot, source, links_end, ..grain });
        }
        self.held = held;
        upload
    }

    /// Takes the `reports` of a step, by slot, at the end of which there have been so many `searches`.
    pub fn follow(&mut self, reports: &[BedReport], searches: u32) {
        for (held, &BedReport { position, velocity, holder, face, .. }) in self.held.iter_mut().zip(reports) {
            // One that is still arriving leaves the bed.
            *held = BedEdit { position, velocity, holder, face, role: Role::Awake as u32, renewed: searches, ..*held };
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;
    use glam::Vec3;

    use super::*;

    /// Each grain has one link, to its own id. The slots are edited as `edit_grains` does it, in any order within a stage.
    #[test]
    fn every_grain_keeps_its_links_as_others_come_go_sleep_and_wake() {
        let (mut rng, mut slots, mut device) = (fastrand::Rng::with_seed(3), BedSlots::default(), vec![NONE; 400]);
        let (mut bed, mut next_id) = (Vec::<BedEdit>::new(), 0);
        for _ in 0..300 {
            bed.retain(|_| rng.u32(..12) > 0);
            for grain in bed.iter_mut().filter(|_| rng.u32(..8) == 0) {
                grain.role = if is_still(grain) { Role::Awake } else { Role::Still } as u32;
            }
            for _ in 0..rng.u32(1..12) {
                bed.push(BedEdit { id: Other(next_id), ..BedEdit::zeroed() });
                next_id += 1;
            }
            rng.shuffle(&mut bed);
            let links: Vec<_> = bed.iter().map(|grain| [Link { force: Vec3::ZERO, other: grain.id }]).collect();
            let grains: Vec<_> = bed.iter().zip(&links).map(|(&grain, links)| (grain, &links[..])).collect();
            let Upload { mut edits, links } = slots.assign(&grains);
            rng.shuffle(&mut edits);
            edits.sort_by_key(|edit| edit.source == NONE);
            for edit in edits {
                device[edit.slot as usize] = match edit.source {
                    NONE => links[edit.links_end as usize - 1].other.0,
                    source => device[source as usize],
                };
            }
            for grain in &bed {
                let slot = slots.slot_of(grain.id) as usize;
                assert!(
                    device[slot] == grain.id.0 && slot < bed.len() && is_still(grain) == (slot >= slots.moving.len())
                );
            }
            assert!(slots.assign(&grains).edits.is_empty());
        }
    }
}
