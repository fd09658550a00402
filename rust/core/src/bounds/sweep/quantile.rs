//! Finds the cell of a given rank: counts narrow a range until its cells are few enough to list.

use std::cell::RefCell;

use super::tally::{Below, Tally};
use crate::error::Result;
use crate::exec::runner::Runner;
use crate::numeric::brent;
use crate::numeric::order::{interpolate, position};

const LISTED_AT_MOST: u128 = 1 << 21;

/// A limit, as bits, and what lies below it. One past infinity's bits is above every cell.
type Probe = (u64, Below);

struct Search<'a> {
    tally: &'a Tally,
    runner: &'a Runner<'a>,
    /// Every count made so far. They serve later ranks too.
    probes: Vec<Probe>,
    /// The values last listed, each with the number of cells up to and including it, and the number
    /// of cells before the first.
    listed: (Vec<(f64, u128)>, u128),
}

impl Search<'_> {
    /// The tightest known limits around the cell of `rank`, and whether they are tight enough.
    fn bracket(&self, rank: u128) -> (Probe, Probe, bool) {
        let after = self.probes.partition_point(|probe| probe.1.cells <= rank);
        let (low, high) = (self.probes[after - 1], self.probes[after]);
        let few = high.1.products - low.1.products <= LISTED_AT_MOST;
        (low, high, high.0 - low.0 == 1 || few && high.0 <= f64::INFINITY.to_bits())
    }

    fn probe(&mut self, bits: u64) -> Result<Below> {
        match self.probes.binary_search_by_key(&bits, |probe| probe.0) {
            Ok(known) => Ok(self.probes[known].1),
            Err(place) => {
                let below = self.tally.below(f64::from_bits(bits), self.runner)?;
                self.probes.insert(place, (bits, below));
                Ok(below)
            }
        }
    }

    /// Brent's method on the counts' logits, which are nearly linear in the limit's bits (its log).
    fn close_in(&mut self, rank: u128) -> Result<()> {
        let (low, high, _) = self.bracket(rank);
        let all = self.tally.all().cells;
        let logit = |cells: u128| libm::log((cells as f64 + 0.5) / ((all - cells) as f64 + 0.5));
        let gap = |below: Below| logit(below.cells) - logit(rank).midpoint(logit(rank + 1));
        let state = RefCell::new((self, Ok(())));
        let count = |offset: f64| {
            let (search, outcome) = &mut *state.borrow_mut();
            match search.probe((low.0 + offset as u64).min(high.0)) {
                Ok(below) if !search.bracket(rank).2 => return gap(below),
                finished => *outcome = finished.map(drop),
            }
            0.0
        };
        brent::zero(count, (0.0, gap(low.1)), ((high.0 - low.0) as f64, gap(high.1)), 2.0);
        state.into_inner().1
    }

    fn cell(&mut self, rank: u128) -> Result<f64> {
        let (listed, before) = &self.listed;
        if let Some(entry) = listed.get(listed.partition_point(|entry| entry.1 <= rank))
            && rank >= *before
        {
            return Ok(entry.0);
        }
        if !self.bracket(rank).2 {
            self.close_in(rank)?;
        }
        while let (low, high, false) = self.bracket(rank) {
            self.probe(low.0.midpoint(high.0))?;
        }
        let (low, high, _) = self.bracket(rank);
        if high.0 - low.0 == 1 {
            return Ok(f64::from_bits(low.0));
        }
        let [from, to] = [low.0, high.0].map(f64::from_bits);
        let (mut listed, mut cells) = (self.tally.between(from, to, self.runner)?, low.1.cells);
        for entry in &mut listed {
            cells += entry.1;
            entry.1 = cells;
        }
        let value = listed[listed.partition_point(|entry| entry.1 <= rank)].0;
        self.listed = (listed, low.1.cells);
        Ok(value)
    }
}

impl Tally {
    /// NumPy's default quantiles of the cells.
    pub fn quantiles(&self, shares: &[f64], runner: &Runner) -> Result<Vec<f64>> {
        let (all, [least, greatest]) = (self.all(), self.least_and_greatest());
        let probes = vec![(least.to_bits(), Below::default()), (greatest.to_bits() + 1, all)];
        let mut search = Search { tally: self, runner, probes, listed: (vec![], 0) };
        let mut cell = |rank| match rank {
            0 => Ok(least),
            _ if rank + 1 == all.cells => Ok(greatest),
            _ => search.cell(rank),
        };
        let quantile = |&share: &f64| {
            let (rank, next, part) = position(share, all.cells);
            Ok(interpolate(cell(rank)?, cell(next)?, part))
        };
        shares.iter().map(quantile).collect()
    }
}
