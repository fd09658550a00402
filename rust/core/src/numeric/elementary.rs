//! Elementary functions without branches. The library's have some, which keep a loop over them from
//! being vectorised.

/// Adding this leaves a whole number in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2, split so that multiples of the first part are exact.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// 2 to the power of a whole number that has had [`ROUNDER`] added.
#[inline(always)]
fn power_of_two(shifted: f64) -> f64 {
    f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// exp(x) as (even + odd) / (even - odd), and a power of 2 with [`ROUNDER`] added.
#[inline(always)]
fn pade(x: f64) -> (f64, f64, f64) {
    let shifted = ROUNDER + x * std::f64::consts::LOG2_E;
    let r = (x - (shifted - ROUNDER) * LN_2[0]) - (shifted - ROUNDER) * LN_2[1];
    let (even, odd) = pade_near_zero(r);
    (even, odd, shifted)
}

#[inline(always)]
fn pade_near_zero(r: f64) -> (f64, f64) {
    let square = r * r;
    let even = 665_280.0 + square * (75_600.0 + square * (840.0 + square));
    (even, r * (332_640.0 + square * (10_080.0 + square * 42.0)))
}

/// 1 - 2^-x for x >= 0, as a numerator and a denominator. It keeps its digits near 0.
#[inline(always)]
pub fn decayed(x: f64) -> (f64, f64) {
    let x = if x > 64.0 { 64.0 } else { x };
    let shifted = ROUNDER - x;
    let (even, odd) = pade_near_zero((x + (shifted - ROUNDER)) * std::f64::consts::LN_2);
    let power = power_of_two(shifted);
    (even * (1.0 - power) + odd * (1.0 + power), even + odd)
}

#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    let (even, odd, shifted) = pade(x);
    (1.0 + (odd + odd) / (even - odd), shifted)
}

/// 1 / (1 + exp(-x)), with one division.
#[inline(always)]
pub fn expit(x: f64) -> f64 {
    let (even, odd, shifted) = pade(x.clamp(-600.0, 600.0));
    let odds = (even + odd) * power_of_two(shifted);
    odds / (odds + (even - odd))
}

/// exp(-x) for x >= 0, never below 1e-304.
#[inline(always)]
pub fn decay(x: f64) -> f64 {
    moderate_exp(if x > 700.0 { -700.0 } else { -x })
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = if x > 710.0 { 710.0 } else { x };
    let (near, shifted) = split_exp(if x < -746.0 { -746.0 } else { x });
    // In two halves, as the whole power may be out of range when the result is not.
    let half = (shifted - ROUNDER) * 0.5 + ROUNDER;
    near * power_of_two(half) * power_of_two(shifted - half + ROUNDER)
}

/// exp(x) for x between -700 and 700.
#[inline(always)]
pub fn moderate_exp(x: f64) -> f64 {
    let (near, shifted) = split_exp(x);
    near * power_of_two(shifted)
}

/// log(x) - `less` log(2), for a finite x that is at least `f64::MIN_POSITIVE`.
#[inline(always)]
fn scaled_log(x: f64, less: f64) -> f64 {
    // x = 2^power m, with m between the square roots of a half and of two.
    let least = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - least);
    let m = f64::from_bits((bits & ((1 << 52) - 1)) + least);
    let power = f64::from_bits(ROUNDER.to_bits() | bits >> 52) - (ROUNDER + 1023.0 + less);
    // log m = 2 atanh s = 2 s + s tail, and 2 s = f - s f.
    let f = m - 1.0;
    let s = f / (2.0 + f);
    let (z, w) = (s * s, (s * s) * (s * s));
    let odd = 2.0 / 3.0 + w * (2.0 / 7.0 + w * (2.0 / 11.0 + w * (2.0 / 15.0 + w * (2.0 / 19.0))));
    let even = 2.0 / 5.0 + w * (2.0 / 9.0 + w * (2.0 / 13.0 + w * (2.0 / 17.0)));
    power * LN_2[0] + (f - (s * (f - (z * odd + w * even)) - power * LN_2[1]))
}

/// log(x) for a finite x that is at least `f64::MIN_POSITIVE`.
#[inline(always)]
pub fn moderate_log(x: f64) -> f64 {
    scaled_log(x, 0.0)
}

#[inline(always)]
pub fn log(x: f64) -> f64 {
    let tiny = x < f64::MIN_POSITIVE;
    let scaled = if tiny { x * (1u64 << 54) as f64 } else { x };
    let found = scaled_log(scaled, if tiny { 54.0 } else { 0.0 });
    let special = if x == 0.0 { f64::NEG_INFINITY } else { x };
    let special = if x < 0.0 { f64::NAN } else { special };
    if (x > 0.0) & (x < f64::INFINITY) { found } else { special }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agree(ours: f64, theirs: f64) -> bool {
        let close = (ours - theirs).abs() <= 4e-16 * theirs.abs() + 1e-323;
        close || ours == theirs || ours.is_nan() && theirs.is_nan()
    }

    #[test]
    fn they_agree_with_the_library() {
        let special =
            [0.0, -0.0, 1.0, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        let wide = (-80_000..80_000).map(|i| f64::from(i) / 100.3);
        for x in wide.clone().chain(wide.map(|x| x * 1e-9)).chain(special) {
            assert!(agree(exp(x), libm::exp(x)), "exp at {x}");
            assert!(!(0.0..700.0).contains(&x) || decay(x) == exp(-x), "decay at {x}");
            assert!(
                x.abs() > 600.0 || agree(expit(x) / 4.0 + 1.0, 0.25 / (1.0 + libm::exp(-x)) + 1.0)
            );
            for x in [x, libm::exp(x)] {
                assert!(agree(log(x), libm::log(x)), "log at {x}");
            }
        }
    }
}
