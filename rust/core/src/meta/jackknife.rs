//! The calibrated estimates without one study, found without refitting.
//!
//! Leaving out one of many studies barely moves tau^2 and the mean, so the estimates keep their
//! order but for near neighbours. Only those near a threshold or a rank are worked out again.

/// A study's leaving may change a weight by this share, for which the series has enough terms.
const MOST_CHANGE: f64 = 0.1;
const TERMS: usize = 17;
/// Beyond this share of the studies, refitting them all is quicker.
const MOST_NEAR: usize = 8;

pub struct Jackknife<'a> {
    /// Each study's estimate, variance and weight.
    studies: &'a [[f64; 3]],
    /// The fixed-effect sum of weights, mean, Q, and sum of the products of pairs of weights.
    total: f64,
    fixed: f64,
    q: f64,
    pairs: f64,
    tau2: f64,
    mean: f64,
    heaviest: f64,
    /// The sums of (weight / heaviest)^(k + 1), alone and times the distance from the mean.
    moments: [[f64; 2]; TERMS],
    /// Each study's standardised distance from the mean, in order, and its position.
    scores: Vec<(f64, usize)>,
    ranks: Vec<usize>,
}

/// The fit without one study.
pub struct Without<'a> {
    whole: &'a Jackknife<'a>,
    rank: usize,
    tau2: f64,
    mean: f64,
    /// The most by which a score has moved, and the range of what it has then been multiplied by.
    shift: f64,
    scales: [f64; 2],
}

impl<'a> Jackknife<'a> {
    pub fn new(studies: &'a [[f64; 3]], tau2: f64) -> Self {
        let sum = |term: &dyn Fn([f64; 3]) -> f64| studies.iter().map(|&s| term(s)).sum::<f64>();
        let (total, pairs) = studies.iter().fold((0.0, 0.0), |(t, p), s| (t + s[2], p + s[2] * t));
        let fixed = sum(&|[y, _, w]| w * y) / total;
        let q = sum(&|[y, _, w]| w * (y - fixed) * (y - fixed));
        let mean = sum(&|[y, v, _]| y / (tau2 + v)) / sum(&|[_, v, _]| 1.0 / (tau2 + v));
        let heaviest = studies.iter().map(|s| 1.0 / (tau2 + s[1])).fold(0.0, f64::max);
        let mut moments = [[0.0; 2]; TERMS];
        for &[y, v, _] in studies {
            let (share, mut power) = (1.0 / (tau2 + v) / heaviest, 1.0);
            for [alone, moved] in &mut moments {
                power *= share;
                (*alone, *moved) = (*alone + power, *moved + power * (y - mean));
            }
        }
        let score = |(i, &[y, v, _]): (usize, &[f64; 3])| ((y - mean) / (tau2 + v).sqrt(), i);
        let mut scores = Vec::from_iter(studies.iter().enumerate().map(score));
        scores.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut ranks = vec![0; studies.len()];
        scores.iter().enumerate().for_each(|(rank, &(_, i))| ranks[i] = rank);
        Jackknife { studies, total, fixed, q, pairs, tau2, mean, heaviest, moments, scores, ranks }
    }

    /// None if the study matters too much for its share to be subtracted.
    pub fn without(&self, study: usize) -> Option<Without<'_>> {
        let [y, v, w] = self.studies[study];
        let (total, freedom) = (self.total - w, self.studies.len() as f64 - 2.0);
        let q = self.q - w * self.total / total * (y - self.fixed) * (y - self.fixed);
        let tau2 = (q - freedom).max(0.0) * total / (2.0 * (self.pairs - w * total));
        let change = (tau2 - self.tau2) * self.heaviest;
        let slight = w < self.total / 8.0 && q > self.q / 2.0 && change.abs() < MOST_CHANGE;
        let series = |i: usize| self.moments.iter().rev().fold(0.0, |sum, m| m[i] - change * sum);
        let own = 1.0 / (tau2 + v) / self.heaviest;
        let moved = (series(1) - own * (y - self.mean)) / (series(0) - own);
        let scale = 1.0 / (1.0 + change).sqrt();
        slight.then(|| Without {
            whole: self,
            rank: self.ranks[study],
            tau2,
            mean: self.mean + moved,
            shift: moved.abs() * self.heaviest.sqrt(),
            scales: [scale.min(1.0), scale.max(1.0)],
        })
    }
}

impl Without<'_> {
    /// The least (`side` -1) or greatest (1) estimate that a study with this score can have.
    fn extreme(&self, score: f64, side: f64) -> f64 {
        let moved = score + side * self.shift;
        let distance = self.tau2.sqrt() * moved * self.scales[usize::from(moved * side > 0.0)];
        self.mean + distance + side * 1e-12 * (self.mean.abs() + distance.abs())
    }

    /// The estimates in doubt, between those that cannot be `high` and those that must be `higher`,
    /// and how many come before them. Each test holds from some value up.
    fn near(
        &self,
        high: impl Fn(f64) -> bool,
        higher: impl Fn(f64) -> bool,
    ) -> Option<(usize, Vec<f64>)> {
        let Jackknife { scores, studies, .. } = self.whole;
        let first = scores.partition_point(|&(score, _)| !high(self.extreme(score, 1.0)));
        let last = scores.partition_point(|&(score, _)| !higher(self.extreme(score, -1.0)));
        let estimate = |rank: usize| {
            let [y, v, _] = studies[scores[rank].1];
            self.mean + (self.tau2 * (1.0 / (self.tau2 + v))).sqrt() * (y - self.mean)
        };
        ((first..last).len() <= scores.len() / MOST_NEAR).then(|| {
            let others = (first..last).filter(|&rank| rank != self.rank);
            (first - usize::from(self.rank < first), others.map(estimate).collect())
        })
    }

    /// How many estimates are not `high`, which holds from some value up.
    pub fn count_below(&self, high: impl Fn(f64) -> bool) -> Option<usize> {
        if self.tau2 == 0.0 {
            return Some(if high(self.mean) { 0 } else { self.whole.scores.len() - 1 });
        }
        let (before, near) = self.near(&high, &high)?;
        Some(before + near.into_iter().filter(|&estimate| !high(estimate)).count())
    }

    /// The estimate with this many below it.
    pub fn nth(&self, rank: usize) -> Option<f64> {
        if self.tau2 == 0.0 {
            return Some(self.mean);
        }
        let (score, _) = self.whole.scores[rank + usize::from(rank >= self.rank)];
        let (least, most) = (self.extreme(score, -1.0), self.extreme(score, 1.0));
        let (before, mut near) = self.near(|x| x >= least, |x| x > most)?;
        let place = rank.checked_sub(before).filter(|&place| place < near.len())?;
        Some(*near.select_nth_unstable_by(place, f64::total_cmp).1)
    }
}
