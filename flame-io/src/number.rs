//! Numbers as programs and people write them.

use std::borrow::Cow;

use super::Complex64;
use super::error::quote;

/// The character before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// Reads a real number, or a complex one such as `1.5-2i`.
pub fn parse_scalar(text: &str) -> Option<Complex64> {
    real(text)
        .map(Complex64::from)
        .or_else(|| complex(text, real))
}

/// A real number with a decimal point; also `nan`, `inf` and Fortran's exponents. A finite number
/// beyond the range of `f64` is not one.
#[inline]
pub(super) fn real(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok().or_else(|| fortran(text))?;
    (value.is_finite() || !text.ends_with(|c: char| c.is_ascii_digit() || c == '.'))
        .then_some(value)
}

/// `1.0D+00`, and `1.0+100`, in which a three-digit exponent has pushed out its letter.
fn fortran(text: &str) -> Option<f64> {
    if let Some((digits, exponent)) = text.split_once(['d', 'D']) {
        return format!("{digits}e{exponent}").parse().ok();
    }
    let (digits, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
    (digits.contains('.') && exponent.starts_with(['+', '-']))
        .then(|| format!("{digits}e{exponent}").parse().ok())?
}

/// `1+2i`, `(1+2j)`, `1.0 - 2.0im` or `2i`.
fn complex(text: &str, real: impl Fn(&str) -> Option<f64>) -> Option<Complex64> {
    let text = text
        .strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'))
        .unwrap_or(text)
        .trim();
    let sum = text
        .strip_suffix("im")
        .or_else(|| text.strip_suffix(['i', 'j', 'I', 'J']))?;
    let is_operator =
        |&(at, _): &(usize, &str)| at > 0 && !sum[..at].ends_with(['e', 'E', 'd', 'D']);
    let Some((at, sign)) = sum.rmatch_indices(['+', '-']).find(is_operator) else {
        return Some(Complex64::new(0.0, real(sum)?));
    };
    let size = match sum[at + 1..].trim_start() {
        "" => 1.0,
        digits => real(digits)?,
    };
    // NumPy has written a negative imaginary part as `+-`.
    let first = sum[..at].strip_suffix('+').unwrap_or(&sum[..at]).trim_end();
    Some(Complex64::new(
        real(first)?,
        if sign == "-" { -size } else { size },
    ))
}

/// A cell of a table, which may group its thousands, and whether it is written as complex.
pub(super) fn cell(text: &str, mark: Mark) -> Option<(Complex64, bool)> {
    let part = |text: &str| match mark {
        Mark::Point => real(text).or_else(|| real(&ungrouped(text, ',')?)),
        Mark::Comma => real(&ungrouped(text, '.')?.replace(',', ".")),
    };
    part(text)
        .map(|value| (value.into(), false))
        .or_else(|| Some((complex(text, part)?, true)))
        // Julia shows a zero that is not stored as a dot.
        .or_else(|| (text == "⋅").then_some((Complex64::ZERO, false)))
}

/// Removes `separator`, spaces and apostrophes, provided that they all stand between thousands.
fn ungrouped(text: &str, separator: char) -> Option<Cow<'_, str>> {
    let separates = |c: char| c == separator || c == '\'' || c == '’' || c.is_whitespace();
    if !text.contains(separates) {
        return Some(Cow::Borrowed(text));
    }
    let unsigned = text.trim_start_matches(['+', '-']);
    let end = unsigned
        .find(|c: char| !c.is_ascii_digit() && !separates(c))
        .unwrap_or(unsigned.len());
    let (whole, fraction) = unsigned.split_at(end);
    let mut groups = whole.split(separates);
    let grouped = groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3)
        && !fraction.contains(|c: char| separates(c) || c.is_alphabetic());
    grouped.then(|| Cow::Owned(text.replace(separates, "")))
}

/// Whether a real number is read as zero although it is not, as `1e-400` is.
#[inline]
pub(super) fn underflows(text: &str) -> bool {
    let ([_, .., b'-', _, _, _] | [_, .., b'-', _, _, _, _]) = text.as_bytes() else {
        return false;
    };
    let digits = text.rsplit_once('-').unwrap_or_default().0;
    digits.contains(|c| matches!(c, '1'..='9')) && real(&text.replace(',', ".")) == Some(0.0)
}

/// Whether a cell is a program's word for a missing value. Spreadsheets translate their errors, so
/// those are known by their form: `#DIV/0!`, `#¿NOMBRE?`, `#Н/Д`, `Err:502`.
pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 19] = [
        "na",
        "n/a",
        "<na>",
        "null",
        "none",
        "missing",
        "#n/a",
        "#div/0!",
        "#value!",
        "#ref!",
        "#num!",
        "#name?",
        "#nv",
        "#yok",
        "#saknas",
        "#puuttuu",
        "#hiányzik",
        "#nedostupný",
        "#getting_data",
    ];
    let is_code = |(word, code): (&str, &str)| {
        ["Err", "Fehler", "Errore", "Erro", "Fout", "Ошибка"].contains(&word)
            && code.len() == 3
            && code.parse::<u16>().is_ok()
    };
    is_like_error(cell) && (cell.ends_with(['!', '?']) || cell.contains('/'))
        || cell.split_once(':').is_some_and(is_code)
        || cell.len() < 20 && WORDS.contains(&cell.to_lowercase().as_str())
}

/// Whether a cell is `#` and a word in capitals, or the `###` of a column that was too narrow.
pub(super) fn is_like_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|word| {
        let is_capitals = word.chars().filter(|c| c.is_alphabetic()).count() > 1
            && !word.contains(|c: char| c.is_lowercase() && c != 'ß')
            && !word.starts_with(|c: char| c.is_ascii() && !c.is_alphabetic());
        is_capitals || word.len() > 1 && word.bytes().all(|byte| byte == b'#')
    })
}

/// Why `text` is not a number.
pub(super) fn refusal(text: &str) -> String {
    if is_missing(text) || is_like_error(text) {
        format!("{} marks a missing value", quote(text))
    } else if text.parse::<f64>().ok().or_else(|| fortran(text)).is_some() {
        format!("{} is too large for double precision", quote(text))
    } else {
        format!("{} is not a number", quote(text))
    }
}
