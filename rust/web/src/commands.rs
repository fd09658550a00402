//! What the page can ask for. Several texts in one message are parted by NUL.

use std::str::{FromStr, Split};

use evalue_core::bounds::attenuation::{Attenuation, Overshoot};
use evalue_core::bounds::bound::Factors;
use evalue_core::bounds::evalue::{EValues, Extent};
use evalue_core::bounds::participation::Participation;
use evalue_core::bounds::root::Solver;
use evalue_core::bounds::{adjust::Adjust, difference, tipping::Tipping};
use evalue_core::effects::estimate::{Scale, distance};
use evalue_core::effects::{contrast, two_by_two::Association};
use evalue_core::error::{Error, Result, ensure};
use evalue_core::exec::kernel::{self, Column, Kernel, pointwise};
use evalue_core::exec::runner::Runner;
use evalue_core::meta::calibrated::{Question, Resampling, Studies};
use evalue_core::meta::{self, Direction};
use evalue_core::text::{cell, figures, split::Splitter, texts::Texts};

use crate::Message;

/// A command's words.
struct Words<'a>(Split<'a, char>);

impl Words<'_> {
    fn next<T: FromStr>(&mut self) -> Result<T> {
        let found = self.0.next().and_then(|word| word.parse().ok());
        found.ok_or_else(|| Error::Input("the command is malformed".into()))
    }

    fn factors(&mut self) -> Result<Factors> {
        Factors::new(self.next()?, self.next()?, self.next()?)?.with(Participation {
            first: self.next()?,
            kept: [self.next()?, self.next()?],
            shares: [self.next()?, self.next()?],
        })
    }

    fn scale(&mut self) -> Result<Scale> {
        let (measure, log) = (self.next::<String>()?, self.next()?);
        Scale::named(&measure, log, &self.next::<String>()?, self.next()?)
    }

    fn direction(&mut self) -> Result<Direction> {
        Ok(Direction { above: self.next()?, bias_toward_null: self.next()? })
    }
}

fn kernel_named(name: &str, words: &mut Words) -> Result<Box<dyn Kernel>> {
    Ok(match name {
        "bound" => Box::new(words.factors()?),
        "ratios" => Box::new(words.scale()?),
        "evalues" => {
            let (factors, scale) = (words.factors()?, words.scale()?);
            Box::new(EValues { factors, scale, solver: Solver::Exact, extent: Extent::Ratios })
        }
        "adjust" => Box::new(Adjust { factors: words.factors()?, scale: words.scale()? }),
        "overshoot" => Box::new(Overshoot { factors: words.factors()?, scale: words.scale()? }),
        "attenuation" => {
            let (factors, scale, free) = (words.factors()?, words.scale()?, words.next()?);
            Box::new(Attenuation(Tipping { factors, scale, free: vec![true; free] }))
        }
        "contrast" => Box::new(contrast::kernel()),
        "distance" => Box::new(pointwise(|[ratio, null]: [f64; 2]| Ok([distance(ratio, null)]))),
        "difference" => Box::new(Association::RiskDifference.kernel()),
        "difference-evalues" => Box::new(difference::risk_difference()),
        "log-scale" => Box::new(meta::on_log_scale()),
        "parametric" => Box::new(meta::parametric::kernel(words.direction()?)),
        _ => return Err(Error::Input(format!("unknown command {name}"))),
    })
}

/// The inputs are columns of one length, end to end, and so are the outputs.
fn run(kernel: &dyn Kernel, numbers: &[f64]) -> Result<Message> {
    let len = numbers.len() / kernel.inputs();
    ensure(len > 0, "there are no numbers")?;
    let inputs: Vec<_> = numbers.chunks(len).map(Column::Values).collect();
    let mut numbers = vec![0.0; len * kernel.outputs()];
    let outputs = numbers.chunks_mut(len).map(Some).collect();
    kernel::run(kernel, len, &inputs, outputs, &Runner::alone())?;
    Ok(Message { text: vec![], numbers })
}

/// The numbers are the estimates, and then their variances. Gives tau^2 and the calibrated ones.
fn calibrated(numbers: &[f64]) -> Result<Message> {
    let (effects, tau2) = studies(numbers)?.calibrated();
    Ok(Message { text: vec![], numbers: [vec![tau2], effects].concat() })
}

fn studies(numbers: &[f64]) -> Result<Studies> {
    let (estimates, variances) = numbers.split_at(numbers.len() / 2);
    Studies::new(estimates, variances)
}

/// The biases come before the studies. Gives each row's four numbers, and why it has no interval.
fn shares(words: &mut Words, numbers: &[f64]) -> Result<Message> {
    let (direction, threshold, share) = (words.direction()?, words.next()?, words.next()?);
    let (biases, numbers) = numbers.split_at(words.next::<usize>()?.min(numbers.len()));
    let (resamples, alpha, seed) = (words.next()?, words.next()?, words.next()?);
    let resampling = (resamples > 0).then_some(Resampling { resamples, alpha, seed });
    let question = Question { direction, threshold, share, biases: biases.to_vec() };
    let rows = question.rows(&studies(numbers)?, resampling, &Runner::alone())?;
    let reasons: Vec<_> = rows.iter().map(|row| row.1.unwrap_or("")).collect();
    let numbers = rows.iter().flat_map(|row| row.0).collect();
    Ok(Message { text: reasons.join("\0").into(), numbers })
}

/// Gives the cells, and the length of each row.
fn split(text: &str, separator: u8) -> Result<Message> {
    ensure(separator.is_ascii(), "the separator must be ASCII")?;
    let rows = Splitter::new(text, separator).rows(usize::MAX, false)?;
    let numbers = rows.iter().map(|row| row.len() as f64).collect();
    Ok(Message { text: rows.concat().join("\0").into(), numbers })
}

/// Gives each cell's kind, its decimal mark, and its three values.
fn cells(texts: &str) -> Message {
    let numbers = texts.split('\0').map(cell::parse).flat_map(|cell| {
        let [estimate, lower, upper] = cell.values;
        [f64::from(cell.kind as u8), f64::from(cell.mark as u8), estimate, lower, upper]
    });
    Message { text: vec![], numbers: numbers.collect() }
}

/// The texts are a word for each number, and then the cells. Gives the number that each cell spells.
fn spelling(texts: &str, numbers: &[f64]) -> Result<Message> {
    let mut texts = texts.split('\0');
    let words: Vec<_> = numbers.iter().zip(&mut texts).map(|(&n, w)| (w.into(), n as u8)).collect();
    let cells: Texts = texts.collect();
    let mut found = vec![0; cells.len()];
    cells.spelling(&words, &mut found, &Runner::alone())?;
    Ok(Message { text: vec![], numbers: found.into_iter().map(f64::from).collect() })
}

fn written(numbers: &[f64], write: impl Fn(f64) -> String) -> Message {
    let texts: Vec<_> = numbers.iter().copied().map(write).collect();
    Message { text: texts.join("\0").into(), numbers: vec![] }
}

pub fn answer(command: &str, body: &str, numbers: &[f64]) -> Result<Message> {
    const DIGITS: usize = 2;
    let mut words = Words(command.split(' '));
    match words.next::<String>()?.as_str() {
        "calibrated" => calibrated(numbers),
        "shares" => shares(&mut words, numbers),
        "split" => split(body, words.next()?),
        "cells" => Ok(cells(body)),
        "spelling" => spelling(body, numbers),
        "rounded" => Ok(written(numbers, |value| figures::rounded(value, DIGITS))),
        "points" => Ok(written(numbers, |share| figures::points(share, DIGITS))),
        "exact" => Ok(written(numbers, figures::exact)),
        name => run(&*kernel_named(name, &mut words)?, numbers),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONFOUNDING: &str = "bound 1 0 false 0 false false 0 0";

    #[test]
    fn columns_go_end_to_end() {
        let found = answer(CONFOUNDING, "", &[2.0, 3.0, 3.0, 3.0]).unwrap();
        assert_eq!(found.numbers, [1.5, 1.8]);
    }

    #[test]
    fn a_malformed_request_is_an_error() {
        let unknown = "bound 9 9 false 0 false false 0 0";
        for command in ["", "bound", unknown, CONFOUNDING, "split 200", "shares"] {
            assert!(answer(command, "a", &[2.0; 5]).is_err(), "{command}");
        }
    }
}
