//! Grains that sleep, in cubic blocks. They cost nothing until something near them moves.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec3, I64Vec3, Vec3, Vec3A};
use rustc_hash::FxHashSet;

use super::chunk::add_to;
use super::grain::{BedGrain, Other, Role};
use super::law::Law;
use crate::geometry::mesh::Bounds;

/// A sleeper within this share of a block of one that is awake may be touched.
const SKIN: f64 = 0.4;

pub(super) type BlockKey = [i64; 3];

#[inline]
pub(super) fn block_at(position: DVec3, law: &Law) -> BlockKey {
    (position / law.block()).floor().as_i64vec3().to_array()
}

/// In the world.
pub(super) fn bounds_of(key: BlockKey, law: &Law) -> Bounds {
    Bounds::of([0.0, 1.0].map(|side| ((I64Vec3::from(key).as_dvec3() + side) * law.block()).as_vec3a()))
}

/// A block and its 26 neighbours.
pub(super) fn around(key: BlockKey) -> impl Iterator<Item = BlockKey> {
    (0..27).map(move |index| {
        I64Vec3::from(key).saturating_add(I64Vec3::new(index % 3, index / 3 % 3, index / 9) - 1).into()
    })
}

/// The blocks of some grains, each once.
pub(super) fn blocks_of<'a>(grains: impl Iterator<Item = &'a BedGrain>, law: &Law) -> FxHashSet<BlockKey> {
    let (mut blocks, mut last) = (FxHashSet::default(), None);
    for key in grains.map(|grain| block_at(grain.position, law)) {
        if last.replace(key) != Some(key) {
            blocks.insert(key);
        }
    }
    blocks
}

#[derive(Clone, Default)]
pub(crate) struct SleepingBlock {
    pub grains: Vec<BedGrain>,
    /// The bodies, colliders and ground that touch or hold its grains, each with the force on it over the density.
    loads: Vec<(Other, Vec3A)>,
}

impl SleepingBlock {
    /// Walls keep the forces that they had. What those leave of a grain's weight, or add to it, goes to its holder: it may
    /// have been laid on others that were asleep, whose forces on the walls did not change.
    fn add(&mut self, grain: BedGrain, law: &Law) {
        add_to(&mut self.loads, grain.holder, Vec3A::from(law.gravity) * grain.volume as f32);
        for link in grain.links.all().iter().filter(|link| link.other.is_wall()) {
            add_to(&mut self.loads, link.other, -Vec3A::from(link.force));
            add_to(&mut self.loads, grain.holder, Vec3A::from(link.force).project_onto_normalized(law.up));
        }
        self.grains.push(BedGrain { velocity: Vec3::ZERO, ..grain });
    }

    pub fn rests_on(&self, mut wanted: impl FnMut(Other) -> bool) -> bool {
        self.loads.iter().any(|load| wanted(load.0))
    }
}

/// A block is shared with the copies that undo and the timeline keep.
#[derive(Clone, Default)]
pub(crate) struct Sleepers {
    pub blocks: BTreeMap<BlockKey, Arc<SleepingBlock>>,
    pub count: usize,
}

impl Sleepers {
    pub fn grains(&self) -> impl Iterator<Item = &BedGrain> {
        self.blocks.values().flat_map(|block| &block.grains)
    }

    pub fn add(&mut self, grain: BedGrain, law: &Law) {
        Arc::make_mut(self.blocks.entry(block_at(grain.position, law)).or_default()).add(grain, law);
        self.count += 1;
    }

    /// Moves the grains of the blocks that are `wanted` to `awake`.
    pub fn wake(&mut self, awake: &mut Vec<BedGrain>, mut wanted: impl FnMut(BlockKey, &SleepingBlock) -> bool) {
        for (_, block) in self.blocks.extract_if(.., |&key, block| wanted(key, block)) {
            self.count -= block.grains.len();
            awake.extend(block.grains.iter().map(|grain| BedGrain { quiet: 0.0, ..*grain }));
        }
    }

    /// Adds copies of the sleepers that those that are `awake` may touch.
    pub fn lend_shell(&self, law: &Law, awake: &mut Vec<BedGrain>) {
        if self.count == 0 {
            return;
        }
        let theirs = blocks_of(awake.iter(), law);
        let mut near: Vec<_> =
            theirs.iter().flat_map(|&key| around(key)).collect::<FxHashSet<_>>().into_iter().collect();
        near.sort_unstable();
        for (key, block) in near.into_iter().filter_map(|key| Some((key, self.blocks.get(&key)?))) {
            let mask =
                around(key).enumerate().fold(0u32, |mask, (bit, key)| mask | u32::from(theirs.contains(&key)) << bit);
            let is_near = |grain: &&BedGrain| {
                let inside = grain.position / law.block() - I64Vec3::from(key).as_dvec3();
                // The neighbours on its sides of the block, as a product of three sets of bits.
                let sides =
                    |at: f64, step: u32| u32::from(at < SKIN) | 1 << step | u32::from(at > 1.0 - SKIN) << (2 * step);
                mask & (sides(inside.x, 1) * sides(inside.y, 3) * sides(inside.z, 9)) != 0
            };
            awake.extend(block.grains.iter().filter(is_near).map(|grain| BedGrain { role: Role::Still, ..*grain }));
        }
    }

    /// Over the density.
    pub fn force_on(&self, other: Other) -> DVec3 {
        let loads = self.blocks.values().flat_map(|block| &block.loads);
        loads.filter(|load| load.0 == other).map(|load| load.1.as_dvec3()).sum()
    }
}
