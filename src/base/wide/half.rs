//! Half a block at a time, for AVX2. Sixteen lanes would take two of its sixteen registers for each number, and a kernel
//! would spend most of its time spilling them.

use std::arch::x86_64::{__m256, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, f32x4, f32x8};

use super::lane::{LANES, LaneSet, Lanes, Record, inlined};

const WIDTH: usize = LANES / 2;

type Eight = f32x8<Avx2>;

/// Lanes 0 to 7, or 8 to 15.
#[derive(Clone, Copy)]
pub struct HalfBlock {
    pub simd: Avx2,
    pub is_upper: bool,
}

impl HalfBlock {
    #[inline(always)]
    fn of<T>(self, block: &[T; LANES]) -> &[T; WIDTH] {
        &block.as_chunks().0[usize::from(self.is_upper)]
    }

    #[inline(always)]
    fn of_mut<T>(self, block: &mut [T; LANES]) -> &mut [T; WIDTH] {
        &mut block.as_chunks_mut().0[usize::from(self.is_upper)]
    }

    /// Transposes the 4 × 4 numbers in each half of four registers.
    #[inline(always)]
    fn transposed(self, [a, b, c, d]: [Eight; 4]) -> [Eight; 4] {
        let (simd, [a, b, c, d]) = (self.simd, shuffle(self.simd, [a.into(), b.into(), c.into(), d.into()]));
        [a.simd_into(simd), b.simd_into(simd), c.simd_into(simd), d.simd_into(simd)]
    }

    /// A shuffle across the halves of a register is slow, so each half is loaded with its own part of a record. A part that
    /// the caller does not use then costs nothing.
    #[inline(always)]
    fn columns(self, records: [&Record; WIDTH]) -> [Eight; 8] {
        let mut parts = [[self.splat(0.0); 4]; 2];
        for (part, rows) in parts.iter_mut().enumerate() {
            for (lane, row) in rows.iter_mut().enumerate() {
                let low = f32x4::load_array_ref(self.simd, &records[lane].0.as_chunks().0[part]);
                *row = low.combine(f32x4::load_array_ref(self.simd, &records[lane + 4].0.as_chunks().0[part]));
            }
        }
        let ([x, y, z, extra], [u, v, w, last]) = (self.transposed(parts[0]), self.transposed(parts[1]));
        [x, y, z, extra, u, v, w, last]
    }

    /// The record of each lane.
    #[inline(always)]
    fn rows(self, [x, y, z, extra, u, v, w, last]: [Eight; 8]) -> [Eight; WIDTH] {
        let (first, second) = (self.transposed([x, y, z, extra]), self.transposed([u, v, w, last]));
        let mut rows = [x; WIDTH];
        for lane in 0..4 {
            let (first, second) = (first[lane].split(), second[lane].split());
            (rows[lane], rows[lane + 4]) = (first.0.combine(second.0), first.1.combine(second.1));
        }
        rows
    }
}

fearless_simd::kernel!(
    #[inline(always)]
    fn shuffle(_simd: Avx2, rows: [__m256; 4]) -> [__m256; 4] {
        let [a, b, c, d] = rows;
        let (low_ab, low_cd) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
        let (high_ab, high_cd) = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0x44>(low_ab, low_cd),
            _mm256_shuffle_ps::<0xee>(low_ab, low_cd),
            _mm256_shuffle_ps::<0x44>(high_ab, high_cd),
            _mm256_shuffle_ps::<0xee>(high_ab, high_cd),
        ]
    }
);

impl LaneSet for HalfBlock {
    type Float = Eight;

    inlined! {
        fn first(self) -> usize { WIDTH * usize::from(self.is_upper) }
        fn splat(self, value: f32) -> Eight { Eight::splat(self.simd, value) }
        fn load(self, from: &Lanes) -> Eight { Eight::load_array_ref(self.simd, self.of(&from.0)) }
        fn store(self, value: Eight, to: &mut Lanes) { value.store_array(self.of_mut(&mut to.0)) }
    }

    #[inline(always)]
    fn load_records(self, records: &[Record; LANES]) -> [Eight; 8] {
        let [a, b, c, d, e, f, g, h] = self.of(records);
        self.columns([a, b, c, d, e, f, g, h])
    }

    #[inline(always)]
    fn store_records(self, values: [Eight; 8], records: &mut [Record; LANES]) {
        for (row, record) in self.rows(values).iter().zip(self.of_mut(records)) {
            row.store_array(&mut record.0);
        }
    }

    #[inline(always)]
    fn gather(self, records: &[Record], indices: &Lanes<u32>) -> [Eight; 8] {
        let mut chosen = [&Record([0.0; 8]); WIDTH];
        for (record, &index) in chosen.iter_mut().zip(self.of(&indices.0)) {
            *record = &records[index as usize];
        }
        self.columns(chosen)
    }

    #[inline(always)]
    fn scatter_add(self, values: [Eight; 8], records: &mut [Record], indices: &Lanes<u32>) {
        for (row, &index) in self.rows(values).iter().zip(self.of(&indices.0)) {
            let sum = &mut records[index as usize].0;
            (Eight::load_array_ref(self.simd, sum) + *row).store_array(sum);
        }
    }

    #[inline(always)]
    fn scatter_add_first(self, [x, y, z]: [Eight; 3], records: &mut [Record], indices: &Lanes<u32>) {
        let (rows, indices) = (self.transposed([x, y, z, self.splat(0.0)]), self.of(&indices.0));
        for lane in 0..4 {
            let (low, high) = rows[lane].split();
            for (index, more) in [(indices[lane], low), (indices[lane + 4], high)] {
                let sum = &mut records[index as usize].0.as_chunks_mut().0[0];
                (f32x4::load_array_ref(self.simd, sum) + more).store_array(sum);
            }
        }
    }
}
