//! Elementwise functions, and the loop that feeds them blocks small enough to stay in cache.

use std::marker::PhantomData;

use crate::error::{Fault, Result, ensure};
use crate::exec::inputs::{Checks, Inputs};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;

/// The most elements that a kernel is given at once.
pub const BLOCK: usize = 256;

/// A list that stays off the heap for most kernels, which a call on one element notices.
pub type Few<T> = smallvec::SmallVec<[T; 12]>;

pub trait Kernel: Send + Sync {
    fn inputs(&self) -> usize;
    fn outputs(&self) -> usize;

    /// Fills `outputs` from `inputs`. All have one length, at most [`BLOCK`].
    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault>;

    /// Whether an element can take a microsecond, so that tasks must be short to be interrupted.
    fn is_slow(&self) -> bool {
        true
    }
}

/// Makes an input's values when they are needed, so that they are never all in memory.
pub trait Generator: Send + Sync {
    /// Writes the values from element `block * BLOCK` on.
    fn fill(&self, block: u64, out: &mut [f64]);

    /// As [`Kernel::is_slow`].
    fn is_slow(&self) -> bool;
}

/// An input: one value for all elements, or one each.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Constant(f64),
    Values(&'a [f64]),
    Generated(&'a dyn Generator),
}

/// Applies `kernel` to `len` elements. Outputs that are `None` are not kept.
pub fn run(
    kernel: &dyn Kernel,
    len: usize,
    inputs: &[Column],
    outputs: Vec<Option<&mut [f64]>>,
    runner: &Runner,
) -> Result<()> {
    let fits = inputs.len() == kernel.inputs()
        && outputs.len() == kernel.outputs()
        && inputs.iter().all(|input| !matches!(input, Column::Values(v) if v.len() != len))
        && outputs.iter().flatten().all(|output| output.len() == len);
    ensure(fits, "the arrays do not fit the kernel")?;

    let slow = |input: &Column| matches!(input, Column::Generated(source) if source.is_slow());
    let step =
        if kernel.is_slow() || inputs.iter().any(slow) { 1 << 12 } else { runner.task_len(len) };
    let mut pieces: Vec<_> = outputs.into_iter().map(|o| o.map(|o| o.chunks_mut(step))).collect();
    let tasks = (0..len).step_by(step).map(|start| {
        let outputs: Vec<_> = pieces.iter_mut().map(|p| p.as_mut()?.next()).collect();
        (start, outputs)
    });
    let buffer = |input: &Column| match input {
        Column::Constant(value) => vec![*value; BLOCK.min(len)],
        Column::Values(_) => vec![],
        Column::Generated(_) => vec![0.0; BLOCK],
    };
    let scratch =
        || (Vec::from_iter(inputs.iter().map(buffer)), vec![[0.0; BLOCK]; kernel.outputs()]);
    runner.map(tasks, scratch, |(buffers, spare), (start, mut outputs)| {
        let end = len.min(start + step);
        let mut lists = (Vec::new(), Vec::new());
        for at in (start..end).step_by(BLOCK) {
            let size = BLOCK.min(end - at);
            let (mut reads, mut writes): (Vec<&[f64]>, Vec<&mut [f64]>) = lists;
            reads.extend(inputs.iter().zip(&mut *buffers).map(|(input, buffer)| match input {
                Column::Constant(_) => &buffer[..size],
                Column::Values(values) => &values[at..at + size],
                Column::Generated(source) => {
                    source.fill((at / BLOCK) as u64, &mut buffer[..size]);
                    &buffer[..size]
                }
            }));
            writes.extend(outputs.iter_mut().zip(&mut *spare).map(
                |(output, spare)| match output {
                    Some(output) => &mut output[at - start..][..size],
                    None => &mut spare[..size],
                },
            ));
            kernel.block(&reads, &mut writes).map_err(|fault| fault.offset(at))?;
            lists = (emptied(reads), emptied(writes));
        }
        Ok(())
    })?;
    Ok(())
}

/// The same allocation, with its borrows ended.
fn emptied<T, U>(mut list: Vec<T>) -> Vec<U> {
    list.clear();
    list.into_iter().map(|_| unreachable!()).collect()
}

/// Applies `kernel` to one element, without threads.
pub fn run_one(kernel: &dyn Kernel, inputs: &[f64]) -> Result<Few<f64>> {
    ensure(inputs.len() == kernel.inputs(), "the values do not fit the kernel")?;
    let mut outputs = Few::from_elem(0.0, kernel.outputs());
    let reads = Few::from_iter(inputs.iter().map(std::slice::from_ref));
    kernel.block(&reads, &mut Few::from_iter(outputs.iter_mut().map(std::slice::from_mut)))?;
    Ok(outputs)
}

/// A kernel made from a function of one element.
pub fn pointwise<I: Inputs, const O: usize>(
    function: impl Fn(I) -> Result<[f64; O], Fault> + Send + Sync,
) -> impl Kernel {
    Pointwise(function, PhantomData)
}

struct Pointwise<I, const O: usize, F>(F, PhantomData<fn(I)>);

impl<I: Inputs, const O: usize, F> Kernel for Pointwise<I, O, F>
where
    F: Fn(I) -> Result<[f64; O], Fault> + Send + Sync,
{
    fn inputs(&self) -> usize {
        I::COUNT
    }

    fn outputs(&self) -> usize {
        O
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        for i in 0..inputs[0].len() {
            let values = self.0(I::read(inputs, 0, i)).map_err(|fault| fault.offset(i))?;
            outputs.iter_mut().zip(values).for_each(|(output, value)| output[i] = value);
        }
        Ok(())
    }
}

/// As [`pointwise`], for a cheap function with no calls or loops, which then runs on vectors. Mark
/// it `#[inline(always)]`. It may be run on past a failed check, and its result is then dropped.
pub fn vectorwise<I: Inputs, const O: usize>(
    function: impl Fn(I) -> Result<[f64; O], Fault> + Send + Sync,
) -> impl Kernel {
    Vectorwise(Pointwise(function, PhantomData))
}

struct Vectorwise<I, const O: usize, F>(Pointwise<I, O, F>);

impl<I: Inputs, const O: usize, F> Kernel for Vectorwise<I, O, F>
where
    F: Fn(I) -> Result<[f64; O], Fault> + Send + Sync,
{
    fn inputs(&self) -> usize {
        I::COUNT
    }

    fn outputs(&self) -> usize {
        O
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        // Whole blocks have a constant length, which spares the loop its bounds checks.
        const MOST: usize = 12;
        const { assert!(I::COUNT <= MOST) };
        let valid = inputs[0].len() == BLOCK
            && vectorised(
                #[inline(always)]
                || {
                    let mut columns: [&[f64]; MOST] = [&[]; MOST];
                    for j in 0..I::COUNT {
                        columns[j] = &inputs[j][..BLOCK];
                    }
                    let mut results = [[0.0; BLOCK]; O];
                    Checks::forget();
                    for i in 0..BLOCK {
                        let found = self.0.0(I::read_with(Checks::Noted, &columns, 0, i));
                        Checks::note(found.is_err());
                        for (results, value) in results.iter_mut().zip(found.unwrap_or([0.0; O])) {
                            results[i] = value;
                        }
                    }
                    outputs
                        .iter_mut()
                        .zip(&results)
                        .for_each(|(out, all)| out.copy_from_slice(all));
                    Checks::all_passed()
                },
            );
        if valid { Ok(()) } else { self.0.block(inputs, outputs) }
    }

    fn is_slow(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::exec::inputs::Input;

    fn sum_and_product([a, b]: [Input; 2]) -> Result<[f64; 2], Fault> {
        let (a, b) = (a.count()?, b.value);
        Ok([a + b, a * b])
    }

    #[test]
    fn fills_only_the_outputs_asked_for() {
        let values: Vec<f64> = (0..10_001).map(f64::from).collect();
        let mut products = vec![0.0; values.len()];
        let inputs = [Column::Values(&values), Column::Constant(2.0)];
        let outputs = vec![None, Some(&mut products[..])];
        run(&pointwise(sum_and_product), 10_001, &inputs, outputs, &Runner::unwatched(3)).unwrap();
        assert!(products.iter().enumerate().all(|(i, &product)| product == 2.0 * i as f64));
    }

    #[test]
    fn reports_the_first_bad_position() {
        let mut values = vec![1.0; 20_000];
        (values[9_000], values[19_000]) = (-1.0, -1.0);
        let inputs = [Column::Values(&values), Column::Constant(2.0)];
        let runner = Runner::unwatched(3);
        let result = run(&pointwise(sum_and_product), 20_000, &inputs, vec![None, None], &runner);
        assert!(matches!(result, Err(Error::Element(Fault { position: 9_000, .. }))));
    }
}
