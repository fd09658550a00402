//! Order statistics.

use evalue_core::numeric::{extent, order};
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, writable};

#[pyfunction]
pub fn quantiles(values: Array, shares: Vec<f64>, progress: Progress) -> PyResult<Vec<f64>> {
    let slice = values.as_slice()?;
    detached(values.py(), progress, |runner| order::quantiles(slice, &shares, runner))
}

#[pyfunction]
pub fn copy_by_column(values: Array, columns: usize, out: Output) -> PyResult<[f64; 2]> {
    let mut out = writable(&out)?;
    let (slice, out) = (values.as_slice()?, out.as_slice_mut()?);
    detached(values.py(), None, |runner| extent::copy_by_column(slice, columns, out, runner))
}
