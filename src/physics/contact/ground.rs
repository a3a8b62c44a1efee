//! Particles against the terrain. Sand resists like a collider, but only up to a pressure, and it pushes
//! nothing back out:
//!
//! ```text
//! p = (kc / b + kφ) · zⁿ + ρ · v²
//! ```
//!
//! `z` is the sinkage below the loose surface, `b` half the body's size and `v` the speed of sinking. The
//! first term is Bekker's; the second is the inertia of the sand that has to make way. That bears only the faces that look
//! down. What the sides meet is found once a step, as a [`Footing`].

use glam::{DVec3, Vec3A, Vec3Swizzles};

use super::packed;
use super::response::{ContactMaterial, Response, Tolerances};
use crate::geometry::terrain::{NONE, Terrain, TerrainLocation};
use crate::physics::soft::{Body, Particle};

/// From this `firmness` on, the ground is a collider like any other.
const RIGID: f64 = 1e11;
/// The secant of the steepest slope on which the whole skin is kept: 75°.
pub(crate) const STEEPEST: f32 = 4.0;
/// Halvings in the search for the wall that a path runs into.
pub(crate) const HALVINGS: usize = 8;

/// A face is borne by Bekker's law in full if its normal falls by the second of these, and not at all below the first.
pub(crate) const FIRST_BORNE: f32 = 0.25;
pub(crate) const FULLY_BORNE: f32 = 0.5;
/// A sheet that meets the ground end on still has some thickness: this share of its area.
pub(crate) const EDGE_ON: f32 = 0.05;

/// The share of a face that Bekker's law bears, by the y of its unit normal.
#[inline]
pub(crate) fn bearing_share(rise: f32) -> f32 {
    ((-rise - FIRST_BORNE) / (FULLY_BORNE - FIRST_BORNE)).clamp(0.0, 1.0)
}

/// How the ground meets one body in a step, besides bearing it.
#[derive(Clone, Default)]
pub(crate) struct Footing {
    /// The share of its friction that the ground withholds, since a wheel has to slip before it grips.
    pub slack: f32,
    /// For each particle, the most force with which the sand beside and over the body stops it, in N. It is empty for a
    /// body that only lies on the ground.
    pub wedges: Vec<Vec3A>,
    /// How high the ground can be within the reach that the body has at the start of the step.
    pub ceiling: Option<f64>,
}

/// How ground bears a load, in SI units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bearing {
    pub firmness: f64,
    pub cohesion: f64,
    pub exponent: f64,
    pub density: f64,
    pub friction: f64,
}

impl Bearing {
    pub fn is_rigid(&self) -> bool {
        self.firmness >= RIGID
    }

    /// `kc / b + kφ`, for something of this size.
    pub fn modulus(&self, size: f64) -> f64 {
        self.firmness + self.cohesion / (0.5 * size)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub terrain: &'a Terrain,
    pub bearing: Bearing,
    /// By the slots of the bodies.
    pub footings: &'a [Footing],
}

impl<'a> Ground<'a> {
    /// See [`Footing::wedges`].
    pub fn wedges(&self, body: &Body) -> &'a [Vec3A] {
        self.footings.get(body.id.slot() as usize).map_or(&[], |own| &own.wedges)
    }

    /// No particle meets the ground under it higher than this above the body's origin. That is lower while the body `keeps`
    /// within its reach.
    pub fn ceiling(&self, body: &Body, keeps: bool) -> f32 {
        let nearby = self.footings.get(body.id.slot() as usize).and_then(|own| own.ceiling).filter(|_| keeps);
        let height = nearby.unwrap_or(self.terrain.ceiling()) - f64::from(body.origin.y);
        height as f32 + STEEPEST * Tolerances::against_collider(body, 0.0).skin
    }

    /// How far below a body sand is kept, in m. A sheet needs that, or the sand would show through it.
    pub fn clearance(body: &Body) -> f32 {
        if body.rest.volume.is_some() { 0.0 } else { 0.75 * Tolerances::against_collider(body, 0.0).skin }
    }

    /// How deep the body's deepest particle lies below the surface, in m.
    pub fn depth_of(&self, body: &Body) -> f32 {
        let positions = body.live().iter().map(|particle| body.origin.as_dvec3() + particle.position.as_dvec3());
        let depths = positions.filter_map(|at| Some(self.terrain.height(at.xz())? - at.y));
        depths.fold(0.0, f64::max) as f32
    }

    pub fn packed_for(&self, body: &Body) -> packed::GroundFrame {
        let (ground_frame, bearing) = (GroundFrame::new(self, body), &self.bearing);
        packed::GroundFrame {
            ceiling: if ground_frame.wedges.is_empty() { self.ceiling(body, false) } else { f32::MAX },
            tolerances: ground_frame.tolerances,
            material: ground_frame.material,
            modulus: if bearing.is_rigid() { -1.0 } else { ground_frame.modulus as f32 },
            exponent: bearing.exponent as f32,
            density: bearing.density as f32,
            ..packed::GroundFrame::on(self.terrain, body.origin)
        }
    }
}

/// What one particle knows of the ground.
#[derive(Clone, Copy)]
pub(super) struct GroundProbe {
    /// Its share of the body's underside as an outward vector, in m².
    area: Vec3A,
    /// The face that it was last over.
    pub face: u32,
}

impl GroundProbe {
    pub const NEW: Self = Self { area: Vec3A::ZERO, face: NONE };

    pub fn renew_all(probes: &mut [Self], body: &Body) {
        for probe in probes.iter_mut() {
            probe.area = Vec3A::ZERO;
        }
        for triangle in &body.rest.surface.triangles {
            let [a, b, c] = triangle.map(|corner| body.particles[corner as usize].x());
            let area = (b - a).cross(c - a) / 6.0;
            // Either side of a sheet may be the one that lies on the ground.
            let area = if body.rest.volume.is_none() && area.y > 0.0 { -area } else { area };
            let (whole, edge_on) = (area.length(), if body.rest.volume.is_none() { EDGE_ON } else { 0.0 });
            let area =
                (Vec3A::NEG_Y * (edge_on * whole)).lerp(area, bearing_share(area.y / whole.max(f32::MIN_POSITIVE)));
            for &corner in triangle {
                probes[corner as usize].area += area;
            }
        }
    }
}

/// The ground as one body meets it in a substep.
pub(super) struct GroundFrame<'a> {
    terrain: &'a Terrain,
    bearing: Bearing,
    origin: DVec3,
    /// `kc / b + kφ`.
    modulus: f64,
    pub tolerances: Tolerances,
    material: ContactMaterial,
    wedges: &'a [Vec3A],
}

impl<'a> GroundFrame<'a> {
    pub fn new(ground @ &Ground { terrain, bearing, footings }: &Ground<'a>, body: &Body) -> Self {
        let material = ContactMaterial::against_collider(body, Some(bearing.friction as f32));
        let grip = 1.0 - footings.get(body.id.slot() as usize).map_or(0.0, |own| own.slack);
        Self {
            terrain,
            bearing,
            origin: body.origin.as_dvec3(),
            modulus: bearing.modulus(body.rest.size.into()),
            // The terrain is in f64, so its coordinates add no rounding.
            tolerances: Tolerances::against_collider(body, 0.0),
            material: ContactMaterial { friction: grip * material.friction, ..material },
            wedges: ground.wedges(body),
        }
    }

    /// The contact of a particle with the sand beside the body, and the most force that it can give, in N.
    pub fn wedge(&self, particle: u32, before: &Particle) -> Option<(Response, f32)> {
        let force = self.wedges.get(particle as usize)?;
        let (normal, mass) = (force.try_normalize()?, before.inverse_mass.recip());
        Some((
            Response::new(normal, 0.0, mass, before.v(), ContactMaterial::default(), &self.tolerances),
            force.length(),
        ))
    }

    /// The contact of a particle that would move by `motion` and end with `velocity`, and the most force
    /// that it can give, in N.
    pub fn meet(
        &self,
        probe: &mut GroundProbe,
        before: &Particle,
        [motion, velocity]: [Vec3A; 2],
        h: f32,
    ) -> Option<(Response, f32)> {
        let (terrain, tolerances, skin) = (self.terrain, &self.tolerances, f64::from(self.tolerances.skin));
        let from = self.origin + before.position.as_dvec3();
        let to = from + motion.as_dvec3();
        if !terrain.contains(to.xz()) {
            return None;
        }
        let mut spot = terrain.locate(to.xz(), probe.face);
        probe.face = spot.face;
        // The skin is measured square to the face.
        let height = to.y - terrain.height_of(&spot);
        if height > f64::from(STEEPEST) * skin
            || height * terrain.normal(spot.face).y > skin + f64::from(tolerances.slop)
        {
            return None;
        }
        let mass = before.inverse_mass.recip();
        let respond = |normal: Vec3A, allowance: f32| {
            Response::new(normal, allowance, mass, before.v(), self.material, tolerances)
        };
        let start = terrain.locate(from.xz(), spot.face);
        let depth = terrain.height_of(&start) - from.y;
        if !terrain.contains(from.xz()) && depth > 0.0 {
            // The side of the terrain, which does not yield.
            let out = from.xz() - terrain.clamp(from.xz());
            let normal = DVec3::new(out.x, 0.0, out.y).normalize().as_vec3a();
            return Some((respond(normal, tolerances.allowance(out.length() as f32, h)), f32::INFINITY));
        }
        let mut point = to;
        if depth <= 0.0 && terrain.height_of(&spot) - to.y > 2.0 * from.distance(to) {
            (spot, point) = self.wall_between(from, to, spot);
        }
        let up = terrain.normal(spot.face);
        let distance = (from - point.with_y(terrain.height_of(&spot))).dot(up) as f32;
        if self.bearing.is_rigid() {
            return Some((respond(up.as_vec3a(), tolerances.allowance(distance, h)), f32::INFINITY));
        }
        // Under the surface, sand presses square on the body's own skin.
        let is_buried = depth > skin;
        let normal = if is_buried { (-probe.area).normalize_or(Vec3A::Y) } else { up.as_vec3a() };
        let allowance = if is_buried { 0.0 } else { tolerances.allowance(distance, h).max(0.0) };
        let sinkage = terrain.blend(&start, |point| point.sunk.into()) + (depth + skin).max(0.0);
        let area = (-probe.area.dot(normal)).max(EDGE_ON * probe.area.length());
        let speed = (-velocity.dot(normal)).max(0.0);
        Some((respond(normal, allowance), self.strength(area.into(), sinkage, speed.into(), mass.into(), h.into())))
    }

    /// The first ground on a path that starts above the surface and ends below it, at `spot`.
    fn wall_between(&self, mut above: DVec3, mut below: DVec3, mut spot: TerrainLocation) -> (TerrainLocation, DVec3) {
        for _ in 0..HALVINGS {
            let middle = above.midpoint(below);
            let there = self.terrain.locate(middle.xz(), spot.face);
            if middle.y > self.terrain.height_of(&there) {
                above = middle;
            } else {
                (below, spot) = (middle, there);
            }
        }
        (spot, below)
    }

    /// The force at which the sand yields, for the speed `u` that is left at the end of the substep:
    /// m·(speed − u) = h·area·(k·(sinkage + h·u) + ρ·u²), with `k` the secant of Bekker's law.
    fn strength(&self, area: f64, sinkage: f64, speed: f64, mass: f64, h: f64) -> f32 {
        let Bearing { exponent, density, .. } = self.bearing;
        let deepest = (sinkage + h * speed).max(1e-9);
        let k = if exponent == 1.0 { self.modulus } else { self.modulus * deepest.powf(exponent - 1.0) };
        let (a, b, c) = (h * area * density, mass + h * h * area * k, (mass * speed - h * area * k * sinkage).max(0.0));
        let left = 2.0 * c / (b + (b * b + 4.0 * a * c).sqrt());
        (area * (k * (sinkage + h * left) + density * left * left)) as f32
    }
}
