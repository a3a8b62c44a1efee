//! Change tracking for any number of readers.

const BLOCK: usize = 128;

/// Records the version at which each item last changed. A reader remembers the [`ChangeLog::now`] at which it last read.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeLog {
    pub now: u64,
    pub items: Vec<u64>,
    /// The latest version in each block of items, so that a reader skips unchanged blocks.
    pub blocks: Vec<u64>,
}

impl ChangeLog {
    pub fn new(items: usize) -> Self {
        let blocks = items.div_ceil(BLOCK);
        Self { now: 0, items: vec![0; blocks * BLOCK], blocks: vec![0; blocks] }
    }

    pub fn is_whole(&self) -> bool {
        self.items.len() == self.blocks.len() * BLOCK
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.items)
    }

    pub fn now(&self) -> u64 {
        self.now
    }

    #[inline]
    pub fn note(&mut self, item: u32) {
        let item = item as usize;
        if item >= self.items.len() {
            self.blocks.resize(item / BLOCK + 1, 0);
            self.items.resize(self.blocks.len() * BLOCK, 0);
        }
        self.now += 1;
        (self.items[item], self.blocks[item / BLOCK]) = (self.now, self.now);
    }

    /// The items that have changed since a version, in ascending order.
    pub fn since(&self, moment: u64) -> impl Iterator<Item = u32> + '_ {
        self.between(moment, self.now)
    }

    /// The items whose latest change came after `start` and no later than `end`, in rising order.
    pub fn between(&self, start: u64, end: u64) -> impl Iterator<Item = u32> + '_ {
        let blocks = if start < end { &self.blocks[..] } else { &[] };
        let stirred = blocks.iter().enumerate().filter(move |(_, latest)| **latest > start);
        stirred
            .flat_map(|(block, _)| block * BLOCK..(block + 1) * BLOCK)
            .filter(move |&item| (start + 1..=end).contains(&self.items[item]))
            .map(|item| item as u32)
    }
}
