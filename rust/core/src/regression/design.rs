//! A model matrix, laid out so that sums over its rows fill vectors.

use std::array::from_fn;

/// Rows worked on together, and the partial sums that a sum over them is kept in.
pub const ROWS: usize = 128;
const LANES: usize = 8;
pub type Column = [f64; ROWS];

/// A model matrix in blocks of rows, each block by column. The last is padded with zeros.
pub struct Design {
    pub width: usize,
    pub blocks: Vec<Column>,
}

#[inline(always)]
pub fn dot(a: &Column, b: &Column) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = from_fn(|i| sums[i] + a[i] * b[i]);
    }
    let halves: [f64; 4] = from_fn(|i| sums[i] + sums[i + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

#[inline(always)]
pub fn predictors(block: &[Column], beta: &[f64]) -> Column {
    let mut sums = [0.0; ROWS];
    for (column, beta) in block.iter().zip(beta) {
        sums.iter_mut().zip(column).for_each(|(sum, x)| *sum += beta * x);
    }
    sums
}
