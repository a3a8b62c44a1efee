//! Flipping edges until the mesh is Delaunay, except where that would change the ground.

use super::{Constraint, EXACT, HalfEdge, Mark, Terrain, is_wider, twice_area, volume_under};

/// Where sand has moved, a flip may shift the surface by this fraction of the resolution.
const LEEWAY: f64 = 0.3;

/// The two faces of an edge from `a` to `b`: `a b c` and `b a d`.
#[derive(Clone, Copy)]
pub(super) struct Quad {
    edges: [HalfEdge; 2],
    corners: [u32; 4],
}

impl Terrain {
    #[inline]
    pub(super) fn quad(&self, edge: HalfEdge) -> Option<Quad> {
        let ([a, b], twin) = (self.net.ends(edge), self.net.twin(edge)?);
        Some(Quad { edges: [edge, twin], corners: [a, b, self.net.apex(edge), self.net.apex(twin)] })
    }

    /// Whether the angles that face the edge sum to no more than 180°. The margin is far above rounding,
    /// so the corners of a grid's cell never flip to and fro.
    #[inline]
    pub(super) fn is_delaunay(&self, quad: &Quad) -> bool {
        let [a, b, c, d] = quad.corners.map(|corner| self.at(corner));
        let (ca, cb, da, db) = (a - c, b - c, a - d, b - d);
        let sine = ca.perp_dot(cb) * db.dot(da) + db.perp_dot(da) * ca.dot(cb);
        sine >= 0.0
            || sine * sine
                < 1e-18 * ca.length_squared() * cb.length_squared() * da.length_squared() * db.length_squared()
    }

    /// Flips the edge if the new faces are wider than `width` and the surface stays as it is. Where sand has
    /// moved, it may shift by `leeway` resolutions.
    pub(super) fn try_flip(
        &mut self,
        Quad { edges, corners: corners @ [a, b, c, d] }: Quad,
        width: f64,
        leeway: f64,
    ) -> bool {
        let (old, new) = ([[a, b, c], [b, a, d]], [[a, d, c], [b, c, d]]);
        let plan = |face: [u32; 3]| face.map(|corner| self.at(corner));
        if !new.iter().all(|&face| is_wider(plan(face), width)) {
            return false;
        }
        let volume = |face: [u32; 3]| volume_under(face.map(|corner| self.point(corner)), self.point(a).height);
        let gain = volume(new[0]) + volume(new[1]) - volume(old[0]) - volume(old[1]);
        // The two diagonals span a tetrahedron, whose volume is a third of the area times their gap.
        let gap = 6.0 * gain.abs() / (twice_area(plan(old[0])) + twice_area(plan(old[1])));
        let is_loose = |&corner: &u32| self.point(corner).is(Mark::Covered) && !self.point(corner).is(Mark::Held);
        let bearable = gap <= EXACT * self.resolution
            || corners.iter().all(is_loose)
                && gap <= leeway * self.resolution
                && gain.abs() <= leeway * self.resolution.powi(3);
        if bearable {
            self.gained += gain;
            self.suspects.extend(self.net.flip(edges[0], edges[1]));
            // An exact flip may be made for the sake of a line, and not of the angles.
            self.suspects.push(HalfEdge::of(edges[0].face())[1]);
            for &corner in &corners {
                self.touched.note(corner);
            }
        }
        bearable
    }

    /// Makes every suspect edge Delaunay, or else marks it as kept. The caller must account for [`Self::take_gain`].
    pub(crate) fn legalize(&mut self) {
        while let Some(edge) = self.suspects.pop() {
            if !self.net.has_face(edge.face()) || self.net.hold(edge) == Constraint::Forced {
                continue;
            }
            let Some(quad) = self.quad(edge) else { continue };
            if self.is_delaunay(&quad) {
                self.net.set_hold(edge, Constraint::Free);
            } else if !self.try_flip(quad, 0.0, LEEWAY) {
                self.net.set_hold(edge, Constraint::Kept);
            }
        }
    }
}
