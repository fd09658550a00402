//! A kernel's inputs as named fields, each of which knows how to blame itself.

use std::array::from_fn;
use std::cell::Cell;

use crate::error::Fault;

/// What a failed check does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Checks {
    /// It gives its fault.
    Raised,
    /// It is only noted, as a branch would keep a loop from being vectorised. The block is then
    /// run again to find the fault.
    Noted,
}

thread_local! {
    /// The compiler keeps this in a register for the length of a loop.
    static FAILED: Cell<u64> = const { Cell::new(0) };
}

impl Checks {
    #[inline(always)]
    pub(super) fn forget() {
        FAILED.set(0);
    }

    #[inline(always)]
    pub(super) fn note(broken: bool) {
        FAILED.set(FAILED.get() | u64::from(broken));
    }

    #[inline(always)]
    pub(super) fn all_passed() -> bool {
        FAILED.get() == 0
    }
}

/// One element of one input. The checks give its value, and let NaN pass.
#[derive(Debug, Clone, Copy)]
pub struct Input {
    pub value: f64,
    place: usize,
    checks: Checks,
}

impl Input {
    #[inline(always)]
    fn check(self, broken: bool, rule: &'static str) -> Result<(), Fault> {
        if self.checks == Checks::Noted {
            Checks::note(broken);
            return Ok(());
        }
        Fault::when(broken, self.place, rule)
    }

    /// Fails if the value is `broken`. `rule` completes a sentence that starts with its name.
    #[inline(always)]
    pub fn refuse(self, broken: impl Fn(f64) -> bool, rule: &'static str) -> Result<f64, Fault> {
        self.check(broken(self.value), rule).map(|()| self.value)
    }

    /// Fails if `broken`, citing `other` too.
    #[inline(always)]
    pub fn clash(self, other: Input, broken: bool, rule: &'static str) -> Result<(), Fault> {
        self.check(broken, rule).map_err(|f| Fault { other: Some(other.place), ..f })
    }

    #[inline(always)]
    pub fn finite(self) -> Result<f64, Fault> {
        self.refuse(f64::is_infinite, "must be finite")
    }

    #[allow(clippy::manual_range_contains)] // `contains` would refuse NaN.
    #[inline(always)]
    pub fn count(self) -> Result<f64, Fault> {
        self.refuse(|n| (n < 0.0) | (n > f64::MAX), "must be a finite count, at least 0")
    }

    #[inline(always)]
    pub fn positive(self) -> Result<f64, Fault> {
        self.refuse(|x| (x <= 0.0) | (x > f64::MAX), "must be above 0 and finite")
    }

    #[allow(clippy::manual_range_contains)] // `contains` would refuse NaN.
    #[inline(always)]
    pub fn probability(self) -> Result<f64, Fault> {
        self.refuse(|p| (p < 0.0) | (p > 1.0), "must be between 0 and 1")
    }

    #[inline(always)]
    pub fn fraction(self) -> Result<f64, Fault> {
        self.refuse(|p| (p <= 0.0) | (p >= 1.0), "must be strictly between 0 and 1")
    }
}

/// Inputs that stand side by side among a kernel's.
pub trait Inputs {
    const COUNT: usize;

    /// Element `i` of the columns from `first` on.
    fn read_with(checks: Checks, columns: &[&[f64]], first: usize, i: usize) -> Self;

    #[inline(always)]
    fn read(columns: &[&[f64]], first: usize, i: usize) -> Self
    where
        Self: Sized,
    {
        Self::read_with(Checks::Raised, columns, first, i)
    }
}

impl Inputs for Input {
    const COUNT: usize = 1;

    #[inline(always)]
    fn read_with(checks: Checks, columns: &[&[f64]], first: usize, i: usize) -> Self {
        Input { value: columns[first][i], place: first, checks }
    }
}

/// An input that is never at fault.
impl Inputs for f64 {
    const COUNT: usize = 1;

    #[inline(always)]
    fn read_with(_: Checks, columns: &[&[f64]], first: usize, i: usize) -> Self {
        columns[first][i]
    }
}

impl<T: Inputs, const N: usize> Inputs for [T; N] {
    const COUNT: usize = N * T::COUNT;

    #[inline(always)]
    fn read_with(checks: Checks, columns: &[&[f64]], first: usize, i: usize) -> Self {
        from_fn(|j| T::read_with(checks, columns, first + j * T::COUNT, i))
    }
}

/// Declares a struct whose fields, in order, are a kernel's inputs.
macro_rules! inputs {
    ($(#[$about:meta])* $open:vis struct $name:ident {
        $($(#[$doc:meta])* $field:ident: $kind:ty),+ $(,)?
    }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy)]
        $open struct $name {
            $($(#[$doc])* pub $field: $kind),+
        }

        impl $crate::exec::inputs::Inputs for $name {
            const COUNT: usize = 0 $(+ <$kind as $crate::exec::inputs::Inputs>::COUNT)+;

            #[inline(always)]
            fn read_with(
                checks: $crate::exec::inputs::Checks,
                columns: &[&[f64]],
                first: usize,
                i: usize,
            ) -> Self {
                use $crate::exec::inputs::Inputs;
                let mut _next = first;
                $(
                    let $field = <$kind as Inputs>::read_with(checks, columns, _next, i);
                    _next += <$kind as Inputs>::COUNT;
                )+
                $name { $($field),+ }
            }
        }
    };
}
pub(crate) use inputs;
