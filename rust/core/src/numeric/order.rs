//! Sorting and quantiles, on all cores and open to Ctrl-C.

use crate::error::Result;
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;

/// The ranks on either side of a quantile of `len` values, and how far between them it lies.
pub fn position(share: f64, len: u128) -> (u128, u128, f64) {
    let place = share * (len - 1) as f64;
    let rank = if share < 1.0 { (place as u128).min(len - 1) } else { len - 1 };
    (rank, (rank + u128::from(place.fract() > 0.0)).min(len - 1), place.fract())
}

/// Linear interpolation, rounded as NumPy's is. Unlike NumPy's, infinite ends give no NaN.
pub fn interpolate(low: f64, high: f64, part: f64) -> f64 {
    match high - low {
        _ if low == high || low.is_infinite() => low,
        f64::INFINITY => high,
        width if part < 0.5 => low + width * part,
        width => high - width * (1.0 - part),
    }
}

/// Sorts entries by their values, which must be positive.
pub fn sort_by_value<T: Send>(entries: &mut [(f64, T)], runner: &Runner) -> Result<()> {
    let key = |entry: &(f64, T)| entry.0.to_bits();
    let short = (entries.len() / runner.threads() + 1).clamp(1 << 14, 1 << 20);
    let mut pieces = vec![entries];
    while !pieces.is_empty() {
        let halves = runner.map(
            pieces.into_iter(),
            || (),
            |_, piece| {
                if piece.len() <= short {
                    piece.sort_unstable_by_key(key);
                    return Ok(None);
                }
                let (low, _, high) = piece.select_nth_unstable_by_key(piece.len() / 2, key);
                Ok(Some([low, high]))
            },
        )?;
        pieces = halves.into_iter().flatten().flatten().collect();
    }
    Ok(())
}

/// What one pass finds about a range that should hold a quantile. Values equal to an end are only
/// counted, so that ties take no memory.
#[derive(Clone, Default)]
struct Range {
    /// How many values are below the low end, at most it, and at most the high end.
    counts: [usize; 3],
    inside: Vec<f64>,
}

impl Range {
    #[inline(always)]
    fn add(&mut self, values: &[f64], [low, high]: [f64; 2]) {
        for group in values.chunks(64) {
            let (mut below, mut near) = (0, 0u64);
            for (i, &value) in group.iter().enumerate() {
                below += usize::from(value < low);
                near |= u64::from((value >= low) & (value <= high)) << i;
            }
            self.counts.iter_mut().for_each(|count| *count += below);
            self.counts[2] += near.count_ones() as usize;
            while near != 0 {
                match group[near.trailing_zeros() as usize] {
                    value if value == low => self.counts[1] += 1,
                    value if value < high => self.inside.push(value),
                    _ => {}
                }
                near &= near - 1;
            }
        }
    }

    fn select(&mut self, rank: usize, [low, high]: [f64; 2]) -> Option<f64> {
        (self.counts[0]..self.counts[2]).contains(&rank).then(|| {
            match rank.checked_sub(self.counts[1]) {
                None => low,
                Some(i) if i >= self.inside.len() => high,
                Some(i) => *self.inside.select_nth_unstable_by(i, f64::total_cmp).1,
            }
        })
    }
}

/// The quantiles, if each lies within its `ends`.
fn within(
    values: &[f64],
    shares: &[f64],
    ends: &[[f64; 2]],
    runner: &Runner,
) -> Result<Option<Vec<f64>>> {
    let scan = |_: &mut (), values: &[f64]| {
        let (mut present, mut ranges) = (0, vec![Range::default(); ends.len()]);
        vectorised(
            #[inline(always)]
            || {
                for piece in values.chunks(2048) {
                    present += piece.iter().filter(|value| !value.is_nan()).count();
                    for (range, &ends) in ranges.iter_mut().zip(ends) {
                        range.add(piece, ends);
                    }
                }
            },
        );
        Ok((present, ranges))
    };
    let parts = runner.map(values.chunks(runner.task_len(values.len())), || (), scan)?;
    let present: usize = parts.iter().map(|part| part.0).sum();
    if present == 0 {
        return Ok(Some(vec![f64::NAN; shares.len()]));
    }
    let quantile = |(i, &share): (usize, &f64)| {
        let mut range = Range::default();
        for (_, ranges) in &parts {
            range.counts = std::array::from_fn(|j| range.counts[j] + ranges[i].counts[j]);
            range.inside.extend(&ranges[i].inside);
        }
        let (rank, next, part) = position(share, present as u128);
        let [low, high] = [rank, next].map(|rank| range.select(rank as usize, ends[i]));
        Some(interpolate(low?, high?, part))
    };
    Ok(shares.iter().enumerate().map(quantile).collect())
}

/// About twice the cube root, and odd.
fn sampling_step(length: usize) -> usize {
    (1usize..).take_while(|root| root.pow(3) <= length).count() * 2 + 1
}

/// NumPy's `nanquantile`. A sample brackets each quantile and one pass gathers what lies inside
/// (Floyd and Rivest 1975); if a bracket misses, the next pass gathers everything.
pub fn quantiles(values: &[f64], shares: &[f64], runner: &Runner) -> Result<Vec<f64>> {
    let step = sampling_step(values.len());
    let mut sample: Vec<_> = values.iter().step_by(step).copied().filter(|v| !v.is_nan()).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let bracket = |&share: &f64| {
        let centre = share * sample.len() as f64;
        let margin = 4.0 * (centre * (1.0 - share)).sqrt() + 4.0;
        let at = |place: f64| sample.get(place as usize).copied().filter(|_| place >= 0.0);
        [
            at(centre - margin).unwrap_or(f64::NEG_INFINITY),
            at(centre + margin).unwrap_or(f64::INFINITY),
        ]
    };
    let ends: Vec<_> = shares.iter().map(bracket).collect();
    if let Some(found) = within(values, shares, &ends, runner)? {
        return Ok(found);
    }
    let everything = vec![[f64::NEG_INFINITY, f64::INFINITY]; shares.len()];
    Ok(within(values, shares, &everything, runner)?.expect("every value is within infinite ends"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_survive_a_misleading_sample() {
        // Every sampled place holds -1, though most values are 7.
        let step = sampling_step(125_000);
        let values: Vec<_> = (0..125_000).map(|i| if i % step == 0 { -1.0 } else { 7.0 }).collect();
        assert_eq!(quantiles(&values, &[0.0, 0.5], &Runner::unwatched(2)).unwrap(), [-1.0, 7.0]);
    }

    #[test]
    fn quantiles_skip_missing_values_and_keep_infinite_ones() {
        let values = [3.0, f64::NAN, 1.0, f64::INFINITY];
        let found = quantiles(&values, &[0.25, 0.5, 0.75], &Runner::unwatched(1)).unwrap();
        assert_eq!(found, [2.0, 3.0, f64::INFINITY]);
    }
}
