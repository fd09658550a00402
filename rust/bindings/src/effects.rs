//! Effect measures and 2x2 tables.

use evalue_core::effects::estimate;
use evalue_core::effects::ratios::Point;
use evalue_core::effects::two_by_two::Association;
use pyo3::prelude::*;

use crate::call::{guarded, named};
use crate::exec::Kernel;

#[pyclass(frozen, module = "evalue._core")]
pub struct Scale(pub estimate::Scale);

#[pymethods]
impl Scale {
    #[new]
    fn new(measure: &str, log: bool, interval: &str, baseline: bool) -> PyResult<Self> {
        guarded(|| estimate::Scale::named(measure, log, interval, baseline)).map(Scale)
    }

    fn risk_ratios(&self) -> Kernel {
        Kernel::of(self.0)
    }

    fn risk_ratio(&self) -> Kernel {
        Kernel::of(Point::RiskRatio(self.0))
    }

    fn standardised(&self) -> Kernel {
        Kernel::of(Point::Standardised(self.0))
    }
}

pub fn measure_named(name: &str) -> PyResult<Association> {
    use Association::*;
    let rates = [("IRR", RateRatio), ("IRD", RateDifference)];
    named(
        name,
        &[&[("OR", OddsRatio), ("RR", RiskRatio), ("RD", RiskDifference)][..], &rates].concat(),
    )
}

#[pyfunction]
pub fn association(measure: &str) -> PyResult<Kernel> {
    Ok(Kernel::of(measure_named(measure)?.kernel()))
}

#[pyfunction]
pub fn wald(measure: &str, point: f64, error: f64, alpha: f64) -> PyResult<[f64; 4]> {
    let measure = measure_named(measure)?;
    guarded(|| Ok(measure.wald(point, error, alpha)))
}

#[pyfunction]
pub fn distance(ratio: f64, null: f64) -> f64 {
    estimate::distance(ratio, null)
}

#[pyfunction]
pub fn contrast() -> Kernel {
    Kernel::of(evalue_core::effects::contrast::kernel())
}
