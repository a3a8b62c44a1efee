//! The convex shapes that meet each other exactly, and not by a cage.

use std::f64::consts::PI;

use glam::{DMat3, DVec3, Mat3A, Vec3, Vec3A};

use super::MassProperties;
use super::clip::Face;
use crate::geometry::mesh::{blend, nearest_on_triangle};

/// A cylinder whose cap is tilted by less than this sine lies flat, on points that are fixed in it.
const FLAT: f32 = 0.01;

/// Each is centred on its origin, and a round one has y for its axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Convex {
    Box {
        half: Vec3,
    },
    /// All within `radius` of a segment. With no height it is a sphere.
    Capsule {
        radius: f32,
        half_height: f32,
    },
    Cylinder {
        radius: f32,
        half_height: f32,
    },
    Triangle([Vec3; 3]),
}

impl Convex {
    pub fn is_round(&self) -> bool {
        matches!(self, Self::Capsule { .. } | Self::Cylinder { .. })
    }

    pub fn is_sphere(&self) -> bool {
        matches!(self, Self::Capsule { half_height: 0.0, .. })
    }

    /// By how much its surface lies outside its core.
    pub(super) fn rounding(&self) -> f32 {
        if let Self::Capsule { radius, .. } = *self { radius } else { 0.0 }
    }

    /// Half of each side of its bounding box.
    pub fn half_sides(&self) -> Vec3 {
        match *self {
            Self::Box { half } => half,
            Self::Capsule { radius, half_height } => Vec3::new(radius, radius + half_height, radius),
            Self::Cylinder { radius, half_height } => Vec3::new(radius, half_height, radius),
            Self::Triangle(corners) => corners.into_iter().map(Vec3::abs).fold(Vec3::ZERO, Vec3::max),
        }
    }

    /// The most that turning by a radian can move its surface along a normal, in m.
    pub fn sweep_radius(&self) -> f32 {
        match *self {
            Self::Capsule { half_height, .. } => half_height,
            Self::Cylinder { radius, half_height } => radius.hypot(half_height),
            Self::Box { .. } | Self::Triangle(_) => self.half_sides().length(),
        }
    }

    /// The point of it that is nearest to `point`.
    pub fn clamp(self, point: Vec3) -> Vec3 {
        let core = PlacedConvex { shape: self, center: Vec3A::ZERO, axes: Mat3A::IDENTITY }.nearest(point.into());
        (core + (Vec3A::from(point) - core).clamp_length_max(self.rounding())).into()
    }

    /// `None` for a triangle.
    pub fn mass_properties(&self) -> Option<MassProperties> {
        let DVec3 { x: r, y: half, z } = self.half_sides().as_dvec3();
        // The volume, and the mean squares of the three coordinates.
        let (volume, squares) = match self {
            Self::Box { .. } => (8.0 * r * half * z, DVec3::new(r * r, half * half, z * z) / 3.0),
            Self::Cylinder { .. } => (2.0 * PI * r * r * half, DVec3::new(r * r / 4.0, half * half / 3.0, r * r / 4.0)),
            Self::Capsule { .. } => {
                let (straight, ball, tube) = (half - r, 4.0 / 3.0 * r, 2.0 * (half - r));
                let across = r * r * (ball / 5.0 + tube / 4.0);
                let along = ball * (r * r / 5.0 + straight * (0.75 * r + straight)) + tube * straight * straight / 3.0;
                (PI * r * r * (ball + tube), DVec3::new(across, along, across) / (ball + tube))
            }
            Self::Triangle(_) => return None,
        };
        Some(MassProperties {
            volume,
            center: DVec3::ZERO,
            inertia: DMat3::from_diagonal(squares.element_sum() - squares),
        })
    }
}

/// A convex shape where it is.
#[derive(Clone, Copy)]
pub(crate) struct PlacedConvex {
    pub shape: Convex,
    pub center: Vec3A,
    pub axes: Mat3A,
}

impl PlacedConvex {
    pub(super) fn shifted(&self, by: Vec3A) -> Self {
        Self { center: self.center + by, ..*self }
    }

    #[inline]
    fn point(&self, own: impl Into<Vec3A>) -> Vec3A {
        self.center + self.axes * own.into()
    }

    /// The point of its core that is farthest in a direction. It is in f64 for the sake of a cylinder's normals.
    pub(super) fn support(&self, direction: DVec3) -> DVec3 {
        let axes = glam::Mat3::from(self.axes).as_dmat3();
        let own = axes.transpose() * direction;
        let end = |half_height: f32| DVec3::Y * f64::from(half_height).copysign(own.y);
        let point = match self.shape {
            Convex::Box { half } => half.as_dvec3().copysign(own),
            Convex::Capsule { half_height, .. } => end(half_height),
            Convex::Cylinder { radius, half_height } => {
                end(half_height) + own.with_y(0.0).normalize_or_zero() * f64::from(radius)
            }
            Convex::Triangle(corners) => {
                let corners = corners.map(|corner| corner.as_dvec3());
                corners[DVec3::from_array(corners.map(|corner| corner.dot(own))).max_position()]
            }
        };
        self.center.as_dvec3() + axes * point
    }

    /// The point of its core that is nearest to `point`, which is that point itself if it is inside.
    pub(super) fn nearest(&self, point: Vec3A) -> Vec3A {
        let own = self.axes.transpose() * (point - self.center);
        let on_axis = |half_height: f32| Vec3A::Y * own.y.clamp(-half_height, half_height);
        self.point(match self.shape {
            Convex::Box { half } => own.clamp((-half).into(), half.into()),
            Convex::Capsule { half_height, .. } => on_axis(half_height),
            Convex::Cylinder { radius, half_height } => on_axis(half_height) + own.with_y(0.0).clamp_length_max(radius),
            Convex::Triangle(corners) => {
                let corners = corners.map(Vec3A::from);
                blend(corners, nearest_on_triangle(own, corners))
            }
        })
    }

    /// The face, the line or the point of its surface that faces a unit `direction` best.
    #[inline]
    pub(super) fn face(&self, direction: Vec3A) -> Face {
        let own = self.axes.transpose() * direction;
        let line = |half_height: f32, outward: Vec3A| {
            let ends = [-half_height, half_height].map(|y| self.point(Vec3A::Y * y) + outward);
            Face::of(&ends[usize::from(half_height == 0.0)..], direction)
        };
        match self.shape {
            Convex::Box { half } => {
                let axis = own.abs().max_position();
                let normal = self.axes.col(axis) * own[axis].signum();
                let [u, v] = [(axis + 1) % 3, (axis + 2) % 3].map(|other| self.axes.col(other) * half[other]);
                let (middle, u) = (self.center + normal * half[axis], u * own[axis].signum());
                Face::of(&[middle + u + v, middle - u + v, middle - u - v, middle + u - v], normal)
            }
            Convex::Capsule { radius, half_height } => line(half_height, direction * radius),
            Convex::Cylinder { radius, half_height } if own.y * own.y < 0.5 => {
                line(half_height, self.axes * own.with_y(0.0).normalize() * radius)
            }
            Convex::Cylinder { radius, half_height } => {
                // An octagon, with a corner at the point of the rim that leads.
                let (normal, tilt) = (self.axes.y_axis * own.y.signum(), own.with_y(0.0));
                let u = self.axes * if tilt.length() < FLAT { Vec3A::X } else { tilt.normalize() } * radius;
                let (middle, v) = (self.center + normal * half_height, normal.cross(u));
                let [p, q] = [u + v, v - u].map(|diagonal| diagonal * std::f32::consts::FRAC_1_SQRT_2);
                Face::of(&[u, p, v, q, -u, -p, -v, -q].map(|corner| middle + corner), normal)
            }
            Convex::Triangle(corners) => {
                let [a, b, c] = corners.map(|corner| self.point(corner));
                let normal = (b - a).cross(c - a).normalize_or_zero();
                if normal.dot(direction) < 0.0 { Face::of(&[a, c, b], -normal) } else { Face::of(&[a, b, c], normal) }
            }
        }
    }
}
