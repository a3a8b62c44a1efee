//! The plain version of every kernel: the readable reference that the fast ones are tested against.

use std::f32::consts::TAU;

use glam::Vec3;

use crate::physics::soft::{Body, Coefficients, Edge, Fade, HingeShape, Particle, RigidFit, Stage};

pub(super) struct Solver {
    /// In N.
    forces: Vec<Vec3>,
    /// ∂V/∂xᵢ, in m².
    volume_gradient: Vec<Vec3>,
    /// The state from which the stages start.
    start: Vec<Particle>,
    /// Δx and Δv, summed over the stages so far.
    sums: Vec<(Vec3, Vec3)>,
}

impl Solver {
    pub fn new(body: &Body) -> Self {
        let count = body.rest.particle_count();
        let (forces, volume_gradient) = (vec![Vec3::ZERO; count], vec![Vec3::ZERO; count]);
        Self { forces, volume_gradient, start: body.particles.clone(), sums: vec![Default::default(); count] }
    }

    /// See [`super::Solver::integrate`].
    pub fn integrate(&mut self, body: &mut Body, h: f32) -> f32 {
        let scheme = body.tuning.integrator.scheme();
        self.start.copy_from_slice(&body.particles);
        // From here to the last stage, `body.particles` holds the trial state.
        body.live_mut().iter_mut().for_each(|particle| particle.position += scheme.lead * h * particle.velocity);
        self.sums.fill(Default::default());
        let mut correction = 0.0;
        for stage in scheme.stages {
            self.internal_forces(body);
            correction = self.stage(body, &stage.over(h));
        }
        correction
    }

    pub fn internal_forces(&mut self, body: &mut Body) -> &[Vec3] {
        self.forces.fill(Vec3::ZERO);
        for edge in &body.rest.edges {
            strut(edge, &body.coefficients, &body.particles, &mut self.forces);
            hinge(edge, &body.coefficients, &body.particles, &mut self.forces);
        }
        if body.rest.volume.is_some() {
            self.volume(body);
        }
        if !body.coefficients.shape.is_off() {
            self.shape(body);
        }
        &self.forces
    }

    /// fᵢ = p ∂V/∂xᵢ, where ∂V/∂xᵢ is a third of the vector area of the triangles at i.
    fn volume(&mut self, body: &Body) {
        self.volume_gradient.fill(Vec3::ZERO);
        let mut volume = 0.0;
        for triangle in &body.rest.surface.triangles {
            let [a, b, c] = triangle.map(|corner| body.particles[corner as usize].position);
            let third = (b - a).cross(c - a) / 6.0;
            volume += f64::from(a.dot(third));
            triangle.iter().for_each(|&corner| self.volume_gradient[corner as usize] += third);
        }
        let rate = self.volume_gradient.iter().zip(&body.particles).map(|(g, p)| f64::from(g.dot(p.velocity))).sum();
        let pressure = body.coefficients.pressure(volume, rate);
        self.forces.iter_mut().zip(&self.volume_gradient).for_each(|(force, &gradient)| *force += pressure * gradient);
    }

    /// A damped pull towards the best rigid fit, less the net force that rounding leaves in it.
    fn shape(&mut self, body: &mut Body) {
        let fit = RigidFit::new(&body.moments(body.coefficients.least_firmness), &mut body.orientation);
        let spring = body.coefficients.shape;
        let pull = |i: usize| {
            let Particle { position, velocity, .. } = body.particles[i];
            let (astray, lag) =
                (fit.goal(body.rest.surface.positions[i]) - position, fit.velocity_at(position) - velocity);
            body.rest.firmness[i].max(body.coefficients.least_firmness)
                * (spring.stiffness * astray + spring.damping * lag)
        };
        let shares = || body.rest.mass_shares.iter().copied().enumerate();
        let leak: Vec3 = shares().map(|(i, share)| share * pull(i)).sum();
        shares().for_each(|(i, share)| self.forces[i] += body.settings.mass * share * (pull(i) - leak));
    }

    /// Returns the square of the largest change to a trial velocity.
    fn stage(&mut self, body: &mut Body, stage: &Stage) -> f32 {
        let (coefficients, mut largest) = (body.coefficients, 0.0f32);
        for (i, (dx, dv)) in self.sums.iter_mut().enumerate() {
            let Particle { inverse_mass, velocity: v, .. } = body.particles[i];
            if inverse_mass == 0.0 {
                continue;
            }
            let a = inverse_mass * (self.forces[i] + body.load(i)) + coefficients.field - coefficients.drag * v;
            *dx += stage.sum[0] * v + stage.sum[1] * a;
            *dv += stage.sum[2] * a;
            let (dx, dv) = stage.next.map_or((*dx, *dv), |next| (next[0] * v + next[1] * a, next[2] * a));
            body.particles[i].position = self.start[i].position + dx;
            body.particles[i].velocity = self.start[i].velocity + dv;
            largest = largest.max(body.particles[i].velocity.distance_squared(v));
        }
        largest
    }
}

/// f0 = [k (L − L0) + d (v1 − v0)·u] u = −f1.
fn strut(edge: &Edge, coefficients: &Coefficients, particles: &[Particle], forces: &mut [Vec3]) {
    let [i, j] = edge.ends.map(|end| end as usize);
    let (u, length) = (particles[j].position - particles[i].position).normalize_and_length();
    let rate = (particles[j].velocity - particles[i].velocity).dot(u);
    let force = edge.strut_weight * coefficients.strut.resist(length - edge.length, rate) * u;
    forces[i] -= force;
    forces[j] += force;
}

/// fᵢ = −w [kθ wrap(θ − θ0) + dθ Σⱼ gⱼ·vⱼ] gᵢ − ½ kθ wrap(θ − θ0)² ∂w/∂xᵢ, where the guard w is 1
/// unless a triangle is crushed.
fn hinge(edge: &Edge, coefficients: &Coefficients, particles: &[Particle], forces: &mut [Vec3]) {
    let Some(ids) = edge.hinge() else { return };
    let [x, v] = [ids.map(|id| particles[id as usize].position), ids.map(|id| particles[id as usize].velocity)];
    let HingeShape { angle, gradient, normals } = HingeShape::new(edge, x);
    let bend = angle - edge.angle;
    let bend = bend - TAU * (bend / TAU).round();
    let rate = (1..4).map(|j| gradient[j].dot(v[j] - v[0])).sum();
    let [left, right] = [0, 1].map(|side| Fade::new(normals[side], edge.fullness_scales[side]));
    let torque = left.strength * right.strength * edge.hinge_weight * coefficients.hinge.resist(bend, rate);
    (0..4).for_each(|i| forces[ids[i] as usize] += torque * gradient[i]);

    // ∂|n|²/∂x at a corner is 2 n × (the opposite side, in the triangle's sense).
    let doubled_energy = edge.hinge_weight * coefficients.hinge.stiffness * bend * bend;
    for (corners, normal, slope) in
        [([0, 1, 2], normals[0], left.slope * right.strength), ([1, 0, 3], normals[1], right.slope * left.strength)]
    {
        for at in (0..3).filter(|_| slope > 0.0) {
            let side = x[corners[(at + 2) % 3]] - x[corners[(at + 1) % 3]];
            forces[ids[corners[at]] as usize] -= doubled_energy * slope * normal.cross(side);
        }
    }
}
