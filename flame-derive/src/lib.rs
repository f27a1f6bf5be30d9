//! Derives dense linear algebra algorithms from a worksheet, by the FLAME method.
//!
//! ```
//! let worksheet = "
//!     in  L : n x n, lower
//!     in  b : n
//!     out x : n, overwrites b
//!     post L * x = b
//! ";
//! let derivation = flame_derive::derive(worksheet, "solve").unwrap();
//! let lazy = &derivation.variants[0].routine.unblocked;
//! let updates: Vec<String> = lazy.updates.iter().map(|update| lazy.assignment(update).to_string()).collect();
//! assert_eq!(updates, ["beta1 := beta1 - l10t * b0", "beta1 := beta1 / lambda11"]);
//! ```
//!
//! This crate is the implementation behind the `flame` command and `#[flame_algorithm]`. Those, and
//! the worksheet language, are the stable interface; the items here may change in any release.
#![forbid(unsafe_code)]

mod algorithm;
mod check;
mod cost;
mod derivation;
mod diagnostic;
mod exact;
mod invariant;
mod layout;
pub mod limits;
mod lower;
pub mod notation;
mod partitioning;
mod pme;
mod problem;
pub mod rust;
mod search;
mod sizes;
mod specification;
mod staging;
mod state;
mod structure;
mod syntax;
mod tasks;
mod update;
mod variant;

pub use algorithm::{
    Algorithm, Callee, Coefficient, Kernel, Op, Routine, Statement, Sweep, Target, Temporary,
};
pub use check::{Subject, Verdict};
pub use cost::{Cost, IterationCost, Polynomial};
pub use derivation::{Derivation, Report, check, derive, derive_variant};
pub use diagnostic::{Diagnostic, Fault, Span, closest};
pub use exact::Count;
pub use layout::{Block, Extent, Layout, Place, Read};
pub use partitioning::{Partitioning, Rejection};
pub use problem::{Access, DimId, Dimension, Problem, Store, StoreId};
pub use specification::{Operand, Specification};
pub use state::{BlockState, Progress, State};
pub use structure::{Flavour, Half, Region, Side, Structure};
pub use syntax::Role;
pub use variant::Variant;
