//! The value that the free parameters must reach, given the fixed ones, to explain an estimate.

use crate::bounds::bound::{Factors, SLACK, check_parameters, joint, recoded};
use crate::bounds::root::{Solver, solve, solve_one};
use crate::bounds::shrunk_root;
use crate::effects::estimate::{self, Scale};
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;
use crate::numeric::brent;

/// Inputs: the estimate's, then every parameter; the free ones' values are not read.
pub struct Tipping {
    pub factors: Factors,
    pub scale: Scale,
    pub free: Vec<bool>,
}

/// Stands for a value that has no closed form, and is still to be searched for.
const OPEN: f64 = -1.0;

/// [`reached`](super::bound::reached) without a branch, for a target of at least 1.
#[inline(always)]
pub fn just_below(target: f64) -> f64 {
    if target < f64::INFINITY {
        f64::from_bits(target.to_bits().wrapping_sub(SLACK))
    } else {
        target
    }
}

/// The bound is constant * e^n / (2e - 1)^d * g(a, e) for each a in `halves`.
struct Form<'a> {
    constants: &'a [f64],
    degrees: (usize, usize),
    halves: Vec<&'a [f64]>,
}

impl Tipping {
    /// Writes the value of the free parameters at which the bound reaches each of `ys`.
    pub fn reach(&self, ys: &[f64], inputs: &[&[f64]], found: &mut [f64]) -> Result<(), Fault> {
        let parameters = &inputs[estimate::INPUTS..];
        if let Some(participation) = &self.factors.participation {
            check_parameters(parameters, estimate::INPUTS)?;
            let recoded = recoded(&self.factors, self.scale, inputs)?;
            found.copy_from_slice(ys);
            if self.free.contains(&false) {
                for (i, point) in found.iter_mut().enumerate() {
                    let factors = if recoded[i] { self.factors.recoded() } else { self.factors };
                    *point = self.shrunk(&factors, ys[i], |j| parameters[j][i]);
                }
            } else {
                shrunk_root::solve(&self.factors, participation, &recoded, found);
            }
            return Ok(());
        }
        let constants = &mut [1.0; BLOCK][..found.len()];
        vectorised(
            #[inline(always)]
            || {
                let low = |values: &&[f64]| values.iter().fold(false, |low, &x| low | (x < 1.0));
                if parameters.iter().any(low) {
                    check_parameters(parameters, estimate::INPUTS)?;
                }
                let form = self.form(parameters, constants);
                form.closed(ys, found);
                if found.iter().fold(false, |open, &point| open | (point == OPEN)) {
                    for (i, point) in found.iter_mut().enumerate().filter(|(_, p)| **p == OPEN) {
                        *point = form.search(ys[i], i);
                    }
                }
                Ok(())
            },
        )
    }

    /// With participation and some `fixed` values, by a search.
    fn shrunk(&self, factors: &Factors, y: f64, fixed: impl Fn(usize) -> f64) -> f64 {
        let bound = |e: f64| -> f64 {
            let free = |j: usize| if factors.odds && j + 1 == self.free.len() { e * e } else { e };
            let value = |j: usize| if self.free[j] { free(j) } else { fixed(j) };
            let whole = |first, second: Option<usize>| {
                second.map_or(value(first), |j| joint(value(first), value(j)))
            };
            factors
                .each()
                .map(|(first, second, shrink)| shrink.apply(whole(first, second)))
                .product()
        };
        let (floor, ceiling) = (bound(1.0), bound(f64::INFINITY));
        if y.is_nan() || floor.is_nan() {
            f64::NAN
        } else if y == 1.0 || (floor > 1.0 && floor >= just_below(y)) {
            1.0
        } else if y >= just_below(ceiling) {
            f64::INFINITY
        } else {
            brent::first_zero(|e| (bound(e) / y).min(4.0) - 1.0, |e| 2.0 * e, f64::MAX)
        }
    }

    #[inline(always)]
    fn form<'a>(&self, parameters: &[&'a [f64]], constants: &'a mut [f64]) -> Form<'a> {
        let (mut n, mut d, mut halves) = (0, 0, Vec::new());
        for i in (0..2 * self.factors.pairs).step_by(2) {
            match (self.free[i], self.free[i + 1]) {
                (true, true) => (n, d) = (n + 2, d + 1),
                (false, false) => {
                    let pairs = parameters[i].iter().zip(parameters[i + 1]);
                    constants.iter_mut().zip(pairs).for_each(|(c, (&a, &b))| *c *= joint(a, b));
                }
                (first, _) => halves.push(parameters[i + usize::from(first)]),
            }
        }
        for (i, values) in parameters.iter().enumerate().skip(2 * self.factors.pairs) {
            match self.free[i] {
                true => n += 1 + usize::from(self.factors.odds && i + 1 == self.free.len()),
                false => constants.iter_mut().zip(*values).for_each(|(c, value)| *c *= value),
            }
        }
        Form { constants, degrees: (n, d), halves }
    }
}

impl Form<'_> {
    /// The tipping point of each distance in `ys`, or [`OPEN`].
    #[inline(always)]
    fn closed(&self, ys: &[f64], found: &mut [f64]) {
        let (len, bounded) = (ys.len(), self.degrees.0 == 0);
        let (constants, found, ceilings) =
            (&self.constants[..len], &mut found[..len], &mut [1.0; BLOCK][..len]);
        for i in 0..len {
            found[i] = (ys[i] / constants[i]).max(1.0);
        }
        match self.halves[..] {
            [] if !bounded => solve(self.degrees, Solver::Exact, found),
            [halves] if bounded => {
                for (rest, &a) in found.iter_mut().zip(halves) {
                    *rest = if a < 1e150 { *rest * (a - 1.0) / (a - *rest) } else { OPEN };
                }
            }
            _ => found.fill(OPEN),
        }
        for halves in &self.halves {
            ceilings.iter_mut().zip(*halves).for_each(|(ceiling, a)| *ceiling *= a);
        }
        for i in 0..len {
            let (y, constant, ceiling) = (ys[i], constants[i], constants[i] * ceilings[i]);
            let never = (y == f64::INFINITY) | bounded & (y >= just_below(ceiling));
            let already = (constant > 1.0) & (constant >= just_below(y)) | (y == 1.0);
            let point = if never { f64::INFINITY } else { found[i] };
            let point = if already { 1.0 } else { point };
            found[i] = if y.is_nan() | ceiling.is_nan() { f64::NAN } else { point };
        }
    }

    fn search(&self, y: f64, i: usize) -> f64 {
        let ((n, d), rest) = (self.degrees, y / self.constants[i]);
        let halves = Vec::from_iter(self.halves.iter().map(|all| all[i]).filter(|&a| a > 1.0));
        if halves.is_empty() {
            return solve_one((n, d), rest);
        }
        // How `powi` rounds depends on the platform.
        let power = |x: f64, times: usize| (0..times).fold(1.0, |product, _| product * x);
        let whole = |e: f64| power(joint(e, e), d) * power(e, n - 2 * d);
        let bound = |e| whole(e) * halves.iter().map(|&a| joint(a, e)).product::<f64>();
        brent::first_zero(|e| (bound(e) / rest).min(4.0) - 1.0, |e| 2.0 * e, f64::MAX)
    }
}

impl Kernel for Tipping {
    fn inputs(&self) -> usize {
        estimate::INPUTS + self.free.len()
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let ys = &mut [0.0; BLOCK][..outputs[0].len()];
        self.scale.distances(inputs, ys)?;
        self.reach(ys, inputs, outputs[0])
    }

    fn is_slow(&self) -> bool {
        let free = self.free.iter().filter(|&&free| free).count();
        let mut pairs = self.free.chunks(2).take(self.factors.pairs);
        self.factors.participation.is_some() || (free > 1 && pairs.any(|pair| pair[0] != pair[1]))
    }
}
