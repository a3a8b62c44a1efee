//! Loose sand: particles that each carry a volume, which they deposit where they stop.

use bytemuck::Zeroable;
use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Soil;
use super::device::PackedGrain;
use super::heap::Rim;
use super::settings::GRAVITY;
use crate::geometry::terrain::{NONE, Terrain, TerrainLocation};

/// Past this, new sand goes straight to the ground beneath it.
const MAX_GRAINS: usize = 1_000_000;
/// The most that one splash makes in a step; they are made larger instead.
const MOST_THROWN: f64 = 1500.0;
/// The highest restitution of a grain. Most have far less.
const MAX_RESTITUTION: f32 = 0.35;
/// Grains are counted for crowding in cubes of this many grain sizes.
const CROWD: f64 = 6.0;
/// A grain that is still in a crowd after this many seconds is in a bowl, and may rest.
const LONGEST_SPREAD: f32 = 4.0;
/// Grains that one thread takes at a time.
const BATCH: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GrainKind {
    Sand,
    /// Lifted by the wind. It leaves at one side of the terrain and comes back at the other.
    Blown,
    /// A falling raindrop. It carries nothing yet.
    Rain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GrainState {
    Moving,
    /// At rest on a body or a collider.
    Perched,
    Landed,
    /// A raindrop that something other than the ground caught.
    Spent,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grain {
    pub position: DVec3,
    pub velocity: DVec3,
    /// In m³.
    pub volume: f64,
    pub kind: GrainKind,
    pub state: GrainState,
    /// The face that it was last over.
    pub face: u32,
    /// A random number from 0 to 1, fixed for its lifetime. It sets how the grain bounces and looks.
    pub luck: f32,
    /// For how many seconds it has touched the ground.
    pub rolled: f32,
    /// For how many seconds it has touched bodies or colliders, and whether it did so in the last step.
    pub carried: f32,
    pub is_carried: bool,
    /// The speed at which the grains crowding it push it aside, in m/s.
    pub shove: f32,
}

impl Grain {
    pub(super) fn restitution(&self) -> f64 {
        (MAX_RESTITUTION * self.luck.powi(4)).into()
    }

    /// The way that it glances off a body or a collider, as a unit vector.
    pub(super) fn aside(&self) -> DVec2 {
        DVec2::from_angle(1e4 * f64::from(self.luck))
    }

    /// Adds a step of `seconds` to its time on bodies and colliders, and clears its `shove`.
    pub(super) fn count_carriage(&mut self, seconds: f64) {
        (self.carried, self.shove) = (self.carried + if self.is_carried { seconds as f32 } else { 0.0 }, 0.0);
    }

    pub(super) fn packed(&self, terrain: &Terrain, origin: Vec3) -> PackedGrain {
        PackedGrain {
            position: (self.position - origin.as_dvec3()).as_vec3(),
            kind: self.kind as u32,
            velocity: self.velocity.as_vec3(),
            face: if terrain.net.has_face(self.face) {
                self.face
            } else {
                terrain.locate(self.position.xz(), NONE).face
            },
            restitution: self.restitution() as f32,
            aside: self.aside().as_vec2(),
            rolled: self.rolled,
            shove: self.shove,
            ..PackedGrain::zeroed()
        }
    }

    pub(super) fn unpack(&mut self, packed: &PackedGrain, terrain: &Terrain, origin: Vec3) {
        let position = packed.position.as_dvec3() + origin.as_dvec3();
        let at = terrain.clamp(position.xz());
        (self.position, self.velocity) = (DVec3::new(at.x, position.y, at.y), packed.velocity.as_dvec3());
        self.state =
            [GrainState::Moving, GrainState::Perched, GrainState::Landed, GrainState::Spent][packed.state as usize % 4];
        (self.face, self.rolled, self.is_carried) = (packed.face, packed.rolled, packed.is_carried != 0);
    }
}

#[derive(Clone)]
pub(crate) struct Grains {
    pub all: Vec<Grain>,
    /// The random generator of all sand. Only one thread draws from it.
    pub rng: Rng,
    /// Whether any was not perched when last seen.
    pub are_moving: bool,
}

impl Grains {
    pub fn new(seed: u32) -> Self {
        Self { all: Vec::new(), rng: Rng::with_seed(seed.into()), are_moving: false }
    }

    /// A random point of the unit disc.
    pub fn in_disc(&mut self) -> DVec2 {
        DVec2::from_angle(std::f64::consts::TAU * self.rng.f64()) * self.rng.f64().sqrt()
    }

    pub fn add(&mut self, terrain: &mut Terrain, kind: GrainKind, position: DVec3, velocity: DVec3, volume: f64) {
        if self.all.len() < MAX_GRAINS {
            let (state, luck) = (GrainState::Moving, self.rng.f32());
            self.all.push(Grain {
                position,
                velocity,
                volume,
                kind,
                state,
                face: NONE,
                luck,
                rolled: 0.0,
                carried: 0.0,
                is_carried: false,
                shove: 0.0,
            });
            self.are_moving = true;
        } else if volume > 0.0 {
            let spot = terrain.fine_spot(position.xz(), NONE);
            deposit(terrain, &spot, volume);
        }
    }

    /// Throws `volume` up and out from the part of a hollow's rim that faces `heading`, at up to `speed`.
    /// Returns how much was thrown.
    pub(super) fn throw(
        &mut self,
        terrain: &mut Terrain,
        soil: &Soil,
        rim: &[Rim],
        heading: DVec2,
        volume: f64,
        speed: f64,
    ) -> f64 {
        let count = (volume / soil.grain_size.powi(3)).floor().min(MOST_THROWN);
        let front: Vec<_> = rim.iter().filter(|rim| rim.outward.dot(heading) >= 0.0).collect();
        if count < 1.0 || front.is_empty() {
            return 0.0;
        }
        for _ in 0..count as u32 {
            let Rim { vertex, outward } = *front[self.rng.usize(..front.len())];
            let at = terrain.clamp(terrain.at(vertex) + (outward + 0.5 * self.in_disc()) * terrain.resolution());
            let height = terrain.height_of(&terrain.locate(at, terrain.face_at(vertex))) + soil.grain_size;
            let way = (outward + heading + 0.4 * self.in_disc()).normalize_or_zero();
            let velocity = DVec3::new(way.x, 0.8 + 0.8 * self.rng.f64(), way.y).normalize();
            let velocity = velocity * speed * (0.25 + 0.75 * self.rng.f64().powi(2));
            self.add(terrain, GrainKind::Sand, DVec3::new(at.x, height, at.y), velocity, volume / count);
        }
        volume
    }

    /// Grains do not touch each other, so any number could lie on one spot of a body or a collider. Where
    /// they would make more than a layer, they are shoved aside as fast as a heap that deep would slump.
    pub fn spread(&mut self, grain_size: f64) {
        let side = CROWD * grain_size;
        let cell = |grain: &Grain| (grain.position / side).floor().as_i64vec3();
        let mut depths = FxHashMap::default();
        for grain in self.all.iter().filter(|grain| grain.is_carried) {
            *depths.entry(cell(grain)).or_insert(0.0) += grain.volume / (side * side);
        }
        for grain in self.all.iter_mut().filter(|grain| grain.is_carried) {
            let excess = if grain.carried < LONGEST_SPREAD { depths[&cell(grain)] - grain_size } else { 0.0 };
            grain.shove = (2.0 * GRAVITY * excess.clamp(0.0, side)).sqrt() as f32;
            self.are_moving |= grain.shove > 0.0;
        }
    }

    pub(super) fn fly(&mut self, advance: impl Fn(&mut Grain) + Sync) {
        self.all.par_chunks_mut(BATCH).for_each(|batch| batch.iter_mut().for_each(&advance));
    }

    /// Takes out the grains that have landed, in a fixed order, and hands each to `land`.
    pub fn collect_landed(&mut self, mut land: impl FnMut(&Grain)) {
        let mut index = 0;
        self.are_moving = false;
        while let Some(grain) = self.all.get(index) {
            match grain.state {
                GrainState::Moving | GrainState::Perched => {
                    self.are_moving |= grain.state == GrainState::Moving;
                    index += 1;
                }
                GrainState::Landed => land(&self.all.swap_remove(index)),
                GrainState::Spent => drop(self.all.swap_remove(index)),
            }
        }
    }
}

/// Adds a volume to the ground, or takes it, shared among the corners of the face there.
pub(super) fn deposit(terrain: &mut Terrain, spot: &TerrainLocation, volume: f64) {
    let corners = terrain.net.corners(spot.face);
    let room = spot.weights.dot(corners.map(|corner| terrain.share(corner)).into());
    for (corner, weight) in corners.into_iter().zip(spot.weights.to_array()) {
        terrain.raise(corner, weight * volume / room);
    }
}
