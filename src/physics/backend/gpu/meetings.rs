//! Which bodies and colliders the device is to search for pairs in a step.

use bytemuck::Zeroable;
use glam::Vec3;

use super::library::Library;
use super::records::{FIRST_ISLAND, ISLAND_WORDS, Job, LANES, Meeting, Plan, Searching, TALLY_WORDS};
use crate::physics::bodies::Bodies;
use crate::physics::contact::Partner;
use crate::physics::islands::Island;
use crate::physics::soft::NONE;

/// A tree has room for twice its leaves, and one more box for each level. None has more levels than this.
const MOST_LEVELS: u32 = 16;

/// A meeting as the CPU knows it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    /// The slot of the body that owns it.
    pub owner: u32,
    pub partner: Partner,
    /// Whether on the device it is the partner that searches. A coarse body's threads would each have too much to do.
    pub is_reversed: bool,
}

#[derive(Default)]
pub(super) struct Meetings {
    /// In the order of the jobs that search.
    pub all: Vec<Meeting>,
    pub names: Vec<Name>,
    pub island_count: u32,
    pub tube_count: u32,
    pub box_count: u32,
}

impl Meetings {
    /// Fills in what the `jobs` need for the search. `job_of` is by place, and `nearby` has the slots of each job's colliders.
    pub fn new(
        bodies: &Bodies,
        islands: &[Island],
        job_of: &[u32],
        nearby: &[Vec<u32>],
        jobs: &mut [Job],
        library: &Library,
    ) -> Self {
        let (mut own, mut listed) = (Self::default(), Vec::new());
        for job in &mut *jobs {
            job.search = Searching { island: NONE, ..Searching::zeroed() };
        }
        for island in islands {
            let involved = island.places.clone().filter(|&place| bodies.contacts[place].body_contacts.is_involved);
            for (seat, place) in involved.clone().enumerate() {
                let (body, job) = (&bodies.states[place], job_of[place]);
                let (fans, spacing) = (library.place(body.id.slot()).fans.unwrap_or_default(), body.rest.spacing);
                jobs[job as usize].search = Searching {
                    island: own.island_count,
                    is_leader: (seat == 0).into(),
                    fans,
                    spacing,
                    ..Searching::zeroed()
                };
                for (partner, tolerances, material) in bodies.contacts[place].body_contacts.meetings() {
                    let mut meeting =
                        Meeting { shift: Vec3::ZERO, job, tolerances, other_job: job, material, view: NONE, is_kin: 0 };
                    let mut is_reversed = false;
                    match partner {
                        Partner::Collider(slot) => {
                            let before = nearby[job as usize].iter().take_while(|&&near| near != slot).count();
                            meeting.view = jobs[job as usize].first_view + before as u32;
                        }
                        Partner::Body(slot) => {
                            let other = &bodies[slot];
                            (meeting.shift, meeting.other_job) =
                                (other.origin - body.origin, job_of[bodies.place(slot)]);
                            meeting.is_kin = (other.id == body.id || body.rest.is_torn_from(&other.rest)).into();
                            is_reversed = other.rest.spacing < spacing;
                        }
                    }
                    if is_reversed {
                        (meeting.job, meeting.other_job, meeting.shift) = (meeting.other_job, job, -meeting.shift);
                    }
                    listed.push((meeting, Name { owner: body.id.slot(), partner, is_reversed }));
                }
            }
            own.island_count += u32::from(involved.count() > 0);
        }
        listed.sort_unstable_by_key(|(meeting, name)| (meeting.job, *name));
        (own.all, own.names) = listed.into_iter().unzip();
        for (job, index) in jobs.iter_mut().zip(0..).filter(|(job, _)| job.search.island != NONE) {
            let [first, end] =
                [index, index + 1].map(|job| own.all.partition_point(|meeting| meeting.job < job) as u32);
            (job.first_meeting, job.meeting_count) = (first, end - first);
            (job.search.first_tube, job.search.first_box) = (own.tube_count, own.box_count);
            own.tube_count += job.shape.particle_count;
            own.box_count += 2 * job.shape.particle_count + MOST_LEVELS;
        }
        own
    }

    /// Gives the `plan` the places of the ledger's parts. The last is as long as its `previous`.
    pub fn lay_out_ledger(&self, plan: &mut Plan) {
        let count = self.all.len() as u32;
        plan.loaded = FIRST_ISLAND as u32 + ISLAND_WORDS as u32 * self.island_count;
        plan.tallies = plan.loaded + count;
        plan.row_lists = plan.tallies + plan.sums_impulses * TALLY_WORDS as u32 * count;
        plan.pair_lists = plan.row_lists + LANES * self.island_count;
        plan.claims = plan.pair_lists + self.tube_count;
    }
}
