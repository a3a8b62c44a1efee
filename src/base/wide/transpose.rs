//! Between sixteen records of eight numbers, two to a vector, and eight vectors of sixteen lanes.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// Transposes 16 × 8 numbers into 8 × 16.
#[inline(always)]
pub(super) fn unzip<S: Simd>(mut rows: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(token) = rows[0].simd.level() {
        return avx2::unzip(token, rows);
    }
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
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(token) = rows[0].simd.level() {
        return avx2::zip(token, rows);
    }
    for _ in 0..3 {
        let before = rows;
        for i in 0..4 {
            (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[i + 4]);
        }
    }
    rows
}

/// The portable shuffles all cross the halves of a register, which is slow with AVX2. These take half as many, and only a
/// third of them cross.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256, _mm256_permute2f128_ps, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
    };

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, f32x16};

    type Square = [__m256; 8];

    #[inline(always)]
    pub fn unzip<S: Simd>(token: Avx2, mut rows: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
        let mut numbers = [[0.0f32; 16]; 8];
        for (row, numbers) in rows.iter().zip(&mut numbers) {
            row.store_array(numbers);
        }
        let [low, high]: [Square; 2] = bytemuck::cast(numbers);
        let (low, high) = (transposed(token, low), transposed(token, high));
        for (column, row) in rows.iter_mut().enumerate() {
            *row = f32x16::load_array(row.simd, bytemuck::cast([low[column], high[column]]));
        }
        rows
    }

    #[inline(always)]
    pub fn zip<S: Simd>(token: Avx2, mut rows: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
        let [mut low, mut high]: [Square; 2] = bytemuck::Zeroable::zeroed();
        for (column, row) in rows.iter().enumerate() {
            [low[column], high[column]] = bytemuck::cast(row.to_array());
        }
        let numbers: [[f32; 16]; 8] = bytemuck::cast([transposed(token, low), transposed(token, high)]);
        for (row, numbers) in rows.iter_mut().zip(numbers) {
            *row = f32x16::load_array(row.simd, numbers);
        }
        rows
    }

    fearless_simd::kernel!(
        #[inline(always)]
        fn transposed(_token: Avx2, rows: Square) -> Square {
            let (mut halves, mut columns) = (rows, rows);
            for i in 0..4 {
                halves[i] = _mm256_permute2f128_ps::<0x20>(rows[i], rows[i + 4]);
                halves[i + 4] = _mm256_permute2f128_ps::<0x31>(rows[i], rows[i + 4]);
            }
            for first in [0, 4] {
                let [a, b, c, d] = [halves[first], halves[first + 1], halves[first + 2], halves[first + 3]];
                let (low_ab, low_cd) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
                let (high_ab, high_cd) = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
                columns[first] = _mm256_shuffle_ps::<0x44>(low_ab, low_cd);
                columns[first + 1] = _mm256_shuffle_ps::<0xee>(low_ab, low_cd);
                columns[first + 2] = _mm256_shuffle_ps::<0x44>(high_ab, high_cd);
                columns[first + 3] = _mm256_shuffle_ps::<0xee>(high_ab, high_cd);
            }
            columns
        }
    );
}
