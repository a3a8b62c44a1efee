//! Pairs as plain records for the compute shaders, which document the fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::{BodyContact, BodyContacts, Pairing};
use crate::physics::contact::Partner;
use crate::physics::soft::Body;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedBodyContact {
    pub corners: [u32; 4],
    pub weights: Vec4,
    pub force: Vec3,
    pub own: u32,
    pub impulse: Vec3,
    pub skin: f32,
    pub axis: Vec3,
    pub meeting: u32,
    pub job: u32,
    pub other_job: u32,
    pub view: u32,
    pub padding: u32,
}

impl BodyContacts {
    /// Whether it is crossed with anything.
    pub fn has_tangles(&self) -> bool {
        self.meetings.iter().any(|meeting| meeting.is_tangled)
    }

    pub fn candidate_count(&self) -> usize {
        self.candidates.len()
    }

    /// Adds the candidates to `packed`, with the forces that they bear. `meet` gives the `other_job` and the `view` for
    /// a partner. There must be no tangles, and the candidates must be from one search.
    pub fn pack(&self, job: u32, packed: &mut Vec<PackedBodyContact>, mut meet: impl FnMut(Partner) -> [u32; 2]) {
        for group in self.candidates.chunk_by(|a, b| a.meeting == b.meeting) {
            let partner = self.meetings[group[0].meeting as usize].partner;
            let [other_job, view] = meet(partner);
            packed.extend(group.iter().map(|candidate| {
                let key = (partner, candidate.pairing);
                let first = self.all.partition_point(|contact| contact.key < key);
                let loaded = self.all[first..].iter().take_while(|contact| contact.key == key);
                PackedBodyContact {
                    corners: candidate.pairing.corners,
                    weights: loaded.clone().next().map_or(Vec4::ZERO, |contact| contact.weights),
                    force: loaded.map(|contact| Vec3::from(contact.force)).sum(),
                    own: candidate.pairing.own.into(),
                    impulse: Vec3::ZERO,
                    skin: candidate.skin,
                    axis: candidate.axis.into(),
                    meeting: candidate.meeting,
                    job,
                    other_job,
                    view,
                    padding: 0,
                }
            }));
        }
    }

    /// Takes those that [`Self::pack`] gave, now that they have been through a step. Impulses are summed if the `owner`
    /// is given, with its particles up to date.
    pub fn unpack(&mut self, owner: Option<&Body>, packed: impl Iterator<Item = PackedBodyContact>) {
        self.all.clear();
        for PackedBodyContact { corners, weights, force, own, impulse, meeting, .. } in packed {
            let key = (self.meetings[meeting as usize].partner, Pairing { own: own as u8, corners });
            self.all.extend((force != Vec3::ZERO).then(|| BodyContact { key, weights, force: force.into() }));
            if let Some(body) = owner {
                self.impulses.add(Some(key.0), impulse.into(), key.1.point(weights, body));
            }
        }
        self.all.sort_unstable_by_key(|contact| contact.key);
    }
}
