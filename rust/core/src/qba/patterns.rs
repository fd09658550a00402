//! Records collapsed to patterns of covariates.
//!
//! A pattern has two rows in the outcome's model matrix, as exposed and as unexposed, one in the
//! exposure's, and a count of its records in each class.

use std::ops::Range;

use super::bias::Classes;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::regression::basis::Basis;
use crate::regression::design::{Column, Design, ROWS};

/// Matrices stored by row, with a row for each pattern. It is fastest to sort them by stratum, and then by which classes they have.
pub struct Rows<'a> {
    pub exposed: &'a [f64],
    pub unexposed: &'a [f64],
    /// The exposure's model, which may have no columns.
    pub propensity: &'a [f64],
    pub counts: &'a [f64],
    pub strata: &'a [usize],
}

/// The patterns of one stratum within one block.
pub(super) struct Run {
    pub rows: Range<usize>,
    pub stratum: usize,
    /// Whether it has any record of each class.
    pub present: [bool; 6],
}

pub struct Patterns {
    /// For each block of patterns, its exposed rows and then its unexposed rows.
    pub(super) outcome: Design,
    pub(super) basis: Basis,
    /// How many of its first columns are the same for the exposed and the unexposed.
    pub(super) shared: usize,
    pub(super) propensity: Design,
    pub(super) counts: Vec<[Column; 6]>,
    pub(super) runs: Vec<Vec<Run>>,
    pub(super) totals: Vec<Classes>,
}

impl Patterns {
    pub fn new(rows: Rows, runner: &Runner) -> Result<Patterns> {
        let Rows { exposed, unexposed, propensity, counts, strata } = rows;
        let len = strata.len().max(1);
        let width = exposed.len() / len;
        let fits = [exposed, unexposed].iter().all(|rows| rows.len() == len * width)
            && propensity.len().is_multiple_of(len)
            && counts.len() == 6 * strata.len();
        ensure(fits && width > 0, "the model matrices do not fit the counts")?;

        let mut outcome = Design::interleaved(&[exposed, unexposed], width);
        let same = |&j: &usize| outcome.blocks.chunks(2 * width).all(|b| b[j] == b[width + j]);
        let shared = (0..width).take_while(same).count();
        let basis = Basis::of(&mut outcome, 2 * len, runner)?.whole()?;
        let mut propensity = Design::interleaved(&[propensity], propensity.len() / len);
        Basis::of(&mut propensity, len, runner)?;

        let runs_in = |(strata, counts): (&[usize], &[Column; 6])| {
            let mut end = 0;
            let runs = strata.chunk_by(PartialEq::eq).map(|run| {
                let rows = end..end + run.len();
                end = rows.end;
                let present = counts.map(|counts| counts[rows.clone()].iter().any(|&n| n > 0.0));
                Run { rows, stratum: run[0], present }
            });
            runs.collect()
        };
        let mut totals = vec![[0.0; 6]; strata.iter().max().map_or(0, |last| last + 1)];
        for (&stratum, counts) in strata.iter().zip(counts.chunks(6)) {
            totals[stratum].iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        let counts = Design::interleaved(&[counts], 6).blocks.as_chunks().0.to_vec();
        let runs = strata.chunks(ROWS).zip(&counts).map(runs_in).collect();
        Ok(Patterns { outcome, basis, shared, propensity, counts, runs, totals })
    }

    /// A block's rows as exposed and as unexposed.
    #[inline(always)]
    pub(super) fn sides(&self, block: usize) -> [&[Column]; 2] {
        [self.outcome.block(2 * block), self.outcome.block(2 * block + 1)]
    }
}
