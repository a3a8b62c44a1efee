//! All that never changes in a world, and where each body's state lies on the device.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::buffers::{Binding, Buffers};
use super::records::{SUMS_BYTES, Shape, TILE, TRIPLE_BYTES, WarmStart, Work};
use crate::base::error::Result;
use crate::physics::contact::Collider;
use crate::physics::contact::packed::{ColliderFrame, surface_words};
use crate::physics::soft::{Body, Edge, Groups, Integrator, Particle, Rest};

const INTEGRATORS: [Integrator; 4] = [Integrator::Rk4, Integrator::Euler, Integrator::Verlet, Integrator::Leapfrog];

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub shape: Shape,
    pub first_particle: usize,
    pub first_force: usize,
}

impl Place {
    /// Whether in one workgroup it would leave most of a graphics card idle.
    pub fn is_large(&self) -> bool {
        self.shape.particle_count > 4 * TILE
    }
}

pub(super) struct Library {
    /// One for each body.
    pub places: Vec<Place>,
    /// One for each collider.
    pub shapes: Vec<ColliderFrame>,
    pub particle_count: usize,
    /// From here on, `words` has room for the bodies as grains meet them.
    pub spare_words: usize,
    /// Where each of [`INTEGRATORS`] is in `words`.
    schemes: [u32; 4],
}

impl Library {
    /// Uploads the rest data, and sets aside the buffers whose size follows from it.
    pub fn new(bodies: &[Body], colliders: &[Collider], has_sand: bool, buffers: &mut Buffers) -> Result<Self> {
        let sum = |count: fn(&Rest) -> usize| bodies.iter().map(|body| count(&body.rest)).sum::<usize>();
        let (particle_count, force_count) = (sum(Rest::particle_count), sum(|rest| rest.edges.len()));
        let sizes = [
            (Binding::Work, particle_count * size_of::<Work>()),
            (Binding::Particles, 2 * particle_count * size_of::<Particle>()),
            (Binding::WarmStarts, particle_count * size_of::<WarmStart>()),
            (Binding::Claims, particle_count * size_of::<u32>()),
            (Binding::EndForces, 3 * force_count * TRIPLE_BYTES),
            (Binding::WingForces, 2 * force_count * TRIPLE_BYTES),
            (Binding::TileSums, sum(|rest| rest.particle_count().div_ceil(TILE as usize)) * SUMS_BYTES),
        ];
        // A refusal comes before any memory is taken.
        sizes.iter().try_for_each(|&(binding, bytes)| buffers.admit(binding, bytes))?;

        let (mut words, mut edges, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        let (mut first_particle, mut first_force) = (0, 0);
        let place = |body: &Body| {
            let shape =
                *known.entry(Arc::as_ptr(&body.rest)).or_insert_with(|| pack(&body.rest, &mut words, &mut edges));
            let place = Place { shape, first_particle, first_force };
            (first_particle, first_force) =
                (first_particle + body.rest.particle_count(), first_force + body.rest.edges.len());
            place
        };
        let places = bodies.iter().map(place).collect();
        let shapes = colliders.iter().map(|collider| ColliderFrame::of_shape(collider, &mut words)).collect();
        let schemes = INTEGRATORS.map(|integrator| pack_scheme(integrator, &mut words));
        let spare: usize = bodies.iter().filter(|_| has_sand).map(surface_words).sum();
        buffers.reserve(Binding::Words, (words.len() + spare) * size_of::<u32>())?;
        buffers.write(Binding::Words, 0, &words);
        buffers.fill(Binding::Edges, &edges)?;
        sizes.iter().try_for_each(|&(binding, bytes)| buffers.reserve(binding, bytes).map(drop))?;
        Ok(Self { places, shapes, particle_count, spare_words: words.len(), schemes })
    }

    pub fn scheme(&self, integrator: Integrator) -> u32 {
        self.schemes[INTEGRATORS.iter().position(|&known| known == integrator).unwrap_or_default()]
    }
}

fn pack(rest: &Rest, words: &mut Vec<u32>, edges: &mut Vec<Edge>) -> Shape {
    let (count, first_edge) = (rest.particle_count(), edges.len() as u32);
    edges.extend(&rest.edges);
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
        masses: add(words, (0..count).flat_map(mass)),
        ends: add_groups(words, count, &ties(|edge| Some(edge.ends))),
        wings: add_groups(words, count, &ties(|edge| edge.hinge().map(|_| edge.wings))),
        around: add_groups(words, count, &rest.topology.around),
        triangles: add(words, rest.surface.triangles.iter().flatten().copied()),
        across: add(words, faces.flat_map(|face| [0, 1, 2].map(|corner| rest.topology.across(face, corner)))),
        size: rest.size,
        spacing: rest.spacing,
        first_edge,
    }
}

fn pack_scheme(integrator: Integrator, words: &mut Vec<u32>) -> u32 {
    let scheme = integrator.scheme();
    let stages = scheme.stages.iter().flat_map(|stage| [stage.sum, stage.next.unwrap_or_default()]).flatten();
    let head = [scheme.lead.to_bits(), scheme.fall.to_bits(), scheme.stages.len() as u32];
    add(words, head.into_iter().chain(stages.map(f32::to_bits)))
}

/// Returns where they start.
fn add(words: &mut Vec<u32>, more: impl Iterator<Item = u32>) -> u32 {
    let start = words.len() as u32;
    words.extend(more);
    start
}

/// Where each group starts and the last ends, and then their items.
fn add_groups(words: &mut Vec<u32>, keys: usize, groups: &Groups<u32>) -> u32 {
    let start = add(words, std::iter::repeat_n(0, keys + 1));
    for key in 0..keys {
        words[start as usize + key] = add(words, groups.of(key as u32).iter().copied());
    }
    words[start as usize + keys] = words.len() as u32;
    start
}
