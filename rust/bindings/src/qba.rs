//! Bias adjustment of tables and records.

use evalue_core::effects::two_by_two::Cells;
use evalue_core::qba::adjustment::{Adjustment, Interval, Resampling};
use evalue_core::qba::ascertainment::{self, Ascertainment};
use evalue_core::qba::bias::Classes;
use evalue_core::qba::confounding::{Confounder, Confounding, Level, Modifier, Standard};
use evalue_core::qba::covariate::Covariate;
use evalue_core::qba::events::Events;
use evalue_core::qba::logistic::{self, Analysis, Method};
use evalue_core::qba::misclassification::{Form, Misclassification, Variable};
use evalue_core::qba::patterns::{Patterns, Rows};
use evalue_core::qba::plan::{self, Flaw, Transfer};
use evalue_core::qba::published::{Published, PublishedDifference};
use evalue_core::qba::selection::Selection;
use evalue_core::qba::strata::Pooling;
use evalue_core::qba::{limits, step, tables};
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, named, slices, writable};
use crate::effects::{Scale, measure_named};
use crate::exec::Kernel;

type Pair = [usize; 2];

/// A bias, with its parameters' places in a plan's list of values.
#[pyclass(frozen, module = "evalue._core")]
pub struct Step(step::Step<usize>);

impl Step {
    fn confounded(measure: &str, confounder: Confounder<usize>) -> PyResult<Self> {
        let measure = measure_named(measure)?;
        Ok(Step(step::Step::Confounding(Confounding { measure, confounder })))
    }

    fn misclassified(of_exposure: bool, form: Form, positive: Pair, negative: Pair) -> Self {
        let of = if of_exposure { Variable::Exposure } else { Variable::Outcome };
        Step(step::Step::Misclassification(Misclassification { of, form, positive, negative }))
    }
}

#[pymethods]
impl Step {
    #[staticmethod]
    fn categorical(measure: &str, levels: Vec<(Pair, usize)>) -> PyResult<Self> {
        let levels = levels.into_iter().map(|(prevalence, effect)| Level { prevalence, effect });
        Self::confounded(measure, Confounder::Categorical(levels.collect()))
    }

    #[staticmethod]
    fn continuous(measure: &str, mean_difference: usize, effect: usize) -> PyResult<Self> {
        Self::confounded(measure, Confounder::Continuous { mean_difference, effect })
    }

    /// With no `standard`, the effect is everyone's.
    #[staticmethod]
    fn modifying(
        measure: &str,
        prevalence: Pair,
        effects: Pair,
        standard: Option<usize>,
    ) -> PyResult<Self> {
        let standard = standard.map_or(Standard::Everyone, Standard::Prevalence);
        Self::confounded(measure, Confounder::Modifying(Modifier { prevalence, effects, standard }))
    }

    #[staticmethod]
    fn events(sensitivity: Pair, falsity: Pair, predictive: bool) -> Self {
        Step(step::Step::Events(Events { sensitivity, falsity, predictive }))
    }

    #[staticmethod]
    fn covariate(sensitivity: Pair, specificity: Pair) -> Self {
        Step(step::Step::Covariate(Covariate { sensitivity, specificity }))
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
    fn new(steps: Vec<Bound<Step>>, values: usize, pooling: &str) -> PyResult<Self> {
        use Pooling::*;
        let pooling = named(
            pooling,
            &[("single", Single), ("pooled", MantelHaenszel), ("exposed", Exposed)],
        )?;
        let steps = steps.iter().map(|step| step.get().0.clone()).collect();
        guarded(|| plan::Plan::new(steps, values, pooling)).map(Plan)
    }

    fn kernel(&self, measures: Vec<String>, tables: bool) -> PyResult<Kernel> {
        let measures = measures.iter().map(|name| measure_named(name)).collect::<PyResult<_>>()?;
        Ok(Kernel::of(Adjustment { plan: self.0.clone(), measures, tables }))
    }

    fn published(&self, scale: &Scale) -> PyResult<Kernel> {
        guarded(|| Published::new(self.0.clone(), scale.0)).map(Kernel::of)
    }

    fn published_difference(&self, of_risks: bool) -> PyResult<Kernel> {
        guarded(|| PublishedDifference::new(self.0.clone(), of_risks)).map(Kernel::of)
    }

    fn flaw(&self, strata: Vec<Classes>, values: Vec<f64>) -> PyResult<Option<Flaw>> {
        guarded(|| match strata[..] {
            [present, absent] => Ok(self.0.flaw([present, absent], &values)),
            _ => Ok(self.0.flaw([strata[0]], &values)),
        })
    }

    fn resampling(&self, measure: &str) -> PyResult<Kernel> {
        Ok(Kernel::of(Resampling { plan: self.0.clone(), measure: measure_named(measure)? }))
    }

    fn interval(&self, measure: &str, alpha: f64) -> PyResult<Kernel> {
        Ok(Kernel::of(Interval { plan: self.0.clone(), measure: measure_named(measure)?, alpha }))
    }

    fn transfer(&self, totals: Classes, values: Vec<f64>) -> PyResult<(Transfer, Option<Flaw>)> {
        guarded(|| match self.0.transfer(totals, &values) {
            Ok(transfer) => Ok((transfer, None)),
            Err(flaw) => Ok((Transfer::default(), Some(flaw))),
        })
    }
}

#[pyclass(frozen, get_all, module = "evalue._core")]
pub struct Fit {
    odds_ratio: (f64, f64),
    coefficients: Vec<f64>,
    errors: Vec<f64>,
    start: Vec<f64>,
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Model {
    patterns: Patterns,
    contrast: Vec<f64>,
}

impl Model {
    fn analysis<'a>(&'a self, method: &str, plans: &'a [plan::Plan]) -> PyResult<Analysis<'a>> {
        use Method::*;
        let methods = [("plain", Plain), ("weighted", Weighted), ("likelihood", Likelihood)];
        let Model { patterns, contrast } = self;
        Ok(Analysis { patterns, method: named(method, &methods)?, plans, contrast })
    }
}

fn unwrapped(plans: &[Bound<Plan>]) -> Vec<plan::Plan> {
    plans.iter().map(|plan| plan.get().0.clone()).collect()
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        exposed: Array,
        unexposed: Array,
        propensity: Array,
        counts: Array,
        strata: Vec<usize>,
        contrast: Vec<f64>,
    ) -> PyResult<Self> {
        let rows = Rows {
            exposed: exposed.as_slice()?,
            unexposed: unexposed.as_slice()?,
            propensity: propensity.as_slice()?,
            counts: counts.as_slice()?,
            strata: &strata,
        };
        let patterns = detached(counts.py(), None, |runner| Patterns::new(rows, runner))?;
        Ok(Model { patterns, contrast })
    }

    fn fit(
        &self,
        py: Python,
        method: &str,
        plans: Vec<Bound<Plan>>,
        values: Vec<f64>,
    ) -> PyResult<Option<Fit>> {
        let plans = unwrapped(&plans);
        let analysis = self.analysis(method, &plans)?;
        let found = detached(py, None, |runner| analysis.fit(&values, runner))?;
        Ok(found.map(|logistic::Fit { odds_ratio, coefficients, errors, start }| Fit {
            odds_ratio,
            coefficients,
            errors,
            start,
        }))
    }

    fn refit(
        &self,
        method: &str,
        plans: Vec<Bound<Plan>>,
        draws: Vec<Array>,
        central: &Fit,
        out: [Output; 2],
        progress: Progress,
    ) -> PyResult<usize> {
        let (plans, draws) = (unwrapped(&plans), slices(&draws)?);
        let analysis = self.analysis(method, &plans)?;
        let (mut ratios, mut errors) = (writable(&out[0])?, writable(&out[1])?);
        let outputs = [ratios.as_slice_mut()?, errors.as_slice_mut()?];
        detached(out[0].py(), progress, |runner| {
            analysis.refit(&draws, &central.start, outputs, runner)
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

#[pyfunction]
pub fn confounding_limits(ratios: usize, has_prevalence: bool) -> Kernel {
    Kernel::of(limits::confounding(ratios, has_prevalence))
}

#[pyfunction]
pub fn m_bias_limits() -> Kernel {
    Kernel::of(limits::m_bias())
}

#[pyfunction]
pub fn confounder_prevalence() -> Kernel {
    Kernel::of(limits::prevalences())
}
