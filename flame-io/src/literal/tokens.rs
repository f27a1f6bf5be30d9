//! One line of a matrix in brackets to its tokens.

use crate::number::{self, parse_scalar};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Open(char),
    Close(char),
    /// A function's name with its opening parenthesis.
    Call(&'a str),
    /// A JSON key with its colon.
    Key(&'a str),
    Comma,
    Semicolon,
    Word(&'a str),
    /// `1.5 +2.5j`, which is one number to NumPy and two to MATLAB.
    Padded(&'a str),
    Comment(&'a str),
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || matches!(c, '[' | ']' | '{' | '}' | '(' | ')' | ',' | ';')
}

/// The tokens of a line. Together they hold every character but the blanks.
pub(super) fn tokens(line: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut rest, may_be_numpy) = (line, !line.contains(';'));
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let (token, length) = match rest.chars().next()? {
            '%' | '#' => (Token::Comment(rest), rest.len()),
            '/' if rest.starts_with("//") => (Token::Comment(rest), rest.len()),
            '(' if let Some(length) = parenthesised_number(rest) => {
                (Token::Word(&rest[..length]), length)
            }
            '"' if let Some((inner, after)) = rest[1..].split_once('"') => {
                match after.trim_start().strip_prefix(':') {
                    Some(value) => (Token::Key(inner), rest.len() - value.len()),
                    None => (Token::Word(inner), rest.len() - after.len()),
                }
            }
            c @ ('[' | '{' | '(') => (Token::Open(c), 1),
            c @ (']' | '}' | ')') => (Token::Close(c), 1),
            ',' => (Token::Comma, 1),
            ';' => (Token::Semicolon, 1),
            _ => word(rest, may_be_numpy),
        };
        rest = &rest[length..];
        Some(token)
    })
}

/// The length of a number such as `(1+2j)` at the start of `text`.
fn parenthesised_number(text: &str) -> Option<usize> {
    let length = text[1..].find(['(', ')', ','])? + 2;
    parse_scalar(&text[..length]).map(|_| length)
}

fn word(text: &str, may_be_numpy: bool) -> (Token<'_>, usize) {
    let end_of_word = |from: usize| {
        text[from..]
            .find(ends_word)
            .map_or(text.len(), |at| from + at)
    };
    let next_word = |from: usize| text.len() - text[from..].trim_start().len();
    let end = end_of_word(0);
    let first = &text[..end];
    if text[end..].starts_with('(') {
        return (Token::Call(first), end + 1);
    }
    // The imaginary part of a number may stand apart.
    let start = next_word(end);
    if text[start..].starts_with(['+', '-']) {
        let second = &text[start..end_of_word(start)];
        let is_sign = second.len() == 1;
        let end = end_of_word(if is_sign { next_word(start + 1) } else { start });
        let as_numpy_prints = |part: &str| part.contains(['.', 'n']);
        let is_padded = may_be_numpy
            && second.ends_with('j')
            && as_numpy_prints(first)
            && as_numpy_prints(second);
        let whole = &text[..end];
        if (is_sign || is_padded) && number::real(first).is_some() && parse_scalar(whole).is_some()
        {
            let is_sure = is_sign || first.ends_with('.') || second.ends_with(".j");
            return (
                if is_sure {
                    Token::Word(whole)
                } else {
                    Token::Padded(whole)
                },
                end,
            );
        }
    }
    (Token::Word(first), end)
}

/// Whether a function, such as `np.array` or `Float64`, leaves the numbers that it is given as they are.
pub(super) fn only_wraps(function: &str) -> bool {
    let name = function
        .rsplit('.')
        .next()
        .unwrap_or_default()
        .to_lowercase();
    const WRAPPERS: [&str; 16] = [
        "array", "asarray", "matrix", "mat", "vector", "tensor", "float", "double", "single",
        "int", "uint", "complex", "complexf", "logical", "bool", "any",
    ];
    WRAPPERS.contains(&name.trim_end_matches(|c: char| c.is_ascii_digit()))
}

/// What stands before the `=` or `<-` of an assignment, and what follows it.
pub(crate) fn assignment(line: &str) -> Option<(&str, &str)> {
    let at = line.find(['=', '<', '[', '{', '(', ',', ';'])?;
    let value = line[at..]
        .strip_prefix('=')
        .or_else(|| line[at..].strip_prefix("<-"))?;
    let name = line[..at].trim().trim_end_matches(':').trim_end();
    name.contains(char::is_alphabetic)
        .then_some((name, value.trim()))
}
