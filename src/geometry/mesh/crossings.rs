//! Where the edges of one surface pass through the triangles of another.

use glam::{Vec3, Vec3A};

use super::{Bounds, Bvh};

/// Where a segment passes through a triangle, as barycentric weights. One that keeps within `slop` of the triangle's
/// plane does not, since rounding alone would decide.
#[inline]
pub fn piercing([from, to]: [Vec3A; 2], [a, b, c]: [Vec3A; 3], slop: f32) -> Option<Vec3> {
    let normal = (b - a).cross(c - a);
    let [above, below] = [from, to].map(|end| (end - a).dot(normal));
    if (above > 0.0) == (below > 0.0) || (above - below).abs() <= slop * normal.length() {
        return None;
    }
    let point = from.lerp(to, above / (above - below)) - a;
    let [wb, wc] = [point.cross(c - a), (b - a).cross(point)].map(|area| area.dot(normal) / normal.length_squared());
    let weights = Vec3::new(1.0 - wb - wc, wb, wc);
    (weights.min_element() >= 0.0).then_some(weights)
}

/// Triangles, with a tree over them as they are now.
#[derive(Clone, Copy)]
pub struct IndexedTriangles<'a, P> {
    pub triangles: &'a [[u32; 3]],
    pub position: P,
    pub tree: &'a Bvh,
}

impl<P: Fn(u32) -> Vec3A> IndexedTriangles<'_, P> {
    /// Reports each triangle that the segment passes through, and the weights there. See [`piercing`].
    pub fn pierced_by(&self, segment: [Vec3A; 2], slop: f32, mut report: impl FnMut([u32; 3], Vec3)) {
        let region = Bounds::of(segment);
        let visit = |face: u32| {
            let triangle = self.triangles[face as usize];
            if let Some(weights) = piercing(segment, triangle.map(&self.position), slop) {
                report(triangle, weights);
            }
        };
        self.tree.visit(|bounds| bounds.overlaps(&region), visit);
    }

    /// Whether one of its own `edges` passes through a triangle with which it shares no corner.
    pub fn cross_themselves(&self, mut edges: impl Iterator<Item = [u32; 2]>, slop: f32) -> bool {
        edges.any(|ends| {
            let mut crosses = false;
            let note = |triangle: [u32; 3], _| crosses |= !ends.iter().any(|end| triangle.contains(end));
            self.pierced_by(ends.map(&self.position), slop, note);
            crosses
        })
    }

    /// Whether `point` is inside, if they are closed.
    pub fn enclose(&self, point: Vec3A) -> bool {
        if self.tree.bounds().distance_squared(point) > 0.0 {
            return false;
        }
        // In no direction that a grid of vertices is likely to line up with.
        let ray = [point, point + Vec3A::new(1.0, 1.618, 0.414) * self.tree.bounds().size()];
        let mut winding = 0;
        self.hits(ray, |_, _, leaves| winding += if leaves { 1 } else { -1 });
        winding > 0
    }

    /// Reports each face that a long segment meets, the share of its length at which it does, and whether it leaves there.
    pub fn hits(&self, segment: [Vec3A; 2], mut report: impl FnMut(u32, f32, bool)) {
        let visit = |face: u32| {
            if let Some((share, leaves)) =
                super::segment_hit(segment, self.triangles[face as usize].map(&self.position))
            {
                report(face, share, leaves);
            }
        };
        self.tree.visit(|bounds| bounds.meets_segment(segment), visit);
    }
}
