//! Counts cells without visiting them. One pair of tables is multiplied out and sorted; each
//! product of the other pair then needs one search in it.

use std::collections::HashSet;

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
/// Stored values that a search settles among without branching.
const LANES: usize = 4;

/// Distinct values in rising order, and how many cells have each.
struct Table {
    values: Vec<f64>,
    weights: Vec<u64>,
}

impl Table {
    /// The table of `combine` on every pair of entries.
    fn outer(
        [rows, columns]: [&Table; 2],
        combine: impl Fn(f64, f64) -> f64,
        runner: &Runner,
    ) -> Result<Table> {
        let mut entries = Vec::with_capacity(rows.values.len() * columns.values.len());
        for (i, (a, weight)) in rows.entries().enumerate() {
            if columns.values.len() > 64 || i % 1024 == 0 {
                runner.check(0.0)?;
            }
            entries.extend(columns.entries().map(|(b, w)| (combine(a, b), weight * w)));
        }
        Table::new(entries, runner)
    }

    fn new(mut entries: Vec<(f64, u64)>, runner: &Runner) -> Result<Table> {
        sort_by_value(&mut entries, runner)?;
        let runs = entries.chunk_by(|a, b| a.0 == b.0);
        let (values, weights) =
            runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<u64>())).unzip();
        Ok(Table { values, weights })
    }

    fn entries(&self) -> impl Iterator<Item = (f64, u64)> {
        self.values.iter().copied().zip(self.weights.iter().copied())
    }
}

/// Sorted values with an index on their leading bits, which positive floats sort by.
struct Stored {
    /// Followed by [`LANES`] infinities.
    values: Vec<f64>,
    /// The weight of all values before each position.
    before: Vec<u64>,
    /// The first position in or after each bucket.
    starts: Vec<u32>,
    shift: u32,
}

impl Stored {
    fn new(Table { mut values, weights }: Table) -> Stored {
        let mut before = Vec::with_capacity(weights.len() + 1);
        before.push(0);
        weights.iter().for_each(|weight| before.push(before[before.len() - 1] + weight));
        let base = values[0].to_bits();
        let span = values[values.len() - 1].to_bits() - base;
        let shift = (span / (2 * values.len() as u64)).checked_ilog2().unwrap_or(0);
        let mut starts = Vec::with_capacity((span >> shift) as usize + 2);
        for (position, value) in values.iter().enumerate() {
            starts.resize(((value.to_bits() - base) >> shift) as usize + 1, position as u32);
        }
        starts.push(values.len() as u32);
        values.extend([f64::INFINITY; LANES]);
        Stored { values, before, starts, shift }
    }

    /// Writes each `by = row * column`, and how many values have `value * by < limit`. Each stage
    /// is a loop of its own, so that its loads overlap. Wide vectors only slow it down.
    #[inline]
    fn search(&self, row: f64, columns: &[f64], limit: f64, by: &mut [f64], found: &mut [usize]) {
        let (values, starts) = (&self.values[..], &self.starts[..]);
        // Four units of slack keep the division's rounding from skipping a value.
        let (base, last, top) = (values[0].to_bits() + 4, starts.len() - 1, limit.min(f64::MAX));
        let shift = self.shift;
        for ((bucket, by), column) in found.iter_mut().zip(&mut *by).zip(columns) {
            *by = row * column;
            *bucket = ((top / *by).to_bits().saturating_sub(base) >> shift) as usize;
        }
        found.iter_mut().for_each(|place| *place = starts[(*place).min(last)] as usize);
        for (place, &by) in found.iter_mut().zip(&*by) {
            let near: &[f64; LANES] = values[*place..*place + LANES].try_into().unwrap();
            if near[LANES - 1] * by < limit {
                *place = self.search_far(*place + LANES, by, limit);
                continue;
            }
            let half = 2 * usize::from(near[1] * by < limit);
            *place += half + usize::from(near[half] * by < limit);
        }
    }

    fn search_far(&self, start: usize, by: f64, limit: f64) -> usize {
        let (rest, mut reach) = (&self.values[start..], LANES);
        while reach < rest.len() && rest[reach - 1] * by < limit {
            reach *= 4;
        }
        start + rest[..reach.min(rest.len())].partition_point(|value| value * by < limit)
    }
}

/// How much of a grid lies below a limit.
#[derive(Clone, Copy, Default)]
pub struct Below {
    pub cells: u128,
    /// Products of the tables' distinct values: what listing those cells would take.
    pub(super) products: u128,
}

pub struct Tally {
    stored: Stored,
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
        Ok(Tally { stored, rows: table(rows)?, columns: table(columns)? })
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
            let (mut cells, mut products) = (0, 0);
            for (position, weight) in found.iter().zip(weights) {
                cells += self.stored.before[*position] * weight;
                products += position;
            }
            sum.cells += u128::from(cells) * u128::from(weight);
            sum.products += products as u128;
        })?;
        let total = |part: fn(&Below) -> u128| parts.iter().map(part).sum();
        Ok(Below { cells: total(|part| part.cells), products: total(|part| part.products) })
    }

    /// The values from `low` up to but not including `high`, with how many cells have each.
    pub(super) fn between(&self, low: f64, high: f64, runner: &Runner) -> Result<Vec<(f64, u128)>> {
        let Stored { values, before, .. } = &self.stored;
        let parts =
            self.stream(low, runner, |listed: &mut Vec<_>, by, found, weights, weight| {
                for ((by, w), &start) in by.iter().zip(weights).zip(found) {
                    for i in (start..).take_while(|&i| values[i] * by < high) {
                        let cells = u128::from(before[i + 1] - before[i]) * u128::from(weight * w);
                        listed.push((values[i] * by, cells));
                    }
                }
            })?;
        let mut found = parts.concat();
        sort_by_value(&mut found, runner)?;
        Ok(found)
    }
}
