//! `evalue._core`: borrows arrays, releases the GIL and maps errors. The mathematics is in
//! `evalue-core`, and the Python signatures are in `_core.pyi`.

use pyo3::prelude::*;

mod call;
mod draws;
mod kernels;
mod meta;
mod qba;
mod sweep;
mod text;

#[pymodule(gil_used = true)]
mod _core {
    use evalue_core::runner::Pool;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        call::ElementFault,
        draws::{Source, quantiles},
        kernels::Kernel,
        meta::PyStudies,
        qba::{Model, Plan, ascertainment, mantel_haenszel, selection_fractions, wald},
        sweep::{Grid, Tally, distance, reached},
        text::{csv_lines, parse_cells},
    };

    /// The number of threads, after setting it if `count` is given.
    #[pyfunction]
    #[pyo3(signature = (count=None))]
    fn threads(count: Option<usize>) -> usize {
        Pool::current(count).threads()
    }

    #[pymodule_init]
    fn constants(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("SIMD", evalue_core::simd::level())?;
        module.add("Z_95", evalue_core::estimate::Z_95)
    }
}
