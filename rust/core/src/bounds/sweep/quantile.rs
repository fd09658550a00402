//! Finds the cell of a given rank: counts narrow a range until its cells are few enough to list.
//!
//! Each count is a pass over the tables, so a sketch of them says where to look. Two passes then
//! usually do. Where they don't, the range is narrowed by counts alone.

use std::cell::RefCell;

use super::tally::{Below, Listing, Tally};
use crate::error::Result;
use crate::exec::runner::Runner;
use crate::numeric::brent;
use crate::numeric::order::{interpolate, position};

const LISTED_AT_MOST: u128 = 1 << 21;
/// The products to list on either side of a guess.
const REACH: f64 = (1 << 18) as f64;
/// The cells' density is measured this far, as a share, on either side of a limit.
const NEARBY: f64 = 1e-3;

/// A limit, as bits, and what lies below it. One past infinity's bits is above every cell.
type Probe = (u64, Below);

struct Search<'a> {
    tally: &'a Tally,
    sketch: Option<Tally>,
    runner: &'a Runner<'a>,
    /// Every count made so far. They serve later ranks too.
    probes: Vec<Probe>,
    /// The values last listed, each with the number of cells up to and including it, and the number
    /// of cells before the first.
    listed: (Listing, u128),
}

/// How far a count is from the cell of `rank`, among `all`. It is nearly linear in a limit's log.
fn logit_gap(below: Below, rank: u128, all: u128) -> f64 {
    let logit = |cells: u128| libm::log((cells as f64 + 0.5) / ((all - cells) as f64 + 0.5));
    logit(below.cells) - logit(rank).midpoint(logit(rank + 1))
}

/// About the value of the cell of `rank`, and the cells for each unit of value there.
fn locate(sketch: &Tally, rank: u128, runner: &Runner) -> Result<(f64, f64)> {
    let (all, failure) = (sketch.all(), RefCell::new(Ok(())));
    let gap = |below| logit_gap(below, rank, all.cells);
    let count = |log_limit: f64| match sketch.below(libm::exp(log_limit), runner) {
        Ok(below) => gap(below),
        Err(error) => {
            *failure.borrow_mut() = Err(error);
            0.0
        }
    };
    let [least, greatest] = sketch.least_and_greatest().map(libm::log);
    let ends = ((least, gap(Below::default())), (greatest, gap(all)));
    let value = libm::exp(brent::zero(count, ends.0, ends.1, 1e-8));
    failure.into_inner()?;
    let before = sketch.below(value * (1.0 - NEARBY), runner)?;
    let after = sketch.below(value * (1.0 + NEARBY), runner)?;
    Ok((value, (after.cells - before.cells) as f64 / (2.0 * NEARBY * value)))
}

impl Search<'_> {
    /// The tightest known limits around the cell of `rank`, and whether they are tight enough.
    fn bracket(&self, rank: u128) -> (Probe, Probe, bool) {
        let after = self.probes.partition_point(|probe| probe.1.cells <= rank);
        let (low, high) = (self.probes[after - 1], self.probes[after]);
        let few = high.1.products - low.1.products <= LISTED_AT_MOST;
        (low, high, high.0 - low.0 == 1 || few && high.0 <= f64::INFINITY.to_bits())
    }

    fn note(&mut self, probe: Probe) {
        if let Err(place) = self.probes.binary_search_by_key(&probe.0, |known| known.0) {
            self.probes.insert(place, probe);
        }
    }

    fn probe(&mut self, bits: u64) -> Result<Below> {
        if let Some(known) = self.probes.iter().find(|probe| probe.0 == bits) {
            return Ok(known.1);
        }
        let below = self.tally.below(f64::from_bits(bits), self.runner)?;
        self.note((bits, below));
        Ok(below)
    }

    /// Lists the cells in a range, if they are few enough, and gives those below it.
    fn list(&mut self, range: [f64; 2]) -> Result<Below> {
        let (below, found) = self.tally.between(range, LISTED_AT_MOST as usize, self.runner)?;
        self.note((range[0].to_bits(), below));
        let (mut listed, mut cells) = (found.unwrap_or_default(), below.cells);
        for entry in &mut listed {
            cells += entry.1;
            entry.1 = cells;
        }
        self.listed = (listed, below.cells);
        Ok(below)
    }

    fn among_listed(&self, rank: u128) -> Option<f64> {
        let (listed, before) = &self.listed;
        let entry = listed.get(listed.partition_point(|entry| entry.1 <= rank))?;
        (rank >= *before).then_some(entry.0)
    }

    /// Counts at the sketch's guess, and lists the cells around Newton's step from there.
    fn follow_sketch(&mut self, rank: u128) -> Result<()> {
        let Some(sketch) = &self.sketch else { return Ok(()) };
        let (mut limit, density) = locate(sketch, rank, self.runner)?;
        let (all, [least, greatest]) = (self.tally.all(), self.tally.least_and_greatest());
        let reach = REACH * (all.cells as f64 / all.products as f64) / density;
        let mut below = self.probe(limit.clamp(least, greatest).to_bits())?;
        for _ in 0..2 {
            let guess = limit + (rank as f64 - below.cells as f64) / density;
            let is_near = (guess - limit).abs() < NEARBY * limit;
            if !is_near || self.among_listed(rank).is_some() {
                break;
            }
            limit = (guess - reach).clamp(least, greatest);
            below = self.list([limit, guess + reach])?;
        }
        Ok(())
    }

    /// Brent's method in the limit's bits, which are nearly its log.
    fn close_in(&mut self, rank: u128) -> Result<()> {
        let (low, high, _) = self.bracket(rank);
        let all = self.tally.all().cells;
        let gap = |below| logit_gap(below, rank, all);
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
        if self.among_listed(rank).is_none() && !self.bracket(rank).2 {
            self.follow_sketch(rank)?;
        }
        if let Some(value) = self.among_listed(rank) {
            return Ok(value);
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
        self.list([low.0, high.0].map(f64::from_bits))?;
        Ok(self.among_listed(rank).expect("the counts show that the range holds the rank"))
    }
}

impl Tally {
    /// NumPy's default quantiles of the cells.
    pub fn quantiles(&self, shares: &[f64], runner: &Runner) -> Result<Vec<f64>> {
        let (all, [least, greatest]) = (self.all(), self.least_and_greatest());
        let probes = vec![(least.to_bits(), Below::default()), (greatest.to_bits() + 1, all)];
        let mut search =
            Search { tally: self, sketch: self.sketch(), runner, probes, listed: (vec![], 0) };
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
