//! The faces of a collider that a particle's path runs into.

use glam::Vec3A;

use super::round::{across, entry_into_capsule, entry_into_sphere, from_segment};
use super::{ColliderGeometry, corners};
use crate::geometry::mesh::Bounds;
use crate::physics::contact::response::Tolerances;

/// A particle's straight path over one substep.
pub(in crate::physics::contact) struct Path {
    pub from: Vec3A,
    pub motion: Vec3A,
    /// A point that decides the side, for a path that starts exactly in a triangle.
    pub home: Vec3A,
}

/// A face that a path runs into.
#[derive(Clone, Copy, Debug)]
pub(in crate::physics::contact) struct Hit {
    pub normal: Vec3A,
    /// From the start of the path to the face's plane; negative inside.
    pub distance: f32,
    /// The part of the path that is covered first, from 0 to 1.
    pub time: f32,
}

impl ColliderGeometry {
    /// Whether a path that keeps clear of one face that [`Self::sweep`] has reported can meet no other.
    #[inline]
    pub(in crate::physics::contact) fn lies_behind_its_faces(&self) -> bool {
        matches!(self, Self::Plane | Self::Sphere { .. } | Self::Capsule { .. })
    }

    /// Reports every face whose skin the path ends in or passes through.
    #[inline]
    pub(in crate::physics::contact) fn sweep(&self, path: &Path, tolerances: &Tolerances, mut report: impl FnMut(Hit)) {
        let skin = tolerances.skin;
        let mut try_face = |normal: Vec3A, distance: f32, covers: &dyn Fn(Vec3A) -> bool| {
            let approach = -path.motion.dot(normal);
            if distance - approach >= skin + tolerances.slop {
                return;
            }
            let reach = |gap: f32| if gap <= tolerances.slop { 0.0 } else { (gap / approach).clamp(0.0, 1.0) };
            // A grazing path may meet the skin beside the face, and still hit the face itself.
            let (time, deepest) = (reach(distance - skin), reach(distance));
            if covers(path.from + path.motion * time) || covers(path.from + path.motion * deepest) {
                report(Hit { normal, distance, time });
            }
        };
        match self {
            Self::Plane => try_face(Vec3A::Y, path.from.y, &|_| true),
            Self::Sphere { radius } => {
                let Some(time) = entry_into_sphere(path.from, path.motion, radius + skin + tolerances.slop) else {
                    return;
                };
                let normal = (path.from + path.motion * time).normalize_or(Vec3A::Y);
                try_face(normal, path.from.dot(normal) - radius, &|_| true);
            }
            Self::Box { half } => {
                let half = Vec3A::from(*half);
                let beyond = path.from.abs() - half;
                let nearest = beyond.max_position();
                for axis in (0..3).filter(|&axis| beyond[axis] >= 0.0 || axis == nearest) {
                    let normal = Vec3A::AXES[axis] * path.from[axis].signum();
                    let covers =
                        |point: Vec3A| ((point.abs() - half) * (1.0 - normal.abs())).max_element() <= 0.5 * skin;
                    try_face(normal, beyond[axis], &covers);
                }
            }
            &Self::Cylinder { radius, half_height } => {
                let (from, motion) = (across(path.from), across(path.motion));
                let (beyond_wall, beyond_end) = (from.length() - radius, path.from.y.abs() - half_height);
                if beyond_end >= 0.0 || beyond_end > beyond_wall {
                    let covers = |point: Vec3A| across(point).length() - radius <= 0.5 * skin;
                    try_face(Vec3A::Y * path.from.y.signum(), beyond_end, &covers);
                }
                if (beyond_wall >= 0.0 || beyond_wall >= beyond_end)
                    && let Some(time) = entry_into_sphere(from, motion, radius + skin + tolerances.slop)
                {
                    let normal = (from + motion * time).normalize_or(Vec3A::X);
                    try_face(normal, from.dot(normal) - radius, &|point| point.y.abs() - half_height <= 0.5 * skin);
                }
            }
            &Self::Capsule { radius, half_height } => {
                let reach = radius + skin + tolerances.slop;
                let Some(time) = entry_into_capsule(path.from, path.motion, reach, half_height) else { return };
                let normal = from_segment(path.from + path.motion * time, half_height).normalize_or(Vec3A::X);
                try_face(normal, path.from.dot(normal) - normal.y.abs() * half_height - radius, &|_| true);
            }
            Self::Mesh { mesh, tree } => {
                let swept = Bounds::of([path.from, path.from + path.motion]).grown(2.0 * skin);
                let visit = |face| {
                    let corners @ [a, b, c] = corners(mesh, face);
                    let front = Bounds::of(corners).overlaps(&swept).then(|| (b - a).cross(c - a).try_normalize());
                    let Some(Some(front)) = front else { return };
                    let height = (path.from - a).dot(front);
                    let side =
                        if height.abs() > tolerances.slop { height } else { (path.home - a).dot(front) }.signum();
                    // The margin closes the cracks between triangles, yet keeps clear of the skin of
                    // a neighbour that turns away.
                    let covers = |point: Vec3A| {
                        let within = |from: Vec3A, to: Vec3A| {
                            (to - from).cross(point - from).dot(front) >= -0.5 * skin * from.distance(to)
                        };
                        within(a, b) && within(b, c) && within(c, a)
                    };
                    try_face(front * side, height * side, &covers);
                };
                tree.visit(|bounds| bounds.overlaps(&swept), visit);
            }
        }
    }
}
