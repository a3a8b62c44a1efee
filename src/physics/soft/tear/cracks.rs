//! Where a body tears: by strain, under a blade, at a puncture, or as it bursts.

use std::f32::consts::TAU;

use glam::{Vec3, Vec3A};
use rustc_hash::FxHashSet;

use crate::geometry::mesh::segment_hit;
use crate::physics::soft::{Body, Make, NONE, Rest};

/// No piece has fewer triangles, unless a pin holds it.
const LEAST_PIECE: usize = 4;
/// A crack runs on in the same step while the strain across it is this share of the tear strain. An edge that is
/// stretched by ε lies askew to the best way for a crack, which therefore sees about ¾ ε.
const RUNNING: f32 = 0.6;
/// The cosine of the sharpest turn that it takes.
const SHARPEST_TURN: f32 = 0.3;
/// A crack starts from a rim rather than in the open, and hardly at a pin, which would go on holding both sides. These
/// multiply the strain there.
const AT_A_RIM: f32 = 1.3;
const AT_A_PIN: f32 = 0.3;
/// It relieves the sheet within so many edges, and half its own length, so no other starts there in the same step.
const RELIEF: f32 = 3.0;
const MOST_CRACKS: usize = 16;
/// A skin that its pressure stretches by this much bursts when it is pierced. A slacker one only deflates.
const BURSTING_STRAIN: f32 = 0.01;
/// The cracks of a burst: where each sets out, in turns about the puncture; and how much of the way to the far side it gets.
const BURST: [(f32, f32); 5] = [(0.0, 1.0), (0.17, 0.7), (0.41, 1.0), (0.58, 0.8), (0.8, 1.0)];

/// What is about to tear. It always changes something.
pub(crate) enum Tear {
    Edges(Vec<u32>),
    /// [`Self::Edges`], after which the gas blows the pieces outwards.
    Burst(Vec<u32>),
    /// Of a rope, in ascending order.
    Rings(Vec<u32>),
}

impl Tear {
    /// The edges that it cuts; none in a rope.
    pub fn edges(&self) -> &[u32] {
        match self {
            Self::Edges(edges) | Self::Burst(edges) => edges,
            Self::Rings(_) => &[],
        }
    }
}

/// The edges that have been chosen so far.
struct Cracks<'a> {
    body: &'a Body,
    rest: &'a Rest,
    edges: Vec<u32>,
    chosen: FxHashSet<u32>,
    /// Their ends.
    reached: FxHashSet<u32>,
    /// Whether they split a particle.
    opens: bool,
}

impl<'a> Cracks<'a> {
    fn new(body: &'a Body) -> Self {
        let (edges, chosen, reached) = Default::default();
        Self { body, rest: &body.rest, edges, chosen, reached, opens: false }
    }

    /// Each edge at a particle with its other end, and its direction at rest. One that is not on a rim comes twice.
    fn spokes(&self, particle: u32) -> impl Iterator<Item = (u32, u32, Vec3)> + Clone + use<'a> {
        let Rest { topology, surface, .. } = self.rest;
        let sides = topology.around.of(particle).iter().flat_map(|&face| topology.sides[face as usize]);
        sides.filter_map(move |edge| {
            let ends = topology.links[edge as usize].ends;
            let other = ends[1 - ends.iter().position(|&end| end == particle)?];
            Some((edge, other, (surface.positions[other as usize] - surface.positions[particle as usize]).normalize()))
        })
    }

    fn is_open(&self, edge: u32) -> bool {
        self.rest.topology.links[edge as usize].faces[1] == NONE || self.chosen.contains(&edge)
    }

    fn is_on_rim(&self, particle: u32) -> bool {
        self.reached.contains(&particle) || self.spokes(particle).any(|(edge, ..)| self.is_open(edge))
    }

    /// Chooses an edge, unless that would cut off a crumb.
    fn add(&mut self, edge: u32) -> bool {
        if self.is_open(edge) {
            return false;
        }
        let link = self.rest.topology.links[edge as usize];
        let opens = link.ends.iter().any(|&end| self.is_on_rim(end));
        self.chosen.insert(edge);
        if link.faces.iter().any(|&face| self.is_crumb(face)) {
            self.chosen.remove(&edge);
            return false;
        }
        self.edges.push(edge);
        self.reached.extend(link.ends);
        self.opens |= opens;
        true
    }

    fn is_crumb(&self, face: u32) -> bool {
        let (Rest { topology, surface, .. }, mut faces) = (self.rest, vec![face]);
        for next in 0..LEAST_PIECE {
            let Some(&face) = faces.get(next) else {
                let mut corners = faces.iter().flat_map(|&face| surface.triangles[face as usize]);
                return !corners.any(|corner| self.body.is_pinned(corner));
            };
            for corner in (0..3).filter(|&corner| !self.is_open(topology.sides[face as usize][corner])) {
                let other = topology.across(face, corner);
                faces.extend((!faces.contains(&other)).then_some(other));
            }
        }
        false
    }

    /// The edge at a particle across which the strain is greatest, with that strain. If the crack has a `heading`, it leads
    /// on from there.
    fn way_on(&self, particle: u32, heading: Option<Vec3>) -> Option<(f32, (u32, u32, Vec3))> {
        let strain_across = |way: Vec3| {
            let weighted = self.spokes(particle).map(|(edge, _, along)| {
                let weight = along.cross(way).length_squared();
                glam::vec2(self.body.strain(&self.rest.edges[edge as usize]).max(0.0) * weight, weight)
            });
            let sums = weighted.sum::<glam::Vec2>();
            sums.x / sums.y.max(f32::MIN_POSITIVE)
        };
        let leads_on = |way: Vec3| heading.is_none_or(|heading| way.dot(heading) > SHARPEST_TURN);
        let ways = self.spokes(particle).filter(|&(edge, _, way)| !self.is_open(edge) && leads_on(way));
        ways.map(|spoke| (strain_across(spoke.2), spoke)).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Opens a crack at a particle. It runs on while the strain across it is above `limit`.
    fn start_at(&mut self, particle: u32, limit: f32) {
        let Some((_, first)) = self.way_on(particle, None) else { return };
        let second = self.way_on(particle, Some(-first.2)).filter(|_| !self.is_on_rim(particle));
        for mut spoke in [first].into_iter().chain(second.map(|own| own.1)) {
            loop {
                let ((edge, tip, heading), has_arrived) = (spoke, self.is_on_rim(spoke.1));
                let goes_on = self.add(edge) && !has_arrived;
                let Some(next) = self.way_on(tip, Some(heading)).filter(|next| goes_on && next.0 > limit) else {
                    break;
                };
                spoke = next.1;
            }
        }
    }

    /// Chooses the edges between two triangles that `are_parted`, by their centres; from the nearest to `start` on.
    fn add_between(&mut self, at: impl Fn(u32) -> Vec3A, start: Vec3A, are_parted: impl Fn([Vec3A; 2]) -> bool) {
        let center = |face: u32| self.rest.surface.triangles[face as usize].map(&at).into_iter().sum::<Vec3A>() / 3.0;
        let inner = self.rest.topology.links.iter().zip(0..).filter(|(link, _)| link.faces[1] != NONE);
        let parted = inner.filter(|(link, _)| are_parted(link.faces.map(center)));
        let mut edges: Vec<_> = parted.map(|(link, edge)| (at(link.ends[0]).distance(start).to_bits(), edge)).collect();
        edges.sort_unstable();
        for (_, edge) in edges {
            self.add(edge);
        }
    }

    /// Runs cracks from a particle to the far side of a closed body.
    fn burst_from(&mut self, particle: u32) {
        let rest = self.rest;
        let at = |particle: u32| Vec3A::from(rest.surface.positions[particle as usize]);
        let axis = at(particle).normalize_or(Vec3A::Y);
        let (across, up) = axis.any_orthonormal_pair();
        let way = |point: Vec3A| point.normalize_or(axis).dot(axis).clamp(-1.0, 1.0).acos() / (0.5 * TAU);
        let gore = |point: Vec3A| {
            // They wander a little, as real ones do.
            let turn = (point.dot(up).atan2(point.dot(across)) / TAU + 0.03 * (9.0 * way(point)).sin()).rem_euclid(1.0);
            BURST.partition_point(|crack| crack.0 <= turn).max(1) - 1
        };
        self.add_between(at, at(particle), |centers @ [first, _]| {
            let [a, b] = centers.map(gore);
            a != b && way(first) <= BURST[if (a + 1) % BURST.len() == b { b } else { a }].1
        });
    }

    fn finish(mut self) -> Option<Tear> {
        let (body, rest) = (self.body, self.rest);
        let mean_strain = || rest.edges.iter().map(|edge| body.strain(edge)).sum::<f32>() / rest.edges.len() as f32;
        let first = rest.topology.links[*self.edges.first().filter(|_| self.opens)? as usize].ends[0];
        if body.coefficients.volume.rest_pressure > 0.0 && mean_strain() > BURSTING_STRAIN {
            self.burst_from(first);
            return Some(Tear::Burst(self.edges));
        }
        Some(Tear::Edges(self.edges))
    }
}

impl Body {
    /// Whether it is a sheet, a hollow body or a rope.
    pub fn can_tear(&self) -> bool {
        self.solid.is_none() && !self.tuning.make.is_rigid()
    }

    /// The strain past which it tears by itself, if it does.
    pub fn tear_strain(&self) -> Option<f32> {
        self.settings.tear_strain.filter(|_| self.can_tear())
    }

    /// The tension in N at which a rope tears by itself. It does not stretch, so that is where a solid of its material would.
    pub fn breaking_tension(&self) -> Option<f32> {
        let rope = self.skeleton().filter(|_| self.tuning.make == Make::Rope)?;
        let section = std::f32::consts::FRAC_PI_4 * rope.width * rope.width;
        let per_mass = self.tuning.times.material.solid_preset().specific_modulus * self.settings.stiffness;
        let automatic = per_mass * self.tuning.own_mass / self.rest.share();
        Some(self.tear_strain()? * self.settings.young_modulus.map_or(automatic, |modulus| modulus * section))
    }

    /// What its strain tears, at the end of a step.
    pub fn overstrained(&self) -> Option<Tear> {
        let (limit, rest) = (self.tear_strain()?, &*self.rest);
        if let Some(most) = self.breaking_tension() {
            let (tension, segment) = self.most_tension;
            return (tension > most).then(|| self.rope_tear([segment])).flatten();
        }
        let strains =
            rest.edges.iter().zip(0..rest.topology.links.len()).map(|(edge, index)| (self.strain(edge), index));
        let mut past: Vec<_> = strains.filter(|own| own.0 > limit).collect();
        past.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut cracks, mut relieved) = (Cracks::new(self), Vec::<(Vec<Vec3>, f32)>::new());
        for (_, edge) in past {
            let (ends, at) = (rest.edges[edge].ends, |particle: u32| rest.surface.positions[particle as usize]);
            let is_near =
                |(points, reach): &(Vec<Vec3>, f32)| points.iter().any(|own| own.distance(at(ends[0])) < *reach);
            if relieved.len() == MOST_CRACKS || relieved.iter().any(is_near) {
                continue;
            }
            let urge = |end: u32| {
                let factor = if cracks.is_on_rim(end) { AT_A_RIM } else { 1.0 }
                    * if self.is_pinned(end) { AT_A_PIN } else { 1.0 };
                cracks.way_on(end, None).map_or(0.0, |own| own.0 * factor)
            };
            let (start, before) = (ends[usize::from(urge(ends[1]) > urge(ends[0]))], cracks.edges.len());
            cracks.start_at(start, RUNNING * limit);
            let new = &cracks.edges[before..];
            if !new.is_empty() {
                let points = new.iter().flat_map(|&edge| rest.edges[edge as usize].ends).map(at).collect();
                relieved.push((points, (RELIEF + 0.5 * new.len() as f32) * rest.spacing));
            }
        }
        cracks.finish()
    }

    /// What a triangular blade cuts, whose corners are in the world. The cut follows the nearest edges.
    pub fn under_blade(&self, blade: [Vec3; 3]) -> Option<Tear> {
        let blade = blade.map(|corner| Vec3A::from(corner - self.origin));
        // Off any line of a regular grid, where rounding would decide.
        let aside = Vec3A::new(1.0, 1.618, 0.414) * (1e-3 * self.rest.spacing);
        let crosses = |ends: [Vec3A; 2]| segment_hit(ends.map(|end| end + aside), blade).is_some();
        if self.tuning.make == Make::Rope {
            let at = |frame: u32| self.frames[frame as usize].pose.position.as_vec3a();
            return self.rope_tear((0..self.frames.len() as u32 - 1).filter(|&own| crosses([at(own), at(own + 1)])));
        }
        let mut cracks = Cracks::new(self);
        cracks.add_between(|particle| self.particles[particle as usize].x(), blade[1], crosses);
        cracks.finish()
    }

    /// The least that tears at a point of the world.
    pub fn punctured(&self, point: Vec3) -> Option<Tear> {
        let particle = self.nearest_particle(point);
        if let Some(rope) = self.skeleton() {
            return self.rope_tear([rope.riders[particle as usize].0]);
        }
        let mut cracks = Cracks::new(self);
        cracks.start_at(particle, f32::INFINITY);
        cracks.finish()
    }

    /// Parts a rope at an end of each of some segments, which are in ascending order. That is never where a pin would go
    /// on holding both sides.
    fn rope_tear(&self, segments: impl IntoIterator<Item = u32>) -> Option<Tear> {
        let (last, mut pinned) = (self.frames.len() as u32 - 1, Vec::new());
        self.pinned_frames(|frame| pinned.push(frame as u32));
        let is_free = |ring: &u32| (1..last).contains(ring) && !pinned.contains(ring);
        let mut rings: Vec<_> = segments
            .into_iter()
            .filter_map(|own| [own, own + 1, own.wrapping_sub(1)].into_iter().find(is_free))
            .collect();
        rings.sort_unstable();
        rings.dedup();
        (!rings.is_empty()).then_some(Tear::Rings(rings))
    }
}
