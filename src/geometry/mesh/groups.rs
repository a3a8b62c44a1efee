//! Grouping of indexed items: by a counting sort, and by union-find.

/// Items sorted under keys counted from 0, in one allocation.
#[derive(Clone, Debug, Default)]
pub struct Buckets {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Buckets {
    /// A counting sort of `(key, item)` pairs; the items of a key keep their order.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; keys + 2];
        for (key, _) in pairs.clone() {
            starts[key as usize + 2] += 1;
        }
        for key in 1..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![0; starts[keys + 1] as usize];
        for (key, item) in pairs {
            let slot = &mut starts[key as usize + 1];
            items[*slot as usize] = item;
            *slot += 1;
        }
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[u32] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

/// Union-find. The representative of a set is its lowest member.
#[derive(Default)]
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// Makes room for so many items in all.
    pub fn reserve(&mut self, count: usize) {
        self.0.reserve(count.saturating_sub(self.0.len()));
    }

    /// Keeps the first `kept` items as they are, and makes a set of each other one up to `count`.
    pub fn renew(&mut self, kept: usize, count: usize) {
        self.0.truncate(kept);
        self.0.extend(kept as u32..count as u32);
    }

    /// Unites the sets of all these, and returns the representative.
    #[inline]
    pub fn join_all<const N: usize>(&mut self, items: [u32; N]) -> u32 {
        let roots = items.map(|item| self.find(item));
        let lowest = roots.into_iter().fold(u32::MAX, u32::min);
        for root in roots {
            self.0[root as usize] = lowest;
        }
        lowest
    }

    #[inline]
    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Unites two sets, and returns whether they were distinct.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}
