//! Triangle adjacency.
//!
//! Corner `3t + k` is vertex `k` of triangle `t`. The same index names the half-edge, or side, from that corner to the
//! next.

use super::groups::{Buckets, UnionFind};

/// Stands for a missing index.
pub const NONE: u32 = u32::MAX;

#[inline]
pub fn next(corner: u32) -> u32 {
    if corner % 3 == 2 { corner - 2 } else { corner + 1 }
}

#[inline]
pub fn previous(corner: u32) -> u32 {
    if corner.is_multiple_of(3) { corner + 2 } else { corner - 1 }
}

/// The vertices that a side runs from and to.
#[inline]
pub fn ends(triangles: &[[u32; 3]], side: u32) -> [u32; 2] {
    [side, next(side)].map(|corner| triangles.as_flattened()[corner as usize])
}

/// The corners at each vertex.
pub fn corners_by_vertex(vertices: usize, triangles: &[[u32; 3]]) -> Buckets {
    Buckets::new(vertices, triangles.as_flattened().iter().copied().zip(0..))
}

/// For each side, the other side on its edge; `NONE` unless exactly two triangles share that edge.
pub fn twins(vertices: usize, triangles: &[[u32; 3]]) -> Vec<u32> {
    let sides = 0..3 * triangles.len() as u32;
    let sorted_ends = |side| {
        let [from, to] = ends(triangles, side);
        (from.min(to), from.max(to))
    };
    let by_lower_end = Buckets::new(vertices, sides.clone().map(|side| (sorted_ends(side).0, side)));
    let mut twins = vec![NONE; sides.len()];
    let mut around = Vec::new();
    for vertex in 0..vertices as u32 {
        around.clear();
        around.extend(by_lower_end.of(vertex).iter().map(|&side| (sorted_ends(side).1, side)));
        around.sort_unstable();
        for edge in around.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, a), (_, b)] = *edge {
                (twins[a as usize], twins[b as usize]) = (b, a);
            }
        }
    }
    twins
}

/// Groups the corners at each vertex into fans: runs of triangles that are wound alike across edges
/// that are `joined`, which is asked about a side and its twin.
pub fn fans(triangles: &[[u32; 3]], twins: &[u32], joined: impl Fn(u32, u32) -> bool) -> UnionFind {
    let mut fans = UnionFind::new(twins.len());
    for (side, &twin) in (0..).zip(twins) {
        if twin < side && ends(triangles, side)[0] == ends(triangles, twin)[1] && joined(side, twin) {
            fans.join(side, next(twin));
            fans.join(next(side), twin);
        }
    }
    fans
}

/// Numbers the connected pieces from 0. Returns each vertex's piece, and how many there are.
pub fn pieces(vertices: usize, triangles: &[[u32; 3]]) -> (Vec<u32>, usize) {
    let mut sets = UnionFind::new(vertices);
    for &[a, b, c] in triangles {
        sets.join(a, b);
        sets.join(a, c);
    }
    let (mut pieces, mut count) = (Vec::with_capacity(vertices), 0);
    for vertex in 0..vertices {
        let first = sets.find(vertex as u32) as usize;
        pieces.push(if first == vertex { count as u32 } else { pieces[first] });
        count += usize::from(first == vertex);
    }
    (pieces, count)
}
