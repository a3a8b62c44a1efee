//! Roofs: rings that shrink inwards as they rise, with a row of shingles on each.

use std::sync::Arc;

use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::settings::{Detail, Masonry, RoofSettings};
use crate::scenery::builder::Builder;
use crate::scenery::curve::{CORNER, bearing, divide, parts};
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::outline::{Outline, cover, encloses, sides};
use crate::scenery::piece::CustomPiece;
use crate::scenery::surface::BLOCK;

/// More rings than this would make a collider no longer simple; the shingles grow instead.
const MOST_RINGS: f32 = 80.0;

#[derive(Clone, PartialEq)]
pub struct Roof {
    pub settings: RoofSettings,
    pub shingle: Option<Arc<CustomPiece>>,
}

impl Roof {
    pub fn material(&self) -> PartMaterial {
        Part::Roof.of(Substance::Shingles).tiled(self.settings.shingle_width, self.settings.shingle_length)
    }

    /// Over a level outline, which may be concave. `pitch` is the automatic rise for each metre inwards.
    /// Returns the height of its top.
    pub fn build(&self, out: &mut Builder<'_>, masonry: &Masonry, corners: &[Vec3], pitch: f32) -> f32 {
        let (outline, eaves) = (Outline::new(corners), self.settings.eaves);
        let run = outline.depth() + eaves;
        let rise = self.settings.height.unwrap_or(pitch * run);
        // The eaves hang down a little over the wall's top.
        let (low, slant) = (corners[0].y - (0.6 * eaves * rise / run).min(0.5), run.hypot(rise));
        let count = (slant / self.settings.shingle_length).round().clamp(1.0, MOST_RINGS);
        let ring = |index: u32| outline.shrunk(run * index as f32 / count - eaves, low + rise * index as f32 / count);
        let rings: Vec<_> = (0..=count as u32).into_par_iter().map(ring).collect();

        for corners in &cover(&rings[0], &rings[1..].concat()) {
            out.polygon(self.material().solid(), corners);
        }
        for [a, b, c] in cover(&rings[0], &[]) {
            out.polygon(Part::Roof.of(Substance::Wood).solid(), &[a, c, b]);
        }
        let (step, climb) = (run / count, rise / count);
        for (index, loops) in rings[..count as usize].iter().enumerate() {
            let left = slant * (1.0 - index as f32 / count);
            for corners in loops {
                let travels: Vec<_> = (0..corners.len()).map(|corner| hip(corners, corner) * step).collect();
                for (corner, [from, to]) in sides(corners).enumerate() {
                    let (ahead, next) = (bearing(from, to), travels[(corner + 1) % corners.len()]);
                    let inward = Vec3::Y.cross(ahead);
                    // Under a lower ridge there is no next ring, and a whole shingle would stick out beyond it.
                    let goes_on = encloses(&rings[index + 1], from.midpoint(to) + 1.02 * step * inward);
                    let length = (slant / count * if goes_on { 1.0 + self.settings.overlap } else { 0.7 }).min(left);
                    let ends = [from + ahead * 0.7 * ahead.dot(travels[corner]), to + ahead * 0.7 * ahead.dot(next)];
                    if (ends[1] - ends[0]).dot(ahead) > 0.0 {
                        self.lay_row(out, masonry, ends, (inward * run + Vec3::Y * rise) * length / slant, index);
                    }
                    if masonry.detail == Detail::High && travels[corner] != Vec3::ZERO {
                        let ends = [from, from + 1.15 * (travels[corner] + climb * Vec3::Y)];
                        out.rod(self.material().cladding(), ends, 0.9 * self.settings.shingle_width);
                    }
                }
            }
        }
        low + rise
    }

    /// Shingles that reach `up` the slope from a line with the outside on its right. Odd rows are shifted.
    pub fn lay_row(&self, out: &mut Builder<'_>, masonry: &Masonry, [from, to]: [Vec3; 2], up: Vec3, row: usize) {
        let (length, width) = (from.xz().distance(to.xz()), self.settings.shingle_width);
        if masonry.detail == Detail::Low || length < 0.05 * width || !out.affords(length / width, "roof.shingle_width")
        {
            return;
        }
        let normal = (to - from).cross(up).normalize_or(Vec3::Y);
        let (mut rng, thickness, material) = (masonry.chance(from), 0.08 * width, self.material().cladding());
        let joints = divide(0.0..1.0, width / length);
        let (last, shift) = (joints.len() - 1, (row % 2) as f32 * 0.5 / (joints.len() - 1) as f32);
        let joints = joints.enumerate().map(move |(index, joint)| if index == 0 { 0.0 } else { joint - shift });
        let joints = joints.chain((shift > 0.0).then_some(1.0));
        for shingle in parts(joints) {
            // Each lies on the one below, so its foot is lifted.
            let slope = up - normal * 2.0 * thickness;
            let center = 0.5 * slope + normal * thickness * (2.5 + 0.6 * rng.f32()) + up * 0.06 * (rng.f32() - 1.0);
            let ends = [shingle.start, shingle.end].map(|share| from.lerp(to, share) + center);
            let mut placement = Placement::beam(ends, (to - from).cross(slope), thickness, slope.length());
            placement.scale.x *= 0.96;
            out.pieces(material, self.shingle.as_ref(), &BLOCK).push(placement);
        }
        out.count("shingles", last + row % 2);
    }
}

/// How far a corner of a ring moves for each metre that the ring shrinks, if it is a hip; else zero.
fn hip(corners: &[Vec3], index: usize) -> Vec3 {
    let at = |index: usize| corners[index % corners.len()];
    let (from, to) = (bearing(at(index + corners.len() - 1), at(index)), bearing(at(index), at(index + 1)));
    let is_hip = from.cross(to).y > 0.0 && (-0.9..CORNER).contains(&from.dot(to));
    if is_hip { Vec3::Y.cross(from + to) / (1.0 + from.dot(to)) } else { Vec3::ZERO }
}
