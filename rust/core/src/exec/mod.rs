//! How work is run: kernels over blocks, threads and instruction sets.

pub mod inputs;
pub mod kernel;
pub mod runner;
pub mod simd;
