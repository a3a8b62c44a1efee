//! Stonework. Each piece is a solid core, which is also its collider and its low-detail form. Bricks stand a little
//! proud of the core, in level courses, so a joint or a corner can never be seen through.

use std::ops::Range;

use fastrand::Rng;
use glam::{FloatExt, Quat, Vec3};
use rayon::prelude::*;

use super::settings::{Detail, Masonry};
use crate::scenery::builder::{Builder, FaceStyle, Slice, ends_of};
use crate::scenery::curve::{CORNER, bearing, divide, heading, middle, parts, plan_distance};
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;

/// As fractions of a brick's height: the joint, and how far a brick stands out.
const JOINT: f32 = 0.06;
const PROUD: f32 = 0.08;
/// A large face is split among threads, in parts of up to this many bricks.
const SHARE: f32 = 50_000.0;

/// A part of a band that has no corner.
struct Run {
    /// For each straight piece, how far along it starts, its length, and the rungs at its ends.
    pieces: Vec<(f32, f32, [[Vec3; 2]; 2])>,
    length: f32,
    /// The level directions at its start and at its end.
    ways: [Vec3; 2],
}

impl Run {
    fn all(rungs: &[[Vec3; 2]]) -> Vec<Self> {
        let mut runs: Vec<Self> = Vec::new();
        for pair in rungs.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|rung| rung[0].midpoint(rung[1]));
            let (length, way) = (plan_distance(from, to), bearing(from, to));
            match runs.last_mut() {
                _ if length < 1e-3 => {}
                Some(run) if run.ways[1].dot(way) >= CORNER => {
                    run.pieces.push((run.length, length, [pair[0], pair[1]]));
                    (run.length, run.ways[1]) = (run.length + length, way);
                }
                _ => runs.push(Self { pieces: vec![(0.0, length, [pair[0], pair[1]])], length, ways: [way; 2] }),
            }
        }
        runs
    }

    /// It goes straight on past its ends.
    fn at(&self, along: f32) -> [Vec3; 2] {
        let (start, length, [from, to]) = self.pieces[self.pieces.partition_point(|piece| piece.0 <= along).max(1) - 1];
        [0, 1].map(|side| from[side].lerp(to[side], (along - start) / length))
    }
}

impl Masonry {
    pub fn material(&self, part: Part) -> PartMaterial {
        let stone = part.of(Substance::Masonry).tiled(self.brick.x, self.brick.y);
        match part {
            Part::Walkway | Part::Courtyard => stone.tiled(1.5 * self.brick.x, self.brick.x).colored(0x9c978c),
            Part::Trim | Part::Corbel => part.of(Substance::Stone).colored(0xc6bfae),
            _ => stone,
        }
    }

    /// A random generator that depends only on the position and the seed.
    pub fn chance(&self, place: Vec3) -> Rng {
        let bits = place.to_array().map(|part| u64::from(part.to_bits()));
        Rng::with_seed(bits.iter().fold(self.seed.into(), |seed: u64, part| {
            (seed ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        }))
    }

    /// A wall through these slices, with its faces clad and its `top` paved.
    pub fn build(&self, out: &mut Builder<'_>, [sides, top]: [Part; 2], slices: &[Slice], is_solid: bool) {
        let style = |part: Part| FaceStyle { material: Some(self.material(part)), is_solid };
        out.strip([style(sides), style(top), style(sides)], slices);
        let thickness =
            slices.iter().map(|slice| plan_distance(slice.left[1], slice.right[1])).fold(f32::MAX, f32::min);
        let mut faces: Vec<Vec<_>> = vec![
            slices.iter().map(|slice| slice.right).collect(),
            slices.iter().rev().map(|slice| slice.left).collect(),
        ];
        if let Some((first, _)) = ends_of(slices) {
            faces = vec![[&faces[0][..], &faces[1], &[first.right]].concat()];
        }
        for rungs in &faces {
            self.clad(out, sides, rungs, thickness);
        }
        self.pave(out, top, &slices.iter().map(|slice| [slice.left[1], slice.right[1]]).collect::<Vec<_>>());
    }

    /// Lays bricks on a face whose outside is on the right. Each rung is its bottom and its top. `room` is the depth
    /// available behind it, in m.
    pub fn clad(&self, out: &mut Builder<'_>, part: Part, rungs: &[[Vec3; 2]], room: f32) {
        let runs = Run::all(rungs);
        let pieces = runs.iter().flat_map(|run| &run.pieces);
        let area: f32 = pieces.map(|(_, length, [from, _])| length * (from[1].y - from[0].y)).sum();
        let expected = area / (self.brick.x * self.brick.y);
        if self.detail == Detail::Low || !out.affords(expected, "brick") {
            return;
        }
        let (depth, mut columns) = (self.brick.z.min(0.5 * room), Vec::new());
        let goes_round = plan_distance(rungs[0][1], rungs[rungs.len() - 1][1]) < 1e-3;
        for (index, run) in runs.iter().enumerate() {
            let previous = (index > 0 || goes_round).then(|| runs[(index + runs.len() - 1) % runs.len()].ways[1]);
            let next = (index + 1 < runs.len() || goes_round).then(|| runs[(index + 1) % runs.len()].ways[0]);
            for parity in 0..2 {
                let start = previous.map_or(0.0, |way| self.setback([way, run.ways[0]], depth, parity == 0));
                let end = next.map_or(0.0, |way| self.setback([run.ways[1], way], depth, parity == 1));
                columns.extend(self.bond(start..run.length - end, parity).map(|column| (run, column, parity)));
            }
        }
        let shares = (expected / SHARE).ceil().max(1.0);
        let lay = |columns: &[(&Run, Range<f32>, i32)]| {
            let mut bricks = Vec::with_capacity((1.1 * expected / shares) as usize);
            for (run, column, parity) in columns {
                self.lay_column(&mut bricks, run, column.clone(), *parity, depth);
            }
            bricks
        };
        let laid: Vec<_> = columns.par_chunks(columns.len().div_ceil(shares as usize).max(1)).map(lay).collect();
        for bricks in laid {
            out.count("bricks", bricks.len());
            out.add_blocks(self.material(part).cladding(), bricks);
        }
    }

    /// How far short of a corner a course stops. At a square one, the two faces take turns to run through.
    fn setback(&self, [from, to]: [Vec3; 2], depth: f32, gives_way: bool) -> f32 {
        let (sine, cosine, proud) = (from.cross(to).y, from.dot(to), PROUD * self.brick.y);
        match cosine {
            _ if sine <= 0.0 || cosine >= CORNER => 0.0,
            // The back of a brick would come out of the other face.
            ..-0.1 => depth * -cosine / sine.max(0.2),
            ..0.3 if gives_way => depth - proud,
            _ => -proud * sine / (1.0 + cosine),
        }
    }

    /// The bricks of one course, which are stretched a little to fit.
    fn bond(&self, range: Range<f32>, parity: i32) -> impl Iterator<Item = Range<f32>> {
        let (span, start) = (range.end - range.start, range.start);
        let count = (span / self.brick.x).round().max(1.0);
        let (length, shift) = (span / count, parity as f32 * self.shift);
        let inner = (0..count as u32).map(move |index| (index as f32 + shift) * length);
        let inner = inner.filter(move |&joint| joint > 0.2 * length && joint < span - 0.2 * length);
        let joints = [0.0].into_iter().chain(inner).chain([span]).map(move |joint| start + joint);
        let shortest = 2.0 * JOINT * self.brick.y;
        parts(joints).filter(move |brick| brick.end - brick.start > shortest)
    }

    /// The bricks of every second course that lie over one another.
    fn lay_column(&self, bricks: &mut Vec<Placement>, run: &Run, column: Range<f32>, parity: i32, depth: f32) {
        let (height, joint) = (self.brick.y, JOINT * self.brick.y);
        let [start, [foot, head], end] =
            [column.start + 0.5 * joint, middle(&column), column.end - 0.5 * joint].map(|along| run.at(along));
        let (bottom, top) = (start[0].y.max(foot.y).max(end[0].y), start[1].y.min(head.y).min(end[1].y));
        let ahead = bearing(start[1], end[1]);
        let (turn, outward, lengths) =
            (heading(ahead), ahead.cross(Vec3::Y), [0, 1].map(|level| plan_distance(start[level], end[level])));
        let (mut rng, wobble) = (self.chance(head + Vec3::Y * parity as f32), 0.5 * self.turn.to_radians());
        let lowest = (bottom / height).floor() as i32;
        let per_height = (head.y - foot.y).max(1e-3).recip();
        for course in (lowest + ((lowest + parity) & 1)..(top / height).ceil() as i32).step_by(2) {
            let (low, high) = ((course as f32 * height).max(bottom), ((course + 1) as f32 * height).min(top));
            if high - low > 0.25 * height {
                let [yaw, roll, offset, ..] = rng.u32(..).to_le_bytes().map(|byte| f32::from(byte) / 255.0);
                let askew = Quat::from_xyzw(wobble * (2.0 * roll - 1.0), wobble * (2.0 * yaw - 1.0), 0.0, 1.0);
                // On a battered face each brick is upright, and stands out as far as its foot must.
                let share = (low - foot.y) * per_height;
                let face = foot.lerp(head, share).with_y(low.midpoint(high));
                let center = face + outward * (PROUD * height + self.offset * offset - 0.5 * depth);
                let size = Vec3::new(lengths[0].lerp(lengths[1], share).max(joint), high - low - joint, depth);
                bricks.push(Placement::new(center, turn * askew * (1.0 - wobble * wobble), size));
            }
        }
    }

    /// Lays slabs on a face that looks up. Each rung is its left and its right edge.
    pub fn pave(&self, out: &mut Builder<'_>, part: Part, rungs: &[[Vec3; 2]]) {
        if self.detail == Detail::Low {
            return;
        }
        let material = self.material(part).cladding();
        let narrowest = rungs.iter().map(|rung| rung[0].distance(rung[1])).fold(f32::MAX, f32::min);
        let lanes = (narrowest / self.brick.x).round().max(1.0);
        let mut rng = self.chance(rungs[0][0]);
        for lane in 0..lanes as u32 {
            let edges = |rung: &[Vec3; 2]| [lane, lane + 1].map(|edge| rung[0].lerp(rung[1], edge as f32 / lanes));
            for run in Run::all(&rungs.iter().map(edges).collect::<Vec<_>>()) {
                let slabs = divide(0.0..run.length, material.tile.x * (1.0 + 0.15 * (lane % 3) as f32));
                if !out.affords(slabs.len() as f32, "brick") {
                    return;
                }
                for slab in parts(slabs) {
                    let ends = [slab.start, slab.end].map(|along| run.at(along)).map(|rung| rung[0].midpoint(rung[1]));
                    // It would bridge a step.
                    if (ends[1].y - ends[0].y).abs() < 0.3 * (slab.end - slab.start) || self.ruin == 0.0 {
                        self.lay_slab(out, material, ends, narrowest / lanes, &mut rng);
                    }
                }
            }
        }
    }

    pub fn lay_slab(&self, out: &mut Builder<'_>, material: PartMaterial, ends: [Vec3; 2], width: f32, rng: &mut Rng) {
        let (thickness, joint) = (0.5 * self.brick.y, JOINT * self.brick.y);
        let lift = Vec3::Y * (PROUD * self.brick.y + 0.5 * self.offset * rng.f32() - 0.5 * thickness);
        let mut slab = Placement::beam(ends.map(|end| end + lift), Vec3::Y, thickness, width);
        slab.scale = (slab.scale - Vec3::new(joint, 0.0, joint)).max(0.5 * slab.scale);
        out.blocks(material).push(slab);
        out.count("bricks", 1);
    }
}
