//! The bound on every combination of the parameters' values.
//!
//! Each factor depends on one or two axes, so a grid is an outer product of four small tables
//! (padded with ones). Every cell is (A B)(C D) with one choice of pairs, so that filling, counting
//! and quantiles agree to the last bit.

mod fill;
mod quantile;
mod table;
mod tally;

use std::ops::Range;

use crate::bounds::bound::{Factors, check_parameter, joint};
use crate::bounds::participation::Shrink;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;

pub use tally::Tally;

/// The positions of a factor's axes: none for padding, one for a single, two for a pair.
type Factor = Vec<usize>;

#[derive(Clone)]
pub struct Grid {
    /// In the order of the output's dimensions. A fixed parameter is an axis of one value.
    axes: Vec<Vec<f64>>,
    /// The largest and the smallest table, then the other two: the most even split.
    groups: [[Factor; 2]; 2],
    /// For each axis, what becomes of the factor that it is the first of.
    shrinks: Vec<Shrink>,
}

impl Grid {
    /// `axes` are each parameter's position among those of `factors`, and its values.
    pub fn new(factors: Factors, axes: Vec<(usize, Vec<f64>)>) -> Result<Grid> {
        let (parameters, axes): (Vec<_>, Vec<_>) = axes.into_iter().unzip();
        let places: Vec<_> = (0..factors.parameters())
            .filter_map(|parameter| parameters.iter().position(|&p| p == parameter))
            .collect();
        let whole = places.len() == factors.parameters() && places.len() == axes.len();
        ensure(whole && axes.iter().all(|axis| !axis.is_empty()), "the axes do not fit")?;
        for (input, axis) in axes.iter().enumerate() {
            for (i, &value) in axis.iter().enumerate() {
                check_parameter(value, input).map_err(|fault| fault.offset(i))?;
            }
        }
        let (pairs, singles) = places.split_at(2 * factors.pairs);
        let mut tables: Vec<_> = pairs.chunks(2).chain(singles.chunks(1)).map(Vec::from).collect();
        tables.resize(4, vec![]);
        tables.sort_by_key(|table| table.iter().map(|&i| axes[i].len() as u128).product::<u128>());
        let groups = [[0, 3], [1, 2]].map(|group| group.map(|i| tables[i].clone()));
        let mut shrinks = vec![Shrink::Not; axes.len()];
        for (first, _, shrink) in factors.each() {
            shrinks[places[first]] = shrink;
        }
        Ok(Grid { axes, groups, shrinks })
    }

    /// The part of the grid within a range of each axis, with the same value in each cell.
    pub fn block(&self, ranges: &[Range<usize>]) -> Result<Grid> {
        let axes: Vec<_> = (self.axes.iter().zip(ranges))
            .filter_map(|(axis, range)| Some(axis.get(range.clone())?.to_vec()))
            .filter(|axis| !axis.is_empty())
            .collect();
        ensure(axes.len() == self.axes.len(), "the block is outside the grid")?;
        Ok(Grid { axes, groups: self.groups.clone(), shrinks: self.shrinks.clone() })
    }

    /// A factor's table is `joint(row, column)`, where a missing axis is infinite: g(a, inf) = a.
    fn sides(&self, factor: &Factor) -> [&[f64]; 2] {
        match factor[..] {
            [] => [&[1.0], &[f64::INFINITY]],
            [only] => [&self.axes[only], &[f64::INFINITY]],
            _ => [&self.axes[factor[0]], &self.axes[factor[1]]],
        }
    }

    fn shrink(&self, factor: &Factor) -> Shrink {
        factor.first().map_or(Shrink::Not, |&axis| self.shrinks[axis])
    }

    fn table_len(&self, factor: &Factor) -> f64 {
        self.sides(factor).iter().map(|side| side.len() as f64).product()
    }

    /// The least, greatest and mean cell.
    pub fn extent(&self, runner: &Runner) -> Result<[f64; 3]> {
        const NOTHING: [f64; 3] = [f64::INFINITY, 0.0, 0.0];
        let merge = |a: [f64; 3], b: [f64; 3]| [a[0].min(b[0]), a[1].max(b[1]), a[2] + b[2]];
        let times = |a: [f64; 3], b: [f64; 3]| [a[0] * b[0], a[1] * b[1], a[2] * b[2]];
        let of_table = |factor: &Factor| -> Result<[f64; 3]> {
            let [rows, columns] = self.sides(factor);
            let shrink = self.shrink(factor);
            let of_row = |&a: &f64| {
                columns.iter().map(|&b| [shrink.apply(joint(a, b)); 3]).fold(NOTHING, merge)
            };
            let parts = runner.map(
                rows.chunks(((1 << 16) / columns.len()).max(1)),
                || (),
                |_, rows| Ok(rows.iter().map(of_row).fold(NOTHING, merge)),
            )?;
            let [least, most, sum] = parts.into_iter().fold(NOTHING, merge);
            Ok([least, most, sum / self.table_len(factor)])
        };
        let of_group =
            |[a, b]: &[Factor; 2]| -> Result<_> { Ok(times(of_table(a)?, of_table(b)?)) };
        Ok(times(of_group(&self.groups[0])?, of_group(&self.groups[1])?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid() -> Grid {
        let axes = vec![(2, vec![2.0, 1.0]), (0, vec![2.0, 4.0, 2.0]), (1, vec![3.0])];
        Grid::new(Factors::new(1, 1, false).unwrap(), axes).unwrap()
    }

    #[test]
    fn fills_any_range_in_keyword_order() {
        let mut cells = [0.0; 4];
        grid().fill(1, None, &mut cells, &Runner::unwatched(1)).unwrap();
        assert_eq!(cells, [4.0, 3.0, 1.5, 2.0]);
    }

    #[test]
    fn summaries_weigh_repeated_values() {
        // The cells are 1.5, 1.5, 2, 3, 3 and 4.
        let runner = Runner::unwatched(2);
        let tally = Tally::new(&grid(), &runner).unwrap();
        assert_eq!(tally.below(3.0, &runner).unwrap().cells, 3);
        assert_eq!(tally.quantiles(&[0.0, 0.5, 1.0], &runner).unwrap(), [1.5, 2.5, 4.0]);
        assert_eq!(grid().extent(&runner).unwrap(), [1.5, 4.0, 2.5]);
    }
}
