//! Rest data rearranged for the CPU kernels: particles in blocks of lanes, edges in [fans](super::elements::fan),
//! cells in blocks, and all of them in patches that threads can work on apart.

use std::collections::BTreeSet;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::elements::elasticity::{CellLanes, CellShape};
use super::elements::fan::{Corners, MAX_SPOKES};
use super::elements::hinge::HingeLanes;
use super::elements::shape_memory::ShapeMemoryLanes;
use super::elements::strut::StrutLanes;
use super::order::{MAX_PATCH, patch_len};
use super::topology::{Groups, NONE, Topology};
use crate::base::wide::{LANES, LaneSet, Lanes};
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
#[derive(Clone, Debug, Default)]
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
    pub cell_count: usize,
    /// The edge or the cell in each lane of `spokes` or of `cells`; [`NONE`] in an idle one.
    pub elements: Vec<Lanes<u32>>,
    /// How many particles of other patches its elements reach. Their slots follow the patch's own.
    pub halo: usize,
    pub imports: Vec<Import>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub patch_len: usize,
    pub patches: Vec<Patch>,
}

/// The particles or the nodes of a body at rest. The slices are equally long.
pub(super) struct MassesAtRest<'a> {
    pub positions: &'a [Vec3],
    pub shares: &'a [f32],
    pub firmness: &'a [f32],
}

impl Layout {
    /// With patches that hold nothing yet.
    fn for_count(count: usize) -> Self {
        Self { patch_len: patch_len(count), patches: vec![Patch::default(); count.div_ceil(patch_len(count))] }
    }

    pub(super) fn new(masses: &MassesAtRest<'_>, topology: &Topology, edges: &[Edge]) -> Self {
        let mut layout = Self::for_count(masses.positions.len());
        layout.lay_out_fans(masses, edges, find_fans(masses.positions.len(), topology, edges), 0..layout.patches.len());
        layout
    }

    pub(super) fn of_lattice(lattice: &Lattice, shares: &[f32]) -> Self {
        let masses = MassesAtRest { positions: &lattice.nodes, shares, firmness: &vec![1.0; shares.len()] };
        let (mut layout, mut cells) = (Self::for_count(shares.len()), Vec::from_iter(lattice.cells.iter().zip(0..)));
        cells.sort_by_key(|(cell, _)| cell.corners[0]);
        layout.lay_out(&masses, (&cells, |(cell, _)| cell.corners[0]), 0..layout.patches.len(), Patch::add_cells);
        layout
    }

    /// Takes up particles that have been added, and edges that have `changed` or been added. Only the patches at their ends
    /// are laid out again.
    pub(super) fn mend(&mut self, masses: &MassesAtRest<'_>, edges: &[Edge], changed: &BTreeSet<u32>) {
        if self.patches.len() == 1 {
            self.patch_len = MAX_PATCH;
        }
        self.patches.resize_with(masses.positions.len().div_ceil(self.patch_len), Patch::default);
        let ends = changed.iter().flat_map(|&edge| edges[edge as usize].ends);
        let stale: BTreeSet<_> = ends.map(|end| end as usize / self.patch_len).collect();
        let mut fans: Vec<_> =
            changed.iter().map(|&edge| FanEdges::of(edges[edge as usize].ends[0], &[edge])).collect();
        for fan in stale.iter().flat_map(|&index| self.patches[index].fans()) {
            let runs = fan.edges[..fan.len.into()].split(|edge| changed.contains(edge));
            fans.extend(runs.filter(|run| !run.is_empty()).map(|run| FanEdges::of(fan.hub, run)));
        }
        for patch in &mut self.patches {
            patch.imports.retain(|import| !stale.contains(&(import.patch as usize)));
        }
        self.lay_out_fans(masses, edges, fans, stale);
    }

    fn lay_out_fans(
        &mut self,
        masses: &MassesAtRest<'_>,
        edges: &[Edge],
        mut fans: Vec<FanEdges>,
        patches: impl IntoIterator<Item = usize>,
    ) {
        fans.sort_unstable_by_key(|fan| {
            (fan.hub as usize / self.patch_len, std::cmp::Reverse(fan.len), fan.hub, fan.edges)
        });
        self.lay_out(masses, (&fans, |fan| fan.hub), patches, |patch, fans, slots| patch.add_fans(fans, edges, slots));
    }

    /// Fills some `patches`, in ascending order. `elements` come in the order of their patches, which are those of the
    /// particles that are their `owner`s.
    fn lay_out<E>(
        &mut self,
        masses: &MassesAtRest<'_>,
        (mut elements, owner): (&[E], fn(&E) -> u32),
        patches: impl IntoIterator<Item = usize>,
        add_block: impl Fn(&mut Patch, &[E], &mut Slots),
    ) {
        let (count, patch_len) = (masses.positions.len(), self.patch_len);
        for index in patches {
            let own = index * patch_len..count.min((index + 1) * patch_len);
            let patch = &mut self.patches[index];
            *patch = Patch { imports: std::mem::take(&mut patch.imports), ..Patch::default() };
            patch.rest = vec![ShapeMemoryLanes::default(); own.len().div_ceil(LANES)];
            for (slot, i) in own.clone().enumerate() {
                patch.rest[slot / LANES].set(slot % LANES, masses.positions[i], masses.shares[i], masses.firmness[i]);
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
                self.patches[particle as usize / patch_len].imports.push(import);
            }
        }
    }
}

impl Patch {
    /// The blocks that have a cell in any of these `lanes`.
    #[inline(always)]
    pub fn cells_in(&self, lanes: impl LaneSet) -> &[CellLanes] {
        &self.cells[..self.cell_count.saturating_sub(lanes.first()).div_ceil(LANES)]
    }

    fn fans(&self) -> Vec<FanEdges> {
        let (mut fans, mut row) = (Vec::new(), 0);
        for (block, lengths) in self.fan_lengths.iter().enumerate() {
            for (lane, &len) in lengths.iter().enumerate().filter(|own| *own.1 > 0) {
                let edges =
                    std::array::from_fn(
                        |step| if step < len.into() { self.elements[row + step].0[lane] } else { NONE },
                    );
                fans.push(FanEdges { hub: self.corners[row + 3 * block].particles.0[lane], len, edges });
            }
            row += usize::from(lengths[0]);
        }
        fans
    }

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
        self.cell_count += cells.len();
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

impl FanEdges {
    fn of(hub: u32, edges: &[u32]) -> Self {
        Self { hub, len: edges.len() as u8, edges: std::array::from_fn(|step| *edges.get(step).unwrap_or(&NONE)) }
    }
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
