//! The weight of each of a panel's people in each period.

use std::array::from_fn;

use super::panel::{Block, COMPETING, EVENT, Panel};
use crate::error::{Result, ensure};
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, ROWS, dot};

/// They include a resample's counts, and mean nothing past a person's last period.
pub enum Weights {
    /// For each arm and block, a column for each period or one for all.
    Held(Vec<Vec<Vec<Column>>>),
    Running {
        products: Products,
        cap: f64,
    },
}

/// What clones' weights are made of.
pub struct Factors<'a> {
    /// For each arm, person by person and period by period: the probability of what was observed
    /// under the arm's rules, and a bit for each of `chances` that it is to be divided by.
    pub ruled: Vec<(&'a [f64], &'a [u32])>,
    /// For each row of the cohort, the probability of what was observed under a model.
    pub chances: &'a [&'a [f64]],
    /// Each person's first row.
    pub starts: &'a [usize],
}

/// Weights of entries that share their rows. There may be far more of them than of rows, so they
/// are multiplied out as they are read.
pub struct Products {
    /// Each entry's first row, its weight there, and its count.
    pub rows: Vec<u32>,
    pub firsts: Vec<f64>,
    pub counts: Vec<f64>,
    /// What each row of the cohort multiplies an earlier entry's weight by.
    pub factors: Vec<f64>,
}

/// Gives a block's weights, for periods that are asked for in order from 0.
pub(super) struct Reader<'a> {
    weights: &'a Weights,
    rows: [usize; ROWS],
    counts: Column,
    /// Before any cap or count.
    products: Column,
    out: Column,
}

impl<'a> Reader<'a> {
    pub fn new(weights: &'a Weights) -> Self {
        let zeros = [0.0; ROWS];
        Reader { weights, rows: [0; ROWS], counts: zeros, products: zeros, out: zeros }
    }

    /// The `block` is at `place` in the `arm`.
    #[inline(always)]
    pub fn at(&mut self, arm: usize, place: usize, block: &Block, period: usize) -> &Column {
        match self.weights {
            Weights::Held(arms) => {
                let periods = &arms[arm][place];
                &periods[period.min(periods.len() - 1)]
            }
            Weights::Running { products, cap } => {
                self.advance(products, block, period);
                for i in 0..ROWS {
                    let product = self.products[i];
                    self.out[i] = if product < *cap { product } else { *cap } * self.counts[i];
                }
                &self.out
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, given: &Products, block: &Block, period: usize) {
        if period == 0 {
            let row = |&entry: &u32| given.rows[entry as usize] as usize;
            self.rows = from_fn(|i| block.people.get(i).map_or(0, row));
            self.counts = block.gather(&given.counts);
            self.products = block.gather(&given.firsts);
            return;
        }
        for (product, row) in self.products[..block.followed(period)].iter_mut().zip(&self.rows) {
            *product *= given.factors[row + period];
        }
    }
}

/// One arm's period. Only the three sums of weights allow for a resample's counts.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub people: f64,
    pub events: f64,
    pub weight: f64,
    pub of_events: f64,
    pub of_competing: f64,
    pub squares: f64,
    pub largest: f64,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, block: &Block, period: usize, weights: &Column) {
        let followed = block.followed(period);
        let mut live = *weights;
        live[followed..].fill(0.0);
        self.people += followed as f64;
        self.weight += dot(&live, &[1.0; ROWS]);
        self.squares += dot(&live, &live);
        // Weights are not negative, so their bits are in order, and whole numbers fill vectors.
        let most = live.iter().fold(0, |most: i64, weight| most.max(weight.to_bits() as i64));
        self.largest = self.largest.max(f64::from_bits(most as u64));
        let leaving = block.followed(period + 1)..followed;
        for (&ending, weight) in block.endings[leaving.clone()].iter().zip(&live[leaving]) {
            if ending == EVENT {
                self.events += 1.0;
                self.of_events += weight;
            } else if ending == COMPETING {
                self.of_competing += weight;
            }
        }
    }

    pub fn fields(self) -> [f64; 7] {
        let Tally { people, events, weight, of_events, of_competing, squares, largest } = self;
        [people, events, weight, of_events, of_competing, squares, largest]
    }
}

impl Factors<'_> {
    /// A block's running products, by period. People with no count keep 0.
    fn multiplied(&self, arm: usize, block: &Block, counts: &Column) -> Vec<Column> {
        let (ruled, bits) = self.ruled[arm];
        let mut periods = vec![[0.0; ROWS]; block.longest()];
        for (i, (&person, &first)) in block.people.iter().zip(&block.firsts).enumerate() {
            let start = self.starts[person as usize];
            let len = if counts[i] > 0.0 { block.lengths[i] as usize } else { 0 };
            let mut weight = 1.0;
            for (period, out) in periods[..len].iter_mut().enumerate() {
                let mut models = bits[first + period];
                let mut chance = 1.0;
                while models != 0 {
                    chance *= self.chances[models.trailing_zeros() as usize][start + period];
                    models &= models - 1;
                }
                weight *= ruled[first + period] / chance;
                out[i] = weight;
            }
        }
        periods
    }
}

impl Panel {
    fn each_block(
        &self,
        counts: &[f64],
        mut make: impl FnMut(usize, &Block) -> Vec<Column>,
    ) -> Result<Vec<Vec<Vec<Column>>>> {
        ensure(counts.len() == self.people, "each person needs a count")?;
        let arms = self.arms.iter().enumerate();
        Ok(arms.map(|(arm, blocks)| blocks.iter().map(|one| make(arm, one)).collect()).collect())
    }

    /// Each person's count, in every period.
    pub fn counted(&self, counts: &[f64]) -> Result<Weights> {
        self.each_block(counts, |_, block| vec![block.gather(counts)]).map(Weights::Held)
    }

    /// Running products of the `factors`, capped at a `quantile` of those of all clone-periods.
    pub fn weigh(
        &self,
        counts: &[f64],
        factors: &Factors,
        quantile: Option<f64>,
    ) -> Result<Weights> {
        let mut all = vec![];
        let mut arms = self.each_block(counts, |arm, block| {
            let counts = block.gather(counts);
            let periods = factors.multiplied(arm, block, &counts);
            if quantile.is_some() {
                for (i, (&count, &length)) in counts.iter().zip(&block.lengths).enumerate() {
                    for _ in 0..count as usize {
                        all.extend(periods[..length as usize].iter().map(|weights| weights[i]));
                    }
                }
            }
            periods
        })?;
        let cap = quantile
            .filter(|_| !all.is_empty())
            .map_or(f64::INFINITY, |share| interpolated(&mut all, share));
        for (block, periods) in self.arms.iter().flatten().zip(arms.iter_mut().flatten()) {
            let counts = block.gather(counts);
            for weights in periods {
                for (weight, count) in weights.iter_mut().zip(&counts) {
                    *weight = weight.min(cap) * count;
                }
            }
        }
        Ok(Weights::Held(arms))
    }

    /// As `weigh`, for entries.
    pub fn running(&self, products: Products, quantile: Option<f64>) -> Result<Weights> {
        let Products { rows, firsts, counts, factors } = &products;
        let within = |block: &Block| {
            let mut lanes = block.people.iter().zip(&block.lengths);
            lanes.all(|(&entry, &length)| (rows[entry as usize] + length) as usize <= factors.len())
        };
        let sized = [rows.len(), firsts.len(), counts.len()] == [self.people; 3];
        ensure(sized && self.arms.iter().flatten().all(within), "the entries do not fit")?;
        let cap = quantile.map_or(f64::INFINITY, |share| self.running_quantile(&products, share));
        Ok(Weights::Running { products, cap })
    }

    /// NumPy's default quantile of weights that are never held, from a few passes over them.
    fn running_quantile(&self, products: &Products, share: f64) -> f64 {
        let unused = Weights::Held(vec![]);
        let each = |visit: &mut dyn FnMut(&[f64], &[f64])| {
            let mut reader = Reader::new(&unused);
            for block in self.arms.iter().flatten() {
                for period in 0..block.longest() {
                    reader.advance(products, block, period);
                    visit(&reader.products[..block.followed(period)], &reader.counts);
                }
            }
        };
        let lengths = |block: &Block| block.lengths.map(f64::from);
        let size = |block: &Block| dot(&block.gather(&products.counts), &lengths(block));
        let total: f64 = self.arms.iter().flatten().map(size).sum();
        if total == 0.0 {
            return f64::INFINITY;
        }
        let place = share * (total - 1.0);
        let low = select(place.floor(), each);
        let mut at_most = 0.0;
        let mut next = f64::INFINITY;
        each(&mut |values, counts| {
            for (&value, &count) in values.iter().zip(counts) {
                at_most += if value <= low { count } else { 0.0 };
                next = if value > low && count > 0.0 { next.min(value) } else { next };
            }
        });
        if place.ceil() < at_most { low } else { low + (next - low) * place.fract() }
    }

    /// Calls `visit` with each of an arm's people and periods, and the weight there.
    pub(super) fn each_weight(
        &self,
        weights: &Weights,
        arm: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let mut reader = Reader::new(weights);
        for (place, block) in self.arms[arm].iter().enumerate() {
            for period in 0..block.longest() {
                let live = &reader.at(arm, place, block, period)[..block.followed(period)];
                for (&person, &weight) in block.people.iter().zip(live) {
                    visit(person as usize, period, weight);
                }
            }
        }
    }

    /// For each arm and period.
    pub fn tally(&self, weights: &Weights) -> Vec<Vec<Tally>> {
        let mut reader = Reader::new(weights);
        let of_arm = |(arm, blocks): (usize, &Vec<Block>)| {
            let mut tallies = vec![Tally::default(); self.periods(arm)];
            vectorised(
                #[inline(always)]
                || {
                    for (place, block) in blocks.iter().enumerate() {
                        for (period, tally) in tallies[..block.longest()].iter_mut().enumerate() {
                            tally.add(block, period, reader.at(arm, place, block, period));
                        }
                    }
                },
            );
            tallies
        };
        self.arms.iter().enumerate().map(of_arm).collect()
    }
}

/// NumPy's default quantile.
fn interpolated(values: &mut [f64], share: f64) -> f64 {
    let place = share * (values.len() - 1) as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
    low + (high - low) * place.fract()
}

/// The value at `rank`, from 0, among positive values that `each` shows with their counts. Their
/// bits are in their order, so each pass settles the answer's next few.
fn select(mut rank: f64, each: impl Fn(&mut dyn FnMut(&[f64], &[f64]))) -> f64 {
    const DIGIT: u32 = 13;
    let mut settled = 0u64;
    for shift in (0..u64::BITS).step_by(DIGIT as usize).rev() {
        let mut totals = vec![0.0; 1 << DIGIT];
        each(&mut |values, counts| {
            for (value, count) in values.iter().zip(counts) {
                let head = value.to_bits() >> shift;
                if head >> DIGIT == settled {
                    totals[head as usize % (1 << DIGIT)] += count;
                }
            }
        });
        let mut digit = 0;
        while digit + 1 < totals.len() && rank >= totals[digit] {
            rank -= totals[digit];
            digit += 1;
        }
        settled = settled << DIGIT | digit as u64;
    }
    f64::from_bits(settled)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_allows_for_counts() {
        let values = [3.5, 1e-9, 7.0, 1.0 + f64::EPSILON, 1.0];
        let counts = [2.0, 1.0, 0.0, 1.0, 1.0];
        let found = [0.0, 1.0, 2.0, 3.0, 4.0].map(|k| select(k, |visit| visit(&values, &counts)));
        assert_eq!(found, [1e-9, 1.0, 1.0 + f64::EPSILON, 3.5, 3.5]);
    }
}
