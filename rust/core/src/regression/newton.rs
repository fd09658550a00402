//! Maximises a likelihood by Newton's method.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;

/// A step this small, on standardised columns, leaves an error of about its square.
const SETTLED: f64 = 1e-5;
/// A column with less than this share of its variance its own depends on the others.
const DEPENDENT: f64 = 1e-12;

/// Why there is no fit, with the columns to blame.
#[derive(Debug, PartialEq)]
pub enum Failure {
    Collinear(usize),
    Separated(Vec<usize>),
    NotConverged,
}

pub trait Likelihood {
    /// The number of coefficients.
    fn width(&self) -> usize;

    /// The log likelihood's gradient, and the information matrix.
    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>);

    /// Minus the log likelihood, and the largest predictor in size that carries weight.
    fn loss(&self, beta: &DVector<f64>) -> (f64, f64);

    /// Newton's step, or the first column that depends on those before it.
    fn step(&self, beta: &DVector<f64>) -> Result<DVector<f64>, usize> {
        let (gradient, information) = self.slopes(beta);
        let factor = |size: usize| {
            let factor = information.view((0, 0), (size, size)).into_owned().cholesky()?;
            let own = |j| factor.l_dirty()[(j, j)].powi(2) > DEPENDENT * information[(j, j)];
            (0..size).all(own).then_some(factor)
        };
        let solved = factor(self.width()).map(|factor| factor.solve(&gradient));
        solved.ok_or_else(|| (0..self.width()).take_while(|&j| factor(j + 1).is_some()).count())
    }

    /// From 0, halving any step that lowers the likelihood. `check` is called between steps.
    fn fit(&self, check: &dyn Fn() -> Result<()>) -> Result<Result<DVector<f64>, Failure>> {
        let mut beta = DVector::zeros(self.width());
        let (mut state, mut last) = (self.loss(&beta), beta.clone());
        for iteration in 0..60 {
            check()?;
            last = match self.step(&beta) {
                Ok(step) if step.amax() < SETTLED / 100.0 => return Ok(Ok(beta + step)),
                Ok(step) => step,
                Err(column) if iteration == 0 => return Ok(Err(Failure::Collinear(column))),
                Err(_) => break,
            };
            let mut tries = (0..30).map(|halvings| &beta + &last / f64::from(1 << halvings));
            let no_worse = |next| {
                let found = self.loss(&next);
                (found.0 <= state.0 * (1.0 + 1e-10)).then_some((next, found))
            };
            let Some(next) = tries.find_map(no_worse) else { break };
            (beta, state) = next;
        }
        // Under separation the steps never shrink, and some fitted risks run off to 0 or 1.
        let running = (0..self.width()).filter(|&j| last[j].abs() > 0.01 * last.amax()).collect();
        Ok(Err(if state.1 > 20.0 { Failure::Separated(running) } else { Failure::NotConverged }))
    }

    /// From a nearby fit, where plain steps almost always do.
    fn refit(&self, start: &DVector<f64>) -> Option<DVector<f64>> {
        let mut beta = start.clone();
        for _ in 0..8 {
            let Ok(step) = self.step(&beta) else { break };
            beta += &step;
            if step.iter().all(|change| change.abs() < SETTLED) {
                return Some(beta);
            }
        }
        self.fit(&|| Ok(())).ok()?.ok()
    }
}
