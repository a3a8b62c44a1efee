//! The running state of one body.

use std::sync::Arc;

use glam::{DQuat, Quat, Vec3, Vec3A};

use super::{
    Adjustment, Air, BodyBounds, BodySettings, Checkpoint, Coefficients, Exemptions, Filling, Grab, Material, Particle,
    Plastic, PointMasses, Rest, SleepTimer, Solid, Tubes, Tuning, WorldSettings,
};
use crate::base::arena::Handle;
use crate::base::error::Result;
use crate::base::wide::{LANES, Lanes, clear};
use crate::physics::id::BodyId;
use crate::physics::rigid::Frame;

/// Bodies differ much in their cost, so a thread takes at most so many at a time. Left to itself, rayon would hand out a
/// quarter of them, and the other threads would wait for the last such share.
pub(crate) const AT_ONCE: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Activity {
    Awake,
    Asleep,
    /// It blew up, and is held in its last good state until a setting changes.
    Halted,
}

/// How a body starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Placement {
    /// Of the origin of the rest shape.
    pub center: Vec3,
    pub rotation: Quat,
    pub velocity: Vec3,
    /// In rad/s.
    pub spin: Vec3,
}

/// Turns about the world's x, then y, then z axis.
pub(crate) fn rotation_from_degrees(angles: Vec3) -> Quat {
    let [x, y, z] = angles.to_array().map(f32::to_radians);
    Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x)
}

/// Adds to one of some loads that are laid out as [`Body::loads`] are.
#[inline]
pub(super) fn add_load(loads: &mut [[Lanes; 3]], index: usize, force: Vec3A) {
    let block = &mut loads[index / LANES];
    (0..3).for_each(|axis| block[axis].0[index % LANES] += force[axis]);
}

/// Calls `visit` with each particle that has a load, and that load.
#[inline]
pub(super) fn for_each_load(loads: &[[Lanes; 3]], mut visit: impl FnMut(usize, Vec3A)) {
    for (block, [x, y, z]) in loads.iter().enumerate() {
        let mut lanes = 0u32;
        for lane in 0..LANES {
            lanes |= u32::from((x.0[lane] != 0.0) | (y.0[lane] != 0.0) | (z.0[lane] != 0.0)) << lane;
        }
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            lanes &= lanes - 1;
            visit(block * LANES + lane, Vec3A::new(x.0[lane], y.0[lane], z.0[lane]));
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    /// It has a meaning once the body has been added to a simulation.
    pub id: BodyId,
    pub rest: Arc<Rest>,
    pub filling: Arc<Filling>,
    /// `None` while it is hollow.
    pub solid: Option<Solid>,
    /// `None` unless it may yield, or has.
    pub plastic: Option<Plastic>,
    /// `None` in a vacuum. It is renewed in each step.
    pub air: Option<Box<Air>>,
    /// What carries a rigid body or a rope; empty if it is soft.
    pub frames: Vec<Frame>,
    /// How fast the tension in a rope, or in the pins of a rigid body, would make it vibrate; in rad/s.
    pub frequency: f32,
    /// The square of that for a rope's steady tension.
    pub steady_tautness: f32,
    /// The greatest mean tension in a rope through the latest step in N, and the segment that had it.
    pub most_tension: (f32, u32),
    /// The share of its radius that a rope lacks: see [`Self::slim_to_fit`].
    pub slimming: f32,
    pub exempt: Exemptions,
    /// What joints are expected to do to [`Self::masses`] in the coming substep, in N.
    pub held: Vec<(u32, Vec3A)>,
    /// What grains do to them in it.
    pub cargo: Vec<(u32, Vec3A)>,
    pub settings: BodySettings,
    /// The material when the settings name none.
    pub default_material: Material,
    pub tuning: Tuning,
    /// The coefficients in force. They follow the tuning's, but stiffen gradually.
    pub coefficients: Coefficients,
    /// Positions are kept relative to this point, which follows the body, so that f32 resolves a
    /// small body far from the world's origin.
    pub origin: Vec3,
    /// Padded with motionless, massless particles to a multiple of [`LANES`].
    pub particles: Vec<Particle>,
    pub adjustment: Adjustment,
    /// The particles at the start of the latest substep.
    pub previous: Vec<Particle>,
    /// The contact forces found in one substep, in N, which act as steady forces through the next.
    /// A block of lanes holds its x components, then y, then z.
    pub loads: Vec<[Lanes; 3]>,
    /// The force that a program has applied to each of [`Self::masses`] for the next step, in N; or empty.
    pub applied: Vec<Vec3>,
    /// The rotation of the latest rigid fit, from which the next is sought.
    pub orientation: DQuat,
    /// The net acceleration that rounding left in the latest shape-memory forces, in m/s². The next
    /// make up for it, so that momentum does not drift.
    pub leak: Vec3,
    /// Whether a pin or a clamp holds any of it.
    pub pinned: bool,
    pub grab: Option<Grab>,
    pub activity: Activity,
    pub bounds: BodyBounds,
    pub tubes: Tubes,
    pub sleep_timer: SleepTimer,
    pub checkpoint: Checkpoint,
}

impl Body {
    pub fn new(
        (rest, filling): (Arc<Rest>, Arc<Filling>),
        settings: BodySettings,
        default_material: Material,
        world: &WorldSettings,
        placement: &Placement,
    ) -> Result<Self> {
        let tuning = Tuning::new(&settings, world, (&rest, &filling), default_material, None)?;
        let solid = tuning.times.solid.map(|_| filling.solid(&rest));
        let center = placement.rotation * solid.map_or(Vec3::ZERO, |solid| solid.center);
        let placed = |&at_rest: &Vec3| {
            let position = placement.rotation * at_rest;
            [position, placement.velocity + placement.spin.cross(position - center)]
        };
        let free = |[position, velocity]: [Vec3; 2]| Particle { position, inverse_mass: 1.0, velocity, is_borne: 0.0 };
        let mut particles: Vec<_> = rest.surface.positions.iter().map(placed).map(free).collect();
        particles.resize(particles.len().next_multiple_of(LANES), Particle::default());
        let mut body = Self {
            solid: solid.map(|solid| Solid::new(solid.clone(), solid.lattice.nodes.iter().map(placed))),
            origin: placement.center,
            previous: particles.clone(),
            loads: vec![Default::default(); particles.len() / LANES],
            orientation: placement.rotation.as_dquat(),
            leak: Vec3::ZERO,
            coefficients: tuning.coefficients,
            pinned: false,
            plastic: None,
            air: None,
            grab: None,
            id: BodyId(Handle::default()),
            adjustment: Adjustment::NONE,
            applied: Vec::new(),
            frames: Vec::new(),
            exempt: Exemptions::default(),
            held: Vec::new(),
            cargo: Vec::new(),
            frequency: 0.0,
            steady_tautness: 0.0,
            most_tension: (0.0, 0),
            slimming: 0.0,
            bounds: BodyBounds::new(&rest.tree),
            tubes: Tubes::default(),
            sleep_timer: SleepTimer::default(),
            checkpoint: Checkpoint::default(),
            activity: Activity::Awake,
            particles,
            rest,
            settings,
            default_material,
            tuning,
            filling,
        };
        body.weigh();
        body.place_frames(placement);
        body.allow_yielding();
        Ok(body)
    }

    /// The particles without the padding.
    pub fn live(&self) -> &[Particle] {
        &self.particles[..self.rest.particle_count()]
    }

    pub fn live_mut(&mut self) -> &mut [Particle] {
        &mut self.particles[..self.rest.particle_count()]
    }

    /// The particles, and then a solid's nodes.
    pub fn points(&self) -> impl Iterator<Item = &Particle> + Clone {
        self.live().iter().chain(self.solid.iter().flat_map(Solid::live))
    }

    pub fn points_mut(&mut self) -> impl Iterator<Item = &mut Particle> {
        self.particles[..self.rest.particle_count()].iter_mut().chain(self.solid.iter_mut().flat_map(Solid::live_mut))
    }

    pub fn masses(&self) -> PointMasses<'_> {
        let (particles, rest_positions, shares, firmness) = match &self.solid {
            Some(solid @ Solid { rest, .. }) => (solid.live(), &rest.lattice.nodes, &rest.mass_shares, &rest.firmness),
            None => (self.live(), &self.rest.surface.positions, &self.rest.mass_shares, &self.rest.firmness),
        };
        PointMasses { particles, rest_positions, shares, firmness }
    }

    /// Each particle's share of the mass. A solid's are contact masses, which add up to less than 1.
    pub fn particle_shares(&self) -> &[f32] {
        self.solid.as_ref().map_or(&self.rest.mass_shares, |solid| &solid.rest.embedding.contact_shares)
    }

    /// What a solid's contact masses are shares of, in kg, for substeps of `h` seconds: see [`Embedding`](super::Embedding).
    /// The ties stiffen as gradually as the material does. A fast collision makes them stiffer, by allowing no substep
    /// beyond `longest` seconds.
    pub fn tied_mass(&self, h: f32, longest: f32) -> f32 {
        let eased = self.coefficients.elasticity.mu / self.tuning.coefficients.elasticity.mu;
        self.tuning.mass * (eased * (h / self.tuning.longest_substep.min(longest)).powi(2)).min(1.0)
    }

    /// The most with which one contact undoes an overlap, in N. It bears the body's weight, and brings it to the gentle speed
    /// in a fifth of a second.
    pub fn easing_force(&self) -> f32 {
        self.tuning.mass * (self.coefficients.field.length() + 5.0 * self.rest.gentle_speed())
    }

    /// Whether it is a solid with struts, hinges or a volume force.
    pub fn has_skin(&self) -> bool {
        self.solid.is_some() && self.tuning.coefficients.act_on_surface()
    }

    /// Whether its struts, hinges and volume are evaluated: it is hollow, or has a skin.
    pub fn has_surface_forces(&self) -> bool {
        self.solid.is_none() && !self.is_carried() || self.has_skin()
    }

    /// For the coming step.
    pub fn substeps(&self) -> u32 {
        let crushing = self.solid.as_ref().map_or(1.0, |solid| solid.stiffening);
        let thinning = self.plastic.as_ref().map_or(1.0, |own| own.stiffening);
        self.tuning.substeps_at([crushing, thinning], self.bounds.top_speed)
    }

    pub fn pin(&mut self, particle: u32) {
        let own = &mut self.live_mut()[particle as usize];
        (own.inverse_mass, own.velocity) = (0.0, Vec3::ZERO);
        self.pinned = true;
        self.stop_pinned_frames();
        if self.solid.as_ref().is_some_and(|solid| !solid.is_clamped) && self.is_in_clamp(particle) {
            self.weigh();
        }
    }

    pub fn is_in_clamp(&self, particle: u32) -> bool {
        self.filling.clamps.iter().any(|clamp| clamp.holds(self.rest.surface.positions[particle as usize], 0.0))
    }

    /// Sets every mass that is not pinned. A solid's clamps hold until the last particle in them is unpinned.
    fn weigh(&mut self) {
        for index in 0..self.rest.particle_count() {
            if self.particles[index].inverse_mass > 0.0 {
                self.particles[index].inverse_mass = (self.particle_shares()[index] * self.tuning.mass).recip();
            }
        }
        let mut in_clamps = (0..self.live().len() as u32).filter(|&particle| self.is_in_clamp(particle)).peekable();
        let is_clamped = in_clamps.peek().is_none() || in_clamps.any(|particle| self.is_pinned(particle));
        self.pinned = self.live().iter().any(|particle| particle.inverse_mass == 0.0);
        if let Some(solid) = &mut self.solid {
            solid.is_clamped = is_clamped && !solid.rest.lattice.clamped.is_empty();
            solid.weigh(self.tuning.mass);
            self.pinned |= solid.is_clamped;
        }
    }

    /// The particles that are pinned.
    pub fn pins(&self) -> impl Iterator<Item = u32> + '_ {
        (0..).zip(self.live()).filter(|(_, particle)| particle.inverse_mass == 0.0).map(|(index, _)| index)
    }

    pub fn is_pinned(&self, particle: u32) -> bool {
        self.particles[particle as usize].inverse_mass == 0.0
    }

    pub fn unpin(&mut self, particle: u32) {
        self.particles[particle as usize].inverse_mass = 1.0;
        self.weigh();
    }

    /// Takes on new settings and the tuning made from them. If that makes it solid or hollow, it keeps its shape and
    /// its velocity, but a hand loses its hold.
    pub fn retune(&mut self, settings: BodySettings, tuning: Tuning) {
        self.coefficients = self.coefficients.for_mass_times(tuning.mass / self.tuning.mass);
        let is_remade = tuning.times.solid.is_some() != self.solid.is_some();
        if is_remade {
            self.solid = tuning.times.solid.map(|_| self.fitted_solid(self.filling.solid(&self.rest).clone()));
            self.coefficients = tuning.coefficients;
            self.coefficients.approach(&tuning.coefficients, f32::INFINITY);
            (self.grab, self.plastic, self.leak) = (None, None, Vec3::ZERO);
            self.applied.clear();
        }
        let is_recast = tuning.make != self.tuning.make;
        (self.settings, self.tuning) = (settings, tuning);
        self.weigh();
        if is_recast {
            self.coefficients = tuning.coefficients;
            self.fit_frames();
            self.stop_pinned_frames();
        }
        self.allow_yielding();
        if is_remade || is_recast {
            self.take_checkpoint();
        }
    }

    pub fn is_awake(&self) -> bool {
        self.activity == Activity::Awake
    }

    #[inline]
    pub fn load(&self, particle: usize) -> Vec3 {
        Vec3::from_array(std::array::from_fn(|axis| self.loads[particle / LANES][axis].0[particle % LANES]))
    }

    #[inline]
    pub fn add_load(&mut self, particle: usize, force: Vec3A) {
        add_load(&mut self.loads, particle, force);
    }

    pub fn for_each_load(&self, visit: impl FnMut(usize, Vec3A)) {
        for_each_load(&self.loads, visit);
    }

    /// Drops the forces that are expected in the next substep.
    pub fn clear_loads(&mut self) {
        clear(&mut self.loads);
    }

    /// Positions from the origin, in the order of the cage's vertices.
    pub fn cage_positions(&self) -> impl ExactSizeIterator<Item = Vec3> + Clone + '_ {
        self.rest.particle_of.iter().map(|&particle| self.particles[particle as usize].position)
    }
}
