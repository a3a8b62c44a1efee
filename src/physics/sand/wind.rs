//! Saltation: wind lifts grains from exposed ground, and they hop downwind. None are lifted in the lee of a crest, so
//! sand gathers there and dunes migrate.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::grains::{GrainKind, Grains, deposit};
use super::settings::GRAVITY;
use super::{Soil, weather};
use crate::geometry::terrain::{Mark, NONE, Terrain, TerrainLocation};

/// A slower wind lifts nothing; in m/s.
const THRESHOLD: f64 = 4.0;
/// How fast a wind of twice the threshold lifts fully exposed dry sand, in m/s. Real sand is far slower.
const WEAR: f64 = 0.008;
/// The lee reaches down from a crest at this slope: 15°.
const SHELTER: f64 = 0.268;
/// The most grains that are lifted in a second. With more sand to move they are made larger.
const MOST_GRAINS: f64 = 60_000.0;
/// The largest grain, as a fraction of the resolution cubed. Larger ones would leave pits.
const LARGEST: f64 = 0.06;
/// The height of a typical hop, in resolutions. Hops much longer than a few of them would level the dunes.
const HOP: f64 = 0.6;
/// The wind among the hopping grains, as a fraction of the wind above them.
const NEAR_GROUND: f64 = 0.1;
/// The limit on the wind among the hopping grains, in √(g·resolution). It keeps hops short.
const FASTEST: f64 = 1.25;
/// How far upwind to look for crests and troughs, in resolutions.
const LOOKS: [f64; 5] = [2.0, 5.0, 10.0, 20.0, 40.0];
/// The chance of a lift on level ground, and what each unit of mean slope on the way there adds.
const LEVEL: f64 = 0.3;
const CLIMB: f64 = 4.0;
/// Grains also creep along the surface. Each lift evens out this fraction of a bump.
const CREEP: f64 = 0.25;

/// How fast this wind wears the ground down, in m/s.
pub(super) fn wear(wind: DVec3, soil: &Soil) -> f64 {
    WEAR * soil.erosion * (wind.xz().length() / THRESHOLD - 1.0).max(0.0)
}

pub(super) fn near_ground(wind: DVec3, terrain: &Terrain) -> DVec3 {
    (NEAR_GROUND * wind).clamp_length_max(FASTEST * (GRAVITY * terrain.resolution()).sqrt())
}

pub(super) fn blow(terrain: &mut Terrain, grains: &mut Grains, soil: &Soil, wind: DVec3, seconds: f64) {
    let wanted = wear(wind, soil) * weather::area(terrain) * seconds;
    if wanted == 0.0 {
        return;
    }
    let count = (wanted / soil.grain_size.powi(3)).min(MOST_GRAINS * seconds);
    let volume = (wanted / count).min(LARGEST * terrain.resolution().powi(3));
    let (downwind, mut ring) = (wind.xz().normalize(), Vec::new());
    for _ in 0..weather::about(count, &mut grains.rng) {
        let at = weather::anywhere(terrain, &mut grains.rng);
        let spot = weather::spot(terrain, at, NONE);
        if terrain.face_points(spot.face).iter().any(|corner| corner.is(Mark::Held)) {
            continue;
        }
        let vertex = terrain.net.corners(spot.face)[spot.weights.max_position()];
        if terrain.point(vertex).is(Mark::Fine) {
            weather::scatter(
                terrain,
                vertex,
                CREEP * weather::bump(terrain, vertex, 1.0) * terrain.share(vertex),
                &mut ring,
            );
        }
        if grains.rng.f64() >= exposure(terrain, &spot, at, downwind) {
            continue;
        }
        deposit(terrain, &spot, -volume);
        let up = (2.0 * GRAVITY * HOP * terrain.resolution()).sqrt() * (0.5 + grains.rng.f64());
        let along = near_ground(wind, terrain).xz() + 0.2 * up * grains.in_disc();
        let position = DVec3::new(at.x, terrain.height_of(&spot), at.y);
        // It leaves the slope, not the level.
        let velocity = DVec3::new(along.x, up + terrain.slope(spot.face).dot(along).clamp(-up, up), along.y);
        grains.add(terrain, GrainKind::Blown, position, velocity, volume);
    }
}

/// The chance that a grain is lifted: none in the lee, and most where the wind has climbed and so sped up.
fn exposure(terrain: &Terrain, spot: &TerrainLocation, at: DVec2, downwind: DVec2) -> f64 {
    let ([low, high], height) = (terrain.corners(), terrain.height_of(spot));
    let mut climb = 0.0f64;
    for distance in LOOKS.map(|cells| cells * terrain.resolution()) {
        let upwind = low + (at - downwind * distance - low).rem_euclid(high - low);
        let rise = height - terrain.height_of(&terrain.locate(upwind, spot.face));
        if -rise > SHELTER * distance {
            return 0.0;
        }
        climb += rise;
    }
    LEVEL + CLIMB * climb / (LOOKS.iter().sum::<f64>() * terrain.resolution())
}
