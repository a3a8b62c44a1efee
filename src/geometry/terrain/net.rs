//! The terrain's half-edge connectivity, without coordinates.
//!
//! Indices stay valid until what they name is removed, and are then reused.

use super::ChangeLog;

pub(crate) const NONE: u32 = u32::MAX;

/// A half-edge: one side of a face, from one corner to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HalfEdge(pub u32);

impl HalfEdge {
    const NONE: Self = Self(NONE);

    #[inline]
    pub fn of(face: u32) -> [Self; 3] {
        [0, 1, 2].map(|side| Self(4 * face + side))
    }

    #[inline]
    pub fn face(self) -> u32 {
        self.0 / 4
    }

    #[inline]
    pub fn side(self) -> usize {
        (self.0 % 4) as usize
    }

    #[inline]
    pub fn next(self) -> Self {
        Self(if self.side() == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    #[inline]
    pub fn previous(self) -> Self {
        Self(if self.side() == 0 { self.0 + 2 } else { self.0 - 1 })
    }
}

/// The constraint on an edge, which keeps it from being flipped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Constraint {
    /// Unconstrained, and so Delaunay.
    #[default]
    Free,
    /// It is not Delaunay, but flipping it would change the surface.
    Kept,
    /// It is part of an outline, a ridge or a ravine.
    Forced,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TerrainFace {
    pub corners: [u32; 3],
    pub twins: [HalfEdge; 3],
    pub holds: [Constraint; 3],
}

impl TerrainFace {
    const VACANT: Self = Self::new([NONE; 3]);

    const fn new(corners: [u32; 3]) -> Self {
        Self { corners, twins: [HalfEdge::NONE; 3], holds: [Constraint::Free; 3] }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct HalfEdgeMesh {
    pub faces: Vec<TerrainFace>,
    /// An edge from each vertex: on the border, the one that runs along it.
    pub spokes: Vec<HalfEdge>,
    pub vacant_faces: Vec<u32>,
    pub vacant_vertices: Vec<u32>,
    /// Faces whose corners or holds changed.
    pub rewired: ChangeLog,
    /// Working memory: the ends, twin and hold of each edge around the faces being replaced.
    pub rim: Vec<([u32; 2], HalfEdge, Constraint)>,
    pub placed: Vec<u32>,
}

impl HalfEdgeMesh {
    /// `triangles` must be a manifold with one winding that uses every vertex.
    pub fn new(vertices: usize, triangles: Vec<[u32; 3]>) -> Self {
        let mut net = Self {
            rewired: ChangeLog::new(triangles.len()),
            faces: triangles.into_iter().map(TerrainFace::new).collect(),
            spokes: vec![HalfEdge::NONE; vertices],
            vacant_faces: Vec::new(),
            vacant_vertices: Vec::new(),
            rim: Vec::new(),
            placed: Vec::new(),
        };
        // Edges still without a twin wait in a list at their lower end, linked through `twins`.
        let mut waiting = vec![HalfEdge::NONE; vertices];
        for edge in (0..net.faces.len() as u32).flat_map(HalfEdge::of) {
            let [from, to] = net.ends(edge);
            net.spokes[from as usize] = edge;
            let head = &mut waiting[from.min(to) as usize];
            let (mut before, mut other) = (HalfEdge::NONE, *head);
            while other != HalfEdge::NONE && net.ends(other) != [to, from] {
                (before, other) = (other, *net.twin_mut(other));
            }
            if other == HalfEdge::NONE {
                *net.twin_mut(edge) = std::mem::replace(head, edge);
                continue;
            }
            let after = std::mem::replace(net.twin_mut(other), edge);
            *if before == HalfEdge::NONE { head } else { net.twin_mut(before) } = after;
            *net.twin_mut(edge) = other;
        }
        for mut edge in waiting {
            while edge != HalfEdge::NONE {
                let from = net.ends(edge)[0];
                net.spokes[from as usize] = edge;
                edge = std::mem::replace(net.twin_mut(edge), HalfEdge::NONE);
            }
        }
        net
    }

    /// Whether all its indices are in range and agree with each other. Only a damaged snapshot can make this false.
    pub(super) fn is_whole(&self) -> bool {
        let exists = |edge: HalfEdge| edge.side() < 3 && self.has_face(edge.face());
        let is_joined = |edge: HalfEdge| {
            self.has_vertex(self.origin(edge))
                && self.twin(edge).is_none_or(|twin| {
                    exists(twin) && self.twin(twin) == Some(edge) && self.origin(twin.next()) == self.origin(edge)
                })
        };
        let spokes = self.vertices().map(|vertex| (vertex, self.spokes[vertex as usize]));
        self.faces().next().is_some()
            && self.faces().flat_map(HalfEdge::of).all(is_joined)
            && { spokes }.all(|(vertex, spoke)| exists(spoke) && self.origin(spoke) == vertex)
            && self.vacant_faces.iter().all(|&face| (face as usize) < self.faces.len() && !self.has_face(face))
            && self
                .vacant_vertices
                .iter()
                .all(|&vertex| (vertex as usize) < self.spokes.len() && !self.has_vertex(vertex))
            && self.rewired.is_whole()
    }

    /// The bytes that it takes.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.faces) + size_of_val(&*self.spokes) + self.rewired.bytes()
    }

    /// One more than the highest index that a vertex has had.
    pub fn vertex_slots(&self) -> usize {
        self.spokes.len()
    }

    /// One more than the highest index that a face has had.
    pub fn face_slots(&self) -> usize {
        self.faces.len()
    }

    pub fn vertex_count(&self) -> usize {
        self.spokes.len() - self.vacant_vertices.len()
    }

    pub fn face_count(&self) -> usize {
        self.faces.len() - self.vacant_faces.len()
    }

    #[inline]
    pub fn has_vertex(&self, vertex: u32) -> bool {
        self.spokes.get(vertex as usize).is_some_and(|&spoke| spoke != HalfEdge::NONE)
    }

    #[inline]
    pub fn has_face(&self, face: u32) -> bool {
        self.faces.get(face as usize).is_some_and(|face| face.corners[0] != NONE)
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.spokes.len() as u32).filter(|&vertex| self.has_vertex(vertex))
    }

    pub fn faces(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.faces.len() as u32).filter(|&face| self.has_face(face))
    }

    #[inline]
    pub fn corners(&self, face: u32) -> [u32; 3] {
        self.faces[face as usize].corners
    }

    #[inline]
    pub fn origin(&self, edge: HalfEdge) -> u32 {
        self.faces[edge.face() as usize].corners[edge.side()]
    }

    #[inline]
    pub fn ends(&self, edge: HalfEdge) -> [u32; 2] {
        [self.origin(edge), self.origin(edge.next())]
    }

    /// The vertex opposite a half-edge in its face.
    #[inline]
    pub fn apex(&self, edge: HalfEdge) -> u32 {
        self.origin(edge.previous())
    }

    /// The opposite half-edge; `None` on the border.
    #[inline]
    pub fn twin(&self, edge: HalfEdge) -> Option<HalfEdge> {
        Some(self.faces[edge.face() as usize].twins[edge.side()]).filter(|&twin| twin != HalfEdge::NONE)
    }

    fn twin_mut(&mut self, edge: HalfEdge) -> &mut HalfEdge {
        &mut self.faces[edge.face() as usize].twins[edge.side()]
    }

    #[inline]
    pub fn hold(&self, edge: HalfEdge) -> Constraint {
        self.faces[edge.face() as usize].holds[edge.side()]
    }

    pub fn set_hold(&mut self, edge: HalfEdge, hold: Constraint) {
        if self.hold(edge) != hold {
            for edge in [Some(edge), self.twin(edge)].into_iter().flatten() {
                self.faces[edge.face() as usize].holds[edge.side()] = hold;
                self.rewired.note(edge.face());
            }
        }
    }

    pub fn is_on_border(&self, vertex: u32) -> bool {
        self.twin(self.spokes[vertex as usize]).is_none()
    }

    /// The outgoing half-edge of a vertex in each of its faces, in order.
    #[inline]
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = HalfEdge> + Clone + '_ {
        let first = self.spokes[vertex as usize];
        std::iter::successors(Some(first), move |edge| self.twin(edge.previous()).filter(|&next| next != first))
    }

    /// A vertex's neighbours, in the order of [`Self::fan`]. On the border there is one more than there are faces.
    #[inline]
    pub fn neighbours(&self, vertex: u32) -> impl Iterator<Item = u32> + Clone + '_ {
        let last = self.is_on_border(vertex).then(|| self.fan(vertex).last()).flatten();
        self.fan(vertex).map(|edge| self.origin(edge.next())).chain(last.map(|edge| self.apex(edge)))
    }

    /// The edge between two vertices, whichever way it runs.
    pub fn edge_between(&self, a: u32, b: u32) -> Option<HalfEdge> {
        self.fan(a).flat_map(|edge| [edge, edge.previous()]).find(|&edge| self.ends(edge).contains(&b))
    }

    /// An index for a vertex that the next [`Self::rewire`] will use.
    pub(super) fn add_vertex(&mut self) -> u32 {
        self.vacant_vertices.pop().unwrap_or_else(|| {
            self.spokes.push(HalfEdge::NONE);
            self.spokes.len() as u32 - 1
        })
    }

    /// Frees the index of a vertex that the last [`Self::rewire`] left out.
    pub(super) fn drop_vertex(&mut self, vertex: u32) {
        self.vacant_vertices.push(vertex);
    }

    /// Turns the faces `a b c` and `b a d` of an edge from `a` to `b` into `a d c` and `b c d`. The new edge
    /// is free. Returns the four around it.
    pub(super) fn flip(&mut self, edge: HalfEdge, twin: HalfEdge) -> [HalfEdge; 4] {
        let [bc, ca, ad, db] = [edge.next(), edge.previous(), twin.next(), twin.previous()];
        let [b, c, a, d] = [bc, ca, ad, db].map(|edge| self.origin(edge));
        let (first, second) = (HalfEdge::of(edge.face()), HalfEdge::of(twin.face()));
        let moves = [(ad, first[0]), (ca, first[2]), (bc, second[0]), (db, second[2])]
            .map(|(old, new)| (new, self.twin(old), self.hold(old)));
        self.faces[edge.face() as usize] = TerrainFace::new([a, d, c]);
        self.faces[twin.face() as usize] = TerrainFace::new([b, c, d]);
        (*self.twin_mut(first[1]), *self.twin_mut(second[1])) = (second[1], first[1]);
        for (new, across, hold) in moves {
            self.faces[new.face() as usize].holds[new.side()] = hold;
            if let Some(across) = across {
                (*self.twin_mut(new), *self.twin_mut(across)) = (across, new);
            }
            // A spoke along the border is one of these four, and stays so.
            let from = self.origin(new) as usize;
            if [edge.face(), twin.face()].contains(&self.spokes[from].face()) {
                self.spokes[from] = new;
            }
        }
        self.rewired.note(edge.face());
        self.rewired.note(twin.face());
        moves.map(|entry| entry.0)
    }

    /// Replaces the faces `old` by `new`, which have the same rim except along the border. Edges of
    /// the rim keep their holds; others take those in `holds`. `made` is given each new face.
    pub(super) fn rewire(
        &mut self,
        old: &[u32],
        new: &[[u32; 3]],
        holds: &[([u32; 2], Constraint)],
        mut made: impl FnMut(u32),
    ) {
        self.rim.clear();
        for edge in old.iter().flat_map(|&face| HalfEdge::of(face)) {
            let ends = self.ends(edge);
            if self.spokes[ends[0] as usize] == edge {
                self.spokes[ends[0] as usize] = HalfEdge::NONE;
            }
            if let Some(twin) = self.twin(edge).filter(|twin| !old.contains(&twin.face())) {
                self.rim.push((ends, twin, self.hold(edge)));
            }
        }
        for &face in old.iter().rev() {
            self.faces[face as usize] = TerrainFace::VACANT;
            self.vacant_faces.push(face);
            self.rewired.note(face);
        }
        let mut placed = std::mem::take(&mut self.placed);
        placed.clear();
        for &corners in new {
            let face = self.vacant_faces.pop().unwrap_or_else(|| {
                self.faces.push(TerrainFace::VACANT);
                self.faces.len() as u32 - 1
            });
            self.faces[face as usize] = TerrainFace::new(corners);
            self.rewired.note(face);
            placed.push(face);
        }
        for edge in placed.iter().flat_map(|&face| HalfEdge::of(face)) {
            let [from, to] = self.ends(edge);
            let inside = || {
                let runs_back = |(corners, &face): (&[u32; 3], &u32)| {
                    (0..3).find(|&k| corners[k] == to && corners[(k + 1) % 3] == from).map(|k| HalfEdge::of(face)[k])
                };
                let hold = holds.iter().find(|held| held.0 == [from, to] || held.0 == [to, from]);
                Some((new.iter().zip(&placed).find_map(runs_back)?, hold.map_or(Constraint::Free, |held| held.1)))
            };
            let across = self.rim.iter().find(|rim| rim.0 == [from, to]).map(|rim| (rim.1, rim.2)).or_else(inside);
            if let Some((twin, hold)) = across {
                (*self.twin_mut(edge), *self.twin_mut(twin)) = (twin, edge);
                self.faces[edge.face() as usize].holds[edge.side()] = hold;
            }
            if across.is_none() || self.spokes[from as usize] == HalfEdge::NONE {
                self.spokes[from as usize] = edge;
            }
        }
        for &face in &placed {
            made(face);
        }
        self.placed = placed;
    }
}
