//! `evalue._core`: borrows arrays, releases the GIL and maps errors. The mathematics is in
//! `evalue-core`, and the Python signatures are in `_core.pyi`.

use evalue_core::runner::Pool;
use pyo3::prelude::*;

mod call;
mod draws;
mod kernels;
mod meta;
mod sweep;

/// The number of threads, after setting it if `count` is given.
#[pyfunction]
#[pyo3(signature = (count=None))]
fn threads(count: Option<usize>) -> usize {
    Pool::current(count).threads()
}

#[pymodule(gil_used = true)]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("SIMD", evalue_core::simd::level())?;
    module.add("ElementFault", module.py().get_type::<call::ElementFault>())?;
    module.add_function(wrap_pyfunction!(threads, module)?)?;
    module.add("Z_95", evalue_core::estimate::Z_95)?;
    module.add_class::<kernels::Kernel>()?;
    module.add_class::<sweep::Grid>()?;
    module.add_class::<sweep::Tally>()?;
    module.add_function(wrap_pyfunction!(sweep::reached, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::distance, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::csv_lines, module)?)?;
    module.add_class::<draws::Source>()?;
    module.add_function(wrap_pyfunction!(draws::quantiles, module)?)?;
    module.add_class::<meta::PyStudies>()?;
    Ok(())
}
