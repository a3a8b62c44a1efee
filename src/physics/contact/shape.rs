//! The shapes of colliders, and a moving point against each, in the collider's own frame.

use glam::{Vec3, Vec3A};

use super::response::Tolerances;
use crate::geometry::mesh::{Bounds, Bvh, Mesh, blend, nearest_on_triangle};

#[derive(Debug)]
pub(crate) enum Shape {
    /// Solid below y = 0.
    Plane,
    Sphere {
        radius: f32,
    },
    Box {
        half: Vec3,
    },
    /// Triangles that stop things on both sides, so they need not close.
    Mesh {
        mesh: Mesh,
        tree: Bvh,
    },
}

/// A particle's straight path over one substep.
pub(super) struct Path {
    pub from: Vec3A,
    pub motion: Vec3A,
    /// A point that decides the side, for a path that starts exactly in a triangle.
    pub home: Vec3A,
}

/// A face that a path runs into.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    pub normal: Vec3A,
    /// From the start of the path to the face's plane; negative inside.
    pub distance: f32,
    /// The part of the path that is covered first, from 0 to 1.
    pub time: f32,
}

impl Shape {
    pub fn mesh(mesh: Mesh) -> Self {
        let tree = Bvh::new(mesh.triangles.len(), |face| Bounds::of(mesh.corners(mesh.triangles[face as usize])));
        Self::Mesh { mesh, tree }
    }

    /// `None` for an endless shape.
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Self::Plane => None,
            Self::Sphere { radius } => Some(Bounds::of([Vec3::ZERO]).grown(*radius)),
            Self::Box { half } => Some(Bounds::of([*half, -*half])),
            Self::Mesh { tree, .. } => Some(tree.bounds()),
        }
    }

    /// The distance to `point`, negative inside a solid. Beyond `limit` it need not be exact.
    #[inline]
    pub fn distance(&self, point: Vec3A, limit: f32) -> f32 {
        match self {
            Self::Plane => point.y,
            Self::Sphere { radius } => point.length() - radius,
            Self::Box { half } => {
                let beyond = point.abs() - Vec3A::from(*half);
                beyond.max(Vec3A::ZERO).length() + beyond.max_element().min(0.0)
            }
            Self::Mesh { mesh, tree } => {
                let squared = |face| {
                    let corners = corners(mesh, face);
                    point.distance_squared(blend(corners, nearest_on_triangle(point, corners)))
                };
                tree.nearest(point, limit, squared).map_or(limit, |(_, squared)| squared.sqrt())
            }
        }
    }

    /// Reports every face whose skin the path ends in or passes through.
    #[inline]
    pub(super) fn sweep(&self, path: &Path, tolerances: &Tolerances, mut report: impl FnMut(Hit)) {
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
                let Some(time) = entry_into_sphere(path, radius + skin + tolerances.slop) else { return };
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

#[inline]
fn corners(mesh: &Mesh, face: u32) -> [Vec3A; 3] {
    mesh.corners(mesh.triangles[face as usize]).map(Vec3A::from)
}

/// The part of the path before it enters a sphere about the origin, if it does.
fn entry_into_sphere(path: &Path, radius: f32) -> Option<f32> {
    let distance = path.from.length();
    if distance <= radius {
        return Some(0.0);
    }
    let (outside, towards) = ((distance - radius) * (distance + radius), -path.from.dot(path.motion));
    // The smaller root of |from + t·motion|² = radius², in the form that does not cancel.
    let time = outside / (towards + (towards * towards - outside * path.motion.length_squared()).sqrt());
    (0.0..=1.0).contains(&time).then_some(time)
}
