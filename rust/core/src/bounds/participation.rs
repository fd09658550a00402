//! General selection where the share selected in each exposure group is known.
//!
//! Each of selection's factors G shrinks: to 1 / (s + (1 - s) / G) for the exposed, and to
//! s + (1 - s) G for the unexposed.

/// What becomes of one factor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shrink {
    Not,
    Exposed(f64),
    Unexposed(f64),
}

impl Shrink {
    /// These forms keep a factor of 1 at exactly 1.
    #[inline(always)]
    pub fn apply(self, factor: f64) -> f64 {
        let is_infinite = factor == f64::INFINITY;
        match self {
            Shrink::Not => factor,
            Shrink::Exposed(share) if is_infinite => 1.0 / share,
            Shrink::Exposed(share) => factor / (1.0 + share * (factor - 1.0)),
            Shrink::Unexposed(share) if is_infinite && share == 1.0 => 1.0,
            Shrink::Unexposed(share) => 1.0 + (1.0 - share) * (factor - 1.0),
        }
    }
}

/// Pairs are (exposed, unexposed).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Participation {
    /// The place of selection's first factor among the set's, and which groups have one.
    pub first: usize,
    pub kept: [bool; 2],
    pub shares: [f64; 2],
}

impl Participation {
    pub fn factors(&self) -> usize {
        usize::from(self.kept[0]) + usize::from(self.kept[1])
    }

    /// For the set's factor at that `place`.
    pub fn shrink(&self, place: usize) -> Shrink {
        let [exposed, unexposed] = self.shares;
        if self.kept[0] && place == self.first {
            Shrink::Exposed(exposed)
        } else if self.kept[1] && place + 1 == self.first + self.factors() {
            Shrink::Unexposed(unexposed)
        } else {
            Shrink::Not
        }
    }

    /// When the exposed and the unexposed change places.
    pub fn recoded(self) -> Self {
        Participation { shares: [self.shares[1], self.shares[0]], ..self }
    }
}
