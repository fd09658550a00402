//! Reads one cell of a results table: `1.2`, `[0.9, 1.6]`, `1,2 (0,9 - 1,6)*` or `1.00 (ref)`.
//!
//! Anything that is not wholly understood is text. Nothing is guessed.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Missing,
    Number,
    Interval,
    /// An estimate and its interval.
    Both,
    Reference,
    Text,
    /// A spreadsheet's error value, or a formula in place of its result.
    Fault,
}

/// A decimal mark is doubtful if it could be separating thousands, as in 1,234.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Mark {
    None,
    DoubtfulPoint,
    Point,
    DoubtfulComma,
    Comma,
}

#[derive(Debug, Clone, Copy)]
pub struct Cell {
    pub kind: Kind,
    pub mark: Mark,
    /// The estimate and the two limits, NaN where there is none.
    pub values: [f64; 3],
}

const NAN: f64 = f64::NAN;
/// Longest first where one starts another. Most abbreviate "not available" or "not estimable".
const MISSING: [&str; 29] = [
    "<na>", "n/a", "n.a.", "nan", "na", "null", "none", "nr", "ne", "missing", "n.e.", "n. e.",
    "n.e", "n/e", "n.d.", "n/d", "nd", "n.c.", "n/c", "nc", "n.b.", "n.v.", "n.r.", "k.a.",
    "k. a.", "н/д", "н.д.", "н/о", "н.о.",
];
const REFERENCE: [&str; 4] = ["base", "baseline", "omitted", "empty"];
const LIMITS: [&str; 14] = [
    "ci", "cri", "ic", "ki", "cl", "interval", "lower", "upper", "ll", "ul", "lci", "uci", "lcl",
    "ucl",
];
const ERRORS: [&str; 3] = ["#n/a", "err:5", "###"];
const MEASURES: [&str; 8] = ["aor", "ahr", "arr", "irr", "smd", "or", "hr", "rr"];

pub fn is_footnote_mark(c: char) -> bool {
    matches!(c, '*' | '∗' | '†' | '‡' | '§' | '¶' | '‖' | '¹' | '²' | '³' | '⁰' | 'ⁱ' | '⁴'..='⁹')
        || matches!(c, 'ʰ'..='ʸ' | 'ᴬ'..='ᵡ' | 'ᶜ' | 'ᶠ' | '★' | '⁎' | '₀'..='₉')
}

/// Lower case, with one kind of space, dash and point, and without significance marks.
fn normalise(text: &str) -> String {
    let plain = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '−' => '-',
        '·' | '∙' | '⋅' | '…' => '.',
        '[' | '{' | '（' => '(',
        ']' | '}' | '）' => ')',
        // Full-width forms.
        '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8).to_ascii_lowercase(),
        '、' => ',',
        '〜' => '~',
        '\u{200b}' | '\u{feff}' => ' ',
        c if is_footnote_mark(c) => ' ',
        c if c.is_whitespace() => ' ',
        'А'..='Я' => c.to_lowercase().next().unwrap_or(c),
        c => c.to_ascii_lowercase(),
    };
    text.chars().map(plain).collect()
}

struct Scanner<'a> {
    rest: &'a str,
    /// The decimal mark, and the surest use of it so far.
    decimal: char,
    mark: Mark,
}

impl<'a> Scanner<'a> {
    fn eat(&mut self, word: &str) -> bool {
        self.rest.trim_start().strip_prefix(word).map(|rest| self.rest = rest).is_some()
    }

    fn eat_any(&mut self, words: &[&str]) -> bool {
        words.iter().any(|word| self.eat(word))
    }

    fn number(&mut self) -> Option<f64> {
        if self.eat_any(&MISSING) {
            return Some(NAN);
        }
        let sign = if self.eat("-") { -1.0 } else { 1.0 };
        let _ = sign > 0.0 && self.eat("+");
        if self.eat_any(&["infinity", "inf", "∞"]) {
            return Some(sign * f64::INFINITY);
        }
        let text = if sign > 0.0 { self.rest.trim_start() } else { self.rest };
        let digits = |from: usize| text[from..].bytes().take_while(u8::is_ascii_digit).count();
        let whole = digits(0);
        let marked = text[whole..].starts_with(self.decimal) && (whole > 0 || self.decimal == '.');
        let decimals = if marked { digits(whole + 1) } else { 0 };
        let mut end = whole + decimals + usize::from(decimals > 0);
        let mut doubtful = decimals == 3 && (1..=3).contains(&whole) && !text.starts_with('0');
        if let Some(exponent) = text[end..].strip_prefix('e') {
            end += 1 + usize::from(exponent.starts_with(['+', '-']));
            (end, doubtful) = (end + digits(end), false);
        }
        let mark = match (decimals, self.decimal, doubtful) {
            (0, ..) => Mark::None,
            (_, '.', true) => Mark::DoubtfulPoint,
            (_, '.', false) => Mark::Point,
            (.., true) => Mark::DoubtfulComma,
            (.., false) => Mark::Comma,
        };
        self.mark = if mark > self.mark { mark } else { self.mark };
        self.rest = &text[end..];
        let parsed = match self.decimal {
            '.' => text[..end].parse::<f64>(),
            _ => text[..end].replace(',', ".").parse(),
        };
        parsed.ok().map(|size| sign * size)
    }

    fn limits(&mut self, enclosed: bool) -> Option<[f64; 2]> {
        let start = self.rest;
        let lower = self.number()?;
        let (before, spaced) = (self.rest, self.rest.starts_with(' '));
        // In "-0.5 -0.1" the second dash could be a sign or could mean "to".
        let torn = spaced && lower < 0.0 && before.trim_start().starts_with('-');
        let separated = self.eat_any(&[",", ";", "to", "-", "~", "至"])
            || (spaced && self.eat_any(&["a ", "à ", "bis "]))
            || (enclosed && spaced);
        let tight = !self.rest.starts_with([' ', '-']);
        let upper = self.number().filter(|_| separated && !(torn && tight))?;
        // A comma between digits separates only if it cannot be a decimal or a thousands mark.
        let text = &start[..start.len() - self.rest.len()];
        let clear = match self.decimal {
            _ if !(tight && before.starts_with(',')) => true,
            '.' => enclosed || text.matches('.').count() == 2,
            _ => text.matches(',').count() == 3,
        };
        clear.then_some([lower, upper])
    }

    /// Skips a label such as "95% CI:" or "IC 95%".
    fn label(&mut self) -> bool {
        let start = self.rest;
        let level = |this: &mut Self| this.eat_any(&["95%", "95 %"]);
        let before = level(self);
        self.eat("-");
        let named = self.eat_any(&["confidence interval", "c.i.", "cri", "ci", "ic", "ki", "cl"]);
        if !(named || before && self.eat(":")) {
            self.rest = start;
            return false;
        }
        let _ = before || level(self);
        self.eat_any(&[":", ",", "="]);
        true
    }

    /// Skips one named statistic, such as ", p<0.001", "; n=1,388" or "(I² = 40%)".
    fn statistic(&mut self) -> Option<()> {
        self.eat_any(&[",", ";"]);
        let bracketed = self.eat("(");
        let (name, _) = self.rest.split_once(['=', '<', '>', '≤', ':'])?;
        let letters = name.trim().trim_end_matches('2');
        let is_word = letters.starts_with(char::is_alphabetic)
            && letters.chars().all(|c| c.is_alphabetic() || " -".contains(c));
        // "CI: 1.1-2.0" is the interval, and "upper=2.0" part of it.
        let is_limit = LIMITS.iter().any(|word| letters.split([' ', '-']).any(|own| own == *word));
        (is_word && !is_limit).then_some(())?;
        self.rest = &self.rest[name.len()..];
        self.eat_any(&["=", "<", ">", "≤", ":"]);
        self.eat_any(&["=", "<"]);
        self.number()?;
        while let [b',' | b'.' | b'/', b'0'..=b'9', ..] = self.rest.as_bytes() {
            self.rest = self.rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
        }
        self.eat("%");
        (!bracketed || self.eat(")")).then_some(())
    }

    fn statistics(&mut self) {
        let (mut rest, mark) = (self.rest, self.mark);
        while self.statistic().is_some() {
            rest = self.rest;
        }
        (self.rest, self.mark) = (rest, mark);
    }

    /// Skips footnote letters, such as "a", "[c]" or "^b,c". Straight after a number, most are units.
    fn footnotes(&mut self, last: char) {
        let idle = |c| " ,^#+".contains(c);
        loop {
            let rest = self.rest.trim_start_matches(idle);
            let (inner, close) = rest.strip_prefix('(').map_or((rest, ""), |inner| (inner, ")"));
            let after = inner.strip_prefix(|c| ('a'..=last).contains(&c));
            let after = after.and_then(|after| after.strip_prefix(close));
            match after.filter(|after| !after.starts_with(char::is_alphanumeric)) {
                Some(after) => self.rest = after,
                None if rest.is_empty() => return self.rest = rest,
                None => return,
            }
        }
    }

    /// Limits in brackets or after a label, with only notes after them.
    fn interval(&mut self, bare: bool) -> Option<[f64; 2]> {
        let labelled = self.label();
        let enclosed = self.eat("(");
        let labelled = self.label() || labelled;
        let limits = self.limits(enclosed)?;
        self.statistics();
        let closed = if enclosed { self.eat(")") } else { labelled || bare };
        self.statistics();
        self.footnotes(if enclosed { 'z' } else { 'd' });
        (closed && self.rest.trim().is_empty()).then_some(limits)
    }

    fn cell(text: &'a str, decimal: char) -> Option<Cell> {
        let start = || Scanner { rest: text, decimal, mark: Mark::None };
        let mut scanner = start();
        if scanner.eat_any(&MEASURES) {
            scanner.eat_any(&["=", ":", ","]);
        }
        let named = scanner.rest.len() < text.len();
        if let Some(estimate) = scanner.number() {
            if scanner.mark != Mark::None {
                scanner.footnotes('d');
            }
            scanner.statistics();
            let inside = scanner.rest.trim().strip_prefix('(').and_then(|t| t.strip_suffix(')'));
            if scanner.rest.trim().is_empty() || inside.is_some_and(is_missing) {
                // "OR1" is a header.
                let cell =
                    Cell { kind: Kind::Number, mark: scanner.mark, values: [estimate, NAN, NAN] };
                return (!named || cell.mark != Mark::None && text.contains([' ', '=']))
                    .then_some(cell);
            }
            scanner.eat_any(&[",", ";"]);
            if let Some([lower, upper]) = scanner.interval(false) {
                return Some(Cell {
                    kind: Kind::Both,
                    mark: scanner.mark,
                    values: [estimate, lower, upper],
                });
            }
        }
        let mut scanner = start();
        let [lower, upper] = scanner.interval(true)?;
        Some(Cell { kind: Kind::Interval, mark: scanner.mark, values: [NAN, lower, upper] })
    }
}

fn is_missing(text: &str) -> bool {
    MISSING.contains(&text.trim()) || text.chars().all(|c| " -.,;()".contains(c))
}

/// A word for the reference level, with at most a 1 or a 0 beside it; or a 1 with any words in
/// brackets.
fn is_reference(text: &str) -> bool {
    let words = || text.split(|c| " ().,:=-".contains(c));
    let idle = |word: &str| {
        ["1", "group", "category", "level"].contains(&word) || word.bytes().all(|b| b == b'0')
    };
    let names = |word: &str| {
        let stem =
            ["refer", "référ", "riferim", "参考", "参照"].iter().any(|s| word.starts_with(s));
        stem || ["ref", "refs", "réf"].contains(&word) || REFERENCE.contains(&word)
    };
    let glossed = text.split_once('(').is_some_and(|(number, gloss)| {
        let one = number.trim().trim_end_matches('0').trim_end_matches(['.', ',']) == "1";
        let whole = number.trim() == "1" || number.contains(['.', ',']);
        one && whole && gloss.contains(char::is_alphabetic) && !gloss.contains(char::is_numeric)
    });
    glossed || words().any(names) && words().all(|word| names(word) || idle(word))
}

fn is_fault(text: &str) -> bool {
    let error = text.starts_with('#') && text.ends_with(['!', '?']) && !text.contains(' ');
    error || text.starts_with('=') && text.len() > 1 || ERRORS.iter().any(|e| text.starts_with(e))
}

/// The commonest cell, digits with at most a point, without allocating.
#[inline]
fn plain_number(text: &str) -> Option<Cell> {
    let bytes = text.as_bytes();
    let whole = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mark = match &bytes[whole..] {
        [] => Mark::None,
        [b'.', decimals @ ..]
            if !decimals.is_empty() && decimals.iter().all(u8::is_ascii_digit) =>
        {
            let doubtful = decimals.len() == 3 && (1..=3).contains(&whole) && bytes[0] != b'0';
            if doubtful { Mark::DoubtfulPoint } else { Mark::Point }
        }
        _ => return None,
    };
    let value = match bytes.len() {
        // The digits and the power of 10 are both exact, so their quotient is correctly rounded.
        1..=15 => {
            let digits = bytes.iter().filter(|&&byte| byte != b'.');
            let number = digits.fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'));
            number as f64 / 10i64.pow((bytes.len() - whole).saturating_sub(1) as u32) as f64
        }
        _ => text.parse().ok()?,
    };
    Some(Cell { kind: Kind::Number, mark, values: [value, NAN, NAN] })
}

pub fn parse(text: &str) -> Cell {
    if let Some(cell) = plain_number(text) {
        return cell;
    }
    let text = normalise(text);
    // Spreadsheets put an apostrophe before what they keep as text.
    let text = text.trim().trim_start_matches('\'');
    let only = |kind| Cell { kind, mark: Mark::None, values: [NAN; 3] };
    match Scanner::cell(text, '.').or_else(|| Scanner::cell(text, ',')) {
        Some(cell) if cell.values.iter().all(|value| value.is_nan()) => only(Kind::Missing),
        Some(cell) => cell,
        None if is_missing(text) => only(Kind::Missing),
        None if is_reference(text) => only(Kind::Reference),
        None if is_fault(text) => only(Kind::Fault),
        None => only(Kind::Text),
    }
}
