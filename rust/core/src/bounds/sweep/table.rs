//! Sorted tables of a grid's factors, and the search in one.

use crate::error::Result;
use crate::exec::runner::Runner;
use crate::numeric::order::sort_by_value;

/// Stored values that a search settles among without branching.
const LANES: usize = 4;
/// Thinning two tables by this much makes a count 400 times as quick, and off by about a millionth.
const THINNING: usize = 20;
const FEWEST_GROUPS: usize = 64;

/// Distinct values in rising order, and how many cells have each.
pub(super) struct Table {
    pub values: Vec<f64>,
    pub weights: Vec<u64>,
}

impl Table {
    /// The table of `combine` on every pair of entries.
    pub fn outer(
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

    pub fn new(mut entries: Vec<(f64, u64)>, runner: &Runner) -> Result<Table> {
        sort_by_value(&mut entries, runner)?;
        let runs = entries.chunk_by(|a, b| a.0 == b.0);
        let (values, weights) =
            runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<u64>())).unzip();
        Ok(Table { values, weights })
    }

    /// With about a [`THINNING`]th of the values: each is the mean of some that lie close together.
    pub fn thinned(&self) -> Table {
        let groups = (self.values.len() / THINNING).max(FEWEST_GROUPS) as u64;
        let [first, last] = [0, self.values.len() - 1].map(|i| self.values[i].to_bits());
        let group = |value: f64| (value.to_bits() - first) / ((last - first) / groups + 1);
        let entries = Vec::from_iter(self.entries());
        let merged = |close: &[(f64, u64)]| {
            let weight: u64 = close.iter().map(|entry| entry.1).sum();
            let mean: f64 =
                close.iter().map(|entry| entry.0 * (entry.1 as f64 / weight as f64)).sum();
            (mean.clamp(close[0].0, close[close.len() - 1].0), weight)
        };
        let (values, weights) =
            entries.chunk_by(|a, b| group(a.0) == group(b.0)).map(merged).unzip();
        Table { values, weights }
    }

    fn entries(&self) -> impl Iterator<Item = (f64, u64)> {
        self.values.iter().copied().zip(self.weights.iter().copied())
    }
}

/// Sorted values with an index on their leading bits, which positive floats sort by.
pub(super) struct Stored {
    /// Followed by [`LANES`] infinities.
    pub values: Vec<f64>,
    /// The weight of all values before each position.
    pub before: Vec<u64>,
    /// The first position in or after each bucket.
    starts: Vec<u32>,
    shift: u32,
}

impl Stored {
    pub fn new(Table { mut values, weights }: Table) -> Stored {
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
    pub fn search(
        &self,
        row: f64,
        columns: &[f64],
        limit: f64,
        by: &mut [f64],
        found: &mut [usize],
    ) {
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
