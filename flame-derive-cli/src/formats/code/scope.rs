//! What the blocks, sizes and callees of one function are called.

use std::collections::HashMap;

use flame_derive::notation::{Expr, ExprKind, Symbol};
use flame_derive::{Access, Algorithm, Block, Callee, Extent, Place, Store, StoreId};

use super::program::Function;
use super::{Language, Program};
use crate::view::Notation;

pub struct Scope<'a, L> {
    pub algorithm: &'a Algorithm,
    pub(super) function: &'a Function<'a>,
    program: &'a Program<'a, L>,
    names: HashMap<String, String>,
    /// For each sweep, the variable for how far it moves.
    pub(super) steps: Vec<String>,
}

/// A call of another function of the file.
pub struct Call<'a> {
    pub name: &'a str,
    /// Each of its parameters, with the block that is passed.
    pub arguments: Vec<(&'a Store, Block)>,
    pub blocked: bool,
}

impl<L> Notation for Scope<'_, L> {
    fn formula(&self, formula: &Expr) -> String {
        let text = formula.to_string();
        self.names.get(&text).cloned().unwrap_or(text)
    }
}

impl<'a, L: Language> Scope<'a, L> {
    pub(super) fn new(program: &'a Program<'a, L>, function: &'a Function<'a>) -> Self {
        let algorithm = function.routine.form(function.blocked);
        let problem = algorithm.problem();
        let wholes = (problem.stores.iter()).map(|store| Symbol::plain(&store.name));
        let blocks = [&algorithm.thirds, &algorithm.halves]
            .into_iter()
            .flat_map(|layout| (0..problem.stores.len()).flat_map(|id| layout.grid(id).concat()))
            .map(|(_, symbol)| symbol);
        let temporaries = (algorithm.temporaries.iter()).map(|temporary| temporary.symbol.clone());
        let (mut identifiers, mut names) = (program.identifiers.clone(), HashMap::new());
        for symbol in wholes.chain(blocks).chain(temporaries) {
            (names.entry(symbol.text.clone()))
                .or_insert_with(|| identifiers.claim_symbol::<L>(&symbol));
        }
        let steps = algorithm.sweeps.iter().map(|sweep| {
            let name = format!("b{}", problem.dimensions[sweep.dimension].name);
            identifiers.claim_symbol::<L>(&Symbol::plain(&name))
        });
        Self {
            algorithm,
            function,
            program,
            names,
            steps: steps.collect(),
        }
    }

    pub fn store(&self, store: StoreId) -> String {
        self.name(&self.algorithm.problem().stores[store].name)
    }

    /// The variables that a block consists of, row by row: several if it is a merged panel.
    pub fn variables(&self, block: Block) -> Vec<Vec<String>> {
        let formula = self.algorithm.block_expr(block);
        match &formula.kind {
            ExprKind::Grid(rows) => (rows.iter())
                .map(|row| row.iter().map(|name| self.formula(name)).collect())
                .collect(),
            _ => vec![vec![self.formula(&formula)]],
        }
    }

    /// The size of a block that is only the leading square of its variable.
    pub fn leading(&self, block: Block) -> Option<[String; 2]> {
        let Place::Store(store) = block.place else {
            return None;
        };
        let whole = self.algorithm.thirds.whole(store);
        let is_less = |own: Extent, all: Extent| matches!(own, Extent::Whole(_)) && own != all;
        (is_less(block.rows, whole.rows) || is_less(block.columns, whole.columns))
            .then(|| self.shape(block))
    }

    pub fn shape(&self, block: Block) -> [String; 2] {
        [self.size(block.rows), self.size(block.columns)]
    }

    /// The length of an extent, measured on the first variable that has it.
    pub fn size(&self, extent: Extent) -> String {
        let layout = &self.algorithm.thirds;
        let blocks = (0..self.algorithm.problem().stores.len()).flat_map(|store| {
            let parts = layout.grid(store).concat().into_iter();
            std::iter::once(layout.whole(store)).chain(parts.map(|(block, _)| block))
        });
        let measure = |block: Block| {
            let name = || self.variables(block).concat().concat();
            (block.rows == extent)
                .then(|| L::rows(&name()))
                .or_else(|| (block.columns == extent).then(|| L::columns(&name())))
        };
        match extent {
            Extent::One => "1".to_owned(),
            Extent::From(dimension, first) => (first..3)
                .map(|part| self.size(Extent::Part(dimension, part)))
                .collect::<Vec<_>>()
                .join(" + "),
            _ => (blocks.filter_map(measure).next()).expect("every dimension is a side of a store"),
        }
    }

    pub fn call(&self, callee: &Callee, blocks: &[Block]) -> Call<'a> {
        let function = self.program.callee(self.function, callee);
        let stores = function.routine.problem().stores.iter();
        Call {
            name: &function.name,
            arguments: (stores.zip(blocks.iter().copied()))
                .filter(|(store, _)| store.access != Access::Workspace)
                .collect(),
            blocked: function.blocked,
        }
    }
}
