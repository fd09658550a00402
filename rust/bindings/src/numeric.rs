//! Order statistics.

use evalue_core::numeric::order;
use pyo3::prelude::*;

use crate::call::{Array, Progress, detached};

#[pyfunction]
pub fn quantiles(values: Array, shares: Vec<f64>, progress: Progress) -> PyResult<Vec<f64>> {
    let slice = values.as_slice()?;
    detached(values.py(), progress, |runner| order::quantiles(slice, &shares, runner))
}
