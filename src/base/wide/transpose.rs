//! Between sixteen records of eight numbers, two to a vector, and eight vectors of sixteen lanes.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// Transposes 16 × 8 numbers into 8 × 16.
#[inline(always)]
pub(super) fn unzip<S: Simd>(mut rows: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    for _ in 0..3 {
        let before = rows;
        for i in 0..4 {
            (rows[i], rows[i + 4]) = before[2 * i].deinterleave(before[2 * i + 1]);
        }
    }
    rows
}

/// Transposes 8 × 16 numbers into 16 × 8.
#[inline(always)]
pub(super) fn zip<S: Simd>(mut rows: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    for _ in 0..3 {
        let before = rows;
        for i in 0..4 {
            (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[i + 4]);
        }
    }
    rows
}
