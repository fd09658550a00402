//! Counts cells without visiting them. One pair of tables is multiplied out and sorted; each product
//! of the other pair then needs one search in it.

use super::{Factor, Grid};
use crate::bound::joint;
use crate::error::{Result, ensure};
use crate::order::sort_by_value;
use crate::runner::Runner;
use crate::simd::vectorised;

/// The streamed pair is taken in tiles of near-equal products, whose searches share cache lines.
const TILE_ROWS: usize = 64;
const TILE_COLUMNS: usize = 128;
const TASK_COLUMNS: usize = 64 * TILE_COLUMNS;
/// Stored values compared at once in a search.
const LANES: usize = 8;

/// Distinct values in rising order, and how many cells have each.
struct Table {
    values: Vec<f64>,
    weights: Vec<u64>,
}

impl Table {
    /// The table of `combine` on every pair of entries.
    fn outer(
        [rows, columns]: [&Table; 2],
        combine: fn(f64, f64) -> f64,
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
        let shift = (span / values.len() as u64).checked_ilog2().unwrap_or(0);
        let mut starts = Vec::with_capacity((span >> shift) as usize + 2);
        for (position, value) in values.iter().enumerate() {
            starts.resize(((value.to_bits() - base) >> shift) as usize + 1, position as u32);
        }
        starts.push(values.len() as u32);
        values.extend([f64::INFINITY; LANES]);
        Stored { values, before, starts, shift }
    }

    /// A bucket at or before that of the first value with `value * by >= limit`.
    #[inline(always)]
    fn bucket(&self, by: f64, limit: f64) -> usize {
        let bits =
            (limit.min(f64::MAX) / by).to_bits().saturating_sub(self.values[0].to_bits() + 4);
        ((bits >> self.shift) as usize).min(self.starts.len() - 1)
    }

    /// How many values have `value * by < limit`.
    #[inline(always)]
    fn search(&self, bucket: usize, by: f64, limit: f64) -> usize {
        let start = self.starts[bucket] as usize;
        let near: &[f64; LANES] = self.values[start..start + LANES].try_into().unwrap();
        match near.iter().map(|value| usize::from(value * by < limit)).sum() {
            LANES => self.search_far(start + LANES, by, limit),
            passed => start + passed,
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
        let [stored, streamed] = Self::split(grid).map(|g| g.each_ref().map(|f| grid.table_len(f)));
        let entries = stored[0] * stored[1] + stored.iter().chain(&streamed).sum::<f64>();
        let tasks = (streamed[0] / TILE_ROWS as f64) * (streamed[1] / TASK_COLUMNS as f64);
        40.0 * entries + 128.0 * tasks
    }

    pub fn new(grid: &Grid, runner: &Runner) -> Result<Tally> {
        ensure(Self::bytes(grid) < 40.0 * f64::from(u32::MAX), "the grid is too large to count")?;
        let table = |factor: &Factor| {
            let side = |axis: &[f64]| Table::new(axis.iter().map(|&v| (v, 1)).collect(), runner);
            let [rows, columns] = grid.sides(factor).map(side);
            Table::outer([&rows?, &columns?], joint, runner)
        };
        let [[a, b], [rows, columns]] = Self::split(grid);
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

    /// Calls `visit` with a row's value and weight and a tile's columns, for all of both.
    fn stream<R: Default + Send>(
        &self,
        runner: &Runner,
        visit: impl Fn(&mut R, (f64, u64), &[f64], &[u64]) + Sync,
    ) -> Result<Vec<R>> {
        let (height, width) = (self.rows.values.len(), self.columns.values.len());
        let across = width.div_ceil(TASK_COLUMNS);
        runner.map(
            0..height.div_ceil(TILE_ROWS) * across,
            || (),
            |_, task| {
                let (top, left) = (task / across * TILE_ROWS, task % across * TASK_COLUMNS);
                let mut result = R::default();
                for start in (left..width.min(left + TASK_COLUMNS)).step_by(TILE_COLUMNS) {
                    let tile = start..width.min(start + TILE_COLUMNS);
                    let (values, weights) =
                        (&self.columns.values[tile.clone()], &self.columns.weights[tile]);
                    for i in top..height.min(top + TILE_ROWS) {
                        let row = (self.rows.values[i], self.rows.weights[i]);
                        visit(&mut result, row, values, weights);
                    }
                }
                Ok(result)
            },
        )
    }

    /// For each column, how many stored values make a cell below `limit` with it and `row`.
    #[inline(always)]
    fn positions(&self, row: f64, columns: &[f64], limit: f64) -> [usize; TILE_COLUMNS] {
        let mut found = [0; TILE_COLUMNS];
        vectorised(
            #[inline(always)]
            || {
                for (bucket, column) in found.iter_mut().zip(columns) {
                    *bucket = self.stored.bucket(row * column, limit);
                }
                for (position, column) in found.iter_mut().zip(columns) {
                    *position = self.stored.search(*position, row * column, limit);
                }
            },
        );
        found
    }

    /// The cells strictly below `limit`.
    pub fn below(&self, limit: f64, runner: &Runner) -> Result<Below> {
        let [least, greatest] = self.least_and_greatest();
        if limit <= least || limit > greatest {
            return Ok(if limit <= least { Below::default() } else { self.all() });
        }
        let parts = self.stream(runner, |sum: &mut Below, (row, weight), columns, weights| {
            // Both weights count entries of tables that fit in memory, so each is under 2^32.
            let (mut cells, mut products) = (0, 0);
            for (position, weight) in self.positions(row, columns, limit).into_iter().zip(weights) {
                cells += self.stored.before[position] * weight;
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
            self.stream(runner, |found: &mut Vec<_>, (row, weight), columns, weights| {
                let starts = self.positions(row, columns, low);
                for ((column, w), mut i) in columns.iter().zip(weights).zip(starts) {
                    while values[i] * (row * column) < high {
                        let cells = u128::from(before[i + 1] - before[i]) * u128::from(weight * w);
                        found.push((values[i] * (row * column), cells));
                        i += 1;
                    }
                }
            })?;
        let mut found = parts.concat();
        sort_by_value(&mut found, runner)?;
        Ok(found)
    }
}
