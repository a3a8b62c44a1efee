//! The choice of instruction set.

use fearless_simd::Level;

/// Which instructions the CPU backend may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that this processor has.
    #[default]
    Auto,
    /// At most AVX2, as on processors without AVX-512.
    Avx2,
    /// None: the same kernels, one lane at a time.
    Off,
}

impl Simd {
    /// `None` for one lane at a time.
    pub(crate) fn level(self) -> Option<Level> {
        match self {
            Self::Auto => Some(Level::new()),
            Self::Avx2 => Some(isa::without_avx512(Level::new())),
            Self::Off => None,
        }
    }

    /// The instruction set that this choice comes to on this processor.
    pub(crate) fn name(self) -> &'static str {
        self.level().map_or("off", isa::name)
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod isa {
    use fearless_simd::Level;

    pub fn without_avx512(level: Level) -> Level {
        level.as_avx2().map_or(level, Level::Avx2)
    }

    pub fn name(level: Level) -> &'static str {
        match level {
            Level::Avx512(_) => "avx512",
            Level::Avx2(_) => "avx2",
            _ if level.as_sse4_2().is_some() => "sse4.2",
            _ => "sse2",
        }
    }
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
mod isa {
    use fearless_simd::Level;

    pub fn without_avx512(level: Level) -> Level {
        level
    }

    pub fn name(_: Level) -> &'static str {
        if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }
    }
}
