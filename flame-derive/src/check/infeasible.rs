//! Why a user's invariant is none of the derived ones.

use super::Checker;
use super::invariant::holds;
use super::start::blank_stores;
use crate::diagnostic::{Diagnostic, Fault, Span, listed};
use crate::exact::{BLOCK_SIZE, Evaluator, Meaning};
use crate::form::Form;
use crate::notation::Relation;
use crate::pme::Formulas;
use crate::search::Partitioning;
use crate::structure::Region;
use crate::syntax::Section;

impl Checker<'_> {
    /// Why no derived variant has this invariant. An `Err` is a fault in the reference.
    pub(super) fn explain(
        &self,
        section: &Section<Relation>,
        partitioning: &Partitioning,
        example: usize,
    ) -> Result<Diagnostic, Diagnostic> {
        let (layout, tasks, reference) = (
            partitioning.layout(),
            &partitioning.split.coarse,
            self.reference(example, Form::Blocked)?,
        );
        let frame = layout.halves(&reference.instance.sizes, BLOCK_SIZE);
        let values = reference
            .instance
            .values_at(&layout.problem, layout.pivots_done(&frame));
        let mut stores = reference.states[0].clone();
        for line in &section.lines {
            let value = self
                .evaluator(layout, &frame, &stores, &values)
                .evaluate(&line.right, Meaning::New);
            if value
                .and_then(|value| {
                    layout.store(&line.left, value, Region::FULL, &frame, &mut stores)
                })
                .is_err()
                && layout.destinations(&line.left).is_some()
            {
                return Ok(Diagnostic::new(
                    Fault::WrongInvariant,
                    line.right.span,
                    format!("`{}` has no value", line.right),
                ));
            }
        }
        let (evaluator, formulas) = (
            self.evaluator(layout, &frame, &stores, &values),
            Formulas::new(layout, true),
        );
        let line_of = |cell: usize| {
            let own = tasks.target(layout, cell);
            section.lines.iter().rfind(|line| {
                layout
                    .destinations(&line.left)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|target| frame.overlap(target, own))
            })
        };
        let span_of = |cell: usize| line_of(cell).map_or(section.heading, Relation::span);
        let mut stages = Vec::new();
        for cell in 0..tasks.pme.cells.len() {
            let original = || {
                Evaluator {
                    stores: &reference.instance.initial,
                    ..evaluator
                }
                .held(tasks.target(layout, cell))
            };
            match line_of(cell).map(|line| (line, evaluator.stage(tasks, cell))) {
                Some((_, Some((done, _)))) => stages.push(done),
                Some((line, None)) if original() != evaluator.held(tasks.target(layout, cell)) => {
                    let (storage, order) =
                        (formulas.storage(&tasks.pme, cell), tasks.changing(cell));
                    let prefixes = (0..=order.len()).filter_map(|count| {
                        formulas.contents(
                            tasks,
                            cell,
                            &tasks.those(|task| order[..count].contains(&task)),
                        )
                    });
                    let mut values: Vec<String> =
                        prefixes.map(|value| format!("`{value}`")).collect();
                    values.dedup();
                    if values.contains(&format!("`{}`", line.right)) {
                        let message = format!("`{line}` does not say what all of {storage} holds");
                        return Ok(Diagnostic::new(Fault::WrongInvariant, line.span(), message));
                    }
                    let error = Diagnostic::new(
                        Fault::WrongInvariant,
                        line.span(),
                        format!(
                            "{storage} holds `{}` at no stage of the computation",
                            line.right
                        ),
                    );
                    let store = tasks.pme.equation(cell).store;
                    let error = error.help(match blank_stores(&layout.problem).find(|&(id, _)| id == store) {
                        Some((_, store)) => format!("`{}` is taken to start as the derived setup leaves it. It may start as zero instead, if the invariant says what all of it holds and the variant has an update that keeps it", store.name),
                        None => "on the right a name means a value, not storage: an input's name means what it held on entry".to_owned(),
                    });
                    return Ok(
                        error.answer(format!("by the PME it holds {}", listed(values, "or")))
                    );
                }
                _ => stages.push(tasks.none()),
            }
        }
        if let Some(line) = section.lines.iter().find(|line| !holds(&evaluator, line)) {
            return Ok(Diagnostic::new(
                Fault::WrongInvariant,
                line.span(),
                format!("`{line}` is false, or contradicts a later line"),
            ));
        }
        let done = stages.iter().fold(tasks.none(), |all, own| &all | own);
        let infeasible = |span: Span, why: String| {
            Diagnostic::new(
                Fault::InfeasibleInvariant,
                span,
                format!("this invariant is infeasible: {why}"),
            )
        };
        for (cell, own) in stages.iter().enumerate() {
            if let Some(task) = tasks
                .changing(cell)
                .into_iter()
                .find(|&task| done.contains(task) && !own.contains(task))
            {
                let storage = formulas.storage(&tasks.pme, cell);
                return Ok(infeasible(
                    span_of(cell),
                    format!(
                        "{} is one step, but is not done for {storage}",
                        tasks.describe(task)
                    ),
                ));
            }
        }
        if let Some((task, why)) = tasks.gap(&done) {
            return Ok(infeasible(span_of(tasks.tasks[task].cells[0]), why));
        }
        Ok(partitioning.judge()(&done).map_or_else(
            || no_stage(section),
            |reasons| {
                infeasible(
                    section.heading,
                    reasons
                        .iter()
                        .map(|(direction, why)| format!("{direction}, {why}"))
                        .collect::<Vec<_>>()
                        .join("; "),
                )
            },
        ))
    }
}

pub(super) fn no_stage(section: &Section<Relation>) -> Diagnostic {
    Diagnostic::new(
        Fault::WrongInvariant,
        section.heading,
        "no loop that follows from the PME keeps this invariant",
    )
}
