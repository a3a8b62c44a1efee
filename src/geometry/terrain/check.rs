//! The mesh's invariants.

use super::{Constraint, HalfEdge, Mark, Terrain, twice_area};

impl Terrain {
    /// Checks that the faces tile the rectangle and fit together, that every height is finite, and that
    /// every edge is Delaunay or held. It takes time in proportion to the whole mesh.
    ///
    /// # Errors
    ///
    /// Names the first fault. No use of this type should be able to cause one.
    pub fn check(&self) -> Result<(), String> {
        let ensure = |holds: bool, fault: &str, at: u32| {
            holds.then_some(()).ok_or_else(|| format!("{fault} at {}", self.at(at)))
        };
        let (net, [low, high]) = (&self.net, self.corners);
        let (mut area, mut border) = (0.0, 0);
        for face in net.faces() {
            let corners = net.corners(face);
            ensure(corners.iter().all(|&corner| net.has_vertex(corner)), "a face with a removed corner", corners[0])?;
            let own = 0.5 * twice_area(corners.map(|corner| self.at(corner)));
            ensure(own > 0.0, "a face turned over", corners[0])?;
            area += own;
            for edge in HalfEdge::of(face) {
                let [from, to] = net.ends(edge);
                let Some(twin) = net.twin(edge) else {
                    let along = |side: glam::DVec2| (self.at(from).cmpeq(side) & self.at(to).cmpeq(side)).any();
                    ensure(along(low) || along(high), "an open edge off the border", from)?;
                    border += 1;
                    continue;
                };
                ensure(net.twin(twin) == Some(edge) && net.ends(twin) == [to, from], "twins that do not match", from)?;
                ensure(net.hold(twin) == net.hold(edge), "twins held differently", from)?;
                // The test is not quite symmetric in its rounding.
                let is_delaunay =
                    [edge, twin].iter().flat_map(|&edge| self.quad(edge)).any(|quad| self.is_delaunay(&quad));
                ensure(is_delaunay || net.hold(edge) != Constraint::Free, "a free edge that is not Delaunay", from)?;
            }
        }
        let mut spokes = 0;
        for vertex in net.vertices() {
            let point = self.point(vertex);
            ensure(point.height.is_finite() && point.height <= self.ceiling, "a height out of bounds", vertex)?;
            ensure(!point.is(Mark::Seen), "a search left unfinished", vertex)?;
            for edge in net.fan(vertex).take(net.face_count() + 1) {
                ensure(net.origin(edge) == vertex, "a spoke from another vertex", vertex)?;
                spokes += 1;
            }
        }
        let (vertices, faces) = (net.vertices().count(), net.faces().count());
        ensure((vertices, faces) == (net.vertex_count(), net.face_count()), "wrong counts", 0)?;
        ensure(spokes == 3 * faces && faces + border + 2 == 2 * vertices, "not one disc", 0)?;
        ensure((area / (high - low).element_product() - 1.0).abs() < 1e-9, "faces that do not tile", 0)?;
        ensure(self.suspects.is_empty() && self.gained.abs() <= f64::MIN_POSITIVE, "an edit left unfinished", 0)
    }
}
