//! Numbers as a paper prints them.

/// `digits` significant digits, with an exponent only if the number is tiny or has more than those.
fn significant(value: f64, digits: usize, is_padded: bool) -> String {
    let trimmed = |text: String| match is_padded || !text.contains('.') {
        true => text,
        false => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
    };
    let text = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    match exponent.parse().unwrap_or(0) {
        power if (-4..digits as i32).contains(&power) => {
            trimmed(format!("{value:.*}", (digits as i32 - 1 - power) as usize))
        }
        power => format!("{}e{power:+03}", trimmed(mantissa.to_owned())),
    }
}

fn with_commas(mut text: String) -> String {
    let start = usize::from(text.starts_with('-'));
    let whole = text[start..].bytes().take_while(u8::is_ascii_digit).count();
    (1..whole).rev().filter(|at| (whole - at) % 3 == 0).for_each(|at| text.insert(start + at, ','));
    text
}

/// With the fewest `decimals` that keep it from reading as one of the `ends`.
fn apart_from(value: f64, decimals: std::ops::Range<usize>, ends: &[f64]) -> Option<String> {
    let mut texts = decimals.map(|count| format!("{value:.count$}"));
    texts.find(|text| !text.parse().is_ok_and(|read: f64| ends.contains(&read)))
}

/// That many decimals, or as many more as keep a value from passing for 0 or 1.
pub fn rounded(value: f64, digits: usize) -> String {
    match value.abs() {
        size if size.is_nan() => "NA".into(),
        f64::INFINITY => if value > 0.0 { "infinity" } else { "minus infinity" }.into(),
        size if size >= 1e6 || 0.0 < size && size < 0.1 => significant(value, digits.max(1), true),
        _ => apart_from(value, digits..digits + 5, &[0.0, 1.0])
            .unwrap_or_else(|| format!("{value:.digits$}")),
    }
}

/// A number that the user chose, and so is not padded or rounded to the usual digits.
pub fn exact(value: f64) -> String {
    with_commas(if value.abs() < 1e6 {
        significant(value, 6, false)
    } else {
        format!("{value:.0}")
    })
}

/// A share in hundredths, with a decimal less than other numbers, unless it is small.
pub fn points(share: f64, digits: usize) -> String {
    let is_small = 0.0 < share.abs() && share.abs() < 0.01;
    let least = if is_small { digits } else { digits.saturating_sub(1) };
    let ends: &[f64] = if share == 0.0 || share == 1.0 { &[] } else { &[0.0, 100.0] };
    apart_from(100.0 * share, least..9, ends).unwrap_or_else(|| format!("{:.0}", 100.0 * share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures() {
        let found = [2.125, 1.0004, 0.05, 1.25e7, -3e-7, 1.0].map(|x| rounded(x, 2));
        assert_eq!(found, ["2.12", "1.0004", "0.050", "1.2e+07", "-3.0e-07", "1.00"]);
        let found = [1234.5, -123456.0, 1e7, 0.1 + 0.2, 100.0, 2e-5].map(exact);
        assert_eq!(found, ["1,234.5", "-123,456", "10,000,000", "0.3", "100", "2e-05"]);
        let found = [0.5, 0.99999, 1.0, 0.00123, 1.0 - 1e-15].map(|x| points(x, 2));
        assert_eq!(found, ["50.0", "99.999", "100.0", "0.12", "100"]);
    }
}
