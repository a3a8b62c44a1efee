//! The last filter of the search: pairs whose paths one plane keeps apart, sixteen at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::Vec3A;

use crate::base::wide::{Columns, LANES, Lanes, Record, Wide, Wide3};

/// Pairs whose first `OWN` corners are the owner's.
#[derive(Default)]
pub(super) struct Batch<const OWN: usize> {
    /// For each corner, its place among the paths of its side.
    pub corners: [Lanes<u32>; 4],
    /// Paths that stay farther apart than this cannot touch, in m.
    margins: Lanes,
    len: usize,
}

/// For each pair of a batch, the direction from the partner to the owner, and how far apart their paths are along it at
/// two times.
#[derive(Default)]
pub(super) struct Planes {
    pub axes: [Lanes; 3],
    pub gaps: [Lanes; 2],
    /// A bit for each pair that comes within its margin.
    pub near: u32,
}

impl<const OWN: usize> Batch<OWN> {
    /// Returns whether it is full.
    #[inline(always)]
    pub fn add(&mut self, corners: [u32; 4], margin: f32) -> bool {
        for (lanes, corner) in self.corners.iter_mut().zip(corners) {
            lanes.0[self.len % LANES] = corner;
        }
        self.margins.0[self.len % LANES] = margin;
        self.len += 1;
        self.len == LANES
    }

    /// Empties it. Each path is a start and a velocity, and `shift` is added to the partner's.
    pub fn planes(&mut self, paths: [&[Record]; 2], shift: Vec3A, times: [f32; 2]) -> Planes {
        let (len, mut planes) = (std::mem::take(&mut self.len), Planes::default());
        if len == 0 {
            return planes;
        }
        dispatch!(Level::new(), simd => {
            let zero = Wide3::splat(simd, glam::Vec3::ZERO);
            let (mut first, mut last) = ([zero; 4], [zero; 4]);
            for at in 0..4 {
                let Columns { first: mut start, second: velocity, .. } =
                    Columns::gather(simd, paths[usize::from(at >= OWN)], &self.corners[at]);
                if at >= OWN {
                    start = start + Wide3::splat(simd, shift.into());
                }
                first[at] = velocity.mul_add(Wide::splat(simd, times[0]), start);
                last[at] = velocity.mul_add(Wide::splat(simd, times[1]), start);
            }
            let [a, b, c, d] = first;
            let offset = match OWN {
                1 => from_face(a, [b, c, d]),
                2 => between_edges([a, b], [c, d]),
                _ => zero - from_face(d, [a, b, c]),
            };
            let axis = offset * (Wide::splat(simd, 1.0) / offset.dot(offset).max(f32::MIN_POSITIVE).sqrt());
            let gaps = [gap::<_, OWN>(&first, axis), gap::<_, OWN>(&last, axis)];
            axis.store(&mut planes.axes);
            gaps[0].store_array(&mut planes.gaps[0].0);
            gaps[1].store_array(&mut planes.gaps[1].0);
            let is_apart = gaps[0].min(gaps[1]).simd_gt(self.margins.load(simd));
            planes.near = !(is_apart.to_bitmask() as u32) & ((1 << len) - 1);
        });
        planes
    }
}

#[inline(always)]
fn gap<S: Simd, const OWN: usize>(corners: &[Wide3<S>; 4], axis: Wide3<S>) -> Wide<S> {
    let [a, b, c, d] = [corners[0].dot(axis), corners[1].dot(axis), corners[2].dot(axis), corners[3].dot(axis)];
    match OWN {
        1 => a - b.max(c).max(d),
        2 => a.min(b) - c.max(d),
        _ => a.min(b).min(c) - d,
    }
}

/// How far along `side` the point at `offset` from its start is nearest to it, from 0 to 1.
#[inline(always)]
fn share<S: Simd>(offset: Wide3<S>, side: Wide3<S>) -> Wide<S> {
    (offset.dot(side) / side.dot(side).max(f32::MIN_POSITIVE)).max(0.0).min(1.0)
}

#[inline(always)]
fn choose<S: Simd>(mask: <Wide<S> as SimdBase<S>>::Mask, then: Wide3<S>, otherwise: Wide3<S>) -> Wide3<S> {
    Wide3 {
        x: mask.select(then.x, otherwise.x),
        y: mask.select(then.y, otherwise.y),
        z: mask.select(then.z, otherwise.z),
    }
}

/// From the nearest point of a triangle to `point`.
#[inline(always)]
fn from_face<S: Simd>(point: Wide3<S>, corners: [Wide3<S>; 3]) -> Wide3<S> {
    let (simd, normal) = (point.x.simd, (corners[1] - corners[0]).cross(corners[2] - corners[0]));
    let (mut nearest, mut least, mut inset) = (normal, Wide::splat(simd, f32::MAX), Wide::splat(simd, f32::MAX));
    for corner in 0..3 {
        let (offset, side) = (point - corners[corner], corners[(corner + 1) % 3] - corners[corner]);
        let beside = side.mul_add(-share(offset, side), offset);
        let squared = beside.dot(beside);
        (nearest, least) = (choose(squared.simd_lt(least), beside, nearest), least.min(squared));
        inset = inset.min(side.cross(offset).dot(normal));
    }
    let height = (point - corners[0]).dot(normal) / normal.dot(normal).max(f32::MIN_POSITIVE);
    choose(inset.simd_gt(0.0), normal * height, nearest)
}

/// From the nearest point of the second edge to that of the first.
#[inline(always)]
fn between_edges<S: Simd>([a, b]: [Wide3<S>; 2], [c, d]: [Wide3<S>; 2]) -> Wide3<S> {
    let (u, v, between) = (b - a, d - c, c - a);
    let across = u.cross(v);
    let s = (between.cross(v).dot(across) / across.dot(across).max(f32::MIN_POSITIVE)).max(0.0).min(1.0);
    let theirs = v.mul_add(share(u * s - between, v), between);
    u * share(theirs, u) - theirs
}
