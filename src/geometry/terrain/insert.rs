//! Vertex insertion. A new vertex lies on the surface, which therefore stays exactly as it was until edges are flipped.

use glam::DVec2;

use super::{HalfEdge, Mark, ROUNDING, Terrain, TerrainLocation, TerrainVertex, is_wider};

impl Terrain {
    /// The vertex at `at`, with the mesh Delaunay again and its volume kept.
    pub(crate) fn insert_at(&mut self, at: DVec2, hint: u32) -> u32 {
        let vertex = self.split_at(at, hint);
        self.settle_around(vertex);
        vertex
    }

    /// Restores the Delaunay property after an edit at `vertex`, and corrects the volume there.
    pub(super) fn settle_around(&mut self, vertex: u32) {
        self.legalize();
        if self.gained.abs() <= ROUNDING * self.resolution.powi(3) {
            self.gained = 0.0;
        } else {
            self.repay(&self.net.neighbours(vertex).chain([vertex]).collect::<Vec<_>>());
        }
    }

    /// The vertex at `at`, or within snapping distance of it. Edges are left to [`Self::legalize`].
    pub(crate) fn split_at(&mut self, at: DVec2, hint: u32) -> u32 {
        let (at, snap) = (self.clamp(at), self.snap());
        let spot = self.locate(at, hint);
        let nearest = self.nearest_vertex(at, spot.face);
        if self.at(nearest).distance(at) <= 2.0 * snap {
            return nearest;
        }
        let feet = HalfEdge::of(spot.face).map(|edge| (edge, self.foot_on(edge, at)));
        let (edge, (along, distance)) = feet.into_iter().fold(feet[0], |a, b| if b.1.1 < a.1.1 { b } else { a });
        let on_edge = if distance <= snap { self.split_edge(edge, along) } else { None };
        on_edge.or_else(|| self.split_face(&spot, at)).unwrap_or(nearest)
    }

    /// The point of an edge nearest to `at`: how far along it is, from 0 to 1, and how far from `at`.
    pub(super) fn foot_on(&self, edge: HalfEdge, at: DVec2) -> (f64, f64) {
        let [from, to] = self.net.ends(edge).map(|end| self.at(end));
        let along = ((at - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        (along, at.distance(from + (to - from) * along))
    }

    /// `None` if rounding would turn a face over.
    pub(crate) fn split_edge(&mut self, edge: HalfEdge, along: f64) -> Option<u32> {
        let ([a, b], c, twin) = (self.net.ends(edge), self.net.apex(edge), self.net.twin(edge));
        let (from, to) = (*self.point(a), *self.point(b));
        // In this form a point of the border keeps the border's coordinate exactly.
        let at = from.at + (to.at - from.at) * along;
        let d = twin.map_or(c, |twin| self.net.apex(twin));
        let bases = &[[c, a], [b, c], [a, d], [d, b]][..if twin.is_some() { 4 } else { 2 }];
        let point = TerrainVertex {
            at,
            height: from.height + (to.height - from.height) * along,
            sunk: from.sunk + (to.sunk - from.sunk) * along as f32,
            ..TerrainVertex::default()
        };
        let old = [edge.face(), twin.map_or(0, HalfEdge::face)];
        let hold = self.net.hold(edge);
        let vertex = self.add_point(point, &[a, b], &old[..bases.len() / 2], bases)?;
        let new = [[c, a, vertex], [b, c, vertex], [a, d, vertex], [d, b, vertex]];
        self.rewire(&old[..bases.len() / 2], &new[..bases.len()], &[([a, vertex], hold), ([b, vertex], hold)]);
        self.hints.note(at, edge.face());
        Some(vertex)
    }

    fn split_face(&mut self, spot: &TerrainLocation, at: DVec2) -> Option<u32> {
        let corners @ [a, b, c] = self.net.corners(spot.face);
        let sunk = self.blend(spot, |point| point.sunk.into()) as f32;
        let point = TerrainVertex { at, height: self.height_of(spot), sunk, ..TerrainVertex::default() };
        let vertex = self.add_point(point, &corners, &[spot.face], &[[a, b], [b, c], [c, a]])?;
        self.rewire(&[spot.face], &[[a, b, vertex], [b, c, vertex], [c, a, vertex]], &[]);
        self.hints.note(at, spot.face);
        Some(vertex)
    }

    /// Stores a point that lies between `parents` and on `faces`, if it makes a sound face with each of `bases`.
    fn add_point(
        &mut self,
        mut point: TerrainVertex,
        parents: &[u32],
        faces: &[u32],
        bases: &[[u32; 2]],
    ) -> Option<u32> {
        if !bases.iter().all(|&[a, b]| is_wider([self.at(a), self.at(b), point.at], 1e-4 * self.snap())) {
            return None;
        }
        point.stands_at = parents.iter().map(|&parent| self.point(parent).stands_at).min().unwrap_or(0);
        if point.stands_at > 0 {
            // A plain between steep slopes has only corners that are steep.
            point.stands_at = point.stands_at.min(faces.iter().map(|&face| self.standing(face)).max().unwrap_or(0));
        }
        let vertex = self.net.add_vertex();
        if vertex as usize == self.points.len() {
            self.points.push(TerrainVertex::default());
        }
        point.generation = self.point(vertex).generation.wrapping_add(1);
        self.points[vertex as usize] = point;
        for mark in [Mark::Covered, Mark::Fence, Mark::Broken] {
            self.mark(vertex, mark, parents.iter().all(|&parent| self.point(parent).is(mark)));
        }
        Some(vertex)
    }
}
