//! The shapes of colliders and their distances, rays and looks, in the collider's own frame.
//!
//! Each match here and in [`sweep`] names every shape, so the compiler lists what a new one lacks.

pub(crate) mod round;
pub(super) mod sweep;

use std::fmt;

use fearless_simd::prelude::*;
use glam::{Affine3A, Vec2, Vec3, Vec3A};

use self::round::{across, from_segment};
use super::features::Features;
use crate::base::param::{Field, rounded};
use crate::base::wide::{LANES, Lanes, Wide, Wide3};
use crate::geometry::mesh::{Bounds, Bvh, Mesh, Primitive, RigidModel, rigid, segment_hit};

/// Of the mesh by which a sphere is drawn and exported. It collides as a true sphere.
const SPHERE_VERTICES: usize = 2562;
/// Around the mesh by which a cylinder or a capsule is drawn and exported. Particles meet the true shape.
const DRAWN_SIDES: usize = 64;
/// Around the inscribed meshes whose edges and corners keep those shapes from slipping between particles. They lie
/// within 1% and 4% of the radius from the true surface.
const CYLINDER_SIDES: usize = 24;
const CAPSULE_SIDES: usize = 16;

#[derive(Debug)]
pub(crate) enum ColliderGeometry {
    /// Solid below y = 0.
    Plane,
    Sphere {
        radius: f32,
    },
    Box {
        half: Vec3,
    },
    /// About the y axis.
    Cylinder {
        radius: f32,
        half_height: f32,
    },
    /// About the y axis. `half_height` is half of the straight part, without the caps.
    Capsule {
        radius: f32,
        half_height: f32,
    },
    /// Triangles that stop things on both sides, so they need not close.
    Mesh {
        mesh: Mesh,
        tree: Bvh,
    },
}

macro_rules! shape_kinds {
    ($($kind:ident),+) => {
        /// A shape's number in the compute shaders, which know it by its name in capitals.
        #[derive(Clone, Copy)]
        pub(crate) enum ShapeKind { $($kind),+ }

        impl ShapeKind {
            pub const ALL: &[(&str, Self)] = &[$((stringify!($kind), Self::$kind)),+];
        }
    };
}
// `Body` is the surface of a soft body.
shape_kinds!(Plane, Sphere, Box, Cylinder, Capsule, Mesh, Body);

impl ColliderGeometry {
    pub fn mesh(mesh: Mesh) -> Self {
        let tree = Bvh::new(mesh.triangles.len(), |face| Bounds::of(mesh.corners(mesh.triangles[face as usize])));
        Self::Mesh { mesh, tree }
    }

    /// `None` for the plane, which is endless.
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Self::Plane => None,
            Self::Sphere { radius } => Some(Bounds::of([Vec3::ZERO]).grown(*radius)),
            Self::Box { half } => Some(Bounds::of([*half, -*half])),
            &Self::Cylinder { radius, half_height } => {
                Some(Bounds::of([1.0, -1.0].map(|side| side * Vec3::new(radius, half_height, radius))))
            }
            &Self::Capsule { radius, half_height } => {
                Some(Bounds::of([half_height * Vec3::Y, -half_height * Vec3::Y]).grown(radius))
            }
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
            Self::Cylinder { radius, half_height } => {
                let beyond = Vec2::new(across(point).length() - radius, point.y.abs() - half_height);
                beyond.max(Vec2::ZERO).length() + beyond.max_element().min(0.0)
            }
            Self::Capsule { radius, half_height } => from_segment(point, *half_height).length() - radius,
            Self::Mesh { mesh, tree } => tree.distance(point, limit, |face| corners(mesh, face)),
        }
    }

    /// The unit vector along which a solid's [distance](Self::distance) grows.
    #[inline]
    pub(super) fn gradient(&self, point: Vec3A) -> Vec3A {
        match self {
            Self::Plane | Self::Mesh { .. } => Vec3A::Y,
            Self::Sphere { .. } => point.normalize_or(Vec3A::Y),
            Self::Box { half } => {
                let beyond = point.abs() - Vec3A::from(*half);
                beyond.max(Vec3A::ZERO).normalize_or(Vec3A::AXES[beyond.max_position()]) * point.signum()
            }
            Self::Cylinder { radius, half_height } => {
                let beyond = Vec2::new(across(point).length() - radius, point.y.abs() - half_height);
                let shares = beyond.max(Vec2::ZERO).normalize_or(Vec2::AXES[beyond.max_position()]);
                across(point).normalize_or(Vec3A::X) * shares.x + Vec3A::Y * (shares.y * point.y.signum())
            }
            Self::Capsule { half_height, .. } => from_segment(point, *half_height).normalize_or(Vec3A::X),
        }
    }

    /// The triangles of a built-in shape that has bounds.
    pub(super) fn tessellated(&self) -> Option<Mesh> {
        match *self {
            Self::Plane | Self::Mesh { .. } => None,
            Self::Sphere { radius } => Some(round::capsule_mesh(radius, 0.0, DRAWN_SIDES)),
            Self::Box { half } => Some(box_mesh(half)),
            Self::Cylinder { radius, half_height } => Some(round::cylinder_mesh(radius, half_height, DRAWN_SIDES)),
            Self::Capsule { radius, half_height } => Some(round::capsule_mesh(radius, half_height, DRAWN_SIDES)),
        }
    }

    /// [`Self::distance`] for sixteen neighbouring points, except that it may be zero inside a solid.
    #[inline(always)]
    pub(super) fn wide_distances<S: Simd>(&self, points: Wide3<S>, limits: Wide<S>) -> Wide<S> {
        let simd = limits.simd;
        match self {
            Self::Plane => points.y,
            Self::Sphere { radius } => points.dot(points).sqrt() - *radius,
            Self::Box { half } => {
                let folded = Wide3 { x: points.x.abs(), y: points.y.abs(), z: points.z.abs() };
                let beyond = (folded - Wide3::splat(simd, *half)).max(Wide3::splat(simd, Vec3::ZERO));
                beyond.dot(beyond).sqrt()
            }
            Self::Cylinder { radius, half_height } => {
                let (zero, from_axis) = (Wide::splat(simd, 0.0), (points.x * points.x + points.z * points.z).sqrt());
                let (out, up) = ((from_axis - *radius).max(zero), (points.y.abs() - *half_height).max(zero));
                (out * out + up * up).sqrt()
            }
            Self::Capsule { radius, half_height } => {
                let up = (points.y.abs() - *half_height).max(Wide::splat(simd, 0.0));
                (points.x * points.x + up * up + points.z * points.z).sqrt() - *radius
            }
            Self::Mesh { .. } => {
                let (mut lanes, mut found) = ([Lanes::default(); 3], limits.to_array());
                points.store(&mut lanes);
                self.lower_to_distances(&lanes, &Bounds::of(points.corners()), &mut found);
                Wide::load_array(simd, found)
            }
        }
    }

    /// Lowers each of the `limits` to its point's distance. One query from the centre of `around` rules most out.
    fn lower_to_distances(&self, [x, y, z]: &[Lanes; 3], around: &Bounds, limits: &mut [f32; LANES]) {
        let (center, spread) = (Vec3A::from(around.center()), 0.5 * around.extent().length());
        let from_center = self.distance(center, limits.iter().copied().fold(0.0, f32::max) + 1.01 * spread);
        for (lane, limit) in limits.iter_mut().enumerate() {
            let point = Vec3A::new(x.0[lane], y.0[lane], z.0[lane]);
            if from_center - point.distance(center) < *limit {
                *limit = self.distance(point, *limit);
            }
        }
    }

    /// The distance to a ray's first hit within `max`, and the unit normal there, which faces the ray.
    /// `direction` is a unit vector and `max` may be infinite. A ray that starts inside a solid does not hit it.
    pub fn ray_cast(&self, origin: Vec3A, direction: Vec3A, max: f32) -> Option<(f32, Vec3A)> {
        let hit = match self {
            Self::Plane => (origin.y >= 0.0 && direction.y < 0.0).then(|| (origin.y / -direction.y, Vec3A::Y)),
            Self::Sphere { radius } => round::ray_on_sphere(origin, direction, *radius),
            &Self::Cylinder { radius, half_height } => round::ray_on_cylinder(origin, direction, radius, half_height),
            &Self::Capsule { radius, half_height } => round::ray_on_capsule(origin, direction, radius, half_height),
            Self::Box { half } => {
                let (entry, axis, exit) = Bounds::of([*half, -*half]).clip_ray(origin, direction);
                (0.0..=exit).contains(&entry).then(|| (entry, Vec3A::AXES[axis] * -direction[axis].signum()))
            }
            Self::Mesh { mesh, tree } => {
                // Only the part of the ray near the mesh is tested, which keeps the segment short and precise.
                let margin = 1e-3 * tree.bounds().size();
                let (entry, _, exit) = tree.bounds().grown(margin).clip_ray(origin, direction);
                let (start, end) = (entry.max(0.0), exit.min(max));
                let segment = [start, end].map(|distance| origin + distance * direction);
                let mut first: Option<(f32, Vec3A)> = None;
                let visit = |face| {
                    let corners @ [a, b, c] = corners(mesh, face);
                    let Some((share, leaves)) = segment_hit(segment, corners) else { return };
                    let distance = start + share * (end - start);
                    if first.is_none_or(|(nearest, _)| distance < nearest) {
                        let normal = (b - a).cross(c - a) * if leaves { -1.0 } else { 1.0 };
                        first = Some((distance, normal.normalize_or(-direction)));
                    }
                };
                tree.visit(|bounds| start <= end && bounds.grown(margin).meets_segment(segment), visit);
                first
            }
        };
        hit.filter(|&(distance, _)| distance.is_finite() && distance <= max)
    }

    /// The mesh by which a built-in shape is drawn. The plane has none, and a mesh is drawn from its model.
    pub fn look(&self) -> Option<RigidModel> {
        let (mut model, sides) = match self {
            Self::Plane | Self::Mesh { .. } => return None,
            Self::Sphere { radius } => (Primitive::Sphere.model(SPHERE_VERTICES), Vec3::splat(2.0 * radius)),
            Self::Box { half } => (Primitive::Cube.model(8), 2.0 * half),
            &Self::Cylinder { radius, half_height } => {
                (round::marked(round::cylinder_mesh(radius, half_height, DRAWN_SIDES)), Vec3::ONE)
            }
            &Self::Capsule { radius, half_height } => {
                (round::marked(round::capsule_mesh(radius, half_height, DRAWN_SIDES)), Vec3::ONE)
            }
        };
        model.transform(Affine3A::from_scale(sides));
        rigid(&model).ok()
    }

    /// Whether the colours of its [look](Self::look) are marks, which shade any colour that it is given.
    pub fn has_marks(&self) -> bool {
        matches!(self, Self::Cylinder { .. } | Self::Capsule { .. })
    }

    /// Its sharp edges and corners.
    pub(super) fn features(&self) -> Features {
        match self {
            Self::Plane => Features::default(),
            Self::Sphere { radius } => Features::new(Vec::new(), vec![Vec3A::ZERO], *radius),
            Self::Box { half } => Features::of_mesh(&box_mesh(*half)),
            &Self::Cylinder { radius, half_height } => {
                Features::of_mesh(&round::cylinder_mesh(radius, half_height, CYLINDER_SIDES))
            }
            // Features on the surface move as that does. One ridge along the axis would stand still as it spins, and
            // brake what it should carry.
            &Self::Capsule { radius, half_height } => {
                let mesh = round::capsule_mesh(radius, half_height, CAPSULE_SIDES);
                Features::new(
                    Features::of_mesh(&mesh).ridges,
                    mesh.positions.iter().map(|&tip| tip.into()).collect(),
                    0.0,
                )
            }
            Self::Mesh { mesh, .. } => Features::of_mesh(mesh),
        }
    }

    /// The size of the coordinates whose rounding affects its distance from a body, in m. `pivot` is its
    /// origin and `up` its y axis, both as seen from the body.
    pub(super) fn rounding_scale(&self, pivot: Vec3A, up: Vec3A) -> f32 {
        match self {
            // A level plane's height takes no rounding from how far along it a body has gone.
            Self::Plane => (up * pivot).abs().element_sum(),
            Self::Sphere { .. } | Self::Box { .. } | Self::Cylinder { .. } | Self::Capsule { .. } => pivot.length(),
            Self::Mesh { tree, .. } => tree.bounds().size(),
        }
    }

    /// What the compute shaders read: its kind, three dimensions in m, and its triangles if it has any.
    pub(super) fn packed(&self) -> (ShapeKind, Vec3, Option<(&Mesh, &Bvh)>) {
        match self {
            Self::Plane => (ShapeKind::Plane, Vec3::ZERO, None),
            Self::Sphere { radius } => (ShapeKind::Sphere, Vec3::splat(*radius), None),
            Self::Box { half } => (ShapeKind::Box, *half, None),
            &Self::Cylinder { radius, half_height } => {
                (ShapeKind::Cylinder, Vec3::new(radius, half_height, radius), None)
            }
            &Self::Capsule { radius, half_height } => {
                (ShapeKind::Capsule, Vec3::new(radius, half_height, radius), None)
            }
            Self::Mesh { mesh, tree } => (ShapeKind::Mesh, Vec3::ZERO, Some((mesh, tree))),
        }
    }
}

impl fmt::Display for ColliderGeometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plane => write!(f, "plane"),
            Self::Sphere { radius } => write!(f, "sphere of {} m", 2.0 * radius),
            Self::Box { half } => write!(f, "box of {} m", (2.0 * half).value()),
            Self::Cylinder { radius, half_height } => {
                write!(f, "cylinder {} m tall and {} m wide", 2.0 * half_height, 2.0 * radius)
            }
            Self::Capsule { radius, half_height } => {
                write!(f, "capsule {} m tall and {} m wide", rounded(2.0 * (half_height + radius)), 2.0 * radius)
            }
            Self::Mesh { mesh, .. } => write!(f, "mesh of {} triangles", mesh.triangles.len()),
        }
    }
}

fn box_mesh(half: Vec3) -> Mesh {
    let mut mesh = Primitive::Cube.model(8).mesh;
    for corner in &mut mesh.positions {
        *corner = corner.signum() * half;
    }
    mesh
}

#[inline]
fn corners(mesh: &Mesh, face: u32) -> [Vec3A; 3] {
    mesh.corners(mesh.triangles[face as usize]).map(Vec3A::from)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    fn shapes() -> [ColliderGeometry; 7] {
        let torus = ColliderGeometry::mesh(Primitive::Torus.model(100).mesh);
        [
            ColliderGeometry::Plane,
            ColliderGeometry::Sphere { radius: 0.4 },
            ColliderGeometry::Box { half: Vec3::new(0.1, 0.5, 0.3) },
            ColliderGeometry::Cylinder { radius: 0.3, half_height: 0.4 },
            ColliderGeometry::Capsule { radius: 0.25, half_height: 0.3 },
            ColliderGeometry::Capsule { radius: 0.4, half_height: 0.0 },
            torus,
        ]
    }

    #[test]
    fn wide_distances_match_scalar_ones_up_to_their_limits() {
        let mut rng = fastrand::Rng::with_seed(9);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32()) - 0.5;
        for shape in shapes() {
            for _ in 0..200 {
                let (center, limit) = (2.0 * random(), random().length());
                let points: [Vec3A; LANES] = std::array::from_fn(|_| center + 0.3 * random());
                let lanes = [0, 1, 2].map(|axis| Lanes(points.map(|point| point[axis])));
                let found = dispatch!(Level::new(), simd => {
                    shape.wide_distances(Wide3::load(simd, &lanes), Wide::splat(simd, limit)).to_array()
                });
                for (point, found) in points.into_iter().zip(found) {
                    assert!((found.clamp(0.0, limit) - shape.distance(point, limit).clamp(0.0, limit)).abs() < 1e-6);
                }
            }
        }
    }

    #[test]
    fn a_ray_hits_where_the_distance_first_falls_to_zero() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32()) - 0.5;
        for shape in shapes() {
            let mut hits = 0;
            for case in 0..400 {
                let origin = 1.6 * random();
                let along_axis = Vec3A::AXES[case % 3] * -origin[case % 3].signum();
                let direction = if case % 4 == 0 { along_axis } else { (random() - origin).normalize() };
                let clearance = |distance: f32| shape.distance(origin + distance * direction, 9.0);
                let hit = shape.ray_cast(origin, direction, 3.0);
                if clearance(0.0) < 0.0 {
                    assert_eq!(hit, None, "{shape}");
                    continue;
                }
                // Sphere tracing cannot pass a surface, so it must get as far as the hit.
                let end = hit.map_or(3.0, |hit| hit.0);
                let traced = (0..2000).fold(0.0f32, |at, _| if at < end { at + clearance(at) } else { at });
                assert!(traced > end - 1e-3, "{shape}, ray {case}: a surface at {traced}, before {end}");
                let Some((distance, normal)) = hit else { continue };
                hits += 1;
                assert!(clearance(distance).abs() < 1e-5 && normal.is_normalized() && normal.dot(direction) <= 0.0);
                let above = shape.distance(origin + distance * direction + 1e-3 * normal, 9.0);
                assert!((above - 1e-3).abs() < 1e-4, "{shape}, ray {case}: {above}");
                assert_eq!(shape.ray_cast(origin, direction, 0.99 * distance), None);
                assert!((shape.ray_cast(origin, direction, f32::INFINITY).unwrap().0 - distance).abs() < 1e-5);
            }
            assert!(hits > 50, "{shape}: {hits}");
        }
    }

    #[test]
    fn a_shape_is_drawn_on_its_surface() {
        for shape in shapes() {
            for &vertex in shape.look().iter().flat_map(|look| &look.positions) {
                assert!(shape.distance(vertex.into(), 1.0).abs() < 1e-6, "{shape}");
            }
        }
    }
}
