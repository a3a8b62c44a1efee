//! Point location, by walking from a nearby face.

use glam::{DVec2, DVec3};

use super::{HalfEdge, Mark, NONE, Terrain, TerrainVertex};

/// A point on the terrain, as a face and barycentric weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TerrainLocation {
    pub face: u32,
    /// The weights of the face's corners. None is negative, and they sum to 1.
    pub weights: DVec3,
}

impl Terrain {
    /// The surface at the nearest point of the rectangle. `hint` is a face near there, or anything.
    #[inline]
    pub(crate) fn locate(&self, at: DVec2, hint: u32) -> TerrainLocation {
        let at = self.clamp(at);
        if self.net.has_face(hint) {
            let sides = self.sides(hint, at);
            if sides.min_element() >= 0.0 {
                return TerrainLocation { face: hint, weights: sides / sides.element_sum() };
            }
        }
        self.walk(at, hint)
    }

    /// Twice the area between `at` and the edge that faces each corner. The two faces of an edge get
    /// exactly opposite numbers, so a walk never steps straight back.
    #[inline]
    fn sides(&self, face: u32, at: DVec2) -> DVec3 {
        let [a, b, c] = self.face_points(face).map(|point| point.at - at);
        DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b))
    }

    fn walk(&self, at: DVec2, hint: u32) -> TerrainLocation {
        let distance = |face: u32| match self.net.has_face(face) {
            true => self.at(self.net.corners(face)[0]).distance_squared(at),
            false => f64::INFINITY,
        };
        let mut face = hint;
        if distance(hint) * self.hints.density.powi(2) > 1.0 {
            let cell = self.hints.cell(at);
            let listed = self.hints.faces[cell..].iter().chain(&self.hints.faces[..cell]).copied();
            let listed = listed.chain(0..).find(|&face| self.net.has_face(face)).unwrap_or_default();
            face = if distance(listed) < distance(hint) { listed } else { hint };
        }
        // Among forced edges a fixed choice of exit can lead round in a circle, so the choice is random.
        let mut random = 1u32;
        for _ in 0..4 * self.net.face_slots() + 64 {
            let sides = self.sides(face, at);
            random = random.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
            let exits = [0, 1, 2].map(|turn| (turn + (random >> 16) as usize) % 3);
            let exit = |corner: usize| self.net.twin(HalfEdge::of(face)[corner].next()).filter(|_| sides[corner] < 0.0);
            match exits.into_iter().find_map(exit) {
                Some(twin) => face = twin.face(),
                None => break,
            }
        }
        let sides = self.sides(face, at).max(DVec3::splat(f64::MIN_POSITIVE));
        TerrainLocation { face, weights: sides / sides.element_sum() }
    }

    /// Interpolates from the first corner, so that equal values come back exactly.
    #[inline]
    pub(crate) fn blend(&self, spot: &TerrainLocation, value: impl Fn(&TerrainVertex) -> f64) -> f64 {
        let [a, b, c] = self.face_points(spot.face).map(value);
        a + spot.weights.y * (b - a) + spot.weights.z * (c - a)
    }

    #[inline]
    pub(crate) fn height_of(&self, spot: &TerrainLocation) -> f64 {
        self.blend(spot, |point| point.height)
    }

    /// The upward unit normal of a face.
    #[inline]
    pub(crate) fn normal(&self, face: u32) -> DVec3 {
        let slope = self.slope(face);
        DVec3::new(-slope.x, 1.0, -slope.y).normalize_or(DVec3::Y)
    }

    /// A face at this vertex.
    pub(crate) fn face_at(&self, vertex: u32) -> u32 {
        self.net.fan(vertex).next().map_or(NONE, HalfEdge::face)
    }

    /// The vertex nearest to `at`, which lies in `face`. One behind a held edge may be missed.
    pub(crate) fn nearest_vertex(&self, at: DVec2, face: u32) -> u32 {
        let distance = |vertex: u32| self.at(vertex).distance_squared(at);
        let nearer = |best: u32, other: u32| if distance(other) < distance(best) { other } else { best };
        let [a, b, c] = self.net.corners(face);
        let mut best = nearer(nearer(a, b), c);
        loop {
            match self.net.neighbours(best).fold(best, nearer) {
                same if same == best => return best,
                other => best = other,
            }
        }
    }

    /// The vertices of all faces whose bounding box meets the box from `low` to `high`.
    pub(crate) fn vertices_near(&mut self, [low, high]: [DVec2; 2]) -> Vec<u32> {
        let mut found = self.net.corners(self.locate(low.midpoint(high), NONE).face).to_vec();
        for &vertex in &found {
            self.mark(vertex, Mark::Seen, true);
        }
        let mut next = 0;
        while let Some(&vertex) = found.get(next) {
            for edge in self.net.fan(vertex) {
                let corners = self.net.corners(edge.face());
                if corners.iter().all(|&corner| self.points[corner as usize].is(Mark::Seen)) {
                    continue;
                }
                let [a, b, c] = corners.map(|corner| self.points[corner as usize].at);
                if a.min(b).min(c).cmple(high).all() && a.max(b).max(c).cmpge(low).all() {
                    for corner in corners {
                        let point = &mut self.points[corner as usize];
                        if !point.is(Mark::Seen) {
                            found.push(corner);
                        }
                        point.marks |= Mark::Seen as u8;
                    }
                }
            }
            next += 1;
        }
        for &vertex in &found {
            self.mark(vertex, Mark::Seen, false);
        }
        found
    }
}
