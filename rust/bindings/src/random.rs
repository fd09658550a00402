//! Distributions and their draws.

use evalue_core::random::distribution::{self, Shape};
use evalue_core::random::{draws, source};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::call::Output;
use crate::exec::{Kernel, Source};

#[pyclass(frozen, module = "evalue._core")]
pub struct Distribution(distribution::Distribution);

impl Distribution {
    fn of(shape: Shape, low: f64, high: f64) -> Self {
        Distribution(distribution::Distribution { shape, low, high })
    }
}

#[pymethods]
impl Distribution {
    #[staticmethod]
    fn trapezoid(low: f64, mode_low: f64, mode_high: f64, high: f64) -> Self {
        Self::of(Shape::Trapezoid { mode_low, mode_high }, low, high)
    }

    #[staticmethod]
    fn normal(mean: f64, sd: f64, low: f64, high: f64) -> Self {
        Self::of(Shape::Normal { mean, sd }, low, high)
    }

    #[staticmethod]
    fn lognormal(mean: f64, sd: f64, low: f64, high: f64) -> Self {
        Self::of(Shape::LogNormal { mean, sd }, low, high)
    }

    #[staticmethod]
    fn beta(a: f64, b: f64, low: f64, high: f64) -> Self {
        Self::of(Shape::Beta { a, b }, low, high)
    }

    #[staticmethod]
    fn logit(location: f64, scale: f64, low: f64, high: f64, is_normal: bool) -> Self {
        Self::of(Shape::Logit { location, scale, is_normal }, low, high)
    }

    fn quantiles(&self) -> Kernel {
        Kernel::of(self.0)
    }

    fn source(&self, seed: u64, stream: u64, copula: Option<(u64, f64)>) -> Source {
        Source(Box::new(source::Source::new(self.0, seed, stream, copula)))
    }
}

#[pyfunction]
pub fn identity() -> Kernel {
    Kernel::of(draws::Identity)
}

#[pyfunction]
pub fn with_error(ratio: bool) -> Kernel {
    Kernel::of(draws::with_error(ratio))
}

#[pyfunction]
pub fn resample(py: Python, seed: u64, replicate: u64, people: usize) -> Output {
    draws::resample(seed, replicate, people).into_pyarray(py)
}
