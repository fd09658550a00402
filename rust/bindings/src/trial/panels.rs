//! Panels, their weights and their pooled hazards.

use std::sync::Arc;

use evalue_core::trial::panel::{self, Arm};
use evalue_core::trial::pooled;
use evalue_core::trial::terms::Terms;
use evalue_core::trial::weights::{self, Factors, Products, Tally};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::programs::Program;
use super::{Counts, Endings, Starts};
use crate::call::{Array, Output, detached, guarded, slices};

#[pyclass(frozen, module = "evalue._core")]
pub struct Weights(pub(super) weights::Weights);

#[pyclass(frozen, module = "evalue._core")]
pub struct Panel(pub(super) Arc<panel::Panel>);

#[pymethods]
impl Panel {
    #[new]
    fn new(arms: Vec<(Counts, Counts, Endings)>, people: usize) -> PyResult<Self> {
        let arms = arms.iter().map(|(people, lengths, endings)| {
            Ok(Arm {
                people: people.as_slice()?,
                lengths: lengths.as_slice()?,
                endings: endings.as_slice()?,
            })
        });
        let arms = arms.collect::<PyResult<Vec<_>>>()?;
        guarded(|| panel::Panel::new(&arms, people)).map(|panel| Panel(Arc::new(panel)))
    }

    fn counted(&self, counts: Array) -> PyResult<Weights> {
        let values = counts.as_slice()?;
        detached(counts.py(), None, |_| self.0.counted(values)).map(Weights)
    }

    fn weigh(
        &self,
        counts: Array,
        ruled: Vec<(Array, Counts)>,
        chances: Vec<Array>,
        starts: Starts,
        quantile: Option<f64>,
    ) -> PyResult<Weights> {
        let ruled = ruled.iter().map(|(chances, bits)| Ok((chances.as_slice()?, bits.as_slice()?)));
        let factors = Factors {
            ruled: ruled.collect::<PyResult<_>>()?,
            chances: &slices(&chances)?,
            starts: starts.as_slice()?,
        };
        let values = counts.as_slice()?;
        detached(counts.py(), None, |_| self.0.weigh(values, &factors, quantile)).map(Weights)
    }

    fn running(
        &self,
        rows: Counts,
        firsts: Array,
        counts: Array,
        factors: Array,
        quantile: Option<f64>,
    ) -> PyResult<Weights> {
        let products = Products {
            rows: rows.as_slice()?.to_vec(),
            firsts: firsts.as_slice()?.to_vec(),
            counts: counts.as_slice()?.to_vec(),
            factors: factors.as_slice()?.to_vec(),
        };
        detached(rows.py(), None, |_| self.0.running(products, quantile)).map(Weights)
    }

    fn tally<'py>(&self, py: Python<'py>, weights: &Weights) -> PyResult<Vec<Output<'py>>> {
        let arms = detached(py, None, |_| Ok(self.0.tally(&weights.0)))?;
        let flat =
            |tallies: Vec<Tally>| Vec::from_iter(tallies.into_iter().flat_map(Tally::fields));
        Ok(arms.into_iter().map(|tallies| flat(tallies).into_pyarray(py)).collect())
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Pooled(pooled::Pooled);

#[derive(FromPyObject)]
pub struct GivenTerms<'py> {
    personal: Bound<'py, Program>,
    baselines: Vec<Array<'py>>,
    settings: Vec<Vec<f64>>,
    parts: Vec<usize>,
    shared: Vec<Array<'py>>,
}

impl GivenTerms<'_> {
    fn copied(self, panel: &Panel) -> PyResult<Terms> {
        let copied = |arrays| Ok::<_, PyErr>(slices(arrays)?.into_iter().map(Vec::from).collect());
        let baselines = copied(&self.baselines)?;
        let shared = copied(&self.shared)?;
        let personal = self.personal.get().0.clone();
        guarded(|| Terms::new(&panel.0, personal, baselines, self.settings, &self.parts, shared))
    }
}

#[pymethods]
impl Pooled {
    /// The mean products of the event's model's columns, as a flat square.
    #[staticmethod]
    fn products(
        py: Python,
        panel: &Panel,
        terms: GivenTerms,
        weights: &Weights,
    ) -> PyResult<Vec<f64>> {
        let terms = terms.copied(panel)?;
        detached(py, None, |runner| {
            let moments = pooled::moments(&panel.0, &terms, panel::EVENT, &weights.0, runner);
            Ok(moments.products.data.into())
        })
    }

    #[new]
    fn new(
        py: Python,
        panel: &Panel,
        terms: GivenTerms,
        competing: bool,
        weights: &Weights,
    ) -> PyResult<Self> {
        let terms = terms.copied(panel)?;
        let ending = if competing { panel::COMPETING } else { panel::EVENT };
        detached(py, None, |runner| {
            pooled::Pooled::fit(panel.0.clone(), terms, ending, &weights.0, runner)
        })
        .map(Pooled)
    }

    fn coefficients(&self, py: Python, weights: Option<&Weights>) -> PyResult<Option<Vec<f64>>> {
        detached(py, None, |_| Ok(self.0.coefficients(weights.map(|weights| &weights.0))))
    }

    fn influences<'py>(&self, weights: &Weights, owners: Counts<'py>) -> PyResult<Output<'py>> {
        let py = owners.py();
        let owners = owners.as_slice()?;
        Ok(detached(py, None, |_| self.0.influences(&weights.0, owners))?.into_pyarray(py))
    }
}
