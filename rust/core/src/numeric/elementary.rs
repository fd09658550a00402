//! Elementary functions without branches, so that loops over them are vectorised.

/// exp(-x) for x >= 0, to about 1e-16 and never below 1e-304. Written out because the library's has
/// branches, which keep the loop that takes most of a fit's time from being vectorised.
#[inline(always)]
pub fn decay(x: f64) -> f64 {
    // Adding this leaves a whole number in the low bits. ln 2 is split so that its multiples are
    // exact.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let x = if x > 700.0 { 700.0 } else { x };
    let shifted = ROUNDER - x * std::f64::consts::LOG2_E;
    let r = (-x - (shifted - ROUNDER) * LN_2[0]) - (shifted - ROUNDER) * LN_2[1];
    // The Pade approximant of order 6 is (even + odd) / (even - odd).
    let square = r * r;
    let even = 665_280.0 + square * (75_600.0 + square * (840.0 + square));
    let odd = r * (332_640.0 + square * (10_080.0 + square * 42.0));
    (even + odd) / (even - odd) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_is_the_exponential() {
        for x in (0..70_000).map(|i| f64::from(i) / 100.0) {
            assert!((super::decay(x) / libm::exp(-x) - 1.0).abs() < 1e-15, "at {x}");
        }
    }
}
