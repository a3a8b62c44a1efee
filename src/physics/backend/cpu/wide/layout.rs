//! Rest data rearranged for the wide kernels.
//!
//! Moving particles in and out of lanes costs more than the arithmetic on them. So edges are grouped
//! into fans, runs of neighbouring spokes about one hub, where each further edge needs one new
//! particle and one new triangle instead of four and two:
//!
//! ```text
//!       r3───r2           spokes   hub-r1, hub-r2, hub-r3
//!      /  \  / \          r0 and r4 serve only as the outer hinges' wings
//!    r4────hub──r1
//!             \ /
//!              r0
//! ```
//!
//! Each lane walks one fan; sixteen fans of similar length make a block.

use rustc_hash::FxHashMap;

use crate::base::wide::{LANES, Lanes};
use crate::physics::soft::{Edge, Groups, NONE, Rest, patch_len};

/// Longer fans are rare, and would make the other lanes of their block idle.
pub const MAX_SPOKES: usize = 6;

/// One particle for each lane.
#[derive(Clone, Copy, Default)]
pub struct Corners {
    /// In the body.
    pub particles: Lanes<u32>,
    /// In the patch's forces.
    pub slots: Lanes<u32>,
}

/// One edge for each lane. A lane whose fan has ended has zero weights.
#[derive(Clone, Copy, Default)]
pub struct Spokes {
    pub length: Lanes,
    pub strut_weight: Lanes,
    pub hinge_weight: Lanes,
    /// Of θ0.
    pub cos: Lanes,
    pub sin: Lanes,
}

/// A force that another patch found for one of this patch's particles.
#[derive(Clone, Copy)]
pub struct Import {
    pub patch: u32,
    /// In that patch's halo.
    pub from: u32,
    pub slot: u32,
}

/// A run of particles and the fans whose hubs they are.
#[derive(Default)]
pub struct Patch {
    pub rest: Vec<RestBlock>,
    /// The spokes in each block of fans. A block with n takes the next n + 3 `corners` (the hub and
    /// then the ring), n + 1 `fullness_scales` and n `spokes`.
    pub fan_lengths: Vec<u8>,
    pub corners: Vec<Corners>,
    /// For each triangle between two ring particles; see [`crate::physics::soft::Fade`].
    pub fullness_scales: Vec<Lanes>,
    pub spokes: Vec<Spokes>,
    /// How many particles of other patches the fans reach. Their slots follow the patch's own.
    pub halo: usize,
    pub imports: Vec<Import>,
}

#[derive(Clone, Copy, Default)]
pub struct RestBlock {
    pub position: [Lanes; 3],
    pub mass_share: Lanes,
    pub firmness: Lanes,
}

pub struct Layout {
    pub patch_len: usize,
    pub patches: Vec<Patch>,
}

impl Layout {
    pub fn new(rest: &Rest) -> Self {
        let count = rest.particle_count();
        let patch_len = patch_len(count);
        let mut patches: Vec<_> = (0..count.div_ceil(patch_len)).map(|_| Patch::default()).collect();
        let mut fans = find_fans(rest);
        let patch_of = |fan: &Fan| fan.hub as usize / patch_len;
        fans.sort_unstable_by_key(|fan| (patch_of(fan), std::cmp::Reverse(fan.len), fan.hub, fan.edges));

        let mut fans = &fans[..];
        for index in 0..patches.len() {
            let own = index * patch_len..count.min((index + 1) * patch_len);
            let patch = &mut patches[index];
            patch.rest = vec![RestBlock::default(); own.len().div_ceil(LANES)];
            for (slot, particle) in own.clone().enumerate() {
                let (block, lane) = (&mut patch.rest[slot / LANES], slot % LANES);
                (0..3).for_each(|axis| block.position[axis].0[lane] = rest.surface.positions[particle][axis]);
                block.mass_share.0[lane] = rest.mass_shares[particle];
                block.firmness.0[lane] = rest.firmness[particle];
            }

            let mut slots = Slots { own, halo: Vec::new(), known: FxHashMap::default() };
            let patch_fans;
            (patch_fans, fans) = fans.split_at(fans.partition_point(|fan| patch_of(fan) == index));
            patch_fans.chunks(LANES).for_each(|block| patch.add_block(block, &rest.edges, &mut slots));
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
    /// `fans` are longest first.
    fn add_block(&mut self, fans: &[Fan], edges: &[Edge], slots: &mut Slots) {
        let len = usize::from(fans[0].len);
        let mut corners = vec![Corners::default(); len + 3];
        let mut scales = vec![Lanes([1.0; LANES]); len + 1];
        let mut rows = vec![Spokes { length: Lanes([1.0; LANES]), ..Default::default() }; len];
        for lane in 0..LANES {
            // Idle lanes add zeros. Giving each its own particle keeps them from queueing on one.
            let spare = Fan { hub: (slots.own.start + lane % slots.own.len()) as u32, len: 0, edges: [0; MAX_SPOKES] };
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
                let row = &mut rows[step];
                row.length.0[lane] = edge.length;
                row.strut_weight.0[lane] = edge.strut_weight;
                row.hinge_weight.0[lane] = edge.hinge_weight;
                (row.sin.0[lane], row.cos.0[lane]) = edge.angle.sin_cos();
            }
            // The hub stands in for a missing particle, which makes that triangle vanish.
            let particles = ring.map(|particle| if particle == NONE { fan.hub } else { particle });
            for (corners, particle) in corners.iter_mut().zip([fan.hub].into_iter().chain(particles)) {
                (corners.particles.0[lane], corners.slots.0[lane]) = (particle, slots.of(particle));
            }
        }
        self.fan_lengths.push(fans[0].len);
        self.corners.extend(corners);
        self.fullness_scales.extend(scales);
        self.spokes.extend(rows);
    }
}

/// Numbers the particles that a patch's fans reach.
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

struct Fan {
    hub: u32,
    len: u8,
    edges: [u32; MAX_SPOKES],
}

/// Covers every edge exactly once, taking the longest fans first.
fn find_fans(rest: &Rest) -> Vec<Fan> {
    let (edges, links) = (&rest.edges, &rest.topology.links);
    let ends = edges.iter().zip(0..).flat_map(|(edge, index)| edge.ends.map(|end| (end, index)));
    let edges_at = Groups::new(rest.particle_count(), ends);
    // The next spoke is the other edge at the hub of the triangle on this one's left.
    let following = |hub: u32, edge: u32| {
        let link = links.get(edge as usize)?;
        let side = usize::from(link.ends[0] != hub);
        let sides = rest.topology.sides.get(link.faces[side] as usize)?;
        sides.iter().copied().find(|&other| other != edge && edges[other as usize].ends.contains(&hub))
    };

    let mut taken = vec![false; edges.len()];
    let mut fans = Vec::new();
    for len in (1..=MAX_SPOKES).rev() {
        for hub in 0..rest.particle_count() as u32 {
            let around = edges_at.of(hub);
            for (place, &first) in around.iter().enumerate() {
                let mut fan = Fan { hub, len: 0, edges: [NONE; MAX_SPOKES] };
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
                    fan.edges[..len].iter().for_each(|&edge| taken[edge as usize] = true);
                    fans.push(fan);
                }
            }
        }
    }
    fans
}
