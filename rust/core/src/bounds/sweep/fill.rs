//! Writes cells out, a row of the last few axes at a time.

use std::borrow::Cow;
use std::ops::Range;

use super::{Factor, Grid};
use crate::bounds::adjust::shift;
use crate::bounds::bound::joint;
use crate::error::Result;
use crate::exec::runner::Runner;
use crate::exec::simd::{LINE, prefetch, vectorised};

/// Rows are made this long, to repay setting each up, and are worked on in windows of at most this.
const SHORTEST_ROW: usize = 256;
const WINDOW: usize = 1 << 16;

/// The split of the axes into outer ones, which pick a row, and inner ones, which run along it.
struct Rows<'a> {
    grid: &'a Grid,
    outer: usize,
    len: usize,
    /// Each inner axis's value at each place in a row.
    inner: Vec<Cow<'a, [f64]>>,
}

/// The product of a group's factors that vary along a row, kept while it stays the same.
#[derive(Default)]
struct Along {
    values: Vec<f64>,
    made_for: Option<(usize, [usize; 2])>,
}

/// Writes (s u)(t v). The stores wait on memory, so each line of it is asked for well ahead.
#[inline(always)]
fn multiply((s, u): (f64, &[f64]), (t, v): (f64, &[f64]), out: &mut [f64]) {
    let (lines, rest) = out.as_chunks_mut::<LINE>();
    for ((line, u), v) in lines.iter_mut().zip(u.as_chunks::<LINE>().0).zip(v.as_chunks::<LINE>().0)
    {
        prefetch(line, 32 * LINE);
        *line = std::array::from_fn(|i| (s * u[i]) * (t * v[i]));
    }
    for (i, out) in (lines.len() * LINE..).zip(rest) {
        *out = (s * u[i]) * (t * v[i]);
    }
}

impl<'a> Rows<'a> {
    fn new(grid: &'a Grid) -> Self {
        let (mut outer, mut len) = (grid.axes.len(), 1);
        while outer > 0
            && (len == 1 || len < SHORTEST_ROW && len * grid.axes[outer - 1].len() <= WINDOW)
        {
            outer -= 1;
            len *= grid.axes[outer].len();
        }
        let mut stride = len;
        let expand = |axis: &'a Vec<f64>| {
            stride /= axis.len();
            if axis.len() == len || axis.len() == 1 {
                return Cow::from(axis);
            }
            let once = axis.iter().flat_map(|&value| std::iter::repeat_n(value, stride));
            once.cycle().take(len).collect()
        };
        Rows { grid, outer, len, inner: grid.axes[outer..].iter().map(expand).collect() }
    }

    fn varies(&self, factor: &Factor) -> bool {
        factor.iter().any(|&axis| axis >= self.outer)
    }

    /// A factor's value at place `i` of the row at `position`.
    #[inline]
    fn factor(&self, factor: &Factor, position: &[usize], i: usize) -> f64 {
        let value = |axis: usize| match axis.checked_sub(self.outer) {
            Some(inner) => self.inner[inner][i.min(self.inner[inner].len() - 1)],
            None => self.grid.axes[axis][position[axis]],
        };
        self.grid.shrink(factor).apply(match factor[..] {
            [] => 1.0,
            [only] => value(only),
            _ => joint(value(factor[0]), value(factor[1])),
        })
    }

    /// Brings `along` up to date, and gives the product of the group's other factors.
    fn group(
        &self,
        group: &[Factor; 2],
        position: &[usize],
        window: Range<usize>,
        along: &mut Along,
    ) -> f64 {
        let outer_place = |factor: &Factor| match factor.iter().find(|&&axis| axis < self.outer) {
            Some(&axis) if self.varies(factor) => position[axis],
            _ => 0,
        };
        let key = Some((window.start, group.each_ref().map(outer_place)));
        if along.made_for != key {
            along.made_for = key;
            along.values.clear();
            along.values.resize(window.len(), 1.0);
            for factor in group.iter().filter(|factor| self.varies(factor)) {
                for (value, i) in along.values.iter_mut().zip(window.clone()) {
                    *value *= self.factor(factor, position, i);
                }
            }
        }
        let steady = group.iter().filter(|factor| !self.varies(factor));
        steady.map(|factor| self.factor(factor, position, 0)).product()
    }

    fn fill(&self, mut cell: u64, mut out: &mut [f64], along: &mut [Along; 2]) {
        let mut position = vec![0; self.outer];
        while !out.is_empty() {
            let (mut row, place) = (cell / self.len as u64, (cell % self.len as u64) as usize);
            for (index, axis) in position.iter_mut().zip(&self.grid.axes).rev() {
                (row, *index) = (row / axis.len() as u64, (row % axis.len() as u64) as usize);
            }
            let skipped = place % WINDOW;
            let window = place - skipped..self.len.min(place - skipped + WINDOW);
            let [s, t] = [0, 1].map(|g| {
                self.group(&self.grid.groups[g], &position, window.clone(), &mut along[g])
            });
            let piece;
            (piece, out) = out.split_at_mut(out.len().min(window.end - place));
            cell += piece.len() as u64;
            let [u, v] = [&along[0].values[skipped..], &along[1].values[skipped..]];
            vectorised(
                #[inline(always)]
                || multiply((s, u), (t, v), piece),
            );
        }
    }
}

impl Grid {
    /// Writes the bounds from cell `first` on or, given a value and the estimate that it belongs
    /// to, that value moved by them.
    pub fn fill(
        &self,
        first: u64,
        moved: Option<(f64, f64)>,
        out: &mut [f64],
        runner: &Runner,
    ) -> Result<()> {
        let (rows, step) = (Rows::new(self), runner.task_len(out.len()));
        // Tasks end where huge pages do, or two threads would each clear the page they share.
        let head = out.as_ptr().align_offset(step * size_of::<f64>()).min(out.len());
        let (start, rest) = out.split_at_mut(head);
        let later = rest.chunks_mut(step).enumerate().map(|(i, out)| (head + i * step, out));
        let tasks: Vec<_> = std::iter::once((0, start)).chain(later).collect();
        runner.map(tasks.into_iter(), Default::default, |along, (offset, out)| {
            rows.fill(first + offset as u64, out, along);
            if let Some((value, ratio)) = moved {
                vectorised(
                    #[inline(always)]
                    || out.iter_mut().for_each(|bound| *bound = shift(value, ratio, *bound)),
                );
            }
            Ok(())
        })?;
        Ok(())
    }
}
