//! The FLAME names of blocks: capitals for matrices, small letters for vectors, Greek for scalars.

use std::collections::HashMap;

use super::Symbol;
use crate::layout::Cut;
use crate::problem::{Access, DimId, Problem, StoreId, ValueId};
use crate::structure::Structure;

const GREEK: [&str; 26] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "phi", "xi", "eta", "iota", "", "kappa",
    "lambda", "mu", "nu", "", "pi", "theta", "rho", "sigma", "tau", "upsilon", "nu", "omega",
    "chi", "psi", "zeta",
];

/// The Greek letter that FLAME pairs with a Latin one.
pub fn greek(letter: char) -> Option<&'static str> {
    let index = u32::from(letter.to_ascii_lowercase()).checked_sub(u32::from('a'))?;
    GREEK
        .get(index as usize)
        .copied()
        .filter(|name| !name.is_empty())
}

/// The stem for a block of the operand `name` that has lost this many of its dimensions.
pub(crate) fn block_stem(name: &str, lost_a_dimension: bool, scalar: bool) -> String {
    let mut letters = name.chars();
    match (letters.next().and_then(greek), letters.next()) {
        _ if !lost_a_dimension => name.to_owned(),
        (Some(greek), None) if scalar => greek.to_owned(),
        _ => name.to_lowercase(),
    }
}

/// `wanted`, or the first of `wanted2`, `wanted3`, .. that is free.
pub(crate) fn unused_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    let mut number = 1;
    while taken(&name) {
        number += 1;
        name = format!("{wanted}{number}");
    }
    name
}

/// `wanted`, or the next free letter of the alphabet, or else `wanted` with a number.
pub(crate) fn similar_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let letters = match *wanted.as_bytes() {
        [letter] if letter.is_ascii_uppercase() => (letter..=b'Z').chain(b'A'..letter),
        [letter] if letter.is_ascii_lowercase() => (letter..=b'z').chain(b'a'..letter),
        _ => return unused_name(wanted, taken),
    };
    let mut names = letters.map(|letter| char::from(letter).to_string());
    names
        .find(|name| !taken(name))
        .unwrap_or_else(|| unused_name(wanted, taken))
}

/// All that one name stands for: storage, an original value, a result.
#[derive(Clone, Debug)]
pub(crate) struct Entity {
    pub name: String,
    pub rows: Option<DimId>,
    pub columns: Option<DimId>,
    /// The storage that the name means in an update, and how it is read there.
    pub store: StoreId,
    pub structure: Structure,
    pub old: Option<ValueId>,
    pub new: Option<ValueId>,
}

/// A block of an entity; `None` is the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Named {
    pub entity: usize,
    pub position: Option<(u8, u8)>,
}

/// The names of all blocks under one cut, both ways.
#[derive(Debug)]
pub(crate) struct Names {
    pub entities: Vec<Entity>,
    symbols: HashMap<Named, Symbol>,
    meanings: HashMap<String, Named>,
}

impl Names {
    pub fn new(problem: &Problem, cut: &Cut) -> Names {
        let mut names = Names {
            entities: entities(problem),
            symbols: HashMap::new(),
            meanings: HashMap::new(),
        };
        for entity in 0..names.entities.len() {
            names.insert(
                Named {
                    entity,
                    position: None,
                },
                Symbol::plain(&names.entities[entity].name),
            );
        }
        for index in 0..names.entities.len() {
            let entity = &names.entities[index];
            let positions = cut.positions(entity.rows, entity.columns);
            if positions.len() == 1 {
                continue;
            }
            let spell = |plain: bool| -> Vec<Symbol> {
                positions
                    .iter()
                    .map(|&position| block_symbol(entity, cut, position, plain))
                    .collect()
            };
            let mut symbols = spell(false);
            if symbols
                .iter()
                .any(|symbol| names.meanings.contains_key(&symbol.text))
            {
                symbols = spell(true);
            }
            for (position, symbol) in positions.into_iter().zip(symbols) {
                names.insert(
                    Named {
                        entity: index,
                        position: Some(position),
                    },
                    symbol,
                );
            }
        }
        names
    }

    fn insert(&mut self, named: Named, symbol: Symbol) {
        self.meanings.insert(symbol.text.clone(), named);
        self.symbols.insert(named, symbol);
    }

    pub fn meaning(&self, text: &str) -> Option<Named> {
        self.meanings.get(text).copied()
    }

    /// The block that print shows like this: `a12t` for `a12`, `alpha11` for `a11`.
    pub fn in_flame_spelling(&self, text: &str) -> Option<String> {
        let mut letters = text.chars();
        let scalar = letters
            .next()
            .filter(char::is_ascii_lowercase)
            .and_then(greek)
            .map(|greek| format!("{greek}{}", letters.as_str()));
        std::iter::once(format!("{text}t"))
            .chain(scalar)
            .find(|name| {
                self.meaning(name)
                    .is_some_and(|named| named.position.is_some())
            })
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.meanings.keys().map(String::as_str)
    }

    /// The name of a block of the store or value called `name`; its own name if it is not cut.
    pub fn symbol(&self, name: &str, position: Option<(u8, u8)>) -> Symbol {
        self.meaning(name)
            .and_then(|whole| self.symbols.get(&Named { position, ..whole }))
            .map_or_else(|| Symbol::plain(name), Symbol::clone)
    }
}

fn entities(problem: &Problem) -> Vec<Entity> {
    let mut entities: Vec<Entity> = (problem.stores.iter().enumerate())
        .map(|(id, store)| Entity {
            name: store.name.clone(),
            rows: store.rows,
            columns: store.columns,
            store: id,
            structure: store.structure,
            old: None,
            new: None,
        })
        .collect();
    for (id, value) in problem.values.iter().enumerate() {
        let own = Entity {
            name: value.name.clone(),
            rows: value.rows,
            columns: value.columns,
            store: value.store,
            structure: value.structure,
            old: None,
            new: None,
        };
        let index = match entities.iter().position(|entity| entity.name == value.name) {
            Some(index) => {
                // A result that is copied out at the end means, in the loop, the place where it is computed.
                if index < problem.stores.len() && problem.stores[index].access == Access::Write {
                    entities[index] = own;
                }
                index
            }
            None => {
                entities.push(own);
                entities.len() - 1
            }
        };
        *if value.known {
            &mut entities[index].old
        } else {
            &mut entities[index].new
        } = Some(id);
    }
    entities
}

/// A `plain` name keeps the operand's own and adds an underscore, which no operand has, so it cannot clash.
fn block_symbol(entity: &Entity, cut: &Cut, (row, column): (u8, u8), plain: bool) -> Symbol {
    let subscript = cut.subscript(entity.rows, entity.columns, (row, column));
    let (one_row, one_column) = (
        cut.is_single(entity.rows, row),
        cut.is_single(entity.columns, column),
    );
    let flat_rows = one_row || entity.rows.is_none();
    let flat_columns = one_column || entity.columns.is_none();
    let is_row = one_row && !flat_columns && !plain;
    let stem = block_stem(
        &entity.name,
        !plain && (one_row || one_column),
        flat_rows && flat_columns,
    );
    let separated = plain || cut.parts == 2 || stem.ends_with(char::is_numeric);
    let text = format!(
        "{stem}{}{subscript}{}",
        if separated { "_" } else { "" },
        if is_row { "t" } else { "" }
    );
    Symbol {
        text,
        stem,
        subscript,
        row: is_row,
    }
}
