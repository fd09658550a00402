//! The elementwise functions, behind one class.

use evalue_core::bound::Factors;
use evalue_core::estimate::{self, Interval, Measure, Scale};
use evalue_core::root::Solver;
use evalue_core::two_by_two::Association;
use evalue_core::{adjust, difference, draws, evalue, kernel, meta, misclassification, tipping};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};

use crate::call::{Operand, Output, Progress, detached, guarded, named, writable};
use crate::draws::{DistributionSpec, distribution};

pub type FactorsSpec = (usize, usize, bool);
type ScaleSpec = (String, bool, String);

pub fn factors((pairs, singles, odds): FactorsSpec) -> PyResult<Factors> {
    guarded(|| Factors::new(pairs, singles, odds))
}

fn scale((measure, log, interval): ScaleSpec) -> PyResult<Scale> {
    use {Interval::*, Measure::*};
    let measures =
        [("RR", Risk), ("OR", Odds), ("HR", Hazard), ("MD", Difference), ("OLS", Difference)];
    let intervals = [("none", Absent), ("limits", Limits), ("se", StandardError)];
    Ok(Scale { measure: named(&measure, &measures)?, log, interval: named(&interval, &intervals)? })
}

pub fn association(name: &str) -> PyResult<Association> {
    use Association::*;
    named(name, &[("OR", OddsRatio), ("RR", RiskRatio), ("RD", RiskDifference)])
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
        let number = |value: Borrowed<'_, 'py, PyAny>| match value.is_none() {
            true => Some(f64::NAN),
            false if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() => {
                value.extract().ok()
            }
            false => None,
        };
        let Some(inputs) = values.iter_borrowed().map(number).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let outputs = guarded(|| Ok(kernel::run_one(&*self.0, &inputs).ok()))?;
        outputs.map(|outputs| PyTuple::new(values.py(), outputs)).transpose()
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

    #[staticmethod]
    fn bound(set: FactorsSpec) -> PyResult<Self> {
        Ok(Self::of(factors(set)?))
    }

    #[staticmethod]
    fn risk_ratios(measure: ScaleSpec) -> PyResult<Self> {
        Ok(Self::of(scale(measure)?))
    }

    #[staticmethod]
    fn standardised() -> Self {
        Self::of(estimate::standardised())
    }

    #[staticmethod]
    fn evalues(
        set: FactorsSpec,
        measure: ScaleSpec,
        solver: &str,
        point_only: bool,
    ) -> PyResult<Self> {
        let solver = named(solver, &[("exact", Solver::Exact), ("uniroot", Solver::Uniroot)])?;
        let all = evalue::EValues { factors: factors(set)?, scale: scale(measure)?, solver };
        Ok(if point_only { Self::of(evalue::PointEValues(all)) } else { Self::of(all) })
    }

    #[staticmethod]
    fn adjust(set: FactorsSpec, measure: ScaleSpec) -> PyResult<Self> {
        Ok(Self::of(adjust::Adjust { factors: factors(set)?, scale: scale(measure)? }))
    }

    #[staticmethod]
    fn shift(ratio: f64) -> Self {
        Self::of(adjust::Shift(ratio))
    }

    #[staticmethod]
    fn tipping(set: FactorsSpec, measure: ScaleSpec, free: Vec<bool>) -> PyResult<Self> {
        Ok(Self::of(tipping::Tipping { factors: factors(set)?, scale: scale(measure)?, free }))
    }

    #[staticmethod]
    fn quantile(spec: DistributionSpec) -> PyResult<Self> {
        Ok(Self::of(distribution(spec)?.kernel()))
    }

    #[staticmethod]
    fn identity() -> Self {
        Self::of(draws::Identity)
    }

    #[staticmethod]
    fn with_error(ratio: bool) -> Self {
        Self::of(draws::with_error(ratio))
    }

    #[staticmethod]
    fn misclassification(odds: bool) -> Self {
        Self::of(misclassification::ratio(odds))
    }

    #[staticmethod]
    fn risk_difference() -> Self {
        Self::of(difference::risk_difference())
    }

    #[staticmethod]
    fn interaction(of_limit: bool, biased: [bool; 2]) -> Self {
        Self::of(difference::interaction(of_limit, biased))
    }

    #[staticmethod]
    fn parametric(sides: (bool, bool)) -> Self {
        Self::of(meta::parametric::kernel(crate::meta::direction(sides)))
    }

    #[staticmethod]
    fn association(name: &str) -> PyResult<Self> {
        Ok(Self::of(association(name)?.kernel()))
    }
}
