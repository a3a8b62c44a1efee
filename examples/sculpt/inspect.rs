//! What a mesh must pass before it is written.

use std::collections::{HashMap, HashSet};

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::clay::Sculpture;
use crate::surface::{Surface, area_normal, smallest_angle};

/// In degrees. A triangle with a smaller angle is a sliver.
const MIN_ANGLE: f64 = 25.0;
/// In degrees. A model must be able to lean this far, any way, and fall back upright.
const MIN_TIPPING_ANGLE: f64 = 25.0;

fn require(holds: bool, otherwise: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

/// Checks that the mesh is one closed, consistently wound manifold with the topology of a sphere.
pub fn topology(surface: &Surface) -> Result<(), String> {
    let sides: HashSet<_> = surface.sides().collect();
    require(sides.len() == 3 * surface.triangles.len(), "two triangles run the same way along an edge")?;
    require(sides.iter().all(|&(a, b)| a != b && sides.contains(&(b, a))), "the surface has a hole")?;

    // Spread over triangles by their edges: pieces that only touch at a vertex do not count as joined.
    let owners: HashMap<_, _> = surface.sides().zip(0..).map(|(side, i)| (side, i / 3)).collect();
    let mut reached = HashSet::new();
    let mut frontier = vec![0];
    while let Some(index) = frontier.pop() {
        let &[a, b, c] = surface.triangles.get(index).ok_or("the surface is empty")?;
        if reached.insert(index) {
            frontier.extend([(b, a), (c, b), (a, c)].map(|side| owners[&side]));
        }
    }
    require(reached.len() == surface.triangles.len(), "the surface is in several pieces")?;

    // V - E + F = 2 with E = 3 F / 2. A handle or a pinched vertex would lower it.
    let used: HashSet<_> = surface.triangles.as_flattened().iter().collect();
    require(used.len() == surface.points.len(), "a vertex belongs to no triangle")?;
    require(2 * used.len() == surface.triangles.len() + 4, "the surface has a handle or a pinch")
}

/// Checks that the triangles are well shaped and face outwards, and that the model stands firm. Returns its figures.
pub fn shape(surface: &Surface, sculpture: &Sculpture) -> Result<String, String> {
    let (mut volume, mut moment, mut sharpest) = (0.0, DVec3::ZERO, 60f64);
    for triangle in &surface.triangles {
        let corners = triangle.map(|v| surface.points[v]);
        let center = corners.iter().sum::<DVec3>() / 3.0;
        let (normal, angle) = (area_normal(corners), smallest_angle(corners));
        require(angle >= MIN_ANGLE, format!("the triangle at {center:.3} has an angle of {angle:.1}°"))?;
        require(normal.dot(sculpture.normal(center)) > 0.0, format!("the triangle at {center:.3} faces inwards"))?;
        sharpest = sharpest.min(angle);
        // The tetrahedron from the origin to the triangle.
        let share = normal.dot(center) / 6.0;
        volume += share;
        moment += share * 0.75 * center;
    }
    require(surface.points.iter().all(|point| point.y >= 0.0), "the model reaches below the ground")?;

    let center = moment / volume;
    let footprint = || surface.points.iter().filter(|point| point.y < 5e-4).map(|point| (point - center).xz());
    let reach = |degrees: i32| {
        let direction = DVec2::from_angle(f64::from(degrees).to_radians());
        footprint().map(|point| point.dot(direction)).fold(0.0, f64::max)
    };
    let tipping = (0..360).map(reach).fold(f64::INFINITY, f64::min).atan2(center.y).to_degrees();
    require(tipping >= MIN_TIPPING_ANGLE, format!("the model topples when it leans {tipping:.0}°"))?;

    let (low, high) = surface.points.iter().fold((center, center), |(low, high), &p| (low.min(p), high.max(p)));
    Ok(format!(
        "{} vertices, {:.2} m, {volume:.3} m³, smallest angle {sharpest:.0}°, topples at {tipping:.0}°",
        surface.points.len(),
        high - low
    ))
}
