//! A program's outputs on observed rows.

use super::machine::{Feed, Machine};
use super::program::Program;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::regression::design::{Column, ROWS};

struct Records<'a> {
    columns: &'a [&'a [f64]],
    /// Each person's first row, and then the end of the last one's.
    starts: &'a [usize],
}

impl Feed for Records<'_> {
    const STEADY: bool = false;

    fn input(&self, column: usize, period: usize, out: &mut Column) {
        for (out, rows) in out.iter_mut().zip(self.starts.windows(2)) {
            *out = self.columns[column][(rows[0] + period).min(rows[1] - 1)];
        }
    }
}

/// A person's rows are in order, from one of `starts` to the next.
pub fn evaluate(
    program: &Program,
    columns: &[&[f64]],
    starts: &[usize],
    mut outputs: Vec<&mut [f64]>,
    runner: &Runner,
) -> Result<()> {
    let rows = starts.last().copied().unwrap_or(0);
    program.check(columns, rows, &[])?;
    let ordered = starts.first() == Some(&0) && starts.is_sorted_by(|a, b| a < b);
    ensure(ordered && outputs.iter().all(|out| out.len() == rows), "the rows do not fit")?;
    let tasks = (0..starts.len() - 1).step_by(ROWS).map(|first| {
        let starts = &starts[first..starts.len().min(first + ROWS + 1)];
        let len = starts[starts.len() - 1] - starts[0];
        (starts, Vec::from_iter(outputs.iter_mut().flat_map(|out| out.split_off_mut(..len))))
    });
    let work = |machine: &mut Machine, (starts, mut outputs): (&[usize], Vec<&mut [f64]>)| {
        let longest = starts.windows(2).map(|rows| rows[1] - rows[0]).max().unwrap_or(0);
        for period in 0..longest {
            machine.step(program, period, &[], &Records { columns, starts });
            for (output, out) in outputs.iter_mut().enumerate() {
                for (value, rows) in machine.value(program, output).iter().zip(starts.windows(2)) {
                    if rows[0] + period < rows[1] {
                        out[rows[0] + period - starts[0]] = *value;
                    }
                }
            }
        }
        Ok(())
    };
    runner.map(tasks, Machine::default, work).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trial::program::{Binary, Op};

    #[test]
    fn history_starts_again_with_each_person() {
        let ops =
            vec![Op::Input(0), Op::Lag { source: 2, fill: 10.0 }, Op::Binary(Binary::Add, [0, 1])];
        let (program, mut sums) = (Program::new(ops, vec![2]).unwrap(), [0.0; 4]);
        evaluate(
            &program,
            &[&[1.0, 2.0, 3.0, 4.0]],
            &[0, 1, 4],
            vec![&mut sums],
            &Runner::unwatched(1),
        )
        .unwrap();
        assert_eq!(sums, [11.0, 12.0, 15.0, 19.0]);
    }

    #[test]
    fn a_value_that_is_still_needed_is_not_moved() {
        let lag = |source, fill| Op::Lag { source, fill };
        let ops = vec![
            Op::Input(0),
            Op::Time,
            Op::Binary(Binary::Add, [0, 1]),
            lag(2, 10.0),
            lag(2, 20.0),
            Op::Binary(Binary::Multiply, [3, 4]),
            // The product is read again after this choice, and not after the next.
            Op::Where([1, 5, 0]),
            Op::Where([1, 5, 3]),
            lag(7, 30.0),
            lag(0, 40.0),
        ];
        let (program, mut found) = (Program::new(ops, vec![6, 7, 8, 9]).unwrap(), [[0.0; 3]; 4]);
        let outputs = found.iter_mut().map(|out| &mut out[..]).collect();
        evaluate(&program, &[&[2.0, 3.0, 4.0]], &[0, 3], outputs, &Runner::unwatched(1)).unwrap();
        let expected = [[2.0, 4.0, 16.0], [10.0, 4.0, 16.0], [30.0, 10.0, 4.0], [40.0, 2.0, 3.0]];
        assert_eq!(found, expected);
    }
}
