//! Targeted iterated regression (van der Laan and Gruber 2012).
//!
//! For each strategy and horizon it works back to period 0. In each period it regresses what
//! follows on the model's columns, shifts the fit until the weighted residuals of those who follow
//! the strategy cancel, and predicts for everyone under the strategy's treatment.
//!
//! People are held with the longest followed first, so that each period's rows are the first few.

mod periods;
mod step;

use nalgebra::DVector;

use self::periods::Period;
pub use self::periods::Records;
use self::step::{Sample, Scratch, Step, chance};
use super::panel::Panel;
use super::weights::Weights;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::design::{ROWS, dot};

/// A task takes this many horizons in turn, and starts each fit from the last horizon's.
const HORIZONS: usize = 6;

pub struct Targeted {
    /// Each person's place, when the longest followed are first.
    places: Vec<usize>,
    periods: Vec<Period>,
    strategies: usize,
}

impl Targeted {
    pub fn new(records: &Records, periods: usize, runner: &Runner) -> Result<Targeted> {
        let Records { starts, endings, treatment, columns: [untreated, treated], rules } = *records;
        let mut all = untreated.iter().chain(treated).chain(rules);
        let fits = starts.len() == endings.len() + 1
            && starts.is_sorted_by(|a, b| a < b)
            && starts.last() == Some(&treatment.len())
            && untreated.len() == treated.len()
            && all.all(|column| column.len() == treatment.len());
        ensure(fits && !treated.is_empty() && periods > 0, "the rows do not fit")?;
        let mut order = Vec::from_iter(0..endings.len());
        order.sort_by_key(|&person| std::cmp::Reverse(records.length(person)));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &person)| places[person] = place);
        let period = |(): &mut (), period: usize| {
            let count = order.partition_point(|&person| records.length(person) > period);
            records.period(&order[..count], period, &Runner::alone())
        };
        let periods = runner.map(0..periods, || (), period)?;
        Ok(Targeted { places, periods, strategies: rules.len() })
    }

    fn sample(&self, counts: &[f64], panel: &Panel, weights: &Weights) -> Sample {
        let zeros = |period: &Period| vec![[0.0; ROWS]; period.rows.len()];
        let mut placed = zeros(&self.periods[0]);
        for (&place, &count) in self.places.iter().zip(counts) {
            placed.as_flattened_mut()[place] = count;
        }
        let of_strategy = |strategy| {
            let mut periods = Vec::from_iter(self.periods.iter().map(zeros));
            panel.each_weight(weights, strategy, |person, period, weight| {
                if let Some(own) = periods.get_mut(period) {
                    own.as_flattened_mut()[self.places[person]] = weight;
                }
            });
            periods
        };
        let staying = |period: &Period| {
            let blocks = || period.rows.iter().zip(&placed);
            let go_on: f64 = blocks().map(|(rows, counts)| dot(&rows.goes_on, counts)).sum();
            let stop: f64 = blocks().map(|(rows, counts)| dot(&rows.stops, counts)).sum();
            (go_on + stop) / go_on
        };
        Sample {
            weights: (0..self.strategies).map(of_strategy).collect(),
            staying: self.periods.iter().map(staying).collect(),
            counts: placed,
        }
    }

    /// One strategy's risk by one horizon. `fits` has each period's last fit.
    #[inline(always)]
    fn risk(
        &self,
        sample: &Sample,
        (strategy, horizon): (usize, usize),
        scratch: &mut Scratch,
        fits: &mut [DVector<f64>],
        influences: &mut [f64],
    ) -> Result<f64> {
        if !sample.weights[strategy][horizon].as_flattened().iter().any(|&weight| weight > 0.0) {
            influences.fill(f64::NAN);
            return Ok(f64::NAN);
        }
        for (k, period) in self.periods[..=horizon].iter().enumerate().rev() {
            let blocks = period.rows.len();
            let rule = &period.rules[strategy];
            scratch.respond(&period.rows, sample, Step { strategy, period: k, horizon });
            if let Some(response) = scratch.constant(blocks) {
                scratch.values[..blocks].fill([response; ROWS]);
                continue;
            }
            let beta = period.fit(&scratch.sides[..blocks], &mut fits[k])?;
            scratch.predict(period, beta.as_slice());
            let factor = scratch.tilt(blocks);
            scratch.update(
                rule,
                #[inline(always)]
                |odds| chance(odds * factor),
                influences,
            );
        }
        let people: f64 = sample.counts.as_flattened().iter().sum();
        let total: f64 = sample.counts.iter().zip(&scratch.values).map(|(a, b)| dot(a, b)).sum();
        let risk = total / people;
        for (out, value) in influences.iter_mut().zip(scratch.values.as_flattened()) {
            *out = (*out + value - risk) / people;
        }
        Ok(risk)
    }

    /// The risks by strategy and horizon, from the `weights` of the `panel`'s clones.
    ///
    /// `influences` is empty, or starts as zeros and gets for each risk a value for each person,
    /// whose squares sum to its variance.
    pub fn risks(
        &self,
        counts: &[f64],
        panel: &Panel,
        weights: &Weights,
        mut influences: &mut [f64],
        runner: &Runner,
    ) -> Result<Vec<f64>> {
        let periods = self.periods.len();
        let each = if influences.is_empty() { 0 } else { self.places.len() };
        let fits = [counts.len(), panel.people] == [self.places.len(); 2]
            && panel.arms.len() == self.strategies
            && influences.len() == each * periods * self.strategies;
        ensure(fits, "the weights do not fit the rows")?;
        let sample = self.sample(counts, panel, weights);
        let mut tasks = vec![];
        for strategy in 0..self.strategies {
            for first in (0..periods).step_by(HORIZONS) {
                let horizons = first..periods.min(first + HORIZONS);
                let out = influences.split_off_mut(..each * horizons.len()).unwrap_or_default();
                tasks.push((strategy, horizons, out));
            }
        }
        let scratch = || Scratch::new(sample.counts.len());
        let found =
            runner.map(tasks.into_iter(), scratch, |scratch, (strategy, horizons, out)| {
                let zeros = |period: &Period| DVector::zeros(period.fitted.width);
                let mut fits = Vec::from_iter(self.periods[..horizons.end].iter().map(zeros));
                let mut risks = vec![];
                for (i, horizon) in horizons.enumerate() {
                    let out = &mut out[i * each..][..each];
                    risks.push(vectorised(
                        #[inline(always)]
                        || self.risk(&sample, (strategy, horizon), scratch, &mut fits, out),
                    )?);
                }
                Ok(risks)
            })?;
        Ok(found.concat())
    }
}
