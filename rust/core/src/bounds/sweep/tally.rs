//! Counts cells without visiting them. One pair of tables is multiplied out and sorted; each
//! product of the other pair then needs one search in it.

use std::collections::HashSet;
use std::ops::Add;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::table::{Stored, Table};
use super::{Factor, Grid};
use crate::bounds::bound::joint;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::numeric::order::sort_by_value;

/// The streamed pair is taken in bands of near-equal products, whose searches stay in cache. These
/// are the most bands, the most searches in a task, and the most made together.
const BANDS: usize = 256;
const TASK: usize = 1 << 24;
const RUN: usize = 128;
/// With fewer searches than this, a count is too quick to need a sketch.
const SKETCHED_FROM: usize = 1 << 18;

/// How much of a grid lies below a limit.
#[derive(Clone, Copy, Default)]
pub struct Below {
    pub cells: u128,
    /// Products of the tables' distinct values: what listing those cells would take.
    pub(super) products: u128,
}

impl Add for Below {
    type Output = Below;

    fn add(self, other: Below) -> Below {
        Below { cells: self.cells + other.cells, products: self.products + other.products }
    }
}

/// Values in rising order, with how many cells have each.
pub(super) type Listing = Vec<(f64, u128)>;

pub struct Tally {
    stored: Arc<Stored>,
    rows: Table,
    columns: Table,
}

impl Tally {
    /// The group to store and the group to stream.
    fn split(grid: &Grid) -> [&[Factor; 2]; 2] {
        let len = |[a, b]: &[Factor; 2]| grid.table_len(a) * grid.table_len(b);
        let [first, second] = &grid.groups;
        if len(first) <= len(second) { [first, second] } else { [second, first] }
    }

    /// The most memory that making and using a tally takes, in bytes.
    pub fn bytes(grid: &Grid) -> f64 {
        let distinct =
            |axis: &[f64]| HashSet::<u64>::from_iter(axis.iter().map(|v| v.to_bits())).len();
        let len =
            |factor| grid.sides(factor).map(|axis| distinct(axis) as f64).iter().product::<f64>();
        let [stored, streamed] = Self::split(grid).map(|group| group.each_ref().map(len));
        let entries = stored[0] * stored[1] + stored.iter().chain(&streamed).sum::<f64>();
        let tasks = BANDS as f64 * streamed[0] * (streamed[1] / TASK as f64).min(1.0);
        48.0 * entries + 128.0 * tasks
    }

    pub fn new(grid: &Grid, runner: &Runner) -> Result<Tally> {
        let [[a, b], [rows, columns]] = Self::split(grid);
        // Positions must fit 32 bits, and the weight of a row's or a run's cells 64.
        let widest = (grid.table_len(a) * grid.table_len(b)).max(grid.table_len(rows));
        let fits = widest * grid.table_len(columns) < u64::MAX as f64;
        ensure(
            fits && Self::bytes(grid) < 48.0 * f64::from(u32::MAX),
            "the grid is too large to count",
        )?;
        let table = |factor: &Factor| {
            let side = |axis: &[f64]| Table::new(axis.iter().map(|&v| (v, 1)).collect(), runner);
            let [rows, columns] = grid.sides(factor).map(side);
            let shrink = grid.shrink(factor);
            Table::outer([&rows?, &columns?], |a, b| shrink.apply(joint(a, b)), runner)
        };
        let stored = Stored::new(Table::outer([&table(a)?, &table(b)?], |a, b| a * b, runner)?);
        Ok(Tally { stored: Arc::new(stored), rows: table(rows)?, columns: table(columns)? })
    }

    /// A tally of as many cells, which counts nearly the same far sooner.
    pub(super) fn sketch(&self) -> Option<Tally> {
        let searches = self.rows.values.len() * self.columns.values.len();
        (searches >= SKETCHED_FROM && self.least_and_greatest()[1].is_finite()).then(|| Tally {
            stored: self.stored.clone(),
            rows: self.rows.thinned(),
            columns: self.columns.thinned(),
        })
    }

    pub(super) fn all(&self) -> Below {
        let weight = |table: &Table| u128::from(table.weights.iter().sum::<u64>());
        let distinct = self.stored.before.len() - 1;
        let lens = [distinct, self.rows.values.len(), self.columns.values.len()];
        Below {
            cells: u128::from(self.stored.before[distinct])
                * weight(&self.rows)
                * weight(&self.columns),
            products: lens.iter().map(|&len| len as u128).product(),
        }
    }

    pub(super) fn least_and_greatest(&self) -> [f64; 2] {
        let stored = &self.stored.values[..self.stored.before.len() - 1];
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        let [s, r, c] = [stored, &self.rows.values, &self.columns.values].map(ends);
        [0, 1].map(|end| s[end] * (r[end] * c[end]))
    }

    /// Goes through the streamed products in runs. `visit` gets a run's products, how many stored
    /// values make a cell below `limit` with each, the columns' weights and the row's.
    fn stream<R: Default + Send>(
        &self,
        limit: f64,
        runner: &Runner,
        visit: impl Fn(&mut R, &[f64], &[usize], &[u64], u64) + Sync,
    ) -> Result<Vec<R>> {
        let (rows, columns) = (&self.rows.values, &self.columns.values);
        let (bands, tall) = (columns.len().div_ceil(RUN).min(BANDS), TASK.div_ceil(columns.len()));
        let edge = |band| rows[band * rows.len() / bands] * columns[band * columns.len() / bands];
        let first_in = |band: usize, row: f64| {
            let edge = if band < bands { edge(band) } else { return columns.len() };
            columns.partition_point(|column| row * column < edge)
        };
        let scratch = || ([0.0; RUN], [0; RUN]);
        runner.map(0..rows.len().div_ceil(tall) * bands, scratch, |(by, found), task| {
            let (top, band, mut result) = (task / bands * tall, task % bands, R::default());
            for (&row, &weight) in rows[top..].iter().zip(&self.rows.weights[top..]).take(tall) {
                let span = first_in(band, row)..first_in(band + 1, row);
                let runs = columns[span.clone()].chunks(RUN);
                for (run, weights) in runs.zip(self.columns.weights[span].chunks(RUN)) {
                    let (by, found) = (&mut by[..run.len()], &mut found[..run.len()]);
                    self.stored.search(row, run, limit, by, found);
                    visit(&mut result, by, found, weights, weight);
                }
            }
            Ok(result)
        })
    }

    /// The cells strictly below `limit`.
    pub fn below(&self, limit: f64, runner: &Runner) -> Result<Below> {
        let [least, greatest] = self.least_and_greatest();
        if limit <= least || limit > greatest {
            return Ok(if limit <= least { Below::default() } else { self.all() });
        }
        let parts = self.stream(limit, runner, |sum: &mut Below, _, found, weights, weight| {
            *sum = *sum + self.count(found, weights, weight)
        })?;
        Ok(parts.into_iter().fold(Below::default(), Below::add))
    }

    /// The cells below a run's limit, from what [`Self::stream`] found.
    fn count(&self, found: &[usize], weights: &[u64], weight: u64) -> Below {
        let (mut cells, mut products) = (0, 0);
        for (position, weight) in found.iter().zip(weights) {
            cells += self.stored.before[*position] * weight;
            products += position;
        }
        Below { cells: u128::from(cells) * u128::from(weight), products: products as u128 }
    }

    /// The cells below `low` and, unless there are over `most` products to list, the values from
    /// there up to but not including `high`.
    pub(super) fn between(
        &self,
        [low, high]: [f64; 2],
        most: usize,
        runner: &Runner,
    ) -> Result<(Below, Option<Listing>)> {
        let (Stored { values, before, .. }, met) = (&*self.stored, AtomicUsize::new(0));
        let visit =
            |part: &mut (Below, Listing), by: &[f64], found: &[usize], weights: &[u64], weight| {
                part.0 = part.0 + self.count(found, weights, weight);
                for ((by, w), &start) in by.iter().zip(weights).zip(found) {
                    let mut i = start;
                    while values[i] * by < high && met.fetch_add(1, Relaxed) < most {
                        let cells = u128::from(before[i + 1] - before[i]) * u128::from(weight * w);
                        part.1.push((values[i] * by, cells));
                        i += 1;
                    }
                }
            };
        let parts = self.stream(low, runner, visit)?;
        let below = parts.iter().fold(Below::default(), |sum, part| sum + part.0);
        if met.into_inner() > most {
            return Ok((below, None));
        }
        let mut found = Vec::from_iter(parts.into_iter().flat_map(|part| part.1));
        sort_by_value(&mut found, runner)?;
        Ok((below, Some(found)))
    }
}
