//! The records, period by period.

use std::array::from_fn;

use nalgebra::{DMatrix, DVector};

use crate::error::{Error, Failure, Result};
use crate::exec::runner::Runner;
use crate::regression::basis::Basis;
use crate::regression::design::{Column, Design, ROWS};
use crate::regression::logistic::Logistic;
use crate::regression::newton::Likelihood;
use crate::trial::panel::{COMPETING, EVENT, LOST};

/// Coefficients this large, on orthonormal columns, may be running off, and are no good start.
const RUNNING: f64 = 10.0;

/// Columns with a value for each of the cohort's rows.
pub struct Records<'a> {
    /// Each person's first row, and then the end of the last one's.
    pub starts: &'a [usize],
    /// What happens in each person's last row.
    pub endings: &'a [u8],
    pub treatment: &'a [f64],
    /// The model's columns if the present treatment were 0, and if it were 1.
    pub columns: [&'a [&'a [f64]]; 2],
    /// For each strategy, the probability that it gives the treatment.
    pub rules: &'a [&'a [f64]],
}

/// What a block of people's rows show, as 0 or 1.
pub(super) struct Rows {
    pub treated: Column,
    pub outcome: Column,
    /// Either event.
    pub ended: Column,
    /// It has a next row; or it has neither that, nor an event or loss.
    pub goes_on: Column,
    pub stops: Column,
}

pub(super) struct Period {
    pub rows: Vec<Rows>,
    /// Orthonormal columns of the unlost rows, and what takes their coefficients to the given ones.
    pub fitted: Design,
    pub to_given: DMatrix<f64>,
    pub given: [Design; 2],
    pub rules: Vec<Vec<Column>>,
}

impl Records<'_> {
    pub(super) fn length(&self, person: usize) -> usize {
        self.starts[person + 1] - self.starts[person]
    }

    /// For the `people` who have a row in the period.
    pub(super) fn period(
        &self,
        people: &[usize],
        period: usize,
        runner: &Runner,
    ) -> Result<Period> {
        let width = self.columns[0].len();
        let blocks = people.len().div_ceil(ROWS);
        let design = || Design { width, blocks: Vec::with_capacity(blocks * width) };
        let mut fitted = design();
        let mut given = [design(), design()];
        let mut rows = Vec::with_capacity(blocks);
        let mut rules = vec![vec![]; self.rules.len()];
        let mut unlost = 0;
        for block in people.chunks(ROWS) {
            let places = Vec::from_iter(block.iter().map(|&person| self.starts[person] + period));
            let gather =
                |values: &[f64]| from_fn(|i| places.get(i).map_or(0.0, |&row| values[row]));
            let is_last = |person| self.length(person) == period + 1;
            let ending = |&person: &usize| is_last(person).then(|| self.endings[person]);
            let endings = Vec::from_iter(block.iter().map(ending));
            let flags = |kinds: &[Option<u8>]| -> Column {
                from_fn(|i| f64::from(endings.get(i).is_some_and(|own| kinds.contains(own))))
            };
            let treated: Column = gather(self.treatment);
            let lost = flags(&[Some(LOST)]);
            for (untreated_column, treated_column) in self.columns[0].iter().zip(self.columns[1]) {
                let sides: [Column; 2] = [gather(untreated_column), gather(treated_column)];
                fitted.blocks.push(from_fn(|i| sides[treated[i] as usize][i] * (1.0 - lost[i])));
                given.iter_mut().zip(sides).for_each(|(design, side)| design.blocks.push(side));
            }
            rules.iter_mut().zip(self.rules).for_each(|(own, all)| own.push(gather(all)));
            unlost += endings.iter().filter(|&&own| own != Some(LOST)).count();
            rows.push(Rows {
                treated,
                outcome: flags(&[Some(EVENT)]),
                ended: flags(&[Some(EVENT), Some(COMPETING)]),
                goes_on: flags(&[None]),
                stops: flags(&[Some(0)]),
            });
        }
        let to_given = Basis::of(&mut fitted, unlost.max(1), runner)?.to_given;
        Ok(Period { rows, fitted, to_given, given, rules })
    }
}

impl Period {
    /// The given columns' coefficients. `start` is left at this fit, for the next.
    pub(super) fn fit(
        &self,
        sides: &[[Column; 2]],
        start: &mut DVector<f64>,
    ) -> Result<DVector<f64>> {
        if self.fitted.width > 0 {
            if start.amax() > RUNNING {
                start.fill(0.0);
            }
            let found = Logistic { design: &self.fitted, weights: sides }.refit_loosely(start);
            *start = found.ok_or(Error::Fit(Failure::NotConverged))?;
        }
        Ok(&self.to_given * &*start)
    }
}
