//! Bias adjustment of tables and records.

use evalue_core::effects::two_by_two::Cells;
use evalue_core::qba::ascertainment::{self, Ascertainment};
use evalue_core::qba::bias::Classes;
use evalue_core::qba::confounding::Confounding;
use evalue_core::qba::logistic::{self, Fit};
use evalue_core::qba::misclassification::{Form, Misclassification, Variable};
use evalue_core::qba::plan::{self, Adjustment, Flaw, Transfer};
use evalue_core::qba::selection::Selection;
use evalue_core::qba::{step, tables};
use evalue_core::regression::newton::Failure;
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, slices, writable};
use crate::effects::measure_named;
use crate::exec::Kernel;

type Pair = [usize; 2];

/// A bias, with its parameters' places in a plan's list of values.
#[pyclass(frozen, module = "evalue._core")]
pub struct Step(step::Step<usize>);

impl Step {
    fn misclassified(of_exposure: bool, form: Form, positive: Pair, negative: Pair) -> Self {
        let of = if of_exposure { Variable::Exposure } else { Variable::Outcome };
        Step(step::Step::Misclassification(Misclassification { of, form, positive, negative }))
    }
}

#[pymethods]
impl Step {
    #[staticmethod]
    fn confounding(measure: &str, prevalence: Pair, ratio: usize) -> PyResult<Self> {
        let measure = measure_named(measure)?;
        Ok(Step(step::Step::Confounding(Confounding { measure, prevalence, ratio })))
    }

    #[staticmethod]
    fn selection(chances: [usize; 4]) -> Self {
        Step(step::Step::Selection(Selection { chances }))
    }

    #[staticmethod]
    fn sensitivity(of_exposure: bool, sensitivity: Pair, specificity: Pair) -> Self {
        Self::misclassified(of_exposure, Form::Sensitivity, sensitivity, specificity)
    }

    #[staticmethod]
    fn predictive(of_exposure: bool, ppv: Pair, npv: Pair) -> Self {
        Self::misclassified(of_exposure, Form::Predictive, ppv, npv)
    }

    #[staticmethod]
    fn ascertainment(
        diagnosed_terminated: Pair,
        not_terminated: Pair,
        p_diagnosed: Pair,
        p_terminated_if_diagnosed: usize,
        p_terminated_if_undiagnosed: usize,
        p_selected_if_not_terminated: usize,
    ) -> Self {
        Step(step::Step::Ascertainment(Ascertainment {
            diagnosed_terminated,
            not_terminated,
            p_diagnosed,
            p_terminated_if_diagnosed,
            p_terminated_if_undiagnosed,
            p_selected_if_not_terminated,
        }))
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Plan(plan::Plan);

#[pymethods]
impl Plan {
    #[new]
    fn new(steps: Vec<Bound<Step>>, values: usize) -> PyResult<Self> {
        let steps = steps.iter().map(|step| step.get().0.clone()).collect();
        guarded(|| plan::Plan::new(steps, values)).map(Plan)
    }

    fn kernel(&self, measures: Vec<String>, tables: bool) -> PyResult<Kernel> {
        let measures = measures.iter().map(|name| measure_named(name)).collect::<PyResult<_>>()?;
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
    let measure = measure_named(measure)?;
    guarded(|| Ok(tables::mantel_haenszel(measure, &strata, alpha)))
}

#[pyfunction]
pub fn selection_fractions(from_odds_ratio: bool) -> Kernel {
    Kernel::of(tables::selection_fractions(from_odds_ratio))
}

#[pyfunction]
pub fn ascertainment_weights() -> Kernel {
    Kernel::of(ascertainment::kernel())
}
