//! Which triangles, edges and vertices of a surface touch which.

/// In place of an index: there is no such neighbour.
pub(crate) const NONE: u32 = u32::MAX;

/// A list of items for each of a range of keys, stored flat.
#[derive(Clone, Debug, Default)]
pub(crate) struct Groups<T> {
    /// Where the items of each key start and end.
    spans: Vec<[u32; 2]>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Each group keeps the order of `entries`.
    pub fn new(keys: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; keys + 1];
        for (key, _) in entries.clone() {
            starts[key as usize + 1] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        let mut items = vec![T::default(); starts[keys] as usize];
        let mut next = starts.clone();
        for (key, item) in entries {
            items[next[key as usize] as usize] = item;
            next[key as usize] += 1;
        }
        Self { spans: starts.windows(2).map(|pair| [pair[0], pair[1]]).collect(), items }
    }

    pub fn of(&self, key: u32) -> &[T] {
        let [start, end] = self.spans[key as usize];
        &self.items[start as usize..end as usize]
    }

    /// Moves some items of a key to a new key, which comes last.
    pub fn split_off(&mut self, key: u32, is_moved: impl Fn(&T) -> bool) {
        let [start, end] = self.spans[key as usize];
        let own = &mut self.items[start as usize..end as usize];
        own.sort_by_key(&is_moved);
        let middle = start + own.partition_point(|item| !is_moved(item)) as u32;
        self.spans[key as usize][1] = middle;
        self.spans.push([middle, end]);
    }

    /// Gives a key other items. Keys are added up to it, and the room of the old items is not used again.
    pub fn replace(&mut self, key: u32, items: &[T]) {
        self.spans.resize(self.spans.len().max(key as usize + 1), [0; 2]);
        self.spans[key as usize] = [self.items.len() as u32, (self.items.len() + items.len()) as u32];
        self.items.extend(items);
    }
}

/// An edge and the two triangles beside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub ends: [u32; 2],
    /// The triangle that runs from end 0 to end 1, then the one that runs back or [`NONE`].
    pub faces: [u32; 2],
    /// The third corner of each of those triangles.
    pub wings: [u32; 2],
}

/// The adjacency of a surface. Where more than two triangles share an edge, they pair off.
#[derive(Clone, Debug)]
pub(crate) struct Topology {
    pub links: Vec<Link>,
    /// For each triangle, the link opposite each corner.
    pub sides: Vec<[u32; 3]>,
    /// The triangles around each vertex.
    pub around: Groups<u32>,
}

impl Topology {
    pub fn new(vertices: usize, triangles: &[[u32; 3]]) -> Self {
        let corners = triangles.iter().zip(0..).flat_map(|(triangle, face)| triangle.map(|vertex| (vertex, face)));
        let around = Groups::new(vertices, corners);
        let mut sides = vec![[NONE; 3]; triangles.len()];
        let mut links = Vec::with_capacity(triangles.len() * 3 / 2);
        let side = |face: u32, corner: usize| [1, 2].map(|offset| triangles[face as usize][(corner + offset) % 3]);
        for face in 0..triangles.len() as u32 {
            for corner in 0..3 {
                if sides[face as usize][corner] != NONE {
                    continue;
                }
                let ends = side(face, corner);
                // Search from the end with fewer triangles: a pole may have thousands of triangles.
                let nearby = std::cmp::min_by_key(around.of(ends[0]), around.of(ends[1]), |faces| faces.len());
                let twin = nearby.iter().flat_map(|&other| (0..3).map(move |corner| (other, corner))).find(
                    |&(other, corner)| {
                        side(other, corner) == [ends[1], ends[0]] && sides[other as usize][corner] == NONE
                    },
                );
                let mut link = Link { ends, faces: [NONE; 2], wings: [NONE; 2] };
                for (slot, (face, corner)) in [(face, corner)].into_iter().chain(twin).enumerate() {
                    sides[face as usize][corner] = links.len() as u32;
                    link.faces[slot] = face;
                    link.wings[slot] = triangles[face as usize][corner];
                }
                links.push(link);
            }
        }
        Self { links, sides, around }
    }

    /// The corner of a triangle that lies across from one of its links.
    pub fn corner_across(&self, face: u32, link: u32) -> usize {
        self.sides[face as usize].iter().position(|&own| own == link).unwrap_or_default()
    }

    /// The triangle across from a corner of `face`, or [`NONE`].
    pub fn across(&self, face: u32, corner: usize) -> u32 {
        let [left, right] = self.links[self.sides[face as usize][corner] as usize].faces;
        if left == face { right } else { left }
    }
}
