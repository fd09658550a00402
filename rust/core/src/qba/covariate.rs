//! Error in a binary covariate, which mixes its two strata.

use super::bias::{CELLS, Classes, NOT_FINITE, STRATA};
use super::misclassification::{by_sensitivity, misfit};
use crate::numeric::number::Number;

/// Pairs are (cases, non-cases).
#[derive(Debug, Clone, Copy)]
pub struct Covariate<T> {
    pub sensitivity: [T; 2],
    pub specificity: [T; 2],
}

impl<T: Copy> Covariate<T> {
    #[inline(always)]
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Covariate<U> {
        let sensitivity = self.sensitivity.map(&mut change);
        Covariate { sensitivity, specificity: self.specificity.map(change) }
    }
}

impl Covariate<f64> {
    #[inline(always)]
    fn accuracy(&self, cell: usize) -> [f64; 2] {
        [self.sensitivity[cell / 2], self.specificity[cell / 2]]
    }

    /// The strata where it is present and absent: the true ones, from the recorded ones.
    #[inline(always)]
    pub fn undo<N: Number>(&self, [mut present, mut absent]: [Classes<N>; 2]) -> [Classes<N>; 2] {
        for cell in 0..CELLS.len() {
            [present[cell], absent[cell]] =
                by_sensitivity([present[cell], absent[cell]], self.accuracy(cell));
        }
        [present, absent]
    }

    pub fn flaw(&self, [present, absent]: [Classes; 2]) -> String {
        let flaw = |(cell, name): (usize, &str)| {
            let [yes, no] = STRATA.map(|stratum| format!("{stratum}.{name}"));
            let people = name.replace('_', " ").replace("non", "non-");
            misfit([present[cell], absent[cell]], self.accuracy(cell), [&yes, &no], &people)
        };
        CELLS.into_iter().enumerate().find_map(flaw).unwrap_or(NOT_FINITE.into())
    }
}
