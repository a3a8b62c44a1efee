//! Sand in flight: particles that each carry a volume, which they deposit where they stop.

use bytemuck::Zeroable;
use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::Soil;
use super::device::PackedGrain;
use super::heap::Rim;
use crate::geometry::terrain::{Mark, NONE, Terrain, TerrainLocation};

/// Past this, new sand goes straight to the ground beneath it.
const MAX_GRAINS: usize = 1_000_000;
/// The most that one splash makes in a step; they are made larger instead.
const MOST_THROWN: f64 = 1500.0;
/// The highest restitution of a grain. Most have far less.
const MAX_RESTITUTION: f32 = 0.35;
/// Grains that one thread takes at a time.
pub(super) const BATCH: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GrainKind {
    Sand,
    /// Lifted by the wind. It leaves at one side of the terrain and comes back at the other.
    Blown,
    /// A falling raindrop. It carries nothing yet.
    Rain,
    /// Just cut from the ground. It goes to the bed before it has moved.
    Dug,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GrainState {
    Moving,
    /// It is about to meet something, and goes to the bed.
    Admitted,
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
}

impl Grain {
    pub fn new(kind: GrainKind, position: DVec3, velocity: DVec3, volume: f64) -> Self {
        Self { position, velocity, volume, kind, state: GrainState::Moving, face: NONE, luck: 0.5, rolled: 0.0 }
    }

    pub(super) fn restitution(&self) -> f64 {
        (MAX_RESTITUTION * self.luck.powi(4)).into()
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
            rolled: self.rolled,
            ..PackedGrain::zeroed()
        }
    }

    pub(super) fn unpack(&mut self, packed: &PackedGrain, terrain: &Terrain, origin: Vec3) {
        let position = packed.position.as_dvec3() + origin.as_dvec3();
        let at = terrain.clamp(position.xz());
        (self.position, self.velocity) = (DVec3::new(at.x, position.y, at.y), packed.velocity.as_dvec3());
        self.state = if packed.has_landed == 0 { GrainState::Moving } else { GrainState::Landed };
        (self.face, self.rolled) = (packed.face, packed.rolled);
    }
}

#[derive(Clone)]
pub(crate) struct Grains {
    pub all: Vec<Grain>,
    /// The random generator of all sand. Only one thread draws from it.
    pub rng: Rng,
    /// How many more there are in the bed.
    pub bedded: usize,
}

impl Grains {
    pub fn new(seed: u32) -> Self {
        Self { all: Vec::new(), rng: Rng::with_seed(seed.into()), bedded: 0 }
    }

    /// A random point of the unit disc.
    pub fn in_disc(&mut self) -> DVec2 {
        DVec2::from_angle(std::f64::consts::TAU * self.rng.f64()) * self.rng.f64().sqrt()
    }

    pub fn add(&mut self, terrain: &mut Terrain, kind: GrainKind, position: DVec3, velocity: DVec3, volume: f64) {
        if self.all.len() + self.bedded < MAX_GRAINS {
            self.all.push(Grain { luck: self.rng.f32(), ..Grain::new(kind, position, velocity, volume) });
        } else if volume > 0.0 {
            let spot = terrain.fine_spot(position.xz(), NONE);
            deposit(terrain, &spot, volume);
        }
    }

    /// Adds a grain that is at rest among others.
    pub(super) fn lay(&mut self, terrain: &mut Terrain, position: DVec3, volume: f64) {
        self.add(terrain, GrainKind::Dug, position, DVec3::ZERO, volume);
    }

    /// Throws `volume` up and out from the part of a hollow's rim that faces `heading`, at up to `speed` against the
    /// velocity with which that is `carried` along. Returns how much was thrown.
    pub(super) fn throw(
        &mut self,
        terrain: &mut Terrain,
        soil: &Soil,
        rim: &[Rim],
        heading: DVec2,
        volume: f64,
        (speed, carried): (f64, DVec2),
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
            let velocity = velocity * speed * (0.25 + 0.75 * self.rng.f64().powi(2)) + carried.extend(0.0).xzy();
            self.add(terrain, GrainKind::Sand, DVec3::new(at.x, height, at.y), velocity, volume / count);
        }
        volume
    }

    pub(super) fn fly(&mut self, advance: impl Fn(&mut Grain) + Sync) {
        self.all.par_chunks_mut(BATCH).for_each(|batch| batch.iter_mut().for_each(&advance));
    }

    /// Takes out the grains in a `state`, in a fixed order.
    pub(super) fn take(&mut self, state: GrainState) -> Vec<Grain> {
        let (mut index, mut taken) = (0, Vec::new());
        while let Some(grain) = self.all.get(index) {
            if grain.state == state {
                taken.push(self.all.swap_remove(index));
            } else {
                index += 1;
            }
        }
        taken
    }
}

/// Adds a volume to the ground, or takes it, shared among the corners of the face there. Those that something holds
/// are left out, unless all are.
pub(super) fn deposit(terrain: &mut Terrain, spot: &TerrainLocation, volume: f64) {
    let (corners, mut weights) = (terrain.net.corners(spot.face), spot.weights);
    let free = DVec3::from(corners.map(|corner| f64::from(!terrain.point(corner).is(Mark::Held))));
    if free != DVec3::ONE && free != DVec3::ZERO {
        weights = (weights + 0.1) * free;
        let nearest = corners[weights.max_position()];
        if !terrain.point(nearest).is(Mark::Fence) {
            return spread_around(terrain, nearest, volume);
        }
    }
    let room = weights.dot(corners.map(|corner| terrain.share(corner)).into());
    for (corner, weight) in corners.into_iter().zip(weights.to_array()).filter(|own| own.1 > 0.0) {
        terrain.raise(corner, weight * volume / room);
    }
}

/// All that runs off a body lands on the few vertices along its edge, which would stand up as teeth. So they share it with
/// their neighbours.
fn spread_around(terrain: &mut Terrain, vertex: u32, volume: f64) {
    let is_free = |&other: &u32| {
        let point = terrain.point(other);
        point.is_free() && point.at.distance(terrain.at(vertex)) < 2.0 * terrain.resolution()
    };
    let takers: Vec<_> = terrain.net.neighbours(vertex).filter(is_free).chain([vertex]).collect();
    terrain.spread(&takers, volume);
}
