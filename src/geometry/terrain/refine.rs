//! Refining towards one fixed lattice of equilateral triangles. Sand slides on it alike in every
//! direction, and however often ground is refined, it gets no denser than the lattice.

use glam::DVec2;

use super::{Constraint, HalfEdge, Mark, NONE, Terrain, TerrainLocation};

/// Past this the mesh is refined no further.
const MAX_VERTICES: usize = 4_000_000;

/// The distance between the lattice's rows. This and the next three are fractions of its spacing.
const ROW: f64 = 0.866_025_403_784_438_6;
/// A vertex this near to a point of the lattice stands in for it.
const STAND_IN: f64 = 0.55;
/// A vertex is given the points of the lattice within this distance.
const REACH: f64 = 1.55;
/// Edges that are still longer than this are then cut.
const LONG: f64 = 2.2;

fn lattice_near(center: DVec2, radius: f64, spacing: f64) -> impl Iterator<Item = DVec2> {
    let span = move |middle: f64, step: f64| {
        ((middle - radius) / step).ceil() as i64..=((middle + radius) / step).floor() as i64
    };
    let row = move |row: i64| {
        let shift = 0.5 * row as f64;
        span(center.x - shift * spacing, spacing)
            .map(move |column| DVec2::new(column as f64 + shift, row as f64 * ROW) * spacing)
    };
    span(center.y, ROW * spacing).flat_map(row).filter(move |at| at.distance_squared(center) <= radius * radius)
}

impl Terrain {
    pub(crate) fn is_full(&self) -> bool {
        self.net.vertex_count() >= MAX_VERTICES
    }

    /// The resolution, doubled until `length` spans at most `cells`. Each lattice is part of the finer ones.
    pub(crate) fn spacing_for(&self, length: f64, cells: f64) -> f64 {
        self.resolution * (length / (cells * self.resolution)).log2().ceil().max(0.0).exp2()
    }

    /// Makes sure of a vertex at or near a point of the lattice. Returns a face there.
    fn cover(&mut self, ideal: DVec2, spacing: f64, hint: u32) -> u32 {
        let [low, high] = self.corners;
        let at = DVec2::select(ideal.cmplt(low + 0.5 * spacing), low, ideal);
        let at = DVec2::select(at.cmpgt(high - 0.5 * spacing), high, at);
        let mut face = hint;
        // A held edge close by is cut first, or the new vertex would make a sliver with it.
        for _ in 0..3 {
            face = self.locate(at, face).face;
            let is_taken = |vertex: u32| self.at(vertex).distance_squared(at) < (STAND_IN * spacing).powi(2);
            if self.net.corners(face).into_iter().any(is_taken) || is_taken(self.nearest_vertex(at, face)) {
                return face;
            }
            let held = HalfEdge::of(face).into_iter().filter(|&edge| self.net.hold(edge) != Constraint::Free);
            let close = held.map(|edge| (edge, self.foot_on(edge, at))).find(|(_, foot)| foot.1 < 0.27 * spacing);
            match close.and_then(|(edge, foot)| self.split_edge(edge, foot.0)) {
                Some(vertex) => self.settle_around(vertex),
                None => break,
            }
        }
        let vertex = self.insert_at(at, face);
        self.face_at(vertex)
    }

    /// Brings all neighbours of a vertex within about `spacing` of it.
    pub(crate) fn refine_around(&mut self, vertex: u32, spacing: f64) {
        if self.point(vertex).is(Mark::Fine) {
            return;
        }
        let center = self.at(vertex);
        let beyond = |terrain: &Self, spacings: f64| {
            terrain
                .net
                .neighbours(vertex)
                .find(|&other| terrain.at(other).distance_squared(center) > (spacings * spacing).powi(2))
        };
        if !self.is_full() && beyond(self, 1.3).is_some() {
            for at in lattice_near(center, REACH * spacing, spacing) {
                let is_there = |other: u32| self.at(other).distance_squared(at) < (STAND_IN * spacing).powi(2);
                if !is_there(vertex) && !self.net.neighbours(vertex).any(is_there) {
                    self.cover(at, spacing, self.face_at(vertex));
                }
            }
            for _ in 0..2 * self.net.fan(vertex).count() + 2 {
                let Some(far) = beyond(self, LONG) else { break };
                let spoke = || {
                    let (edge, share) =
                        (self.net.edge_between(vertex, far)?, 1.1 * spacing / center.distance(self.at(far)));
                    Some((edge, if self.net.origin(edge) == vertex { share } else { 1.0 - share }))
                };
                let cut = self.passing_edge(vertex, spacing).or_else(spoke);
                let Some(new) = cut.and_then(|(edge, along)| self.split_edge(edge, along)) else { break };
                self.settle_around(new);
            }
        }
        self.mark(vertex, Mark::Fine, spacing <= self.resolution);
    }

    /// An edge that passes close by a vertex and cannot flip away, and where to cut it. Left whole, it
    /// would make slivers with everything that is added along it.
    fn passing_edge(&self, vertex: u32, spacing: f64) -> Option<(HalfEdge, f64)> {
        let facing = self.net.fan(vertex).map(HalfEdge::next);
        facing.filter(|&edge| self.net.twin(edge).is_none() || self.net.hold(edge) != Constraint::Free).find_map(
            |edge| {
                let ((along, distance), [from, to]) = (self.foot_on(edge, self.at(vertex)), self.net.ends(edge));
                let room = along.min(1.0 - along) * self.at(from).distance(self.at(to));
                (distance < REACH * spacing && room > STAND_IN * spacing).then_some((edge, along))
            },
        )
    }

    /// A fine vertex as near to `at` as the resolution allows.
    pub(crate) fn fine_vertex(&mut self, at: DVec2, hint: u32) -> u32 {
        let (at, spacing) = (self.clamp(at), self.resolution);
        let mut face = self.locate(at, hint).face;
        if !self.is_full() && !self.face_points(face).iter().all(|point| point.is(Mark::Fine)) {
            face = lattice_near(at, 0.6 * spacing, spacing).fold(face, |face, ideal| self.cover(ideal, spacing, face));
            face = self.locate(at, face).face;
        }
        let vertex = self.nearest_vertex(at, face);
        self.refine_around(vertex, spacing);
        vertex
    }

    /// The surface at `at`, on a face with fine corners.
    pub(crate) fn fine_spot(&mut self, at: DVec2, hint: u32) -> TerrainLocation {
        let mut spot = self.locate(at, hint);
        for round in 0..4 {
            let corners = self.net.corners(spot.face);
            if corners.iter().all(|&corner| self.point(corner).is(Mark::Fine)) {
                break;
            } else if round == 0 {
                self.fine_vertex(at, spot.face);
            } else {
                for &corner in &corners {
                    self.refine_around(corner, self.resolution);
                }
            }
            spot = self.locate(at, spot.face);
        }
        spot
    }

    /// Adds the points of the lattice in a rectangle that are `wanted`, by their position and height.
    pub(crate) fn refine_where(&mut self, [low, high]: [DVec2; 2], spacing: f64, wanted: impl Fn(DVec2, f64) -> bool) {
        let mut face = NONE;
        for at in lattice_near(low.midpoint(high), 0.5 * low.distance(high), spacing) {
            if (at.cmpge(low - 0.5 * spacing) & at.cmple(high + 0.5 * spacing)).all() && !self.is_full() {
                let spot = self.locate(at, face);
                face = if wanted(at, self.height_of(&spot)) { self.cover(at, spacing, spot.face) } else { spot.face };
            }
        }
    }

    /// Spreads from `seeds` over the vertices that `wanted` gives a value, refining as it goes, and returns them.
    pub(crate) fn explore<T>(
        &mut self,
        seeds: &[u32],
        spacing: f64,
        mut wanted: impl FnMut(&Self, u32) -> Option<T>,
    ) -> Vec<(u32, T)> {
        let (mut queue, mut found, mut next) = (Vec::new(), Vec::new(), 0);
        let reach = |points: &mut [super::TerrainVertex], queue: &mut Vec<_>, vertex: u32| {
            if !points[vertex as usize].is(Mark::Seen) {
                points[vertex as usize].marks |= Mark::Seen as u8;
                queue.push(vertex);
            }
        };
        for &seed in seeds {
            reach(&mut self.points, &mut queue, seed);
        }
        while let Some(&vertex) = queue.get(next) {
            if let Some(value) = wanted(self, vertex) {
                self.refine_around(vertex, spacing);
                for other in self.net.neighbours(vertex) {
                    reach(&mut self.points, &mut queue, other);
                }
                found.push((vertex, value));
            }
            next += 1;
        }
        for &vertex in &queue {
            self.mark(vertex, Mark::Seen, false);
        }
        found
    }
}
