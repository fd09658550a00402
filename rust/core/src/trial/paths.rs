//! The mean of each of a program's outputs, by period, over paths that start from people.

use rand_distr::{Distribution, StandardNormal};

use super::machine::{Baselines, Feed, Machine};
use super::program::{Law, Noise, Program};
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::numeric::elementary::log;
use crate::random::draws::{generator, uniforms};
use crate::regression::design::{Column, ROWS, dot};

/// Sums are kept apart for at most this many runs of paths, whatever the number of threads.
const TASKS: usize = 512;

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

struct Drawn<'a> {
    baselines: Baselines<'a>,
    /// By period. All runs share them, which makes their contrasts smooth and costs them once.
    noises: &'a [(Noise, Vec<Column>)],
}

impl Feed for Drawn<'_> {
    const STEADY: bool = true;

    fn input(&self, column: usize, period: usize, out: &mut Column) {
        self.baselines.input(column, period, out)
    }

    fn noise(&self, noise: Noise, period: usize, out: &mut Column) {
        self.noises.iter().filter(|own| own.0 == noise).for_each(|own| *out = own.1[period]);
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
        let scratch = || {
            let space = |&noise| (noise, vec![[0.0; ROWS]; periods]);
            (Machine::default(), Vec::from_iter(noises.iter().map(space)))
        };
        let blocks = self.people.len().div_ceil(ROWS);
        let step = blocks.div_ceil(TASKS).max(1);
        let parts =
            runner.map((0..blocks).step_by(step), scratch, |(machine, noises), first| {
                let mut sums = zeros();
                for block in first..blocks.min(first + step) {
                    let paths = block * ROWS..self.people.len().min((block + 1) * ROWS);
                    for (noise, values) in noises.iter_mut() {
                        self.draw(*noise, block, values.as_flattened_mut());
                    }
                    let mut weights = [0.0; ROWS];
                    weights[..paths.len()].copy_from_slice(&self.weights[paths.clone()]);
                    let baselines =
                        Baselines { columns: self.columns, people: &self.people[paths] };
                    let feed = Drawn { baselines, noises };
                    for (run, sums) in runs.iter().zip(&mut sums) {
                        run.add(machine, &feed, &weights, sums);
                    }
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
    fn add(&self, machine: &mut Machine, feed: &Drawn, weights: &Column, sums: &mut [f64]) {
        let outputs = &self.program.outputs;
        let paths = feed.baselines.people.len();
        for (period, sums) in sums.chunks_mut(outputs.len().max(1)).enumerate() {
            machine.step(self.program, period, self.parameters, feed);
            for (output, sum) in sums.iter_mut().enumerate() {
                let values = machine.value(self.program, output);
                // A spare lane may hold NaN, which no weight of 0 would remove.
                *sum += match paths {
                    ROWS => vectorised(
                        #[inline(always)]
                        || dot(weights, values),
                    ),
                    _ => weights.iter().zip(&values[..paths]).map(|(a, b)| a * b).sum(),
                };
            }
        }
    }
}
