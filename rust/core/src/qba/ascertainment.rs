//! Cases lost because terminated pregnancies are less often found (Howards et al. 2015).

use super::bias::{Bias, Classes, ROUNDING};
use crate::exec::inputs::{Checks, Inputs};
use crate::exec::kernel::{Kernel, pointwise};
use crate::numeric::number::Number;

/// Pairs are (exposed, unexposed).
#[derive(Debug, Clone, Copy)]
pub struct Ascertainment<T> {
    pub diagnosed_terminated: [T; 2],
    pub not_terminated: [T; 2],
    /// The share of those not terminated who were diagnosed.
    pub p_diagnosed: [T; 2],
    pub p_terminated_if_diagnosed: T,
    pub p_terminated_if_undiagnosed: T,
    pub p_selected_if_not_terminated: T,
}

struct Weights {
    /// Among all of a group's cases (equations 1 and 2).
    p_diagnosed: [f64; 2],
    /// Equation 3.
    p_selected_if_terminated: f64,
    terminated: f64,
    not_terminated: f64,
}

impl<T: Copy> Ascertainment<T> {
    #[inline(always)]
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Ascertainment<U> {
        Ascertainment {
            diagnosed_terminated: self.diagnosed_terminated.map(&mut change),
            not_terminated: self.not_terminated.map(&mut change),
            p_diagnosed: self.p_diagnosed.map(&mut change),
            p_terminated_if_diagnosed: change(self.p_terminated_if_diagnosed),
            p_terminated_if_undiagnosed: change(self.p_terminated_if_undiagnosed),
            p_selected_if_not_terminated: change(self.p_selected_if_not_terminated),
        }
    }
}

impl Inputs for Ascertainment<f64> {
    const COUNT: usize = 9;

    fn read_with(_: Checks, columns: &[&[f64]], first: usize, i: usize) -> Self {
        let mut values = columns[first..].iter().map(|column| column[i]);
        let mut next = || values.next().unwrap_or(f64::NAN);
        Ascertainment {
            diagnosed_terminated: [next(), next()],
            not_terminated: [next(), next()],
            p_diagnosed: [next(), next()],
            p_terminated_if_diagnosed: next(),
            p_terminated_if_undiagnosed: next(),
            p_selected_if_not_terminated: next(),
        }
    }
}

/// From the parameters to the fields of `Weights`.
pub fn kernel() -> impl Kernel {
    pointwise(|parameters: Ascertainment<f64>| {
        let Weights { p_diagnosed, p_selected_if_terminated, terminated, not_terminated } =
            parameters.weights();
        Ok([p_diagnosed[0], p_diagnosed[1], p_selected_if_terminated, terminated, not_terminated])
    })
}

impl Ascertainment<f64> {
    #[inline(always)]
    fn weights(&self) -> Weights {
        let (if_diagnosed, if_not) =
            (self.p_terminated_if_diagnosed, self.p_terminated_if_undiagnosed);
        let selected = self.p_selected_if_not_terminated;
        let diagnosed = (self.p_diagnosed)
            .map(|p| p * (1.0 - if_not) / ((1.0 - if_diagnosed) * (1.0 - p) + p * (1.0 - if_not)));
        // The number of all cases, as the terminated ones imply it and as the others do.
        let by_terminated = |g: usize| self.diagnosed_terminated[g] / (diagnosed[g] * if_diagnosed);
        let by_others = |g: usize| {
            self.not_terminated[g]
                / (selected * (1.0 - if_not + diagnosed[g] * (if_not - if_diagnosed)))
        };
        let share = (by_terminated(0) + by_terminated(1)) / (by_others(0) + by_others(1));
        let possible = (share > 0.0) & (share <= 1.0 + ROUNDING);
        Weights {
            p_diagnosed: diagnosed,
            p_selected_if_terminated: share,
            terminated: if possible { 1.0 / share } else { f64::NAN },
            not_terminated: 1.0 / selected,
        }
    }
}

impl Bias for Ascertainment<f64> {
    #[inline(always)]
    fn undo<N: Number>(&self, [a, b, c, d, ended_a, ended_b]: Classes<N>) -> Classes<N> {
        let Weights { terminated, not_terminated, .. } = self.weights();
        let cases = |others: N, ended: N| others * not_terminated + ended * terminated;
        [cases(a, ended_a), cases(b, ended_b), c, d, N::from(0.0), N::from(0.0)]
    }

    fn flaw(&self, _: Classes) -> String {
        format!(
            "implies that a terminated case is selected with probability {:.4}, which must be \
             above 0 and at most 1",
            self.weights().p_selected_if_terminated
        )
    }
}
