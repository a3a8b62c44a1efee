//! Carrying a body's state over a tear. Every particle keeps its velocity and every kilogram stays somewhere, so momentum
//! is kept.

use std::sync::Arc;

use glam::{Vec3, Vec3A};

use super::Tear;
use super::lips::LEEWAY;
use super::pieces::pick;
use crate::base::wide::LANES;
use crate::geometry::mesh::vertex_normals;
use crate::physics::soft::{Body, BodyBounds, Held, Particle, PlasticState, Rest, Tubes, Tuning, WorldSettings};

/// The share of a burst body's pressure times its volume that the gas gives to the pieces as it leaves.
const BLAST: f32 = 0.2;

impl Body {
    /// It becomes the piece that a hand holds most of, or else the heaviest. Returns the others, heaviest first. None has
    /// been surveyed. Loads go with their particles, but a rope loses them.
    pub fn tear(&mut self, tear: &Tear, world: &WorldSettings) -> Vec<Self> {
        let mut pieces = match tear {
            Tear::Rings(rings) => self.lengths(rings, world),
            Tear::Edges(edges) | Tear::Burst(edges) => {
                let gas = self.coefficients.volume.rest_pressure * self.coefficients.volume.rest_volume;
                let (mass, may_part) = (self.tuning.mass, self.split(edges, world));
                if matches!(tear, Tear::Burst(_)) {
                    self.blast((2.0 * BLAST * gas / mass).sqrt());
                }
                if may_part { self.pieces(world) } else { Vec::new() }
            }
        };
        pieces.sort_by(|a, b| b.tuning.mass.total_cmp(&a.tuning.mass));
        let held =
            |index: &usize| pieces[*index].grab.as_ref().map_or(0.0, |grab| grab.weight * pieces[*index].tuning.mass);
        if let Some(kept) = (0..pieces.len()).rev().max_by(|a, b| held(a).total_cmp(&held(b))) {
            *self = pieces.remove(kept);
        }
        for piece in &mut pieces {
            piece.grab = None;
        }
        pieces
    }

    /// Returns whether a piece may have come off.
    fn split(&mut self, edges: &[u32], world: &WorldSettings) -> bool {
        let (count, plastic, links) = (self.live().len(), self.plastic_state(), self.rest.topology.links.len());
        let outcome = self.rest.cut_edges(edges);
        self.particles.truncate(count);
        self.loads.resize(self.rest.particle_count().div_ceil(LANES), Default::default());
        for split in &outcome.splits {
            let [old, new] = split.particles;
            let places = split.places(|particle| self.particles[particle as usize].position, LEEWAY * self.rest.size);
            self.particles.push(Particle { position: places[1], ..self.particles[old as usize] });
            self.particles[old as usize].position = places[0];
            let load = Vec3A::from(split.share * self.load(old as usize));
            self.add_load(old as usize, -load);
            self.add_load(new as usize, load);
            if let Some(force) = self.applied.get(old as usize).map(|force| force * split.share) {
                self.applied[old as usize] -= force;
                self.applied.push(force);
            }
            let patch = self.grab.as_mut().map(|grab| &mut grab.patch);
            if let Some((index, patch)) =
                patch.and_then(|own| Some((own.iter().position(|held| held.particle == old)?, own)))
            {
                let share = split.share * patch[index].share;
                patch[index].share -= share;
                patch.push(Held { particle: new, share });
            }
        }
        self.uncross(&Vec::from_iter(outcome.splits.iter().flat_map(|split| split.particles)));
        let edges: Vec<_> = (0..links as u32).chain(outcome.lips).collect();
        self.fit_rest(plastic.as_ref().map(|state| (state, &edges[..])), world);
        outcome.may_part
    }

    /// Blows the surface outwards at about a `speed` in m/s.
    fn blast(&mut self, speed: f32) {
        let positions: Vec<_> = self.live().iter().map(|particle| particle.position).collect();
        let outward = vertex_normals(&positions, &self.rest.surface.triangles);
        let kicks = || outward.iter().map(|own| own * speed);
        let net: Vec3 = kicks().zip(&self.rest.mass_shares).map(|(kick, share)| kick * share).sum();
        for (particle, kick) in self.particles.iter_mut().zip(kicks()).filter(|own| own.0.inverse_mass > 0.0) {
            particle.velocity += kick - net;
        }
    }

    /// None if it is still in one.
    fn pieces(&self, world: &WorldSettings) -> Vec<Self> {
        let all = self.rest.pieces();
        if all.len() <= 1 {
            return Vec::new();
        }
        let plastic = self.plastic_state();
        let piece = |faces: &Vec<u32>| {
            let (rest, origins) = self.rest.piece(faces);
            let mut body = self.part(rest, &origins.particles);
            body.bounds.may_cross = self.bounds.may_cross;
            for (particle, &old) in origins.particles.iter().enumerate() {
                body.add_load(particle, self.load(old as usize).into());
            }
            body.fit_rest(plastic.as_ref().map(|state| (state, &origins.edges[..])), world);
            body
        };
        all.iter().map(piece).collect()
    }

    /// Of a rope that parts at some `rings`.
    fn lengths(&self, rings: &[u32], world: &WorldSettings) -> Vec<Self> {
        let (ends, offset) = ([&[0], rings, &[self.frames.len() as u32 - 1]].concat(), self.rest.first_ring());
        let length = |ends: &[u32]| {
            let rest = self.rest.length_of_rope(offset + ends[0], offset + ends[1])?;
            let origins = rest.nearest_on_rings(&self.rest, ends[0]);
            let mut body = self.part(rest, &origins);
            body.frames = self.frames[ends[0] as usize..=ends[1] as usize].into();
            body.follow_frames();
            body.fit_rest(None, world);
            Some(body)
        };
        ends.windows(2).map(length).collect::<Option<_>>().unwrap_or_default()
    }

    /// A piece with this rest data, whose particles were its own at these `origins`.
    fn part(&self, rest: Rest, origins: &[u32]) -> Self {
        let (particles, share) = (pick(&self.particles, origins), rest.share() / self.rest.share());
        let mut shares = vec![0.0; if self.grab.is_some() { self.live().len() } else { 0 }];
        self.grab.iter().flat_map(|grab| &grab.patch).for_each(|held| shares[held.particle as usize] = held.share);
        let grab = self.grab.clone().and_then(|mut grab| {
            let held = pick(&shares, origins).into_iter().zip(0..).filter(|own| own.0 > 0.0);
            let total: f32 = held.clone().map(|own| own.0).sum();
            grab.patch = held.map(|(share, particle)| Held { particle, share: share / total }).collect();
            let mean: Vec3 =
                grab.patch.iter().map(|held| held.share * particles[held.particle as usize].position).sum();
            // The hand stays where it is, and the mean of what it holds moves.
            let moved = mean - shares.iter().zip(self.live()).map(|(share, own)| share * own.position).sum::<Vec3>();
            (grab.hand, grab.target, grab.offset) = (grab.hand + moved, grab.target + moved, grab.offset + moved);
            grab.weight = (grab.weight * total / share).min(1.0);
            (total > 0.0).then_some(grab)
        });
        Self {
            applied: if self.applied.is_empty() { Vec::new() } else { pick(&self.applied, origins) },
            bounds: BodyBounds::new(&rest.tree),
            rest: Arc::new(rest),
            filling: self.filling.clone(),
            settings: self.settings.clone(),
            solid: None,
            plastic: None,
            air: None,
            frames: Vec::new(),
            previous: Vec::new(),
            loads: vec![Default::default(); origins.len().div_ceil(LANES)],
            held: Vec::new(),
            cargo: Vec::new(),
            exempt: Default::default(),
            tubes: Tubes::default(),
            checkpoint: Default::default(),
            particles,
            grab,
            ..*self
        }
    }

    /// Brings all else in line with new rest data and particles. Its hinges are those edges of an earlier `plastic` state.
    fn fit_rest(&mut self, plastic: Option<(&PlasticState, &[u32])>, world: &WorldSettings) {
        self.particles.resize(self.rest.particle_count().next_multiple_of(LANES), Particle::default());
        self.previous.clone_from(&self.particles);
        (self.tubes, self.air, self.leak, self.most_tension) = (Tubes::default(), None, Vec3::ZERO, (0.0, 0));
        (self.held, self.cargo) = Default::default();
        // A piece has no force that the whole had not, so nothing can be refused.
        let tuning = Tuning::new(&self.settings, world, (&self.rest, &self.filling), self.default_material, None);
        self.retune(self.settings.clone(), tuning.unwrap_or(self.tuning));
        self.coefficients.approach(&self.tuning.coefficients, 0.0);
        if let Some((state, edges)) = plastic {
            let numbers = pick(state.numbers.as_chunks::<2>().0, edges).into_flattened();
            self.set_plastic(&PlasticState { numbers, stiffening: state.stiffening });
        }
    }
}
