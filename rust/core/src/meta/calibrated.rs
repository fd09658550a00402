//! Calibrated estimates of the true effects, which assume no distribution.
//!
//! Samples of studies are fitted side by side, one in each lane, so that every loop fills vectors.

use std::hint::black_box;

use rand::Rng;

use super::jackknife::{Jackknife, Without};
use super::{Direction, bootstrap};
use crate::bounds::root::equal_strength;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::numeric::elementary::exp;
use crate::random::draws::generator;

/// Changing this would change what every seed gives.
const LANES: usize = 16;
type Lanes = [f64; LANES];

/// The library's `from_fn` is not always inlined, and then is not compiled for this processor.
#[inline(always)]
fn lanes<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    for (i, lane) in lanes.iter_mut().enumerate() {
        *lane = value(i);
    }
    lanes
}

/// Added to the least bias, so that the effect that it moves ends past the threshold, as in R.
const NUDGE: f64 = 0.001;

/// Below this many studies, refitting without each is as quick as the [`Jackknife`].
const FEW: usize = 256;

/// Each study's estimate, variance and weight.
pub struct Studies(Vec<[f64; 3]>);

/// One study of each sample.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// The estimates, which fitting replaces by calibrated ones.
    effects: Lanes,
    variances: Lanes,
    weights: Lanes,
}

impl Studies {
    pub fn new(estimates: &[f64], variances: &[f64]) -> Result<Studies> {
        let enough = estimates.len() > 1 && estimates.len() == variances.len();
        ensure(enough, "at least two studies are needed, each with a variance")?;
        Ok(Studies(estimates.iter().zip(variances).map(|(&y, &v)| [y, v, 1.0 / v]).collect()))
    }

    /// Fills `slots` with the studies that `pick` gives for each slot and lane.
    #[inline(always)]
    fn gather(&self, slots: &mut [Slot], mut pick: impl FnMut(usize, usize) -> usize) {
        for (i, slot) in slots.iter_mut().enumerate() {
            for lane in 0..LANES {
                [slot.effects[lane], slot.variances[lane], slot.weights[lane]] =
                    self.0[pick(i, lane)];
            }
        }
    }

    /// The calibrated estimates, and the DerSimonian-Laird tau^2.
    pub fn calibrated(&self) -> (Vec<f64>, f64) {
        let mut slots = vec![Slot::default(); self.0.len()];
        self.gather(&mut slots, |i, _| i);
        let tau2 = calibrate(&mut slots)[0];
        (slots.iter().map(|slot| slot.effects[0]).collect(), tau2)
    }
}

#[inline(always)]
fn weighted_mean(slots: &[Slot]) -> Lanes {
    let (mut weight, mut sum) = ([0.0; LANES], [0.0; LANES]);
    for slot in slots {
        weight = lanes(|i| weight[i] + slot.weights[i]);
        sum = lanes(|i| sum[i] + slot.weights[i] * slot.effects[i]);
    }
    lanes(|i| sum[i] / weight[i])
}

/// Shrinks each effect toward the random-effects mean, and gives tau^2.
#[inline(always)]
fn calibrate(slots: &mut [Slot]) -> Lanes {
    let fixed = weighted_mean(slots);
    // Twice `pairs` over `total` is sum(w) - sum(w^2) / sum(w), without its cancellation.
    let (mut q, mut total, mut pairs) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
    for Slot { effects, weights, .. } in &*slots {
        q = lanes(|i| q[i] + weights[i] * (effects[i] - fixed[i]) * (effects[i] - fixed[i]));
        pairs = lanes(|i| pairs[i] + weights[i] * total[i]);
        total = lanes(|i| total[i] + weights[i]);
    }
    let freedom = (slots.len() - 1) as f64;
    let tau2: Lanes = lanes(|i| match q[i] > freedom && freedom > 0.0 {
        true => (q[i] - freedom) * total[i] / (2.0 * pairs[i]),
        false => 0.0,
    });
    // Each slot is hidden, or the compiler vectorises across slots and shuffles every load.
    for slot in slots.iter_mut().map(black_box) {
        slot.weights = lanes(|i| 1.0 / (tau2[i] + slot.variances[i]));
    }
    let mean = weighted_mean(slots);
    for Slot { effects, weights, .. } in slots.iter_mut().map(black_box) {
        *effects = lanes(|i| mean[i] + (tau2[i] * weights[i]).sqrt() * (effects[i] - mean[i]));
    }
    tau2
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Whether each sample's median effect is above 0, found without sorting.
#[inline(always)]
fn positive_medians(slots: &[Slot]) -> [bool; LANES] {
    // The lead of the positive effects in number, and minus the size of the least on each side.
    let (mut lead, mut up, mut down) = ([0.0; LANES], [f64::MIN; LANES], [f64::MIN; LANES]);
    for Slot { effects, .. } in slots {
        lead = lanes(|i| lead[i] + if effects[i] > 0.0 { 1.0 } else { -1.0 });
        up = lanes(|i| larger(up[i], if effects[i] > 0.0 { -effects[i] } else { f64::MIN }));
        down = lanes(|i| larger(down[i], if effects[i] > 0.0 { f64::MIN } else { effects[i] }));
    }
    lanes(|i| (lead[i] > 0.0) | ((lead[i] == 0.0) & (up[i] < down[i])))
}

/// Each sample's greatest value of `sign * effect` after skipping that many greater ones. The
/// effects are used up.
#[inline(always)]
fn greatest(slots: &mut [Slot], sign: f64, skipped: usize) -> Lanes {
    // From here on, selecting in each lane is quicker than sweeping.
    const MANY: usize = 48;
    if skipped >= MANY {
        return lanes(|lane| {
            let mut values: Vec<_> = slots.iter().map(|slot| sign * slot.effects[lane]).collect();
            *values.select_nth_unstable_by(skipped, |a, b| b.total_cmp(a)).1
        });
    }
    // Each sweep sets aside the next two greatest, which stay in the processor's registers.
    let mut leaders = [[f64::NEG_INFINITY; LANES]; 2];
    slots
        .iter_mut()
        .map(black_box)
        .for_each(|slot| slot.effects = lanes(|i| sign * slot.effects[i]));
    for _ in 0..=skipped / 2 {
        leaders = [[f64::NEG_INFINITY; LANES]; 2];
        for slot in &mut *slots {
            let mut falling = slot.effects;
            for leader in &mut leaders {
                let held = *leader;
                *leader = lanes(|i| larger(held[i], falling[i]));
                falling = lanes(|i| if held[i] < falling[i] { held[i] } else { falling[i] });
            }
            slot.effects = falling;
        }
    }
    if skipped.is_multiple_of(2) { leaders[0] } else { leaders[1] }
}

/// A missing `share` or bias gives missing answers.
pub struct Question {
    pub direction: Direction,
    pub threshold: f64,
    pub share: f64,
    pub biases: Vec<f64>,
}

pub struct Resampling {
    pub resamples: usize,
    pub alpha: f64,
    pub seed: u64,
}

/// The estimate, standard error and limits, and why the limits are missing if they were asked for.
pub type Row = ([f64; 4], Option<&'static str>);

impl Question {
    /// Appends each sample's Prop for each bias, and then its Tmin, to `columns`.
    #[inline(always)]
    fn answer(&self, slots: &mut [Slot], columns: &mut [Vec<f64>]) {
        calibrate(slots);
        let (sign, len) = (self.direction.tail(), slots.len() as f64);
        let threshold = sign * self.threshold;
        let up = positive_medians(slots);
        let corrections = lanes(|i| self.direction.correction(up[i]));
        for (&bias, column) in self.biases.iter().zip(&mut *columns) {
            let mut beyond = [0.0; LANES];
            for Slot { effects, .. } in &*slots {
                let counts = |i: usize| sign * (effects[i] + corrections[i] * bias) > threshold;
                beyond = lanes(|i| beyond[i] + if counts(i) { 1.0 } else { 0.0 });
            }
            column.extend(lanes(|i| if bias.is_nan() { bias } else { beyond[i] / len }));
        }
        let allowed = self.allowed(slots.len());
        columns[self.biases.len()].extend(match allowed {
            _ if self.share.is_nan() => [f64::NAN; LANES],
            _ if allowed == slots.len() => [1.0; LANES],
            _ => {
                let last = greatest(slots, sign, allowed);
                lanes(
                    #[inline(always)]
                    |i| self.least_bias(last[i]),
                )
            }
        });
    }

    /// How many of `len` effects may stay beyond the threshold.
    fn allowed(&self, len: usize) -> usize {
        let near = ((self.share * len as f64) as usize + 1).min(len);
        (1..=near).rev().find(|&j| j as f64 / len as f64 <= self.share).unwrap_or(0)
    }

    /// Tmin, from the `last` effect that must cross the threshold, with the tail's sign.
    #[inline(always)]
    fn least_bias(&self, last: f64) -> f64 {
        let excess = last - self.direction.tail() * self.threshold;
        if excess > 0.0 { exp(excess + NUDGE) } else { 1.0 }
    }

    /// As [`Self::answer`], for the `len` studies of a jackknife sample. None if it needs a refit.
    fn answer_without(&self, fit: &Without, len: usize) -> Option<Vec<f64>> {
        let (above, sign) = (self.direction.above, self.direction.tail());
        let correction =
            self.direction.correction(fit.nth((len - 1) / 2)? + fit.nth(len / 2)? > 0.0);
        let share = |&bias: &f64| {
            let counts = |effect| sign * (effect + correction * bias) > sign * self.threshold;
            let below = fit.count_below(|effect| counts(effect) == above)?;
            let count = if above { len - below } else { below };
            Some(if bias.is_nan() { bias } else { count as f64 / len as f64 })
        };
        let least = match self.allowed(len) {
            _ if self.share.is_nan() => f64::NAN,
            allowed if allowed == len => 1.0,
            allowed => {
                self.least_bias(sign * fit.nth(if above { len - 1 - allowed } else { allowed })?)
            }
        };
        self.biases.iter().map(share).chain([Some(least)]).collect()
    }

    /// A column per answer, in no order, with each study left out in turn. Fewer than `few`
    /// studies are all refitted.
    fn jackknifed(&self, studies: &Studies, few: usize, runner: &Runner) -> Result<Vec<Vec<f64>>> {
        let (len, mut quick) = (studies.0.len(), vec![]);
        if len >= few {
            let whole = Jackknife::new(&studies.0, studies.calibrated().1);
            let each = |i| self.answer_without(&whole.without(i)?, len - 1);
            let run =
                |(): &mut (), first| Ok(Vec::from_iter((first..len.min(first + FEW)).map(each)));
            quick = runner.map((0..len).step_by(FEW), || (), run)?.concat();
        }
        let rest = &Vec::from_iter((0..len).filter(|&i| !matches!(quick.get(i), Some(Some(_)))));
        let all_but_one = |group: usize| {
            move |i, lane: usize| i + usize::from(i >= rest[(group * LANES + lane) % rest.len()])
        };
        let mut columns = self.answers(studies, (rest.len(), len - 1), all_but_one, runner)?;
        for answers in quick.into_iter().flatten() {
            columns.iter_mut().zip(answers).for_each(|(column, answer)| column.push(answer));
        }
        Ok(columns)
    }

    /// A column per answer, over `samples` samples of `size` studies. `picker` is given the number
    /// of a group of lanes, and makes the `pick` of [`Studies::gather`] for it.
    fn answers<P: FnMut(usize, usize) -> usize>(
        &self,
        studies: &Studies,
        (samples, size): (usize, usize),
        picker: impl Fn(usize) -> P + Sync,
        runner: &Runner,
    ) -> Result<Vec<Vec<f64>>> {
        let (groups, step) = (samples.div_ceil(LANES), 1024usize.div_ceil(size));
        let scratch = || vec![Slot::default(); size];
        let parts = runner.map((0..groups).step_by(step), scratch, |slots, first| {
            let column = |_| Vec::with_capacity(step * LANES);
            let mut columns = Vec::from_iter((0..=self.biases.len()).map(column));
            for group in first..groups.min(first + step) {
                studies.gather(slots, picker(group));
                vectorised(
                    #[inline(always)]
                    || self.answer(slots, &mut columns),
                );
            }
            Ok(columns)
        })?;
        let column = |i: usize| {
            let mut values = parts.iter().map(|part| &part[i][..]).collect::<Vec<_>>().concat();
            values.truncate(samples);
            values
        };
        Ok((0..=self.biases.len()).map(column).collect())
    }

    /// Prop for each bias, then Tmin and Gmin.
    pub fn rows(
        &self,
        studies: &Studies,
        resampling: Option<Resampling>,
        runner: &Runner,
    ) -> Result<Vec<Row>> {
        let len = studies.0.len();
        let estimates = self.answers(studies, (1, len), |_| |i, _| i, runner)?.concat();
        let mut rows: Vec<Row> =
            estimates.iter().map(|&point| ([point, f64::NAN, f64::NAN, f64::NAN], None)).collect();
        let mut strength_error = f64::NAN;
        if let Some(Resampling { resamples, alpha, seed }) = resampling {
            ensure(resamples > 1, "at least two resamples are needed")?;
            let at_random = |group| {
                let mut rng = generator(seed, 0, group as u64);
                move |_, _| ((u128::from(rng.next_u64()) * len as u128) >> 64) as usize
            };
            let resampled = self.answers(studies, (resamples, len), at_random, runner)?;
            let jackknifed = self.jackknifed(studies, FEW, runner)?;
            for (i, ([point, error, lower, upper], reason)) in rows.iter_mut().enumerate() {
                if !point.is_nan() {
                    *error = bootstrap::standard_error(&resampled[i]);
                    match bootstrap::interval(*point, &resampled[i], &jackknifed[i], alpha, runner)?
                    {
                        Ok(limits) => [*lower, *upper] = limits,
                        Err(why) => *reason = Some(why),
                    }
                }
            }
            let strengths = resampled[self.biases.len()].iter().map(|&bias| equal_strength(bias));
            strength_error = bootstrap::standard_error(&strengths.collect::<Vec<_>>());
        }
        let (least_bias, reason) = rows[self.biases.len()];
        let [point, _, lower, upper] = least_bias.map(equal_strength);
        rows.push(([point, strength_error, lower, upper], reason));
        Ok(rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::draws::uniforms;

    #[test]
    fn the_quick_jackknife_is_the_refitted_one() {
        let runner = Runner::unwatched(2);
        for case in 0..48u32 {
            let (mut y, mut v) = (vec![0.0; 300 + case as usize], vec![0.0; 300 + case as usize]);
            uniforms(generator(1, 0, case.into()), &mut y);
            uniforms(generator(1, 1, case.into()), &mut v);
            // From no heterogeneity to much, with a median near 0, ties and a dominant study.
            let (spread, centre) =
                ([0.2, 0.62, 0.75, 3.0][case as usize % 4], f64::from(case % 3) * 0.05);
            y.iter_mut().for_each(|y| *y = centre + (spread * (*y - 0.5) * 200.0).round() / 200.0);
            v.iter_mut().for_each(|v| *v = 0.01 + (*v * 8.0).round() / 100.0);
            (y[0], v[1]) = (f64::from(case % 5), if case % 7 == 0 { 1e-5 } else { v[1] });
            let (studies, above) = (Studies::new(&y, &v).unwrap(), case % 8 < 4);
            let direction = Direction { above, bias_toward_null: case % 16 < 8 };
            let question =
                Question { direction, threshold: 0.041, share: 0.2, biases: vec![0.0, 0.03] };
            let [quick, refitted] = [0, usize::MAX].map(|few| {
                let mut columns = question.jackknifed(&studies, few, &runner).unwrap();
                columns.iter_mut().for_each(|column| column.sort_by(f64::total_cmp));
                columns.concat()
            });
            assert_eq!(quick.len(), 3 * y.len());
            assert!(quick.iter().zip(refitted).all(|(a, b)| (a - b).abs() < 1e-10), "case {case}");
        }
    }
}
