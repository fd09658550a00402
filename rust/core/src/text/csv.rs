//! Columns of numbers as comma-separated lines.

use crate::error::{Result, ensure};
use crate::exec::runner::Runner;

/// Each number has the fewest digits that read back as it. A missing one is left empty.
pub fn lines(columns: &[&[f64]], runner: &Runner) -> Result<Vec<Vec<u8>>> {
    const ROWS: usize = 1 << 13;
    let len = columns.first().map_or(0, |column| column.len());
    ensure(columns.iter().all(|column| column.len() == len), "the columns differ in length")?;
    runner.map((0..len).step_by(ROWS), ryu::Buffer::new, |digits, start| {
        let mut text = Vec::new();
        // A value that repeats the one above is copied from there.
        let mut above = vec![0..0; columns.len()];
        for row in start..len.min(start + ROWS) {
            for (column, above) in columns.iter().zip(&mut above) {
                let (value, from) = (column[row], text.len());
                if row > start && value.to_bits() == column[row - 1].to_bits() {
                    text.extend_from_within(above.clone());
                } else if !value.is_nan() {
                    text.extend_from_slice(digits.format(value).as_bytes());
                }
                *above = from..text.len();
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(text)
    })
}
