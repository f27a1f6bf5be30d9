//! A user's update: whether it keeps the invariant, and if not, what is at fault.

use std::sync::Arc;

use super::Checker;
use super::body::Body;
use super::order::REPAIRS_UP_TO;
use super::trials::{Reference, too_high};
use crate::algorithm::{Algorithm, Blocks};
use crate::diagnostic::{Diagnostic, Fault};
use crate::exact::Matrix;
use crate::form::Form;
use crate::notation::{Assignment, Expr};
use crate::partition::{Place, Target};
use crate::search::Partitioning;
use crate::structure::Region;
use crate::syntax::Section;

pub(super) fn indented<T: std::fmt::Display>(lines: impl IntoIterator<Item = T>) -> String {
    lines
        .into_iter()
        .map(|line| format!("\n  {line}"))
        .collect()
}

impl Checker<'_> {
    /// The partitionings whose blocks these statements fit.
    pub(super) fn fitting(
        &self,
        section: &Section<Assignment>,
        form: Form,
    ) -> Result<Vec<(&Arc<Partitioning>, usize)>, Diagnostic> {
        self.passing(|partitioning| {
            Blocks::new(partitioning.split.thirds(form), &self.routines).assignments(&section.lines)
        })
    }

    /// The variant in whose loop the statements leave the fewest blocks wrong.
    pub(super) fn nearest(
        &self,
        section: &Section<Assignment>,
        form: Form,
    ) -> Result<usize, Diagnostic> {
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let mut nearest = (usize::MAX, 0);
        for index in self
            .fitting(section, form)?
            .into_iter()
            .flat_map(|(partitioning, _)| self.variants_of(partitioning))
        {
            let body = self.loop_of(index, form)?;
            let wrong = body
                .failure(&statements, &body.reference)
                .map_or(0, |iteration| {
                    body.wrong_blocks(&statements, &body.reference, iteration)
                        .len()
                });
            nearest = nearest.min((wrong, index));
        }
        Ok(nearest.1)
    }

    /// `is_stated` says that the variant's invariant is the user's own, and not just the nearest.
    pub(super) fn update(
        &self,
        section: &Section<Assignment>,
        form: Form,
        index: usize,
        is_stated: bool,
    ) -> Result<(), Diagnostic> {
        let body = self.body(section, form, index)?;
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let Some(iteration) = body.failure(&statements, &body.reference) else {
            return match (body.wrong_at_other_sizes(section), body.untried_degree) {
                (Some(error), _) => Err(error),
                (None, Some(degree)) => Err(too_high(degree, section.heading)),
                (None, None) => Ok(()),
            };
        };
        if let Some(error) = body.misread_block(&section.lines) {
            return Err(error);
        }
        let wrong = body.wrong_blocks(&statements, &body.reference, iteration);
        let first = *wrong
            .first()
            .ok_or_else(|| self.replayer.internal("a wrong update has no wrong block"))?;
        if let Some(missing) = body.one_missing(&section.lines, first) {
            return Err(body.wrong_value(section, iteration, first, Some(missing)));
        }
        if body
            .variant
            .partitioning
            .split
            .directions()
            .iter()
            .any(|sweeps| body.sweep(&section.lines, sweeps, |_, _, _, _| true))
        {
            return Err(self.other_invariant(section, &body, is_stated));
        }
        Err(body
            .wrong_order(&section.lines, &body.name(first).to_string())
            .unwrap_or_else(|| body.wrong_value(section, iteration, first, None)))
    }

    fn other_invariant(
        &self,
        section: &Section<Assignment>,
        body: &Body<'_>,
        is_stated: bool,
    ) -> Diagnostic {
        let name = &self.routines[0].name;
        if !is_stated {
            let message = format!(
                "this loop does compute `{name}`, but it keeps none of the derived invariants"
            );
            return Diagnostic::new(Fault::OtherInvariant, section.heading, message)
                .help("state the `invariant` that it keeps");
        }
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let is_kept = |&index: &usize| {
            self.loop_of(index, body.form)
                .is_ok_and(|other| other.is_right(&statements))
        };
        let kept = self
            .variants_of(&body.variant.partitioning)
            .find(is_kept)
            .map(|index| &self.found.variants[index]);
        let message = format!(
            "this loop does compute `{name}`, but it keeps the invariant of another variant, not the one stated"
        );
        let error =
            Diagnostic::new(Fault::OtherInvariant, section.heading, message).answer(format!(
                "the update for the stated invariant is{}",
                indented(body.derived())
            ));
        kept.into_iter().fold(error, |error, kept| {
            error.help(format!(
                "{}, it keeps{}",
                kept.direction(),
                indented(kept.invariant().relations())
            ))
        })
    }
}

impl Body<'_> {
    fn algorithm(&self) -> &Algorithm {
        self.variant.routine.form(self.form)
    }

    pub fn derived(&self) -> Vec<Assignment> {
        self.algorithm()
            .updates
            .iter()
            .map(|update| self.algorithm().assignment(update))
            .map(|Assignment { targets, value }| Assignment {
                targets,
                value: self.checker.in_own_names(value),
            })
            .collect()
    }

    pub fn name(&self, target: Target) -> Expr {
        let Place::Store(store) = target.block.place else {
            return Expr::integer(0);
        };
        self.layout.region_expr(store, target.block, target.region)
    }

    pub fn writes(&self, statement: &Assignment, target: Target) -> bool {
        let written = statement
            .targets
            .iter()
            .filter_map(|own| self.layout.destinations(own))
            .flatten()
            .flatten();
        written
            .into_iter()
            .any(|own| self.reference.frames[1].overlap(own, target))
    }

    /// The storage that an iteration leaves wrong, the causes before what follows from them.
    pub fn wrong_blocks(
        &self,
        statements: &[&Assignment],
        reference: &Reference,
        iteration: usize,
    ) -> Vec<Target> {
        let (tasks, frame) = (self.tasks(), &reference.frames[iteration]);
        let stores = self.iteration(statements, reference, iteration);
        let mut targets: Vec<Target> = (0..tasks.pme.cells.len())
            .map(|cell| tasks.target(self.layout, cell))
            .collect();
        for (block, _) in self
            .layout
            .problem
            .store_ids()
            .flat_map(|store| self.layout.grid(store).concat())
        {
            let rest = targets
                .iter()
                .filter(|cell| cell.block == block)
                .fold(Region::FULL, |rest, cell| rest.without(cell.region));
            targets.push(Target {
                block,
                region: rest,
            });
        }
        let held = |stores: &[Matrix], target: Target| {
            self.checker
                .evaluator(self.layout, frame, stores, &[])
                .held(target)
        };
        targets.retain(|&target| {
            held(&stores, target)
                .zip(held(&reference.states[iteration + 1], target))
                .is_some_and(|(own, right)| !own.agrees_with(&right, target.region))
        });
        let derived = self.derived();
        targets.sort_by_key(|&target| {
            derived
                .iter()
                .rposition(|statement| self.writes(statement, target))
        });
        targets
    }

    /// A derived statement that makes the update right if it is added.
    fn one_missing(&self, statements: &[Assignment], wrong: Target) -> Option<Assignment> {
        let mut derived: Vec<(usize, Assignment)> =
            self.derived().into_iter().enumerate().collect();
        let written: Vec<String> = statements.iter().map(ToString::to_string).collect();
        derived.sort_by_cached_key(|(_, statement)| {
            (
                written.contains(&statement.to_string()),
                !self.writes(statement, wrong),
            )
        });
        let repairs = |(own, missing): &(usize, Assignment)| {
            let with_it = |at: usize| -> Vec<&Assignment> {
                statements[..at]
                    .iter()
                    .chain([missing])
                    .chain(&statements[at..])
                    .collect()
            };
            let anywhere = (0..=statements.len()).filter(|_| statements.len() <= REPAIRS_UP_TO);
            std::iter::once(statements.len().min(*own))
                .chain(anywhere)
                .any(|at| self.is_right(&with_it(at)))
        };
        derived
            .into_iter()
            .take(REPAIRS_UP_TO)
            .find(repairs)
            .map(|(_, missing)| missing)
    }
}
