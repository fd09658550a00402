//! Distributions, their draws, and quantiles of results.

use evalue_core::distribution::{Distribution, Shape};
use evalue_core::{draws, order};
use pyo3::prelude::*;

use crate::call::{Array, Progress, detached, named};

/// The shape's name, its two arguments, and the range.
pub type DistributionSpec = (String, f64, f64, f64, f64);

pub fn distribution((name, first, second, low, high): DistributionSpec) -> PyResult<Distribution> {
    let shapes = [
        ("trapezoid", Shape::Trapezoid { mode_low: first, mode_high: second }),
        ("normal", Shape::Normal { mean: first, sd: second }),
        ("lognormal", Shape::LogNormal { mean: first, sd: second }),
        ("beta", Shape::Beta { a: first, b: second }),
    ];
    Ok(Distribution { shape: named(&name, &shapes)?, low, high })
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Source(pub draws::Source);

#[pymethods]
impl Source {
    #[new]
    fn new(
        spec: DistributionSpec,
        seed: u64,
        stream: u64,
        copula: Option<(u64, f64)>,
    ) -> PyResult<Self> {
        Ok(Source(draws::Source { distribution: distribution(spec)?, seed, stream, copula }))
    }
}

#[pyfunction]
pub fn quantiles(values: Array, shares: Vec<f64>, progress: Progress) -> PyResult<Vec<f64>> {
    let slice = values.as_slice()?;
    detached(values.py(), progress, |runner| order::quantiles(slice, &shares, runner))
}
