//! Risks that come with each person's influence on them.

use evalue_core::trial::sandwich::Predictions;
use evalue_core::trial::targeted::{self, Records};
use pyo3::prelude::*;

use super::panels::{Panel, Weights};
use super::programs::Program;
use super::{Endings, Starts, pool};
use crate::call::{Array, Output, Progress, detached, detached_on, slices, writable};

#[pyfunction]
pub fn sandwich(
    program: &Program,
    parameters: Vec<Vec<f64>>,
    columns: Vec<Array>,
    starts: Starts,
    periods: usize,
    shifts: Vec<Array>,
    out: Output,
) -> PyResult<Vec<f64>> {
    let predictions = Predictions {
        program: &program.0,
        parameters: &parameters,
        columns: &slices(&columns)?,
        starts: starts.as_slice()?,
        periods,
        shifts: &slices(&shifts)?,
    };
    let mut borrowed = writable(&out)?;
    let influences = borrowed.as_slice_mut()?;
    detached(starts.py(), None, |runner| predictions.risks(influences, runner))
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Targeted(targeted::Targeted);

#[pymethods]
impl Targeted {
    #[new]
    fn new(
        starts: Starts,
        endings: Endings,
        treatment: Array,
        untreated: Vec<Array>,
        treated: Vec<Array>,
        rules: Vec<Array>,
        periods: usize,
    ) -> PyResult<Self> {
        let records = Records {
            starts: starts.as_slice()?,
            endings: endings.as_slice()?,
            treatment: treatment.as_slice()?,
            columns: [&slices(&untreated)?, &slices(&treated)?],
            rules: &slices(&rules)?,
        };
        detached(starts.py(), None, |runner| targeted::Targeted::new(&records, periods, runner))
            .map(Targeted)
    }

    fn risks(
        &self,
        counts: Array,
        panel: &Panel,
        weights: &Weights,
        out: Output,
        alone: bool,
        watch: Progress,
    ) -> PyResult<Vec<f64>> {
        let values = counts.as_slice()?;
        let mut borrowed = writable(&out)?;
        let influences = borrowed.as_slice_mut()?;
        detached_on(counts.py(), pool(alone), watch, |runner| {
            self.0.risks(values, &panel.0, &weights.0, influences, runner)
        })
    }
}
