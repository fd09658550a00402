//! Splits delimited text into cells.
//!
//! CSV libraries skip blank lines, and either refuse stray quotation marks or let them swallow
//! rows. A results table needs its blank lines kept, and Stata's `="cell"` read.

use std::borrow::Cow;

use memchr::memchr;

use super::texts::Texts;
use crate::error::{Error, Result};
use crate::exec::runner::Runner;

const LONGEST_CELL: usize = 1 << 17;
/// The bytes that a thread takes at once: worth its waking, and soon done.
const SHORTEST_PIECE: usize = 1 << 20;
const LONGEST_PIECE: usize = 1 << 24;

#[derive(Clone, Copy)]
pub struct Splitter<'a> {
    text: &'a str,
    at: usize,
    separator: u8,
}

pub struct Body {
    pub columns: Vec<Texts>,
    /// Rows with more cells than there are columns. The last column has the rest of each.
    pub overlong: Vec<usize>,
}

impl<'a> Splitter<'a> {
    /// `separator` must be ASCII.
    pub fn new(text: &'a str, separator: u8) -> Self {
        Splitter { text, at: 0, separator }
    }

    fn fault(&self, at: usize, what: &str) -> Error {
        let before = &self.text[..at];
        let line = 1 + before.matches(if before.contains('\n') { '\n' } else { '\r' }).count();
        Error::Input(format!("line {line} has {what}"))
    }

    /// Up to the next separator or the line's end.
    #[inline]
    fn plain(&mut self) -> &'a str {
        let (start, rest) = (self.at, &self.text.as_bytes()[self.at..]);
        let ends = |&byte: &u8| byte == self.separator || byte == b'\n' || byte == b'\r';
        self.at += rest.iter().position(ends).unwrap_or(rest.len());
        &self.text[start..self.at]
    }

    fn quoted(&mut self, opened: usize) -> Result<Cow<'a, str>> {
        let unclosed = |this: &Self| this.fault(opened, "a quotation mark that is not closed");
        let (bytes, mut end) = (self.text.as_bytes(), opened);
        loop {
            end += memchr(b'"', &bytes[end..]).ok_or_else(|| unclosed(self))?;
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            end += 2;
        }
        self.at = end + 1;
        let (inside, after) = (&self.text[opened..end], self.plain());
        if after.trim().is_empty() && !inside.contains('"') {
            return Ok(inside.into());
        }
        // Where quotes are irregular, a cell that runs over a line's end has swallowed other rows.
        if !after.trim().is_empty() && inside.contains(['\n', '\r']) {
            return Err(unclosed(self));
        }
        Ok((inside.replace("\"\"", "\"") + after.trim_end()).into())
    }

    /// The next cell, and whether it ends its row.
    #[inline(always)]
    fn cell(&mut self) -> Result<(Cow<'a, str>, bool)> {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        let padding =
            bytes[start..].iter().take_while(|&&b| b == b' ' && b != self.separator).count();
        let cell = match bytes[start + padding..] {
            [b'"', ..] => self.quoted(start + padding + 1)?,
            [b'=', b'"', ..] => self.quoted(start + padding + 2)?,
            _ => self.plain().into(),
        };
        if cell.len() > LONGEST_CELL {
            return Err(self.fault(start, "a cell that is too long, or a stray quotation mark"));
        }
        if bytes.get(self.at) == Some(&self.separator) {
            self.at += 1;
            return Ok((cell, false));
        }
        // Several returns before one line feed, which some writers leave on Windows, end one line.
        let returns = bytes[self.at..].iter().take(4).take_while(|&&byte| byte == b'\r').count();
        self.at += if bytes.get(self.at + returns) == Some(&b'\n') { returns + 1 } else { 1 };
        Ok((cell, true))
    }

    /// Up to `most` rows. With `lenient`, a fault only ends them.
    pub fn rows(&mut self, most: usize, lenient: bool) -> Result<Vec<Vec<Cow<'a, str>>>> {
        let (mut rows, mut row) = (vec![], vec![]);
        while rows.len() < most && (self.at < self.text.len() || !row.is_empty()) {
            let (cell, last) = match self.cell() {
                Err(_) if lenient => break,
                found => found?,
            };
            row.push(cell);
            rows.extend(last.then(|| std::mem::take(&mut row)));
        }
        Ok(rows)
    }

    /// The remaining rows, but for blank ones at the end, in `width` columns.
    pub fn body(&self, width: usize, runner: &Runner) -> Result<Body> {
        let pieces = self.pieces(runner.threads());
        let parts = match pieces[..] {
            [mut whole] => vec![whole.part(width, runner)?],
            _ => runner.map(
                pieces.into_iter(),
                || (),
                |(), mut piece| piece.part(width, &Runner::alone()),
            )?,
        };
        let (mut overlong, mut rows, mut filled) = (vec![], 0, 0);
        for (part, own) in &parts {
            overlong.extend(part.overlong.iter().map(|row| rows + row));
            filled = if *own > 0 { rows + own } else { filled };
            rows += part.columns.first().map_or(0, Texts::len);
        }
        let mut by_column = vec![vec![]; width];
        for (part, _) in parts {
            by_column.iter_mut().zip(part.columns).for_each(|(all, own)| all.push(own));
        }
        let join = |(): &mut (), parts| {
            let mut column = Texts::joined(parts);
            column.truncate(filled);
            Ok(column)
        };
        let columns = runner.map(by_column.into_iter(), || (), join)?;
        Ok(Body { columns, overlong })
    }

    /// The remaining text, cut at the ends of lines so that `threads` can share it. A quoted cell
    /// may hold a line's end, so from the first quotation mark on it stays whole.
    fn pieces(&self, threads: usize) -> Vec<Splitter<'a>> {
        let (bytes, mut pieces, mut at) =
            (self.text.as_bytes(), vec![], self.at.min(self.text.len()));
        let unquoted = at + memchr(b'"', &bytes[at..]).unwrap_or(bytes.len() - at);
        let step = ((unquoted - at) / threads).clamp(SHORTEST_PIECE, LONGEST_PIECE);
        while let Some(end) =
            bytes[..unquoted].get(at + step..).and_then(|rest| memchr(b'\n', rest))
        {
            let end = at + step + end + 1;
            pieces.push(Splitter { text: &self.text[..end], at, ..*self });
            at = end;
        }
        pieces.push(Splitter { at, ..*self });
        pieces
    }

    /// All the remaining rows, and how many there are up to the last that is not blank.
    fn part(&mut self, width: usize, runner: &Runner) -> Result<(Body, usize)> {
        let (mut columns, mut overlong) = (vec![Texts::default(); width], vec![]);
        let (mut rows, mut filled) = (0, 0);
        while self.at < self.text.len() && width > 0 {
            if rows % 4096 == 0 {
                runner.check(self.at as f64 / self.text.len() as f64)?;
            }
            let (mut count, mut gaps, mut last) = (0, 0, false);
            while !last {
                let cell;
                (cell, last) = self.cell()?;
                if count < width {
                    columns[count].push(&cell);
                } else if cell.trim().is_empty() {
                    gaps += 1;
                } else {
                    let separators = char::from(self.separator).to_string().repeat(gaps + 1);
                    columns[width - 1].lengthen(&(separators + &cell));
                    overlong.extend((overlong.last() != Some(&rows)).then_some(rows));
                    gaps = 0;
                }
                if filled <= rows && cell.contains(|c: char| !c.is_whitespace()) {
                    filled = rows + 1;
                }
                count += 1;
            }
            columns.iter_mut().skip(count).for_each(|column| column.push(""));
            rows += 1;
        }
        Ok((Body { columns, overlong }, filled))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_blank_lines_and_line_ends() {
        let text = "a, \"b,\"\"c\"\"\"\r\r\n\n=\"[1,2]\",\"x\" y,\rz,";
        let rows = Splitter::new(text, b',').rows(9, false).unwrap();
        assert_eq!(rows, [vec!["a", "b,\"c\""], vec![""], vec!["[1,2]", "x y", ""], vec!["z", ""]]);
    }
}
