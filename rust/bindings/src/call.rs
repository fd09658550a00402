//! What every call into the core shares: arguments, the GIL, Ctrl-C, errors and panics.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use evalue_core::error::{Error, Failure, Result};
use evalue_core::exec::runner::{Pool, Runner};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

pyo3::import_exception!(evalue._base.errors, EValueError);
pyo3::create_exception!(evalue._core, ElementFault, PyException);
pyo3::create_exception!(evalue._core, FitFailure, PyException);

pub type Array<'py> = PyReadonlyArray1<'py, f64>;
pub type Output<'py> = Bound<'py, PyArray1<f64>>;
/// Called with the share of the work that is done.
pub type Progress = Option<Py<PyAny>>;

pub fn slices<'a>(arrays: &'a [Array]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
}

/// Extracting a writable array directly would panic if it were read-only or in use.
pub fn writable<'py>(output: &Output<'py>) -> PyResult<PyReadwriteArray1<'py, f64>> {
    output.try_readwrite().map_err(|error| EValueError::new_err(format!("out: {error}")))
}

/// The choice called `name`.
pub fn named<T: Copy>(name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(known, _)| *known == name);
    found.map(|(_, choice)| *choice).ok_or_else(|| EValueError::new_err(format!("unknown {name}")))
}

fn to_python(error: Error) -> PyErr {
    match error {
        Error::Element(at) => ElementFault::new_err((at.input, at.position, at.rule, at.other)),
        Error::Input(message) => EValueError::new_err(message),
        Error::Fit(failure) => FitFailure::new_err(match failure {
            Failure::Collinear(column) => ("collinear", vec![column]),
            Failure::Unbounded(columns) => ("unbounded", columns),
            Failure::NotConverged => ("not converged", vec![]),
        }),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// Runs short work with the GIL held.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(to_python),
        Err(_) => Err(PyRuntimeError::new_err("internal error in evalue; please report it")),
    }
}

/// Runs long work with the GIL released, taking it now and then to check for signals.
pub fn detached<T: Send>(
    py: Python,
    progress: Progress,
    work: impl FnOnce(&Runner) -> Result<T> + Send,
) -> PyResult<T> {
    detached_on(py, Pool::current(None), progress, work)
}

pub fn detached_on<T: Send>(
    py: Python,
    pool: Arc<Pool>,
    progress: Progress,
    work: impl FnOnce(&Runner) -> Result<T> + Send,
) -> PyResult<T> {
    let progress = progress.as_ref();
    py.detach(|| {
        let raised = RefCell::new(None);
        let watch = |done: f64| {
            let outcome = Python::attach(|py| {
                py.check_signals()?;
                progress.map_or(Ok(()), |report| report.call1(py, (done,)).map(drop))
            });
            outcome.map_err(|error| raised.replace(Some(error))).is_ok()
        };
        let result = guarded(|| work(&Runner::new(pool, &watch)));
        raised.take().map_or(result, Err)
    })
}
