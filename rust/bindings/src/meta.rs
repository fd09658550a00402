//! Meta-analysis.

use evalue_core::meta::calibrated::{Question, Resampling, Row, Studies};
use evalue_core::meta::publication::{self, Method};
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

/// Its rows are an estimate, its standard error, its limits and its p-value.
#[pyclass(frozen, module = "evalue._core")]
pub struct Published(publication::Published);

impl Published {
    fn row(
        &self,
        py: Python,
        pool: impl FnOnce(&publication::Published) -> publication::Pooled + Send,
    ) -> PyResult<[f64; 5]> {
        detached(py, None, |_| Ok(pool(&self.0).row(self.0.method.alpha)))
    }
}

#[pymethods]
impl Published {
    #[new]
    fn new(
        estimates: Array,
        variances: Array,
        clusters: Vec<usize>,
        selection: (f64, bool),
        method: (bool, bool, f64),
    ) -> PyResult<Self> {
        let py = estimates.py();
        let (estimates, variances) = (estimates.as_slice()?, variances.as_slice()?);
        let (robust, small, alpha) = method;
        let method = Method { robust, small, alpha };
        detached(py, None, |_| {
            publication::Published::new(estimates, variances, clusters, selection, method)
        })
        .map(Self)
    }

    fn affirmative(&self) -> Vec<bool> {
        self.0.affirmative.clone()
    }

    fn common(&self, py: Python) -> PyResult<[f64; 5]> {
        self.row(py, |studies| studies.common())
    }

    fn corrected(&self, py: Python, ratio: f64) -> PyResult<[f64; 5]> {
        self.row(py, |studies| studies.corrected(ratio))
    }

    fn debiased(
        &self,
        py: Python,
        ratio: f64,
        biases: [f64; 2],
        biased: Vec<bool>,
    ) -> PyResult<[f64; 5]> {
        self.row(py, |studies| studies.debiased(ratio, biases, &biased).corrected(ratio))
    }

    fn worst(&self, py: Python, correlated: bool) -> PyResult<[f64; 5]> {
        self.row(py, |studies| studies.worst(correlated))
    }

    fn least_ratios(&self, py: Python, q: f64) -> PyResult<[f64; 2]> {
        let found =
            detached(py, None, |runner| self.0.least(q, |x| self.0.corrected(1.0 + x), runner))?;
        Ok(found.map(|x| 1.0 + x))
    }

    fn least_biases(
        &self,
        py: Python,
        q: f64,
        ratio: f64,
        biased: Vec<bool>,
    ) -> PyResult<[f64; 2]> {
        let pooled = |bias| self.0.debiased(ratio, [bias; 2], &biased).corrected(ratio);
        detached(py, None, |runner| self.0.least(q, pooled, runner))
    }
}
