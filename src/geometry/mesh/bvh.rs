//! A bounding-volume hierarchy that is built once and refitted as its items move.

use glam::Vec3A;

use super::Bounds;
use super::nearest::{blend, nearest_on_triangle};

const LEAF_ITEMS: usize = 4;
/// Splits are at the median, so this covers more items than an index can count.
const MAX_DEPTH: usize = 34;

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Bounds,
    /// A leaf's first slot in `items`, or a branch's first child; the second child follows it.
    first: u32,
    /// Zero in a branch.
    count: u32,
}

/// A tree over items numbered from 0. Only building it allocates.
#[derive(Clone, Debug, Default)]
pub struct Bvh {
    nodes: Vec<Node>,
    items: Vec<u32>,
}

impl Bvh {
    /// Builds the tree in O(n log n).
    pub fn new(count: usize, bounds_of: impl Fn(u32) -> Bounds) -> Self {
        let mut centers: Vec<_> = (0..count as u32).map(|item| (bounds_of(item).center(), item)).collect();
        let leaf =
            |first: usize, count: usize| Node { bounds: Bounds::EMPTY, first: first as u32, count: count as u32 };
        let mut nodes = if count == 0 { Vec::new() } else { vec![leaf(0, count)] };
        let mut pending: Vec<usize> = (0..nodes.len()).collect();
        while let Some(index) = pending.pop() {
            let (first, count) = (nodes[index].first as usize, nodes[index].count as usize);
            if count > LEAF_ITEMS {
                let span = &mut centers[first..first + count];
                let axis = Bounds::of(span.iter().map(|entry| entry.0)).extent().max_position();
                let half = (count / 2).next_multiple_of(LEAF_ITEMS);
                span.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
                nodes[index] = leaf(nodes.len(), 0);
                pending.extend([nodes.len() + 1, nodes.len()]);
                nodes.extend([leaf(first, half), leaf(first + half, count - half)]);
            }
        }
        let mut tree = Self { nodes, items: centers.into_iter().map(|entry| entry.1).collect() };
        tree.refit(bounds_of);
        tree
    }

    /// An empty tree that can become a copy of this one without allocating.
    pub fn room_for_copy(&self) -> Self {
        Self { nodes: Vec::with_capacity(self.nodes.len()), items: Vec::with_capacity(self.items.len()) }
    }

    pub fn copy_if_empty(&mut self, original: &Self) {
        if self.nodes.is_empty() {
            self.nodes.extend_from_slice(&original.nodes);
            self.items.extend_from_slice(&original.items);
        }
    }

    /// Updates the boxes to the items' current bounds, in O(n).
    pub fn refit(&mut self, bounds_of: impl Fn(u32) -> Bounds) {
        for index in (0..self.nodes.len()).rev() {
            let node = self.nodes[index];
            self.nodes[index].bounds = match node.count {
                0 => self.nodes[node.first as usize].bounds.union(self.nodes[node.first as usize + 1].bounds),
                _ => self.items_of(&node).iter().fold(Bounds::EMPTY, |all, &item| all.union(bounds_of(item))),
            };
        }
    }

    pub fn bounds(&self) -> Bounds {
        self.nodes.first().map_or(Bounds::EMPTY, |root| root.bounds)
    }

    /// Visits the items of every leaf whose box, and every box above it, is `wanted`.
    #[inline]
    pub fn visit(&self, wanted: impl Fn(&Bounds) -> bool, visit: impl FnMut(u32)) {
        self.descend(|_, bounds| wanted(bounds), visit);
    }

    /// Each node's depth, box and items, with every branch before all that is below it.
    pub fn depth_first(&self) -> impl Iterator<Item = (usize, Bounds, &[u32])> {
        let mut pending: Vec<_> = self.nodes.first().map(|root| (0, root)).into_iter().collect();
        std::iter::from_fn(move || {
            let (depth, node) = pending.pop()?;
            if node.count > 0 {
                return Some((depth, node.bounds, self.items_of(node)));
            }
            pending.extend([1, 0].map(|child| (depth + 1, &self.nodes[node.first as usize + child])));
            Some((depth, node.bounds, &[][..]))
        })
    }

    /// A value for each node: `of_leaf` from its items, or `of_branch` from its children's values.
    pub(super) fn summarize<T: Copy + Default>(
        &self,
        of_leaf: impl Fn(&[u32]) -> T,
        of_branch: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            values[index] = match node.count {
                0 => of_branch(values[node.first as usize], values[node.first as usize + 1]),
                _ => of_leaf(self.items_of(node)),
            };
        }
        values
    }

    /// Like [`Self::visit`], but `wanted` is also given the node's place in [`Self::summarize`].
    #[inline]
    pub(super) fn descend(&self, mut wanted: impl FnMut(usize, &Bounds) -> bool, mut visit: impl FnMut(u32)) {
        let mut stack = [0u32; MAX_DEPTH];
        let mut depth = usize::from(!self.nodes.is_empty());
        while depth > 0 {
            depth -= 1;
            let node = &self.nodes[stack[depth] as usize];
            if !wanted(stack[depth] as usize, &node.bounds) {
                continue;
            }
            if node.count == 0 {
                stack[depth] = node.first + 1;
                stack[depth + 1] = node.first;
                depth += 2;
            } else {
                for &item in self.items_of(node) {
                    visit(item);
                }
            }
        }
    }

    /// For a tree over triangles with these `corners`: how far the nearest is from a point, or the `limit` if that is less.
    pub fn distance(&self, point: Vec3A, limit: f32, corners: impl Fn(u32) -> [Vec3A; 3]) -> f32 {
        let squared = |face: u32| {
            let corners = corners(face);
            point.distance_squared(blend(corners, nearest_on_triangle(point, corners)))
        };
        self.nearest(point, limit, squared).map_or(limit, |(_, squared)| squared.sqrt())
    }

    /// The item nearest to `point` within `radius`, and its squared distance.
    #[inline]
    pub fn nearest(
        &self,
        point: Vec3A,
        radius: f32,
        mut distance_squared: impl FnMut(u32) -> f32,
    ) -> Option<(u32, f32)> {
        let (mut best, mut limit) = (None, radius * radius);
        let entry = |index: u32| (index, self.nodes[index as usize].bounds.distance_squared(point));
        let mut stack = [(0, 0.0); MAX_DEPTH];
        stack[0] = (0, self.nodes.first()?.bounds.distance_squared(point));
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let (index, box_distance) = stack[depth];
            if box_distance >= limit {
                continue;
            }
            let node = &self.nodes[index as usize];
            if node.count == 0 {
                let (a, b) = (entry(node.first), entry(node.first + 1));
                (stack[depth], stack[depth + 1]) = if a.1 < b.1 { (b, a) } else { (a, b) };
                depth += 2;
                continue;
            }
            for &item in self.items_of(node) {
                let distance = distance_squared(item);
                if distance < limit {
                    (best, limit) = (Some(item), distance);
                }
            }
        }
        best.map(|item| (item, limit))
    }

    fn items_of(&self, leaf: &Node) -> &[u32] {
        &self.items[leaf.first as usize..][..leaf.count as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_match_brute_force_after_the_items_move() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32());
        for count in [0, 1, 4, 5, 9, 300] {
            let mut points: Vec<_> = (0..count).map(|_| random()).collect();
            let mut tree = Bvh::new(count, |item| Bounds::of([points[item as usize]]));
            for point in &mut points {
                *point += 0.3 * random();
            }
            tree.refit(|item| Bounds::of([points[item as usize]]));
            for _ in 0..50 {
                let probe = random();
                let distance = |item: u32| points[item as usize].distance_squared(probe);
                let near: Vec<_> = (0..count as u32).filter(|&item| distance(item) < 0.25).collect();
                let expected = near.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
                assert_eq!(tree.nearest(probe, 0.5, distance).map(|found| found.0), expected);
                let mut visited = Vec::new();
                tree.visit(|bounds| bounds.distance_squared(probe) < 0.25, |item| visited.push(item));
                assert!(near.iter().all(|item| visited.contains(item)));
            }
        }
    }
}
