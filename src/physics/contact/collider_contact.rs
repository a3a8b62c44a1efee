//! Particles against colliders and the ground.
//!
//! Once a step, each particle learns how far it is from everything. While it stays within that
//! clearance a substep costs it one comparison; beyond it, its path is swept, so nothing is missed
//! at any speed.

use glam::{Vec3, Vec3A};

use super::clearance::Clearances;
use super::collider::ColliderFrame;
use super::ground::{GroundFrame, GroundProbe};
use super::impulses::{Impulses, Partner};
use super::response::Response;
use super::shape::Path;
use super::{Collider, Ground, Substep};
use crate::base::arena::Arena;
use crate::base::wide::LANES;
use crate::geometry::mesh::Bounds;
use crate::physics::soft::{Body, NONE, Particle};

/// A particle that is wedged between more faces than this stays where it was.
pub(crate) const MAX_FACES: usize = 4;
/// Passes over the faces of a particle that has several.
pub(crate) const CORNER_PASSES: usize = 8;
/// Faces whose normals have a larger dot product count as one.
pub(crate) const PARALLEL_FACES: f32 = 0.9999;

pub(crate) struct ColliderContacts {
    /// The colliders within `reach` of the body.
    nearby: Vec<(u32, ColliderFrame)>,
    reach: f32,
    clearances: Clearances,
    /// What each particle bore in the last substep, in N.
    forces: Vec<Vec3A>,
    /// A bit for each of them that is not zero, in blocks of [`LANES`].
    borne: Vec<u16>,
    /// Whether any of them is not zero.
    pub loaded: bool,
    /// Whether the ground is within `reach`.
    is_low: bool,
    probes: Vec<GroundProbe>,
    pub impulses: Impulses,
}

impl ColliderContacts {
    /// It has room to be near so many `colliders`.
    pub(super) fn new(body: &Body, colliders: usize) -> Self {
        let count = body.rest.particle_count();
        Self {
            nearby: Vec::with_capacity(colliders),
            reach: 0.0,
            clearances: Clearances::new(count),
            forces: vec![Vec3A::ZERO; count],
            borne: vec![0; count.div_ceil(LANES)],
            loaded: false,
            is_low: false,
            probes: Vec::new(),
            impulses: Impulses(Vec::with_capacity(colliders)),
        }
    }

    /// For each particle, what it bore last and the face of the terrain that it was over.
    pub fn warm_starts(&self) -> impl Iterator<Item = (Vec3, u32)> + '_ {
        let faces = self.probes.iter().map(|probe| probe.face).chain(std::iter::repeat(NONE));
        self.forces.iter().map(|&force| force.into()).zip(faces)
    }

    /// Takes one for each particle.
    pub fn set_warm_starts(&mut self, warm_starts: impl Iterator<Item = (Vec3, u32)>) {
        self.probes.clear();
        self.borne.fill(0);
        for (index, (force, face)) in (0..self.forces.len()).zip(warm_starts) {
            self.forces[index] = force.into();
            self.borne[index / LANES] |= u16::from(force != Vec3::ZERO) << (index % LANES);
            if face != NONE {
                self.probes.resize(self.forces.len(), GroundProbe::NEW);
                self.probes[index].face = face;
            }
        }
    }

    pub(super) fn clear_forces(&mut self) {
        self.forces.fill(Vec3A::ZERO);
        self.borne.fill(0);
        self.loaded = false;
    }

    /// Finds the clearances for a step of `duration` seconds.
    pub fn prepare(&mut self, body: &Body, colliders: &Arena<Collider>, ground: Option<Ground<'_>>, duration: f32) {
        self.reach = body.bounds.reach;
        self.find_clearances(body, body.live(), &body.bounds.local, colliders, ground, [0.0, duration]);
    }

    fn find_clearances(
        &mut self,
        body: &Body,
        particles: &[Particle],
        bounds: &Bounds,
        colliders: &Arena<Collider>,
        ground: Option<Ground<'_>>,
        [start, end]: [f32; 2],
    ) {
        let region = bounds.shifted(body.origin.into()).grown(self.reach);
        self.clearances.anchor(particles, self.reach);
        self.nearby.clear();
        for (handle, collider) in colliders.iter().filter(|(_, collider)| collider.may_reach(&region, end)) {
            let view = collider.view(body, start, 0.0);
            let margin = 2.0 * view.tolerances.skin + collider.travel(&region, end);
            self.clearances.avoid(&collider.shape, &view, margin);
            self.nearby.push((handle.slot, view));
        }
        let ceiling = ground.map_or(f32::MIN, |ground| GroundFrame::new(&ground, body).ceiling());
        self.is_low = bounds.min.y - self.reach < ceiling;
        if self.is_low {
            self.probes.resize(self.forces.len(), GroundProbe::NEW);
            GroundProbe::renew_all(&mut self.probes, body);
            self.clearances.stay_above(ceiling);
        }
    }

    /// Takes the particles out of the colliders, and adds the forces to expect to the body's loads.
    pub fn resolve(&mut self, body: &mut Body, substep: &Substep<'_>) {
        let farthest = self.clearances.look(body.live());
        if farthest > self.reach {
            // Something sped the body up in mid-step.
            self.reach = 2.0 * farthest;
            let before = &body.previous[..self.forces.len()];
            let bounds = Bounds::of(before.iter().map(Particle::x));
            let span = [substep.start, substep.start + substep.remaining];
            self.find_clearances(body, before, &bounds, substep.colliders, substep.ground, span);
            self.clearances.look(body.live());
        }
        if self.nearby.is_empty() && !self.is_low && !self.loaded {
            return;
        }
        for (index, view) in &mut self.nearby {
            *view = substep.colliders[*index].view(body, substep.start, substep.h);
        }

        self.loaded = false;
        let is_tied = body.solid.is_some();
        let fall = if is_tied { 0.5 } else { body.tuning.integrator.scheme().fall };
        let ground_frame = substep.ground.filter(|_| self.is_low).map(|ground| GroundFrame::new(&ground, body));
        for (block, (borne, suspects)) in self.borne.iter_mut().zip(&self.clearances.suspects).enumerate() {
            let mut lanes = std::mem::take(borne) | suspects;
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let i = block * LANES + lane;
                let (particle, force) = (&mut body.particles[i], &mut self.forces[i]);
                let mut around = Around {
                    nearby: &self.nearby,
                    ground: ground_frame.as_ref().zip(self.probes.get_mut(i)),
                    substep,
                    is_tied,
                    impulses: &mut self.impulses,
                };
                *force = match particle.inverse_mass == 0.0 {
                    true => Vec3A::ZERO,
                    false => resolve_particle(particle, &body.previous[i], *force, fall, &mut around),
                };
                if *force != Vec3A::ZERO {
                    (self.loaded, *borne) = (true, *borne | 1 << lane);
                    body.add_load(i, *force);
                }
            }
        }
    }
}

/// A face that bears on a particle.
#[derive(Clone, Copy, Default)]
struct ContactPlane {
    response: Response,
    /// How far the face itself moves in the substep.
    motion: Vec3A,
    /// The force to which it yields, in N.
    strength: f32,
    /// The slot of its collider; `None` for the ground.
    collider: Option<u32>,
}

/// What one particle may meet in a substep.
struct Around<'a> {
    nearby: &'a [(u32, ColliderFrame)],
    /// `None` once it has been met.
    ground: Option<(&'a GroundFrame<'a>, &'a mut GroundProbe)>,
    substep: &'a Substep<'a>,
    /// Whether the particle is a solid's.
    is_tied: bool,
    impulses: &'a mut Impulses,
}

impl Around<'_> {
    /// The ground comes after the colliders, and only once, since it may give way.
    #[inline]
    fn next_face(
        &mut self,
        before: &Particle,
        [motion, velocity]: [Vec3A; 2],
        known: &[ContactPlane],
    ) -> Option<ContactPlane> {
        first_face(before, motion, known, self.nearby, self.substep).or_else(|| {
            let (ground_frame, probe) = self.ground.take()?;
            let (response, strength) = ground_frame.meet(probe, before, [motion, velocity], self.substep.h)?;
            Some(ContactPlane { response, motion: Vec3A::ZERO, strength, collider: None })
        })
    }
}

/// Takes back the force that was `expected` to act, finds what really does, and returns what to
/// expect next. At rest the two are equal, so the particle neither moves nor gains speed.
fn resolve_particle(
    particle: &mut Particle,
    before: &Particle,
    expected: Vec3A,
    fall: f32,
    around: &mut Around<'_>,
) -> Vec3A {
    let (h, inverse_mass, from) = (around.substep.h, particle.inverse_mass, before.x());
    let given = expected * (inverse_mass * h);
    let mut motion = (particle.x() - from) - given * (fall * h);
    let mut velocity = particle.v() - given;

    let mut faces = [ContactPlane::default(); MAX_FACES];
    let mut count = 0;
    while let Some(face) = around.next_face(before, [motion, velocity], &faces[..count]) {
        if count == MAX_FACES {
            if around.substep.sums_impulses {
                let impulse = (faces[0].motion / h - velocity) / inverse_mass;
                around.impulses.add(faces[0].collider.map(Partner::Collider), impulse, from);
            }
            (motion, velocity, count) = (faces[0].motion, faces[0].motion / h, 0);
            break;
        }
        faces[count] = face;
        count += 1;
        for _ in 0..if count == 1 { 1 } else { CORNER_PASSES } {
            for face in &mut faces[..count] {
                motion += face.response.correct_position_within(motion - face.motion, 0.5 * h * h * face.strength)
                    * inverse_mass;
            }
        }
    }
    for _ in 0..if count == 1 { 1 } else { CORNER_PASSES } {
        for face in &mut faces[..count] {
            let (slip, relative) = (motion - face.motion, velocity - face.motion / h);
            velocity += face.response.correct_velocity_within(slip, relative, h * face.strength) * inverse_mass;
        }
    }
    if count > 0 || expected != Vec3A::ZERO || velocity != particle.v() {
        (particle.position, particle.velocity) = ((from + motion).into(), velocity.into());
    }
    if around.substep.sums_impulses {
        for face in &faces[..count] {
            around.impulses.add(face.collider.map(Partner::Collider), face.response.impulse, particle.x());
        }
    }
    faces[..count].iter().map(|face| face.response.lasting_force(h, around.is_tied)).sum()
}

/// The first face that the path meets, other than those `known` and already obeyed.
#[inline]
fn first_face(
    before: &Particle,
    motion: Vec3A,
    known: &[ContactPlane],
    nearby: &[(u32, ColliderFrame)],
    substep: &Substep<'_>,
) -> Option<ContactPlane> {
    let (from, h) = (before.x(), substep.h);
    let (mut first, mut first_time) = (None, f32::INFINITY);
    for (index, view) in nearby {
        let carried = view.motion_at(from);
        let slip = motion - carried;
        let path =
            Path { from: view.in_collider(from), motion: view.to_collider * slip, home: view.in_collider(Vec3A::ZERO) };
        let tolerances = &view.tolerances;
        substep.colliders[*index].shape.sweep(&path, tolerances, |hit| {
            let (normal, allowance) = (view.to_body * hit.normal, tolerances.allowance(hit.distance, h));
            let obeyed = allowance + slip.dot(normal) > -0.25 * tolerances.skin;
            if hit.time < first_time
                && !(obeyed && known.iter().any(|face| face.response.normal.dot(normal) > PARALLEL_FACES))
            {
                let (mass, approach) = (before.inverse_mass.recip(), before.v() - carried / h);
                let response = Response::new(normal, allowance, mass, approach, view.material, tolerances);
                (first, first_time) = (
                    Some(ContactPlane { response, motion: carried, strength: f32::INFINITY, collider: Some(*index) }),
                    hit.time,
                );
            }
        });
    }
    first
}
