//! The grains that one thread takes at a time, with their pairs and their planes from one search to the next.

use fearless_simd::{Level, dispatch};
use glam::{DVec3, Vec3, Vec3A};

use super::ball::Ball;
use super::grain::{BedGrain, Link, Other, Role};
use super::grid::{Grid, clusters};
use super::kernel::{self, Block, Slot};
use super::law::{CORE, CROWD, Law, WallSpring};
use super::walls::{Nearby, Probe, Touch, Walls};
use crate::base::wide::{LANES, Lanes, Record, for_lanes};
use crate::geometry::mesh::Bounds;

pub(crate) const CHUNK: usize = 32 * LANES;
/// A grain has about eight. Only one that is poured into a closed vessel can have more than this.
pub(crate) const MOST_PAIRS: usize = 24;
/// Contacts hardly damp the slow ringing of a whole heap. So a grain below this speed, in [paces](Law::pace), loses the next
/// share of each change of its velocity (local damping: Cundall 1987). Steady motion loses nothing.
pub(crate) const RINGING_SPEED: f32 = 0.1;
pub(crate) const LOCAL_DAMPING: f32 = 0.5;
/// A wall's force is kept if its cosine with the normal is this share of that of the angle of friction. The wall may have turned.
pub(crate) const ALIGNED: f32 = 0.9;

/// A grain's contact with a wall that it cannot move.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    /// The grain's place in its chunk.
    pub grain: u32,
    pub other: Other,
    /// The wall's distance from the origin along its normal, at the search.
    pub offset: f32,
    pub velocity: Vec3A,
    pub(super) spring: WallSpring,
    /// On the grain, since the search.
    pub impulse: Vec3A,
}

#[derive(Default)]
pub(crate) struct Chunk {
    pub blocks: Vec<Block>,
    pub slots: Vec<Slot>,
    /// In the order of their grains.
    pub planes: Vec<Plane>,
    /// Those with bodies that move, each with its grain's place among all and its last force.
    pub(super) on_bodies: Vec<(u32, Touch, Vec3A)>,
    /// What its grains put on sleepers, by the holders of those.
    pub(super) on_sleepers: Vec<(Other, Vec3A)>,
    nearby: Nearby,
}

/// All grains, in the order of the grid.
#[derive(Clone, Copy)]
pub(super) struct Crowd<'a> {
    pub grid: &'a Grid,
    pub grains: &'a [BedGrain],
    pub tags: &'a [Tag],
}

/// What is often read of another grain.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub id: Other,
    pub holder: Other,
    pub role: Role,
    /// Whether its links were renewed at the latest search.
    pub is_current: bool,
}

impl Chunk {
    /// Lists the pairs of its `balls`, which begin at `first`, and gives those the forces that they last had.
    pub(super) fn find_pairs(&mut self, law: &Law, crowd: Crowd<'_>, first: usize, balls: &mut [Ball]) {
        let Crowd { grid, grains, tags } = crowd;
        let (mut cursor, margin) = (grid.cursor(first), law.margin());
        self.blocks.clear();
        self.slots.clear();
        dispatch!(Level::new(), simd => {
            for (start, balls) in (first..).step_by(LANES).zip(balls.chunks_mut(LANES)) {
                let (mut block, first_slot) = (Block::default(), self.slots.len());
                for (lane, (grain, ball)) in grains[start..].iter().zip(balls).enumerate() {
                    block.inverse_masses.0[lane] = if grain.role == Role::Still { 0.0 } else { ball.contact_mass.recip() };
                    if grain.role != Role::Awake {
                        continue;
                    }
                    // Those that overlap it, and those that are only near.
                    let (mut others, mut counts) = ([[0; MOST_PAIRS + 1]; 2], [0; 2]);
                    grid.visit(simd, &mut cursor, (start + lane, ball, margin), |other, overlaps| {
                        let list = usize::from(!overlaps);
                        others[list][counts[list]] = other as u32;
                        counts[list] = (counts[list] + 1).min(MOST_PAIRS);
                    });
                    let end = first_slot + (counts[0] + counts[1]).min(MOST_PAIRS);
                    if self.slots.len() < end {
                        let others = Lanes(std::array::from_fn(|lane| (start + lane) as u32));
                        self.slots.resize(end, Slot { others, ..Slot::default() });
                    }
                    let (touching, near) = self.slots[first_slot..end].split_at_mut(counts[0]);
                    for (slot, &other) in touching.iter_mut().zip(&others[0]) {
                        let theirs = &grains[other as usize];
                        let force = match tags[start + lane].is_current || theirs.renewed <= grain.renewed {
                            true => grain.links.force_of(tags[other as usize].id),
                            false => -theirs.links.force_of(grain.id),
                        };
                        slot.set(lane, other, force);
                    }
                    for (slot, &other) in near.iter_mut().zip(&others[1]) {
                        slot.others.0[lane] = other;
                    }
                    ball.contact_mass *= CROWD / CROWD.max(counts[0] as f32);
                }
                self.blocks.push(Block { slots: [first_slot as u32, self.slots.len() as u32], ..block });
            }
        });
    }

    /// Lists the planes of its grains, which begin at `first`. Bodies move if they `are_carriers`.
    pub(super) fn find_planes(
        &mut self,
        walls: &Walls<'_>,
        are_carriers: bool,
        first: usize,
        (grains, balls): (&mut [BedGrain], &[Ball]),
    ) {
        let (law, probe) =
            (walls.law, |ball: &Ball| Probe { position: ball.x(), velocity: ball.v(), radius: ball.radius });
        self.planes.clear();
        self.on_bodies.clear();
        for cluster in clusters(&balls[..grains.len()], law) {
            let (start, grains, balls) = (cluster.start, &mut grains[cluster.start..], &balls[cluster]);
            let moving = grains.iter().zip(balls).filter(|own| own.0.role != Role::Still);
            let region = moving.fold(Bounds::EMPTY, |all, own| all.union(walls.swept(&probe(own.1))));
            if region == Bounds::EMPTY {
                continue;
            }
            walls.gather(&region, &mut self.nearby);
            for (lane, (grain, ball)) in grains.iter_mut().zip(balls).enumerate() {
                if grain.role == Role::Still {
                    continue;
                }
                let (place, mass, mut taken) = (start + lane, grain.volume as f32, 0u32);
                let ground = walls.ground(&probe(ball), &mut grain.face);
                for touch in walls.touches(&probe(ball), &mut self.nearby).iter().chain(&ground) {
                    let force = last_force(grain, touch, &mut taken);
                    if are_carriers && touch.other.is_body() {
                        self.on_bodies.push(((first + place) as u32, *touch, force));
                        continue;
                    }
                    let (Touch { other, normal, velocity, friction, .. }, mut offset) =
                        (*touch, touch.point.dot(touch.normal));
                    let (stiffness, damping) = (law.stiffness * mass, law.damping * mass);
                    if other == Other::GROUND || other.is_body() {
                        // Ground that has risen into a grain does not push it out. Nor does a body that has fallen asleep,
                        // and bore it on a softer spring.
                        offset =
                            offset.min(ball.x().dot(normal) - ball.radius + force.dot(normal).max(0.0) / stiffness);
                    }
                    let spring = WallSpring { normal, force, friction, stiffness, damping, mass };
                    self.planes.push(Plane {
                        grain: place as u32,
                        other,
                        offset,
                        velocity,
                        spring,
                        impulse: Vec3A::ZERO,
                    });
                }
            }
        }
    }

    /// Takes its grains, which begin at `first` of `all`, through `h` seconds from `elapsed` seconds after the search.
    pub(super) fn advance(
        &mut self,
        (law, level): (&Law, Option<Level>),
        [elapsed, h]: [f32; 2],
        (all, first): (&[Ball], usize),
        next: &mut [Ball],
    ) {
        for plane in &mut self.planes {
            let (grain, ball) = (plane.grain as usize, &all[first + plane.grain as usize]);
            let distance = (ball.x() - plane.velocity * elapsed).dot(plane.spring.normal) - plane.offset;
            let impulse = plane.spring.advance(law, ball.radius, distance, ball.v() - plane.velocity, h);
            plane.impulse += impulse;
            self.blocks[grain / LANES].push(grain % LANES, impulse);
        }
        let all: &[Record] = bytemuck::cast_slice(all);
        let records = all[first..].as_chunks().0.iter().zip(bytemuck::cast_slice_mut(next).as_chunks_mut().0);
        for (block, (own, next)) in self.blocks.iter_mut().zip(records) {
            let slots = &mut self.slots[block.slots[0] as usize..block.slots[1] as usize];
            for_lanes!(level, LANES, lanes => kernel::advance(lanes, (law, h), (all, own, next), block, slots));
            block.impulses = Default::default();
        }
        for plane in &self.planes {
            let (ball, normal) = (&mut next[plane.grain as usize], plane.spring.normal);
            let depth = CORE * ball.radius + plane.offset - (ball.x() - plane.velocity * (elapsed + h)).dot(normal);
            if depth > 0.0 {
                ball.position += Vec3::from(normal * depth);
            }
        }
    }

    /// Hands the state of its `balls` and the forces of their contacts back to the `grains`. `on_bodies` are the links
    /// that the carriers know, each with its grain's place in the chunk.
    pub(super) fn hand_back(
        &mut self,
        (law, origin, searches): (&Law, DVec3, u64),
        (grains, balls): (&mut [BedGrain], &[Ball]),
        tags: &[Tag],
        on_bodies: impl Iterator<Item = (u32, Link, bool)>,
    ) {
        self.on_sleepers.clear();
        let mut planes = self
            .planes
            .iter()
            .map(|own| {
                (own.grain, Link { other: own.other, force: own.spring.force.into() }, own.impulse != Vec3A::ZERO)
            })
            .peekable();
        let mut on_bodies = on_bodies.peekable();
        for (place, (grain, ball)) in grains.iter_mut().zip(balls).enumerate().filter(|own| own.1.0.role != Role::Still)
        {
            let (speed, change) = (ball.v().length(), ball.velocity.distance(grain.velocity));
            let is_ringing = grain.holder != Other::NOTHING && speed < RINGING_SPEED * law.pace;
            let kept = if is_ringing { (1.0 - LOCAL_DAMPING * change / speed).max(0.0) } else { 1.0 };
            grain.drift += (origin + ball.position.as_dvec3() - grain.position).as_vec3();
            (grain.position, grain.velocity) = (origin + ball.position.as_dvec3(), kept * ball.velocity);
            (grain.renewed, grain.holder) = (searches, Other::NOTHING);
            grain.links.clear();
            let mut support = 0.0;
            let mut bear = |grain: &mut BedGrain, link: Link, holder: Other| {
                grain.links.push(link);
                if Vec3A::from(link.force).dot(law.up) > support && holder != Other::NOTHING {
                    (support, grain.holder) = (Vec3A::from(link.force).dot(law.up), holder);
                }
            };
            let is_own = |own: &(u32, Link, bool)| own.0 == place as u32;
            while let Some((_, link, has_struck)) = planes.next_if(is_own).or_else(|| on_bodies.next_if(is_own)) {
                if has_struck {
                    (grain.role, grain.adrift) = (Role::Awake, 0.0);
                }
                if link.force != Vec3::ZERO {
                    bear(grain, link, link.other);
                }
            }
            let ([start, end], lane) = (self.blocks[place / LANES].slots, place % LANES);
            for slot in &self.slots[start as usize..end as usize] {
                let force = slot.force(lane);
                if force != Vec3::ZERO {
                    let theirs = &tags[slot.others.0[lane] as usize];
                    bear(grain, Link { other: theirs.id, force }, theirs.holder);
                    if theirs.role == Role::Still {
                        add_to(&mut self.on_sleepers, theirs.holder, -Vec3A::from(force));
                    }
                }
            }
        }
    }
}

/// The force that a grain last had from this wall, in about this direction. `taken` has a bit for each link that another
/// plane has.
fn last_force(grain: &BedGrain, touch: &Touch, taken: &mut u32) -> Vec3A {
    let least = ALIGNED / touch.friction.hypot(1.0);
    for (index, link) in grain.links.all().iter().enumerate().filter(|own| own.1.other == touch.other) {
        let force = Vec3A::from(link.force);
        if *taken >> index & 1 == 0 && force.dot(touch.normal) > least * force.length() {
            *taken |= 1 << index;
            return force;
        }
    }
    Vec3A::ZERO
}

/// Adds to the entry of `other` in a short list of sums.
pub(super) fn add_to(sums: &mut Vec<(Other, Vec3A)>, other: Other, more: Vec3A) {
    match sums.iter_mut().rfind(|sum| sum.0 == other) {
        Some(sum) => sum.1 += more,
        None => sums.push((other, more)),
    }
}
