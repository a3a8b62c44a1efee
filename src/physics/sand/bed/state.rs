//! What the bed keeps from one step to the next, and what wakes it.

use glam::{DVec3, Vec3, Vec3A};
use rustc_hash::FxHashSet;

use super::grain::{BedGrain, Links, Other, Role};
use super::law::Law;
use super::sleep::{BlockKey, Sleepers, around, block_at, blocks_of, bounds_of};
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::Partner;
use crate::physics::sand::Grain;

/// The most substeps that a heavy load on a light body asks for.
const MOST_SUBSTEPS: f32 = 256.0;
/// A grain that is faster than this, in [paces](Law::pace), and does not only rattle, wakes the blocks around it.
const WAKING_SPEED: f32 = 0.06;
/// A bed is calm while less than this share of its neighbours move briskly against each other.
const RESTLESS_SHARE: f32 = 0.03;

#[derive(Clone, Default)]
pub(crate) struct Bed {
    pub awake: Vec<BedGrain>,
    pub sleepers: Sleepers,
    /// Of the latest step.
    pub law: Law,
    /// The id of the next grain.
    pub next_id: u32,
    /// How many there have been.
    pub searches: u64,
    /// The substeps in a second that the loads on bodies have lately asked for.
    pub load_rate: f32,
    /// What the grains that are awake did to each wall in the latest step, in N.
    pub loads: Vec<(Other, Vec3)>,
}

/// The blocks that hold grains.
pub(crate) struct Occupancy {
    blocks: FxHashSet<BlockKey>,
    /// Around them all, in the world.
    bounds: Bounds,
    law: Law,
}

impl Occupancy {
    /// Whether any grain may be in a `region` of the world.
    pub fn meets(&self, region: &Bounds) -> bool {
        if !self.bounds.overlaps(region) {
            return false;
        }
        let [low, high] = [region.min, region.max].map(|corner| block_at(corner.as_dvec3(), &self.law));
        let [x, y, z] = [0, 1, 2].map(|axis| low[axis]..=high[axis]);
        if (0..3).map(|axis| (high[axis] as f64 - low[axis] as f64) + 1.0).product::<f64>() > self.blocks.len() as f64 {
            return self.blocks.iter().any(|key| x.contains(&key[0]) && y.contains(&key[1]) && z.contains(&key[2]));
        }
        x.into_iter().any(|x| y.clone().any(|y| z.clone().any(|z| self.blocks.contains(&[x, y, z]))))
    }
}

impl Bed {
    pub fn len(&self) -> usize {
        self.awake.len() + self.sleepers.count
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn grains(&self) -> impl Iterator<Item = &BedGrain> {
        self.awake.iter().chain(self.sleepers.grains())
    }

    pub fn occupancy(&self) -> Occupancy {
        let mut blocks = blocks_of(self.awake.iter(), &self.law);
        blocks.extend(self.sleepers.blocks.keys());
        let bounds = blocks.iter().fold(Bounds::EMPTY, |all, &key| all.union(bounds_of(key, &self.law)));
        Occupancy { blocks, bounds, law: self.law }
    }

    /// Takes up the coefficients for the coming step. Other ones than before wake all.
    pub fn obey(&mut self, law: Law) {
        if law != self.law {
            self.wake_all();
            self.law = law;
            for grain in &mut self.awake {
                grain.radius = law.radius(grain.volume, grain.luck);
            }
        }
    }

    pub fn add(&mut self, grain: &Grain, role: Role) {
        let &Grain { position, volume, luck, face, .. } = grain;
        self.awake.push(BedGrain {
            position,
            velocity: grain.velocity.as_vec3(),
            volume,
            radius: self.law.radius(volume, luck),
            luck,
            face,
            id: Other(self.next_id),
            holder: Other::NOTHING,
            role,
            drift: Vec3::ZERO,
            quiet: 0.0,
            adrift: 0.0,
            renewed: 0,
            links: Links::default(),
        });
        self.next_id = (self.next_id + 1) % Other::BODIES;
    }

    /// The fewest for a step of `duration` seconds, if bodies `are_carrying` grains or not.
    pub fn substeps(&self, duration: f32, are_carrying: bool) -> u32 {
        let for_load = if are_carrying { (duration * self.load_rate).min(MOST_SUBSTEPS) } else { 1.0 };
        (duration / self.law.longest_substep).max(for_load).ceil() as u32
    }

    /// The most that a grain moves in `seconds`, at its present speed.
    pub fn travel(&self, seconds: f32) -> f32 {
        self.awake.iter().map(|grain| grain.velocity.length_squared()).fold(0.0, f32::max).sqrt() * seconds
    }

    /// Whether none is arriving, and hardly any would cross the margin to its neighbour in `seconds`. Grains are still about in
    /// the order of their cells, so the next one is a neighbour.
    pub fn is_calm(&self, seconds: f32) -> bool {
        let (speed, reach) = (self.law.margin() / seconds, 2.0 * f64::from(self.law.cell()));
        let pairs = self.awake.windows(2).step_by(7).filter(|own| own[0].position.distance(own[1].position) < reach);
        let brisk = pairs.clone().filter(|own| own[0].velocity.distance(own[1].velocity) > speed).count();
        (brisk as f32) < RESTLESS_SHARE * pairs.count() as f32
            && self.awake.iter().all(|own| own.role != Role::Arriving)
    }

    pub fn wake_all(&mut self) {
        self.sleepers.wake(&mut self.awake, |_, _| true);
    }

    /// Wakes the grains that rest on a body or a collider, and those where it `may_reach`.
    pub fn wake_for(&mut self, partner: Partner, may_reach: impl Fn(&Bounds) -> bool) {
        let (law, own) = (&self.law, Other::of(partner));
        self.sleepers.wake(&mut self.awake, |key, block| {
            block.rests_on(|other| other == own) || may_reach(&bounds_of(key, law).grown(law.cell()))
        });
    }

    /// Wakes the blocks around grains that move briskly. Returns what holds those grains.
    pub fn wake_neighbours(&mut self) -> Vec<Other> {
        let least = (WAKING_SPEED * self.law.pace).powi(2);
        let brisk = self.awake.iter().filter(|grain| grain.quiet == 0.0 && grain.velocity.length_squared() > least);
        let mut holders = Vec::new();
        for grain in brisk.clone() {
            for other in grain.bearers().filter(|other| other.is_body()) {
                holders.extend((!holders.contains(&other)).then_some(other));
            }
        }
        if self.sleepers.count > 0 {
            let near: FxHashSet<_> = blocks_of(brisk, &self.law).into_iter().flat_map(around).collect();
            self.sleepers.wake(&mut self.awake, |key, _| near.contains(&key));
        }
        holders
    }

    /// Wakes the grains that lie on ground that has moved since `moment`, or that it has covered.
    pub fn wake_on_ground(&mut self, terrain: &Terrain, moment: u64) {
        if self.sleepers.count == 0 || terrain.moved.now() == moment {
            return;
        }
        let (law, mut tops) = (&self.law, rustc_hash::FxHashMap::default());
        let reach = (terrain.resolution() / law.block()).ceil().min(4.0) as i64;
        for vertex in terrain.moved.since(moment).filter(|&vertex| terrain.net.has_vertex(vertex)) {
            let [x, y, z] = block_at(terrain.point(vertex).position(), law);
            tops.entry([x, z]).and_modify(|top: &mut i64| *top = y.max(*top)).or_insert(y);
        }
        self.sleepers.wake(&mut self.awake, |[x, y, z], block| {
            let beside = |across: i64| (-reach..=reach).any(|along| tops.contains_key(&[x + across, z + along]));
            tops.get(&[x, z]).is_some_and(|&top| top > y)
                || block.rests_on(|other| other == Other::GROUND) && (-reach..=reach).any(beside)
        });
    }

    /// From the `impulses` of a step of `duration` seconds, which are over the density.
    pub(super) fn set_loads(&mut self, impulses: &[(Other, Vec3A)], duration: f32) {
        self.loads.clear();
        self.loads
            .extend(impulses.iter().map(|&(other, sum)| (other, Vec3::from(sum) * (self.law.density / duration))));
    }

    /// In N.
    pub fn force_on(&self, partner: Partner) -> Vec3 {
        let other = Other::of(partner);
        let awake: Vec3 = self.loads.iter().filter(|load| load.0 == other).map(|load| load.1).sum();
        awake + (self.sleepers.force_on(other) * f64::from(self.law.density)).as_vec3()
    }

    /// In m³.
    pub fn volume(&self) -> f64 {
        self.grains().fold(0.0, |sum, grain| sum + grain.volume)
    }

    /// The position and the velocity of each grain.
    pub fn vectors(&self) -> impl Iterator<Item = DVec3> {
        self.grains().flat_map(|grain| [grain.position, grain.velocity.as_dvec3()])
    }
}
