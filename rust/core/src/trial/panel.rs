//! People followed in several arms at once, and their weights. No row is ever laid out.

use crate::error::{Result, ensure};
use crate::regression::design::{Column, ROWS};

/// One strategy's clones, or one group's entries at one time zero.
pub struct Arm<'a> {
    pub people: &'a [u32],
    /// How many periods each is followed for: at least 1.
    pub lengths: &'a [u32],
    /// What happens in the last of those.
    pub endings: &'a [u8],
}

pub const EVENT: u8 = 1;
pub const COMPETING: u8 = 2;

/// People of one arm who are followed for about as long.
pub(super) struct Block {
    pub people: Vec<u32>,
    pub lengths: Column,
    pub endings: Column,
    pub longest: usize,
    /// Where each one's periods start among all of the arm's, as they were given.
    firsts: Vec<usize>,
}

pub struct Panel {
    pub(super) arms: Vec<Vec<Block>>,
    people: usize,
}

/// For each arm and block, a column for each period or one for all. They include a resample's
/// counts, and mean nothing past a person's last period.
pub struct Weights(Vec<Vec<Vec<Column>>>);

/// What weights are made of.
pub struct Factors<'a> {
    /// For each arm, person by person and period by period: the probability of what was observed
    /// under the arm's rules, and a bit for each of `chances` that it is to be divided by.
    pub ruled: Vec<(&'a [f64], &'a [u32])>,
    /// For each row of the cohort, the probability of what was observed under a model.
    pub chances: &'a [&'a [f64]],
    /// Each person's first row.
    pub starts: &'a [usize],
}

/// The people, their events, and the sums of the weights of all, of events, of competing events and
/// of their squares; then the largest weight.
pub type Tally = [f64; 7];

impl Weights {
    #[inline(always)]
    pub(super) fn at(&self, arm: usize, block: usize, period: usize) -> &Column {
        let periods = &self.0[arm][block];
        &periods[period.min(periods.len() - 1)]
    }
}

impl Panel {
    pub fn new(arms: &[Arm], people: usize) -> Result<Panel> {
        let blocks = |&Arm { people: members, lengths, endings }: &Arm| {
            let sized = lengths.len() == members.len() && endings.len() == members.len();
            let known = members.iter().all(|&person| (person as usize) < people);
            ensure(sized && known && !lengths.contains(&0), "the arm does not fit its people")?;
            let starts = lengths
                .iter()
                .scan(0, |end, &len| Some(std::mem::replace(end, *end + len as usize)));
            let (starts, mut order) = (Vec::from_iter(starts), Vec::from_iter(0..members.len()));
            order.sort_by_key(|&i| std::cmp::Reverse(lengths[i]));
            let block = |chosen: &[usize]| Block {
                people: chosen.iter().map(|&i| members[i]).collect(),
                lengths: std::array::from_fn(|i| chosen.get(i).map_or(0.0, |&i| lengths[i].into())),
                endings: std::array::from_fn(|i| chosen.get(i).map_or(0.0, |&i| endings[i].into())),
                longest: lengths[chosen[0]] as usize,
                firsts: chosen.iter().map(|&i| starts[i]).collect(),
            };
            Ok(order.chunks(ROWS).map(block).collect())
        };
        Ok(Panel { arms: arms.iter().map(blocks).collect::<Result<_>>()?, people })
    }

    pub(super) fn periods(&self, arm: usize) -> usize {
        self.arms[arm].first().map_or(0, |block| block.longest)
    }

    fn each_block(
        &self,
        counts: &[f64],
        mut make: impl FnMut(usize, &Block) -> Vec<Column>,
    ) -> Result<Weights> {
        ensure(counts.len() == self.people, "each person needs a count")?;
        let arms = self.arms.iter().enumerate();
        Ok(Weights(
            arms.map(|(arm, blocks)| blocks.iter().map(|block| make(arm, block)).collect())
                .collect(),
        ))
    }

    /// Each person's count, in every period.
    pub fn counted(&self, counts: &[f64]) -> Result<Weights> {
        self.each_block(counts, |_, block| vec![block.counts(counts)])
    }

    /// Running products of the `factors`, capped at a `quantile` of those of all clone-periods.
    pub fn weigh(
        &self,
        counts: &[f64],
        factors: &Factors,
        quantile: Option<f64>,
    ) -> Result<Weights> {
        let mut all = vec![];
        let mut weights = self.each_block(counts, |arm, block| {
            let ((ruled, bits), mut periods) =
                (factors.ruled[arm], vec![[0.0; ROWS]; block.longest]);
            for (i, (&person, &first)) in block.people.iter().zip(&block.firsts).enumerate() {
                let (count, start, mut weight) =
                    (counts[person as usize], factors.starts[person as usize], 1.0);
                let len = if count > 0.0 { block.lengths[i] as usize } else { 0 };
                for (period, out) in periods[..len].iter_mut().enumerate() {
                    let (mut left, mut chance) = (bits[first + period], 1.0);
                    while left != 0 {
                        chance *= factors.chances[left.trailing_zeros() as usize][start + period];
                        left &= left - 1;
                    }
                    weight *= ruled[first + period] / chance;
                    out[i] = weight;
                }
                for _ in 0..if quantile.is_some() { count as usize } else { 0 } {
                    all.extend(periods[..len].iter().map(|weights| weights[i]));
                }
            }
            periods
        })?;
        let cap = quantile
            .filter(|_| !all.is_empty())
            .map_or(f64::INFINITY, |share| interpolated(&mut all, share));
        for (block, periods) in self.arms.iter().flatten().zip(weights.0.iter_mut().flatten()) {
            let counts = block.counts(counts);
            for weights in periods {
                weights
                    .iter_mut()
                    .zip(&counts)
                    .for_each(|(weight, count)| *weight = weight.min(cap) * count);
            }
        }
        Ok(weights)
    }

    /// For each arm and period. Only the three sums of weights allow for a resample's counts.
    pub fn tally(&self, weights: &Weights) -> Vec<Vec<Tally>> {
        let of_arm = |(arm, blocks): (usize, &Vec<Block>)| {
            let mut tallies = vec![[0.0f64; 7]; self.periods(arm)];
            for (place, block) in blocks.iter().enumerate() {
                let mut at_risk = block.people.len();
                for (period, tally) in tallies[..block.longest].iter_mut().enumerate() {
                    let [people, events, all, of_events, of_others, squares, largest] = tally;
                    let weights = &weights.at(arm, place, period)[..at_risk];
                    *people += at_risk as f64;
                    for &weight in weights {
                        (*all, *squares) = (*all + weight, *squares + weight * weight);
                        *largest = if weight > *largest { weight } else { *largest };
                    }
                    while at_risk > 0 && block.lengths[at_risk - 1] as usize == period + 1 {
                        at_risk -= 1;
                        match block.endings[at_risk] as u8 {
                            EVENT => {
                                (*events, *of_events) =
                                    (*events + 1.0, *of_events + weights[at_risk])
                            }
                            COMPETING => *of_others += weights[at_risk],
                            _ => {}
                        }
                    }
                }
            }
            tallies
        };
        self.arms.iter().enumerate().map(of_arm).collect()
    }
}

impl Block {
    fn counts(&self, counts: &[f64]) -> Column {
        std::array::from_fn(|i| self.people.get(i).map_or(0.0, |&person| counts[person as usize]))
    }
}

/// NumPy's default quantile.
fn interpolated(values: &mut [f64], share: f64) -> f64 {
    let place = share * (values.len() - 1) as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
    low + (high - low) * place.fract()
}
