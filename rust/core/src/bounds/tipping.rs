//! The value that the free parameters must reach, given the fixed ones, to explain an estimate.

use crate::bounds::bound::{Factors, check_parameter, joint, reached};
use crate::bounds::root::solve_one;
use crate::effects::estimate::{self, Scale};
use crate::error::{Fault, Result};
use crate::exec::kernel::Kernel;
use crate::numeric::brent;

/// Inputs: the estimate's, then every parameter; the free ones' values are not read.
pub struct Tipping {
    pub factors: Factors,
    pub scale: Scale,
    pub free: Vec<bool>,
}

impl Tipping {
    fn solve(&self, y: f64, value: impl Fn(usize) -> f64) -> f64 {
        // The bound is constant * e^n / (2e - 1)^d * g(a, e) for each a in `halves`.
        let (mut constant, mut n, mut d, mut halves) = (1.0, 0, 0, Vec::new());
        for i in (0..2 * self.factors.pairs).step_by(2) {
            match (self.free[i], self.free[i + 1]) {
                (true, true) => (n, d) = (n + 2, d + 1),
                (false, false) => constant *= joint(value(i), value(i + 1)),
                (first, _) => halves.push(value(i + usize::from(first))),
            }
        }
        for i in 2 * self.factors.pairs..self.free.len() {
            match self.free[i] {
                true => n += 1 + usize::from(self.factors.odds && i + 1 == self.free.len()),
                false => constant *= value(i),
            }
        }
        let ceiling = constant * halves.iter().product::<f64>();
        if y.is_nan() || ceiling.is_nan() {
            return f64::NAN;
        }
        if constant > 1.0 && constant >= reached(y) || y == 1.0 {
            return 1.0;
        }
        if y == f64::INFINITY || n == 0 && y >= reached(ceiling) {
            return f64::INFINITY;
        }
        let rest = y / constant;
        halves.retain(|&a| a > 1.0);
        match halves[..] {
            [] => solve_one((n, d), rest),
            [a] if n == 0 && a < 1e150 => rest * (a - 1.0) / (a - rest),
            _ => {
                let whole = |e: f64| joint(e, e).powi(d as i32) * e.powi((n - 2 * d) as i32);
                let bound = |e| whole(e) * halves.iter().map(|&a| joint(a, e)).product::<f64>();
                brent::first_zero(|e| (bound(e) / rest).min(4.0) - 1.0, |e| 2.0 * e, f64::MAX)
            }
        }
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
        self.scale.distances(inputs, outputs[0])?;
        let parameters = &inputs[estimate::INPUTS..];
        for (i, out) in outputs[0].iter_mut().enumerate() {
            for (j, values) in parameters.iter().enumerate() {
                check_parameter(values[i], estimate::INPUTS + j).map_err(|f| f.offset(i))?;
            }
            *out = self.solve(*out, |j| parameters[j][i]);
        }
        Ok(())
    }
}
