//! Algorithms as Rust source that calls `flame_runtime`.
//!
//! The source is written as text, since tokens can hold neither comments nor the layout of a grid
//! of blocks. The macro parses the very text that `flame derive --format rust` prints.

mod checks;
mod documentation;
mod function;
mod items;
mod names;
mod partitions;
mod scalars;
mod scope;
mod statement;
mod temporaries;
mod text;

pub use names::Passing;

use crate::{Derivation, Op, Routine, Statement, Variant};
use items::Items;

/// A module with one public function for each of these variants in each of these forms, where
/// `true` is the blocked form.
pub fn module(derivation: &Derivation, variants: &[&Variant], forms: &[bool]) -> String {
    let mut items = Items::new(derivation, variants);
    for variant in variants {
        for &blocked in forms {
            items.export(variant, blocked, false);
        }
    }
    let header = documentation::header(&derivation.specification);
    format!("{header}\n{}", items.into_source())
}

/// The items that go inside a function under `#[flame_algorithm]`.
#[derive(Clone, Debug)]
pub struct Embedded {
    /// The contents of a module.
    pub source: String,
    /// The function to call. It takes the [`parameters`], then any block size, then any closure.
    pub entry: String,
    /// With a closure, the function that it can fall back on.
    pub unblocked: Option<String>,
    /// What the algorithm is, as lines of Markdown.
    pub documentation: Vec<String>,
    /// A section of Markdown about its errors.
    pub errors: Vec<String>,
}

/// One algorithm. With `inner`, a closure solves the subproblems that are the operation itself.
pub fn embedded(
    derivation: &Derivation,
    variant: &Variant,
    blocked: bool,
    inner: bool,
) -> Embedded {
    let mut items = Items::new(derivation, &[variant]);
    let entry = items.export(variant, blocked, inner);
    let unblocked = inner.then(|| items.export(variant, false, false));
    Embedded {
        source: items.into_source(),
        entry,
        unblocked,
        documentation: documentation::variant(&derivation.specification, variant, blocked, true),
        errors: documentation::errors(&variant.routine, blocked),
    }
}

/// A name for each parameter of an operation, and how it is passed.
pub fn parameters(derivation: &Derivation) -> Vec<(String, Passing)> {
    let stores = &derivation.specification.signature.stores;
    let mut names = names::Names::default();
    stores
        .iter()
        .map(|store| (names.claim(&store.name), Passing::of(store)))
        .collect()
}

/// Whether the blocked algorithm has a subproblem that is the operation itself.
pub fn takes_inner(routine: &Routine) -> bool {
    let updates = &routine.blocked.updates;
    updates
        .iter()
        .any(|update| own_subproblem(update).is_some())
}

fn own_subproblem(statement: &Statement) -> Option<&[crate::Block]> {
    match &statement.op {
        Op::Call {
            callee: crate::Callee::Itself,
            arguments,
        } => Some(arguments),
        _ => statement.as_operation.as_deref(),
    }
}
