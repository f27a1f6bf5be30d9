//! Operands whose names mean something to the compiler, to its headers or to Octave.

use std::collections::BTreeSet;

use super::{Subject, assert_right, c, matlab};
use crate::harness::{Outcome, Sandbox};

/// Every operand and dimension has one of the names, and blocks of every shape.
fn solve_called([l, b, x, m, n]: [&str; 5]) -> Subject {
    Subject::new(&format!(
        "in {l} : {m} x {m}, lower\nin {b} : {m} x {n}\nout {x} : {m} x {n}\n\
         post {l} * {x} = {b}\npartition {m}\npartition {m}, {n}"
    ))
}

#[test]
fn macros_and_keywords_of_c_may_name_operands() {
    let names = [
        ["TRUE", "linux", "unix", "ool", "reak"],
        ["FALSE", "Extern", "stdin", "e16toh", "m"],
        ["LINUX", "CHECK", "Scalar", "m", "n"],
        ["NULL", "i386", "status", "m", "n"],
    ];
    assert_right(names.into_iter().map(solve_called), c::faults);
}

#[test]
fn words_of_octave_may_name_operands() {
    let names = [
        ["endif", "nargin", "until", "m", "n"],
        ["tril", "size", "ans", "m", "n"],
    ];
    assert_right(names.into_iter().map(solve_called), matlab::faults);
    let factorization = "in ans : n x n\nout L : n x n, unit lower, overwrites ans\n\
                         out U : n x n, upper, overwrites ans\npost L * U = ans";
    assert_right([Subject::new(factorization)].into_iter(), matlab::faults);
}

/// A variable ends in `_var`, or has a short or a Greek stem. Were a macro to look like that, an
/// operand could get its name.
#[test]
fn no_macro_looks_like_a_variable() {
    let sandbox = Sandbox::new();
    sandbox.write("headers.c", "#include \"FLAME.h\"\n#include <complex.h>\n");
    let options = ["-D_GNU_SOURCE", "-dM", "-E", "headers.c"];
    let definitions = Outcome::of(sandbox.command("cc").args(options)).success();
    let macros = BTreeSet::from_iter(
        definitions
            .lines()
            .filter_map(|line| line.split(' ').nth(1)),
    );
    assert!(macros.contains("TRUE_"));
    let is_variable = |name: &str| {
        let subscripts = ["TL", "TR", "BL", "BR", "T", "B", "L", "R"];
        let block = subscripts.iter().find_map(|part| name.strip_suffix(part));
        let stem = block.unwrap_or(name.trim_end_matches(['0', '1', '2', 't']));
        let stem = stem.trim_end_matches('_');
        let mut greek = ('a'..='z').filter_map(flame_derive::notation::greek);
        name.ends_with("_var") || stem.len() <= 2 || greek.any(|letter| letter == stem)
    };
    let alike = (macros.into_iter()).filter(|name| !name.starts_with('_') && is_variable(name));
    assert_eq!(Vec::from_iter(alike), ["I"]);
}
