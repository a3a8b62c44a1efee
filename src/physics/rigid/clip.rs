//! Where the faces of two convex shapes lie over each other.

use glam::Vec3A;

/// Two octagons have no more in common.
const MOST_CORNERS: usize = 16;
/// A face that is seen more nearly edge-on than this cosine gives no sound heights.
const EDGE_ON: f32 = 0.2;
/// Two lines whose angle has a smaller squared sine lie along each other.
const PARALLEL: f32 = 0.01;

/// A point, a segment, or a convex polygon that runs counter-clockwise about its normal.
#[derive(Clone, Copy)]
pub(super) struct Face {
    corners: [Vec3A; MOST_CORNERS],
    count: usize,
    normal: Vec3A,
}

impl Face {
    #[inline]
    pub fn of(corners: &[Vec3A], normal: Vec3A) -> Self {
        let mut face = Self { corners: [Vec3A::ZERO; MOST_CORNERS], count: corners.len(), normal };
        face.corners[..corners.len()].copy_from_slice(corners);
        face
    }

    #[inline]
    pub fn corners(&self) -> &[Vec3A] {
        &self.corners[..self.count]
    }

    /// Keeps what lies at `point · outward ≤ limit` (Sutherland and Hodgman).
    #[inline]
    fn cut(&mut self, outward: Vec3A, limit: f32) {
        if self.corners().iter().all(|corner| corner.dot(outward) <= limit) {
            return;
        }
        let (old, count) = (self.corners, std::mem::take(&mut self.count));
        let (mut last, mut was) = (old[count - 1], old[count - 1].dot(outward) - limit);
        for (index, &corner) in old[..count].iter().enumerate() {
            let beyond = corner.dot(outward) - limit;
            // A segment has one side, and not two.
            if (beyond > 0.0) != (was > 0.0) && (count > 2 || index == 1) {
                self.push(last.lerp(corner, was / (was - beyond)));
            }
            if beyond <= 0.0 {
                self.push(corner);
            }
            (last, was) = (corner, beyond);
        }
    }

    #[inline]
    fn push(&mut self, corner: Vec3A) {
        self.corners[self.count.min(MOST_CORNERS - 1)] = corner;
        self.count = (self.count + 1).min(MOST_CORNERS);
    }

    /// How well it serves to measure heights from.
    fn merit(&self, normal: Vec3A) -> f32 {
        if self.count > 2 { self.normal.dot(normal).abs() } else { 0.0 }
    }
}

/// Reports the corners of the region in which `a` lies over `b`, seen along the `normal` that leads from `b` to `a`: each as
/// a point of `a`, and its height above `b`. A corner that sticks out by less than `slack` is not cut off.
#[inline]
pub(super) fn overlap(a: &mut Face, b: &mut Face, normal: Vec3A, slack: f32, mut report: impl FnMut(Vec3A, f32)) {
    let merits = [a.merit(normal), b.merit(normal)];
    if merits[0].max(merits[1]) < EDGE_ON {
        return along_each_other(a, b, normal, report);
    }
    let is_from_a = merits[0] > merits[1] + 1e-3 || b.count < 3;
    let (reference, incident, up) = if is_from_a { (a, b, -normal) } else { (b, a, normal) };
    let mut last = reference.corners[reference.count - 1];
    for &corner in reference.corners() {
        let outward = (corner - last).cross(up);
        incident.cut(outward, corner.dot(outward) + slack * outward.length());
        last = corner;
    }
    let across = reference.normal / reference.normal.dot(up);
    for &point in incident.corners() {
        let height = (point - last).dot(across);
        report(if is_from_a { point + normal * height } else { point }, height);
    }
}

/// For two segments that are nearly parallel.
fn along_each_other(a: &mut Face, b: &Face, normal: Vec3A, mut report: impl FnMut(Vec3A, f32)) {
    let (&[first, second], &[from, to]) = (a.corners(), b.corners()) else { return };
    let (own, along) = (second - first, to - from);
    if own.cross(along).dot(normal).powi(2) < PARALLEL * own.length_squared() * along.length_squared() {
        a.cut(along, to.dot(along));
        a.cut(-along, -from.dot(along));
        for &point in a.corners() {
            report(point, (point - from).reject_from(along).dot(normal));
        }
    }
}
