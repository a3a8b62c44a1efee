//! Hydraulic erosion by raindrops. A drop dents the ground where it lands and runs downhill. It erodes sand on steep
//! ground, and deposits it where the ground levels out.
//!
//! Lengths here are in resolutions and volumes in their cubes: a drop stands for all the water on a cell.

use glam::{DVec2, DVec3, Vec2Swizzles, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::flight::GRAIN_DRAG;
use super::grains::{Grain, GrainKind, Grains, deposit};
use super::settings::GRAVITY;
use super::{Soil, weather};
use crate::geometry::terrain::{Mark, Terrain};

/// Drops in a second, over the whole terrain.
const MOST_DROPS: f64 = 6000.0;
/// They start this far above the highest ground, as a fraction of the terrain's width.
const CLOUD: f64 = 0.4;
/// The volume that a drop's impact displaces.
const DENT: f64 = 0.008;
/// A drop's sediment capacity on a slope of 1.
const CAPACITY: f64 = 1.1;
/// The distance over which a drop's load rises to its capacity.
const PICK_UP: f64 = 10.0;
/// The distance over which a drop's load falls to its capacity.
const LET_GO: f64 = 4.0;
/// The fraction of erosion and deposition that goes to the neighbouring cells. Without it gullies would be one cell
/// wide.
const BESIDE: f64 = 0.6;
/// A drop soaks in after this distance, or once it is slower than the next constant, in √(g·resolution).
const LONGEST_RUN: f64 = 80.0;
const SLOWEST: f64 = 0.1;
/// The drag on running water, in √(g / resolution).
const DRAG: f64 = 0.7;
/// Ground is never as even as its mesh. That turns a drop aside by angles of about this tangent, in swells of the next length.
const ROUGHNESS: f64 = 1.3;
const SWELL: f64 = 4.0;
/// Drops in one square of this side are one stream.
const STREAM: f64 = 2.0;
/// A stream erodes as this power of its flow: `m` of the stream power law. So its tributaries cut nearly as deep as it does.
const FLOW_EXPONENT: f64 = 0.35;

/// A drop that runs over the ground.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Runoff {
    pub position: DVec3,
    pub velocity: DVec2,
    /// The sand that it carries, in m³.
    pub load: f64,
    /// How far it has run, in m.
    pub run: f64,
    pub face: u32,
}

pub(super) fn fall(terrain: &mut Terrain, grains: &mut Grains, rain: f64, wind: DVec3, seconds: f64) {
    if rain == 0.0 {
        return;
    }
    let [low, high] = terrain.corners();
    let velocity = wind - DVec3::Y * (GRAVITY / GRAIN_DRAG);
    let height = (CLOUD * (high - low).max_element()).min(30.0);
    for _ in 0..weather::about((rain * weather::area(terrain)).min(MOST_DROPS) * seconds, &mut grains.rng) {
        let at = weather::anywhere(terrain, &mut grains.rng);
        let position = DVec3::new(at.x, terrain.ceiling() + height + velocity.y * seconds * grains.rng.f64(), at.y);
        grains.add(terrain, GrainKind::Rain, position, velocity, 0.0);
    }
}

/// Moves the `drops`, and takes out those that have soaked in.
pub(super) fn run_off(drops: &mut Vec<Runoff>, terrain: &mut Terrain, soil: &Soil, seconds: f64) {
    let side = STREAM * terrain.resolution();
    let cell = |drop: &Runoff| (drop.position.xz() / side).floor().as_i64vec2();
    let (mut crowds, mut ring) = (FxHashMap::<_, f64>::default(), Vec::new());
    for drop in drops.iter() {
        *crowds.entry(cell(drop)).or_default() += 1.0;
    }
    drops.retain_mut(|drop| {
        drop.advance(terrain, soil, [seconds, crowds[&cell(drop)].powf(FLOW_EXPONENT - 1.0)], &mut ring)
    });
}

impl Runoff {
    pub(super) fn splash(terrain: &mut Terrain, soil: &Soil, drop: &Grain) -> Option<Self> {
        if soil.erosion == 0.0 {
            return None;
        }
        let spot = weather::spot(terrain, drop.position.xz(), drop.face);
        let vertex = terrain.net.corners(spot.face)[spot.weights.max_position()];
        let dent = DENT
            * soil.erosion.min(2.0)
            * terrain.resolution()
            * terrain.share(vertex).min(terrain.resolution().powi(2));
        weather::scatter(terrain, vertex, dent, &mut Vec::new());
        let velocity = -terrain.slope(spot.face).clamp_length_max(1.0) * (GRAVITY * terrain.resolution()).sqrt();
        Some(Self { position: drop.position, velocity, load: 0.0, run: 0.0, face: spot.face })
    }

    /// Moves the drop through some `seconds`, in which it erodes this `share` of what it would alone. Returns whether it is
    /// still running. `ring` is scratch space.
    fn advance(&mut self, terrain: &mut Terrain, soil: &Soil, [seconds, share]: [f64; 2], ring: &mut Vec<u32>) -> bool {
        let (resolution, from) = (terrain.resolution(), self.position.xz());
        let here = weather::spot(terrain, from, self.face);
        let slope = terrain.slope(here.face).clamp_length_max(1.0);
        let aside = ROUGHNESS * unevenness(from / resolution).dot(slope.perp().normalize_or_zero());
        let pull = -GRAVITY * DVec2::new(1.0, aside).normalize().rotate(slope);
        self.velocity = (self.velocity + pull * seconds) / (1.0 + DRAG * (GRAVITY / resolution).sqrt() * seconds);
        // It must not skip a cell, or it would miss the slope there.
        let to = terrain.clamp(from + (self.velocity * seconds).clamp_length_max(resolution));
        let (way, there) = (from.distance(to), terrain.locate(to, here.face));
        let descent = terrain.height_of(&here) - terrain.height_of(&there);
        (self.position, self.face) = (DVec3::new(to.x, terrain.height_of(&there), to.y), there.face);
        self.run += way;

        let slowest = (SLOWEST * (GRAVITY * resolution).sqrt() * seconds).min(0.5 * resolution);
        let is_blocked = terrain.face_points(there.face).iter().any(|corner| corner.is(Mark::Held));
        let fresh = 1.0 - self.run / (LONGEST_RUN * resolution);
        // A stopped drop stays until it has deposited nearly all its load, so that it leaves no spike.
        let is_stopped = way < slowest || is_blocked || fresh <= 0.0;
        let cube = resolution.powi(3);
        let picked = if is_stopped {
            -self.load.min(0.05 * cube)
        } else {
            let capacity = CAPACITY * soil.erosion * cube * (descent / way).clamp(0.0, 1.0) * fresh.sqrt();
            let length = if capacity > self.load { PICK_UP / share } else { LET_GO };
            ((capacity - self.load) * way / (length * resolution)).min(0.5 * descent.max(0.0) * resolution.powi(2))
        };
        deposit(terrain, &here, -picked);
        let vertex = terrain.net.corners(here.face)[here.weights.max_position()];
        let own = picked * here.weights.max_element() * (terrain.share(vertex) / resolution.powi(2)).min(1.0);
        weather::scatter(terrain, vertex, -BESIDE * own, ring);
        self.load += picked;
        !is_stopped || self.load > 0.0
    }
}

/// The slope, of about 1, of a fixed random relief at a point. All drops meet the same one, so their paths join into a tree
/// (Scheidegger 1967), which erosion then deepens.
fn unevenness(at: DVec2) -> DVec2 {
    let octave = |turn: DVec2, length: f64| {
        let place = turn.rotate(at) / length;
        let (cell, inside) = (place.floor().as_i64vec2(), place - place.floor());
        let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[x, z]| {
            let seed = (cell.x + x).wrapping_mul(0x9e37_79b9).wrapping_add((cell.y + z).wrapping_mul(0x85eb_ca77_c2b2));
            fastrand::Rng::with_seed(seed as u64).f64()
        });
        // The gradient of a smoothstep blend of the four corners.
        let (share, rate, twist) =
            (inside * inside * (3.0 - 2.0 * inside), 6.0 * inside * (1.0 - inside), a - b - c + d);
        DVec2::new(turn.x, -turn.y).rotate(rate * (DVec2::new(b - a, c - a) + twist * share.yx()))
    };
    octave(DVec2::new(0.8, 0.6), SWELL) + octave(DVec2::new(0.28, 0.96), 2.3 * SWELL)
}
