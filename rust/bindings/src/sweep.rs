//! Grids and their summaries.

use evalue_core::{bound, estimate, sweep};
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, writable};
use crate::kernels::{FactorsSpec, factors};

#[pyclass(frozen, module = "evalue._core")]
pub struct Grid(sweep::Grid);

#[pymethods]
impl Grid {
    #[new]
    fn new(set: FactorsSpec, axes: Vec<(usize, Array)>) -> PyResult<Self> {
        let factors = factors(set)?;
        let axes =
            (axes.iter().map(|(parameter, axis)| Ok((*parameter, axis.as_slice()?.to_vec()))))
                .collect::<PyResult<_>>()?;
        guarded(|| sweep::Grid::new(factors, axes)).map(Grid)
    }

    fn block(&self, ranges: Vec<(usize, usize)>) -> PyResult<Self> {
        let ranges: Vec<_> = ranges.into_iter().map(|(start, stop)| start..stop).collect();
        guarded(|| self.0.block(&ranges)).map(Grid)
    }

    fn fill(
        &self,
        first: u64,
        moved: Option<(f64, f64)>,
        out: Output,
        progress: Progress,
    ) -> PyResult<()> {
        let mut borrowed = writable(&out)?;
        let cells = borrowed.as_slice_mut()?;
        detached(out.py(), progress, |runner| self.0.fill(first, moved, cells, runner))
    }

    fn extent(&self, py: Python, progress: Progress) -> PyResult<[f64; 3]> {
        detached(py, progress, |runner| self.0.extent(runner))
    }

    fn tally_bytes(&self) -> f64 {
        sweep::Tally::bytes(&self.0)
    }

    fn tally(&self, py: Python) -> PyResult<Tally> {
        detached(py, None, |runner| sweep::Tally::new(&self.0, runner)).map(Tally)
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Tally(sweep::Tally);

#[pymethods]
impl Tally {
    fn below(&self, py: Python, limit: f64, progress: Progress) -> PyResult<u128> {
        detached(py, progress, |runner| Ok(self.0.below(limit, runner)?.cells))
    }

    fn quantiles(&self, py: Python, shares: Vec<f64>, progress: Progress) -> PyResult<Vec<f64>> {
        detached(py, progress, |runner| self.0.quantiles(&shares, runner))
    }
}

#[pyfunction]
pub fn reached(target: f64) -> f64 {
    bound::reached(target)
}

#[pyfunction]
pub fn distance(ratio: f64, null: f64) -> f64 {
    estimate::distance(ratio, null)
}
