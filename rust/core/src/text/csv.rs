//! Columns as delimited lines, in which no text can be run as a formula.

use std::ops::Range;

use super::cell::{self, Kind};
use super::texts::Texts;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;

/// The rows in a piece of text.
const ROWS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Each has the fewest digits that read back as it. A missing one is left empty.
    Numbers(&'a [f64]),
    Texts(&'a Texts),
    /// Each row's place among some texts.
    Coded(&'a [u32], &'a Texts),
}

impl Field<'_> {
    fn len(&self) -> usize {
        match self {
            Field::Numbers(values) => values.len(),
            Field::Texts(texts) => texts.len(),
            Field::Coded(codes, _) => codes.len(),
        }
    }
}

/// Whether a spreadsheet would run it. A negative estimate, with any interval, is left alone.
fn is_formula(text: &str) -> bool {
    match text.trim_start().as_bytes() {
        _ if text.starts_with(['\t', '\r']) => true,
        [b'=' | b'@', ..] => true,
        [b'+' | b'-', rest @ ..] => match cell::parse(text).kind {
            Kind::Number | Kind::Both => false,
            // "-1-2" would be worked out.
            Kind::Interval => {
                !(text.contains(", ") || text.contains("; ") || text.contains(" to "))
            }
            _ => !rest.trim_ascii_end().iter().all(|&byte| byte == b'-'),
        },
        _ => false,
    }
}

#[inline]
fn put_text(text: &str, separator: u8, out: &mut Vec<u8>) {
    // Quoting every separator keeps a cell whole in spreadsheets that expect another.
    let special = |byte| match byte {
        b',' | b';' => separator == b',',
        _ => matches!(byte, b'"' | b'\r' | b'\n' | b'\t'),
    };
    // Most cells are a number or a word, and go straight out.
    let is_plain = |byte: u8| (byte > b',') & (byte != b';') | (byte == b' ');
    if text.starts_with(|c: char| c.is_ascii_alphanumeric()) && text.bytes().all(is_plain) {
        return out.extend_from_slice(text.as_bytes());
    }
    let quoted = text.bytes().any(special);
    out.extend(quoted.then_some(b'"'));
    if !text.starts_with(|c: char| c.is_ascii_alphanumeric()) && is_formula(text) {
        out.push(b'\'');
    }
    match quoted {
        true => out.extend((text.replace('"', "\"\"") + "\"").bytes()),
        false => out.extend_from_slice(text.as_bytes()),
    }
}

/// The text of the numbers met lately. A grid's axes and a table's rounded ratios have few.
struct Digits {
    known: Vec<(u64, [u8; 24], u8)>,
}

impl Digits {
    const BITS: u32 = 14;

    fn new() -> Self {
        Digits { known: vec![(f64::NAN.to_bits(), [0; 24], 0); 1 << Self::BITS] }
    }

    #[inline]
    fn put(&mut self, value: f64, out: &mut Vec<u8>) {
        let place = value.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - Self::BITS);
        let (bits, text, len) = &mut self.known[place as usize];
        if *bits != value.to_bits() {
            let mut buffer = zmij::Buffer::new();
            let digits = if value.is_nan() { "" } else { buffer.format(value) };
            text[..digits.len()].copy_from_slice(digits.as_bytes());
            (*bits, *len) = (value.to_bits(), digits.len() as u8);
        }
        // A copy of fixed length is a few instructions.
        let end = out.len() + usize::from(*len);
        out.extend_from_slice(text);
        out.truncate(end);
    }
}

/// The lines of some `rows`, in pieces.
pub fn lines(
    fields: &[Field],
    rows: Range<usize>,
    separator: u8,
    runner: &Runner,
) -> Result<Vec<Vec<u8>>> {
    ensure(fields.iter().all(|field| field.len() >= rows.end), "a column is too short")?;
    runner.map(rows.clone().step_by(ROWS), Digits::new, |digits, start| {
        let end = rows.end.min(start + ROWS);
        let mut text = Vec::with_capacity(20 * fields.len() * (end - start));
        for row in start..end {
            for field in fields {
                match field {
                    Field::Numbers(values) => digits.put(values[row], &mut text),
                    Field::Texts(texts) => put_text(texts.get(row), separator, &mut text),
                    Field::Coded(codes, texts) => {
                        put_text(texts.get(codes[row] as usize), separator, &mut text)
                    }
                }
                text.push(separator);
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(text)
    })
}

/// Lines of a grid's long table, from row `first` on: its `axes`, the last changing fastest, and
/// then its `results`. The start of a line is kept for as long as it stays the same.
pub fn grid_lines(
    axes: &[&[f64]],
    first: u64,
    results: &[&[f64]],
    runner: &Runner,
) -> Result<Vec<Vec<u8>>> {
    let len = results.first().map_or(0, |values| values.len());
    let fits = results.iter().all(|values| values.len() == len) && !axes.contains(&&[][..]);
    ensure(fits, "the results do not fit the grid")?;
    runner.map((0..len).step_by(ROWS), Digits::new, |digits, start| {
        let (mut places, mut rest) = (vec![0; axes.len()], first + start as u64);
        for (place, axis) in places.iter_mut().zip(axes).rev() {
            (*place, rest) = ((rest % axis.len() as u64) as usize, rest / axis.len() as u64);
        }
        let (mut line, mut ends, mut kept) = (vec![], vec![0; axes.len() + 1], 0);
        let mut text = Vec::with_capacity(25 * (axes.len() + results.len()) * ROWS.min(len));
        let mut buffer = zmij::Buffer::new();
        for row in start..len.min(start + ROWS) {
            line.truncate(ends[kept]);
            for i in kept..axes.len() {
                digits.put(axes[i][places[i]], &mut line);
                line.push(b',');
                ends[i + 1] = line.len();
            }
            text.extend_from_slice(&line);
            for values in results {
                if !values[row].is_nan() {
                    text.extend_from_slice(buffer.format(values[row]).as_bytes());
                }
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
            for i in (0..axes.len()).rev() {
                (places[i], kept) =
                    (if places[i] + 1 < axes[i].len() { places[i] + 1 } else { 0 }, i);
                if places[i] > 0 {
                    break;
                }
            }
        }
        Ok(text)
    })
}
