//! The checker against a second opinion: derived updates are damaged as students damage them, and run on
//! plain storage by an evaluator that shares no code with the engine's. The two must agree, both ways.

mod formula;
mod mistakes;
mod numbers;
mod storage;

use std::collections::BTreeMap;
use std::sync::Arc;

use flame_derive::notation::{Assignment, Expr, ExprKind, Function};
use flame_derive::{
    Access, DimId, Flavour, Form, Operand, Role, Routine, StoreId, Structure, Subject, Variant,
};

use super::*;
use formula::{Scope, evaluate, structured};
use mistakes::{KINDS, Kind, POWERS_UP_TO};
use numbers::{Matrix, Random, ZERO};
use storage::Program;

/// Exercises beside the catalogue: upper and unit triangles, real numbers, scalars, and pivoting by columns.
const OTHERS: [&str; 16] = [
    "in L : n x n, unit lower; in b : n; out x : n, overwrites b; post L * x = b",
    "in U : n x n, unit upper; in B : m x n; out X : m x n, overwrites B; post X * U' = B",
    "in A : n x n, hermitian upper; out U : n x n, upper, overwrites A; post U' * U = A",
    "in A : n x n, symmetric lower; out L : n x n, lower, overwrites A; post L * L' = A",
    "in A : n x n, symmetric upper; out U : n x n, upper, overwrites A; post U * U^T = A",
    "in A : n x n, symmetric upper; in x : n; inout y : n; post y = A' * x + old(y)",
    "in A : n x n, hermitian upper; in x : n; inout y : n; post y = A * x + old(y)",
    "in A : n x n; out U : n x n, unit upper, overwrites A; out L : n x n, lower, overwrites A; post U * L = A",
    "in A : n x n; out L : n x n, lower, overwrites A; out U : n x n, unit upper, overwrites A; out p : pivots n; post L * U = A * P(p)'",
    "in A : n x n; out L : n x n, unit lower, overwrites A; out D : n x n, diagonal, overwrites A; out U : n x n, unit upper, overwrites A; post L * D * U = A",
    "inout U : n x n, unit upper; post U = inv(old(U))",
    "in alpha : scalar; in A : k x n; inout C : n x n, hermitian upper; post C = alpha * A' * A + 2 * old(C)",
    "in x, y : n; inout A : n x n, hermitian lower; post A = old(A) - x * y' - y * x'",
    "in L : n x n, lower; inout A : n x n, hermitian lower; post A = L' * old(A) * L",
    "in D : m x m, diagonal; in U : n x n, upper; in C : m x n; out X : m x n, overwrites C; post D * X + X * U = C",
    "in T : n x n, upper; out R : n x n, upper, overwrites T; post R * R = T",
];

/// Fewer than the mistakes that one run of the checker reports.
const BATCH: usize = 45;

/// The operands' values, for the postcondition.
struct Values<'a> {
    operands: &'a [Operand],
    old: Vec<Matrix>,
    new: Vec<Matrix>,
}

impl Scope for Values<'_> {
    fn leaf(&self, expr: &Expr) -> Option<Matrix> {
        let (name, is_old) = match &expr.kind {
            ExprKind::Function(Function::Old, inner) => (inner.to_string(), true),
            _ => (expr.to_string(), false),
        };
        let at = self
            .operands
            .iter()
            .position(|operand| operand.name == name)?;
        let is_old = is_old || self.operands[at].role == Role::In;
        Some(if is_old { &self.old } else { &self.new }[at].clone())
    }

    fn read(&self, _: &Expr, _: Structure, _: bool) -> Option<Matrix> {
        None
    }
}

/// A run of the derived update, whose result is known to satisfy the postcondition.
struct Trial {
    sizes: Vec<usize>,
    block: usize,
    first: Vec<Matrix>,
    states: Vec<Vec<Matrix>>,
}

impl Trial {
    fn new(
        derivation: &Derivation,
        program: Program<'_>,
        order: usize,
        block: usize,
        random: &mut Random,
    ) -> Trial {
        let (problem, posts) = (program.algorithm.problem(), &derivation.specification.posts);
        let (operands, conjugates) = (program.operands, problem.flavour.conjugates());
        // An unblocked update is written for dimensions that run out together.
        let is_tied = |id: DimId| block == 1 && program.algorithm.forward(Some(id)).is_some();
        let sizes: Vec<usize> = problem
            .dimension_ids()
            .map(|id| {
                order
                    + if is_tied(id) {
                        0
                    } else {
                        1 + problem.leader(id).0
                    }
                    + usize::from(problem.leader(id) != id)
            })
            .collect();
        let size = |rows: Option<DimId>, columns: Option<DimId>| {
            (
                rows.map_or(1, |id| sizes[id]),
                columns.map_or(1, |id| sizes[id]),
            )
        };
        let values = |stores: &[Matrix]| -> Vec<Matrix> {
            let value = |operand: &Operand| {
                let entry = |i: usize, j: usize| Some(stores[operand.store].rows[i][j]);
                structured(
                    size(operand.rows, operand.columns),
                    operand.structure,
                    conjugates,
                    entry,
                )
                .unwrap()
            };
            operands.iter().map(value).collect()
        };
        let draw = |(id, store): (StoreId, &flame_derive::Store)| {
            let is_hermitian = conjugates && matches!(store.structure, Structure::Symmetric(_));
            let has_real_diagonal = is_hermitian || problem.real_inputs().contains(&id);
            Matrix::new(size(store.rows, store.columns), |i, j| {
                match store.access == Access::Workspace {
                    true => ZERO,
                    false => random
                        .number(problem.flavour == Flavour::Real || (i == j && has_real_diagonal)),
                }
            })
        };
        let mut first: Vec<Matrix> = problem.each_store().map(draw).collect();
        // An input has its square roots if it is made from a result.
        if updates(&program.routines[0].unblocked)
            .concat()
            .contains("sqrt")
        {
            let drawn = Values {
                operands,
                old: values(&first),
                new: values(&first),
            };
            first[0] = evaluate(&posts[0].left, &drawn).unwrap().matrix().unwrap();
        }
        let (mut last, mut states) = (first.clone(), Vec::new());
        let record = |stores: &[Matrix]| {
            states.push(stores.to_vec());
            true
        };
        let derived = updates(program.algorithm);
        program
            .run(&sizes, block, &mut last, record)
            .unwrap_or_else(|| panic!("{derived:#?} stops"));
        let results = Values {
            operands,
            old: values(&first),
            new: values(&last),
        };
        for post in posts {
            let [left, right] =
                [&post.left, &post.right].map(|side| evaluate(side, &results).unwrap().matrix());
            assert!(left == right, "{derived:#?} does not give `{post}`");
        }
        Trial {
            sizes,
            block,
            first,
            states,
        }
    }

    fn agrees(&self, program: Program<'_>) -> bool {
        let mut states = self.states.iter();
        let is_next = |stores: &[Matrix]| states.next().is_some_and(|right| right == stores);
        program
            .run(&self.sizes, self.block, &mut self.first.clone(), is_next)
            .is_some()
    }
}

struct Case {
    kind: Kind,
    /// Its `invariant` and its `update`.
    text: String,
    is_right: bool,
}

/// At most `each` mistakes of every kind in one algorithm, with what plain storage says of them.
fn cases(
    derivation: &Derivation,
    variant: &Variant,
    form: Form,
    each: usize,
    random: &mut Random,
) -> Vec<Case> {
    let helpers = Form::BOTH
        .into_iter()
        .flat_map(|form| variant.routine.helpers(form));
    let routines: Vec<Arc<Routine>> = std::iter::once(variant.routine.clone())
        .chain(helpers.map(|(helper, _)| helper))
        .collect();
    let algorithm = variant.routine.form(form);
    let program = Program {
        operands: &derivation.specification.operands,
        routines: &routines,
        algorithm,
        body: None,
        depth: 0,
    };
    let large = POWERS_UP_TO + 2;
    let runs = if form.is_blocked() {
        vec![(6, 2), (2 * large, large)]
    } else {
        vec![(large + 2, 1)]
    };
    let trials: Vec<Trial> = (runs.into_iter())
        .map(|(order, block)| Trial::new(derivation, program, order, block, random))
        .collect();
    let statements: Vec<Assignment> = algorithm
        .updates
        .iter()
        .map(|update| algorithm.assignment(update))
        .collect();
    let mut mistakes = program.mistakes(&statements);
    for at in 0..mistakes.len() {
        mistakes.swap(at, random.below(at + 1));
    }
    let mut taken = [0; KINDS];
    mistakes.retain(|&(kind, _)| {
        taken[kind as usize] += 1;
        taken[kind as usize] <= each
    });
    let invariant: Vec<String> = variant
        .invariant()
        .relations()
        .iter()
        .map(ToString::to_string)
        .collect();
    let heading = Subject::Update { form }.heading();
    let case = |(kind, body): (Kind, Vec<Assignment>)| {
        let lines: Vec<String> = body.iter().map(ToString::to_string).collect();
        Case {
            kind,
            text: format!(
                "invariant\n{}\n{heading}\n{}\n",
                invariant.join("\n"),
                lines.join("\n")
            ),
            is_right: trials.iter().all(|trial| {
                trial.agrees(Program {
                    body: Some(&body),
                    ..program
                })
            }),
        }
    };
    mistakes.into_iter().map(case).collect()
}

/// Whether a message gives one formula as what a block holds and as what it should hold.
fn contradicts_itself(error: &Diagnostic) -> bool {
    let should = (error.answer.as_deref())
        .and_then(|answer| answer.split_once(" should hold ")?.1.split(';').next());
    let holds = error.message.split_once(" holds ").map(|(_, rest)| rest);
    holds.zip(should).is_some_and(|(holds, should)| {
        let holds = holds.split(", but ").next().unwrap();
        holds.split(", which is ").any(|formula| formula == should)
    })
}

/// Judges `each` mistakes of every kind in both algorithms of some variants of every exercise.
fn compare(seed: u64, variants: usize, each: usize) {
    let catalogue = flame_worksheets::ALL
        .iter()
        .map(|(_, text)| bare(text).to_owned());
    let others = OTHERS.map(|text| lines(&format!("operation op; {text}")));
    let (mut random, mut disagreements) = (Random(seed), Vec::new());
    let mut counts: BTreeMap<Kind, [usize; 2]> = BTreeMap::new();
    for exercise in catalogue.chain(others) {
        let derivation = derive(&exercise);
        let (mut left, mut all) = (derivation.variants.iter().collect::<Vec<_>>(), Vec::new());
        for _ in 0..variants.min(left.len()) {
            let variant = left.swap_remove(random.below(left.len()));
            for form in Form::BOTH {
                all.extend(cases(&derivation, variant, form, each, &mut random));
            }
        }
        for batch in all.chunks(BATCH) {
            let written = (batch.iter().enumerate())
                .map(|(at, case)| format!("\nvariant v{at}\n{}", case.text));
            let report =
                flame_derive::check(&(exercise.clone() + &written.collect::<String>()), "op");
            assert_eq!(
                report.verdicts.len(),
                2 * batch.len(),
                "{exercise}\n{:?}",
                report.errors
            );
            for (case, verdicts) in batch.iter().zip(report.verdicts.chunks(2)) {
                let error = verdicts
                    .iter()
                    .find_map(|verdict| verdict.outcome.as_ref().err());
                counts.entry(case.kind).or_default()[usize::from(case.is_right)] += 1;
                let is_bad = |error: &Diagnostic| {
                    error.fault == Fault::Internal || contradicts_itself(error)
                };
                // A long series may pass the limit on the degree, and is then refused without a verdict.
                let is_refused = case.kind == Kind::Series
                    && error.is_some_and(|error| error.fault == Fault::Limit);
                if (error.is_none() != case.is_right && !is_refused) || error.is_some_and(is_bad) {
                    let (post, said) = (
                        &derivation.specification.posts[0],
                        error.map(ToString::to_string),
                    );
                    disagreements.push(format!(
                        "{post}\n{}right on plain storage: {}\n{said:?}\n",
                        case.text, case.is_right
                    ));
                }
            }
        }
    }
    println!("[wrong, right] of each kind: {counts:?}");
    assert!(
        disagreements.is_empty(),
        "{} cases:\n{}",
        disagreements.len(),
        disagreements.join("\n")
    );
    for kind in [
        Kind::Conjugate,
        Kind::Triangle,
        Kind::Series,
        Kind::Reordered,
    ] {
        assert!(!counts[&kind].contains(&0), "{kind:?} has only one verdict");
    }
    assert_eq!(counts.len(), KINDS);
}

/// One seed, or as many as `FLAME_TEST_CASES` says, from `FLAME_TEST_SEED` on.
#[test]
fn the_checker_agrees_with_plain_storage() {
    let setting = |name: &str| Some(std::env::var(name).ok()?.parse::<u64>().expect(name));
    let first = setting("FLAME_TEST_SEED").unwrap_or(0x5eed);
    for seed in first..first + setting("FLAME_TEST_CASES").unwrap_or(1) {
        println!("seed {seed}");
        compare(seed, 1, 1);
    }
}
