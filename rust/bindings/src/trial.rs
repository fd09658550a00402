//! Expressions, paths, panels and pooled hazards.

use std::sync::Arc;

use evalue_core::exec::runner::Pool;
use evalue_core::trial::observed;
use evalue_core::trial::panel::{self, Arm, Factors};
use evalue_core::trial::paths::{Paths, Run};
use evalue_core::trial::pooled::{self, Terms};
use evalue_core::trial::program::{self, Binary, Law, Noise, Unary};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::{
    Array, Output, Progress, detached, detached_on, guarded, named, slices, writable,
};

type Counts<'py> = PyReadonlyArray1<'py, u32>;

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
        Ok(Op(program::Op::Unary(named(name, &[signs, curves].concat())?, operand)))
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
    fn lag(source: usize, fill: f64) -> Self {
        Op(program::Op::Lag { source, fill })
    }

    #[staticmethod]
    fn predict(first: usize, terms: Vec<usize>) -> Self {
        Op(program::Op::Predict { first, terms })
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Program(Arc<program::Program>);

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
        let (py, columns, starts) = (starts.py(), slices(&columns)?, starts.as_slice()?);
        let mut borrowed = out.iter().map(writable).collect::<PyResult<Vec<_>>>()?;
        let outputs =
            borrowed.iter_mut().map(|out| out.as_slice_mut()).collect::<Result<_, _>>()?;
        detached(py, None, |runner| observed::evaluate(&self.0, &columns, starts, outputs, runner))
    }
}

/// Each run is a program, its parameters and its periods. `alone` is for a caller that already has
/// a thread on each core.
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
    let (py, columns) = (people.py(), slices(&columns)?);
    let paths =
        Paths { columns: &columns, people: people.as_slice()?, weights: weights.as_slice()?, key };
    let runs = runs.iter().map(|(program, parameters, periods)| Run {
        program: &program.get().0,
        parameters,
        periods: *periods,
    });
    let (runs, pool) =
        (Vec::from_iter(runs), if alone { Pool::new(1) } else { Pool::current(None) });
    let means = detached_on(py, pool, watch, |runner| paths.means(&runs, runner))?;
    Ok(means.into_iter().map(|means| means.into_pyarray(py)).collect())
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Weights(panel::Weights);

#[pyclass(frozen, module = "evalue._core")]
pub struct Panel(Arc<panel::Panel>);

#[pymethods]
impl Panel {
    #[new]
    fn new(arms: Vec<(Counts, Counts, PyReadonlyArray1<u8>)>, people: usize) -> PyResult<Self> {
        let arms = arms.iter().map(|(people, lengths, endings)| {
            Ok(Arm {
                people: people.as_slice()?,
                lengths: lengths.as_slice()?,
                endings: endings.as_slice()?,
            })
        });
        let arms = arms.collect::<PyResult<Vec<_>>>()?;
        guarded(|| panel::Panel::new(&arms, people)).map(|panel| Panel(Arc::new(panel)))
    }

    fn counted(&self, counts: Array) -> PyResult<Weights> {
        let values = counts.as_slice()?;
        detached(counts.py(), None, |_| self.0.counted(values)).map(Weights)
    }

    fn weigh(
        &self,
        counts: Array,
        ruled: Vec<(Array, Counts)>,
        chances: Vec<Array>,
        starts: PyReadonlyArray1<usize>,
        quantile: Option<f64>,
    ) -> PyResult<Weights> {
        let ruled = ruled.iter().map(|(chances, bits)| Ok((chances.as_slice()?, bits.as_slice()?)));
        let (ruled, chances) = (ruled.collect::<PyResult<_>>()?, slices(&chances)?);
        let (factors, values) =
            (Factors { ruled, chances: &chances, starts: starts.as_slice()? }, counts.as_slice()?);
        detached(counts.py(), None, |_| self.0.weigh(values, &factors, quantile)).map(Weights)
    }

    fn tally<'py>(&self, py: Python<'py>, weights: &Weights) -> PyResult<Vec<Output<'py>>> {
        let arms = detached(py, None, |_| Ok(self.0.tally(&weights.0)))?;
        Ok(arms.into_iter().map(|tallies| tallies.into_flattened().into_pyarray(py)).collect())
    }
}

#[pyclass(frozen, module = "evalue._core")]
pub struct Pooled(pooled::Pooled);

#[derive(FromPyObject)]
pub struct GivenTerms<'py> {
    personal: Bound<'py, Program>,
    baselines: Vec<Array<'py>>,
    settings: Vec<Vec<f64>>,
    parts: Vec<usize>,
    shared: Vec<Array<'py>>,
}

impl GivenTerms<'_> {
    fn copied(self) -> PyResult<Terms> {
        let copied = |arrays| Ok::<_, PyErr>(slices(arrays)?.into_iter().map(Vec::from).collect());
        let (baselines, shared) = (copied(&self.baselines)?, copied(&self.shared)?);
        let personal = self.personal.get().0.clone();
        Ok(Terms { personal, baselines, settings: self.settings, parts: self.parts, shared })
    }
}

#[pymethods]
impl Pooled {
    /// The mean products of the event's model's columns, as a flat square.
    #[staticmethod]
    fn products(
        py: Python,
        panel: &Panel,
        terms: GivenTerms,
        weights: &Weights,
    ) -> PyResult<Vec<f64>> {
        let terms = terms.copied()?;
        detached(py, None, |_| Ok(terms.moments(&panel.0, panel::EVENT, &weights.0)?.1.data.into()))
    }

    #[new]
    fn new(
        py: Python,
        panel: &Panel,
        terms: GivenTerms,
        competing: bool,
        weights: &Weights,
    ) -> PyResult<Self> {
        let terms = terms.copied()?;
        let ending = if competing { panel::COMPETING } else { panel::EVENT };
        detached(py, None, |runner| {
            pooled::Pooled::fit(panel.0.clone(), terms, ending, &weights.0, runner)
        })
        .map(Pooled)
    }

    fn coefficients(&self, py: Python, weights: Option<&Weights>) -> PyResult<Option<Vec<f64>>> {
        detached(py, None, |_| Ok(self.0.coefficients(weights.map(|weights| &weights.0))))
    }
}
