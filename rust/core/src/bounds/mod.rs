//! Bias bounds, and what is solved from them: E-values, tipping points and sweeps.

pub mod adjust;
pub mod attenuation;
pub mod bound;
pub mod difference;
pub mod evalue;
pub mod misclassification;
pub mod participation;
pub mod robustness;
pub mod root;
mod shrunk_root;
pub mod sweep;
pub mod tipping;
