//! Runs a program for a block of people, a period at a time: on observed rows and on paths alike.

use super::program::{Binary, Lag, Nature, Noise, Op, Program, Unary};
use crate::exec::simd::vectorised;
use crate::numeric::elementary::{exp, expit, log};
use crate::regression::design::{Column, ROWS};
use crate::regression::separable::{personal_odds, shared_odds};

/// Where a block's data come from.
pub trait Feed {
    /// Whether the inputs are the same in every period.
    const STEADY: bool;

    fn input(&self, column: usize, period: usize, out: &mut Column);

    fn noise(&self, _noise: Noise, _period: usize, out: &mut Column) {
        out.fill(f64::NAN);
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned(Column);

/// Boxed, so that a value can move to another slot without being copied.
type Register = Box<Aligned>;

fn register() -> Register {
    Box::new(Aligned([0.0; ROWS]))
}

/// Space to work in, which serves any program.
#[derive(Default)]
pub struct Machine {
    registers: Vec<Register>,
    /// The lags' next values, where one lag's source is another.
    carried: Vec<Register>,
}

#[inline(always)]
fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}

#[inline(always)]
fn unary<const LEN: usize>(op: Unary, a: &Column, out: &mut Column) {
    macro_rules! each {
        (|$a:ident| $value:expr) => {
            for i in 0..LEN {
                let $a = a[i];
                out[i] = $value;
            }
        };
    }
    match op {
        Unary::Negate => each!(|a| -a),
        Unary::Not => each!(|a| if a.is_nan() { a } else { truth(a == 0.0) }),
        Unary::Log => each!(|a| log(a)),
        Unary::Exp => each!(|a| exp(a)),
        Unary::Sqrt => each!(|a| a.sqrt()),
        Unary::Abs => each!(|a| a.abs()),
        Unary::Expit => each!(|a| expit(a)),
        Unary::Odds => each!(|a| personal_odds(a)),
        Unary::IsMissing => each!(|a| truth(a.is_nan())),
    }
}

#[derive(Clone, Copy)]
enum Lanes<'a> {
    One(f64),
    Each(&'a Column),
}

/// The registers on either side of the one being written. Closures would not be inlined, and so
/// not vectorised.
#[derive(Clone, Copy)]
struct Others<'a> {
    natures: &'a [Nature],
    before: &'a [Register],
    after: &'a [Register],
}

impl<'a> Others<'a> {
    #[inline(always)]
    fn read(self, place: usize) -> &'a Column {
        let slot = self.natures[place].slot;
        match slot.checked_sub(self.before.len() + 1) {
            Some(slot) => &self.after[slot].0,
            None => &self.before[slot].0,
        }
    }

    #[inline(always)]
    fn lanes(self, place: usize) -> Lanes<'a> {
        match self.natures[place].uniform {
            true => Lanes::One(self.read(place)[0]),
            false => Lanes::Each(self.read(place)),
        }
    }
}

#[inline(always)]
fn choose<const LEN: usize>(test: &Column, a: &Column, b: &Column, out: &mut Column) {
    for i in 0..LEN {
        let (test, a, b) = (test[i], a[i], b[i]);
        let otherwise = if test == 0.0 { b } else { test };
        out[i] = if test.abs() > 0.0 { a } else { otherwise };
    }
}

/// A linear predictor, which is NaN if it is not finite.
#[inline(always)]
fn predict<const LEN: usize>(others: Others, terms: &[usize], betas: &[f64], out: &mut Column) {
    let mut shared = 0.0;
    for (&term, &beta) in terms.iter().zip(betas) {
        if let Lanes::One(value) = others.lanes(term) {
            shared += beta * value;
        }
    }
    // Each part's sums stay in the processor's registers until all terms are in.
    const PART: usize = 32;
    let part = PART.min(LEN);
    for first in (0..LEN).step_by(part) {
        let mut sums = [shared; PART];
        for (&term, &beta) in terms.iter().zip(betas) {
            if let Lanes::Each(values) = others.lanes(term) {
                for i in 0..part {
                    sums[i] += beta * values[first + i];
                }
            }
        }
        for i in 0..part {
            out[first + i] = sums[i] + 0.0 * sums[i];
        }
    }
}

#[inline(always)]
fn risk<const LEN: usize>(others: Others, [own, odds, shared]: [usize; 3], out: &mut Column) {
    let (odds, shared) = (others.read(odds), others.lanes(shared));
    if let Lanes::One(shared) = shared
        && let Some(factor) = shared_odds(shared)
    {
        for i in 0..LEN {
            out[i] = odds[i] * factor / (1.0 + odds[i] * factor);
        }
    } else {
        let mut sums = [0.0; ROWS];
        binary::<LEN>(Binary::Add, Lanes::Each(others.read(own)), shared, &mut sums);
        unary::<LEN>(Unary::Expit, &sums, out);
    }
}

#[inline(always)]
fn binary<const LEN: usize>(op: Binary, a: Lanes, b: Lanes, out: &mut Column) {
    macro_rules! each {
        (|$a:ident, $b:ident| $value:expr) => {
            match (a, b) {
                (Lanes::One($a), Lanes::One($b)) => out[..LEN].fill($value),
                (Lanes::One($a), Lanes::Each(b)) => {
                    for i in 0..LEN {
                        let $b = b[i];
                        out[i] = $value
                    }
                }
                (Lanes::Each(a), Lanes::One($b)) => {
                    for i in 0..LEN {
                        let $a = a[i];
                        out[i] = $value
                    }
                }
                (Lanes::Each(a), Lanes::Each(b)) => {
                    for i in 0..LEN {
                        let ($a, $b) = (a[i], b[i]);
                        out[i] = $value
                    }
                }
            }
        };
    }
    #[inline(always)]
    fn known(a: f64, b: f64, value: f64) -> f64 {
        if a.is_nan() | b.is_nan() { f64::NAN } else { value }
    }
    match op {
        Binary::Add => each!(|a, b| a + b),
        Binary::Subtract => each!(|a, b| a - b),
        Binary::Multiply => each!(|a, b| a * b),
        Binary::Divide => each!(|a, b| a / b),
        Binary::Power => each!(|a, b| known(a, b, libm::pow(a, b))),
        Binary::Less => each!(|a, b| known(a, b, truth(a < b))),
        Binary::AtMost => each!(|a, b| known(a, b, truth(a <= b))),
        Binary::Equal => each!(|a, b| known(a, b, truth(a == b))),
        Binary::Unequal => each!(|a, b| known(a, b, truth(a != b))),
        // One side can settle these, though the other is missing.
        Binary::And => each!(|a, b| if (a == 0.0) | (b == 0.0) { 0.0 } else { known(a, b, 1.0) }),
        Binary::Or => {
            each!(|a, b| if (a.abs() > 0.0) | (b.abs() > 0.0) { 1.0 } else { known(a, b, 0.0) })
        }
        Binary::Min => each!(|a, b| known(a, b, if a < b { a } else { b })),
        Binary::Max => each!(|a, b| known(a, b, if a > b { a } else { b })),
    }
}

impl Machine {
    /// The value of a program's `output`.
    pub fn value(&self, program: &Program, output: usize) -> &Column {
        &self.registers[program.natures[program.outputs[output]].slot].0
    }

    /// The register of an [`Op::Held`].
    pub(super) fn held(&mut self, program: &Program, place: usize) -> &mut Column {
        &mut self.registers[program.natures[place].slot].0
    }

    pub(super) fn copy_from(&mut self, other: &Machine) {
        self.registers.clone_from(&other.registers);
        self.carried.resize_with(other.carried.len(), register);
    }

    /// Copies all that one of the `machines`' lanes has of its own to another.
    pub(super) fn copy_lane(machines: &mut [Machine], program: &Program, from: usize, to: usize) {
        for &slot in &program.personal {
            let value = machines[from / ROWS].registers[slot].0[from % ROWS];
            machines[to / ROWS].registers[slot].0[to % ROWS] = value;
        }
    }

    /// Periods must come in order, from 0.
    pub fn step<F: Feed>(
        &mut self,
        program: &Program,
        period: usize,
        parameters: &[f64],
        feed: &F,
    ) {
        self.advance(program, period);
        self.compute(program, period, parameters, feed);
    }

    /// The rest of a step. It changes no lag, so it can be repeated.
    pub(super) fn compute<F: Feed>(
        &mut self,
        program: &Program,
        period: usize,
        parameters: &[f64],
        feed: &F,
    ) {
        vectorised(
            #[inline(always)]
            || {
                let schedule = match period {
                    0 => &program.schedules.first,
                    _ if F::STEADY => &program.schedules.steady,
                    _ => &program.schedules.later,
                };
                for &place in schedule {
                    let nature = &program.natures[place];
                    // Twice, so that each length is a constant.
                    if !nature.uniform {
                        self.run::<F, ROWS>(program, place, period, parameters, feed);
                        continue;
                    }
                    self.run::<F, 1>(program, place, period, parameters, feed);
                    if nature.spread {
                        let own = &mut self.registers[nature.slot].0;
                        *own = [own[0]; ROWS];
                    }
                }
            },
        )
    }

    /// The start of a step: each lag takes its source's value.
    pub(super) fn advance(&mut self, program: &Program, period: usize) {
        if period == 0 {
            self.registers.resize_with(program.slots.max(self.registers.len()), register);
            self.carried.resize_with(program.lags.len().max(self.carried.len()), register);
        }
        if period > 0 && program.chained {
            for (carried, lag) in self.carried.iter_mut().zip(&program.lags) {
                **carried = *self.registers[lag.source];
            }
        }
        for (carried, &Lag { own, source, fill, takes }) in
            self.carried.iter_mut().zip(&program.lags)
        {
            match period {
                0 => self.registers[own].0.fill(fill),
                _ if program.chained => std::mem::swap(&mut self.registers[own], carried),
                _ if takes => self.registers.swap(own, source),
                _ => *self.registers[own] = *self.registers[source],
            }
        }
    }

    #[inline(always)]
    fn run<F: Feed, const LEN: usize>(
        &mut self,
        program: &Program,
        place: usize,
        period: usize,
        parameters: &[f64],
        feed: &F,
    ) {
        let natures = &program.natures;
        let own = natures[place].slot;
        let (before, rest) = self.registers.split_at_mut(own);
        let Some((register, after)) = rest.split_first_mut() else { return };
        let whole = &mut register.0;
        let others = Others { natures, before, after };
        let out = &mut whole[..LEN];
        match program.ops[place] {
            Op::Constant(value) => out.fill(value),
            Op::Time => out.fill(period as f64),
            Op::Parameter(place) => out.fill(parameters[place]),
            Op::Timed(first) => out.fill(*parameters.get(first + period).unwrap_or(&f64::NAN)),
            Op::Input(column) => feed.input(column, period, whole),
            Op::Noise(noise) => feed.noise(noise, period, whole),
            Op::Held | Op::Lag { .. } => {}
            Op::Risk(operands) => risk::<LEN>(others, operands, whole),
            Op::Unary(op, a) => unary::<LEN>(op, others.read(a), whole),
            Op::Binary(op, [a, b]) => binary::<LEN>(op, others.lanes(a), others.lanes(b), whole),
            Op::Where([test, a, b]) if natures[test].uniform => match others.read(test)[0] {
                test if test.is_nan() => out.fill(test),
                test => match if test == 0.0 { b } else { a } {
                    chosen if natures[chosen].last_read == place => {
                        self.registers.swap(own, natures[chosen].slot)
                    }
                    chosen => out.copy_from_slice(&others.read(chosen)[..LEN]),
                },
            },
            Op::Where([test, a, b]) => {
                choose::<LEN>(others.read(test), others.read(a), others.read(b), whole)
            }
            Op::Predict { first, ref terms } => {
                predict::<LEN>(others, terms, &parameters[first..], whole)
            }
        }
    }
}

/// The fixed columns of a block of people. Spare lanes repeat the first.
pub struct Baselines<'a> {
    pub columns: &'a [&'a [f64]],
    pub people: &'a [u32],
}

impl Feed for Baselines<'_> {
    const STEADY: bool = true;

    fn input(&self, column: usize, _: usize, out: &mut Column) {
        let values = self.columns[column];
        out[self.people.len().min(ROWS)..].fill(values[self.people[0] as usize]);
        out.iter_mut().zip(self.people).for_each(|(out, &person)| *out = values[person as usize]);
    }
}
