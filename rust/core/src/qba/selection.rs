//! Selection into the study.

use std::array::from_fn;

use super::bias::{Bias, Classes};
use crate::effects::two_by_two::Cells;
use crate::numeric::number::Number;

#[derive(Debug, Clone, Copy)]
pub struct Selection<T> {
    /// Each cell's probability of being selected.
    pub chances: [T; 4],
}

impl<T: Copy> Selection<T> {
    #[inline(always)]
    pub fn map<U>(&self, change: impl FnMut(T) -> U) -> Selection<U> {
        Selection { chances: self.chances.map(change) }
    }
}

impl Bias for Selection<f64> {
    #[inline(always)]
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N> {
        from_fn(|i| classes[i] / self.chances[i % 4])
    }

    fn impose(&self, truth: Cells) -> Option<Cells> {
        Some(from_fn(|i| truth[i] * self.chances[i]))
    }
}
