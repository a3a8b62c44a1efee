//! Asking for memory before it is needed.

const CACHE_LINE: usize = 64;

/// The addresses of a slice. Nothing is ever read through them, so the slice may be in another thread's hands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    start: usize,
    end: usize,
}

impl Span {
    pub fn of<T>(items: &[T]) -> Self {
        let start = items.as_ptr().addr();
        Self { start, end: start + size_of_val(items) }
    }
}

/// Brings some spans into the second-level cache, a few lines at a time. A kernel that calls [`Self::advance`] between
/// its sums has the next data arrive while it works; asked for all at once, the lines would stall it.
pub struct Prefetcher<'a> {
    now: Span,
    later: std::slice::Iter<'a, Span>,
}

impl<'a> Prefetcher<'a> {
    /// In each call of [`Self::advance`].
    const LINES: usize = 16;

    pub fn new(spans: &'a [Span]) -> Self {
        Self { now: Span::default(), later: spans.iter() }
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        if self.now.start >= self.now.end {
            let Some(&next) = self.later.next() else { return };
            self.now = next;
        }
        for _ in 0..Self::LINES {
            prefetch(self.now.start);
            self.now.start += CACHE_LINE;
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(address: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    fearless_simd::kernel!(
        #[inline(always)]
        fn hint(sse2: Sse2, address: usize) {
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
        }
    );
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        hint(sse2, address);
    }
}

/// Rust has no stable hint for other processors.
#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_: usize) {}
