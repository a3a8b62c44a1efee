//! The beams' sag, against the elastica.

use squishbox::glam::Vec3;

use super::{Judge, Surface, TOLERANCE, Verdict, signed_percent, worse};
use crate::job::{Job, Kind};

/// The tip's drop over its reach at Γ = 3 and 30, from `θ″ = −Γ (1 − s) cos θ`.
const ELASTICA: [f32; 2] = [0.3646, 2.5472];
/// The worst of so many last frames counts, so a beam cannot pass by swinging through the answer.
const AT_REST: usize = 20;

pub struct Sag {
    /// For each beam, the height of its axis at the clamp and the triangles of its end.
    beams: Vec<(f32, Vec<[u32; 3]>)>,
    errors: [f32; 2],
}

impl Sag {
    pub fn new(job: &Job, rest: &[Surface]) -> Self {
        let end = |surface: &Surface| {
            let far = surface.bounds()[1].x - 1e-4;
            let is_far = |triangle: &[u32; 3]| surface.corners(*triangle).iter().all(|corner| corner.x > far);
            surface.triangles.iter().copied().filter(is_far).collect()
        };
        let beams = job.bodies.iter().zip(rest).map(|(body, surface)| (body.position.y, end(surface))).collect();
        Self { beams, errors: [0.0; 2] }
    }
}

impl Judge for Sag {
    fn look(&mut self, frame: usize, surfaces: &[Surface]) {
        if frame + AT_REST <= Kind::Beam.frames() {
            return;
        }
        for (index, ((height, end), surface)) in self.beams.iter().zip(surfaces).enumerate() {
            let (mut moment, mut area) = (Vec3::ZERO, 0.0);
            for [a, b, c] in end.iter().map(|&triangle| surface.corners(triangle)) {
                let own = (b - a).cross(c - a).length();
                (moment, area) = (moment + own * (a + b + c) / 3.0, area + own);
            }
            let tip = moment / area;
            self.errors[index] = worse(self.errors[index], (height - tip.y) / tip.x / ELASTICA[index] - 1.0);
        }
    }

    fn verdict(&self) -> Verdict {
        let [stiff, soft] = self.errors.map(signed_percent);
        Verdict::new(&self.errors.map(|error| error / TOLERANCE), &[], format!("sag {stiff} at Γ = 3, {soft} at 30"))
    }
}
