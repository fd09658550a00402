//! Regressions that are refitted to resamples of people.

use evalue_core::regression::basis;
use evalue_core::regression::model::{Family, Model};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, named, slices};

#[pyclass(frozen, module = "evalue._core")]
pub struct Regression(Model);

#[pymethods]
impl Regression {
    #[new]
    fn new(
        family: &str,
        levels: usize,
        columns: Vec<Array>,
        response: Array,
        people: PyReadonlyArray1<u32>,
        watch: Progress,
    ) -> PyResult<Self> {
        use Family::*;
        let families =
            [("linear", Linear), ("logistic", Logistic), ("multinomial", Multinomial(levels))];
        let (py, family, columns) = (response.py(), named(family, &families)?, slices(&columns)?);
        let (response, people) = (response.as_slice()?, people.as_slice()?);
        detached(py, watch, |runner| Model::fit(family, &columns, response, people, runner))
            .map(Regression)
    }

    /// The parameters and, if asked, the probability of each row's response. None if there is no fit.
    fn fitted<'py>(
        &self,
        py: Python<'py>,
        counts: Option<Array>,
        chances: bool,
    ) -> PyResult<Option<(Vec<f64>, Output<'py>)>> {
        let counts = counts.as_ref().map(Array::as_slice).transpose()?;
        let found = detached(py, None, |_| {
            Ok(self
                .0
                .fitted(counts)
                .map(|fit| (if chances { self.0.chances(&fit) } else { vec![] }, fit)))
        })?;
        Ok(found.map(|(chances, fit)| (fit.parameters, chances.into_pyarray(py))))
    }

    fn influences<'py>(&self, py: Python<'py>, gradient: Vec<f64>) -> PyResult<Output<'py>> {
        Ok(detached(py, None, |_| self.0.influences(&gradient))?.into_pyarray(py))
    }
}

/// Each column that those before it determine, with coefficients whose predictor is always 0.
#[pyfunction]
pub fn aliases(products: Array) -> PyResult<Vec<(usize, Vec<f64>)>> {
    let products = products.as_slice()?;
    let found = guarded(|| basis::aliases(products))?;
    Ok(found.into_iter().map(|alias| (alias.column, alias.recipe.data.into())).collect())
}
