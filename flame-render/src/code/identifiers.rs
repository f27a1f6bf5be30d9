//! Any name from a worksheet as an identifier that means nothing else.

use std::collections::HashSet;

use flame_derive::notation::{Symbol, greek};

use super::{Language, support};

/// MATLAB reads 63 characters of a name; this leaves room for what is added.
const LONGEST: usize = 52;

#[derive(Clone)]
pub struct Identifiers(HashSet<String>);

impl Identifiers {
    pub fn new<L: Language>() -> Self {
        let reserved = L::RESERVED.split_whitespace().chain(support::names::<L>());
        Self(reserved.map(str::to_owned).collect())
    }

    /// Whether [`claim`](Self::claim) would give this very name.
    pub fn is_free(&self, name: &str) -> bool {
        name.starts_with(char::is_alphabetic) && ascii(name) == name && !self.0.contains(name)
    }

    /// Takes `wanted` followed by `ending`, or the nearest name that is free.
    pub fn claim(&mut self, wanted: &str, ending: &str) -> String {
        let stem = ascii(wanted);
        let mut name = format!("{stem}{ending}");
        let mut attempt = 1;
        while !self.0.insert(name.clone()) {
            name = match attempt {
                1 if ending.is_empty() => format!("{stem}_"),
                _ => format!("{stem}_{}{ending}", attempt + 1),
            };
            attempt += 1;
        }
        name
    }

    /// Takes a name for an operand or a block: `ATL` for `A_TL`, as FLAME's own code has it.
    pub fn claim_symbol<L: Language>(&mut self, symbol: &Symbol) -> String {
        let stem = &symbol.stem;
        let is_greek = ('a'..='z').filter_map(greek).any(|letter| letter == stem);
        if stem.len() > 2 && !is_greek {
            self.claim(&symbol.text, L::WORD_ENDING)
        } else if stem.len() == 1 && symbol.subscript.starts_with(char::is_alphabetic) {
            self.claim(&format!("{stem}{}", symbol.subscript), "")
        } else {
            self.claim(&symbol.text, "")
        }
    }
}

fn ascii(name: &str) -> String {
    let spell = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_ascii() => "_".to_owned(),
        _ => format!("u{:04x}", u32::from(c)),
    };
    let mut name: String = name.chars().map(spell).collect();
    name.truncate(LONGEST);
    name
}
