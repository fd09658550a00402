//! A column of text in one buffer, so that its cells need never be Python objects.

use std::collections::HashMap;

use super::cell;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;

const TASK: usize = 1 << 14;
/// No label that is looked for is longer than this, or its start.
const KEY: usize = 32;

#[derive(Default, Clone)]
pub struct Texts {
    text: String,
    ends: Vec<usize>,
}

/// A label's letters and digits, in lower case.
fn key(label: &str, into: &mut String) {
    into.clear();
    for c in label.chars().take(2 * KEY) {
        match c {
            _ if c.is_ascii_alphanumeric() => into.push(c.to_ascii_lowercase()),
            _ if c.is_ascii() => {}
            '²' => into.push('2'),
            _ if c.is_alphabetic() && !cell::is_footnote_mark(c) => into.extend(c.to_lowercase()),
            _ => {}
        }
    }
}

impl Texts {
    #[inline]
    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    /// One after another.
    pub fn joined(parts: Vec<Texts>) -> Texts {
        let join = |mut all: Texts, part: Texts| {
            all.ends.extend(part.ends.iter().map(|end| all.text.len() + end));
            all.text.push_str(&part.text);
            all
        };
        parts.into_iter().reduce(join).unwrap_or_default()
    }

    /// Adds to the last cell.
    pub fn lengthen(&mut self, more: &str) {
        self.text.push_str(more);
        self.ends.last_mut().into_iter().for_each(|end| *end = self.text.len());
    }

    pub fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.text.truncate(self.ends.last().map_or(0, |&end| end));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    pub fn get(&self, row: usize) -> &str {
        &self.text[if row == 0 { 0 } else { self.ends[row - 1] }..self.ends[row]]
    }

    /// All the text, and where each cell ends in it.
    pub fn parts(&self) -> (&str, &[usize]) {
        (&self.text, &self.ends)
    }

    pub fn take(&self, rows: &[usize]) -> Result<Texts> {
        ensure(rows.iter().all(|&row| row < self.len()), "there is no such row")?;
        Ok(rows.iter().map(|&row| self.get(row)).collect())
    }

    /// Writes each cell's kind and decimal mark, and its estimate and limits.
    pub fn parse(
        &self,
        codes: [&mut [u8]; 2],
        values: [&mut [f64]; 3],
        runner: &Runner,
    ) -> Result<()> {
        let [kinds, marks] = codes.map(|codes| codes.chunks_mut(TASK));
        let [points, lowers, uppers] = values.map(|values| values.chunks_mut(TASK));
        let tasks = kinds.zip(marks).zip(points.zip(lowers).zip(uppers)).enumerate();
        let work = |(): &mut (), (task, ((kinds, marks), ((points, lowers), uppers)))| {
            let (kinds, marks): (&mut [u8], &mut [u8]) = (kinds, marks);
            let [points, lowers, uppers]: [&mut [f64]; 3] = [points, lowers, uppers];
            for i in 0..kinds.len() {
                let cell = cell::parse(self.get(task * TASK + i));
                (kinds[i], marks[i]) = (cell.kind as u8, cell.mark as u8);
                [points[i], lowers[i], uppers[i]] = cell.values;
            }
            Ok(())
        };
        runner.map(tasks, || (), work).map(drop)
    }

    /// Writes the number of the first word that each cell spells, or 0. Only letters and digits
    /// count, and a word ending in `*` is a prefix.
    pub fn spelling(&self, words: &[(String, u8)], out: &mut [u8], runner: &Runner) -> Result<()> {
        let mut by_start = vec![vec![]; 256];
        for (word, number) in words.iter().filter(|word| !word.0.is_empty()) {
            let stem = word.trim_end_matches('*');
            by_start[usize::from(word.as_bytes()[0])].push((
                stem,
                stem.len() < word.len(),
                *number,
            ));
        }
        let work = |label: &mut String, (task, out): (usize, &mut [u8])| {
            for (row, out) in (task * TASK..).zip(out) {
                key(self.get(row), label);
                let near = label.bytes().next().map_or(&[][..], |c| &by_start[usize::from(c)]);
                let spelt = |w: &&(&str, bool, u8)| label == w.0 || w.1 && label.starts_with(w.0);
                *out = near.iter().find(spelt).map_or(0, |word| word.2);
            }
            Ok(())
        };
        runner.map(out.chunks_mut(TASK).enumerate(), String::new, work).map(drop)
    }

    /// The cells that have one of `needles`, or one of `joiners` straight before a letter.
    pub fn containing(&self, needles: &[String], joiners: &[String]) -> Vec<usize> {
        let mut rows = vec![];
        // Looking for one byte is the quicker, and rules out most needles.
        let has = |byte| memchr::memchr(byte, self.text.as_bytes()).is_some();
        let possible = |needle: &&String| !needle.is_empty() && needle.bytes().all(has);
        for needle in needles.iter().chain(joiners).filter(possible) {
            for start in memchr::memmem::find_iter(self.text.as_bytes(), needle) {
                let end = start + needle.len();
                if needles.contains(needle) || self.text[end..].starts_with(char::is_alphabetic) {
                    let row = self.ends.partition_point(|&edge| edge <= start);
                    rows.extend((end <= self.ends[row]).then_some(row));
                }
            }
        }
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// Each cell's place among the different ones, and those.
    pub fn distinct(&self) -> (Vec<usize>, Texts) {
        let (mut places, mut found) = (HashMap::new(), Texts::default());
        let place = |row| {
            *places.entry(self.get(row)).or_insert_with(|| {
                found.push(self.get(row));
                found.len() - 1
            })
        };
        ((0..self.len()).map(place).collect(), found)
    }
}

impl<S: AsRef<str>> FromIterator<S> for Texts {
    fn from_iter<I: IntoIterator<Item = S>>(cells: I) -> Self {
        let mut texts = Texts::default();
        cells.into_iter().for_each(|cell| texts.push(cell.as_ref()));
        texts
    }
}
