//! Casting a ray at the ground, by walking the triangles that it passes over.

use glam::{DVec3, Vec3Swizzles};

use super::{HalfEdge, NONE, Terrain};

impl Terrain {
    /// How far along a unit `direction` a ray first goes from above the surface to below it, and the normal there.
    pub(crate) fn cast_ray(&self, origin: DVec3, direction: DVec3, max_distance: f64) -> Option<(f64, DVec3)> {
        let (from, along) = (origin.xz(), direction.xz());
        let (mut entry, mut end) = (0.0, max_distance);
        for axis in 0..2 {
            let [low, high] = self.corners().map(|corner| corner[axis] - from[axis]);
            if along[axis] != 0.0 {
                let [a, b] = [low / along[axis], high / along[axis]];
                (entry, end) = (a.min(b).max(entry), a.max(b).min(end));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        let (mut face, mut was_above) = (self.locate(self.clamp(from + entry * along), NONE).face, false);
        while entry <= end {
            let (corner, slope) = (self.face_points(face)[0], self.slope(face));
            let point = origin + entry * direction;
            let gap = point.y - corner.height - slope.dot(point.xz() - corner.at);
            // The inside of a face lies to the left of its edges.
            let exits = HalfEdge::of(face).into_iter().filter_map(|edge| {
                let [a, b] = self.net.ends(edge).map(|vertex| self.at(vertex));
                let inwards = (b - a).perp_dot(along);
                (inwards < 0.0).then(|| ((b - a).perp_dot(a - from) / inwards, edge))
            });
            let exit = exits.min_by(|a, b| a.0.total_cmp(&b.0));
            let leaves_at = exit.map_or(end, |exit| exit.0.clamp(entry, end));
            let sinking = slope.dot(along) - direction.y;
            // Rounding may put the crossing between two faces, hence `was_above`.
            was_above |= gap >= 0.0 || gap - sinking * (leaves_at - entry) > 0.0;
            if was_above && sinking > 0.0 && gap <= sinking * (leaves_at - entry) {
                return Some((entry + (gap / sinking).max(0.0), self.normal(face)));
            }
            let (distance, edge) = exit?;
            (face, entry) = (self.net.twin(edge)?.face(), distance.max(entry));
        }
        None
    }
}
