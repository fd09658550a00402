//! Expressions, on records and on paths.

use std::sync::Arc;

use evalue_core::trial::observed;
use evalue_core::trial::paths::{Paths, Run};
use evalue_core::trial::program::{self, Binary, Law, Noise, Unary};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::{Counts, pool};
use crate::call::{
    Array, Output, Progress, detached, detached_on, guarded, named, slices, writable,
};

#[pyclass(frozen, module = "evalue._core")]
pub struct Op(program::Op);

#[pymethods]
impl Op {
    #[staticmethod]
    fn constant(value: f64) -> Self {
        Op(program::Op::Constant(value))
    }

    #[staticmethod]
    fn time() -> Self {
        Op(program::Op::Time)
    }

    #[staticmethod]
    fn input(column: usize) -> Self {
        Op(program::Op::Input(column))
    }

    #[staticmethod]
    fn parameter(place: usize) -> Self {
        Op(program::Op::Parameter(place))
    }

    #[staticmethod]
    fn timed(first: usize) -> Self {
        Op(program::Op::Timed(first))
    }

    #[staticmethod]
    fn noise(law: &str, stream: u64) -> PyResult<Self> {
        let laws =
            [("uniform", Law::Uniform), ("logistic", Law::Logistic), ("normal", Law::Normal)];
        Ok(Op(program::Op::Noise(Noise { stream, law: named(law, &laws)? })))
    }

    #[staticmethod]
    fn unary(name: &str, operand: usize) -> PyResult<Self> {
        use Unary::*;
        let signs = [("negate", Negate), ("not", Not), ("abs", Abs), ("missing", IsMissing)];
        let curves = [("log", Log), ("exp", Exp), ("sqrt", Sqrt), ("expit", Expit)];
        let all = [&signs[..], &curves, &[("odds", Odds)]].concat();
        Ok(Op(program::Op::Unary(named(name, &all)?, operand)))
    }

    #[staticmethod]
    fn binary(name: &str, operands: [usize; 2]) -> PyResult<Self> {
        use Binary::*;
        let sums = [("+", Add), ("-", Subtract), ("*", Multiply), ("/", Divide), ("**", Power)];
        let tests = [("<", Less), ("<=", AtMost), ("==", Equal), ("!=", Unequal)];
        let choices = [("and", And), ("or", Or), ("min", Min), ("max", Max)];
        Ok(Op(program::Op::Binary(named(name, &[&sums[..], &tests, &choices].concat())?, operands)))
    }

    #[staticmethod]
    fn choose(operands: [usize; 3]) -> Self {
        Op(program::Op::Where(operands))
    }

    #[staticmethod]
    fn risk(operands: [usize; 3]) -> Self {
        Op(program::Op::Risk(operands))
    }

    #[staticmethod]
    fn lag(source: usize, fill: f64) -> Self {
        Op(program::Op::Lag { source, fill })
    }

    #[staticmethod]
    fn predict(first: usize, terms: Vec<usize>) -> Self {
        Op(program::Op::Predict { first, terms })
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Program(pub(super) Arc<program::Program>);

#[pymethods]
impl Program {
    #[new]
    fn new(ops: Vec<Bound<Op>>, outputs: Vec<usize>) -> PyResult<Self> {
        let ops = ops.iter().map(|op| op.get().0.clone()).collect();
        guarded(|| program::Program::new(ops, outputs)).map(|program| Program(Arc::new(program)))
    }

    fn evaluate(
        &self,
        columns: Vec<Array>,
        starts: PyReadonlyArray1<usize>,
        out: Vec<Output>,
    ) -> PyResult<()> {
        let py = starts.py();
        let columns = slices(&columns)?;
        let starts = starts.as_slice()?;
        let mut borrowed = out.iter().map(writable).collect::<PyResult<Vec<_>>>()?;
        let outputs =
            borrowed.iter_mut().map(|out| out.as_slice_mut()).collect::<Result<_, _>>()?;
        detached(py, None, |runner| observed::evaluate(&self.0, &columns, starts, outputs, runner))
    }
}

/// Each run is a program, its parameters and its periods.
#[pyfunction]
pub fn simulate<'py>(
    runs: Vec<(Bound<Program>, Vec<f64>, usize)>,
    columns: Vec<Array>,
    people: Counts<'py>,
    weights: Array,
    key: (u64, u64),
    alone: bool,
    watch: Progress,
) -> PyResult<Vec<Output<'py>>> {
    let py = people.py();
    let columns = slices(&columns)?;
    let paths =
        Paths { columns: &columns, people: people.as_slice()?, weights: weights.as_slice()?, key };
    let runs = runs.iter().map(|(program, parameters, periods)| Run {
        program: &program.get().0,
        parameters,
        periods: *periods,
    });
    let runs = Vec::from_iter(runs);
    let means = detached_on(py, pool(alone), watch, |runner| paths.means(&runs, runner))?;
    Ok(means.into_iter().map(|means| means.into_pyarray(py)).collect())
}
