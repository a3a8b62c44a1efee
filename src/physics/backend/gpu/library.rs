//! Where each body and collider lies on the device, and their rest data.
//!
//! Things get ranges of the buffers as they are added, and give them back as they are removed, so neither moves
//! anything else. Rest data is uploaded once for all the bodies that share it.

use std::ops::Range;
use std::sync::Arc;

use range_alloc::RangeAllocator;
use rustc_hash::FxHashMap;

use super::buffers::Buffers;
use super::records::Binding;
use super::records::{Shape, TILE, TRIPLE_BYTES, WarmStart, Work};
use crate::base::error::Result;
use crate::physics::contact::Collider;
use crate::physics::contact::packed::ColliderFrame;
use crate::physics::soft::{Body, Edge, Groups, Integrator, Particle, Rest};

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

pub(super) struct Place {
    /// Held so that its address stays its own.
    rest: Arc<Rest>,
    pub shape: Shape,
    pub particles: Range<usize>,
    /// One for each edge.
    pub forces: Range<usize>,
}

impl Place {
    /// Whether in one workgroup it would leave most of a graphics card idle.
    pub fn is_large(&self) -> bool {
        self.shape.particle_count > 4 * TILE
    }
}

struct SharedRest {
    shape: Shape,
    words: Range<usize>,
    edges: Range<usize>,
    users: usize,
}

pub(super) struct Library {
    /// These three are by slot.
    places: FxHashMap<u32, Place>,
    pub first_particles: Vec<u32>,
    colliders: FxHashMap<u32, (ColliderFrame, Range<usize>)>,
    /// By the address of the rest data.
    rests: FxHashMap<usize, SharedRest>,
    particles: Pool,
    forces: Pool,
    edges: Pool,
    words: Pool,
    /// Where each of [`INTEGRATORS`] is in `words`.
    schemes: [u32; 4],
}

impl Library {
    pub fn new(buffers: &mut Buffers) -> Result<Self> {
        const FOR_PARTICLES: [(Binding, usize); 4] = [
            (Binding::Work, size_of::<Work>()),
            // The second half has them as they were at the start of the substep.
            (Binding::Particles, 2 * size_of::<Particle>()),
            (Binding::WarmStarts, size_of::<WarmStart>()),
            (Binding::Claims, size_of::<u32>()),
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
            rests: FxHashMap::default(),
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

    /// From here on, `words` may be used for the length of one submission.
    pub fn spare_words(&self) -> usize {
        self.words.capacity()
    }

    /// Makes room for so many particles and edges in all.
    pub fn reserve(&mut self, particles: usize, edges: usize, buffers: &mut Buffers) -> Result<()> {
        self.particles.grow_to(particles, buffers)?;
        self.forces.grow_to(edges, buffers)
    }

    /// After a failure the library is of no further use.
    pub fn add_body(&mut self, body: &Body, buffers: &mut Buffers) -> Result<&Place> {
        let (rest, slot, address) = (&body.rest, body.id.slot(), Arc::as_ptr(&body.rest).addr());
        let particles = self.particles.take(rest.particle_count(), buffers)?;
        let forces = self.forces.take(rest.edges.len(), buffers)?;
        let shared = match self.rests.remove(&address) {
            Some(shared) => SharedRest { users: shared.users + 1, ..shared },
            None => self.upload_rest(rest, buffers)?,
        };
        self.first_particles.resize(self.first_particles.len().max(slot as usize + 1), 0);
        self.first_particles[slot as usize] = particles.start as u32;
        self.places.insert(slot, Place { rest: rest.clone(), shape: shared.shape, particles, forces });
        self.rests.insert(address, shared);
        Ok(self.place(slot))
    }

    fn upload_rest(&mut self, rest: &Rest, buffers: &mut Buffers) -> Result<SharedRest> {
        // Words refer to each other by their places in the buffer, so they are packed once to be counted.
        let mut packed = Words::default();
        pack(rest, 0, &mut packed);
        let (words, edges) = (self.words.take(packed.all.len(), buffers)?, self.edges.take(rest.edges.len(), buffers)?);
        let mut packed = Words { first: words.start as u32, all: Vec::new() };
        let shape = pack(rest, edges.start as u32, &mut packed);
        buffers.write(Binding::Words, words.start, &packed.all);
        buffers.write(Binding::Edges, edges.start, &rest.edges);
        Ok(SharedRest { shape, words, edges, users: 1 })
    }

    pub fn remove_body(&mut self, slot: u32) {
        let Some(Place { rest, particles, forces, .. }) = self.places.remove(&slot) else { return };
        self.particles.free.free_range(particles);
        self.forces.free.free_range(forces);
        let address = Arc::as_ptr(&rest).addr();
        match self.rests.remove(&address) {
            Some(SharedRest { words, edges, users: 1, .. }) => {
                self.words.free.free_range(words);
                self.edges.free.free_range(edges);
            }
            Some(shared) => drop(self.rests.insert(address, SharedRest { users: shared.users - 1, ..shared })),
            None => {}
        }
    }

    pub fn add_collider(&mut self, slot: u32, collider: &Collider, buffers: &mut Buffers) -> Result<()> {
        let mut packed = Vec::new();
        let mut frame = ColliderFrame::of_shape(collider, &mut packed);
        let words = self.words.take(packed.len(), buffers)?;
        for offset in [&mut frame.tree, &mut frame.ridges, &mut frame.tips] {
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

fn pack(rest: &Rest, first_edge: u32, words: &mut Words) -> Shape {
    let count = rest.particle_count();
    let ties = |pair: fn(&Edge) -> Option<[u32; 2]>| {
        let tie = move |(edge, index): (&Edge, u32)| pair(edge).map(|[a, b]| [(a, 2 * index), (b, 2 * index + 1)]);
        Groups::new(count, rest.edges.iter().zip(0..).filter_map(tie).flatten())
    };
    let mass = |i: usize| {
        let [x, y, z] = rest.surface.positions[i].to_array();
        [x, y, z, rest.mass_shares[i], rest.firmness[i]].map(f32::to_bits)
    };
    let faces = 0..rest.surface.triangles.len() as u32;
    Shape {
        particle_count: count as u32,
        edge_count: rest.edges.len() as u32,
        is_closed: rest.volume.is_some().into(),
        masses: words.add((0..count).flat_map(mass)),
        ends: words.add_groups(count, &ties(|edge| Some(edge.ends))),
        wings: words.add_groups(count, &ties(|edge| edge.hinge().map(|_| edge.wings))),
        around: words.add_groups(count, &rest.topology.around),
        triangles: words.add(rest.surface.triangles.iter().flatten().copied()),
        across: words.add(faces.flat_map(|face| [0, 1, 2].map(|corner| rest.topology.across(face, corner)))),
        size: rest.size,
        spacing: rest.spacing,
        first_edge,
    }
}

fn pack_scheme(integrator: Integrator, words: &mut Words) -> u32 {
    let scheme = integrator.scheme();
    let stages = scheme.stages.iter().flat_map(|stage| [stage.sum, stage.next.unwrap_or_default()]).flatten();
    let head = [scheme.lead.to_bits(), scheme.fall.to_bits(), scheme.stages.len() as u32];
    words.add(head.into_iter().chain(stages.map(f32::to_bits)))
}

/// What is to be written to the `words` buffer, from its `first` word on.
#[derive(Default)]
struct Words {
    first: u32,
    all: Vec<u32>,
}

impl Words {
    /// Returns where in the buffer they will start.
    fn add(&mut self, more: impl IntoIterator<Item = u32>) -> u32 {
        let start = self.first + self.all.len() as u32;
        self.all.extend(more);
        start
    }

    /// Adds where each group starts and the last ends, and then their items.
    fn add_groups(&mut self, keys: usize, groups: &Groups<u32>) -> u32 {
        let index = self.all.len();
        let start = self.add(std::iter::repeat_n(0, keys + 1));
        for key in 0..keys {
            self.all[index + key] = self.add(groups.of(key as u32).iter().copied());
        }
        self.all[index + keys] = self.add([]);
        start
    }
}
