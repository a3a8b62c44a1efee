//! A bounding-volume hierarchy whose items come, go and move, each in O(log n).
//!
//! A new leaf descends to the child whose surface area grows least (Goldsmith and Salmon 1987), and rotations keep
//! the heights of siblings close, as in an AVL tree.

use super::mesh::Bounds;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    bounds: Bounds,
    /// In a node that is not in use, the next such node.
    parent: u32,
    /// A leaf has its item in the first.
    children: [u32; 2],
    /// 0 in a leaf.
    height: u32,
}

/// Items are small numbers. Only adding one allocates.
pub(crate) struct DynamicTree {
    nodes: Vec<Node>,
    root: u32,
    first_unused: u32,
    /// The node of each item.
    leaves: Vec<u32>,
}

impl Default for DynamicTree {
    fn default() -> Self {
        Self { nodes: Vec::new(), root: NONE, first_unused: NONE, leaves: Vec::new() }
    }
}

impl DynamicTree {
    /// Adds an item, or moves it.
    pub fn set(&mut self, item: u32, bounds: Bounds) {
        self.remove(item);
        let leaf = self.add_node(Node { bounds, parent: NONE, children: [item, NONE], height: 0 });
        self.leaves.resize(self.leaves.len().max(item as usize + 1), NONE);
        self.leaves[item as usize] = leaf;
        if self.root == NONE {
            self.root = leaf;
            return;
        }
        let mut sibling = self.root;
        while let Node { children: [a, b], height: 1.., .. } = *self.node(sibling) {
            let growth =
                |child: u32| half_area(self.node(child).bounds.union(bounds)) - half_area(self.node(child).bounds);
            sibling = if growth(a) < growth(b) { a } else { b };
        }
        let branch = self.add_node(Node { bounds, parent: NONE, children: [sibling, leaf], height: 1 });
        self.replace_child(self.node(sibling).parent, sibling, branch);
        (self.nodes[sibling as usize].parent, self.nodes[leaf as usize].parent) = (branch, branch);
        self.rebalance_upwards(branch);
    }

    /// Does nothing if the item is not there.
    pub fn remove(&mut self, item: u32) {
        let leaf = self.leaves.get_mut(item as usize).map_or(NONE, |leaf| std::mem::replace(leaf, NONE));
        if leaf == NONE {
            return;
        }
        let branch = self.node(leaf).parent;
        self.release(leaf);
        if branch == NONE {
            self.root = NONE;
            return;
        }
        let Node { parent, children: [a, b], .. } = *self.node(branch);
        self.replace_child(parent, branch, if a == leaf { b } else { a });
        self.release(branch);
        self.rebalance_upwards(parent);
    }

    /// Visits every item whose box, and every box above it, is `wanted`. The order depends on the tree's past.
    pub fn visit(&self, wanted: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(u32)) {
        if self.root != NONE {
            self.descend(self.root, &wanted, &mut visit);
        }
    }

    fn descend(&self, index: u32, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(u32)) {
        match self.node(index) {
            node if !wanted(&node.bounds) => {}
            Node { height: 0, children: [item, _], .. } => visit(*item),
            Node { children: [a, b], .. } => {
                self.descend(*a, wanted, visit);
                self.descend(*b, wanted, visit);
            }
        }
    }

    fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    fn add_node(&mut self, node: Node) -> u32 {
        let index = self.first_unused;
        if index == NONE {
            self.nodes.push(node);
            return self.nodes.len() as u32 - 1;
        }
        self.first_unused = std::mem::replace(&mut self.nodes[index as usize], node).parent;
        index
    }

    fn release(&mut self, index: u32) {
        self.nodes[index as usize].parent = std::mem::replace(&mut self.first_unused, index);
    }

    fn replace_child(&mut self, parent: u32, old: u32, new: u32) {
        self.nodes[new as usize].parent = parent;
        match self.nodes.get_mut(parent as usize) {
            Some(Node { children, .. }) => children[usize::from(children[0] != old)] = new,
            None => self.root = new,
        }
    }

    /// Renews the boxes from a branch to the root. Where one child is too tall, its taller child changes places
    /// with its sibling.
    fn rebalance_upwards(&mut self, mut branch: u32) {
        while branch != NONE {
            let [short, tall] = self.children_by_height(branch);
            if self.node(tall).height > self.node(short).height + 1 {
                let [_, grandchild] = self.children_by_height(tall);
                self.replace_child(branch, short, grandchild);
                self.replace_child(tall, grandchild, short);
                self.refit(tall);
            }
            self.refit(branch);
            branch = self.node(branch).parent;
        }
    }

    fn children_by_height(&self, branch: u32) -> [u32; 2] {
        let [a, b] = self.node(branch).children;
        if self.node(a).height > self.node(b).height { [b, a] } else { [a, b] }
    }

    fn refit(&mut self, branch: u32) {
        let [a, b] = self.node(branch).children.map(|child| *self.node(child));
        let node = &mut self.nodes[branch as usize];
        (node.bounds, node.height) = (a.bounds.union(b.bounds), 1 + a.height.max(b.height));
    }
}

fn half_area(bounds: Bounds) -> f32 {
    let sides = bounds.extent();
    sides.x * sides.y + sides.y * sides.z + sides.z * sides.x
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn queries_match_brute_force_through_random_edits() {
        let mut rng = fastrand::Rng::with_seed(7);
        let (mut tree, mut boxes) = (DynamicTree::default(), [None; 200]);
        for _ in 0..3000 {
            let item = rng.u32(..200);
            let [bounds, probe] =
                [(); 2].map(|()| Bounds::of([Vec3::new(rng.f32(), rng.f32(), rng.f32())]).grown(0.2 * rng.f32()));
            boxes[item as usize] = (rng.u8(..3) > 0).then_some(bounds);
            match boxes[item as usize] {
                Some(bounds) => tree.set(item, bounds),
                None => tree.remove(item),
            }
            let mut found = Vec::new();
            tree.visit(|bounds| bounds.overlaps(&probe), |item| found.push(item));
            found.sort_unstable();
            let expected = (0..200).filter(|&item| boxes[item as usize].is_some_and(|own| own.overlaps(&probe)));
            assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }

    #[test]
    fn items_added_in_a_row_leave_it_shallow() {
        let mut tree = DynamicTree::default();
        for item in 0..4096 {
            tree.set(item, Bounds::of([item as f32 * Vec3::X]).grown(0.4));
        }
        // An AVL tree is at most 1.44 log2(n) high.
        assert!(tree.node(tree.root).height <= 17, "{}", tree.node(tree.root).height);
    }
}
