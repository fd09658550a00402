//! Compiled expressions: a list of operations, each giving one value for each person and period.
//!
//! True is 1, any other number than 0 counts as true, and NaN is missing.

use crate::error::{Result, ensure};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unary {
    Negate,
    Not,
    Log,
    Exp,
    Sqrt,
    Abs,
    Expit,
    /// A predictor's exponential, kept in the range where [`Op::Risk`] can multiply it.
    Odds,
    IsMissing,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Equal,
    Unequal,
    And,
    Or,
    Min,
    Max,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Law {
    Uniform,
    Logistic,
    Normal,
}

/// Random numbers, which are the same in every program that names them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Noise {
    pub stream: u64,
    pub law: Law,
}

/// Operands are the places of earlier operations.
#[derive(Debug, Clone, PartialEq)]
pub enum Op {
    Constant(f64),
    /// The period, from 0.
    Time,
    /// A column of the data.
    Input(usize),
    /// One of a run's numbers, which are the same for everyone.
    Parameter(usize),
    /// The first of a run's numbers that give a value for each period; NaN past the last.
    Timed(usize),
    Noise(Noise),
    /// A value for each person, which the caller puts in its register.
    Held,
    Unary(Unary, usize),
    Binary(Binary, [usize; 2]),
    /// The expit of a person's predictor plus a shared one. Its operands are the first, the
    /// first's [`Unary::Odds`], and the second.
    Risk([usize; 3]),
    /// A condition, the value if it holds, and the value if not.
    Where([usize; 3]),
    /// The `source`, which may come later in the list, one period ago.
    Lag {
        source: usize,
        fill: f64,
    },
    /// The terms times the parameters from `first` on. NaN unless that is finite.
    Predict {
        first: usize,
        terms: Vec<usize>,
    },
}

impl Op {
    pub(super) fn operands(&self) -> &[usize] {
        match self {
            Op::Unary(_, operand) => std::slice::from_ref(operand),
            Op::Binary(_, operands) => operands,
            Op::Where(operands) | Op::Risk(operands) => operands,
            Op::Predict { terms, .. } => terms,
            Op::Constant(_)
            | Op::Time
            | Op::Input(_)
            | Op::Parameter(_)
            | Op::Timed(_)
            | Op::Noise(_)
            | Op::Held
            | Op::Lag { .. } => &[],
        }
    }
}

/// What of an operation's work can be saved.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Nature {
    /// It is the same for everyone, so one value is computed.
    pub uniform: bool,
    /// Something reads it for each person.
    pub spread: bool,
    /// It is the same in every period, if the inputs are.
    pub steady: bool,
    /// Where its value is kept. Slots are reused, so that the work stays in the nearest cache.
    pub slot: usize,
    /// The last operation to read it, after which its slot is free; or [`KEPT`].
    pub last_read: usize,
}

const KEPT: usize = usize::MAX;

/// Where a lag and its source are kept.
pub(super) struct Lag {
    pub own: usize,
    pub source: usize,
    pub fill: f64,
    /// The source is made afresh in each period and has no other lag, so the two can trade places.
    pub takes: bool,
}

/// The operations to run.
pub(super) struct Schedules {
    pub first: Vec<usize>,
    pub later: Vec<usize>,
    /// In later periods, if the inputs are steady.
    pub steady: Vec<usize>,
}

pub struct Program {
    pub(super) ops: Vec<Op>,
    pub(super) natures: Vec<Nature>,
    pub outputs: Vec<usize>,
    pub(super) slots: usize,
    /// The slots of what each person has of their own, and keeps between periods.
    pub(super) personal: Vec<usize>,
    pub(super) lags: Vec<Lag>,
    pub(super) schedules: Schedules,
    /// Whether any lag's source is a lag.
    pub(super) chained: bool,
    inputs: usize,
    parameters: usize,
}

/// Gives each operation a slot, which passes to a later one once nothing more will read it.
fn allocate(ops: &[Op], outputs: &[usize], natures: &mut [Nature]) -> usize {
    let mut last_reads = vec![0; ops.len()];
    for (place, op) in ops.iter().enumerate() {
        op.operands().iter().for_each(|&i| last_reads[i] = last_reads[i].max(place));
        if let Op::Lag { source, .. } = *op {
            last_reads[place] = KEPT;
            last_reads[source] = KEPT;
        }
        let Nature { steady, uniform, .. } = natures[place];
        if steady || uniform || *op == Op::Held || outputs.contains(&place) {
            last_reads[place] = KEPT;
        }
    }
    let mut free = vec![];
    let mut slots = 0;
    for (place, op) in ops.iter().enumerate() {
        let reused = if last_reads[place] == KEPT { None } else { free.pop() };
        natures[place].slot = reused.unwrap_or(slots);
        natures[place].last_read = last_reads[place];
        slots += usize::from(reused.is_none());
        for &i in op.operands() {
            if last_reads[i] == place && !free.contains(&natures[i].slot) {
                free.push(natures[i].slot);
            }
        }
    }
    slots
}

impl Program {
    pub fn new(ops: Vec<Op>, outputs: Vec<usize>) -> Result<Program> {
        let mut natures = Vec::<Nature>::new();
        let mut inputs = 0;
        let mut parameters = 0;
        let mut spread = outputs.clone();
        for op in &ops {
            ensure(op.operands().iter().all(|&i| i < natures.len()), "an operand comes too late")?;
            let all = |has: fn(&Nature) -> bool| op.operands().iter().all(|&i| has(&natures[i]));
            let (uniform, steady) = match op {
                Op::Time | Op::Timed(_) => (true, false),
                Op::Input(_) => (false, true),
                Op::Noise(_) | Op::Held | Op::Lag { .. } => (false, false),
                Op::Constant(_)
                | Op::Parameter(_)
                | Op::Unary(..)
                | Op::Binary(..)
                | Op::Where(_)
                | Op::Risk(_)
                | Op::Predict { .. } => (all(|nature| nature.uniform), all(|nature| nature.steady)),
            };
            match op {
                Op::Input(column) => inputs = inputs.max(column + 1),
                Op::Parameter(place) => parameters = parameters.max(place + 1),
                Op::Predict { first, terms } => parameters = parameters.max(first + terms.len()),
                Op::Lag { source, .. } => spread.push(*source),
                Op::Constant(_) | Op::Time | Op::Timed(_) | Op::Noise(_) | Op::Held => {}
                Op::Unary(..) => {}
                Op::Risk([values @ .., _]) => spread.extend(values.iter().filter(|_| !uniform)),
                // A binary operation, and a choice's test, read a uniform value as it is.
                Op::Binary(..) => {}
                Op::Where([_, values @ ..]) => spread.extend(values.iter().filter(|_| !uniform)),
            }
            natures.push(Nature { uniform, steady, ..Nature::default() });
        }
        ensure(spread.iter().all(|&i| i < ops.len()), "there is no such operation")?;
        spread.into_iter().for_each(|i| natures[i].spread = true);
        let slots = allocate(&ops, &outputs, &mut natures);
        let mut lagged = vec![0; ops.len()];
        for op in &ops {
            if let Op::Lag { source, .. } = *op {
                lagged[source] += 1;
            }
        }
        let lag = |(op, own): (&Op, &Nature)| match *op {
            Op::Lag { source, fill } => {
                let takes = lagged[source] == 1 && !natures[source].steady;
                Some(Lag { own: own.slot, source: natures[source].slot, fill, takes })
            }
            _ => None,
        };
        let lags = ops.iter().zip(&natures).filter_map(lag).collect();
        let is_lag = |place: usize| matches!(ops[place], Op::Lag { .. });
        let chained = ops.iter().any(|op| matches!(*op, Op::Lag { source, .. } if is_lag(source)));
        let without = |skip: fn(Nature) -> bool| {
            let is_computed = |i: usize| !is_lag(i) && ops[i] != Op::Held;
            (0..ops.len()).filter(|&i| is_computed(i) && !skip(natures[i])).collect()
        };
        let schedules = Schedules {
            first: without(|_| false),
            later: without(|own| own.steady && own.uniform),
            steady: without(|own| own.steady),
        };
        let kept = natures.iter().filter(|own| own.last_read == KEPT && !own.uniform);
        let personal = kept.map(|own| own.slot).collect();
        Ok(Program {
            ops,
            natures,
            outputs,
            slots,
            personal,
            lags,
            schedules,
            chained,
            inputs,
            parameters,
        })
    }

    /// Whether an output is the same for everyone.
    pub(super) fn is_uniform(&self, output: usize) -> bool {
        self.natures[self.outputs[output]].uniform
    }

    /// Whether an output is the same in every period, if the inputs are.
    pub(super) fn is_steady(&self, output: usize) -> bool {
        self.natures[self.outputs[output]].steady
    }

    pub(super) fn is_all_steady(&self) -> bool {
        self.schedules.steady.is_empty() && self.lags.is_empty()
    }

    /// Fails unless there are enough columns, each of `len`, and enough parameters.
    pub(super) fn check(&self, columns: &[&[f64]], len: usize, parameters: &[f64]) -> Result<()> {
        let enough = columns.len() >= self.inputs && parameters.len() >= self.parameters;
        ensure(enough && columns.iter().all(|c| c.len() == len), "the data do not fit the program")
    }

    pub(super) fn noises(&self) -> impl Iterator<Item = Noise> {
        self.ops.iter().filter_map(|op| if let Op::Noise(noise) = op { Some(*noise) } else { None })
    }
}
