//! A model matrix, laid out so that sums over its rows fill vectors.

use std::array::from_fn;

use nalgebra::DMatrix;

/// Rows worked on together, and the partial sums that a sum over them is kept in.
pub const ROWS: usize = 128;
pub const LANES: usize = 8;
pub type Column = [f64; ROWS];

/// A model matrix in blocks of rows, each block by column. The last is padded with zeros.
pub struct Design {
    pub width: usize,
    pub blocks: Vec<Column>,
}

impl Design {
    /// From matrices stored by row, whose blocks take turns.
    pub fn interleaved(matrices: &[&[f64]], width: usize) -> Design {
        let mut blocks = vec![];
        for start in (0..matrices[0].len()).step_by((ROWS * width).max(1)) {
            for matrix in matrices {
                let column = |j| from_fn(|i| *matrix.get(start + i * width + j).unwrap_or(&0.0));
                blocks.extend((0..width).map(column));
            }
        }
        Design { width, blocks }
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Column] {
        &self.blocks[block * self.width..][..self.width]
    }
}

#[inline(always)]
pub fn product(a: &Column, b: &Column) -> Column {
    let mut products = [0.0; ROWS];
    for i in 0..ROWS {
        products[i] = a[i] * b[i];
    }
    products
}

#[inline(always)]
pub fn add_scaled(sums: &mut Column, scale: f64, values: &Column) {
    for i in 0..ROWS {
        sums[i] += scale * values[i];
    }
}

/// Several sums at once, as one alone waits on its own additions.
#[inline(always)]
fn dots<const N: usize>(a: &Column, others: &[Column; N]) -> [f64; N] {
    let mut sums = [[0.0; LANES]; N];
    for (i, a) in a.as_chunks::<LANES>().0.iter().enumerate() {
        for (sums, other) in sums.iter_mut().zip(others) {
            let b = &other.as_chunks::<LANES>().0[i];
            *sums = from_fn(|i| sums[i] + a[i] * b[i]);
        }
    }
    // Hidden, or the compiler vectorises across the sums and shuffles every load.
    let sums = std::hint::black_box(sums);
    from_fn(|j| total(sums[j]))
}

/// Partial sums, added in one order on every processor.
#[inline(always)]
pub fn total(sums: [f64; LANES]) -> f64 {
    let halves: [f64; 4] = from_fn(|i| sums[i] + sums[i + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// As [`dot`], over only as many rows as `a` has. That is a multiple of [`LANES`].
#[inline(always)]
pub fn short_dot(a: &[f64], b: &Column) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = from_fn(|i| sums[i] + a[i] * b[i]);
    }
    total(std::hint::black_box(sums))
}

#[inline(always)]
pub fn dot(a: &Column, b: &Column) -> f64 {
    dots(a, std::array::from_ref(b))[0]
}

/// Adds to each of `sums` the dot product of `a` with one of `others`.
#[inline(always)]
pub fn add_dots(sums: &mut [f64], a: &Column, others: &[Column]) {
    let (fours, rest) = others.as_chunks::<4>();
    let (pairs, last) = rest.as_chunks::<2>();
    let mut sums = sums.iter_mut();
    let mut add = |found: &[f64]| found.iter().zip(&mut sums).for_each(|(dot, sum)| *sum += dot);
    for four in fours {
        add(&dots(a, four));
    }
    for pair in pairs {
        add(&dots(a, pair));
    }
    for other in last {
        add(&[dot(a, other)]);
    }
}

/// A matrix's column, which is where sums for its upper triangle lie side by side.
#[inline(always)]
pub fn column_of(matrix: &mut DMatrix<f64>, j: usize) -> &mut [f64] {
    let rows = matrix.nrows();
    &mut matrix.as_mut_slice()[j * rows..][..rows]
}

#[inline(always)]
pub fn predictors(block: &[Column], beta: &[f64]) -> Column {
    const PART: usize = 32;
    let mut all = [0.0; ROWS];
    for (part, out) in all.as_chunks_mut::<PART>().0.iter_mut().enumerate() {
        let mut sums = [0.0; PART];
        for (column, beta) in block.iter().zip(beta) {
            let values = &column.as_chunks::<PART>().0[part];
            sums.iter_mut().zip(values).for_each(|(sum, x)| *sum += beta * x);
        }
        *out = sums;
    }
    all
}
