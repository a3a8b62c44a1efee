//! The plain version of every kernel: the readable reference that the fast ones are tested against.

use std::f32::consts::TAU;

use glam::Vec3;

use crate::soft::{Body, Edge, HingeShape, Laws, Particle, RigidFit, Stage};

pub(super) struct Solver {
    /// In N.
    forces: Vec<Vec3>,
    /// ∂V/∂xᵢ, in m².
    volume_gradient: Vec<Vec3>,
    /// Δx and Δv, summed over the stages so far.
    sums: Vec<(Vec3, Vec3)>,
}

impl Solver {
    pub fn new(body: &Body) -> Self {
        let count = body.rest.particle_count();
        Self {
            forces: vec![Vec3::ZERO; count],
            volume_gradient: vec![Vec3::ZERO; count],
            sums: vec![Default::default(); count],
        }
    }

    pub fn substep(&mut self, body: &mut Body, h: f32) {
        let scheme = body.tuning.integrator.scheme();
        body.previous.copy_from_slice(&body.particles);
        // From here to the last stage, `body.particles` holds the trial state.
        body.live_mut().iter_mut().for_each(|particle| particle.position += scheme.lead * h * particle.velocity);
        self.sums.fill(Default::default());
        for stage in scheme.stages {
            self.internal_forces(body);
            self.integrate(body, &stage.over(h));
        }
    }

    pub fn internal_forces(&mut self, body: &mut Body) -> &[Vec3] {
        self.forces.fill(Vec3::ZERO);
        for edge in &body.rest.edges {
            strut(edge, &body.tuning.laws, &body.particles, &mut self.forces);
            hinge(edge, &body.tuning.laws, &body.particles, &mut self.forces);
        }
        if body.rest.volume.is_some() {
            self.volume(body);
        }
        if !body.tuning.laws.shape.is_off() {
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
        let pressure = body.tuning.laws.pressure(volume, rate);
        self.forces.iter_mut().zip(&self.volume_gradient).for_each(|(force, &gradient)| *force += pressure * gradient);
    }

    /// A damped pull towards the best rigid fit.
    fn shape(&mut self, body: &mut Body) {
        let fit = RigidFit::new(&Body::moments(&body.rest, &body.particles), &mut body.orientation);
        let spring = body.tuning.laws.shape;
        for (i, particle) in body.live().iter().enumerate() {
            let pull = spring.stiffness * (fit.goal(body.rest.surface.positions[i]) - particle.position)
                + spring.damping * (fit.velocity_at(particle.position) - particle.velocity);
            self.forces[i] += body.settings.mass * body.rest.mass_shares[i] * pull;
        }
    }

    fn integrate(&mut self, body: &mut Body, stage: &Stage) {
        let laws = body.tuning.laws;
        for (i, (dx, dv)) in self.sums.iter_mut().enumerate() {
            let Particle { inverse_mass, velocity: v, .. } = body.particles[i];
            if inverse_mass == 0.0 {
                continue;
            }
            let a = inverse_mass * (self.forces[i] + body.load(i)) + laws.field - laws.drag * v;
            *dx += stage.sum[0] * v + stage.sum[1] * a;
            *dv += stage.sum[2] * a;
            let (dx, dv) = stage.next.map_or((*dx, *dv), |next| (next[0] * v + next[1] * a, next[2] * a));
            body.particles[i].position = body.previous[i].position + dx;
            body.particles[i].velocity = body.previous[i].velocity + dv;
        }
    }
}

/// f0 = [k (L − L0) + d (v1 − v0)·u] u = −f1.
fn strut(edge: &Edge, laws: &Laws, particles: &[Particle], forces: &mut [Vec3]) {
    let [i, j] = edge.ends.map(|end| end as usize);
    let (u, length) = (particles[j].position - particles[i].position).normalize_and_length();
    let rate = (particles[j].velocity - particles[i].velocity).dot(u);
    let force = edge.strut_weight * laws.strut.resist(length - edge.length, rate) * u;
    forces[i] -= force;
    forces[j] += force;
}

/// fᵢ = −[kθ wrap(θ − θ0) + dθ Σⱼ gⱼ·vⱼ] gᵢ.
fn hinge(edge: &Edge, laws: &Laws, particles: &[Particle], forces: &mut [Vec3]) {
    let Some(ids) = edge.hinge() else { return };
    let corners = ids.map(|id| &particles[id as usize]);
    let HingeShape { angle, gradient } = HingeShape::new(edge, corners.map(|corner| corner.position));
    let bend = angle - edge.angle;
    let bend = bend - TAU * (bend / TAU).round();
    let rate = (1..4).map(|j| gradient[j].dot(corners[j].velocity - corners[0].velocity)).sum();
    let torque = edge.hinge_weight * laws.hinge.resist(bend, rate);
    (0..4).for_each(|i| forces[ids[i] as usize] += torque * gradient[i]);
}
