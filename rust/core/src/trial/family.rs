//! Finds runs that differ only in one threshold, as "start once the marker is above x" does for
//! each x. They share their random numbers, so a path is the same in two of them until the
//! threshold first matters.

use super::paths::Run;
use super::program::{Binary, Op, Program, Unary};
use crate::error::Result;

/// With fewer runs, sharing saves less than its bookkeeping costs.
const FEWEST: usize = 4;

pub(super) struct Family {
    /// The runs' places, by rising threshold; and those thresholds.
    pub members: Vec<usize>,
    pub thresholds: Vec<f64>,
    /// Runs a lane with the first of its thresholds. After the runs' own outputs it gives the value
    /// that they are compared with, and 0 if the last threshold would have changed nothing.
    pub program: Program,
    /// The places of a lane's first and last threshold.
    pub ends: [usize; 2],
    /// The comparison, and whether the threshold is on its left.
    test: (Binary, bool),
}

/// A missing constant is the same as another.
fn alike(a: &Op, b: &Op) -> bool {
    match (a, b) {
        (Op::Constant(a), Op::Constant(b)) => a.to_bits() == b.to_bits(),
        _ => a == b,
    }
}

fn constant(run: &Run, place: usize) -> Option<f64> {
    match run.program.ops[place] {
        Op::Constant(value) if !value.is_nan() => Some(value),
        _ => None,
    }
}

/// The place of a constant that is all that sets two runs apart.
fn only_difference(a: &Run, b: &Run) -> Option<usize> {
    let (ours, theirs) = (&a.program.ops, &b.program.ops);
    let same_shape = ours.len() == theirs.len() && a.program.outputs == b.program.outputs;
    if !same_shape || a.parameters != b.parameters || a.periods != b.periods {
        return None;
    }
    let mut places = (0..ours.len()).filter(|&i| !alike(&ours[i], &theirs[i]));
    let place = places.next().filter(|_| places.next().is_none())?;
    constant(a, place).and(constant(b, place)).map(|_| place)
}

/// The one operation that has any use for a value.
fn only_reader(program: &Program, place: usize) -> Option<usize> {
    let is_lagged = |op: &Op| matches!(*op, Op::Lag { source, .. } if source == place);
    if program.outputs.contains(&place) || program.ops.iter().any(is_lagged) {
        return None;
    }
    let mut readers =
        (0..program.ops.len()).filter(|&i| program.ops[i].operands().contains(&place));
    readers.next().filter(|_| readers.next().is_none())
}

/// A logical operation or a comparison, with one operand replaced.
fn rewired(op: &Op, old: usize, new: usize) -> Option<Op> {
    match *op {
        Op::Unary(Unary::Not, _) => Some(Op::Unary(Unary::Not, new)),
        Op::Binary(op @ (Binary::And | Binary::Or | Binary::Less | Binary::AtMost), operands) => {
            Some(Op::Binary(op, operands.map(|i| if i == old { new } else { i })))
        }
        _ => None,
    }
}

impl Family {
    /// Each run is in at most one.
    pub fn among(runs: &[Run]) -> Result<Vec<Family>> {
        let mut families = Vec::<Family>::new();
        for (first, run) in runs.iter().enumerate() {
            let is_free = |i: &usize| families.iter().all(|family| !family.members.contains(i));
            let kin = |i| Some((i, only_difference(run, &runs[i])?));
            if !is_free(&first) {
                continue;
            }
            let later = Vec::from_iter((first + 1..runs.len()).filter(is_free).filter_map(kin));
            let sharing = |place: usize| later.iter().filter(move |other| other.1 == place);
            let places = later.iter().map(|other| other.1);
            if let Some(place) = places.max_by_key(|&place| sharing(place).count()) {
                let members = sharing(place).map(|other| other.0).chain([first]);
                let each = members.filter_map(|i| Some((constant(&runs[i], place)?, i)));
                families.extend(Family::new(run.program, place, each.collect())?);
            }
        }
        Ok(families)
    }

    /// `members` have each run's constant at `place`. None unless that is a threshold.
    fn new(given: &Program, place: usize, mut members: Vec<(f64, usize)>) -> Result<Option<Self>> {
        let reader = only_reader(given, place).map(|i| &given.ops[i]);
        let Some(&Op::Binary(test @ (Binary::Less | Binary::AtMost), [left, right])) = reader
        else {
            return Ok(None);
        };
        let value = if left == place { right } else { left };
        // All paths would cross a threshold of the time together, and then share nothing.
        if members.len() < FEWEST || given.natures[value].uniform {
            return Ok(None);
        }
        let mut ops = given.ops.clone();
        ops[place] = Op::Held;
        ops.push(Op::Held);
        let ends = [place, ops.len() - 1];
        // The test is made again with the last threshold, and so is the logic that it goes through:
        // in "ever above x", a later crossing changes nothing.
        let [mut first, mut last] = ends;
        while let Some(reader) = only_reader(given, first)
            && let Some(op) = rewired(&given.ops[reader], first, last)
        {
            ops.push(op);
            (first, last) = (reader, ops.len() - 1);
        }
        ops.push(Op::Binary(Binary::Subtract, [first, last]));
        let outputs = [&given.outputs[..], &[value, ops.len() - 1]].concat();
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (thresholds, members) = members.into_iter().unzip();
        let (program, test) = (Program::new(ops, outputs)?, (test, left == place));
        Ok(Some(Family { members, thresholds, program, ends, test }))
    }

    /// The number of the runs' own outputs.
    pub fn outputs(&self) -> usize {
        self.program.outputs.len() - 2
    }

    /// The test's result for a member. It is the same for all if the `value` is missing.
    pub fn holds(&self, member: usize, value: f64) -> bool {
        let ((test, on_left), threshold) = (self.test, self.thresholds[member]);
        let (a, b) = if on_left { (threshold, value) } else { (value, threshold) };
        if test == Binary::Less { a < b } else { a <= b }
    }
}
