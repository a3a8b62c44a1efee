//! Running a kernel that is generic over [`LaneSet`](super::LaneSet) with an instruction set.

/// Runs a kernel once for each set of lanes, until it has covered the first so many that are `used`. Without a `level`, each
/// lane is a set.
macro_rules! for_lanes {
    ($level:expr, $used:expr, $lanes:ident => $kernel:expr) => {
        match $level {
            Some(level) => $crate::base::wide::for_wide_lanes!(level, $used, $lanes => $kernel),
            None => {
                for $lanes in (0..$used).map($crate::base::wide::OneLane) {
                    $kernel;
                }
            }
        }
    };
}

/// [`for_lanes!`], for a `level` that is sure to be there. SSE4.2 has little for these kernels, so it is not compiled for.
#[cfg(target_arch = "x86_64")]
macro_rules! for_wide_lanes {
    ($level:expr, $used:expr, $lanes:ident => $kernel:expr) => {
        match $level {
            fearless_simd::Level::Avx512($lanes) => fearless_simd::Simd::vectorize(
                $lanes,
                #[inline(always)]
                || $kernel,
            ),
            fearless_simd::Level::Avx2(simd) => fearless_simd::Simd::vectorize(
                simd,
                #[inline(always)]
                || {
                    for half in 0..$used.div_ceil($crate::base::wide::LANES / 2) {
                        let $lanes = $crate::base::wide::HalfBlock { simd, is_upper: half > 0 };
                        $kernel;
                    }
                },
            ),
            other => {
                let $lanes = other.as_sse2().expect("every x86-64 processor has SSE2");
                $kernel
            }
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! for_wide_lanes {
    ($level:expr, $used:expr, $lanes:ident => $kernel:expr) => {
        fearless_simd::dispatch!($level, $lanes => $kernel)
    };
}

pub(crate) use {for_lanes, for_wide_lanes};
