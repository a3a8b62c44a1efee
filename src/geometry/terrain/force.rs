//! Inserting constraint edges. Every edge that the line crosses is split there, or flipped if that leaves the surface
//! unchanged, so the line follows the old surface. An older forced edge gives way like any other.

use super::{Constraint, HalfEdge, Mark, Terrain};

/// What lies ahead of a vertex, on the way to another.
enum Ahead {
    Vertex(u32),
    /// An edge, and how far along it the way crosses.
    Edge(HalfEdge, f64),
}

impl Terrain {
    /// Joins two vertices by forced edges, and adds the vertices on the way, both ends too, to `chain`.
    /// Edges are left to [`Self::legalize`].
    pub(crate) fn force(&mut self, mut from: u32, to: u32, chain: &mut Vec<u32>) {
        chain.push(from);
        while from != to {
            let next = match self.ahead(from, to) {
                Some(Ahead::Vertex(next)) => next,
                Some(Ahead::Edge(edge, along)) => {
                    if self.quad(edge).is_some_and(|quad| self.try_flip(quad, self.snap(), 0.0)) {
                        continue;
                    }
                    let ends = self.net.ends(edge);
                    self.split_edge(edge, along).unwrap_or(ends[usize::from(along > 0.5)])
                }
                None => return,
            };
            let left = |vertex: u32| self.at(vertex).distance_squared(self.at(to));
            let Some(edge) = self.net.edge_between(from, next).filter(|_| left(next) < left(from)) else { return };
            if self.net.twin(edge).is_some() {
                self.net.set_hold(edge, Constraint::Forced);
            }
            chain.push(next);
            from = next;
        }
    }

    /// Forced edges last until sand has moved at both their ends, counting from this call.
    pub(crate) fn uncover(&mut self, chain: &[u32]) {
        for &vertex in chain {
            self.mark(vertex, Mark::Covered, false);
        }
    }

    /// Stops forcing the edge between two vertices, if there is one. It is left to [`Self::legalize`].
    pub(crate) fn release_edge(&mut self, from: u32, to: u32) {
        if let Some(edge) = self.net.edge_between(from, to).filter(|&edge| self.net.hold(edge) == Constraint::Forced) {
            self.net.set_hold(edge, Constraint::Kept);
            self.suspects.push(edge);
        }
    }

    fn ahead(&self, from: u32, to: u32) -> Option<Ahead> {
        let (start, length) = (self.at(from), self.at(from).distance(self.at(to)));
        let way = (self.at(to) - start) / length;
        let [forward, aside] = [way, way.perp()].map(|axis| move |vertex: u32| (self.at(vertex) - start).dot(axis));
        let on_the_way = |&vertex: &u32| {
            vertex == to || aside(vertex).abs() <= self.snap().min(forward(vertex)) && forward(vertex) < length
        };
        if let Some(next) =
            self.net.neighbours(from).filter(on_the_way).max_by(|&a, &b| forward(a).total_cmp(&forward(b)))
        {
            return Some(Ahead::Vertex(next));
        }
        self.net.fan(from).find_map(|spoke| {
            let [right, left] = self.net.ends(spoke.next()).map(aside);
            (right <= 0.0 && left > 0.0).then(|| Ahead::Edge(spoke.next(), right / (right - left)))
        })
    }
}
