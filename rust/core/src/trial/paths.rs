//! The mean of each of a program's outputs, by period, over paths that start from people.

use rand_distr::{Distribution, StandardNormal};

use super::branches::Branches;
use super::family::Family;
use super::machine::{Baselines, Feed, Machine};
use super::program::{Law, Noise, Program};
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::numeric::elementary::log;
use crate::random::draws::{generator, uniforms};
use crate::regression::design::{Column, ROWS, add_dots};

/// Sums are kept apart for at most this many runs of paths, whatever the number of threads.
const TASKS: usize = 512;
/// This many columns are summed at once, as one sum alone waits on its own additions.
pub(super) const TOGETHER: usize = 4;

pub struct Run<'a> {
    pub program: &'a Program,
    pub parameters: &'a [f64],
    pub periods: usize,
}

pub struct Paths<'a> {
    /// A value for each person.
    pub columns: &'a [&'a [f64]],
    /// Each path's person and weight.
    pub people: &'a [u32],
    pub weights: &'a [f64],
    /// The seed, and the bootstrap replicate.
    pub key: (u64, u64),
}

/// A block of paths.
pub(super) struct Drawn<'a> {
    baselines: Baselines<'a>,
    /// By period. All runs share them, which makes their contrasts smooth and costs them once.
    noises: &'a [(Noise, Vec<Column>)],
    weights: Column,
}

/// What one thread works in.
#[derive(Default)]
struct Scratch {
    machine: Machine,
    branches: Branches,
    noises: Vec<(Noise, Vec<Column>)>,
    /// For each family, whether it gains from sharing its paths. Its sums are the same either way.
    shares: Vec<bool>,
}

impl Drawn<'_> {
    pub fn paths(&self) -> usize {
        self.baselines.people.len()
    }

    pub fn values(&self, noise: Noise, period: usize) -> &Column {
        self.noises
            .iter()
            .find(|own| own.0 == noise)
            .map_or(&[f64::NAN; ROWS], |own| &own.1[period])
    }

    /// Adds to each of `sums` the weighted sum of the paths' values in one of `columns`.
    #[inline(always)]
    pub fn add_totals(&self, sums: &mut [f64], columns: &[Column]) {
        if self.paths() == ROWS {
            return add_dots(sums, &self.weights, columns);
        }
        // A spare lane may hold NaN, which no weight of 0 would remove.
        for (sum, values) in sums.iter_mut().zip(columns) {
            *sum +=
                self.weights.iter().zip(&values[..self.paths()]).map(|(a, b)| a * b).sum::<f64>();
        }
    }
}

impl Feed for Drawn<'_> {
    const STEADY: bool = true;

    fn input(&self, column: usize, period: usize, out: &mut Column) {
        self.baselines.input(column, period, out)
    }

    fn noise(&self, noise: Noise, period: usize, out: &mut Column) {
        *out = *self.values(noise, period);
    }
}

impl Paths<'_> {
    fn draw(&self, Noise { stream, law }: Noise, block: usize, out: &mut [f64]) {
        let (seed, replicate) = self.key;
        let mut random = generator(seed, stream, replicate << 32 | block as u64);
        vectorised(
            #[inline(always)]
            || match law {
                Law::Normal => out.fill_with(|| StandardNormal.sample(&mut random)),
                Law::Uniform => uniforms(random, out),
                Law::Logistic => {
                    uniforms(random, out);
                    out.iter_mut().for_each(|u| *u = log(*u / (1.0 - *u)));
                }
            },
        )
    }

    /// Adds a block of paths to each run's `sums`.
    fn add(
        &self,
        block: usize,
        runs: &[Run],
        families: &[Family],
        Scratch { machine, branches, noises, shares }: &mut Scratch,
        sums: &mut [Vec<f64>],
    ) {
        let paths = block * ROWS..self.people.len().min((block + 1) * ROWS);
        for (noise, values) in noises.iter_mut() {
            self.draw(*noise, block, values.as_flattened_mut());
        }
        let mut weights = [0.0; ROWS];
        weights[..paths.len()].copy_from_slice(&self.weights[paths.clone()]);
        let baselines = Baselines { columns: self.columns, people: &self.people[paths] };
        let drawn = Drawn { baselines, noises, weights };
        let mut done = vec![false; runs.len()];
        for (family, shares) in families.iter().zip(shares).filter(|pair| *pair.1) {
            *shares = branches.add(family, &runs[family.members[0]], &drawn, sums);
            family.members.iter().for_each(|&run| done[run] = true);
        }
        for run in (0..runs.len()).filter(|&run| !done[run]) {
            vectorised(
                #[inline(always)]
                || runs[run].add(machine, &drawn, &mut sums[run]),
            );
        }
    }

    /// For each run, its outputs' means, period by period.
    pub fn means(&self, runs: &[Run], runner: &Runner) -> Result<Vec<Vec<f64>>> {
        let people = self.columns.first().map_or(0, |column| column.len());
        let periods = runs.iter().map(|run| run.periods).max().unwrap_or(0);
        runs.iter().try_for_each(|run| run.program.check(self.columns, people, run.parameters))?;
        ensure(self.people.len() == self.weights.len(), "each path needs a weight")?;
        let mut noises = vec![];
        for noise in runs.iter().flat_map(|run| run.program.noises()) {
            if !noises.contains(&noise) {
                noises.push(noise);
            }
        }
        let zeros = || {
            Vec::from_iter(
                runs.iter().map(|run| vec![0.0; run.periods * run.program.outputs.len()]),
            )
        };
        let families = Family::among(runs)?;
        let scratch = || Scratch {
            noises: noises.iter().map(|&noise| (noise, vec![[0.0; ROWS]; periods])).collect(),
            shares: vec![true; families.len()],
            ..Scratch::default()
        };
        let blocks = self.people.len().div_ceil(ROWS);
        let step = blocks.div_ceil(TASKS).max(1);
        let parts = runner.map((0..blocks).step_by(step), scratch, |scratch, first| {
            let mut sums = zeros();
            for block in first..blocks.min(first + step) {
                self.add(block, runs, &families, scratch, &mut sums);
            }
            Ok(sums)
        })?;
        let total: f64 = self.weights.iter().sum();
        let mut means = zeros();
        for (run, means) in means.iter_mut().enumerate() {
            for part in &parts {
                means.iter_mut().zip(&part[run]).for_each(|(mean, sum)| *mean += sum);
            }
            means.iter_mut().for_each(|mean| *mean /= total);
        }
        Ok(means)
    }
}

impl Run<'_> {
    /// `sums` has each output of each period in turn.
    #[inline(always)]
    fn add(&self, machine: &mut Machine, drawn: &Drawn, sums: &mut [f64]) {
        let (outputs, mut waiting) = (self.program.outputs.len(), [[0.0; ROWS]; TOGETHER]);
        let mut places =
            (0..self.periods).flat_map(|period| (0..outputs).map(move |i| (period, i)));
        for sums in sums.chunks_mut(TOGETHER) {
            for (column, (period, output)) in waiting.iter_mut().zip(&mut places) {
                if output == 0 {
                    machine.step(self.program, period, self.parameters, drawn);
                }
                *column = *machine.value(self.program, output);
            }
            drawn.add_totals(sums, &waiting[..sums.len()]);
        }
    }
}
