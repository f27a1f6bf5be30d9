//! A user's update: whether it keeps the invariant, and if not, what is at fault.

use std::sync::Arc;

use super::Checker;
use super::body::Body;
use super::contents::Contents;
use super::order::REPAIRS_UP_TO;
use super::scope::Blocks;
use crate::algorithm::Algorithm;
use crate::diagnostic::{Diagnostic, Fault, Span, listed};
use crate::exact::Matrix;
use crate::notation::{Assignment, Expr};
use crate::partition::{Place, Target};
use crate::pme::Writer;
use crate::search::Partitioning;
use crate::structure::Region;
use crate::syntax::Section;
use crate::tasks::Kind;

fn indented<T: std::fmt::Display>(lines: impl IntoIterator<Item = T>) -> String {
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
        blocked: bool,
    ) -> Result<Vec<(&Arc<Partitioning>, usize)>, Diagnostic> {
        self.passing(|partitioning| {
            Blocks::new(partitioning.split.thirds(blocked), &self.routines)
                .assignments(&section.lines)
        })
    }

    /// The variant in whose loop the statements leave the fewest blocks wrong.
    pub(super) fn nearest(
        &self,
        section: &Section<Assignment>,
        blocked: bool,
    ) -> Result<usize, Diagnostic> {
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let mut nearest = (usize::MAX, 0);
        for index in self
            .fitting(section, blocked)?
            .into_iter()
            .flat_map(|(partitioning, _)| self.variants_of(partitioning))
        {
            let body = self.loop_of(index, blocked)?;
            let wrong = body.failure(&statements).map_or(0, |iteration| {
                body.wrong_blocks(&statements, iteration).len()
            });
            nearest = nearest.min((wrong, index));
        }
        Ok(nearest.1)
    }

    pub(super) fn update(
        &self,
        section: &Section<Assignment>,
        blocked: bool,
        index: usize,
    ) -> Result<(), Diagnostic> {
        let body = self.body(section, blocked, index)?;
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let Some(iteration) = body.failure(&statements) else {
            return Ok(());
        };
        let wrong = body.wrong_blocks(&statements, iteration);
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
            .any(|sweeps| body.sweep(&section.lines, sweeps, &|_, _, _| true))
        {
            return Err(self.other_invariant(section, &body));
        }
        Err(body
            .wrong_order(&section.lines, &body.name(first).to_string())
            .unwrap_or_else(|| body.wrong_value(section, iteration, first, None)))
    }

    fn other_invariant(&self, section: &Section<Assignment>, body: &Body<'_>) -> Diagnostic {
        let statements: Vec<&Assignment> = section.lines.iter().collect();
        let is_kept = |&index: &usize| {
            self.loop_of(index, body.blocked)
                .is_ok_and(|other| other.failure(&statements).is_none())
        };
        let kept = self
            .variants_of(&body.variant.partitioning)
            .find(is_kept)
            .map(|index| &self.found.variants[index]);
        let name = &self.replayer.specification.name;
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
        self.variant.routine.form(self.blocked)
    }

    fn derived(&self) -> Vec<Assignment> {
        self.algorithm()
            .updates
            .iter()
            .map(|update| self.algorithm().assignment(update))
            .collect()
    }

    fn name(&self, target: Target) -> Expr {
        let Place::Store(store) = target.block.place else {
            return Expr::integer(0);
        };
        self.layout.region_expr(store, target.block, target.region)
    }

    fn writes(&self, statement: &Assignment, target: Target) -> bool {
        let written = statement
            .targets
            .iter()
            .filter_map(|own| self.layout.destinations(own))
            .flatten()
            .flatten();
        written
            .into_iter()
            .any(|own| self.reference.trace.frames[1].overlap(own, target))
    }

    /// The storage that an iteration leaves wrong, the causes before what follows from them.
    fn wrong_blocks(&self, statements: &[&Assignment], iteration: usize) -> Vec<Target> {
        let (tasks, trace) = (self.tasks(), &self.reference.trace);
        let (stores, frame) = (
            self.iteration(statements, iteration),
            &trace.frames[iteration],
        );
        let mut targets: Vec<Target> = (0..tasks.pme.cells.len())
            .map(|cell| tasks.target(self.layout, cell))
            .collect();
        for (block, _) in (0..stores.len()).flat_map(|store| self.layout.grid(store).concat()) {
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
                .zip(held(&trace.states[iteration + 1], target))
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
                .any(|at| self.failure(&with_it(at)).is_none())
        };
        derived
            .into_iter()
            .take(REPAIRS_UP_TO)
            .find(repairs)
            .map(|(_, missing)| missing)
    }

    fn wrong_value(
        &self,
        section: &Section<Assignment>,
        iteration: usize,
        wrong: Target,
        missing: Option<Assignment>,
    ) -> Diagnostic {
        let (tasks, writer, name) = (
            self.tasks(),
            Writer::new(self.layout, true),
            self.name(wrong),
        );
        let after = self
            .variant
            .partitioning
            .split
            .refined(&self.variant.invariant, true);
        let cell =
            (0..tasks.pme.cells.len()).find(|&cell| tasks.target(self.layout, cell) == wrong);
        let last_writer = section
            .lines
            .iter()
            .rposition(|statement| self.writes(statement, wrong));
        let contents = cell.map_or_else(Contents::default, |cell| {
            self.contents(&section.lines, iteration).swap_remove(cell)
        });
        let own: Vec<usize> = cell.map(|cell| tasks.changing(cell)).unwrap_or_default();
        let is_done = |task: &usize| {
            contents
                .done
                .as_ref()
                .is_some_and(|done| done.contains(*task))
        };
        let undone: Vec<usize> = own
            .iter()
            .copied()
            .filter(|task| contents.done.is_some() && after.contains(*task) && !is_done(task))
            .collect();
        let early = own
            .iter()
            .copied()
            .find(|task| is_done(task) && !after.contains(*task));

        let holds = match (&contents.value, cell, undone.as_slice()) {
            (Some(value), Some(cell), &[last])
                if matches!(tasks.tasks[last].kind, Kind::Solve { .. }) =>
            {
                format!(
                    "{}, which is {value}",
                    writer.permuted_equation(&tasks.pme, cell, 0).left
                )
            }
            (Some(value), ..) => value.to_string(),
            _ if last_writer.is_none() => "what it held before".to_owned(),
            _ => "a value that is no stage of the computation".to_owned(),
        };
        let is_missing =
            missing.is_some() || last_writer.is_none() || (!undone.is_empty() && early.is_none());
        let span: Span = contents
            .statement
            .or(last_writer)
            .map_or(section.heading, |at| section.lines[at].span());
        let error = match early {
            _ if is_missing => Diagnostic::new(
                Fault::MissingUpdate,
                span,
                format!("an update is missing: after the update {name} holds {holds}"),
            ),
            Some(task) => Diagnostic::new(
                Fault::WrongUpdate,
                span,
                format!(
                    "this goes too far: {name} holds {holds}, but the invariant leaves {} for later",
                    tasks.describe_in(self.layout, task)
                ),
            ),
            None if cell.is_none()
                && !self
                    .derived()
                    .iter()
                    .any(|statement| self.writes(statement, wrong)) =>
            {
                return Diagnostic::new(
                    Fault::WrongUpdate,
                    span,
                    format!("this changes {name}, which the algorithm must leave as it is"),
                );
            }
            None => Diagnostic::new(
                Fault::WrongUpdate,
                span,
                format!("this update is wrong: after it {name} holds {holds}"),
            ),
        };
        let should = cell
            .and_then(|cell| writer.contents(tasks, cell, &after))
            .map(|value| format!("{name} should hold {value}"));
        let lacking = (is_missing && !undone.is_empty()).then(|| {
            format!(
                "{} is missing",
                listed(
                    undone
                        .iter()
                        .map(|&task| tasks.describe_in(self.layout, task)),
                    "and"
                )
            )
        });
        let repair = match missing {
            Some(missing) => format!("add `{missing}`"),
            None => format!("the derived update is{}", indented(self.derived())),
        };
        error.answer(
            should
                .into_iter()
                .chain(lacking)
                .chain([repair])
                .collect::<Vec<_>>()
                .join("; "),
        )
    }
}
