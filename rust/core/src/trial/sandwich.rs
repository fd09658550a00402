//! Risks that a pooled model predicts, averaged over entries, and each person's influence on them.

use std::array::from_fn;

use super::machine::{Baselines, Machine};
use super::program::Program;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, ROWS, add_scaled, dot, product};

/// Sums are kept apart for at most this many runs of people, whatever the number of threads.
const TASKS: usize = 128;
/// A run has about this many entries or more, so that its last block wastes little.
const LEAST_ENTRIES: usize = 16 * ROWS;
/// The program's outputs: the event's hazard, the competing event's, and then the model's columns.
const EVENT: usize = 0;
const COMPETING: usize = 1;
const FIRST_COLUMN: usize = 2;

pub struct Predictions<'a> {
    pub program: &'a Program,
    /// For each strategy.
    pub parameters: &'a [Vec<f64>],
    /// A value for each entry.
    pub columns: &'a [&'a [f64]],
    /// Each person's first entry, and then the end of the last one's.
    pub starts: &'a [usize],
    pub periods: usize,
    /// From `Pooled::influences`: for the event's model, and for the competing event's if any.
    pub shifts: &'a [&'a [f64]],
}

/// By strategy and period, sums over entries of the chance that the event comes then, and of its
/// gradient in each model's coefficients.
struct Sums {
    chances: Vec<f64>,
    gradients: Vec<f64>,
}

#[derive(Default)]
struct Scratch {
    machine: Machine,
    /// For each coefficient, minus the gradient so far of the logarithm of being free of events.
    spent: Vec<Column>,
}

impl Predictions<'_> {
    fn width(&self) -> usize {
        self.program.outputs.len() - FIRST_COLUMN
    }

    /// The coefficients of all models.
    fn coefficients(&self) -> usize {
        self.width() * self.shifts.len()
    }

    /// The strategies' periods.
    fn cells(&self) -> usize {
        self.parameters.len() * self.periods
    }

    fn zeros(&self) -> Sums {
        let gradients = vec![0.0; self.cells() * self.coefficients()];
        Sums { chances: vec![0.0; self.cells()], gradients }
    }

    /// Takes in a period. Each lane has a `chance` that the event comes in it.
    #[inline(always)]
    fn add_gradients(&self, scratch: &mut Scratch, chance: &Column, gradients: &mut [f64]) {
        let Scratch { machine, spent } = scratch;
        let hazard = machine.value(self.program, EVENT);
        let direct = from_fn(|i| chance[i] * (1.0 - hazard[i]));
        for j in 0..self.width() {
            let column = machine.value(self.program, FIRST_COLUMN + j);
            gradients[j] += dot(&direct, column) - dot(chance, &spent[j]);
            add_scaled(&mut spent[j], 1.0, &product(hazard, column));
            // The competing event comes first, so its present hazard counts already.
            if let Some(spent) = spent.get_mut(self.width() + j) {
                add_scaled(spent, 1.0, &product(machine.value(self.program, COMPETING), column));
                gradients[self.width() + j] -= dot(chance, spent);
            }
        }
    }

    /// For people whose entries begin at `starts`. Each one's own chances are added to `out`.
    #[inline(always)]
    fn run(&self, scratch: &mut Scratch, starts: &[usize], out: &mut [f64]) -> Sums {
        let mut sums = self.zeros();
        let end = starts[starts.len() - 1];
        for first in (starts[0]..end).step_by(ROWS) {
            let last = end.min(first + ROWS);
            let entries = Vec::from_iter(first as u32..last as u32);
            let feed = Baselines { columns: self.columns, people: &entries };
            let owners = starts.partition_point(|&start| start <= first) - 1
                ..starts.partition_point(|&start| start < last);
            let lanes = |owner: usize| {
                starts[owner].max(first) - first..starts[owner + 1].min(last) - first
            };
            for (strategy, parameters) in self.parameters.iter().enumerate() {
                let mut free: Column = from_fn(|i| f64::from(u8::from(i < entries.len())));
                scratch.spent.clear();
                scratch.spent.resize(self.coefficients(), [0.0; ROWS]);
                for period in 0..self.periods {
                    scratch.machine.step(self.program, period, parameters, &feed);
                    let hazard = scratch.machine.value(self.program, EVENT);
                    let competing = scratch.machine.value(self.program, COMPETING);
                    let mut chance = [0.0; ROWS];
                    for i in 0..ROWS {
                        let reached = free[i] * (1.0 - competing[i]);
                        chance[i] = reached * hazard[i];
                        free[i] = reached - chance[i];
                    }
                    let cell = strategy * self.periods + period;
                    sums.chances[cell] += dot(&chance, &[1.0; ROWS]);
                    let gradients = &mut sums.gradients[cell * self.coefficients()..];
                    self.add_gradients(scratch, &chance, gradients);
                    for owner in owners.clone() {
                        out[owner * self.cells() + cell] +=
                            chance[lanes(owner)].iter().sum::<f64>();
                    }
                }
            }
        }
        sums
    }

    /// Turns a person's own chances into their influence on the risks.
    fn finish(&self, person: usize, means: &Sums, entries: f64, own: &mut [f64]) {
        let count = (self.starts[person + 1] - self.starts[person]) as f64;
        let shift = |model: &&[f64]| model[person * self.width()..][..self.width()].to_vec();
        let shifts = Vec::from_iter(self.shifts.iter().flat_map(shift));
        let gradients = means.gradients.chunks(self.coefficients());
        for ((value, mean), gradient) in own.iter_mut().zip(&means.chances).zip(gradients) {
            let by_fit: f64 = gradient.iter().zip(&shifts).map(|(a, b)| a * b).sum();
            *value = (*value - count * mean) / entries + by_fit;
        }
        own.chunks_mut(self.periods).for_each(accumulate);
    }

    /// The risks by strategy and period. `out` starts as zeros, and gets each person's influence on
    /// them, whose squares sum to their variance.
    pub fn risks(&self, out: &mut [f64], runner: &Runner) -> Result<Vec<f64>> {
        let people = self.starts.len().saturating_sub(1);
        let ordered = people > 0 && self.starts[0] == 0 && self.starts.is_sorted_by(|a, b| a < b);
        let sized = self.program.outputs.len() > FIRST_COLUMN
            && self.cells() > 0
            && out.len() == people * self.cells()
            && (1..=2).contains(&self.shifts.len())
            && self.shifts.iter().all(|model| model.len() == people * self.width());
        ensure(ordered && sized, "the entries do not fit")?;
        let entries = self.starts[people];
        for parameters in self.parameters {
            self.program.check(self.columns, entries, parameters)?;
        }
        let step = people.div_ceil(TASKS).max((LEAST_ENTRIES * people).div_ceil(entries));
        let tasks = out.chunks_mut(step * self.cells()).enumerate();
        let parts = runner.map(tasks, Scratch::default, |scratch, (task, out)| {
            let starts = &self.starts[task * step..=people.min((task + 1) * step)];
            Ok(vectorised(
                #[inline(always)]
                || self.run(scratch, starts, out),
            ))
        })?;
        let mut means = self.zeros();
        let add = |means: &mut [f64], sums: &[f64]| {
            means.iter_mut().zip(sums).for_each(|(mean, sum)| *mean += sum / entries as f64)
        };
        for part in parts {
            add(&mut means.chances, &part.chances);
            add(&mut means.gradients, &part.gradients);
        }
        let tasks = out.chunks_mut(step * self.cells()).enumerate();
        let finish = |(): &mut (), (task, out): (usize, &mut [f64])| {
            for (i, own) in out.chunks_mut(self.cells()).enumerate() {
                self.finish(task * step + i, &means, entries as f64, own);
            }
            Ok(())
        };
        runner.map(tasks, || (), finish)?;
        means.chances.chunks_mut(self.periods).for_each(accumulate);
        Ok(means.chances)
    }
}

fn accumulate(values: &mut [f64]) {
    (1..values.len()).for_each(|i| values[i] += values[i - 1]);
}
