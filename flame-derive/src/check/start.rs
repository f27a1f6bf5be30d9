//! What is done before and after a user's loop. A worksheet cannot say it, so the report must.

use super::trials::Reference;
use crate::algorithm::{Algorithm, Statement};
use crate::diagnostic::listed;
use crate::exact::{Element, Matrix};
use crate::problem::{Access, Problem, Store, StoreId};

/// What the storage holds when a loop begins.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// What the derived setup leaves.
    Derived,
    /// The inputs as they are given, and zeros in each result that has storage of its own.
    Zero,
}

/// The stores that hold numbers, and nothing of use on entry.
pub(super) fn blank_stores(problem: &Problem) -> impl Iterator<Item = (StoreId, &Store)> {
    (problem.each_store()).filter(|(_, store)| store.access == Access::Write && !store.pivots)
}

impl Start {
    pub fn those_of(problem: &Problem) -> impl Iterator<Item = Start> + use<> {
        std::iter::once(Start::Derived).chain(blank_stores(problem).next().map(|_| Start::Zero))
    }

    pub fn stores(self, problem: &Problem, reference: &Reference) -> Vec<Matrix> {
        if let Start::Derived = self {
            return reference.states[0].clone();
        }
        let mut stores = reference.instance.initial.clone();
        for (id, _) in blank_stores(problem) {
            for place in stores[id].places(problem.written(id)) {
                stores[id][place] = Element::ZERO;
            }
        }
        stores
    }

    /// Says what the updates of the variant `name` are judged with, if that is anything.
    pub fn note(self, name: &str, algorithm: &Algorithm) -> Option<String> {
        let quoted = |statements: &[Statement]| -> Vec<String> {
            (statements.iter())
                .map(|statement| format!("`{}`", algorithm.assignment(statement)))
                .collect()
        };
        let before = match self {
            Start::Derived => quoted(&algorithm.setup),
            Start::Zero => blank_stores(algorithm.problem())
                .map(|(_, store)| format!("`{} := 0`", store.name))
                .collect(),
        };
        let parts: Vec<String> = [(before, "before"), (quoted(&algorithm.finish), "after")]
            .into_iter()
            .filter(|(statements, _)| !statements.is_empty())
            .map(|(statements, when)| format!("{} {when} the loop", listed(statements, "and")))
            .collect();
        (!parts.is_empty()).then(|| {
            format!(
                "variant {name} is judged with {}",
                parts.join(", and with ")
            )
        })
    }
}
