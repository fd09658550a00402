//! Bounds, E-values, and grids with their summaries.

use evalue_core::bounds::attenuation::{Attenuation, Overshoot};
use evalue_core::bounds::participation::Participation;
use evalue_core::bounds::robustness::Robustness;
use evalue_core::bounds::root::Solver;
use evalue_core::bounds::{adjust, bound, difference, evalue, misclassification, sweep, tipping};
use pyo3::prelude::*;

use crate::call::{Array, Output, Progress, detached, guarded, named, writable};
use crate::effects::Scale;
use crate::exec::Kernel;

#[pyclass(frozen, module = "evalue._core")]
pub struct Factors(bound::Factors);

#[pymethods]
impl Factors {
    #[new]
    fn new(
        pairs: usize,
        singles: usize,
        odds: bool,
        first: usize,
        kept: [bool; 2],
        shares: [f64; 2],
    ) -> PyResult<Self> {
        let participation = Participation { first, kept, shares };
        guarded(|| bound::Factors::new(pairs, singles, odds)?.with(participation)).map(Factors)
    }

    fn bound(&self) -> Kernel {
        Kernel::of(self.0)
    }

    fn evalues(&self, scale: &Scale, solver: &str, outputs: &str) -> PyResult<Kernel> {
        let solver = named(solver, &[("exact", Solver::Exact), ("uniroot", Solver::Uniroot)])?;
        use evalue::Extent::*;
        let extent =
            named(outputs, &[("point", Point), ("interval", Interval), ("ratios", Ratios)])?;
        Ok(Kernel::of(evalue::EValues { factors: self.0, scale: scale.0, solver, extent }))
    }

    fn adjust(&self, scale: &Scale) -> Kernel {
        Kernel::of(adjust::Adjust { factors: self.0, scale: scale.0 })
    }

    fn tipping(&self, scale: &Scale, free: Vec<bool>) -> Kernel {
        Kernel::of(tipping::Tipping { factors: self.0, scale: scale.0, free })
    }

    fn attenuation(&self, scale: &Scale, free: Vec<bool>) -> Kernel {
        Kernel::of(Attenuation(tipping::Tipping { factors: self.0, scale: scale.0, free }))
    }

    fn overshoot(&self, scale: &Scale) -> Kernel {
        Kernel::of(Overshoot { factors: self.0, scale: scale.0 })
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Grid(sweep::Grid);

#[pymethods]
impl Grid {
    #[new]
    fn new(factors: &Factors, axes: Vec<(usize, Array)>) -> PyResult<Self> {
        let axes =
            (axes.iter().map(|(parameter, axis)| Ok((*parameter, axis.as_slice()?.to_vec()))))
                .collect::<PyResult<_>>()?;
        guarded(|| sweep::Grid::new(factors.0, axes)).map(Grid)
    }

    fn block(&self, ranges: Vec<(usize, usize)>) -> PyResult<Self> {
        let ranges: Vec<_> = ranges.into_iter().map(|(start, stop)| start..stop).collect();
        guarded(|| self.0.block(&ranges)).map(Grid)
    }

    fn fill(
        &self,
        first: u64,
        moved: Option<(f64, f64)>,
        out: Output,
        progress: Progress,
    ) -> PyResult<()> {
        let mut borrowed = writable(&out)?;
        let cells = borrowed.as_slice_mut()?;
        detached(out.py(), progress, |runner| self.0.fill(first, moved, cells, runner))
    }

    fn extent(&self, py: Python, progress: Progress) -> PyResult<[f64; 3]> {
        detached(py, progress, |runner| self.0.extent(runner))
    }

    fn tally_bytes(&self) -> f64 {
        sweep::Tally::bytes(&self.0)
    }

    fn tally(&self, py: Python) -> PyResult<Tally> {
        detached(py, None, |runner| sweep::Tally::new(&self.0, runner)).map(Tally)
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Tally(sweep::Tally);

#[pymethods]
impl Tally {
    fn below(&self, py: Python, limit: f64, progress: Progress) -> PyResult<u128> {
        detached(py, progress, |runner| Ok(self.0.below(limit, runner)?.cells))
    }

    fn quantiles(&self, py: Python, shares: Vec<f64>, progress: Progress) -> PyResult<Vec<f64>> {
        detached(py, progress, |runner| self.0.quantiles(&shares, runner))
    }
}

#[pyfunction]
pub fn reached(target: f64) -> f64 {
    bound::reached(target)
}

#[pyfunction]
pub fn shift(ratio: f64) -> Kernel {
    Kernel::of(adjust::Shift(ratio))
}

#[pyfunction]
pub fn misclassification_ratio(odds: bool) -> Kernel {
    Kernel::of(misclassification::ratio(odds))
}

#[pyfunction]
pub fn risk_difference() -> Kernel {
    Kernel::of(difference::risk_difference())
}

#[pyfunction]
pub fn interaction(of_limit: bool, biased: [bool; 2], sharp: bool) -> Kernel {
    let rule = if sharp { difference::Rule::Sharp } else { difference::Rule::R };
    Kernel::of(difference::interaction(of_limit, biased, rule))
}

#[pyfunction]
pub fn robustness(invert: bool) -> Kernel {
    Kernel::of(Robustness { invert })
}
