//! The wind and its gusts.
//!
//! Gusts are a few seeded waves that the mean wind carries along (Taylor's frozen turbulence). Each swings as the cube root
//! of its length, as Kolmogorov's eddies do.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Mat4, Vec3, Vec3A, Vec4};

use super::WorldSettings;

const WAVES: usize = 8;
/// The longest wave in m, and how many times shorter each next one is. The ratio keeps the pattern from repeating.
const LONGEST: f64 = 64.0;
const RATIO: f64 = 1.9;
/// How far a wave's swing may lean out of the wind's way: to the side, and up. These are tangents.
const LEANS: [f64; 2] = [1.1, 0.7];
/// The root mean square of [`waveform`].
const WAVEFORM_RMS: f64 = 0.7303;

/// The wind around a point at one moment. The compute shaders read it as it is.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Wind {
    /// In m/s.
    pub mean: Vec3,
    /// 1 if it has gusts, else 0.
    pub is_gusty: u32,
    /// Each takes a position from the point to the phases of four waves, in cycles.
    pub phases: [Mat4; WAVES / 4],
    /// The columns are their amplitudes, in m/s.
    pub swings: [Mat4; WAVES / 4],
}

/// Much like a sine of so many cycles, and far quicker.
#[inline]
fn waveform(cycles: Vec4) -> Vec4 {
    // Adding 1.5 × 2²³ rounds to a whole number on any instruction set.
    let whole = (cycles + 12_582_912.0) - 12_582_912.0;
    let part = 2.0 * (cycles - whole);
    4.0 * part * (1.0 - part.abs())
}

impl Wind {
    /// Around a `point` of the world, when the air has travelled `blown` metres since the start.
    pub fn around(point: Vec3, blown: f64, world: &WorldSettings) -> Self {
        let mut wind = Self { mean: world.wind, ..Self::zeroed() };
        let (along, speed) = world.wind.as_dvec3().normalize_and_length();
        if world.gusts == 0.0 || speed == 0.0 {
            return wind;
        }
        let side = along.cross(DVec3::Y).normalize_or(DVec3::X);
        let (up, mut rng) = (side.cross(along), fastrand::Rng::with_seed(world.gust_seed.into()));
        let lengths: [f64; WAVES] = std::array::from_fn(|wave| LONGEST / RATIO.powi(wave as i32));
        let variance: f64 = lengths.iter().map(|length| length.cbrt().powi(2)).sum();
        let scale = f64::from(world.gusts) * speed / (WAVEFORM_RMS * variance.sqrt());
        for (wave, length) in lengths.into_iter().enumerate() {
            let mut leaning = |[sideways, upward]: [f64; 2]| {
                along + side * sideways * (2.0 * rng.f64() - 1.0) + up * upward * (2.0 * rng.f64() - 1.0)
            };
            let (number, swing) = (leaning([1.0; 2]) / length, leaning(LEANS) * scale * length.cbrt());
            let phase = (number.dot(point.as_dvec3()) - blown / length + rng.f64()).fract();
            for (axis, entry) in number.extend(phase).to_array().into_iter().enumerate() {
                wind.phases[wave / 4].col_mut(axis)[wave % 4] = entry as f32;
            }
            *wind.swings[wave / 4].col_mut(wave % 4) = swing.as_vec3().extend(0.0);
        }
        Self { is_gusty: 1, ..wind }
    }

    /// In m/s, at a `position` from its point and `elapsed` seconds later.
    #[inline]
    pub fn at(&self, position: Vec3A, elapsed: f32) -> Vec3A {
        let mean = Vec3A::from(self.mean);
        if self.is_gusty == 0 {
            return mean;
        }
        let upwind = (position - mean * elapsed).extend(1.0);
        let gust = |half: usize| self.swings[half] * waveform(self.phases[half] * upwind);
        mean + Vec3A::from_vec4(gust(0) + gust(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gusty(gust_seed: u32) -> WorldSettings {
        WorldSettings { wind: Vec3::new(6.0, 0.0, 8.0), gusts: 0.2, gust_seed, ..WorldSettings::default() }
    }

    #[test]
    fn the_speed_along_the_wind_varies_about_its_mean_by_the_share_asked_for() {
        for seed in 0..4 {
            let (world, count) = (gusty(seed), 20_000);
            let speed = |sample| Wind::around(Vec3::ONE, 0.37 * f64::from(sample), &world).at(Vec3A::ZERO, 0.0);
            let speeds: Vec<_> = (0..count).map(|sample| speed(sample).dot(Vec3A::new(0.6, 0.0, 0.8))).collect();
            let mean = speeds.iter().sum::<f32>() / count as f32;
            let deviation = (speeds.iter().map(|own| (own - mean).powi(2)).sum::<f32>() / count as f32).sqrt();
            assert!((mean - 10.0).abs() < 0.05 && (deviation - 2.0).abs() < 0.05, "{mean} ± {deviation}");
        }
    }

    #[test]
    fn every_body_meets_the_same_gusts_and_another_seed_gives_others() {
        let (here, there) = (Vec3::new(900.0, 2.0, -40.0), Vec3::new(903.0, 1.0, -38.0));
        let from_here = Wind::around(here, 5e4, &gusty(1)).at((there - here).into(), 0.25);
        let [same, other] = [1, 2].map(|seed| Wind::around(there, 5e4 + 2.5, &gusty(seed)).at(Vec3A::ZERO, 0.0));
        assert!(from_here.distance(same) < 1e-3 && from_here.distance(other) > 0.1, "{from_here}, {same}, {other}");
    }
}
