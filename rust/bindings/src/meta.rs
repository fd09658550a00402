//! Meta-analysis.

use evalue_core::meta::calibrated::{Question, Resampling, Row, Studies};
use evalue_core::meta::{self, Direction};
use pyo3::prelude::*;

use crate::call::{Array, Progress, detached, guarded};
use crate::exec::Kernel;

fn direction((above, bias_toward_null): (bool, bool)) -> Direction {
    Direction { above, bias_toward_null }
}

#[pyclass(frozen, name = "Studies", module = "evalue._core")]
pub struct PyStudies(Studies);

#[pymethods]
impl PyStudies {
    #[new]
    fn new(estimates: Array, variances: Array) -> PyResult<Self> {
        let (estimates, variances) = (estimates.as_slice()?, variances.as_slice()?);
        guarded(|| Studies::new(estimates, variances)).map(Self)
    }

    fn calibrated(&self) -> PyResult<(Vec<f64>, f64)> {
        guarded(|| Ok(self.0.calibrated()))
    }

    fn rows(
        &self,
        py: Python,
        sides: (bool, bool),
        question: (f64, f64, Vec<f64>),
        resampling: Option<(usize, f64, u64)>,
        progress: Progress,
    ) -> PyResult<Vec<Row>> {
        let (threshold, share, biases) = question;
        let question = Question { direction: direction(sides), threshold, share, biases };
        let resampling =
            resampling.map(|(resamples, alpha, seed)| Resampling { resamples, alpha, seed });
        detached(py, progress, |runner| question.rows(&self.0, resampling, runner))
    }
}

#[pyfunction]
pub fn parametric(sides: (bool, bool)) -> Kernel {
    Kernel::of(meta::parametric::kernel(direction(sides)))
}
