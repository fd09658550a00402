//! A block of a panel's rows in one period, and what they add to a pooled model's sums.

use super::terms::Sums;
use crate::regression::design::{Column, LANES, ROWS, add_scaled, total};
use crate::regression::logistic::residuals;
use crate::regression::separable::{chances_of_odds, shared_odds};

pub(super) struct Rows<'a> {
    /// The lasting parts' share of the predictors, and its exponential if the terms are separable.
    pub lasting: &'a Column,
    pub odds: Option<&'a Column>,
    /// All personal parts, and the changing ones' coefficients.
    pub own: &'a [Column],
    pub slopes: &'a [f64],
    pub weights: &'a Column,
    pub period: usize,
    /// How many lanes are still followed. They are the first.
    pub followed: usize,
    /// How many periods each lane counts for, and how many if the last is a case; else 0.
    pub counted: &'a Column,
    pub until_case: &'a Column,
}

/// Each row's residual, and its variance.
pub(super) type Weighed = (Column, Column);

/// What stands for a row's residual and variance.
#[derive(Clone, Copy)]
pub(super) enum Weigh {
    Fitted,
    /// Both are just the row's weight, which gives the columns' moments.
    Plain,
}

#[inline(always)]
fn added(a: [f64; LANES], b: [f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|i| a[i] + b[i])
}

impl Rows<'_> {
    #[inline(always)]
    pub fn predictors(&self) -> Column {
        let mut predictors = *self.lasting;
        for (own, &slope) in self.own.iter().zip(self.slopes) {
            add_scaled(&mut predictors, slope, own);
        }
        predictors
    }

    /// A row's weight as a case, and as any row.
    #[inline(always)]
    fn weight(&self, i: usize) -> (f64, f64) {
        let (weight, number) = (self.weights[i], self.period as f64 + 1.0);
        let case = if number == self.until_case[i] { weight } else { 0.0 };
        (case, if number <= self.counted[i] { weight } else { 0.0 })
    }

    /// The weights of the cases and of the others.
    #[inline(always)]
    pub fn sides(&self) -> [Column; 2] {
        let [mut cases, mut others] = [[0.0; ROWS]; 2];
        for i in 0..ROWS {
            let (case, any) = self.weight(i);
            (cases[i], others[i]) = (case, any - case);
        }
        [cases, others]
    }

    #[inline(always)]
    pub fn weighed(&self, weigh: Weigh) -> Weighed {
        let sides = self.sides();
        match weigh {
            Weigh::Fitted => residuals(&self.predictors(), &sides),
            Weigh::Plain => {
                let [mut all, others] = sides;
                add_scaled(&mut all, 1.0, &others);
                (all, all)
            }
        }
    }

    /// Adds the changing parts to `sums`, and each lane's residual and variance to its `totals`.
    /// `spare` is space to work in.
    #[inline(always)]
    pub fn add(&self, weigh: Weigh, sums: &mut Sums, totals: &mut Weighed, spare: &mut Column) {
        // The first lane is followed longest, so it has any value that all share.
        let shared = self.own.iter().zip(self.slopes).map(|(own, slope)| slope * own[0]).sum();
        if let (Weigh::Fitted, Some(odds), Some(factor)) = (weigh, self.odds, shared_odds(shared)) {
            let found = self.separated(odds, factor, totals, spare);
            let variances = &spare[..self.followed.next_multiple_of(LANES)];
            return sums.add_shared(self.period, self.slopes.len(), self.own, found, variances);
        }
        let found = self.weighed(weigh);
        sums.add(self.period, 0..self.slopes.len(), self.own, &found);
        add_scaled(&mut totals.0, 1.0, &found.0);
        add_scaled(&mut totals.1, 1.0, &found.1);
    }

    /// The sums of the residuals and of the `variances`, where the odds are a person's times the
    /// period's `factor`. It is one loop, over only the lanes that are followed.
    #[inline(always)]
    fn separated(
        &self,
        odds: &Column,
        factor: f64,
        totals: &mut Weighed,
        variances: &mut Column,
    ) -> [f64; 2] {
        let mut sums = [[0.0; LANES]; 2];
        let [residual_totals, variance_totals] =
            [&mut totals.0, &mut totals.1].map(|all| all.as_chunks_mut::<LANES>().0);
        let outs = variances
            .as_chunks_mut::<LANES>()
            .0
            .iter_mut()
            .zip(residual_totals.iter_mut().zip(variance_totals));
        for (group, (variances, totals)) in outs.take(self.followed.div_ceil(LANES)).enumerate() {
            let first = group % (ROWS / LANES) * LANES;
            let mut found = [[0.0; LANES]; 2];
            for lane in 0..LANES {
                let (case, any) = self.weight(first + lane);
                let (p, q) = chances_of_odds(odds[first + lane] * factor);
                found[0][lane] = case * q - (any - case) * p;
                found[1][lane] = any * p * q;
            }
            *variances = found[1];
            (*totals.0, *totals.1) = (added(*totals.0, found[0]), added(*totals.1, found[1]));
            sums = [added(sums[0], found[0]), added(sums[1], found[1])];
        }
        // Hidden, or the compiler vectorises across the two sums and shuffles every load.
        let sums = std::hint::black_box(sums);
        [total(sums[0]), total(sums[1])]
    }
}
