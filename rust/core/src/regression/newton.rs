//! Maximises a likelihood by Newton's method.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::design::{Column, ROWS, dot};
use crate::error::Result;
use crate::numeric::elementary::log;

/// A step this small, on orthonormal columns, leaves an error of about its square.
const SETTLED: f64 = 1e-5;
/// A column with less than this share of its variance its own depends on the others.
const DEPENDENT: f64 = 1e-12;
/// A step that promises this little is a thousandth of a standard error, and leaves far less.
const NO_GAIN: f64 = 1e-6;

/// After a step that gained less than this, the information has barely changed, and serves again.
const NEAR: f64 = 1.0;
/// It serves for as long as each step gains at most this share of the one before.
const BRISK: f64 = 0.01;
/// Such steps end once they leave this little to gain, about what a last full step would.
const LEFT: f64 = 1e-16;
/// A step this short, on orthonormal columns, is too short to overshoot.
const SAFE: f64 = 0.02;
/// A predictor beyond this is a risk that has run off to 0 or 1.
const RUN_OFF: f64 = 20.0;

/// Why there is no maximum.
#[derive(Debug, PartialEq)]
pub enum Stuck {
    Collinear(usize),
    /// The likelihood keeps rising in this direction.
    Running(DVector<f64>),
    Lost,
}

pub struct Maximum {
    pub beta: DVector<f64>,
    /// In a refit, as it was before the last step, which is too small to matter.
    pub information: Cholesky<f64, Dyn>,
}

#[derive(Clone, Copy, Default)]
pub struct Loss {
    /// Minus the log likelihood.
    pub value: f64,
    /// The largest predictor in size that carries weight.
    pub largest: f64,
}

impl Loss {
    /// Takes in a block of rows' losses, and the sizes of their predictors.
    #[inline(always)]
    pub fn add(&mut self, losses: &Column, sizes: &Column) {
        self.value += dot(losses, &[1.0; ROWS]);
        // Sizes are not negative, so their bits are in order, and whole numbers fill vectors.
        let most = sizes
            .iter()
            .fold(self.largest.to_bits() as i64, |most, size| most.max(size.to_bits() as i64));
        self.largest = f64::from_bits(most as u64);
    }
}

/// The factors of the first `size` rows and columns, unless one depends on those before it.
fn factor(information: &DMatrix<f64>, size: usize) -> Option<Cholesky<f64, Dyn>> {
    let factor = information.view((0, 0), (size, size)).into_owned().cholesky()?;
    let own = |j| factor.l_dirty()[(j, j)].powi(2) > DEPENDENT * information[(j, j)];
    (0..size).all(own).then_some(factor)
}

/// With a ridge too slight to matter, but for directions that have no information.
pub fn factor_loosely(mut information: DMatrix<f64>) -> Option<Cholesky<f64, Dyn>> {
    let ridge = 1e-11 * information.diagonal().mean() + 1e-12;
    information.set_diagonal(&information.diagonal().add_scalar(ridge));
    information.cholesky()
}

/// Where a logistic fit starts: at the logit of the `share` of cases, as a rare event's fit would
/// take several steps to get there. `ones` are the coefficients nearest to a predictor of 1, on
/// orthonormal columns.
pub fn flat_start(ones: DVector<f64>, share: f64) -> DVector<f64> {
    let is_spanned = (ones.norm_squared() - 1.0).abs() < 1e-6;
    let logit = log(share / (1.0 - share));
    ones * if is_spanned && logit.is_finite() { logit } else { 0.0 }
}

/// A step uphill where the likelihood curves the wrong way: Newton's, with each curvature's size.
fn uphill(gradient: &DVector<f64>, information: DMatrix<f64>) -> Option<DVector<f64>> {
    let curved = information.try_symmetric_eigen(f64::EPSILON, 10_000)?;
    let least = DEPENDENT * curved.eigenvalues.amax();
    let along = curved.eigenvectors.tr_mul(gradient);
    Some(curved.eigenvectors * along.zip_map(&curved.eigenvalues, |g, c| g / c.abs().max(least)))
}

pub trait Likelihood {
    /// If not, it may have plateaus, and a maximum on its boundary is approached ever more slowly.
    const CONCAVE: bool = true;

    /// The number of coefficients.
    fn width(&self) -> usize;

    /// The log likelihood's gradient, and the information matrix.
    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>);

    /// The gradient alone, if that is far less work than with the information.
    fn cheap_gradient(&self, _beta: &DVector<f64>) -> Option<DVector<f64>> {
        None
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss;

    /// From 0.
    fn fit(&self, check: &dyn Fn() -> Result<()>) -> Result<Result<Maximum, Stuck>> {
        self.fit_from(DVector::zeros(self.width()), check)
    }

    /// Halves any step that lowers the likelihood. `check` is called between steps.
    fn fit_from(
        &self,
        mut beta: DVector<f64>,
        check: &dyn Fn() -> Result<()>,
    ) -> Result<Result<Maximum, Stuck>> {
        let width = self.width();
        let mut state = self.loss(&beta);
        let mut last = DVector::zeros(width);
        let negligible = 1e-9 * state.value.min(1.0);
        for iteration in 0..80 {
            check()?;
            let (gradient, information) = self.slopes(&beta);
            let step = match factor(&information, width) {
                Some(information) => {
                    let step = information.solve(&gradient);
                    if step.iter().all(|change| change.abs() < SETTLED / 100.0) {
                        beta += step;
                        let information =
                            factor(&self.slopes(&beta).1, width).unwrap_or(information);
                        return Ok(Ok(Maximum { beta, information }));
                    }
                    Some(step)
                }
                None if !Self::CONCAVE => uphill(&gradient, information),
                None if iteration == 0 => {
                    let sizes = Vec::from_iter(1..=width);
                    let column =
                        sizes.partition_point(|&size| factor(&information, size).is_some());
                    return Ok(Err(Stuck::Collinear(column)));
                }
                None => None,
            };
            let Some(step) = step else { break };
            let flat = step.dot(&gradient) < negligible && step.amax() > last.amax() / 2.0;
            if !Self::CONCAVE && flat && state.largest > 8.0 {
                return Ok(Err(Stuck::Running(step)));
            }
            last = step;
            if Self::CONCAVE && last.norm() < SAFE && state.largest < RUN_OFF {
                beta += &last;
                continue;
            }
            let mut tries = (0..40).map(|halvings| &beta + &last / (1u64 << halvings) as f64);
            let no_worse = |next| {
                let found = self.loss(&next);
                let near = Self::CONCAVE || found.largest <= 1.5 * state.largest + 3.0;
                (near && found.value <= state.value * (1.0 + 1e-10)).then_some((next, found))
            };
            let Some(next) = tries.find_map(no_worse) else { break };
            (beta, state) = next;
        }
        // Under separation the steps never shrink, and some fitted risks run off to 0 or 1.
        let far = if Self::CONCAVE { RUN_OFF } else { 8.0 };
        Ok(Err(if state.largest > far { Stuck::Running(last) } else { Stuck::Lost }))
    }

    /// For a resample, in which a level may be absent or have no events. Coefficients that the data
    /// say nothing of stay as they start, and those that run off stop once the fit no longer gains.
    fn refit_loosely(&self, start: &DVector<f64>) -> Option<DVector<f64>> {
        for guarded in [false, true] {
            let (mut beta, mut promised) = (start.clone(), f64::INFINITY);
            for _ in 0..60 {
                let (gradient, information) = self.slopes(&beta);
                let Some(factors) = factor_loosely(information) else { break };
                let mut step = factors.solve(&gradient);
                let gain = step.dot(&gradient);
                if gain < NO_GAIN {
                    return Some(beta + step);
                }
                if guarded {
                    let now = self.loss(&beta).value;
                    for _ in 0..60 {
                        if self.loss(&(&beta + &step)).value <= now {
                            break;
                        }
                        step /= 2.0;
                    }
                } else if gain > promised {
                    break;
                }
                beta += step;
                promised = gain;
                if !guarded && gain < NEAR && self.coast(&mut beta, &factors, gain) {
                    return Some(beta);
                }
            }
        }
        None
    }

    /// Takes steps with the same `information` while they converge briskly, after one that had
    /// this `gain`. Gives whether they reached the maximum.
    fn coast(
        &self,
        beta: &mut DVector<f64>,
        information: &Cholesky<f64, Dyn>,
        mut gain: f64,
    ) -> bool {
        loop {
            let Some(gradient) = self.cheap_gradient(beta) else { return false };
            let step = information.solve(&gradient);
            let share = step.dot(&gradient) / gain;
            if share > BRISK || share.is_nan() {
                return false;
            }
            *beta += step;
            gain *= share;
            if gain * share < LEFT {
                return true;
            }
        }
    }

    /// From a nearby fit, where plain steps almost always do.
    fn refit(&self, start: &DVector<f64>) -> Option<Maximum> {
        let mut beta = start.clone();
        for _ in 0..8 {
            let (gradient, information) = self.slopes(&beta);
            let Some(information) = factor(&information, self.width()) else { break };
            let step = information.solve(&gradient);
            beta += &step;
            if step.iter().all(|change| change.abs() < SETTLED) {
                return Some(Maximum { beta, information });
            }
        }
        self.fit(&|| Ok(())).ok()?.ok()
    }
}
