//! Bias adjustment of tables and records.

use evalue_core::kernel::Pointwise;
use evalue_core::qba::logistic::{self, Failure, Fit};
use evalue_core::qba::plan::{self, Adjustment, Flaw, Transfer};
use evalue_core::qba::step::{self, Step};
use evalue_core::qba::{Classes, tables};
use evalue_core::two_by_two::Cells;
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, named, slices, writable};
use crate::kernels::{Kernel, association};

fn step(name: &str) -> PyResult<Step> {
    let misclassified =
        |of_exposure, predictive| Step::Misclassification { of_exposure, predictive };
    let steps = [
        ("selection", Step::Selection),
        ("exposure accuracy", misclassified(true, false)),
        ("exposure predictive", misclassified(true, true)),
        ("outcome accuracy", misclassified(false, false)),
        ("outcome predictive", misclassified(false, true)),
        ("confounding OR", Step::Confounding { odds: true }),
        ("confounding RR", Step::Confounding { odds: false }),
        ("ascertainment", Step::Ascertainment),
    ];
    named(name, &steps)
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Plan(plan::Plan);

#[pymethods]
impl Plan {
    #[new]
    fn new(steps: Vec<(String, Vec<usize>)>, values: usize) -> PyResult<Self> {
        let steps = steps.into_iter().map(|(name, places)| Ok((step(&name)?, places)));
        let steps = steps.collect::<PyResult<_>>()?;
        guarded(|| plan::Plan::new(steps, values)).map(Plan)
    }

    fn kernel(&self, measures: Vec<String>, tables: bool) -> PyResult<Kernel> {
        let measures = measures.iter().map(|name| association(name)).collect::<PyResult<_>>()?;
        Ok(Kernel::of(Adjustment { plan: self.0.clone(), measures, tables }))
    }

    fn transfer(&self, totals: Classes, values: Vec<f64>) -> PyResult<(Transfer, Option<Flaw>)> {
        guarded(|| match self.0.transfer(totals, &values) {
            Ok(transfer) => Ok((transfer, None)),
            Err(flaw) => Ok((Transfer::default(), Some(flaw))),
        })
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Model(logistic::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(exposed: Array, unexposed: Array, counts: Array, strata: Vec<usize>) -> PyResult<Self> {
        let (rows, counts) = ([exposed.as_slice()?, unexposed.as_slice()?], counts.as_slice()?);
        guarded(|| logistic::Model::new(rows, counts, &strata)).map(Model)
    }

    /// The fit, or else the kind of failure and the columns to blame.
    fn fit(
        &self,
        py: Python,
        transfers: Vec<Transfer>,
    ) -> PyResult<(Option<Fit>, &str, Vec<usize>)> {
        Ok(match detached(py, None, |runner| self.0.fit(&transfers, runner))? {
            Ok(fit) => (Some(fit), "", vec![]),
            Err(Failure::Collinear(column)) => (None, "collinear", vec![column]),
            Err(Failure::Separated(columns)) => (None, "separated", columns),
            Err(Failure::NotConverged) => (None, "not converged", vec![]),
        })
    }

    fn refit(
        &self,
        plans: Vec<Bound<Plan>>,
        draws: Vec<Array>,
        start: Vec<f64>,
        contrast: Vec<f64>,
        out: Output,
        progress: Progress,
    ) -> PyResult<usize> {
        let plans: Vec<_> = plans.iter().map(|plan| plan.get().0.clone()).collect();
        let (draws, mut borrowed) = (slices(&draws)?, writable(&out)?);
        let ratios = borrowed.as_slice_mut()?;
        detached(out.py(), progress, |runner| {
            self.0.refit(&plans, &draws, [&start, &contrast], ratios, runner)
        })
    }
}

#[pyfunction]
pub fn mantel_haenszel(measure: &str, strata: Vec<Cells>, alpha: f64) -> PyResult<[f64; 4]> {
    let measure = association(measure)?;
    guarded(|| Ok(tables::mantel_haenszel(measure, &strata, alpha)))
}

#[pyfunction]
pub fn wald(measure: &str, point: f64, error: f64, alpha: f64) -> PyResult<[f64; 4]> {
    let measure = association(measure)?;
    guarded(|| Ok(measure.wald(point, error, alpha)))
}

#[pyfunction]
pub fn selection_fractions(from_odds_ratio: bool) -> Kernel {
    Kernel::of(tables::selection_fractions(from_odds_ratio))
}

#[pyfunction]
pub fn ascertainment() -> Kernel {
    Kernel::of(Pointwise(|values| Ok(step::ascertainment(values))))
}
