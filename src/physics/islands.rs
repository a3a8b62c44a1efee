//! Islands: groups of bodies that may touch, and so take their substeps and fall asleep together.

use std::ops::Range;

use super::bodies::Bodies;
use super::contact::body_contact::meeting::pointed_colliders;
use super::contact::{Collider, Partner, first_half};
use super::mechanism::substeps_for_frames;
use super::soft::Body;
use crate::base::arena::Arena;
use crate::geometry::mesh::{Bounds, UnionFind};

/// Contacts between bodies are solved in turn, and need this many rounds a step to hold a heap.
const MIN_SUBSTEPS_IN_COMPANY: u32 = 3;
/// Bodies that meet fast take more substeps, so that they close by no more than so many edge lengths in each; but no
/// more substeps than the next figure.
const SUBSTEP_TRAVEL: f32 = 1.0;
const MOST_SUBSTEPS_FOR_SPEED: u32 = 512;
/// In a heap of so many bodies, those that are crushed may take each substep in two pieces. Otherwise its worst spot would
/// ask more substeps of every body, and of all the contacts.
const HEAP: usize = 8;
/// There a particle's contacts cost about as much in a substep as so many nodes' integration.
const CONTACT_COST: usize = 3;
/// The pairs that may touch are listed afresh when surfaces may have moved by so many edge lengths.
const WINDOW_TRAVEL: f32 = 3.0;
/// A collider's ridges and tips may move so many times as far, since they are mostly few.
const COLLIDER_LEEWAY: f32 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Island {
    /// The places of its bodies.
    pub places: Range<usize>,
    /// Contacts are solved after each.
    pub substeps: u32,
    /// Those that every member can take whole. A crushed solid in a heap may need more than `substeps`.
    pub finest_substeps: u32,
    /// How often in the step all tubes are renewed.
    pub windows: u32,
    /// The longest substep that its speeds allow, in s. The ties of solids are stiff enough for it.
    pub longest_substep: f32,
    /// Whether it has a rigid body, a rope or a joint.
    pub has_frames: bool,
    /// Whether it has the bodies that grains may touch. Those take their substeps with it.
    pub is_laden: bool,
    /// Roughly what its step costs, in substeps of one node. Threads share the islands by it.
    pub cost: usize,
}

#[derive(Default)]
pub(crate) struct Islands {
    /// Those with a body that is awake, in the order of their places.
    pub awake: Vec<Island>,
    /// For each active body, the lowest place in its island and its own slot.
    order: Vec<[u32; 2]>,
    /// Of places.
    groups: UnionFind,
}

impl Islands {
    /// Sets aside enough for this many bodies, so that [`Self::update`] need not allocate.
    pub fn reserve(&mut self, bodies: usize) {
        self.awake.reserve(bodies.saturating_sub(self.awake.len()));
        self.order.reserve(bodies.saturating_sub(self.order.len()));
        self.groups.reserve(bodies);
    }

    /// Groups the active bodies, whose neighbours and partners must be active too. Each island's members are given
    /// neighbouring places, and linked in a ring that lasts while they sleep.
    pub fn update(&mut self, bodies: &mut Bodies, colliders: &Arena<Collider>, duration: f32) {
        let Self { awake, order, groups } = self;
        groups.renew(0, bodies.active);
        let mut laden = None;
        for (contacts, place) in bodies.contacts[..bodies.active].iter().zip(0..) {
            // Two bodies are in each other's company, so one of them will do.
            let own = bodies.states[place as usize].id.slot();
            for other in contacts.company().filter(|&other| other < own) {
                groups.join(place, bodies.places[other]);
            }
            if contacts.is_laden {
                groups.join(place, *laden.get_or_insert(place));
            }
            for partner in contacts.partners() {
                if let Partner::Body(other) = partner {
                    groups.join(place, bodies.places[other]);
                }
            }
        }
        order.clear();
        order.extend((0..bodies.active).map(|place| [groups.find(place as u32), bodies.states[place].id.slot()]));
        order.sort_unstable();

        awake.clear();
        let mut first = 0;
        for members in order.chunk_by_mut(|a, b| a[0] == b[0]) {
            let is_free = |&[_, slot]: &[u32; 2]| {
                !bodies[slot].is_carried() && bodies.contacts[bodies.place(slot)].held_by.is_empty()
            };
            if members.iter().all(is_free) {
                sort_into_regions(members, bodies);
            }
            for (seat, &[_, slot]) in members.iter().enumerate() {
                bodies.swap(first + seat, bodies.place(slot));
                bodies.contacts[first + seat].next_in_island = members[(seat + 1) % members.len()][1];
            }
            let places = first..first + members.len();
            first = places.end;
            if bodies.states[places.clone()].iter().any(Body::is_awake) {
                awake.push(Island::new(places, bodies, colliders, duration));
            }
        }
    }

    /// The places of all bodies that take substeps.
    pub fn members(&self) -> impl Iterator<Item = usize> + '_ {
        members(&self.awake)
    }
}

/// Halves a heap along its longest side, again and again, so that bodies that touch are mostly in one region. Within the
/// smallest ones they keep the order of their slots, which trembling does not change.
fn sort_into_regions(members: &mut [[u32; 2]], bodies: &Bodies) {
    let Some(half) = first_half(members.len()) else { return members.sort_unstable() };
    let center = |&[_, slot]: &[u32; 2]| bodies[slot].world_bounds().center();
    let axis = Bounds::of(members.iter().map(center)).extent().max_position();
    members.select_nth_unstable_by(half, |a, b| center(a)[axis].total_cmp(&center(b)[axis]).then(a.cmp(b)));
    let (first, second) = members.split_at_mut(half);
    sort_into_regions(first, bodies);
    sort_into_regions(second, bodies);
}

/// The places of the bodies of some islands.
pub(crate) fn members(islands: &[Island]) -> impl Iterator<Item = usize> + '_ {
    islands.iter().flat_map(|island| island.places.clone())
}

/// How far bodies may move against each other in a step, in edge lengths of the coarser.
fn travel(body: &Body, other: &Body) -> f32 {
    let (ours, theirs) = (body.bounds.velocities, other.bounds.velocities);
    let way = (ours.max - theirs.min).max(theirs.max - ours.min).length() * body.bounds.duration;
    let may_meet = body.world_bounds().grown(way).overlaps(&other.world_bounds());
    if may_meet { way / body.rest.spacing.max(other.rest.spacing) } else { 0.0 }
}

impl Island {
    /// Chooses the substeps and the windows, for a step of `duration` seconds.
    fn new(places: Range<usize>, bodies: &Bodies, colliders: &Arena<Collider>, duration: f32) -> Self {
        let (states, contacts) = (&bodies.states[places.clone()], &bodies.contacts[places.clone()]);
        let (mut between, mut most) = (0.0f32, 0.0f32);
        for (body, contacts) in states.iter().zip(contacts).filter(|(_, own)| own.body_contacts.is_involved) {
            between = contacts.neighbours.iter().map(|&slot| travel(body, &bodies[slot])).fold(between, f32::max);
            for (collider, _) in pointed_colliders(body, colliders, duration) {
                let way = body.bounds.top_speed * duration + collider.travel(&body.world_bounds(), duration);
                most = most.max(way / body.rest.spacing / COLLIDER_LEEWAY);
            }
            most = most.max(if body.meets_itself() { travel(body, body) } else { 0.0 });
        }
        let for_frames = substeps_for_frames(bodies, places.clone(), duration);
        let has_company =
            contacts.iter().any(|own| !own.neighbours.is_empty()) || states.len() > 1 && for_frames.is_none();
        let fewest = for_frames.unwrap_or(1).max(if has_company { MIN_SUBSTEPS_IN_COMPANY } else { 1 });
        let for_speed = ((between / SUBSTEP_TRAVEL).ceil() as u32).clamp(1, MOST_SUBSTEPS_FOR_SPEED);
        let finest_substeps = states.iter().map(Body::substeps).fold(for_speed.max(fewest), u32::max);
        let at_rest = states.iter().map(|body| body.tuning.substeps).fold(for_speed.max(fewest), u32::max);
        let cost_with = |substeps: u32| {
            let of_body = |body: &Body| {
                let integrated = body.masses().particles.len() * body.substeps().div_ceil(substeps) as usize;
                integrated + CONTACT_COST * body.particles.len() * usize::from(has_company)
            };
            states.iter().map(of_body).sum::<usize>() * substeps as usize
        };
        let least = if states.len() >= HEAP { at_rest.max(finest_substeps.div_ceil(2)) } else { finest_substeps };
        let (cost, substeps) =
            (least..=finest_substeps).map(|count| (cost_with(count), count)).min().unwrap_or_default();
        let windows = ((between.max(most) / WINDOW_TRAVEL).ceil() as u32).clamp(1, substeps);
        let (longest_substep, has_frames) = (duration / for_speed as f32, for_frames.is_some());
        let is_laden = contacts.iter().any(|own| own.is_laden);
        Self { places, substeps, finest_substeps, windows, longest_substep, has_frames, is_laden, cost }
    }

    pub fn take_at_least(&mut self, substeps: u32) {
        (self.substeps, self.finest_substeps) = (self.substeps.max(substeps), self.finest_substeps.max(substeps));
    }

    /// In how many pieces a member takes each substep.
    pub fn pieces(&self, body: &Body) -> u32 {
        body.substeps().div_ceil(self.substeps)
    }
}
