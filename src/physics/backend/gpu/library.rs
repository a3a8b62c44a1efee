//! Where each body and collider lies on the device, and their rest data.
//!
//! Things get ranges of the buffers as they are added, and give them back as they are removed, so neither moves
//! anything else. Rest data is uploaded once for all the bodies that share it.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::Arc;

use range_alloc::RangeAllocator;
use rustc_hash::FxHashMap;

use super::buffers::Buffers;
use super::records::Binding;
use super::records::{Shape, TILE, TRIPLE_BYTES, WarmStart, Work};
use super::words::{PackedSolid, Words, pack_fans, pack_scheme, pack_shape, pack_solid};
use crate::base::error::Result;
use crate::physics::contact::Collider;
use crate::physics::contact::packed::ColliderFrame;
use crate::physics::soft::{Body, Edge, Integrator, Particle, Rest, SolidRest};

const INTEGRATORS: [Integrator; 4] = [Integrator::Rk4, Integrator::Euler, Integrator::Verlet, Integrator::Leapfrog];

/// Hands out ranges of items, which some buffers hold side by side.
struct Pool {
    free: RangeAllocator<usize>,
    /// Each with the bytes of an item.
    buffers: &'static [(Binding, usize)],
}

impl Pool {
    fn new(buffers: &'static [(Binding, usize)]) -> Self {
        Self { free: RangeAllocator::new(0..1), buffers }
    }

    fn capacity(&self) -> usize {
        self.free.initial_range().end
    }

    /// The pool grows by half if need be, or by as much as the device allows.
    fn take(&mut self, count: usize, buffers: &mut Buffers) -> Result<Range<usize>> {
        loop {
            if let Ok(range) = self.free.allocate_range(count.max(1)) {
                return Ok(range);
            }
            let most = self.buffers.iter().map(|(_, bytes)| buffers.limit as usize / bytes).min().unwrap_or(usize::MAX);
            self.grow_to((self.capacity() + count.max(1)).max((self.capacity() * 3 / 2).min(most)), buffers)?;
        }
    }

    fn grow_to(&mut self, capacity: usize, buffers: &mut Buffers) -> Result<()> {
        if capacity > self.capacity() {
            // A refusal comes before any memory is taken.
            self.buffers.iter().try_for_each(|&(binding, bytes)| buffers.admit(binding, capacity * bytes))?;
            self.buffers.iter().try_for_each(|&(binding, bytes)| buffers.grow(binding, capacity * bytes))?;
            self.free.grow_to(capacity);
        }
        Ok(())
    }
}

/// The places that a body takes in `particles`: its particles, a solid's nodes, and then its own rest data if it yields.
pub(super) fn point_count(body: &Body) -> usize {
    body.live().len() + body.solid.as_ref().map_or(0, |solid| solid.live().len()) + plastic_records(body)
}

pub(super) fn plastic_records(body: &Body) -> usize {
    (body.plastic_len() * size_of::<f32>()).div_ceil(size_of::<Particle>())
}

/// The places that it takes among the forces. Each has three slots in `end_forces`; an edge has one, and a cell needs
/// eight slots.
pub(super) fn force_count(body: &Body) -> usize {
    body.rest.edges.len() + body.solid.as_ref().map_or(0, |solid| (8 * solid.rest.lattice.cells.len()).div_ceil(3))
}

pub(super) struct Place {
    /// Held so that its address stays its own.
    rest: Arc<Rest>,
    pub shape: Shape,
    pub solid: Option<SolidPlace>,
    /// Where its fans are in `words`, once it has met something.
    pub fans: Option<u32>,
    /// See [`point_count`] and [`force_count`].
    pub particles: Range<usize>,
    pub forces: Range<usize>,
    plastic_records: usize,
}

pub(super) struct SolidPlace {
    /// Held so that its address stays its own.
    rest: Arc<SolidRest>,
    pub packed: PackedSolid,
}

impl Place {
    /// Whether in one workgroup it would leave most of a graphics card idle.
    pub fn is_large(&self) -> bool {
        self.particles.len() - self.plastic_records > 4 * TILE as usize
    }

    /// Of the point masses that are integrated, in `particles`.
    pub fn first_mass(&self) -> u32 {
        self.particles.start as u32 + if self.solid.is_some() { self.shape.particle_count } else { 0 }
    }

    pub fn mass_count(&self) -> u32 {
        self.first_plastic() - self.first_mass()
    }

    pub fn first_plastic(&self) -> u32 {
        (self.particles.end - self.plastic_records) as u32
    }
}

/// Rest data on the device, and how many bodies have it.
struct Upload<T> {
    packed: T,
    words: Range<usize>,
    /// Empty for a solid's.
    edges: Range<usize>,
    users: usize,
}

impl<T> Upload<T> {
    /// With no edges, and no users yet.
    fn new(pool: &mut Pool, buffers: &mut Buffers, pack: impl Fn(&mut Words) -> T) -> Result<Self> {
        // Words refer to each other by their places in the buffer, so they are packed once to be counted.
        let mut counted = Words::default();
        pack(&mut counted);
        let words = pool.take(counted.all.len(), buffers)?;
        let mut placed = Words { first: words.start as u32, all: Vec::new() };
        let packed = pack(&mut placed);
        buffers.write(Binding::Words, words.start, &placed.all);
        Ok(Self { packed, words, edges: 0..0, users: 0 })
    }
}

/// By the address of the rest data.
type Uploads<T> = FxHashMap<usize, Upload<T>>;

fn address<T>(rest: &Arc<T>) -> usize {
    Arc::as_ptr(rest).addr()
}

/// Takes a user away, and returns the ranges of `words` and `edges` if it was the last.
fn release<T>(uploads: &mut Uploads<T>, address: usize) -> Option<[Range<usize>; 2]> {
    let upload = uploads.get_mut(&address)?;
    upload.users -= 1;
    if upload.users > 0 { None } else { uploads.remove(&address).map(|last| [last.words, last.edges]) }
}

pub(super) struct Library {
    /// These three are by slot.
    places: FxHashMap<u32, Place>,
    pub first_particles: Vec<u32>,
    colliders: FxHashMap<u32, (ColliderFrame, Range<usize>)>,
    rests: Uploads<Shape>,
    solids: Uploads<PackedSolid>,
    fans: Uploads<u32>,
    particles: Pool,
    forces: Pool,
    edges: Pool,
    words: Pool,
    /// Where each of [`INTEGRATORS`] is in `words`.
    schemes: [u32; 4],
}

impl Library {
    pub fn new(buffers: &mut Buffers) -> Result<Self> {
        const FOR_PARTICLES: [(Binding, usize); 3] = [
            (Binding::Work, size_of::<Work>()),
            // They are followed by their states at the start of the substep.
            (Binding::Particles, 2 * size_of::<Particle>()),
            (Binding::WarmStarts, size_of::<WarmStart>()),
        ];
        let (mut words, mut packed) = (Pool::new(&[(Binding::Words, size_of::<u32>())]), Words::default());
        let schemes = INTEGRATORS.map(|integrator| pack_scheme(integrator, &mut packed));
        // The first range starts at 0.
        words.take(packed.all.len(), buffers)?;
        buffers.write(Binding::Words, 0, &packed.all);
        Ok(Self {
            places: FxHashMap::default(),
            first_particles: Vec::new(),
            colliders: FxHashMap::default(),
            rests: Uploads::default(),
            solids: Uploads::default(),
            fans: Uploads::default(),
            particles: Pool::new(&FOR_PARTICLES),
            forces: Pool::new(&[(Binding::EndForces, 3 * TRIPLE_BYTES), (Binding::WingForces, 2 * TRIPLE_BYTES)]),
            edges: Pool::new(&[(Binding::Edges, size_of::<Edge>())]),
            words,
            schemes,
        })
    }

    pub fn place(&self, slot: u32) -> &Place {
        &self.places[&slot]
    }

    /// The part of a collider's frame that never changes.
    pub fn collider(&self, slot: u32) -> ColliderFrame {
        self.colliders[&slot].0
    }

    pub fn scheme(&self, integrator: Integrator) -> u32 {
        self.schemes[INTEGRATORS.iter().position(|&known| known == integrator).unwrap_or_default()]
    }

    pub fn particle_capacity(&self) -> usize {
        self.particles.capacity()
    }

    /// Makes room for bodies whose [`point_count`] and [`force_count`] add up to these.
    pub fn reserve(&mut self, points: usize, forces: usize, buffers: &mut Buffers) -> Result<()> {
        self.particles.grow_to(points, buffers)?;
        self.forces.grow_to(forces, buffers)
    }

    /// After a failure the library is of no further use.
    pub fn add_body(&mut self, body: &Body, buffers: &mut Buffers) -> Result<&Place> {
        let slot = body.id.slot();
        let particles = self.particles.take(point_count(body), buffers)?;
        let forces = self.forces.take(force_count(body), buffers)?;
        let shape = self.share_rest(&body.rest, buffers)?;
        let solid = body.solid.as_ref().map(|solid| self.share_solid(&solid.rest, buffers)).transpose()?;
        self.first_particles.resize(self.first_particles.len().max(slot as usize + 1), 0);
        self.first_particles[slot as usize] = particles.start as u32;
        self.places.insert(
            slot,
            Place {
                rest: body.rest.clone(),
                shape,
                solid,
                fans: None,
                particles,
                forces,
                plastic_records: plastic_records(body),
            },
        );
        Ok(self.place(slot))
    }

    fn share_rest(&mut self, rest: &Arc<Rest>, buffers: &mut Buffers) -> Result<Shape> {
        let upload = match self.rests.entry(address(rest)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => {
                let edges = self.edges.take(rest.edges.len(), buffers)?;
                buffers.write(Binding::Edges, edges.start, &rest.edges);
                let upload =
                    Upload::new(&mut self.words, buffers, |words| pack_shape(rest, edges.start as u32, words))?;
                entry.insert(Upload { edges, ..upload })
            }
        };
        upload.users += 1;
        Ok(upload.packed)
    }

    fn share_solid(&mut self, rest: &Arc<SolidRest>, buffers: &mut Buffers) -> Result<SolidPlace> {
        let upload = match self.solids.entry(address(rest)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Upload::new(&mut self.words, buffers, |words| pack_solid(rest, words))?)
            }
        };
        upload.users += 1;
        Ok(SolidPlace { rest: rest.clone(), packed: upload.packed })
    }

    /// Makes sure that the body in a slot has its fans.
    pub fn provide_fans(&mut self, slot: u32, buffers: &mut Buffers) -> Result<()> {
        let Some(place) = self.places.get_mut(&slot).filter(|place| place.fans.is_none()) else { return Ok(()) };
        let upload = match self.fans.entry(address(&place.rest)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Upload::new(&mut self.words, buffers, |words| pack_fans(&place.rest, words))?)
            }
        };
        upload.users += 1;
        place.fans = Some(upload.packed);
        Ok(())
    }

    pub fn remove_body(&mut self, slot: u32) {
        let Some(Place { rest, solid, fans, particles, forces, .. }) = self.places.remove(&slot) else { return };
        self.particles.free.free_range(particles);
        self.forces.free.free_range(forces);
        if let Some([words, edges]) = release(&mut self.rests, address(&rest)) {
            self.words.free.free_range(words);
            self.edges.free.free_range(edges);
        }
        if let Some([words, _]) = fans.and_then(|_| release(&mut self.fans, address(&rest))) {
            self.words.free.free_range(words);
        }
        if let Some([words, _]) = solid.and_then(|solid| release(&mut self.solids, address(&solid.rest))) {
            self.words.free.free_range(words);
        }
    }

    pub fn add_collider(&mut self, slot: u32, collider: &Collider, buffers: &mut Buffers) -> Result<()> {
        let mut packed = Vec::new();
        let mut frame = ColliderFrame::of_shape(collider, &mut packed);
        let words = self.words.take(packed.len(), buffers)?;
        for offset in [&mut frame.tree, &mut frame.ridges, &mut frame.tips, &mut frame.ridge_tree, &mut frame.tip_tree]
        {
            *offset += words.start as u32;
        }
        buffers.write(Binding::Words, words.start, &packed);
        self.colliders.insert(slot, (frame, words));
        Ok(())
    }

    pub fn remove_collider(&mut self, slot: u32) {
        if let Some((_, words)) = self.colliders.remove(&slot) {
            self.words.free.free_range(words);
        }
    }
}
