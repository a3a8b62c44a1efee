//! Rest data rearranged for the CPU kernels: particles in blocks of lanes, edges in [fans](super::elements::fan),
//! cells in blocks, and all of them in patches that threads can work on apart.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::elements::elasticity::{CellLanes, CellShape};
use super::elements::fan::{Corners, MAX_SPOKES};
use super::elements::hinge::HingeLanes;
use super::elements::shape_memory::ShapeMemoryLanes;
use super::elements::strut::StrutLanes;
use super::order::patch_len;
use super::topology::{Groups, NONE, Topology};
use crate::base::wide::{LANES, Lanes};
use crate::geometry::mesh::lattice::{Cell, Lattice};

/// One edge for each lane. A lane whose fan has ended has zero weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spokes {
    pub strut: StrutLanes,
    pub hinge: HingeLanes,
}

/// A force that another patch found for one of this patch's particles.
#[derive(Clone, Copy, Debug)]
pub struct Import {
    pub patch: u32,
    /// In that patch's halo.
    pub from: u32,
    pub slot: u32,
}

/// A run of particles and the fans whose hubs they are; or of nodes, and the cells whose first corners they are.
#[derive(Debug, Default)]
pub struct Patch {
    pub rest: Vec<ShapeMemoryLanes>,
    /// The lanes from this one up hold neither a particle nor an element.
    pub lanes_used: usize,
    /// The spokes of each fan in each block, longest first. A block whose longest has n takes the next n + 3
    /// `corners` (the hub and then the ring), n + 1 `fullness_scales` and n `spokes`.
    pub fan_lengths: Vec<[u8; LANES]>,
    pub corners: Vec<Corners>,
    /// For each triangle between two ring particles; see [`Edge::fullness_scales`].
    pub fullness_scales: Vec<Lanes>,
    pub spokes: Vec<Spokes>,
    pub cells: Vec<CellLanes>,
    /// The edge or the cell in each lane of `spokes` or of `cells`; [`NONE`] in an idle one.
    pub elements: Vec<Lanes<u32>>,
    /// How many particles of other patches its elements reach. Their slots follow the patch's own.
    pub halo: usize,
    pub imports: Vec<Import>,
}

#[derive(Debug)]
pub struct Layout {
    pub patch_len: usize,
    pub patches: Vec<Patch>,
}

impl Layout {
    pub fn new(positions: &[Vec3], mass_shares: &[f32], firmness: &[f32], topology: &Topology, edges: &[Edge]) -> Self {
        let mut fans = find_fans(positions.len(), topology, edges);
        let patch_len = patch_len(positions.len());
        fans.sort_unstable_by_key(|fan| (fan.hub as usize / patch_len, std::cmp::Reverse(fan.len), fan.hub, fan.edges));
        let add_block = |patch: &mut Patch, fans: &[FanEdges], slots: &mut Slots| patch.add_fans(fans, edges, slots);
        Self::of_elements(positions, mass_shares, |particle| firmness[particle], &fans, |fan| fan.hub, add_block)
    }

    pub fn of_lattice(lattice: &Lattice, mass_shares: &[f32]) -> Self {
        let mut cells: Vec<_> = lattice.cells.iter().zip(0..).collect();
        cells.sort_by_key(|(cell, _)| cell.corners[0]);
        Self::of_elements(&lattice.nodes, mass_shares, |_| 1.0, &cells, |(cell, _)| cell.corners[0], Patch::add_cells)
    }

    /// `elements` come in the order of their patches, which are those of the particles that are their `owner`s.
    fn of_elements<E>(
        positions: &[Vec3],
        mass_shares: &[f32],
        firmness: impl Fn(usize) -> f32,
        mut elements: &[E],
        owner: impl Fn(&E) -> u32,
        add_block: impl Fn(&mut Patch, &[E], &mut Slots),
    ) -> Self {
        let count = positions.len();
        let patch_len = patch_len(count);
        let mut patches: Vec<_> = (0..count.div_ceil(patch_len)).map(|_| Patch::default()).collect();
        for index in 0..patches.len() {
            let own = index * patch_len..count.min((index + 1) * patch_len);
            let patch = &mut patches[index];
            patch.rest = vec![ShapeMemoryLanes::default(); own.len().div_ceil(LANES)];
            for (slot, particle) in own.clone().enumerate() {
                patch.rest[slot / LANES].set(
                    slot % LANES,
                    positions[particle],
                    mass_shares[particle],
                    firmness(particle),
                );
            }

            let owned;
            (owned, elements) =
                elements.split_at(elements.partition_point(|element| (owner(element) as usize) < own.end));
            let mut slots = Slots { own, halo: Vec::new(), known: FxHashMap::default() };
            for block in owned.chunks(LANES) {
                add_block(patch, block, &mut slots);
            }
            patch.lanes_used = slots.own.len().max(owned.len()).min(LANES);
            patch.halo = slots.halo.len();
            for (particle, from) in slots.halo.into_iter().zip(0..) {
                let import = Import { patch: index as u32, from, slot: particle % patch_len as u32 };
                patches[particle as usize / patch_len].imports.push(import);
            }
        }
        Self { patch_len, patches }
    }
}

impl Patch {
    fn add_cells(&mut self, cells: &[(&Cell, u32)], slots: &mut Slots) {
        let mut block = CellLanes::default();
        for lane in 0..LANES {
            // An idle lane adds zeros to the corners of another.
            let (cell, _) = cells[lane % cells.len()];
            for (corners, node) in block.corners.iter_mut().zip(cell.corners) {
                (corners.particles.0[lane], corners.slots.0[lane]) = (node, slots.of(node));
            }
            if lane < cells.len() {
                block.set(lane, &CellShape::of(cell));
            }
        }
        self.cells.push(block);
        self.elements.push(Lanes(std::array::from_fn(|lane| cells.get(lane).map_or(NONE, |own| own.1))));
    }

    /// `fans` are longest first.
    fn add_fans(&mut self, fans: &[FanEdges], edges: &[Edge], slots: &mut Slots) {
        let len = usize::from(fans[0].len);
        let mut corners = vec![Corners::default(); len + 3];
        let mut scales = vec![Lanes([1.0; LANES]); len + 1];
        let mut rows = vec![Spokes::default(); len];
        for lane in 0..LANES {
            // Idle lanes add zeros. Giving each its own particle keeps them from queueing on one.
            let spare =
                FanEdges { hub: (slots.own.start + lane % slots.own.len()) as u32, len: 0, edges: [0; MAX_SPOKES] };
            let fan = fans.get(lane).unwrap_or(&spare);
            let mut ring = [NONE; MAX_SPOKES + 2];
            for (step, &edge) in fan.edges[..fan.len.into()].iter().enumerate() {
                let edge = &edges[edge as usize];
                // Swapping an edge's ends and its wings together leaves θ as it is.
                let (left, right) = if edge.ends[0] == fan.hub { (0, 1) } else { (1, 0) };
                ring[step + 1] = edge.ends[right];
                for (side, place, face) in [(right, step, step), (left, step + 2, step + 1)] {
                    if edge.wings[side] != NONE {
                        (ring[place], scales[face].0[lane]) = (edge.wings[side], edge.fullness_scales[side]);
                    }
                }
                rows[step].strut.set(lane, edge);
                rows[step].hinge.set(lane, edge);
            }
            // The hub stands in for a missing particle, which makes that triangle vanish.
            let particles = ring.map(|particle| if particle == NONE { fan.hub } else { particle });
            for (corners, particle) in corners.iter_mut().zip([fan.hub].into_iter().chain(particles)) {
                (corners.particles.0[lane], corners.slots.0[lane]) = (particle, slots.of(particle));
            }
        }
        self.fan_lengths.push(std::array::from_fn(|lane| fans.get(lane).map_or(0, |fan| fan.len)));
        self.corners.extend(corners);
        self.fullness_scales.extend(scales);
        self.spokes.extend(rows);
        let edge = |step: usize, lane: usize| fans.get(lane).map_or(NONE, |fan| fan.edges[step]);
        self.elements.extend((0..len).map(|step| Lanes(std::array::from_fn(|lane| edge(step, lane)))));
    }
}

/// Numbers the particles that a patch's elements reach.
struct Slots {
    own: std::ops::Range<usize>,
    halo: Vec<u32>,
    known: FxHashMap<u32, u32>,
}

impl Slots {
    fn of(&mut self, particle: u32) -> u32 {
        if self.own.contains(&(particle as usize)) {
            return particle - self.own.start as u32;
        }
        *self.known.entry(particle).or_insert_with(|| {
            self.halo.push(particle);
            (self.own.len().next_multiple_of(LANES) + self.halo.len() - 1) as u32
        })
    }
}

struct FanEdges {
    hub: u32,
    len: u8,
    edges: [u32; MAX_SPOKES],
}

/// Covers every edge exactly once, taking the longest fans first.
fn find_fans(particles: usize, topology: &Topology, edges: &[Edge]) -> Vec<FanEdges> {
    let links = &topology.links;
    let ends = edges.iter().zip(0..).flat_map(|(edge, index)| edge.ends.map(|end| (end, index)));
    let edges_at = Groups::new(particles, ends);
    // The next spoke is the other edge at the hub of the triangle on this one's left.
    let following = |hub: u32, edge: u32| {
        let link = links.get(edge as usize)?;
        let side = usize::from(link.ends[0] != hub);
        let sides = topology.sides.get(link.faces[side] as usize)?;
        sides.iter().copied().find(|&other| other != edge && edges[other as usize].ends.contains(&hub))
    };

    let mut taken = vec![false; edges.len()];
    let mut fans = Vec::new();
    for len in (1..=MAX_SPOKES).rev() {
        for hub in 0..particles as u32 {
            let around = edges_at.of(hub);
            for (place, &first) in around.iter().enumerate() {
                let mut fan = FanEdges { hub, len: 0, edges: [NONE; MAX_SPOKES] };
                let mut next = Some(first);
                while let Some(edge) = next.filter(|&edge| !taken[edge as usize] && !fan.edges.contains(&edge)) {
                    fan.edges[fan.len as usize] = edge;
                    fan.len += 1;
                    next = match fan.len as usize {
                        reached if reached == len => None,
                        // Interior struts have no wings, so any may follow any other.
                        reached if first as usize >= links.len() => around.get(place + reached).copied(),
                        _ => following(hub, edge),
                    };
                }
                if fan.len as usize == len {
                    for &edge in &fan.edges[..len] {
                        taken[edge as usize] = true;
                    }
                    fans.push(fan);
                }
            }
        }
    }
    fans
}
