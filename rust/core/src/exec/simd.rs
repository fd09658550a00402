//! Chooses the instruction set at run time.

use std::sync::LazyLock;

use pulp::Arch;

/// Elements in a cache line.
pub const LINE: usize = 8;

/// How many elements ahead of the work memory is asked for, in a loop over many arrays. AMD's
/// processors are a quarter slower at the distance that suits Intel's.
pub static AHEAD: LazyLock<usize> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if raw_cpuid::CpuId::new().get_vendor_info().is_some_and(|by| by.as_str() == "AuthenticAMD") {
        return 4 * LINE;
    }
    16 * LINE
});

static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("EVALUE_SIMD").as_deref() {
    Ok("baseline") => Arch::Scalar,
    #[cfg(target_arch = "x86_64")]
    Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    _ => Arch::new(),
});

/// Runs `work` compiled for this processor. Only code inlined into it is, so mark the closure and
/// what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    ARCH.dispatch(work)
}

/// The name of the instruction set in use.
pub fn level() -> &'static str {
    match *ARCH {
        Arch::Scalar => "baseline",
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => "avx2",
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) => "avx512",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "neon",
        _ => "native",
    }
}

/// Asks for the memory at `values[at]`, which may lie beyond the end. The processor's own
/// prefetcher stops at every 4 kB page.
#[inline(always)]
pub fn prefetch(values: &[f64], at: usize) {
    let _address = values.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// Asks for as many values again as a block has, so that they arrive while it is worked on.
#[inline(always)]
pub fn prefetch_next(block: &[f64]) {
    (0..block.len() / LINE).for_each(|line| prefetch(block, block.len() + line * LINE));
}
