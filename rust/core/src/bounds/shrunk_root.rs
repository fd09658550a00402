//! The E-value when participation shrinks the bound.
//!
//! It works in excesses over 1, which are never negative and so never cancel: it finds the t = e - 1
//! at which the bound's excess is z = y - 1. On logarithmic scales that curve is nearly straight.

use std::ops::{Add, Div, Mul, Sub};

use super::bound::Factors;
use super::participation::Participation;
use super::root::from_excess;
use super::tipping::just_below;
use crate::exec::kernel::BLOCK;
use crate::exec::simd::vectorised;
use crate::numeric::brent;

/// A last step this small leaves an error of about its square.
const SETTLED: f64 = 4e-7;

trait Real:
    Copy
    + PartialOrd
    + From<f32>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
}
impl Real for f32 {}
impl Real for f64 {}

/// Which factors a set has, as 0 or 1, so that one loop with no branch serves every set.
#[derive(Clone, Copy)]
struct Shape {
    confounded: f32,
    /// Whether selection's factors are one parameter each, and not g(e, e).
    direct: f32,
    /// Misclassification's factor is e, or for an odds ratio its square.
    single: f32,
    squared: f32,
    /// Whether the exposed, and the unexposed, have a factor.
    kept: [bool; 2],
}

impl Shape {
    fn of(factors: &Factors, participation: &Participation) -> Shape {
        let flag = |holds: bool| f32::from(u8::from(holds));
        let misread =
            participation.first + participation.factors() < factors.pairs + factors.singles;
        Shape {
            confounded: flag(participation.first > 0),
            direct: flag(participation.first >= factors.pairs),
            single: flag(misread),
            squared: flag(factors.odds),
            kept: participation.kept,
        }
    }

    /// The bound's excess at `t`, and t times its slope. `share` is the exposed's, and `absent` the
    /// shares of each group that were not selected, which are 0 for a group with no factor.
    #[inline(always)]
    fn excess<T: Real>(self, t: T, share: T, absent: [T; 2]) -> (T, T) {
        let one = T::from(1.0);
        let part = t / (one + t + t);
        let joint = (t * part, (part + part) * (t - t * part));
        let (direct, indirect) = (T::from(self.direct), T::from(1.0 - self.direct));
        let selected = (direct * t + indirect * joint.0, direct * t + indirect * joint.1);
        let damping = one / (one + share * selected.0);
        let own = absent[0] * damping;
        let square = T::from(self.squared) * t * (one + t);
        let single = T::from(self.single) * t;
        let times =
            |a: (T, T), b: (T, T)| (a.0 + b.0 * (one + a.0), a.1 * (one + b.0) + b.1 * (one + a.0));
        let exposed = (own * selected.0, own * damping * selected.1);
        let unexposed = (absent[1] * selected.0, absent[1] * selected.1);
        let confounding = (T::from(self.confounded) * joint.0, T::from(self.confounded) * joint.1);
        let misreading = (single + square, single + square + T::from(self.squared) * t * t);
        times(times(exposed, unexposed), times(confounding, misreading))
    }

    /// Newton's step in log t, with log and exp replaced by their Pade approximants; and its size.
    #[inline(always)]
    fn step<T: Real>(self, t: T, z: T, share: T, absent: [T; 2]) -> (T, T) {
        let (excess, slope) = self.excess(t, share, absent);
        let gap = (z - excess) * excess;
        let change = (gap + gap) / ((z + excess) * slope - gap);
        let least = T::from(-0.5);
        (t + t * if change > least { change } else { least }, change)
    }

    /// As `step`, from afar: a float's bits are nearly its logarithm.
    #[inline(always)]
    fn leap(self, t: f32, z: f32, share: f32, absent: [f32; 2]) -> f32 {
        const FURTHEST: f32 = (4 << 23) as f32;
        let (excess, slope) = self.excess(t, share, absent);
        let logs =
            (z.to_bits() as i32).wrapping_sub(excess.to_bits() as i32) as f32 * (excess / slope);
        // Adding this leaves a small whole number in the low bits, with no conversion to check.
        const ROUNDER: f32 = (3 << 22) as f32;
        let logs = if logs > FURTHEST { FURTHEST } else { logs };
        let logs = if logs > -FURTHEST { logs } else { -FURTHEST };
        let whole = (logs / 256.0 + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
        f32::from_bits(t.to_bits().wrapping_add(whole << 8))
    }

    /// Whether only the exposed's factor can grow, which it does only to 1 / share.
    #[inline(always)]
    fn is_capped(self, absent: [f64; 2]) -> bool {
        (self.confounded + self.single == 0.0) & (absent[1] == 0.0)
    }

    #[inline(always)]
    fn capped(self, y: f64, share: f64) -> f64 {
        let excess = (y - 1.0) / ((1.0 - share) - share * (y - 1.0));
        let root =
            if self.direct == 1.0 { 1.0 + excess } else { from_excess(1.0 + excess, excess) };
        let root = if y >= just_below(1.0 / share) { f64::INFINITY } else { root };
        if y == 1.0 { 1.0 } else { root }
    }

    /// For the few that one step in double precision does not settle: more steps from `t`, or else
    /// a bracketing search.
    #[cold]
    fn search(self, mut t: f64, y: f64, share: f64, absent: [f64; 2]) -> f64 {
        if self.is_capped(absent) {
            return self.capped(y, share);
        }
        if y == 1.0 || !y.is_finite() {
            return y;
        }
        for _ in 0..4 {
            let change;
            (t, change) = self.step(t, y - 1.0, share, absent);
            if change.abs() < SETTLED && t > 0.0 {
                return 1.0 + t;
            }
        }
        let gap = |e: f64| (self.excess(e - 1.0, share, absent).0 / (y - 1.0)).min(4.0) - 1.0;
        brent::first_zero(gap, |e| 2.0 * e, f64::MAX / 4.0)
    }

    #[inline(always)]
    fn iterate(self, ys: &mut [f64], shares: [&[f64]; 2]) {
        let len = ys.len();
        let [exposed, unexposed] = shares.map(|own| &own[..len]);
        let absent = |i: usize| [1.0 - exposed[i], 1.0 - unexposed[i]];
        if !self.kept[1] && self.is_capped([0.0; 2]) {
            return ys.iter_mut().zip(exposed).for_each(|(y, &share)| *y = self.capped(*y, share));
        }
        // Single precision has twice the lanes. Separate loops let the chains of dependence overlap.
        let [ts, zs, share, first, second] = &mut [[0f32; BLOCK]; 5];
        for i in 0..len.min(BLOCK) {
            zs[i] = (ys[i] - 1.0) as f32;
            ts[i] = zs[i].sqrt();
            share[i] = exposed[i] as f32;
            [first[i], second[i]] = [absent(i)[0] as f32, absent(i)[1] as f32];
        }
        for _ in 0..2 {
            for i in 0..len.min(BLOCK) {
                ts[i] = self.leap(ts[i], zs[i], share[i], [first[i], second[i]]);
            }
        }
        for _ in 0..2 {
            for i in 0..len.min(BLOCK) {
                ts[i] = self.step(ts[i], zs[i], share[i], [first[i], second[i]]).0;
            }
        }
        let roots = &mut [0.0; BLOCK][..len];
        let mut any_open = false;
        for i in 0..len {
            let (t, change) = self.step(f64::from(ts[i]), ys[i] - 1.0, exposed[i], absent(i));
            let is_plain = (ys[i] == 1.0) | ys[i].is_nan();
            let is_settled = (change.abs() < SETTLED) & (t > 0.0) & !self.is_capped(absent(i));
            let root = if is_settled { 1.0 + t } else { 0.0 };
            roots[i] = if is_plain { ys[i] } else { root };
            any_open |= roots[i] == 0.0;
        }
        if any_open {
            for (i, root) in roots.iter_mut().enumerate().filter(|(_, root)| **root == 0.0) {
                *root = self.search(f64::from(ts[i]), ys[i], exposed[i], absent(i));
            }
        }
        ys.copy_from_slice(roots);
    }
}

/// Replaces each y >= 1 of a block by its root, with the shares exchanged where it is `recoded`.
pub fn solve(factors: &Factors, participation: &Participation, recoded: &[bool], ys: &mut [f64]) {
    let shape = Shape::of(factors, participation);
    let mut shares = [[0.0; BLOCK]; 2];
    vectorised(
        #[inline(always)]
        || {
            for (group, shares) in shares.iter_mut().enumerate() {
                // A group with no factor is as if all of it were selected.
                let [own, other] = [group, 1 - group]
                    .map(|whose| if shape.kept[group] { participation.shares[whose] } else { 1.0 });
                for (share, &recoded) in shares.iter_mut().zip(recoded) {
                    *share = if recoded { other } else { own };
                }
            }
            shape.iterate(ys, [&shares[0], &shares[1]]);
        },
    )
}
