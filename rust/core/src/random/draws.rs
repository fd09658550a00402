//! Random draws, as inputs for any kernel.
//!
//! Each block of each parameter has its own SplitMix64 generator (Steele, Lea and Flood 2014), so a
//! draw depends only on the seed, the parameter and its own position. Its state is a counter, which
//! lets it fill vectors.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::error::{Fault, Result};
use crate::exec::inputs::inputs;
use crate::exec::kernel::{BLOCK, Kernel, vectorwise};
use crate::numeric::elementary::exp;

const _: () = assert!(BLOCK == 256, "another block size would change what every seed gives");

pub fn generator(seed: u64, stream: u64, block: u64) -> SplitMix64 {
    let mix = |value| SplitMix64::seed_from_u64(value).next_u64();
    SplitMix64::seed_from_u64(mix(mix(mix(seed) ^ stream) ^ block))
}

/// Probabilities are the centres of 2^52 equal steps, so never 0 or 1.
pub(super) const HALF_STEP: f64 = f64::EPSILON / 2.0;

#[inline(always)]
pub(super) fn unit(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | bits >> 12) - (1.0 - HALF_STEP)
}

#[inline(always)]
pub fn uniforms(mut generator: SplitMix64, out: &mut [f64]) {
    for value in out {
        *value = unit(generator.next_u64());
    }
}

/// How often each of `people` is in a bootstrap `replicate`.
pub fn resample(seed: u64, replicate: u64, people: usize) -> Vec<f64> {
    let (mut random, mut counts) = (generator(seed, u64::MAX, replicate), vec![0.0; people]);
    for _ in 0..people {
        counts[((u128::from(random.next_u64()) * people as u128) >> 64) as usize] += 1.0;
    }
    counts
}

/// Its one input, unchanged.
pub struct Identity;

impl Kernel for Identity {
    fn inputs(&self) -> usize {
        1
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        outputs[0].copy_from_slice(inputs[0]);
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

inputs! {
    struct Noisy { estimate: f64, error: f64, gaussian: f64 }
}

/// An estimate with normal random error, on the log scale for a `ratio`.
pub fn with_error(ratio: bool) -> impl Kernel {
    vectorwise(
        #[inline(always)]
        move |Noisy { estimate, error, gaussian }| {
            let noise = error * gaussian;
            Ok([if ratio { estimate * exp(noise) } else { estimate + noise }])
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seed_stream_and_block_each_change_the_draws() {
        let keys = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), (1, 1, 0)];
        let firsts = keys.map(|(seed, stream, block)| generator(seed, stream, block).next_u64());
        assert_eq!(std::collections::HashSet::from(firsts).len(), keys.len());
    }
}
