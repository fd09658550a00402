//! Publication bias: affirmative studies, those that are significant in the favoured direction,
//! are a `ratio` more likely to be published than the rest. Positive estimates are favoured here.

use super::reml::{heterogeneity, mean};
use super::robust::{self, Cluster};
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::numeric::{brent, normal};
use crate::random::student;

#[derive(Clone)]
pub struct Published {
    estimates: Vec<f64>,
    variances: Vec<f64>,
    /// Each is below the number of studies that were given.
    clusters: Vec<usize>,
    pub affirmative: Vec<bool>,
    pub method: Method,
    /// The variance between all the studies.
    between: f64,
}

#[derive(Clone, Copy)]
pub struct Method {
    pub robust: bool,
    pub small: bool,
    /// The intervals' error rate.
    pub alpha: f64,
}

/// An estimate, its standard error and its degrees of freedom.
#[derive(Clone, Copy)]
pub struct Pooled(f64, f64, f64);

impl Pooled {
    fn margin(self, alpha: f64) -> f64 {
        self.1 * student::critical(alpha, self.2)
    }

    /// The estimate, its standard error, its limits and its p-value.
    pub fn row(self, alpha: f64) -> [f64; 5] {
        let Pooled(estimate, error, df) = self;
        let margin = self.margin(alpha);
        [
            estimate,
            error,
            estimate - margin,
            estimate + margin,
            student::two_sided(estimate / error, df),
        ]
    }
}

impl Published {
    /// A study is affirmative at the two-sided level `alpha`; with `two_tails`, in either direction.
    pub fn new(
        estimates: &[f64],
        variances: &[f64],
        clusters: Vec<usize>,
        (alpha, two_tails): (f64, bool),
        method: Method,
    ) -> Result<Self> {
        let count = estimates.len();
        let fits = variances.len() == count && clusters.len() == count;
        ensure(fits && count > 0 && clusters.iter().all(|&c| c < count), "the studies do not fit")?;
        let critical = normal::critical(alpha);
        let passes =
            |(y, v): (&f64, &f64)| if two_tails { y.abs() } else { *y } / v.sqrt() > critical;
        Ok(Published {
            affirmative: estimates.iter().zip(variances).map(passes).collect(),
            between: if method.robust { heterogeneity(estimates, variances) } else { 0.0 },
            estimates: estimates.to_vec(),
            variances: variances.to_vec(),
            clusters,
            method,
        })
    }

    fn grouped(&self, weights: &[f64], variances: &[f64]) -> (f64, Vec<Cluster>) {
        let (centre, total) = mean(&self.estimates, weights.iter().copied());
        let study = |i: usize| {
            (self.clusters[i], weights[i] / total, self.estimates[i] - centre, variances[i])
        };
        let count = self.clusters.iter().max().map_or(0, |last| last + 1);
        (centre, robust::clusters(count, (0..weights.len()).map(study)))
    }

    fn robustly(&self, weights: &[f64], variances: &[f64], scaled: bool) -> Pooled {
        let (centre, clusters) = self.grouped(weights, variances);
        let (error, df) = match clusters.len() {
            1 => (f64::NAN, f64::NAN),
            _ if self.method.small => robust::small_sample(&clusters, scaled),
            _ => robust::large_sample(&clusters),
        };
        Pooled(centre, error, df)
    }

    /// Each nonaffirmative study stands for `ratio` of its kind.
    pub fn corrected(&self, ratio: f64) -> Pooled {
        let copies = |i: usize| if self.affirmative[i] { 1.0 } else { ratio };
        let count = self.estimates.len();
        let weights =
            Vec::from_iter((0..count).map(|i| copies(i) / (self.variances[i] + self.between)));
        if self.method.robust {
            return self.robustly(&weights, &self.variances, false);
        }
        let (centre, total) = mean(&self.estimates, weights.iter().copied());
        let variance: f64 = (0..count).map(|i| copies(i) / total * (weights[i] / total)).sum();
        Pooled(
            centre,
            variance.sqrt(),
            if self.method.small { count as f64 - 1.0 } else { f64::INFINITY },
        )
    }

    /// With the mean internal bias taken from the `biased` studies. `biases` are those of the
    /// affirmative studies and of the others.
    pub fn debiased(&self, ratio: f64, biases: [f64; 2], biased: &[bool]) -> Published {
        let kinds = || self.affirmative.iter().zip(biased).filter(|study| *study.1);
        let affirmative = kinds().filter(|study| *study.0).count() as f64;
        let others = (kinds().count() as f64 - affirmative) * ratio;
        let bias = (affirmative * biases[0] + others * biases[1]) / (affirmative + others);
        let mut moved = self.clone();
        moved
            .estimates
            .iter_mut()
            .zip(biased)
            .filter(|study| *study.1)
            .for_each(|(y, _)| *y -= bias);
        moved.between = heterogeneity(&moved.estimates, &moved.variances);
        moved
    }

    /// The fixed-effect mean.
    pub fn common(&self) -> Pooled {
        let (centre, total) = mean(&self.estimates, self.variances.iter().map(|v| 1.0 / v));
        Pooled(centre, 1.0 / total.sqrt(), f64::INFINITY)
    }

    /// The nonaffirmative studies alone. If `correlated`, they have the weights of a model in which
    /// a cluster's studies are correlated.
    pub fn worst(&self, correlated: bool) -> Pooled {
        fn kept<T: Copy>(values: &[T], affirmative: &[bool]) -> Vec<T> {
            values.iter().zip(affirmative).filter(|study| !study.1).map(|study| *study.0).collect()
        }
        let own = Published {
            estimates: kept(&self.estimates, &self.affirmative),
            variances: kept(&self.variances, &self.affirmative),
            clusters: kept(&self.clusters, &self.affirmative),
            affirmative: kept(&self.affirmative, &self.affirmative),
            ..*self
        };
        match own.estimates.len() {
            count if count < 2 || !self.method.robust => own.common(),
            _ if correlated => own.correlated(),
            _ => own.corrected(1.0),
        }
    }

    /// The correlated-effects model of Hedges, Tipton and Johnson (2010).
    fn correlated(&self) -> Pooled {
        const CORRELATION: f64 = 0.8;
        let mut sums = vec![(0.0, 0.0); self.clusters.iter().max().map_or(0, |last| last + 1)];
        for (&cluster, variance) in self.clusters.iter().zip(&self.variances) {
            sums[cluster].0 += 1.0;
            sums[cluster].1 += variance;
        }
        let first = || self.clusters.iter().map(|&cluster| 1.0 / sums[cluster].1);
        let (centre, total) = mean(&self.estimates, first());
        let scatter: f64 =
            self.estimates.iter().zip(first()).map(|(y, w)| w * (y - centre) * (y - centre)).sum();
        let (mut expected, mut scale) = (0.0, total);
        for &(size, sum) in sums.iter().filter(|own| own.0 > 0.0) {
            let share = size / sum / total;
            expected += 1.0 - share * (CORRELATION + (1.0 - CORRELATION) / size);
            scale -= share * share * total;
        }
        let between = if scale > 0.0 { ((scatter - expected) / scale).max(0.0) } else { 0.0 };
        let variance = |&cluster: &usize| sums[cluster].1 + sums[cluster].0 * between;
        let variances = Vec::from_iter(self.clusters.iter().map(variance));
        self.robustly(&Vec::from_iter(variances.iter().map(|v| 1.0 / v)), &variances, true)
    }

    /// The least x at which the estimate, and its lower limit, fall to `q`; infinite if none does.
    /// Neither need fall steadily, so it looks in quarter doublings.
    pub fn least(
        &self,
        q: f64,
        pooled: impl Fn(f64) -> Pooled,
        runner: &Runner,
    ) -> Result<[f64; 2]> {
        let gap = |found: Pooled, of_limit: bool| {
            found.0 - q - if of_limit { found.margin(self.method.alpha) } else { 0.0 }
        };
        let mut least = [f64::INFINITY; 2];
        let mut last: Option<(f64, Pooled)> = None;
        for x in std::iter::once(0.0).chain((-40..=64).map(|i| libm::exp2(f64::from(i) / 4.0))) {
            runner.check(0.0)?;
            let found = pooled(x);
            for (least, of_limit) in least.iter_mut().zip([false, true]) {
                if least.is_infinite() && gap(found, of_limit) <= 0.0 {
                    *least = last.map_or(0.0, |(before, then)| {
                        let ends = [(before, gap(then, of_limit)), (x, gap(found, of_limit))];
                        brent::zero(|x| gap(pooled(x), of_limit), ends[0], ends[1], 1e-13 * x)
                    });
                }
            }
            if least.iter().all(|x| x.is_finite()) {
                break;
            }
            last = Some((x, found));
        }
        Ok(least)
    }
}
