//! The ball's lowest squashing mode, against Lamb's frequency.

use std::f32::consts::{PI, TAU};

use squishbox::glam::{Vec2, Vec3};

use super::{Judge, Surface, TOLERANCE, Verdict, signed_percent};
use crate::job::{FRAME, Job};

/// `ω R / √(μ/ρ)`. It is 2.662 at ν = 0.45, and hardly grows from there to ½.
const LAMB: f32 = 2.663;
/// The share of its amplitude that must be left after five periods.
const STILL_RINGING: f32 = 0.1;
/// A ball that gains more than this is unstable.
const GROWTH: f32 = 1.5;
/// A first amplitude below this is rounding, or a far stiffer ball that the frames alias.
const FAINTEST: f32 = 1e-3;

pub struct Ringing {
    /// In rad/s.
    expected: f32,
    at_rest: f32,
    signal: Vec<f32>,
}

/// `(2 ⟨y²⟩ − ⟨x²⟩ − ⟨z²⟩) / ⟨r²⟩` over the enclosed volume, which only the squashing modes change.
fn elongation(surface: &Surface) -> f32 {
    let centroid = surface.volume_and_centroid().1;
    let of_cone = |face: [Vec3; 3]| {
        let [a, b, c] = face.map(|corner| corner - centroid);
        a.cross(b).dot(c) * (a * a + b * b + c * c + (a + b + c) * (a + b + c))
    };
    let moments: Vec3 = surface.faces().map(of_cone).sum();
    3.0 * moments.y / moments.element_sum() - 1.0
}

impl Ringing {
    pub fn new(job: &Job, rest: &Surface) -> Self {
        let body = &job.bodies[0];
        let expected = LAMB * (body.elasticity.lame().0 / body.density).sqrt() / (0.5 * body.size.x);
        Self { expected, at_rest: elongation(rest), signal: vec![0.0] }
    }
}

/// The amplitude of some samples at a frequency, through a window that is a function of the share of the way along.
fn amplitude(samples: &[f32], frequency: f32, window: impl Fn(f32) -> f32) -> f32 {
    let count = samples.len() as f32;
    let mean = samples.iter().sum::<f32>() / count;
    let term = |(index, sample): (usize, &f32)| {
        window(index as f32 / count) * (sample - mean) * Vec2::from_angle(frequency * FRAME * index as f32)
    };
    2.0 * samples.iter().enumerate().map(term).sum::<Vec2>().length() / count
}

impl Judge for Ringing {
    fn look(&mut self, _: usize, surfaces: &[Surface]) {
        self.signal.push(elongation(&surfaces[0]) - self.at_rest);
    }

    fn verdict(&self) -> Verdict {
        let spectrum = (300..3000).map(|step| {
            let frequency = 1e-3 * step as f32 * self.expected;
            (amplitude(&self.signal, frequency, |share| (PI * share).sin().powi(2)), frequency)
        });
        let (_, frequency) = spectrum.fold((0.0, self.expected), |best, own| if own.0 > best.0 { own } else { best });
        let period = TAU / (frequency * FRAME);
        // The first period is left out, since a strike starts other modes too.
        let [first, later] = [1.0, 6.0].map(|periods| {
            let length = period.round() as usize;
            let start = ((periods * period).round() as usize).min(self.signal.len() - length);
            amplitude(&self.signal[start..start + length], frequency, |_| 1.0)
        });
        if first < FAINTEST {
            return Verdict::void("does not ring");
        }
        let (error, left) = (frequency / self.expected - 1.0, later / first);
        let summary = format!("frequency {}, {:.0}% of the amplitude left", signed_percent(error), 100.0 * left);
        Verdict::new(&[error / TOLERANCE], &[left.ln() / STILL_RINGING.ln(), left / GROWTH], summary)
    }
}
