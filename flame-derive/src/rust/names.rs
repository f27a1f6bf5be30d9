//! Rust identifiers for a worksheet's names, and the types of its operands.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::notation::unused_name;
use crate::{Access, Store};

/// What may be imported from `flame_runtime::kernels`, in the order of an import.
pub const KERNELS: &str = "Source Target axpy copy diag_mul diag_solve dot fill gemm gemmt gemv \
    ger her her2 her2k herk iamax inv_scal scal shift_diagonal solve_small sqrt_pivot swap_rows \
    symm symv syr syr2 syr2k syrk trmm trmv trsm trsv";
/// What may be imported from `flame_runtime`.
pub const TYPES: &str = "Diag Error FlaObj FlaRef Matrix Partition1x2 Partition2x1 Partition2x2 \
    Real Result Scalar Side Uplo Workspace";
const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield";
/// The names that the generated code gives to things of its own.
const OWN: &str = "block check_operands coefficients divisor inner nonzero pivot size solution";
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi \
    omicron pi rho sigma sigma tau upsilon phi chi psi omega";

/// The identifiers that are taken in a scope.
#[derive(Clone, Debug, Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// An identifier like `wanted` that means nothing else.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_taken = |name: &str| {
            let reserved = [KERNELS, KEYWORDS, OWN];
            self.0.contains(name)
                || reserved
                    .iter()
                    .flat_map(|list| list.split(' '))
                    .any(|word| word == name)
        };
        let mut name = snake_case(wanted);
        if is_taken(&name) {
            name = unused_name(&format!("{name}_"), is_taken);
        }
        self.0.insert(name.clone());
        name
    }
}

/// In ASCII, since rustc warns of letters that look like others.
fn snake_case(name: &str) -> String {
    let letters = name.nfkd().filter(|&letter| !is_combining_mark(letter));
    let spelled: String = letters.flat_map(char::to_lowercase).map(spell).collect();
    let words: Vec<&str> = spelled.split('_').filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        name if name.starts_with(|first: char| first.is_ascii_alphabetic()) => name,
        name => format!("x{name}"),
    }
}

fn spell(letter: char) -> String {
    let greek = u32::from(letter)
        .checked_sub(u32::from('α'))
        .and_then(|index| GREEK.split(' ').nth(index as usize));
    match greek {
        Some(name) => name.to_owned(),
        None if letter.is_ascii_alphanumeric() => letter.to_string(),
        None if letter.is_alphanumeric() => format!("u{:x}_", u32::from(letter)),
        None => "_".to_owned(),
    }
}

/// The type in which an operand, or a block of it, is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// `FlaRef`.
    Shared,
    /// `FlaObj`.
    Exclusive,
    /// A scalar.
    Value,
    /// `&mut` a scalar.
    Reference,
    /// `&mut [usize]`.
    Pivots,
}

impl Passing {
    /// As the caller of an operation passes it.
    pub(super) fn of(store: &Store) -> Passing {
        match (store.rows, store.columns, store.access) {
            (None, None, Access::Read) => Passing::Value,
            (None, None, Access::Update | Access::Write) => Passing::Reference,
            _ => Passing::in_helper(store),
        }
    }

    /// A helper takes even a scalar as a view, which knows its place in the whole matrix.
    pub(super) fn in_helper(store: &Store) -> Passing {
        match store.access {
            _ if store.pivots => Passing::Pivots,
            Access::Read => Passing::Shared,
            _ => Passing::Exclusive,
        }
    }

    /// The type, for entries of the type `scalar`.
    pub fn type_text(self, scalar: &str) -> String {
        match self {
            Passing::Shared => format!("FlaRef<'_, {scalar}>"),
            Passing::Exclusive => format!("FlaObj<'_, {scalar}>"),
            Passing::Value => scalar.to_owned(),
            Passing::Reference => format!("&mut {scalar}"),
            Passing::Pivots => "&mut [usize]".to_owned(),
        }
    }

    /// The rows (axis 0) or columns (axis 1) of the variable `name`.
    pub(super) fn length(self, name: &str, axis: usize) -> String {
        match self {
            Passing::Pivots => format!("{name}.len()"),
            _ => format!("{name}.{}()", ["nrows", "ncols"][axis]),
        }
    }
}
