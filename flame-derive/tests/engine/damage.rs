//! The replay catches a damaged update.

use std::sync::Arc;

use flame_derive::{Form, Op, Problem, Statement};

use super::*;

/// Damages each statement of each algorithm in turn, where `damage` applies. Returns how often it did.
fn caught(damage: impl Fn(&mut Vec<Statement>, usize, &Problem) -> bool) -> usize {
    let mut count = 0;
    for (name, text) in flame_worksheets::ALL {
        let derivation = derive(text);
        for (variant, form) in derivation
            .variants
            .iter()
            .take(12)
            .flat_map(|variant| Form::BOTH.map(|form| (variant, form)))
        {
            for at in 0..variant.routine.form(form).updates.len() {
                let mut damaged = variant.clone();
                let routine = Arc::make_mut(&mut damaged.routine);
                let algorithm = if form.is_blocked() {
                    &mut routine.blocked
                } else {
                    &mut routine.unblocked
                };
                if damage(&mut algorithm.updates, at, variant.routine.problem()) {
                    let verdict = derivation.replay(&damaged).map_err(|error| error.fault);
                    assert!(
                        verdict.is_err(),
                        "{name} {} {form:?} statement {at}",
                        variant.name
                    );
                    count += 1;
                }
            }
        }
    }
    count
}

#[test]
fn a_dropped_task() {
    assert!(caught(|updates, at, _| updates.drain(at..=at).count() == 1) > 500);
}

#[test]
fn a_wrong_sign() {
    let negate = |updates: &mut Vec<Statement>, at: usize, _: &Problem| match &mut updates[at].op {
        Op::Product { alpha, .. }
        | Op::Add { alpha, .. }
        | Op::RankTwo { alpha, .. }
        | Op::Multiply { alpha, .. } => {
            alpha.number = -alpha.number;
            true
        }
        _ => false,
    };
    assert!(caught(negate) > 300);
}

#[test]
fn a_missed_transpose() {
    let unflip = |updates: &mut Vec<Statement>, at: usize, _: &Problem| match &mut updates[at].op {
        Op::Product { right: read, .. }
        | Op::Solve { factor: read, .. }
        | Op::Multiply { factor: read, .. } => std::mem::take(&mut read.flipped),
        _ => false,
    };
    assert!(caught(unflip) > 50);
}

#[test]
fn a_missed_conjugate() {
    let unconjugate = |updates: &mut Vec<Statement>, at: usize, _: &Problem| {
        let terms = match &mut updates[at].op {
            Op::Add { alpha, .. } => std::slice::from_mut(alpha),
            Op::Scalar { value: terms, .. }
            | Op::Divide { by: terms, .. }
            | Op::Scale { by: terms, .. } => terms,
            _ => return false,
        };
        terms
            .iter_mut()
            .flat_map(|term| &mut term.factors)
            .any(|scalar| std::mem::take(&mut scalar.flipped))
    };
    assert!(caught(unconjugate) > 10);
}

#[test]
fn dependent_statements_exchanged() {
    let exchange = |updates: &mut Vec<Statement>, at: usize, problem: &Problem| {
        let [first, second, ..] = &updates[at..] else {
            return false;
        };
        let depends = first.op.writes(problem).iter().any(|target| {
            second
                .op
                .reads(problem)
                .iter()
                .any(|read| read.block == target.block)
        });
        // Two additions to one block may come in either order.
        let is_same_block = first.op.writes(problem) == second.op.writes(problem);
        updates.swap(at, at + 1);
        depends && !is_same_block
    };
    assert!(caught(exchange) > 100);
}
