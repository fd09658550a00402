//! Copies an array and finds its least and greatest values, in one pass over memory.

use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::{LINE, vectorised};

/// The extent of no values.
const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
/// Rows handled at a time, so that they are still in the nearest cache when they are read again.
const ROWS: usize = 512;

#[inline(always)]
fn join([low, high]: [f64; 2], [least, most]: [f64; 2]) -> [f64; 2] {
    [if least < low { least } else { low }, if most > high { most } else { high }]
}

#[inline(always)]
fn extent(values: &[f64]) -> [f64; 2] {
    let (lines, rest) = values.as_chunks::<LINE>();
    let [mut lows, mut highs] = EMPTY.map(|end| [end; LINE]);
    for line in lines {
        for i in 0..LINE {
            [lows[i], highs[i]] = join([lows[i], highs[i]], [line[i]; 2]);
        }
    }
    let ends = lows.into_iter().zip(highs).map(<[f64; 2]>::from);
    ends.chain(rest.iter().map(|&value| [value; 2])).fold(EMPTY, join)
}

/// Writes the rows of `values` to `out` column by column, and gives the least and the greatest that
/// are not NaN. If there are none, the first is above the second.
pub fn copy_by_column(
    values: &[f64],
    columns: usize,
    out: &mut [f64],
    runner: &Runner,
) -> Result<[f64; 2]> {
    if values.is_empty() {
        return Ok(EMPTY);
    }
    let fits = values.len() == out.len() && values.len().is_multiple_of(columns);
    ensure(fits, "the copy does not fit the array")?;
    let rows = values.len() / columns;
    let step = runner.task_len(rows);
    let mut pieces = Vec::from_iter(out.chunks_mut(rows).map(|column| column.chunks_mut(step)));
    let tasks = values
        .chunks(step * columns)
        .map(|values| (values, Vec::from_iter(pieces.iter_mut().flat_map(Iterator::next))));
    let copy = |(): &mut (), (values, mut outs): (&[f64], Vec<&mut [f64]>)| {
        Ok(vectorised(
            #[inline(always)]
            || {
                let mut ends = EMPTY;
                for (block, values) in values.chunks(ROWS * columns).enumerate() {
                    for (column, out) in outs.iter_mut().enumerate() {
                        let out = &mut out[block * ROWS..][..values.len() / columns];
                        if columns == 1 {
                            out.copy_from_slice(values);
                            continue;
                        }
                        for (out, row) in out.iter_mut().zip(values.chunks_exact(columns)) {
                            *out = row[column];
                        }
                    }
                    ends = join(ends, extent(values));
                }
                ends
            },
        ))
    };
    Ok(runner.map(tasks, || (), copy)?.into_iter().fold(EMPTY, join))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_is_copied_and_any_may_be_an_end() {
        let (rows, runner) = (40_003, Runner::unwatched(3));
        for (columns, place) in [(1, 0), (1, rows - 2), (3, 17_000), (3, 3 * rows - 2)] {
            let mut values = Vec::from_iter((0..rows * columns).map(|i| i as f64));
            (values[place], values[place + 1], values[9]) = (-1.0, f64::INFINITY, f64::NAN);
            let mut out = vec![0.0; values.len()];
            let ends = copy_by_column(&values, columns, &mut out, &runner);
            assert_eq!(ends, Ok([-1.0, f64::INFINITY]));
            for (i, value) in values.iter().enumerate() {
                assert_eq!(out[i % columns * rows + i / columns].to_bits(), value.to_bits());
            }
        }
        assert_eq!(copy_by_column(&[f64::NAN], 1, &mut [0.0], &runner), Ok(EMPTY));
    }
}
