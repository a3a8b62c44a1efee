//! Particles against colliders and the ground.
//!
//! Once a step, each particle learns how far it is from everything. While it stays within that
//! clearance a substep costs it one comparison; beyond it, its path is swept, so nothing is missed
//! at any speed.
//!
//! Colliders may leave no room. Then a face that has come too near a particle no longer drives it at any cost: it only
//! keeps it from going deeper of its own accord, and pushes it out with a bounded force. So standing still obeys every
//! contact, and no force grows without end.

use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::clearance::Clearances;
use super::collider::ColliderFrame;
use super::ground::{GroundFrame, GroundProbe};
use super::impulses::{Impulses, Partner};
use super::response::Response;
use super::shape::sweep::Path;
use super::{Approach, Collider, Escape, Ground, Substep};
use crate::base::arena::Arena;
use crate::base::wide::LANES;
use crate::geometry::mesh::Bounds;
use crate::physics::soft::{Body, NONE, Particle};

/// A particle that is wedged between more faces than this goes with the slowest of them.
pub(crate) const MAX_FACES: usize = 4;
/// Passes over the faces of a particle that has several.
pub(crate) const CORNER_PASSES: usize = 8;
/// Faces whose normals have a larger dot product count as one.
pub(crate) const PARALLEL_FACES: f32 = 0.9999;
/// A face is too near a particle within this share of the skin.
const CRAMPED: f32 = 0.7;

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
    /// What bears on the particles in this substep. The first `sorted` are in the order of their particles.
    pub(super) planes: Vec<ContactPlane>,
    sorted: usize,
    escape: Option<Escape>,
    /// Whether it has found no room in this step.
    pub(super) lacks_room: bool,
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
            planes: Vec::with_capacity(if colliders > 0 { 2 * count } else { 0 }),
            sorted: 0,
            escape: None,
            lacks_room: false,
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

    pub fn clear_forces(&mut self) {
        self.forces.fill(Vec3A::ZERO);
        self.borne.fill(0);
        self.loaded = false;
    }

    /// Finds the clearances for a step of `duration` seconds.
    pub fn prepare(
        &mut self,
        body: &Body,
        colliders: &Arena<Collider>,
        ground: Option<Ground<'_>>,
        duration: f32,
        escape: Option<&Escape>,
    ) {
        self.escape = escape.cloned();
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
            if Approach::of(body, collider, handle.slot) != Approach::ByCage {
                continue;
            }
            let view = collider.view(body, start, 0.0);
            let margin = 2.0 * view.tolerances.skin + collider.travel(&region, end);
            self.clearances.avoid(&collider.shape, &view, margin);
            self.nearby.push((handle.slot, view));
        }
        let ceiling = ground.map_or(f32::MIN, |ground| ground.ceiling(body, self.reach <= body.bounds.reach));
        let wedges = ground.map_or(&[][..], |ground| ground.wedges(body));
        self.is_low = bounds.min.y - self.reach < ceiling || !wedges.is_empty();
        if self.is_low {
            self.probes.resize(self.forces.len(), GroundProbe::NEW);
            GroundProbe::renew_all(&mut self.probes, body);
            self.clearances.stay_above(ceiling);
            for (particle, _) in wedges.iter().enumerate().filter(|(_, force)| **force != Vec3A::ZERO) {
                self.clearances.deny(particle);
            }
        }
    }

    /// Finds the particles that have left their clearances.
    pub(super) fn look(&mut self, body: &Body, substep: &Substep<'_>) {
        let farthest = self.clearances.look(body.live());
        if farthest > self.reach {
            // Something sped the body up in mid-step.
            self.reach = 2.0 * farthest;
            let before = &body.previous[..self.forces.len()];
            let bounds = Bounds::of(before.iter().map(Particle::x));
            let span = [substep.start, substep.start + substep.remaining];
            self.find_clearances(body, before, &bounds, substep.colliders, substep.ground, span);
            self.clearances.look(body.live());
            self.renew_views(body, substep);
        }
    }

    fn renew_views(&mut self, body: &Body, substep: &Substep<'_>) {
        for (index, view) in &mut self.nearby {
            *view = substep.colliders[*index].view(body, substep.start, substep.h);
        }
    }

    /// Returns whether there is anything to do in it.
    fn begin_substep(&mut self, body: &Body, substep: &Substep<'_>) -> bool {
        self.look(body, substep);
        let is_needed = !self.nearby.is_empty() || self.is_low || self.loaded;
        if is_needed {
            self.renew_views(body, substep);
        }
        is_needed
    }

    /// Takes the particles out of the colliders.
    pub fn resolve(&mut self, body: &mut Body, substep: &Substep<'_>) {
        if !self.begin_substep(body, substep) {
            return;
        }
        let fall = if body.solid.is_some() { 0.5 } else { body.tuning.integrator.scheme().fall };
        let ground_frame = substep.ground.filter(|_| self.is_low).map(|ground| GroundFrame::new(&ground, body));
        let (escape, most_force) = (self.escape.as_ref(), self.most_force(body));
        for (block, (borne, suspects)) in self.borne.iter_mut().zip(&self.clearances.suspects).enumerate() {
            let mut lanes = std::mem::take(borne) | suspects;
            while lanes != 0 {
                let i = block * LANES + lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let (particle, expected) = (&mut body.particles[i], std::mem::take(&mut self.forces[i]));
                let ground = ground_frame.as_ref().zip(self.probes.get_mut(i));
                let wedge = ground_frame.as_ref();
                let mut around = Around {
                    particle: i as u32,
                    nearby: &self.nearby,
                    escape,
                    most_force,
                    obeyed: None,
                    ground,
                    wedge,
                    substep,
                };
                if particle.inverse_mass > 0.0 {
                    let (planes, impulses) = (&mut self.planes, &mut self.impulses);
                    self.lacks_room |=
                        resolve_particle(particle, &body.previous[i], expected, fall, &mut around, (planes, impulses));
                }
            }
        }
        self.sorted = self.planes.len();
    }

    /// For a body that frames carry, whose planes are all left to the caller. Reports each particle that may meet something,
    /// and takes away the force that it was expected to bear.
    pub(super) fn take_suspects(&mut self, body: &Body, substep: &Substep<'_>, mut report: impl FnMut(u32, Vec3A)) {
        if !self.begin_substep(body, substep) {
            return;
        }
        for (block, (borne, suspects)) in self.borne.iter_mut().zip(&self.clearances.suspects).enumerate() {
            let mut lanes = std::mem::take(borne) | suspects;
            while lanes != 0 {
                let i = block * LANES + lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                report(i as u32, std::mem::take(&mut self.forces[i]));
            }
        }
    }

    /// With which a face that is too near may push a particle, in N; `None` while the body has room.
    fn most_force(&self, body: &Body) -> Option<f32> {
        (self.lacks_room || body.bounds.may_cross).then(|| body.easing_force())
    }

    /// Where the planes that [`Self::resolve`] has found for a particle are in the list.
    #[inline]
    pub(super) fn planes_of(&self, particle: u32) -> Range<usize> {
        let sorted = &self.planes[..self.sorted];
        let first = sorted.partition_point(|plane| plane.particle < particle);
        first..first + sorted[first..].iter().take_while(|plane| plane.particle == particle).count()
    }

    /// Whether a particle had left its clearance at the latest [`Self::look`].
    #[inline]
    pub(super) fn is_suspect(&self, particle: u32) -> bool {
        self.clearances.suspects[particle as usize / LANES] >> (particle as usize % LANES) & 1 == 1
    }

    /// Adds the first plane that a particle meets with another motion and velocity, if there is one besides those
    /// `known` by their places in the list. It is left to the caller to obey it.
    pub(super) fn meet(
        &mut self,
        body: &Body,
        particle: u32,
        state: [Vec3A; 2],
        known: impl Iterator<Item = usize> + Clone,
        substep: &Substep<'_>,
    ) -> bool {
        let known = known.map(|index| &self.planes[index]);
        let is_new = |is_wedge: bool| known.clone().all(|plane| plane.collider.is_some() || plane.is_wedge != is_wedge);
        let ground_frame = substep.ground.filter(|_| self.is_low).map(|ground| GroundFrame::new(&ground, body));
        let (escape, most_force) = (self.escape.as_ref(), self.most_force(body));
        let ground = ground_frame.as_ref().filter(|_| is_new(false)).zip(self.probes.get_mut(particle as usize));
        let wedge = ground_frame.as_ref().filter(|_| is_new(true));
        let mut around =
            Around { particle, nearby: &self.nearby, escape, most_force, obeyed: None, ground, wedge, substep };
        let plane = around.next_face(&body.previous[particle as usize], state, known);
        self.planes.extend(plane);
        plane.is_some()
    }

    /// Ends a substep, and adds the forces to expect in the next to the body's loads.
    pub fn finish(&mut self, body: &mut Body, substep: &Substep<'_>) {
        (self.loaded, self.sorted) = (false, 0);
        for ContactPlane { response, particle, collider, strength, .. } in self.planes.drain(..) {
            self.lacks_room |= collider.is_some() && strength < f32::INFINITY;
            let (i, force) = (particle as usize, response.lasting_force(substep.h, body.solid.is_some()));
            if substep.sums_impulses {
                self.impulses.add(collider.map(Partner::Collider), response.impulse, body.particles[i].x());
            }
            if force != Vec3A::ZERO {
                self.loaded = true;
                self.borne[i / LANES] |= 1 << (i % LANES);
                self.forces[i] += force;
                body.add_load(i, force);
            }
        }
    }
}

/// A face that bears on a particle.
#[derive(Clone, Copy)]
pub(super) struct ContactPlane {
    pub response: Response,
    /// How far the face itself moves in the substep.
    pub motion: Vec3A,
    /// The force to which it yields, in N.
    pub strength: f32,
    particle: u32,
    /// The slot of its collider; `None` for the ground.
    pub collider: Option<u32>,
    /// Whether it is the sand beside the body, and not that under the particle.
    is_wedge: bool,
}

/// What one particle may meet in a substep.
struct Around<'a> {
    particle: u32,
    nearby: &'a [(u32, ColliderFrame)],
    escape: Option<&'a Escape>,
    /// See [`ColliderContacts::most_force`].
    most_force: Option<f32>,
    /// The collider whose face the motion has just been made to obey, if there is no other.
    obeyed: Option<u32>,
    /// Each is `None` once it has been met.
    ground: Option<(&'a GroundFrame<'a>, &'a mut GroundProbe)>,
    wedge: Option<&'a GroundFrame<'a>>,
    substep: &'a Substep<'a>,
}

impl Around<'_> {
    /// The ground comes after the colliders, and only once, since it may give way.
    #[inline]
    fn next_face<'a>(
        &mut self,
        before: &Particle,
        [motion, velocity]: [Vec3A; 2],
        known: impl Iterator<Item = &'a ContactPlane> + Clone,
    ) -> Option<ContactPlane> {
        let (particle, h) = (self.particle, self.substep.h);
        let plane = |(response, strength), is_wedge| ContactPlane {
            response,
            motion: Vec3A::ZERO,
            strength,
            particle,
            collider: None,
            is_wedge,
        };
        let face = self.first_face(before, motion, known).or_else(|| {
            let (ground_frame, probe) = self.ground.take()?;
            Some(plane(ground_frame.meet(probe, before, [motion, velocity], h)?, false))
        });
        face.or_else(|| Some(plane(self.wedge.take()?.wedge(particle, before)?, true)))
    }

    /// The first face of a collider that the path meets, other than those `known` and already obeyed.
    #[inline]
    fn first_face<'a>(
        &self,
        before: &Particle,
        motion: Vec3A,
        known: impl Iterator<Item = &'a ContactPlane> + Clone,
    ) -> Option<ContactPlane> {
        let (from, h, particle) = (before.x(), self.substep.h, self.particle);
        let (mut first, mut first_time) = (None, f32::INFINITY);
        let lone_face = self.obeyed.filter(|_| self.most_force.is_none());
        for (index, view) in self.nearby {
            let shape = &self.substep.colliders[*index].shape;
            if lone_face == Some(*index) && shape.lies_behind_its_faces() {
                continue;
            }
            let carried = view.motion_at(from);
            let (slip, home) = (motion - carried, view.in_collider(Vec3A::ZERO));
            let path = Path { from: view.in_collider(from), motion: view.to_collider * slip, home };
            let tolerances = &view.tolerances;
            let escape = self.escape.filter(|escape| escape.concerns(*index, from));
            shape.sweep(&path, tolerances, |hit| {
                let (normal, mut allowance) = (view.to_body * hit.normal, tolerances.allowance(hit.distance, h));
                if hit.time >= first_time || escape.is_some_and(|escape| escape.passes(normal)) {
                    return;
                }
                let (mass, mut carried, mut strength) = (before.inverse_mass.recip(), carried, f32::INFINITY);
                let mut parallel = known.clone().filter(|face| face.response.normal.dot(normal) > PARALLEL_FACES);
                match self.most_force.filter(|_| hit.distance < CRAMPED * tolerances.skin) {
                    // First comes the push, and then the stop.
                    Some(most) => match parallel.filter(|face| face.collider == Some(*index)).count() {
                        0 => strength = most + 2.0 * mass * tolerances.gentle_speed / h,
                        1 => (carried, allowance) = (carried - normal * carried.dot(normal).max(0.0), 0.0),
                        _ => return,
                    },
                    None if allowance + slip.dot(normal) > -0.25 * tolerances.skin && parallel.next().is_some() => {
                        return;
                    }
                    None => {}
                }
                let approach = before.v() - carried / h;
                let mut response = Response::new(normal, allowance, mass, approach, view.material, tolerances);
                response.friction *= f32::from(escape.is_none());
                first = Some(ContactPlane {
                    response,
                    motion: carried,
                    strength,
                    particle,
                    collider: Some(*index),
                    is_wedge: false,
                });
                first_time = hit.time;
            });
        }
        first
    }
}

/// Takes back the force that was `expected` to act, and adds the `planes` that really do. At rest their forces are the
/// same, so the particle neither moves nor gains speed. Returns whether it is wedged.
fn resolve_particle(
    particle: &mut Particle,
    before: &Particle,
    expected: Vec3A,
    fall: f32,
    around: &mut Around<'_>,
    (planes, impulses): (&mut Vec<ContactPlane>, &mut Impulses),
) -> bool {
    let (h, inverse_mass, from) = (around.substep.h, particle.inverse_mass, before.x());
    let given = expected * (inverse_mass * h);
    let mut motion = (particle.x() - from) - given * (fall * h);
    let mut velocity = particle.v() - given;

    let (first, mut is_wedged) = (planes.len(), false);
    let passes = |faces: usize| 0..if faces == 1 { 1 } else { CORNER_PASSES };
    while let Some(face) = around.next_face(before, [motion, velocity], planes[first..].iter()) {
        if planes.len() == first + MAX_FACES {
            let slower =
                |a: &&ContactPlane, b: &&ContactPlane| a.motion.length_squared().total_cmp(&b.motion.length_squared());
            let &ContactPlane { motion: carried, collider, .. } =
                planes[first..].iter().min_by(slower).unwrap_or(&face);
            if around.substep.sums_impulses {
                impulses.add(collider.map(Partner::Collider), (carried / h - velocity) / inverse_mass, from);
            }
            (motion, velocity, is_wedged) = (carried, carried / h, true);
            planes.truncate(first);
            break;
        }
        around.obeyed = face.collider.filter(|_| planes.len() == first);
        planes.push(face);
        for _ in passes(planes.len() - first) {
            for face in &mut planes[first..] {
                motion +=
                    face.response.correct_position(motion - face.motion, 0.5 * h * h * face.strength) * inverse_mass;
            }
        }
    }
    for _ in passes(planes.len() - first) {
        for face in &mut planes[first..] {
            let (slip, relative) = (motion - face.motion, velocity - face.motion / h);
            velocity += face.response.correct_velocity(slip, relative, h * face.strength) * inverse_mass;
        }
    }
    if planes.len() > first || expected != Vec3A::ZERO || velocity != particle.v() {
        (particle.position, particle.velocity) = ((from + motion).into(), velocity.into());
    }
    is_wedged
}
