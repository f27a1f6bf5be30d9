//! The engine's sentences, such as "L[i,i] + L[j,j]' is not zero", with their formulas typeset.

use super::math::{Accent, Math, Sign};
use super::typesetter::variable;

pub enum Phrase {
    Words(String),
    Formula(Math),
}

/// `names` are the operands and dimensions; `conjugates` says what a prime means.
pub fn phrases(sentence: &str, names: &[String], conjugates: bool) -> Vec<Phrase> {
    let is_formula = |word: &str| {
        word.contains(|c: char| "[]'^+-*/>=".contains(c) || c.is_ascii_digit())
            || names.iter().any(|name| name == word)
    };
    let words: Vec<&str> = sentence.split(' ').collect();
    let phrase = |run: &[&str]| match is_formula(run[0]) {
        true => Phrase::Formula(formula(&run.concat(), conjugates)),
        false => Phrase::Words(run.join(" ")),
    };
    let runs = words.chunk_by(|left, right| is_formula(left) == is_formula(right));
    runs.map(phrase).collect()
}

/// Entries and scalars with signs between them, or a small matrix of such formulas.
fn formula(text: &str, conjugates: bool) -> Math {
    if let Some(inner) = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
    {
        let row = |row: &str| {
            entries(row)
                .map(|entry| formula(entry, conjugates))
                .collect()
        };
        return Math::Matrix(inner.split(';').map(row).collect());
    }
    let (mut row, mut rest): (Vec<Math>, &str) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let word = rest
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default();
        let bracketed = |close: char| rest.split_once(close).map_or(rest, |(inside, _)| inside);
        let mut change_last = |change: &dyn Fn(Math) -> Math| {
            let last = row.pop().map(change);
            row.extend(last);
        };
        let taken = match first {
            '[' => {
                change_last(&|last| last.subscripted(&bracketed(']')[1..].replace(',', "")));
                bracketed(']').len() + 1
            }
            // Every operand here is one number, so that only conjugating it changes it.
            '\'' | '^' => {
                change_last(&|last| {
                    if conjugates {
                        last.accented(Accent::Bar)
                    } else {
                        last
                    }
                });
                if first == '^' { 2 } else { 1 }
            }
            _ if rest.starts_with("old(") => {
                row.push(formula(&bracketed(')')[4..], conjugates).accented(Accent::Hat));
                bracketed(')').len() + 1
            }
            _ if rest.starts_with(">=") => {
                row.push(Sign::AtLeast.into());
                2
            }
            _ if word.is_empty() => {
                row.push(sign(first));
                first.len_utf8()
            }
            _ => {
                row.push(if first.is_ascii_digit() {
                    Math::Word(word.to_owned())
                } else {
                    variable(word)
                });
                word.len()
            }
        };
        rest = rest.get(taken..).unwrap_or_default();
    }
    if row.len() == 1 {
        row.remove(0)
    } else {
        Math::Row(row)
    }
}

/// Splits at the commas that are not between two indices.
fn entries(row: &str) -> impl Iterator<Item = &str> {
    let mut is_in_index = false;
    row.split(move |character| {
        is_in_index = character == '[' || (is_in_index && character != ']');
        character == ',' && !is_in_index
    })
}

fn sign(character: char) -> Math {
    match character {
        '+' => Sign::Plus.into(),
        '-' => Sign::Minus.into(),
        '*' => Sign::Times.into(),
        '/' => Sign::Over.into(),
        other => Math::Word(other.to_string()),
    }
}
