//! Every way in which a calculation can fail.

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("input {} {} at position {}", .0.input, .0.rule, .0.position)]
    Element(Fault),
    #[error("{0}")]
    Input(String),
    #[error("there is no fit: {0:?}")]
    Fit(Failure),
    #[error("interrupted")]
    Interrupted,
}

/// Why a regression has no fit, with the columns to blame.
#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    Collinear(usize),
    /// The likelihood rises for ever as these columns' coefficients run off.
    Unbounded(Vec<usize>),
    NotConverged,
}

/// One bad element of one input. The caller knows the inputs' names and words the message.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault {
    pub input: usize,
    pub position: usize,
    /// Completes a sentence that starts with the input's name.
    pub rule: &'static str,
    /// The input that this one conflicts with.
    pub other: Option<usize>,
}

impl Fault {
    /// Fails if `broken`. Written this way round so that NaN, which compares false, passes.
    #[inline(always)]
    pub fn when(broken: bool, input: usize, rule: &'static str) -> Result<(), Fault> {
        match broken {
            true => Err(Fault { input, position: 0, rule, other: None }),
            false => Ok(()),
        }
    }

    pub fn offset(self, by: usize) -> Fault {
        Fault { position: self.position + by, ..self }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::Element(fault)
    }
}

pub fn ensure(condition: bool, message: &str) -> Result<()> {
    match condition {
        true => Ok(()),
        false => Err(Error::Input(message.to_owned())),
    }
}
