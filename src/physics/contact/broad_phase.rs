//! The broad phase: which bodies may meet in a step, by sorting their boxes along one axis.

use crate::geometry::mesh::Bounds;

#[derive(Default)]
pub(crate) struct Neighbours {
    regions: Vec<(Bounds, u32)>,
    /// Each pair both ways round, sorted.
    pairs: Vec<[u32; 2]>,
}

impl Neighbours {
    pub fn new(bodies: usize) -> Self {
        // A box in a dense heap overlaps about twenty others.
        Self { regions: Vec::with_capacity(bodies), pairs: Vec::with_capacity(bodies * bodies.min(32)) }
    }

    pub fn update(&mut self, regions: impl Iterator<Item = (Bounds, u32)>) {
        self.regions.clear();
        self.regions.extend(regions);
        let axis = Bounds::of(self.regions.iter().map(|region| region.0.center())).extent().max_position();
        self.regions.sort_unstable_by(|a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
        self.pairs.clear();
        for (place, (region, a)) in self.regions.iter().enumerate() {
            let ahead = self.regions[place + 1..].iter().take_while(|(other, _)| other.min[axis] <= region.max[axis]);
            for (_, b) in ahead.filter(|(other, _)| other.overlaps(region)) {
                self.pairs.extend([[*a, *b], [*b, *a]]);
            }
        }
        self.pairs.sort_unstable();
    }

    /// In ascending order.
    pub fn of(&self, body: u32) -> impl Iterator<Item = u32> + '_ {
        let first = self.pairs.partition_point(|pair| pair[0] < body);
        self.pairs[first..].iter().take_while(move |pair| pair[0] == body).map(|pair| pair[1])
    }
}
