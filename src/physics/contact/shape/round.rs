//! Spheres, cylinders and capsules about the origin, whose axis is y: where lines meet them, and their meshes.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec2, Vec3, Vec3A};

use crate::geometry::mesh::{Mesh, MeshModel};

/// A round shape is drawn in so many sectors, of which every other is darker.
const MARKS: usize = 8;
/// What multiplies the colour of those.
const MARK_SHADE: f32 = 0.72;

/// The part of a vector that is square to the axis.
#[inline]
pub fn across(vector: Vec3A) -> Vec3A {
    vector.with_y(0.0)
}

/// To `point`, from the nearest point of the axis within `half_height` of the origin.
#[inline]
pub fn from_segment(point: Vec3A, half_height: f32) -> Vec3A {
    point.with_y(point.y - point.y.min(half_height).max(-half_height))
}

/// The part of a `motion` before it enters a sphere, if it does.
pub fn entry_into_sphere(from: Vec3A, motion: Vec3A, radius: f32) -> Option<f32> {
    let distance = from.length();
    if distance <= radius {
        return Some(0.0);
    }
    let (outside, towards) = ((distance - radius) * (distance + radius), -from.dot(motion));
    // The smaller root of |from + t·motion|² = radius², in the form that does not cancel.
    let time = outside / (towards + (towards * towards - outside * motion.length_squared()).sqrt());
    (0.0..=1.0).contains(&time).then_some(time)
}

/// The part of a `motion` before it enters a capsule, if it does: the first of its wall and its two balls.
pub fn entry_into_capsule(from: Vec3A, motion: Vec3A, radius: f32, half_height: f32) -> Option<f32> {
    let wall = entry_into_sphere(across(from), across(motion), radius);
    let wall = wall.filter(|time| (from.y + motion.y * time).abs() <= half_height);
    let balls = [half_height, -half_height].map(|height| entry_into_sphere(from - height * Vec3A::Y, motion, radius));
    balls.into_iter().chain([wall]).flatten().reduce(f32::min)
}

/// The distance at which a ray from outside meets a sphere, and the normal there. `direction` is a unit vector.
pub fn ray_on_sphere(origin: Vec3A, direction: Vec3A, radius: f32) -> Option<(f32, Vec3A)> {
    // Measured from the ray's closest point to the centre, so that a distant origin does not cancel.
    let along = -origin.dot(direction);
    let closest = origin + along * direction;
    let half_chord = (radius * radius - closest.length_squared()).sqrt();
    let normal = (closest - half_chord * direction).normalize_or(-direction);
    (along >= half_chord).then_some((along - half_chord, normal))
}

/// As [`ray_on_sphere`], for the wall of a cylinder without its ends.
fn ray_on_wall(origin: Vec3A, direction: Vec3A, radius: f32, half_height: f32) -> Option<(f32, Vec3A)> {
    let heading = across(direction).try_normalize()?;
    let (way, normal) = ray_on_sphere(across(origin), heading, radius)?;
    let distance = way / across(direction).length();
    ((origin.y + distance * direction.y).abs() <= half_height).then_some((distance, normal))
}

/// As [`ray_on_sphere`], for a cylinder.
pub fn ray_on_cylinder(origin: Vec3A, direction: Vec3A, radius: f32, half_height: f32) -> Option<(f32, Vec3A)> {
    let side = origin.y.signum();
    let (above, descent) = (origin.y.abs() - half_height, -side * direction.y);
    let distance = above / descent;
    if above >= 0.0 && descent > 0.0 && across(origin + distance * direction).length() <= radius {
        return Some((distance, side * Vec3A::Y));
    }
    ray_on_wall(origin, direction, radius, half_height)
}

/// As [`ray_on_sphere`], for a capsule.
pub fn ray_on_capsule(origin: Vec3A, direction: Vec3A, radius: f32, half_height: f32) -> Option<(f32, Vec3A)> {
    if from_segment(origin, half_height).length() < radius {
        return None;
    }
    let balls = [half_height, -half_height].map(|height| ray_on_sphere(origin - height * Vec3A::Y, direction, radius));
    let wall = ray_on_wall(origin, direction, radius, half_height);
    balls.into_iter().chain([wall]).flatten().min_by(|a, b| a.0.total_cmp(&b.0))
}

/// A cylinder's prism of so many sides, with its vertices on the true surface.
pub fn cylinder_mesh(radius: f32, half_height: f32, sides: usize) -> Mesh {
    revolve(half_height, &[Vec2::new(radius, half_height), Vec2::new(radius, -half_height)], sides)
}

/// A capsule with so many sides around it, and with its vertices on the true surface.
pub fn capsule_mesh(radius: f32, half_height: f32, sides: usize) -> Mesh {
    let rows = sides / 4;
    let upper = (1..=rows).map(|row| {
        let (sin, cos) = (FRAC_PI_2 * row as f32 / rows as f32).sin_cos();
        Vec2::new(radius * sin, half_height + radius * cos)
    });
    // One that is nearly a ball has a single ring at its waist.
    let lower = upper.clone().rev().skip(usize::from(half_height < 1e-4 * radius));
    let rings: Vec<_> = upper.chain(lower.map(|ring| ring.with_y(-ring.y))).collect();
    revolve(half_height + radius, &rings, sides)
}

/// The closed surface through two poles at ±`top`, and `rings` of a radius and a height from the top down. Its
/// triangles come side by side, with as many in each.
fn revolve(top: f32, rings: &[Vec2], sides: usize) -> Mesh {
    let mut mesh = Mesh { positions: vec![top * Vec3::Y, -top * Vec3::Y], triangles: Vec::new() };
    let vertex = |side: usize, ring: usize| (2 + side % sides * rings.len() + ring) as u32;
    for side in 0..sides {
        let (sin, cos) = (TAU * side as f32 / sides as f32).sin_cos();
        mesh.positions.extend(rings.iter().map(|ring| Vec3::new(ring.x * sin, ring.y, ring.x * cos)));
        mesh.triangles.push([0, vertex(side, 0), vertex(side + 1, 0)]);
        for ring in 1..rings.len() {
            let [a, b, c, d] = [(0, 1), (0, 0), (1, 0), (1, 1)].map(|(on, up)| vertex(side + on, ring - up));
            mesh.triangles.extend([[a, b, c], [a, c, d]]);
        }
        mesh.triangles.push([1, vertex(side + 1, rings.len() - 1), vertex(side, rings.len() - 1)]);
    }
    mesh
}

/// Shades alternate sectors of a cylinder's or a capsule's mesh, so that its spin can be seen.
pub fn marked(mesh: Mesh) -> MeshModel {
    let count = mesh.triangles.len();
    let shade = |face: usize| if (face * MARKS / count).is_multiple_of(2) { 1.0 } else { MARK_SHADE };
    MeshModel { colors: (0..count).map(|face| [Vec3::splat(shade(face)); 3]).collect(), ..mesh.into() }
}
