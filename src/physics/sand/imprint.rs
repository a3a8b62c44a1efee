//! What a body does to the ground. During a step the ground only resists; afterwards it is pressed down to
//! the body's underside, and the sand goes around it or into the air.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};

use super::Soil;
use super::grains::Grains;
use super::heap::Hollow;
use crate::geometry::terrain::{Mark, NONE, Terrain, VertexId};

use super::settings::GRAVITY;
use crate::physics::contact::Ground;
use crate::physics::soft::Body;

/// A smaller depth is not pressed, as a fraction of the resolution.
const NEGLIGIBLE: f64 = 1e-3;
/// Ground this near to the underside is held by the body, as a fraction of the resolution.
const TOUCHING: f64 = 0.02;
/// A wider body is given vertices further apart than the resolution.
const MOST_SPACINGS: f64 = 256.0;
/// A body faster than this throws up sand, in m/s.
const SPLASH_SPEED: f64 = 1.0;
/// The largest fraction of the displaced sand that is thrown.
const SPLASH_SHARE: f64 = 0.3;
/// The top speed of thrown sand, as a fraction of the body's.
const SPLASH_PACE: f64 = 0.6;

/// Sand shears under a body that rocks or rolls. That brakes it by this times g·√(sinkage / size).
const SHEAR: f64 = 0.15;

/// The ground that one body lies on.
#[derive(Clone, Default)]
pub(crate) struct Imprint {
    pub held: Vec<VertexId>,
    /// The body lies so deep that it holds no ground, and sand may close over it.
    pub is_buried: bool,
}

/// A particle at or below the surface.
struct GroundPoint {
    at: DVec2,
    face: u32,
    /// Below the surface as it is, and below the loose surface; in m.
    depth: f64,
    sinkage: f64,
}

impl Imprint {
    pub fn renew(&mut self, terrain: &mut Terrain, grains: &mut Grains, soil: &Soil, body: &mut Body, seconds: f64) {
        let before: Vec<_> = self.held.drain(..).filter_map(|vertex| terrain.index(vertex)).collect();
        for &vertex in &before {
            terrain.mark(vertex, Mark::Held, false);
        }
        let [ground, middle, top] =
            [surroundings(terrain, body), body.bounds.local.center().y, body.bounds.local.max.y];
        self.is_buried = match self.is_buried {
            true => ground > middle,
            false => ground > top && f64::from(body.bounds.top_speed) < SPLASH_SPEED && body.rest.volume.is_some(),
        };
        let points = if soil.bearing.is_rigid() { Vec::new() } else { ground_points(terrain, body) };
        let is_in = |point: &GroundPoint| point.depth > NEGLIGIBLE * terrain.resolution();
        let deepest = points.iter().max_by(|a, b| a.sinkage.total_cmp(&b.sinkage));
        if let Some(deepest) = deepest.filter(|_| !before.is_empty() || points.iter().any(is_in)) {
            if !self.is_buried {
                body.update_tree();
                let pressed = under(terrain, body, &points, deepest);
                self.press(terrain, grains, soil, body, pressed);
            }
            let braking = SHEAR * (deepest.sinkage.max(0.0) / f64::from(body.rest.size)).min(1.0).sqrt() * GRAVITY;
            body.slow((1.0 - (braking * seconds) as f32 / body.bounds.top_speed).max(0.0));
        }
        loosen(terrain, before);
    }

    /// Releases the ground that a removed body held.
    pub fn lift(self, terrain: &mut Terrain) {
        let held: Vec<_> = self.held.into_iter().filter_map(|vertex| terrain.index(vertex)).collect();
        for &vertex in &held {
            terrain.mark(vertex, Mark::Held, false);
        }
        loosen(terrain, held);
    }

    /// `pressed` holds vertices, in rising order, and how far each is to go down.
    fn press(
        &mut self,
        terrain: &mut Terrain,
        grains: &mut Grains,
        soil: &Soil,
        body: &Body,
        pressed: Vec<(u32, f64)>,
    ) {
        let (mut volume, mut area) = (0.0, 0.0);
        for &(vertex, depth) in &pressed {
            terrain.mark(vertex, Mark::Held, true);
            self.held.push(terrain.id(vertex));
            area += terrain.share(vertex);
            if depth > NEGLIGIBLE * terrain.resolution() {
                volume += depth * terrain.share(vertex);
                terrain.press(vertex, depth);
            }
        }
        if volume == 0.0 {
            return;
        }
        let velocity =
            body.live().iter().zip(&body.rest.mass_shares).map(|(particle, share)| particle.velocity * *share);
        let velocity = velocity.sum::<Vec3>().as_dvec3();
        let (speed, heading) = (velocity.length(), velocity.normalize_or_zero().xz());
        let vertices: Vec<_> = pressed.iter().map(|entry| entry.0).collect();
        let mut hollow = Hollow { vertices: &vertices, volume, heading, spread: 0.6 * area.sqrt() };
        let rim = hollow.rim(terrain);
        if speed > SPLASH_SPEED {
            let thrown = SPLASH_SHARE * (1.0 - SPLASH_SPEED / speed) * volume;
            let front = if heading.length() > 0.7 { heading } else { DVec2::ZERO };
            hollow.volume -= grains.throw(terrain, soil, &rim, front, thrown, SPLASH_PACE * speed);
        }
        hollow.bank(terrain, &rim, soil.repose(), |_| true);
    }
}

/// Lets those of `vertices` that are no longer held slide.
fn loosen(terrain: &mut Terrain, vertices: Vec<u32>) {
    for vertex in vertices {
        if !terrain.point(vertex).is(Mark::Held) {
            terrain.moved.note(vertex);
            terrain.touched.note(vertex);
        }
    }
}

/// The mean height of the ground just around a body, from its origin.
fn surroundings(terrain: &Terrain, body: &Body) -> f32 {
    const SAMPLES: u32 = 8;
    let center = (body.origin + body.bounds.local.center()).as_dvec3().xz();
    let radii = 0.5 * body.bounds.local.extent().xz().as_dvec2() + 1.5 * terrain.resolution();
    let around = (0..SAMPLES).map(|turn| DVec2::from_angle(TAU * f64::from(turn) / f64::from(SAMPLES)));
    let heights = around.map(|way| terrain.height(center + radii * way).unwrap_or(f64::NEG_INFINITY));
    (heights.sum::<f64>() / f64::from(SAMPLES)) as f32 - body.origin.y
}

/// From here, the body's coordinates give where the sand under it is to be.
fn lowered_origin(body: &Body) -> DVec3 {
    body.origin.as_dvec3() - f64::from(Ground::clearance(body)) * DVec3::Y
}

fn ground_points(terrain: &Terrain, body: &Body) -> Vec<GroundPoint> {
    let (origin, touching) = (lowered_origin(body), TOUCHING * terrain.resolution());
    let (mut points, mut face) = (Vec::new(), NONE);
    if origin.y + f64::from(body.bounds.local.min.y) > terrain.ceiling() + touching {
        return points;
    }
    for position in body.live().iter().map(|particle| origin + particle.position.as_dvec3()) {
        if position.y <= terrain.ceiling() + touching && terrain.contains(position.xz()) {
            let spot = terrain.locate(position.xz(), face);
            let depth = terrain.height_of(&spot) - position.y;
            face = spot.face;
            if depth > -touching {
                let sinkage = depth + terrain.blend(&spot, |point| point.sunk.into());
                points.push(GroundPoint { at: position.xz(), face, depth, sinkage });
            }
        }
    }
    points
}

/// The vertices that a body touches, in rising order, and how far each reaches into it.
fn under(terrain: &mut Terrain, body: &Body, points: &[GroundPoint], deepest: &GroundPoint) -> Vec<(u32, f64)> {
    let origin = lowered_origin(body);
    let underside = |at: DVec2| body.underside((at - origin.xz()).as_vec2()).map(|y| origin.y + f64::from(y));
    let (spacing, touching) =
        (terrain.spacing_for(body.rest.size.into(), MOST_SPACINGS), TOUCHING * terrain.resolution());
    let mut seeds = Vec::new();
    for point in points {
        let spot = terrain.fine_spot(point.at, point.face);
        seeds.extend(terrain.net.corners(spot.face));
    }
    let mut found = terrain.explore(&seeds, spacing, |terrain, vertex| {
        underside(terrain.at(vertex)).filter(|&y| y < terrain.point(vertex).height + touching)
    });
    for (vertex, y) in &mut found {
        *y = terrain.point(*vertex).height - *y;
    }
    if f64::from(body.rest.size) < 4.0 * spacing || found.is_empty() {
        // It may lie between vertices. The nearest one sinks as far as the body has, which leaves the
        // surface no lower than the body.
        let vertex = terrain.fine_vertex(deepest.at, deepest.face);
        let depth = deepest.sinkage - f64::from(terrain.point(vertex).sunk);
        match found.iter_mut().find(|entry| entry.0 == vertex) {
            Some(entry) => entry.1 = entry.1.max(depth),
            None => found.push((vertex, depth)),
        }
    }
    found.sort_unstable_by_key(|entry| entry.0);
    found
}
