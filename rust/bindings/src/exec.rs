//! Kernels, and the inputs that they run on.

use evalue_core::exec::kernel::{self, Column, Few, Generator};
use evalue_core::exec::runner::Pool;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};

use crate::call::{Array, Output, Progress, detached, guarded, writable};

/// An input that is generated as it is needed.
#[pyclass(frozen, module = "evalue._core")]
pub struct Source(pub Box<dyn Generator>);

#[derive(FromPyObject)]
pub enum Operand<'py> {
    Values(Array<'py>),
    Drawn(Bound<'py, Source>),
    Constant(f64),
}

impl Operand<'_> {
    pub fn column(&self) -> PyResult<Column<'_>> {
        Ok(match self {
            Operand::Values(values) => Column::Values(values.as_slice()?),
            Operand::Drawn(source) => Column::Generated(&*source.get().0),
            Operand::Constant(value) => Column::Constant(*value),
        })
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Kernel(Box<dyn kernel::Kernel>);

impl Kernel {
    pub fn of(kernel: impl kernel::Kernel + 'static) -> Self {
        Kernel(Box::new(kernel))
    }
}

#[pymethods]
impl Kernel {
    #[getter]
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    /// The outputs for plain numbers. None if a value is anything else, or invalid.
    fn one<'py>(&self, values: &Bound<'py, PyTuple>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let mut inputs = Few::new();
        for value in values.iter_borrowed() {
            let number = match value.cast::<PyFloat>() {
                _ if value.is_none() => Some(f64::NAN),
                Ok(float) => Some(float.value()),
                Err(_) => value.is_instance_of::<PyInt>().then(|| value.extract().ok()).flatten(),
            };
            let Some(number) = number else { return Ok(None) };
            inputs.push(number);
        }
        let outputs = guarded(|| Ok(kernel::run_one(&*self.0, &inputs).ok()))?;
        outputs.map(|outputs| PyTuple::new(values.py(), &outputs[..])).transpose()
    }

    fn run(
        &self,
        py: Python,
        len: usize,
        inputs: Vec<Operand>,
        outputs: Vec<Option<Output>>,
        progress: Progress,
    ) -> PyResult<()> {
        let inputs = inputs.iter().map(Operand::column).collect::<PyResult<Vec<_>>>()?;
        let mut outputs = (outputs.iter().map(|output| output.as_ref().map(writable).transpose()))
            .collect::<PyResult<Vec<_>>>()?;
        let outputs = (outputs.iter_mut())
            .map(|output| output.as_mut().map(|array| array.as_slice_mut()).transpose())
            .collect::<Result<Vec<_>, _>>()?;
        detached(py, progress, |runner| kernel::run(&*self.0, len, &inputs, outputs, runner))
    }
}

/// The number of threads, after setting it if `count` is given.
#[pyfunction]
#[pyo3(signature = (count=None))]
pub fn threads(count: Option<usize>) -> usize {
    Pool::current(count).threads()
}
