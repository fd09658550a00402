//! Between numbers and the text of tables.

use evalue_core::text::{cell, csv};
use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::call::{Array, Output, detached, guarded, slices};

/// Each cell's kind and decimal mark, and its three values.
#[pyfunction]
pub fn parse_cells<'py>(
    py: Python<'py>,
    texts: Vec<Bound<'py, PyString>>,
) -> PyResult<(Bound<'py, PyArray1<u8>>, Output<'py>)> {
    let (mut codes, mut values) = (Vec::new(), Vec::new());
    guarded(|| {
        for cell in texts.iter().map(|text| cell::parse(&text.to_string_lossy())) {
            codes.extend([cell.kind as u8, cell.mark as u8]);
            values.extend(cell.values);
        }
        Ok(())
    })?;
    Ok((codes.to_pyarray(py), values.to_pyarray(py)))
}

#[pyfunction]
pub fn csv_lines<'py>(py: Python<'py>, columns: Vec<Array>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let columns = slices(&columns)?;
    let pieces = detached(py, None, |runner| csv::lines(&columns, runner))?;
    Ok(pieces.into_iter().map(|piece| PyBytes::new(py, &piece)).collect())
}
