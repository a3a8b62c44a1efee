//! Axis-aligned boxes.

use glam::{Affine3A, BVec3, Vec3, Vec3A, Vec3Swizzles};

/// An axis-aligned box; empty while `min > max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    pub fn of<P: Into<Vec3A>>(points: impl IntoIterator<Item = P>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.with(point.into()))
    }

    #[inline]
    pub fn with(self, point: Vec3A) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    pub fn shifted(self, offset: Vec3A) -> Self {
        Self { min: self.min + offset, max: self.max + offset }
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    /// Whether the segment between two points passes through the box.
    #[inline]
    pub fn meets_segment(&self, [from, to]: [Vec3A; 2]) -> bool {
        // Separating axes: the box's own, and their cross products with the segment.
        let (half, along) = (0.5 * (self.max - self.min), 0.5 * (to - from));
        let (offset, span) = (from + along - (self.min + half), along.abs());
        let across = half.yzx() * span.zxy() + half.zxy() * span.yzx();
        (offset.abs().cmple(half + span) & offset.cross(along).abs().cmple(across)).all()
    }

    /// The slab test: the distance at which a line enters the box, the axis of that face, and the distance at which
    /// it leaves. It misses if it leaves first.
    pub fn clip_ray(&self, origin: Vec3A, direction: Vec3A) -> (f32, usize, f32) {
        let (mut entry, mut face, mut exit) = (f32::NEG_INFINITY, 0, f32::INFINITY);
        for axis in 0..3 {
            let [low, high] = [self.min, self.max].map(|side| (side[axis] - origin[axis]) / direction[axis]);
            let (near, far) = if direction[axis].is_sign_negative() { (high, low) } else { (low, high) };
            // A line in the plane of a face gives NaN, which both of these ignore.
            if near > entry {
                (entry, face) = (near, axis);
            }
            exit = exit.min(far);
        }
        (entry, face, exit)
    }

    /// The bounds of this box after `transform`.
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let center = transform.transform_point3a(0.5 * (self.min + self.max));
        let half = transform.matrix3.abs() * (0.5 * (self.max - self.min));
        Self { min: center - half, max: center + half }
    }

    /// Zero for a point inside.
    #[inline]
    pub fn distance_squared(&self, point: Vec3A) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3A::ZERO).length_squared()
    }

    /// From the centre. Bits 0, 1 and 2 of a corner's index tell whether it is on the high side in x, y and z.
    pub fn corners(&self) -> [Vec3; 8] {
        let half = 0.5 * self.extent();
        std::array::from_fn(|i| Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), half, -half))
    }

    pub fn center(&self) -> Vec3 {
        (0.5 * (self.min + self.max)).into()
    }

    pub fn extent(&self) -> Vec3 {
        (self.max - self.min).into()
    }

    /// The longest side.
    pub fn size(&self) -> f32 {
        self.extent().max_element()
    }
}
