//! A program spelled as Rust that calls `flame_runtime`.
//!
//! The macro takes the tokens of the very [`Code`] that `flame derive --format rust` prints.

mod checks;
mod code;
mod documentation;
mod function;
mod items;
mod kernels;
mod names;
mod partitions;
mod print;
mod scalars;
mod scope;

use proc_macro2::Ident;

pub use code::Code;
pub use names::Passing;

use crate::derivation::Derivation;
use crate::program::Program;
use items::Items;

/// A module with one public function for each entry of a program.
pub fn module(derivation: &Derivation, program: &Program<'_>) -> Code {
    let mut code = documentation::header(&derivation.specification);
    code.paragraph(Items::new(&derivation.specification, program).code());
    code
}

/// The items that go inside a function under `#[flame_algorithm]`.
#[derive(Clone, Debug)]
pub struct Embedded {
    /// The contents of a module.
    pub code: Code,
    /// The name of each function of the program. An entry takes the [`parameters`], then any block
    /// size, then any closure.
    pub functions: Vec<Ident>,
    /// What the first is, as lines of Markdown.
    pub documentation: Vec<String>,
    /// A section of Markdown about its errors.
    pub errors: Vec<String>,
}

/// A program for the macro.
pub fn embedded(derivation: &Derivation, program: &Program<'_>) -> Embedded {
    let (specification, first) = (&derivation.specification, &program.functions[0]);
    let items = Items::new(specification, program);
    Embedded {
        code: items.code(),
        functions: items.functions,
        documentation: documentation::function(specification, first, true),
        errors: documentation::errors(first),
    }
}

/// A name for each parameter of an operation, and how it is passed.
pub fn parameters(derivation: &Derivation) -> Vec<(String, Passing)> {
    let stores = &derivation.specification.signature.stores;
    let mut names = names::Names::default();
    stores
        .iter()
        .map(|store| (names.claim(&store.name).to_string(), Passing::of(store)))
        .collect()
}
