//! `evalue._core`: borrows arrays, releases the GIL and maps errors. The mathematics is in
//! `evalue-core`, and the Python signatures are in `_core.pyi`.

use pyo3::prelude::*;

mod bounds;
mod call;
mod effects;
mod exec;
mod meta;
mod numeric;
mod qba;
mod random;
mod regression;
mod text;
mod trial;

#[pymodule(gil_used = true)]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        bounds::{
            Factors, Grid, Tally, interaction, misclassification_ratio, reached, risk_difference,
            robustness, shift,
        },
        call::{ElementFault, FitFailure},
        effects::{Scale, association, contrast, distance, wald},
        exec::{Kernel, Source, threads},
        meta::{Published, PyStudies, parametric},
        numeric::{copy_by_column, quantiles},
        qba::{
            Fit, Model, Plan, Step, ascertainment_weights, confounder_prevalence,
            confounding_limits, m_bias_limits, mantel_haenszel, selection_fractions,
        },
        random::{Distribution, identity, resample, with_error},
        regression::{Regression, aliases},
        text::{Texts, csv_lines, exact, grid_lines, points, rounded, split_columns, split_rows},
        trial::influences::{Targeted, sandwich},
        trial::panels::{Panel, Pooled, Weights},
        trial::programs::{Op, Program, simulate},
    };

    #[pymodule_init]
    fn constants(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("SIMD", evalue_core::exec::simd::level())?;
        module.add("Z_95", evalue_core::effects::estimate::Z_95)
    }
}
