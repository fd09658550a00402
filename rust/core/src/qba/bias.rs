//! What a bias step does to counts. Impossible parameters give NaN, so that loops need no branches.

use crate::effects::two_by_two::Cells;
use crate::numeric::number::Number;

/// The four cells without the terminated cases, then the exposed and unexposed terminated cases.
/// Those are apart only until incomplete ascertainment has been undone.
pub type Classes<N = f64> = [N; 6];

pub const CELLS: [&str; 4] =
    ["exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases"];
/// What a covariate is in each of two strata.
pub const STRATA: [&str; 2] = ["present", "absent"];

/// A count this far below 0, as a share of its group, is a 0 that was rounded.
pub const ROUNDING: f64 = 1e-13;
pub const NOT_FINITE: &str = "gives a count that is not finite";

#[inline(always)]
pub fn cells<N: Number>([a, b, c, d, terminated_a, terminated_b]: Classes<N>) -> [N; 4] {
    [a + terminated_a, b + terminated_b, c, d]
}

pub trait Bias {
    /// The classes as they were before this bias.
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N>;

    /// What becomes of `part` of the classes when the bias is undone on the whole.
    fn carry<N: Number>(&self, part: Classes<N>, _whole: Classes<N>) -> Classes<N> {
        self.undo(part)
    }

    /// What the bias makes of true cells, if its parameters say that without the data.
    fn impose(&self, _truth: Cells) -> Option<Cells> {
        None
    }

    /// Why undoing it gave no finite counts, to follow the step's name.
    fn flaw(&self, _classes: Classes) -> String {
        NOT_FINITE.to_owned()
    }
}
